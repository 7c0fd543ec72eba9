"""How far is a vertex from Phi? A small primal simplex with columns and rows generated on demand.

    minimise  sum_k cost_k e_k   subject to   sum_j x_j = 1,   sum_j A_kj x_j + e_k - s_k = -allowance_k,   x, e, s >= 0

A column is a joint action with a vertex for each successor. Every row has its own elastic e_k, so any mixture is
feasible, a row can join when it is first violated, and the duals are bounded by the costs. A small optimum is the
vertex's move; a large one has duals that cut the vertex off.
"""

from typing import NamedTuple

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.search.kernels import inner
from exactvsi.search.meta_states import MetaStates
from exactvsi.search.stage import (
    Precision,
    Stage,
    add_levels,
    add_multiplier,
    add_multipliers_of,
    aim_at_child,
    allowance,
    move_value,
    price,
    set_direction,
)
from exactvsi.search.store import Store, ints
from exactvsi.search.support import known_nearby
from exactvsi.search.tables import Tables

ELASTIC, SLACK = -1, -2  # in place of a joint action


class Basis(NamedTuple):
    """Position 0 is the row of the probabilities. Position `size` is scratch space for the entering column."""

    size: Ints
    rows: Ints  # by position: the stage's row
    position: Ints  # by stage row, or 0
    inverse: Floats
    amount: Floats
    cost: Floats
    joint: Ints
    continuation: Ints
    value: Floats
    dual: Floats
    column: Floats
    direction: Floats  # of the cut that the duals give


def empty_basis(stage: Stage, edges: int) -> Basis:
    size, width = min(len(stage.cost), tuning.MOST_ROWS) + 2, stage.direction.shape[1]
    return Basis(
        size=ints(1),
        rows=ints(size),
        position=ints(len(stage.cost)),
        inverse=np.zeros((size, size)),
        amount=np.zeros(size),
        cost=np.zeros(size),
        joint=ints(size),
        continuation=ints(size, edges),
        value=np.zeros((size, width)),
        dual=np.zeros(size),
        column=np.zeros(size),
        direction=np.zeros(width),
    )


@inner
def solve_stage(
    game: Tables,
    metas: MetaStates,
    store: Store,
    precision: Precision,
    stage: Stage,
    basis: Basis,
    rows: int,
    vertex: int,
) -> tuple[float, float]:
    """Returns a lower bound on the shortfall, and the offset of the cut that proves it."""
    meta, target = stage.meta[0], store.vertices.point[vertex]
    dimension = metas.dimension[meta]
    for row in range(rows):
        basis.position[row] = 0
    _start(game, metas, store, precision, stage, basis, vertex)
    bound = top = 0.0
    limit = 200 + 30 * min(rows, tuning.MOST_ROWS)
    for step in range(limit + 1):
        size = basis.size[0]
        shortfall, entering, steepest = _update_duals(stage, basis)
        if entering == 0 or step == limit:
            for slot in range(dimension):
                basis.direction[slot] = metas.goal[meta, slot] * _dual(basis, 0)
                basis.direction[slot] += _dual(basis, 1 + 2 * slot) - _dual(basis, 2 + 2 * slot)
            set_direction(game, metas, stage, basis.direction)
            for place in range(1, size):
                row = basis.rows[place]
                if row >= stage.first_row[0] and basis.dual[place] > 0:
                    mover, told, played = stage.row[row, 0], stage.row[row, 1], stage.row[row, 2]
                    add_multiplier(game, metas, precision, stage, mover, told, played, basis.dual[place])
            joint, top = price(game, metas, store, stage)
            bound = -top
            for slot in range(dimension):
                bound += basis.direction[slot] * target[slot]
            enough = tuning.DUALITY_GAP * max(shortfall, 0.1) * (0.2 if bound < 1 < shortfall else 1.0)
            if shortfall - max(bound, 0.0) <= enough or step == limit:
                if step == limit or bound > 1 or not _add_row(game, metas, precision, stage, basis, rows, target):
                    break
                continue
            _write_move(game, metas, store, stage, basis, joint, tuning.THRIFT * (shortfall - bound))
            _write_levels(game, metas, precision, stage, basis, rows, target, size)
            for place in range(size):
                total = basis.inverse[place, 0]
                for other in range(1, size):
                    total += basis.inverse[place, other] * stage.level[basis.rows[other]]
                basis.column[place] = total
        else:
            basis.joint[size] = ELASTIC if steepest > 0 else SLACK
            basis.cost[size] = stage.cost[basis.rows[entering]] if steepest > 0 else 0.0
            for place in range(size):
                basis.column[place] = basis.inverse[place, entering] * (1.0 if steepest > 0 else -1.0)
        if not _pivot(basis):
            return 0.0, 0.0
        _add_row(game, metas, precision, stage, basis, rows, target)
    return bound, top


