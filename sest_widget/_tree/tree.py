"""A whole tree, as callers see it."""

import operator
import os
from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, Unpack

import numpy as np
import pandas as pd
from msgspec.structs import replace

from .._aggregate.opening import open_table
from .._aggregate.source import Source
from .._columns.metric_spec import metric_spec, named_kpis
from .._columns.table import read_aloud
from .._engine.editing import edited
from .._engine.filtering import filtered
from .._engine.fitted_tree import FittedTree
from .._engine.refreshing import refreshed
from .._model.features import level_name
from .._model.nodes import at_or_below, is_at_or_below, route, split_features
from .._model.options import KpiKeywords, check_options, several
from .._model.record import Edit
from .._model.selections import node_path, split_id
from .._read.frames import Frame
from .._report.gated_tree import GatedTree
from .._storage.saved_file import save
from .._utils.errors import SestError
from .._utils.types import Path
from .callers import as_typed
from .frames import roles_frame, segments_frame
from .script import Script
from .segment import Segment

if TYPE_CHECKING:
    import altair


class Stance(NamedTuple):
    """The leading segments of one depth. Either is None if no segment has that stance."""

    suppressing: Segment | None
    amplifying: Segment | None


class SegmentTree:
    """The segments that raise and lower a KPI. Made by `build`, and never changed afterwards.

    ``tree[id]`` gives a segment, and ``str(tree)`` an outline.

    Attributes
    ----------
    kpi : str
    method : str
    notes : list of str
        A sentence on every column or row that was left out, retyped or approximated.
    nodes : tuple of Segment
        Breadth first.
    root : Segment
    leaves : tuple of Segment
    """

    _segment: ClassVar[type[Segment]] = Segment
    _frame_columns: ClassVar[tuple[str, ...]] = ("size", "mean", "impact")

    def __init__(self, fitted: FittedTree, script: Script) -> None:
        self._fitted, self._explanation, self._script = fitted, fitted.explanation, script
        self._definition = definition = fitted.definition
        self.kpi, self.method = definition.kpi.name, definition.options.method
        self.notes = list(definition.notes)
        self._segments = [self._segment(self, fitted, at) for at in range(len(definition.segments))]
        self.nodes = tuple(self._segments[: len(definition.nodes)])
        self.root = self.nodes[0]
        self.leaves = tuple(node for node in self.nodes if not node.children)
        self._by_id = {segment.id: segment for segment in self._segments}

    @cached_property
    def _gated(self) -> GatedTree:
        return GatedTree(self._fitted)

    def _edited(self, edit: Edit) -> Self:
        script = self._script.edited(edit, self._segment_at(edit.path).title)
        return type(self)(edited(self._fitted, edit), script)

    def _segment_at(self, path: Path, fitted: FittedTree | None = None) -> Segment:
        """Any filters in the path are worked out, unless the tree or `fitted` has them already."""
        if (at := self._explanation.shape.position.get(path)) is not None:
            return self._segments[at]
        fitted = filtered(fitted or self._fitted, path)
        return self._segment(self, fitted, fitted.explanation.shape.position[path])

    def _including(self, paths: Iterable[Path]) -> Self:
        """The tree with the filters of these paths in its record, to be drawn or saved."""
        fitted = reduce(filtered, paths, self._fitted)
        return self if fitted is self._fitted else type(self)(fitted, self._script)

    def __getitem__(self, id: str) -> Segment:
        parts = split_id(id) if isinstance(id, str) else None
        if parts is None or parts[0] not in self._by_id:
            raise UnknownSegmentError(f"There is no segment {id!r}. to_frame() lists the nodes.")
        start, conditions = parts
        return self._segment_at((*self._by_id[start].path, *conditions))

    def __contains__(self, id: object) -> bool:
        try:
            self[id]  # type: ignore[index]
        except SestError:
            return False
        return True

    def __iter__(self) -> Iterator[Segment]:
        return iter(self.nodes)

    @property
    def columns(self) -> pd.DataFrame:
        """What each of the table's columns was taken for, in order.

        ``role`` is "kpi", "label", "measure", "date", "identifier", "text" or "empty". ``used``
        says if it was searched, and ``reason`` why not, or with what limit.
        """
        return roles_frame(self._definition)

    def insights(self, n: int = 5) -> list[Segment]:
        """Pick the segments that the table's owner should hear of first.

        Each is an exact rule on one column, or on two that interact, chosen for what it adds to
        those before it. They may overlap, and need not be nodes. ``str(tree)`` has a sentence
        on each. In a comparison they are what contributed, and in an experiment where the effect
        differs. Check `Segment.reliable` before taking one for a claim.
        ``method="paper"`` and a tree for which no such rule holds give `findings`.

        Parameters
        ----------
        n : int, default 5
            The most segments to return. A build searches for five.

        Returns
        -------
        list of Segment
            The most important first. It is empty if nothing holds.

        Examples
        --------
        >>> import sest_widget as sest
        >>> sest.build(sest.datasets.retail(), "profit").insights(1)[0].title
        'discount above 20%'
        """
        return [self._segments[at] for at in self._explanation.insights[: _at_least(n, 0, "n")]]

    def findings(self, n: int = 5) -> list[Segment]:
        """Pick the nodes that matter most, each a different story.

        A finding differs reliably from the whole table. None lies inside another, and no two are
        the halves of one segment.

        Parameters
        ----------
        n : int, default 5
            The most segments to return.

        Returns
        -------
        list of Segment
            The most important first. It is empty if nothing holds.

        Examples
        --------
        >>> import sest_widget as sest
        >>> sest.build(sest.datasets.retail(), "profit").findings(1)[0].title
        'discount above 20%'
        """
        return [self.nodes[at] for at in self._explanation.findings[: _at_least(n, 0, "n")]]

    def stance(self, depth: int = 1) -> Stance:
        """Find the segments of a depth that lower and raise the KPI most.

        They are ranked by impact. ``method="paper"`` ranks by the difference from the parent.

        Parameters
        ----------
        depth : int, default 1

        Returns
        -------
        Stance
            With ``suppressing`` and ``amplifying``, each a `Segment` or None.
        """
        depth = _at_least(depth, 0, "depth")
        found = (self._explanation.leading(depth, stance) for stance in (-1, 1))
        return Stance(*(None if at is None else self.nodes[at] for at in found))

    def coverage(self) -> pd.Series:
        """Return the share of rows that have not been discarded, by depth."""
        return pd.Series(self._explanation.coverage(), name="coverage").rename_axis("depth")

    def cut(self, n: int) -> list[Segment]:
        """Choose the disjoint segments that explain the most.

        Parameters
        ----------
        n : int
            The most segments to return.

        Returns
        -------
        list of Segment
            The largest impact first. They hold every row that has not been discarded.
        """
        chosen = [self.nodes[at] for at in self._explanation.cut(_at_least(n, 1, "n"))]
        return sorted(chosen, key=lambda segment: -abs(segment.impact))

    def assign(self, table: Any, segments: Iterable[Segment | str] | None = None) -> pd.Series:
        """Place the rows of any table in segments.

        Parameters
        ----------
        table : DataFrame or path
            It needs the columns that the splits use, and no KPI.
        segments : list of Segment or of ids, optional
            Disjoint segments, such as a `cut`. By default, the leaves.

        Returns
        -------
        pandas.Series
            Segment ids on the table's index, and missing for a row that is in none.
        """
        nodes = self._definition.nodes
        used = split_features(nodes)
        features = [own for own in self._definition.features.values() if own.name in used]
        frame = Frame(table, [own.column for own in features] or [self._definition.kpi.spec.text])
        columns = read_aloud(frame, features)
        ids = np.full(len(nodes), None, object)
        for segment in self._disjoint(segments):
            ids[at_or_below(nodes, segment.path)] = segment.id
        return pd.Series(ids[route(nodes, columns, len(frame))], frame.table.index, name="segment")

    def to_sql(
        self, dialect: str = "duckdb", segments: Iterable[Segment | str] | None = None
    ) -> str:
        """Write `assign` as one SQL expression, clusters included.

        Parameters
        ----------
        dialect : str, default "duckdb"
            A dialect that sqlglot knows. DuckDB, PostgreSQL, Spark and SQLite are tested.
            Others get plain conditions only.
        segments : list of Segment or of ids, optional
            As for `assign`.
        """
        from .._formula.translations.sql import Sql

        sql = Sql(self._definition.features, dialect, wary=True)
        ids = {segment._at: segment.id for segment in self._disjoint(segments)}
        return sql.text(sql.route(self._definition.nodes, ids))

    def _resolved(self, segment: Segment | str) -> Segment:
        """The node of that id, or the one that is reached as another tree's is."""
        if not isinstance(segment, Segment):
            segment = self[segment]
        if segment.path != node_path(segment.path):
            raise SestError(
                f"{segment.title!r} is not a node of the tree. Use its rule.mask(table) or its "
                "by(column), or pass one of tree.nodes."
            )

        def way(to: Segment) -> list[object]:
            """The splits above it."""
            above = (node for node in to._fitted.definition.nodes if len(node.path) < to.depth)
            return [node.split for node in above if is_at_or_below(to.path, node.path)]

        if segment.id not in self or way(self[segment.id]) != way(segment):
            raise SestError(f"Segment {segment.id} is another tree's. Pass this tree's own.")
        return self[segment.id]

    def split(self, segment: Segment | str, by: Hashable | None, at: Any = None) -> Self:
        """Split a segment your own way, in place of any split that it has.

        The split is drawn whether or not it is significant, and the search goes on below it.

        Parameters
        ----------
        segment : Segment or id
        by : str or None
            Any column of the table. Each value gets a branch, up to ``max_branches``; numbers with
            more values get round bins, and dates periods. With None, the search chooses.
        at : list, optional
            Thresholds, each the last value of its band; dates, each the first day of its period;
            or values and lists of values, one for each branch. Any others share a last branch.

        Returns
        -------
        SegmentTree
            A new tree. Segments outside the one that was split keep their ids.

        Examples
        --------
        >>> import sest_widget as sest
        >>> tree = sest.build(sest.datasets.retail(), "profit")
        >>> [child.label for child in tree.split("0", "age", at=[30, 60]).root.children]
        ['age up to 30', 'age 31 to 60', 'age above 60']
        """
        if by is None and at is not None:
            raise SestError("at= needs a column to split by.")
        given = None if at is None else tuple(map(_as_saved, several(at)))
        edit = Edit("split", self._resolved(segment).path, None if by is None else str(by), given)
        return self._edited(edit)

    def prune(self, segment: Segment | str) -> Self:
        """Make a segment a leaf.

        Parameters
        ----------
        segment : Segment or id

        Returns
        -------
        SegmentTree
            A new tree, in which all other segments keep their ids.
        """
        return self._edited(Edit("prune", self._resolved(segment).path))

    def _disjoint(self, segments: Iterable[Segment | str] | None) -> list[Segment]:
        if segments is None:
            return list(self.leaves)
        chosen = [self._resolved(segment) for segment in several(segments)]
        paths = {segment.path for segment in chosen}
        for segment in chosen:
            if any(segment.path[:depth] in paths for depth in range(segment.depth)):
                raise SestError(
                    f"Segment {segment.id} lies inside another. Pass disjoint segments."
                )
        return chosen

    def refresh(
        self, table: Any, *, kpi: Any = None, **options: Unpack[KpiKeywords]
    ) -> "SegmentTree":
        """Follow the same segments on new rows, or by another KPI.

        Parameters
        ----------
        table : DataFrame, path or Ibis table
        kpi : str or dict, optional
            Another KPI, as for `build`. After a total, one with no aggregate is a total too.
        **options
            With `kpi`: its ``per``, ``positive`` and ``better``, as for `build`.

        Returns
        -------
        SegmentTree
            A new tree with the same ids, and every figure from `table`. Labels and titles stay
            too, unless the new rows make them false.
        """
        kpis = [self._definition.kpi.spec.text] if kpi is None else [t for t, _ in named_kpis(kpi)]
        typed = as_typed(table, "table", 0)
        fitted = self._refreshed(open_table(table, kpis), kpi, options)
        return self._following(fitted.named(typed.name), typed.code, kpi, options)

    def _following(self, fitted: FittedTree, tables: str, kpi: Any, options: KpiKeywords) -> Self:
        """The tree that `refresh` gives, for these arguments."""
        given = {} if kpi is None else {"kpi": kpi, **options}
        more = "".join(f", {name}={value!r}" for name, value in given.items())
        lines = (*self._script.lines, f"tree = tree.refresh({tables}{more})")
        return type(self)(fitted, Script(tables, lines=lines))

    def _refreshed(self, source: Source, kpi: Any, given: KpiKeywords) -> FittedTree:
        if kpi is None and not given:
            return refreshed(self._fitted.record.defined(kpi=self._definition.kpi.typed()), source)
        if kpi is None or not given.keys() <= KpiKeywords.__annotations__.keys():
            raise SestError("refresh takes per=, positive= and better=, and only with kpi=.")
        [(text, label), *others] = named_kpis(kpi if isinstance(kpi, Mapping) and kpi else [kpi])
        if others:
            raise SestError("refresh takes one KPI.")
        [new] = check_options(given, [label or text])
        changes = {name: getattr(new, name) for name in KpiKeywords.__annotations__}
        options = replace(self._definition.options, **changes)
        return refreshed(
            self._fitted.record, source, metric_spec(text, label, source.names, options), options
        )

    def validate(self, table: Any = None) -> pd.DataFrame:
        """Measure the tree's quality at each depth.

        Parameters
        ----------
        table : DataFrame or path, optional
            Held-out rows. By default, those that the tree was built on.

        Returns
        -------
        pandas.DataFrame
            By depth: ``segments``, ``coverage``, the mean ``silhouette`` of the splits that made
            it, ``variance_explained`` by the tree's means, and how well membership is predicted
            by each segment's top three effect sizes (``top_effects_auc``) and by three random
            columns (``random_columns_auc``).
        """
        from .validate import validate

        return validate(self._fitted, self.nodes, table)

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each segment, indexed by id."""
        figures = (*self._frame_columns, *self._fitted.question.frame_columns)
        return segments_frame(self.nodes, figures)

    def chart(self) -> "altair.TopLevelMixin":
        """Draw the decomposition, as the explorer opens on it.

        Returns
        -------
        An Altair chart, with a column of bars for each level of the most telling path.
        """
        from .._charts.altair_charts import tree_chart

        return tree_chart(self._fitted.question.drawing(self._explanation))

    def to_html(self, path: str | os.PathLike[str], title: str | None = None) -> None:
        """Write a report and the explorer as one page, which holds aggregates and no rows.

        Parameters
        ----------
        path : str or path
        title : str, optional
            By default, one that names the KPI.
        """
        from .._report.page import write_page

        write_page(path, {self.kpi: self._gated}, None, title)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the tree to a file that `load` opens."""
        save(path, {self.kpi: self._fitted}, None)

    def __repr__(self) -> str:
        return self._explanation.outline()


class UnknownSegmentError(SestError, KeyError):
    """A wrong argument, and a failed look-up too."""


def _as_saved(given: Any) -> str | tuple[str, ...]:
    """An entry of `at=` as plain data."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        return tuple(level_name(value).strip() for value in given)
    return level_name(given).strip()


def _at_least(value: int, least: int, name: str) -> int:
    if not hasattr(value, "__index__") or value < least:
        raise SestError(f"{name}={value!r} is not allowed. Use a whole number from {least}.")
    return operator.index(value)
