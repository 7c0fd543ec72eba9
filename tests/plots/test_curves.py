from dataclasses import replace

import numpy as np
import pytest
from drawn import dilemma, words
from flint import fmpq

import exactvsi
from exactvsi import InputError, Progress
from exactvsi.plots import plot_bracket, plot_discounts


@pytest.fixture(scope="module")
def solution():
    return exactvsi.solve(dilemma(), epsilon="1/100")


def test_the_bracket_follows_the_history_and_rounds_its_title_safely(solution):
    history = (Progress(1, 9, None, None), Progress(2, 5, 1, 0.5), Progress(4, 3, 2, 0.25))
    figures = {"upper": fmpq(7, 3), "value": fmpq(5, 3), "slack": fmpq(1, 3)}
    above, below = plot_bracket(replace(solution, history=history, **figures)).axes
    for line, expected in zip(
        [*above.lines[:2], *below.lines], [[9, 5, 3], [np.nan, 1, 2], [np.nan, 4, 1], [np.nan, 0.5, 0.25]], strict=True
    ):
        np.testing.assert_array_equal(line.get_xydata().T, [[1, 2, 4], expected])
    assert above.get_title() == "proved: optimum ≤ 2.3333334; a policy has value ≥ 1.6666666, slack ≤ 0.334"


def test_a_real_search_ends_at_the_optimum(solution):
    assert plot_bracket(solution).axes[0].lines[0].get_ydata()[-1] == pytest.approx(72, abs=0.05)


def test_a_search_without_a_policy_claims_none(solution):
    picture = plot_bracket(replace(solution, status="stopped", value=None, slack=None, history=()))
    assert not picture.complete and "no history" in words(picture) and "a policy has" not in words(picture)


@pytest.mark.parametrize(("average", "expected"), [(True, [6, 18, 18]), (False, [6, 36, 72])])
def test_the_optimum_against_the_discount_factor(average, expected):
    picture = plot_discounts(dilemma(), ["3/4", 0, 0.5], average=average, epsilon="1/1000")
    for line in picture.axes[0].lines:
        assert list(line.get_xdata()) == [0, 0.5, 0.75] and line.get_ydata() == pytest.approx(expected, abs=0.01)
    assert len(picture.axes[0].lines) == 2 and picture.complete


def test_a_stopped_search_shows_only_its_upper_bound():
    picture = plot_discounts(exactvsi.example("abreu-sannikov"), ["3/10"], time_limit=0)
    upper, worth = picture.axes[0].lines
    assert upper.get_ydata()[0] > 35.392859 and np.isnan(worth.get_ydata()[0]) and not picture.complete


@pytest.mark.parametrize("discounts", [[], "0.5", [1], ["x"]])
def test_bad_discounts_are_refused(discounts):
    with pytest.raises(InputError, match="discount"):
        plot_discounts(dilemma(), discounts)