@inner
def _start(
    game: Tables, metas: MetaStates, store: Store, precision: Precision, stage: Stage, basis: Basis, vertex: int
) -> None:
    """Begin with the move that is best for the duals of the vertex's own facets, since it lies close by."""
    dimension = metas.dimension[stage.meta[0]]
    facets, directions = store.vertices.facet[vertex], store.cuts.direction
    for slot in range(dimension):
        basis.direction[slot] = metas.goal[stage.meta[0], slot] * 1e-3
        for k in range(dimension):
            basis.direction[slot] += directions[facets[k], slot] if facets[k] >= 0 else 0.0
    set_direction(game, metas, stage, basis.direction)
    for k in range(dimension):
        if facets[k] >= 0:
            add_multipliers_of(game, metas, store, precision, stage, facets[k])
    basis.size[0] = 0
    _write_move(game, metas, store, stage, basis, price(game, metas, store, stage)[0], 0.0)
    basis.size[0], basis.inverse[0, 0], basis.amount[0] = 1, 1.0, 1.0


@inner
def _write_move(
    game: Tables, metas: MetaStates, store: Store, stage: Stage, basis: Basis, joint: int, loss: float
) -> None:
    """Make the joint action just priced the entering column, giving up at most `loss` to lead to known nodes."""
    size, first = basis.size[0], game.first_joint[metas.state[stage.meta[0]]]
    basis.joint[size], basis.cost[size] = joint, 0.0
    for edge in range(basis.continuation.shape[1]):
        basis.continuation[
            size, edge
        ] = -1  # or spare places would keep vertices of another search that shares the basis
    for edge in range(game.first_edge[first + joint], game.first_edge[first + joint + 1]):
        continuation = stage.hint[edge - game.first_edge[first]]
        if continuation >= 0:
            dimension = aim_at_child(metas, stage, joint, game.edge_branch[edge])
            continuation = known_nearby(store, continuation, stage.child_direction, dimension, loss)
        basis.continuation[size, edge - game.first_edge[first + joint]] = continuation
    move_value(game, metas, store, stage, joint, basis.continuation[size], stage.direction[joint], basis.value[size])


@inner
def _dual(basis: Basis, row: int) -> float:
    return float(basis.dual[basis.position[row]]) if basis.position[row] > 0 else 0.0


@inner
def _update_duals(stage: Stage, basis: Basis) -> tuple[float, int, float]:
    """The objective; the position whose dual is furthest outside its bounds, or 0; and on which side it is."""
    size, shortfall, largest = basis.size[0], 0.0, 0.0
    for place in range(size):
        basis.dual[place] = 0.0
    for place in range(size):
        if basis.cost[place] > 0:
            shortfall += basis.cost[place] * basis.amount[place]
            for other in range(size):
                basis.dual[other] += basis.cost[place] * basis.inverse[place, other]
    for place in range(1, size):
        largest = max(largest, abs(basis.dual[place]))
    entering, steepest = 0, 1e-11 * largest
    for place in range(1, size):
        clipped = min(max(basis.dual[place], 0.0), stage.cost[basis.rows[place]])
        if abs(basis.dual[place] - clipped) > abs(steepest):
            entering, steepest = place, basis.dual[place] - clipped
        basis.dual[place] = clipped if clipped > 1e-14 * largest else 0.0
    return shortfall, entering, steepest


