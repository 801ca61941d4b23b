"""The one gate between a tree's figures and whatever a notebook, a page or a file keeps.

It acts on the figures before any chart or sentence is made of them. What it hides is not there to
be shown, so code that forgets about it prints "n/a", and never a person's salary.
"""

import copy
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from msgspec.structs import replace

from .._model.conditions import Condition, Filter
from .._model.features import Feature, Storage
from .._model.kpi import RowsHold, Unit
from .._model.nodes import Node
from .._model.record import Definition, Record
from .._model.rosters import withheld
from .._model.sums import Counts, Histogram, Layout, NumberSum, Stats
from .._stats.moments import POWERS, Moments
from .._utils.notes import Note
from .._utils.types import Array
from .figures import Figures
from .makeup import Makeup
from .shape import Shape

FEWEST_SHOWN = 5  # observations: a figure on fewer could describe a person
HIDDEN = "(hidden)"
F = TypeVar("F", bound=Figures)


@dataclass(frozen=True)
class Gate:
    """Hides every figure on a group that has observations, but fewer than `fewest`."""

    fewest: int
    counts_trials: bool = False  # as observations, in place of rows
    for_others: bool = False  # who also get the discreet wording of notes
    gives_advice: bool = True  # on what to type in Python

    @classmethod
    def for_readers(cls, rows_hold: RowsHold, fewest: int, gives_advice: bool = True) -> "Gate":
        """The gate for all that leaves the kernel. Rows are people, unless known to be sums."""
        fewest = 0 if rows_hold == "sums" else fewest
        return cls(fewest, rows_hold == "trials", for_others=True, gives_advice=gives_advice)

    @property
    def few_rows(self) -> str:
        """What a hidden group has."""
        return f"under {'five' if self.fewest == FEWEST_SHOWN else self.fewest} rows"

    def hides_sides(self, sides: Moments) -> Array:
        """Which sides have too few observations, for moments of shape (..., sides)."""
        return np.asarray((sides.rows > 0) & (self._observations(sides) < self.fewest))

    def hides(self, sides: Moments) -> Array:
        """Which groups have such a side. Whatever is worked out from both would give it away."""
        return np.asarray(self.hides_sides(sides).any(axis=-1))

    def large_sides(self, sides: Moments) -> dict[int, tuple[int, Moments]]:
        """For each hidden group with a side that may be shown alone: that side, and its sums."""
        is_large = (sides.weight > 0) & ~self.hides_sides(sides) & self.hides(sides)[:, None]
        return {at: (side, sides[at, side]) for at, side in np.argwhere(is_large).tolist()}

    def hidden_nodes(self, sides: Moments, shape: Shape) -> Array:
        """The same for a tree's nodes. All below a hidden one are too, being told against it."""
        hidden = self.hides(sides)
        for at, parent in enumerate(shape.parent):
            hidden[at] |= hidden[parent]
        return hidden

    def figures(self, figures: F, hidden: Array) -> F:
        """A copy in which the `hidden` nodes have NaN or, for whole numbers and truths, zero."""
        blanked = copy.copy(figures)
        for name, values in vars(figures).items():
            if isinstance(values, float):  # which is of the whole table
                setattr(blanked, name, math.nan if hidden[0] else values)
            else:
                setattr(blanked, name, _blanked(values, hidden))
        return blanked

    def makeup(self, stats: Stats, record: Record, sides: Moments, hidden: Array) -> Makeup:
        """What each node is made of, with NaN for each part that is hidden."""
        weights, counts = (
            Makeup.of(stats, record.sums.layout),
            self._counts(stats, record.definition, sides),
        )
        observations = self._observations(sides).sum(axis=1)

        def shown(sums: Array, count: Array) -> Array:
            is_few = (count > 1e-9) & (count < self.fewest - 1e-9)
            return _blanked(_blanked(sums, is_few), hidden)

        return Makeup(
            weight=_blanked(weights.weight, hidden),
            distribution=shown(weights.distribution, counts.distribution),
            histograms={
                n: shown(sums, counts.histograms[n]) for n, sums in weights.histograms.items()
            },
            numbers={n: shown(sums, counts.numbers[n]) for n, sums in weights.numbers.items()},
            totals={n: shown(sums, counts.numbers[n]) for n, sums in weights.totals.items()},
            missing={
                name: shown(sums, observations - counts.numbers[name])
                for name, sums in weights.missing.items()
            },
        )

    def layout(self, layout: Layout, makeup: Makeup) -> Layout:
        """Without the labels that are themselves the values of a few rows."""
        histograms = {
            n: _relabelled(histogram, makeup.histograms[n][0])
            for n, histogram in layout.histograms.items()
        }
        distribution = _relabelled(layout.distribution, makeup.distribution[0].sum(axis=0))
        return replace(layout, distribution=distribution, histograms=histograms)

    def definition(self, definition: Definition, hidden: Array) -> Definition:
        """Without the words that were taken from a few rows."""
        if not self.for_others:
            return definition
        nodes = [
            _by_its_rule(node, definition) if is_hidden else node
            for node, is_hidden in zip(definition.nodes, hidden, strict=False)
        ]
        reworded = {} if self.gives_advice else definition.plain_notes
        reworded = reworded | definition.discreet_notes
        notes, warnings = (
            tuple(reworded.get(note, note) for note in said)
            for said in (definition.notes, definition.warnings)
        )
        selections = [
            replace(each, traits=each.rule) if is_hidden and each.is_insight else each
            for each, is_hidden in zip(
                withheld(definition.selections), hidden[len(nodes) :], strict=True
            )
        ]
        definition = replace(definition, nodes=nodes, selections=selections)
        said = {*notes, *warnings}
        return replace(
            definition,
            notes=notes,
            warnings=warnings,
            remedies={text: own for text, own in definition.remedies.items() if text in said},
            plain_notes={text: own for text, own in definition.plain_notes.items() if text in said},
            column_notes=tuple(reworded.get(note, note) for note in definition.column_notes),
            discreet_notes={},
        )

    def _observations(self, sides: Moments) -> Array:
        return sides.weight if self.counts_trials else sides.rows

    def _counts(self, stats: Stats, definition: Definition, sides: Moments) -> Counts:
        """The observations behind each sum of weights."""
        present = {name: sums[:, NumberSum.WEIGHT] for name, sums in stats.numbers.items()}
        weights = Counts(stats.distribution, present, stats.histograms)
        if self.counts_trials or not definition.kpi.is_weighted:
            return weights
        return stats.counts or _least_counts(weights, sides)


