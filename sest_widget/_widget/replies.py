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
    built, at, tree = segment._built, segment._at, segment._tree
    drawing = built.question.drawing(built.explanation)
    match asking.ask:
        case "by":
            view = asking.view or View(str(asking.by))
            return drawing.chart(at, view, viewed(built, built.explanation, at, view))
        case "picture":
            return picture(drawing, segment.path, asking.measure)
        case "bars":
            return [bar(drawing, node) for node in range(len(built.definition.nodes))]
        case "opening":
            return opening(drawing)
        case "told":
            return built.explanation.told(at)
        case "sql":
            return rule_sql(built.explanation, at)
        case "rows" | "file":
            return sample_rows(built, at, asking.order, is_file=asking.ask == "file")
        case "code":
            start = tree._segment_at(before_filters(segment.path)).title
            return tree._script.selecting(segment.path, start).exploring(asking.view)
        case "kpis":
            return likely_kpis(built.reading.frame)
    raise SestError(f"{asking.ask!r} cannot be asked.")
