"""Reading and printing exact numbers. The one rational type is flint's `fmpq`."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import TYPE_CHECKING

from flint import fmpq, fmpz

from exactvsi import limits
from exactvsi.arithmetic.extensions import Irrational, Symbolic, missing_values
from exactvsi.errors import InputError, quoted

if TYPE_CHECKING:
    from exactvsi.arithmetic.algebraic import Algebraic
else:
    Algebraic = Irrational  # its base class, so that rationals alone load nothing more

Number = fmpq | Algebraic
NumberLike = int | float | str | Fraction | Decimal | fmpq | Algebraic
Point = tuple[Number, ...]
ZERO, ONE = fmpq(0), fmpq(1)

_FRACTION = re.compile(r"(-?[0-9]{1,100})(?:/([1-9][0-9]{0,99}))?")
_POINTED = re.compile(r"(-?[0-9]{1,100})\.([0-9]{1,100})")


def number(value: object) -> Number:
    """The exact number that `value` spells. A float counts as the decimal that Python prints for it.

    >>> number(0.1), number("1e-3"), number("sqrt(11/3) - 1")
    (1/10, 1/1000, sqrt(33)/3 - 1)
    """
    if isinstance(value, str):
        if plain := _FRACTION.fullmatch(value):
            return fmpq(int(plain[1]), int(plain[2] or 1))
        if plain := _POINTED.fullmatch(value):
            return fmpq(int(plain[1] + plain[2]), 10 ** len(plain[2]))
        from exactvsi.arithmetic.expressions import Expression

        value = Expression(value).read()
    if isinstance(value, fmpq | Algebraic):
        return value if type(value) is fmpq or isinstance(value, Algebraic) else fmpq(value)  # the plain kind is faster
    if isinstance(value, int | Integral | fmpz) and not isinstance(value, bool):
        return fmpq(int(value))
    if isinstance(value, Fraction):
        return fmpq(value.numerator, value.denominator)
    if (isinstance(value, Decimal | Real) and not isinstance(value, bool)) or getattr(value, "is_number", None) is True:
        return number(str(value))  # the last test admits SymPy's numbers
    if isinstance(value, Symbolic):
        raise missing_values(value.symbols)
    raise InputError(f"expected a number, found {quoted(value)}")


def rational(value: object) -> fmpq:
    """Like `number`, where only a rational will do."""
    exact = number(value)
    if isinstance(exact, Algebraic):
        raise InputError(f"expected a rational number, found {quoted(exact)}")
    return exact


def exact_float(value: float) -> fmpq:
    """The float's own binary value, where `number` would read it as it prints."""
    return fmpq(*float(value).as_integer_ratio())


def rounded_distribution(chances: Sequence[float]) -> list[Number]:
    """Fractions that add up to 1 exactly; the greatest takes the rounding."""
    rounded: list[Number] = [fmpq(max(round(chance * 2**52), 0), 2**52) for chance in chances]
    rounded[chances.index(max(chances))] += 1 - sum(rounded, ZERO)
    return rounded


def bounded_sum(terms: Iterable[Number]) -> Number:
    """The sum of numbers from a file. Unrelated denominators would otherwise take quadratic time."""
    total: Number = ZERO
    for term in terms:
        total += term
        if isinstance(total, Symbolic):  # it has limits of its own
            continue
        if (total.q if isinstance(total, fmpq) else total.polynomial.denom()).bit_length() > 4 * limits.DIGITS:
            raise InputError(f"the common denominator has more digits than the limit of {limits.DIGITS:,}")
    return total


def exact_decimal(value: fmpq) -> str | None:
    """The decimal that equals `value`, if one does.

    >>> exact_decimal(fmpq(-1, 80)), exact_decimal(fmpq(1, 3))
    ('-0.0125', None)
    """
    places = value.q.bit_length()
    scaled = abs(value) * fmpz(10) ** places
    if scaled.q != 1:
        return None
    digits = str(scaled).zfill(places + 1)
    return f"{'-' * (value < 0)}{digits[:-places]}.{digits[-places:]}".rstrip("0").rstrip(".")


def exact_text(value: Number) -> str:
    """The shortest exact form, as `--json` prints it."""
    return str(value.reduced() if isinstance(value, Algebraic) else value)


def decimal(value: Number, *, up: bool, digits: int = 8) -> str:
    """`value` to so many significant digits, rounded up or down.

    >>> decimal(fmpq(2, 3), up=False, digits=3), decimal(fmpq(2, 3), up=True, digits=3)
    ('0.666', '0.667')
    """
    if value == 0:
        return "0"
    size = value if value > 0 else -value
    whole, inverse = size.floor(), (1 / size).floor()
    places = digits - len(str(whole)) if whole else digits + len(str(inverse)) - 1
    scaled = value * fmpq(10) ** places
    mantissa = str(scaled.ceil() if up else scaled.floor())
    zeros = len(mantissa) - len(mantissa.rstrip("0"))
    rounded = Decimal(f"{mantissa.rstrip('0')}e{zeros - places}")
    return f"{rounded:f}" if -6 <= rounded.adjusted() < 15 else f"{rounded:e}"


def describe(value: Number, *, up: bool, digits: int = 8) -> str:
    """For people: a decimal rounded in the safe direction, beside the exact form where that is short."""
    short, exact = decimal(value, up=up, digits=digits), exact_text(value)
    if short == decimal(value, up=not up, digits=digits):
        return short
    return f"{exact} ({short})" if len(exact) <= (100 if isinstance(value, Algebraic) else 15) else short


def plain(value: Number) -> float:
    """For display only, so a number beyond the floats may be clipped."""
    return float(max(min(value, fmpq(10**300)), fmpq(-(10**300))))
