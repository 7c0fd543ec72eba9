"""A policy's values, and each agent's best deviation plan, in exact arithmetic.

Against a fixed policy an agent faces a Markov decision process whose states are the nodes and whose choices map
each recommendation to an action. Policy iteration solves it, starting from obedience.
"""

from collections.abc import Collection, Mapping, Sequence

from flint import fmpq

from exactvsi.arithmetic.linear import Affine, fixed_point
from exactvsi.arithmetic.numbers import ONE, ZERO, Number
from exactvsi.checker.certificate import Evidence, Table
from exactvsi.checker.policies import OBEY
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Move, Policy
from exactvsi.progress import Deadline, checkpoint

Options = Mapping[int, Mapping[int, Affine]]  # what is told -> action played, or OBEY -> its share of the node's value
Plan = dict[int, dict[int, int]]  # node -> what is told -> action played


def options(policy: Policy, index: int, weights: Mapping[int, fmpq], agent: int | None = None) -> Options:
    """What `agent` can do at a node, valued by `weights` on the rewards. With no choice, they are told 0 and obey."""
    checkpoint()
    game, node = policy.game, policy.nodes[index]
    stage = game.stages[node.state]

    def row(moves: Sequence[Move], played: int) -> Affine:
        constant: Number = ZERO
        shares: dict[int, Number] = {}
        for move in moves:
            deviator = None if played == OBEY else agent
            outcome = stage.outcomes[
                joint := move.joint if deviator is None else stage.swap(move.joint, deviator, played)
            ]
            constant += move.probability * sum(
                (weights[p] * r for p, r in outcome.rewards.items() if p in weights), ZERO
            )
            for state, chance in outcome.next.items():
                if (target := policy.following(node, move, deviator, state, joint)) is not None and game.discount:
                    shares[target] = shares.get(target, ZERO) + move.probability * (game.discount * chance)
        return Affine(constant, shares)

    def deviations(joint: int) -> list[int]:
        if agent is None or agent not in stage.deviators:
            return []
        own = stage.action(joint, agent)
        return [played for played in range(len(stage.actions[agent])) if not game.concept.obeys(own, played)]

    return {
        told: {played: row(moves, played) for played in (OBEY, *deviations(moves[0].joint))}
        for told, moves in policy.recommendations(node, agent).items()
    }


def successors(policy: Policy, index: int) -> Mapping[int, Number]:
    """The nodes that follow when all obey, each with its chance times the discount."""
    return options(policy, index, {})[0][OBEY].weights


def plan_values(choices: Mapping[int, Options], plan: Plan) -> dict[int, Number]:
    """The exact value at each node of following `plan`, and obeying where it is silent."""
    rows = {}
    for index, by_told in choices.items():
        parts = [by_played[plan.get(index, {}).get(told, OBEY)] for told, by_played in by_told.items()]
        shares: dict[int, Number] = {}
        for part in parts:
            for target, share in part.weights.items():
                shares[target] = shares.get(target, ZERO) + share
        rows[index] = Affine(sum((part.constant for part in parts), ZERO), shares)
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
            best = max([plan.get(index, {}).get(told, OBEY), *worth], key=worth.__getitem__)
            if best != OBEY:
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
