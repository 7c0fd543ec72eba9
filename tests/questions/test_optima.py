import pytest
from checker.small_games import small_game
from oracles import evaluate, one_shot_optimum, real
from questions.known import OPTIMA, checked, guessing_game, least_guessing_value

import exactvsi
from exactvsi import example, number, solve
from exactvsi.constructions import irrational, random_game


@pytest.mark.parametrize("delta", ["1e-4", 0])
@pytest.mark.parametrize("name", OPTIMA)
def test_known_optima_are_bracketed(name, delta, tmp_path):
    (maximize, optimum), game = OPTIMA[name], example(name)
    result = solve(game, maximize=maximize, epsilon="1e-4", delta=delta)
    assert result.status == "solved" and result.slack <= number(delta)
    assert number(optimum) <= result.upper <= number(optimum) + number("1e-3")
    assert result.upper - result.value <= number("1e-4")
    assert checked(game, result.certificate, tmp_path).upper == result.upper


@pytest.mark.parametrize("name", OPTIMA)
def test_known_optima_are_found_exactly(name, tmp_path):
    (maximize, optimum), game = OPTIMA[name], example(name)
    claim = checked(game, solve(game, maximize=maximize, epsilon=0).certificate, tmp_path)
    assert (claim.upper, claim.value, claim.slack) == (number(optimum), number(optimum), 0)


def test_correlation_beats_pure_strategies_in_abreu_and_sannikovs_game():
    result = solve(example("abreu-sannikov"), epsilon="1e-4", delta=0)
    assert number("35.3927") < result.value <= result.upper < number("35.3930")  # pure strategies reach 35.233


@pytest.mark.parametrize(("u", "w", "discount"), [(1, 3, "1/2"), (2, 5, "9/10"), (3, 7, "1/3"), (1, 1, "3/4")])
def test_relatives_of_the_guessing_game_are_solved_in_their_own_fields(u, w, discount):
    result = solve(guessing_game(u, w, discount), maximize="A=-1", epsilon=0)
    assert result.upper == result.value == -least_guessing_value(u, w, discount)


def test_the_irrational_probabilities_are_found_from_the_file_alone(tmp_path):
    exactvsi.save_game(irrational().game, tmp_path / "game.json")
    game = exactvsi.load_game(tmp_path / "game.json")
    result = solve(game, epsilon=0)
    assert (result.upper, result.value, result.slack) == (number("1/2"), number("1/2"), 0)
    entered = exactvsi.recommendation(result.policy, ["in", "in"]).distribution
    assert [told.probability for told in entered if told.play == {"principal": "a"}] == [number("sqrt(11/3) - 1")]


def test_the_dilemma_is_solved_by_grim_trigger():
    assert len(solve(example("dilemma")).policy.nodes) == 2


def zero_sum(data):
    for state in data["states"].values():
        for outcome in state.get("outcomes", []):
            outcome["rewards"]["B"] = str(-int(outcome["rewards"]["A"]))


def duplicate_actions(data):
    for state in data["states"].values():
        for agent, actions in state.get("actions", {}).items():
            actions.append("twin")
            originals = [outcome for outcome in state["outcomes"] if outcome["play"][agent] == "x"]
            state["outcomes"] += [{**outcome, "play": {**outcome["play"], agent: "twin"}} for outcome in originals]


def frequent_endings(data):
    for state in data["states"].values():
        for outcome in state.get("outcomes", [])[1:]:
            outcome["next"] = "end"


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("blunt", [zero_sum, duplicate_actions, frequent_endings])
def test_exact_equilibria_are_found_where_strict_ones_are_scarce(blunt, seed):
    blunt(data := small_game(seed, ending=True))
    game = exactvsi.game_from_dict(data)
    result = solve(game, epsilon="1e-2", delta=0)
    found = evaluate(game, result.policy)
    assert (result.status, result.slack) == ("solved", 0)
    assert found.slack < 1e-12 and real(result.value) - 1e-12 <= found.value <= real(result.upper) + 1e-12


@pytest.mark.parametrize("seed", range(4))
def test_random_games_have_exact_equilibria_near_the_bound(seed):
    game = random_game(states=2, agents=2, actions=2, discount="7/10", seed=seed)
    result = solve(game, epsilon="1e-3", delta=0)
    assert result.status == "solved" and evaluate(game, result.policy).slack < 1e-14


@pytest.mark.parametrize(("agents", "actions"), [(2, 4), (3, 3), (4, 2)])
def test_one_shot_games_get_their_exact_optimum(agents, actions):
    game = random_game(states=1, agents=agents, actions=actions, discount=0, seed=agents)
    result = solve(game, epsilon=0)
    assert result.upper == result.value and real(result.value) == pytest.approx(one_shot_optimum(game), abs=1e-9)


def test_a_patient_game_keeps_its_proof():
    game = random_game(states=3, agents=2, actions=2, discount="0.999", seed=0)
    result = solve(game, epsilon="1e-3")
    assert result.status == "solved" and evaluate(game, result.policy).slack <= 1e-3


def test_an_accuracy_beyond_floats_is_reported_and_not_claimed():
    result = solve(random_game(states=1, agents=2, actions=2, discount="1/2", seed=1), epsilon="1e-40", time_limit=3)
    assert (result.status == "solved") == (result.value is not None and result.upper - result.value <= number("1e-40"))
    assert bool(result.reason) == (result.status == "stopped")
