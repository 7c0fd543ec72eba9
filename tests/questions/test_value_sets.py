import json
from itertools import product

import pytest
from oracles import one_shot_optimum, real
from questions.known import DILEMMA, checked, points

import exactvsi
from exactvsi import InputError, example, number, value_sets
from exactvsi.constructions import random_game

KNOWN = {
    "breakup": {  # MacDermed and Isbell's game
        "s1": [(1, -2), ("9/5", "-9/10"), (1, "-1/2")],
        "s2": [(2, -1), ("9/10", -1), ("9/10", "-9/20")],
        "end": [(0, 0)],
    },
    "chicken": {"play": [(2, 7), ("18/5", "18/5"), (7, 2), ("21/4", "21/4")]},  # Aumann's game
    "pennies": {"play": [(0, 0)]},
    "coordination": {"play": [("20/3", "20/3"), (20, 20)]},  # from the minmax to the best outcome
    "guessing": {"play": [("sqrt(11/3) - 1",), (4,)], "end": [(0,)]},
}


def times(game, factor, folder):
    exactvsi.save_game(game, folder / "game.json")
    data = json.loads((folder / "game.json").read_text())
    for outcome in (outcome for state in data["states"].values() for outcome in state.get("outcomes", [])):
        outcome["rewards"] = {player: str(number(r) * factor) for player, r in outcome.get("rewards", {}).items()}
    return exactvsi.game_from_dict(data)


@pytest.mark.parametrize("factor", [1, 10**6])
@pytest.mark.parametrize("name", KNOWN)
def test_known_sets_are_found_exactly(name, factor, tmp_path):
    game = times(example(name), factor, tmp_path)
    result = value_sets(game, epsilon="1e-3")
    assert {state: list(vertices) for state, vertices in result.sets.items()} == {
        state: points(vertices, factor) for state, vertices in KNOWN[name].items()
    }
    assert result.exact and checked(game, result.certificate, tmp_path).exact


@pytest.mark.parametrize(("discount", "factor"), [*product(["1/10", "3/10", "3/4"], [1, 10**6]), ("0.999", 10**6)])
def test_the_dilemmas_set_at_each_discount(discount, factor, tmp_path):
    result = value_sets(times(example("dilemma"), factor, tmp_path).with_discount(discount).averaged(), epsilon="1e-3")
    assert result.exact and list(result.sets["play"]) == points([(3, 3)] if discount == "1/10" else DILEMMA, factor)


@pytest.mark.parametrize("delta", [None, 0])
def test_approximate_sets_meet_their_tolerances_and_hold_the_optimum(delta, tmp_path):
    game = random_game(states=2, agents=2, actions=2, discount="7/10", seed=3, principal=False)
    result = value_sets(game, epsilon="1e-2", delta=delta)
    claim = checked(game, result.certificate, tmp_path)
    assert result.status == "solved" and claim.epsilon <= number("1e-2")
    assert claim.tolerance.delta <= number("1e-2" if delta is None else 0)
    assert max(map(sum, result.sets["s0"])) >= exactvsi.solve(game, epsilon="1e-4", delta=0).value


@pytest.mark.parametrize("weights", [(1, 0, 0), (-1, 2, 0), (1, -1, -3), (0, 1, 1)])
def test_a_one_shot_set_has_the_support_of_the_textbook_program(weights):
    game = random_game(states=1, agents=2, actions=3, discount=0, seed=2)
    result = value_sets(game, epsilon="1e-6")
    assert result.coordinates == ("principal", "A", "B")
    support = max(sum(w * real(x) for w, x in zip(weights, vertex)) for vertex in result.sets["s0"])
    assert support == pytest.approx(one_shot_optimum(game, dict(zip(result.coordinates, weights))), abs=1e-5)


def test_a_stopped_run_still_proves_outer_sets(tmp_path):
    result = value_sets(game := example("chicken"), time_limit=0)
    assert (result.status, result.exact, result.epsilon) == ("stopped", False, None)
    assert checked(game, result.certificate, tmp_path).epsilon is None
    assert max(row for row, _ in result.sets["play"]) >= 7


def test_a_game_that_is_over_has_the_origin():
    result = value_sets(exactvsi.game_from_dict({"discount": "1/2", "agents": ["A"], "states": {"end": {}}}))
    assert result.exact and result.sets == {"end": ((0,),)}


def test_sets_of_many_agents_are_refused():
    with pytest.raises(InputError, match="51 coordinates"):
        value_sets(example("help-ring-50"))
