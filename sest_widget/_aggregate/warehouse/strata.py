"""Drawing apart the rows of a database that a plain sample would have too few of."""

from typing import Any

import numpy as np

from ..._columns.kpi import KpiRows, read_kpi
from ..._columns.shuffle import usual_value
from ..._formula.translations.ibis import as_float
from ..._formula.translations.ibis_formulas import IbisFormulas
from ..._model.kpi import MetricSpec
from ..._model.options import Options
from ..._read.frames import Frame
from ..._utils.types import Array
from .engines import Database
from .rows import kpi_value, meets
from .sampling import Sampled, draw

_LARGE = 0.999  # the quantile of a total's rows, beyond which one may be much of a segment


def stratified(table: Any, database: Database, spec: MetricSpec, options: Options) -> list[Sampled]:
    """Samples that hold each row of a table once.

    Apart from the others are drawn the rows that `where=` takes and, of those, a rare outcome or
    a total's largest amounts.
    """
    sampled, strata = draw(table, database, options.seed), []

    def narrow_to(test: Any, is_met: Array) -> None:
        """Go on with the rows that meet a test. `is_met` says which of the sample's do."""
        nonlocal table, sampled
        table = table.filter(test)
        apart = draw(table, database, options.seed)
        strata.append(Sampled(sampled.rows[~is_met], sampled.population - apart.population))
        sampled = apart

    def read() -> KpiRows:
        return read_kpi(Frame(sampled.rows), spec, options, [], None)

    if not spec.text:  # only the columns are wanted
        return [sampled]
    if sampled.factor > 1 and (rows := read()).kpi.where:
        narrow_to(meets(IbisFormulas({}, table), rows.kpi.where), rows.is_chosen)
    if sampled.factor > 1:
        rows = read() if rows.kpi.where else rows
        value, _ = kpi_value(IbisFormulas({}, table), rows.kpi, options)
        known = rows.values[~np.isnan(rows.values)]
        if (usual := usual_value(known)) is not None and not rows.kpi.counts_rows:
            narrow_to(value != as_float(float(usual)), abs(rows.values - usual) > 0)
        elif usual is None and spec.aggregate == "total" and len(known):
            large = float(np.quantile(abs(known), _LARGE))
            narrow_to(value.abs() > as_float(large), abs(rows.values) > large)
    return [stratum for stratum in (*strata, sampled) if len(stratum.rows)] or [sampled]
