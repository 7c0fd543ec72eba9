"""Turning the numbers that a user gives into an exact game, by the same rules for every source."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import count
from numbers import Rational, Real

from flint import fmpq

from exactvsi import limits
from exactvsi.arithmetic.extensions import Symbolic
from exactvsi.arithmetic.figures import quantity
from exactvsi.arithmetic.numbers import bounded_sum, exact_decimal
from exactvsi.errors import InputError, notify, quoted, within
from exactvsi.model.stage import Outcome, Stage

FLOAT_NOISE = fmpq(1, 10**12)  # decimal chances may always miss a sum of 1 by this
ROUNDING = fmpq(1, 10**6)  # and by this, if rounding to their last place explains it


def exact_outcome(rewards: Mapping[int, object], chances: Mapping[int, object], ending: int | None = None) -> Outcome:
    """If there is an `ending`, that state takes whatever chance is left over."""
    with within("rewards"):
        paid = {player: reward for player, given in sorted(rewards.items()) if (reward := quantity(given))}
    with within("next"):
        return Outcome(paid, exact_chances(chances, ending))


def exact_chances(given: Mapping[int, object], ending: int | None = None) -> dict[int, fmpq]:
    chances = {state: chance for state, value in sorted(given.items()) if (chance := quantity(value))}
    for chance in chances.values():
        if not isinstance(chance, Symbolic) and chance < 0:
            raise InputError(f"the chance {quoted(chance)} is negative")
    total = quantity(bounded_sum(chances.values()))
    if total == 1:
        return chances
    numeric = not any(isinstance(chance, Symbolic) for chance in chances.values())
    if numeric and _rounding_explains(abs(total - 1), [chances[s] for s in chances if is_decimal(given[s])]):
        notify("some chances missed a sum of 1 by rounding, and were rescaled")
        return {state: chance / total for state, chance in chances.items()}
    if ending is None or (not isinstance(total, Symbolic) and total > 1):
        raise InputError(f"the chances sum to {quoted(total)}, not 1")
    if total:
        notify("some chances sum to less than 1; the game ends with the chance that is left")
    return {**chances, ending: 1 - total}


def is_decimal(value: object) -> bool:
    if isinstance(value, str):
        return "/" not in value and any(mark in value for mark in ".eE")
    return isinstance(value, Real | Decimal) and not isinstance(value, Rational)


def _rounding_explains(miss: fmpq, decimals: Sequence[fmpq]) -> bool:
    # Rescaling lengthens every chance by the digits of the sum, which must be no more than floats can have.
    if not decimals or miss > ROUNDING or miss.q.bit_length() > 4 * limits.EXPONENT:
        return False
    if miss <= FLOAT_NOISE:
        return True
    places = max(len((exact_decimal(chance) or "").partition(".")[2]) for chance in decimals)
    return 2 * miss * fmpq(10) ** places < len(decimals)


def with_ending(stages: Sequence[Stage]) -> tuple[Stage, ...]:
    """The stages, and after them a state that ends the game, if an outcome leads there."""
    if not any(len(stages) in outcome.next for stage in stages for outcome in stage.outcomes):
        return tuple(stages)
    taken = {stage.name for stage in stages}
    name = next(name for k in count(1) if (name := "end" if k == 1 else f"end {k}") not in taken)
    return (*stages, Stage.end(name, len(stages)))


def joint_actions(counts: Iterable[int]) -> int:
    """The product of the movers' numbers of actions, refused as soon as it is too large."""
    size = 1
    for actions in counts:
        require_size(size := size * actions)
    return size


def require_size(joint_actions: int) -> None:
    """Refuse a game before its joint actions are expanded."""
    if joint_actions > limits.JOINT_ACTIONS:
        raise InputError(f"the game has more joint actions than the limit of {limits.JOINT_ACTIONS:,}")
