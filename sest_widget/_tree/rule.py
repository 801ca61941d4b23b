"""A segment's rule."""

from typing import Any

import pandas as pd

from .._columns.table import read_aloud
from .._explain.explanation import Explanation
from .._formula.translations.pandas import to_pandas
from .._model.conditions import Filter
from .._read.frames import Frame
from .._utils.errors import SestError


class Rule:
    """A filter, from the root down, that selects a segment exactly or as nearly as it can.

    Attributes
    ----------
    exact : bool
        Whether it selects the segment's rows and no others. If not, it uses at most four columns.
    precision : float
        The share of the rows it selects that are in the segment.
    recall : float
        The share of the segment's rows that it selects.
    columns : tuple of str
        The columns that it reads.
    """

    def __init__(self, explanation: Explanation, at: int) -> None:
        self._kpi = explanation.definition.kpi.spec.text
        node = explanation.segments[at]
        self._rule, self._text = node.rule, explanation.rule_text(at)
        self._is_unlisted = explanation.is_unlisted(at)
        self._features = {
            name: explanation.definition.all_features[name] for name in node.rule.features
        }
        self.exact = explanation.is_exact(at)
        self.precision = float(explanation.figures.precision[at])
        self.recall = float(explanation.figures.recall[at])
        sources = (own for feature in self._features.values() for own in feature.sources)
        self.columns = tuple(dict.fromkeys(feature.column for feature in sources))

    @property
    def _filter(self) -> Filter:
        if self._is_unlisted:
            raise SestError(
                "This rule lists identifiers, which are never saved. Pass the tree's table to get "
                "them back: sest.load(path, data=table)."
            )
        return self._rule

    def mask(self, table: Any) -> pd.Series:
        """Test each row of a table.

        Parameters
        ----------
        table : DataFrame or path
            Any table with the rule's columns.

        Returns
        -------
        pandas.Series
            Booleans on the table's index.
        """
        frame = Frame(table, [own.column for own in self._features.values()] or [self._kpi])
        passes = self._filter.mask(read_aloud(frame, self._features.values()), len(frame))
        return pd.Series(passes, frame.table.index)

    def to_pandas(self) -> str:
        """Return code that selects the rows of a DataFrame named ``df``, with pandas as ``pd``."""
        return to_pandas(self._filter, self._features)

    def to_sql(self, dialect: str = "duckdb") -> str:
        """Return the condition of a WHERE clause.

        Parameters
        ----------
        dialect : str, default "duckdb"
            A dialect that sqlglot knows. DuckDB, PostgreSQL, Spark and SQLite are tested.
            Others get plain conditions only.
        """
        from .._formula.translations.sql import to_sql

        return to_sql(self._filter, self._features, dialect)

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return f"<Rule {'' if self.exact else '≈ '}{self}>"
