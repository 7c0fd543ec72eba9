"""A user's policy against whole deviation plans. The expected figures are worked out by hand or by the evaluator."""

from fractions import Fraction

import pytest
from checker.small_games import any_small_game, small_policy
from oracles import evaluate, fraction

import exactvsi
from exactvsi import InputError, number, policy_from_dict, tuning, verify_policy

HAIR = Fraction(1, 10**40)
DILEMMA = exactvsi.repeated_game(
    [[[9, 1], [10, 3]], [[9, 10], [1, 3]]], discount="3/4", players=["Row", "Col"], actions=[["C", "D"]] * 2
)


def node(*moves):
    """From moves such as ("1/2", "CD", "next node")."""
    listed = [{"prob": p, "play": {"Row": a, "Col": b}, "next": {"play": onward}} for p, (a, b), onward in moves]
    return {"state": "play", "moves": listed}


def policy(nodes, game=DILEMMA, **more):
    """It starts at the first node, and the node `play` follows any deviation."""
    return policy_from_dict({"start": next(iter(nodes)), "nodes": nodes, **more}, game)


def judged(given, **claim):
    """The verdict, once its certificate has been checked afresh."""
    verdict = verify_policy(given.game, given, **claim)
    assert exactvsi.check(given.game, verdict.certificate).holds == (verdict.verdict == "proved")
    return verdict


NAIVE = {"play": node((1, "CC", "play"))}
GRIM = {"trust": node((1, "CC", "trust")), "play": node((1, "DD", "play"))}


def test_a_slack_of_exactly_delta_is_proved_and_a_hair_less_refuted():
    # At discount 1/10, defecting brings 10 + 3/9 and cooperating 10.
    grim = policy(GRIM, DILEMMA.with_discount("1/10"))
    proved = judged(grim, delta="1/3")
    assert (proved.verdict, proved.value, proved.slack, proved.deviation) == ("proved", 20, number("1/3"), None)
    refuted = judged(grim, delta=Fraction(1, 3) - HAIR)
    assert (refuted.verdict, refuted.slack, refuted.deviation.gain) == ("refuted", number("1/3"), number("1/3"))
    assert (
        "At the start, at state play (node trust), Row is told C but plays D, and gains at least 1/3" in refuted.reason
    )


def test_grim_trigger_becomes_exact_at_one_seventh():
    assert judged(policy(GRIM, DILEMMA.with_discount("1/7"))).verdict == "proved"
    assert judged(policy(GRIM, DILEMMA.with_discount(Fraction(1, 7) - HAIR))).verdict == "refuted"


def test_small_gains_add_up_along_a_plan():
    refuted = judged(policy(NAIVE), delta="3.99")  # one defection gains 1, and defecting for ever 4
    assert (refuted.verdict, refuted.slack) == ("refuted", 4)
    assert refuted.deviation.plan == {"play": {"C": "D"}}
    assert judged(policy(NAIVE), delta=4).verdict == "proved"


def test_conditional_slack_divides_by_the_chance_of_the_recommendation():
    # Told C, with chance 1/10, an agent gains 1 now and 3/4 of 4/10 later.
    rare = policy({"play": node(("1/10", "CC", "play"), ("9/10", "DD", "play"))})
    assert judged(rare, delta="13/10", slack="conditional").verdict == "proved"
    refuted = judged(rare, delta=1, slack="conditional")
    assert (refuted.verdict, refuted.conditional_slack) == ("refuted", number("13/10"))
    assert "gains at least 0.13, or 1.3 conditional on that recommendation" in refuted.reason
    # Told D, they gain only those 3/10 later, but with chance 9/10.
    proved = judged(rare, delta=1)
    assert (proved.verdict, proved.slack) == ("proved", number("27/100"))


def test_a_punishment_that_is_no_equilibrium_is_refuted_with_the_history_that_reaches_it():
    nodes = GRIM | {"submit": node((1, "CD", "submit"))}
    refuted = judged(policy(nodes, punish={"Row": {"play": "submit"}}))
    found = refuted.deviation
    assert (refuted.verdict, found.agent, found.node, found.recommendation) == ("refuted", "Row", "submit", "C")
    assert found.gain == 8  # 2 in each round
    assert "After the history [at play, Row=C, Col=C is recommended but Row=D, Col=C is played]" in refuted.reason


