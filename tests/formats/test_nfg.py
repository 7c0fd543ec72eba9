import pytest
from flint import fmpq
from sample_files import NFG_OUTCOMES, NFG_PAYOFFS, written

from exactvsi import InputError, Notice, load_game, repeated_game, save_game
from exactvsi.formats.nfg import game_from_nfg


@pytest.mark.parametrize("text", [NFG_PAYOFFS, NFG_OUTCOMES])
def test_both_bodies_list_the_first_players_action_fastest(tmp_path, text):
    game = load_game(written(tmp_path, "game.txt", text))
    assert (game.agents, game.discount) == (("Row", "Col"), 0)
    assert game.stages[0].actions == {1: ("1", "2"), 2: ("1", "2", "3")}
    rewards = [tuple(outcome.rewards.values()) for outcome in game.stages[0].outcomes]
    assert rewards == [(1, 7), (2, 8), (), (4, 10), (5, 11), (6, fmpq(25, 2))]


def test_order_with_three_players():
    game = game_from_nfg('NFG 1 R "" { "A" "B" "C" } { 2 3 2 } ' + " ".join(f"{k} 0 0" for k in range(1, 13)))
    for joint, outcome in enumerate(game.stages[0].outcomes):
        a, b, c = (int(action) - 1 for action in game.play(0, joint).values())
        assert outcome.rewards[1] == 1 + a + 2 * b + 6 * c


def test_empty_repeated_and_reserved_names_are_numbered():
    game = game_from_nfg(r'NFG 1 R "" { "" "principal" } { { "x" "x" } { "say \"no\"" } } 1 1 1 1')
    assert game.agents == ("Player 1", "principal (2)")
    assert game.stages[0].actions == {1: ("x", "x (2)"), 2: ('say "no"',)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NFG_PAYOFFS.replace(" 12.5", ""), "line 3: expected a payoff, found the end of the file"),
        (NFG_PAYOFFS.replace("12.5", "12,5"), "line 3: found '5' after the last of the 6 joint actions"),
        (NFG_PAYOFFS.replace("12.5", "x"), "line 3: 'x' is not a number"),
        (NFG_PAYOFFS.replace("{ 2 3 }", "{ 2 0 }"), "line 1: expected a number of strategies"),
        (NFG_PAYOFFS.replace("{ 2 3 }", "{ 1000 1000 }"), "too short"),
        (NFG_PAYOFFS.replace("{ 2 3 }", "{ 2 999999999 }"), "more joint actions than the limit"),
        (NFG_OUTCOMES.replace("0 5", "0 6"), "line 5: expected an outcome number from 0 to 5, found '6'"),
        ('NFG 1 R "open', "expected text in double quotes"),
    ],
)
def test_faults_are_named_with_their_line(text, message):
    with pytest.raises(InputError, match=message):
        game_from_nfg(text)


@pytest.mark.parametrize(
    ("body", "payoffs"),
    [("1-2 3-4", "1 -2 3 -4"), ("1/2-2 1e-2-3", "1/2 -2 1/100 -3"), ("1.5.5 1e2-1", "3/2 1/2 100 -1")],
)
def test_payoffs_need_no_space_between_them_as_in_gambit(body, payoffs):
    game = game_from_nfg('NFG 1 R "" { "A" "B" } { 2 1 } ' + body)
    assert " ".join(str(r) for outcome in game.stages[0].outcomes for r in outcome.rewards.values()) == payoffs


LABELS = {
    **{" a": "a", "b ": "b", "c  d": "c d", "e\tf": "e f", "g\nh": "g h", "a": "a (6)"},
    **{"i\\j": "i\\j", "k\\": "k/", "l\\\\m": "l/\\m", 'n\\"': 'n/"', 'o"p': 'o"p', "é": "é"},
}


def awkward_file(folder):
    game = repeated_game([list(range(len(LABELS)))], discount=0, actions=[list(LABELS)])
    with pytest.warns(Notice, match="Gambit cannot keep the name") as caught:
        save_game(game, folder / "game.nfg")
    assert "not plain ASCII" in str(caught[-1].message)
    assert len(caught) - 1 == sum(name != label for name, label in LABELS.items())
    return folder / "game.nfg"


def test_names_that_gambit_would_refuse_or_change_are_respelt_with_a_notice(tmp_path):
    assert load_game(awkward_file(tmp_path), discount=0).stages[0].actions[1] == tuple(LABELS.values())


def test_gambit_itself_reads_those_names(tmp_path):
    text = pytest.importorskip("pygambit", "17.0.0a1").read_nfg(str(awkward_file(tmp_path))).to_nfg()
    assert game_from_nfg(text).stages[0].actions[1] == tuple(LABELS.values())
