"""The ways to narrow a bracket, cheapest first. Each takes the game and what is known, and yields what it adds.

A stage that does not apply yields nothing, and one that cannot go on raises `Stuck`. No stage is trusted.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from operator import add

import numpy as np
from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats
from exactvsi.arithmetic.numbers import Number, exact_float, rational
from exactvsi.bounds.decision_processes import exact_box, is_small
from exactvsi.bounds.minmax import Guarantee, guarantee
from exactvsi.bounds.one_shot import is_small_one_shot, large_one_shot_optimum, one_shot_optimum
from exactvsi.bounds.rounded_cuts import outer_evidence
from exactvsi.bounds.transfers import Transfers
from exactvsi.bounds.unravelling import Unravelling
from exactvsi.checker.certificate import Evidence
from exactvsi.checker.claims import EXACT
from exactvsi.checker.frame import Frame
from exactvsi.model.concepts import Concept
from exactvsi.model.game import Game
from exactvsi.model.policy import Policy
from exactvsi.policies.markov import backward_induction, never_returns, settled_play
from exactvsi.policies.postponing import postponed
from exactvsi.policies.rounded_values import rounded_evidence
from exactvsi.policies.simple import maximin_policy, profile_policy
from exactvsi.policies.tight_incentives import exact_equilibrium
from exactvsi.policies.trimming import Rooted
from exactvsi.policies.values import exact_evidence
from exactvsi.progress import Stuck
from exactvsi.questions.bracket import Bracket, Step
from exactvsi.questions.refinement import Refinement, watching_for_emptiness
from exactvsi.search.candidates.candidate import Candidate
from exactvsi.search.driver import Search, shrinkage
from exactvsi.search.iteration.engine import Imprecise
from exactvsi.search.programs.saddle import has_many_rows
from exactvsi.search.repair import mixes_many_moves, repaired
from exactvsi.search.stationary.simple_profiles import simple_profiles
from exactvsi.search.stationary.stage_program import entries


def finished_game(game: Game, known: Bracket) -> Iterator[Evidence]:
    """A game that starts at its end is worth 0."""
    if game.start in game.endings:
        yield exact_evidence(Policy(game, (), {}), known.question.objective)


def one_shot_program(game: Game, known: Bracket) -> Iterator[Evidence | None]:
    """At discount 0, one exact linear program gives the optimum and its proof."""
    question = known.question
    if is_small_one_shot(game) and isinstance(question.bounded.delta, fmpq):
        yield one_shot_optimum(game, question.objective, question.bounded)
    elif game.discount == 0 and not question.bounded.delta and not _is_constant_sum(known.above.frame):
        yield large_one_shot_optimum(game, question.objective, question.run.deadline)


def induction(game: Game, known: Bracket) -> Iterator[Evidence]:
    """Exact stationary play comes first where there is no cycle, or where floats blur the discount."""
    if (len(game.stages) > 1 and never_returns(game)) or (float(1 - game.discount) < tuning.BLURRED and is_small(game)):
        yield from _exactly_stationary(known)


def unravelling(game: Game, known: Bracket) -> Iterator[Evidence | None]:
    """In a small enough game with no cycle, a bound that shows whether backward induction is all there is."""
    is_affordable = sum(map(entries, game.stages)) * len(game.agents) <= tuning.MOST_ONE_SHOT_ENTRIES
    if len(game.stages) > 1 and not known.question.bounded.delta and is_affordable and never_returns(game):
        yield Unravelling(known.above.frame).evidence(known.question.run.deadline)


def stage_equilibria(game: Game, known: Bracket) -> Iterator[Evidence]:
    """A small game's optimum may be stationary play with every agent indifferent, which no margin can come near."""
    is_exact = not (known.question.epsilon and known.question.allowed.delta)
    if is_exact and is_small(game) and sum(map(entries, game.stages)) <= tuning.SMALL_STAGE:
        yield from _exactly_stationary(known)


