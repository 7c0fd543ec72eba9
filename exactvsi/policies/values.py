"""A policy's values, and each agent's best deviation plan, in exact arithmetic.

Against a fixed policy an agent faces a Markov decision process whose states are the nodes and whose choices map
each recommendation to an action. Policy iteration solves it, starting from obedience.
"""

from collections.abc import Collection, Mapping

from flint import fmpq

from exactvsi.arithmetic.linear import Row, fixed_point
from exactvsi.arithmetic.numbers import ONE, ZERO, Number
from exactvsi.checker.certificate import Evidence, Table
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Policy
from exactvsi.progress import Deadline

Options = Mapping[int, Mapping[int, Row]]  # action told -> action played -> its share of the node's value
Plan = dict[int, dict[int, int]]  # node -> action told -> action played


def options(policy: Policy, index: int, weights: Mapping[int, fmpq], agent: int | None = None) -> Options:
    """What `agent` can do at a node, valued by `weights` on the rewards. With no choice, all is told and played 0."""
    game, node = policy.game, policy.nodes[index]
    stage = game.stages[node.state]
    chooser = agent if agent in stage.deviators else None
    constants: dict[tuple[int, int], Number] = {}
    continuation: dict[tuple[int, int], dict[int, Number]] = {}
    for move in node.moves:
        told = 0 if chooser is None else stage.action(move.joint, chooser)
        for played in range(1 if chooser is None else len(stage.actions[chooser])):
            joint = move.joint if chooser is None else stage.swap(move.joint, chooser, played)
            outcome = stage.outcomes[joint]
            reward = sum((weights[p] * r for p, r in outcome.rewards.items() if p in weights), ZERO)
            constants[told, played] = constants.get((told, played), ZERO) + move.probability * reward
            shares = continuation.setdefault((told, played), {})
            for state, chance in outcome.next.items():
                target = policy.following(node, move, None if played == told else chooser, state, joint)
                if target is not None and game.discount:
                    shares[target] = shares.get(target, ZERO) + move.probability * (game.discount * chance)
    found: dict[int, dict[int, Row]] = {}
    for (told, played), constant in constants.items():
        found.setdefault(told, {})[played] = Row(constant, continuation[told, played])
    return found


def plan_values(choices: Mapping[int, Options], plan: Plan) -> dict[int, Number]:
    """The exact value at each node of following `plan`, and obeying where it is silent."""
    rows = {}
    for index, by_told in choices.items():
        parts = [by_played[plan.get(index, {}).get(told, told)] for told, by_played in by_told.items()]
        shares: dict[int, Number] = {}
        for part in parts:
            for target, share in part.weights.items():
                shares[target] = shares.get(target, ZERO) + share
        rows[index] = Row(sum((part.constant for part in parts), ZERO), shares)
    return fixed_point(rows)


def policy_values(
    policy: Policy, weights: Mapping[int, fmpq], nodes: Collection[int] | None = None
) -> dict[int, Number]:
    """The weighted sum of the players' values at each node reached, when all obey."""
    return plan_values({k: options(policy, k, weights) for k in (policy.reached if nodes is None else nodes)}, {})


def improved_plan(choices: Mapping[int, Options], values: Table, plan: Plan) -> Plan:
    """The best reply to `values`. It departs from `plan` only for a strict gain, so that iteration ends."""
    improved: Plan = {}
    for index, by_told in choices.items():
        for told, by_played in by_told.items():
            worth = {played: row.at(values) for played, row in by_played.items()}
            best = max([plan.get(index, {}).get(told, told), *worth], key=worth.__getitem__)
            if best != told:
                improved.setdefault(index, {})[told] = best
    return improved


def exact_evidence(
    policy: Policy, objective: Objective, *, nodes: Collection[int] | None = None, deadline: Deadline | None = None
) -> Evidence:
    """Evidence from which the checker reads the policy's value and slack without any loss.

    If the deadline passes, the tables are left short or inexact and the checker's bounds are only wider.
    """
    nodes = policy.reached if nodes is None else nodes
    coordinates = len(policy.game.players)
    values = {coordinates: policy_values(policy, objective.weights, nodes)}
    responses = {}
    for player in range(coordinates):
        choices = {index: options(policy, index, {player: ONE}, player) for index in nodes}
        plan: Plan = {}
        values[player] = best = plan_values(choices, plan)
        while (better := improved_plan(choices, best, plan)) != plan and not (deadline and deadline.passed):
            plan, best = better, plan_values(choices, better)
        if player:
            responses[player] = best
    return Evidence(policy=policy, values=values, responses=responses)
