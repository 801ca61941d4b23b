"""From a KPI in SQL, to what is worked out for each row and how that is brought together.

Sums are linear, so arithmetic on them moves inside: 100 * (sum(a) − sum(b)) / sum(a) is the sum of
100·(a − b) over the sum of a, with each blank as zero.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from sqlglot import exp

from .._model.features import Formula
from .._model.kpi import EVERY_ROW, Aggregate, MetricSpec, Operand
from .._utils.errors import SestError
from .compiling import check_listed, compiled
from .syntax import TOO_DEEP, check_quotes, column_name, mistake, parsed, sql_of

_ALLOWED = "A KPI may be sum, count, avg, median or quantile of a formula, or one sum over another."
_MOST_AROUND = 80  # operations around an aggregate, as no more could be worked out for a row
_QUANTILES = exp.Quantile, exp.PercentileCont
_SHOWN = "shown"  # in the `meta` of a part that was added here: what to call it in a name
_OTHER_NAMES = {"mean": exp.Avg, "percentile": exp.PercentileCont}


class _Quotient(NamedTuple):
    """Σ above, or Σ above / Σ below, or the mean of `above` where it is not null."""

    above: Any
    below: Any = None
    is_mean: bool = False


def spec_in(text: str, names: Sequence[str]) -> MetricSpec:
    """What a formula asks of a table with these columns."""
    whole, reader = parsed(text), _AggregateReader(text, names)
    try:
        whole = whole.transform(_by_usual_name).unnest()
        return reader.spec(whole)
    except RecursionError:
        raise SestError(TOO_DEEP) from None


def check_condition(text: str, names: Sequence[str]) -> None:
    """Refuse a condition on rows that could not be worked out."""
    _AggregateReader(text, names).check_row(parsed(text))


def renamed_columns(
    before: str, after: str, names: Sequence[Sequence[str]], where: str | None
) -> dict[str, str]:
    """What each column of the KPI `before` is called `after`. `names` are each side's columns."""
    shapes, columns = [], []
    for text, known in zip((before, after), names, strict=True):
        whole = exp.column(text, quoted=True) if text in known else parsed(text)
        columns.append([column_name(part, known, text) for part in whole.find_all(exp.Column)])
        shapes.append(whole.transform(lambda p: exp.null() if isinstance(p, exp.Column) else p))
    pairs = set(zip(*columns, strict=False))
    if shapes[0] != shapes[1] or not len(pairs) == len(set(columns[0])) == len(set(columns[1])):
        raise SestError(f"{before!r} and {after!r} must differ only in the names of their columns.")
    renames = {old: new for old, new in sorted(pairs) if old != new}
    either = {name.casefold() for pair in renames.items() for name in pair}
    if not where:
        return renames
    for part in parsed(where).find_all(exp.Column):
        if part.name.casefold() in either:
            advice = "It stands for another column on each side. Filter the two tables first."
            raise mistake(f"where= cannot use {part.name!r}. {advice}", str(where), part)
    return renames


def _by_usual_name(part: Any) -> Any:
    kind = _OTHER_NAMES.get(part.name.lower()) if isinstance(part, exp.Anonymous) else None
    if kind is None or len(part.expressions) != (1 if kind is exp.Avg else 2):
        return part
    return kind(**dict(zip(("this", "expression"), part.expressions, strict=False)))