def _exactly_stationary(known: Bracket) -> Iterator[Evidence]:
    frame, deadline = known.above.frame, known.question.run.deadline
    if (policy := backward_induction(frame, deadline)) is not None:
        yield exact_evidence(policy, known.question.objective, deadline=deadline)
    yield Evidence(box={frame.objective: exact_box(frame, frame.objective)})


def simple_strategies(game: Game, known: Bracket) -> Iterator[Evidence]:
    """A stationary path with a trigger or a short punishment; and the best that is feasible, if it may be that."""
    question, scaled, own = known.question, known.scaled, len(game.players)
    feasible = scaled.origin[own] + scaled.unit[own] * exact_float(scaled.tables.high[game.start, own])
    profiles = simple_profiles(scaled, question.run.deadline)
    for profile in reversed(profiles):  # where rounding spoils the best, the next may stand
        near = scaled.origin[own] + scaled.unit[own] * exact_float(profile.value + tuning.LAST_LEVEL)
        efficient, before = question.settled_by(near, feasible), known.below
        if (
            len(game.stages) > (tuning.EXACT_IF_NEEDED if efficient else tuning.EXACT_AT_ONCE)
            or question.run.deadline.passed
        ):
            return
        evidence = exact_evidence(profile_policy(game, profile), question.objective, deadline=question.run.deadline)
        yield replace(evidence, box={own: exact_box(known.above.frame, own)}) if efficient else evidence
        if known.below is not before:
            return


def constant_sum(game: Game, known: Bracket) -> Iterator[Evidence]:
    """Where two agents share a fixed sum, their maximin strategies are an equilibrium, and all have its values."""
    if _is_constant_sum(known.above.frame) and (guarantees := _guarantees(game, known)):
        if game.concept is not Concept.PURE:
            strategies = [[mixtures[0] for mixtures in own.strategy] for own in guarantees]
            yield exact_evidence(maximin_policy(game, strategies), known.question.objective)
        yield from Transfers(known.above.frame, guarantees, known.question.run.deadline).bounds()


def _guarantees(game: Game, known: Bracket) -> list[Guarantee]:
    """Each agent's, or none where slack would void them or they would take too long."""
    if known.question.bounded.delta or (len(game.stages) > tuning.EXACT_AT_ONCE and not never_returns(game)):
        return []
    return [guarantee(known.above.frame, agent, known.question.run.deadline) for agent in range(1, len(game.players))]


def transferable_utility(game: Game, known: Bracket) -> Iterator[Evidence]:
    """Each agent's minmax value and the greatest welfare, where that is likely to be tight or is all there can be."""
    question, frame, deadline = known.question, known.above.frame, known.question.run.deadline
    crowded = len(game.agents) >= tuning.MANY_AGENTS and any(len(stage.deviators) > 1 for stage in game.stages)
    if _is_constant_sum(frame) or not (crowded or len(game.stages) - len(game.endings) == 1):
        return
    if not (guarantees := _guarantees(game, known)):
        return
    pivots = tuning.FEW_PIVOTS if question.epsilon and question.allowed.delta and not crowded else None
    yield from Transfers(frame, guarantees, deadline, pivots).bounds()
    large = len(known.scaled.tables.reward) > tuning.SMALL_GAME
    if (crowded or large) and known.below is None and not frame.actions_move_the_state:
        # Correlated equilibria of the stage games, played for ever, are then an equilibrium.
        stages = large_one_shot_optimum(game.with_discount(0), question.objective, deadline, pivots)
        if stages is not None and stages.policy is not None:
            yield exact_evidence(replace(stages.policy, game=game), question.objective, deadline=deadline)


def _is_constant_sum(frame: Frame) -> bool:
    """Whether two agents share a sum that their actions do not change, and the principal has no choice."""
    game = frame.game
    if len(game.agents) != 2 or any(len(stage.actions.get(0, "_")) > 1 for stage in game.stages):
        return False
    sums = [set(map(add, frame.rewards(state, 1), frame.rewards(state, 2))) for state in range(len(game.stages))]
    return len(set.union(*sums)) == 1 or (all(len(own) == 1 for own in sums) and not frame.actions_move_the_state)


