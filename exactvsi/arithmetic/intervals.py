"""Sets of real numbers, as sorted lists of intervals and points whose ends are algebraic."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq, fmpq_poly, fmpz_poly

from exactvsi.arithmetic.algebraic import real_roots
from exactvsi.arithmetic.numbers import ZERO, Number, exact_text


class Interval(NamedTuple):
    """An end that is None is infinite. A point has equal ends."""

    low: Number | None
    high: Number | None
    closed: tuple[bool, bool] = (False, False)

    @staticmethod
    def point(value: Number) -> "Interval":
        return Interval(value, value, (True, True))

    @property
    def is_point(self) -> bool:
        return self.low is not None and self.low == self.high and all(self.closed)

    @property
    def is_proper(self) -> bool:
        """Whether it holds a number, and is open where it has no end."""
        if self.low is None or self.high is None:
            return not any(end is None and closed for end, closed in zip(self[:2], self.closed))
        return self.is_point or self.low < self.high

    def holds(self, value: Number) -> bool:
        above = self.low is None or self.low < value or (self.closed[0] and self.low == value)
        return above and (self.high is None or value < self.high or (self.closed[1] and self.high == value))

    def inner(self) -> Number:
        """The point itself; or else a rational number strictly between the ends."""
        if self.low is None:
            return ZERO if self.high is None else fmpq(self.high.ceil() - 1)
        if self.high is None:
            return fmpq(self.low.floor() + 1)
        if self.low == self.high:
            return self.low
        parts = 1
        while not (inside := fmpq((self.low * parts).floor() + 1, parts)) < self.high:
            parts *= 2
        return inside

    def __str__(self) -> str:
        low, high = (infinite if end is None else exact_text(end) for end, infinite in zip(self[:2], ("-oo", "oo")))
        return f"{{{low}}}" if self.is_point else f"{'(['[self.closed[0]]}{low}, {high}{')]'[self.closed[1]]}"


def zeros(polynomial: fmpq_poly) -> list[Number]:
    return _zeros(tuple(map(int, polynomial.numer().coeffs())))


@lru_cache(maxsize=2**14)
def _zeros(coefficients: tuple[int, ...]) -> list[Number]:
    return [root for factor, _ in fmpz_poly(list(coefficients)).factor()[1] for root in real_roots(factor)]


def cells(points: Iterable[Number]) -> Iterator[Interval]:
    """The points, and the open intervals that they leave, in order."""
    ordered = sorted(points)
    distinct = [point for k, point in enumerate(ordered) if not k or ordered[k - 1] != point]
    for low, high in pairwise([None, *distinct, None]):
        yield from [] if low is None else [Interval.point(low)]
        yield Interval(low, high)


def where(points: Iterable[Number], test: Callable[[Number], bool]) -> list[Interval]:
    """The set that passes a test whose result changes only at these points."""
    found: list[Interval] = []
    before = False
    for cell in cells(points):
        if passes := test(cell.inner()):
            first = found.pop() if before else cell
            found.append(Interval(first.low, cell.high, (first.closed[0], cell.closed[1])))
        before = passes
    return found


def ends(*sets: Sequence[Interval]) -> list[Number]:
    return [end for own in sets for interval in own for end in interval[:2] if end is not None]


def _within(intervals: Sequence[Interval], value: Number) -> bool:
    return any(interval.holds(value) for interval in intervals)


def common(first: Sequence[Interval], second: Sequence[Interval]) -> list[Interval]:
    return where(ends(first, second), lambda x: _within(first, x) and _within(second, x))


def without(first: Sequence[Interval], second: Sequence[Interval]) -> list[Interval]:
    return where(ends(first, second), lambda x: _within(first, x) and not _within(second, x))


def boundary(part: Sequence[Interval], whole: Interval) -> list[Number]:
    """The values at which a part of an interval meets the rest of it."""
    rest = ends(without([whole], part))
    return [end for end in dict.fromkeys(ends(part)) if end in rest]
