"""Signals, own factors, rounds and objectives as users give them, and what is said when they are wrong."""

import json
from copy import deepcopy
from pathlib import Path

import jsonschema
import pytest
from cli.running import run
from flint import fmpq
from wider.signal_oracle import random_game

import exactvsi
from benchmarks.wider import SMALL_DILEMMA, UNEVEN, matrix, partnership, product_choice
from exactvsi import InputError, game_from_dict, load_game, save_game
from exactvsi.model.goals import asked_objective
from exactvsi.model.signals import news_after

pytestmark = pytest.mark.filterwarnings("ignore::exactvsi.Notice")
SCHEMAS = Path(exactvsi.__file__).parent / "schemas"
DILEMMA = matrix(SMALL_DILEMMA, "3/5", actions=[["C", "D"]] * 2)
TIED = {
    "discount": "1/2",
    "agents": ["A"],
    "states": {
        "boom": {
            "actions": {"A": ["W", "S"]},
            "outcomes": [
                {
                    "play": {"A": "W"},
                    "signal": {"good": {"chance": "2/3", "next": "boom"}, "bad": {"chance": "1/3", "next": "slump"}},
                },
                {"next": {"boom": "1/4", "slump": "3/4"}, "signal": {"good": "1/2", "bad": "1/2"}},
            ],
        },
        "slump": {"actions": {"A": ["W", "S"]}, "outcomes": [{"rewards": {"A": 1}, "next": "boom"}]},
    },
}


def test_a_signal_may_be_tied_to_the_next_state_or_independent_of_it():
    boom, slump = game_from_dict(TIED).stages
    assert news_after(boom, 0) == {("good", 0): fmpq(2, 3), ("bad", 1): fmpq(1, 3)}
    assert news_after(boom, 1) == {(y, s): fmpq(1 + 2 * s, 8) for y in ("good", "bad") for s in (0, 1)}
    assert slump.monitoring is None


def test_noise_garbles_reports_and_a_tremble_changes_what_happens():
    three = exactvsi.repeated_game([[[1], [2], [4]], [[0], [0], [0]]], discount="1/2", actions=[["a", "b", "c"], ["x"]])
    noisy, shaky = three.with_noise("1/10").stages[0], three.with_tremble("1/10").stages[0]
    expected = {("a,x", 0): fmpq(9, 10), ("b,x", 0): fmpq(1, 20), ("c,x", 0): fmpq(1, 20)}
    assert news_after(noisy, 0) == news_after(shaky, 0) == expected
    assert (noisy.outcomes[0].rewards, shaky.outcomes[0].rewards) == ({1: 1}, {1: fmpq(6, 5)})
    both = DILEMMA.with_noise("1/10").with_tremble("1/5")
    assert news_after(both.stages[0], 0)["C,C", 0] == (fmpq(9, 10) * fmpq(4, 5) + fmpq(1, 50)) ** 2
    assert (
        both
        == DILEMMA.with_tremble("1/5").with_noise("1/10")
        == DILEMMA.with_noise("e").with_tremble("1/5").with_values(e="1/10")
    )


def test_an_average_divides_by_each_players_own_weights():
    game = matrix(UNEVEN, {"Row": 1, "Col": "1/2"}, rounds=3).averaged()
    assert game.stages[0].outcomes[0].rewards == {1: fmpq(4, 3), 2: 3 / fmpq(7, 4)}
    assert game.with_discount("1/2") == matrix(UNEVEN, "1/2", rounds=3).averaged()


WIDER = {
    "signals": partnership(),
    "own": product_choice(),
    "states": game_from_dict(random_game(2, states=2)),
    "tied": game_from_dict(TIED),
    "rounds": game_from_dict(TIED | {"rounds": 3, "discount": 1}),
    "letters": DILEMMA.with_tremble("e"),
}


