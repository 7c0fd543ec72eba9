"""The rational numbers of results: flint's `fmpq`, with the manners of Python's `Fraction`.

They are slower than plain `fmpq`, so they are made at the package's boundary and `number` undoes them on the way in.
"""

from __future__ import annotations

import numbers
import operator
import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from math import floor
from typing import Any

from flint import fmpq, fmpz

from exactvsi.showable import Showable

_SPECIFICATION = re.compile(r"((?:.?[<>=^])?)(.*?)(?:\.([0-9]+))?([a-zA-Z%]?)", re.DOTALL)
FLOAT_DIGITS = 15  # a float keeps any decimal of so many digits


def _fraction(value: Any) -> Any:
    """A flint number as a `Fraction`, and anything else as it is."""
    return Fraction(int(value.numerator), int(value.denominator)) if isinstance(value, fmpq | fmpz) else value


def _result(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_result, value))
    return Rational(value.numerator, value.denominator) if isinstance(value, Fraction | fmpq) else value


def _arithmetic(operation: Callable[[Any, Any], Any], *, native: bool = False) -> tuple[Any, Any]:
    """The operator and its reflection. Where flint has the operation, long numbers are left to it."""

    def apply(left: Any, right: Any) -> Any:
        if native and isinstance(left, fmpq | fmpz | int) and isinstance(right, fmpq | fmpz | int):
            return Rational(operation(fmpq(left), fmpq(right)))
        left, right = (int(x) if isinstance(x, numbers.Integral | fmpz) else _fraction(x) for x in (left, right))
        if isinstance(left, numbers.Rational | float | complex) and isinstance(
            right, numbers.Rational | float | complex
        ):
            return _result(operation(left, right))
        return NotImplemented

    return apply, lambda self, other: apply(other, self)


def _comparison(operation: Callable[[Any, Any], Any]) -> Any:
    def compare(self: Rational, other: Any) -> Any:
        if isinstance(other, fmpq | fmpz | int):
            return operation(fmpq(self), fmpq(other))
        return (
            operation(_fraction(self), other)
            if isinstance(other, Fraction | float | complex | Decimal | numbers.Integral)
            else NotImplemented
        )

    return compare


class Rational(fmpq):
    """An `fmpq` that formats, compares and mixes with floats and Fractions as a `Fraction` does."""

    __slots__ = ()

    def __init__(self, *parts: Any) -> None:
        """`statistics` and its like convert their results by calling the type on a `Fraction`."""
        super().__init__(*(parts[0].as_integer_ratio() if parts and type(parts[0]) is Fraction else parts))

    __add__, __radd__ = _arithmetic(operator.add, native=True)
    __sub__, __rsub__ = _arithmetic(operator.sub, native=True)
    __mul__, __rmul__ = _arithmetic(operator.mul, native=True)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv, native=True)
    __floordiv__, __rfloordiv__ = _arithmetic(operator.floordiv)
    __mod__, __rmod__ = _arithmetic(operator.mod)
    __divmod__, __rdivmod__ = _arithmetic(divmod)
    __pow__, __rpow__ = _arithmetic(operator.pow)
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __hash__ = fmpq.__hash__

    def __neg__(self) -> Rational:
        return Rational(-fmpq(self))

    def __pos__(self) -> Rational:
        return self

    def __abs__(self) -> Rational:
        return Rational(abs(fmpq(self)))

    def __round__(self, ndigits: int | None = None) -> Any:
        return _result(round(_fraction(self), ndigits))

    def __floor__(self) -> Any:
        return int(self.floor())

    def __ceil__(self) -> Any:
        return int(self.ceil())

    def __trunc__(self) -> Any:
        return int(self)

    def __format__(self, specification: str) -> str:
        return formatted(self, specification)

    def _repr_latex_(self) -> str | None:
        return Showable.latex(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Rational, self.as_integer_ratio()

    @property
    def numerator(self) -> Any:
        return int(self.p)

    @property
    def denominator(self) -> Any:
        return int(self.q)

    @property
    def real(self) -> Rational:
        return self

    @property
    def imag(self) -> int:
        return 0

    def conjugate(self) -> Rational:
        return self

    def as_integer_ratio(self) -> tuple[int, int]:
        return int(self.p), int(self.q)

    def is_integer(self) -> bool:
        return self.q == 1


numbers.Rational.register(Rational)


def formatted(value: Any, specification: str) -> str:
    """An exact number under a float's format, such as `.3f`, with every digit right. With none, its exact form."""
    parts = _SPECIFICATION.fullmatch(specification)
    assert parts is not None  # each part is optional
    alignment, flags, precision, kind = parts.groups()
    if kind not in set("eEfFgG%") and precision is None:
        if isinstance(value, fmpq) and value.q == 1 and specification:
            return format(int(value.p), specification)
        sign = flags[0] if flags[:1] in ("+", " ") and value > 0 else ""
        return format(sign + str(value), (alignment or ">") + flags.lstrip("+- ") + kind)
    if not value:
        return format(0.0, specification)
    given, size = int(precision or 6), abs(value)
    whole = floor(size)
    leading = len(str(fmpz(whole))) - 1 if whole else -len(str(fmpz(floor(1 / size))))
    leading += size >= Rational(10) ** (leading + 1)  # the exponent of the first digit
    places = {"f": given, "%": given + 2, "e": given - leading}.get(kind.lower(), max(given, 1) - 1 - leading)
    digits = str(fmpz(round(size * Rational(10) ** places)))
    rounded = Decimal(f"{'-' * (value < 0)}{digits}e{-places}")
    fits = len(digits) <= FLOAT_DIGITS and abs(leading) < 300
    return format(float(rounded) if fits else rounded, specification)


class Comparable:
    """The four inequalities, for other numbers that can tell the sign of a difference."""

    __slots__ = ()

    def _compare(self, other: Any) -> Any:
        """A number with the sign of `self - other`."""
        raise NotImplementedError

    def __lt__(self, other: Any) -> bool:
        return bool(self._compare(other) < 0)

    def __le__(self, other: Any) -> bool:
        return bool(self._compare(other) <= 0)

    def __gt__(self, other: Any) -> bool:
        return bool(self._compare(other) > 0)

    def __ge__(self, other: Any) -> bool:
        return bool(self._compare(other) >= 0)
