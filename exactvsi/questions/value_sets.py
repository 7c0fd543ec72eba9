"""The set of equilibrium values at every state."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import TypeVar

import numpy as np

from exactvsi import limits, tuning
from exactvsi.arithmetic.geometry import plane
from exactvsi.arithmetic.geometry.hulls import nearest_mixture
from exactvsi.arithmetic.numbers import ONE, ZERO, Number, NumberLike, Point, rounded_distribution
from exactvsi.checker import Replay
from exactvsi.checker.attempts import replayed
from exactvsi.checker.certificate import Evidence, Table
from exactvsi.checker.claims import EXACT, OuterSets
from exactvsi.checker.statements import certified
from exactvsi.errors import InputError
from exactvsi.model.arguments import remark_on_delta
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Policy
from exactvsi.policies.trimming import Rooted, trimmed
from exactvsi.policies.witnesses import root_values, with_exact_values
from exactvsi.progress import Deadline, Listener, Run, Stuck
from exactvsi.questions.conclusions import shortened
from exactvsi.questions.emptiness import Remainder
from exactvsi.questions.pure_polygons import Wish, has_polygons, polygon_candidates, rough_polygons
from exactvsi.questions.refinement import Refinement
from exactvsi.questions.results import ValueSets
from exactvsi.questions.rounds import Accuracy, default_epsilon
from exactvsi.search.layout.tables import ScaledGame

Item = TypeVar("Item")


def value_sets(
    game: Game,
    *,
    epsilon: NumberLike | None = None,
    delta: NumberLike | None = None,
    slack: str = "unscaled",
    time_limit: float | None = None,
    progress: Listener | None = None,
    equilibrium: str = "correlated",
) -> ValueSets:
    """For each state a polytope that contains V*, with every vertex (epsilon, delta)-inducible; V* itself if it can.

    `delta` and `epsilon` are as for `solve`, with the widest range of any player. For the pure sets of two agents,
    a positive `epsilon` also accepts sets within it where the exact vertices are long numbers, which are slow to prove.

    >>> from exactvsi import example
    >>> value_sets(example("chicken")).sets["play"]
    ((2, 7), (18/5, 18/5), (21/4, 21/4), (7, 2))
    """
    players = tuple(range(0 if game.pays_principal else 1, len(game.players)))
    if len(players) > limits.SET_COORDINATES:
        raise InputError(
            f"the sets would have {len(players)} coordinates, above the limit of {limits.SET_COORDINATES}; "
            "solve and verify can answer questions about this game"
        )
    remainder = Remainder(game := game.under(equilibrium), Objective.of(game))
    accuracy = Accuracy(game, epsilon, delta, slack)
    remark_on_delta(game, delta)
    with Deadline(time_limit).catching_interrupt() as deadline:
        found = remainder.answer(lambda left: _Sets(left, players, accuracy).find(Run(deadline, progress)))
    return _with_empty_states(found, remainder) if remainder.empty else found


def _with_empty_states(found: ValueSets, remainder: Remainder) -> ValueSets:
    def cleared(by_state: Iterable[Sequence[Item]]) -> list[tuple[Item, ...]]:
        return [() if state in remainder.empty else tuple(own) for state, own in enumerate(by_state)]

    claim, evidence = found.certificate.claim, found.certificate.evidence
    assert isinstance(claim, OuterSets)
    claim, evidence = (
        replace(claim, vertices=cleared(claim.vertices)),
        replace(evidence, witnesses=cleared(evidence.witnesses)),
    )
    sets = dict(zip(found.sets, cleared(found.sets.values())))
    return replace(found, sets=sets, certificate=remainder.certificate(claim, evidence))


class _Sets:
    def __init__(self, game: Game, players: tuple[int, ...], accuracy: Accuracy) -> None:
        self.game, self.players, self.accuracy = game, players, accuracy
        self.epsilon: Number = ZERO  # of the round in hand, as is the tolerance
        self.tolerance = EXACT
        self.objective = Objective.of(game)
        self.latest = Replay(game, self.objective, Evidence())  # whose cuts the next replay need not confirm again
        self.best: ValueSets | None = None
        self.reason = ""

    def find(self, run: Run) -> ValueSets:
        if len(self.game.endings) == len(self.game.stages):
            nothing = self._witnessed(Evidence(), Rooted(Evidence(policy=Policy(self.game, (), {})), []))
            assert nothing is not None
            return nothing
        scaled, stages = ScaledGame(self.game, self.objective), [self._from_polygons] * has_polygons(self.game)
        default = cache(partial(default_epsilon, self.game, scaled=scaled))
        for epsilon, tolerance, seconds, expired in self.accuracy.rounds(default, run.deadline, self._is_met):
            self.epsilon, self.tolerance = epsilon, tolerance
            with run.deadline.within(seconds, expired) as deadline:
                for stage in (*stages, self._from_search):
                    try:
                        with deadline.enforced():
                            if not self._is_met():
                                stage(scaled, run._replace(deadline=deadline))
                    except Stuck as stuck:
                        self.reason = str(stuck)
        found = self.best or self._outer_only(self.latest.evidence)
        return found if self._is_met() else replace(found, status="stopped", reason=self.reason)

    def _is_met(self) -> bool:
        return self._suffices(self.best)

    def _keep(self, sets: ValueSets | None) -> None:
        """Sets that fall short replace only those that fall further short, and never true equilibria by others."""

        def errors(own: ValueSets) -> tuple[Number, Number] | None:
            return None if own.epsilon is None or own.delta is None else (own.epsilon, own.delta)

        old, new = self.best and errors(self.best), sets and errors(sets)
        if self._suffices(sets) or not old or (new and max(new) < max(old) and (old[1] or not new[1])):
            self.best = sets or self.best

    def _from_search(self, scaled: ScaledGame, run: Run) -> None:
        finest = self.tolerance.delta if ZERO < self.tolerance.delta < self.epsilon else self.epsilon
        effort, least_effort = 0, tuning.MOST_SET_NODES // tuning.MOST_SET_ATTEMPTS
        run.deadline.poll()
        with Refinement(scaled, EXACT, run, self.players, range(len(self.game.stages))) as refinement:
            for level in refinement.levels(finest * 2):
                effort += max(refinement.nodes, least_effort) if level <= tuning.EXACT_FROM else 0
                hopeful = (
                    effort <= tuning.MOST_SET_NODES and refinement.search.distinct_roots(level) <= tuning.FEW_VERTICES
                )
                if (hopeful or not self.epsilon) and (exact := self._exact(refinement, level)):
                    self.best = exact
                    return
                if level <= refinement.target and not self._suffices(self.best):
                    self._keep(self._approximate(refinement, level))
                if self._suffices(self.best) and not hopeful:
                    break
        self.reason = refinement.reason
        if self.best is None or self.best.epsilon is None:
            outer = refinement.outer_evidence()
            if refinement.nodes and not run.deadline.passed:
                self._keep(self._witnessed(outer, refinement.candidate(self.players)))
            self.best = self.best or self._outer_only(outer)

    def _from_polygons(self, scaled: ScaledGame, run: Run) -> None:
        if self.best is None and run.deadline.seconds is not None:
            for outer, found in rough_polygons(scaled, run.deadline):
                self._keep(self._witnessed(outer, found, anticlockwise=True))
        insists = not self.epsilon or (self.accuracy.is_delta_given and not self.tolerance.delta)
        wish = Wish(self.epsilon, self.tolerance.delta, insists, content=bool(self.accuracy.epsilon))
        for outer, found in polygon_candidates(scaled, wish, run.deadline):
            self._keep(self._witnessed(outer, found, anticlockwise=True))
            if self._is_met():
                return

    def _suffices(self, sets: ValueSets | None) -> bool:
        if sets is None or sets.epsilon is None or sets.delta is None:
            return False
        return bool(sets.epsilon <= self.epsilon and sets.delta <= self.tolerance.delta)

    def _approximate(self, refinement: Refinement, level: float) -> ValueSets | None:
        outer, sets = refinement.outer_evidence(), None
        if self.tolerance.delta:
            return self._witnessed(outer, refinement.candidate(self.players))
        for found in refinement.equilibria(level, self.players, exact_values=False):
            if self._suffices(sets := self._witnessed(outer, found)):
                break
        return sets

    def _exact(self, refinement: Refinement, level: float) -> ValueSets | None:
        if level > tuning.EXACT_FROM:
            return None
        for found in refinement.recognised(level, self.players):
            found = with_exact_values(found, self.objective, refinement.run.deadline) or found
            for outer in refinement.exact_bounds(
                level, [x for point in root_values(found, self.players) for x in point]
            ):
                if (sets := self._witnessed(outer, found)) and sets.exact:
                    return sets
        return None

    def _vertices(self, outer: Evidence | None) -> list[list[Point]] | None:
        states = range(len(self.game.stages))
        replay = replayed(self.latest, outer, lambda r: all(r.outer_vertices(s, self.players) for s in states))
        if replay is None:
            return None
        self.latest = replay
        return [replay.outer_vertices(state, self.players) for state in states]

    def _outer_only(self, outer: Evidence | None) -> ValueSets:
        vertices = self._vertices(outer)
        if outer is None or vertices is None:
            return self._outer_only(Evidence())
        return self._result(self.latest, OuterSets(self.players, vertices, None, EXACT))

    def _witnessed(self, outer: Evidence | None, found: Rooted, *, anticlockwise: bool = False) -> ValueSets | None:
        """The sets that `outer` proves, with the least epsilon and delta that the policy shows for their vertices."""
        vertices = self._vertices(outer)
        if outer is None or vertices is None:
            return None
        try:
            return self._with_witnesses(outer, vertices, found, anticlockwise)
        except InputError:  # the vertices and the values were guessed in fields that are too large to join
            return None

    def _with_witnesses(
        self, outer: Evidence, vertices: list[list[Point]], found: Rooted, anticlockwise: bool
    ) -> ValueSets | None:
        mixtures = [self._mixtures(found, state, points, anticlockwise) for state, points in enumerate(vertices)]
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

    def _mixtures(self, found: Rooted, state: int, vertices: list[Point], anticlockwise: bool) -> list[Table]:
        if state in self.game.endings:
            return [{}]
        roots = list(dict.fromkeys(root for root in found.roots if found.policy.nodes[root].state == state))
        points = root_values(found._replace(roots=roots), self.players)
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
