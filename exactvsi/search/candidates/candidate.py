"""The policy that a settled search describes: its vertices are the nodes. First in floats, then as exact evidence."""

from collections.abc import Iterable, Sequence
from copy import copy
from functools import cache, cached_property
from math import ceil, floor, log2

import numpy as np
from flint import fmpq

from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.arithmetic.numbers import ONE, Number
from exactvsi.checker.certificate import Evidence
from exactvsi.model.concepts import Concept
from exactvsi.model.policy import Move, Node, Policy
from exactvsi.search.candidates.policy_values import Assessment, FlatPolicy, assess
from exactvsi.search.iteration.engine import Engine
from exactvsi.search.layout.meta_states import FROM_ABOVE
from exactvsi.search.polytopes.store import runs


class Candidate:
    """A snapshot, which later sweeps do not disturb. Its first nodes are the roots. `accuracy` is by coordinate."""

    def __init__(self, engine: Engine, accuracy: Floats, roots: int) -> None:
        self.scaled, self.metas, self.accuracy, self.roots = engine.scaled, engine.metas, accuracy, list(range(roots))
        game, store, reached = engine.game, engine.store, engine.reached
        self.meta, self.point = store.vertices.meta[reached], store.vertices.point[reached]
        node = np.full(len(store.vertices.meta) + 1, -1, np.int32)  # the last entry answers for -1
        node[reached] = np.arange(len(reached))
        counts, state = store.vertices.move_count[reached], self.metas.state[self.meta]
        moves = runs(store.vertices.first_move[reached], counts)
        joint = store.moves.joint[moves] + np.repeat(game.first_joint[state], counts)
        punish = node[np.append(store.polytopes.best, -1)[self.metas.punisher]]
        self.flat = FlatPolicy(
            state=state,
            first_move=np.append(0, np.cumsum(counts)).astype(np.int32),
            chance=store.moves.chance[moves],
            joint=joint,
            continuation=node[store.moves.continuation[moves]],
            punisher=np.zeros(len(reached), np.int32),
            punish=punish[None],
        )
        self._assessments: dict[int, tuple[Ints, Assessment]] = {}

    def revised(self, flat: FlatPolicy, roots: list[int], accuracy: Floats) -> "Candidate":
        """The same nodes with other moves."""
        twin = copy(self)
        twin.flat, twin.roots, twin.accuracy, twin._assessments = flat, roots, accuracy, {}
        vars(twin).pop("bits", None)
        return twin

    @cached_property
    def choosers(self) -> list[int]:
        return [agent for agent in np.unique(self.scaled.tables.deviator[self.flat.state]).tolist() if agent >= 0]

    def assessed(self, coordinate: int) -> tuple[Ints, Assessment]:
        """The nodes at which a coordinate matters, and its values."""
        if coordinate not in self._assessments:
            slots = (self.metas.coordinate == coordinate)[self.meta]
            everywhere = self.scaled.coordinates <= 8 or coordinate in self.scaled.goal
            nodes = np.flatnonzero(slots.any(axis=1) | everywhere).astype(np.int32)
            guess = self.scaled.tables.low[self.flat.state, coordinate]
            rows, columns = np.nonzero(slots[:, : self.point.shape[1]])
            known = columns < self.metas.dimension[self.meta[rows]]
            guess[rows[known]] = self.point[rows[known], columns[known]]
            found = assess(self.scaled, self.flat, coordinate, nodes, self.accuracy[coordinate], guess[nodes])
            self._assessments[coordinate] = nodes, found
        return self._assessments[coordinate]

    def slack(self, agent: int, conditional: bool) -> float:
        found = self.assessed(agent)[1]
        return found.conditional_slack if conditional or self.scaled.game.concept is Concept.PURE else found.slack

    def punishment_gap(self, agent: int) -> float:
        """By how much the agent's punishments fall short of the threats that the moves rely on."""
        nodes = self.flat.punish[0, agent]
        nodes = nodes[(nodes >= 0) & (self.metas.punished[self.meta[nodes]] == agent)]
        return float((self.assessed(agent)[1].values[nodes] - self.point[nodes, 0]).max()) if len(nodes) else 0.0

    def shortfall(self, coordinate: int) -> float:
        """By how much the worst promise in this coordinate is missed."""
        nodes, slots = np.nonzero(((self.metas.coordinate == coordinate) & (self.metas.promised > 0))[self.meta])
        if not len(nodes):
            return 0.0
        missing = self.point[nodes, slots] - self.assessed(coordinate)[1].values[nodes]
        return float(np.where(self.metas.promised[self.meta[nodes], slots] & FROM_ABOVE, abs(missing), missing).max())

    def errors(self, *, obedient: bool = True) -> Floats:
        """By coordinate, a measure of how far the policy is from what its vertices promise, and from `obedient`."""
        errors = np.zeros(self.scaled.coordinates)
        for k in np.unique(self.metas.coordinate[self.metas.promised > 0]).tolist() + self.choosers:
            errors[k] = max(self.punishment_gap(k), 0.0) + max(self.shortfall(k), 0.0)
        for agent in self.choosers if obedient else ():
            errors[agent] = max(errors[agent], self.slack(agent, False) / 2)
        return errors

    @cached_property
    def bits(self) -> int:
        """Enough binary places that rounding is lost in the error of the assessments."""
        return min(ceil(-log2(self.accuracy.min() * self.scaled.decay)) + 3, 54)

    @property
    def safety(self) -> fmpq:
        """A scaled amount that exceeds the error of every estimate."""
        return fmpq(1, 2 ** max(floor(-log2(8 * self.accuracy.max() + 1e-14 / self.scaled.decay)), 0))

    def rounded_chances(self, bits: int) -> list[Number]:
        whole, bounds = np.rint(np.ldexp(self.flat.chance, bits)).astype(np.int64), self.flat.first_move
        order = np.lexsort((whole, np.repeat(np.arange(len(self.meta)), np.diff(bounds))))
        whole[order[bounds[1:] - 1]] += 2**bits - np.add.reduceat(whole, bounds[:-1])  # the likeliest move
        return [fmpq(numerator, 2**bits) for numerator in whole.tolist()]

    def evidence(self, coordinates: Iterable[int], chances: Sequence[Number] | None = None) -> Evidence:
        """The policy, with estimates for these coordinates and for the agents who have a choice.

        It starts at the first root of the starting state, and `chances` may give the moves' exact probabilities.
        """
        policy = self._policy(self.rounded_chances(self.bits + 8) if chances is None else chances)
        live = np.zeros(len(self.meta), bool)
        live[list(policy.reached if len(self.roots) == 1 else policy.reach(self.roots))] = True
        values, responses = {}, {}
        for coordinate in sorted({*coordinates, *self.choosers}):
            nodes, found = self.assessed(coordinate)
            nodes = nodes[live[nodes]]
            values[coordinate] = self._table(coordinate, nodes, found.values)
            if coordinate in self.choosers:
                responses[coordinate] = self._table(coordinate, nodes, found.responses)
        return Evidence(policy=policy, values=values, responses=responses)

    def _table(self, coordinate: int, nodes: Ints, scaled: Floats) -> dict[int, Number]:
        return dict(zip(nodes.tolist(), self.scaled.values(coordinate, scaled[nodes], self.bits)))

    def _policy(self, chances: Sequence[Number]) -> Policy:
        game, flat = self.scaled.game, self.flat
        joints = (flat.joint - np.repeat(self.scaled.tables.first_joint[flat.state], np.diff(flat.first_move))).tolist()
        continuation, bounds, nodes = flat.continuation.tolist(), flat.first_move.tolist(), []
        edges = cache(self.scaled.frame.edges)
        for index, state in enumerate(flat.state.tolist()):
            moves = [
                Move(chances[k], joints[k], {y: n for y, n in zip(edges(state, joints[k]), continuation[k]) if n >= 0})
                for k in range(bounds[index], bounds[index + 1])
                if chances[k]
            ]
            nodes.append(Node(f"{game.states[state]}#{index}", state, tuple(moves)))
        punish: dict[int, dict[int, int]] = {}
        for agent, state in np.argwhere(flat.punish[0] >= 0).tolist():
            punish.setdefault(agent, {})[state] = int(flat.punish[0, agent, state])
        start = [index for index in self.roots if nodes[index].state == game.start][:1]
        return Policy(game, tuple(nodes), dict.fromkeys(start, ONE), punish)
