"""Whatever the estimates, the checker's bounds on a policy hold. The independent evaluator supplies the truth."""

from dataclasses import replace
from random import Random

import pytest
from checker.small_games import any_small_game, small_policy
from flint import fmpq
from oracles import evaluate

from exactvsi import InvalidCertificate, example, game_from_dict, number, policy_from_dict, repeated_game
from exactvsi.checker.certificate import Evidence, ProfitablePlan
from exactvsi.checker.policies import HIGH, LOW
from exactvsi.checker.replay import Replay
from exactvsi.model.objective import Objective
from exactvsi.policies.values import exact_evidence

DILEMMA = example("dilemma")
ROW, COL, WELFARE = 1, 2, 3


def spoiled(table, draw, keep=()):
    """Shifted, noisy and with entries missing."""
    shift, noise, loss = draw.choice([-3, 0, 0, 3]), draw.choice([0, 0, 1, 100]), draw.choice([0, 0, 0.5])
    kept = (node for node in table if node in keep or draw.random() >= loss)
    return {node: table[node] + shift + fmpq(draw.randint(-noise, noise), 50) for node in kept}


@pytest.mark.parametrize("seed", range(60))
def test_wrong_or_sparse_estimates_only_widen_the_bounds(seed):
    draw, data = Random(seed), any_small_game(seed)
    game, drawn = game_from_dict(data), small_policy(data, seed)
    policy, objective, true = policy_from_dict(drawn, game), Objective.of(game), evaluate(data, drawn, exact=True)
    exact, agents = exact_evidence(policy, objective), range(1, len(game.players))
    choosing = {a: [k for k in policy.reached if a in game.stages[policy.nodes[k].state].deviators] for a in agents}
    for _ in range(8):
        values, responses = (
            {key: spoiled(table, draw, choosing.get(key, ())) for key, table in tables.items()}
            for tables in (exact.values, exact.responses)
        )
        replay = Replay(game, objective, replace(exact, values=values, responses=responses))
        for coordinate, value in enumerate([*true.values.values(), true.value]):
            assert replay.plays.value(coordinate, LOW) <= number(value) <= replay.plays.value(coordinate, HIGH)
        assert replay.slacks[0] >= number(true.slack)
        assert replay.slacks[1] >= number(true.conditional_slack)
        for agent in (agent for agent in agents if choosing[agent]):
            index = draw.choice(choosing[agent])
            node = policy.nodes[index]
            told = game.stages[node.state].action(draw.choice(node.moves).joint, agent)
            plan = {k: {action: draw.randrange(2) for action in range(3)} for k in choosing[agent]}
            deviation = ProfitablePlan(agent, index, told, plan, responses[agent])
            gain, chance = Replay(game, objective, replace(replay.evidence, deviation=deviation)).plays.gain()
            assert gain <= number(true.slack)
            assert gain / chance <= number(true.conditional_slack)


def dilemma_policy(punishment, game=DILEMMA):
    """Nodes 0, 1 and 2 cooperate, defect and exploit Row for ever. No history reaches the last."""
    plays = {"trust": ("r0", "c0"), "grim": ("r1", "c1"), "unused": ("r0", "c1")}
    nodes = {
        name: {"state": "play", "moves": [{"prob": 1, "play": {"Row": row, "Col": col}, "next": {"play": name}}]}
        for name, (row, col) in plays.items()
    }
    punish = {agent: {"play": punishment} for agent in ("Row", "Col")}
    return policy_from_dict({"start": "trust", "nodes": nodes, "punish": punish}, game)


def replayed(policy, values, responses=None, game=DILEMMA, **more):
    """Both agents get the same tables."""
    tables = [{node: number(x) for node, x in table.items()} for table in (values, responses or values)]
    values, responses = ({ROW: table, COL: table} for table in tables)
    return Replay(game, Objective.welfare(game), Evidence(policy=policy, values=values, responses=responses, **more))