def approximate_search(game: Game, known: Bracket) -> Iterator[Evidence]:
    """Where epsilon and delta are positive, refine the value sets until the floats meet both, and round."""
    question, run = known.question, known.question.run
    if not (question.epsilon and question.allowed.delta):
        return
    run.deadline.poll()
    scaled, conditional = known.scaled, question.allowed.conditional
    failure: Stuck | None = None
    for attempt, share in enumerate(tuning.FLOAT_SHARES):
        allowed = np.maximum(scaled.scale(question.allowed.delta) * share, 1e-300)
        allowed[-1] = max(scaled.scale(question.epsilon)[-1] * share, 1e-300)
        search, failure = Search(scaled, run._replace(seed=run.seed + attempt), allowed, conditional=conditional), None
        try:
            with watching_for_emptiness(search, EXACT):
                _refine(search, question.epsilon * rational(share), allowed, conditional, known.value)
        except Stuck as stuck:
            failure = stuck
        question.history[:], outer = search.history, known.above.evidence
        if search.upper() < known.upper:
            outer = outer_evidence(search)
        plays = Evidence()
        if (candidate := search.candidate) is not None:
            plays = postponed(Rooted(candidate.evidence([scaled.coordinates - 1]), candidate.roots)).evidence
        yield replace(plays, box={**search.box(), **outer.box}, cuts=outer.cuts, bounds=outer.bounds)
        if failure is not None and not isinstance(failure, Imprecise):
            break
    raise failure or Imprecise("rounding errors spoiled the proof")


def _refine(search: Search, epsilon: Number, allowed: Floats, conditional: bool, value: Number | None) -> None:
    gap = max(float(min(epsilon / search.tracking.unit, rational(1e30))), 1e-300)

    def measure(candidate: Candidate) -> tuple[float, Floats]:
        slacks = np.zeros(len(allowed))
        if value is not None and search.upper() <= value + epsilon:  # the policy that is known will do
            return 0.0, slacks
        slacks[candidate.choosers] = [candidate.slack(agent, conditional) for agent in candidate.choosers]
        return search.gap(candidate) / gap, slacks / allowed

    search.refine(measure)


def repaired_search(game: Game, known: Bracket) -> Iterator[Evidence]:
    """Where lotteries mix many moves, a search with margins is slow. So repair the policies of a coarse one."""
    question, scaled = known.question, known.scaled
    if question.epsilon == 0 or question.allowed.delta or not has_many_rows(scaled.tables).any():
        return
    question.run.deadline.poll()
    search = Search(scaled, question.run, np.full(scaled.coordinates, tuning.EXACT_FROM * scaled.impatience))
    try:
        yield from _repairs(search, known)
    except Stuck:
        yield outer_evidence(search)
        raise


def _repairs(search: Search, known: Bracket) -> Iterator[Evidence]:
    question, scaled, own = known.question, known.scaled, known.scaled.coordinates - 1
    epsilon, deadline, unrepaired = question.epsilon, question.run.deadline, known.below
    target = scaled.scale(epsilon)[own] if epsilon else tuning.FIRST_LEVEL
    level = min(tuning.REPAIR_FROM * target, tuning.FIRST_LEVEL)
    if not mixes_many_moves(search.with_tolerance(tuning.FIRST_LEVEL * scaled.impatience)):
        return
    while level > tuning.EXACT_FROM:
        before, shrink = search.upper(), tuning.MOST_REPAIR_SHRINK
        if search.bound_falls_until(partial(question.settled_by, known.value), level * scaled.impatience):
            question.history[:] = search.history
            yield outer_evidence(search)
        if not mixes_many_moves(rough := search.with_tolerance(level * scaled.impatience)):
            return
        question.history[:], upper = search.history, search.upper()
        fall = float((before - upper) / epsilon) if epsilon else 0.0
        # While the bound falls fast a finer policy will be needed anyway. But a time limit may come before that one.
        too_soon = fall > tuning.FALLING_FAST and (deadline.seconds is None or known.below is not unrepaired)
        if not too_soon and question.settled_by(upper, upper) and not question.settled_by(known.value, upper):
            margin = min(level, target) * scaled.impatience / tuning.REPAIR_MARGINS
            if (candidate := repaired(search, rough, margin)) is None:
                deadline.poll()
                if fall < tuning.STILL_FALLING:
                    return
            elif found := exact_equilibrium(candidate, margin / 8, [own], (), deadline):
                yield replace(found.evidence, box=search.box())
                if epsilon:
                    shrink = shrinkage(max(float((upper - search.value(candidate)) / epsilon), 1.0), shrink)
        if question.settled_by(known.value, upper):
            yield outer_evidence(search)
        level *= shrink


