from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq

from exactvsi import InputError, Notice, game_from_arrays, game_from_dict, game_from_function, repeated_game


def test_a_bimatrix_is_read_row_by_row():
    game = repeated_game([[[1, 2, 3], [4, 5, 6]], [[0, -2, "1/3"], [10**20 + 1, 0.1, Fraction(2, 7)]]], discount=0.9)
    (stage,) = game.stages
    assert (game.agents, game.discount, game.play(0, 5)) == (("P1", "P2"), fmpq(9, 10), {"P1": "a2", "P2": "a3"})
    assert [outcome.rewards[1] for outcome in stage.outcomes] == [1, 2, 3, 4, 5, 6]
    second = [outcome.rewards.get(2) for outcome in stage.outcomes]
    assert second == [None, -2, fmpq(1, 3), 10**20 + 1, fmpq(1, 10), fmpq(2, 7)]


@pytest.mark.parametrize("players", [["principal", "A", "B"], ["A", "principal", "B"], ["A", "B", "principal"]])
def test_each_entry_reaches_its_player_and_actions_wherever_the_principal_stands(players):
    shape = (2, 3, 4)
    rewards = np.arange(1, 73).reshape(3, *shape)
    stay = np.arange(1, 25).reshape(shape)
    moves = np.stack([stay, 32 - stay], axis=-1) / 32
    game = game_from_arrays([rewards] * 2, [moves] * 2, discount="1/2", players=players)
    assert game.agents == ("A", "B")
    for joint, outcome in enumerate(game.stages[1].outcomes):
        index = tuple(int(game.play(1, joint)[name][1:]) - 1 for name in players)
        assert [outcome.rewards[game.player_index(name)] for name in players] == [int(r[index]) for r in rewards]
        assert outcome.next[0] == fmpq(int(stay[index]), 32)


def test_the_game_ends_with_the_chance_that_is_left():
    with pytest.warns(Notice, match="less than 1"):
        game = game_from_arrays([[[1, 2]]], [[[0.25], [0]]], discount=[0.5], states=["end"])
    assert game.states == ("end", "end 2") and game.endings == {1}
    assert [outcome.next for outcome in game.stages[0].outcomes] == [{0: fmpq(1, 4), 1: fmpq(3, 4)}, {1: 1}]


def test_floats_that_miss_one_by_rounding_are_rescaled():
    with pytest.warns(Notice, match="rescaled"):
        game = game_from_arrays(np.ones((3, 1, 1)), np.full((3, 1, 3), 1 / 3), discount=0.5)
    assert game.stages[0].outcomes[0].next == dict.fromkeys(range(3), fmpq(1, 3))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"discount": [0.9, 0.8, 0.7]}, "one for each of 2 players, found 3"),
        ({"discount": 1}, "below 1"),
        ({"rewards": 3}, "an array for each state"),
        ({"rewards": []}, "rewards for 0 states"),
        ({"rewards": [np.ones((3, 2, 2))]}, "rewards have shape"),
        ({"rewards": [[[[1, 2], [3]], [[1, 2], [3, 4]]]]}, "shape|rectangular"),
        ({"rewards": [np.full((2, 2, 2), np.nan)]}, r"state 's1', actions \('a1', 'a1'\), rewards: 'nan'"),
        ({"transitions": [np.ones((2, 2))]}, r"expected \(2, 2, 1\)"),
        ({"transitions": [np.full((2, 2, 1), 1.5)]}, "sum to 3/2"),
        ({"transitions": [np.full((2, 2, 1), -1)]}, "negative"),
        ({"players": ["A", "A"]}, "repeated"),
        ({"players": "AB"}, "expected 2 names"),
        ({"actions": [["x", "y"], ["z"]]}, "expected 2 names"),
    ],
)
def test_bad_arrays_are_refused_by_cause(change, message):
    arguments = {"rewards": [np.ones((2, 2, 2))], "transitions": [np.ones((2, 2, 1))], "discount": 0.5}
    with pytest.raises(InputError, match=message):
        game_from_arrays(**arguments | change)


def test_a_function_gives_the_game_that_it_describes():
    def step(state, play):
        return ({"A": 1}, {"on": "1/3", "off": "2/3"}) if play["A"] == "stay" else ({"principal": 3}, "off")

    outcomes = [
        {"play": {"A": "stay"}, "rewards": {"A": 1}, "next": {"on": "1/3", "off": "2/3"}},
        {"rewards": {"principal": 3}, "next": "off"},
    ]
    menu = {"A": ["stay", "quit"]}
    states = {"on": {"actions": menu, "outcomes": outcomes}, "off": {}}
    expected = game_from_dict({"discount": "9/10", "agents": ["A"], "states": states})
    assert game_from_function(step, {"on": menu, "off": None}, agents=["A"], discount=0.9) == expected


def test_a_function_is_not_called_for_a_game_that_is_too_large():
    agents = [f"A{k}" for k in range(40)]
    with pytest.raises(InputError, match="more joint actions"):
        game_from_function(None, {"s": {agent: ["x", "y"] for agent in agents}}, agents=agents, discount=0)


def test_a_function_that_returns_the_wrong_shape_is_named():
    with pytest.raises(InputError, match=r"step\('s', \{'A': 'x'\}\): expected \(rewards, next\)"):
        game_from_function(lambda state, play: 3, {"s": {"A": ["x"]}}, agents=["A"], discount=0)


DILEMMA_PAIRS = [[(9, 9), (1, 10)], [(10, 1), (3, 3)]]


def test_pairs_have_their_own_argument():
    table = [[(1, 7), (2, 8), (3, 9)], [(4, 10), (5, 11), (6, 12)]]
    outcomes = repeated_game(pairs=table, discount=0).stages[0].outcomes
    assert [tuple(outcome.rewards.values()) for outcome in outcomes] == [*table[0], *table[1]]


@pytest.mark.parametrize("table", [DILEMMA_PAIRS, np.array(DILEMMA_PAIRS), [[(2, 1), (0, 0)], [(0, 0), (5, 2)]]])
def test_what_looks_like_pairs_keeps_its_meaning_with_a_notice(table):
    with pytest.warns(Notice, match=r"repeated_game\(pairs="):
        game = repeated_game(table, discount=0)
    assert game.stages[0].outcomes[0].rewards.get(2, 0) == table[1][0][0]


@pytest.mark.filterwarnings("error")
def test_two_matrices_get_no_notice():
    assert repeated_game([[[9, 1], [10, 3]], [[9, 10], [1, 3]]], discount=0) == repeated_game(
        pairs=DILEMMA_PAIRS, discount=0
    )


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"payoffs": [[(1, 1)] * 3] * 3}, r"write repeated_game\(pairs="),
        ({"pairs": [[1, 2, 3], [4, 5, 6]]}, "pairs: expected a payoff for each player in each cell"),
        ({"pairs": [[(1, 2), (3,)]]}, "pairs: expected a payoff for each player in each cell"),
        ({"pairs": DILEMMA_PAIRS, "payoffs": DILEMMA_PAIRS}, "give either"),
        ({}, "give either"),
    ],
)
def test_a_wrong_shape_names_the_way_out(given, message):
    with pytest.raises(InputError, match=message):
        repeated_game(**given, discount=0)
