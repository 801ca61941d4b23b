"""A tree's segments, and its table's columns, as DataFrames."""

from collections.abc import Sequence

import pandas as pd

from .._model.record import Definition
from .segment import Segment


def segments_frame(segments: Sequence[Segment], figures: Sequence[str]) -> pd.DataFrame:
    """With these attributes of each, beside those that all kinds have."""
    names = ("depth", "label", *figures, "stance", "score", "stop_reason")
    rows = [
        {"parent": segment.parent and segment.parent.id}
        | {name: getattr(segment, name) for name in names}
        | dict(zip(("low", "high"), segment.interval, strict=True))
        | {"rule": str(rule := segment.rule), "exact": rule.exact}
        for segment in segments
    ]
    return pd.DataFrame(rows, pd.Index([segment.id for segment in segments], name="id"))


def roles_frame(definition: Definition) -> pd.DataFrame:
    """See `SegmentTree.columns`."""
    roles = definition.roles
    rows = [(column.role, column.used, column.reason) for column in roles]
    index = pd.Index([column.name for column in roles], name="column")
    return pd.DataFrame(rows, index, ["role", "used", "reason"])
