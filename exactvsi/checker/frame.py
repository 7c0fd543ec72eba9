"""The game as the checker sees it: a reward for each coordinate, and a box that holds every policy's values."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpz, fmpz_mat

from exactvsi.arithmetic.numbers import ZERO, Number
from exactvsi.checker.certificate import Direction
from exactvsi.errors import InvalidCertificate
from exactvsi.model.game import Game, Outcome
from exactvsi.model.objective import Objective

Ranges = Sequence[tuple[Number, Number]]
Successors = Sequence[tuple[int, fmpq]]  # next states, each with its chance times the discount


class IncentiveRow(NamedTuple):
    losses: Sequence[tuple[int, fmpq]]  # joint actions, each with the reward that deviating loses
    runs: Sequence[tuple[Successors, tuple[int, ...]]]  # what follows the deviation, and from which joint actions


def require(condition: object, failure: str) -> None:
    if not condition:
        raise InvalidCertificate(failure)


class Frame:
    def __init__(self, game: Game, objective: Objective, box: Mapping[int, Ranges]) -> None:
        game.require_numbers()
        self.game, self.weights = game, objective.weights
        self.objective = len(game.players)  # the objective's coordinate
        require(all(0 <= player < self.objective for player in self.weights), "the objective names an unknown player")
        self._box: dict[int, Ranges] = {}
        self._rewards: dict[tuple[int, int], list[fmpq]] = {}
        self._continuation: dict[int, list[Successors]] = {}
        self._information: dict[tuple[int, int], dict[int, list[int]]] = {}
        self._rows: dict[tuple[int, tuple[int, int, int]], IncentiveRow] = {}
        self._losses: dict[tuple[int, int, int], tuple[fmpz_mat, fmpz] | None] = {}
        for coordinate, ranges in box.items():
            self._confirm_box(coordinate, ranges)
            self._box[coordinate] = [(max(a, c), min(b, d)) for (a, b), (c, d) in zip(ranges, self.box(coordinate))]

    def rewards(self, state: int, coordinate: int) -> list[fmpq]:
        """By joint action."""
        if (state, coordinate) not in self._rewards:
            require(0 <= coordinate <= self.objective, f"there is no coordinate {coordinate}")
            self._rewards[state, coordinate] = [self._reward(o, coordinate) for o in self.game.stages[state].outcomes]
        return self._rewards[state, coordinate]

    def _reward(self, outcome: Outcome, coordinate: int) -> fmpq:
        if coordinate < self.objective:
            return outcome.rewards.get(coordinate, ZERO)
        return sum((self.weights.get(player, ZERO) * reward for player, reward in outcome.rewards.items()), ZERO)

    def continuation(self, state: int) -> list[Successors]:
        """By joint action, and one object where equal. A state that ends the game is left out, since it is worth 0."""
        if state not in self._continuation:
            discount, endings = self.game.discount, self.game.endings
            distinct: dict[tuple[int, ...], tuple[Mapping[int, fmpq], Successors]] = {}
            found = self._continuation[state] = []
            for _, chances in self.game.stages[state].outcomes:
                if (key := tuple(chances)) not in distinct or distinct[key][0] != chances:
                    distinct[key] = chances, [(s, discount * p) for s, p in chances.items() if s not in endings]
                found.append(distinct[key][1])
        return self._continuation[state]

    @property
    def actions_move_the_state(self) -> bool:
        return any(outcome.next != stage.outcomes[0].next for stage in self.game.stages for outcome in stage.outcomes)

    def information_set(self, state: int, agent: int, told: int) -> Sequence[int]:
        """The joint actions in which the agent is told this; none if they have no choice."""
        if (state, agent) not in self._information:
            stage, sets = self.game.stages[state], self._information.setdefault((state, agent), {})
            for joint in range(len(stage.outcomes) if agent in stage.deviators else 0):
                sets.setdefault(self.game.concept.told(joint, stage.action(joint, agent)), []).append(joint)
        return self._information[state, agent].get(told, ())

    def incentive_row(self, state: int, row: tuple[int, int, int]) -> IncentiveRow:
        """For an agent, what they are told, and the action that they play instead."""
        if (state, row) not in self._rows:
            (agent, told, played), stage = row, self.game.stages[state]
            joints = self.information_set(state, agent, told)
            actions = range(len(stage.actions.get(agent, ())))
            if not joints or played not in actions or self.game.concept.obeys(stage.action(joints[0], agent), played):
                raise InvalidCertificate("a multiplier has no incentive row")
            rewards, later = self.rewards(state, agent), self.continuation(state)
            pairs = [(joint, stage.swap(joint, agent, played)) for joint in joints]
            runs = (list(run) for _, run in groupby(pairs, lambda pair: id(later[pair[1]])))
            self._rows[state, row] = IncentiveRow(
                losses=[(a, rewards[a] - rewards[b]) for a, b in pairs],
                runs=[(later[run[0][1]], tuple(a for a, _ in run)) for run in runs],
            )
        return self._rows[state, row]

    def losses(self, state: int, agent: int, told: int, weights: Mapping[int, Number]) -> list[tuple[int, Number]]:
        """Those of an information set's rows, times their weights by action played. A matrix adds up rationals."""
        joints, stage = self.information_set(*(key := (state, agent, told))), self.game.stages[state]
        rewards, actions = self.rewards(state, agent), range(len(stage.actions[agent]))
        if key not in self._losses:
            table = [[rewards[a] - rewards[stage.swap(a, agent, b)] for a in joints] for b in actions]
            is_rational = all(type(loss) is fmpq for line in table for loss in line)
            self._losses[key] = fmpq_mat(table).numer_denom() if is_rational else None
        rational = [weight for b in actions if type(weight := weights.get(b, ZERO)) is fmpq]
        if (whole := self._losses[key]) and len(rational) == len(actions):
            return list(zip(joints, (fmpq_mat([rational]) * whole[0] / whole[1]).entries()))
        rows = ((weight, self.incentive_row(state, (agent, told, b))) for b, weight in weights.items())
        return [(joint, weight * loss) for weight, row in rows for joint, loss in row.losses]

    def box(self, coordinate: int) -> Ranges:
        """By state, a least and a greatest value. The extreme rewards for ever, or better from the certificate."""
        if coordinate not in self._box:
            states = range(len(self.game.stages))
            rewards = [reward for state in states for reward in self.rewards(state, coordinate)]
            paid = [reward for reward in rewards if reward] + [ZERO] * (not all(rewards))  # comparisons are slow
            widest = (min(paid) / (1 - self.game.discount), max(paid) / (1 - self.game.discount))
            self._box[coordinate] = [(ZERO, ZERO) if state in self.game.endings else widest for state in states]
        return self._box[coordinate]

    def _confirm_box(self, coordinate: int, ranges: Ranges) -> None:
        """Ranges that no joint action can leave hold all values, since the Bellman map is a monotone contraction."""
        require(len(ranges) == len(self.game.stages), f"box {coordinate} does not have one range for each state")
        for state, stage in enumerate(self.game.stages):
            for reward, continuation in zip(self.rewards(state, coordinate), self.continuation(state)):
                low: Number = reward
                high: Number = reward
                for target, weight in continuation:
                    low += weight * ranges[target][0]
                    high += weight * ranges[target][1]
                if low < ranges[state][0] or high > ranges[state][1]:
                    raise InvalidCertificate(f"box {coordinate}: play can leave the range at state {stage.name!r}")

    def by_player(self, direction: Direction) -> dict[int, Number]:
        """The same linear function with the objective's coordinate spelled out, and no zeros."""
        weights = {player: weight for player, weight in direction.items() if player != self.objective}
        for player, weight in self.weights.items() if self.objective in direction else ():
            weights[player] = weights.get(player, ZERO) + weight * direction[self.objective]
        return {player: weight for player, weight in weights.items() if weight}
