"""What each node is worth to some players when all obey: exactly where that is cheap, and otherwise as estimates.

The estimates only illustrate an explanation. `verify_policy` proves values.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from math import ceil, log
from typing import NamedTuple

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.graphs import components
from exactvsi.arithmetic.numbers import ONE, ZERO, Number
from exactvsi.errors import InputError
from exactvsi.model.policy import Policy
from exactvsi.policies.values import policy_values, successors


class Worth(NamedTuple):
    """Values by player and node. It is empty if even estimates would take too long."""

    values: Mapping[int, Mapping[int, Number]]
    exact: bool


def worth_of_nodes(policy: Policy, players: Iterable[int]) -> Worth:
    """The policy must have no unreached nodes, as after merging."""
    continuation = {index: successors(policy, index) for index in range(len(policy.nodes))}
    few = len(continuation) <= tuning.MOST_EXPLAINED_EXACTLY
    if few and max(map(len, components(continuation)), default=0) <= tuning.EXACT_AT_ONCE:
        with suppress(InputError):  # formulas may grow beyond their limits
            return Worth({player: policy_values(policy, {player: ONE}) for player in players}, exact=True)
    if not policy.game.is_standard or policy.game.parameters or policy.parameters:
        return Worth({}, exact=False)
    return Worth(_estimates(policy, continuation, list(players)), exact=False)


def _estimates(
    policy: Policy, continuation: Mapping[int, Mapping[int, Number]], players: list[int]
) -> dict[int, dict[int, Number]]:
    import numpy as np

    sources = np.array([index for index, weights in continuation.items() for _ in weights], dtype=int)
    targets = np.array([target for weights in continuation.values() for target in weights], dtype=int)
    shares = np.array([float(share) for weights in continuation.values() for share in weights.values()])
    sweeps = ceil(-log(tuning.ESTIMATED_TO) / max(float(1 - policy.game.common_discount), tuning.ESTIMATED_TO))
    if sweeps * (len(shares) + 1_000) * len(players) > tuning.MOST_OPERATIONS:
        return {}
    estimates: dict[int, dict[int, Number]] = {}
    for player in players:
        rewards = [_reward(policy, index, player) for index in continuation]
        unit = max(max(rewards), -min(rewards)) or ONE  # so that no reward overflows a float
        values = now = np.array([float(reward / unit) for reward in rewards])
        for _ in range(sweeps):
            values = now + np.bincount(sources, shares * values[targets], len(now))
        estimates[player] = {k: unit * fmpq(round(value * 10**7), 10**7) for k, value in enumerate(values.tolist())}
    return estimates


def _reward(policy: Policy, index: int, player: int) -> Number:
    node = policy.nodes[index]
    outcomes = policy.game.stages[node.state].outcomes
    return sum((move.probability * outcomes[move.joint].rewards.get(player, ZERO) for move in node.moves), ZERO)
