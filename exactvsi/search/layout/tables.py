"""A game as flat arrays.

Each coordinate is shifted and scaled exactly, so that its values lie in [0, 1], before anything is rounded. The
floats are therefore the same for every scale and offset of the payoffs.
"""

from math import ceil
from typing import NamedTuple

import numpy as np
from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.arithmetic.numbers import ONE, ZERO, Number
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.search.compiling.kernels import Kernel
from exactvsi.search.layout.horizons import periods_to_the_end
from exactvsi.search.layout.solver_frame import SolverFrame


class Tables(NamedTuple):
    """Joint actions and information sets are numbered across all states.

    A mover is an agent with a choice, and a branch a successor, each by its position in the state's list. An
    information set holds the joint actions that a mover cannot tell apart when choosing whether to obey.
    """

    first_joint: Ints  # by state, and one more
    reward: Floats  # by joint action, coordinate
    action: Ints  # by joint action, mover: their own action
    first_edge: Ints  # by joint action, and one more
    edge_observation: Ints  # where deviations are hidden, all joint actions of a state have the same ones
    edge_state: Ints
    edge_branch: Ints
    edge_weight: Floats  # discount times chance
    discount: float  # the greatest factor
    slower: Floats  # by coordinate: its own factor over that
    hidden: Ints  # by state: whether its deviations are
    deviator: Ints  # by state, mover: the agent, or -1 after the last
    choices: Ints  # by state, mover
    stride: Ints  # by state, mover
    movers: Ints  # by state
    information: Ints  # by joint action, mover
    first_information: Ints  # by state, and one more
    informed: Ints  # by information set: its mover
    told: Ints  # by information set: what its mover is told
    obedient: Ints  # by information set: the action that is no deviation, or -1
    first_member: Ints  # by information set, and one more
    member: Ints  # joint actions
    low: Floats  # by state, coordinate: the box
    high: Floats


