"""`exactvsi verify`, `sets` and `threshold` on games with known answers, and `check` on what they write."""

import json
from fractions import Fraction

import pytest
from checker.released_files import FOLDER
from cli.running import run, run_apart

GRIM = FOLDER / "dilemma.grim.policy.json"
CODES = {"proved": 0, "refuted": 1, "undecided": 3}


@pytest.mark.parametrize(
    ("arguments", "verdict"),
    [
        ("cooperation --at-most 6", "proved"),
        ("cooperation --at-most 5.999999999999", "refuted"),
        ("cooperation --at-most 0", "refuted"),
        ("cooperation --at-least 6", "proved"),
        ("cooperation --at-least 6.000000000001", "refuted"),
        ("breakup --maximize B --at-most -1/2", "proved"),
        ("breakup --maximize B --at-most -1/2 --state s2", "refuted"),
        ("guessing --maximize A=-1 --at-least 1-sqrt(11/3)", "proved"),
        # Once, with slack 1/10, the dilemma's agents cooperate with chance 1/10, but never given that they are told to.
        ("dilemma --discount 0 --delta 1/10 --at-least 7.2", "proved"),
        ("dilemma --discount 0 --delta 1/10 --at-least 7.2001", "refuted"),
        ("dilemma --discount 0 --delta 1/10 --at-most 6 --slack conditional", "proved"),
        ("dilemma --average --discount 1/7 --inducible Row=9,Col=9", "proved"),
        ("dilemma --average --discount 1/10 --inducible Row=9,Col=9", "refuted"),
        ("dilemma --average --inducible Row=10,Col=3 --epsilon 0.3", "proved"),
        ("dilemma --average --inducible Row=10,Col=3 --epsilon 0.2", "refuted"),
        ("dilemma --policy GRIM --average --at-least 18", "proved"),
        ("dilemma --policy GRIM --average --at-least 18.001", "refuted"),
        ("dilemma --policy GRIM --discount 1/10 --delta 1/3", "proved"),
        ("dilemma --policy GRIM --discount 1/10 --delta 0.333", "refuted"),
    ],
)
def test_a_verdict_has_its_exit_code_and_a_certificate_that_proves_no_opposite(arguments, verdict, tmp_path):
    (game, *claim), path = (GRIM if word == "GRIM" else word for word in arguments.split()), tmp_path / "proof.json"
    answer = run("verify", game, *claim, "--certificate", path, "--json")
    assert (answer.code, answer.data["verdict"]) == (CODES[verdict], verdict)
    checked = run("check", game, path, "--json")
    assert (checked.code, checked.data["claim"]["holds"]) == (0, verdict == "proved")
    assert answer.data["reason"].startswith(checked.data["proves"])
    forged = json.loads(path.read_text())
    forged["claim"]["holds"] ^= True
    path.write_text(json.dumps(forged))
    assert run("check", game, path).code == 1


def test_a_refuted_policy_names_the_agent_the_history_the_recommendation_and_the_gain():
    answer = run_apart("verify", "dilemma", "--policy", GRIM, "--discount", "1/10", "--json")
    found = answer.data["deviation"]
    assert (answer.code, answer.data["value"], answer.data["slack"]) == (1, "20", "1/3")
    assert [found[key] for key in ("agent", "history", "recommendation", "gain")] == ["Row", [], "r0", "1/3"]


def test_an_undecided_claim_gives_its_reason_and_no_certificate(tmp_path):
    path = tmp_path / "proof.json"
    answer = run(
        "verify", "abreu-sannikov", "--at-most", "35.39286", "--time-limit", 0, "--certificate", path, "--json"
    )
    assert (answer.code, answer.data["verdict"], path.exists()) == (3, "undecided", False)
    assert "time limit" in answer.data["reason"]


@pytest.mark.parametrize(
    ("arguments", "vertices"),
    [
        (["chicken"], [["2", "7"], ["18/5", "18/5"], ["21/4", "21/4"], ["7", "2"]]),
        (["dilemma", "--average"], [["3", "3"], ["3", "39/4"], ["9", "9"], ["39/4", "3"]]),
    ],
)
def test_exact_sets_are_fixed_and_lose_no_vertex_unnoticed(arguments, vertices, tmp_path):
    sets, path = tmp_path / "sets.json", tmp_path / "proof.json"
    answer = run("sets", *arguments, "--epsilon", "1e-3", "--certificate", path, "--json")
    assert (answer.code, answer.data["coordinates"], answer.data["exact"]) == (0, ["Row", "Col"], True)
    assert sorted(answer.data["sets"]["play"]) == sorted(vertices)
    assert "span exactly the values of correlated equilibria" in run("check", arguments[0], path).out
    sets.write_text(answer.out)
    assert run("verify", *arguments, "--sets", sets, "--xi", 0).code == 0
    forged = json.loads(path.read_text())
    forged["claim"]["vertices"][0].pop()
    forged["evidence"]["witnesses"][0].pop()
    path.write_text(json.dumps(forged))
    assert "invalid: wrong vertices" in run("check", arguments[0], path).out


def test_the_principal_is_the_first_coordinate_where_she_is_paid():
    answer = run("sets", FOLDER / "random.json", "--discount", 0, "--json")
    assert (answer.code, answer.data["coordinates"]) == (0, ["principal", "A", "B"])


def test_sets_with_no_time_still_contain_the_equilibria(tmp_path):
    answer = run("sets", "abreu-sannikov", "--time-limit", 0, "--certificate", tmp_path / "proof.json", "--json")
    assert (answer.code, answer.data["status"], answer.data["exact"]) == (3, "stopped", False)
    assert (
        "contain the values of all correlated equilibria" in run("check", "abreu-sannikov", tmp_path / "proof.json").out
    )


@pytest.mark.parametrize("claim", [["--inducible", "Row=9,Col=9"], ["--at-least", "18"], ["--policy", GRIM]])
def test_a_threshold_has_a_certificate_at_each_end(claim, tmp_path):
    paths = [tmp_path / "low.json", tmp_path / "high.json"]
    answer = run("threshold", "dilemma", "--average", *claim, "--width", "1e-3", "--certificates", *paths, "--json")
    low, high = Fraction(answer.data["low"]), Fraction(answer.data["high"])
    assert answer.code == 0 and low < Fraction(1, 7) <= high <= low + Fraction("1e-3")
    for path, end, holds in zip(paths, ("low", "high"), (False, True)):
        checked = run("check", "dilemma", path, "--json").data
        assert (checked["discount"], checked["claim"]["holds"]) == (answer.data[end], holds)
    forged = json.loads(paths[1].read_text())
    forged["game"]["discount"] = answer.data["low"]
    paths[1].write_text(json.dumps(forged))
    assert run("check", "dilemma", paths[1]).code == 1


def test_a_claim_that_never_turns_has_no_threshold():
    answer = run("threshold", "dilemma", "--average", "--at-most", 18, "--json")
    assert (answer.code, answer.data["status"], answer.data["high"]) == (3, "stopped", None)
