"""Everything that can be said of a tree. Each kind of question fills in its figures and words."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .._model.features import Feature
from .._model.nodes import NO_COLUMNS, PLAIN_REASONS, PRUNED, TOO_SMALL
from .._model.record import Definition, Record
from .._model.rosters import unlisted
from .._model.selections import MOST_INSIGHTS, support_of
from .._model.sums import Breakdown
from .._stats.intervals import Z95
from .._stats.moments import Moments
from .._stats.unit_margins import Clustered
from .._utils.formatting import counted, listed, percent, quoted
from .._utils.notes import Note
from .._utils.types import Array
from .breakdown import ByValue
from .contrasts import Contrasts
from .figures import Figures
from .gate import FEWEST_SHOWN, Gate
from .labels import labels, steps_in_words, title
from .profiles import Profile, profile
from .rule_text import rule_text
from .shape import Shape
from .terms import Terms

TOO_FEW = "It has too few rows for its figures to be shown."
_MARKS = {1: " ▲", -1: " ▼", 0: ""}
_DETECTABLE = 4.5  # the z that passes the test four times in five, in a table of ten columns
# With which a sentence may start, and which take a capital as a column's name must not.
_OUR_WORDS: tuple[str, ...] = (
    "mean ",
    "median ",
    "rate ",
    "ratio ",
    "effect ",
    "total ",
    "count ",
    "sum of ",
)
_OUR_WORDS += ("number of rows ", "new, ", "lost, ", "only ", "its ")


class Explanation(ABC):
    """A tree's figures and words, as they are on the far side of a gate. `at` is a position.

    It keeps no sums that the gate has not seen.

    Attributes
    ----------
    hidden
        A mask of the nodes whose figures are blank.
    findings
        The nodes that matter most, the most important first.
    insights
        The selections that were found as such or, if there are none, the findings.
    accounts, lead
        Breakdowns of all rows that need no table, and the one of them that tells most.
    """

    accounts: Sequence[ByValue] = ()
    lead: ByValue | None = None
    #: What ▲ and ▼ say of a segment, and what to say of a tree without findings.
    stance_meaning: str
    no_findings: str

    def __init__(self, record: Record, gate: Gate) -> None:
        definition, sums, self._gate = record.definition, record.sums, gate
        self.shape = Shape(definition)
        stats = sums.stats.rolled_up(definition.nodes)
        sides = Moments(stats.kpi, sums.layout.centre, stats.outcomes)
        figures, self.terms, self.findings = self._work_out(record, sides)
        self.hidden = gate.hidden_nodes(sides, self.shape)
        self.figures = gate.figures(figures, self.hidden)
        self._large_sides = gate.large_sides(sides)
        self.makeup = gate.makeup(stats, record, sides, self.hidden)
        self.layout = gate.layout(sums.layout, self.makeup)
        self.definition = gate.definition(definition, self.hidden)
        self.segments = self.definition.segments
        self._steps = steps_in_words(self.definition, self._ranks_are_of_kpi)
        self.labels = labels(self.definition, self._steps)
        found = [self.shape.position[each.path] for each in definition.insights]
        self.insights = found or self.findings
        self._units = None if sums.clustered is None else sums.clustered[0, Clustered.UNITS]
        self._without_unit = sums.without_unit
        self._levels = {name: sums.all_levels(name) for name in sums.layout.histograms}

    @classmethod
    def readers_gate(cls, definition: Definition, gives_advice: bool = True) -> Gate:
        """The gate for all that leaves the kernel."""
        return Gate.for_readers(definition.rows_hold, cls.fewest_shown(definition), gives_advice)

    # What a kind of question supplies.

    #: Whether a branch's rank says that its KPI is high or low, as a label may then say.
    _ranks_are_of_kpi = False

    @abstractmethod
    def _work_out(self, record: Record, sides: Moments) -> tuple[Figures, Terms, list[int]]:
        """The figures of all nodes, the terms to tell them in, and the findings."""

    @abstractmethod
    def by_value(self, feature: Feature, breakdown: Breakdown) -> list[ByValue]:
        """For each node of a breakdown, its figures by the column's values."""

    @abstractmethod
    def _summary(self, at: int) -> str:
        """A node against its parent, and the root by itself."""

    @abstractmethod
    def _sentence(self, at: int) -> str:
        """What a finding says after its title: against the whole table, with no statistics."""

    @abstractmethod
    def _value_text(self, at: int) -> str:
        """`Figures.value`, written."""

    @abstractmethod
    def _headline(self) -> str:
        """The KPI over all rows."""

    @abstractmethod
    def _detectable_text(self, gap: float) -> str:
        """That a `gap` of this size between two halves of the table would have been found."""

    @abstractmethod
    def tone(self, at: int) -> int:
        """1 or −1 for a node that gets the colour of above or of below, and otherwise 0."""

    @abstractmethod
    def opening(self) -> list[str]:
        """What an outline says before its findings."""

    @classmethod
    def fewest_shown(cls, definition: Definition) -> int:
        """The fewest observations on which others may see its figure."""
        return FEWEST_SHOWN

    @property
    def account(self) -> str | None:
        """What the first screen says of all rows, beyond the headline."""
        return None

    @property
    def opening_columns(self) -> list[str]:
        """Those by which all rows are broken down first, whatever the drivers are."""
        return [self.lead.feature.name] if self.lead else []

    @property
    def side_names(self) -> tuple[str, str]:
        """Where or when each of two sides is, after a figure."""
        return "before", "after"

    def side_text(self, side: Moments) -> str:
        """The KPI of a group on one side."""
        return self.terms.scale(float(side.mean))

    def bears_out(self, at: int) -> bool:
        """Whether the sums of all rows show what the search saw of an insight."""
        return True

    def stance_rank(self) -> Array:
        """By what the nodes of a depth are ranked, for the leading one of each stance."""
        return self.figures.impact

    # Names and rules, which hold no figures.

    def title(self, at: int) -> str:
        """A node's name from the root down."""
        return title(self.definition, self.shape.lineage(at), self._steps, self._ranks_are_of_kpi)

    def is_reliable(self, at: int) -> bool:
        """See `Segment.reliable`."""
        return support_of(self.segments[at]) is None

    def case(self, at: int) -> ByValue | None:
        """For an insight of two conditions, the rows of its first by the column of its second."""
        return None

    def is_exact(self, at: int) -> bool:
        """Whether a node's rule selects its rows and no others."""
        return self.segments[at].exact or bool(self.figures.is_exact[at])

    def marked_title(self, at: int) -> str:
        """The title, marked if it is only approximate."""
        return self.title(at) if self.is_exact(at) else f"≈ {self.title(at)}"

    @property
    def scope(self) -> list[str]:
        """Which rows the whole tree is of, if not all of its table's."""
        within, where = self.definition.within, self.definition.kpi.where
        scope = [f"in {within}"] if within else []
        return [*scope, f"where {where.name}"] if where else scope

    def chart_title(self, at: int) -> str:
        """The title for a picture that is seen by itself, and so must name the `scope`."""
        if at or not self.scope:
            return " · ".join([self.marked_title(at), *self.scope])
        return f"Rows {', '.join(self.scope)}"

    def is_hand_made(self, at: int) -> bool:
        is_branch = at > 0 and bool(self.shape.is_node[at])
        return is_branch and self.segments[self.shape.parent[at]].by_hand

    def rule_text(self, at: int) -> str:
        """A segment's rule in words."""
        if self.is_unlisted(at):
            return f"{self.title(at)}, which only the table can list"
        return rule_text(self.segments[at].rule, self.definition.all_features, self._levels)

    def is_unlisted(self, at: int) -> bool:
        """Whether a segment's rule needs values of an identifier that are not at hand."""
        return self.segments[at].path in unlisted(self.definition.selections)

    def all_levels(self, name: str) -> tuple[str, ...] | None:
        """See `TreeSums.all_levels`."""
        return self._levels.get(name)

    def offers_rule(self, at: int) -> bool:
        """Whether a node's rule is worth showing: it selects more right rows than wrong ones."""
        if not self.segments[at].rule.features or self.is_unlisted(at):
            return False
        figures = self.figures
        return self.is_exact(at) or bool(figures.precision[at] > 0.5 and figures.recall[at] > 0.5)

    def fit_text(self, at: int) -> str:
        """How far a node's rule can be trusted."""
        where = self.definition.kpi.where
        among = f" Apply it to the rows where {where.name}." if where else ""
        if self.is_exact(at):
            return f"Exact: it selects these rows and no others.{among}"
        return (
            f"Approximate: it selects {percent(self.figures.recall[at])} of this segment, and "
            f"{percent(self.figures.precision[at])} of what it selects is in the segment.{among}"
        )

    # Who is in a node.

    @cached_property
    def contrasts(self) -> Contrasts:
        return Contrasts(self.makeup, self.layout, self.definition.features)

    @property
    def weighting(self) -> str:
        """What to say of figures in which each row counts as it does in the KPI, or nothing."""
        kpi = self.definition.kpi
        names = [quoted(factor.name) for factor in (kpi.weight, kpi.per) if factor]
        return f"weighted by {listed(names)}" if names else ""

    @property
    def profile_weighting(self) -> str:
        """The same of other columns' means and shares."""
        return "" if self.layout.by_rows else self.weighting

    @property
    def dimensions(self) -> list[str]:
        return [
            name for name in self.definition.options.dimensions if name in self.layout.histograms
        ]

    def profile(self, at: int, name: str) -> Profile:
        histogram = self.layout.histograms[name]
        return profile(self.definition, self.makeup, self.contrasts, histogram, at, name)

    # Choosing nodes.

    def cut(self, most: int) -> list[int]:
        """The disjoint nodes, at most `most`, that explain the most."""
        return self.shape.best_cover(np.nan_to_num(self.figures.explained), most)

    def coverage(self) -> Array:
        """The share of rows that is still in the tree at each depth."""
        return self.shape.coverage(self.figures.discarded, self.figures.size[0] or 1)

    def leading(self, depth: int, stance: int) -> int | None:
        """Of the nodes at a depth that have a stance, the one that goes furthest that way."""
        is_at_depth = self.shape.is_node & (self.shape.depth == depth)
        among = np.flatnonzero(is_at_depth & (self.figures.stance == stance))
        return int(among[np.argmax(stance * self.stance_rank()[among])]) if len(among) else None

    # Sentences.

    def _instead_of_figures(self, at: int) -> str | None:
        """What is said of a node that has no figures to tell."""
        if self.hidden[at]:
            return self._on_large_side(at) if at in self._large_sides else TOO_FEW
        if not self.figures.size[at]:
            return "No rows fall in this segment."
        if not self.figures.weight[at] and self.definition.kpi.per:
            rows = counted(self.figures.size[at], "row")
            return f"In its {rows}, {self.terms.base} adds up to zero, so the ratio has no value."
        return None

    def _on_large_side(self, at: int) -> str:
        side, moments = self._large_sides[at]
        names, rows = self.side_names, counted(int(moments.rows), "row")
        return (
            f"{self.terms.opening} is {self.side_text(moments)} {names[side]}, in {rows}. It has "
            f"too few rows {names[1 - side]} for that figure, or the difference, to be shown."
        )

    def hidden_aside(self, at: int) -> str:
        """What stands in for a hidden segment's figures."""
        if at not in self._large_sides:
            return f"< {self._gate.fewest} rows"
        side, moments = self._large_sides[at]
        return " → ".join(self.side_text(moments) if own == side else "hidden" for own in (0, 1))

    def summary(self, at: int) -> str:
        """One or two sentences on a node."""
        return self._instead_of_figures(at) or self._summary(at)

    def finding(self, at: int) -> str:
        """A segment in a few sentences that stand alone."""
        return f"{self.marked_title(at)} — {self._instead_of_figures(at) or self._sentence(at)}"

    def told(self, at: int) -> str:
        """A node for any reader, to stand under its title."""
        text = self._instead_of_figures(at) or (self._sentence(at) if at else self._summary(0))
        return text[0].upper() + text[1:] if text.startswith(_OUR_WORDS) else text

    def brief(self, at: int) -> str:
        """What to say of an insight beside its value, in a list."""
        return self._instead_of_figures(at) or self._brief(at)

    def _brief(self, at: int) -> str:
        return self.told(at)

    def shares(self) -> dict[str, list[str]]:
        """By heading, what a list of insights gives of each segment beside its value."""
        sizes = self.figures.size
        return {
            "Rows": [f"{size:,}" for size in sizes],
            "Of rows": list(map(percent, sizes / (sizes[0] or 1))),
        }

    def what_if(self, at: int) -> str:
        """What the total would be if a segment were like the other rows, if that can be said."""
        return ""

    def headline(self) -> list[str]:
        """The KPI, and the table's size."""
        if self.hidden[0]:
            return [self.terms.title, "too few rows to show"]
        kpi, unit = self.definition.kpi, self.definition.unit
        rows = counted(self.figures.size[0], "row")
        if kpi.trials and kpi.per:
            rows += f" holding {self.figures.weight[0]:,.0f} {kpi.per.name}"
        if unit and unit.is_named and self._units is not None:
            rows += f" from {self._units - self._without_unit:,.0f} {unit.noun}"
            rows += f" ({self._without_unit:,} rows have none)" if self._without_unit > 1 else ""
        return [self._headline(), rows, *self.scope]

    def why_no_findings(self) -> str:
        """The first screen's sentence for a tree that has none."""
        if self.definition.edits:
            return "The tree, as it was edited, has no finding."
        return self.no_findings

    @property
    def is_pruned_to_root(self) -> bool:
        return self.definition.nodes[0].stop_reason == PRUNED

    def advice(self) -> str:
        """Why the tree has no split: what to change, or how large an effect would have shown."""
        definition, reason = self.definition, self.definition.nodes[0].stop_reason
        if self.is_pruned_to_root:
            return PRUNED
        if definition.options.max_depth == 0:
            return self._advised("No split was asked for.", "Raise max_depth.")
        if reason == NO_COLUMNS:
            return self._advised("The notes say why columns were left out.", "Overrule with keep=.")
        if reason == TOO_SMALL and definition.options.min_size:
            return self._advised("The table is too small to split.", "Lower min_size.")
        if definition.unit and definition.unit.paired:
            return f"The {definition.unit.noun} moved no more unevenly than chance would move them."
        standard_error = np.ptp(self.figures.interval[0]) / 2 / Z95
        if reason == TOO_SMALL or not standard_error > 0:
            return "The table is too small to split."
        # Each half has twice the variance of the whole, and their difference four times.
        return self._detectable_text(_DETECTABLE * 2 * standard_error)

    def stop_reason(self, at: int) -> str | None:
        """Why a node is a leaf."""
        reason = self.segments[at].stop_reason
        return reason if self._gate.gives_advice else PLAIN_REASONS.get(reason or "", reason)

    def _advised(self, text: str, advice: str) -> str:
        """With what to type in Python, for a reader who could."""
        return Note(text, advice if self._gate.gives_advice else "")

    # The outline.

    def line(self, at: int) -> str:
        """A node as one line."""
        label = self.labels[at]
        if self.is_hand_made(at):
            label = f"✎ {label}"
        if self.segments[at].leaning:
            label = f"≈ {label}"
        if self.hidden[at]:
            shown = self.hidden_aside(at) if at in self._large_sides else "too few rows to show"
            return f"{label} · {shown}"
        return f"{label} · {self._size_and_value(at)}{self._discarded(at)}"

    def _size_and_value(self, at: int) -> str:
        rows, mark = counted(self.figures.size[at], "row"), _MARKS[self.figures.stance[at]]
        return f"{rows} · {self._value_text(at)}{mark}"

    def _discarded(self, at: int) -> str:
        rows = self.figures.discarded[at]
        return f" · {rows:,} discarded" if rows else ""

    def outline(self) -> str:
        """The whole tree as plain text."""
        lines = [" · ".join(self.headline()) + self._discarded(0)]
        lines += [*(f"Caution: {text}" for text in self.definition.warnings), *self.opening()]
        if found := self.insights[:MOST_INSIGHTS]:
            lines += ["", *(f"{n}. {self.finding(at)}" for n, at in enumerate(found, 1)), ""]
        if self.shape.children[0]:
            lines += [*self._branch_lines(0, ""), "", self._legend()]
        return "\n".join(lines)

    def _branch_lines(self, parent: int, indent: str) -> list[str]:
        lines, children = [], self.shape.children[parent]
        for child in children:
            joint, stem = ("└─", "   ") if child == children[-1] else ("├─", "│  ")
            lines.append(f"{indent}{joint} {self.line(child)}")
            lines += self._branch_lines(child, indent + stem)
        return lines

    def _marks_meaning(self) -> str:
        is_tested = self.definition.options.method != "paper"
        return f"▲ ▼ {'reliably ' if is_tested else ''}{self.stance_meaning}"

    def _legend(self) -> str:
        """What the marks in an outline mean."""
        nodes, parts = self.definition.nodes, [self._marks_meaning()]
        if any(node.leaning for node in nodes):
            parts.append("≈ a cluster, which leans this way")
        if any(node.by_hand for node in nodes):
            parts.append("✎ split by hand")
        return " · ".join(parts)
