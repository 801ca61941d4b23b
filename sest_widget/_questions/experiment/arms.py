"""Opening one table as the arms of an experiment."""

import copy
from typing import Any

import numpy as np
from msgspec.structs import replace

from ..._aggregate.memory.source import MemorySource
from ..._aggregate.opening import divide, open_divided
from ..._aggregate.source import Source
from ..._columns.reading import read_column
from ..._model.features import level_name
from ..._model.options import Options
from ..._read.frames import Frame, is_ibis
from ..._utils.errors import SestError, did_you_mean
from ..._utils.formatting import counted, some

_MOST_ARMS = 100


class Arms:
    """A table, and the column that says which arm each row is in.

    Attributes
    ----------
    sizes
        Each arm's rows, by its name.
    """

    def __init__(self, data: Any, arm: str) -> None:
        self._arm, self._data = arm, data if is_ibis(data) else Frame(data, [arm])
        if isinstance(self._data, Frame):
            self._data.keep_apart([arm])
            values, rows = self._data.column(arm, "arm="), None
        else:
            from ..._aggregate.warehouse.source import rows_by_value  # Ibis is optional

            values, rows = rows_by_value(data, arm, _MOST_ARMS + 2)
        column = read_column(values, [], "category")
        if len(column.levels) > _MOST_ARMS:
            raise SestError(
                f"{arm!r} (arm=) has over {_MOST_ARMS} values. Name the column of arms."
            )
        self._unassigned, *sizes = np.bincount(column.values + 1, rows).astype(int).tolist()
        self.sizes = dict(zip(column.levels, sizes, strict=False))

    def named(self, value: object, role: str) -> str:
        """The arm that a caller means."""
        if (name := level_name(value).strip()) not in self.sizes:
            hint = did_you_mean(name, self.sizes) if self.sizes else "It is empty."
            raise SestError(f"{role}={value!r} is not a value of {self._arm!r}. {hint}")
        return name

    def treated(self, control: str, asked: object) -> list[str]:
        """The one arm that is asked for or, failing that, all but the control."""
        others = [name for name in self.sizes if name != control]
        if asked is not None:
            others = [name for name in others if name == self.named(asked, "treated")]
        if not others:
            raise SestError(f"An experiment needs an arm of {self._arm!r} other than {control!r}.")
        return others

    def opened(self, options: Options) -> tuple[Source, Options]:
        """Two arms as the sides of a source, and the options with `split` as a share of those."""
        control, treated = (
            self.named(options.control, "control"),
            self.named(options.treated, "treated"),
        )
        others = {name: size for name, size in self.sizes.items() if name not in (control, treated)}
        notes = []
        if others:
            notes.append(f"Left out {counted(sum(others.values()), 'row')} of {some(others)}.")
        if self._unassigned:
            notes.append(f"Left out {counted(self._unassigned, 'row')} with no {self._arm!r}.")
        as_category = replace(options, categorical=(self._arm,))
        if isinstance(self._data, Frame):
            frame = copy.copy(self._data)
            frame.notes = [*frame.notes, *notes]
            sides = divide(frame, self._arm, control, treated, as_category)
            return MemorySource(frame, sides), self._of_both(options)
        source: Any = open_divided(self._data, self._arm, control, treated, "", as_category)
        source.notes += notes
        return source, self._of_both(options)

    def _of_both(self, options: Options) -> Options:
        """Among more arms, `split` may be a share of all rows. It is, if it is nearer to that."""
        split, everyone = options.split, sum(self.sizes.values())
        treated = self.sizes[str(options.treated)]
        both = treated + self.sizes[str(options.control)]
        if split is None or abs(split - treated / both) <= abs(split - treated / everyone):
            return options
        return replace(options, split=min(round(split * everyone / both, 4), 0.9999))
