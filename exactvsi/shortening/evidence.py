"""Shorter evidence for the very same claim."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from exactvsi.arithmetic.numbers import Number
from exactvsi.bounds.cut_program import Ceiling
from exactvsi.checker.attempts import Guess, replayed
from exactvsi.checker.certificate import Bound, Evidence
from exactvsi.checker.claims import (
    EXACT,
    Claim,
    Equilibrium,
    OnPath,
    OuterSets,
    Tolerance,
)
from exactvsi.checker.emptiness import pruned
from exactvsi.checker.frame import Frame
from exactvsi.checker.replay import Replay
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.shortening.cuts import MOST_WORK, Effort, ceiling, intricacy, shorter_cuts
from exactvsi.shortening.emptiness import shorter_emptiness
from exactvsi.shortening.goals import intents
from exactvsi.shortening.policies import shorter_policy
from exactvsi.shortening.sizes import SHORT, digits

MOST_EMPTY = 4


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
    best, proofs, effort = replay.evidence, list(replay.evidence.empty), Effort()
    for position, proof in enumerate(proofs if len(proofs) <= MOST_EMPTY else ()):
        left = pruned(replay.game, (earlier.state for earlier in proofs[:position]))[0]
        others = shorter_emptiness(left, replay.objective, proof, tolerance, effort)
        trials = (replace(best, empty=[*best.empty[:position], own, *best.empty[position + 1 :]]) for own in others)
        best = next(filter(proves, trials), best)
    replay = replay.revised(best)
    for trial in _with_other_cuts(replay, claim, tolerance, effort):
        if (best is replay.evidence or _length(trial) < _length(best)) and proves(trial):
            best = trial
        if best is trial and _length(best)[0] <= SHORT:
            break
    return replay.revised(best)


def touching_cut(game: Game, objective: Objective, value: Number) -> Evidence | None:
    """In a repeated game, a cut that cites only itself and the box may prove that a simple value is the best."""
    if len(game.stages) - len(game.endings) != 1 or not objective.weights or not 0 < digits([value]) <= SHORT:
        return None
    frame, goal = Frame(game, objective, {}), ceiling(game.start, objective.weights, value)
    found = next(shorter_cuts(frame, frame, (), [goal], EXACT, Effort(MOST_WORK * 9 // 10)), None)
    return found and replace(found, bounds=[_bound(goal, objective.weights)])


def _bound(goal: Ceiling, direction: Mapping[int, Any]) -> Bound:
    """From the first cut, which proves the goal in a multiple of this direction."""
    player, entry = goal.direction[0]
    return Bound(goal.state, direction, {0: direction[player] / entry})


def _length(evidence: Evidence) -> tuple[int, int]:
    numbers = [x for cut in evidence.cuts for x in (cut.offset, *cut.direction.values())]
    return max(digits(numbers), intricacy(evidence), SHORT), len(evidence.cuts)


def _with_other_cuts(replay: Replay, claim: Claim, tolerance: Tolerance, effort: Effort) -> Iterator[Evidence]:
    plain = Frame(replay.frame.game, replay.objective, {})
    for goals, direction, prices in intents(replay, claim, tolerance):
        for found in shorter_cuts(replay.frame, plain, replay.evidence.cuts, goals, tolerance, effort):
            bounds = found.bounds if direction is None else [_bound(goals[0], direction)]
            yield replace(replay.evidence, box={}, cuts=found.cuts, bounds=bounds, prices=prices)