def exact_search(game: Game, known: Bracket) -> Iterator[Evidence | None]:
    """Refine level by level, and at each try for a true equilibrium and for a bound that touches it."""
    question, own = known.question, len(game.players)
    if known.settled:
        yield None
    question.run.deadline.poll()
    earlier: list[Search] = []  # near the limit of floats, a level's cuts can be worse than those before, or fail
    with Refinement(known.scaled, question.bounded, question.run) as refinement:
        for level in refinement.levels(question.epsilon):
            earlier += [refinement.search.twin()] if refinement.nodes <= tuning.TOUCHING_NODES else []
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
    for search in reversed(earlier):
        if search.upper() < known.upper and not question.run.deadline.passed:
            yield outer_evidence(search)
    raise Stuck(refinement.reason)


def feasible_bound(game: Game, known: Bracket) -> Evidence:
    """The best value of any policy, for a run that stopped before it had a better bound."""
    own = len(game.players)
    return Evidence(box={own: exact_box(known.above.frame, own) if is_small(game) else known.scaled.box(own)})


def stationary_play(game: Game, known: Bracket) -> Iterator[Evidence]:
    """Some policy, for a run that stopped with none: stage equilibria, played for ever."""
    objective, deadline = known.question.objective, known.question.run.deadline
    with deadline.within((deadline.share(1) or 0.0) * tuning.MARKOV_SEARCHING) as searching:
        policy = settled_play(known.scaled, searching)
    if len(game.stages) > tuning.EXACT_AT_ONCE:
        yield rounded_evidence(policy, objective, known.scaled)
        # Only exact values can show that an agent who is indifferent gains nothing.
        if known.below or len(game.stages) > tuning.EXACT_IF_NEEDED or any(node.moves[1:] for node in policy.nodes):
            return
        deadline.poll()
    yield exact_evidence(policy, objective, deadline=deadline)


def touching_bound(game: Game, known: Bracket) -> Iterator[Evidence]:
    """A small exact CE that comes near the bound may be the optimum. Try briefly for cuts that prove it."""
    below, run = known.below, known.question.run
    if below is None or known.upper == below.value or len(known.scaled.tables.reward) > tuning.SMALL_GAME:
        return
    if len(below.plays.reached) > tuning.READABLE_NODES or not below.is_equilibrium(EXACT):
        return
    with Refinement(known.scaled, EXACT, run._replace(listener=None)) as refinement:
        for level in refinement.levels():
            if not refinement.is_near(below.value, level):
                return
            yield from refinement.exact_bounds(level, [below.value])
            if level < tuning.TOUCHING_LEVEL or refinement.nodes > tuning.TOUCHING_NODES:
                return


SHORT_CUTS: tuple[Step, ...] = (
    finished_game,
    one_shot_program,
    constant_sum,
    induction,
    unravelling,
    simple_strategies,
    transferable_utility,
    stage_equilibria,
)
SEARCHES: tuple[Step, ...] = (approximate_search, repaired_search, exact_search)
