"""Results behave as Python's numbers do. `Fraction`, `float` and `Decimal` are the oracles."""

import copy
import math
import operator
import pickle
import statistics
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq, fmpq_mat, fmpz
from hypothesis import given
from hypothesis import strategies as st

import exactvsi
from exactvsi import Rational, number
from exactvsi.arithmetic import numbers

FRACTIONS = st.fractions(-1000, 1000, max_denominator=50)
OTHERS = FRACTIONS | st.integers(-9, 9) | st.floats(-100, 100).filter(lambda x: abs(x) > 1e-3)
ARITHMETIC = [operator.add, operator.sub, operator.mul, operator.truediv, operator.floordiv, operator.mod]
ORDER = [operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge]
ROOT = number("sqrt(2)")


def test_a_solved_value_is_an_ordinary_number():
    v = exactvsi.solve(exactvsi.example("dilemma"), maximize="Row", epsilon=0).value
    assert (f"{v:.3f}", v * 0.5, v < 100.5, Fraction(v), v == Fraction(39)) == (
        "39.000",
        19.5,
        True,
        Fraction(39),
        True,
    )
    assert {39: "found"}[v] == "found" and v == pytest.approx(39.0000001) and np.array([v], float)[0] == 39
    assert isinstance(v, fmpq) and (v.p, v.q) == (39, 1) and v * fmpq(1, 3) == 13 == fmpq(1, 3) * v
    assert fmpq_mat([[v]]).det() == fmpq(v) == fmpz(39) and str(v) == repr(v) == f"{v}" == "39"


def test_every_kind_of_result_has_such_numbers():
    game = exactvsi.example("dilemma").with_discount("1/10")
    grim = exactvsi.named_strategy(game, "grim")
    verdict, sets, run = exactvsi.verify_policy(game, grim), exactvsi.value_sets(game), exactvsi.simulate(grim)
    claim = exactvsi.check(game, verdict.certificate)
    figures = [
        *(verdict.value, verdict.slack, verdict.deviation.gain, claim.value, claim.tolerance.delta),
        *(sets.sets["play"][0][0], sets.epsilon, exactvsi.check(game, sets.certificate).vertices[0][0][0]),
        *(run.totals["Row"], run.rounds[0].rewards["Row"], exactvsi.recommendation(grim).distribution[0].probability),
        *(exactvsi.threshold(game, policy=grim, width=0.1).low.discount, exactvsi.verify_sets(game, sets).distance),
    ]
    assert [type(figure) for figure in figures] == [Rational] * len(figures)


def test_inside_the_package_numbers_stay_plain():
    assert type(numbers.number(number("1/3"))) is type(numbers.number("sqrt(2) * sqrt(2)")) is fmpq
    assert type(exactvsi.example("dilemma").with_discount(number("1/3")).discount) is fmpq


@given(FRACTIONS.filter(bool), OTHERS.filter(bool))
def test_a_rational_acts_as_a_fraction_does(fraction, other):
    for operation in (*ARITHMETIC, *ORDER):
        for order in (slice(None), slice(None, None, -1)):
            found, wanted = (operation(*(x, other)[order]) for x in (number(fraction), fraction))
            assert found == wanted and type(found) is (Rational if type(wanted) is Fraction else type(wanted))
    for function in (operator.neg, abs, round, math.floor, math.ceil, math.trunc, int, float, hash):
        assert function(number(fraction)) == function(fraction)
    assert (round(number(fraction), 1), number(fraction) ** -2) == (round(fraction, 1), fraction**-2)


@pytest.mark.parametrize("spec", [".3f", "10.0f", "+.2e", ".4g", "g", ",.2f", "*<12.1%", "012.3f", ".3", "E", "_.1f"])
@given(numerator=st.integers(-(10**7), 10**7), power=st.integers(0, 30))
def test_a_number_that_is_a_float_prints_as_the_float(spec, numerator, power):
    assert format(number(Fraction(numerator, 2**power)), spec) == format(numerator / 2**power, spec)


def test_digits_beyond_a_float_are_right():
    with localcontext(prec=60):
        assert f"{ROOT:.40f}" == f"{Decimal(2).sqrt():.40f}" and f"{number('2/3'):.30f}" == "0." + "6" * 29 + "7"
    assert f"{number('1e400') / 3:.2e}" == "3.33e+399" and f"{number('1/1000'):.1e}" == "1.0e-03"
    assert (f"{number('2/3'):>5}", f"{number('2/3'):+}", f"{number(1200):,}") == ("  2/3", "+2/3", "1,200")


@given(OTHERS.filter(bool))
def test_an_algebraic_number_mixes_with_python_numbers(other):
    for operation in (*ARITHMETIC, *ORDER):
        for order in (slice(None), slice(None, None, -1)):
            if other != 2**0.5 and abs(abs(other) - 2**0.5) > 1e-9:
                found, wanted = (operation(*(x, other)[order]) for x in (ROOT, 2**0.5))
                assert float(found) == pytest.approx(float(wanted), abs=1e-9)
    assert isinstance(ROOT * other, float) == isinstance(other, float)


def test_an_algebraic_number_is_compared_exactly():
    assert ROOT < 2**0.5 and math.nextafter(2**0.5, 0) < ROOT and -math.inf < ROOT < math.inf
    assert not (math.nan > ROOT or math.nan <= ROOT) and Decimal("1.41") < ROOT
    assert (round(ROOT), round(ROOT, 2), int(-ROOT), math.floor(-ROOT)) == (1, Fraction(141, 100), -1, -2)
    assert f"{ROOT * ROOT:.1f} {ROOT:.3f} {ROOT}" == "2.0 1.414 sqrt(2)"
    with pytest.raises(TypeError):
        ROOT + "1"


def test_copies_and_numpy_keep_the_manners():
    third = number("1/3")
    assert [f"{x:.1f}" for x in (pickle.loads(pickle.dumps(third)), copy.deepcopy(third))] == ["0.3"] * 2
    assert third * np.int64(3) == 1 == np.int64(3) * third and np.float64(3) * third == 1 == third * np.float32(3)
    assert statistics.mean([third, 2 * third]) == 0.5
    assert list(third * np.array([3, 6])) == [1, 2] and np.float64(0.5) > third and third < np.float32(0.5)
