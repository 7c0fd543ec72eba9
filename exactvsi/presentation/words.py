"""Numbers and actions as they read in a description, where nothing is a bound and so no direction is the safe one."""

from collections.abc import Mapping
from decimal import Decimal

from flint import fmpq

from exactvsi.arithmetic.algebraic import Algebraic
from exactvsi.arithmetic.numbers import Number, decimal, exact_text

DIGITS = 6
LONGEST_FRACTION, LONGEST_ALGEBRAIC = 12, 48


def nearest(value: Number) -> str:
    """The closest decimal of a few digits."""
    below, above = (decimal(value, up=up, digits=DIGITS) for up in (False, True))
    low, high = (fmpq(*Decimal(text).as_integer_ratio()) for text in (below, above))
    return below if value <= (low + high) / 2 else above


def readable(value: Number) -> str:
    """The exact number where that is short, and otherwise a decimal that says it is rounded.

    >>> readable(fmpq(2, 3)), readable(fmpq(2, 3) + fmpq(1, 10**9))
    ('2/3', 'about 0.666667')
    """
    exact = exact_text(value)
    if isinstance(value, Algebraic) and len(exact) <= LONGEST_ALGEBRAIC:
        return f"{exact} (about {nearest(value)})"
    return exact if len(exact) <= LONGEST_FRACTION else f"about {nearest(value)}"


def listed(play: Mapping[str, str]) -> str:
    return ", ".join(f"{player}={action}" for player, action in play.items())


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
