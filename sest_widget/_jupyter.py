"""What a notebook saves beside an explorer."""

import anywidget
import traitlets

from ._view.assets import asset


class Vega(anywidget.AnyWidget):
    """Never shown. It holds the chart library, so that a notebook saves one copy of it."""

    _esm = "export default {}"
    source = traitlets.Unicode().tag(sync=True)
    _shared: "Vega | None" = None

    @classmethod
    def shared(cls) -> "Vega":
        """The one that all of a kernel's explorers use."""
        if cls._shared is None or cls._shared.comm is None:
            cls._shared = cls(source=asset("vega.js"))
        return cls._shared
