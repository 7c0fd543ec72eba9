"""The lambda-memory meta-game and the turn-based map."""

from itertools import product

import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from exactvsi import InputError, game_from_function, policy_from_dict
from exactvsi.arithmetic.geometry import Polytope
from exactvsi.paper.expansion import Expansion
from exactvsi.paper.grid import Grid
from exactvsi.paper.membership import membership
from exactvsi.paper.meta_game import memory_length, meta_game
from exactvsi.paper.normalization import normalize
from proofs_checks.equilibria import audit
from proofs_checks.strategies import games
from proofs_checks.unbounded import constant_game

TURN_BASED = games(agents=(2,), states=(2,), discounts=("1/2", "1/4"), most_joint_actions=2, turn_based=True)


def coin_game():
    """A fair coin decides whose turn is next."""
    actions = {name: {name: ["a", "b"]} for name in "AB"}
    return game_from_function(lambda state, play: ({}, {"A": 0.5, "B": 0.5}), actions, agents=["A", "B"], discount=0.5)


def test_windows_transitions_and_tracked_players():
    meta = meta_game(coin_game(), 2)
    assert set(meta.windows) == {(0,), (0, 0), (0, 1), *product((0, 1), repeat=3)}
    for window, stage, tracked in zip(meta.windows, meta.game.stages, meta.tracked):
        assert tracked == (0, *sorted({state + 1 for state in window}))
        onward = {meta.windows[target]: chance for target, chance in stage.outcomes[0].next.items()}
        assert onward == {(*window[-2:], state): fmpq(1, 2) for state in (0, 1)}


def test_merging_leaves_the_current_state_and_the_other_agents_age():
    assert len(meta_game(coin_game(), 30, merge=True).windows) == 2 * 31
    with pytest.raises(InputError, match="more than 5,000 states"):
        meta_game(coin_game(), 30)


@pytest.mark.parametrize(
    ("discount", "xi", "length"),
    [("1/2", "1/16", 6), ("1/2", "1/17", 7), ("1/10", "1/10", 2), ("0", "1/2", 1), ("99/100", "1/100", 597)],
)
def test_memory_is_the_ceiling_of_the_papers_logarithm(discount, xi, length):
    assert memory_length(fmpq(discount), fmpq(xi)) == length


@settings(max_examples=8, derandomize=True, deadline=None)
@given(TURN_BASED.map(normalize))
def test_merged_meta_states_have_the_literal_ones_sets(game):
    literal, merged = meta_game(game, 2), meta_game(game, 2, merge=True)
    sets = [Grid(meta.game, fmpq(1, 4), meta.tracked).fixed_point() for meta in (literal, merged)]
    twins, queue = {0: 0}, [0]
    for state in queue:
        assert sets[0][state] == sets[1][twins[state]]
        options = {merged.origins[other]: other for other in merged.game.stages[twins[state]].successors}
        for target in set(literal.game.stages[state].successors) - twins.keys():
            twins[target] = options[literal.origins[target]]
            queue.append(target)
    assert len(twins) == len(literal.windows)


@settings(max_examples=4, derandomize=True, deadline=None)
@given(TURN_BASED.map(normalize), st.integers(0, 1))
def test_the_turn_based_map_is_the_printed_one_in_all_coordinates(game, memory):
    meta, step, radius = meta_game(game, memory), fmpq(1, 4), fmpq(3, 4)
    grid, axis = Grid(meta.game, step, meta.tracked), [fmpq(k, 4) for k in range(-3, 4)]
    sets = grid.map(grid.start())
    spelled_out = [Polytope.hull(p for p in product(axis, repeat=3) if p in cylinder) for cylinder in sets]
    near = {point for point in product(axis, repeat=3) if membership(meta.game, spelled_out, 0, point, step)}
    shadow = {tuple(point[player] for player in meta.tracked[0]) for point in near}
    image = grid.image(sets, 0)
    assert (image.base, image.radius) == (Polytope.hull(shadow), radius)


def test_an_idle_agents_coordinate_stays_free():
    # The principal's radius r = 1/16 is the greatest multiple of 1/32 with r <= r / 2 + 1/32.
    meta = meta_game(constant_game(), 6)
    (start, *_) = Grid(meta.game, fmpq(1, 32), meta.tracked).fixed_point()
    assert start.farthest((1, 1)) == (fmpq(1, 16), fmpq(17, 32))


def test_promises_that_heed_an_idle_agents_actions_are_not_an_equilibrium():
    def step(state, play):
        return {"agent": "1/4" if play["principal"] == "high" else "-1/4"}, "s"

    actions = {"s": {"principal": ["low", "high"], "agent": ["obey", "stray"]}}
    game = game_from_function(step, actions, agents=["agent"], discount="1/2")
    # The agent's action changes nothing, so the paper need not track them, and only the principal's 0 must be kept.
    promises = {"low": (fmpq(0), fmpq(0)), "high": (fmpq(0), fmpq(-1, 2))}
    fixed_point = [Polytope.box((fmpq(-1, 16), fmpq(-17, 32)), (fmpq(1, 16), fmpq(17, 32)))]
    low = Expansion(game, 0, {0: fmpq(1)}, lambda told, played, state: promises["low" if told == played else "high"])
    high = Expansion(game, 0, {2: fmpq(1)}, lambda told, played, state: promises["high"])
    assert [(pair.violation(fixed_point), pair.value()[0]) for pair in (low, high)] == [(None, 0)] * 2
    nodes = {
        name: {"state": "s", "moves": [{"prob": 1, "play": {"principal": name, "agent": "obey"}, "next": {"s": name}}]}
        for name in promises
    }
    policy = policy_from_dict({"start": "low", "nodes": nodes, "punish": {"agent": {"s": "high"}}}, game)
    assert audit(policy).slack == fmpq(1, 2)  # twice the delta that a step of 1/32 is meant to give
