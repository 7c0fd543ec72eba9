"""How long numbers are, and the simplest ones near them."""

from collections.abc import Iterable
from typing import Any

from flint import fmpq

from exactvsi.arithmetic.recognition import simplest

SHORT = 3  # digits that a reader can calculate with


def digits(numbers: Iterable[Any]) -> int:
    """Of the longest numerator or denominator. Formulas and irrational numbers do not count."""
    return max((len(str(max(abs(x.p), x.q))) for x in numbers if isinstance(x, fmpq)), default=0)


def snapped(value: Any, below: fmpq, above: fmpq) -> Any:
    """The simplest fraction within so much of a long one."""
    return value if digits([value]) <= SHORT else simplest(value - below, value + above)
