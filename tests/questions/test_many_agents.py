import re

import pytest
from oracles import evaluate, real
from questions.known import checked

from exactvsi import example, number, solve, verify_at_most, verify_inducible, verify_policy
from exactvsi.constructions import centipede, generations, help_ring, random_ring
from exactvsi.search.layout import meta_states


def test_a_ring_of_fifty_helps_for_ever(tmp_path):
    """Help costs 1/10 and returns 1/2 x 2/5."""
    result = solve(game := example("help-ring-50"), epsilon="1e-3")
    assert result.status == "solved" and number("0.999") <= result.value and result.upper == 1
    assert checked(game, result.certificate, tmp_path).slack <= number("1e-3")
    assert verify_policy(game, result.policy, delta="1e-3", at_least="0.999").verdict == "proved"


def test_help_that_does_not_repay_is_worth_nothing():
    game = help_ring(agents=50, benefit="1/10")
    assert 0 <= solve(game, epsilon="1e-3").upper <= number("5e-3")
    assert verify_at_most(game, "1/100").verdict == "proved"
    assert verify_inducible(game, "principal=1/2").verdict == "refuted"


def test_a_long_centipede_is_taken_at_once():
    assert 0 <= solve(centipede(agents=30, length=30), epsilon="1e-3").upper <= number("1e-2")


@pytest.mark.parametrize(("benefit", "optimum"), [("2/5", 1), ("1/50", 0)])
def test_generations_give_if_it_repays(benefit, optimum):
    """Giving twice costs 3/20, and brings 1/4 x 2 x the benefit."""
    result = solve(generations(agents=16, benefit=benefit), epsilon="1e-2")
    assert result.status == "solved" and abs(real(result.upper) - optimum) < 0.03


def test_the_slack_covers_idle_agents_too():
    game = random_ring(agents=20, seed=4)
    result = solve(game, epsilon="1e-3")
    found = evaluate(game, result.policy)
    assert found.slack <= real(result.slack) + 1e-12 <= 1e-3 and found.value >= real(result.value) - 1e-12


@pytest.mark.parametrize(
    "game", [random_ring(agents=3, seed=1, reach=1), random_ring(agents=4, seed=2, reach=0), generations(agents=4)]
)
def test_forgetting_agents_agrees_with_tracking_them_all(game, monkeypatch):
    options = {"epsilon": "2e-2", "delta": 0}
    forgetting, explore = solve(game.with_discount("1/10"), **options), meta_states.MetaGraph._explore

    def never_forgetting(self, **how):
        self.horizon = [[float("inf")] * len(row) for row in self.horizon]
        return explore(self, merged=True)

    monkeypatch.setattr(meta_states.MetaGraph, "_explore", never_forgetting)
    tracking = solve(game.with_discount("1/10"), **options)
    assert forgetting.status == tracking.status == "solved"
    assert forgetting.value <= tracking.upper and tracking.value <= forgetting.upper


def test_too_many_agents_are_told_the_dimension_and_an_affordable_epsilon():
    game = random_ring(agents=12, seed=1)
    result = solve(game, epsilon="1e-4")
    assert result.status == "stopped" and "need dimension 13" in result.reason
    assert solve(game, epsilon=re.search(r"delta = (\S+) would", result.reason)[1]).status == "solved"
