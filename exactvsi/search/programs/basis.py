"""A simplex basis with a dense inverse, whose rows come and go.

    minimise  sum_k cost_k e_k   subject to   sum_j x_j = 1,   sum_j A_kj x_j + e_k - s_k = b_k,   x, e, s >= 0

Every row has its own elastic e_k, so any mixture is feasible, a row can join when it is first violated, and the duals
are bounded by the costs.
"""

from typing import NamedTuple

import numpy as np

from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.search.compiling.kernels import inner
from exactvsi.search.polytopes.store import ints

ELASTIC, SLACK = -1, -2  # in place of a joint action


class Basis(NamedTuple):
    """Row 0 is that of the probabilities. Column `size` is scratch space for the one that enters."""

    size: Ints
    information: Ints  # by row: an information set, or below 0 for the goal and the promises
    played: Ints  # by row
    penalty: Floats  # by row: the cost of its elastic
    dual: Floats  # by row
    inverse: Floats  # by column, row
    amount: Floats  # by column, as are those below
    cost: Floats
    joint: Ints
    continuation: Ints
    value: Floats
    nonzero: Ints  # scratch space: most rows are slack, and a pivot leaves those alone
    rate: Floats  # at which the amount falls as the entering column grows


def empty_basis(rows: int, places: int, edges: int, width: int) -> Basis:
    size = max(rows, places) + 2
    return Basis(
        size=ints(1),
        information=ints(size),
        played=ints(size),
        penalty=np.zeros(size),
        dual=np.zeros(size),
        inverse=np.zeros((rows + 2, rows + 2)),
        amount=np.zeros(size),
        cost=np.zeros(size),
        joint=ints(size),
        continuation=ints(size, edges),
        value=np.zeros((size, width)),
        nonzero=ints(size),
        rate=np.zeros(size),
    )


@inner
def update_duals(basis: Basis) -> tuple[float, int, float]:
    """The objective; the row whose dual is out of bounds along the steepest edge, or 0; and by how much it is."""
    size, shortfall, largest = basis.size[0], 0.0, 0.0
    for row in range(size):
        basis.dual[row] = 0.0
    for place in range(size):
        if basis.cost[place] > 0:
            shortfall += basis.cost[place] * basis.amount[place]
            for row in range(size):
                basis.dual[row] += basis.cost[place] * basis.inverse[place, row]
    for row in range(1, size):
        largest = max(largest, abs(basis.dual[row]))
    entering, steepest, side = 0, 0.0, 0.0
    for row in range(1, size):
        clipped = min(max(basis.dual[row], 0.0), basis.penalty[row])
        excess = basis.dual[row] - clipped
        if abs(excess) > 1e-11 * largest:
            length = 1.0
            for place in range(size):
                length += basis.inverse[place, row] ** 2
            if excess * excess > steepest * length:
                entering, steepest, side = row, excess * excess / length, excess
        basis.dual[row] = clipped if clipped > 1e-14 * largest else 0.0
    return shortfall, entering, side


@inner
def add_row(basis: Basis, information: int, played: int, penalty: float, lack: float) -> None:
    """`rate` holds the row's entry in each column, and `lack` is by how much the mixture misses it."""
    size, sign = basis.size[0], 1.0 if lack > 0 else -1.0
    for place in range(size + 1):
        basis.inverse[size, place] = basis.inverse[place, size] = 0.0
    basis.inverse[size, size] = sign
    for place in range(size):
        for row in range(size if basis.rate[place] else 0):
            basis.inverse[size, row] -= sign * basis.rate[place] * basis.inverse[place, row]
    basis.information[size], basis.played[size], basis.penalty[size] = information, played, penalty
    basis.joint[size], basis.cost[size] = (ELASTIC, penalty) if lack > 0 else (SLACK, 0.0)
    basis.amount[size], basis.size[0] = abs(lack), size + 1


@inner
def pivot(basis: Basis) -> bool:
    """Bring in the column at position `size`, by Harris's ratio test. False if rounding has left none to leave."""
    size, rate = basis.size[0], basis.rate
    ratio, leaving = np.inf, -1
    for place in range(size):
        if rate[place] > 1e-13:
            ratio = min(ratio, (basis.amount[place] + 1e-15) / rate[place])
    for place in range(size):
        if rate[place] > 1e-13 and basis.amount[place] <= ratio * rate[place]:
            leaving = place if leaving < 0 or rate[place] > rate[leaving] else leaving
    if leaving < 0:
        return False
    step = basis.amount[leaving] / rate[leaving]
    count = 0
    for row in range(size):
        basis.inverse[leaving, row] /= rate[leaving]
        if basis.inverse[leaving, row] != 0:
            basis.nonzero[count] = row
            count += 1
    for place in range(size):
        if place != leaving and rate[place] != 0:
            basis.amount[place] = max(basis.amount[place] - step * rate[place], 0.0)
            factor, changed, source = rate[place], basis.inverse[place], basis.inverse[leaving]
            for k in range(count):
                at = np.uint32(basis.nonzero[k])  # unsigned, so that no test for a negative index is compiled
                changed[at] -= factor * source[at]
    basis.amount[leaving], basis.cost[leaving], basis.joint[leaving] = step, basis.cost[size], basis.joint[size]
    for edge in range(basis.continuation.shape[1]):
        basis.continuation[leaving, edge] = basis.continuation[size, edge]
    for slot in range(basis.value.shape[1]):
        basis.value[leaving, slot] = basis.value[size, slot]
    return True
