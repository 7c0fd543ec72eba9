"""A policy's values, and each agent's best deviation plan, in exact arithmetic.

Against a fixed policy an agent faces a Markov decision process whose states are the nodes and whose choices map
each recommendation to an action. Policy iteration solves it, starting from obedience.
"""

from collections.abc import Collection, Mapping

from flint import fmpq

from exactvsi.arithmetic.affine import Affine
from exactvsi.arithmetic.linear import fixed_point
from exactvsi.arithmetic.numbers import ONE, ZERO, Number
from exactvsi.checker.certificate import Evidence, Table
from exactvsi.model.objective import Objective
from exactvsi.model.options import Options, options
from exactvsi.model.policy import OBEY, Policy
from exactvsi.progress import Deadline

Plan = dict[int, dict[int, int]]  # node -> what is told -> action played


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
    has_coordinate = len({policy.game.discounts[player] for player in objective.weights}) <= 1
    values = {coordinates: policy_values(policy, objective.weights, nodes)} if has_coordinate else {}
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