def rejected(reason):
    return pytest.raises(InvalidCertificate, match=reason)


def test_a_residual_counts_for_every_round():
    # One step moves 40 to 9 + 30, which is down by 1, so the value is at least 40 - 1/(1 - 3/4).
    plays = replayed(dilemma_policy("trust"), {0: 40}).plays
    assert (plays.value(ROW, LOW), plays.value(ROW, HIGH)) == (36, 40)


def test_without_estimates_the_box_stands_in():
    replay = replayed(dilemma_policy("trust"), {})
    assert (replay.plays.value(ROW, LOW), replay.plays.value(ROW, HIGH), replay.value) == (4, 40, 24)
    with rejected("has a choice at node 'trust' but no estimates"):
        replay.plays.slack()


@pytest.mark.parametrize("tables", [({0: 36}, {0: 36, 1: 12}), ({0: 36, 1: 12}, {0: 36})])
def test_a_punishment_needs_estimates_too(tables):
    with rejected("has a choice at node 'grim' but no estimates"):
        replayed(dilemma_policy("grim"), *tables).plays.slack()


def test_obedient_values_passed_off_as_best_responses_do_not_hide_the_later_gains():
    assert replayed(dilemma_policy("trust"), {0: 36}).slacks == (4, 4)


def test_strict_incentives_give_no_slack_despite_rounded_estimates():
    assert replayed(dilemma_policy("grim"), {0: "36.1", 1: "11.9"}, {0: "35.9", 1: "12.1"}).slacks == (0, 0)


def test_a_tie_gives_no_slack_only_where_the_estimates_show_it():
    game = DILEMMA.with_discount("1/7")
    policy = dilemma_policy("grim", game)
    assert replayed(policy, {0: "21/2", 1: "7/2"}, {0: 11, 1: "7/2"}, game).slacks == (0, 0)
    assert replayed(policy, {0: "21/2", 1: "7/2"}, {0: 11, 1: "7/2 + 7e-9"}, game).slacks[0] > 0


@pytest.mark.parametrize("node", [-1, 2, 3])
def test_estimates_may_name_only_nodes_that_are_reached(node):
    with rejected("never reached"):
        replayed(dilemma_policy("grim"), {0: 36, node: 12}).plays.value(ROW, LOW)


DEFECT = ProfitablePlan(ROW, 0, 0, {0: {0: 1}}, {0: fmpq(40)})


@pytest.mark.parametrize(("obeying", "deviating"), [(36, 40), (36, 1000), (-1000, 40)])
def test_a_plan_gains_no_more_than_it_does(obeying, deviating):
    plan = DEFECT._replace(values={0: fmpq(deviating)})
    assert replayed(dilemma_policy("trust"), {0: obeying}, deviation=plan).plays.gain() == (4, 1)


@pytest.mark.parametrize(
    ("plan", "reason"),
    [
        (None, "needs a deviation plan"),
        *((DEFECT._replace(agent=agent), "not an agent") for agent in (-1, 0, WELFARE)),
        *((DEFECT._replace(told=told), "never recommended") for told in (-1, 1, 2)),
        *((DEFECT._replace(plan={0: {0: played}}), "does not exist") for played in (-1, 2)),
        *((DEFECT._replace(node=node), "has no estimates") for node in (-1, 2, 3)),
        (DEFECT._replace(values={}), "has no estimates"),
    ],
)
def test_a_plan_must_be_one_that_an_agent_can_follow(plan, reason):
    with rejected(reason):
        replayed(dilemma_policy("trust"), {0: 36}, deviation=plan).plays.gain()


def test_a_witness_cannot_smuggle_in_a_node_to_refute_the_policy_at():
    plan = ProfitablePlan(ROW, 2, 0, {2: {0: 1}}, {2: fmpq(12), 1: fmpq(12)})
    with rejected("no history from the start reaches"):
        replayed(dilemma_policy("grim"), {2: 4}, deviation=plan, witnesses=[[{2: fmpq(1)}]]).plays.gain()


