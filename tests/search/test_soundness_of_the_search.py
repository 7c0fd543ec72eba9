"""The checker would catch a bad cut, but the answer would then be lost. These games once came to that."""

import numpy as np
import pytest
from checker.small_games import any_small_game, small_game
from oracles import mdp_optimum
from scipy.optimize import linprog
from steps_alone import use_only

import exactvsi
from exactvsi import tuning
from exactvsi.constructions import random_game
from exactvsi.model.objective import Objective
from exactvsi.progress import Deadline, Run
from exactvsi.questions.searches import approximate_search
from exactvsi.search.candidates.extrapolation import extrapolate
from exactvsi.search.driver import Search
from exactvsi.search.layout.tables import ScaledGame
from exactvsi.search.polytopes import store
from exactvsi.search.polytopes.support import support_vertex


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
    for meta, dimension in enumerate(engine.metas.dimension):
        own = np.flatnonzero(cuts.meta[: engine.store.used[store.CUTS]] == meta)
        box = vertices.point[engine.store.polytopes.corner[meta] + np.array([0, 2**dimension - 1]), :dimension]
        direction = draw.normal(size=dimension)
        best = linprog(-direction, cuts.direction[own, :dimension], cuts.offset[own], bounds=box.T)
        heights = vertices.point[engine.living(meta), :dimension] @ direction
        assert heights.max() == pytest.approx(-best.fun, abs=1e-6)


def test_a_climb_crosses_an_edge_of_no_length():
    """The unit square, with a fifth side x + y <= 2 that only touches it."""
    square = store.empty_store(metas=1, dimension=2, edges=1, threat=np.zeros((1, 1)))
    square.cuts.direction[:5] = (0, -1), (1, 0), (0.5, 0.5), (0, 1), (-1, 0)
    square.vertices.point[:5], square.vertices.killer[:5] = ((1, 0), (1, 1), (1, 1), (0, 1), (0, 0)), store.ALIVE
    for k in range(5):
        square.vertices.facet[k], square.vertices.neighbour[k] = (k, (k + 1) % 5), ((k + 1) % 5, (k - 1) % 5)
    for start in range(5):
        assert support_vertex(square, np.zeros((2, 3)), start, np.array([-0.1, 1.0]), 2) == 3
        assert support_vertex(square, np.zeros((2, 3)), start, np.array([1.0, -0.1]), 2) == 0


@pytest.mark.parametrize("seed", [1, 3, 5])
def test_fine_accuracy_needs_no_second_try(seed, monkeypatch):
    monkeypatch.setattr(tuning, "FLOAT_SHARES", tuning.FLOAT_SHARES[:1])
    use_only(monkeypatch, approximate_search)
    game = random_game(states=3, agents=2, actions=2, discount="7/10", seed=seed)
    assert exactvsi.solve(game, epsilon="1e-6", delta="1e-6").status == "solved"


@pytest.mark.parametrize("discount", ["1/2", "999/1000"])
@pytest.mark.parametrize("seed", range(3))
def test_a_feasible_side_is_the_value_of_a_decision_process(seed, discount):
    game = random_game(states=4, agents=2, actions=2, discount=discount, seed=seed)
    scaled = ScaledGame(game, Objective.of(game))
    origin, unit = (np.array(list(map(float, numbers[1:3]))) for numbers in (scaled.origin, scaled.unit))
    weights = np.array([2, -1])
    (heights,) = scaled.feasible_support(np.array([1, 2]), np.array([weights * unit]), 1e-11)
    best = mdp_optimum(game, {"A": 2, "B": -1})
    assert heights + weights @ origin == pytest.approx([best[stage.name] for stage in game.stages], abs=1e-6)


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


@pytest.mark.parametrize("options", [{}, {"delta": 0}, {"slack": "conditional"}])
@pytest.mark.parametrize(("scale", "epsilon"), [(0, "0.1"), (1, "1e9"), (1, "1e300")])
def test_an_epsilon_far_above_the_range_of_values(scale, epsilon, options):
    game = exactvsi.game_from_dict(small_game(3, scale=scale, offset=1))
    assert exactvsi.solve(game, epsilon=epsilon, **options).status == "solved"
    assert exactvsi.value_sets(game, epsilon=epsilon, **options).status == "solved"


def test_a_punishment_that_leads_to_a_state_with_nothing_at_stake():
    data = small_game(27, states=2, ending=True, discount="3/4")
    data["states"]["s1"] = {"outcomes": [{"rewards": {"A": 1, "B": 2}, "next": "end"}]}
    assert exactvsi.solve(exactvsi.game_from_dict(data), epsilon="1e-6", maximize="welfare").status == "solved"


def test_extrapolation_reaches_a_slow_fixed_point():
    matrix, values = 0.9999 * np.array([[0.5, 0.5, 0], [0.1, 0.9, 0], [0, 0, 1]]), np.zeros(3)
    extrapolate(lambda: np.copyto(values, [1, 2, 3] + matrix @ values), values, 1e-11)
    assert values == pytest.approx(np.linalg.solve(np.eye(3) - matrix, [1, 2, 3]), rel=1e-8)