def test_a_node_that_no_history_reaches_does_not_count():
    assert judged(policy(GRIM | {"unused": node((1, "CD", "unused"))})).verdict == "proved"


def test_a_node_that_only_a_joint_deviation_reaches_counts():
    outcomes = [{"play": {"A": "go", "B": "go"}, "next": "far"}, {"next": "end"}]
    far = [{"play": {"B": "go"}, "rewards": {"B": 1}, "next": "end"}, {"next": "end"}]
    states = {
        "near": {"actions": {"A": ["stay", "go"], "B": ["stay", "go"]}, "outcomes": outcomes},
        "far": {"actions": {"B": ["stay", "go"]}, "outcomes": far},
        "end": {},
    }
    game = exactvsi.game_from_dict({"discount": "1/2", "agents": ["A", "B"], "states": states})
    nodes = {
        "near": {"state": "near", "moves": [{"prob": 1, "play": {"A": "stay", "B": "stay"}}]},
        "far": {"state": "far", "moves": [{"prob": 1, "play": {"B": "stay"}}]},
    }
    found = judged(policy(nodes, game)).deviation
    assert (found.agent, found.state, found.gain) == ("B", "far", 1)
    assert found.history[0].played == {"A": "go", "B": "go"}


def test_an_idle_agent_can_have_the_greatest_gain():
    # Each of two recommendations gains 1/2. One step earlier, both are still to come: 9/10 of 1.
    outcomes = [{"play": {"A": "take"}, "rewards": {"A": 1}, "next": "end"}, {"next": "end"}]
    states = {
        "wait": {"outcomes": [{"next": "choose"}]},
        "choose": {"actions": {"A": ["left", "right", "take"]}, "outcomes": outcomes},
        "end": {},
    }
    game = exactvsi.game_from_dict({"discount": "9/10", "agents": ["A"], "states": states})
    moves = [{"prob": "1/2", "play": {"A": action}} for action in ("left", "right")]
    nodes = {"wait": {"state": "wait", "moves": [{"prob": 1}]}, "choose": {"state": "choose", "moves": moves}}
    refuted = judged(policy(nodes, game), delta="1/2")
    assert (refuted.verdict, refuted.slack) == ("refuted", number("9/10"))
    assert "A has no choice yet" in refuted.reason


def test_a_refutation_says_when_it_needs_agents_who_see_the_node():
    assert "who see its node" not in judged(policy(NAIVE)).reason
    hidden = policy({"play": node(("1/2", "CC", "play"), ("1/2", "CC", "twin")), "twin": node((1, "CC", "play"))})
    assert judged(hidden).reason.startswith("The policy is not a correlated equilibrium, for agents who see its node.")


def test_the_value_is_decided_on_its_boundary():
    assert judged(policy(GRIM), at_least=72).verdict == "proved"
    assert judged(policy(GRIM), at_least=36, maximize="Row").verdict == "proved"
    refuted = judged(policy(GRIM), at_least=72 + HAIR)
    assert (refuted.verdict, refuted.value, refuted.deviation) == ("refuted", 72, None)


def test_long_fractions_are_reported_in_full():
    discount = Fraction(123456789012345678901, 10**21 + 7)
    verdict = judged(policy(NAIVE, DILEMMA.with_discount(discount)))
    assert fraction(verdict.value) == 18 / (1 - discount)
    assert fraction(verdict.slack) == fraction(verdict.deviation.gain) == 1 / (1 - discount)


def test_irrational_probabilities_are_evaluated_exactly():
    # Theorem 1's subgame: the principal's minmax mixture holds the agent to sqrt(11/3) - 1.
    game, chance = exactvsi.example("guessing"), number("(7 - sqrt(33))/2")

    def mixing(p):
        moves = [{"prob": q, "play": {"principal": own, "A": "a"}} for q, own in ((p, "a"), (1 - p, "b"))]
        return policy({"play": {"state": "play", "moves": moves}}, game)

    proved = judged(mixing(chance), maximize="A")
    assert (proved.verdict, proved.value, proved.slack) == ("proved", number("sqrt(11/3) - 1"), 0)
    assert judged(mixing(chance - number(HAIR))).verdict == "refuted"


