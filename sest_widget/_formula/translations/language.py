"""The one translation of filters and splits, over the few words that each language supplies."""

import operator
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from typing import Any

from ..._model.conditions import Condition, Filter, round_above
from ..._model.features import PART_LEVELS, Feature, Features
from ..._model.nodes import Node, children_of
from ..._model.splits import ClusterSplit, RuleSplit, ScorecardTerm
from ..._utils.errors import SestError


class Language(ABC):
    """Expressions must support `<`, `<=`, `>`, `>=`, `&`, `|` and `~`.

    Only tests of one value are ever negated, so a null that results counts as false throughout.
    """

    def __init__(self, features: Features) -> None:
        self.features = features

    @abstractmethod
    def value(self, feature: Feature) -> Any:
        """A feature's value, null where it is missing. Months count from 1, weekdays from 0."""

    @abstractmethod
    def bound(self, feature: Feature, number: float) -> Any:
        """A threshold that can be compared with the value."""

    @abstractmethod
    def is_null(self, value: Any) -> Any: ...

    @abstractmethod
    def one_of(self, value: Any, options: list[Any]) -> Any: ...

    @abstractmethod
    def constant(self, truth: bool) -> Any: ...

    def every(self, tests: list[Any]) -> Any:
        return reduce(operator.and_, tests)

    def either(self, tests: list[Any]) -> Any:
        return reduce(operator.or_, tests)

    def none_of(self, value: Any, options: list[Any]) -> Any:
        """True where there is a value, and it is none of the options."""
        return ~self.one_of(value, options)

    def options(self, feature: Feature, levels: Sequence[str]) -> list[Any]:
        """Levels as the values that the column holds."""
        if feature.part:
            first = 1 if feature.part == "month" else 0
            return [first + PART_LEVELS[feature.part].index(level) for level in levels]
        if feature.storage.type in ("datetime", "duration"):
            raise SestError(
                f"{feature.column!r} holds times that were used as categories, which code cannot "
                "spell reliably. Convert the column to text before building the tree."
            )
        if feature.storage.type == "bool":
            return [level == "True" for level in levels]
        if feature.storage.type in ("number", "cast"):
            return [int(x) if x.lstrip("-").isdigit() else float(x) for x in levels]
        return list(levels)

    def condition(self, condition: Condition) -> Any:
        feature = self.features[condition.feature]
        value = self.value(feature)
        if not condition.tests_values:
            if condition.takes_any_value == condition.missing:
                return self.constant(condition.missing)
            return self.is_null(value) if condition.missing else ~self.is_null(value)
        if condition.levels is not None:
            member = self.none_of if condition.negate else self.one_of
            test = member(value, self.options(feature, condition.levels))
        else:
            test = self._in_range(value, feature, condition)
        return self.either([test, self.is_null(value)]) if condition.missing else test

    def _in_range(self, value: Any, feature: Feature, condition: Condition) -> Any:
        def compared(bound: float, is_above: bool) -> Any:
            if (written := round_above(bound)) is not None:
                included = self.bound(feature, written)
                return value >= included if is_above else value < included
            excluded = self.bound(feature, bound)
            return value > excluded if is_above else value <= excluded

        tests = []
        if condition.low is not None:
            tests.append(compared(condition.low, is_above=not condition.negate))
        if condition.high is not None:
            tests.append(compared(condition.high, is_above=condition.negate))
        return self.either(tests) if condition.negate else self.every(tests)

    def filter(self, only: Filter) -> Any:
        tests = [self.condition(condition) for condition in only.all_of]
        tests += [self.either([self.condition(~c) for c in box]) for box in only.none_of]
        return self.every(tests) if tests else self.constant(True)


class RoutingLanguage(Language):
    """A language that can also route rows."""

    @abstractmethod
    def case(self, choices: Sequence[tuple[Any, Any]], otherwise: Any) -> Any:
        """The result of the first test that holds. Results may be plain values."""

    def steps(self, value: Any, bounds: Sequence[Any], results: Sequence[Any], if_null: Any) -> Any:
        """The result of the first of some rising bounds that a value is within, or the last."""
        within = [(value <= bound, results[at]) for at, bound in enumerate(bounds)]
        return self.case([(self.is_null(value), if_null), *within], results[-1])

    def among(self, feature: Feature, levels: Sequence[str]) -> Any:
        """Whether a category has one of some levels. It is null where the category is."""
        value = self.value(feature)
        if not levels:
            return self.case([(~self.is_null(value), self.constant(False))], None)
        return self.one_of(value, self.options(feature, levels))

    def as_levels(self, feature: Feature) -> Any:
        """A category as text, where `value` has the number of a month or a weekday."""
        if not feature.part:
            return self.value(feature)
        return self.case([(self.among(feature, [own]), own) for own in feature.order], None)

    def route(self, nodes: Sequence[Node], results: dict[int, Any]) -> Any:
        """An expression for the result of the first node with one that a row reaches."""
        children = children_of(nodes)

        def descend(at: int) -> Any:
            split = nodes[at].split
            if at in results or split is None:
                return results.get(at)
            if isinstance(split, RuleSplit):
                tests = [self.filter(only) for only in split.filters[:-1]]
            elif isinstance(split, ClusterSplit):
                tests = [reduce(operator.add, map(self._points, split.terms)) > split.threshold]
            else:
                raise SestError(
                    "Ward clusters (method='paper') have no exact form in SQL. Use the default "
                    "method, or a segment's approximate rule.to_sql()."
                )
            *firsts, last = map(descend, children[at])
            return self.case(list(zip(tests, firsts, strict=True)), last)

        return descend(0)

    def _points(self, term: ScorecardTerm) -> Any:
        feature = self.features[term.feature]
        value = self.value(feature)
        if term.levels is None:
            bounds = [self.bound(feature, edge) for edge in term.edges]
            return self.steps(value, bounds, term.points, term.missing)
        choices = [(self.is_null(value), term.missing)]
        by_points = defaultdict(list)
        for level, points in zip(term.levels, term.points, strict=False):
            by_points[points].append(level)
        for points, levels in by_points.items():
            choices.append((self.one_of(value, self.options(feature, levels)), points))
        return self.case(choices, term.points[-1])


def plain(number: float) -> int | float:
    """A whole number without its point."""
    return int(number) if number.is_integer() and abs(number) < 2**53 else number
