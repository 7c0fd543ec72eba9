"""What parts, each with a bound of its own, add up to: a claim on a set of values, or the optimum piece by piece."""

from collections.abc import Iterator, Sequence
from typing import Any

from exactvsi import tuning
from exactvsi.arithmetic.conditions import Condition, solution_set
from exactvsi.arithmetic.extensions import substituted
from exactvsi.arithmetic.intervals import Interval, common, ends, without
from exactvsi.arithmetic.numbers import exact_text, rational
from exactvsi.arithmetic.points import simple_between
from exactvsi.checker.claims import EXACT, AtLeast, AtMost, Claim, Empty, Inducible
from exactvsi.checker.symbolic.claims import Part, Piece


def needs_a_policy(claim: Claim) -> bool:
    """Whether it says that some equilibrium exists. Any other claim needs cuts."""
    return isinstance(claim, AtMost | AtLeast | Inducible) and claim.holds != isinstance(claim, AtMost)


def implied(parts: Sequence[Part], claim: Claim, region: Sequence[Interval], symbol: str) -> list[Part]:
    """The same evidence, wherever in the region it proves this claim."""
    within = (part._replace(interval=own) for part in parts for own in common(region, [part.interval]))
    return [part._replace(interval=own, claim=claim) for part in within for own in _implying(part, claim, symbol)]


def _implying(part: Part, claim: Claim, symbol: str) -> list[Interval]:
    interval, own = part.interval, part.claim
    if needs_a_policy(own) != needs_a_policy(claim):
        return []
    if own == claim or (isinstance(own, Empty) and isinstance(claim, Inducible)):
        return [interval]
    if not isinstance(claim, AtMost | AtLeast) or not isinstance(own, AtMost | AtLeast | Empty):
        return []
    at = {symbol: interval.low} if interval.is_point else {}  # there, either bound may be irrational
    try:
        bound = substituted(claim.bound, at)
    except ZeroDivisionError:
        return []
    if isinstance(own, Empty):
        return common([interval], solution_set([Condition(bound * bound, ">=")], symbol))  # all but the bound's poles
    room = bound - substituted(own.bound, at)
    condition = Condition(-room if needs_a_policy(claim) else room, ">=" if claim.holds else ">")
    return common([interval], solution_set([condition], symbol))


def uncovered(region: Sequence[Interval], parts: Sequence[Part] | Sequence[Piece]) -> list[Interval]:
    return without(region, [part.interval for part in parts])


def needed(parts: Sequence[Part]) -> list[Part]:
    """Enough of them to cover as much, and none overlapping, so that the checker does nothing twice."""
    kept = list(parts)
    for part in reversed(parts):
        others = [other for other in kept if other is not part]
        kept = kept if uncovered([part.interval], others) else others
    found: list[Part] = []
    for part in kept:
        found += [part._replace(interval=own) for own in uncovered([part.interval], found)]
    return found


def pieces_of(parts: Sequence[Part], region: Sequence[Interval], symbol: str) -> list[Piece]:
    """Where the two sides meet, in order. A single value is a piece only if it closes a gap."""
    pieces: list[Piece] = []
    for optimum in dict.fromkeys(_optima([part for part in parts if not part.interval.is_point])):
        pieces += [Piece(own, optimum) for own in _optimal_on(parts, optimum, region, symbol) if not own.is_point]
    for gap in [gap for gap in uncovered(region, pieces) if gap.is_point]:
        there = [part._replace(interval=gap) for part in parts if part.interval.holds(gap.inner())]
        values = (substituted(optimum, {symbol: gap.low}) for optimum in _optima(there))
        pieces += [Piece(gap, value) for value in values if _optimal_on(there, value, [gap], symbol)][:1]
    disjoint: list[Piece] = []  # neighbours that agree where they meet leave that value to the later one
    for interval, optimum in sorted(pieces, key=lambda piece: piece.interval.inner(), reverse=True):
        disjoint += [Piece(own, optimum) for own in uncovered([interval], disjoint)]
    return disjoint[::-1]


def with_short_ends(pieces: Sequence[Piece], region: Sequence[Interval]) -> list[Piece]:
    """An end that borders on a gap only tells how far one proof went. A long one gives way to a simple fraction."""
    loose, found = ends([gap for gap in uncovered(region, pieces) if not gap.is_point]), []
    for interval, optimum in pieces:
        limits, closed = list(interval[:2]), list(interval.closed)
        for side, end in enumerate(interval[:2]):
            if end is not None and end in loose and len(exact_text(end)) > tuning.LONGEST_LOOSE_END:
                inside = end + (interval.inner() - end) * rational(tuning.LOOSE_END_SHARE)
                limits[side], closed[side] = simple_between(*sorted((end, inside))), True
        found.append(Piece(Interval(limits[0], limits[1], (closed[0], closed[1])), optimum))
    return found


def _optima(parts: Sequence[Part]) -> Iterator[Any]:
    for claim in (part.claim for part in parts):
        if isinstance(claim, AtLeast | Empty):
            yield claim.bound if isinstance(claim, AtLeast) else None


def _optimal_on(parts: Sequence[Part], optimum: Any, region: Sequence[Interval], symbol: str) -> list[Interval]:
    where = list(region)
    for side in [Empty()] if optimum is None else [AtLeast(True, optimum, EXACT), AtMost(True, optimum, EXACT)]:
        where = common(where, [part.interval for part in implied(parts, side, where, symbol)])
    return where
