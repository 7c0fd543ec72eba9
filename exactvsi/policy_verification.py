"""Deciding whether a given policy is a delta-CE of a given worth."""

from collections.abc import Iterator
from dataclasses import replace

from exactvsi.certificate import Evidence
from exactvsi.checker import Replay
from exactvsi.claims import Equilibrium, Tolerance
from exactvsi.conclusions import certified, shortened, tolerance_of
from exactvsi.errors import InputError, InvalidCertificate, within
from exactvsi.evaluation.deviations import profitable_plan, refutation
from exactvsi.evaluation.exact import exact_evidence
from exactvsi.game import Game
from exactvsi.graphs import components
from exactvsi.numbers import Number, NumberLike, number
from exactvsi.objective import Objective, ObjectiveLike
from exactvsi.policy import Policy
from exactvsi.progress import Deadline
from exactvsi.results import Verdict
from exactvsi.wording import deviation_in_words, statement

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
        if [(s.name, s.actions) for s in game.stages] != [(s.name, s.actions) for s in policy.game.stages]:
            raise InputError("the policy is for a game with other states or actions")
        policy = replace(policy, game=game)
    with Deadline(time_limit).catching_interrupt() as deadline:
        for evidence in _evaluations(policy, objective, deadline):
            verdict = _judge(policy, objective, evidence, tolerance, worth)
            if verdict.verdict != "undecided":
                return verdict
        if deadline.passed:
            return replace(verdict, reason=deadline.reason)
    return verdict


def _evaluations(policy: Policy, objective: Objective, deadline: Deadline) -> Iterator[Evidence]:
    """Exact tables where they are cheap; otherwise rounded ones first."""
    edges = {index: policy.neighbours(index) for index in policy.reached}
    knot = max(map(len, components(edges)), default=0)
    if knot > EXACT_AT_ONCE:
        from exactvsi.evaluation.rounded import rounded_evidence  # loads the compiler

        yield rounded_evidence(policy, objective)
        if knot > EXACT_AT_ALL or deadline.passed:
            return
    yield exact_evidence(policy, objective, deadline=deadline)


def _judge(
    policy: Policy, objective: Objective, evidence: Evidence, tolerance: Tolerance, at_least: Number | None
) -> Verdict:
    game = policy.game
    replay = Replay(game, objective, evidence)
    room = tolerance.delta - replay.slacks[tolerance.conditional]
    spare = None if at_least is None else replay.value - at_least
    value = shortened(replay.value, up=False, give=spare if spare is None or spare >= 0 else None)
    plain, conditional = (shortened(slack, up=True, give=room if room >= 0 else None) for slack in replay.slacks)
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
    reason, found = statement(game, claim), None
    if deviation is not None:
        gain, chance = replay.plays.gain()
        found = refutation(policy, deviation, shortened(gain, up=False), shortened(gain / chance, up=False))
        reason += " " + deviation_in_words(found)
    outcome = replace(undecided, reason=reason, certificate=certificate, deviation=found)
    return replace(outcome, verdict="proved" if claim.holds else "refuted")
