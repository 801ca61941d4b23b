"""What a notebook saves beside an explorer: the ids of its models, and the chart library."""

import hashlib
from collections import Counter
from typing import Any

import anywidget
import ipywidgets
import traitlets

from .._report.assets import asset

_MADE = Counter[str]()  # by the digest of their content, how many widgets this process has made


def identity(content: str) -> dict[str, Any]:
    """A widget's `model_id` and `layout`, which follow from what it shows.

    A notebook saves widgets in the order of their ids, so random ones would shuffle megabytes
    between two runs. A mere counter would not do: after a restart, the old output of one cell
    would then show the new explorer of another.
    """
    digest = hashlib.sha256(content.encode(errors="replace")).hexdigest()[:24]
    _MADE[digest] += 1
    name = f"{digest}{_MADE[digest]:07x}"
    return {"model_id": f"{name}0", "layout": ipywidgets.Layout(model_id=f"{name}1")}


class Vega(anywidget.AnyWidget):
    """Never shown. It holds the chart library, so that a notebook saves one copy of it."""

    _esm = "export default {}"
    source = traitlets.Unicode().tag(sync=True)
    _gated: "Vega | None" = None

    @classmethod
    def shared(cls) -> "Vega":
        """The one that all of a kernel's explorers use."""
        if cls._gated is None or cls._gated.comm is None:
            source = asset("vega.js")
            cls._gated = cls(source=source, **identity(source))
        return cls._gated
