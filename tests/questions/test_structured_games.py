"""Models as researchers have them: many actions, many agents and ties."""

from fractions import Fraction
from random import Random

import numpy as np
import pytest
from oracles import evaluate, mdp_optimum
from questions.known import checked
from scipy.optimize import linprog
from steps_alone import use_only

import exactvsi
from benchmarks import models
from exactvsi import repeated_game, solve
from exactvsi.checker.claims import EXACT
from exactvsi.checker.replay import Replay
from exactvsi.constructions import random_game
from exactvsi.errors import Stuck
from exactvsi.model.objective import Objective
from exactvsi.progress import Deadline
from exactvsi.questions import short_cuts

PURE_WELFARE = {  # SGSolve's, which a correlated equilibrium reaches, and equals where agents take turns
    "two-state-dilemma": 38 / 11,
    "risk-sharing 2 20 0.7": 1.414214,
    "risk-sharing 2 200 0.4": 1.352821,
    "logit-pricing": 0.674923,
    "cournot 51": 7.2864,
    "booms": 0.4445,
    "fish-war": 2.197225,
}


ALSO_CORRELATED = ("risk-sharing 2 20 0.7", "risk-sharing 2 200 0.4")  # one agent moves at a time


@pytest.mark.parametrize("name", PURE_WELFARE)
def test_published_models_get_a_true_equilibrium(name, tmp_path):
    found = solve(game := models.MODELS[name]().averaged(), delta=0)
    claim, known = checked(game, found.certificate, tmp_path), PURE_WELFARE[name]
    assert (found.status, claim.slack) == ("solved", 0) and float(claim.upper) > known - 1e-6
    feasible, least = (mdp_optimum(game, dict.fromkeys(game.agents, w))[game.states[game.start]] for w in (1, -1))
    epsilon = (feasible + least) / 1000 + 1e-9
    assert known - 1e-6 - epsilon < float(claim.value) <= float(claim.upper) < float(claim.value) + epsilon
    judged = evaluate(game, found.policy)
    assert judged.slack < 1e-9 and float(claim.value) - 1e-9 < judged.value < feasible + 1e-9
    if name in ALSO_CORRELATED:
        assert float(claim.value) < known + 1e-6


def test_logit_pricing_among_impatient_firms_comes_out_exact_unasked():
    found = solve(models.MODELS["logit-pricing 15 0.3"]().averaged())
    assert found.upper == found.value and float(found.value) == pytest.approx(0.667769, abs=1e-6)  # SGSolve's


@pytest.mark.parametrize("shift", [-1, 0, 1])
@pytest.mark.parametrize("agents", [3, 5, 8])
def test_public_goods_are_exact_on_both_sides_of_the_threshold(agents, shift):
    """Free riding gains 1 - 2/N once and loses 1 for ever."""
    discount = Fraction(agents - 2, 2 * agents - 2) + Fraction(shift, 10**7)
    found = solve(models.public_goods(agents, str(discount)).averaged())
    assert found.upper == found.value == agents * (shift >= 0) and found.slack == 0 and len(found.policy.nodes) <= 2


@pytest.mark.parametrize("discount", ["0", "9/10"])
@pytest.mark.parametrize("total", [0, 7])
def test_a_constant_sum_matrix_with_repeated_and_dominated_rows_has_its_value(total, discount):
    draw = Random(total)
    rows = [[draw.randrange(-20, 20) for _ in range(11)] for _ in range(8)]
    matrix = np.array([*rows, rows[0], [x - 1 for x in rows[1]]])
    shifted = linprog(
        np.ones(len(matrix)), -(matrix.T + 22), -np.ones(11)
    )  # the textbook program, for positive payoffs
    game = repeated_game([matrix.tolist(), (total - matrix).tolist()], discount=discount).averaged()
    found = solve(game, maximize="P1", epsilon=0)
    assert found.upper == found.value and float(found.value) == pytest.approx(1 / shifted.fun - 22)


def test_a_large_matrix_whose_every_equilibrium_is_punishment_enough(monkeypatch):
    """The two agents' punishments differ, and one would rather have their own than the other's."""
    use_only(monkeypatch, short_cuts.simple_strategies)
    game = models.random_matrix(50, "1/2", 1)
    found = solve(game.averaged(), delta=0)
    assert found.value == max(sum(outcome.rewards.values()) for outcome in game.stages[0].outcomes) and not found.slack


def test_nine_agents_who_all_matter_get_a_bracket_from_a_true_equilibrium(tmp_path):
    found = solve(game := random_game(states=1, agents=9, actions=2, discount="1/2", seed=1))
    claim = checked(game, found.certificate, tmp_path)
    assert found.status == "stopped" and "too many agents" in found.reason
    assert claim.slack == 0 and claim.value < claim.upper


def test_with_no_time_the_bound_is_the_best_that_is_feasible():
    """A gets 1 by leaving now, or 2 a period later if B leaves."""
    found = solve(exactvsi.example("breakup"), maximize="A", time_limit=0)
    assert found.status == "stopped" and float(found.upper) == pytest.approx(9 / 5)


def test_checking_a_policy_is_given_up_once_an_enforced_limit_is_well_past():
    game, deadline = exactvsi.example("dilemma"), Deadline(0)
    evidence = exactvsi.verify_policy(game, exactvsi.named_strategy(game, "grim")).certificate.evidence
    deadline.began -= 10
    assert Replay(game, Objective.of(game), evidence).slacks == (0, 0)
    with pytest.raises(Stuck), deadline.enforced():
        Replay(game, Objective.of(game), evidence).is_equilibrium(EXACT)
