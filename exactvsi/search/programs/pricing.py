"""Finding the joint action with the greatest Lagrangian, with work that follows the actions that matter.

Among many joint actions, most steps price only a shortlist of those that have looked good. And where an information
set is one joint action, its multiplier touches no other, so it can be chosen on the spot to make that Lagrangian
least. An action that cannot be enforced is thus ruled out without ever taking a row of the program.
"""

from typing import NamedTuple

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.search.compiling.kernels import inner
from exactvsi.search.polytopes.store import ints
from exactvsi.search.programs.lagrangians import (
    Problem,
    Workspace,
    joint_count,
    lagrangian,
    located,
    move_value,
    temptation,
)


class Pricing(NamedTuple):
    length: Ints
    shortlist: Ints
    listed: Ints  # by joint action
    in_program: Ints  # by joint action and mover, as are those below: whether the program has its multiplier
    multiplier: Floats  # the one chosen on the spot
    played: Ints  # the deviation that it is for, or -1 until that is needed


def empty_pricing(workspace: Workspace) -> Pricing:
    shape = workspace.deviating.shape
    return Pricing(ints(1), ints(shape[0]), ints(shape[0]), ints(*shape), np.zeros(shape), ints(*shape))


@inner
def _is_separable(problem: Problem) -> bool:
    """Whether multipliers are chosen on the spot. An allowance would tie each of them to every joint action."""
    game, state = problem.game, located(problem)[1]
    separable = (
        game.first_information[state + 1] - game.first_information[state] == joint_count(problem) * game.movers[state]
    )
    for mover in range(game.movers[state]):
        separable &= problem.precision.allowance[game.deviator[state, mover]] == 0
    return bool(separable and not game.hidden[state] and joint_count(problem) > tuning.FEW_SEPARABLE_ACTIONS)


@inner
def many_actions_interact(problem: Problem) -> bool:
    return joint_count(problem) > tuning.FEW_ACTIONS and not _is_separable(problem)


@inner
def start_pricing(problem: Problem, pricing: Pricing) -> int:
    """Forget the last program, and return the best joint action for the multipliers as they stand."""
    pricing.length[0], best, top = 0, 0, -np.inf
    for joint in range(joint_count(problem)):
        pricing.listed[joint] = False
        for mover in range(pricing.played.shape[1]):
            pricing.in_program[joint, mover], pricing.multiplier[joint, mover] = False, 0.0
            pricing.played[joint, mover] = -1
        total = lagrangian(problem, joint)
        best, top = (joint, total) if total > top else (best, top)
    return best


@inner
def price_shortlist(problem: Problem, pricing: Pricing) -> tuple[int, float]:
    best, top = 0, -np.inf
    for k in range(pricing.length[0]):
        total = lagrangian(problem, pricing.shortlist[k])
        best, top = (int(pricing.shortlist[k]), total) if total > top else (best, top)
    return best, top


@inner
def price(problem: Problem, pricing: Pricing, level: float) -> tuple[int, float]:
    """The greatest Lagrangian of all, and its joint action. Those above `level` may join the shortlist."""
    joints, separable = joint_count(problem), _is_separable(problem)
    best, top, block = 0, -np.inf, 1 + joints // tuning.SHORTLISTED
    hidden = problem.game.hidden[located(problem)[1]]  # each pricing is then so dear that the list starts afresh
    for k in range(pricing.length[0] if hidden else 0):
        pricing.listed[pricing.shortlist[k]], pricing.length[0] = False, 0
    for part in range(tuning.SHORTLISTED):
        leader, lead = -1, level
        for joint in range(part * block, min(part * block + block, joints)):
            total = lagrangian(problem, joint)
            if separable:
                total = _enforced(problem, pricing, joint, total, level)
            best, top = (joint, total) if total > top else (best, top)
            leader, lead = (joint, total) if total > lead else (leader, lead)
        if leader >= 0 and (hidden or joints > tuning.FEW_ACTIONS) and not separable and not pricing.listed[leader]:
            pricing.shortlist[pricing.length[0]], pricing.listed[leader] = leader, True
            pricing.length[0] += 1
    for mover in range(pricing.played.shape[1] if separable else 0):
        _tilt(problem, pricing, best, mover, -pricing.multiplier[best, mover], False)
    if separable:
        lagrangian(problem, best)  # the program must see this move as its own duals do
    return best, top


@inner
def _enforced(problem: Problem, pricing: Pricing, joint: int, total: float, level: float) -> float:
    """Lower the joint action's Lagrangian from `total` by its own multipliers, one agent at a time."""
    game, state, first = problem.game, located(problem)[1], located(problem)[2]
    for mover in range(game.movers[state]):
        pricing.multiplier[joint, mover] = 0.0
    for mover in range(game.movers[state]):
        if total > level and not pricing.in_program[joint, mover]:
            if pricing.played[joint, mover] < 0:
                most = -np.inf
                for played in range(game.choices[state, mover]):
                    if played != game.action[first + joint, mover] and temptation(problem, joint, mover, played) > most:
                        pricing.played[joint, mover], most = played, temptation(problem, joint, mover, played)
            total = _line_search(problem, pricing, joint, mover, total, level)
    return total


@inner
def _line_search(problem: Problem, pricing: Pricing, joint: int, mover: int, total: float, level: float) -> float:
    """The Lagrangian is convex and piecewise linear in a multiplier, and its slope is the surplus of obeying."""
    falling = _surplus(problem, pricing, joint, mover)
    if falling >= 0:
        return total
    agent = problem.game.deviator[located(problem)[1], mover]
    most = problem.precision.strictness / problem.precision.promise[agent]
    low, at_low, high, at_high, rising = 0.0, total, 0.0, 0.0, -1.0
    for _ in range(tuning.LINE_SEARCH_STEPS):
        if rising < 0:  # aim well below the level, so that the action stays ruled out as the offset falls
            trial, expected = min(low + 2 * (level - at_low) / falling + low, most), -np.inf
        else:
            trial = low + (at_high - at_low - rising * (high - low)) / (falling - rising)
            trial = min(max(trial, low), high)
            expected = at_low + falling * (trial - low)
        _tilt(problem, pricing, joint, mover, trial - pricing.multiplier[joint, mover], True)
        total = lagrangian(problem, joint)
        slope = _surplus(problem, pricing, joint, mover)
        if total <= level or total - expected <= 1e-14 * (abs(total) + trial) or (trial == most and slope < 0):
            break
        if slope < 0:
            low, at_low, falling = trial, total, slope
        else:
            high, at_high, rising = trial, total, slope
    return total


@inner
def _tilt(problem: Problem, pricing: Pricing, joint: int, mover: int, change: float, noted: bool) -> None:
    if change:
        workspace = problem.workspace
        workspace.direction[joint, problem.metas.mover_slot[workspace.meta[0], mover]] += change
        workspace.constant[joint] -= change * temptation(problem, joint, mover, pricing.played[joint, mover])
        pricing.multiplier[joint, mover] += change * noted


@inner
def _surplus(problem: Problem, pricing: Pricing, joint: int, mover: int) -> float:
    """Of obeying, with the continuation values that were last priced."""
    game, workspace = problem.game, problem.workspace
    meta, _, first = located(problem)
    hints = workspace.hint[game.first_edge[first + joint] - game.first_edge[first] :]
    move_value(problem, joint, hints, workspace.direction[joint], workspace.value)
    tempting = temptation(problem, joint, mover, pricing.played[joint, mover])
    return float(workspace.value[problem.metas.mover_slot[meta, mover]] - tempting)
