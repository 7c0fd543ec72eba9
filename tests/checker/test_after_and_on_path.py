"""Policies that react to actions, and claims on the path of play. The independent evaluator supplies the truth."""

import copy
import json
from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest
from checker.small_games import any_small_game, reacting_policy, small_policy
from checker.test_policy_rules import spoiled
from oracles import evaluate

import exactvsi
from exactvsi import (
    InputError,
    InvalidCertificate,
    check,
    game_from_dict,
    named_strategy,
    policy_from_dict,
    verify_policy,
)
from exactvsi.checker.certificate import ProfitablePlan
from exactvsi.checker.replay import Replay
from exactvsi.formats import certificate_json
from exactvsi.formats.certificate_json import certificate_from_dict, certificate_to_dict
from exactvsi.formats.policy_json import policy_to_dict
from exactvsi.model.objective import Objective
from exactvsi.policies.values import exact_evidence

TINY = Fraction(1, 10**9)


def drawn(seed):
    data = any_small_game(seed)
    document = (reacting_policy if seed % 4 else small_policy)(data, seed)
    game = game_from_dict(data)
    return game, policy_from_dict(document, game), evaluate(data, document, exact=True)


def saved(verdict):
    return json.loads(json.dumps(certificate_to_dict(verdict.certificate)))


def replayed(game, data):
    return check(game, certificate_from_dict(data, game))


@pytest.mark.parametrize("seed", range(80))
def test_verdicts_change_exactly_at_the_true_slack(seed):
    game, policy, true = drawn(seed)
    for on_path, slack in ((False, true.slack), (True, true.slack_on_path)):
        for delta in {slack, max(slack - TINY, 0)}:
            verdict = verify_policy(game, policy, delta=delta, on_path=on_path)
            assert (verdict.value, verdict.slack) == (true.value, slack)
            assert verdict.verdict == ("proved" if delta == slack else "refuted")
            assert replayed(game, saved(verdict)).holds == (delta == slack)
            if on_path and delta < slack:
                assert verdict.deviation.gain == slack and verdict.deviation.action != verdict.deviation.recommendation
                assert all(step.told == step.played for step in verdict.deviation.history)


@pytest.mark.parametrize("seed", range(40))
def test_wrong_estimates_only_widen_the_bounds_on_the_path(seed):
    draw, (game, policy, true) = Random(seed), drawn(seed)
    exact = exact_evidence(policy, objective := Objective.of(game))
    choosing = {
        agent: [k for k in policy.reached if agent in game.stages[policy.nodes[k].state].deviators]
        for agent in exact.responses
    }
    for _ in range(6):
        values, responses = (
            {key: spoiled(table, draw, choosing.get(key, ())) for key, table in tables.items()}
            for tables in (exact.values, exact.responses)
        )
        agent = draw.choice(list(choosing))
        plan = {k: {told: draw.randrange(2) for told in range(3)} for k in choosing[agent]}
        deviation = ProfitablePlan(agent, 0, 0, plan, responses[agent])
        replay = Replay(game, objective, replace(exact, values=values, responses=responses, deviation=deviation))
        assert replay.plays.gain_on_path() <= exactvsi.number(true.slack_on_path) <= replay.slack_on_path
        assert replay.slacks[0] >= exactvsi.number(true.slack)


@pytest.mark.parametrize("seed", range(1, 60, 2))
def test_saving_and_merging_keep_a_reacting_policy(seed):
    game, policy, true = drawn(seed)
    assert policy_from_dict(policy_to_dict(policy), game) == policy
    small = exactvsi.merged(policy)
    assert evaluate(game, small, exact=True) == true and exactvsi.merged(small) == small
    assert str(exactvsi.explain(policy)).startswith("The policy has")


def dilemma(discount):
    pairs = [[(4, 4), (0, 5)], [(5, 0), (1, 1)]]
    return exactvsi.repeated_game(pairs=pairs, discount=discount, players=["Row", "Col"], actions=[["C", "D"]] * 2)


def about_tit_for_tat(discount, **options):
    game = dilemma(discount)
    return game, saved(verify_policy(game, named_strategy(game, "tit-for-tat"), **options))


def without_rules(data):
    for node in data["policy"]["nodes"].values():
        node["moves"][0].pop("after")
    data["policy"]["punish"] = {agent: {"play": "C,C"} for agent in ("Row", "Col")}


def as_subgame_perfect(data):
    data["claim"] |= {"kind": "policy", "conditional_slack": "100", "slack": "100"}