class _AggregateReader:
    def __init__(self, text: str, names: Sequence[str]) -> None:
        self._text, self._names = text, names

    def spec(self, whole: Any) -> MetricSpec:
        if not whole.find(exp.AggFunc) or whole.find(exp.Select):
            self.check_row(whole)
            if not whole.find(exp.Column):
                raise mistake(
                    "The KPI names no column. To count rows, use count(*).", self._text, whole
                )
            if isinstance(whole, exp.Column):
                return MetricSpec(self._text, self._operand(whole))
            return MetricSpec(self._text, Operand(self._text, Formula(self._text)))
        if any(each.depth > _MOST_AROUND for each in whole.find_all(exp.AggFunc)):
            raise SestError(TOO_DEEP)
        if disc := whole.find(exp.PercentileDisc):
            advice = "Quantiles are interpolated. Use median, quantile or percentile_cont."
            raise mistake(advice, self._text, disc.parent or disc)
        if quantile := self._quantile(whole):
            row, fraction = quantile
            return MetricSpec(self._text, self._operand(row), "quantile", fraction=fraction)
        sums = self._sums(whole)
        if sums.below is None:
            aggregate: Aggregate = "mean" if sums.is_mean else "total"
            return MetricSpec(self._text, self._operand(sums.above), aggregate)
        above = self._operand(sums.above, blank_is_zero=True)
        if sql_of(sums.below) == EVERY_ROW:
            if above.name in self._names:  # whose own mean would leave its blanks out
                above = above._replace(name=f"{above.name} (blanks as 0)")
            return MetricSpec(self._text, above, "mean")
        return MetricSpec(self._text, above, "mean", self._operand(sums.below, blank_is_zero=True))

    def check_row(self, row: Any) -> Any:
        """A formula for one row, once it is shown to have only listed syntax and known columns."""
        check_listed(row, self._text)
        for part in row.find_all(exp.Column):
            column_name(part, self._names, self._text)
        check_quotes(row, self._names, self._text)
        return row

    def _operand(self, row: Any, blank_is_zero: bool = False) -> Operand:
        row = row.unnest()
        name = column_name(row, self._names, self._text) if isinstance(row, exp.Column) else None
        if name in self._names and not blank_is_zero:
            return Operand(str(name))
        if sql_of(row) == EVERY_ROW:
            return Operand("rows", Formula(EVERY_ROW))
        formula = Formula(sql_of(_or_zero(row) if blank_is_zero else row))
        return Operand(name or _name_of(row), formula)

    def _quantile(self, whole: Any) -> tuple[Any, float] | None:
        """The formula for one row, and the share of rows that lie below."""
        if isinstance(whole, exp.Median):
            return self._row_of(whole), 0.5
        if isinstance(whole, exp.WithinGroup) and isinstance(whole.this, _QUANTILES):
            order, *others = whole.expression.expressions
            if others or order.args.get("desc"):
                raise self._refusal(whole)
            row, fraction = self.check_row(order.this), whole.this.this
        elif isinstance(whole, _QUANTILES):
            row, fraction = self._row_of(whole), whole.args.get("quantile") or whole.expression
        else:
            return None
        share = fraction and _constant(fraction)
        if not (share and 0 < share < 1):
            advice = "A quantile is between 0 and 1, as in quantile(ms, 0.95)."
            raise mistake(advice, self._text, fraction or whole)
        return row, share

    def _row_of(self, aggregate: Any) -> Any:
        if aggregate.this is None or isinstance(aggregate.this, exp.Distinct):
            raise self._refusal(aggregate)
        if inner := aggregate.this.find(exp.AggFunc):
            raise self._refusal(inner)
        return self.check_row(aggregate.this)

    def _sums(self, part: Any) -> _Quotient:
        """Of a part that has an aggregate in it."""
        is_plain_cast = isinstance(part, exp.Cast) and part.to.is_type("double", "float", "decimal")
        # A segment whose denominator is zero has no value, whether or not that is said.
        is_guard = isinstance(part, exp.Nullif) and _constant(part.expression) == 0
        if isinstance(part, exp.Paren) or is_plain_cast or is_guard:
            return self._sums(part.this)
        if isinstance(part, exp.Filter) and isinstance(part.this, exp.AggFunc):
            sums, test = self._sums(part.this), self.check_row(part.expression.this)
            otherwise = exp.null() if sums.is_mean else exp.Literal.number(0)
            return sums._replace(above=exp.case().when(test, sums.above).else_(otherwise))
        if isinstance(part, exp.Count) and (part.this is None or _is_every_row(part.this)):
            return _Quotient(parsed(EVERY_ROW))
        if isinstance(part, exp.Count):
            row = _bracketed(self._row_of(part))
            return _Quotient(_shown_as(f"{sql_of(row)} IS NOT NULL", exp.not_(row.is_(exp.null()))))
        if isinstance(part, exp.Sum | exp.Avg):
            return _Quotient(self._row_of(part), is_mean=isinstance(part, exp.Avg))
        if isinstance(part, exp.CountIf):
            test = self._row_of(part)
            counted = _bracketed(test).is_(exp.true())
            return _Quotient(
                counted if isinstance(test, exp.Column) else _shown_as(sql_of(test), counted)
            )
        if isinstance(part, exp.Neg):
            sums = self._sums(part.this)
            return sums._replace(above=exp.Neg(this=_bracketed(sums.above)))
        if isinstance(part, exp.Add | exp.Sub | exp.Mul | exp.Div):
            return self._arithmetic(part)
        raise self._refusal(part)

    def _arithmetic(self, part: Any) -> _Quotient:
        sides, is_additive = [part.left, part.right], isinstance(part, exp.Add | exp.Sub)

        def combined(left: Any, right: Any) -> Any:
            return type(part)(this=_bracketed(left), expression=_bracketed(right))

        numbers = [at for at, side in enumerate(sides) if _is_constant(side)]
        if not numbers:
            first, second = map(self._sums, sides)
            if not (first.is_mean or second.is_mean) and first.below == second.below:
                if is_additive:
                    return first._replace(
                        above=combined(*map(_or_zero, (first.above, second.above)))
                    )
                if isinstance(part, exp.Div):
                    return _Quotient(first.above, second.above)
            raise self._refusal(part)
        [at] = numbers
        self.check_row(sides[at])
        sums = self._sums(sides[1 - at])
        sides[1 - at] = sums.above
        if is_additive and sums.below is not None:  # 1 − Σa / Σb is Σ(b − a) / Σb
            scaled = exp.Mul(this=_bracketed(sides[at]), expression=_or_zero(sums.below))
            sides[at] = scaled.expression if _constant(sides[at]) == 1 else scaled
            sides[1 - at] = _or_zero(sums.above)
        elif (is_additive and not sums.is_mean) or (isinstance(part, exp.Div) and at == 0):
            raise self._refusal(part)
        return sums._replace(above=combined(*sides))

    def _refusal(self, part: Any) -> SestError:
        """With the lines that would roll the table up, so that it becomes a plain column."""
        if isinstance(part, exp.Column):
            return mistake(f"Put it inside an aggregate. {_ALLOWED}", self._text, part)
        if isinstance(part, exp.Round | exp.Coalesce):
            return mistake(f"Leave out the {part.key} around the aggregate.", self._text, part)
        if isinstance(part, (exp.Median, exp.WithinGroup, *_QUANTILES)):
            advice = "A quantile stands alone. Put any arithmetic inside, as in median(ms / 1000)."
            return mistake(advice, self._text, part)
        refusal = mistake(
            f"{sql_of(part)[:200]!r} cannot be added up from its parts. {_ALLOWED}",
            self._text,
            part,
        )
        return SestError(f"{refusal}\n{self._roll_up(part)}")

    def _roll_up(self, part: Any) -> str:
        inside = [column_name(each, self._names, self._text) for each in part.find_all(exp.Column)]
        if isinstance(part, exp.Count) and part.find(exp.Distinct) and inside:
            return (
                "To count them, keep one row of each. It then counts only where that row is:\n"
                f"    rolled = table.dropna(subset={inside!r}).drop_duplicates({inside!r})\n"
                "    sest.build(rolled, 'count(*)')"
            )
        how = {"min": "min", "stddev": "std", "variance": "var"}.get(part.key, "max")
        column = inside[0] if inside else "amount"
        return (
            "Work it out for each group first, and explain the result:\n"
            "    keys = [...]  # the columns that make a group\n"
            f"    rolled = table.groupby(keys, as_index=False).agg(kpi=({column!r}, {how!r}))\n"
            "    sest.build(rolled, 'kpi')"
        )


