"""`solve` on seeded random games, against an evaluator and textbook solutions that share nothing with it."""

from fractions import Fraction

import pytest
from checker.small_games import small_game
from oracles import evaluate, fraction, mdp_optimum, one_agent_optimum, one_shot_optimum, real

import exactvsi
from exactvsi.constructions import random_game, random_ring

NOISE = 1e-9  # of the evaluator's floats


def confirmed(game, epsilon, delta, weights=None, slack="unscaled"):
    """A solution whose every figure the evaluator bears out."""
    result = exactvsi.solve(game, epsilon=epsilon, delta=delta, maximize=weights, slack=slack)
    found = evaluate(game, result.policy, weights)
    assert result.status == "solved", result.reason
    assert real(result.upper) - real(epsilon) - NOISE <= real(result.value) <= found.value + NOISE
    assert found.slack <= real(result.slack) + NOISE
    assert found.conditional_slack <= real(result.conditional_slack) + 1000 * NOISE
    assert (result.conditional_slack if slack == "conditional" else result.slack) <= exactvsi.number(delta)
    assert found.slack > NOISE or found.value <= real(result.upper) + NOISE
    return result


def stationary(*moves):
    listed = [{"prob": chance, "play": {"Row": row, "Col": col}} for chance, row, col in moves]
    return {"nodes": {"play": {"state": "play", "moves": listed}}}


def test_the_evaluator_agrees_with_sums_done_by_hand():
    # Each round, told to cooperate, Row gains 1 by defecting: 4 in all at discount 3/4.
    found = evaluate(exactvsi.example("dilemma"), stationary((1, "r0", "c0")), exact=True)
    assert found == (72, {"principal": 0, "Row": 36, "Col": 36}, 4, 4, 4)
    # Half of the time: 1 now and 3/4 of 2 later, after a recommendation of chance 1/2.
    half = stationary(("1/2", "r0", "c0"), ("1/2", "r1", "c1"))
    assert evaluate(exactvsi.example("dilemma"), half, exact=True)[2:4] == (Fraction(5, 4), Fraction(5, 2))
    assert one_shot_optimum(exactvsi.example("chicken")) == pytest.approx(21 / 2)  # Aumann (1974)


@pytest.mark.parametrize("slack", ["unscaled", "conditional"])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("agents", "states", "epsilon"), [(1, 4, "1e-4"), (2, 3, "1e-2"), (3, 2, "2e-1")])
def test_random_games(agents, states, epsilon, seed, slack):
    game = random_game(states=states, agents=agents, actions=2, discount="1/2", seed=seed, principal=seed != 1)
    confirmed(game, epsilon, epsilon, slack=slack)


@pytest.mark.parametrize("slack", ["unscaled", "conditional"])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("acting_principal", "ending"), [(True, False), (False, True), (True, True)])
@pytest.mark.parametrize("agents", [1, 2])
def test_games_with_ties_idle_agents_an_acting_principal_and_an_ending(agents, acting_principal, ending, seed, slack):
    game = exactvsi.game_from_dict(small_game(seed, agents=agents, acting_principal=acting_principal, ending=ending))
    confirmed(game, "1/10", "1/10", [None, {"A": -1}, {"A": 2, "principal": -1}][seed], slack)


@pytest.mark.parametrize("seed", range(3))
def test_three_agents_with_an_acting_principal_and_an_ending(seed):
    game = small_game(seed, agents=3, discount="1/4", acting_principal=True, ending=True)
    confirmed(exactvsi.game_from_dict(game), "1/2", "1/2")


@pytest.mark.parametrize(("agents", "seed"), [(2, 0), (3, 1), (12, 2)])
def test_rings(agents, seed):
    confirmed(random_ring(agents=agents, seed=seed), "2e-2", "2e-2")


@pytest.mark.parametrize("seed", range(4))
def test_no_exact_equilibrium_beats_the_bound_of_another_run(seed):
    game = random_game(states=2, agents=2, actions=2, discount="1/2", seed=seed)
    exact, fine = confirmed(game, "1e-2", 0), confirmed(game, "1e-4", "1e-4")
    assert evaluate(game, exact.policy).value <= real(fine.upper) + NOISE
    assert real(fine.upper) <= mdp_optimum(game)["s0"] + 1e-4


def test_the_saved_files_are_what_was_proved(tmp_path):
    game = random_game(states=2, agents=2, actions=2, discount="1/2", seed=7)
    result = exactvsi.solve(game, epsilon="5e-2")
    exactvsi.save_game(game, tmp_path / "game.json")
    exactvsi.save_policy(result.policy, tmp_path / "policy.json")
    found = evaluate(tmp_path / "game.json", tmp_path / "policy.json", exact=True)
    assert found.value >= fraction(result.value)
    assert found.slack <= fraction(result.slack)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("agents", [1, 2, 3])
def test_one_shot_games_agree_with_the_linear_program(agents, seed):
    data = small_game(seed, agents=agents, discount=0, acting_principal=seed % 2)
    result = confirmed(exactvsi.game_from_dict(data), 0, 0)
    assert result.value == result.upper
    assert real(result.value) == pytest.approx(one_shot_optimum(data), abs=1e-7)


@pytest.mark.parametrize("conditional", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_bounds_on_one_shot_delta_equilibria_agree_with_the_linear_program(seed, conditional):
    data = small_game(seed, agents=3, discount=0)
    best = one_shot_optimum(data, delta="1/4", conditional=conditional)
    game, options = exactvsi.game_from_dict(data), {"delta": "1/4", "slack": ["unscaled", "conditional"][conditional]}
    assert exactvsi.verify_at_most(game, best + 1e-6, **options).verdict == "proved"
    assert exactvsi.verify_at_most(game, best - 1e-6, **options).verdict == "refuted"


@pytest.mark.parametrize("seed", range(6))
def test_one_agent_games_agree_with_the_decision_process(seed):
    game = random_game(states=4, agents=1, actions=3, discount="4/5", seed=seed)
    assert fraction(confirmed(game, 0, 0).value) == one_agent_optimum(game)
    own = mdp_optimum(game, {"A": 1}, exact=True)["s0"]
    assert own <= fraction(confirmed(game, "1e-5", "1e-5", {"A": 1}).upper) <= own + Fraction(1, 10**5)


@pytest.mark.parametrize(("scale", "offset"), [(10**9, 0), (Fraction(1, 10**9), 0), (1, -(10**12)), (10**40, 10**55)])
@pytest.mark.parametrize("seed", range(2))
def test_results_do_not_depend_on_the_scale_or_offset_of_payoffs(seed, scale, offset):
    epsilon = Fraction(1, 20)
    plain = exactvsi.solve(exactvsi.game_from_dict(small_game(seed)), epsilon=epsilon)
    moved = exactvsi.solve(
        exactvsi.game_from_dict(small_game(seed, scale=scale, offset=offset)), epsilon=epsilon * scale
    )
    assert (moved.status, len(moved.policy.nodes)) == ("solved", len(plain.policy.nodes))
    for name in ("upper", "value"):  # at discount 1/2, an offset counts twice
        restored = (fraction(getattr(moved, name)) - 2 * offset) / scale
        assert abs(restored - fraction(getattr(plain, name))) <= epsilon / 100