class ScaledGame:
    """A value v of coordinate k stands for `origin[k] + unit[k] * v` in the game's own units.

    `periods` bounds, by state, the discounted number of periods left. An error in one step adds up to that error over
    `impatience`. That is `decay`, the checker's rate, unless the game ends much sooner than rewards fade.
    The last coordinate is the objective's. If its players' factors differ it gives only a scale, and `goal` lists them.
    """

    def __init__(self, game: Game, objective: Objective) -> None:
        self.frame, states = SolverFrame(game, objective, {}), range(len(game.stages))
        self.game, self.objective, self.greatest = game, objective, max(game.discounts)
        self.coordinates, self.goal = len(game.players) + 1, list(self.frame.goal)
        self.factors = (*self.frame.discounts, self.greatest)[: self.coordinates]
        self.discount, self.decay = float(self.greatest), max(float(1 / game.horizon(self.greatest)), 1e-300)
        to_the_end = periods_to_the_end(game)
        self.ends_soon = to_the_end is not None
        self.periods = np.full(len(game.stages), 1 / self.decay) if to_the_end is None else to_the_end
        longest = fmpq(ceil(self.periods.max()) or 1) if self.ends_soon else game.horizon(self.greatest)
        self.impatience = max(float(1 / longest), 1e-300)
        self.origin: list[fmpq] = []
        self.unit: list[fmpq] = []
        columns = []
        for coordinate, factor in enumerate(self.frame.discounts):
            paid = [reward for state in states for reward in self.frame.rewards(state, coordinate)]
            earned = [reward for reward in paid if reward]
            extremes = earned if len(earned) == len(paid) else [*earned, ZERO]
            least, span = min(extremes), max(extremes) - min(extremes)
            length = longest if factor == self.greatest else min(longest, game.horizon(factor))
            self.origin.append(least * length)
            self.unit.append(span * length)
            scale, shift = 1 / self.unit[-1] if span else ONE, self.origin[-1] * (1 - factor)
            columns.append([float((reward - shift) * scale) for reward in paid])
        if len(columns) < self.coordinates:
            weights = objective.weights.items()
            self.origin.append(sum((weight * self.origin[player] for player, weight in weights), ZERO))
            self.unit.append(sum((abs(weight) * self.unit[player] for player, weight in weights), ZERO))
            shares = [float(weight * self.unit[player] / (self.unit[-1] or ONE)) for player, weight in weights]
            columns.append(list(np.array(shares) @ np.array([columns[player] for player, _ in weights])))
        # A constant coordinate has no scale of its own. A tiny one keeps its rounding out of the way of the others.
        fallback = min((unit for unit in self.unit if unit), default=ONE) / 2**20
        self.varies = [bool(unit) for unit in self.unit]
        self.unit = [unit or fallback for unit in self.unit]
        self.tables = self._tabulate(np.ascontiguousarray(np.array(columns).T))
        self.has_tight_box = True  # unless value iteration runs out of passes
        for factor in set(self.factors):
            self._tighten_box(np.array([k for k, own in enumerate(self.factors) if own == factor], np.int32))

    def _tighten_box(self, axes: Ints) -> None:
        low, high = self.tables.low, self.tables.high
        for end, sign in ((low, -1.0), (high, 1.0)):
            heights, errors = self._support(axes, sign * np.eye(len(axes)), 1e-14)
            found, self.has_tight_box = sign * heights.T, self.has_tight_box and errors.max() < tuning.EXACT_FROM
            if self.ends_soon:
                end[:, axes] = np.where(self.periods[:, None] > 0, found, end[:, axes])
            else:
                end[:, axes] = np.clip(found, low[:, axes], high[:, axes])

    def _tabulate(self, reward: Floats) -> Tables:
        stages = self.game.stages
        first_joint = np.cumsum([0, *(len(stage.outcomes) for stage in stages)], dtype=np.int32)
        most = max(len(stage.deviators) for stage in stages) + 1
        deviator = np.full((len(stages), most), -1, np.int32)
        choices, stride = np.ones_like(deviator), np.ones_like(deviator)
        action = np.zeros((len(reward), most), np.int32)
        counts, observations, targets, branches, weights = [0], [], [], [], []
        for state, stage in enumerate(stages):
            for k, agent in enumerate(stage.deviators):
                deviator[state, k], choices[state, k] = agent, len(stage.actions[agent])
                stride[state, k] = stage.strides[agent]
            joints = np.arange(len(stage.outcomes))[:, None]
            action[first_joint[state] : first_joint[state + 1]] = joints // stride[state] % choices[state]
            branch = {target: k for k, target in enumerate(stage.successors)}
            for joint, outcome in enumerate(stage.outcomes):
                chances = self.frame.edges(state, joint) if stage.monitoring else outcome.next
                states = list(map(stage.state_after, chances) if stage.monitoring else chances)
                counts.append(len(chances))
                observations += list(chances)
                targets += states
                branches += [branch[target] for target in states]
                weights += [float(self.greatest * chance) for chance in chances.values()]
        low = np.zeros((len(stages), self.coordinates))
        high = low + np.array(self.varies)
        for state in self.game.endings:
            low[state] = high[state] = [float(-origin / unit) for origin, unit in zip(self.origin, self.unit)]
        first_edge = np.cumsum(counts, dtype=np.int32)
        seen, reached, branched = (np.array(column, np.int32) for column in (observations, targets, branches))
        slower = np.array([float(own / self.greatest) if self.greatest else 1.0 for own in self.factors])
        hidden = np.array([self.frame.hides_deviations(state) for state in range(len(stages))], np.int32)
        movers = deviator, choices, stride, (deviator >= 0).sum(axis=1, dtype=np.int32)
        sets = _information_sets(self.game, first_joint, action.shape)
        for state in self.game.endings if self.ends_soon else ():  # paid at once, since floats blur 1 - discount
            reward[first_joint[state]], weights[first_edge[first_joint[state]]] = low[state], 0.0
        edges = first_edge, seen, reached, branched, np.array(weights)
        return Tables(first_joint, reward, action, *edges, self.discount, slower, hidden, *movers, *sets, low, high)

    def feasible_support(self, coordinates: Ints, directions: Floats, accuracy: float) -> Floats:
        """By direction and state, a bound on every policy's value that no joint action can exceed.

        The coordinates must share a discount factor.
        """
        return self._support(coordinates, directions, accuracy)[0]

    def _support(self, coordinates: Ints, directions: Floats, accuracy: float) -> tuple[Floats, Floats]:
        """With how loose each direction's bounds may be."""
        game, spread = self.tables, np.zeros(len(directions))
        rewards = directions @ game.reward[:, coordinates].T
        heights = np.maximum(directions, 0) @ game.high[:, coordinates].T
        heights += np.minimum(directions, 0) @ game.low[:, coordinates].T
        passes = tuning.FEASIBLE_PASSES + len(game.low) * self.ends_soon
        periods, slower = self.periods, float(game.slower[coordinates[0]])
        if slower < 1 and not self.ends_soon:
            periods = np.full(len(periods), float(self.game.horizon(self.factors[coordinates[0]])))
        _iterate(game, rewards, heights, np.zeros(len(game.low)), slower, periods, passes, accuracy, spread)
        return heights, spread / self.impatience

    def scale(self, amount: Number) -> Floats:
        """A difference in the game's units, in each coordinate's own."""
        return np.array([float(min(amount / unit, fmpq(10**30))) for unit in self.unit])

    def values(self, coordinate: int, scaled: Floats, bits: int) -> list[fmpq]:
        """Scaled values rounded to `bits` binary places, in the game's own units."""
        origin, step = self.origin[coordinate], self.unit[coordinate] / 2**bits
        return [origin + step * whole for whole in np.rint(np.ldexp(scaled, bits)).astype(np.int64).tolist()]

    def box(self, coordinate: int) -> list[tuple[fmpq, fmpq]]:
        """The box, widened by enough that rounding cannot let play out of it."""
        margin = np.minimum(2e-15 * self.periods, 1.0) * self.varies[coordinate]
        low = self.values(coordinate, self.tables.low[:, coordinate] - margin, 54)
        high = self.values(coordinate, self.tables.high[:, coordinate] + margin, 54)
        return [(ZERO, ZERO) if state in self.game.endings else pair for state, pair in enumerate(zip(low, high))]

    def exact_value(self, coordinate: int, value: fmpq) -> fmpq:
        """A value in the game's units, scaled without rounding."""
        return (value - self.origin[coordinate]) / self.unit[coordinate]

    def exact_reward(self, state: int, joint: int, coordinate: int) -> fmpq:
        reward = self.frame.rewards(state, coordinate)[joint]
        return (reward - self.origin[coordinate] * (1 - self.factors[coordinate])) / self.unit[coordinate]


