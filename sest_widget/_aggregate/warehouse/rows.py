"""A table's rows as Ibis expressions: each one's cell, side, KPI and bins."""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import ibis
import numpy as np
import pandas as pd
from msgspec.structs import replace

from ..._columns.kpi import NO_ANSWER, spellings
from ..._columns.row_notes import row_filters
from ..._formula.translations.ibis import Ibis, as_float, as_text
from ..._formula.translations.ibis_formulas import IbisFormulas
from ..._model.conditions import Filter
from ..._model.features import YES_NO, Column, Feature, level_name
from ..._model.kpi import Kpi
from ..._model.options import Options
from ..._model.sums import Histogram
from ..._utils.types import Array
from ..cells import Cells


class IbisRows:
    """`Rows`, as expressions on a table. They also cover the rows that are left out.

    Attributes
    ----------
    value
        The KPI's own column, as a number.
    factors
        The values of `Kpi.factors`.
    count
        How many observations a row stands for.
    is_chosen
        Whether it meets `where=`.
    reasons_left_out
        For each reason, whether it applies. A chosen row `is_kept` if none does.
    is_stray
        Whether the KPI is an answer that yes and no do not cover.
    """

    def __init__(
        self, language: IbisFormulas, side: str | None, kpi: Kpi, options: Options
    ) -> None:
        self.language, self.table, self.kpi = language, language.table, kpi
        self.sides = 2 if side else 1
        self.side = self.table[side].cast("int32") if side else language.case([], 0)
        self.value, self.is_stray = kpi_value(language, kpi, options)
        self.factors = {role: language.number(feature) for role, feature in kpi.factors.items()}
        self.weight, per, self.count = (
            self.factors.get(role, as_float(1.0)) for role in ("weight", "per", "count")
        )
        self.numerator, self.denominator = self.value * self.weight, self.weight * per.fill_null(0)
        self.reasons_left_out = row_filters(kpi, self.value, self.factors, lambda x: x.isnull())
        self.is_chosen = meets(language, kpi.where) if kpi.where else ibis.literal(True)
        stays = (~applies.fill_null(False) for applies in self.reasons_left_out.values())
        self.is_kept = reduce(operator.and_, stays, self.is_chosen)

    @property
    def ratio(self) -> Any:
        return self.numerator / self.denominator.nullif(0) if self.kpi.is_weighted else self.value

    def constant(self, number: float) -> Any:
        return as_float(float(number))

    def where(self, test: Any, then: Any, otherwise: Any) -> Any:
        return test.ifelse(then, otherwise)

    def number(self, column: Column, centre: float) -> Any:
        return self.language.number(column.feature) - as_float(centre)

    def has_value(self, column: Column) -> Any:
        return self.language.number(column.feature).notnull().ifelse(1, 0)

    def passes(self, rule: Filter) -> Any:
        return self.language.case([(self.language.filter(rule), 1)], 0)

    def cell(self, cells: Cells) -> Any:
        language = self.language
        leaves = {at: at for at, node in enumerate(cells.nodes) if node.split is None}
        cell = language.case([], language.route(cells.nodes, leaves))
        for at, selection in enumerate(cells.selections):
            cell += language.case([(language.filter(selection.only), cells.step(at))], 0)
        return cell

    def interval(self, values: Any, histogram: Histogram) -> Any:
        return self._by_interval(values, histogram, range(histogram.bins))

    def look_up(self, column: Column, histogram: Histogram, by_bin: Array) -> Any:
        values = [as_float(value) for value in by_bin.tolist()]
        if histogram.edges is not None:
            return self._by_interval(self.language.number(column.feature), histogram, values)
        bounds = range(histogram.bins - 1)
        return self.language.steps(self.bin(column.feature, histogram), bounds, values, None)

    def at_hand(self, values: Array, elsewhere: Callable[[], Any]) -> Any:
        return elsewhere()

    def kept(self, columns: Mapping[str, Any]) -> Any:
        """The rows that count, as a table of these columns."""
        rows = self.table.select(**columns, kept=self.is_kept)
        return rows.filter(rows.kept).drop("kept")

    def bin(self, feature: Feature, histogram: Histogram) -> Any:
        """A feature's bin, as `bins_of` gives it."""
        if histogram.edges is not None:
            return self.interval(self.language.number(feature), histogram)
        value, levels = (
            self.language.value(feature),
            self.language.options(feature, histogram.labels),
        )
        return self.language.place(value, levels, histogram.other_bin, histogram.missing_bin)

    def _by_interval(self, number: Any, histogram: Histogram, results: Sequence[Any]) -> Any:
        """The one of some results that a number's bin picks."""
        bounds = [as_float(edge) for edge in histogram.edges or ()]
        if_missing = results[histogram.missing_bin]
        return self.language.steps(number, bounds, results[: len(bounds) + 1], if_missing)

    def printed(self, column: Column, histogram: Histogram | None) -> Any:
        """A column's value as text or, given a histogram of intervals, its bin. See `read_back`."""
        if column.is_category:
            value = self.language.value(column.feature)
        else:
            value = self.language.number(column.feature)
        if histogram is not None:
            value = self.interval(value, histogram)
        if value.type().is_boolean():  # which each engine prints in its own way
            return ibis.cases((value, "True"), (~value, "False"), else_="")
        return as_text(value).fill_null("")


def meets(language: IbisFormulas, condition: Feature) -> Any:
    """Whether a condition is true. It is never null."""
    return language.value(condition).fill_null(0) == 1


def read_back(texts: pd.Series, like: Column, histogram: Histogram | None) -> Column:
    """A column, from what `IbisRows.printed` made of it."""
    feature = replace(like.feature, gaps=True)
    if feature.kind != "category":
        numbers = _numbers(texts)
        if histogram is not None:  # any value inside a bin will do
            inside_bins = np.array([*(histogram.edges or ()), np.inf, np.nan, np.nan])
            numbers = inside_bins[numbers.astype(int)]
        return Column(feature, numbers)
    if feature.part:
        first = 1 if feature.part == "month" else 0
        codes = np.nan_to_num(_numbers(texts) - first, nan=-1).astype(int)
        return Column(feature, codes, like.levels)
    if feature.storage.type in ("number", "cast"):
        texts = pd.Series(["" if np.isnan(x) else level_name(x) for x in _numbers(texts)])
    codes, levels = pd.factorize(texts.mask(texts == ""), sort=True)
    return Column(feature, codes, tuple(levels))


def _numbers(texts: pd.Series) -> Any:
    return np.array([float(text or "nan") for text in texts.tolist()])


def kpi_value(language: Ibis, kpi: Kpi, options: Options) -> tuple[Any, Any]:
    """The KPI of each row, and whether it is an answer that yes and no do not cover."""
    value = language.value(kpi.value)
    is_stray = value.isnull() & value.notnull()  # never, but as a column
    if kpi.positive is None:
        return value, is_stray
    is_text = value.type().is_string()
    if is_text:
        value = value.lower().isin(NO_ANSWER).ifelse(ibis.null(), value)
    is_positive = value.isin(language.options(kpi.value, kpi.positive))
    if is_text and options.positive is None:
        is_positive = value.lower().isin(list(YES_NO))
        is_stray = ~value.lower().isin([*YES_NO, *YES_NO.values()])
    elif is_text:  # in any letter case, which the sample may not have shown
        is_positive |= value.lower().isin(spellings(options.positive))
    return as_float(language.case([(value.isnull(), None), (is_positive, 1)], 0)), is_stray
