"""Stationary pure play in floats: its values, its incentive constraints, and equilibria in it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.checkpoints import checkpoint
from exactvsi.search.layout.tables import ScaledGame


class Stationary:
    """Values are by state and coordinate, and worths by joint action and coordinate."""

    def __init__(self, scaled: ScaledGame) -> None:
        self.scaled, self.game = scaled, scaled.tables
        game, joints = self.game, np.arange(len(self.game.reward))
        self.state = np.repeat(np.arange(len(game.low)), np.diff(game.first_joint))  # by joint action
        self.edge_joint = np.repeat(joints, np.diff(game.first_edge))
        self.agent = game.deviator[self.state]  # by joint action and mover
        # The joint actions that differ in one mover's action alone share a number.
        rivals = joints[:, None] - game.action * game.stride[self.state]
        self.rivals = rivals * game.action.shape[1] + np.arange(game.action.shape[1])
        self.tie = tuning.INDIFFERENCE / max(scaled.impatience, 1e-3)

    def worth(self, values: Floats) -> Floats:
        """r(a) + g E v(s')"""
        later = self.game.edge_weight[:, None] * self.game.slower * values[self.game.edge_state]
        return self.game.reward + np.add.reduceat(later, self.game.first_edge[:-1])

    def chances(self, joints: Ints) -> Floats:
        """By joint action, if those listed for a state are equally likely."""
        chances = np.zeros(len(self.state))
        chances[joints] = 1 / np.bincount(self.state[joints])[self.state[joints]]
        return chances

    def visits(self, chances: Floats) -> Floats:
        """The discounted number of visits from each state to each."""
        checkpoint()
        size, weights = len(self.game.low), chances[self.edge_joint] * self.game.edge_weight
        steps = np.bincount(self.state[self.edge_joint] * size + self.game.edge_state, weights, size * size)
        return np.linalg.inv(np.eye(size) - steps.reshape(size, size)).astype(np.float64)

    def lottery_values(self, chances: Floats) -> Floats:
        return self.visits(chances) @ np.add.reduceat(chances[:, None] * self.game.reward, self.game.first_joint[:-1])

    def values(self, joints: Ints) -> Floats:
        return self.lottery_values(self.chances(joints))

    def temptations(self, threats: Floats) -> Floats:
        """By joint action and mover: their best reply's worth, if the threat points follow."""
        best = np.full(self.rivals.size, -np.inf)
        np.maximum.at(best, self.rivals, np.take_along_axis(self.worth(threats), self.agent, axis=1))
        return np.where(self.agent >= 0, best[self.rivals], -np.inf)

    def surplus(self, worth: Floats, temptations: Floats) -> Floats:
        """By joint action: by how much obeying wins for the mover who is most tempted."""
        least: Floats = (np.take_along_axis(worth, self.agent, axis=1) - temptations).min(axis=1, initial=1.0)
        return least

    def tied(self, merit: Floats) -> np.ndarray:
        """Which joint actions are best at their state."""
        return merit >= np.maximum.reduceat(merit, self.game.first_joint[:-1])[self.state] - self.tie

    def best(self, merit: Floats, surplus: Floats, present: Ints | None = None) -> Ints:
        """At each state, the best joint action that can be enforced, or else the one that comes nearest to that."""
        enforceable = self.tied(np.minimum(surplus, 0.0))
        chosen = self.tied(np.where(enforceable, merit, -np.inf))
        joints = np.lexsort((-surplus, ~chosen, self.state))[self.game.first_joint[:-1]].astype(np.int32)
        return joints if present is None else np.where(chosen[present], present, joints)

    def equilibrium(self, weights: Floats) -> Ints | None:
        """A Markov perfect equilibrium that is high in these weights, by rounds of stage equilibria, which may fail."""
        joints: Ints | None = None
        values, seen = (self.game.low + self.game.high) / 2, set()
        for _ in range(tuning.EQUILIBRIUM_ROUNDS):
            worth = self.worth(values)
            surplus = self.surplus(worth, self.temptations(values))
            present, joints = joints, self.best(worth @ weights, surplus, joints)
            if joints.tobytes() in seen:
                return present if present is not None and surplus[present].min() >= -self.tie else None
            seen.add(joints.tobytes())
            values = self.values(joints)
        return None

    def against(self, agents: Sequence[int]) -> Floats:
        """Weights that hold these agents down."""
        return -np.isin(np.arange(self.scaled.coordinates), agents).astype(float)

    def guarantee(self, agent: int, values: Floats) -> Ints | None:
        """By state, an action with which the agent gets these values whatever the others do, if there is one."""
        moves, own = self.agent == agent, self.worth(values)[:, agent]
        secured = np.full((len(values), self.game.choices.max()), np.inf)
        np.minimum.at(secured, (self.state, (self.game.action * moves).sum(axis=1)), own)
        secured[secured == np.inf] = -np.inf
        enough = (secured.max(axis=1) >= values[:, agent] - self.tie).all()
        return secured.argmax(axis=1).astype(np.int32) if enough else None


class Reversion(NamedTuple):
    """A stationary equilibrium that holds an agent to their minmax value, so that no punishment is harsher."""

    joints: Ints  # by state
    threat: Floats  # by state
    guarantee: Ints  # by state: the agent's action that secures the threat point


def minmax_reversions(scaled: ScaledGame) -> dict[int, Reversion]:
    """By agent. It is empty unless every agent who ever has a choice has one."""
    if not (scaled.game.is_standard and is_within_reach(scaled)):
        return {}
    play, found = Stationary(scaled), {}
    agents = sorted(set(scaled.tables.deviator.ravel().tolist()) - {-1})
    common = play.equilibrium(play.against(agents))
    for agent in agents if common is not None else ():
        for own in (False, True):
            joints = play.equilibrium(play.against([agent])) if own else common
            if joints is not None and (actions := play.guarantee(agent, values := play.values(joints))) is not None:
                found[agent] = Reversion(joints, values[:, agent], actions)
                break
        else:
            return {}
    return found


def is_within_reach(scaled: ScaledGame) -> bool:
    """Whether dense solves over the states are cheap, and floats can tell the one discount from 1."""
    is_small = len(scaled.game.stages) <= tuning.MOST_STATIONARY_STATES
    return is_small and scaled.impatience > tuning.FINEST and len(set(scaled.factors)) == 1