@pytest.mark.parametrize("name", WIDER)
@pytest.mark.parametrize("ending", ["json", "csv", "xlsx", "md", "nfg"])
def test_a_format_keeps_the_game_or_refuses_by_name(name, ending, tmp_path):
    game, path = WIDER[name], tmp_path / f"game.{ending}"
    if ending != "json" and (ending in ("md", "nfg") or name in ("tied", "rounds")):
        with pytest.raises(InputError, match=r"cannot keep the (signals|number of rounds)|numbers only|two agents"):
            save_game(game, path)
        return
    save_game(game, path)
    kept = load_game(path)
    assert (kept.discount, kept.rounds, kept.states) == (game.discount, game.rounds, game.states)
    for mine, other in zip(game.stages, kept.stages):
        assert mine.outcomes == other.outcomes
        assert all(news_after(mine, joint) == news_after(other, joint) for joint in range(len(mine.outcomes)))
    if ending == "json":
        jsonschema.validate(
            data := json.loads(path.read_text()), json.loads((SCHEMAS / "game.schema.json").read_text())
        )
        assert data["format"] == "exactvsi-game/3"


def test_a_policy_that_reacts_to_signals_is_saved_whole(tmp_path):
    game = partnership("9/10", "2/5", "1/5", "7/10")
    policy = exactvsi.solve(game, equilibrium="pure").policy
    exactvsi.save_policy(policy, path := tmp_path / "policy.json")
    jsonschema.validate(data := json.loads(path.read_text()), json.loads((SCHEMAS / "policy.schema.json").read_text()))
    assert data["format"] == "exactvsi-policy/3" and exactvsi.load_policy(path, game).nodes == policy.nodes


def test_a_second_entry_for_a_signal_is_refused():
    move = {"prob": 1, "play": {"Row": "work", "Col": "work"}, "after": [{"signal": "bad", "next": {}}] * 2}
    with pytest.raises(InputError, match="an earlier entry has the signal 'bad'"):
        exactvsi.policy_from_dict({"nodes": {"play": {"state": "play", "moves": [move]}}}, partnership())


def changed(change):
    change(data := deepcopy(TIED), data["states"]["boom"]["outcomes"])
    return data


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data, own: own[1]["signal"].update(bad="1/3"), "outcome 2, signal: the chances sum to 5/6, not 1"),
        (lambda data, own: own[1]["signal"].update(bad="-1/2", good="3/2"), "negative"),
        (lambda data, own: own[1].pop("signal"), "'S' has no signal; if one outcome of a state has a signal, all must"),
        (lambda data, own: own[1].pop("next"), "neither it nor its outcome has a 'next'"),
        (lambda data, own: own[0].update(next="boom"), "would never apply"),
        (lambda data, own: own[1].update(signal=3), "expected a name"),
        (lambda data, own: own[1].update(signal={}), "sum to 0"),
        (lambda data, own: own[1].update(signal=""), "non-empty"),
        (lambda data, own: data.update(discount=1), "play can go round 'boom' -> 'boom' for ever"),
        (lambda data, own: data.update(discount={"B": 0}), "unknown player 'B'"),
        (lambda data, own: data.update(discount={}), "'A' needs a factor too"),
        (lambda data, own: data.update(discount={"A": 2}), "below 1"),
        (lambda data, own: data.update(rounds=0), "at least 1"),
        (lambda data, own: data.update(rounds="3"), "whole number"),
        (lambda data, own: data.update(rounds=10**12), "limit"),
    ],
)
def test_a_faulty_file_is_refused_with_the_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        game_from_dict(changed(change))


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("solve GAME --noise 0.1", "signals of its own"),
        ("solve dilemma --noise 2", "from 0 to 1"),
        ("solve dilemma --tremble e", "needs a value for e"),
        ("solve dilemma --discount Row=0.9", "'Col' needs a factor too"),
        ("solve dilemma --discount 1", "--rounds"),
        ("solve breakup --discount 1", "for ever"),
        ("solve dilemma --maximize Row --minimize Col", "one objective"),
        ("solve dilemma --maximize max(Row,Col)", "cannot be maximized"),
        ("solve dilemma --subject-to Row>3", "write >="),
        ("solve dilemma --subject-to Row*Col>=3", "linear"),
        ("solve dilemma --subject-to Rwo>=3", "unknown player 'Rwo'"),
        ("solve dilemma --subject-to Row", "condition"),
        ("solve dilemma --minimize Row --method grid", "paper's methods"),
        ("solve GAME --method grid", "actions to be seen"),
        ("verify dilemma --strategy grim --subject-to Row>=3", "only with a bound"),
        ("verify dilemma --at-most 3 --vary discount --minimize Row", "all values"),
        ("verify GAME --strategy grim --trigger awful", "'awful'"),
        ("sweep dilemma --vary discount --maximize min(Row,Col)", "only solve"),
        ("plot GAME --kind iteration -o OUT", "actions to be seen"),
        ("lemmas --game GAME", "actions to be seen"),
    ],
)
def test_a_bad_option_is_refused_with_the_cause(command, cause, tmp_path):
    save_game(partnership(), path := tmp_path / "game.json")
    found = run(*({"GAME": path, "OUT": tmp_path / "out.svg"}.get(word, word) for word in command.split()))
    assert found.code == 2 and cause in found.err, found.err


