"""Everything that can be said of a tree, worked out when first asked for."""

from functools import cached_property

from .._errors import counted
from .._format import percent
from .._model.record import Record
from .change import ChangeFigures
from .contrasts import Contrasts
from .figures import Figures
from .labels import REST, labels, rule_text
from .moments import ratio
from .summaries import summary

MARKS = {1: "▲", -1: "▼", 0: ""}


class Explanation:
    """A record with its figures, contrasts and words."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self.figures = ChangeFigures(record) if record.measure else Figures(record)
        self.labels = labels(record.nodes, record.features)

    @cached_property
    def contrasts(self) -> Contrasts:
        return Contrasts(self.figures)

    def summary(self, at: int) -> str:
        return summary(self.figures, self.contrasts, at)

    def trail(self, at: int, above: int = 99) -> str:
        """A label that stands alone: with some of those above it, bar any "All other rows"."""
        parent, label = self.figures.parent[at], self.labels[at]
        while parent and self.labels[parent] == REST:
            parent = self.figures.parent[parent]
        label = "≈ " * self.record.nodes[at].leaning + (
            "the rest" if parent and label == REST else label
        )
        lead = self.trail(parent, above - 1) if parent and above else "…"
        return f"{lead} › {label}" if parent else label

    def rule_text(self, at: int) -> str:
        """A node's rule in words."""
        record, tallies = self.record, self.figures.stats.tallies
        rule = record.nodes[at].rule
        complete = [name for name in rule.features if name in tallies and not tallies[name][0, -2]]
        return rule_text(
            rule, record.features, {n: record.layout.tallies[n].labels for n in complete}
        )

    def fit(self, at: int) -> tuple[float, float]:
        """The precision and the recall of a node's rule."""
        if self.record.nodes[at].exact:
            return 1.0, 1.0
        matched, own = self.record.matches[at]
        return float(ratio(own, matched)), float(ratio(own, self.figures.size[at]))

    def fit_text(self, at: int) -> str:
        """How far a node's rule can be trusted."""
        if self.record.nodes[at].exact:
            return "Exact: it selects these rows and no others."
        precision, recall = self.fit(at)
        return (
            f"Approximate: it selects {percent(recall)} of this segment, and "
            f"{percent(precision)} of what it selects is in the segment."
        )

    def value_text(self, at: int) -> str:
        """A node's KPI or, in a comparison, its contribution."""
        figures = self.figures
        if isinstance(figures, ChangeFigures):
            return figures.value_scale.signed(figures.impact[at])
        return figures.scale(figures.mean[at])

    def headline(self) -> list[str]:
        """The KPI, and the table's size."""
        figures, rows = self.figures, counted(self.figures.size[0], "row")
        if isinstance(figures, ChangeFigures):
            before, after = map(figures.value_scale, figures.values[0])
            return [f"{figures.title} {before} → {after} ({self.value_text(0)})", rows]
        return [f"{figures.title} {self.value_text(0)}", rows]

    def line(self, at: int) -> str:
        """A node as one line of an outline."""
        figures, node = self.figures, self.record.nodes[at]
        label = f"{'≈ ' * node.leaning}{self.labels[at]}"
        text = f"{label} · {counted(figures.size[at], 'row')} · {self.value_text(at)}"
        text = f"{text} {MARKS[figures.stance[at]]}".rstrip()
        return text + (f" · {figures.discarded[at]:,} discarded" if figures.discarded[at] else "")

    def outline(self) -> str:
        """The whole tree as plain text."""
        lines = [" · ".join(self.headline())]

        def add(parent: int, indent: str) -> None:
            children = self.figures.children[parent]
            for child in children:
                last = child == children[-1]
                lines.append(f"{indent}{'└─' if last else '├─'} {self.line(child)}")
                add(child, indent + ("   " if last else "│  "))

        add(0, "")
        if self.figures.discarded[0]:
            lines[0] += f" · {self.figures.discarded[0]:,} discarded"
        if len(lines) == 1 or self.record.measure:
            lines.insert(1, self.summary(0))
        return "\n".join(lines)
