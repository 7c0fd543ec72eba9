"""Other libraries' games. Stand-ins have the attributes that those libraries document; the real ones run if present."""

from types import SimpleNamespace

import numpy as np
import pytest
from flint import fmpq

from exactvsi import InputError, game_from_library

A, B = np.array([[1, 2, 3], [4, 5, 6]]), np.array([[7, 8, 9], [10, 11, 12.5]])
PAYOFFS = [(1, 7), (2, 8), (3, 9), (4, 10), (5, 11), (6, fmpq(25, 2))]
NFG = 'NFG 1 R "" { "" "" } { 2 3 } 1 7 4 10 2 8 5 11 3 9 6 25/2'


def payoffs(game):
    return [(outcome.rewards[1], outcome.rewards[2]) for outcome in game.stages[0].outcomes]


def frame(columns, rows):
    return SimpleNamespace(columns=columns, itertuples=lambda index, name: iter(rows))


@pytest.mark.parametrize(
    "source",
    [
        SimpleNamespace(payoff_matrices=(A, B)),
        SimpleNamespace(payoff_profile_array=np.stack([A, B], axis=-1)),
        SimpleNamespace(to_nfg=lambda: NFG),
        SimpleNamespace(is_tree=False, write={"nfg": NFG}.get),
    ],
)
def test_a_strategic_form_is_one_shot_unless_given_a_discount(source):
    assert payoffs(game_from_library(source)) == PAYOFFS
    assert [game_from_library(source, discount=d).discount for d in (None, 0.9)] == [0, fmpq(9, 10)]


def test_nashpy():
    nashpy = pytest.importorskip("nashpy")
    assert payoffs(game_from_library(nashpy.Game(A, B))) == PAYOFFS
    assert payoffs(game_from_library(nashpy.Game(A))) == [(k, -k) for k in range(1, 7)]
    assert payoffs(game_from_library(nashpy.Game([[2**60 + 1]], [[0.5]]))) == [(2**60 + 1, fmpq(1, 2))]


def test_quantecon_whose_players_each_put_their_own_action_first():
    theory = pytest.importorskip("quantecon.game_theory")
    stage = theory.NormalFormGame([theory.Player(A.astype(float)), theory.Player(B.T)])
    repeated = theory.RepeatedGame(stage, 0.75)
    assert payoffs(game_from_library(stage)) == payoffs(game_from_library(repeated)) == PAYOFFS
    assert [game_from_library(repeated, discount=d).discount for d in (None, 0)] == [fmpq(3, 4), 0]


def test_an_sgamesolver_game_is_read_through_its_table():
    rows = [("delta", "", "", 0.9, 0.8, np.nan), (0, "x", None, np.float64(1.234), 2, 1.0), (0, "y", None, 3, 4.0, 0.0)]
    table = frame(["state", "a_p", "a_q", "u_p", "u_q", "phi_0"], rows)
    with pytest.raises(InputError, match="row 2: the players need one discount factor"):
        game_from_library(table)
    game = game_from_library(SimpleNamespace(to_table=lambda: table), discount="1/2")
    assert (game.states, game.stages[0].actions) == (("0", "end"), {1: ("x", "y")})
    assert payoffs(game) == [(fmpq(617, 500), 2), (3, 4)]


def test_anything_else_is_refused():
    with pytest.raises(InputError, match="expected a game of sGameSolver"):
        game_from_library([A, B])
