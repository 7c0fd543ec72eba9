"""The steps that narrow a bracket without polytopes, cheapest first. One that does not apply yields nothing."""

from collections.abc import Iterator
from dataclasses import replace
from operator import add

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.numbers import exact_float
from exactvsi.bounds.backward_sets import BackwardSets, paid_players
from exactvsi.bounds.decision_processes import exact_box, goal_box, is_small
from exactvsi.bounds.minmax import Guarantee, guarantee
from exactvsi.bounds.one_shot import is_small_one_shot, large_one_shot_optimum, one_shot_optimum
from exactvsi.bounds.transfers import Transfers
from exactvsi.bounds.unravelling import Unravelling
from exactvsi.checker.attempts import Offer
from exactvsi.checker.certificate import Evidence
from exactvsi.model.concepts import Concept
from exactvsi.model.policy import Policy
from exactvsi.policies.markov import backward_induction, never_returns, settled_play
from exactvsi.policies.rounded_values import rounded_evidence
from exactvsi.policies.signal_trigger import best_signal_trigger
from exactvsi.policies.simple import maximin_policy, profile_policy
from exactvsi.policies.values import exact_evidence
from exactvsi.questions.bracket import Bracket
from exactvsi.questions.refinement import Step
from exactvsi.search.layout.solver_frame import SolverFrame
from exactvsi.search.stationary.simple_profiles import simple_profiles
from exactvsi.search.stationary.stage_program import entries


def finished_game(known: Bracket) -> Iterator[Offer]:
    """A game that starts at its end is worth 0."""
    game = known.game
    if game.start in game.endings:
        yield exact_evidence(Policy(game, (), {}), known.question.objective)


def one_shot_program(known: Bracket) -> Iterator[Offer]:
    """At discount 0, one exact linear program gives the optimum and its proof."""
    game, question = known.game, known.question
    if is_small_one_shot(game) and isinstance(question.bounded.delta, fmpq):
        yield one_shot_optimum(game, question.objective, question.bounded)
    elif game.discount == 0 and not question.bounded.delta and not _is_constant_sum(known.frame):
        yield large_one_shot_optimum(game, question.objective, question.run.deadline)


def induction(known: Bracket) -> Iterator[Offer]:
    """Exact stationary play comes first where there is no cycle, or where floats blur the discount."""
    game = known.game
    if (len(game.stages) > 1 and never_returns(game)) or (
        float(1 / game.horizon(max(game.discounts))) < tuning.BLURRED and is_small(game)
    ):
        yield from _exactly_stationary(known)


def unravelling(known: Bracket) -> Iterator[Offer]:
    """In a small enough game with no cycle, a bound that shows whether backward induction is all there is."""
    game = known.game
    is_affordable = sum(map(entries, game.stages)) * len(game.agents) <= tuning.MOST_ONE_SHOT_ENTRIES
    applies = game.is_standard and len(game.stages) > 1 and not known.question.bounded.delta
    if applies and is_affordable and never_returns(game):
        yield Unravelling(known.frame).evidence(known.question.run.deadline)


def round_by_round(known: Bracket) -> Iterator[Offer]:
    """With a last round, the exact sets from the end backward, for as long as they stay small."""
    game, question = known.game, known.question
    applies = game.rounds and game.start not in game.endings and not question.objective.terms
    if applies and not question.bounded.delta and len(paid_players(game)) <= tuning.FEW_INDUCED_COORDINATES:
        most = tuning.FEW_INDUCED_VERTICES if question.epsilon else tuning.MOST_INDUCED_VERTICES
        if (sets := BackwardSets.of(known.frame, [game.start], most, question.run.deadline)) is not None:
            yield sets.emptiness or sets.optimum()


def stage_equilibria(known: Bracket) -> Iterator[Offer]:
    """A small game's optimum may be stationary play with every agent indifferent, which no margin can come near."""
    game = known.game
    is_exact = not (known.question.epsilon and known.question.allowed.delta)
    if is_exact and is_small(game) and sum(map(entries, game.stages)) <= tuning.SMALL_STAGE:
        yield from _exactly_stationary(known)


def _exactly_stationary(known: Bracket) -> Iterator[Offer]:
    frame, deadline = known.frame, known.question.run.deadline
    if (policy := backward_induction(frame, deadline)) is not None:
        yield exact_evidence(policy, known.question.objective, deadline=deadline)
    yield Evidence(box=goal_box(frame))


