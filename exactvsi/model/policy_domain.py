"""The values of its letters at which a policy is one."""

from collections.abc import Iterator
from math import prod
from typing import Any

from exactvsi.arithmetic.conditions import Condition
from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.model.continuous import within_ranges
from exactvsi.model.policy import Node, Policy


def policy_domain(policy: Policy) -> tuple[Condition, ...]:
    """No chance is negative, and each continuous action lies in its interval."""
    chances = [
        *policy.start.values(),
        *(p for node in policy.nodes if policy.parameters for p in _chances(policy, node)),
    ]
    found = [*(Condition(chance, ">=") for chance in chances), *within_ranges(policy)]
    return tuple(dict.fromkeys(condition for condition in found if isinstance(condition.formula, Formula)))


def _chances(policy: Policy, node: Node) -> Iterator[Any]:
    """Each player's own chances, which are sums of the moves'; and those of the moves that are not their products."""
    stage = policy.game.stages[node.state]
    own: dict[tuple[int, int], Any] = {}
    plays = [[(player, stage.action(move.joint, player)) for player in stage.actions] for move in node.moves]
    for move, play in zip(node.moves, plays):
        own |= {part: own.get(part, ZERO) + move.probability for part in play}
    is_proper = all(isinstance(chance, Formula) or chance >= 0 for chance in own.values())
    yield from own.values()
    for move, play in zip(node.moves, plays):
        if not is_proper or move.probability != prod((own[part] for part in play), start=ONE):
            yield move.probability
