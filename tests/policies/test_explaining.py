import json

import pytest
from sample_policies import DILEMMA, countdown, random_policy, wordy_grim_trigger

from exactvsi import explain, load_policy, policy_from_dict, save_game, save_policy, tuning
from exactvsi.constructions import cooperation, help_ring
from exactvsi.presentation import worth
from exactvsi.presentation.cli.main import main


def test_grim_trigger_in_words():
    found = explain(wordy_grim_trigger())
    assert (found.path, found.punishments) == (("trust",), {"Row": ("grim",), "Col": ("grim",)})
    assert found.text.splitlines() == [
        "The policy has 5 nodes, or 2 once equivalent nodes are merged and unreached ones dropped.",
        "Play starts at trust. Values: Row 36, Col 36.",
        "While all obey:",
        "  trust: recommend Row=C, Col=C; then stay.",
        "If Row deviates, play moves to grim, worth 12 to Row.",
        "If Col deviates, play moves to grim, worth 12 to Col.",
        "After a deviation:",
        "  grim: recommend Row=D, Col=D; then stay.",
    ]


def test_a_large_policy_is_cut_short_and_its_values_are_called_estimates():
    found = explain(countdown(200), limit=3)
    assert len(found.path) == 200 and "  and 197 more nodes." in found.text
    assert "If Row deviates, play moves to n0, worth about 30 to Row." in found.text  # 3, then almost 9 for ever


def test_many_agents_are_all_in_the_result_but_not_all_in_the_text():
    game, nodes = help_ring(agents=250), {}
    for seat in range(250):
        onward = f"t{(seat + 1) % 250}"
        helping = {"prob": 1, "play": {f"P{seat}": "help"}, "next": {onward: f"help {onward}"}}
        nodes[f"help t{seat}"] = {"state": f"t{seat}", "moves": [helping]}
        nodes[f"t{seat}"] = {"state": f"t{seat}", "moves": [{"prob": 1, "play": {f"P{seat}": "skip"}}]}
    found = explain(policy_from_dict({"start": "help t0", "nodes": nodes}, game))
    assert found.punishments == {f"P{seat}": (f"t{(seat + 1) % 250}",) for seat in range(250)}
    assert "Not shown: 242 more agents." in found.text and "principal about 1," in found.text


@pytest.mark.parametrize("discount", ["0", "1/2", "99/100"])
def test_estimates_agree_with_exact_values(monkeypatch, discount):
    policy = explain(random_policy(0, copies=8, discount=discount)).policy
    exact = worth.worth_of_nodes(policy, [0, 2])
    monkeypatch.setattr(tuning, "MOST_EXPLAINED_EXACTLY", 0)
    estimated = worth.worth_of_nodes(policy, [0, 2])
    assert exact.exact and not estimated.exact
    for player, values in exact.values.items():
        assert all(abs(value - estimated.values[player][index]) * 10**6 < 1 for index, value in values.items())


def test_values_that_would_take_too_long_are_left_out():
    text = explain(random_policy(0, copies=100, discount="0.9999999999")).text
    assert "If A deviates, play moves to" in text and "worth" not in text


def test_a_game_that_starts_at_its_end():
    policy = policy_from_dict({"nodes": {}}, cooperation().game.with_start("end"))
    assert explain(policy).text == "The policy has 0 nodes.\nThe game is over before it starts."


@pytest.fixture
def ask(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save_game(DILEMMA, "game.json")
    save_policy(wordy_grim_trigger(), "policy.json")

    def command(*options, status=0):
        """The JSON object and the text."""
        assert main(["policy", "game.json", "policy.json", *options, "--json"]) == status
        data = json.loads(capsys.readouterr().out)
        assert main(["policy", "game.json", "policy.json", *options]) == status
        return data, capsys.readouterr().out

    return command


def test_the_command_recommends(ask):
    assert ask()[0]["distribution"] == [{"prob": "1", "play": {"Row": "C", "Col": "C"}}]
    assert ask("--history", "C,C")[0]["nodes"] == {"trust": "2/3", "again": "1/3"}
    assert "Row=D, Col=D with probability 1" in ask("--history", "C,C", "--history", "C,C but Col=D")[1]


def test_the_command_simulates(ask):
    data, text = ask("--simulate", "2", "--deviate", "Row=D", "--maximize", "Row=2", "--average")
    assert (data["totals"], data["total"], data["deviated"]) == ({"Row": "49/16", "Col": "13/16"}, "49/8", 1)
    assert "play: Row=C, Col=C but Row=D" in text


def test_the_command_explains_and_merges(ask):
    data, text = ask("--explain")
    assert (data["nodes"], data["merged_nodes"], data["text"]) == (5, 2, text.rstrip())
    ask("--merge", "small.json")
    assert [node.name for node in load_policy("small.json", DILEMMA).nodes] == ["trust", "grim"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--seed", "1"], "goes with --simulate"),
        (["--simulate", "2", "--deviate", "D"], "AGENT=ACTION"),
        (["--merge", "policy.json"], "overwrite"),
        (["--history", "D,D"], "never recommends"),
    ],
)
def test_the_command_refuses_bad_questions(ask, options, cause):
    assert cause in ask(*options, status=2)[0]["error"]["cause"]
