"""Reading a function's parameters, so that a bad one is refused by name before any work."""

from numbers import Integral

from flint import fmpq

from exactvsi.arithmetic.numbers import rational
from exactvsi.errors import InputError, quoted, within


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
