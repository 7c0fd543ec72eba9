"""Deciding whether a given policy is a delta-CE of a given worth."""

from collections.abc import Iterator
from dataclasses import replace

from exactvsi.arithmetic.graphs import components
from exactvsi.arithmetic.numbers import Number, NumberLike, number
from exactvsi.checker import Replay
from exactvsi.checker.certificate import Evidence
from exactvsi.checker.claims import Equilibrium, Tolerance
from exactvsi.checker.policies import fits
from exactvsi.checker.statements import statement
from exactvsi.errors import InputError, InvalidCertificate, within
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective, ObjectiveLike
from exactvsi.model.policy import Policy
from exactvsi.policies.deviations import deviation_in_words, profitable_plan, refutation
from exactvsi.policies.values import exact_evidence
from exactvsi.progress import Deadline
from exactvsi.questions.conclusions import certified, shortened, tolerance_of
from exactvsi.questions.results import Verdict

# Sizes of the largest set of nodes that lead to each other; the exact solve is cubic in it.
EXACT_AT_ONCE = 60
EXACT_AT_ALL = 2_000


def verify_policy(
    game: Game,
    policy: Policy,
    *,
    delta: NumberLike = 0,
    at_least: NumberLike | None = None,
    maximize: ObjectiveLike = None,
    slack: str = "unscaled",
    time_limit: float | None = None,
) -> Verdict:
    """Is the policy a delta-CE, against whole deviation plans, that is worth `at_least`?"""
    tolerance, objective = tolerance_of(delta, slack), Objective.of(game, maximize)
    with within("at_least"):
        worth = None if at_least is None else number(at_least)
    if policy.game is not game:
        if not fits(policy, game):
            raise InputError("the policy is for a game with other agents, states or actions")
        policy = replace(policy, game=game)
    with Deadline(time_limit).catching_interrupt() as deadline:
        for evidence, exact in _evaluations(policy, objective, deadline):
            verdict = _judge(policy, objective, evidence, exact, tolerance, worth)
            if verdict.verdict != "undecided":
                return verdict
        if deadline.passed:
            return replace(verdict, reason=deadline.reason)
    return verdict


def _evaluations(policy: Policy, objective: Objective, deadline: Deadline) -> Iterator[tuple[Evidence, bool]]:
    """Exact tables where they are cheap; otherwise rounded ones first. Each comes with whether it is exact."""
    edges = {index: policy.neighbours(index) for index in policy.reached}
    knot = max(map(len, components(edges)), default=0)
    # Floats take about 1 / (1 - discount) sweeps over the nodes, which for patient agents is the slower way.
    if knot > EXACT_AT_ALL or (knot > EXACT_AT_ONCE and knot**2 * (1 - policy.game.discount) > 10):
        from exactvsi.policies.rounded_values import rounded_evidence  # loads the compiler

        yield rounded_evidence(policy, objective), False
        if knot > EXACT_AT_ALL or deadline.passed:
            return
    yield exact_evidence(policy, objective, deadline=deadline), True


def _judge(
    policy: Policy, objective: Objective, evidence: Evidence, exact: bool, tolerance: Tolerance, at_least: Number | None
) -> Verdict:
    game = policy.game
    replay = Replay(game, objective, evidence)
    room = replay.room(tolerance)
    spare = None if at_least is None else replay.value - at_least

    def reported(bound: Number, *, up: bool, give: Number | None) -> Number:
        """The digits of a rounded bound mean little, so it is shortened, but never across the claim's threshold."""
        return bound if exact else shortened(bound, up=up, give=None if give is None or give < 0 else give)

    value = reported(replay.value, up=False, give=spare)
    plain, conditional = (reported(slack, up=True, give=room) for slack in replay.slacks)
    reason = "the policy is too close to the boundary for rounded values, and too large for exact ones"
    undecided = Verdict("undecided", reason, objective.name, None, policy, None, value, plain, conditional)

    claim = Equilibrium(room >= 0 and (spare is None or spare >= 0), at_least, tolerance, value, plain, conditional)
    deviation = profitable_plan(policy, evidence, tolerance) if room < 0 else None
    if deviation is not None:
        replay = Replay(game, objective, replace(evidence, deviation=deviation))
    try:
        certificate = certified(replay, claim)
    except InvalidCertificate:
        return undecided
    reason, found = statement(game, claim, policy), None
    if deviation is not None:
        gain, chance = replay.plays.gain()
        excess = gain - tolerance.delta * (chance if tolerance.conditional else 1)
        gains = (reported(figure, up=False, give=excess / 2) for figure in (gain, gain / chance))
        found = refutation(policy, deviation, *gains)
        reason += " " + deviation_in_words(found)
    outcome = replace(undecided, reason=reason, certificate=certificate, deviation=found)
    return replace(outcome, verdict="proved" if claim.holds else "refuted")
