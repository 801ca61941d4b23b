"""The list of questions, and which of them a KPI asks. It alone knows every kind."""

from .._model.kpi import MetricSpec
from .._model.options import Options
from .._utils.errors import SestError
from .change.question import MeanChangeQuestion, TotalChangeQuestion
from .experiment.question import EffectQuestion
from .mean.question import MeanQuestion
from .quantile.question import QuantileQuestion
from .question import Question
from .total.question import TotalQuestion

MEAN, EFFECT = MeanQuestion(), EffectQuestion()
#: Those that follow from a KPI's aggregate and the number of sides.
_BY_KPI = (MEAN, QuantileQuestion(), TotalQuestion(), MeanChangeQuestion(), TotalChangeQuestion())
QUESTIONS: dict[str, Question] = {question.name: question for question in (*_BY_KPI, EFFECT)}


def question_for(spec: MetricSpec, measure: str, sides: int, options: Options) -> Question:
    """The kind that a KPI asks, or an error that says why it cannot be asked so."""
    if measure not in ("mean", "total"):
        raise SestError(f"measure={measure!r} is not allowed. Use 'mean' or 'total'.")
    if measure == "total" and spec.aggregate not in (None, "total"):
        raise SestError(f"{spec.text!r} is not a total. Leave measure= out.")
    aggregate = spec.aggregate or measure
    if options.arm:
        if aggregate != EFFECT.aggregate:
            raise SestError(
                f"An experiment compares a mean, a rate or a ratio, which {spec.text!r} is not. "
                "For a total, use its column. For a percentile, use a limit, as in 'ms > 500'."
            )
        return EFFECT
    question = next((q for q in _BY_KPI if (q.aggregate, q.sides) == (aggregate, sides)), None)
    if question is None:
        raise SestError(
            "Medians and percentiles do not add up, so a change in one cannot be shared out "
            "among segments. Compare how often rows pass a limit, as with the KPI 'ms > 500', "
            "or build on one side and refresh on the other."
        )
    if question is not MEAN and options.method == "paper":
        raise SestError("method='paper' explains a mean. Use the default method.")
    if aggregate == "total" and sides == 1 and options.per:
        raise SestError("A total has no denominator. Leave per= out, or ask for sum(a) / sum(b).")
    return question


def question_like(question: Question, spec: MetricSpec, options: Options) -> Question:
    """For another KPI of the same segments. A plain column is measured as the last KPI was."""
    measure = question.measure if spec.aggregate is None else "mean"
    return question_for(spec, measure, question.sides, options)
