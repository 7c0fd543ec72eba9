"""A command says what was checked, with its caveats, and no more."""

import json
from pathlib import Path

import pytest
from cli.running import run
from oracles import evaluate

import exactvsi
from exactvsi import tuning
from exactvsi.constructions import random_game

HUMP = 'parameters: discount\n,C,D\nC,"4*discount*(1-discount), 4*discount*(1-discount)","0, 0"\nD,"0, 0","0, 0"\n'


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_rewards_that_depend_on_the_discount_are_not_called_monotone():
    """Welfare is 8g(1 - g), which is 3/4 at 1/2 - sqrt(10)/8 and again at 1/2 + sqrt(10)/8."""
    Path("hump.csv").write_text(HUMP)
    question = ("threshold", "hump.csv", "--average", "--at-least", "3/4", "--width", "1e-2")
    for between, exact in ((("0", "1/2"), "1/2 - sqrt(10)/8"), (("1/2", "0.99"), "1/2 + sqrt(10)/8")):
        found = run(*question, "--between", *between, "--json", "--latex").data
        assert (exactvsi.number(found["exact"]), found["monotone"]) == (exactvsi.number(exact), False)
        assert "only crossing" not in found["latex"] + run(*question, "--between", *between).out


def secret_coin():
    """Row is told to cooperate with Col for ever or to stop, by a coin that the history does not show."""

    def move(prob, row, col, following):
        return {"prob": prob, "play": {"Row": row, "Col": col}, "next": {"play": following}}

    nodes = {
        "trust": {"state": "play", "moves": [move("1/2", "r0", "c0", "trust"), move("1/2", "r0", "c0", "grim")]},
        "grim": {"state": "play", "moves": [move("1", "r1", "c1", "grim")]},
    }
    punish = {agent: {"play": "grim"} for agent in ("Row", "Col")}
    policy = {"format": "exactvsi-policy/1", "start": "trust", "nodes": nodes, "punish": punish}
    Path("coin.json").write_text(json.dumps(policy))


@pytest.mark.parametrize("question", [("verify", "--discount", "1/10"), ("conditions", "--vary", "discount")])
def test_check_repeats_the_caveat_about_a_hidden_node(question):
    secret_coin()
    first = run(question[0], "dilemma", *question[1:], "--policy", "coin.json", "--certificate", "proof.json", "--json")
    again = run("check", "dilemma", "proof.json", "--json").data
    assert again["caveats"] == first.data["caveats"] and "cannot see the policy's node" in again["caveats"][0]
    assert "node" in again["proves"] and again["proves"] in first.data.get("reason", first.data.get("statement"))


def test_a_threshold_keeps_that_caveat():
    secret_coin()
    question = ("threshold", "dilemma", "--policy", "coin.json", "--width", "1e-2")
    assert all("cannot see the policy's node" in run(*question, *more).out for more in ((), ("--latex",), ("--json",)))


def test_check_replays_a_table_that_has_no_discount():
    assert run("convert", "breakup", "-o", "table.csv").code == 0
    rows = Path("table.csv").read_text().splitlines()
    Path("table.csv").write_text("\n".join(kept := [row for row in rows if not row.startswith("delta")]))
    assert len(kept) == len(rows) - 1 and run("solve", "table.csv").code == 2
    assert run("solve", "table.csv", "--discount", "1/2", "--certificate", "proof.json").code == 0
    assert run("check", "table.csv", "proof.json", "--json").data["discount"] == "1/2"


def test_no_repeated_option_is_dropped_in_silence():
    refused = run("verify", "dilemma", "--strategy", "grim", "--strategy", "tit-for-tat")
    assert refused.code == 2 and "--strategy" in refused.err
    assert "--at-most is given 2 times" in run("verify", "dilemma", "--at-most", "1", "--at-most=100").err


def test_a_stock_witness_is_not_passed_off_as_the_users():
    question = (
        "lemmas",
        "--game",
        "chicken",
        "--examples",
        "1",
        "--workers",
        "1",
        "lmm:Phi-properties",
        "crl:approx-fixed",
    )
    rows = run(*question, "--json").data["results"]
    stock = [row for row in rows if row["stock_witness"]]
    assert stock and run(*question).out.count("not on your game") == sum(bool(row["witness"]) for row in stock)


