"""What new cuts must prove, for each claim about all equilibria."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from flint import fmpq

from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.arithmetic.recognition import simplest
from exactvsi.bounds.cut_program import Ceiling
from exactvsi.checker.claims import AtLeast, AtMost, Claim, Empty, Inducible, Optimum, OuterSets, Tolerance
from exactvsi.checker.corners import corners
from exactvsi.checker.replay import Replay
from exactvsi.model.objective import Form, Objective
from exactvsi.shortening.cuts import ceiling
from exactvsi.shortening.sizes import SHORT, digits

MOST_SIDES = 30


class Intent(NamedTuple):
    """Ceilings that would do in place of the certificate's bounds, with these prices.

    The checker looks for a bound in just the `direction` of the objective, or of its prices.
    """

    goals: Sequence[Ceiling]
    direction: dict[int, Any] | None = None
    prices: Sequence[Any] = ()


def forms_of(objective: Objective) -> tuple[Sequence[Form], Sequence[Form]]:
    """Its terms, of which there is at least one, and its constraints."""
    return objective.terms or (Form(objective.weights, ZERO),), objective.constraints


def priced(objective: Objective, prices: Sequence[Any]) -> tuple[Any, Form]:
    """The sum of the terms' prices, and the sum of all forms times theirs. With no prices, the first term alone."""
    (terms, constraints), total = forms_of(objective), Form({}, ZERO)
    for price, form in zip(prices or [ONE], (*terms, *constraints)):
        total = total.plus(form.times(price))
    return sum((prices or [ONE])[: len(terms)], ZERO), total


def intents(replay: Replay, claim: Claim, tolerance: Tolerance) -> Iterator[Intent]:
    game, evidence = replay.frame.game, replay.evidence
    numbers = (x for cut in evidence.cuts for x in (cut.offset, *cut.direction.values()))
    if not all(isinstance(x, fmpq) for x in (*numbers, *evidence.prices)):
        return
    if isinstance(claim, OuterSets):
        states = [state for state in range(len(game.stages)) if state not in game.endings]
        if len(evidence.bounds) <= MOST_SIDES and len(states) <= MOST_SIDES:
            yield Intent([ceiling(*side) for state in states for side in sides(replay, claim, state)])
    elif game.start in game.endings:
        return
    elif isinstance(claim, Optimum | Empty):
        if isinstance(claim, Optimum) and digits([claim.upper]) > SHORT >= digits([claim.value]) > 0:
            yield from _bounding(replay, tolerance, claim.value, reaches=True)  # the policy may be the best
        yield from _bounding(replay, tolerance, getattr(claim, "upper", ZERO), reaches=True)
    elif isinstance(claim, AtMost | AtLeast) and claim.holds == isinstance(claim, AtMost):
        yield from _bounding(replay, tolerance, claim.bound, reaches=claim.holds)
    elif isinstance(claim, Inducible) and not claim.holds:
        found: list[tuple[dict[int, Any], Any]] = replay.halfspaces(game.start, tolerance)
        for weights, limit in found:
            for give in (ONE / 10, ONE / 100, ZERO) if weights and weights.keys() <= claim.point.keys() else ():
                turned = dict(ceiling(game.start, weights, limit, give).direction)
                scale = max(map(abs, turned.values())) / max(map(abs, weights.values()))
                nearest = sum((w * claim.point[k] - abs(w) * claim.epsilon for k, w in turned.items()), ZERO)
                for offset in _between(limit * scale, nearest, reaches=False):
                    yield Intent([ceiling(game.start, turned, offset)])


def _bounding(replay: Replay, tolerance: Tolerance, bound: Any, *, reaches: bool) -> Iterator[Intent]:
    start, given = replay.game.start, replay.evidence.prices
    unit = max(given, default=ZERO) or ONE
    whole = dict(ceiling(start, {k: x for k, x in enumerate(given) if x}, ZERO, fmpq(1, 10**4)).direction)
    simple = [whole.get(k, ZERO) for k in range(len(given))]
    old = priced(replay.objective, given)[1].weights
    limits = [limit for weights, limit in replay.halfspaces(start, tolerance) if weights == old]
    proved = min([replay.frame.box_support(start, old), *limits]) / unit
    for prices in dict.fromkeys(map(tuple, (simple, given))):
        total, (weights, constant) = priced(replay.objective, prices)
        needed = total * bound - constant
        for offset in _between(proved * max(prices, default=ONE), needed, reaches=reaches and total > 0):
            yield from [Intent([ceiling(start, weights, offset)], dict(weights), prices)] * bool(weights)


def _between(proved: Any, needed: Any, *, reaches: bool) -> list[Any]:
    """Offsets that suffice. A loose one is often the easiest to prove."""
    if not isinstance(needed, fmpq) or not isinstance(proved, fmpq):
        return []
    if reaches:
        return [needed if digits([needed]) <= SHORT or proved > needed else simplest(proved, needed)]
    return [simplest(proved, needed - (needed - proved) / 8)] if proved < needed else []


def sides(replay: Replay, claim: OuterSets, state: int) -> list[tuple[int, dict[int, Any], Any]]:
    """Those of the bounds, and of the box's ends, that the state's set cannot do without."""
    players, vertices = list(claim.coordinates), sorted(claim.vertices[state])
    ends = [replay.frame.box(player)[state] for player in players]
    kept: list[tuple[dict[int, Any], Any]] = [
        ({k: sign}, sign * end) for k, own in zip(players, ends) for sign, end in zip((-ONE, ONE), own)
    ]
    kept += replay.halfspaces(state)
    wider = [(low - 1, high + 1) for low, high in ends]
    for side in reversed(kept.copy()):
        rest = [other for other in kept if other is not side]
        normals = ((tuple(weights.get(k, ZERO) for k in players), limit) for weights, limit in rest)
        kept = rest if sorted(corners(wider, normals)) == vertices else kept
    return [(state, weights, limit) for weights, limit in kept]
