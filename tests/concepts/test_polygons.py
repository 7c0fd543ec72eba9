"""The polygon iteration alone, with the general search switched off."""

import numpy as np
import pytest
from concepts.pure_oracle import distance, pure_sets
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from questions.known import checked

from benchmarks import models
from exactvsi import example, number, repeated_game, value_sets
from exactvsi.arithmetic.geometry import plane
from exactvsi.constructions import cournot
from exactvsi.questions.value_sets import _Sets

SQUARE = np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]])


@pytest.fixture(autouse=True, scope="module")
def no_search():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_Sets, "exact_search", lambda *_: iter(()))
        yield


@st.composite
def matrices(draw):
    """Few distinct payoffs, so that ties abound."""
    columns, cell = draw(st.integers(1, 3)), st.tuples(st.integers(0, 4), st.integers(0, 4))
    pairs = draw(st.lists(st.lists(cell, min_size=columns, max_size=columns), min_size=2, max_size=3))
    return repeated_game(pairs=pairs, discount=draw(st.sampled_from(["1/4", "1/2", "2/3"])))


@settings(max_examples=40)
@given(matrices())
def test_the_sets_of_a_matrix_are_those_of_the_definition(game):
    (known,) = pure_sets(game).values()
    assume(known)
    sets = value_sets(game, epsilon="1e-7", equilibrium="pure")
    assert sets.status == "solved" and distance(sets.sets["play"], known) < 1e-6


@pytest.mark.parametrize(
    ("name", "welfare"),
    [("risk-sharing 2 20 0.7", 1.414214), ("logit-pricing", 0.674923), ("logit-pricing 15 0.3", 0.667769)],
)
def test_published_models_come_out_exact(name, welfare, tmp_path):
    """The figures are SGSolve's."""
    sets = value_sets(game := models.MODELS[name]().averaged(), equilibrium="pure")
    assert checked(game, sets.certificate, tmp_path).exact
    assert float(max(map(sum, sets.sets[game.states[game.start]]))) == pytest.approx(welfare, abs=1e-6)


@pytest.mark.parametrize("time_limit", [None, 1000])
def test_a_time_limit_that_is_not_reached_changes_nothing(time_limit):
    game = repeated_game(pairs=[[(2, 5), (5, 5)]], discount="4/5")
    sets = value_sets(game, equilibrium="pure", time_limit=time_limit)
    assert sets.exact and sets.sets["play"] == ((10, 25), (25, 25))


def test_sides_that_turn_as_they_converge_are_proved_exactly(tmp_path):
    """Row's best, 9 + y, holds Col to 3 by a promise between (9, 9) and (3, 9 + y): y = 1 - g - 6 (2 - 8 g) / y."""
    sets = value_sets(game := example("dilemma").with_discount("0.2475").averaged(), equilibrium="pure")
    best = max(row for row, _ in sets.sets["play"])
    assert checked(game, sets.certificate, tmp_path).exact
    assert set(sets.sets["play"]) == {(3, 3), (best, 3), (9, 9), (3, best)}
    y, half = best - 9, number("0.7525") / 2
    assert y > half and y * y - 2 * half * y + number("0.12") == 0


def test_a_limit_whose_own_sides_do_not_contract_is_approached_on_earlier_ones():
    sets = value_sets(example("dilemma").with_discount("0.2475").averaged(), epsilon="1e-7", equilibrium="pure")
    assert (
        sets.status == "solved" and distance(sets.sets["play"], [(3, 3), (9.523097, 3), (9, 9), (3, 9.523097)]) < 1e-6
    )


def test_sets_that_converge_far_more_slowly_than_the_discount_are_exact():
    """As above, y = 1.1 - 0.3 / y, whose iterates near 0.6 at the rate 5/6."""
    game = repeated_game(pairs=[[(9, 9), (-2, 11)], [(11, -2), (3, 3)]], discount="9/20").averaged()
    sets, best = value_sets(game, equilibrium="pure"), number("9.6")
    assert sets.exact and set(sets.sets["play"]) == {(3, 3), (best, 3), (9, 9), (3, best)}


@pytest.mark.parametrize(
    ("table", "discount"),
    [
        ("0,-5 -2,5; 0,7 13,5", "3/5"),
        ("8,-4 18,12 20,-3 18,12 -2,3; 8,13 13,-9 10,13 19,-4 1,-2; 10,-7 14,17 7,19 16,12 7,16", "2/5"),
        ("16,18 -4,8 20,4 -9,11 -8,20; 19,0 7,13 -5,10 -8,18 6,-6; 18,-8 -5,-3 11,-9 5,-3 4,18", "4/5"),
    ],
    ids=["a point", "a segment", "turning sides beside a side of the box"],
)
def test_limits_that_rest_on_ties_are_exact(table, discount):
    pairs = [[cell.split(",") for cell in line.split()] for line in table.split(";")]
    sets = value_sets(game := repeated_game(pairs=pairs, discount=discount), equilibrium="pure")
    assert sets.exact and distance(sets.sets["play"], pure_sets(game, rounds=200)["play"]) < 1e-6


def test_a_blunt_vertex_is_kept():
    sets = value_sets(game := cournot(actions=5, discount="43/100"), equilibrium="pure")
    assert sets.exact and distance(sets.sets["play"], pure_sets(game)["play"]) < 1e-5


@pytest.mark.parametrize(
    ("name", "epsilon", "exact"),
    [("dilemma", "1e-6", True), *(("abreu-sannikov", e, e != "1e-6") for e in ("1e-6", 0, None))],
)
def test_a_chosen_epsilon_waives_exactness_only_where_the_numbers_are_long(name, epsilon, exact):
    sets = value_sets(example(name).averaged(), epsilon=epsilon, equilibrium="pure")
    assert (sets.status, sets.exact) == ("solved", exact)


def test_no_time_still_gives_outer_sets():
    sets = value_sets(example("dilemma").averaged(), equilibrium="pure", time_limit=0)
    assert (sets.status, sets.epsilon) == ("stopped", None) and max(sets.sets["play"]) == (10, 10)


@pytest.mark.parametrize(
    ("point", "nearest", "size"), [((1, 1), (1, 1), 1), ((0.25, -1), (0.25, 0), 2), ((0.25, 0.5), (0.25, 0.5), 3)]
)
def test_a_mixture_uses_few_vertices(point, nearest, size):
    weights = plane.mixture(SQUARE, np.array(point, float), 1e-12)
    assert len(weights) == size and tuple(sum(w * SQUARE[k] for k, w in weights.items())) == pytest.approx(nearest)


def test_the_sum_of_a_square_a_segment_and_a_point_is_a_hexagon():
    polygons = [SQUARE, np.array([[0.0, 0.0], [2.0, 1.0]]), np.array([[5.0, 5.0]])]
    found = {tuple(sum(polygon[k] for polygon, k in zip(polygons, row))) for row in plane.summands(polygons)}
    assert found == {(5, 5), (6, 5), (8, 6), (8, 7), (7, 7), (5, 6)}
