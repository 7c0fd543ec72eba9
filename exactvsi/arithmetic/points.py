"""Rational points that meet conditions. Symbols are fixed one by one, each within what the conditions then allow."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from random import Random
from typing import Any

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.conditions import Condition, solution_set
from exactvsi.arithmetic.extensions import substituted, symbols_of
from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.intervals import Interval
from exactvsi.arithmetic.numbers import ONE, Number, rational
from exactvsi.arithmetic.recognition import approximation, simplest

SymbolValues = dict[str, fmpq]


def attempts(conditions: Iterable[Condition], symbols: Sequence[str], count: int) -> Iterator[SymbolValues | None]:
    """The result of each try. The first ones take simple numbers, and the later ones go nearer to the boundary."""
    listed, random = list(conditions), Random(0)
    for attempt in range(count):
        yield _attempt(listed, symbols, random, attempt // tuning.TRIES_AT_ONE_SCALE)


def is_met_somewhere(conditions: Sequence[Condition], symbols: Sequence[str]) -> bool:
    """True only for a point that is put into every condition. Its last value may be irrational."""
    random = Random(0)
    for attempt in range(tuning.COUNTEREXAMPLE_TRIES):
        order = random.sample(list(symbols), len(symbols))
        point: dict[str, Any] = {}
        for name, own in zip(order, _shadows(conditions, order)):
            allowed = [] if (left := _put(own, point)) is None else solution_set(left, name)
            if rationals := [part for part in allowed if isinstance(part.inner(), fmpq)]:
                point[name] = _drawn(random.choice(rationals), random, attempt // tuning.TRIES_AT_ONE_SCALE)
            elif allowed and name == order[-1]:
                point[name] = allowed[0].inner()
            else:
                break
        else:
            if all(condition.holds_at(point) for condition in conditions):
                return True
    return False


def _shadows(conditions: Sequence[Condition], order: Sequence[str]) -> list[list[Condition]]:
    """For each symbol, what is asked of it and the earlier ones. Fourier's elimination projects linear conditions."""
    left, shadows = list(conditions), []
    for name in reversed(order):
        own = [condition for condition in left if name in symbols_of(condition.formula)]
        left, slopes = [condition for condition in left if condition not in own], []
        for formula, relation in own:
            if relation != "!=" and formula.degree == 1 and formula.quotient()[1] == 1:
                slope = formula.at({name: 1}) - formula.at({name: 0})
                sides = (1, -1) if relation == "==" else (1,)
                slopes += [(side * slope > 0, side * formula / abs(slope), relation == ">") for side in sides]
        pairs = ((a + b, x or y) for rises, a, x in slopes if rises for up, b, y in slopes if not up)
        implied = (Condition(total, ">" if strict else ">=") for total, strict in pairs)
        left = list(dict.fromkeys([*left, *islice(implied, tuning.MOST_IMPLIED)]))
        shadows.append(own)
    return shadows[::-1]


def _put(conditions: Iterable[Condition], point: Mapping[str, Any]) -> list[Condition] | None:
    """None at a pole."""
    try:
        return [Condition(substituted(formula, point), relation) for formula, relation in conditions]
    except ZeroDivisionError:
        return None


def _attempt(conditions: list[Condition], symbols: Sequence[str], random: Random, boldness: int) -> SymbolValues | None:
    point: SymbolValues = {}
    while free := [name for name in symbols if name not in point]:
        own = {name: [c for c in conditions if symbols_of(c.formula) == (name,)] for name in free}
        name = random.choice([name for name in free if own[name]] if point and any(own.values()) else free)
        allowed = [part for part in solution_set(own[name], name) if isinstance(part.inner(), fmpq)]
        if not allowed:
            return None
        point[name] = _drawn(random.choice(allowed), random, boldness)
        if (left := _put(conditions, point)) is None:
            return None
        conditions = left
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
