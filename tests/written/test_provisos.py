"""A written proof says on what its lines depend, and no more than they show."""

from dataclasses import replace

import pytest
from flint import fmpq

import exactvsi
from exactvsi import conditions, game_from_dict, named_strategy, policy_from_dict, repeated_game, written_proof
from exactvsi.checker.statements import confirmed

pytestmark = pytest.mark.filterwarnings("ignore::exactvsi.Notice")


def continuous(first, second, parameters=()):
    actions = {name: {"variable": letter, "between": [0, 1]} for name, letter in zip("FG", "xy")}
    stage = {"actions": actions, "outcomes": [{"rewards": {"F": first, "G": second}, "next": "play"}]}
    return game_from_dict(
        {"parameters": list(parameters), "discount": "1/2", "agents": ["F", "G"], "states": {"play": stage}}
    )


def test_a_plan_is_not_called_best_at_other_discounts_than_the_one_given():
    game = continuous("x*(1 - x - y)", "y*(1 - x - y)")
    policy = named_strategy(game, "grim", cooperate="1/4", defect="1/3")
    text = written_proof(exactvsi.verify_policy(game, policy, on_path=True)).markdown
    assert "is best." in text and "for every" not in text


def test_a_vertex_that_decides_alone_leaves_the_ends_to_be_written():
    game = continuous("b*(x + y) - x^2", "b*(x + y) - y^2", "b")
    found = conditions(game, named_strategy(game, "grim", cooperate=1, defect=0), assume="b > 0", vary="discount")
    assert "is never" in written_proof(found).markdown


def test_a_square_is_completed_only_where_its_coefficient_is_not_0():
    game = continuous("x - a*x^2 + a*y", "a*x - y", "a")
    text = written_proof(conditions(game, named_strategy(game, "grim", cooperate=1, defect="1,0"))).markdown
    assert "F: if $a > " in text


def test_a_phase_that_is_drawn_is_said_to_be_seen():
    game = repeated_game(pairs=[[(4, 4), (1, 5)], [(5, 1), (0, 0)]], discount="1/2")
    plays = {"a": ("a1", "a1"), "b": ("a1", "a2"), "play": ("a2", "a1")}
    nodes = {
        name: {"state": "play", "moves": [{"prob": 1, "play": dict(zip(game.agents, own))}]}
        for name, own in plays.items()
    }
    policy = policy_from_dict({"nodes": nodes, "start": dict.fromkeys(plays, "1/3")}, game)
    text = written_proof(exactvsi.verify_policy(game, policy)).markdown
    assert "everyone is taken to see the phase" in text and "Play can then be in phase" in text
    assert "for agents who see the policy's node" in conditions(game, policy, vary="discount").statement


def test_an_average_over_rounds_is_defined_for_later_rounds_too():
    game = exactvsi.example("dilemma").with_rounds(2).averaged()
    assert "all the rounds" in written_proof(exactvsi.verify_policy(game, named_strategy(game, "grim"))).markdown


def test_latex_says_that_the_objective_is_minimised():
    assert "Row minimised" in exactvsi.latex(exactvsi.solve(exactvsi.example("chicken"), minimize="Row"))


@pytest.mark.parametrize(
    ("changes", "heading"),
    [
        ({}, "An equilibrium that does as well"),
        ({"upper": 7}, "An equilibrium"),
        ({"slack": fmpq(1, 10), "conditional_slack": fmpq(1, 10)}, "An approximate equilibrium"),
    ],
)
def test_a_heading_says_no_more_than_the_theorem(changes, heading):
    """The best equilibrium of the paper's first figure is worth 6."""
    certificate = exactvsi.solve(game := exactvsi.example("cooperation"), epsilon=0).certificate
    weaker = confirmed(game, replace(certificate, claim=replace(certificate.claim, **changes)))
    assert f"## {heading}\n" in written_proof(weaker).markdown


@pytest.mark.parametrize(
    ("rounds", "average", "bound", "reason"),
    [(3, True, 8, r"\frac{1}{3} \cdot 8 \cdot 3 = 8"), (3, False, 24, r"$8 \cdot 3 = 24"), (None, True, 8, "averages")],
)
def test_the_reason_for_a_plain_bound_gives_that_bound(rounds, average, bound, reason):
    game = repeated_game(pairs=[[(4, 4), (2, 5)], [(5, 2), (3, 3)]], discount=1 if rounds else "1/2", rounds=rounds)
    assert reason in written_proof(exactvsi.verify_at_most(game.averaged() if average else game, bound)).markdown


def test_what_is_checked_on_the_path_alone_is_called_nash():
    """The path is worth 15, and a deviator can get at most 5. The threat of a crash for ever is not credible."""
    game = repeated_game(pairs=[[(4, 4), (0, 5)], [(5, 0), (-1, -1)]], discount="9/10").under("pure")
    calm, crash = ({"play": dict.fromkeys(game.agents, action)} for action in ("a1", "a2"))
    lottery = [{"prob": "1/2", "next": {"play": "path"}, **move} for move in (calm, crash)]
    nodes = {"path": {"state": "play", "moves": lottery}, "play": {"state": "play", "moves": [{"prob": 1, **crash}]}}
    policy = policy_from_dict({"nodes": nodes, "start": {"path": 1}}, game)
    on_path, always = (exactvsi.verify_policy(game, policy, equilibrium="pure", on_path=x) for x in (True, False))
    assert "is a Nash equilibrium in pure strategies" in on_path.reason and "subgame" not in on_path.reason
    assert "is not a subgame-perfect equilibrium" in always.reason
