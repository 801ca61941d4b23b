"""One segment of a tree, as callers see it."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, Literal, Protocol

import pandas as pd

from .._engine.fitted_tree import FittedTree
from .._engine.viewing import frame_by, viewed
from .._explain.contrasts import Contrast
from .._explain.figures import STANCES
from .._explain.profiles import Profile
from .._model.selections import segment_id
from .._model.views import Period, View
from .._utils.errors import SestError
from .._utils.types import Array, Path
from .rule import Rule
from .script import Script

if TYPE_CHECKING:
    import altair


class Owner(Protocol):
    """What a segment needs of its tree."""

    _script: Script

    @property
    def nodes(self) -> "Sequence[Segment]": ...

    def _segment_at(self, path: Path, fitted: FittedTree | None = None) -> "Segment": ...


class Segment:
    """A group of rows, with its KPI and what sets it apart.

    Attributes
    ----------
    id : str
        The same on every rebuild: ``"0"`` at the root, ``"0.2"`` for its third child and
        ``"#1"`` for the first insight. That of a part from `where` also has its conditions.
    path : tuple
        The branches taken from the root, and then an insight's id or any conditions.
    depth : int
    label : str
        A few words on how it differs from its siblings.
    title : str
        A name that stands alone, from the root down.
    size : int
        The number of rows.
    value : float
        The KPI as it was asked for: a mean, a total, a count, a ratio or a quantile.
    mean : float
        The KPI's mean, or its ratio.
    total : float
        The sum of the KPI: of its numerator with ``per=``, and weighted with ``weight=``.
    score : float or None
        The silhouette of its own split.
    subspace : tuple of str
        The columns selected for its own split.
    stop_reason : str or None
        Why it is a leaf.
    discarded : int
        The rows that its split dropped. Only ``method="paper"`` drops any.
    """

    def __init__(self, tree: Owner, fitted: FittedTree, at: int) -> None:
        # `fitted` is the tree's own or, for a part from `where`, one that also has that part.
        self._tree, self._fitted, self._at = tree, fitted, at
        self._explanation, self._shape = fitted.explanation, fitted.explanation.shape
        self._figures = figures = self._explanation.figures
        node = self._explanation.segments[at]
        self.id, self.path, self.depth = segment_id(node.path), node.path, len(node.path)
        self.label = self._explanation.labels[at]
        self.size, self.mean = int(figures.size[at]), float(figures.mean[at])
        self.title, self.total = self._explanation.title(at), float(figures.total[at])
        self.score, self.subspace, self.stop_reason = node.score, node.subspace, node.stop_reason
        self.value, self.discarded = float(figures.value[at]), int(figures.discarded[at])

    @property
    def parent(self) -> "Segment | None":
        """The segment that it was split or picked from, or None at the root."""
        return self._tree._segment_at(self.path[:-1], self._fitted) if self._at else None

    @property
    def children(self) -> tuple["Segment", ...]:
        """The segments that it is split into."""
        return tuple(self._tree.nodes[at] for at in self._shape.children[self._at])

    @property
    def stance(self) -> str:
        """``"amplifying"``, ``"suppressing"`` or ``"neutral"``, against its parent.

        A part of a total amplifies it if it is above zero, and suppresses it if it is below.
        """
        return STANCES[self._figures.stance[self._at]]

    @property
    def reliable(self) -> bool:
        """False for an insight that only describes these rows.

        Its difference is large, but fails the test that allows for a guessed unit, or for a few
        rows that hold most of a ratio's denominator.
        """
        return self._explanation.is_reliable(self._at)

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% confidence interval of `value`, `contribution` or `difference`.

        The second is for a comparison, and the third for an experiment. A total is exact, so both
        of its ends are its value.
        """
        low, high = self._figures.interval[self._at].tolist()
        return low, high

    @property
    def impact(self) -> float:
        """Its KPI total, less what its rows would total at the overall mean.

        In a comparison, the same as `contribution`. In an experiment, its share × `difference`.
        """
        return float(self._figures.impact[self._at])

    @property
    def summary(self) -> str:
        """One or two sentences in the table's own units."""
        return self._explanation.summary(self._at)

    @property
    def rule(self) -> Rule:
        """The filter that selects it, from the root down."""
        return Rule(self._explanation, self._at)

    @property
    def effects(self) -> pd.Series:
        """The z of each numeric column against all rows, the largest magnitude first."""
        return self._effects(0)

    @property
    def effects_vs_parent(self) -> pd.Series:
        """The z of each numeric column against its parent's mean and standard deviation."""
        return self._effects(self._shape.parent[self._at])

    def _effects(self, reference: int) -> pd.Series:
        found = self._explanation.contrasts.effects(self._at, reference)
        return pd.Series({effect.column: effect.z for effect in found}, dtype=float, name="z")

    @property
    def categories(self) -> pd.DataFrame:
        """Each category's ``share`` here, its share ``overall`` and ``z``, the largest first."""
        found = pd.DataFrame(
            self._explanation.contrasts.categories(self._at, 0), columns=Contrast._fields
        )
        return found.rename(columns={"value": "share", "reference": "overall"})

    @property
    def profiles(self) -> dict[str, Profile]:
        """The profile of each of the tree's dimensions."""
        explanation = self._explanation
        return {name: explanation.profile(self._at, name) for name in explanation.dimensions}

    @property
    def indices(self) -> Array:
        """The positions of its rows in the table as it was passed, never index labels."""
        return self._fitted.indices(self._at)

    def rows(self) -> Any:
        """Return its rows, in the kind of table that was passed."""
        return self._fitted.rows(self._at)

    def where(self, condition: str) -> "Segment":
        """Pick the part of this segment that meets a condition. It needs the table.

        Parameters
        ----------
        condition : str
            SQL on any columns, as for ``where=`` in `build`.

        Returns
        -------
        Segment
            It has no children, and is not among the tree's ``nodes``.

        Examples
        --------
        >>> import sest_widget as sest
        >>> root = sest.build(sest.datasets.retail(), "profit").root
        >>> root.where("age >= 60 AND region IN ('East', 'West')").title
        'age 60 or more and region: East or West'
        """
        if not isinstance(condition, str):
            raise SestError("where takes a condition in SQL, as text: where(\"region = 'East'\").")
        return self._tree._segment_at((*self.path, condition.strip()), self._fitted)

    def by(
        self, column: Hashable, then: Hashable | None = None, *, period: Period | None = None
    ) -> pd.DataFrame:
        """Break the KPI down by a column, exactly.

        Parameters
        ----------
        column : str
            Any column of the table, or a part of a date such as ``"date (weekday)"``. A tree that
            was loaded without its table has the columns that it used, with rare values pooled.
        then : str, optional
            A second column. The index then has both. It needs the table, as `period` does.
        period : {"day", "week", "month", "quarter", "year"}, optional
            For a column of dates. Weeks start on Monday.

        Returns
        -------
        pandas.DataFrame
            A row for each value, round bin or period that occurs here, in natural order, and one
            for missing values. It has ``size``, ``share``, ``mean``, the ``low`` and ``high`` of a
            95% interval, and ``total``. A total has a ``value`` in place of the interval, and a
            quantile has one with its own interval. In a comparison it has
            ``size_before``, ``size_after``,
            ``before``, ``after``, ``rate``, ``mix``, ``volume`` and ``contribution``. An
            experiment has each arm's size and KPI, ``difference``, ``low``, ``high`` and ``lift``.

        Examples
        --------
        >>> import sest_widget as sest
        >>> sest.build(sest.datasets.retail(), "profit").root.by("channel")["size"].to_dict()
        {'online': 6318, 'store': 5682}
        """
        second = None if then is None else str(then)
        return frame_by(self._fitted, self._at, View(str(column), second, period))

    @property
    def drivers(self) -> pd.DataFrame:
        """The columns, the one that matters most inside this segment first.

        ``importance`` is how far a column moves the KPI of a typical row: its mean absolute Shapley
        value in an additive model. Columns that say the same thing share it, and it is 0 for one
        that shows no more than chance. ``direction`` says which way its term pushes, with
        the other columns held equal. For a total, it is the column's score as a split, from 0 up.
        """
        fitted, found = self._fitted, self._fitted.drivers(self._at)
        directions, turned = {}, fitted.turned(self._at)
        for name, breakdown in fitted.breakdowns(
            dict.fromkeys(found, (self._at,)), pooled=True
        ).items():
            [by_value] = self._explanation.by_value(fitted.feature(name), breakdown)
            directions[name] = by_value.own_direction(turned.get(name, 1))
        names = list(dict.fromkeys([*found, *(fitted.definition.usable or ())]))
        rows = [(found.get(name, 0.0), directions.get(name, "no clear effect")) for name in names]
        return pd.DataFrame(rows, pd.Index(names, name="column"), ["importance", "direction"])

    def chart(
        self,
        kind: Literal["effects", "categories", "dimensions", "kpi", "breakdown"] = "effects",
        *,
        against: Literal["population", "parent"] = "population",
        by: Hashable | None = None,
    ) -> "altair.TopLevelMixin":
        """Draw one of the explorer's charts.

        Parameters
        ----------
        kind : {"effects", "categories", "dimensions", "kpi", "breakdown"}, default "effects"
            Effect sizes, category shares, dimension profiles, the KPI's distribution, or a
            waterfall of its children.
        against : {"population", "parent"}, default "population"
            The reference for effect sizes and category shares.
        by : str, optional
            A column, for the chart of `by` in place of those.

        Returns
        -------
        An Altair chart.
        """
        from .._charts.altair_charts import by_chart, segment_chart

        drawing = self._fitted.question.drawing(self._explanation)
        if by is not None:
            view = View(str(by))
            return by_chart(
                drawing, self._at, view, viewed(self._fitted, self._explanation, self._at, view)
            )
        return segment_chart(drawing, self._at, kind, against)

    def __repr__(self) -> str:
        return f"<Segment {self.id}: {self._explanation.line(self._at)}>"