@pytest.mark.parametrize(
    ("text", "forms"),
    [
        ("Row >= 3", [({1: 1}, -3)]),
        ("2*(Row - Col/4) \N{LESS-THAN OR EQUAL TO} 1e1 - welfare", [({1: -3, 2: fmpq(-1, 2)}, 10)]),
        ("1/2 <= Col <= Row", [({2: 1}, fmpq(-1, 2)), ({1: 1, 2: -1}, 0)]),
        ("'Row' = -Col", [({1: 1, 2: 1}, 0), ({1: -1, 2: -1}, 0)]),
    ],
)
def test_a_condition_is_read_as_written(text, forms):
    assert list(asked_objective(DILEMMA, None, None, text).constraints) == forms


def test_a_name_that_could_be_arithmetic_needs_quotes():
    game = exactvsi.repeated_game(pairs=UNEVEN, discount=0, players=["1", "Firm 2"])
    assert asked_objective(game, "min('1', Firm 2 - 3)", None, ()).name == "min('1', 'Firm 2' - 3)"
    with pytest.raises(InputError, match="put it in quotes"):
        asked_objective(game, None, None, "Firm 2 >= 1")


def test_a_matrix_over_rounds_is_undiscounted_and_check_repeats_that(tmp_path):
    (path := tmp_path / "game.txt").write_text("(2,2) (-1,3)\n(3,-1) (1,1)\n")
    proof = tmp_path / "proof.json"
    assert run("solve", path, "--rounds", 4, "--tremble", 0, "--certificate", proof).code == 0
    checked = run("check", path, proof, "--json")
    assert (checked.data["discount"], checked.data["claim"]["upper"]) == ("1", "8") and "--rounds 4" in checked.err
    assert run("check", path, proof, "--rounds", 3).code == 1
    assert run("solve", path, "--rounds", 2, "--discount", "1/2", "--json").data["upper"] == "3"


def test_a_certificate_for_seen_actions_says_so_where_it_fails(tmp_path):
    proof = tmp_path / "proof.json"
    assert run("solve", "dilemma", "--certificate", proof).code == 0
    found = run("check", "dilemma", proof, "--noise", "0.3")
    assert found.code == 1 and "the actions are seen" in found.out


def test_an_agent_called_welfare_is_not_the_sum():
    game = exactvsi.repeated_game(pairs=UNEVEN, discount=0, players=["welfare", "B"])
    assert [exactvsi.solve(game, maximize=own).objective for own in (None, "welfare")] == ["welfare=1,B=1", "welfare"]


def test_a_statement_about_all_discounts_leaves_out_1_aloud_where_1_makes_a_game():
    for game, is_said in ((DILEMMA.with_rounds(2), True), (DILEMMA, False), (exactvsi.example("cooperation"), False)):
        found = exactvsi.conditions(game, exactvsi.named_strategy(game, "grim"), vary="discount")
        assert ("nothing is claimed about the factor 1" in found.statement) == is_said


def test_what_a_file_cannot_say_is_noticed(tmp_path):
    path = tmp_path / "game.csv"
    assert "report actions" in run("convert", "dilemma", "--noise", "0.1", "-o", path).err
    assert run("verify", path, "--strategy", "grim", "--trigger", '"r0,c1", "r1,c0","r1,c1"').code == 0
    path.write_text("state,a_A,a_B,u_A,u_B,to_state,signal_g\ndelta,,,0.8,,,\ns,x,y,1,2,s,1\n")
    notices = run("solve", path).err
    assert "'signal_g' is ignored" in notices and "gives 'B' no discount factor" in notices
