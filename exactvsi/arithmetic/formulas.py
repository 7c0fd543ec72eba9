"""Rational functions of named symbols, with rational coefficients. Any result that is constant comes back as `fmpq`.

A formula has no sign of its own. Within `ordered`, every comparison, test for zero and division asks the given
function for one, so code that was written for numbers runs unchanged, and all its branches can be seen.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from math import prod
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly, fmpz

from exactvsi import limits
from exactvsi.arithmetic.extensions import DISCOUNT, Irrational, Symbolic, is_ordered, missing_values, order
from exactvsi.arithmetic.polynomial_text import Terms, quotient_text
from exactvsi.arithmetic.rationals import Comparable
from exactvsi.checkpoints import checkpoint
from exactvsi.errors import InputError
from exactvsi.showable import Showable

_AnyNumber: Any = object  # so that a formula may stand wherever an annotation asks for a number


def unjudged(formula: Formula) -> int:
    """An order for building a policy whose chances are formulas. The checker builds it again under a true one."""
    return 1


class SympyName(str):
    """A name that remembers its SymPy `symbol`, since two symbols of one name differ if their assumptions do."""

    symbol: Any

    @staticmethod
    def of(name: str, symbol: Any) -> SympyName:
        found = SympyName(name)
        found.symbol = symbol
        return found


class Formula(Symbolic, Comparable, _AnyNumber):  # type: ignore[misc]
    """A rational function of named symbols, in lowest terms. `sympy.sympify` turns it into an expression."""

    __slots__ = ("_bottom", "_top")

    def __init__(self, symbols: tuple[str, ...], top: fmpq_mpoly, bottom: fmpq_mpoly) -> None:
        """Each symbol occurs, they are sorted, and the denominator is monic; so equal functions are stored alike."""
        self.symbols, self._top, self._bottom = symbols, top, bottom

    @staticmethod
    def symbol(name: str) -> Formula:
        return Formula((name,), _ring(1).gen(0), _ring(1).constant(1))

    @staticmethod
    def polynomial(symbols: tuple[str, ...], terms: Terms) -> Any:
        """The symbols must be sorted."""
        ring = _ring(len(symbols))
        return _reduced(symbols, ring.from_dict(dict(terms)), ring.constant(1))

    def __reduce__(self) -> tuple[Any, ...]:
        parts = ({tuple(map(int, m)): c for m, c in part.terms()} for part in (self._top, self._bottom))
        return _restore, (self.symbols, *parts)

    def _over(self, symbols: tuple[str, ...]) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        if symbols == self.symbols:
            return self._top, self._bottom
        return _renamed(self._top, self.symbols, symbols), _renamed(self._bottom, self.symbols, symbols)

    def _with(self, other: Formula) -> tuple[tuple[str, ...], fmpq_mpoly, fmpq_mpoly, fmpq_mpoly, fmpq_mpoly]:
        symbols = self.symbols if self.symbols == other.symbols else tuple(sorted({*self.symbols, *other.symbols}))
        (a, b), (c, d) = self._over(symbols), other._over(symbols)
        if max(len(a), len(b)) * max(len(c), len(d)) > limits.FORMULA_WORK:
            raise _too_large()
        return symbols, a, b, c, d

    def __add__(self, other: Any) -> Any:
        if isinstance(other, Formula):
            symbols, a, b, c, d = self._with(other)
            return _reduced(symbols, a + c, b) if b == d else _reduced(symbols, a * d + c * b, b * d)
        if (constant := _constant(other)) is None:
            return _unmixed(other)
        return _reduced(self.symbols, self._top + self._bottom * constant, self._bottom) if constant else self

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, Formula):
            symbols, a, b, c, d = self._with(other)
            return _reduced(symbols, a * c, b * d)
        if (constant := _constant(other)) is None:
            return _unmixed(other)
        return Formula(self.symbols, self._top * constant, self._bottom) if constant else constant

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Formula:
        return Formula(self.symbols, -self._top, self._bottom)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self * (fmpq(1) / (other if (constant := _constant(other)) is None else constant))

    def __rtruediv__(self, other: Any) -> Any:
        if not self:
            raise ZeroDivisionError("the formula is 0 here")
        lead = self._top.leading_coefficient()
        return Formula(self.symbols, self._bottom / lead, self._top / lead) * other

    def __pow__(self, exponent: int) -> Any:
        power = prod([self] * min(abs(exponent), limits.FORMULA_DEGREE + 1), start=fmpq(1))
        return power if exponent >= 0 else 1 / power

    def _compare(self, other: Any) -> int:
        if not isinstance(difference := self - other, Formula):
            return int(difference > 0) - int(difference < 0)
        if (sign := order()) is None:
            raise missing_values(difference.symbols)
        return sign(difference)

    def __bool__(self) -> bool:
        return not is_ordered() or self._compare(0) != 0

    def __eq__(self, other: object) -> bool:
        if is_ordered() and (isinstance(other, Formula) or _constant(other) is not None):
            return self._compare(other) == 0
        if not isinstance(other, Formula):
            return False
        return self.symbols == other.symbols and self._top == other._top and self._bottom == other._bottom

    def __hash__(self) -> int:
        return hash((self.symbols, str(self._top), str(self._bottom)))

    def __float__(self) -> float:
        raise missing_values(self.symbols)

    def at(self, values: Mapping[str, Any]) -> Any:
        """With numbers or formulas put for some of the symbols. Raises `ZeroDivisionError` at a pole."""
        if not any(name in values for name in self.symbols):
            return self
        point = [values[name] if name in values else Formula.symbol(name) for name in self.symbols]
        point = [x if (constant := _constant(x)) is None else constant for x in point]
        rationals: dict[Any, Any] = {k: x for k, x in enumerate(point) if isinstance(x, fmpq)}
        if len(rationals) == len(point):
            return self._top(*point) / self._bottom(*point)
        parts = (self._top.subs(rationals), self._bottom.subs(rationals))
        if len(rationals) == sum(name in values for name in self.symbols):
            top, bottom = (_reduced(self.symbols, part, _ring(len(point)).constant(1)) for part in parts)
        else:
            top, bottom = (_evaluated(part, point) for part in parts)
        return top / bottom

    def quotient(self) -> tuple[Any, Any]:
        """The numerator and the denominator."""
        one = _ring(len(self.symbols)).constant(1)
        return _reduced(self.symbols, self._top, one), _reduced(self.symbols, self._bottom, one)

    def factors(self) -> tuple[fmpq, list[tuple[Formula, int]]]:
        """A constant, and irreducible polynomials with their powers, which are negative in the denominator."""
        (above, top), (below, bottom) = self._top.factor(), self._bottom.factor()
        one, powers = _ring(len(self.symbols)).constant(1), [*top, *((f, -power) for f, power in bottom)]
        return above / below, [(_reduced(self.symbols, factor, one), int(power)) for factor, power in powers]

    def terms(self, symbols: tuple[str, ...]) -> Terms:
        """Those of the numerator, with an exponent for each of these symbols, which include its own."""
        return {tuple(map(int, powers)): c for powers, c in self._over(symbols)[0].terms()}

    def univariate(self) -> tuple[fmpq_poly, fmpq_poly]:
        """The numerator and the denominator of a formula in one symbol."""

        def dense(part: fmpq_mpoly) -> fmpq_poly:
            terms = {int(power): c for (power,), c in part.terms()}
            return fmpq_poly([terms.get(power, 0) for power in range(max(terms) + 1)])

        return dense(self._top), dense(self._bottom)

    @property
    def degree(self) -> int:
        return int(max(self._top.total_degree(), self._bottom.total_degree()))

    @property
    def size(self) -> int:
        """The number of terms."""
        return len(self._top) + len(self._bottom)

    def height_bits(self) -> int:
        return max(c.height_bits() for part in (self._top, self._bottom) for c in part.coeffs())

    def texts(self) -> tuple[str, str]:
        """The numerator and the denominator in factors. The second is empty if there is none."""
        constant, factors = self.factors()
        for name in self.symbols:  # a long geometric sum reads better than its many factors
            own = {k: f for k, (f, power) in enumerate(factors) if power == 1 and f.symbols == (name,) and f.size > 2}
            whole: Any = prod(own.values())
            if len(own) > 1 and whole.degree > 4 and len(set(whole._top.coeffs())) == 1:
                factors = [*(pair for k, pair in enumerate(factors) if k not in own), (whole, 1)]
        terms = [(factor.terms(self.symbols), power) for factor, power in factors]
        return quotient_text(constant, terms, self.symbols, DISCOUNT)

    def __str__(self) -> str:
        """An expression that SymPy and the readers of games both take."""
        top, bottom = self.texts()
        if not bottom:
            return top
        return f"{_bracketed(top, ' ')}/{_bracketed(bottom, ' *')}"

    __repr__ = __str__

    def _repr_latex_(self) -> str | None:
        return Showable.latex(self)

    def _sympy_(self) -> Any:
        import sympy  # only SymPy calls this

        own = {str(name): getattr(name, "symbol", sympy.Symbol(str(name))) for name in self.symbols}
        return sympy.parse_expr(str(self), own)

    def in_sympy_symbols(self, symbols: Mapping[str, Any]) -> Formula:
        """The same formula, which SymPy is to get in these symbols, by name, and otherwise in plain ones."""
        names = (SympyName.of(name, symbols[name]) if name in symbols else str(name) for name in self.symbols)
        return Formula(tuple(names), self._top, self._bottom)


Quantity = fmpq | Formula


@cache
def _ring(size: int) -> fmpq_mpoly_ctx:
    return fmpq_mpoly_ctx.get(("x", size), "deglex")  # flint's own names must be ASCII


def _constant(value: object) -> fmpq | None:
    if isinstance(value, Fraction):
        return fmpq(value.numerator, value.denominator)
    return fmpq(value) if isinstance(value, fmpq | fmpz | int) else None


def _unmixed(other: object) -> Any:
    if isinstance(other, Irrational):
        raise InputError(f"{other} cannot stand beside a formula, whose coefficients must be rational")
    return NotImplemented


def _renamed(part: fmpq_mpoly, old: tuple[str, ...], new: tuple[str, ...]) -> fmpq_mpoly:
    places: dict[str | int, str | int] = {k: new.index(name) for k, name in enumerate(old) if name in new}
    return part.project_to_context(_ring(len(new)), places)


def _reduced(symbols: tuple[str, ...], top: fmpq_mpoly, bottom: fmpq_mpoly) -> Any:
    checkpoint()
    if not bottom.is_one():
        common = top.gcd(bottom) * bottom.leading_coefficient()  # the gcd is monic
        top, bottom = top / common, bottom / common
    if top.is_constant() and bottom.is_constant():
        return fmpq(top.leading_coefficient())
    if len(symbols) > 1:
        used = tuple(name for name, a, b in zip(symbols, top.degrees(), bottom.degrees()) if a > 0 or b > 0)
        if used != symbols:
            symbols, top, bottom = used, _renamed(top, symbols, used), _renamed(bottom, symbols, used)
    found = Formula(symbols, top, bottom)
    if found.degree > limits.FORMULA_DEGREE or found.size > limits.FORMULA_TERMS:
        raise _too_large()
    return found


def _too_large() -> InputError:
    return InputError(
        f"a formula grows beyond the limit of degree {limits.FORMULA_DEGREE} or {limits.FORMULA_TERMS:,} terms"
    )


def _restore(symbols: tuple[str, ...], top: Terms, bottom: Terms) -> Formula:
    ring = _ring(len(symbols))
    return Formula(symbols, ring.from_dict(dict(top)), ring.from_dict(dict(bottom)))


def _evaluated(part: fmpq_mpoly, point: list[Any]) -> Any:
    powers = [[fmpq(1)] for _ in point]
    for own, x, degree in zip(powers, point, part.degrees()):
        for _ in range(degree):
            own.append(own[-1] * x)
    return sum((prod((own[k] for own, k in zip(powers, monomial)), start=c) for monomial, c in part.terms()), fmpq(0))


def _bracketed(text: str, marks: str) -> str:
    """In brackets, if one of these marks stands outside all others."""
    depth = 0
    for letter in text.replace("**", "^"):
        depth += (letter == "(") - (letter == ")")
        if not depth and letter in marks:
            return f"({text})"
    return text
