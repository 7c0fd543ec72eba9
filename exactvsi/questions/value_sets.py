"""The set of equilibrium values at every state."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple, TypeVar

from exactvsi import limits, tuning
from exactvsi.arithmetic.numbers import ZERO, Number, NumberLike
from exactvsi.bounds.backward_sets import BackwardSets, paid_players
from exactvsi.checker.attempts import Offer
from exactvsi.checker.certificate import Emptiness, Evidence
from exactvsi.checker.claims import EXACT, OuterSets
from exactvsi.errors import InputError, Stuck
from exactvsi.model.arguments import remark_on_delta
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Policy
from exactvsi.policies.trimming import Rooted
from exactvsi.policies.witnesses import root_values, with_exact_values
from exactvsi.progress import Cause, Deadline, Listener, Run, Stop
from exactvsi.questions.accuracy import Accuracy, default_epsilon
from exactvsi.questions.emptiness import GameInquiry, Remainder
from exactvsi.questions.levels import Levels
from exactvsi.questions.pure_polygons import Wish, has_polygons, polygon_candidates, rough_polygons
from exactvsi.questions.refinement import Findings, refine
from exactvsi.questions.results import ValueSets
from exactvsi.questions.witnessed_sets import Witnesses
from exactvsi.search.layout.solver_frame import SolverFrame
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
    players = paid_players(game)
    if len(players) > limits.SET_COORDINATES:
        raise InputError(
            f"the sets would have {len(players)} coordinates, above the limit of {limits.SET_COORDINATES}; "
            "solve and verify can answer questions about this game"
        )
    remainder = Remainder(game := game.under(equilibrium), Objective.of(game))
    accuracy = Accuracy(game, epsilon, delta, slack)
    remark_on_delta(game, delta)
    with Deadline(time_limit).catching_interrupt() as deadline:
        found = remainder.answer(lambda left: _Sets(left, players, accuracy, Run(deadline, progress)).find())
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


class _Proposal(NamedTuple):
    outer: Offer
    policy: Rooted | None = None
    anticlockwise: bool = False  # whether the policy's roots go round each polygon in order
    only_if_exact: bool = False


class _Sets(GameInquiry[_Proposal]):
    def __init__(self, game: Game, players: tuple[int, ...], accuracy: Accuracy, run: Run) -> None:
        self.game, self.players, self.accuracy, self.run = game, players, accuracy, run
        self.objective, self.witnesses = Objective.of(game), Witnesses(game, players)
        self.best: ValueSets | None = None
        self.may_be_exact = False  # while so, sets that suffice do not end the search

    @cached_property
    def scaled(self) -> ScaledGame:
        return ScaledGame(self.game, self.objective)

    def find(self) -> ValueSets | Emptiness:
        wished, whole = self.witnesses, self.run.deadline
        if len(self.game.endings) == len(self.game.stages):
            self.take(_Proposal(Evidence(), Rooted(Evidence(policy=Policy(self.game, (), {})), [])))
        elif self.game.rounds and self.players:
            with whole.within(whole.share(2)) as deadline, deadline.enforced():
                self.run = self.run._replace(deadline=deadline)
                refine(self, [_Sets.round_by_round])
            if self.vanished is not None:
                return self.vanished
        default = cache(lambda: default_epsilon(self.game, scaled=self.scaled))
        attempts = () if self.best else self.accuracy.attempts(default, whole, lambda: self._suffices(self.best))
        for wished.epsilon, wished.tolerance, seconds, expired in attempts:
            with whole.within(seconds, expired) as deadline, deadline.enforced():
                self.run, self.may_be_exact = self.run._replace(deadline=deadline), False
                refine(self, (_Sets.polygons, _Sets.exact_search))
            if self.vanished is not None:
                return self.vanished
        found = self.best or wished.outer_only(wished.latest.evidence)
        if not self._suffices(found):
            return replace(found, status="stopped", reason=self.reason)
        return found if whole.passed else wished.simplified(found)

    @property
    def is_over(self) -> bool:
        is_exact = self.best is not None and self.best.exact
        return self.vanished is not None or is_exact or (self._suffices(self.best) and not self.may_be_exact)

    def _suffices(self, sets: ValueSets | None) -> bool:
        if sets is None or sets.epsilon is None or sets.delta is None:
            return False
        return bool(sets.epsilon <= self.witnesses.epsilon and sets.delta <= self.witnesses.tolerance.delta)

    def take(self, finding: _Proposal) -> None:
        """Sets that fall short replace only those that fall further short, and never true equilibria by others."""

        def errors(own: ValueSets) -> tuple[Number, Number] | None:
            return None if own.epsilon is None or own.delta is None else (own.epsilon, own.delta)

        if self.take_emptiness(self.witnesses.latest, finding.outer, EXACT) or finding.outer is None:
            return
        if finding.policy is None:
            self.best = self.best or self.witnesses.outer_only(finding.outer)
            return
        sets = self.witnesses.witnessed(finding.outer, finding.policy, anticlockwise=finding.anticlockwise)
        if sets is None or (finding.only_if_exact and not sets.exact):
            return
        old, new = self.best and errors(self.best), errors(sets)
        if self._suffices(sets) or not old or (new and max(new) < max(old) and (old[1] or not new[1])):
            self.best = sets

    def round_by_round(self) -> Iterator[_Proposal]:
        most = tuning.FEW_INDUCED_VERTICES if self.accuracy.epsilon else tuning.MOST_INDUCED_VERTICES
        frame, states = SolverFrame(self.game, self.objective, {}), range(len(self.game.stages))
        if (sets := BackwardSets.of(frame, states, most, self.run.deadline)) is not None:
            yield _Proposal(sets.emptiness) if sets.emptiness else _Proposal(sets.outer(states), sets.rooted(states))

    def polygons(self) -> Findings[_Proposal]:
        if not has_polygons(self.game):
            return None
        epsilon, delta, deadline = self.witnesses.epsilon, self.witnesses.tolerance.delta, self.run.deadline
        insists = not epsilon or (self.accuracy.is_delta_given and not delta)
        wish = Wish(epsilon, delta, insists, content=bool(self.accuracy.epsilon))
        try:
            if self.best is None and deadline.seconds is not None:
                self.may_be_exact = True
                yield from (_Proposal(*found, anticlockwise=True) for found in rough_polygons(self.scaled, deadline))
                self.may_be_exact = False
            yield from (_Proposal(*own, anticlockwise=True) for own in polygon_candidates(self.scaled, wish, deadline))
        except Stuck as stuck:  # the general search has other limits
            self.may_be_exact = False
            return Stop(Cause.FAILED, str(stuck))
        return None

    def exact_search(self) -> Findings[_Proposal]:
        epsilon, delta, states = self.witnesses.epsilon, self.witnesses.tolerance.delta, range(len(self.game.stages))
        effort, least_effort = 0, tuning.MOST_SET_NODES // tuning.MOST_SET_ATTEMPTS
        self.run.deadline.poll()
        with Levels(self.scaled, EXACT, self.run, self.players, states) as levels:
            for level in levels.reached(2 * (delta if ZERO < delta < epsilon else epsilon)):
                effort += max(levels.nodes, least_effort) if level <= tuning.EXACT_FROM else 0
                is_small = effort <= tuning.MOST_SET_NODES
                self.may_be_exact = is_small and levels.search.distinct_roots(level) <= tuning.FEW_VERTICES
                if (self.may_be_exact or not epsilon) and level <= tuning.EXACT_FROM:
                    yield from self._exact(levels, level)
                if level <= levels.target and not self._suffices(self.best):
                    yield from self._approximate(levels, level)
                yield _Proposal(None)  # sets that suffice may only now have become the end
        self.may_be_exact = False
        yield _Proposal(levels.emptiness())
        if self.best is None or self.best.epsilon is None:
            outer = levels.outer_evidence()
            if levels.nodes and not self.run.deadline.passed:
                yield _Proposal(outer, levels.candidate(self.players))
            yield _Proposal(outer)
        return levels.stop

    def _approximate(self, levels: Levels, level: float) -> Iterator[_Proposal]:
        outer = levels.outer_evidence()
        if self.witnesses.tolerance.delta:
            yield _Proposal(outer, levels.candidate(self.players))
            return
        for found in levels.equilibria(level, self.players, exact_values=False):
            yield _Proposal(outer, found)
            if self._suffices(self.best):
                return

    def _exact(self, levels: Levels, level: float) -> Iterator[_Proposal]:
        for found in levels.recognised(level, self.players):
            found = with_exact_values(found, self.objective, self.run.deadline) or found
            values = [x for point in root_values(found, self.players) for x in point]
            yield from (_Proposal(outer, found, only_if_exact=True) for outer in levels.exact_bounds(level, values))
