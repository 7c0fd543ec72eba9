"""Why a cut holds: for each joint action, the room left under its offset, and the cuts that bound what follows.

The bound on a continuation value, or on a punishment, is a nonnegative combination of the facets of the highest vertex.
"""

import struct
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.search.compiling.kernels import Kernel, inner
from exactvsi.search.layout.tables import Tables
from exactvsi.search.polytopes.store import ALIVE, Store, ints
from exactvsi.search.polytopes.support import height, past_support_vertex, split, support_vertex
from exactvsi.search.programs.lagrangians import (
    Problem,
    add_multipliers_of,
    aim,
    aim_at_child,
    fixed_part,
    load,
    located,
    set_direction,
)


class Cited(NamedTuple):
    """One citation in a line."""

    cut: int
    share: float
    factor: float
    state: int
    agent: int


_PACKED = np.dtype(list(zip(Cited._fields, "iddii")))
unpacked = struct.Struct("=iddii").iter_unpack


class Derivations(NamedTuple):
    """For a list of cuts. Each joint action of each cut is a line, and each citation in it a term."""

    first_line: Ints  # by cut in the list, and one more
    room: Floats  # by line: how far the Lagrangian is below the offset
    first_term: Ints  # by line, and one more
    cited: Ints  # by term: a cut
    share: Floats  # by term: its weight in the citation
    factor: Floats  # by term: the discount, chance and multiplier by which the citation counts
    state: Ints  # by term: the observation, or for a threat the next state
    agent: Ints  # by term: whose threat it is, or 0 for a continuation value

    def lines(self, position: int) -> Iterator[tuple[float, list[Cited]]]:
        """For each joint action of a cut, the room under its offset and its terms."""
        first, end = self.first_line[position : position + 2].tolist()
        bounds = self.first_term[first : end + 1].tolist()
        columns = self.cited, self.share, self.factor, self.state, self.agent
        terms = list(map(Cited._make, zip(*(column[bounds[0] : bounds[-1]].tolist() for column in columns))))
        for room, start, stop in zip(self.room[first:end].tolist(), bounds, bounds[1:]):
            yield room, terms[start - bounds[0] : stop - bounds[0]]

    def packed(self, position: int) -> tuple[list[bytes], list[tuple[int, float, float, int, int]]]:
        """A cut's terms for continuation values, as bytes by joint action, so that equal lines are found at once; and
        its distinct terms for threat points. Factors are left out."""
        bounds = self.first_term[self.first_line[position] : self.first_line[position + 1] + 1]
        own = slice(bounds[0], bounds[-1])
        table = np.empty(bounds[-1] - bounds[0], _PACKED)
        table["cut"], table["share"], table["factor"] = self.cited[own], self.share[own], 0.0
        table["state"], table["agent"] = self.state[own], self.agent[own]
        if not (is_threat := self.agent[own] > 0).any():
            data, ends, threats = table.tobytes(), bounds - bounds[0], []
        else:
            data, ends = table[~is_threat].tobytes(), np.append(0, np.cumsum(~is_threat))[bounds - bounds[0]]
            threats = list(dict.fromkeys(unpacked(table[is_threat].tobytes())))
        return [data[start:end] for start, end in pairwise((ends * _PACKED.itemsize).tolist())], threats

    @staticmethod
    def listing(first_line: list[int], first_term: list[int], terms: list[Cited]) -> "Derivations":
        found = empty_derivations(len(first_line) - 1, len(first_term) - 1, len(terms))
        found.first_line[:], found.first_term[:] = first_line, first_term
        for column, entries in zip((found.cited, found.share, found.factor, found.state, found.agent), zip(*terms)):
            np.copyto(np.asarray(column), entries)
        return found


def empty_derivations(cuts: int, lines: int, terms: int) -> Derivations:
    by_term = ints(terms), np.zeros(terms), np.zeros(terms), ints(terms), ints(terms)
    return Derivations(ints(cuts + 1), np.zeros(lines), ints(lines + 1), *by_term)


class Chains(NamedTuple):
    """Scratch space, which sorts one cut's multipliers by information set, so that a line meets only its own."""

    first: Ints  # by information set: one of its multipliers, or -1
    later: Ints  # by multiplier of the cut: another of the same set, or -1
    factor: Floats  # by state: how much a threat point there counts
    target: Ints  # the states where it counts at all


def empty_chains(game: Tables, multipliers: int) -> Chains:
    return Chains(ints(len(game.informed)), ints(multipliers), np.zeros(len(game.low)), ints(len(game.low)))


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
    problem: Problem, out: Derivations, line: int, vertex: int, direction: Floats, factor: float, state: int, agent: int
) -> None:
    """Add the direction to the line, as a combination of the vertex's facets. The box makes up for negative shares."""
    vertices, system = problem.store.vertices, problem.workspace.system
    size = problem.metas.dimension[vertices.meta[vertex]]
    out.room[line] -= 2 * factor * split(problem.store, system, vertex, direction, size)
    for k in range(size):
        if vertices.facet[vertex, k] >= 0 and system[k, size] > 1e-15:
            _add_term(out, line, vertices.facet[vertex, k], system[k, size], factor, state, agent)


