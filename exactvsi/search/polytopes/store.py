"""The search's memory: vertices, cuts and moves in arrays that only grow, so that every index stays meaningful."""

from typing import Any, NamedTuple, TypeVar

import numpy as np

from exactvsi.arithmetic.arrays import Floats, Ints

# Positions in Store.used
VERTICES, CUTS, MULTIPLIERS, MOVES, QUEUED, CURSOR, SWEEP, PROGRAMS, META, STOPPED = range(10)
ALIVE = 2**31 - 1  # the killer of a vertex that no cut has removed
BOX = -1  # facets below 0 are the box's: BOX - 2 * slot from below, and one less from above


class Vertices(NamedTuple):
    """Each polytope is simple, and kept as a graph: `neighbour[v, k]` is reached by leaving `facet[v, k]`."""

    point: Floats
    facet: Ints
    neighbour: Ints
    meta: Ints
    killer: Ints
    first_move: Ints
    move_count: Ints
    seen: Ints  # the last sweep that reached it
    traffic: Floats  # roughly, its discounted number of visits from the roots
    inflow: Floats  # the same, as the present sweep adds it up
    queue: Ints  # not by vertex: those that the present sweep has reached
    scratch: Ints


class CutArrays(NamedTuple):
    direction: Floats
    offset: Floats
    weight: Floats  # within its rank
    rank: Ints  # it rests on the polytopes as they were before the cut with this number
    renewal: Ints  # the cut that repeats it with a lower offset, or itself
    in_run: Ints  # 1 if it is one of a run from `rank` on, with the same direction in each meta-state of a family
    meta: Ints
    first_multiplier: Ints
    multiplier_count: Ints
    first_move: Ints  # the lottery that came closest to the vertex that it was made for, if it had one
    move_count: Ints
    first_vertex: Ints  # the vertices that it made are numbered in a run
    vertex_count: Ints


class Multipliers(NamedTuple):
    information: Ints
    played: Ints
    value: Floats


class MoveArrays(NamedTuple):
    chance: Floats
    joint: Ints
    continuation: Ints  # by move, edge of its joint action: a vertex, or -1 where the game ends


class Polytopes(NamedTuple):
    """By meta-state."""

    corner: Ints  # the first of the box's vertices
    best: Ints  # a vertex that is best for the goal
    size: Ints
    seen: Ints
    threat: Floats  # by agent, state: the least value that the cuts allow


class Store(NamedTuple):
    used: Ints
    vertices: Vertices
    cuts: CutArrays
    multipliers: Multipliers
    moves: MoveArrays
    polytopes: Polytopes


Pool = TypeVar("Pool", bound=tuple[Any, ...])


def ints(*shape: int) -> Ints:
    return np.zeros(shape, np.int32)


def empty_store(metas: int, dimension: int, edges: int, threat: Floats) -> Store:
    size = 1024
    return Store(
        used=ints(10),
        vertices=Vertices(
            point=np.zeros((size, dimension)),
            facet=ints(size, dimension),
            neighbour=ints(size, dimension),
            traffic=np.zeros(size),
            inflow=np.zeros(size),
            **{name: ints(size) for name in ("meta", "killer", "first_move", "move_count", "seen", "queue", "scratch")},
        ),
        cuts=CutArrays(np.zeros((size, dimension)), np.zeros(size), np.zeros(size), *(ints(size) for _ in range(10))),
        multipliers=Multipliers(ints(size), ints(size), np.zeros(size)),
        moves=MoveArrays(np.zeros(size), ints(size), ints(size, edges)),
        polytopes=Polytopes(ints(metas), ints(metas), ints(metas), ints(metas), threat),
    )


def grown(pool: Pool, needed: int) -> Pool:
    if needed <= len(pool[0]):
        return pool
    larger = [np.zeros((2 * needed, *array.shape[1:]), array.dtype) for array in pool]
    for new, old in zip(larger, pool):
        new[: len(old)] = old
    return type(pool)(*larger)


def runs(first: Ints, count: Ints) -> Ints:
    """The ranges first[k] to first[k] + count[k], one after another."""
    return np.asarray(np.repeat(first - (np.cumsum(count) - count), count) + np.arange(count.sum()), np.int32)


def drop_dead_moves(store: Store) -> None:
    """Keep the lotteries of the living vertices and of their facets."""
    vertices, cuts = store.vertices, store.cuts
    living = np.flatnonzero(vertices.killer[: store.used[VERTICES]] == ALIVE)
    facets = np.unique(vertices.facet[living])
    facets = facets[facets >= 0]
    counts = np.append(vertices.move_count[living], cuts.move_count[facets])
    firsts = np.where(counts > 0, np.append(vertices.first_move[living], cuts.first_move[facets]), -1)
    firsts, one, lottery = np.unique(firsts, return_index=True, return_inverse=True)  # two facets may share one
    kept, starts = runs(firsts, counts[one]), np.cumsum(counts[one]) - counts[one]
    for array in store.moves:
        array[: len(kept)] = array[kept]
    vertices.first_move[living], cuts.first_move[facets] = np.split(starts[lottery], [len(living)])
    store.used[MOVES] = len(kept)


def size_in_bytes(store: Store) -> int:
    return sum(array.nbytes for pool in (store.vertices, store.cuts, store.multipliers, store.moves) for array in pool)
