"""Games with continuous actions: their files, their grids, and what is refused."""

import json

import pytest
from letters.textbook import ask, built, certified, cournot, market

from exactvsi import InputError, conditions, load_game, named_strategy, number, on_grid, save_game, solve, verify_policy

GRIM = ("--strategy=grim", "--cooperate=1/4", "--defect=1/3")


def changed(place, value):
    holder = data = cournot(2)
    *path, last = ["states", "play", *place]
    for key in path:
        holder = holder[key]
    holder[last] = value
    return data


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (changed(["actions", "F1", "between"], [1, 1]), "must run upwards"),
        (changed(["actions", "F1", "between"], [0]), "between"),
        (changed(["actions", "F1", "between"], [0, "x2"]), "between"),
        (changed(["actions", "F1", "variable"], "x2"), "another player's action"),
        (changed(["actions", "F1", "variable"], "discount"), "already a parameter"),
        (changed(["actions", "F1", "variable"], 3), "a letter"),
        (changed(["actions", "F1", "step"], 1), "step"),
        (changed(["outcomes", 0, "rewards", "F1"], "y"), "unknown parameter"),
        (cournot(2, discount="x1"), "cannot depend on the action"),
        (cournot(2, parameters=["x1"]), "already a parameter"),
    ],
)
def test_a_faulty_interval(data, cause):
    with pytest.raises(InputError, match=cause):
        built(data)


def test_a_variable_belongs_to_its_state():
    data = cournot(2)
    data["states"]["after"] = {"outcomes": [{"rewards": {"F1": "x1"}, "next": "after"}]}
    with pytest.raises(InputError, match="not the variable of an action at this state"):
        built(data)


def leaky():
    data = changed(["outcomes", 0, "next"], {"play": "x1", "end": "1 - x1"})
    data["states"]["end"] = {}
    return data


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (market(["x1^3", "x2"]), ("verify", *GRIM), "of degree 3 in their own action x1"),
        (market(["x1/(1 + x1 + x2)", "x2"]), ("conditions", *GRIM), "divides by a formula in x1"),
        (leaky(), ("threshold", *GRIM), "next states depend on x1"),
        (changed(["outcomes", 0, "signal"], {"high": "x1", "low": "1 - x1"}), ("verify", *GRIM), "are hidden"),
        (cournot(2), ("verify", *GRIM, "--noise=1/10"), "errors are spread"),
        (cournot(2), ("verify", *GRIM, "--delta=1/10"), "only exact equilibria"),
        (cournot(2), ("verify", *GRIM[1:], "--strategy=tit-for-tat"), "copy any real number"),
        (cournot(2), ("solve",), "continuous"),
        (cournot(2), ("sets",), "continuous"),
        (cournot(2), ("sweep", "--vary=discount"), "continuous"),
        (cournot(2), ("verify", "--at-most=3"), "continuous"),
        (cournot(2), ("verify", "--at-most=3", "--vary=discount"), "continuous"),
        (cournot(2), ("threshold", "--at-most=3"), "continuous"),
    ],
)
def test_what_needs_a_grid_says_so(tmp_path, data, options, cause):
    answer = ask(tmp_path, data, *options)
    assert answer.code == 2 and cause in answer.err and "--grid" in answer.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (GRIM[:2], "give a value"),
        ((*GRIM[:2], "--defect=3/2"), "not between 0 and 1"),
        ((*GRIM[:2], "--defect=x2"), "variable of an action"),
        ((*GRIM[:2], "--defect=sqrt(2)/2"), "irrational"),
        ((*GRIM, "--set=x1=0"), "unknown parameter"),
        ((*GRIM, "--grid=1"), "at least 2"),
        ((*GRIM, "--grid=5"), "unknown action '1/3'"),
        ((*GRIM, "--grid=100000"), "limit"),
    ],
)
def test_actions_that_make_no_sense(tmp_path, options, cause):
    answer = ask(tmp_path, cournot(2), "verify", *options)
    assert answer.code == 2 and cause in answer.err


def test_a_refutation_names_the_best_real_deviation(tmp_path):
    """The best reply to 1/4 is 3/8, which earns 9/64 once and then 1/9, against 1/8 for ever."""
    found = certified(tmp_path, cournot(2, discount="1/2"), "verify", *GRIM, code=1)["deviation"]
    assert (found["action"], number(found["gain"])) == ("3/8", number("9/64 + 1/9 - 1/4"))


def test_a_deviation_that_only_restarts_a_punishment_is_a_real_one():
    """F1 likes 0 best, and would like F2 to stay at 1. Any small step from 0 makes F2 stay there one period more."""
    game = built(market(["x2 - x1^2", "0"], discount="1/2"))
    policy = named_strategy(game, "punish-for:1", cooperate="0,0", defect="0,1")
    found = verify_policy(game, policy).deviation
    assert found.recommendation == "0" and 0 < found.gain == number("1/2") - number(found.action) ** 2 < number("1/2")
    (condition,) = conditions(game, policy, vary="discount").conditions
    assert "playing almost 0 when told 0" in condition.deviations[0]


def test_a_grid_misses_that_deviation_and_says_that_it_is_a_grid(tmp_path):
    answer = certified(tmp_path, cournot(2, discount="1/2"), "verify", *GRIM, "--grid=13")
    assert all("grid of 13" in text for text in (answer["reason"], answer["proves"], *answer["caveats"]))


def test_a_grid_takes_any_rewards_and_chances():
    game = on_grid(built(leaky()), 3)
    assert game.stages[0].actions[1] == ("0", "1/2", "1") and game.stages[0].outcomes[3].next[0] == number("1/2")
    assert solve(on_grid(built(market(["x1^3 - x1/(1 + x1)"], discount=0)), 3)).upper == number("1/2")


def test_booms_tempt_more(tmp_path):
    """Profits are doubled in half the periods. There, deviating gains 2/64 once and loses 3/2 of 1/72 ever after."""
    data, later = cournot(2), {"low": "1/2", "high": "1/2"}
    body = data["states"].pop("play")
    for name, size in (("low", 1), ("high", 2)):
        rewards = {firm: f"{size}*{profit}" for firm, profit in body["outcomes"][0]["rewards"].items()}
        data["states"][name] = body | {"outcomes": [{"rewards": rewards, "next": later}]}
    assert certified(tmp_path, data, "conditions", *GRIM, "--vary=discount")["holds"][0]["from"] == "3/5"


def test_a_last_round_leaves_only_the_cournot_output(tmp_path):
    asked = ("--rounds=3", "--strategy=grim", "--cooperate=q", "--defect=1/3")
    assert certified(tmp_path, cournot(2), "conditions", *asked)["holds"][0] == {
        "from": "1/3",
        "to": "1/3",
        "closed": [True, True],
    }


def test_the_file_is_written_back(tmp_path):
    game = built(market(["x1*(a - x1 - x2)", "x2*(a - x1 - x2)"], (0, "a"), parameters="a") | {"rounds": 2})
    save_game(game, tmp_path / "game.json")
    data = json.loads((tmp_path / "game.json").read_text())
    assert (data["format"], data["parameters"]) == ("exactvsi-game/3", ["a"])
    assert load_game(tmp_path / "game.json") == game and game.with_values(a=2).stages[1].ranges[1].high == 2
    with pytest.raises(InputError, match="cannot keep continuous actions"):
        save_game(game, tmp_path / "game.csv")