def discreet_forms(notes: Iterable[str]) -> dict[str, str]:
    """`Definition.discreet_notes`."""
    return {
        str(note): note.discreet
        for note in notes
        if isinstance(note, Note) and 0 < note.figure_on < FEWEST_SHOWN
    }


OPEN = Gate(fewest=0)  # for the analyst, who sees their own data whole


def _blanked(values: Array, hidden: Array) -> Array:
    """`hidden` is a mask over the first axes."""
    blanked = values.copy()
    blanked[hidden] = np.nan if values.dtype.kind == "f" else 0
    return blanked


def _least_counts(weights: Counts, sides: Moments) -> Counts:
    """For formats 1 and 2, which kept no counts beside weights.

    By Hölder's inequality, rows with the weight W number at least √(W³ / Σw³), where the sum may
    be over any rows that include them.
    """
    cubes = sides.sums[..., POWERS.index((0, 3))].sum(axis=1)

    def least(weight: Array) -> Array:
        return np.asarray(np.sqrt(weight.clip(0).T ** 3 / np.where(cubes, cubes, 1)).T)

    numbers = {name: least(weight) for name, weight in weights.numbers.items()}
    histograms = {name: least(weight) for name, weight in weights.histograms.items()}
    return Counts(least(weights.distribution), numbers, histograms)


def _relabelled(histogram: Histogram, weights: Array) -> Histogram:
    """A number's own values go unnamed where the whole table's `weights` in them are hidden."""
    if histogram.edges is None or not histogram.discrete:
        return histogram
    labels = (HIDDEN if np.isnan(w) else x for x, w in zip(histogram.labels, weights, strict=False))
    return replace(histogram, labels=tuple(labels))


def _by_its_rule(node: Node, definition: Definition) -> Node:
    """A node whose words give the range of its rule, where they gave the one value of its rows."""
    ranges = {condition.feature: condition for condition in node.rule.conditions}

    def as_range(condition: Condition) -> Condition:
        if condition.low is None or condition.low != condition.high:
            return condition
        if definition.features[condition.feature].is_flag:
            return condition
        return ranges.get(condition.feature, Condition(condition.feature))

    traits: Filter = node.traits.each(as_range)
    return replace(node, traits=traits, conditions=node.conditions.each(as_range), typical=())


def without_identifiers(definition: Definition) -> Definition:
    """For a saved file: of a roster's or the unit's columns, just how to read them again."""
    selections = [
        replace(each, other_features=tuple(map(_bare, each.other_features)))
        if each.roster
        else each
        for each in withheld(definition.selections)
    ]
    definition = replace(definition, selections=selections)
    return replace(definition, unit=_bare_unit(definition.unit, definition))


def _bare_unit(unit: Unit | None, definition: Definition) -> Unit | None:
    if unit is None:
        return None
    features = tuple(
        own if own.name in definition.features else _bare(own) for own in unit.features
    )
    return replace(unit, features=features, crossed=_bare_unit(unit.crossed, definition))


def _bare(feature: Feature) -> Feature:
    """Built up from the fields that hold none of a column's values, so a new field stays out."""
    held = feature.storage
    storage = Storage(
        held.type,
        renamed=held.renamed,
        padded=held.padded,
        zeros=held.zeros,
        decimal=held.decimal,
        swaps=held.swaps,
        date_format=held.date_format,
        zone=held.zone,
        periods=held.periods,
        clock=held.clock,
        written=held.written,
        single=held.single,
        prefix=held.prefix,
        suffix=held.suffix,
    )
    return Feature(
        feature.name,
        feature.column,
        feature.kind,
        storage,
        feature.part,
        feature.unit,
        feature.whole,
    )
