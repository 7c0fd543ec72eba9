"""Real algebraic numbers: exact arithmetic and exact order in a number field Q(t).

An element is a polynomial in t, reduced by t's minimal polynomial, so equality is a comparison of coefficients.
The sign of a non-zero element comes from Arb's rigorous balls, at a precision that doubles until it shows.
Any result that is rational comes back as a `Rational`, which is an `fmpq`.
"""

from __future__ import annotations

import numbers
import operator
from collections.abc import Callable
from decimal import Decimal
from functools import cache, lru_cache
from math import floor, inf, isqrt
from typing import Any, cast

from flint import arb, ctx, fmpq, fmpq_mat, fmpq_poly, fmpz, fmpz_poly

from exactvsi import limits
from exactvsi.arithmetic.extensions import Irrational
from exactvsi.arithmetic.rationals import Comparable, Rational, formatted
from exactvsi.arithmetic.roots import Enclosure, isolate, narrow
from exactvsi.errors import InputError, quoted
from exactvsi.showable import Showable


class Field:
    """Q(t) for the `index`-th smallest real root t of an irreducible integer polynomial. Made by `real_root`."""

    def __init__(self, coefficients: tuple[int, ...], index: int) -> None:
        self.coefficients, self.index = coefficients, index
        self.modulus = fmpq_poly(list(coefficients))
        self.degree = len(coefficients) - 1
        self.subfields: dict[Field, fmpq_poly] = {}  # the generators of smaller fields, written in t
        self._interval = _intervals(coefficients)[index]
        self._balls: dict[int, arb] = {}

    def ball(self, bits: int) -> arb:
        if bits not in self._balls:
            low, high = self._interval = narrow(self.modulus.numer(), self._interval, bits)
            with ctx.workprec(bits):
                self._balls[bits] = arb(low).union(arb(high))
        return self._balls[bits]

    def element(self, polynomial: fmpq_poly) -> Number:
        if polynomial.degree() >= self.degree:
            polynomial %= self.modulus
        return Algebraic(self, polynomial) if polynomial.degree() > 0 else Rational(polynomial[0])

    def sign(self, polynomial: fmpq_poly) -> int:
        """Of the element with this reduced polynomial. Arb is rigorous at any precision, so the quickest is tried."""
        if polynomial.is_zero():
            return 0
        ball = polynomial.numer()(self.ball(128))
        if not (ball > _NOUGHT or ball < _NOUGHT):
            ball = Algebraic(self, polynomial).ball(4)
        return 1 if ball > _NOUGHT else -1

    def __str__(self) -> str:
        if self.degree == 2:
            return f"sqrt({fmpz(-self.coefficients[0])})"
        return f"CRootOf({polynomial_text(self.modulus)}, {self.index})"


