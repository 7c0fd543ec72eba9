"""The stage program by a first-order method, for lotteries that mix too many actions for the simplex method.

It is the primal-dual hybrid gradient method of Chambolle and Pock, with the reflection, averaging and restarts of Lu
and Yang. A step costs the same however many constraints bind. It converges slowly, but any multipliers give a valid
cut and any lottery has a known shortfall, so it stops as soon as one of them decides the vertex.

The Lagrangian at the present point estimates the shortfall long before either bound does. So it is soon clear which is
wanted, and the steps are weighted for it: long ones for the lottery give good duals, and the other way round.
"""

from typing import NamedTuple

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats
from exactvsi.search.compiling.kernels import Kernel, inner
from exactvsi.search.layout.tables import Tables
from exactvsi.search.polytopes.store import STOPPED
from exactvsi.search.polytopes.support import height
from exactvsi.search.programs.lagrangians import Problem, joint_count, lagrangian, load, located
from exactvsi.search.programs.rows import GOAL, OPEN, allowance, normal
from exactvsi.search.programs.saddle import (
    Saddle,
    add_column,
    apply_duals,
    clear,
    empty_saddle,
    information_of,
    move_column,
    shape,
    shortfall_of,
    shrink,
    tabulate,
    write_merits,
    write_surpluses,
)
from exactvsi.search.programs.solved import SolvedProgram, note_multiplier

PRESENT, ANCHOR, NEXT, STEP, BEST = range(5)  # the anchor is the point of the last restart


class Iterates(NamedTuple):
    chance: Floats  # by PRESENT to STEP, column
    dual: Floats  # by PRESENT to BEST, row
    surplus: Floats  # by PRESENT to NEXT, row
    leading: Floats  # by joint action: the greatest merit of its columns


def empty_first_order(game: Tables, width: int) -> tuple[Saddle, Iterates]:
    saddle = empty_saddle(game, width)
    columns, rows = len(saddle.merit), len(saddle.cap)
    shapes = (STEP + 1, columns), (BEST + 1, rows), (NEXT + 1, rows), (columns,)
    return saddle, Iterates(*(np.zeros(own) for own in shapes))


@Kernel
def solve_roughly(problem: Problem, saddle: Saddle, now: Iterates, found: SolvedProgram, vertex: int) -> None:
    """Examine a vertex. Its program stays open if the steps run out."""
    load(problem, problem.store.vertices.meta[vertex])
    tabulate(problem, saddle, vertex)
    shortfall, offset = _decide(problem, saddle, now, vertex)
    _note(problem, saddle, now, found, shortfall, offset)


@inner
def _decide(problem: Problem, saddle: Saddle, now: Iterates, vertex: int) -> tuple[float, float]:
    """Returns a lower bound on the shortfall, or OPEN; and the offset of the cut that proves it.

    The duals' steps are `step` times `weight` long, and the lottery's `step` over `weight`.
    """
    weight, rows = _start(problem, saddle, now, vertex), shape(problem, saddle)[2]
    step, age, restart, level = tuning.FIRST_STEP, 0, 0, 0.0
    least, bound, offset, estimate = np.inf, -np.inf, 0.0, 0.0
    for done in range(tuning.MOST_STEPS):
        write_surpluses(problem, saddle, vertex, now.chance[NEXT], now.surplus[NEXT])
        if done % tuning.PRICING_STEPS == 0:
            least = min(least, shortfall_of(problem, saddle, now.surplus[NEXT]))
            if least < tuning.STALE or problem.store.used[STOPPED]:
                return 0.0, 0.0
            depth, top, estimate = _price(problem, saddle, now, vertex)
            if depth > bound:
                bound, offset = depth, top
                _copy(now.dual[NEXT], now.dual[BEST], rows)
            if bound > tuning.FAR and (
                bound > tuning.CUT_DEPTH * min(estimate, least) or 2 * done >= tuning.MOST_STEPS
            ):
                shrink(problem, saddle, now.dual[BEST])
                return bound, offset
        if age:
            _step_duals(saddle, now, rows, step * weight)
        if age and age % 2 == 0:
            longest = _longest_step(saddle, now, rows, weight)
            if 0 < longest < step:
                step, age = max(tuning.STEP_SAFETY * longest, step / 2), 0
        if done == restart:
            if done:
                steering = 1 / tuning.STEERING if estimate > tuning.LIKELY_CUT else tuning.STEERING
                weight = _balanced(saddle, now, rows, weight) * steering
            entry = _choose_steps(problem, saddle, now)
            weight *= 1.0 if done else entry
            step, age = step * tuning.STEP_GROWTH, 0
            restart = max(done + tuning.FIRST_RESTART, int(done * tuning.RESTART_GROWTH))
        _average(now.chance, saddle.size[0], age)
        _average(now.dual, rows, age)
        _average(now.surplus, rows, age)
        write_merits(problem, saddle, now.dual[PRESENT])
        level = _step_chances(saddle, now, step / weight, level)
        age += 1
    return OPEN, 0.0


