from itertools import count

import pytest
import sympy
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from exactvsi import number
from exactvsi.arithmetic.equations import System
from exactvsi.arithmetic.geometry.hulls import farthest_halfspace, nearest_mixture
from exactvsi.arithmetic.recognition import recognise, simplest
from exactvsi.progress import Deadline

FRACTIONS = st.builds(fmpq, st.integers(-300, 300), st.integers(1, 60))


def digits(text, bits):
    return fmpq(int(sympy.floor(sympy.N(sympy.sympify(text), bits) * 2 ** (bits + 8))), 2 ** (bits + 8))


@settings(derandomize=True, deadline=None)
@given(FRACTIONS, FRACTIONS)
def test_the_simplest_fraction_has_the_least_denominator(one, other):
    low, high = sorted([one, other])
    found = simplest(low, high)
    assert low <= found <= high and found.q == next(q for q in count(1) if (low * q).ceil() <= high * q)


@pytest.mark.parametrize(
    "texts", [["22/7", "-1/1000003"], ["sqrt(11/3) - 1", "1/2", "(7 - sqrt(33))/2"], ["sqrt(2)", "sqrt(3)/5"]]
)
def test_numbers_are_recognised_from_their_digits(texts):
    assert recognise([digits(text, 400) for text in texts], 400) == [number(text) for text in texts]


def test_a_transcendental_number_is_not():
    assert recognise([digits("pi", 400)], 400) is None


def test_a_system_takes_no_step_after_the_deadline(monkeypatch):
    """One that went on would use up the time that is left for checking the bounds in hand."""
    system, steps = System(), []
    x = system.unknown(1.41)
    system.require_zero(x * x - fmpq(2))
    assert system.solve(None, 1e-9, Deadline()) == {0: number("sqrt(2)")}
    monkeypatch.setattr("numpy.linalg.lstsq", lambda *given, **_: steps.append(given))
    assert system.solve(None, 1e-9, Deadline(0)) is None and not steps


def test_a_system_with_a_repeated_equation_and_a_free_unknown():
    system = System()
    x, y, free = system.unknown(1.41), system.unknown(0.7, derived=True), system.unknown(0.3334)
    for equation in (x * x - fmpq(2), x * y - fmpq(1), x * y * fmpq(3) - fmpq(3)):
        system.require_zero(equation)
    point = system.solve(None, 1e-3, Deadline())
    assert [unknown.at(point) for unknown in (x, y, free)] == [number("sqrt(2)"), number("sqrt(2)/2"), fmpq(1, 3)]


def test_a_system_with_no_solution_nearby():
    system = System()
    x = system.unknown(0.5)
    system.require_zero(x * x + fmpq(1))
    assert system.solve(None, 1e-3, Deadline()) is None


def test_an_irrational_point_of_a_segment_is_mixed_exactly():
    mixture, _ = nearest_mixture([(fmpq(0), fmpq(0)), (fmpq(2), fmpq(4))], (number("sqrt(2)"), number("sqrt(8)")))
    assert mixture == {0: number("1 - sqrt(2)/2"), 1: number("sqrt(2)/2")}


def test_two_sides_combine_to_shut_out_a_point_beyond_their_corner():
    """The wedge x <= -|y| is 1 away from (1, 0), but each side alone is only 1/2 away."""
    sides = [((fmpq(1), fmpq(1)), fmpq(0)), ((fmpq(1), fmpq(-1)), fmpq(0))]
    assert farthest_halfspace(sides, (fmpq(1), fmpq(0))) == [fmpq(1, 2), fmpq(1, 2)]
