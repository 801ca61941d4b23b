"""What one row is, where the plain sum or mean of the rows would be false.

Each kind is told from values alone, and is ruled out on a few rows before all are read.
"""

from ..._model.features import Columns
from ..._model.options import Options
from ..._utils.notes import Note
from ..table import Drawn, Table
from .balances import balances
from .context import Context
from .mixed_units import mixed_units
from .open_cases import open_cases
from .repeated_amounts import repeated_amounts

_KINDS = (repeated_amounts, balances, mixed_units, open_cases)


def row_meaning_notes(
    drawn: Drawn,
    table: Table,
    columns: Columns,
    options: Options,
    is_total: bool,
    time_axis: str | None,
) -> list[Note]:
    """The table needs its `order`. `columns` are all that were read, identifiers too."""
    context = Context(drawn, table, columns, options, is_total, time_axis)
    return [note for kind in _KINDS if (note := kind(context))]
