"""Guessing exact numbers from many digits: fractions by continued fractions, algebraic numbers by LLL.

A relation counts only if it has far fewer digits than the data that it explains. The guess is untrusted all the same.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache, partial

from flint import fmpq, fmpq_poly, fmpz_mat, fmpz_poly

from exactvsi import tuning
from exactvsi.arithmetic.algebraic import Algebraic, real_root
from exactvsi.arithmetic.numbers import ONE, ZERO, Number
from exactvsi.errors import InputError


def simplest(low: fmpq, high: fmpq) -> fmpq:
    """The fraction with the least denominator from `low` to `high`."""
    if low <= 0 <= high:
        return ZERO
    if high < 0:
        return -simplest(-high, -low)
    if low.ceil() <= high:
        return fmpq(low.ceil())
    return low.floor() + 1 / simplest(1 / (high - low.floor()), 1 / (low - low.floor()))


def approximation(value: Number, bits: int) -> fmpq:
    return fmpq((value * 2**bits).floor(), 2**bits)


def recognise(values: Sequence[fmpq], bits: int, hint: Algebraic | None = None) -> list[Number] | None:
    """Numbers of one field that agree with `values` to `bits` binary places. The field of `hint` is tried first."""
    fraction = cache(partial(_fraction, bits=bits))
    generator = None if hint is None else Algebraic(hint.field, fmpq_poly([0, 1]))
    guess = ZERO
    for attempt in range(1, 6):
        found: list[Number] = []
        for value in values:
            exact: Number | None = fraction(value)
            if exact is None and (generator is None or (exact := _in_field(value, generator, bits)) is None):
                break
            found.append(exact)
        else:
            return found
        # A combination of the numbers that were missed generates a field that holds them all.
        guess += attempt * values[len(found)]
        if (generator := _algebraic(guess, bits)) is None:
            break
    return None


def _fraction(value: fmpq, bits: int) -> fmpq | None:
    near = Fraction(int(value.p), int(value.q)).limit_denominator(2 ** (bits // 2 - 16))
    exact = fmpq(near.numerator, near.denominator)
    return exact if abs(exact - value) * 2**bits <= 1 else None


def _relation(values: Sequence[fmpq], bits: int) -> list[int] | None:
    size = len(values)
    bits -= max(abs(value).ceil().bit_length() for value in values) + size
    if bits < 12 * size:
        return None
    rows = [[int(k == row) for k in range(size)] + [(value * 2**bits).floor()] for row, value in enumerate(values)]
    shortest = [int(entry) for entry in fmpz_mat(rows).lll().table()[0]]
    return shortest[:size] if max(map(abs, shortest)).bit_length() * size < 0.85 * bits - 16 else None


def _powers(value: fmpq, count: int, bits: int) -> list[fmpq]:
    powers = [ONE]
    while len(powers) < count:
        powers.append(approximation(powers[-1] * value, bits + 64))
    return powers


def _algebraic(value: fmpq, bits: int) -> Algebraic | None:
    for degree in tuning.FIELD_DEGREES:
        if relation := _relation(_powers(value, degree + 1, bits), bits):
            for factor, _ in fmpz_poly(relation).factor()[1]:
                for index in range(factor.degree()):
                    try:
                        root = real_root(fmpq_poly(factor), index)
                    except InputError:
                        break
                    if isinstance(root, Algebraic) and abs(approximation(root, bits) - value) * 2 ** (bits // 2) < 1:
                        return Algebraic(root.field, fmpq_poly([0, 1]))
    return None


def _in_field(value: fmpq, generator: Algebraic, bits: int) -> Number | None:
    """Written over the derivative of the minimal polynomial, an element has far shorter coefficients."""
    field, point = generator.field, approximation(generator, bits + 64)
    slope = field.modulus.derivative() / field.modulus.leading_coefficient()
    relation = _relation([-value * slope(point), *_powers(point, field.degree, bits)], bits)
    if not relation or not relation[0]:
        return None
    return field.element(fmpq_poly(relation[1:])) / (field.element(slope) * relation[0])


def with_fewer_bits(value: fmpq, bits: int = tuning.STEERING_BITS) -> fmpq:
    """A number that only steers the next step need not keep growing. One that is longer keeps a quarter of the bits."""
    if value.height_bits() <= bits:
        return value
    scale = fmpq(2) ** (bits // 4 + value.q.bit_length() - value.p.bit_length())
    return (value * scale).floor() / scale
