"""The highest vertex of a polytope in a direction.

Heights cannot tell the ends of a very short edge apart, and a climb that stops at the wrong end may miss much. There
the direction has a negative share of one of the vertex's facets, so shares decide where heights tie.
"""

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats
from exactvsi.search.compiling.kernels import Kernel, inner
from exactvsi.search.polytopes.store import ALIVE, BOX, Store


@inner
def height(store: Store, vertex: int, direction: Floats, dimension: int) -> float:
    total = 0.0
    for slot in range(dimension):
        total += direction[slot] * store.vertices.point[vertex, slot]
    return total


@inner
def climb(store: Store, vertex: int, direction: Floats, dimension: int) -> tuple[int, float]:
    """From any vertex of a meta-state, living or dead, to one that no neighbour tops. Returns it, and its lead."""
    while store.vertices.killer[vertex] != ALIVE:
        vertex = store.cuts.first_vertex[store.vertices.killer[vertex]]
    best, start, second = height(store, vertex, direction, dimension), -1, 0.0
    while vertex != start:
        start, second = vertex, -np.inf
        for edge in range(dimension):
            other = store.vertices.neighbour[start, edge]
            reached = height(store, other, direction, dimension)
            second = max(second, reached)
            if reached > best:
                best, vertex = reached, other
    return vertex, best - second


@inner
def support_vertex(store: Store, system: Floats, vertex: int, direction: Floats, dimension: int) -> int:
    """The highest vertex, from any of the same meta-state. `system` is scratch space."""
    vertex, lead = climb(store, vertex, direction, dimension)
    tie = _tie(direction, dimension)
    for _ in range(tuning.MOST_TIE_STEPS if lead < tie else 0):
        if split(store, system, vertex, direction, dimension) <= tie:
            break
        worst = 0
        for k in range(dimension):
            worst = k if system[k, dimension] < system[worst, dimension] else worst
        vertex = store.vertices.neighbour[vertex, worst]
    return vertex


@inner
def past_support_vertex(store: Store, system: Floats, meta: int, direction: Floats, dimension: int, time: int) -> int:
    """The highest just before cut `time`: when a cut removes the highest vertex, the next is among those it makes."""
    vertex, tie = store.polytopes.corner[meta], _tie(direction, dimension)
    for slot in range(dimension):
        vertex += 1 << slot if direction[slot] > 0 else 0
    while store.vertices.killer[vertex] < time:
        cut, top, second = store.vertices.killer[vertex], -np.inf, -np.inf
        made = range(store.cuts.first_vertex[cut], store.cuts.first_vertex[cut] + store.cuts.vertex_count[cut])
        for other in made:
            reached = height(store, other, direction, dimension)
            second = max(second, min(top, reached))
            if reached > top:
                vertex, top = other, reached
        if second > top - tie:
            least = np.inf
            for other in made:
                if least > tie and height(store, other, direction, dimension) > top - tie:
                    lack = split(store, system, other, direction, dimension)
                    if lack < least:
                        vertex, least = other, lack
    return int(vertex)


@inner
def _tie(direction: Floats, dimension: int) -> float:
    length = 0.0
    for slot in range(dimension):
        length += abs(direction[slot])
    return tuning.TIE * length


@inner
def split(store: Store, system: Floats, vertex: int, direction: Floats, size: int) -> float:
    """Write the direction's shares of the vertex's facets in column `size`. Returns how much of them is negative."""
    for k in range(size):
        facet = store.vertices.facet[vertex, k]
        for slot in range(size):
            if facet >= 0:
                system[slot, k] = store.cuts.direction[facet, slot]
            else:
                system[slot, k] = (2.0 * ((BOX - facet) & 1) - 1.0) * ((BOX - facet) >> 1 == slot)
        system[k, size] = direction[k]
    for k in range(size):
        pivot = k
        for row in range(k, size):
            pivot = row if abs(system[row, k]) > abs(system[pivot, k]) else pivot
        for column in range(size + 1):
            system[k, column], system[pivot, column] = system[pivot, column], system[k, column]
        for row in range(size):
            if row != k and system[k, k] != 0:
                ratio = system[row, k] / system[k, k]
                for column in range(size + 1):
                    system[row, column] -= ratio * system[k, column]
    lack = 0.0
    for k in range(size):
        system[k, size] = system[k, size] / system[k, k] if system[k, k] != 0 else 0.0
        lack -= min(system[k, size], 0.0)
    return lack


@Kernel
def decompose(store: Store, system: Floats, start: int, direction: Floats, size: int) -> int:
    """Write c = sum of y_k n_k, for the normals n_k at the vertex that attains h(c), as `split` does. Returns it."""
    vertex = support_vertex(store, system, start, direction, size)
    split(store, system, vertex, direction, size)
    return vertex


@inner
def known_nearby(store: Store, vertex: int, direction: Floats, dimension: int, loss: float) -> int:
    """The vertex, or if it has no moves yet, its highest neighbour that has some and is less than `loss` below it."""
    vertices, chosen = store.vertices, vertex
    if vertices.move_count[vertex] == 0:
        least = height(store, vertex, direction, dimension) - loss
        for edge in range(dimension):
            other = vertices.neighbour[vertex, edge]
            reached = height(store, other, direction, dimension)
            if vertices.move_count[other] > 0 and reached > least:
                chosen, least = other, reached
    return chosen
