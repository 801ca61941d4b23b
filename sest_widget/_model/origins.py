"""Which rows a tree is of, as far as a note needs to know."""

from msgspec import Struct

_SHARED = 2 / 3  # of two tables' columns, since a later export may gain or lose a few


class Origin(Struct, frozen=True, omit_defaults=True):
    """A source and its filter. Names and values are held as short digests, parted by spaces."""

    name: str | None = None  # of its file or its database table, without any date
    columns: str = ""  # empty if they are not known
    fixed: str = ""  # each column that has one label throughout, as "column=label"
    where: str | None = None

    def goes_on_in(self, later: "Origin") -> bool:
        """Whether some rows could be these, or later rows of the same source."""
        if self.where != later.where or (self.name and later.name and self.name != later.name):
            return False
        columns, later_columns = set(self.columns.split()), set(later.columns.split())
        if not (columns and later_columns):
            return True
        # A label that only one of them has throughout is a filter that was applied beforehand.
        fixed, later_fixed = set(self.fixed.split()), set(later.fixed.split())
        has_grown = self.name is not None and self.name == later.name and later_fixed <= fixed
        filtered = {pair.partition("=")[0] for pair in fixed ^ later_fixed}
        if filtered & columns & later_columns and not has_grown:
            return False
        return len(columns & later_columns) >= _SHARED * len(columns | later_columns)
