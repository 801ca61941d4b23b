"""An experiment for each of some KPIs and treated arms, from what a caller passes."""

from collections.abc import Mapping
from functools import partial
from typing import Any, cast

from msgspec.structs import replace

from .._columns.metric_spec import metric_spec, named_kpis
from .._engine import building
from .._model.options import check_options
from .._questions.catalogue import question_for
from .._questions.experiment.arms import Arms
from .._read.frames import is_ibis
from .._utils.errors import SestError
from .._utils.formatting import some
from .._utils.progress import run
from .callers import as_typed
from .classes import newly_fitted
from .experiment import Experiment
from .script import Script


def experiments(
    data: Any, kpis: Any, given: Mapping[str, Any], only_one: bool
) -> dict[str, Experiment]:
    """By the name of each one's tab. `given` has the arms and the options, as they were passed."""
    named = named_kpis(kpis)
    if not named or (only_one and named[1:]):
        raise SestError("Give one KPI. For several, use sest.explore(data, kpis, arm=, control=).")
    if given["arm"] is None or given["control"] is None:
        raise SestError("arm= and control= go together, as in arm='variant', control='A'.")
    arm = str(given["arm"])
    [arms] = run([lambda _: Arms(data, arm)], not is_ibis(data))  # a large file takes a while
    control = arms.named(given["control"], "control")
    treated = arms.treated(control, given["treated"])
    if only_one and treated[1:]:
        raise SestError(
            f"{arm!r} has more than two arms. Pick one with treated=: {some(treated, 20)}."
        )
    design = {"arm": arm, "control": control, "treated": None}
    checked = check_options(
        {**given, **design}, [label or text for text, label in named], has_arms=True
    )
    if checked[0].method == "paper":
        raise SestError("method='paper' describes one table. Use 'guided' or 'rules'.")

    jobs = {}
    for name in treated:
        source, of_arm = arms.opened(replace(checked[0], treated=name))
        spec = [
            metric_spec(*kpi, source.names, own) for kpi, own in zip(named, checked, strict=True)
        ]
        for kpi, own in zip(spec, checked, strict=True):
            options = replace(
                own, treated=name, split=of_arm.split, tests=own.tests * len(treated) * len(named)
            )
            question = question_for(kpi, "mean", 2, options)
            options = question.options_beside(options, kpi, spec, source.names)
            tab = f"{kpi.name}: {name}" if treated[1:] else kpi.name
            jobs[tab] = partial(building.build, source, kpi, options, question)
    fitted, typed = run(list(jobs.values()), source.is_thread_safe), as_typed(data, "data", 0)
    trees = (newly_fitted(each.named(typed.name), Script(typed.code)) for each in fitted)
    return {tab: cast(Experiment, tree) for tab, tree in zip(jobs, trees, strict=True)}
