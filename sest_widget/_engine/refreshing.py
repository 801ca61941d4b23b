"""The same segments, with figures from other rows or of another KPI."""

from collections.abc import Iterator

from msgspec.structs import replace

from .._aggregate.source import Source
from .._columns.origins import origin_of
from .._columns.table import Table
from .._explain.labels import names_ranks
from .._model.features import Column
from .._model.kpi import Kpi, MetricSpec
from .._model.options import Options
from .._model.record import Definition, Record
from .._model.roles import ColumnRole, role_of
from .._model.rosters import unlisted
from .._model.selections import Selection
from .._questions.catalogue import QUESTIONS, question_like
from .._search.growing import Grown
from .._search.rules.restating import with_true_ranks
from .._utils.errors import SestError
from .._utils.formatting import counted, some
from .fitted_tree import FittedTree, Reading, needed_features, read_as
from .summing import summed, with_notes


def refreshed(
    old: Record, source: Source, kpi: MetricSpec | None = None, options: Options | None = None
) -> FittedTree:
    """The sums of the same nodes from a source's rows, or of another KPI with its own options."""
    was = replace(old.definition, options=options or old.definition.options)
    if kpi:
        was = replace(was, question=question_like(QUESTIONS[was.question], kpi, was.options).name)
    frame, table = read_as(was, source, kpi)
    insights, table = _insights_to_follow(was, table)
    if not table.measured.denominator.any():
        raise SestError(f"No new row has a usable value of the KPI {(kpi or was.kpi).name!r}.")
    first_kpi, name = was.grown_for or was.kpi.name, table.measured.kpi.name
    question = QUESTIONS[was.question]
    table = question.estimator.rechecked(table, was)
    table = table.noted(*_notes(old, table, first_kpi if kpi else None))
    terms = {feature.name for feature in table.measured.kpi.defining} if kpi else set()
    has_unit = was.unit and all(each.name in table.others for each in was.unit.all_features)
    unit = was.unit if has_unit else None
    asked = replace(
        was,
        refreshed=True,
        grown_for=None if name == first_kpi else first_kpi,
        usable=was.usable and tuple(column for column in was.usable if column not in terms),
        columns=_with_kpi(was, table.measured.kpi) if kpi else was.columns,
        sides=("before", "after"),
        division=None,
        within=None,
        lacks_verdict=False,
        origin=origin_of(frame, was.options.where),
    )
    if was.rows_hold != "one":  # the new table is read only in part, so it cannot prove more
        asked = replace(asked, rows_hold=question.rows_hold(table, unit))
    if name == first_kpi:
        nodes = with_true_ranks(was.nodes, table)
    else:  # the old KPI is worth reading too only if a label speaks of it
        ranked = _with_first_kpi(old.definition, source) if names_ranks(was) else None
        nodes = with_true_ranks(was.nodes, ranked)
    grown = Grown(nodes, table.route(nodes), unit, selections=insights)
    record, members, table = summed(asked, source, table, grown)
    return FittedTree(with_notes(record, table.notes), members, Reading(frame, table))


def _with_kpi(was: Definition, kpi: Kpi) -> tuple[ColumnRole, ...]:
    """The columns' roles, once the segments of one KPI are given the figures of another."""
    old = {feature.column: role_of(feature) for feature in was.kpi.defining}
    new = {feature.column for feature in kpi.defining if not feature.is_calendar}

    def recast(column: ColumnRole) -> ColumnRole:
        if column.name in new:
            return replace(column, role="kpi")
        if column.role == "kpi":
            role = old.get(column.name, "measure")
            return replace(column, role=role, reason="It was the KPI of the search.")
        return column

    return tuple(map(recast, was.columns))


def _insights_to_follow(was: Definition, table: Table) -> tuple[list[Selection], Table]:
    """The insights that new rows can be placed in, and their table with a note on each other one.

    A filter is not among them: its path says all that it is, so it is worked out when asked for.
    """
    kept = []
    for number, insight in enumerate(was.insights, 1):
        absent = [name for name in insight.only.features if name not in table.all_columns]
        if insight.path in unlisted(was.selections):
            table = table.noted(
                f"Left out insight {number}: its list of identifiers was not saved."
            )
        elif insight.is_few_rows:
            table = table.noted(f"Left out insight {number}: it was of a few rows.")
        elif absent:
            table = table.noted(f"Left out insight {number}: it needs {some(absent)}.")
        else:  # whatever else is said of it was seen on other rows
            kept.append(replace(insight, proxies=None, details=None))
    return kept, table


def _with_first_kpi(definition: Definition, source: Source) -> Table | None:
    """The new rows with the KPI that chose the splits, if they have it and it is still defined."""
    if definition.grown_for:
        return None
    try:
        return read_as(definition, source).table
    except SestError:
        return None


def _notes(old: Record, table: Table, found_for: str | None) -> Iterator[str]:
    """`found_for` is the KPI that chose the splits, if another was asked for."""
    needed = needed_features(old.definition)
    for name in filter(needed.__contains__, old.definition.features):
        yield from _novelties(old, table.columns[name])
    if found_for:
        yield f"The segments were found for {found_for!r}."
    else:
        yield "The segments were found on other rows. The figures are from these."
    if old.definition.options.method == "paper":
        yield "Rows were placed at the nearest cluster centre."


def _novelties(old: Record, column: Column) -> Iterator[str]:
    """Notes on values that no split has seen."""
    name = column.feature.name
    if column.feature.gaps and not old.definition.features[name].gaps:
        rows = counted(column.missing.sum(), "row")
        yield f"{name!r} is now missing in {rows}, placed by default."
    known = old.sums.all_levels(name) if column.is_category else None
    if known is not None and (new := [level for level in column.levels if level not in known]):
        yield f"{name!r} has new values, placed by default: {some(new)}."