def test_punishments_that_differ_are_told_apart():
    def node(row, col, following, punishment):
        move = {"prob": "1", "play": {"Row": row, "Col": col}, "next": {"play": following}}
        return {"state": "play", "moves": [move], "punish": {agent: {"play": punishment} for agent in ("Row", "Col")}}

    nodes = {"trust": node("r0", "c0", "trust", "warn"), "warn": node("r1", "c1", "trust", "grim")}
    nodes["grim"] = node("r1", "c1", "grim", "grim")
    Path("p.json").write_text(json.dumps({"format": "exactvsi-policy/1", "start": "trust", "nodes": nodes}))
    text = run("policy", "dilemma", "p.json", "--explain").out
    assert "If Row deviates at trust, play moves to warn," in text
    assert "If Row deviates at warn or grim, play moves to grim," in text


@pytest.mark.parametrize("command", ["solve", "sets"])
def test_the_first_line_owns_up_to_slack_that_nobody_asked_for(command, monkeypatch):
    monkeypatch.setattr(tuning, "TRUE_SECONDS", 0)
    exactvsi.save_game(
        random_game(states=3, agents=2, actions=2, discount="7/10", seed=1, principal=False), "game.json"
    )
    found = run(command, "game.json")
    assert (
        found.code == 0
        and "with only an approximate equilibrium: an agent could gain up to" in found.out.splitlines()[0]
    )
    assert "an agent could gain" in run(command, "game.json", "--latex", "--json").data["caveats"][0]
    assert run(command, "game.json", "--delta", "1e-3").out.startswith("solved (")


def test_a_true_equilibrium_is_kept_beside_an_approximate_one(monkeypatch):
    monkeypatch.setattr("exactvsi.questions.searches.Levels.reached", lambda *_: iter(()))
    found = exactvsi.solve(game := random_game(states=3, agents=2, actions=2, discount="7/10", seed=1))
    true = found.true_equilibrium
    assert found.status == "solved" and found.slack > 0 and true.slack == 0 and true.value < found.value
    assert evaluate(game, true.policy, exact=True).slack == 0 and "that was found" in found._repr_html_()


def fading_trust():
    """Play goes on with the chance 2g, and a state is named as grim's second node is."""
    on = {"on": "2*discount", "defect": "1 - 2*discount"}
    paid = {("C", "C"): (3, 3), ("C", "D"): (0, 4), ("D", "C"): (4, 0), ("D", "D"): (0, 0)}

    def step(state, play):
        return dict(zip("AB", paid[play["A"], play["B"]])), on

    menus = {"on": {"A": ["C", "D"], "B": ["C", "D"]}, "defect": None}
    return exactvsi.game_from_function(step, menus, agents=["A", "B"], discount=0, parameters=["discount"])


@pytest.mark.parametrize("strategy", ["grim", "win-stay-lose-shift"])
def test_a_named_strategy_has_the_links_that_other_discount_factors_need(strategy):
    """With d = 2g^2, grim needs 3 / (1 - d) >= 4, and the other needs 3 + 3d >= 4."""
    game, least = fading_trust(), {"grim": "sqrt(1/8)", "win-stay-lose-shift": "sqrt(1/6)"}[strategy]
    found = exactvsi.threshold(game, policy=exactvsi.named_strategy(game, strategy), between=(0, "1/2"), width="1e-2")
    assert found.exact == exactvsi.number(least)


def test_for_all_values_says_which_values_make_a_game():
    game = fading_trust()
    found = exactvsi.conditions(game, exactvsi.named_strategy(game, "grim"), vary="discount", assume="discount >= 2/5")
    assert "make a game count: discount <= 1/2" in found.statement and "make a game count" in exactvsi.latex(found)


def test_average_payoffs_stay_average_payoffs():
    """Cooperation pays 18 a period, and can be had from the discount 1/7."""
    game = exactvsi.example("dilemma").averaged()
    assert {exactvsi.solve(own).value for own in (game.averaged(), game.with_discount("1/2"))} == {18}
    for average in (False, True):
        assert exactvsi.threshold(game, at_least=12, average=average, width="1e-2").exact == exactvsi.number("1/7")
        assert [piece.optimum for piece in exactvsi.sweep(game, "discount", average=average, workers=1).pieces] == [
            6,
            18,
        ]
    exactvsi.save_certificate(exactvsi.solve(game).certificate, "proof.json")
    assert run("check", "dilemma", "proof.json", "--average", "--json").data["average"]
