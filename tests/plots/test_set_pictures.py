"""Value sets and the iteration. The expected sets are the published ones of the example games."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from drawn import dilemma, labels, lines, points, polygons, solved, words
from flint import fmpq
from matplotlib.path import Path

import exactvsi
from exactvsi import InputError, Notice
from exactvsi.plots import plot_iteration, plot_sets

DILEMMA = {(3, 3), (9.75, 3), (9, 9), (3, 9.75)}


def test_the_value_set_lies_over_the_feasible_set_with_exact_labels():
    picture = plot_sets(*solved("dilemma"), units="average value")
    (axes,) = picture.axes
    assert polygons(axes) == [{(9, 9), (1, 10), (10, 1), (3, 3)}, DILEMMA]
    assert labels(axes) == {"(3, 3)", "(39/4, 3)", "(9, 9)", "(3, 39/4)"}
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("average value to Row", "average value to Col")
    assert axes.get_title() == "state play: optimum 18" and "(exact)" in picture.get_suptitle() and picture.complete


@pytest.mark.parametrize(
    ("maximize", "optima"), [(None, {(9, 9)}), ("Row", {(9.75, 3)}), ("Row=-1", {(3, 3), (3, 9.75)})]
)
def test_the_star_marks_the_optimum(maximize, optima):
    (star,) = lines(plot_sets(*solved("dilemma"), maximize=maximize, feasible=False).axes[0], marker="*")
    assert points(star.get_xydata()) == optima


def test_each_live_state_has_a_panel_with_its_punishment_levels():
    first, second = plot_sets(*solved("breakup")).axes
    assert polygons(first) == [{(0, 0), (1, -2), (1.8, -0.9)}, {(1, -2), (1.8, -0.9), (1, -0.5)}]
    assert polygons(second) == [{(0, 0), (2, -1), (0.9, -1.8)}, {(2, -1), (0.9, -1), (0.9, -0.45)}]
    for axes, levels in ((first, (1, -2)), (second, (0.9, -1))):
        upright, level = lines(axes, linestyle="--")
        assert (upright.get_xdata()[0], level.get_ydata()[0]) == levels


def test_states_and_coordinates_can_be_chosen():
    (axes,) = plot_sets(*solved("breakup"), states=["s2"], coordinates=["B", "A"], feasible=False).axes
    assert polygons(axes) == [{(-1, 2), (-1, 0.9), (-0.45, 0.9)}] and axes.get_xlabel() == "value to B"


@pytest.mark.parametrize(
    ("name", "ends", "written"),
    [
        ("pennies", {(0, 0)}, {"(0, 0)"}),
        ("coordination", {(0.6667, 0.6667), (2, 2)}, {"(2/3, 2/3)", "(2, 2)"}),
        ("guessing", {(0.9149, 0), (4, 0)}, {"\N{SQUARE ROOT}33/3 - 1", "4"}),
    ],
)
def test_points_segments_and_intervals_show(name, ends, written):
    (axes,) = plot_sets(*solved(name), feasible=False).axes
    (shape,) = lines(axes, zorder=3)
    assert points(shape.get_xydata()) == ends and labels(axes) == written
    assert shape.get_marker() == "o" or shape.get_linewidth() > 3


def test_three_coordinates():
    # Nobody has a choice and the principal has four, so the values are the tetrahedron of her payoff vectors.
    corners = np.array([[0, 0, 0], [1, 0, 0], [0, 2, 0], [0, 0, 3]])
    payoffs = np.vstack([np.zeros(4, int), corners.T]).reshape(4, 4, 1, 1, 1)
    game = exactvsi.repeated_game(payoffs, discount=0, players=["principal", "A", "B", "C"])
    sets = exactvsi.value_sets(game)
    shown = plot_sets(game, sets, coordinates=["A", "B", "C"])
    assert labels(shown.axes[0]) == {"(0, 0, 0)", "(1, 0, 0)", "(0, 2, 0)", "(0, 0, 3)"}
    for picture in (shown, plot_iteration(game, sets, coordinates=["A", "B", "C"])):
        picture.draw_without_rendering()
        (axes,) = picture.axes
        assert len(axes.collections[-1].get_paths()) == 4
        for (low, high), top in zip((axes.get_xlim(), axes.get_ylim(), axes.get_zlim()), (1, 2, 3)):
            assert -top / 4 < low < 0 and top < high < 1.25 * top
    assert polygons(plot_sets(game, sets).axes[0])[1] == {(0, 0), (1, 0), (0, 2)}


def test_sets_that_are_not_exact_are_labelled_as_bounds():
    game, sets = solved("breakup")
    rough = replace(sets, exact=False, epsilon=fmpq(1, 300), delta=fmpq(1, 30))
    picture = plot_sets(game, rough, maximize="A=1/7", states=["s1"], feasible=False)
    assert not labels(picture.axes[0]) and "outer bounds; each vertex is (0.0034, 0.034)-inducible" in words(picture)
    assert picture.axes[0].get_title().endswith("optimum \N{LESS-THAN OR EQUAL TO} 0.25715")  # 9/35 = 0.257142...


def test_rounding_noise_is_not_magnified():
    game, sets = solved("breakup")
    sliver = tuple((fmpq(x), fmpq(y, 10**14)) for x in (1, 2) for y in (0, 1))
    (axes,) = plot_sets(game, replace(sets, sets={"s1": sliver}, exact=False), states=["s1"], feasible=False).axes
    assert np.ptp(axes.get_ylim()) > 1


def test_a_stopped_run_says_so():
    picture = plot_sets(exactvsi.example("abreu-sannikov"), time_limit=0, feasible=False)
    assert not picture.complete and "stopped early" in picture.get_suptitle()


def test_sets_of_a_game_with_other_payoffs_are_refused():
    with pytest.raises(InputError, match="not those of this game"):
        plot_sets(exactvsi.example("dilemma"), solved("dilemma")[1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"coordinates": ["Row", "Cal"]}, "coordinates: unknown player 'Cal'"),
        ({"coordinates": ["Row", "Row"]}, "repeated"),
        ({"coordinates": "Row"}, "expected a list"),
        ({"coordinates": ["principal"]}, "does not pay the principal"),
        ({"states": ["end"]}, "states: unknown state"),
        ({"states": []}, "at least one"),
    ],
)
def test_a_bad_view_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        plot_sets(*solved("dilemma"), **options)


def test_values_beyond_the_floats_are_refused():
    with pytest.raises(InputError, match="too large to draw"):
        plot_sets(dilemma(scale=10**400).with_discount(0))


def test_a_game_with_many_states_shows_six_and_says_so():
    states = {f"s{k}": {"outcomes": [{"rewards": {"A": k}, "next": f"s{k}"}]} for k in range(1, 9)}
    game = exactvsi.game_from_dict({"discount": "1/2", "agents": ["A"], "start": "s7", "states": states})
    with pytest.warns(Notice, match="6 of 8 states"):
        picture = plot_sets(game)
    assert [axes.get_title() for axes in picture.axes] == [f"state s{k}: optimum {2 * k}" for k in (7, *range(1, 6))]


def test_the_iterates_are_nested_round_their_limit():
    picture = plot_iteration(*solved("dilemma"), steps=4)
    shapes = [patch.get_xy() for patch in picture.axes[0].patches]
    assert len(shapes) == 6 and "step 4" in words(picture) and picture.complete
    assert points(shapes[0]) == {(1, 1), (1, 10), (10, 10), (10, 1)} and points(shapes[-1]) == DILEMMA
    for outer, inner in pairwise(shapes):
        assert Path(outer).contains_points(6 + (inner - 6) * 0.999).all()
    # An agent can always defect, for at least 3 now and the last step's least value afterwards.
    for step, shape in enumerate(shapes[:-1]):
        assert 0 <= round(3 - 2 * 0.75**step - shape[:, 0].min(), 9) < 0.03


def test_intervals_are_stacked_by_step():
    (axes,) = plot_iteration(*solved("guessing"), steps=1).axes
    assert [text.get_text() for text in axes.get_yticklabels()] == ["starting box", "step 1", "limit"]
    # With nothing to come, the principal mixes 2:1, and either guess is worth 2/3.
    assert [min(line.get_xdata()) for line in axes.lines] == pytest.approx([0, 2 / 3, (11 / 3) ** 0.5 - 1], abs=0.005)


def test_a_stopped_iteration_says_so():
    picture = plot_iteration(*solved("dilemma"), time_limit=0)
    assert not picture.complete and "stopped early" in picture.get_suptitle()