def test_a_policy_is_judged_in_the_game_that_is_checked_and_not_in_its_own():
    # At discount 1/10, defecting brings 10 + 3/9 and cooperating 10.
    replay = replayed(dilemma_policy("grim"), {0: 10, 1: "10/3"}, {0: "31/3", 1: "10/3"}, DILEMMA.with_discount("1/10"))
    assert replay.slacks[0] == fmpq(1, 3)


def test_a_policy_whose_actions_have_other_numbers_in_the_game_is_rejected():
    # By its numbers this policy defects for ever, which is an equilibrium. By its names it cooperates unguarded.
    names = {"players": ["Row", "Col"], "actions": [["r1", "r0"], ["c1", "c0"]]}
    policy = dilemma_policy("trust", repeated_game([[[0, 0], [0, 0]]] * 2, discount="3/4", **names))
    with rejected("other agents, states or actions"):
        replayed(policy, {0: 12}).plays.slack()


def test_a_policy_that_starts_elsewhere_is_rejected():
    game = example("cooperation")
    idle = policy_from_dict({"nodes": {}}, game.with_start("end"))
    with rejected("policy: start: the probabilities sum to 0"):
        replayed(idle, {}, game=game).plays.slack()


def test_the_distance_to_a_point_is_taken_from_the_far_end_of_the_bounds():
    replay = replayed(dilemma_policy("trust"), {0: 40})  # which bounds the value by 36 and 40
    assert (replay.error({ROW: fmpq(35)}), replay.error({ROW: fmpq(42)})) == (5, 6)


def test_a_residual_counts_by_the_chance_of_the_recommendation():
    # Told to cooperate, half of the time, an agent gains 1 now and 3/4 of 2 later. Obeying is worth 24.
    moves = [{"prob": "1/2", "play": {"Row": f"r{k}", "Col": f"c{k}"}} for k in range(2)]
    policy = policy_from_dict({"nodes": {"play": {"state": "play", "moves": moves}}}, DILEMMA)
    assert replayed(policy, {0: 28}, {0: 20}).slacks == (fmpq(5, 4), fmpq(5, 2))
    assert replayed(policy, {0: 20}, deviation=DEFECT).plays.gain() == (fmpq(5, 4), fmpq(1, 2))


def test_an_idle_agents_gain_is_bounded_with_or_without_estimates_at_their_node():
    choice = [{"play": {"A": "take"}, "rewards": {"A": 1}, "next": "end"}, {"next": "end"}]
    states = {
        "wait": {"outcomes": [{"rewards": {"A": 5}, "next": "choose"}]},
        "choose": {"actions": {"A": ["left", "right", "take"]}, "outcomes": choice},
        "end": {},
    }
    game = game_from_dict({"discount": "9/10", "agents": ["A"], "states": states})
    nodes = {
        "miss": {"state": "choose", "moves": [{"prob": "1/2", "play": {"A": side}} for side in ("left", "right")]},
        "choose": {"state": "choose", "moves": [{"prob": 1, "play": {"A": "take"}}]},
        "wait": {"state": "wait", "moves": [{"prob": "2/3", "next": {"choose": "miss"}}, {"prob": "1/3"}]},
        "calm": {"state": "wait", "moves": [{"prob": 1}]},
    }
    policy = policy_from_dict({"start": {"wait": "1/2", "calm": "1/2"}, "nodes": nodes}, game)

    def slack(*tables):
        values, responses = ({1: dict(enumerate(map(number, table)))} for table in tables)
        return Replay(game, Objective.of(game), Evidence(policy=policy, values=values, responses=responses)).slacks[0]

    # Each recommendation at `miss` forgoes 1/2. From `wait` both lie one step ahead, with chance 2/3.
    assert slack([0, 1, "5.3", "5.9"], [1, 1, "5.9", "5.9"]) == fmpq(3, 5)
    assert slack([0, 1], [1, 1]) == fmpq(9, 10)
