"""The options of a build, with their defaults and ranges."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Annotated, Any, Literal, TypedDict

import msgspec
import numpy as np
from msgspec import Meta

from .._utils.errors import SestError, did_you_mean

Method = Literal["guided", "rules", "paper"]
Scalar = bool | int | float | str
Better = Literal["higher", "lower"]
_HINTS = {
    "method": "Use 'guided', 'rules' or 'paper'",
    "better": "Use 'higher' or 'lower'",
    "split": "Give the treated arm's intended share, between 0 and 1",
    "where": "Give a condition in SQL, as text: where=\"region = 'East'\"",
}
ARM_OPTIONS = ("arm", "control", "treated", "split", "tests", "adjust")
NAME_LISTS = ("dimensions", "ignore", "keep", "categorical", "first", "explain_by")


class Options(msgspec.Struct, frozen=True, kw_only=True):
    """Checked options. `sest_widget.build` documents them."""

    dimensions: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
    first: tuple[str, ...] = ()
    explain_by: tuple[str, ...] = ()  # none: every column that suits
    date: str | None = None
    where: str | None = None
    weight: str | None = None
    per: str | None = None
    count: str | None = None
    unit: str | bool | None = None  # False: rows are independent
    positive: Scalar | tuple[Scalar, ...] | None = None
    better: Better | None = None
    method: Method = "guided"
    max_depth: Annotated[int, Meta(ge=0, le=30)] = 5
    min_size: Annotated[int, Meta(ge=1)] | None = None
    max_branches: Annotated[int, Meta(ge=2, le=100)] = 10
    seed: Annotated[int, Meta(ge=0, lt=2**32)] = 0
    stance_threshold: Annotated[float, Meta(ge=0)] = 0.02
    ordinal_cutoff: Annotated[int, Meta(ge=0)] = 25
    max_correlation: Annotated[float, Meta(gt=0, le=1)] = 0.8
    attribution_sample: Annotated[int, Meta(ge=2)] = 1000
    classification_cutoff: Annotated[int, Meta(ge=0)] = 10
    # Of an experiment. `sest_widget.experiment` documents them.
    arm: str | None = None
    control: str | None = None
    treated: str | None = None
    split: Annotated[float, Meta(gt=0, lt=1)] | None = None
    tests: Annotated[int, Meta(ge=1)] = 1
    adjust: tuple[str, ...] | bool = False  # True: for all columns that pass the checks

    @property
    def covariates(self) -> tuple[str, ...]:
        """The columns that `adjust` names."""
        return () if isinstance(self.adjust, bool) else self.adjust

    @property
    def asked_for(self) -> set[str]:
        """The columns that are named in some option, other than to ignore them."""
        named = (*self.dimensions, *self.keep, *self.categorical, *self.first, *self.explain_by)
        return {
            *named,
            *self.covariates,
            *(n for n in (self.unit, self.date) if isinstance(n, str)),
        }

    def leaves_out(self, column: str) -> bool:
        """Whether a column is not to be searched."""
        return column in self.ignore or (bool(self.explain_by) and column not in self.explain_by)

    def insists_on(self, column: str) -> bool:
        """Whether a column is to be searched, whatever was guessed of it."""
        return column in (self.explain_by or self.keep)

    @property
    def side_names(self) -> tuple[str, str]:
        """What a caller calls each of two sides."""
        return (str(self.control), str(self.treated)) if self.arm else ("before", "after")

    def smallest(self, observations: float) -> int:
        """The least size of a segment in a table of this size."""
        if self.min_size is not None:
            return self.min_size
        if self.method == "paper":
            return 10
        return min(max(int(observations) // 200, self.smallest_value(observations)), 1000)

    def smallest_value(self, observations: float) -> int:
        """The same for one value of a category, which may be one of thousands."""
        return self.min_size or min(20, max(5, int(observations) // 10))


class KpiKeywords(TypedDict, total=False):
    """The options that belong to one KPI."""

    per: Hashable | None
    positive: object
    better: Better | Mapping[Any, Better] | None


class Keywords(KpiKeywords, total=False):
    """The options as callers pass them."""

    dimensions: Iterable[Hashable]
    ignore: Iterable[Hashable]
    keep: Iterable[Hashable]
    categorical: Iterable[Hashable]
    first: Iterable[Hashable]
    explain_by: Iterable[Hashable] | None
    date: Hashable | None
    where: str | None
    weight: Hashable | None
    count: Hashable | None
    unit: Hashable | None
    method: Method
    max_depth: int
    min_size: int | None
    max_branches: int
    seed: int
    stance_threshold: float
    ordinal_cutoff: int
    max_correlation: float
    attribution_sample: int
    classification_cutoff: int


def several(value: Any) -> list[Any]:
    """One thing or several, as a list."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def column_names(value: Any) -> tuple[str, ...]:
    """One name or several, as distinct strings."""
    return () if value is None else tuple(dict.fromkeys(map(str, several(value))))


def check_options(
    given: Mapping[str, Any], kpis: Sequence[str], has_arms: bool = False
) -> list[Options]:
    """Each KPI's options from a caller's keywords, or an error that names the wrong one."""
    misplaced = [name for name in ARM_OPTIONS if name in given and not has_arms]
    if misplaced:
        raise SestError(
            f"{misplaced[0]}= is for an experiment: sest.experiment(data, kpi, arm=, control=)."
        )
    if not isinstance(better := given.get("better"), Mapping):
        return [_checked(given)] * len(kpis)
    by_kpi = {str(kpi): way for kpi, way in better.items()}
    for kpi in by_kpi.keys() - set(kpis):
        raise SestError(f"better= names {kpi!r}, which is not a KPI. {did_you_mean(kpi, kpis)}")
    return [_checked({**given, "better": by_kpi.get(kpi)}) for kpi in kpis]


def _checked(given: Mapping[str, Any]) -> Options:
    types = {field.name: field.type for field in msgspec.structs.fields(Options)}
    checked = {}
    for name, value in given.items():
        if name not in types:
            raise SestError(f"There is no option {name!r}. {did_you_mean(name, types)}")
        if name == "explain_by" and value is not None and not (value := column_names(value)):
            raise SestError("explain_by= is empty. Name the columns to search, or leave it out.")
        if name in NAME_LISTS:
            value = column_names(value)
        elif name == "adjust":
            value = (
                bool(value) if isinstance(value, bool | np.bool_) else column_names(value) or False
            )
        elif name in ("weight", "per", "count", "unit", "date") and not (
            value is None or value is False
        ):
            value = str(value)
        elif name == "positive" and isinstance(value, Iterable) and not isinstance(value, str):
            value = tuple(x.item() if isinstance(x, np.generic) else x for x in value)
            if not value:
                raise SestError("positive= is empty. Name the values that count as 1.")
        elif isinstance(value, np.generic):
            value = value.item()
        try:
            checked[name] = msgspec.convert(value, types[name])
        except msgspec.ValidationError as error:
            hint = _HINTS.get(name, str(error))
            raise SestError(f"{name}={value!r} is not allowed. {hint}.") from None
    options = Options(**checked)
    wanted = {*options.keep, *options.dimensions, *options.first, *options.explain_by}
    for name in wanted.intersection(options.ignore):
        raise SestError(f"{name!r} is both ignored and asked for. Remove it from ignore=.")
    if options.count and options.method == "paper":
        raise SestError("method='paper' clusters single rows, so it cannot take count=.")
    if options.first and options.method == "paper":
        raise SestError("method='paper' makes every split itself, so it cannot take first=.")
    return options
