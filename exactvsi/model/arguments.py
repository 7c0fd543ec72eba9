"""Reading a function's parameters, so that a bad one is refused by name before any work."""

from contextlib import suppress
from numbers import Integral

from flint import fmpq

from exactvsi.arithmetic.numbers import number, rational
from exactvsi.errors import InputError, notify, quoted, within
from exactvsi.model.game import Game

NOT_THE_DISCOUNT = "delta is the gain from deviating that is tolerated, not the discount factor"


def whole(name: str, value: object, *, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"must be a whole number, at least {least}, not {quoted(value)}", name)
    return int(value)


def amount(name: str, value: object) -> fmpq:
    with within(name):
        return rational(value)


def discount_factor(value: object, *, positive: bool = False) -> fmpq:
    discount = amount("discount", value)
    if not 0 <= discount < 1 or (positive and discount == 0):
        raise InputError(f"must be {'above' if positive else 'at least'} 0 and below 1, not {discount}", "discount")
    return discount


def remark_on_delta(game: Game, delta: object) -> None:
    """Economists call the discount factor delta, so a delta that looks like one may be a slip."""
    with suppress(InputError):  # a missing or bad delta is for the question itself to deal with
        if fmpq(1, 2 if any(game.discounts) else 10) <= number(delta) < 1:
            notify(f"{NOT_THE_DISCOUNT}; to set that, give --discount (with_discount in Python)")
