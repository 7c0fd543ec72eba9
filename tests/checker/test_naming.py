"""A sentence names a strategy, or calls it subgame perfect, only if the policy that was checked is that."""

from dataclasses import replace

import pytest
from checker.test_general_model import estimates, inefficiency, partnership, proved, trigger
from flint import fmpq

import exactvsi
from exactvsi import Automaton, Policy, named_strategy, policy_from_automata, repeated_game, verify_policy
from exactvsi.checker.claims import EXACT, AtMost, Equilibrium
from exactvsi.checker.naming import is_profile, name_of
from exactvsi.model.policy import Move, Node

ONE, ZERO = fmpq(1), fmpq(0)
GAME = repeated_game(pairs=[[(3, 3), (0, 5)], [(5, 0), (1, 1)]], discount="3/4", actions=[["C", "D"]] * 2)


def name(policy):
    return name_of(policy, str, str)


@pytest.mark.parametrize("concept", ["pure", "correlated"])
@pytest.mark.parametrize(
    ("strategy", "roles", "words"),
    [
        ("grim", {}, "Grim trigger is a subgame-perfect equilibrium."),
        ("grim", {"cooperate": "C,D"}, "Grim trigger from (C, D) to (D, D) is not a subgame-perfect equilibrium."),
        ("punish-for:1", {}, "The trigger strategy with 1 period of punishment is not a subgame-perfect"),
        ("punish-for:3", {}, "The trigger strategy with 3 periods of punishment is a subgame-perfect"),
        ("tit-for-tat", {}, "Tit-for-tat is not a subgame-perfect"),
        ("tit-for-tat", {"cooperate": "D", "defect": "C"}, "The memory-one strategy (1, 0, 1, 0, 0) is not"),
        ("win-stay-lose-shift", {}, "Win-stay, lose-shift is not"),
    ],
)
def test_named_strategies(strategy, roles, words, concept):
    assert verify_policy(GAME, named_strategy(GAME, strategy, **roles), equilibrium=concept).reason.startswith(words)


def test_a_coarse_equilibrium_is_not_called_subgame_perfect():
    found = verify_policy(GAME, named_strategy(GAME, "grim"), equilibrium="coarse")
    assert found.reason.startswith("Grim trigger is a coarse correlated equilibrium.")


def test_a_policy_that_differs_after_one_history_loses_the_name():
    grim, twice = named_strategy(GAME, "grim"), named_strategy(GAME, "punish-for:2")
    assert name(replace(grim, punish={1: {0: 1}, 2: {0: 0}})) is None  # the second agent goes unpunished
    lenient = twice.nodes[2]._replace(punish={1: {0: 0}})  # a deviation in the last period does not restart it
    assert name(replace(twice, nodes=(*twice.nodes[:2], lenient))) is None
    assert name(replace(grim, start={1: ONE})) == "always playing (D, D)"


def test_reports_that_set_off_a_punishment_are_named_unless_all_do():
    game = GAME.with_noise("1/10")
    grim = named_strategy(game, "grim")
    assert name(grim) == "grim trigger"
    assert name(named_strategy(game, "punish-for:2")) == "the trigger strategy with 2 periods of punishment"
    lenient = grim.nodes[0]._replace(moves=(Move(ONE, 0, {0: 0, 1: 0, 2: 0, 3: 1}),))
    assert name(replace(grim, nodes=(lenient, grim.nodes[1]))) == "grim trigger on the signal D,D"


def test_each_agent_is_named():
    copy = Automaton("C", lambda memory, _: memory, lambda _, __, played: played["P1"])
    grim = Automaton("C", lambda memory, _: memory, lambda m, _, played: max(m, *played.values()))
    found = name(policy_from_automata(GAME, {"P1": grim, "P2": copy}))
    assert found == "the profile of grim trigger for P1 and tit-for-tat for P2"


def test_only_independent_draws_are_a_strategy_profile():
    def lottery(game, *chances):
        moves = tuple(Move(fmpq(p, sum(chances)), joint, {}) for joint, p in enumerate(chances) if p)
        return Policy(game, (Node(game.states[0], 0, moves),), {0: ONE})

    game = exactvsi.example("chicken")
    assert is_profile(lottery(game, 4, 2, 2, 1))
    assert not is_profile(lottery(game, 2, 1, 1, 0)) and not is_profile(lottery(game, 4, 2, 2, 2))
    assert not is_profile(lottery(game.under("pure"), 4, 2, 2, 1))
    mixing, rest = lottery(GAME, 1, 1, 1, 1).nodes[0], Node("rest", 0, (Move(ONE, 3, {0: 1}),))
    assert not is_profile(Policy(GAME, (mixing, rest), {0: ONE}, {1: {0: 1}}))  # only a mediator knows who disobeyed


def test_hidden_actions_are_said():
    stated = proved(partnership(), AtMost(True, fmpq(12), EXACT), cuts=[inefficiency()]).statement
    assert stated.sentence == (
        "No perfect public equilibrium in pure strategies with public randomisation is worth more than 12. "
        "Nothing is claimed about private strategies."
    )
    game = partnership("correlated")
    below = {"policy": trigger(game), **estimates(fmpq(200, 37), ZERO, ZERO)}
    stated = proved(game, Equilibrium(True, None, EXACT, ZERO, ZERO, ZERO), **below).statement
    assert stated.sentence.startswith("Grim trigger on the signal bad is a perfect public equilibrium.")
    assert "announced after it" in stated.sentence and "private strategies" in stated.caveats[0]
    assert name(trigger(game, fmpq(1, 2))) is None
