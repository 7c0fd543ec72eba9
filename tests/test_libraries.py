"""Other libraries' games. Stand-ins have the attributes that those libraries document; the real ones run if present."""

import io
from types import SimpleNamespace

import numpy as np
import pytest
from flint import fmpq

from exactvsi import InputError, Notice, game_from_library, solve

A, B = np.array([[1, 2, 3], [4, 5, 6]]), np.array([[7, 8, 9], [10, 11, 12.5]])
PAYOFFS = [(1, 7), (2, 8), (3, 9), (4, 10), (5, 11), (6, fmpq(25, 2))]
NFG = 'NFG 1 R "" { "" "" } { 2 3 } 1 7 4 10 2 8 5 11 3 9 6 25/2'


def payoffs(game):
    return [(outcome.rewards.get(1, 0), outcome.rewards.get(2, 0)) for outcome in game.stages[0].outcomes]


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


def test_a_game_with_only_a_table_is_read_through_it():
    rows = [("delta", "", "", 0.9, 0.8, np.nan), (0, "x", None, np.float64(1.234), 2, 1.0), (0, "y", None, 3, 4.0, 0.0)]
    table = frame(["state", "a_p", "a_q", "u_p", "u_q", "phi_0"], rows)
    assert game_from_library(table).discounts[1:] == (fmpq(9, 10), fmpq(4, 5))
    game = game_from_library(SimpleNamespace(to_table=lambda: table), discount="1/2")
    assert (game.states, game.stages[0].actions) == (("0", "end"), {1: ("x", "y")})
    assert payoffs(game) == [(fmpq(617, 500), 2), (3, 4)]


def test_anything_else_is_refused():
    with pytest.raises(InputError, match="expected a game of sGameSolver"):
        game_from_library([A, B])


UNEQUAL = np.array([[[2, 0], [3, 1], [0, 0]], [[2, 3], [0, 1], [0, 0]]])
MATCHES = {
    (0, 1): [[0.1], [0.3]],
    (0, 2): [[0.2], [0]],
    (1, 0): [[0, 10]],
    (1, 2): [[0]],
    (2, 0): [[0, 0]],
    (2, 1): [[0]],
}


def sgame_stand_in():
    """As sGameSolver keeps a game: arrays padded to the most actions, and that many labels for every player."""
    u = np.zeros((1, 2, 3, 3))
    u[0, :, :, :2] = UNEQUAL
    labels = {"state_labels": ["state0"], "player_labels": ["p", "q"], "action_labels": [[["a0", "a1", "a2"]] * 2]}
    return SimpleNamespace(u=u, phi=np.zeros((1, 3, 3, 1)), delta=np.zeros(2), nums_actions=[[3, 2]], **labels)


@pytest.mark.parametrize(
    "build", [sgame_stand_in, lambda: pytest.importorskip("sgamesolver").SGame.one_shot_game(UNEQUAL)]
)
def test_sgamesolver_with_unequal_numbers_of_actions(build):
    game = game_from_library(build())
    assert list(game.stages[0].actions.values()) == [("a0", "a1", "a2"), ("a0", "a1")]
    assert payoffs(game) == [(2, 2), (0, 3), (3, 0), (1, 1), (0, 0), (0, 0)]
    assert solve(game, epsilon=0).value == 2  # the second action dominates for the first player


def test_a_random_sgamesolver_game_keeps_every_entry():
    source = pytest.importorskip("sgamesolver").SGame.random_game(3, 3, (1, 3), seed=1)
    with pytest.warns(Notice, match="rescaled"):
        game = game_from_library(source)
    for state, stage in enumerate(game.stages):
        for joint, outcome in zip(np.ndindex(*source.nums_actions[state]), stage.outcomes, strict=True):
            assert list(map(float, outcome.rewards.values())) == list(source.u[state, :, *joint])
            assert list(map(float, outcome.next.values())) == pytest.approx(source.phi[state, *joint])


def test_a_table_that_may_be_mislabelled_is_refused():
    with pytest.raises(InputError, match="unequal numbers of actions"):
        game_from_library(SimpleNamespace(to_table=None, nums_actions=[[3, 2]]))


@pytest.mark.parametrize(
    "build",
    [
        lambda: SimpleNamespace(nums_actions=(2, 1, 1), polymatrix={k: np.array(m, float) for k, m in MATCHES.items()}),
        lambda: pytest.importorskip("quantecon.game_theory").PolymatrixGame(MATCHES),
    ],
)
def test_a_polymatrix_game_is_added_up_exactly(build):
    game = game_from_library(build(), discount=0)
    assert [outcome.rewards[1] for outcome in game.stages[0].outcomes] == [fmpq(3, 10)] * 2
    assert solve(game, epsilon=0).value == fmpq(103, 10)


def test_a_one_shot_reading_is_announced():
    with pytest.warns(Notice, match="played once"):
        game_from_library(SimpleNamespace(payoff_matrices=(A, B)))


def test_pygambit():
    source = pytest.importorskip("pygambit").read_nfg(io.StringIO(NFG))
    assert payoffs(game_from_library(source, discount=0)) == PAYOFFS
