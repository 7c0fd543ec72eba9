"""Turning a candidate into an exact CE.

Where obeying wins clearly, rounded probabilities will do. The other nodes, and all that their values depend on, are
the core. Core nodes with the same values are merged, and the core's tight incentive rows and Bellman equations are
solved exactly. The checker then gets exact values on the core, and safe bounds elsewhere.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import numpy as np
from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.equations import Polynomial, System
from exactvsi.arithmetic.numbers import ONE, Number, exact_float
from exactvsi.errors import InputError
from exactvsi.policies.trimming import Rooted, trimmed
from exactvsi.policies.values import policy_values
from exactvsi.progress import Deadline
from exactvsi.search.candidates.candidate import Candidate
from exactvsi.search.candidates.surpluses import surpluses

Way = tuple[int, tuple[int, ...]]  # a joint action, numbered across states, and the next node for each of its edges


class _TooManyNodes(Exception):
    pass


def exact_equilibrium(
    candidate: Candidate, threshold: float, coordinates: Collection[int], exact_at: Iterable[int], deadline: Deadline
) -> Rooted | None:
    """`threshold` tells tight from slack and equal from different. The values at the nodes `exact_at` will be exact."""
    try:
        core = _Core(candidate, threshold, coordinates, exact_at)
    except _TooManyNodes:
        return None
    chances = core.solve(deadline)
    try:
        return None if chances is None else core.polished(chances)
    except InputError:  # the guessed probabilities do not make a policy
        return None


class _Core:
    def __init__(
        self, candidate: Candidate, threshold: float, coordinates: Collection[int], exact_at: Iterable[int]
    ) -> None:
        self.candidate, self.threshold = candidate, threshold
        self.flat, self.game = candidate.flat, candidate.scaled.tables
        self.coordinates = sorted({*coordinates, *candidate.choosers})
        self.values = np.stack([candidate.assessed(coordinate)[1].values for coordinate in self.coordinates], axis=1)
        self.tight: dict[int, list[tuple[int, int, int]]] = {}
        for agent in candidate.choosers:
            rows = surpluses(candidate, agent)
            for node, told, played in zip(*(column[rows.surplus < threshold].tolist() for column in rows[:3])):
                self.tight.setdefault(node, []).append((agent, told, played))
        self.standing_for = np.append(np.arange(len(self.values)), -1).astype(np.int32)
        self.members: list[int] = []
        self.ways: dict[int, dict[Way, float]] = {}
        for node in [*exact_at, *self.tight]:
            self._admit(node)
            while len(self.ways) < len(self.members):
                self._expand(self.members[len(self.ways)])

    def _admit(self, node: int) -> int:
        if node < 0:
            return node
        near = abs(self.values[self.members] - self.values[node]).max(axis=1, initial=0) < self.threshold
        if len(twins := np.flatnonzero(near & (self.flat.state[self.members] == self.flat.state[node]))):
            self.standing_for[node] = self.members[twins[0]]
        elif len(self.members) == tuning.MOST_TIGHT_NODES:
            raise _TooManyNodes
        else:
            self.members.append(node)
        return int(self.standing_for[node])

    def _edges(self, joint: int) -> range:
        return range(self.game.first_edge[joint], self.game.first_edge[joint + 1])

    def _expand(self, node: int) -> None:
        flat, ways = self.flat, self.ways.setdefault(node, {})
        moves = range(flat.first_move[node], flat.first_move[node + 1])
        for move in moves:
            if flat.chance[move] >= min(self.threshold, flat.chance[moves].max()):
                joint = int(flat.joint[move])
                way = joint, tuple(map(self._admit, flat.continuation[move, : len(self._edges(joint))].tolist()))
                ways[way] = ways.get(way, 0.0) + flat.chance[move]
        if sum(map(len, self.ways.values())) > tuning.MOST_UNKNOWNS:
            raise _TooManyNodes
        for row in () if self.game.hidden[flat.state[node]] else self.tight.get(node, ()):
            for _, other in self._deviations(node, *row):
                for edge in self._edges(other):
                    self._admit(int(flat.punish[0, row[0], self.game.edge_state[edge]]))

    def _deviations(self, node: int, agent: int, told: int, played: int) -> list[tuple[Way, int]]:
        """The node's ways that tell the agent `told`, each with the joint action that playing `played` makes of it."""
        state = self.flat.state[node]
        stage, first = self.candidate.scaled.game.stages[state], int(self.game.first_joint[state])
        members = self.candidate.scaled.frame.information_set(state, agent, told)
        told_so = [way for way in self.ways[node] if way[0] - first in members]
        return [(way, first + stage.swap(way[0] - first, agent, played)) for way in told_so]

    def solve(self, deadline: Deadline) -> dict[int, dict[Way, Number]] | None:
        if not self.members:
            return {}
        system, scaled = System(), self.candidate.scaled
        chances = {node: {way: system.unknown(x) for way, x in ways.items()} for node, ways in self.ways.items()}
        agents = sorted({row[0] for node in self.members for row in self.tight.get(node, ())})
        values = {
            (node, agent): system.unknown(self.values[node, self.coordinates.index(agent)], derived=True)
            for node in self.members
            for agent in agents
        }

        def worth(node: int, agent: int, joint: int, following: Iterable[int]) -> Polynomial:
            state = int(self.flat.state[node])
            joint -= int(self.game.first_joint[state])
            parts: list[Polynomial | fmpq] = [scaled.exact_reward(state, joint, agent)]
            for chance, after in zip(scaled.frame.edges(state, joint).values(), following):
                continuation = values[after, agent] if after >= 0 else scaled.exact_value(agent, fmpq(0))
                parts.append(continuation * (scaled.factors[agent] * chance))
            return Polynomial.total(parts)

        for node, ways in chances.items():
            system.require_zero(Polynomial.total(ways.values()) - ONE)
            for agent in agents:
                mixed = Polynomial.total(chance * worth(node, agent, *way) for way, chance in ways.items())
                system.require_zero(mixed - values[node, agent])
            for agent, told, played in self.tight.get(node, ()):
                gaps = []
                for way, other in self._deviations(node, agent, told, played):
                    punishers = self.standing_for[self.flat.punish[0, agent, self.game.edge_state[self._edges(other)]]]
                    after = way[1] if self.game.hidden[self.flat.state[node]] else punishers.tolist()
                    gaps.append(ways[way] * (worth(node, agent, *way) - worth(node, agent, other, after)))
                system.require_zero(Polynomial.total(gaps))
        point = system.solve([x for ways in chances.values() for x in ways.values()], self.threshold / 20, deadline)
        if point is None:
            return None
        return {node: {way: x.at(point) for way, x in ways.items()} for node, ways in chances.items()}

    def polished(self, solved: Mapping[int, Mapping[Way, Number]]) -> Rooted:
        flat, chances = self.flat, self.candidate.rounded_chances(tuning.CHANCE_BITS)
        joint, continuation = flat.joint.copy(), self.standing_for[flat.continuation]
        for node, ways in solved.items():
            first, end = flat.first_move[node : node + 2].tolist()
            chances[first:end] = [*ways.values(), *[fmpq(0)] * (end - first - len(ways))]
            for move, (action, following) in enumerate(ways, first):
                joint[move], continuation[move, : len(following)] = action, following
        floats, punish = np.array([float(chance) for chance in chances]), self.standing_for[flat.punish]
        roots = self.standing_for[self.candidate.roots].tolist()
        flat = flat._replace(chance=floats, joint=joint, continuation=continuation, punish=punish)
        candidate = self.candidate.revised(
            flat, roots, np.full_like(self.candidate.accuracy, self.candidate.accuracy.min() / 100)
        )
        rough = candidate.evidence(self.coordinates, chances)
        assert rough.policy is not None
        scaled, live = candidate.scaled, rough.policy.reach(roots)
        core, values, responses = [node for node in self.members if node in live], {}, {}
        # With no discounting, only a shift that shrinks towards the end leaves a margin in each step.
        shares = (
            [exact_float(x) for x in scaled.periods * scaled.decay]
            if scaled.greatest == 1
            else [ONE] * len(scaled.periods)
        )
        states = flat.state.tolist()
        for k in self.coordinates:
            exact = policy_values(
                rough.policy, scaled.objective.weights if k == scaled.coordinates - 1 else {k: ONE}, core
            )
            # Estimates this far on the safe side have no Bellman residual to spoil the exact ones.
            shift = scaled.unit[k] * candidate.safety if k in candidate.choosers or exact else fmpq(0)
            values[k] = {node: value - shift * shares[states[node]] for node, value in rough.values[k].items()} | exact
            if k in candidate.choosers:
                responses[k] = {
                    node: value + shift * shares[states[node]] for node, value in rough.responses[k].items()
                } | exact
        return trimmed(Rooted(replace(rough, values=values, responses=responses), roots), rough.policy.start)