@pytest.mark.parametrize("seed", range(40))
def test_random_policies_get_the_evaluators_exact_figures(seed):
    data = any_small_game(seed)
    drawn = small_policy(data, seed)
    given, true = policy_from_dict(drawn, exactvsi.game_from_dict(data)), evaluate(data, drawn, exact=True)
    for kind, slack in (("unscaled", true.slack), ("conditional", true.conditional_slack)):
        verdict = judged(given, delta=slack, at_least=true.value, slack=kind)
        figures = map(fraction, (verdict.value, verdict.slack, verdict.conditional_slack))
        assert (verdict.verdict, *figures) == ("proved", true.value, true.slack, true.conditional_slack)
        if slack:
            found = judged(given, delta=slack - HAIR, slack=kind).deviation
            assert fraction(found.gain if kind == "unscaled" else found.conditional_gain) == slack


def long_cycle(length):
    """Unpunished cooperation, spread over many nodes: the value is 72 and the slack 4."""
    names = ["play", *map(str, range(1, length))]
    return policy({name: node((1, "CC", onward)) for name, onward in zip(names, [*names[1:], "play"])})


def test_a_large_policy_is_bounded_in_floats_and_solved_exactly_only_on_the_boundary():
    given = long_cycle(tuning.EXACT_AT_ONCE + 1)
    roomy = judged(given, delta=5)
    assert roomy.verdict == "proved"
    assert 72 - 1e-9 <= fraction(roomy.value) <= 72
    assert 4 <= fraction(roomy.slack) <= 4 + 1e-9
    assert 3 < fraction(judged(given, delta=3).deviation.gain) <= 4
    assert judged(given, delta=4, at_least=72).verdict == "proved"
    assert judged(given, delta=4 - HAIR).verdict == "refuted"


def test_very_patient_agents_get_exact_figures_for_a_large_policy_too():
    game = DILEMMA.with_discount("0.999999999")
    verdict = verify_policy(game, long_cycle(tuning.EXACT_AT_ONCE + 1))
    assert (verdict.verdict, verdict.value, verdict.slack) == ("refuted", 18 * 10**9, 10**9)


def test_what_floats_cannot_settle_is_undecided_without_an_exact_solve(monkeypatch):
    game = DILEMMA.with_discount("7/10")  # the slack, 10/3, is no float
    given = long_cycle(tuning.EXACT_AT_ONCE + 1)
    hurried = verify_policy(game, given, delta="10/3", time_limit=0)
    assert (hurried.verdict, hurried.reason, hurried.certificate) == ("undecided", "the time limit was reached", None)
    monkeypatch.setattr(tuning, "EXACT_AT_ALL", tuning.EXACT_AT_ONCE)
    assert "too large for exact" in verify_policy(game, given, delta="10/3").reason


def test_a_game_that_starts_at_its_end_needs_no_node():
    game = exactvsi.example("cooperation").with_start("end")
    verdict = judged(policy_from_dict({"nodes": {}}, game), at_least=0)
    assert (verdict.verdict, verdict.value, verdict.slack) == ("proved", 0, 0)


@pytest.mark.parametrize(
    "names", [{"players": ["Col", "Row"], "actions": [["C", "D"]] * 2}, {"actions": [["D", "C"]] * 2}]
)
def test_a_policy_for_other_names_is_refused(names):
    other = exactvsi.repeated_game([[[0, 0], [0, 0]]] * 2, discount=0, **{"players": ["Row", "Col"], **names})
    with pytest.raises(InputError, match="other agents, states or actions"):
        verify_policy(other, policy(GRIM))


@pytest.mark.parametrize("bad", [{"delta": -1}, {"slack": "scaled"}, {"at_least": "much"}, {"time_limit": -1}])
def test_bad_options_are_named(bad):
    (name,) = bad
    with pytest.raises(InputError, match=name.replace("_", ".")):
        verify_policy(DILEMMA, policy(GRIM), **bad)
