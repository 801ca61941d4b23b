"""How each family of questions is drawn. Each has a module here, and an entry in `DRAWINGS`."""

from .base import Drawing
from .change import ChangeDrawing
from .effect import EffectDrawing
from .level import LevelDrawing
from .quantile import QuantileDrawing
from .total import TotalDrawing

__all__ = ["DRAWINGS", "Drawing", "LevelDrawing"]

DRAWINGS: dict[str, type[Drawing]] = {
    "level": LevelDrawing,
    "quantile": QuantileDrawing,
    "total": TotalDrawing,
    "change": ChangeDrawing,
    "effect": EffectDrawing,
}
