"""The functions that start everything."""

import os
from collections.abc import Hashable, Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

from ._aggregate.opening import open_divided, open_table, open_two
from ._aggregate.side_selectors import side_name
from ._columns.hints import likely_kpis
from ._columns.metric_spec import compared_kpi, metric_spec, named_kpis
from ._engine import building
from ._model.kpi import MetricSpec, Operand
from ._model.options import Keywords, Options, check_options
from ._model.record import Division
from ._questions.catalogue import question_for
from ._questions.question import MeasureName
from ._read.frames import is_ibis
from ._storage.autosave import Autosave
from ._storage.saved_file import read
from ._tree.arm_tabs import experiments
from ._tree.callers import as_typed
from ._tree.classes import newly_fitted, tree_of
from ._tree.comparison import Comparison
from ._tree.experiment import Experiment
from ._tree.script import Script, plain_selector
from ._tree.tree import SegmentTree
from ._utils.errors import SestError
from ._utils.formatting import some
from ._utils.progress import run

if TYPE_CHECKING:
    from ._widget.explorer import Explorer

_NO_KPI = "count(*)"  # which any table has


def build(
    data: Any,
    kpi: Hashable | Mapping[str, Hashable] = None,
    *,
    measure: MeasureName = "mean",
    **options: Unpack[Keywords],
) -> SegmentTree:
    """Find the segments that raise and lower a KPI.

    Parameters
    ----------
    data : DataFrame, path or Ibis table
        A pandas, Polars or Arrow table, a file that `read_table` reads, or a table in a database.
        It is never changed.
    kpi : str or dict
        A column of numbers, booleans or two-valued text. If no column is so spelled, a formula in
        SQL, such as ``"Quantity * Price"``, ``"Stage = 'Won'"``, ``"sum(Profit)"``, ``"count(*)"``,
        ``"sum(Profit) / sum(Sales)"`` or ``"quantile(ms, 0.95)"``. With no aggregate, it is the
        mean. ``{"Revenue": "sum(Quantity * Price)"}`` also gives it a name.
    measure : {"mean", "total"}, default "mean"
        ``"total"`` is the same as ``sum(kpi)``.
    where : str, optional
        A condition in SQL. Only the rows that meet it are used.
    dimensions : list of str, optional
        Columns to profile at every segment.
    explain_by : list of str, optional
        Only these columns are searched, whatever was guessed of them.
    ignore : list of str, optional
        Columns never to use.
    keep : list of str, optional
        Columns to use freely, though they look like an identifier, the KPI follows them or its
        formula has them. Numbers among them are measures, and may split a total.
    categorical : list of str, optional
        Columns of numbers that are really codes.
    date : str, optional
        The time axis. By default, the earliest of the dates that move together.
    first : list of str, optional
        Columns to split by first, in order, one level each. The search goes on below.
    weight : str, optional
        A column of weights, for a weighted mean.
    per : str, optional
        A denominator: the KPI is then ``sum(kpi) / sum(per)``, over the rows that have both.
    count : str, optional
        A column that says how many identical observations each row stands for. Sizes count those.
    unit : str or False, optional
        The column whose rows belong together: a customer, an order, a day. Tests and intervals
        then count units. By default one is looked for, and False takes rows as independent.
    positive : optional
        The value of `kpi` that counts as 1, or a list of them. Yes/No and True/False need none.
    better : {"higher", "lower"} or dict, optional
        Which way is good, for all KPIs or by KPI. Words and colours then say better and worse.
    method : {"guided", "rules", "paper"}, default "guided"
        Tested rules and clusters; tested rules alone; or the paper's method as published.
    max_depth : int, default 5
    min_size : int, optional
        The fewest rows in a segment. By default 0.5% of the table, from 20 to 1,000 and less in a
        table of under 200 rows. One value of a category needs only 20, and trials count as rows.
        For ``"paper"``, 10.
    max_branches : int, default 10
        The most children of a segment.
    seed : int, default 0
    stance_threshold : float, default 0.02
        The least difference from the parent's KPI, as a share of it, that gets a stance.
    ordinal_cutoff : int, default 25
        A numeric dimension with fewer distinct values is also profiled as categories.
    max_correlation : float, default 0.8
        ``"paper"`` drops the later of two numeric columns that correlate this strongly.
    attribution_sample : int, default 1000
        The rows on which ``"paper"`` fits and explains its surrogate.
    classification_cutoff : int, default 10
        ``"paper"`` uses a classifier for a KPI with at most this many distinct values.

    Returns
    -------
    SegmentTree

    Examples
    --------
    >>> import sest_widget as sest
    >>> tree = sest.build(sest.datasets.retail(), "profit")
    >>> tree.stance(1).suppressing.label
    'discount above 20%'
    """
    if isinstance(kpi, list) or (isinstance(kpi, Mapping) and len(kpi) > 1):
        raise SestError("build takes one KPI. For several, use sest.build_many.")
    kpis = kpi if kpi is None or isinstance(kpi, Mapping) else [kpi]
    [tree] = build_many(data, kpis or [], measure=measure, **options).values()
    return tree


