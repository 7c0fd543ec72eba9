from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from exactvsi import Algebraic, InputError, limits, number
from exactvsi.arithmetic.numbers import bounded_sum, decimal, describe, exact_decimal, exact_text, rational

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=200)


@pytest.mark.parametrize(
    ("given", "top", "bottom"),
    [
        ("0.1", 1, 10),
        (0.1, 1, 10),
        (np.float32(0.1), 1, 10),
        (np.int64(-3), -3, 1),
        ("-0.05", -1, 20),
        ("1e-6", 1, 10**6),
        ("2.5E+3", 2500, 1),
        (".5", 1, 2),
        ("5.", 5, 1),
        ("+007", 7, 1),
        (" -2 / 6 ", -1, 3),
        ("\N{MINUS SIGN}3/4", -3, 4),
        ("1 \N{EN DASH} 3/4", 1, 4),
        ("-2**2", -4, 1),
        ("(-2)^3", -8, 1),
        ("2**-10", 1, 1024),
        ("3**13", 1594323, 1),
        ("7**0", 1, 1),
        ("1 - 2 - 3*4/8", -5, 2),
        (Fraction(1, 3), 1, 3),
        (Decimal("1.10"), 11, 10),
        (sympy.Rational(2, 7), 2, 7),
        (10**30, 10**30, 1),
    ],
)
def test_numbers_are_read_exactly(given, top, bottom):
    assert number(given) == fmpq(top, bottom)


@pytest.mark.parametrize(
    "given",
    [
        *("", "x", "1,5", "1 2", "1/0", "0**-1", "1e", "--1", "(1", "1_000", "0x10", "\u0663", "nan", "2**0.5"),
        *("sqrt(-1)", "sqrt(sqrt(2))", "CRootOf(x**2 + 1, 0)", "CRootOf(1/x, 0)", "CRootOf(3, 0)", "CRootOf(x - x, 0)"),
        *("__import__('os')", float("inf"), float("nan"), True, np.True_, None, [1], 1j, sympy.pi),
    ],
)
def test_what_is_not_a_number_is_refused(given):
    with pytest.raises(InputError):
        number(given)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("9" * (limits.DIGITS + 1), "digits"),
        ("1e1001", "exponent"),
        ("1e-" + "9" * 5000, "exponent"),
        ("2**1001", "up to 1000"),
        ("((9**999)**999)**999", "far longer"),
        ("(" * 65 + "1" + ")" * 65, "nest"),
        ("1+" * 30_000 + "1", "terms"),
        (" " * 1_000_001, "characters"),
        ("CRootOf(x**257 - 2, 0)", "degree"),
        ("+".join(f"sqrt({p})" for p in (2, 3, 5, 7, 11, 13, 17)), "degree 128"),
        ("+".join(f"sqrt(1e1000 + {p})" for p in (2, 3, 5, 7)), "coefficients"),
        ("CRootOf(x**64 - 2*(10**20*x - 1)**2, 1)", "too close"),
    ],
    ids=range(12),
)
def test_each_limit_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        number(text)


def test_numbers_at_the_limits_are_read():
    assert number("9" * limits.DIGITS + "/" + "3" * limits.DIGITS) == 3
    assert number("1e1000") * number("1e-1000") == 1
    assert number("CRootOf(x**64 - 2, 1)") ** 64 == 2


def test_a_sum_with_unrelated_denominators_is_cut_short():
    assert bounded_sum([fmpq(1, 10**6)] * 1000) == fmpq(1, 1000)
    with pytest.raises(InputError, match="common denominator"):
        bounded_sum(fmpq(1, 10**1000 + k) for k in range(10**9))


def test_an_irrational_number_is_refused_where_a_rational_is_needed():
    with pytest.raises(InputError, match="expected a rational"):
        rational("sqrt(2)")


@seeded
@given(st.fractions(), st.integers(-30, 30), st.integers(1, 12), st.booleans())
def test_decimals_round_as_the_standard_library_does(fraction, exponent, digits, up):
    fraction *= Fraction(10) ** exponent
    context = Context(prec=digits, rounding=ROUND_CEILING if up else ROUND_FLOOR)
    expected = context.divide(Decimal(fraction.numerator), Decimal(fraction.denominator))
    assert Decimal(decimal(number(fraction), up=up, digits=digits)) == expected


@seeded
@given(st.decimals(allow_nan=False, allow_infinity=False, min_value=-(10**9), max_value=10**9, places=12))
def test_decimals_survive_reading_and_writing(value):
    assert number(f"{value:f}") == number(Fraction(value))
    assert Decimal(exact_decimal(number(value))) == value


def test_descriptions():
    assert [exact_decimal(fmpq(*pair)) for pair in ((0, 1), (100, 1), (-1, 80), (1, 3))] == [
        "0",
        "100",
        "-0.0125",
        None,
    ]
    assert describe(fmpq(39, 4), up=True) == "9.75"
    assert describe(fmpq(-2, 3), up=True, digits=3) == "-2/3 (-0.666)"
    assert describe(number("sqrt(2)"), up=True, digits=5) == "sqrt(2) (1.4143)"


PIECES = [*"0129.e+-*/(),x ", "**", "999", "sqrt(", "CRootOf(", "x**3-2,0)", "sqrt(2)"]


@settings(seeded, max_examples=1000)
@given(st.lists(st.sampled_from(PIECES), max_size=9).map("".join))
def test_any_text_is_a_number_or_an_input_error(text):
    try:
        value = number(text)
    except InputError as error:
        assert error.cause
    else:
        assert isinstance(value, fmpq | Algebraic) and number(exact_text(value)) == value
