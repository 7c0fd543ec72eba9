"""The game as the checker sees it: by coordinate, a reward, a discount factor and a box that holds all values."""

from collections.abc import Mapping, Sequence

from flint import fmpq

from exactvsi.arithmetic.numbers import ONE, ZERO, Number
from exactvsi.checker.certificate import Direction
from exactvsi.errors import InvalidCertificate
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.model.stage import Outcome

Ranges = Sequence[tuple[Number, Number]]  # by state, a least and a greatest value


def require(condition: object, failure: str) -> None:
    if not condition:
        raise InvalidCertificate(failure)


class Frame:
    """`goal` is the objective as a direction. It has a coordinate of its own if its players share a discount factor."""

    def __init__(self, game: Game, objective: Objective, box: Mapping[int, Ranges]) -> None:
        game.require_numbers()
        self.game, self.weights = game, objective.weights
        self.objective = len(game.players)  # the objective's coordinate
        require(all(0 <= player < self.objective for player in self.weights), "the objective names an unknown player")
        first, *others = [game.discounts[player] for player in self.weights or [0]]
        shares_factor = all(factor == first for factor in others)
        self.discounts = (*game.discounts, *[first] * shares_factor)
        self.goal: Direction = {self.objective: ONE} if shares_factor else self.weights
        self._box: dict[int, Ranges] = {}
        self._rewards: dict[tuple[int, int], list[fmpq]] = {}
        self._alike: dict[int, list[int]] = {}
        for coordinate, ranges in box.items():
            self._confirm_box(coordinate, ranges)
            self._box[coordinate] = [(max(a, c), min(b, d)) for (a, b), (c, d) in zip(ranges, self.box(coordinate))]

    def rewards(self, state: int, coordinate: int) -> list[fmpq]:
        """By joint action."""
        if (state, coordinate) not in self._rewards:
            require(0 <= coordinate < len(self.discounts), f"there is no coordinate {coordinate}")
            self._rewards[state, coordinate] = [self._reward(o, coordinate) for o in self.game.stages[state].outcomes]
        return self._rewards[state, coordinate]

    def _reward(self, outcome: Outcome, coordinate: int) -> fmpq:
        if coordinate < self.objective:
            return outcome.rewards.get(coordinate, ZERO)
        return sum((self.weights.get(player, ZERO) * reward for player, reward in outcome.rewards.items()), ZERO)

    def alike(self, state: int) -> list[int]:
        """By joint action, one that gives each observation the same chance: itself, or an earlier one."""
        if state not in self._alike:
            stage, latest = self.game.stages[state], dict[tuple[int, ...], int]()
            found = self._alike[state] = []
            for joint in range(len(stage.outcomes)):
                if stage.chances(latest.setdefault(seen := tuple(stage.chances(joint)), joint)) != stage.chances(joint):
                    latest[seen] = joint
                found.append(latest[seen])
        return self._alike[state]

    def box(self, coordinate: int) -> Ranges:
        """The extreme rewards for ever, or better from the certificate."""
        if coordinate not in self._box:
            states = range(len(self.game.stages))
            rewards = [reward for state in states for reward in self.rewards(state, coordinate)]
            paid = [reward for reward in rewards if reward] + [ZERO] * (not all(rewards))  # comparisons are slow
            periods = self.game.horizon(self.discounts[coordinate])  # where that is only a bound, an end pays 0
            widest = (min(paid) * periods, max(paid) * periods)
            self._box[coordinate] = [(ZERO, ZERO) if state in self.game.endings else widest for state in states]
        return self._box[coordinate]

    def box_support(self, state: int, direction: Direction) -> Number:
        """The greatest `direction . v` in the box."""
        return sum([entry * self.box(k)[state][entry > ZERO] for k, entry in direction.items() if entry], ZERO)

    def _confirm_box(self, coordinate: int, ranges: Ranges) -> None:
        """Ranges that no joint action can leave hold all values, since the Bellman map is a monotone contraction."""
        require(len(ranges) == len(self.game.stages), f"box {coordinate} does not have one range for each state")
        for state, stage in enumerate(self.game.stages):
            rewards, alike, later = self.rewards(state, coordinate), self.alike(state), {}
            for joint in dict.fromkeys(alike):
                chances = [(s, p) for s, p in stage.outcomes[joint].next.items() if s not in self.game.endings]
                means = (sum((p * ranges[s][end] for s, p in chances), ZERO) for end in (0, 1))
                later[joint] = [self.discounts[coordinate] * mean for mean in means]
            for reward, joint in zip(rewards, alike):
                if reward + later[joint][0] < ranges[state][0] or reward + later[joint][1] > ranges[state][1]:
                    raise InvalidCertificate(f"box {coordinate}: play can leave the range at state {stage.name!r}")

    def by_player(self, direction: Direction) -> dict[int, Number]:
        """The same linear function with the objective's coordinate spelled out, and no zeros."""
        weights = {player: weight for player, weight in direction.items() if player != self.objective}
        for player, weight in self.weights.items() if self.objective in direction else ():
            weights[player] = weights.get(player, ZERO) + weight * direction[self.objective]
        return {player: weight for player, weight in weights.items() if weight}
