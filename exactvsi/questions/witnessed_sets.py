"""From outer polytopes and a policy to value sets: each vertex gets a lottery over nodes that comes near it."""

from dataclasses import replace

import numpy as np
from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.geometry import plane
from exactvsi.arithmetic.geometry.hulls import nearest_mixture
from exactvsi.arithmetic.numbers import ONE, ZERO, Number, Point, rounded_distribution
from exactvsi.arithmetic.recognition import simplest
from exactvsi.checker.attempts import Offer, offered, replayed
from exactvsi.checker.certificate import Evidence, Table
from exactvsi.checker.claims import EXACT, OuterSets, Tolerance
from exactvsi.checker.replay import Replay
from exactvsi.checker.statements import certified
from exactvsi.errors import InputError
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.policies.trimming import Rooted, trimmed
from exactvsi.policies.witnesses import root_values
from exactvsi.progress import log
from exactvsi.questions.conclusions import shortened
from exactvsi.questions.results import ValueSets
from exactvsi.shortening.vertices import simple_vertices


class Witnesses:
    """`epsilon` and `tolerance` are those that are wished for. The sets state what was achieved."""

    def __init__(self, game: Game, players: tuple[int, ...]) -> None:
        self.game, self.players = game, players
        self.epsilon: Number = ZERO
        self.tolerance: Tolerance = EXACT
        self.latest = Replay(game, Objective.of(game), Evidence())  # whose cuts the next replay need not confirm again

    def _vertices(self, outer: Offer) -> list[list[Point]] | None:
        states = range(len(self.game.stages))
        replay = replayed(self.latest, outer, lambda r: all(r.outer_vertices(s, self.players) for s in states))
        if replay is None:
            return None
        self.latest = replay
        return [replay.outer_vertices(state, self.players) for state in states]

    def outer_only(self, outer: Offer) -> ValueSets:
        if (vertices := self._vertices(outer)) is None:
            return self.outer_only(Evidence())
        return self._result(self.latest, OuterSets(self.players, vertices, None, EXACT))

    def witnessed(self, offer: Offer, found: Rooted, *, anticlockwise: bool = False) -> ValueSets | None:
        """The sets that `outer` proves, with the least epsilon and delta that the policy shows for their vertices."""
        outer, vertices = offered(offer), self._vertices(offer)
        if outer is None or vertices is None:
            return None
        try:
            return self._with_witnesses(outer, vertices, found, anticlockwise)
        except InputError as failure:  # the vertices and the values were guessed in fields too large to join
            log.info("a guess was given up: %s", failure)
            return None

    def _with_witnesses(
        self, outer: Evidence, vertices: list[list[Point]], found: Rooted, anticlockwise: bool
    ) -> ValueSets | None:
        roots: list[list[int]] = [[] for _ in vertices]
        for root in dict.fromkeys(found.roots):
            roots[found.policy.nodes[root].state].append(root)
        mixtures: list[list[Table]] = [
            [{}] if state in self.game.endings else self._mixtures(found._replace(roots=own), points, anticlockwise)
            for state, (own, points) in enumerate(zip(roots, vertices))
        ]
        used = sorted({node for row in mixtures for mixture in row for node in mixture})
        found = trimmed(found._replace(roots=used), mixtures[self.game.start][0])
        renamed = dict(zip(used, found.roots))
        witnesses = [[{renamed[node]: p for node, p in mixture.items()} for mixture in row] for row in mixtures]
        box = {**found.evidence.box, **outer.box}
        evidence = replace(found.evidence, box=box, cuts=outer.cuts, bounds=outer.bounds, witnesses=witnesses)
        replay = replayed(self.latest, evidence, lambda replay: bool(replay.slacks))
        if replay is None:
            return None
        pairs = (pair for points, row in zip(vertices, witnesses) for pair in zip(points, row))
        error = max(replay.error(dict(zip(self.players, vertex)), mixture) for vertex, mixture in pairs)
        epsilon, delta = (
            shortened(figure, up=True, give=allowed - figure if figure <= allowed else None)
            for figure, allowed in (
                (error, self.epsilon),
                (replay.slacks[self.tolerance.conditional], self.tolerance.delta),
            )
        )
        return self._result(replay, OuterSets(self.players, vertices, epsilon, replace(self.tolerance, delta=delta)))

    def simplified(self, sets: ValueSets) -> ValueSets:
        """With simpler vertices, if they are only approximate, and the accuracy wished for leaves room."""
        claim = sets.certificate.claim
        assert isinstance(claim, OuterSets)
        given = self.latest.revised(sets.certificate.evidence)
        replay = replayed(given, simple_vertices(given, claim, self.epsilon), lambda replay: bool(replay.slacks))
        if replay is None:
            return sets
        vertices = [replay.outer_vertices(state, self.players) for state in range(len(self.game.stages))]
        pairs = (pair for points, row in zip(vertices, replay.evidence.witnesses) for pair in zip(points, row))
        error = max(replay.error(dict(zip(self.players, vertex)), mixture) for vertex, mixture in pairs)
        if not isinstance(error, fmpq) or not isinstance(self.epsilon, fmpq) or error > self.epsilon:
            return sets
        return self._result(replay, replace(claim, vertices=vertices, epsilon=simplest(error, self.epsilon)))

    def _mixtures(self, found: Rooted, vertices: list[Point], anticlockwise: bool) -> list[Table]:
        """The roots are those of one state."""
        roots, points = found.roots, root_values(found, self.players)
        if vertices == points:  # floats may not tell such vertices apart
            return [{root: ONE} for root in roots]
        offsets = np.array([*points, *vertices], object) - np.array(points[0], object)
        scaled = (offsets / (max(offsets.max(), -offsets.min()) or ONE)).astype(float)
        rough, goals = scaled[: len(points)], scaled[len(points) :]
        mixtures: list[Table] = []
        for vertex, goal in zip(vertices, goals):
            near = np.argsort(abs(rough - goal).max(axis=1), kind="stable").tolist()
            if all(-self.epsilon <= (x - y) * 2 <= self.epsilon for x, y in zip(vertex, points[near[0]])):
                mixtures.append({roots[near[0]]: ONE})
            elif anticlockwise:
                lottery = plane.mixture(rough, goal, 0.0)
                chances = rounded_distribution(list(lottery.values()))
                mixtures.append({roots[k]: chance for k, chance in zip(lottery, chances) if chance})
            else:
                # A vertex between two nearly parallel sides can slide far along them.
                weights, distance = nearest_mixture([points[k] for k in near[: tuning.NEIGHBOURS]], vertex)
                if distance * 2 > self.epsilon > ZERO and len(near) > tuning.NEIGHBOURS:
                    weights = nearest_mixture([points[k] for k in near], vertex)[0]
                mixtures.append({roots[near[position]]: weight for position, weight in weights.items()})
        return mixtures

    def _result(self, replay: Replay, claim: OuterSets) -> ValueSets:
        return ValueSets(
            status="solved",
            coordinates=tuple(self.game.players[player] for player in self.players),
            sets={name: tuple(vertices) for name, vertices in zip(self.game.states, claim.vertices)},
            exact=claim.exact,
            epsilon=claim.epsilon,
            delta=None if claim.epsilon is None else claim.tolerance.delta,
            certificate=certified(replay, claim),
        )