def simple_strategies(known: Bracket) -> Iterator[Offer]:
    """A stationary path with a trigger or a short punishment; and the best that is feasible, if it may be that."""
    if not (game := known.game).is_standard:
        return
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
        yield replace(evidence, box={own: exact_box(known.frame, own)}) if efficient else evidence
        if known.below is not before:
            return


def signal_trigger(known: Bracket) -> Iterator[Offer]:
    """In a repeated game with hidden actions, one joint action until bad news sets off a stage equilibrium."""
    if (objective := known.question.objective).is_plain and (policy := best_signal_trigger(known.frame)) is not None:
        yield exact_evidence(policy, objective)


def constant_sum(known: Bracket) -> Iterator[Offer]:
    """Where two agents share a fixed sum, their maximin strategies are an equilibrium, and all have its values."""
    game = known.game
    if _is_constant_sum(known.frame) and (guarantees := _guarantees(known)):
        if game.concept is not Concept.PURE:
            strategies = [[mixtures[0] for mixtures in own.strategy] for own in guarantees]
            yield exact_evidence(maximin_policy(game, strategies), known.question.objective)
        yield from Transfers(known.frame, guarantees, known.question.run.deadline).bounds()


def _guarantees(known: Bracket) -> list[Guarantee]:
    """Each agent's, or none where slack would void them or they would take too long."""
    game = known.game
    if known.question.bounded.delta or (len(game.stages) > tuning.EXACT_AT_ONCE and not never_returns(game)):
        return []
    return [guarantee(known.frame, agent, known.question.run.deadline) for agent in range(1, len(game.players))]


def transferable_utility(known: Bracket) -> Iterator[Offer]:
    """Each agent's minmax value and the greatest welfare, where that is likely to be tight or is all there can be."""
    game = known.game
    question, frame, deadline = known.question, known.frame, known.question.run.deadline
    crowded = len(game.agents) >= tuning.MANY_AGENTS and any(len(stage.deviators) > 1 for stage in game.stages)
    if not game.is_standard or _is_constant_sum(frame) or not (crowded or len(game.stages) - len(game.endings) == 1):
        return
    if not (guarantees := _guarantees(known)):
        return
    pivots = tuning.FEW_PIVOTS if question.epsilon and question.allowed.delta and not crowded else None
    yield from Transfers(frame, guarantees, deadline, pivots).bounds()
    large = len(known.scaled.tables.reward) > tuning.SMALL_GAME
    if (crowded or large) and known.below is None and not frame.actions_move_the_state:
        # Correlated equilibria of the stage games, played for ever, are then an equilibrium.
        stages = large_one_shot_optimum(game.with_discount(0), question.objective, deadline, pivots)
        if stages is not None and stages.policy is not None:
            yield exact_evidence(replace(stages.policy, game=game), question.objective, deadline=deadline)


def _is_constant_sum(frame: SolverFrame) -> bool:
    """Whether two agents share a sum that their actions do not change, and the principal has no choice."""
    game = frame.game
    if (
        not game.is_standard
        or len(game.agents) != 2
        or any(len(stage.actions.get(0, "_")) > 1 for stage in game.stages)
    ):
        return False
    sums = [set(map(add, frame.rewards(state, 1), frame.rewards(state, 2))) for state in range(len(game.stages))]
    return len(set.union(*sums)) == 1 or (all(len(own) == 1 for own in sums) and not frame.actions_move_the_state)


def feasible_bound(known: Bracket) -> Iterator[Offer]:
    """The best value of any policy, for a run that stopped before it had a better bound."""
    frame = known.frame
    yield Evidence(box=goal_box(frame) if is_small(known.game) else {k: known.scaled.box(k) for k in frame.goal})


def stationary_play(known: Bracket) -> Iterator[Offer]:
    """Some policy, for a run that stopped with none: stage equilibria, played for ever."""
    game = known.game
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


SHORT_CUTS: tuple[Step[Bracket], ...] = (
    finished_game,
    one_shot_program,
    constant_sum,
    induction,
    unravelling,
    round_by_round,
    simple_strategies,
    signal_trigger,
    transferable_utility,
    stage_equilibria,
)