@inner
def _copy(source: Floats, copy: Floats, size: int) -> None:
    for k in range(size):
        copy[k] = source[k]


@inner
def _start(problem: Problem, saddle: Saddle, now: Iterates, vertex: int) -> float:
    """The duals of the vertex's facets, scaled up to a cap, and the lotteries nearby. Returns the largest cap."""
    store, meta, (sets, wide, rows) = problem.store, located(problem)[0], shape(problem, saddle)
    dual, cap, last, dimension = now.dual[NEXT], saddle.cap, sets * wide, problem.metas.dimension[meta]
    direction, goal = saddle.direction, problem.metas.goal[meta]
    clear(dual)
    clear(direction)
    for cut in store.vertices.facet[vertex, :dimension]:
        if cut >= 0:
            first = store.cuts.first_multiplier[cut]
            for own in range(first, first + store.cuts.multiplier_count[cut]):
                line = store.multipliers.information[own] - information_of(problem, 0)
                dual[line * wide + store.multipliers.played[own]] += store.multipliers.value[own]
            for slot in range(dimension):
                direction[slot] += store.cuts.direction[cut, slot]
    for slot in range(dimension):  # the goal makes up for what no promise can
        if goal[slot] and not cap[last + 1 + 2 * slot + (direction[slot] < 0)]:
            dual[last] = max(dual[last], direction[slot] / goal[slot])
    for slot in range(dimension):
        rest = direction[slot] - dual[last] * goal[slot]
        dual[last + 1 + 2 * slot + (rest < 0)] = abs(rest)
    excess = size = 0.0
    for row in range(last, rows):
        excess, size = max(excess, dual[row] / cap[row] if cap[row] else 0.0), max(size, cap[row])
    for row in range(rows):
        dual[row] = min(dual[row] / excess, cap[row]) if excess else 0.0
    joints = apply_duals(problem, saddle, dual)
    for joint in range(joints):
        lagrangian(problem, joint)
        _add_column(problem, saddle, now, joint, 0.0)
    _guess_chances(problem, vertex, now.chance[NEXT, :joints])
    return size


@inner
def _guess_chances(problem: Problem, vertex: int, chance: Floats) -> None:
    """By joint action, from the vertex's last lottery and those of its facets; or all alike, if there are none."""
    vertices, cuts, moves = problem.store.vertices, problem.store.cuts, problem.store.moves
    for move in range(vertices.first_move[vertex], vertices.first_move[vertex] + vertices.move_count[vertex]):
        chance[moves.joint[move]] += tuning.OWN_LOTTERY * moves.chance[move]
    for cut in vertices.facet[vertex, : problem.metas.dimension[located(problem)[0]]]:
        for move in range(cuts.first_move[cut], cuts.first_move[cut] + (cuts.move_count[cut] if cut >= 0 else 0)):
            chance[moves.joint[move]] += moves.chance[move]
    total = chance.sum()
    for joint in range(len(chance)):
        chance[joint] = chance[joint] / total if total else 1 / len(chance)


