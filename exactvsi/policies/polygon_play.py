"""The pure policy that polygons generate: a node for each vertex, which promises a lottery over later vertices."""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.arithmetic.equations import Polynomial, System
from exactvsi.arithmetic.geometry.plane import mixture, summands
from exactvsi.arithmetic.numbers import ONE, ZERO, Number, Point, exact_float, rounded_distribution
from exactvsi.checker.certificate import Evidence
from exactvsi.checkpoints import checkpoint
from exactvsi.model.policy import Move, Node, Policy
from exactvsi.policies.postponing import postponed
from exactvsi.policies.trimming import Rooted
from exactvsi.progress import Deadline
from exactvsi.search.layout.tables import ScaledGame
from exactvsi.search.polygons.iteration import Supports, best_deviation


class _Vertex(NamedTuple):
    state: int
    joint: int
    point: Floats
    chances: list[float]
    promises: list[dict[int, int]]  # for each chance: next state -> node


class PolygonPlay:
    """`nodes[state]` are that state's `kept` points, anticlockwise. Those within the tolerance count as one."""

    def __init__(self, scaled: ScaledGame, supports: Supports, kept: Sequence[Ints], tolerance: float) -> None:
        self.scaled, self.tolerance, game = scaled, tolerance, scaled.game
        self.polygons = [supports.point[own, state] for state, own in enumerate(kept)]
        sizes = [0 if state in game.endings else len(own) for state, own in enumerate(kept)]
        self.nodes = [range(end - size, end) for size, end in zip(sizes, accumulate(sizes))]
        self.punish = {
            agent: {
                state: own[self.polygons[state][:, agent - 1].argmin()] for state, own in enumerate(self.nodes) if own
            }
            for agent in (1, 2)
        }
        self._sum = cache(self._minkowski_sum)
        self.vertices = [
            self._vertex(state, int(supports.joint[k, state]), supports.point[k, state])
            for state, own in enumerate(kept)
            for k in own[: sizes[state]]
        ]

    def _minkowski_sum(self, states: tuple[int, ...], weights: tuple[float, ...]) -> tuple[Floats, Ints]:
        taken = summands([self.polygons[state] for state in states])
        return np.sum([w * self.polygons[s][own] for s, w, own in zip(states, weights, taken.T)], axis=0), taken

    def _vertex(self, state: int, joint: int, point: Floats) -> _Vertex:
        checkpoint()
        game = self.scaled.tables
        edges = slice(*game.first_edge[joint : joint + 2])
        states = tuple(game.edge_state[edges].tolist())
        polygon, taken = self._sum(states, tuple(game.edge_weight[edges].tolist()))
        lottery = mixture(polygon, point - game.reward[joint, 1:3], self.tolerance)
        promises = [{s: self.nodes[s][v] for s, v in zip(states, taken[k]) if self.nodes[s]} for k in lottery]
        return _Vertex(state, joint - int(game.first_joint[state]), point, list(lottery.values()), promises)

    def _best_deviation(self, vertex: _Vertex, agent: int) -> int:
        game, first = self.scaled.tables, int(self.scaled.tables.first_joint[vertex.state])
        heights = np.array([-polygon[:, agent - 1].min() for polygon in self.polygons])
        return int(best_deviation(game, heights, vertex.state, first + vertex.joint, agent)) - first

    def rounded(self) -> Rooted:
        points = [tuple(map(exact_float, vertex.point.tolist())) for vertex in self.vertices]
        return self.rooted(points, [rounded_distribution(vertex.chances) for vertex in self.vertices])

    def rooted(self, points: Sequence[Point], chances: Sequence[Sequence[Number]]) -> Rooted:
        """With these scaled values and chances, by node."""
        nodes = tuple(
            Node(f"#{index}", v.state, tuple(Move(p, v.joint, promise) for p, promise in zip(own, v.promises) if p))
            for index, (v, own) in enumerate(zip(self.vertices, chances))
        )
        origin, unit = self.scaled.origin, self.scaled.unit
        values = {i: {index: origin[i] + unit[i] * point[i - 1] for index, point in enumerate(points)} for i in (1, 2)}
        evidence = Evidence(policy=Policy(self.scaled.game, nodes, {}, self.punish), values=values, responses=values)
        return postponed(Rooted(evidence, list(range(len(nodes)))))

    def exact(self, deadline: Deadline, most_bits: int) -> tuple[list[Point], list[list[Number]]] | None:
        """Values and chances with which every promise is kept, and each lottery makes its incentives bind."""
        system = System()
        points = [[system.unknown(x, derived=True) for x in vertex.point.tolist()] for vertex in self.vertices]
        chances = [[system.unknown(p) for p in vertex.chances[1:]] for vertex in self.vertices]
        chances = [[Polynomial.total([ONE, *(p * -ONE for p in own)]), *own] for own in chances]

        def worth(state: int, joint: int, agent: int, promise: Mapping[int, int]) -> Polynomial:
            ended, discount = self.scaled.exact_value(agent, ZERO), self.scaled.game.common_discount
            later = (
                (points[promise[s]][agent - 1] if s in promise else ended) * (discount * p)
                for s, p in self.scaled.game.stages[state].outcomes[joint].next.items()
            )
            return Polynomial.total([self.scaled.exact_reward(state, joint, agent), *later])

        for vertex, point, own in zip(self.vertices, points, chances):
            stage = self.scaled.game.stages[vertex.state]
            for agent, value in enumerate(point, 1):
                kept = (p * worth(vertex.state, vertex.joint, agent, w) for p, w in zip(own, vertex.promises))
                system.require_zero(value - Polynomial.total(kept))
                if len(own) > 1 and agent in stage.deviators:
                    threat = worth(vertex.state, self._best_deviation(vertex, agent), agent, self.punish[agent])
                    if system.estimate(surplus := value - threat) < self.tolerance:
                        system.require_zero(surplus)
        if (found := system.solve(None, self.tolerance, deadline, most_bits=most_bits)) is None:
            return None
        solved = [[p.at(found) for p in own] for own in chances]
        if any(p < 0 for own in solved for p in own):
            return None
        return [tuple(x.at(found) for x in point) for point in points], solved
