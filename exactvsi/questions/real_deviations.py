"""Deciding whether a policy is an equilibrium against every real deviation, in a game with no letters."""

from collections.abc import Sequence
from dataclasses import replace

from exactvsi.arithmetic.numbers import ZERO, Number
from exactvsi.checker.certificate import ProfitablePlan
from exactvsi.checker.statements import statement_of
from exactvsi.checker.symbolic.claims import WORTH, Departure
from exactvsi.checker.symbolic.continuum import Parabola
from exactvsi.checker.symbolic.margins import Margins
from exactvsi.errors import Stuck
from exactvsi.model.concepts import Concept
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Policy
from exactvsi.policies.deviations import Refutation, deviation_in_words, refutation
from exactvsi.progress import Deadline
from exactvsi.questions.conditions import (
    action_in_words,
    departure_in_words,
    incentives_of,
    symbolic_certificate,
    told_apart,
)
from exactvsi.questions.results import Verdict


def verdict_on_intervals(
    policy: Policy, objective: Objective, at_least: Number | None, on_path: bool, deadline: Deadline
) -> Verdict:
    """Its certificate has conditions with no symbol in them: none at all, or one that is false."""
    game = policy.game
    try:
        with deadline.catching_interrupt(), deadline.enforced():
            incentives = incentives_of(game, policy, objective, (), on_path, at_least, deadline)
            claim, evidence = incentives.criterion(incentives.requirements())
            certificate = symbolic_certificate(game, objective, claim, evidence)
    except Stuck as stuck:
        return Verdict("undecided", f"The search stopped because {stuck}.", objective.name, policy=policy)
    sentence, value = statement_of(certificate).sentence, claim.values[len(game.players)]
    verdict = Verdict("refuted", sentence, objective.name, certificate, policy, None, value)
    if not claim.requirements:
        return replace(verdict, verdict="proved", slack=ZERO, conditional_slack=None if on_path else ZERO)
    margins = [(margin, departure) for (margin, _), departure in incentives.distinct.items() if departure != WORTH]
    margin, departure = min(margins, default=(ZERO, WORTH))
    if margin >= 0:
        return replace(verdict, reason=f"{sentence} It is worth {value}.")
    if on_path:
        return replace(
            verdict, reason=f"{sentence} {departure_in_words(incentives.margins, departure)}: up to {-margin} in all."
        )
    found = _refutation(incentives.margins, departure, -margin)
    return replace(verdict, reason=f"{sentence} {deviation_in_words(found)}", deviation=found)


def _refutation(margins: Margins, departure: Departure, gain: Number) -> Refutation:
    """A deviation that pays once pays at least as much if it is repeated."""
    agent, ((index, told, played),), policy = *departure, margins.policy
    stage, moves = (
        policy.game.stages[policy.nodes[index].state],
        policy.recommendations(policy.nodes[index], agent)[told],
    )
    action, heard = (
        action_in_words(margins, agent, index, told, k) for k in (played, stage.action(moves[0].joint, agent))
    )
    if (real := margins.real[agent, index].get(told)) and played in real.actions:
        value, gain = _attained(real.parabola, real.actions[played], gain, told_apart(policy, agent, index, told))
        action, played = str(value), real.other
    plan = ProfitablePlan(agent, index, told, {index: {told: played}}, {})
    found = refutation(policy, plan, gain, gain / sum((move.probability for move in moves), ZERO))
    heard = "nothing" if policy.game.concept is Concept.COARSE else heard
    return replace(found, recommendation=heard, action=action, plan={found.node: {heard: action}})


def _attained(parabola: Parabola, best: Number, most: Number, excluded: Sequence[Number]) -> tuple[Number, Number]:
    """An action that gains, and its gain. The best may only be a limit of deviations, as the recommended action is."""
    _, low, high = parabola.actions
    action, step = best, (high if best < high else low) - best
    while (gain := most + parabola.at(action).constant - parabola.at(best).constant) <= 0 or action in excluded:
        action = best + (step := step / 2)
    return action, gain
