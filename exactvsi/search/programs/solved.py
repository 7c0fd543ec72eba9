"""A vertex's program as either method leaves it, and how that enters the store as moves and as a cut."""

from typing import NamedTuple

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.search.compiling.kernels import inner
from exactvsi.search.polytopes.store import CUTS, MOVES, MULTIPLIERS, Store, ints
from exactvsi.search.programs.lagrangians import Precision, Problem, joint_count, located
from exactvsi.search.programs.simplex import Program


class SolvedProgram(NamedTuple):
    """The first four hold one number each. The lottery is by column of the basis."""

    shortfall: Floats
    offset: Floats
    size: Ints
    multiplier_count: Ints
    direction: Floats
    chance: Floats
    joint: Ints
    continuation: Ints
    multiplier: Floats
    information: Ints
    played: Ints


def empty_solved(program: Program, multipliers: int) -> SolvedProgram:
    size, edges = program.basis.continuation.shape
    figures = np.zeros(1), np.zeros(1), ints(1), ints(1), np.zeros(len(program.scratch.direction))
    lottery = np.zeros(size), ints(size), ints(size, edges)
    return SolvedProgram(*figures, *lottery, np.zeros(multipliers), ints(multipliers), ints(multipliers))


@inner
def note(found: SolvedProgram, problem: Problem, program: Program, shortfall: float, offset: float) -> None:
    game, basis, pricing = problem.game, program.basis, program.pricing
    _, state, first = located(problem)
    found.shortfall[0], found.offset[0], found.size[0] = shortfall, offset, basis.size[0]
    for k in range(len(program.scratch.direction)):
        found.direction[k] = program.scratch.direction[k]
    found.multiplier_count[0] = 0
    for place in range(basis.size[0]):
        found.joint[place] = basis.joint[place]
        found.chance[place] = basis.amount[place] if basis.joint[place] >= 0 else 0.0
        for edge in range(basis.continuation.shape[1]):
            found.continuation[place, edge] = basis.continuation[place, edge]
        if place > 0 and basis.information[place] >= 0:
            note_multiplier(found, basis.information[place], basis.played[place], basis.dual[place])
    for joint in range(joint_count(problem)):
        for mover in range(game.movers[state]):
            information = game.information[first + joint, mover]
            note_multiplier(found, information, pricing.played[joint, mover], pricing.multiplier[joint, mover])


@inner
def note_reversion(found: SolvedProgram, problem: Problem) -> None:
    game, (meta, _, first) = problem.game, located(problem)
    joint = problem.metas.reversion[meta]
    found.shortfall[0], found.size[0], found.chance[0], found.joint[0] = 0.0, 1, 1.0, joint - first
    for k in range(found.continuation.shape[1]):
        edge = game.first_edge[joint] + k
        found.continuation[0, k] = (
            problem.workspace.hint[edge - game.first_edge[first]] if edge < game.first_edge[joint + 1] else -1
        )


@inner
def note_multiplier(found: SolvedProgram, information: int, played: int, multiplier: float) -> None:
    if multiplier > 0:
        k = found.multiplier_count[0]
        found.information[k], found.played[k], found.multiplier[k] = information, played, multiplier
        found.multiplier_count[0] += 1


@inner
def keep_moves(found: SolvedProgram, store: Store, vertex: int) -> None:
    first = move = store.used[MOVES]
    total = 0.0
    for place in range(found.size[0]):
        if found.chance[place] > tuning.LEAST_CHANCE:
            store.moves.chance[move], store.moves.joint[move] = found.chance[place], found.joint[place]
            for edge in range(found.continuation.shape[1]):
                store.moves.continuation[move, edge] = found.continuation[place, edge]
            total += found.chance[place]
            move += 1
    for kept in range(first, move):
        store.moves.chance[kept] /= total
    store.vertices.first_move[vertex], store.vertices.move_count[vertex] = first, move - first
    store.used[MOVES] = move


@inner
def write_cut(found: SolvedProgram, store: Store, precision: Precision, vertex: int, dimension: int) -> bool:
    """Write the duals, scaled to a direction of length 1, just past the used cuts. False if they have no direction."""
    cuts, used, cut = store.cuts, store.used, store.used[CUTS]
    length = 0.0
    for k in range(dimension):
        length += abs(found.direction[k])
    scale = length or found.shortfall[0]
    cuts.first_multiplier[cut], cuts.multiplier_count[cut] = used[MULTIPLIERS], found.multiplier_count[0]
    for k in range(found.multiplier_count[0]):
        place, multipliers = used[MULTIPLIERS] + k, store.multipliers
        multipliers.information[place], multipliers.played[place] = found.information[k], found.played[k]
        multipliers.value[place] = found.multiplier[k] / scale
    used[MULTIPLIERS] += found.multiplier_count[0]
    cuts.meta[cut], cuts.rank[cut], cuts.weight[cut], cuts.renewal[cut] = store.vertices.meta[vertex], cut, 1.0, cut
    cuts.first_move[cut], cuts.move_count[cut] = store.vertices.first_move[vertex], store.vertices.move_count[vertex]
    for k in range(dimension):
        cuts.direction[cut, k] = found.direction[k] / scale
    jitter = precision.jitter[cut % len(precision.jitter)]
    cuts.offset[cut] = found.offset[0] / scale + precision.padding * (1 + jitter)
    return length > 0
