"""Turning the numbers that a user gives into an exact `Outcome`, by the same rules for every source."""

from collections.abc import Mapping
from decimal import Decimal
from numbers import Rational, Real

from flint import fmpq

from exactvsi import limits
from exactvsi.errors import InputError, notify, quoted, within
from exactvsi.game import Outcome
from exactvsi.numbers import ZERO, rational

ROUNDING = fmpq(1, 10**12)  # the most by which decimal chances may miss a sum of 1


def exact_outcome(rewards: Mapping[int, object], chances: Mapping[int, object]) -> Outcome:
    with within("rewards"):
        paid = {player: reward for player, given in sorted(rewards.items()) if (reward := rational(given))}
    with within("next"):
        return Outcome(paid, _exact_chances(chances))


def _exact_chances(given: Mapping[int, object]) -> dict[int, fmpq]:
    chances = {state: chance for state, value in sorted(given.items()) if (chance := rational(value))}
    for chance in chances.values():
        if chance < 0:
            raise InputError(f"the chance {quoted(chance)} is negative")
    total = sum(chances.values(), ZERO)
    if total == 1:
        return chances
    if abs(total - 1) > ROUNDING or not any(map(_is_decimal, given.values())):
        raise InputError(f"the chances sum to {quoted(total)}, not 1")
    notify("some chances missed a sum of 1 by rounding, and were rescaled")
    return {state: chance / total for state, chance in chances.items()}


def _is_decimal(value: object) -> bool:
    if isinstance(value, str):
        return "." in value
    return isinstance(value, Real | Decimal) and not isinstance(value, Rational)


def require_size(joint_actions: int) -> None:
    """Refuse a game before its joint actions are expanded."""
    if joint_actions > limits.JOINT_ACTIONS:
        raise InputError(f"the game has more joint actions than the limit of {limits.JOINT_ACTIONS:,}")
