"""How each family of questions is drawn. Each has a module here, and an entry in `DRAWINGS`."""

from .._charts.drawing import Drawing
from .change.charts import ChangeDrawing
from .experiment.charts import EffectDrawing
from .mean.charts import LevelDrawing
from .quantile.charts import QuantileDrawing
from .total.charts import TotalDrawing

__all__ = [
    "DRAWINGS",
]

DRAWINGS: dict[str, type[Drawing]] = {
    "level": LevelDrawing,
    "quantile": QuantileDrawing,
    "total": TotalDrawing,
    "change": ChangeDrawing,
    "effect": EffectDrawing,
}
