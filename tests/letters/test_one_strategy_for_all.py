"""A strategy is the same however it is given, and a verdict changes only where there is one."""

import pytest
from cli.running import run
from flint import fmpq

from exactvsi import (
    Automaton,
    conditions,
    named_strategy,
    policy_from_automata,
    repeated_game,
    threshold,
    verify_policy,
)

DILEMMA = repeated_game(pairs=[[(5, 5), (-1, 7)], [(7, -1), (1, 1)]], discount="2/3", actions=[["C", "D"]] * 2)
NOISY = DILEMMA.with_noise("1/4")


@pytest.mark.parametrize("name", ["grim", {"P1": "grim", "P2": "grim"}, ["grim", "grim"]])
def test_opting_out_sets_off_a_trigger_that_all_follow(name):
    """Cooperation lasts with chance 9/16, so it gains 4/(1 - 9g/16) over defection; opting out gains 6 once."""
    found = conditions(NOISY, named_strategy(NOISY, name), vary="discount", equilibrium="coarse")
    assert [interval.low for interval in found.holds] == [fmpq(16, 27)]


def test_a_trigger_that_ignores_opting_out_says_so():
    grim = Automaton("C", lambda memory, _: memory, lambda memory, _, seen: max(memory, *seen.values()))
    found = verify_policy(NOISY, policy_from_automata(NOISY, {"P1": grim, "P2": grim}), equilibrium="coarse")
    assert found.reason.startswith("Grim trigger (with no reaction to opting out) is not")


def test_the_least_punishment_takes_a_strategy_for_each_agent():
    each = ("--strategy", "Row=punish-for:K", "--strategy", "Col=punish-for:K")
    assert run("threshold", "dilemma", *each, "--vary", "K", "--json").data["least"] == 1
    assert run("threshold", "dilemma", *each[:2], "--vary", "K").code == 2


def test_no_verdict_changes_where_a_strategy_ceases_to_be_one():
    """Below 1/3 the chance of forgiving would be negative. From there on, each agent is just indifferent."""
    found = threshold(DILEMMA, policy=named_strategy(DILEMMA, "generous-tit-for-tat:1 - 1/(3*discount)"))
    assert found.exact is None and "where the game and the strategy are defined" in found.reason
