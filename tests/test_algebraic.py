"""Algebraic numbers and root isolation, against SymPy."""

import copy
import operator
import pickle
import random

import pytest
import sympy
from flint import fmpq, fmpq_poly, fmpz_poly

from exactvsi import InputError, number
from exactvsi.arithmetic.algebraic import Algebraic, polynomial_text, real_root, square_root
from exactvsi.arithmetic.numbers import exact_text
from exactvsi.arithmetic.roots import isolate, narrow

X = sympy.Symbol("x")
TINY = sympy.Rational(1, 10**60)
NUMBERS = [
    "sqrt(2)",
    "sqrt(2) - 2",
    "-sqrt(8)/3",
    "sqrt(11/3) - 1",
    "CRootOf(x**3 - x - 1, 0)",
    "CRootOf(x**3 - 3*x + 1, 0)",
    "CRootOf(x**3 - 3*x + 1, 2)",
    "CRootOf(x**4 - 10*x**2 + 1, 3)",
    "-7/5",
]


def digits(value):
    return sympy.sympify(str(value)).evalf(80)


def random_polynomial(seed, degree):
    draw = random.Random(seed)
    return [draw.randint(-(10 ** draw.randint(1, 4)), 10 ** draw.randint(1, 4)) for _ in range(degree)] + [1 + seed % 7]


@pytest.mark.parametrize("left", NUMBERS)
def test_arithmetic_and_order_agree_with_sympy(left):
    for right in NUMBERS:
        a, b = digits(left), digits(right)
        for operation in (operator.add, operator.sub, operator.mul, operator.truediv):
            found, expected = operation(number(left), number(right)), sympy.Rational(operation(a, b))
            assert number(expected - TINY) < found < number(expected + TINY)
        for relation in (operator.lt, operator.le, operator.eq, operator.ne, operator.ge, operator.gt):
            assert relation(number(left), number(right)) == bool(relation(a, b))


@pytest.mark.parametrize("text", [*NUMBERS[:-1], "sqrt(2) + sqrt(3) + 1", "CRootOf(x**3 - 2, 0)**2 / 3 - 5"])
def test_text_floor_and_minimal_polynomial_agree_with_sympy(text):
    value, reference = number(text), sympy.sympify(text)
    for written in (str(value), exact_text(value)):
        assert abs(digits(written) - reference.evalf(80)) < TINY
        assert number(written) == value
    assert (int(value.floor()), int(value.ceil())) == (sympy.floor(digits(text)), sympy.ceiling(digits(text)))
    assert float(value) == pytest.approx(float(digits(text)), rel=1e-15)
    assert sympy.sympify(polynomial_text(value.minimal_polynomial())) == sympy.minimal_polynomial(reference, X)


@pytest.mark.parametrize("seed", range(30))
def test_real_roots_are_counted_as_sympy_counts_them(seed):
    polynomial = (
        fmpz_poly(random_polynomial(seed, 2 + seed % 6)) * fmpz_poly(random_polynomial(seed + 99, seed % 3)) ** 2
    )
    expected = sympy.Poly([int(c) for c in polynomial.coeffs()[::-1]], X).real_roots(radicals=False)
    for index, root in enumerate(expected):
        assert float(real_root(fmpq_poly(polynomial), index)) == pytest.approx(float(root.evalf(20)), rel=1e-13)
    with pytest.raises(InputError, match=f"has {len(expected)} real roots"):
        real_root(fmpq_poly(polynomial), len(expected))


@pytest.mark.parametrize(
    "expression",
    [X**7 - 2 * (100 * X - 1) ** 2, sympy.prod(X - k for k in range(12)) + 1, 10**30 * X**3 - 2, X**5 - 10**40 * X + 1],
)
def test_intervals_hold_one_root_each_by_sturms_theorem(expression):
    reference = sympy.Poly(expression, X)
    polynomial = fmpz_poly([int(c) for c in reference.all_coeffs()[::-1]])
    intervals = isolate(polynomial)
    ends = [end for interval in intervals for end in interval]
    assert len(intervals) == reference.count_roots() and ends == sorted(ends)
    for interval in intervals:
        low, high = narrow(polynomial, interval, 300)
        assert interval[0] <= low < high <= interval[1] and high - low <= fmpq(1, 2**300)
        assert reference.count_roots(sympy.Rational(str(low)), sympy.Rational(str(high))) == 1


def test_the_sign_of_a_tiny_difference_is_exact():
    p, q = 1, 1
    for step in range(400):  # the convergents of sqrt(2) fall on either side in turn
        assert (fmpq(p, q) > square_root(fmpq(2))) == (step % 2 == 1)
        p, q = p + 2 * q, p + q


def test_near_numbers_of_different_fields_are_told_apart():
    assert number("sqrt(2)") < number("sqrt(2 + 1e-300)") < number("sqrt(2) + 1e-300")
    above, below = number("1 + 1e-200 * CRootOf(x**3 - 3*x + 1, 2)"), number("1 + 1e-200 * CRootOf(x**3 - 3*x + 1, 1)")
    assert above.minimal_polynomial() == below.minimal_polynomial()
    assert below < above and below != above


def test_equal_numbers_of_different_fields_are_equal_and_hash_alike():
    one, other = number("sqrt(2) + sqrt(3)"), number("CRootOf(x**4 - 10*x**2 + 1, 3)")
    assert one == other and hash(one) == hash(other)
    assert number("sqrt(2) * sqrt(3)") == number("sqrt(6)")
    assert number("sqrt(2 * 10007**2)") == 10007 * number("sqrt(2)")


def test_a_number_equals_its_short_form_where_a_common_field_would_be_too_large():
    value = number("CRootOf(x**9 - x - 1, 0)") ** 2
    short = number(exact_text(value))
    assert short.field is not value.field
    assert short == value and short <= value and not short < value


def test_order_and_equality_need_no_common_field():
    # Both roots are near 1 + log(2) / degree, and a field that held both would have degree 1640.
    larger, smaller = number("CRootOf(x**40 - x - 1, 1)"), number("CRootOf(x**41 - x - 1, 0)")
    assert smaller < larger and larger != smaller and max(smaller, larger) is larger
    assert 1 + (smaller - 1) / 10**200 < 1 + (larger - 1) / 10**200


def test_rational_results_come_back_as_rationals():
    root = number("CRootOf(x**3 - x - 1, 0)")
    assert [root**3 - root, root * 0, root / root, number("sqrt(9/4)")] == [1, 0, 1, fmpq(3, 2)]
    assert isinstance(root**-2, Algebraic) and root**-2 * root**2 == 1


def test_copies_stay_in_their_field():
    value = number("CRootOf(x**3 - x - 1, 0) / 3 + 1")
    for twin in (copy.deepcopy(value), pickle.loads(pickle.dumps(value))):
        assert twin.field is value.field and twin - value == 0
