"""Phi, the grid map and Algorithm 1 against the paper's own definitions."""

from itertools import product

from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from exactvsi import example, game_from_function
from exactvsi.arithmetic.geometry import Polytope
from exactvsi.paper.grid import Grid, grid_step
from exactvsi.paper.iteration import phi
from exactvsi.paper.membership import membership
from exactvsi.paper.normalization import normalize
from exactvsi.paper.value_sets import cube
from proofs_checks.strategies import games, value_sets


def seeded(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None)


def constant_game(reward):
    rewards = {"principal": reward, "agent": reward}
    return game_from_function(lambda state, play: (rewards, "s"), {"s": {}}, agents=["agent"], discount="1/2")


@seeded(12)
@given(games(agents=(1, 2), most_joint_actions=4).map(normalize), st.data())
def test_it_gives_the_same_set_as_one_program_for_each_grid_point(game, data):
    sets, size = data.draw(value_sets(game, most_points=3)), len(game.players)
    parts = 8 if size == 2 else 4
    axis = [fmpq(multiple, parts) for multiple in range(-parts // 2 - 1, parts // 2 + 2)]
    kept = [point for point in product(axis, repeat=size) if membership(game, sets, 0, point, fmpq(1, parts))]
    assert Grid(game, fmpq(1, parts)).image(sets, 0).base == Polytope.hull(kept)


@seeded(12)
@given(games(agents=(1, 2), discounts=("1/2", "2/3"), most_joint_actions=4).map(normalize))
def test_reusing_earlier_steps_changes_no_iterate(game):
    grid = Grid(game, fmpq(1, 32 if len(game.agents) == 1 else 8))
    steps = list(grid.iterates())
    assert steps[0] == grid.start()
    assert [grid.map(sets) for sets in steps] == [*steps[1:], steps[-1]]


def test_phi_at_discount_zero_is_the_set_of_one_shot_correlated_equilibria():
    aumann = [(0, 2, 7), (0, fmpq(18, 5), fmpq(18, 5)), (0, 7, 2), (0, fmpq(21, 4), fmpq(21, 4))]
    assert phi(example("chicken"), [cube(3)]) == [Polytope.hull(aumann)]


def test_phi_is_empty_everywhere_once_any_set_is():
    empty = Polytope.hull([], 3)
    assert phi(example("cooperation"), [cube(3), empty]) == [empty, empty]


def test_the_step_is_the_largest_below_the_papers_xi_that_divides_a_half():
    assert grid_step(fmpq(1, 2), fmpq(1, 16), fmpq(1, 8)) == fmpq(1, 32)
    assert grid_step(fmpq(1, 2), fmpq(3, 5), fmpq(2)) == fmpq(1, 4)  # xi = 3/10


def test_a_step_that_does_not_divide_a_half_lets_the_box_grow():
    # Phi reaches 1/4 + (4/5) / 2 = 13/20, and the last multiple of 3/10 within 3/10 of that is 9/10.
    grid = Grid(constant_game("1/4"), fmpq(3, 10))
    assert grid.start()[0].base.support((1, 0)) == fmpq(4, 5)
    assert grid.map(grid.start())[0].base.support((1, 0)) == fmpq(9, 10)


def test_normalising_fits_the_rewards_to_the_papers_range():
    game = normalize(example("dilemma"))  # rewards from 1 to 10 at discount 3/4
    paid = sorted(outcome.rewards.get(1, 0) for outcome in game.stages[0].outcomes)
    assert paid == [(fmpq(reward) - fmpq(11, 2)) / 36 for reward in (1, 3, 9, 10)]
    assert (paid[0], paid[-1]) == (fmpq(-1, 8), fmpq(1, 8))
    assert normalize(game) == game
