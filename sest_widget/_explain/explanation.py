"""Everything that can be said of a tree, worked out when first asked for."""

import re
from functools import cached_property

from .._errors import counted
from .._format import percent
from .._model.record import Record
from .._model.stats import Clustered
from .accounts import account, lead
from .breakdown import ByValue
from .change import ChangeFigures
from .contrasts import Contrasts
from .figures import Figures
from .findings import findings, sentence
from .labels import labels, rule_text, title
from .moments import ratio
from .summaries import advice, summary

FINDINGS = 5  # as many as are shown
MARKS = {1: "▲", -1: "▼", 0: ""}


class Explanation:
    """A record with its figures, contrasts and words."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self.figures = ChangeFigures(record) if record.measure else Figures(record)
        self.labels = labels(record)

    @cached_property
    def contrasts(self) -> Contrasts:
        return Contrasts(self.figures)

    @cached_property
    def lead(self) -> ByValue | None:
        """In a comparison, the whole change by the column that tells it best."""
        return lead(self.figures) if isinstance(self.figures, ChangeFigures) else None

    def summary(self, at: int) -> str:
        if not at and isinstance(self.figures, ChangeFigures):
            return account(self.figures, self.lead)
        return summary(self.figures, self.contrasts, at)

    def title(self, at: int) -> str:
        """A node's name from the root down."""
        lineage = [at]
        while lineage[0]:
            lineage.insert(0, int(self.figures.parent[lineage[0]]))
        return title(self.record, lineage, self.labels)

    def marked_title(self, at: int) -> str:
        """The title, marked if it is only approximate."""
        return "≈ " * (not self.is_exact(at)) + self.title(at)

    @cached_property
    def findings(self) -> list[int]:
        return findings(self.figures)

    def finding(self, at: int) -> str:
        """A node in a sentence or two that stand alone."""
        return f"{self.marked_title(at)} — {sentence(self.figures, at)}"

    def told(self, at: int) -> str:
        """A node for any reader: against the whole table, and with no statistics."""
        figures = self.figures
        if not figures.size[at]:
            return "No rows fall in this segment."
        if not figures.can_be_shown[at]:
            return "It has too few rows for its figures to be shown."
        text = sentence(figures, at) if at else self.summary(0)
        return re.sub("^(mean|total|new|lost)\\b", lambda word: word[0].capitalize(), text)

    def is_exact(self, at: int) -> bool:
        """Whether a node's rule selects its rows and no others, as it may even below a cluster."""
        node, size = self.record.nodes[at], self.figures.size[at]
        return node.exact or bool(size and (self.record.matches[at] == size).all())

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
        if self.is_exact(at):
            return 1.0, 1.0
        matched, own = self.record.matches[at]
        return float(ratio(own, matched)), float(ratio(own, self.figures.size[at]))

    def is_hand_made(self, at: int) -> bool:
        return bool(at) and self.record.nodes[self.figures.parent[at]].by_hand

    def offers_rule(self, at: int) -> bool:
        """Whether a node's rule is worth showing: it selects more right rows than wrong ones."""
        node = self.record.nodes[at]
        return bool(node.rule.features) and not min(self.fit(at)) <= 0.5

    def fit_text(self, at: int) -> str:
        """How far a node's rule can be trusted."""
        if self.is_exact(at):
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
        figures, record, rows = self.figures, self.record, counted(self.figures.size[0], "row")
        if record.kpi.trials and record.kpi.per:
            rows += f" holding {figures.moments.weight[0]:,.0f} {record.kpi.per.name}"
        if record.unit and record.clustered is not None:
            rows += f" from {record.clustered[0, Clustered.UNITS]:,.0f} {record.unit.noun}"
        if isinstance(figures, ChangeFigures):
            before, after = map(figures.value_scale, figures.values[0])
            return [f"{figures.title} {before} → {after} ({self.value_text(0)})", rows]
        return [f"{figures.title} {self.value_text(0)}", rows]

    def line(self, at: int, shared: bool = False) -> str:
        """A node as one line of an outline. If it is to be `shared`, few rows get no figures."""
        figures, node = self.figures, self.record.nodes[at]
        label = f"{'≈ ' * node.leaning}{'✎ ' * self.is_hand_made(at)}{self.labels[at]}"
        if shared and figures.size[at] and not figures.can_be_shown[at]:
            return f"{label} · too few rows to show"
        text = f"{label} · {counted(figures.size[at], 'row')} · {self.value_text(at)}"
        text = f"{text} {MARKS[figures.stance[at]]}".rstrip()
        return text + (f" · {figures.discarded[at]:,} discarded" if figures.discarded[at] else "")

    def legend(self) -> str:
        """What the marks in an outline mean."""
        reliably = "reliably " * (self.record.options.method != "paper")
        meaning = f"{reliably}above or below its parent"
        if self.record.measure:
            meaning = "reliably pushed the KPI up or down"
        by_hand = any(node.by_hand for node in self.record.nodes)
        clusters = any(node.leaning for node in self.record.nodes)
        return (
            f"▲ ▼ {meaning}"
            + " · ≈ a cluster, which leans this way" * clusters
            + " · ✎ split by hand" * by_hand
        )

    def outline(self) -> str:
        """The whole tree as plain text."""
        lines = [" · ".join(self.headline())]

        def add(parent: int, indent: str) -> None:
            children = self.figures.children[parent]
            for child in children:
                last = child == children[-1]
                lines.append(f"{indent}{'└─' if last else '├─'} {self.line(child)}")
                add(child, indent + ("   " if last else "│  "))

        if self.figures.discarded[0]:
            lines[0] += f" · {self.figures.discarded[0]:,} discarded"
        if not self.figures.children[0] or self.record.measure:
            lines.append(self.summary(0))
        if self.record.measure and not self.figures.children[0]:
            lines.append(
                f"No segment moved reliably differently from the rest. {advice(self.figures)}"
            )
        if found := self.findings[:FINDINGS]:
            lines += ["", *(f"{n}. {self.finding(at)}" for n, at in enumerate(found, 1)), ""]
        add(0, "")
        if self.figures.children[0]:
            lines += ["", self.legend()]
        return "\n".join(lines)