class Algebraic(Irrational, Comparable):
    """An irrational real algebraic number. It mixes with Python's numbers, `fmpq` and numbers of other fields."""

    __slots__ = ("field", "polynomial")

    def __init__(self, field: Field, polynomial: fmpq_poly) -> None:
        self.field, self.polynomial = field, polynomial

    def __reduce__(self) -> tuple[Any, ...]:
        """Fields are compared by identity, so a copy must look its field up again."""
        return _restore, (self.field.coefficients, self.field.index, self.polynomial.coeffs())

    def _sympy_(self) -> Any:
        import sympy  # only SymPy calls this

        return sympy.parse_expr(str(self))

    def _with(self, other: Algebraic) -> tuple[Field, fmpq_poly, fmpq_poly]:
        if other.field is self.field:
            return self.field, self.polynomial, other.polynomial
        field = _join(self.field, other.field)
        return field, self._inside(field), other._inside(field)

    def _inside(self, field: Field) -> fmpq_poly:
        return self.polynomial if field is self.field else _compose(self.polynomial, field.subfields[self.field], field)

    def __add__(self, other: Number | int) -> Number:
        if isinstance(other, _RATIONAL):
            return Algebraic(self.field, self.polynomial + other) if other else self
        if not isinstance(other, Algebraic):
            return _mixed(operator.add, self, other)
        field, left, right = self._with(other)
        return field.element(left + right)

    def __mul__(self, other: Number | int) -> Number:
        if isinstance(other, _RATIONAL):
            return self if other == 1 else Algebraic(self.field, self.polynomial * other) if other else _ZERO
        if not isinstance(other, Algebraic):
            return _mixed(operator.mul, self, other)
        field, left, right = self._with(other)
        return field.element(left * right)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Algebraic:
        return Algebraic(self.field, -self.polynomial)

    def __pos__(self) -> Algebraic:
        return self

    real, conjugate, imag = property(__pos__), __pos__, 0

    def __sub__(self, other: Number | int) -> Number:
        if not isinstance(other, Algebraic):
            return self + -other if isinstance(other, _RATIONAL) else _mixed(operator.sub, self, other)
        field, left, right = self._with(other)
        return field.element(left - right)

    def __rsub__(self, other: Number | int) -> Number:
        return -self + other

    def __truediv__(self, other: Number | int) -> Number:
        return self * (fmpq(1) / other) if isinstance(other, _EXACT) else _mixed(operator.truediv, self, other)

    def __rtruediv__(self, other: Number | int) -> Number:
        _, inverse, _ = self.polynomial.xgcd(self.field.modulus)
        return self.field.element(inverse) * other

    def __floordiv__(self, other: Number | int) -> int:
        return cast("int", floor(self / other))

    def __rfloordiv__(self, other: Number | int) -> int:
        return cast("int", floor(other / self))

    def __mod__(self, other: Number | int) -> Number:
        return self - other * (self // other)

    def __rmod__(self, other: Number | int) -> Number:
        return other - self * (other // self)

    def __pow__(self, exponent: int) -> Number:
        if exponent != int(exponent):
            return cast("Number", float(self) ** float(exponent))
        power: Number = Rational(1)
        for _ in range(abs(int(exponent))):
            power = self * power
        return power if exponent >= 0 else 1 / power

    def __rpow__(self, base: float) -> float:
        return cast("float", float(base) ** float(self))

    def __abs__(self) -> Algebraic:
        return self if self > 0 else -self

    def ball(self, bits: int) -> arb:
        """An Arb ball around the number, of relative radius at most 2**-bits."""
        working = 128
        while True:
            ball = _evaluate(self.polynomial, self.field.ball(working), working)
            if ball.rel_accuracy_bits() > bits:
                return ball
            working *= 2

    def _compare(self, other: Any) -> Any:
        """Of the sign of the difference. A float counts as its own binary value, as it does for a `Fraction`."""
        if not isinstance(other, _EXACT):
            if not isinstance(other, numbers.Real | Decimal):
                raise TypeError(f"an algebraic number cannot be compared with {quoted(other)}")
            if other != other or other in (inf, -inf):
                return -float(other)
            other = _rational(other if isinstance(other, numbers.Rational | Decimal) else float(other))
        if not isinstance(other, Algebraic):
            return self.field.sign(self.polynomial - other if other else self.polynomial)
        if other.field is not self.field:
            return _compare_across_fields(self, other)
        return self.field.sign(self.polynomial - other.polynomial)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Algebraic):
            return False
        return self.polynomial == other.polynomial if other.field is self.field else self._compare(other) == 0

    def __hash__(self) -> int:
        return hash(tuple(self.minimal_polynomial().coeffs()))

    def __float__(self) -> float:
        return float(self.ball(60))

    def __floor__(self) -> int:
        return int(self.floor())

    def __ceil__(self) -> int:
        return int(self.ceil())

    def __trunc__(self) -> int:
        return int(self.floor() if self > 0 else self.ceil())

    __int__ = __trunc__

    def __round__(self, ndigits: int | None = None) -> Any:
        scale = fmpq(10) ** (ndigits or 0)
        nearest = (self * scale + fmpq(1, 2)).floor()
        return int(nearest) if ndigits is None else Rational(nearest / scale)

    def __format__(self, specification: str) -> str:
        return formatted(self, specification)

    def _repr_latex_(self) -> str | None:
        return Showable.latex(self)

    def floor(self) -> fmpz:
        bits = 64
        while True:
            with ctx.workprec(2 * bits):
                whole = self.ball(bits).floor().unique_fmpz()
            if whole is not None:
                return whole
            bits *= 2

    def ceil(self) -> fmpz:
        return self.floor() + 1

    def minimal_polynomial(self) -> fmpz_poly:
        """The irreducible integer polynomial that has this number as a root."""
        return _multiplication_matrix(self.polynomial, self.field).minpoly().numer()

    def reduced(self) -> Number:
        """The same number as the generator of its own field, its shortest form, unless that is beyond the limits."""
        if self.field.degree == 2 or self.field.degree**2 * bit_size(self.polynomial) > 16 * limits.FIELD_BITS:
            return self
        polynomial = self.minimal_polynomial()
        try:
            index = sum(high < self for _, high in _intervals(_key(polynomial)))
            return real_root(fmpq_poly(polynomial), index)
        except InputError:
            return self

    def __str__(self) -> str:
        """An expression that SymPy and `exactvsi.number` both read."""
        return polynomial_text(self.polynomial, str(self.field))

    __repr__ = __str__


Number = fmpq | Algebraic
_RATIONAL = (fmpq, int, fmpz)
_EXACT = (*_RATIONAL, Algebraic)
_ZERO, _NOUGHT = Rational(0), arb(0)
numbers.Real.register(Algebraic)


def _rational(value: Any) -> fmpq:
    ratio = (value.numerator, value.denominator) if isinstance(value, numbers.Rational) else value.as_integer_ratio()
    return fmpq(*map(int, ratio))


def _mixed(operation: Callable[[Any, Any], Any], left: Algebraic, right: Any) -> Number:
    """Arithmetic with Python's own numbers. It is exact with a `Fraction`, and gives a float with a float."""
    if isinstance(right, numbers.Rational):
        return cast("Number", operation(left, _rational(right)))
    return cast("Number", operation(float(left), right) if isinstance(right, numbers.Complex) else NotImplemented)


def _restore(coefficients: tuple[int, ...], index: int, polynomial: list[fmpq]) -> Algebraic:
    return Algebraic(_field(coefficients, index), fmpq_poly(polynomial))


def _compare_across_fields(first: Algebraic, second: Algebraic) -> int:
    """No common field is needed: two roots of one polynomial are equal if it is monotone on a ball that holds both."""
    bits, slope = 128, None
    while (mine := first.ball(bits)).overlaps(theirs := second.ball(bits)):
        if slope is None:
            polynomial = first.minimal_polynomial()
            slope = fmpq_poly(polynomial.derivative() if polynomial == second.minimal_polynomial() else 0)
        with ctx.workprec(bits):
            rate = _evaluate(slope, mine.union(theirs), bits)
        if rate > 0 or rate < 0:
            return 0
        bits *= 2
    return 1 if mine > theirs else -1


@lru_cache(maxsize=1024)
def square_root(value: fmpq) -> Number:
    if value < 0:
        raise InputError(f"the square root of {quoted(value)} is not real")
    radicand, outside = int(value.p * value.q), fmpq(1, value.q)
    if isqrt(radicand) ** 2 == radicand:
        return outside * isqrt(radicand)
    _require_size(2, radicand.bit_length())
    for factor in range(2, min(isqrt(radicand), 10_000) + 1):
        while radicand % (factor * factor) == 0:
            radicand, outside = radicand // (factor * factor), outside * factor
    return Algebraic(_field((-radicand, 0, 1), 1), fmpq_poly([0, outside]))


def real_root(polynomial: fmpq_poly, index: int) -> Number:
    """The `index`-th smallest real root, counted from 0 and with multiplicity, as SymPy's CRootOf counts."""
    roots = real_roots(polynomial.numer())
    if not 0 <= index < len(roots):
        raise InputError(f"the polynomial has {len(roots)} real roots, so none has index {index}")
    return roots[index]


def real_roots(polynomial: fmpz_poly) -> list[Number]:
    """In order, with multiplicity."""
    return _real_roots(_key(polynomial))


@lru_cache(maxsize=1024)
def _real_roots(coefficients: tuple[int, ...]) -> list[Number]:
    roots: list[Number] = []
    for factor, multiplicity in fmpz_poly(list(coefficients)).factor()[1]:
        if factor.degree() == 1:
            own: list[Number] = [fmpq(-factor[0], factor[1])]
        elif factor.degree() == 2:
            discriminant = fmpq(factor[1] ** 2 - 4 * factor[0] * factor[2])
            signs = (-1, 1) if discriminant > 0 else ()
            own = [(square_root(discriminant) * sign - fmpq(factor[1])) / fmpq(2 * factor[2]) for sign in signs]
        else:
            key = _key(factor)
            own = [Algebraic(_field(key, k), fmpq_poly([0, 1])) for k in range(len(_intervals(key)))]
        roots += own * multiplicity
    return sorted(roots)


def bit_size(polynomial: fmpq_poly) -> int:
    """Of the largest coefficient, written over the common denominator."""
    return polynomial.numer().height_bits() + polynomial.denom().bit_length()


def polynomial_text(polynomial: fmpq_poly | fmpz_poly, symbol: str = "x") -> str:
    """The polynomial in Python's notation, highest power first, but `1 - x` rather than `-x + 1`."""
    terms = [(power, c) for power, c in enumerate(fmpq_poly(polynomial).coeffs()) if c][::-1]
    if len(terms) == 2 and terms[0][1] < 0 < terms[1][1]:
        terms.reverse()
    text = ""
    for power, coefficient in terms:
        size, base = abs(coefficient), symbol if power == 1 else f"{symbol}**{power}"
        term = ("" if size.p == 1 else f"{size.p}*") + base + ("" if size.q == 1 else f"/{size.q}")
        sign = (" - " if text else "-") if coefficient < 0 else (" + " if text else "")
        text += sign + (term if power else str(size))
    return text or "0"


@cache
def _field(coefficients: tuple[int, ...], index: int) -> Field:
    return Field(coefficients, index)


@lru_cache(maxsize=1024)
def _intervals(coefficients: tuple[int, ...]) -> list[Enclosure]:
    if len(coefficients) == 3 and coefficients[1:] == (0, 1):  # the square roots of a whole number
        whole = fmpq(isqrt(-coefficients[0]))
        return [(-whole - 1, -whole), (whole, whole + 1)]
    return isolate(fmpz_poly(list(coefficients)))


def _key(polynomial: fmpz_poly) -> tuple[int, ...]:
    _require_size(polynomial.degree(), polynomial.height_bits())
    return tuple(map(int, polynomial.coeffs()))


def _require_size(degree: int, bits: int) -> None:
    if degree > limits.FIELD_DEGREE:
        raise InputError(f"algebraic numbers of degree {degree} are beyond the limit of {limits.FIELD_DEGREE}")
    if degree * bits > limits.FIELD_BITS:
        raise InputError(
            f"at degree {degree}, a root's coefficients have a limit of {limits.FIELD_BITS // degree} bits"
        )


def _evaluate(polynomial: fmpq_poly, point: arb, bits: int) -> arb:
    with ctx.workprec(bits):
        return polynomial.numer()(point) / polynomial.denom()


def _compose(outer: fmpq_poly, inner: fmpq_poly, field: Field) -> fmpq_poly:
    total = fmpq_poly()
    for coefficient in reversed(outer.coeffs()):
        total = (total * inner + coefficient) % field.modulus
    return total


def _multiplication_matrix(polynomial: fmpq_poly, field: Field) -> fmpq_mat:
    images = [polynomial.left_shift(power) % field.modulus for power in range(field.degree)]
    return fmpq_mat([[image[row] for image in images] for row in range(field.degree)])


def _join(first: Field, second: Field) -> Field:
    if first is second or second in first.subfields:
        return first
    if first in second.subfields:
        return second
    return _compositum(*sorted((first, second), key=lambda field: (field.coefficients, field.index)))


@cache
def _compositum(first: Field, second: Field) -> Field:
    """The least field that holds both generators x and y. It is Q(x + k y) for all but finitely many k."""
    if (size := first.degree * second.degree) > limits.JOINED_DEGREE:
        raise InputError(f"algebraic numbers of degree {size} are beyond the limit of {limits.JOINED_DEGREE}")
    _require_size(size, first.degree * bit_size(second.modulus) + second.degree * bit_size(first.modulus))
    # Multiplication by x and by y, on the basis x**i * y**j of the tensor product.
    by_x, by_y = (_multiplication_matrix(fmpq_poly([0, 1]), field) for field in (first, second))
    basis = [(i, j) for i in range(first.degree) for j in range(second.degree)]
    x = fmpq_mat([[by_x[i, k] if j == m else 0 for k, m in basis] for i, j in basis])
    y = fmpq_mat([[by_y[j, m] if i == k else 0 for k, m in basis] for i, j in basis])
    shift = 1
    while (polynomial := (x + shift * y).minpoly()).degree() < size:
        shift += 1
    one = fmpq_mat(size, 1, [1] + [0] * (size - 1))
    powers = [one]
    while len(powers) < size:
        powers.append((x + shift * y) * powers[-1])
    change = fmpq_mat([[power[row, 0] for power in powers] for row in range(size)])

    bits, near = 128, _real_roots(_key(polynomial.numer()))
    while len(near) > 1:
        with ctx.workprec(bits):
            ball = first.ball(bits) + shift * second.ball(bits)
            near = [
                root for root in near if ball.overlaps(root.ball(bits) if isinstance(root, Algebraic) else arb(root))
            ]
        bits *= 2
    (generator,) = near
    assert isinstance(generator, Algebraic)  # x and y are polynomials in it, and they are irrational
    field = generator.field
    for part, matrix in ((first, x), (second, y)):
        image = _compose(fmpq_poly(change.solve(matrix * one).entries()), generator.polynomial, field)
        for subfield, written in list(part.subfields.items()):
            field.subfields[subfield] = _compose(written, image, field)
        field.subfields[part] = image
    return field