def build_many(
    data: Any,
    kpis: Iterable[Hashable] | Mapping[str, Hashable],
    *,
    measure: MeasureName = "mean",
    **options: Unpack[Keywords],
) -> dict[str, SegmentTree]:
    """Build one tree for each KPI, concurrently.

    Parameters
    ----------
    data : DataFrame, path or Ibis table
    kpis : list or dict of str
        A dict has each one's display name for its key.
    measure, **options
        As for `build`.

    Returns
    -------
    dict
        From each KPI, or its display name, to the tree that `build` gives for it.
    """
    given = named_kpis(kpis)
    names = [label or text for text, label in given]
    checked = check_options(options, names)
    texts = [text for text, _ in given]
    [source] = run([lambda _: open_table(data, texts)], not is_ibis(data))  # which may take a while
    if not names:
        likely = likely_kpis(source.draw(MetricSpec("", Operand("")), Options()).frame)
        advice = f" Likely ones are {some(likely, 5)}." if likely else ""
        raise SestError(f"No KPI was given. Name the column to explain.{advice}")
    jobs = []
    for (text, label), own in zip(given, checked, strict=True):
        spec = metric_spec(text, label, source.names, own)
        question = question_for(spec, measure, 1, own)
        jobs.append(partial(building.build, source, spec, own, question))
    fitted = run(jobs, source.is_thread_safe)
    typed = as_typed(data, "data", 0)
    trees = (newly_fitted(each.named(typed.name), Script(typed.code)) for each in fitted)
    return dict(zip(names, trees, strict=True))


def compare(
    before: Any,
    after: Any,
    kpi: Any,
    *,
    measure: MeasureName = "mean",
    data: Any = None,
    by: Hashable | None = None,
    **options: Unpack[Keywords],
) -> Comparison:
    """Find the segments that explain why a KPI moved, and whether by mix or by rate.

    For arms that were drawn at random, use `experiment`.

    Parameters
    ----------
    before, after : DataFrame, path or Ibis table
        The two sides. With `data` and `by`, each is instead a value of that column, a period such
        as ``"2024-03"``, or an inclusive range ``(first, last)``.
    kpi : str, dict or list
        As for `build`, but no median or percentile. If two tables have other names for it, give
        both in a list: ``["budget", "actual"]``.
    measure : {"mean", "total"}, default "mean"
        Whether to explain the mean or the sum of a KPI that has no aggregate.
    data : DataFrame, path or Ibis table, optional
        One table that holds both sides.
    by : str, optional
        The column of `data` that tells the sides apart.
    **options
        As for `build`, except ``method="paper"``.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import sest_widget as sest
    >>> orders = sest.datasets.retail()
    >>> change = sest.compare("2024", "2025", "profit", data=orders, by="date")
    >>> parts = sum(segment.contribution for segment in change.leaves)
    >>> abs(parts - (change.root.after - change.root.before)) < 1e-9
    True
    """
    text, label, text_before = compared_kpi(kpi)
    [checked] = check_options(options, [label or text])
    if checked.method == "paper":
        raise SestError("method='paper' describes one table. Compare with 'guided' or 'rules'.")
    if (data is None) != (by is None):
        raise SestError(
            "data= and by= go together, as in compare('2024', '2025', kpi, data=table, by='date')."
        )
    division = None
    if by is None:
        source = open_two(before, after, text_before, text, checked.where)
        sides = (text_before, text) if text_before else ("before", "after")
        typed = [as_typed(before, "before", 0), as_typed(after, "after", 1)]
        script = Script(", ".join(own.code for own in typed))
    elif text_before:
        raise SestError("For a KPI with a name on each side, pass two tables in place of data=.")
    else:
        source = open_divided(data, str(by), before, after, text, checked)
        sides, typed = (side_name(before), side_name(after)), [as_typed(data, "data", None)]
        division = Division(str(by), plain_selector(before), plain_selector(after))
        script = Script.dividing(typed[0].code, str(by), before, after)
    spec = metric_spec(text, label, source.names, checked)
    job = partial(building.build, source, spec, checked, question_for(spec, measure, 2, checked))
    [fitted] = run([job], source.is_thread_safe)
    fitted = fitted.defined(sides=sides, division=division, kpi_before=text_before)
    fitted = fitted.named(*(own.name for own in typed))
    return Comparison(fitted, script.building(fitted.definition, fitted.question.call))