# At 1/2 it is Nash, with the value 16, and not subgame perfect. At 1/5 a defection gains 1/4.
FORGERIES = [
    ("1/2", as_subgame_perfect, "not shown to be a delta-CE"),
    ("1/2", without_rules, "never reached"),
    ("1/2", lambda d: d["claim"].update(value="16.001"), "not shown to have the value"),
    ("1/2", lambda d: d["claim"].update(at_least="16.001"), "not shown to be worth that"),
    ("1/2", lambda d: d["claim"].update(holds=False), "needs a deviation plan"),
    ("1/2", lambda d: d["claim"].update(holds=False, at_least="16"), "may be worth that much"),
    ("1/2", lambda d: d["claim"]["tolerance"].update(conditional=True), "conditional on no recommendation"),
    ("1/2", lambda d: d["claim"]["tolerance"].update(delta="-1"), "delta is negative"),
    ("1/2", lambda d: d["evidence"].update(responses={}), "no estimates"),
    ("1/2", lambda d: d["policy"].update(start="C,D"), "not shown to have the value"),
    (
        "1/2",
        lambda d: d["policy"]["nodes"]["C,C"]["moves"][0]["after"][2]["next"].update(play="C,C"),
        "so little slack",
    ),
    ("1/5", lambda d: d["claim"].update(holds=True), "may gain more than delta"),
    ("1/5", lambda d: d["claim"].update(slack="0.2"), "so little slack"),
    ("1/5", lambda d: d["claim"]["tolerance"].update(delta="1/4"), "not shown to gain"),
    ("1/5", lambda d: d["evidence"]["deviation"].update(plan={}), "not shown to gain"),
    ("1/5", lambda d: d["evidence"]["deviation"].update(agent=0), "not an agent"),
    ("1/5", lambda d: d["evidence"]["deviation"].update(plan={"0": {"0": 2}}), "does not exist"),
    (
        "1/5",
        lambda d: d["evidence"].update(responses=d["evidence"]["values"]) or d["claim"].update(holds=True, slack="0"),
        "so little",
    ),
]


@pytest.mark.parametrize(("discount", "forge", "failure"), FORGERIES)
def test_a_forged_claim_on_the_path_is_invalid(discount, forge, failure):
    game, data = about_tit_for_tat(discount, on_path=True)
    assert replayed(game, data).holds == (discount == "1/2")
    forge(data)
    with pytest.raises(InvalidCertificate, match=failure):
        replayed(game, data)


def test_a_plan_that_pays_only_off_the_path_refutes_nothing_on_it():
    game, data = about_tit_for_tat("1/2")
    assert not replayed(game, data).holds
    del data["claim"]["conditional_slack"]
    data["claim"]["kind"] = "on-path"
    with pytest.raises(InvalidCertificate, match="not shown to gain"):
        replayed(game, data)


def node(play, then, after=()):
    rules = [{"played": played, "next": {"play": target}} for played, target in after]
    return {
        "state": "play",
        "moves": [{"prob": 1, "play": dict(zip(("Row", "Col"), play)), "next": {"play": then}, "after": rules}],
    }


@pytest.mark.parametrize("order", [1, -1])
def test_a_pardon_at_one_node_is_not_hidden_by_a_punishment_at_another(order):
    nodes = {"a": node("CC", "b"), "b": node("CC", "a", [({"Row": "D"}, "a")]), "play": node("DD", "play")}
    game = dilemma("1/2")
    verdict = verify_policy(game, policy_from_dict({"start": "a", "nodes": dict([*nodes.items()][::order])}, game))
    assert verdict.slack == Fraction(4, 3)  # 1 more in every second round


def test_a_node_that_only_a_joint_deviation_reaches_is_judged_too():
    both = {"Row": "D", "Col": "D"}
    nodes = {"a": node("CC", "a", [(both, "naive")]), "naive": node("CD", "play"), "play": node("DD", "play")}
    policy = policy_from_dict({"start": "a", "nodes": nodes}, game := dilemma("1/2"))
    verdict = verify_policy(game, policy)
    assert (verdict.slack, verdict.deviation.history[0].played) == (1, both)
    assert verify_policy(game, policy, on_path=True).verdict == "proved"
    assert verify_policy(game, copy.copy(policy)).slack == 1


def test_version_2_is_written_only_for_what_is_new():
    game = dilemma("1/2")
    for name, on_path, versions in (("grim", False, "11"), ("grim", True, "21"), ("tit-for-tat", False, "22")):
        data = saved(verify_policy(game, named_strategy(game, name), on_path=on_path))
        assert data["format"][-1] + data["policy"]["format"][-1] == versions


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"played": {"Row": "X"}, "next": {}}, "node 'play', move 1, after, entry 1: unknown action 'X'"),
        ({"played": {"Ann": "C"}, "next": {}}, "entry 1: unknown player 'Ann'"),
        ({"played": {}, "next": {"play": "gone"}}, "entry 1: unknown node 'gone'"),
        ({"play": {}, "next": {}}, "entry 1: unknown key 'play'; did you mean 'played'"),
    ],
)
def test_a_bad_rule_is_named(rule, message):
    body = node("DD", "play")
    body["moves"][0]["after"] = [rule]
    with pytest.raises(InputError, match=message):
        policy_from_dict({"nodes": {"play": body}}, dilemma(0))


def test_a_follower_that_does_not_say_what_was_played_is_refused():
    policy = named_strategy(dilemma(0), "tit-for-tat")
    with pytest.raises(InputError, match="'after' rules"):
        policy.following(policy.nodes[0], policy.nodes[0].moves[0], 1, 0)


def test_an_optional_field_of_version_2_is_written_only_when_it_is_used(monkeypatch):
    codecs = certificate_json._GAME
    monkeypatch.setitem(codecs, "overrides", certificate_json.newer(codecs["overrides"], ()))
    game = dilemma("1/2")
    plain = verify_policy(game, named_strategy(game, "grim")).certificate
    for overrides, version in (((), "1"), (("state",), "2")):
        data = certificate_to_dict(replace(plain, overrides=overrides))
        assert (data["format"][-1], "overrides" in data["game"]) == (version, bool(overrides))
        assert certificate_from_dict(data, game).overrides == overrides
