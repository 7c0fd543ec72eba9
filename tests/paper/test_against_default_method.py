"""The paper's two methods and the default one share no search, so each is a check on the other's bracket."""

from random import Random

import pytest
from flint import fmpq

from exactvsi import game_from_function, solve, verify_at_most
from exactvsi.constructions import random_game

FINE = fmpq(1, 1000)


def turn_based_game(agents, movers, discount, seed):
    """`movers` neighbours choose at each state, and chance may repeat their turn. Values lie in [0, 1]."""
    random, names = Random(seed), [f"agent{k}" for k in range(agents)]
    states, unit = [f"s{k}" for k in range(0, agents, movers)], (1 - fmpq(discount)) / 20
    actions = {
        state: {names[(turn * movers + k) % agents]: ["a", "b"] for k in range(movers)}
        for turn, state in enumerate(states)
    }

    def step(state, play):
        rewards = {player: unit * int(random.random() * 21) for player in ["principal", *names]}
        after = states[(states.index(state) + 1) % len(states)]
        return rewards, after if random.random() < 0.7 else {after: "2/3", state: "1/3"}

    return game_from_function(step, actions, agents=names, discount=discount)


def assert_same_optimum(game, method, epsilon, delta):
    literal = solve(game, method=method, epsilon=epsilon, delta=delta)
    default, exact = (solve(game, epsilon=FINE, delta=slack) for slack in (FINE, 0))
    assert literal.status == default.status == exact.status == "solved"
    # An exact CE is a floor under the optimum, which a policy with slack is not.
    for result, gap in ((literal, epsilon), (default, FINE)):
        assert exact.value <= result.upper <= result.value + gap
    # The other way round: given the same slack, the default method matches the literal method's policy.
    assert verify_at_most(game, literal.value - FINE, delta=literal.slack).verdict == "refuted"


@pytest.mark.parametrize(("agents", "epsilon", "seed"), [*((1, "1/50", seed) for seed in range(3)), (2, "1/4", 3)])
def test_the_grid_method_on_random_games(agents, epsilon, seed):
    game = random_game(states=2, agents=agents, actions=2, discount="1/2", seed=seed)
    assert_same_optimum(game, "grid", fmpq(epsilon), 2 * fmpq(epsilon))


@pytest.mark.parametrize(
    ("agents", "movers", "discount", "epsilon", "seed"),
    [
        (2, 1, "1/2", "1/8", 0),
        (3, 1, "1/4", "1/6", 4),
        (4, 1, "1/8", "1/8", 0),
        (4, 1, "1/8", "1/8", 3),
        (3, 2, "1/8", "1/6", 4),
        (4, 2, "1/32", "1/2", 1),
    ],
)
def test_the_turn_based_method_on_random_games(agents, movers, discount, epsilon, seed):
    game = turn_based_game(agents, movers, discount, seed)
    assert_same_optimum(game, "turn-based", fmpq(epsilon), 2 * fmpq(epsilon))