@inner
def _write_levels(
    game: Tables,
    metas: MetaStates,
    precision: Precision,
    stage: Stage,
    basis: Basis,
    rows: int,
    target: Floats,
    only: int,
) -> None:
    """Write the levels of the column at position `only`, or of the whole mixture if that is negative."""
    for row in range(rows):
        stage.level[row] = 0.0
    for place in range(max(only, 0), only + 1 if only >= 0 else basis.size[0]):
        if basis.joint[place] >= 0:
            share = 1.0 if only >= 0 else basis.amount[place]
            add_levels(game, metas, precision, stage, target, basis.joint[place], basis.value[place], share)


@inner
def _add_row(
    game: Tables, metas: MetaStates, precision: Precision, stage: Stage, basis: Basis, rows: int, target: Floats
) -> bool:
    """Bring in the row that costs most among those left out, with its elastic in the basis."""
    size = basis.size[0]
    _write_levels(game, metas, precision, stage, basis, rows, target, -1)
    worst, dearest, lack = -1, 0.0, 0.0
    for row in range(rows):
        if stage.level[row] < 0 and basis.position[row] == 0 and stage.cost[row] > 0:
            # A different tiny relaxation of each row keeps the simplex from cycling.
            slack = min(1e-11, 1e-3 / stage.cost[row]) * (1 + precision.jitter[row % len(precision.jitter)])
            missing = -stage.level[row] - allowance(game, metas, precision, stage, row) - slack
            if missing * stage.cost[row] > dearest:
                worst, dearest, lack = row, missing * stage.cost[row], missing
    if worst < 0 or size + 2 > len(basis.rows):
        return False
    for place in range(size + 1):
        basis.inverse[size, place] = basis.inverse[place, size] = 0.0
    basis.inverse[size, size] = 1.0
    for place in range(size):
        if basis.joint[place] >= 0:
            stage.level[worst] = 0.0
            add_levels(game, metas, precision, stage, target, basis.joint[place], basis.value[place], 1.0)
            for other in range(size):
                basis.inverse[size, other] -= stage.level[worst] * basis.inverse[place, other]
    basis.rows[size], basis.position[worst] = worst, size
    basis.joint[size], basis.cost[size], basis.amount[size] = ELASTIC, stage.cost[worst], lack
    basis.size[0] = size + 1
    return True


@inner
def _pivot(basis: Basis) -> bool:
    """Bring in the column at position `size`, by Harris's ratio test. False if rounding has left no row to leave."""
    size, column = basis.size[0], basis.column
    ratio, leaving = np.inf, -1
    for place in range(size):
        if column[place] > 1e-13:
            ratio = min(ratio, (basis.amount[place] + 1e-15) / column[place])
    for place in range(size):
        if column[place] > 1e-13 and basis.amount[place] <= ratio * column[place]:
            leaving = place if leaving < 0 or column[place] > column[leaving] else leaving
    if leaving < 0:
        return False
    step = basis.amount[leaving] / column[leaving]
    for other in range(size):
        basis.inverse[leaving, other] /= column[leaving]
    for place in range(size):
        if place != leaving and column[place] != 0:
            basis.amount[place] = max(basis.amount[place] - step * column[place], 0.0)
            for other in range(size):
                basis.inverse[place, other] -= column[place] * basis.inverse[leaving, other]
    basis.amount[leaving], basis.cost[leaving], basis.joint[leaving] = step, basis.cost[size], basis.joint[size]
    for edge in range(basis.continuation.shape[1]):
        basis.continuation[leaving, edge] = basis.continuation[size, edge]
    for slot in range(basis.value.shape[1]):
        basis.value[leaving, slot] = basis.value[size, slot]
    return True
