"""The ways to narrow a bracket, cheapest first. Each takes the game and what is known, and yields what it adds.

A stage that does not apply yields nothing, and one that cannot go on raises `Stuck`. No stage is trusted.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats
from exactvsi.arithmetic.numbers import Number, rational
from exactvsi.bounds.one_shot import is_small_one_shot, one_shot_optimum
from exactvsi.bounds.rounded_cuts import outer_evidence
from exactvsi.checker.certificate import Evidence
from exactvsi.model.game import Game
from exactvsi.model.policy import Policy
from exactvsi.policies.values import exact_evidence
from exactvsi.progress import Stuck
from exactvsi.questions.bracket import Bracket
from exactvsi.questions.refinement import Refinement
from exactvsi.search.candidate import Candidate
from exactvsi.search.driver import Search
from exactvsi.search.engine import Imprecise
from exactvsi.search.tables import ScaledGame


def finished_game(game: Game, known: Bracket) -> Iterator[Evidence]:
    """A game that starts at its end is worth 0."""
    if game.start in game.endings:
        yield exact_evidence(Policy(game, (), {}), known.question.objective)


def one_shot_program(game: Game, known: Bracket) -> Iterator[Evidence]:
    """At discount 0, one exact linear program gives the optimum and its proof."""
    if is_small_one_shot(game) and isinstance(known.question.bounded.delta, fmpq):
        yield one_shot_optimum(game, known.question.objective, known.question.bounded)


def approximate_search(game: Game, known: Bracket) -> Iterator[Evidence]:
    """Where epsilon and delta are positive, refine the value sets until the floats meet both, and round."""
    question, run = known.question, known.question.run
    if not (question.epsilon and question.allowed.delta):
        return
    scaled, conditional = ScaledGame(game, question.objective), question.allowed.conditional
    failure: Stuck | None = None
    for attempt, share in enumerate(tuning.FLOAT_SHARES):
        allowed = np.maximum(scaled.scale(question.allowed.delta) * share, 1e-300)
        allowed[-1] = max(scaled.scale(question.epsilon)[-1] * share, 1e-300)
        search, failure = Search(scaled, run._replace(seed=run.seed + attempt), allowed, conditional=conditional), None
        try:
            _refine(search, question.epsilon * rational(share), allowed, conditional)
        except Stuck as stuck:
            failure = stuck
        question.history[:], outer = search.history, outer_evidence(search)
        plays = Evidence() if search.candidate is None else search.candidate.evidence([scaled.coordinates - 1])
        yield replace(plays, box=outer.box, cuts=outer.cuts, bounds=outer.bounds)
        if failure is not None and not isinstance(failure, Imprecise):
            break
    raise failure or Imprecise("rounding errors spoiled the proof")


def _refine(search: Search, epsilon: Number, allowed: Floats, conditional: bool) -> None:
    gap = max(float(min(epsilon / search.plan.unit, rational(1e30))), 1e-300)

    def measure(candidate: Candidate) -> tuple[float, Floats]:
        slacks = np.zeros(len(allowed))
        slacks[candidate.choosers] = [candidate.slack(agent, conditional) for agent in candidate.choosers]
        return search.gap(candidate) / gap, slacks / allowed

    search.refine(measure)


def exact_search(game: Game, known: Bracket) -> Iterator[Evidence | None]:
    """Refine level by level, and at each try for a true equilibrium and for a bound that touches it."""
    question, own = known.question, len(game.players)
    if known.settled:
        yield None
    with Refinement(game, question.objective, question.bounded, question.run) as refinement:
        for level in refinement.levels(question.epsilon):
            question.history[:], estimate = refinement.history, refinement.search.upper()
            if question.settled_by(known.value, estimate):
                yield refinement.outer_evidence()
            elif question.settled_by(estimate, estimate):
                for found in refinement.equilibria(level, [own], exact_values=not question.epsilon):
                    yield found.evidence
                    if question.settled_by(known.value, estimate):
                        yield refinement.outer_evidence()
                    elif not question.epsilon and known.value is not None and refinement.is_near(known.value, level):
                        yield from refinement.exact_bounds(level, [known.value])
            if not question.epsilon and known.value is None:
                yield from refinement.exact_bounds(level, [])
    question.history[:] = refinement.history
    yield refinement.outer_evidence()
    raise Stuck(refinement.reason)


STAGES = (finished_game, one_shot_program, approximate_search, exact_search)
