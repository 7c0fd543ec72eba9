"""The solutions of stage problems, held until it is their turn to enter the store as moves and cuts."""

from typing import NamedTuple

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.search.kernels import inner
from exactvsi.search.simplex import Basis
from exactvsi.search.stage import Precision, Stage
from exactvsi.search.store import CUTS, MOVES, MULTIPLIERS, Store, ints


class Findings(NamedTuple):
    """By slot, and then by position in the basis."""

    shortfall: Floats
    offset: Floats
    size: Ints
    direction: Floats
    chance: Floats
    joint: Ints
    continuation: Ints
    multiplier: Floats
    row: Ints


def empty_findings(slots: int, basis: Basis) -> Findings:
    size, edges = basis.continuation.shape
    return Findings(
        shortfall=np.zeros(slots),
        offset=np.zeros(slots),
        size=ints(slots),
        direction=np.zeros((slots, len(basis.direction))),
        chance=np.zeros((slots, size)),
        joint=ints(slots, size),
        continuation=ints(slots, size, edges),
        multiplier=np.zeros((slots, size)),
        row=ints(slots, size, 3),
    )


@inner
def note(found: Findings, slot: int, stage: Stage, basis: Basis, shortfall: float, offset: float) -> None:
    found.shortfall[slot], found.offset[slot], found.size[slot] = max(shortfall, 0.0), offset, basis.size[0]
    for k in range(len(basis.direction)):
        found.direction[slot, k] = basis.direction[k]
    for place in range(basis.size[0]):
        found.joint[slot, place], row = basis.joint[place], basis.rows[place]
        found.chance[slot, place] = basis.amount[place] if basis.joint[place] >= 0 else 0.0
        found.multiplier[slot, place] = basis.dual[place] if place > 0 and row >= stage.first_row[0] else 0.0
        for edge in range(basis.continuation.shape[1]):
            found.continuation[slot, place, edge] = basis.continuation[place, edge]
        for part in range(3):
            found.row[slot, place, part] = stage.row[row, part]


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
def write_cut(found: Findings, slot: int, store: Store, precision: Precision, meta: int, dimension: int) -> bool:
    """Write the duals, scaled to a direction of length 1, just past the used cuts. False if they have no direction."""
    cuts, used, cut = store.cuts, store.used, store.used[CUTS]
    length = 0.0
    for k in range(dimension):
        length += abs(found.direction[slot, k])
    cuts.first_multiplier[cut] = used[MULTIPLIERS]
    for place in range(found.size[slot]):
        if found.multiplier[slot, place] > 0:
            for part in range(3):
                store.multipliers.row[used[MULTIPLIERS], part] = found.row[slot, place, part]
            store.multipliers.value[used[MULTIPLIERS]] = found.multiplier[slot, place] / (length or 1.0)
            used[MULTIPLIERS] += 1
    cuts.multiplier_count[cut] = used[MULTIPLIERS] - cuts.first_multiplier[cut]
    cuts.meta[cut], cuts.rank[cut], cuts.weight[cut], cuts.renewal[cut] = meta, cut, 1.0, cut
    if length == 0:
        return False
    for k in range(dimension):
        cuts.direction[cut, k] = found.direction[slot, k] / length
    cuts.offset[cut] = found.offset[slot] / length + precision.padding * (
        1 + precision.jitter[cut % len(precision.jitter)]
    )
    return True
