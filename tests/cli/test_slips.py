"""Slips that would otherwise answer another question in silence."""

import pytest
from cli.running import run

import exactvsi

SLIP, ONCE = "not the discount factor", "played once"


@pytest.fixture
def game(tmp_path):
    (tmp_path / "dilemma.nfg").write_text('NFG 1 R "" { "Row" "Col" } { 2 2 } 9 9 10 1 1 10 3 3')
    return tmp_path / "dilemma.nfg"


@pytest.mark.parametrize("command", ["solve", "sets", "verify --strategy grim", "threshold --strategy grim"])
def test_a_delta_that_looks_like_a_discount_factor(game, command):
    name, *rest = command.split()
    assert run(name, game, *rest, "--delta", "0.9").err.count(SLIP) == 1
    assert SLIP in run(name, "dilemma", *rest, "--delta", "0.9").err
    assert SLIP not in run(name, game, *rest, "--delta", "0.001").err
    assert SLIP not in run(name, game, *rest, "--delta", "0.9", "--discount", "0.5").err


@pytest.mark.parametrize(
    "ask",
    [
        lambda game: exactvsi.verify_policy(game, exactvsi.named_strategy(game, "grim"), delta=0.9),
    ],
)
def test_the_same_slip_in_python(game, ask):
    with pytest.warns(exactvsi.Notice, match=SLIP):
        ask(exactvsi.load_game(game, discount=0))


def test_a_game_with_no_discount_factor_is_announced_as_one_shot(game, tmp_path):
    proof = tmp_path / "proof.json"
    assert ONCE in run("solve", game).err
    assert ONCE not in run("solve", game, "--discount", "0").err + run("threshold", game, "--strategy", "grim").err
    assert (
        ONCE not in run("solve", game, "--discount", "1/2", "--certificate", proof).err + run("check", game, proof).err
    )


def test_an_abbreviation_keeps_its_meaning_beside_later_options():
    done = run("verify", "dilemma", "--at-most", "41", "--ma", "Row", "--st=play", "--de", "0", "--json")
    assert (done.data["verdict"], done.data["objective"]) == ("proved", "Row")
    assert run("verify", "dilemma", "--strategy", "grim", "--v", "discount", "--assume", "discount > 1/2").code == 0
