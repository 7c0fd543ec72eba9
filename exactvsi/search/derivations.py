"""Why a cut holds: for each joint action, the room left under its offset, and the cuts that bound what follows.

The bound on a continuation value, or on a punishment, is a nonnegative combination of the facets of the highest vertex.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.search.kernels import Kernel, inner
from exactvsi.search.meta_states import MetaStates
from exactvsi.search.stage import Precision, Stage, add_multipliers_of, aim_at_child, fixed_part, load, set_direction
from exactvsi.search.store import ALIVE, Store, ints
from exactvsi.search.support import height, past_support_vertex, split, support_vertex
from exactvsi.search.tables import Tables


class Term(NamedTuple):
    """One citation in a line."""

    cut: int
    share: float
    factor: float
    state: int
    agent: int


class Derivations(NamedTuple):
    """For a list of cuts. Each joint action of each cut is a line, and each citation in it a term."""

    first_line: Ints  # by cut in the list, and one more
    room: Floats  # by line: how far the Lagrangian is below the offset
    first_term: Ints  # by line, and one more
    cited: Ints  # by term: a cut
    share: Floats  # by term: its weight in the citation
    factor: Floats  # by term: the discount, chance and multiplier by which the citation counts
    state: Ints  # by term: the next state
    agent: Ints  # by term: whose threat it is, or 0 for a continuation value

    def lines(self, position: int) -> Iterator[tuple[float, list[Term]]]:
        """For each joint action of a cut, the room under its offset and its terms."""
        first, end = self.first_line[position : position + 2].tolist()
        bounds = self.first_term[first : end + 1].tolist()
        columns = self.cited, self.share, self.factor, self.state, self.agent
        terms = list(map(Term._make, zip(*(column[bounds[0] : bounds[-1]].tolist() for column in columns))))
        for room, start, stop in zip(self.room[first:end].tolist(), bounds, bounds[1:]):
            yield room, terms[start - bounds[0] : stop - bounds[0]]

    @staticmethod
    def listing(first_line: list[int], first_term: list[int], terms: list[Term]) -> "Derivations":
        found = empty_derivations(len(first_line) - 1, len(first_term) - 1, len(terms))
        found.first_line[:], found.first_term[:] = first_line, first_term
        for column, entries in zip((found.cited, found.share, found.factor, found.state, found.agent), zip(*terms)):
            np.copyto(np.asarray(column), entries)
        return found


def empty_derivations(cuts: int, lines: int, terms: int) -> Derivations:
    by_term = ints(terms), np.zeros(terms), np.zeros(terms), ints(terms), ints(terms)
    return Derivations(ints(cuts + 1), np.zeros(lines), ints(lines + 1), *by_term)


@inner
def _highest(store: Store, system: Floats, meta: int, direction: Floats, size: int, time: int) -> int:
    """The highest vertex just before cut `time`. For a past time it is the same whenever it is asked for."""
    if time == ALIVE:
        return support_vertex(store, system, store.polytopes.best[meta], direction, size)
    return past_support_vertex(store, system, meta, direction, size, time)


@inner
def _add_term(out: Derivations, line: int, cut: int, share: float, factor: float, state: int, agent: int) -> None:
    term = out.first_term[line + 1]
    out.cited[term], out.share[term] = cut, share
    out.factor[term], out.state[term], out.agent[term] = factor, state, agent
    out.first_term[line + 1] += 1


@inner
def _cite(
    store: Store,
    system: Floats,
    out: Derivations,
    line: int,
    vertex: int,
    direction: Floats,
    size: int,
    factor: float,
    state: int,
    agent: int,
) -> None:
    """Add the direction to the line, as a combination of the vertex's facets. The box makes up for negative shares."""
    out.room[line] -= 2 * factor * split(store, system, vertex, direction, size)
    for k in range(size):
        if store.vertices.facet[vertex, k] >= 0 and system[k, size] > 1e-15:
            _add_term(out, line, store.vertices.facet[vertex, k], system[k, size], factor, state, agent)


@Kernel
def explain(
    game: Tables,
    metas: MetaStates,
    store: Store,
    precision: Precision,
    stage: Stage,
    cuts: Ints,
    past: bool,
    out: Derivations,
) -> None:
    """room[j, a] = o_j - (the Lagrangian of cut j at a), with the coefficients L[j, a, k] of the offsets in it.

    It uses today's polytopes or, if `past` and with no rooms, those that the cuts were made with.
    """
    line, system = 0, stage.system
    rows, multipliers = store.multipliers.row, store.multipliers.value
    for position in range(len(cuts)):
        cut = cuts[position]
        meta, time = store.cuts.meta[cut], store.cuts.rank[cut] if past else ALIVE
        state = metas.state[meta]
        first = game.first_joint[state]
        own = range(
            store.cuts.first_multiplier[cut], store.cuts.first_multiplier[cut] + store.cuts.multiplier_count[cut]
        )
        load(game, metas, store, stage, meta)
        joints = set_direction(game, metas, stage, store.cuts.direction[cut])
        add_multipliers_of(game, metas, store, precision, stage, cut)
        for joint in range(joints):
            out.first_term[line + 1] = out.first_term[line]
            total, direction = fixed_part(metas, stage, joint), stage.child_direction
            for edge in range(game.first_edge[first + joint], game.first_edge[first + joint + 1]):
                child, weight = metas.child[meta, game.edge_branch[edge]], game.edge_weight[edge]
                if child < 0 or weight <= 0:
                    continue
                if past and store.cuts.feasible[cut]:  # it cites its own run's cut in the child's meta-state
                    _add_term(out, line, time + metas.place[child], 1.0, weight, game.edge_state[edge], 0)
                else:
                    size = aim_at_child(metas, stage, joint, game.edge_branch[edge])
                    vertex = _highest(store, system, child, direction, size, time)
                    total += weight * height(store, vertex, direction, size)
                    _cite(store, system, out, line, vertex, direction, size, weight, game.edge_state[edge], 0)
            for k in own:
                mover, agent = rows[k, 0], game.deviator[state, rows[k, 0]]
                if game.told[first + joint, mover] == rows[k, 1]:
                    other = first + joint + (rows[k, 2] - rows[k, 1]) * game.stride[state, mover]
                    for edge in range(game.first_edge[other], game.first_edge[other + 1]):
                        target, factor = game.edge_state[edge], multipliers[k] * game.edge_weight[edge]
                        punisher = metas.punisher[agent, target]
                        if punisher >= 0 and metas.punished[punisher] == agent:
                            vertex = _highest(store, system, punisher, metas.goal[punisher], 1, time)
                            if store.vertices.point[vertex, 0] > game.low[target, agent]:  # else the box is better
                                _cite(store, system, out, line, vertex, metas.goal[punisher], 1, factor, target, agent)
            out.room[line] += store.cuts.offset[cut] - total
            line += 1
        out.first_line[position + 1] = line
        for term in range(out.first_term[out.first_line[position]], out.first_term[line]):
            renewed = store.cuts.renewal[out.cited[term]]
            if store.cuts.rank[renewed] == time:  # cuts that were tightened together cite each other's new offsets
                out.cited[term] = renewed
