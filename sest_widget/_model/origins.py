"""Which rows a tree is of, as far as a note needs to know."""

from msgspec import Struct

_SHARED = 2 / 3  # of two tables' columns, since a later export may gain or lose a few


class Origin(Struct, frozen=True, omit_defaults=True):
    """A source and its filter. Names and values are held as short digests, parted by spaces."""

    names: str = ""  # that its file or its database table goes by, without any date
    columns: str = ""  # empty if they are not known
    fixed: str = ""  # each column that has one value throughout, as "column=value"
    where: str | None = None
    filters: str = ""  # the stored tables behind an Ibis table, and its conditions on them
    sides: str = ""  # what is compared with what, dates included

    def goes_on_in(self, later: "Origin") -> bool:
        """Whether some rows could be these, or later rows of the same source."""
        if (self.where, self.filters, self.sides) != (later.where, later.filters, later.sides):
            return False
        columns, later_columns = set(self.columns.split()), set(later.columns.split())
        if not (columns and later_columns):
            return True
        is_namesake = not set(self.names.split()).isdisjoint(later.names.split())
        if self.names and later.names and not is_namesake:
            return False
        # A value that only one of them has throughout is a filter that was applied beforehand.
        # Only a name can show that the source itself has gained other values.
        fixed, later_fixed = set(self.fixed.split()), set(later.fixed.split())
        has_grown = is_namesake and later_fixed <= fixed
        filtered = {pair.partition("=")[0] for pair in fixed ^ later_fixed}
        if filtered & columns & later_columns and not has_grown:
            return False
        return len(columns & later_columns) >= _SHARED * len(columns | later_columns)