@Kernel
def derive(problem: Problem, cuts: Ints, past: bool, chains: Chains, out: Derivations) -> None:
    """room[j, a] = o_j - (the Lagrangian of cut j at a), with the coefficients L[j, a, k] of the offsets in it.

    It uses today's polytopes or, if `past` and with no rooms, those that the cuts were made with.
    """
    store, line = problem.store, 0
    for position in range(len(cuts)):
        cut = cuts[position]
        time = store.cuts.rank[cut] if past else ALIVE
        load(problem, store.cuts.meta[cut])
        joints = set_direction(problem, store.cuts.direction[cut])
        add_multipliers_of(problem, cut)
        _chain(problem, chains, cut)
        state = located(problem)[1]
        for joint in range(joints):
            out.first_term[line + 1] = out.first_term[line]
            in_run = past and store.cuts.in_run[cut] > 0
            total = _cite_continuation(problem, out, line, joint, time, in_run)
            for mover in range(0 if problem.game.hidden[state] else problem.game.movers[state]):
                agent = problem.game.deviator[state, mover]
                for k in range(_weigh_threats(problem, chains, joint, mover, cut)):
                    target = chains.target[k]
                    _cite_threat(problem, out, line, agent, target, chains.factor[target], time, in_run)
                    chains.factor[target] = 0.0
            out.room[line] += store.cuts.offset[cut] - total
            line += 1
        out.first_line[position + 1] = line
        for term in range(out.first_term[out.first_line[position]], out.first_term[line]):
            renewed = store.cuts.renewal[out.cited[term]]
            if store.cuts.rank[renewed] == time:  # cuts that were tightened together cite each other's new offsets
                out.cited[term] = renewed


@inner
def _cite_continuation(problem: Problem, out: Derivations, line: int, joint: int, time: int, in_run: bool) -> float:
    """Returns the Lagrangian."""
    game, metas, direction = problem.game, problem.metas, problem.workspace.child_direction
    (meta, state, first), total = located(problem), fixed_part(problem, joint)
    aim(problem, joint)
    for edge in range(game.first_edge[first + joint], game.first_edge[first + joint + 1]):
        child, seen = metas.child[meta, game.edge_branch[edge]], game.edge_observation[edge]
        weight = game.discount if game.hidden[state] else game.edge_weight[edge]
        if child < 0 or weight <= 0:
            continue
        size = aim_at_child(problem, joint, edge)
        if in_run:  # it cites its own run's cut at the child, unless a multiplier has cancelled its direction
            share = game.edge_weight[edge] / weight if size > 1 or direction[0] else 0.0
            _add_term(out, line, time + metas.place[child], share, weight, seen, 0)
        else:
            vertex = _highest(problem.store, problem.workspace.system, child, direction, size, time)
            total += weight * height(problem.store, vertex, direction, size)
            _cite(problem, out, line, vertex, direction, weight, seen, 0)
    return total


@inner
def _chain(problem: Problem, chains: Chains, cut: int) -> None:
    game, store, state = problem.game, problem.store, located(problem)[1]
    for information in range(game.first_information[state], game.first_information[state + 1]):
        chains.first[information] = -1
    for k in range(store.cuts.multiplier_count[cut]):
        information = store.multipliers.information[store.cuts.first_multiplier[cut] + k]
        chains.later[k], chains.first[information] = chains.first[information], k


@inner
def _weigh_threats(problem: Problem, chains: Chains, joint: int, mover: int, cut: int) -> int:
    """How much the mover's threat point at each next state counts in a line. Returns the number of those states."""
    game, multipliers, (_, state, first) = problem.game, problem.store.multipliers, located(problem)
    k, count = chains.first[game.information[first + joint, mover]], 0
    while k >= 0:
        own = problem.store.cuts.first_multiplier[cut] + k
        other = (
            first + joint + (multipliers.played[own] - game.action[first + joint, mover]) * game.stride[state, mover]
        )
        for edge in range(game.first_edge[other], game.first_edge[other + 1]):
            target, factor = game.edge_state[edge], multipliers.value[own] * game.edge_weight[edge]
            factor *= game.slower[game.deviator[state, mover]]
            if factor > 0 and chains.factor[target] == 0:
                chains.target[count] = target
                count += 1
            chains.factor[target] += factor
        k = chains.later[k]
    return count


@inner
def _cite_threat(
    problem: Problem, out: Derivations, line: int, agent: int, target: int, factor: float, time: int, in_run: bool
) -> None:
    metas, store, punisher = problem.metas, problem.store, problem.metas.punisher[agent, target]
    if punisher >= 0 and in_run:
        _add_term(out, line, time + metas.place[punisher], 1.0, factor, target, agent)
    elif punisher >= 0 and metas.punished[punisher] == agent:
        vertex = _highest(store, problem.workspace.system, punisher, metas.goal[punisher], 1, time)
        if store.vertices.point[vertex, 0] > problem.game.low[target, agent]:  # else the box is better
            _cite(problem, out, line, vertex, metas.goal[punisher], factor, target, agent)
