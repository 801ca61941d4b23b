"""All that shared code knows of a question. Each kind's question.py has a subclass."""

from collections.abc import Sequence
from typing import Any, ClassVar, Literal, TypeAlias

from .._aggregate.breakdown import accounts
from .._aggregate.cells import Cells
from .._aggregate.opening import open_table
from .._aggregate.plan import Needs, SumPlan
from .._aggregate.source import Source
from .._charts.drawing import Drawing
from .._columns.microdata import rows_hold
from .._columns.screening import Screen
from .._columns.table import Table
from .._explain.explanation import Explanation
from .._model.kpi import Aggregate, MetricSpec, RowsHold, Unit
from .._model.options import Options
from .._model.record import Definition
from .._model.sums import Breakdown
from .._search.estimator import Estimator
from .._utils.errors import SestError

MeasureName: TypeAlias = Literal["mean", "total"]


class Question:
    """How one kind of question is screened, searched, added up, saved, told and drawn.

    The defaults are those of one table, with nothing of its own to add up or to save.
    """

    name: ClassVar[str]  # in a saved file
    #: A note that was made on one kind belongs on the others of its family.
    family: ClassVar[str]
    #: What a KPI must be to ask it, and how many parts its rows come in.
    aggregate: ClassVar[Aggregate] = "mean"
    sides: ClassVar[int] = 1

    screen: ClassVar[Screen] = Screen()
    estimator: ClassVar[Estimator]
    explanation: ClassVar[type[Explanation]]
    drawing: ClassVar[type[Drawing]]

    #: The structs of its own parts of a record: `Definition.details` and `Selection.details`.
    details_type: ClassVar[type | None] = None
    insight_details_type: ClassVar[type | None] = None

    #: How its call starts in Python, with `{tables}` for its rows and `{kpi}` for the KPI.
    call: ClassVar[str] = "build({tables}, {kpi}"
    #: How many tables a caller passes, to refresh it or to load it with its rows.
    tables: ClassVar[int] = 1
    #: What `to_frame` has of each segment, beyond what its class of tree always has.
    frame_columns: ClassVar[tuple[str, ...]] = ()
    #: Whether a driver pushes the KPI one way, as opposed to having parts in a change.
    has_directions: ClassVar[bool] = False

    @property
    def measure(self) -> MeasureName:
        """The `measure=` that asks it of a plain column."""
        return "total" if self.aggregate == "total" else "mean"

    def needs(self, table: Table, centre: float) -> Needs:
        """What is to be added up, where sums are taken about a `centre`."""
        return Needs()

    def details(self, table: Table, definition: Definition) -> Any:
        """`Definition.details`, as the rows of a table decide them."""
        return None

    def rows_hold(self, table: Table, unit: Unit | None) -> RowsHold:
        """What one row holds, which decides what others may see of it."""
        return rows_hold(table, unit, is_total=self.aggregate == "total")

    def accounts(self, plan: SumPlan, cells: Cells, definition: Definition) -> dict[str, Breakdown]:
        """`TreeSums.accounts`: all rows by each column whose members an insight ranks."""
        ranked = [insight.among for insight in definition.selections if insight.among]
        return accounts(plan, cells.of_root(), ranked)

    def insight_sums(
        self, plan: SumPlan, cells: Cells, definition: Definition
    ) -> dict[str, Breakdown]:
        """`TreeSums.by_insight`."""
        return {}

    def reopened(self, tables: Sequence[Any], definition: Definition) -> Source:
        """The tables that a caller passes to `load`, opened as those of a saved tree were."""
        if len(tables) != 1:
            raise wrong_tables()
        return open_table(tables[0], [definition.kpi.spec.text])

    def parted_by(self, definition: Definition) -> tuple[str, ...]:
        """If one table was parted into sides: the column, and the value of each side."""
        return ()

    def options_beside(
        self, options: Options, spec: MetricSpec, others: Sequence[MetricSpec], names: Sequence[str]
    ) -> Options:
        """For a KPI that is asked beside `others`, of a table with columns of these `names`."""
        return options


def wrong_tables() -> SestError:
    """The error for loading a tree with too few tables, or too many."""
    return SestError("Pass data=(before, after) for a comparison, and one table otherwise.")
