"""A stage program as a saddle point of its Lagrangian, laid out so that all its rows are evaluated at once.

A column is a move. The rows form a table: a line for each information set, by action played, and a last line for the
goal and the promises. The incentive constraints are then two products of small matrices for each mover.
"""

from typing import NamedTuple

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.search.compiling.kernels import inner
from exactvsi.search.layout.tables import Tables
from exactvsi.search.polytopes.store import ints
from exactvsi.search.programs.lagrangians import (
    Problem,
    choose_continuation,
    joint_count,
    lagrangian,
    located,
    move_value,
    set_direction,
    temptation,
)
from exactvsi.search.programs.rows import GOAL, allowance, normal, penalty

LANES = 4  # lines are padded to whole vectors of this many numbers


class Saddle(NamedTuple):
    """A mover's `others` numbers what the other players do."""

    size: Ints  # the number of columns
    joint: Ints  # by column, as are the next two
    continuation: Ints
    merit: Floats  # the Lagrangian
    value: Floats  # by slot, column
    line: Ints  # by mover, joint action
    others: Ints  # by mover, joint action
    tempting: Floats  # by mover, others, action played
    tempted: Floats  # by mover, action played, others
    cap: Floats  # by row: its penalty, which bounds its dual; 0 where there is no such row
    direction: Floats  # of the cut that the duals give
    mass: Floats  # by line, others: a chance, or the temptations times their multipliers
    total: Floats  # by line: what obeying is worth, or the sum of the multipliers
    nonzero: Ints  # scratch space


def has_many_rows(game: Tables) -> np.ndarray:
    """By state, whether many incentive constraints can bind in one lottery, and their table is of a bearable size."""
    joints, sets = np.diff(game.first_joint), np.diff(game.first_information)
    rows = sets * game.choices.max(axis=1).astype(np.int64)
    is_standard = not game.hidden.any() and game.slower.min() == 1  # which the first-order method and repairs assume
    return np.asarray(is_standard & (sets < joints) & (rows > tuning.FEW_ROWS) & (rows <= tuning.MOST_SADDLE_ROWS))


