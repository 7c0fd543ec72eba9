"""Deciding whether a given policy is a delta-equilibrium of a given worth."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from exactvsi import tuning
from exactvsi.arithmetic.graphs import components
from exactvsi.arithmetic.numbers import ONE, Number, NumberLike, decimal, number
from exactvsi.checker.certificate import Evidence
from exactvsi.checker.claims import Equilibrium, OnPath, Tolerance
from exactvsi.checker.replay import Replay
from exactvsi.checker.statements import certified, statement_of
from exactvsi.errors import InputError, InvalidCertificate, Stuck, within
from exactvsi.model.arguments import remark_on_delta
from exactvsi.model.continuous import USE_A_GRID
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective, ObjectiveLike
from exactvsi.model.policy import Policy
from exactvsi.policies.deviations import deviation_in_words, profitable_plan, profitable_plan_on_path, refutation
from exactvsi.policies.letters import policy_in, policy_in_numbers
from exactvsi.policies.values import exact_evidence, successors
from exactvsi.progress import Deadline
from exactvsi.questions.conclusions import shortened, tolerance_of
from exactvsi.questions.results import Verdict

TOO_LARGE = "the policy is too large for exact values, and rounded ones cannot follow its 'after' rules, or this game"


def verify_policy(
    game: Game,
    policy: Policy,
    *,
    delta: NumberLike = 0,
    at_least: NumberLike | None = None,
    maximize: ObjectiveLike = None,
    slack: str = "unscaled",
    on_path: bool = False,
    time_limit: float | None = None,
    equilibrium: str = "correlated",
) -> Verdict:
    """Is the policy a delta-equilibrium, against whole deviation plans, that is worth `at_least`?

    With `on_path`, only plans from the start count: the question is whether it is Nash, not subgame perfect.
    """
    if not game.is_continuous:
        game.require_numbers()
    game, objective = game.under(equilibrium), Objective.of(game, maximize)
    tolerance = tolerance_of(game.under("correlated") if on_path else game, delta, slack)
    if on_path and tolerance.conditional:
        raise InputError(
            "a gain from the start is conditional on no recommendation, so on-path claims have no conditional slack"
        )
    policy = policy_in_numbers(policy_in(game, policy))
    remark_on_delta(game, tolerance.delta)
    with within("at_least"):
        worth = None if at_least is None else number(at_least)
    if not policy.start and game.start not in game.endings:
        raise InputError("the policy has no start")
    if policy.points:
        from exactvsi.questions.real_deviations import verdict_on_intervals

        if tolerance.delta:
            raise InputError(f"against every real deviation, only exact equilibria are judged; {USE_A_GRID}", "delta")
        return verdict_on_intervals(policy, objective, worth, on_path, Deadline(time_limit))
    verdict = Verdict("undecided", TOO_LARGE, objective.name, policy=policy)
    with Deadline(time_limit).catching_interrupt() as deadline, suppress(Stuck), deadline.enforced():
        for evidence, exact in _evaluations(policy, objective, deadline):
            verdict = _judge(Replay(game, objective, evidence), exact, tolerance, worth, on_path)
            if verdict.verdict != "undecided":
                return verdict
    return replace(verdict, reason=deadline.reason) if deadline.passed else verdict


def _evaluations(policy: Policy, objective: Objective, deadline: Deadline) -> Iterator[tuple[Evidence, bool]]:
    """Exact tables where they are cheap; otherwise rounded ones first. Each comes with whether it is exact."""
    if policy.reacts or not policy.game.is_standard:  # the floats cannot follow it
        obeyed = {index: successors(policy, index) for index in policy.reached}
        if max(map(len, components(obeyed)), default=0) <= tuning.EXACT_AT_ALL:
            yield exact_evidence(policy, objective, deadline=deadline), True
        return
    edges = {index: policy.neighbours(index) for index in policy.reached}
    knot = max(map(len, components(edges)), default=0)
    # Floats take about 1 / (1 - discount) sweeps over the nodes, which for patient agents is the slower way.
    if knot > tuning.EXACT_AT_ALL or (knot > tuning.EXACT_AT_ONCE and knot**2 * (1 - policy.game.common_discount) > 10):
        from exactvsi.policies.rounded_values import rounded_evidence  # loads the compiler

        yield rounded_evidence(policy, objective), False
        if knot > tuning.EXACT_AT_ALL or deadline.passed:
            return
    yield exact_evidence(policy, objective, deadline=deadline), True


def _judge(replay: Replay, exact: bool, tolerance: Tolerance, at_least: Number | None, on_path: bool) -> Verdict:
    game, objective, evidence, policy = replay.game, replay.objective, replay.evidence, replay.plays.policy
    room = tolerance.delta - replay.slack_on_path if on_path else replay.room(tolerance)
    spare = None if at_least is None else replay.value - at_least

    def reported(bound: Number, *, up: bool, give: Number | None) -> Number:
        """The digits of a rounded bound mean little, so it is shortened, but never across the claim's threshold."""
        return bound if exact else shortened(bound, up=up, give=None if give is None or give < 0 else give)

    value = reported(replay.value, up=False, give=spare)
    holds = room >= 0 and (spare is None or spare >= 0)
    slacks = [reported(slack, up=True, give=room) for slack in ([replay.slack_on_path] if on_path else replay.slacks)]
    claim = (OnPath if on_path else Equilibrium)(holds, at_least, tolerance, value, *slacks)
    reason = "the policy is too close to the boundary for rounded values, and too large for exact ones"
    undecided = Verdict("undecided", reason, objective.name, None, policy, None, value, slacks[0])
    undecided = undecided if on_path else replace(undecided, conditional_slack=slacks[1])

    find_plan = profitable_plan_on_path if on_path else profitable_plan
    deviation = find_plan(policy, evidence, tolerance) if room < 0 else None
    if deviation is not None:
        replay = Replay(game, objective, replace(evidence, deviation=deviation))
    try:
        certificate = certified(replay, claim)
    except InvalidCertificate:
        return undecided
    reason, found = statement_of(certificate).sentence, None
    if deviation is not None:
        gain, chance = (replay.plays.gain_on_path(), ONE) if on_path else replay.plays.gain()
        excess = gain - tolerance.delta * (chance if tolerance.conditional else ONE)
        gains = (reported(figure, up=False, give=excess / 2) for figure in (gain, gain / chance))
        found = refutation(policy, deviation, *gains, on_path=on_path)
        reason += " " + deviation_in_words(found) + _rounding_remark(policy, slacks[tolerance.conditional])
    outcome = replace(undecided, reason=reason, certificate=certificate, deviation=found)
    return replace(outcome, verdict="proved" if holds else "refuted")


def _rounding_remark(policy: Policy, slack: Number) -> str:
    """For a mixed equilibrium that another program found in floats."""
    stages = policy.game.stages
    mixes = any(len(policy.nodes[index].moves) > 1 for index in policy.reached)
    rewards = (abs(reward) for stage in stages for outcome in stage.outcomes for reward in outcome.rewards.values())
    if not mixes or not any(slack * tuning.ROUNDED_GAINS <= reward for reward in rewards):
        return ""
    return (
        f" So small a gain may come from rounded probabilities; delta = {decimal(slack, up=True, digits=2)} allows it."
    )