def _is_constant(part: Any) -> bool:
    return not part.find(exp.Column, exp.AggFunc, exp.Star)


def _constant(part: Any) -> float | None:
    """The number that a part always is, such as 3600 for 60 * 60."""
    if not _is_constant(part):
        return None
    with suppress(SestError):
        term = compiled(Formula(sql_of(part))).term
        return term.value if term.is_known else None
    return None


def _is_every_row(part: Any) -> bool:
    return isinstance(part, exp.Star) or _constant(part) is not None


def _bracketed(part: Any) -> Any:
    needs_them = isinstance(part, exp.Binary | exp.Predicate | exp.Not | exp.Neg)
    return exp.paren(part) if needs_them else part.copy()


def _or_zero(part: Any) -> Any:
    if part.is_number:
        return part.copy()
    filled = exp.Coalesce(this=part.copy(), expressions=[exp.Literal.number(0)])
    return _shown_as(_name_of(_bracketed(part)), filled)


def _shown_as(name: str, part: Any) -> Any:
    part.meta[_SHOWN] = name
    return part


def _name_of(row: Any) -> str:
    """Without the steps that were added to what the caller wrote."""
    return sql_of(row.transform(lambda p: exp.Var(this=p.meta[_SHOWN]) if _SHOWN in p.meta else p))
