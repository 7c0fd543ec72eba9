"""The solutions of stage problems, held until it is their turn to enter the store as moves and cuts."""

from typing import NamedTuple

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.search.compiling.kernels import inner
from exactvsi.search.polytopes.store import CUTS, MOVES, MULTIPLIERS, Store, ints
from exactvsi.search.programs.lagrangians import Precision, Problem, joint_count, located
from exactvsi.search.programs.simplex import Program


class Findings(NamedTuple):
    """By slot, and then by column of the basis or by multiplier."""

    shortfall: Floats
    offset: Floats
    direction: Floats
    size: Ints
    chance: Floats
    joint: Ints
    continuation: Ints
    multiplier_count: Ints
    multiplier: Floats
    information: Ints
    played: Ints


def empty_findings(slots: int, program: Program, multipliers: int) -> Findings:
    size, edges = program.basis.continuation.shape
    return Findings(
        shortfall=np.zeros(slots),
        offset=np.zeros(slots),
        direction=np.zeros((slots, len(program.scratch.direction))),
        size=ints(slots),
        chance=np.zeros((slots, size)),
        joint=ints(slots, size),
        continuation=ints(slots, size, edges),
        multiplier_count=ints(slots),
        multiplier=np.zeros((slots, multipliers)),
        information=ints(slots, multipliers),
        played=ints(slots, multipliers),
    )


@inner
def note(found: Findings, slot: int, problem: Problem, program: Program, shortfall: float, offset: float) -> None:
    game, basis, pricing = problem.game, program.basis, program.pricing
    _, state, first = located(problem)
    found.shortfall[slot], found.offset[slot], found.size[slot] = shortfall, offset, basis.size[0]
    for k in range(len(program.scratch.direction)):
        found.direction[slot, k] = program.scratch.direction[k]
    found.multiplier_count[slot] = 0
    for place in range(basis.size[0]):
        found.joint[slot, place] = basis.joint[place]
        found.chance[slot, place] = basis.amount[place] if basis.joint[place] >= 0 else 0.0
        for edge in range(basis.continuation.shape[1]):
            found.continuation[slot, place, edge] = basis.continuation[place, edge]
        if place > 0 and basis.information[place] >= 0:
            note_multiplier(found, slot, basis.information[place], basis.played[place], basis.dual[place])
    for joint in range(joint_count(problem)):
        for mover in range(game.movers[state]):
            information = game.information[first + joint, mover]
            note_multiplier(found, slot, information, pricing.played[joint, mover], pricing.multiplier[joint, mover])


@inner
def note_reversion(found: Findings, slot: int, problem: Problem) -> None:
    game, (meta, _, first) = problem.game, located(problem)
    joint = problem.metas.reversion[meta]
    found.shortfall[slot], found.size[slot], found.chance[slot, 0], found.joint[slot, 0] = 0.0, 1, 1.0, joint - first
    for k in range(found.continuation.shape[2]):
        edge = game.first_edge[joint] + k
        found.continuation[slot, 0, k] = (
            problem.workspace.hint[edge - game.first_edge[first]] if edge < game.first_edge[joint + 1] else -1
        )


@inner
def note_multiplier(found: Findings, slot: int, information: int, played: int, multiplier: float) -> None:
    if multiplier > 0:
        k = found.multiplier_count[slot]
        found.information[slot, k], found.played[slot, k], found.multiplier[slot, k] = information, played, multiplier
        found.multiplier_count[slot] += 1


@inner
def keep_moves(found: Findings, slot: int, store: Store, vertex: int) -> None:
    first = move = store.used[MOVES]
    total = 0.0
    for place in range(found.size[slot]):
        if found.chance[slot, place] > tuning.LEAST_CHANCE:
            store.moves.chance[move], store.moves.joint[move] = found.chance[slot, place], found.joint[slot, place]
            for edge in range(found.continuation.shape[2]):
                store.moves.continuation[move, edge] = found.continuation[slot, place, edge]
            total += found.chance[slot, place]
            move += 1
    for kept in range(first, move):
        store.moves.chance[kept] /= total
    store.vertices.first_move[vertex], store.vertices.move_count[vertex] = first, move - first
    store.used[MOVES] = move


@inner
def write_cut(found: Findings, slot: int, store: Store, precision: Precision, vertex: int, dimension: int) -> bool:
    """Write the duals, scaled to a direction of length 1, just past the used cuts. False if they have no direction."""
    cuts, used, cut = store.cuts, store.used, store.used[CUTS]
    length = 0.0
    for k in range(dimension):
        length += abs(found.direction[slot, k])
    scale = length or found.shortfall[slot]
    cuts.first_multiplier[cut], cuts.multiplier_count[cut] = used[MULTIPLIERS], found.multiplier_count[slot]
    for k in range(found.multiplier_count[slot]):
        place, multipliers = used[MULTIPLIERS] + k, store.multipliers
        multipliers.information[place], multipliers.played[place] = found.information[slot, k], found.played[slot, k]
        multipliers.value[place] = found.multiplier[slot, k] / scale
    used[MULTIPLIERS] += found.multiplier_count[slot]
    cuts.meta[cut], cuts.rank[cut], cuts.weight[cut], cuts.renewal[cut] = store.vertices.meta[vertex], cut, 1.0, cut
    cuts.first_move[cut], cuts.move_count[cut] = store.vertices.first_move[vertex], store.vertices.move_count[vertex]
    for k in range(dimension):
        cuts.direction[cut, k] = found.direction[slot, k] / scale
    jitter = precision.jitter[cut % len(precision.jitter)]
    cuts.offset[cut] = found.offset[slot] / scale + precision.padding * (1 + jitter)
    return length > 0
