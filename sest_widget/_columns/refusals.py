"""The errors for options and KPIs from which no tree can be built."""

import numpy as np

from .._model.kpi import MetricSpec
from .._model.options import NAME_LISTS, Options
from .._read.frames import Frame
from .._utils.errors import SestError
from .._utils.formatting import counted
from .computed import NO_ROW_HAS
from .table import Table, source_of


def check_names(frame: Frame, spec: MetricSpec, options: Options) -> None:
    """That the options name columns of the table."""
    kpi = spec.text
    for role in NAME_LISTS:
        for name in getattr(options, role):
            frame.require(source_of(name, frame) if role == "first" else name, f"in {role}=")
    for name in options.covariates:
        frame.require(name, "in adjust=")
    if options.unit is True or options.unit == kpi:
        raise SestError("unit= is the column whose rows belong together, such as a customer's id.")
    if options.unit:
        frame.require(options.unit, "unit=")
    if kpi in options.ignore:
        raise SestError(f"{kpi!r} is the KPI, so it cannot be ignored. Remove it from ignore=.")
    if kpi in options.explain_by:
        raise SestError(f"{kpi!r} is the KPI, so it cannot explain. Remove it from explain_by=.")
    if options.date is not None:
        frame.require(options.date, "date=")


def check_kpi(table: Table, rows: int, count: int, may_be_constant: bool) -> None:
    """That there is something to explain, in a `count` of observations from so many `rows`."""
    measured, where = table.measured, table.measured.kpi.where
    name = measured.kpi.name
    misspelt = "".join(f" {note}" for note in table.notes if note.startswith(NO_ROW_HAS))
    if not rows:
        raise SestError("The table has no rows. Check the filter or the file that it came from.")
    if where and not count:
        raise SestError(f"No row where {where.name} has a value of the KPI {name!r}.{misspelt}")
    if not count:
        weighted = " and a weight above zero" if measured.kpi.weight else ""
        raise SestError(
            f"No row has a usable value of the KPI {name!r}{weighted}. Choose another column."
        )
    if count < 4:
        raise SestError(
            f"Only {counted(count, 'row')} can be used for the KPI {name!r}, which is too few "
            "to split. Use a table with more rows: a few hundred, for reliable segments."
        )
    if not measured.denominator.any():
        raise SestError(f"The denominator of {name!r} is zero in every row. Choose another per=.")
    if measured.denominator @ measured.count <= 0:
        raise SestError(f"The denominator of {name!r} must add up to more than zero. Negate it.")
    ratios = measured.ratios
    constant = np.nanmax(ratios) - np.nanmin(ratios) <= 4e-16 * abs(np.nanmax(ratios))
    constant &= not measured.numerator[np.isnan(ratios)].any()  # such a row adds, and has no ratio
    if constant and not may_be_constant:
        advice = "Choose another column, or fill in its blanks."
        if measured.kpi.value.formula:
            advice = f"It is {ratios[~np.isnan(ratios)][0]:g} in each. Check its formula."
        raise SestError(
            f"The KPI {name!r} is constant: it is the same in every row that has one, so no "
            f"segment raises or lowers it. {advice}{misspelt}"
        )


def check_covariates(table: Table, options: Options) -> None:
    """That an experiment is not to be adjusted for its own arm or KPI."""
    outcomes = {options.arm, *(feature.column for feature in table.measured.kpi.value.sources)}
    for name in outcomes.intersection(options.covariates):
        raise SestError(f"{name!r} is the arm or a part of the KPI. Remove it from adjust=.")
