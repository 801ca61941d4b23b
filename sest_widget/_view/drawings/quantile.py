"""A quantile's charts, which are a level's but for the one that adds up."""

from ..._errors import SestError
from ..chart_rows import Rows
from .level import LevelDrawing


class QuantileDrawing(LevelDrawing):
    """Everything is set against the quantile of all rows."""

    def facts(self, at: int) -> dict[str, str]:
        facts = {name: text for name, text in super().facts(at).items() if name != "impact"}
        return facts | {"mean": self.terms.scale(self.explanation.figures.mean[at])}

    def waterfall(self, at: int) -> Rows:
        raise SestError("Medians and percentiles do not add up. Use chart(by=column).")
