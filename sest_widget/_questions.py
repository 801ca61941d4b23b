"""The kinds of question, each as one entry that names its strategy in every stage.

No other code asks which kind a tree is. A new kind brings a target in `_grow/targets/`, an
explanation in `_explain/`, a drawing in `_view/drawings/`, and an entry here.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ._explain.change.explanation import ChangeExplanation, TotalChangeExplanation
from ._explain.explanation import Explanation
from ._explain.level.explanation import LevelExplanation
from ._grow.observations import Observer
from ._grow.targets.change import ChangeObserver
from ._grow.targets.level import LevelObserver
from ._model.features import Columns
from ._prepare.screening import Screen
from ._prepare.sides import SideScreen, columns_for_accounts
from ._summarise.influences import Influence, on_change_of_mean, on_change_of_total
from ._types import QuestionName


@dataclass(frozen=True)
class Question:
    """How one kind of question is screened, searched, added up and explained."""

    name: QuestionName
    #: Kinds of one family are drawn alike, and a note made on one belongs on the others.
    family: str
    #: How many parts the rows come in, whose sums are kept apart.
    sides: int
    screen: Screen
    observer: Observer
    explanation: type[Explanation]
    #: How its call starts in Python, with `{kpi}` for the KPI.
    call: str
    #: From the centre of the sums, to how a unit moves a segment's contribution, if it has one.
    contribution: Callable[[float], Influence] | None = None
    #: Of the usable columns, those by which all rows are added up as the tree is built.
    account_columns: Callable[[Columns], list[str]] = lambda _usable: []
    #: Whether a breakdown gives each value an interval, for which it must be added up by unit.
    has_value_intervals: bool = False
    #: Whether a driver pushes the KPI one way, as opposed to having parts in a change.
    has_directions: bool = False
    #: Whether it asks about the KPI's sum.
    is_total: bool = False


LEVEL = Question(
    name="level",
    family="level",
    sides=1,
    screen=Screen(),
    observer=LevelObserver(),
    explanation=LevelExplanation,
    call="build(table, {kpi}",
    has_value_intervals=True,
    has_directions=True,
)
CHANGE_OF_MEAN = Question(
    name="change of mean",
    family="change",
    sides=2,
    screen=SideScreen(is_total=False),
    observer=ChangeObserver(is_total=False),
    explanation=ChangeExplanation,
    call="compare(before, after, {kpi}",
    contribution=lambda _centre: on_change_of_mean,
    account_columns=columns_for_accounts,
)
CHANGE_OF_TOTAL = Question(
    name="change of total",
    family="change",
    sides=2,
    screen=SideScreen(is_total=True),
    observer=ChangeObserver(is_total=True),
    explanation=TotalChangeExplanation,
    call="compare(before, after, {kpi}, measure='total'",
    contribution=lambda centre: partial(on_change_of_total, centre=centre),
    account_columns=columns_for_accounts,
    is_total=True,
)
QUESTIONS = {question.name: question for question in (LEVEL, CHANGE_OF_MEAN, CHANGE_OF_TOTAL)}
