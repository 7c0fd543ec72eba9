"""The paper's units, in which rewards lie in [-(1 - g)/2, (1 - g)/2] and values in B = [-1/2, 1/2]^(n+1).

Adding a constant to a player's rewards at every state, ending states too, and dividing them by a positive number
changes no equilibrium. The principal has no incentives, so her rewards may be replaced by any objective.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from flint import fmpq

from exactvsi.arithmetic.geometry.vectors import Vector, dot, unit
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.model.game import Game
from exactvsi.model.stage import Outcome
from exactvsi.paper.value_sets import everyone


def reward_vector(game: Game, outcome: Outcome) -> Vector:
    """r(s, a), with a coordinate for every player."""
    return tuple(outcome.rewards.get(player, ZERO) for player in everyone(game))


@dataclass(frozen=True)
class Axis:
    """The coordinate (weights.v - center) / width of a value vector v."""

    weights: Vector
    center: fmpq
    width: fmpq


def natural_axes(game: Game, objective: Vector | None = None) -> list[Axis]:
    """For each player, the narrowest axis that fits their rewards. An objective takes the principal's place."""
    size = len(game.players)
    rewards = {reward_vector(game, outcome) for stage in game.stages for outcome in stage.outcomes}
    axes = []
    for weights in (unit(size, 0) if objective is None else objective, *(unit(size, i) for i in range(1, size))):
        values = [dot(weights, paid) / (1 - game.common_discount) for paid in rewards]
        axes.append(Axis(weights, (max(values) + min(values)) / 2, max(values) - min(values)))
    return axes


def normalize(game: Game, axes: Sequence[Axis] | None = None) -> Game:
    """The same game in the paper's units: its values are the original values' coordinates on these axes."""
    axes = natural_axes(game) if axes is None else axes

    def convert(outcome: Outcome) -> Outcome:
        paid = reward_vector(game, outcome)
        rewards = (
            (dot(axis.weights, paid) - (1 - game.common_discount) * axis.center) / (axis.width or ONE) for axis in axes
        )
        return Outcome({player: reward for player, reward in enumerate(rewards) if reward}, outcome.next)

    stages = tuple(replace(stage, outcomes=tuple(map(convert, stage.outcomes))) for stage in game.stages)
    return replace(game, stages=stages)
