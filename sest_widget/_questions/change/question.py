"""The questions of a change in a mean, and in a total."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from msgspec.structs import replace

from ..._aggregate.breakdown import accounts
from ..._aggregate.cells import Cells
from ..._aggregate.opening import open_divided, open_two
from ..._aggregate.plan import Needs, SumPlan
from ..._aggregate.source import Source
from ..._columns.table import Table
from ..._model.kpi import RowsHold, Unit
from ..._model.record import Definition
from ..._model.sums import Breakdown
from ..._stats.influences import on_change_of_mean, on_change_of_total
from ..question import Question, wrong_tables
from .charts import ChangeDrawing
from .record import SideDetails, side_details
from .screen import SideScreen, columns_for_accounts
from .target import ChangeEstimator
from .text import ChangeExplanation, TotalChangeExplanation


class MeanChangeQuestion(Question):
    """Which segments moved a mean, a rate or a ratio from one side to the other."""

    name = "change of mean"
    family = "change"
    sides = tables = 2
    screen = SideScreen(is_total=False)
    estimator = ChangeEstimator(is_total=False)
    explanation = ChangeExplanation
    drawing = ChangeDrawing
    details_type = SideDetails
    call = "compare({tables}, {kpi}"

    def needs(self, table: Table, centre: float) -> Needs:
        return Needs(contribution=on_change_of_mean)

    def details(self, table: Table, definition: Definition) -> SideDetails:
        """New rows are not screened, so their days are not known."""
        details = side_details(table)
        return replace(details, days=None) if definition.refreshed else details

    def rows_hold(self, table: Table, unit: Unit | None) -> RowsHold:
        return "one" if side_details(table).rows_differ else super().rows_hold(table, unit)

    def accounts(self, plan: SumPlan, cells: Cells, definition: Definition) -> dict[str, Breakdown]:
        """By the columns that could tell the whole change. A second line has any few rows."""
        columns = plan.table.columns
        usable = {name: columns[name] for name in definition.usable or columns if name in columns}
        names = columns_for_accounts(usable)
        causes = [each for each in definition.selections if not each.is_few_rows]
        if names and causes:  # a change is also told by the columns of its first cause
            names += [name for name in causes[0].rule.features if name in usable]
        few_rows = [each for each in definition.insights if each.is_few_rows]
        return accounts(plan, cells.with_only(few_rows), names)

    def parted_by(self, definition: Definition) -> tuple[str, ...]:
        return (definition.division.by, *definition.sides) if definition.division else ()

    def reopened(self, tables: Sequence[Any], definition: Definition) -> Source:
        kpi, division = definition.kpi.spec.text, definition.division
        if len(tables) == 2:
            return open_two(tables[0], tables[1], definition.kpi_before, kpi)
        if division is None:
            raise wrong_tables()
        before, after = division.before, division.after
        return open_divided(tables[0], division.by, before, after, kpi, definition.options)


class TotalChangeQuestion(MeanChangeQuestion):
    """Which segments moved a total or a count."""

    name = "change of total"
    aggregate = "total"
    screen = SideScreen(is_total=True)
    estimator = ChangeEstimator(is_total=True)
    explanation = TotalChangeExplanation
    call = "compare({tables}, {kpi}, measure='total'"

    def needs(self, table: Table, centre: float) -> Needs:
        return Needs(contribution=partial(on_change_of_total, centre=centre))