def empty_saddle(game: Tables, width: int) -> Saddle:
    joints, applies, movers = np.diff(game.first_joint), has_many_rows(game), game.deviator.shape[1]
    others = (joints[:, None] // game.choices * (game.deviator >= 0)).max(axis=1)
    sizes = joints, np.diff(game.first_information) + 1, game.choices.max(axis=1), others
    most, lines, wide, deep = (int(size[applies].max(initial=0)) for size in sizes)
    wide, deep = (-(-size // LANES) * LANES for size in (max(wide, 1 + 2 * width), deep))
    columns = tuning.MOVES_FOR_AN_ACTION * most
    return Saddle(
        size=ints(1),
        joint=ints(columns),
        continuation=ints(columns, int(np.diff(game.first_edge).max())),
        merit=np.zeros(columns),
        value=np.zeros((width, columns)),
        line=ints(movers, most),
        others=ints(movers, most),
        tempting=np.zeros((movers, deep, wide)),
        tempted=np.zeros((movers, wide, deep)),
        cap=np.zeros(lines * wide),
        direction=np.zeros(width),
        mass=np.zeros((lines, deep)),
        total=np.zeros(lines),
        nonzero=ints(max(wide, deep) + 1),
    )


@inner
def shape(problem: Problem, saddle: Saddle) -> tuple[int, int, int]:
    """The number of information sets, the length of a line, and the number of rows."""
    state, wide = located(problem)[1], saddle.tempting.shape[2]
    sets = problem.game.first_information[state + 1] - problem.game.first_information[state]
    return int(sets), int(wide), int((sets + 1) * wide)


@inner
def information_of(problem: Problem, line: int) -> int:
    return int(problem.game.first_information[located(problem)[1]] + line)


@inner
def clear(array: Floats) -> None:
    for k in range(len(array)):
        array[k] = 0.0


@inner
def tabulate(problem: Problem, saddle: Saddle, vertex: int) -> None:
    """Pose the vertex's program, with no columns yet."""
    game, (meta, state, first), (sets, wide, _) = problem.game, located(problem), shape(problem, saddle)
    saddle.size[0] = 0
    for mover in range(game.movers[state]):
        stride, choices = game.stride[state, mover], game.choices[state, mover]
        for joint in range(joint_count(problem)):
            others, action = joint // (stride * choices) * stride + joint % stride, game.action[first + joint, mover]
            saddle.line[mover, joint] = game.information[first + joint, mover] - game.first_information[state]
            saddle.others[mover, joint], tempting = others, temptation(problem, joint, mover, action)
            saddle.tempting[mover, others, action] = saddle.tempted[mover, action, others] = tempting
    for line in range(sets + 1):
        for k in range(wide):
            information = information_of(problem, line) if line < sets else GOAL - k
            if line < sets:
                exists = k < game.choices[state, game.informed[information]] and k != game.obedient[information]
            else:
                exists = k <= 2 * problem.metas.dimension[meta]
            saddle.cap[line * wide + k] = penalty(problem, information, vertex) if exists else 0.0


@inner
def add_column(problem: Problem, saddle: Saddle, joint: int, loss: float) -> None:
    """The move that was last priced for the joint action."""
    column, workspace = saddle.size[0], problem.workspace
    choose_continuation(problem, joint, loss, saddle.continuation[column])
    move_value(problem, joint, saddle.continuation[column], workspace.direction[joint], workspace.value)
    for slot in range(len(workspace.value)):
        saddle.value[slot, column] = workspace.value[slot]
    saddle.joint[column], saddle.size[0] = joint, column + 1


@inner
def move_column(saddle: Saddle, column: int, place: int) -> None:
    saddle.joint[place] = saddle.joint[column]
    for edge in range(saddle.continuation.shape[1]):
        saddle.continuation[place, edge] = saddle.continuation[column, edge]
    for slot in range(len(saddle.value)):
        saddle.value[slot, place] = saddle.value[slot, column]


@inner
def _combine(saddle: Saddle, weights: Floats, table: Floats, out: Floats) -> None:
    """out = weights @ table. Most weights are 0, and taking the others four at a time saves most of the stores."""
    nonzero, count = saddle.nonzero, 0
    for k in range(len(weights)):
        nonzero[np.uint32(count)] = k  # unsigned, so that no test for a negative index is compiled
        count += weights[k] != 0
    clear(out)
    for block in range(count // 4):
        a, b, c, d = nonzero[4 * block], nonzero[4 * block + 1], nonzero[4 * block + 2], nonzero[4 * block + 3]
        p, q, r, s = weights[a], weights[b], weights[c], weights[d]
        first, second, third, fourth = table[a], table[b], table[c], table[d]
        for k in range(len(out)):
            out[k] += (p * first[k] + q * second[k]) + (r * third[k] + s * fourth[k])
    for left in range(count // 4 * 4, count):
        p, first = weights[nonzero[left]], table[nonzero[left]]
        for k in range(len(out)):
            out[k] += p * first[k]


@inner
def write_surpluses(problem: Problem, saddle: Saddle, vertex: int, chance: Floats, surplus: Floats) -> None:
    """By how much the lottery does better than each row asks."""
    (meta, state, _), (sets, wide, _), mean = located(problem), shape(problem, saddle), problem.workspace.value
    for line in range(sets):
        saddle.total[line] = allowance(problem, information_of(problem, line))
        clear(saddle.mass[line])
    for mover in range(problem.game.movers[state]):
        lines, others = saddle.line[mover], saddle.others[mover]
        value = saddle.value[problem.metas.mover_slot[meta, mover]]
        for column in range(saddle.size[0]):
            joint = np.uint32(saddle.joint[column])
            saddle.mass[np.uint32(lines[joint]), np.uint32(others[joint])] += chance[column]
            saddle.total[np.uint32(lines[joint])] += chance[column] * value[column]
    for line in range(sets):
        own, obeying = surplus[line * wide : (line + 1) * wide], saddle.total[line]
        _combine(saddle, saddle.mass[line], saddle.tempting[problem.game.informed[information_of(problem, line)]], own)
        for played in range(len(own)):
            own[played] = obeying - own[played]
    for slot in range(problem.metas.dimension[meta]):
        total, value = -problem.store.vertices.point[vertex, slot], saddle.value[slot]
        for column in range(saddle.size[0]):
            total += chance[column] * value[column]
        mean[slot] = total
    for k in range(1 + 2 * problem.metas.dimension[meta]):
        surplus[sets * wide + k] = 0.0
        for slot in range(problem.metas.dimension[meta]):
            surplus[sets * wide + k] += normal(problem, GOAL - k, slot) * mean[slot]


@inner
def shortfall_of(problem: Problem, saddle: Saddle, surplus: Floats) -> float:
    """Of the lottery whose surpluses were just written. Only each information set's most tempting deviation counts."""
    (sets, wide, rows), total = shape(problem, saddle), 0.0
    for line in range(sets):
        worst = 0.0
        for row in range(line * wide, (line + 1) * wide):
            worst = max(worst, -surplus[row] * saddle.cap[row])
        total += max(worst - tuning.FORGIVEN * saddle.mass[line].sum(), 0.0)
    for row in range(sets * wide, rows):
        total += max(-surplus[row] * saddle.cap[row], 0.0)
    return total


@inner
def write_merits(problem: Problem, saddle: Saddle, dual: Floats) -> None:
    """Each column's Lagrangian but for the allowances, and the duals' direction."""
    (meta, state, _), (sets, wide, _), merit = located(problem), shape(problem, saddle), saddle.merit[: saddle.size[0]]
    for line in range(sets):
        own, table = dual[line * wide : (line + 1) * wide], problem.game.informed[information_of(problem, line)]
        _combine(saddle, own, saddle.tempted[table], saddle.mass[line])
        saddle.total[line] = own.sum()
    clear(merit)
    for slot in range(problem.metas.dimension[meta]):
        entry, value = 0.0, saddle.value[slot]
        for k in range(1 + 2 * problem.metas.dimension[meta]):
            entry += dual[sets * wide + k] * normal(problem, GOAL - k, slot)
        saddle.direction[slot] = entry
        for column in range(len(merit)):
            merit[column] += entry * value[column]
    for mover in range(problem.game.movers[state]):
        lines, others = saddle.line[mover], saddle.others[mover]
        value = saddle.value[problem.metas.mover_slot[meta, mover]]
        for column in range(len(merit)):
            joint = np.uint32(saddle.joint[column])
            own_line = np.uint32(lines[joint])
            merit[column] += saddle.total[own_line] * value[column] - saddle.mass[own_line, np.uint32(others[joint])]


@inner
def apply_duals(problem: Problem, saddle: Saddle, dual: Floats) -> int:
    """Give each joint action its direction and constant, for pricing. Returns the number of joint actions."""
    (meta, state, _), workspace = located(problem), problem.workspace
    write_merits(problem, saddle, dual)
    joints = set_direction(problem, saddle.direction)
    for mover in range(problem.game.movers[state]):
        for joint in range(joints):
            line = saddle.line[mover, joint]
            workspace.direction[joint, problem.metas.mover_slot[meta, mover]] += saddle.total[line]
            workspace.constant[joint] -= saddle.mass[line, saddle.others[mover, joint]]
    return joints


@inner
def shrink(problem: Problem, saddle: Saddle, dual: Floats) -> None:
    """Scale down each information set's multipliers as far as the cut's offset allows.

    Nothing else lowers those of an action that is never recommended, and large ones keep the cuts from contracting.
    """
    (sets, wide, _), top = shape(problem, saddle), -np.inf
    for joint in range(apply_duals(problem, saddle, dual)):
        top = max(top, lagrangian(problem, joint))
    for line in range(sets):
        low, high, share = 0.0, 1.0, 1.0
        for attempt in range(tuning.SHRINKING_STEPS if saddle.total[line] else 0):
            trial = (low + high) / 2 if attempt else 0.0
            if _tilted(problem, saddle, line, trial - share) <= top:
                high = trial
            else:
                low = trial
            share = trial
            if high == 0:
                break
        _tilted(problem, saddle, line, high - share)
        for row in range(line * wide, (line + 1) * wide):
            dual[row] *= high


@inner
def _tilted(problem: Problem, saddle: Saddle, line: int, share: float) -> float:
    """Add this share of the line's multipliers to its joint actions. Returns the greatest of their Lagrangians."""
    game, workspace, information = problem.game, problem.workspace, information_of(problem, line)
    (meta, _, first), mover, top = located(problem), game.informed[information], -np.inf
    for member in range(game.first_member[information], game.first_member[information + 1]):
        joint = game.member[member] - first
        workspace.direction[joint, problem.metas.mover_slot[meta, mover]] += share * saddle.total[line]
        workspace.constant[joint] -= share * saddle.mass[line, saddle.others[mover, joint]]
        top = max(top, lagrangian(problem, joint))
    return top
