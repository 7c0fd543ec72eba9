"""Shorter evidence for the very same claim."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from flint import fmpq

from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.arithmetic.recognition import simplest
from exactvsi.checker.attempts import Guess, replayed
from exactvsi.checker.certificate import Evidence
from exactvsi.checker.claims import (
    EXACT,
    AtLeast,
    AtMost,
    Claim,
    Equilibrium,
    Inducible,
    OnPath,
    Optimum,
    OuterSets,
    Tolerance,
)
from exactvsi.checker.corners import corners
from exactvsi.checker.emptiness import pruned
from exactvsi.checker.frame import Frame
from exactvsi.checker.replay import Replay
from exactvsi.shortening.cuts import ceiling, intricacy, shorter_cuts
from exactvsi.shortening.emptiness import shorter_emptiness
from exactvsi.shortening.policies import shorter_policy
from exactvsi.shortening.programs import Ceiling
from exactvsi.shortening.sizes import SHORT, digits

MOST_SIDES, MOST_EMPTY = 30, 4


def shorter(replay: Replay, claim: Claim) -> Replay:
    """The replay must prove the claim, and so does the result. A policy that the claim is about stays as it is."""

    def proves(evidence: Evidence) -> bool:
        return replayed(replay, Guess(evidence), confirms) is not None

    def confirms(trial: Replay) -> bool:
        trial.confirm(claim)
        return True

    if isinstance(claim, Equilibrium | OnPath):
        return replay
    tolerance = EXACT if isinstance(claim, OuterSets) else getattr(claim, "tolerance", EXACT)
    replay = replay.revised(shorter_policy(replay.evidence, replay.objective, proves))
    best, proofs = replay.evidence, list(replay.evidence.empty)
    for position, proof in enumerate(proofs if len(proofs) <= MOST_EMPTY else ()):
        left = pruned(replay.game, (earlier.state for earlier in proofs[:position]))[0]
        others = shorter_emptiness(left, replay.objective, proof, tolerance)
        trials = (replace(best, empty=[*best.empty[:position], own, *best.empty[position + 1 :]]) for own in others)
        best = next(filter(proves, trials), best)
    replay = replay.revised(best)
    for trial in _with_other_cuts(replay, claim, tolerance):
        if (best is replay.evidence or _length(trial) < _length(best)) and proves(trial):
            best = trial
        if best is trial and _length(best)[0] <= SHORT:
            break
    return replay.revised(best)


def _length(evidence: Evidence) -> tuple[int, int]:
    numbers = [x for cut in evidence.cuts for x in (cut.offset, *cut.direction.values())]
    return max(digits(numbers), intricacy(evidence), SHORT), len(evidence.cuts)


def _with_other_cuts(replay: Replay, claim: Claim, tolerance: Tolerance) -> Iterator[Evidence]:
    for goals in _goals(replay, claim):
        for found in shorter_cuts(
            replay.frame, Frame(replay.frame.game, replay.objective, {}), replay.evidence.cuts, goals, tolerance
        ):
            yield replace(replay.evidence, box={}, cuts=found.cuts, bounds=found.bounds)


def _goals(replay: Replay, claim: Claim) -> Iterator[list[Ceiling]]:
    """Lists of ceilings, each of which would do in place of the certificate's bounds."""
    start, tolerance = replay.game.start, getattr(claim, "tolerance", EXACT)
    if isinstance(claim, OuterSets):
        states = [state for state in range(len(replay.game.stages)) if state not in replay.frame.game.endings]
        if len(replay.evidence.bounds) <= MOST_SIDES and not _is_irrational(replay):
            yield [ceiling(*side) for state in states for side in sides(replay, claim, state)]
    elif start in replay.frame.game.endings or _is_irrational(replay):
        return
    elif isinstance(claim, Optimum):
        yield [ceiling(start, replay.objective.weights, claim.upper)]
    elif isinstance(claim, AtMost | AtLeast) and claim.holds == isinstance(claim, AtMost):
        for limit in _between(replay.upper(tolerance), claim.bound, reaches=claim.holds):
            yield [ceiling(start, replay.objective.weights, limit)]
    elif isinstance(claim, Inducible) and not claim.holds:
        found: list[tuple[dict[int, Any], Any]] = replay.halfspaces(start, tolerance)
        for weights, limit in found:
            for give in (ONE / 10, ONE / 100, ZERO) if weights and weights.keys() <= claim.point.keys() else ():
                turned = dict(ceiling(start, weights, limit, give).direction)
                scale = max(map(abs, turned.values())) / max(map(abs, weights.values()))
                nearest = sum((w * claim.point[k] - abs(w) * claim.epsilon for k, w in turned.items()), ZERO)
                for offset in _between(limit * scale, nearest, reaches=False):
                    yield [ceiling(start, turned, offset)]


def _is_irrational(replay: Replay) -> bool:
    numbers = (x for cut in replay.evidence.cuts for x in (cut.offset, *cut.direction.values()))
    return not all(isinstance(x, fmpq) for x in numbers)


def _between(proved: Any, needed: Any, *, reaches: bool) -> list[Any]:
    """Offsets that suffice. A loose one is often the easiest to prove."""
    if not isinstance(needed, fmpq) or not isinstance(proved, fmpq) or proved > needed:
        return []
    if reaches:
        return [needed if digits([needed]) <= SHORT else simplest(proved, needed)]
    return [simplest(proved, needed - (needed - proved) / 8)] * (proved < needed)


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
