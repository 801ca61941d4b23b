"""A change by the values of a column."""

import math

import numpy as np

from ..._explain.breakdown import ByValue
from ..._explain.contrasts import bin_labels
from ..._explain.gate import Gate
from ..._model.features import Feature
from ..._model.sums import Histogram
from ..._stats.intervals import Z95
from ..._stats.moments import Moments, ratio
from ..._utils.ties import tied_if_close
from ..._utils.types import Array
from .decomposition import ChangeOfMean, Parts, change_in

_BIN_COST = 1.5  # of a value: bins and periods read worse than categories
_CLEAR = 3.0  # standard errors of a mix or an excess, as several columns are tried
_SHARE = 0.1  # of the volume, under which a mix is not worth a sentence
_WEIGHTY = 0.5  # of the largest contribution, from which a hidden one is worth a sentence


class ChangeByValue(ByValue):
    """Also has each value's `parts` in the whole change, and its `side_shares` of the node."""

    def __init__(
        self,
        feature: Feature,
        histogram: Histogram,
        by_bin: Moments,
        gate: Gate,
        change: ChangeOfMean,
    ) -> None:
        super().__init__(feature, histogram, by_bin, gate)
        self._change, self._all_parts = change, change.parts(self._all)
        self.parts = Parts(*(values[self._is_shown] for values in self._all_parts))
        self._is_one_value = self._filled != histogram.other_bin  # and not the pooled ones
        self.side_shares = ratio(self.sides.weight, self._all.weight.sum(axis=0))

    def columns(self) -> dict[str, Array]:
        parts, (size_before, size_after) = self.parts, self.sides.rows.astype(int).T
        before, after = parts.values.T
        return {
            "size_before": size_before,
            "size_after": size_after,
            "before": before,
            "after": after,
            "rate": parts.rate,
            "mix": parts.mix,
            "volume": parts.volume,
            "contribution": parts.contribution,
        }

    def only_side(self, at: int) -> int | None:
        """The side of a value that only one has."""
        rows = self.sides.rows[at]
        return None if rows.all() else int(rows.argmax())

    def effects(self) -> dict[str, float]:
        """The node's whole contribution, by each kind of effect."""
        return {name: float(getattr(self._all_parts, name).sum()) for name in self._change.effects}

    def rest_contribution(self, taken: Array) -> float | None:
        """That of all values but those at the positions `taken`. None if they are hidden."""
        if self.rest(taken) is None:
            return None
        return float(self._all_parts.contribution.sum() - self.parts.contribution[taken].sum())

    def extreme(self, sign: int) -> int | None:
        """The position of the value whose contribution goes furthest one way. None if hidden."""
        bin = self._furthest(sign)
        return int(np.searchsorted(self.bins, bin)) if bin in self.bins else None

    def _furthest(self, sign: int) -> int:
        return int(
            self._filled[self._is_one_value][
                np.argmax(sign * self._all_parts.contribution[self._is_one_value])
            ]
        )

    def hidden_extreme(self, sign: int) -> str | None:
        """The name of that value if it is hidden, but has a side that may be shown."""
        labels = bin_labels(self.histogram)
        label = labels[self._furthest(sign)]
        return label if label in self.large_sides else None

    @property
    def is_led_by_hidden(self) -> bool:
        """Whether a hidden value contributes more, either way, than any that is shown."""
        sizes = np.abs(self._all_parts.contribution)
        is_named = self._is_shown & self._is_one_value
        return bool(sizes[~self._is_shown].max(initial=0) > sizes[is_named].max(initial=0))

    def weighty_large_sides(self) -> list[str]:
        """Those of `large_sides` that matter to the change."""
        sizes, labels = np.abs(self._all_parts.contribution), bin_labels(self.histogram)
        weighty = self._filled[sizes >= _WEIGHTY * sizes[self._is_one_value].max(initial=0)]
        return [labels[bin] for bin in weighty.tolist() if labels[bin] in self.large_sides]

    def side_value(self, side: Moments) -> float:
        return float(side.total if "volume" in self._change.effects else side.mean)

    def goes(self, sign: int) -> bool:
        """Whether any value, hidden or not, contributes that way."""
        return bool((sign * self._all_parts.contribution > 0).any())

    def direction(self) -> str:
        if len(self) < 2:
            return "no clear direction"
        most, least = (
            "a hidden value" if at is None else self.labels[at]
            for at in (self.extreme(1), self.extreme(-1))
        )
        aside = ", rare values aside" if self.histogram.other_bin in self._filled else ""
        return f"{most} adds most, and {least} least{aside}"

    @property
    def on_both_sides(self) -> int:
        """How many values have a mean on both, the hidden ones too."""
        return int(np.count_nonzero(~np.isnan(change_in(self._all_parts.means))))

    def reverses(self) -> bool:
        """Whether the mean moved against the overall one in every value: Simpson's paradox.

        The average of those moves, weighted by share, must also be more than chance.
        """
        moves = change_in(self._all_parts.means)
        on_both_sides = ~np.isnan(moves)
        moves, shares = moves[on_both_sides], self._all_parts.average_share[on_both_sides]
        if len(moves) < 2 or not (moves * change_in(self._change.whole.mean) < 0).all():
            return False
        variances = np.nansum(self._all[on_both_sides].variance, axis=1)
        return bool(abs(shares @ moves) > Z95 * math.sqrt(shares**2 @ variances))

    def is_mostly_mix(self) -> bool:
        """Whether the change by these values is more mix than rate, and clearly so.

        With the shares taken as given, the mix has the variance Σ Δw²·Var(m̄).
        """
        parts, of_mean = self._all_parts, ChangeOfMean(self._change.whole).parts(self._all)
        variances = np.nan_to_num(self._all.added(axis=1).variance)
        error = math.sqrt(change_in(parts.shares) ** 2 @ variances)
        mix, others = (
            abs(parts.mix.sum()),
            (abs(parts.rate.sum()), _SHARE * abs(parts.volume.sum())),
        )
        return bool(mix > max(others) and abs(of_mean.mix.sum()) > _CLEAR * error)

    def has_odd_value(self, is_signed: bool, widening: float) -> bool:
        """Whether a value that goes furthest either way is unlike the rest, or is new or lost.

        `widening` is how many times larger errors are than those of independent rows. With one row
        for each value and side, the table is itself a summary, and is not tested.
        """
        change, parts, others = self._change, self._all_parts, self._change.whole - self._all
        rows = self._all.rows
        if rows.max() == 1 or not rows[np.abs(parts.contribution).argmax()].all():
            return True
        rest = change.parts(others)
        excess = parts.contribution - change.if_like_the_rest(parts, rest, is_signed)
        # By the delta method. What is expected of a value is the rest's part, scaled to its size.
        size, growth = ratio(parts.average_share, rest.average_share), np.ones(len(self))
        if "volume" in change.effects and not is_signed:
            size = ratio(self._all.total[:, 0], others.total[:, 0])
            growth = ratio(others.total[:, 1], others.total[:, 0])
        own, of_rest = (change.influences(each).squares for each in (self._all, others))
        before, after = own.T + size**2 * of_rest.T
        errors = np.sqrt(growth**2 * before + after)
        extremes = [np.argmax(sign * parts.contribution) for sign in (1, -1) if self.goes(sign)]
        return bool((np.abs(excess) > _CLEAR * widening * errors)[extremes].any())

    def largest_mix(self) -> int | None:
        """The position of the value that makes most of the mix. None if it is hidden, or pooled."""
        mix = self._all_parts.mix
        bin = self._filled[np.argmax(np.sign(mix.sum()) * mix)]
        is_named = bin in self.bins and bin != self.histogram.other_bin
        return int(np.searchsorted(self.bins, bin)) if is_named else None

    def most_shifted(self) -> list[int]:
        """The positions of the values that gained rows and account for most of the mix."""
        gains = np.where(change_in(self.parts.shares) > 0, self.parts.mix, 0)
        gains *= np.sign(self._all_parts.mix.sum())
        return np.flatnonzero((gains > 0) & (gains >= gains.max(initial=0) / 2)).tolist()

    def share_of(self, part: "ChangeByValue") -> float:
        """The share of rows in the values that some part of them has."""
        rows = self._all.rows.sum(axis=1)
        return float(rows @ np.isin(self._filled, part._filled) / rows.sum())

    def unevenness(self) -> float:
        """How far its values are from all moving alike, for what they ask of a reader."""
        # Chance alone makes unevenness grow as the root of the number of values.
        cost = math.sqrt(len(self)) * (1 if self.feature.kind == "category" else _BIN_COST)
        return tied_if_close(self._change.unevenness(self._all_parts) / cost)

    def _importance(self) -> Array:
        return np.asarray(np.abs(self.parts.contribution))
