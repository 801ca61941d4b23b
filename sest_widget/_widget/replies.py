"""What the browser asks about a segment. The analyst sees it whole, and no notebook saves it."""

from typing import Any

from .._charts.picture import picture
from .._columns.hints import likely_kpis
from .._engine.viewing import viewed
from .._model.selections import before_filters
from .._model.views import Asking, View
from .._report.payload import bar, opening, rule_sql
from .._tree.segment import Segment
from .._utils.errors import SestError
from .sample_rows import sample_rows


def reply(segment: Segment, asking: Asking) -> Any:
    """To any question that changes nothing."""
    fitted, at, tree = segment._fitted, segment._at, segment._tree
    drawing = fitted.question.drawing(fitted.explanation)
    match asking.ask:
        case "by":
            view = asking.view or View(str(asking.by))
            return drawing.chart(at, view, viewed(fitted, fitted.explanation, at, view))
        case "picture":
            return picture(drawing, segment.path, asking.measure)
        case "bars":
            return [bar(drawing, node) for node in range(len(fitted.definition.nodes))]
        case "opening":
            return opening(drawing)
        case "told":
            return fitted.explanation.told(at)
        case "sql":
            return rule_sql(fitted.explanation, at)
        case "rows" | "file":
            return sample_rows(fitted, at, asking.order, is_file=asking.ask == "file")
        case "code":
            start = tree._segment_at(before_filters(segment.path)).title
            return tree._script.selecting(segment.path, start).exploring(asking.view)
        case "kpis":
            return likely_kpis(fitted.reading.frame)
    raise SestError(f"{asking.ask!r} cannot be asked.")
