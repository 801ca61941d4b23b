"""The kinds of question, each as one entry that names its strategy in every stage.

No other code asks which kind a tree is. A new kind brings a target in `_grow/targets/`, an
explanation in `_explain/`, a drawing in `_view/drawings/`, and an entry here.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from .._columns.screening import Screen
from .._explain.explanation import Explanation
from .._model.features import Columns
from .._model.kpi import Asked
from .._model.options import Options
from .._search.estimator import Observer
from .._stats.influences import Influence, on_change_of_mean, on_change_of_total, on_effect
from .._utils.errors import SestError
from .._utils.types import QuestionName
from .change.screen import SideScreen, columns_for_accounts
from .change.target import ChangeObserver
from .change.text import ChangeExplanation, TotalChangeExplanation
from .experiment.screen import ArmScreen
from .experiment.target import EffectObserver
from .experiment.text import EffectExplanation
from .mean.target import LevelObserver
from .mean.text import LevelExplanation
from .quantile.target import QuantileObserver
from .quantile.text import QuantileExplanation
from .total.screen import TotalScreen
from .total.target import TotalObserver
from .total.text import TotalExplanation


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
    #: How its call starts in Python, with `{tables}` for its rows and `{kpi}` for the KPI.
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
    #: What `to_frame` has of each segment, beyond what its class of tree always has.
    frame_columns: tuple[str, ...] = ()
    #: How many tables a caller passes, to refresh it or to load it with its rows.
    tables: int = 1


LEVEL = Question(
    name="level",
    family="level",
    sides=1,
    screen=Screen(),
    observer=LevelObserver(),
    explanation=LevelExplanation,
    call="build({tables}, {kpi}",
    has_value_intervals=True,
    has_directions=True,
)
QUANTILE = Question(
    name="quantile",
    family="quantile",
    sides=1,
    screen=Screen(),
    observer=QuantileObserver(),
    explanation=QuantileExplanation,
    frame_columns=("value",),
    call="build({tables}, {kpi}",
    has_value_intervals=True,
    has_directions=True,
)
TOTAL = Question(
    name="total",
    family="total",
    sides=1,
    screen=TotalScreen(),
    observer=TotalObserver(),
    explanation=TotalExplanation,
    frame_columns=("value",),
    call="build({tables}, {kpi}, measure='total'",
    is_total=True,
)
CHANGE_OF_MEAN = Question(
    name="change of mean",
    family="change",
    sides=2,
    screen=SideScreen(is_total=False),
    observer=ChangeObserver(is_total=False),
    explanation=ChangeExplanation,
    call="compare({tables}, {kpi}",
    contribution=lambda _centre: on_change_of_mean,
    account_columns=columns_for_accounts,
    tables=2,
)
CHANGE_OF_TOTAL = Question(
    name="change of total",
    family="change",
    sides=2,
    screen=SideScreen(is_total=True),
    observer=ChangeObserver(is_total=True),
    explanation=TotalChangeExplanation,
    call="compare({tables}, {kpi}, measure='total'",
    contribution=lambda centre: partial(on_change_of_total, centre=centre),
    account_columns=columns_for_accounts,
    tables=2,
    is_total=True,
)
EFFECT = Question(
    name="effect",
    family="effect",
    sides=2,
    screen=ArmScreen(),
    observer=EffectObserver(),
    explanation=EffectExplanation,
    call="experiment({tables}, {kpi}",
    contribution=lambda _centre: on_effect,
    has_value_intervals=True,
)
QUESTIONS = {
    question.name: question
    for question in (LEVEL, QUANTILE, TOTAL, CHANGE_OF_MEAN, CHANGE_OF_TOTAL, EFFECT)
}


def question_for(asked: Asked, measure: str, sides: int, options: Options) -> Question:
    """The kind that a KPI asks, or an error that says why it cannot be asked so."""
    if measure not in ("mean", "total"):
        raise SestError(f"measure={measure!r} is not allowed. Use 'mean' or 'total'.")
    if measure == "total" and asked.aggregate not in (None, "total"):
        raise SestError(f"{asked.text!r} is not a total. Leave measure= out.")
    aggregate = asked.aggregate or measure
    if options.arm:
        if aggregate != "mean":
            raise SestError(
                f"An experiment compares a mean, a rate or a ratio, which {asked.text!r} is not. "
                "For a total, use its column. For a percentile, use a limit, as in 'ms > 500'."
            )
        return EFFECT
    if sides == 2:
        if aggregate == "quantile":
            raise SestError(
                "Medians and percentiles do not add up, so a change in one cannot be shared out "
                "among segments. Compare how often rows pass a limit, as with the KPI 'ms > 500', "
                "or build on one side and refresh on the other."
            )
        return CHANGE_OF_TOTAL if aggregate == "total" else CHANGE_OF_MEAN
    if aggregate != "mean" and options.method == "paper":
        raise SestError("method='paper' explains a mean. Use the default method.")
    if aggregate == "total" and options.per:
        raise SestError("A total has no denominator. Leave per= out, or ask for sum(a) / sum(b).")
    return {"mean": LEVEL, "total": TOTAL, "quantile": QUANTILE}[aggregate]


def question_like(question: Question, asked: Asked, options: Options) -> Question:
    """For another KPI of the same segments. A plain column is measured as the last KPI was."""
    measure = "total" if question.is_total and asked.aggregate is None else "mean"
    return question_for(asked, measure, question.sides, options)
