"""Rational points that meet conditions. Symbols are fixed one by one, each within what the conditions then allow."""

from collections.abc import Iterable, Iterator, Sequence
from random import Random

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.conditions import Condition, solution_set
from exactvsi.arithmetic.formulas import Formula, substituted, symbols_of
from exactvsi.arithmetic.intervals import Interval
from exactvsi.arithmetic.numbers import ONE, Number, rational
from exactvsi.arithmetic.recognition import approximation, simplest

Point = dict[str, fmpq]


def attempts(conditions: Iterable[Condition], symbols: Sequence[str], count: int) -> Iterator[Point | None]:
    """The result of each try. The first ones take simple numbers, and the later ones go nearer to the boundary."""
    listed, random = list(conditions), Random(0)
    for attempt in range(count):
        yield _attempt(listed, symbols, random, attempt // tuning.TRIES_AT_ONE_SCALE)


def _attempt(conditions: list[Condition], symbols: Sequence[str], random: Random, boldness: int) -> Point | None:
    point: Point = {}
    while free := [name for name in symbols if name not in point]:
        own = {name: [c for c in conditions if symbols_of(c.formula) == (name,)] for name in free}
        name = random.choice([name for name in free if own[name]] if point and any(own.values()) else free)
        allowed = [part for part in solution_set(own[name], name) if isinstance(part.inner(), fmpq)]
        if not allowed:
            return None
        point[name] = _drawn(random.choice(allowed), random, boldness)
        try:
            conditions = [Condition(substituted(formula, point), relation) for formula, relation in conditions]
        except ZeroDivisionError:
            return None
        if not all(isinstance(condition.formula, Formula) or condition.holds_at({}) for condition in conditions):
            return None
    return {name: point[name] for name in symbols} if all(c.holds_at({}) for c in conditions) else None


def _drawn(interval: Interval, random: Random, boldness: int) -> fmpq:
    low, high, closed = interval
    if interval.is_point:
        return rational(low)
    ends = [end for end, is_closed in zip((low, high), closed) if is_closed and isinstance(end, fmpq)]
    if ends and boldness and random.randrange(3) == 0:
        return random.choice(ends)
    scale = fmpq(4) ** random.randint(-boldness, boldness)
    if low is None or high is None:
        step = scale * random.randint(1, 3)
        if low is None and high is None:
            return scale * random.randint(-3 * bool(boldness), 5)
        base, side = (high, -1) if low is None else (low, 1)
        assert base is not None
        return simple_between(*sorted((base + side * step * fmpq(2, 3), base + side * step * fmpq(4, 3))))
    share = scale / (1 + scale)
    shares = (share / 2, (1 + share) / 2) if not boldness else (share * share, share) if scale < 1 else (share, ONE)
    return simple_between(*(low + (high - low) * x for x in shares))


def simple_between(low: Number, high: Number) -> fmpq:
    """A fraction with a small denominator, strictly between the two."""
    bits = 8
    while (first := approximation(low, bits) + fmpq(1, 2**bits)) >= (
        last := approximation(high, bits) - fmpq(1, 2**bits)
    ):
        bits *= 2
    return simplest(first, last)