def _information_sets(
    game: Game, first_joint: Ints, shape: tuple[int, ...]
) -> tuple[Ints, Ints, Ints, Ints, Ints, Ints, Ints]:
    """The fields of `Tables` from `information` to `member`."""
    information, first_information, first_member = np.full(shape, -1), [0], [0]
    informed, tolds, obedient, members = list[int](), list[int](), list[int](), list[int]()
    for stage, first in zip(game.stages, first_joint.tolist()):
        for mover, agent in enumerate(stage.deviators):
            numbers = [0] * len(stage.outcomes)
            for told, rows in stage.information(game.concept, agent).items():
                for joint in rows.places:
                    numbers[joint] = len(informed)
                    members.append(first + joint)
                informed.append(mover)
                tolds.append(told)
                obedient.append(-1 if rows.obedient is None else rows.obedient)
                first_member.append(len(members))
            information[first : first + len(numbers), mover] = numbers
        first_information.append(len(informed))
    columns = information, first_information, informed, tolds, obedient, first_member, members
    return tuple(np.array(column, np.int32) for column in columns)  # type: ignore[return-value]


@Kernel
def _iterate(
    game: Tables,
    rewards: Floats,
    heights: Floats,
    change: Floats,
    slower: float,
    periods: Floats,
    passes: int,
    accuracy: float,
    spread: Floats,
) -> None:
    """h(s) <- max over a of r(a) + g E h(s'), until all states move alike; then h + the greatest move for each period.

    That is MacQueen's bound, which needs no more passes among patient agents than among others.
    """
    for k in range(len(heights)):
        for done in range(passes):
            least, most = np.inf, -np.inf
            for state in range(len(change)):
                best = -np.inf
                for joint in range(game.first_joint[state], game.first_joint[state + 1]):
                    total = rewards[k, joint]
                    for edge in range(game.first_edge[joint], game.first_edge[joint + 1]):
                        total += slower * game.edge_weight[edge] * heights[k, game.edge_state[edge]]
                    best = max(best, total)
                change[state] = best - heights[k, state] if periods[state] > 0 else 0.0
                least, most = min(least, change[state]), max(most, change[state])
            last = most - least <= accuracy or done == passes - 1
            for state in range(len(change)):
                heights[k, state] += most * periods[state] if last else change[state]
            if last:
                spread[k] = most - least
                break
