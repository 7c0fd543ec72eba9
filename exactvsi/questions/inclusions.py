"""Deciding whether given sets V are approximately fixed: Phi(V) in V, and V in the xi-neighbourhood of Phi(V).

Both are convex, so the first takes one stage program for each facet of V and the second one for each vertex. If every
vertex is within d of Phi(V), Algorithm 2 induces each point of V within d / (1 - g), with slack at most
2 g d / (1 - g). Neither inclusion shows that V contains V*: any equilibrium that needs no others is a fixed point.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from flint import fmpq

from exactvsi.arithmetic.geometry import Polytope
from exactvsi.arithmetic.geometry.vectors import Vector, distance
from exactvsi.arithmetic.numbers import ZERO, Number, NumberLike, Point, rational
from exactvsi.checker.certificate import Escape, Evidence, Facet, InclusionProof, Promise
from exactvsi.checker.claims import Inclusions, Located
from exactvsi.checker.replay import Replay
from exactvsi.checker.statements import certified, statement_of
from exactvsi.errors import Stuck
from exactvsi.formats.files import PathLike
from exactvsi.formats.sets_json import PointSets, load_sets, sets_from_dict
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.paper.stage import StageAnswer, StageProblem
from exactvsi.paper.value_sets import Cylinder, extend, restrict
from exactvsi.progress import Deadline
from exactvsi.questions.conclusions import nonnegative
from exactvsi.questions.results import ValueSets, Verdict


class Inclusion(NamedTuple):
    """Whether an inclusion holds, and if not, a point of the inner set that is outside the outer one."""

    holds: bool
    state: str | None = None
    point: Mapping[str, Number] | None = None


@dataclass(frozen=True)
class SetsVerdict(Verdict):
    """V is within `distance` of Phi(V), so its points are (`epsilon`, `delta`)-inducible. All None if undecided."""

    image_in_sets: Inclusion | None = None
    sets_near_image: Inclusion | None = None
    distance: Number | None = None
    epsilon: Number | None = None
    delta: Number | None = None


def verify_sets(
    game: Game, sets: ValueSets | Mapping[str, Any] | PathLike, xi: NumberLike = 0, *, time_limit: float | None = None
) -> SetsVerdict:
    """Is Phi(V) in V, and V within `xi` of Phi(V)? Give a sets file, a dictionary in its shape, or a `ValueSets`.

    >>> from exactvsi import example
    >>> defection = {"coordinates": ["Row", "Col"], "sets": {"play": [[0, 0]]}}
    >>> verify_sets(example("cooperation"), defection).verdict
    'proved'
    """
    game.require_numbers()
    game, radius, objective = game.under("correlated"), nonnegative(xi, "xi"), Objective.of(game)
    if isinstance(sets, ValueSets):
        sets = {"coordinates": sets.coordinates, "sets": sets.sets}
    given = load_sets(sets, game) if isinstance(sets, str | os.PathLike) else sets_from_dict(sets, game)
    if not all(isinstance(entry, fmpq) for points in given.points for point in points for entry in point):
        return SetsVerdict("undecided", "only sets with rational vertices can be compared with Phi(V)", objective.name)
    with Deadline(time_limit).catching_interrupt() as deadline:
        try:
            claim, proof = _Comparison(game, given, deadline).run(radius)
        except Stuck:
            return SetsVerdict("undecided", deadline.reason, objective.name)

    def inclusion(witness: Located | None) -> Inclusion:
        if witness is None:
            return Inclusion(True)
        names = (game.players[player] for player in claim.coordinates)
        return Inclusion(False, game.states[witness.state], dict(zip(names, witness.point)))

    epsilon, delta = claim.inducibility(game.common_discount)
    certificate = certified(Replay(game, objective, Evidence(inclusions=proof)), claim)
    return SetsVerdict(
        "proved" if claim.holds else "refuted",
        statement_of(certificate).sentence,
        objective.name,
        certificate,
        image_in_sets=inclusion(claim.escape),
        sets_near_image=inclusion(claim.stray),
        distance=claim.distance,
        epsilon=epsilon,
        delta=delta,
    )


class _Comparison:
    """The work is done with the coordinates in the players' order, and written in the order given."""

    def __init__(self, game: Game, given: PointSets, deadline: Deadline) -> None:
        self.game, self.order, self.deadline = game, given.coordinates, deadline
        self.tracked = tuple(sorted(self.order))
        self.sets = []
        for points in given.points:
            self.deadline.poll()
            full = (extend(game, list(map(rational, point)), self.order) for point in points)
            self.sets.append(Cylinder(Polytope.hull(restrict(x, self.tracked) for x in full), self.tracked, ZERO))
        self.problems = [StageProblem(game, self.sets, state, self.tracked) for state in range(len(self.sets))]
        self.numbers = [{vertex: k for k, vertex in enumerate(cylinder.base.vertices)} for cylinder in self.sets]

    def run(self, xi: Number) -> tuple[Inclusions, InclusionProof]:
        lotteries: list[list[Sequence[Promise]]] = [[] for _ in self.sets]
        widest, stray, stray_facet = ZERO, None, None
        for state, problem in enumerate(self.problems):
            for vertex in self.sets[state].base.vertices:
                self.deadline.poll()
                answer = problem.approach(vertex)
                lotteries[state].append(self._lottery(answer))
                if (gap := distance(vertex, restrict(answer.point, self.tracked))) > widest:
                    widest = gap
                    if gap > xi:
                        stray, stray_facet = Located(state, self._written(vertex)), self._facet(answer)
        facets, escape, escape_proof = self._enclose_image()
        vertices = [[self._written(vertex) for vertex in cylinder.base.vertices] for cylinder in self.sets]
        claim = Inclusions(self.order, vertices, xi, widest, escape, stray)
        return claim, InclusionProof(lotteries, stray_facet, facets, escape_proof)

    def _enclose_image(self) -> tuple[list[list[Facet]], Located | None, Escape | None]:
        """Multipliers for every facet of V, or the first point of Phi(V) beyond one."""
        facets: list[list[Facet]] = [[] for _ in self.sets]
        for state, problem in enumerate(self.problems):
            for normal, offset in self.sets[state].base.halfspaces:
                self.deadline.poll()
                answer = problem.maximize(extend(self.game, normal, self.tracked))
                if answer.bound > offset:
                    point = restrict(answer.point, self.order)
                    return [], Located(state, point), Escape(self._lottery(answer), self._written(normal))
                facets[state].append(self._facet(answer))
        return facets, None, None

    def _lottery(self, answer: StageAnswer) -> list[Promise]:
        def listed(continuation: Mapping[int, Vector]) -> dict[int, int]:
            return {
                state: self.numbers[state][restrict(vertex, self.tracked)] for state, vertex in continuation.items()
            }

        return [Promise(chance, plan.joint, listed(plan.continuation)) for plan, chance in answer.lottery]

    def _facet(self, answer: StageAnswer) -> Facet:
        return Facet(restrict(answer.direction, self.order), answer.multipliers)

    def _written(self, tracked: Vector) -> Point:
        return restrict(extend(self.game, tracked, self.tracked), self.order)