def experiment(
    data: Any,
    kpi: Hashable | Mapping[str, Hashable],
    *,
    arm: Hashable,
    control: object,
    treated: object = None,
    split: float | None = None,
    tests: int = 1,
    adjust: Iterable[Hashable] | bool | None = None,
    **options: Unpack[Keywords],
) -> Experiment:
    """Estimate the effect of an arm on a KPI, and find the segments in which it differs.

    The effect is the plain difference between the arms, unless `adjust` is given.

    Parameters
    ----------
    data : DataFrame, path or Ibis table
    kpi : str or dict
        As for `build`: a mean, a rate or a ratio.
    arm : str
        The column that says which arm each row is in.
    control, treated
        Two of its values. `treated` is needed only if there are more.
    split : float, optional
        The intended share of the treated arm, against which the arms are checked. By default, half.
    tests : int, default 1
        How many arms and KPIs are read together. Intervals and tests allow for that many.
    adjust : list of str or True, optional
        Columns that were settled before the arms were drawn. Adjusting for them narrows the
        interval. Never name an outcome, which would take its part out of the effect. True takes
        every column that passes the checks, though no check can tell an outcome.
    **options
        As for `build`, except ``method="paper"``.

    Returns
    -------
    Experiment

    Examples
    --------
    >>> import sest_widget as sest
    >>> test = sest.datasets.retail().assign(arm=["A", "B"] * 6_000)
    >>> test.loc[(test.arm == "B") & (test.channel == "online"), "profit"] += 15
    >>> sest.experiment(test, "profit", arm="arm", control="A").insights()[0].title
    'channel: online'
    """
    arms = {"arm": arm, "control": control, "treated": treated, "split": split}
    [tree] = experiments(
        data, kpi, {**options, **arms, "tests": tests, "adjust": adjust}, only_one=True
    ).values()
    return tree


def explore(
    data: Any,
    kpi: Any = None,
    *,
    measure: MeasureName = "mean",
    autosave: str | os.PathLike[str] | None = None,
    arm: Hashable | None = None,
    control: object = None,
    treated: object = None,
    split: float | None = None,
    adjust: Iterable[Hashable] | bool | None = None,
    **options: Unpack[Keywords],
) -> "Explorer":
    """Open the explorer. Make this the last line of a notebook cell.

    Parameters
    ----------
    data : DataFrame, path, Ibis table, SegmentTree or dict of SegmentTree
        A table to build trees from, or what `build`, `build_many`, `compare` or `experiment`
        gave.
    kpi : str, or list or dict of str, optional
        With a table, the KPI as for `build`, or several for one tab each. Without one, it opens
        on that choice, above a count of the rows.
    autosave : str or path, optional
        A file that keeps pins, notes, hand-made splits, rebuilds and tabs across runs.
    arm, control, treated, split, adjust : optional
        For an experiment, as for `experiment`. Each treated arm and KPI gets a tab, and intervals
        and tests allow for their number.
    measure, **options
        With a table, as for `build`.

    Returns
    -------
    Explorer
    """
    kept = None if autosave is None else Autosave(autosave)
    trees = {data.kpi: data} if isinstance(data, SegmentTree) else data
    given = trees.values() if isinstance(trees, Mapping) else ()
    are_built = bool(given) and all(isinstance(tree, SegmentTree) for tree in given)
    arms = {"arm": arm, "control": control, "treated": treated, "split": split, "adjust": adjust}
    has_arms = any(value is not None for value in arms.values())
    if are_built:
        if kpi is not None or options or has_arms or measure != "mean":
            raise SestError(
                "A tree is already built. Pass the KPI and options to sest.build instead."
            )
    elif has_arms:
        if measure != "mean":
            raise SestError("An experiment compares means. Leave measure= out.")
        trees = experiments(data, kpi, {**options, **arms}, only_one=False)
    else:
        trees = build_many(data, _NO_KPI if kpi is None else kpi, measure=measure, **options)
    from ._widget.explorer import (
        Explorer,  # only now, so that the progress line does not wait for it
    )

    return Explorer(trees, None, kept, is_choosing=kpi is None and not are_built)


def load(path: str | os.PathLike[str], data: Any = None) -> "SegmentTree | Explorer":
    """Open what `save` wrote.

    Parameters
    ----------
    path : str or path
    data : DataFrame, path or Ibis table, optional
        The table that it was built from, which `rows` and `split` need, and `by` for a column
        that the tree did not use. It is checked to be the same table.
        For a comparison of two tables, pass ``(before, after)``.

    Returns
    -------
    SegmentTree, Comparison, Experiment or Explorer
        Whichever was saved. An explorer resumes where it was left.
    """
    saved, state = read(path, data)
    table = None if data is None else as_typed(data, "data", 1).code
    trees = {
        name: tree_of(
            fitted,
            Script.loading(os.fspath(path), table, fitted.question.tables, name if state else None),
        )
        for name, fitted in saved.items()
    }
    if state is None:
        return next(iter(trees.values()))
    from ._widget.explorer import Explorer

    return Explorer(trees, state)
