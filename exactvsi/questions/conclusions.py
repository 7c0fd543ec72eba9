"""The step from evidence to a result. Nothing leaves here that the checker has not confirmed."""

from dataclasses import replace

from flint import fmpq

from exactvsi.arithmetic.numbers import Number, NumberLike, decimal, number
from exactvsi.checker.claims import Optimum, Tolerance
from exactvsi.checker.replay import Replay
from exactvsi.checker.statements import certified
from exactvsi.errors import InputError, quoted, within
from exactvsi.model.concepts import Concept
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.questions.results import Result, Solution


def nonnegative(value: NumberLike, name: str) -> Number:
    with within(name):
        if (exact := number(value)) < 0:
            raise InputError(f"must not be negative, but is {quoted(exact)}")
    return exact


def tolerance_of(game: Game, delta: NumberLike, slack: str) -> Tolerance:
    """Under `pure`, every slack is conditional on the move."""
    if slack not in ("unscaled", "conditional"):
        raise InputError(f"expected 'unscaled' or 'conditional', found {quoted(slack)}", "slack")
    allowed = nonnegative(delta, "delta")
    return Tolerance(allowed, slack == "conditional" or (bool(allowed) and game.concept is Concept.PURE))


def shortened(value: Number, *, up: bool, give: Number | None = None) -> Number:
    """A long fraction as a short decimal on the safe side, no further off than `give`."""
    if isinstance(value, fmpq) and value.height_bits() > 40:
        for digits in (12, 16, 24):
            short = number(decimal(value, up=up, digits=digits))
            if give is None or (short - value if up else value - short) <= give:
                return short
    return value


def shortened_slacks(replay: Replay, tolerance: Tolerance) -> tuple[Number, Number]:
    """The slack and the conditional slack, rounded up, but never past a delta that the policy meets."""
    room = replay.room(tolerance)
    plain, conditional = (shortened(slack, up=True, give=room if room >= 0 else None) for slack in replay.slacks)
    return plain, conditional


def solution(replay: Replay, epsilon: Number, tolerance: Tolerance, reason: str = "") -> Solution:
    """The result of `solve` that the evidence supports. `reason` says why, should it fall short."""
    claim, solved = Optimum(shortened(replay.upper(), up=True)), False
    if replay.evidence.policy is not None:
        is_near = replay.upper() <= replay.value + epsilon
        solved, give = is_near and replay.is_equilibrium(tolerance), None
        # Only fractions are shortened, and two irrational numbers may lie in fields that are too large to join.
        if is_near and (isinstance(replay.upper(), fmpq) or isinstance(replay.value, fmpq)):
            give = min((epsilon - (replay.upper() - replay.value)) / 2, epsilon / 1000)
        claim = Optimum(
            shortened(replay.upper(), up=True, give=give),
            shortened(replay.value, up=False, give=give),
            *shortened_slacks(replay, tolerance),
        )
    return Solution(
        status="solved" if solved else "stopped",
        objective=replay.objective.name,
        upper=claim.upper,
        value=claim.value,
        slack=claim.slack,
        conditional_slack=claim.conditional_slack,
        policy=replay.evidence.policy,
        certificate=certified(replay, claim),
        reason="" if solved else reason or "the proved bounds fall short of epsilon or delta",
    )


def as_asked(result: Result, objective: Objective) -> Result:
    """An objective that is minimised has been maximised as its negative, so its figures change sides."""
    if not objective.is_minimized:
        return result
    lower, value = (None if figure is None else -figure for figure in (result.upper, result.value))
    turned = replace(result, lower=lower, upper=None, value=value)
    return replace(turned, history=()) if isinstance(turned, Solution) else turned
