"""The checker would catch a bad cut, but the answer would then be lost. These games once came to that."""

import numpy as np
import pytest
from checker.small_games import any_small_game, small_game
from scipy.optimize import linprog

import exactvsi
from exactvsi.constructions import random_game
from exactvsi.floats.extrapolation import extrapolate
from exactvsi.floats.tables import ScaledGame
from exactvsi.objective import Objective
from exactvsi.progress import Deadline, Run
from exactvsi.search import store
from exactvsi.search.driver import Search


def alternating_prices(prices, discount):
    """Maskin and Tirole's duopoly: firms take turns to set a price, and the cheaper one serves the demand."""

    def profits(own, other):
        sold = [(price < rival) + (price == rival) / 2 for price, rival in ((own, other), (other, own))]
        return [share * price * (prices - price) for share, price in zip(sold, (own, other))]

    def state(mover, waiter, standing):
        paid = [dict(zip((mover, waiter), profits(p, standing))) for p in range(prices)]
        outcomes = [{"play": {mover: str(p)}, "rewards": paid[p], "next": f"{waiter}{p}"} for p in range(prices)]
        return {"actions": {mover: [str(p) for p in range(prices)]}, "outcomes": outcomes}

    states = {f"{mover}{p}": state(mover, waiter, p) for mover, waiter in ("AB", "BA") for p in range(prices)}
    return exactvsi.game_from_dict({"discount": discount, "agents": ["A", "B"], "states": states})


def searched(game, level):
    scaled = ScaledGame(game, Objective.of(game))
    search = Search(scaled, Run(Deadline()), np.full(scaled.coordinates, 1e-9))
    search.approach(level)
    return search


@pytest.mark.parametrize(
    "game", [alternating_prices(8, "19/20"), random_game(states=3, agents=2, actions=2, discount="4/5", seed=2)]
)
def test_the_vertices_are_those_of_the_cuts(game):
    engine, draw = searched(game, 2e-3).engine, np.random.default_rng(0)
    vertices, cuts = engine.store.vertices, engine.store.cuts
    for layer, dimension in enumerate(engine.layers.dimension):
        own = np.flatnonzero(cuts.layer[: engine.store.used[store.CUTS]] == layer)
        box = vertices.point[engine.store.polytopes.corner[layer] + np.array([0, 2**dimension - 1]), :dimension]
        direction = draw.normal(size=dimension)
        best = linprog(-direction, cuts.direction[own, :dimension], cuts.offset[own], bounds=box.T)
        heights = vertices.point[engine.living(layer), :dimension] @ direction
        assert heights.max() == pytest.approx(-best.fun, abs=1e-6)


def test_many_punishments_through_one_vertex():
    """No price earns more than 6 x 6 a period, and the first mover faces a price of 0."""
    result = exactvsi.solve(alternating_prices(12, "19/20"), epsilon=2)
    assert result.status == "solved" and 0 < result.upper <= 36 * 19 + 2


@pytest.mark.parametrize(
    ("seed", "options"),
    [
        (64, {"epsilon": "0.1", "slack": "conditional"}),  # the box is a better floor than any cut
        (340, {"epsilon": "0.3", "delta": "0.003"}),
        (167, {"epsilon": "0.5", "delta": 0, "maximize": "A=-1"}),  # promises are kept, but incentives fail
    ],
)
def test_small_games_with_ties(seed, options):
    assert exactvsi.solve(exactvsi.game_from_dict(any_small_game(seed)), **options).status == "solved"


def test_a_punishment_that_leads_to_a_state_with_nothing_at_stake():
    data = small_game(27, states=2, ending=True, discount="3/4")
    data["states"]["s1"] = {"outcomes": [{"rewards": {"A": 1, "B": 2}, "next": "end"}]}
    assert exactvsi.solve(exactvsi.game_from_dict(data), epsilon="1e-6", maximize="welfare").status == "solved"


def test_extrapolation_reaches_a_slow_fixed_point():
    matrix, values = 0.9999 * np.array([[0.5, 0.5, 0], [0.1, 0.9, 0], [0, 0, 1]]), np.zeros(3)
    extrapolate(lambda: np.copyto(values, [1, 2, 3] + matrix @ values), values, 1e-11)
    assert values == pytest.approx(np.linalg.solve(np.eye(3) - matrix, [1, 2, 3]), rel=1e-8)
