"""The simplest values that still refute a claim."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from flint import fmpq

from exactvsi.arithmetic.conditions import Condition, solution_set
from exactvsi.arithmetic.extensions import substituted, symbols_of
from exactvsi.arithmetic.intervals import Interval, common
from exactvsi.arithmetic.numbers import ZERO
from exactvsi.arithmetic.points import SymbolValues, attempts
from exactvsi.checkpoints import checkpoint

TRIES = 4  # to complete a point, once one of its values has been made simple
_SMALL = [fmpq(*pair) for pair in ((0, 1), (1, 1), (2, 1), (1, 2), (3, 1), (-1, 1), (2, 3), (4, 1), (5, 1), (1, 3))]


def height(value: fmpq) -> tuple[int, int, bool]:
    return int(value.q), int(abs(value.p)), value < 0


def simplest_in(interval: Interval) -> fmpq | None:
    """The fraction with the least denominator, by continued fractions. None for an irrational point."""
    low, high, closed = interval
    if interval.holds(ZERO) or interval.is_point:
        return ZERO if interval.holds(ZERO) else low if isinstance(low, fmpq) else None
    if low is None or (high is not None and high <= 0):
        mirrored = simplest_in(Interval(None if high is None else -high, None if low is None else -low, closed[::-1]))
        return None if mirrored is None else -mirrored
    whole = fmpq(low.floor())
    for candidate in (whole, whole + 1):
        if interval.holds(candidate):
            return candidate
    assert high is not None
    rest = simplest_in(Interval(1 / (high - whole), None if low == whole else 1 / (low - whole), closed[::-1]))
    return None if rest is None else whole + 1 / rest


def _simplest(intervals: Sequence[Interval]) -> list[fmpq]:
    return sorted((x for x in map(simplest_in, intervals) if x is not None), key=height)


def simpler_values(region: Sequence[Interval], value: fmpq) -> Iterator[fmpq]:
    """Those that are worth trying in its place: the simplest of the region in ever smaller neighbourhoods."""
    tried = {value}
    for reach in ((1 + abs(value)) / 4**k for k in range(12)):
        for low, high in ((value - reach, value), (value, value + reach)):
            for simple in _simplest(common(region, [Interval(low, high, (True, True))]))[:1]:
                if simple not in tried and height(simple) < height(value):
                    tried.add(simple)
                    yield simple


def simplest_point(conditions: Sequence[Condition], point: SymbolValues) -> SymbolValues:
    """Another that meets the conditions. Each value is the simplest that will do, given the others."""

    def put(values: SymbolValues) -> list[Condition]:
        return [Condition(substituted(formula, values), relation) for formula, relation in conditions]

    def descended(values: SymbolValues) -> SymbolValues:
        values, before = dict(values), None
        while values != before:
            before = dict(values)
            for name in values:
                checkpoint()
                with suppress(ZeroDivisionError):
                    allowed = solution_set(put({k: x for k, x in values.items() if k != name}), name)
                    values[name] = min([values[name], *_simplest(allowed)], key=height)
        return values

    def size(values: SymbolValues) -> Any:
        return sum(int(abs(x.p) + 2 * x.q) for x in values.values())

    best, fixed = descended(point), SymbolValues()
    for name in sorted(point, key=lambda name: height(best[name]), reverse=True)[: len(point) - 1]:
        others = [other for other in point if other != name and other not in fixed]
        own = solution_set((c for c in conditions if symbols_of(c.formula) == (name,)), name)
        for value in dict.fromkeys([*_simplest(own), *(x for x in _SMALL if any(part.holds(x) for part in own))]):
            with suppress(ZeroDivisionError):
                if rest := next(filter(None, attempts(put(fixed | {name: value}), others, TRIES)), None):
                    best = min(best, descended(point | fixed | {name: value} | rest), key=size)
        fixed[name] = best[name]
    return best if all(condition.holds_at(best) for condition in conditions) else point
