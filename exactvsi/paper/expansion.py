"""One step of a policy in the paper's compact form (pi, w), and the constraints that define F_s(V), as printed.

pi is a distribution over joint actions, and w(a, b; s') is the value promised at s' after a is recommended and b is
played. With Q(a, b) = r(s, b) + g E[w(a, b; s') | s, b]:

    Bellman:      v = sum_a pi(a) Q(a, a)
    incentives:   sum over a with a_i = told of pi(a) (Q_i(a, a) - Q_i(a, a with b_i)) >= 0, for each i, told, b_i
    continuation: w(a, b; s') is in V(s')
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol

from flint import fmpq

from exactvsi.arithmetic.geometry.vectors import Vector, combine
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.model.game import Game
from exactvsi.model.stage import Constraint
from exactvsi.paper.normalization import reward_vector


class Expandable(Protocol):
    """Any set of values, bounded or not."""

    def __contains__(self, point: Vector, /) -> bool: ...


def action_value(game: Game, state: int, joint: int, continuation: Callable[[int], Vector]) -> Vector:
    """r(s, a) + g E[w(s') | s, a], where `continuation` gives the continuation value w at each next state."""
    outcome = game.stages[state].outcomes[joint]
    later = ((game.common_discount * chance, continuation(target)) for target, chance in outcome.next.items())
    return combine([(ONE, reward_vector(game, outcome)), *later])


@dataclass(frozen=True)
class Expansion:
    """(pi, w) at a state. `distribution` holds no zeros, and `continuation` takes (recommended, played, next state)."""

    game: Game
    state: int
    distribution: Mapping[int, fmpq]
    continuation: Callable[[int, int, int], Vector]

    def value(self) -> Vector:
        """The right side of the Bellman constraint."""
        return combine((chance, self._q(joint, joint)) for joint, chance in self.distribution.items())

    def violation(self, sets: Sequence[Expandable]) -> str | None:
        """A constraint of F_s(V) that fails, in words, or None."""
        stage = self.game.stages[self.state]
        if sum(self.distribution.values(), ZERO) != 1 or min(self.distribution.values()) <= 0:
            return f"{dict(self.distribution)} is not a distribution"
        gains: dict[Constraint, fmpq] = defaultdict(fmpq)
        for joint, chance in self.distribution.items():
            obeying = self._q(joint, joint)
            for agent, told, played, changed in stage.deviations(joint):
                gains[agent, told, played] += chance * (self._q(joint, changed)[agent] - obeying[agent])
            for changed in (joint, *(deviation.joint for deviation in stage.deviations(joint))):
                for target in stage.outcomes[changed].next:
                    if (promise := self.continuation(joint, changed, target)) not in sets[target]:
                        return f"the continuation value {promise} is outside the set of {self.game.states[target]}"
        for (agent, told, played), gain in gains.items():
            if gain > 0:
                names = stage.actions[agent]
                return f"{self.game.players[agent]}, told {names[told]}, gains {gain} by playing {names[played]}"
        return None

    def _q(self, recommended: int, played: int) -> Vector:
        return action_value(self.game, self.state, played, partial(self.continuation, recommended, played))
