"""A segment's figures by periods of the caller's choosing, or by two columns at once."""

import numpy as np
import pandas as pd

from .._errors import SestError
from .._explain.breakdown import slot_keys
from .._model.stats import Tally
from .._prepare.slots import PERIODS, Period, slots_of
from .._summarise.breakdown import by_slots, tally_of
from .._summarise.cells import passes
from .built import Built


def frame_by(
    built: Built, at: int, name: str, then: str | None, period: Period | None
) -> pd.DataFrame:
    """See `Segment.by`."""
    if then is None and period is None:
        [by_value] = built.by(name, [at])
        return by_value.frame()
    if period not in (None, *PERIODS):
        raise SestError(f"period={period!r} is not allowed. Use one of {PERIODS}.")
    if then == name:
        raise SestError(f"then= is a second column, and {name!r} is already the first.")
    columns = [built.column(each) for each in (name, then) if each is not None]
    if period and all(column.feature.kind != "date" for column in columns):
        raise SestError(
            f"period= needs a column of dates, which {columns[-1].feature.name!r} is not."
        )

    segment, by_unit = built.definition.segments[at], built.question.has_value_intervals
    [(cells, wanted)] = passes(built.definition.nodes, [segment])
    [first] = built.membership.tabulate(
        built.reading.table, columns[:1], built.record, cells, by_unit, *columns[1:]
    )
    axes = [first, first.then] if first.then else [first]
    tallies = [tally_of(axis, period) for axis in axes]
    # Each combination of values that occurs gets one slot.
    shape = [tally.slots for tally in tallies]
    by_axis = [slots_of(axis.column, tally) for axis, tally in zip(axes, tallies, strict=True)]
    slots, occurring = pd.factorize(np.ravel_multi_index(by_axis, shape), sort=True)
    combined = Tally(("",) * len(occurring))
    breakdown = by_slots(first.groups, slots, combined, cells, wanted, built.record)
    [by_value] = built.explanation.by_value(columns[0].feature, breakdown)

    places = np.unravel_index(occurring[by_value.slots], shape)
    indexes = [
        pd.Index(slot_keys(column.feature, tally, own), name=column.feature.name)
        for column, tally, own in zip(columns, tallies, places, strict=True)
    ]
    return pd.DataFrame(
        by_value.columns(), pd.MultiIndex.from_arrays(indexes) if then else indexes[0]
    )
