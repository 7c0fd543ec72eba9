"""Why a cut holds: for each joint action, the room left under its offset, and the cuts that bound what follows.

The bound on an onward value, or on a punishment, is a nonnegative combination of the facets of the highest vertex.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exactvsi.floats.compiling import Floats, Ints, Kernel, inner
from exactvsi.floats.tables import Tables
from exactvsi.search.layers import Layers
from exactvsi.search.polytopes import height
from exactvsi.search.stage import Demands, Stage, add_multiplier, aim_at_child, fixed_part, load, set_direction
from exactvsi.search.store import ALIVE, BOX, Store, ints


class Term(NamedTuple):
    """One citation in a line."""

    cut: int
    share: float
    factor: float
    state: int
    agent: int


class Reasons(NamedTuple):
    """For a list of cuts. Each joint action of each cut is a line, and each citation in it a term."""

    first_line: Ints  # by cut in the list, and one more
    room: Floats  # by line: how far the Lagrangian is below the offset
    first_term: Ints  # by line, and one more
    cited: Ints  # by term: a cut
    share: Floats  # by term: its weight in the citation
    factor: Floats  # by term: the discount, chance and multiplier by which the citation counts
    state: Ints  # by term: the next state
    agent: Ints  # by term: whose floor it is, or 0 for an onward value
    system: Floats  # scratch space

    def lines(self, position: int) -> Iterator[tuple[float, list[Term]]]:
        """For each joint action of a cut, the room under its offset and its terms."""
        first, end = self.first_line[position : position + 2].tolist()
        bounds = self.first_term[first : end + 1].tolist()
        columns = self.cited, self.share, self.factor, self.state, self.agent
        terms = list(map(Term._make, zip(*(column[bounds[0] : bounds[-1]].tolist() for column in columns))))
        for room, start, stop in zip(self.room[first:end].tolist(), bounds, bounds[1:]):
            yield room, terms[start - bounds[0] : stop - bounds[0]]

    @staticmethod
    def listing(first_line: list[int], first_term: list[int], terms: list[Term]) -> "Reasons":
        found = empty_reasons(len(first_line) - 1, len(first_term) - 1, len(terms), 1)
        found.first_line[:], found.first_term[:] = first_line, first_term
        for column, entries in zip((found.cited, found.share, found.factor, found.state, found.agent), zip(*terms)):
            np.copyto(np.asarray(column), entries)
        return found


def empty_reasons(cuts: int, lines: int, terms: int, dimension: int) -> Reasons:
    by_term = ints(terms), np.zeros(terms), np.zeros(terms), ints(terms), ints(terms)
    return Reasons(ints(cuts + 1), np.zeros(lines), ints(lines + 1), *by_term, np.zeros((dimension, dimension + 1)))


@inner
def _highest(store: Store, layer: int, direction: Floats, dimension: int, time: int) -> int:
    """The highest vertex just before cut `time`. When a cut removes the highest, the next is among those it makes.

    Unlike a climb, this breaks ties in the same way whenever it is asked, so a cycle can be written out later.
    """
    vertex = store.polytopes.corner[layer]
    for slot in range(dimension):
        vertex += 1 << slot if direction[slot] > 0 else 0
    while store.vertices.killer[vertex] < time:
        cut, top = store.vertices.killer[vertex], -np.inf
        for other in range(store.cuts.first_vertex[cut], store.cuts.first_vertex[cut] + store.cuts.vertex_count[cut]):
            reached = height(store, other, direction, dimension)
            if reached > top:
                vertex, top = other, reached
    return int(vertex)


@inner
def _cite(
    store: Store,
    out: Reasons,
    line: int,
    vertex: int,
    direction: Floats,
    size: int,
    factor: float,
    state: int,
    agent: int,
) -> None:
    """Add the direction to the line, as a combination of the vertex's facets."""
    system = out.system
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
    for k in range(size):
        share, term = system[k, size] / system[k, k] if system[k, k] != 0 else 0.0, out.first_term[line + 1]
        # A vertex that rounding made look highest has a slightly negative share, which the box must make up for.
        out.room[line] += 2 * factor * min(share, 0.0)
        if store.vertices.facet[vertex, k] >= 0 and share > 1e-15:
            out.cited[term], out.share[term] = store.vertices.facet[vertex, k], share
            out.factor[term], out.state[term], out.agent[term] = factor, state, agent
            out.first_term[line + 1] += 1


@Kernel
def explain(
    game: Tables, layers: Layers, store: Store, demands: Demands, stage: Stage, cuts: Ints, past: bool, out: Reasons
) -> None:
    """Fill `out` for these cuts, from today's polytopes or, with no rooms, from those that the cuts were made with."""
    line = 0
    rows, multipliers = store.multipliers.row, store.multipliers.value
    for position in range(len(cuts)):
        cut = cuts[position]
        layer, time = store.cuts.layer[cut], store.cuts.rank[cut]
        state = layers.state[layer]
        first = game.first_joint[state]
        own = range(
            store.cuts.first_multiplier[cut], store.cuts.first_multiplier[cut] + store.cuts.multiplier_count[cut]
        )
        load(game, layers, store, stage, layer)
        joints = set_direction(game, layers, stage, store.cuts.direction[cut])
        for k in own:
            add_multiplier(game, layers, demands, stage, rows[k, 0], rows[k, 1], rows[k, 2], multipliers[k])
        for joint in range(joints):
            out.first_term[line + 1] = out.first_term[line]
            total, direction = fixed_part(layers, stage, joint), stage.child_direction
            for edge in range(game.first_edge[first + joint], game.first_edge[first + joint + 1]):
                child, weight = layers.child[layer, game.edge_branch[edge]], game.edge_weight[edge]
                if child >= 0 and weight > 0:
                    size = aim_at_child(layers, stage, joint, game.edge_branch[edge])
                    vertex = _highest(store, child, direction, size, time if past else ALIVE)
                    total += weight * height(store, vertex, direction, size)
                    _cite(store, out, line, vertex, direction, size, weight, game.edge_state[edge], 0)
            for k in own:
                mover, agent = rows[k, 0], game.deviator[state, rows[k, 0]]
                if game.told[first + joint, mover] == rows[k, 1]:
                    other = first + joint + (rows[k, 2] - rows[k, 1]) * game.stride[state, mover]
                    for edge in range(game.first_edge[other], game.first_edge[other + 1]):
                        target, factor = game.edge_state[edge], multipliers[k] * game.edge_weight[edge]
                        punisher = layers.punisher[agent, target]
                        if punisher >= 0 and layers.punished[punisher] == agent:
                            vertex = _highest(store, punisher, layers.goal[punisher], 1, time if past else ALIVE)
                            if store.vertices.point[vertex, 0] > game.low[target, agent]:  # else the box is better
                                _cite(store, out, line, vertex, layers.goal[punisher], 1, factor, target, agent)
            out.room[line] += store.cuts.offset[cut] - total
            line += 1
        out.first_line[position + 1] = line