@inner
def _add_column(problem: Problem, saddle: Saddle, now: Iterates, joint: int, loss: float) -> None:
    for kind in range(STEP):
        now.chance[kind, saddle.size[0]] = 0.0
    now.chance[STEP, saddle.size[0]] = _least_step(problem)
    add_column(problem, saddle, joint, loss)


@inner
def _least_step(problem: Problem) -> float:
    return tuning.LEAST_STEP / joint_count(problem)


@inner
def _price(problem: Problem, saddle: Saddle, now: Iterates, vertex: int) -> tuple[float, float, float]:
    """How far the next duals' cut is below the vertex, its offset, and an estimate of the shortfall.

    Idle columns go, and helpful ones come.
    """
    chance, joints, level, kept = now.chance, apply_duals(problem, saddle, now.dual[NEXT]), 0.0, 0
    for joint in range(joints):
        now.leading[joint] = -np.inf
    for column in range(saddle.size[0]):
        level += chance[NEXT, column] * saddle.merit[column]
    for column in range(saddle.size[0]):
        joint, merit = saddle.joint[column], saddle.merit[column]
        if chance[NEXT, column] or chance[ANCHOR, column] or abs(chance[PRESENT, column]) > 1e-14 or merit > level:
            now.leading[joint] = max(now.leading[joint], merit)
            move_column(saddle, column, kept)
            for kind in range(len(chance)):
                chance[kind, kept] = chance[kind, column]
            kept += 1
    saddle.size[0], top = kept, -np.inf
    for joint in range(joints):
        total = lagrangian(problem, joint)
        top, gain = max(top, total), total - max(level - tuning.NEAR_MERIT, now.leading[joint])
        if gain > tuning.LEAST_GAIN and saddle.size[0] < len(saddle.merit):
            _add_column(problem, saddle, now, joint, tuning.THRIFT * gain)
    regret = top - level
    for line in range(shape(problem, saddle)[0]):
        top += saddle.total[line] * allowance(problem, information_of(problem, line))
    depth = height(problem.store, vertex, saddle.direction, problem.metas.dimension[located(problem)[0]]) - top
    return depth, top, depth + regret


@inner
def _choose_steps(problem: Problem, saddle: Saddle, now: Iterates) -> float:
    """A column's step grows with its chance, and a row's is one over its sum of squares under those steps.

    So a rare recommendation converges as quickly as a common one. Returns the size of a typical entry.
    """
    (meta, state, _), (sets, wide, rows) = located(problem), shape(problem, saddle)
    steps, squares, mass = now.chance[STEP], now.dual[STEP], 0.0
    clear(squares)
    for column in range(saddle.size[0]):
        joint, step = saddle.joint[column], now.chance[NEXT, column] + _least_step(problem)
        steps[column], mass = step, mass + step
        for mover in range(problem.game.movers[state]):
            own, row = squares[saddle.line[mover, joint] * wide :], saddle.tempting[mover, saddle.others[mover, joint]]
            value = saddle.value[problem.metas.mover_slot[meta, mover], column]
            for played in range(problem.game.choices[state, mover]):
                own[played] += step * (value - row[played]) ** 2
    mean = squares[: sets * wide].sum() / (sets * wide)
    for k in range(1 + 2 * problem.metas.dimension[meta]):
        first = second = 0.0
        for column in range(saddle.size[0]):
            entry = 0.0
            for slot in range(problem.metas.dimension[meta]):
                entry += normal(problem, GOAL - k, slot) * saddle.value[slot, column]
            first, second = first + steps[column] * entry, second + steps[column] * entry * entry
        squares[sets * wide + k] = max(second - first * first / mass, 0.0)
    for row in range(rows):
        squares[row] = 1 / (squares[row] + tuning.LEAST_STEP * mean + 1e-100) if saddle.cap[row] else 0.0
    return float((mean * sets / mass) ** 0.5) + 1e-50


