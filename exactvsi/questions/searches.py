"""The steps that narrow a bracket by value-set iteration."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats
from exactvsi.arithmetic.numbers import Number, rational
from exactvsi.bounds.rounded_cuts import emptiness, outer_evidence, outer_offer
from exactvsi.checker.attempts import Offer
from exactvsi.checker.certificate import Evidence
from exactvsi.checker.claims import EXACT
from exactvsi.errors import Stuck
from exactvsi.model.objective import Objective
from exactvsi.policies.postponing import postponed
from exactvsi.policies.tight_incentives import exact_equilibrium
from exactvsi.policies.trimming import Rooted
from exactvsi.progress import Cause, Stop
from exactvsi.questions.bracket import Bracket
from exactvsi.questions.constrained import mixed_search
from exactvsi.questions.levels import Levels
from exactvsi.questions.refinement import Findings, Step
from exactvsi.search.candidates.candidate import Candidate
from exactvsi.search.driver import Search, shrinkage
from exactvsi.search.programs.saddle import has_many_rows
from exactvsi.search.repair import mixes_many_moves, repaired
from exactvsi.shortening.evidence import touching_cut


def approximate_search(known: Bracket) -> Findings[Offer]:
    """Where epsilon and delta are positive, refine the value sets until the floats meet both, and round."""
    question, run = known.question, known.question.run
    if not (question.epsilon and question.allowed.delta):
        return None
    run.deadline.poll()
    scaled, conditional = known.scaled, question.allowed.conditional
    for attempt, share in enumerate(tuning.FLOAT_SHARES):
        allowed = np.maximum(scaled.scale(question.allowed.delta) * share, 1e-300)
        allowed[-1] = max(scaled.scale(question.epsilon)[-1] * share, 1e-300)
        search = Search(scaled, run._replace(seed=run.seed + attempt), allowed, conditional=conditional)
        epsilon = question.epsilon * rational(share)
        try:
            found = _within(search, epsilon, allowed, conditional, known.value)
        except Stuck as stuck:
            found = Stop(Cause.EXHAUSTED, str(stuck))
        yield emptiness(search)
        question.history[:], outer = search.history, known.above.evidence
        # Cuts that an earlier attempt has proved may be enough, and proving more can take as long as finding them.
        is_enough = not isinstance(found, Stop) and known.upper <= search.value(found) + epsilon
        if search.upper() < known.upper and not (outer.cuts and is_enough):
            outer = outer_evidence(search)
        plays = Evidence()
        if (candidate := search.candidate) is not None:
            plays = postponed(Rooted(candidate.evidence(scaled.goal), candidate.roots)).evidence
        yield replace(plays, box={**search.box(), **outer.box}, cuts=outer.cuts, bounds=outer.bounds)
        if isinstance(found, Stop) and found.cause is Cause.EXHAUSTED:
            break
    return found if isinstance(found, Stop) else Stop(Cause.FAILED, "rounding errors spoiled the proof")


def _within(
    search: Search, epsilon: Number, allowed: Floats, conditional: bool, value: Number | None
) -> Candidate | Stop:
    gap = max(float(min(epsilon / search.tracking.unit, rational(1e30))), 1e-300)

    def measure(candidate: Candidate) -> tuple[float, Floats]:
        slacks = np.zeros(len(allowed))
        if value is not None and search.upper() <= value + epsilon:  # the policy that is known will do
            return 0.0, slacks
        slacks[candidate.choosers] = [candidate.slack(agent, conditional) for agent in candidate.choosers]
        return search.gap(candidate) / gap, slacks / allowed

    return search.refine(measure)


def repaired_search(known: Bracket) -> Findings[Offer]:
    """Where lotteries mix many moves, a search with margins is slow. So repair the policies of a coarse one."""
    question, scaled = known.question, known.scaled
    if question.epsilon == 0 or question.allowed.delta or not has_many_rows(scaled.tables).any():
        return None
    question.run.deadline.poll()
    search = Search(scaled, question.run, np.full(scaled.coordinates, tuning.EXACT_FROM * scaled.impatience))
    try:
        stop = yield from _repairs(search, known)
    except Stuck as stuck:
        stop = Stop(Cause.EXHAUSTED, str(stuck))
    if stop is not None:
        yield outer_evidence(search)
    return stop


def _repairs(search: Search, known: Bracket) -> Findings[Offer]:
    question, scaled, own = known.question, known.scaled, known.scaled.coordinates - 1
    epsilon, deadline, unrepaired = question.epsilon, question.run.deadline, known.below
    target = scaled.scale(epsilon)[own] if epsilon else tuning.FIRST_LEVEL
    level = min(tuning.REPAIR_FROM * target, tuning.FIRST_LEVEL)
    rough = search.with_tolerance(tuning.FIRST_LEVEL * scaled.impatience)
    while level > tuning.EXACT_FROM and not isinstance(rough, Stop) and mixes_many_moves(rough):
        before, shrink = search.upper(), tuning.MOST_REPAIR_SHRINK
        search.with_tolerance(level * scaled.impatience, suffices := partial(question.settled_by, known.value))
        if suffices(search.upper()):
            question.history[:] = search.history
            yield outer_evidence(search)
        if isinstance(rough := search.with_tolerance(level * scaled.impatience), Stop) or not mixes_many_moves(rough):
            break
        question.history[:], upper = search.history, search.upper()
        fall = float((before - upper) / epsilon) if epsilon else 0.0
        # While the bound falls fast a finer policy will be needed anyway. But a time limit may come before that one.
        too_soon = fall > tuning.FALLING_FAST and (deadline.seconds is None or known.below is not unrepaired)
        if not too_soon and question.settled_by(upper, upper) and not question.settled_by(known.value, upper):
            margin = min(level, target) * scaled.impatience / tuning.REPAIR_MARGINS
            if (candidate := repaired(search, rough, margin)) is None:
                deadline.poll()
                if fall < tuning.STILL_FALLING:
                    break
            elif found := exact_equilibrium(candidate, margin / 8, [own], (), deadline):
                yield replace(found.evidence, box=search.box())
                if epsilon:
                    shrink = shrinkage(max(float((upper - search.value(candidate)) / epsilon), 1.0), shrink)
        if question.settled_by(known.value, upper):
            yield outer_evidence(search)
        level *= shrink
    return rough if isinstance(rough, Stop) else None


def exact_search(known: Bracket) -> Findings[Offer]:
    """Refine level by level, and at each try for a true equilibrium and for a bound that touches it."""
    question = known.question
    question.run.deadline.poll()
    earlier: list[Search] = []  # near the limit of floats, a level's cuts can be worse than those before, or fail
    with Levels(known.scaled, question.bounded, question.run) as levels:
        for level in levels.reached(question.epsilon):
            earlier += [levels.search.twin()] if levels.nodes <= tuning.TOUCHING_NODES else []
            question.history[:], estimate = levels.history, levels.search.upper()
            if question.settled_by(known.value, estimate):
                yield levels.outer_evidence()
            elif question.settled_by(estimate, estimate):
                for found in levels.equilibria(level, known.scaled.goal, exact_values=not question.epsilon):
                    yield found.evidence
                    if question.settled_by(known.value, estimate):
                        yield levels.outer_evidence()
                    elif not question.epsilon and known.value is not None and levels.is_near(known.value, level):
                        yield from levels.exact_bounds(level, [known.value])
            if not question.epsilon and known.value is None:
                yield from levels.exact_bounds(level, [])
    question.history[:] = levels.history
    yield levels.emptiness()
    yield levels.outer_evidence()
    for search in reversed(earlier):
        if search.upper() < known.upper and not question.run.deadline.passed:
            yield outer_offer(search)
    return levels.stop


def touching_bound(known: Bracket) -> Iterator[Offer]:
    """A small exact CE that comes near the bound may be the optimum. Try briefly for cuts that prove it."""
    below, run = known.below, known.question.run
    if below is None or known.upper == below.value or len(known.scaled.tables.reward) > tuning.SMALL_GAME:
        return
    if len(below.plays.reached) > tuning.READABLE_NODES or not below.is_equilibrium(EXACT):
        return
    with Levels(known.scaled, EXACT, run._replace(listener=None)) as levels:
        for level in levels.reached():
            if not levels.is_near(below.value, level):
                return
            yield from levels.exact_bounds(level, [below.value])
            if level < tuning.TOUCHING_LEVEL or levels.nodes > tuning.TOUCHING_NODES:
                break
    yield touching_cut(known.game, known.question.objective, below.value)


def searches_for(objective: Objective) -> tuple[Step[Bracket], ...]:
    return (mixed_search,) if objective.terms else SEARCHES


SEARCHES: tuple[Step[Bracket], ...] = (approximate_search, repaired_search, exact_search)