@inner
def _step_chances(saddle: Saddle, now: Iterates, length: float, level: float) -> float:
    """Climb along the merits, and project on the lotteries by Newton's method for the level that is subtracted."""
    present, steps, merit, chance = now.chance[PRESENT], now.chance[STEP], saddle.merit, now.chance[NEXT]
    columns, before = saddle.size[0], -1
    for _ in range(columns + 2):
        total, slope, count = 0.0, 0.0, 0
        for column in range(columns):
            chance[column] = max(present[column] + length * steps[column] * (merit[column] - level), 0.0)
        for column in range(columns):
            total += chance[column]
            slope += steps[column] * (chance[column] > 0)
            count += chance[column] > 0
        if count == before or abs(total - 1) < 1e-12:
            break
        if count:
            level += (total - 1) / (length * slope)
        else:  # the level at which the first column has a chance of 1
            level = merit[0] + (present[0] - 1) / (length * steps[0])
        before = count
    return level


@inner
def _step_duals(saddle: Saddle, now: Iterates, rows: int, length: float) -> None:
    dual, steps, cap, following = now.dual[PRESENT], now.dual[STEP], saddle.cap, now.dual[NEXT]
    before, after = now.surplus[PRESENT], now.surplus[NEXT]
    for row in range(rows):
        following[row] = min(max(dual[row] - length * steps[row] * (2 * after[row] - before[row]), 0.0), cap[row])


@inner
def _average(points: Floats, size: int, age: int) -> None:
    """Reflect through the next point, and draw back towards the anchor. At age 0, start again from the next point."""
    present, anchor, following, share = points[PRESENT], points[ANCHOR], points[NEXT], 1 / (age + 1)
    for k in range(size if age else 0):
        present[k] = (1 - share) * (2 * following[k] - present[k]) + share * anchor[k]
    for k in range(0 if age else size):
        present[k] = anchor[k] = following[k]


@inner
def _distances(now: Iterates, kind: int, columns: int, rows: int) -> tuple[float, float]:
    """Squared, to the next lottery and to the next duals, in the units of their steps."""
    chance, dual, moved, turned = now.chance, now.dual, 0.0, 0.0
    for column in range(columns):
        moved += (chance[NEXT, column] - chance[kind, column]) ** 2 / chance[STEP, column]
    for row in range(rows):
        turned += (dual[NEXT, row] - dual[kind, row]) ** 2 / (dual[STEP, row] + 1e-300)
    return moved, turned


@inner
def _longest_step(saddle: Saddle, now: Iterates, rows: int, weight: float) -> float:
    """With which the last step would still have been stable, by the rule of Applegate and others."""
    moved, turned = _distances(now, PRESENT, saddle.size[0], rows)
    dual, surplus, coupling = now.dual, now.surplus, 0.0
    for row in range(rows):
        coupling += (dual[NEXT, row] - dual[PRESENT, row]) * (surplus[NEXT, row] - surplus[PRESENT, row])
    return (weight * moved + turned / weight) / (2 * abs(coupling) + 1e-300)


@inner
def _balanced(saddle: Saddle, now: Iterates, rows: int, weight: float) -> float:
    """Towards the weight under which the lottery and the duals have come equally far since the last restart."""
    moved, turned = _distances(now, ANCHOR, saddle.size[0], rows)
    return (
        float(weight * (turned / moved / weight**2) ** (tuning.BALANCING / 2)) if moved > 0 and turned > 0 else weight
    )


@inner
def _note(
    problem: Problem, saddle: Saddle, now: Iterates, found: SolvedProgram, shortfall: float, offset: float
) -> None:
    """The last lottery and the best duals."""
    (sets, wide, _), dual = shape(problem, saddle), now.dual[BEST]
    found.shortfall[0], found.offset[0], found.size[0] = shortfall, offset, saddle.size[0]
    for column in range(saddle.size[0]):
        found.chance[column], found.joint[column] = now.chance[NEXT, column], saddle.joint[column]
        for edge in range(saddle.continuation.shape[1]):
            found.continuation[column, edge] = saddle.continuation[column, edge]
    write_merits(problem, saddle, dual)
    _copy(saddle.direction, found.direction, len(saddle.direction))
    found.multiplier_count[0] = 0
    for row in range(sets * wide):
        note_multiplier(found, information_of(problem, row // wide), row % wide, dual[row])
