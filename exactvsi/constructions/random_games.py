"""Seeded random games.

Each reward is (1 - discount) k/100 with k uniform in 0..100, so every value lies in [0, 1]. Each joint action leads
to a few distinct states, with chances in proportion to weights uniform in 1..9.
"""

from collections.abc import Iterable
from random import Random
from string import ascii_uppercase

from flint import fmpq

from exactvsi.arithmetic.numbers import ONE, NumberLike
from exactvsi.constructions.turn_based import seat_names
from exactvsi.model.arguments import discount_factor, whole
from exactvsi.model.game import Game
from exactvsi.model.outcomes import exact_outcome, require_size
from exactvsi.model.stage import Outcome, Stage


class _Draws:
    """Draws from `Random.random` alone, the one method whose sequence Python promises never to change."""

    def __init__(self, seed: int, discount: fmpq) -> None:
        self.uniform, self.unit = Random(whole("seed", seed, least=0)).random, (1 - discount) / 100

    def below(self, bound: int) -> int:
        return int(self.uniform() * bound)

    def rewards(self, players: Iterable[int]) -> dict[int, fmpq]:
        return {player: self.unit * self.below(101) for player in players}

    def chances(self, states: int, successors: int) -> dict[int, fmpq]:
        weights: dict[int, int] = {}
        while len(weights) < successors:
            weights[self.below(states)] = 1 + self.below(9)
        total = sum(weights.values())
        return {state: fmpq(weight, total) for state, weight in weights.items()}


def random_game(
    *,
    states: int,
    agents: int,
    actions: int,
    discount: NumberLike,
    seed: int,
    successors: int = 2,
    principal: bool = True,
) -> Game:
    """All agents move at every state. `principal` says whether she is paid; she never moves.

    >>> random_game(states=5, agents=2, actions=3, discount=0.7, seed=1)
    <Game: 2 agents, 5 states, discount 7/10>
    """
    states, agents = whole("states", states, least=1), whole("agents", agents, least=1)
    actions, successors = whole("actions", actions, least=1), min(whole("successors", successors, least=1), states)
    # 2**64 is past the limit already, and an outcome with many entries counts as several.
    require_size(states * actions ** min(agents, 64) * max(1, (agents + successors) // 16))
    factor = discount_factor(discount)
    draws, paid = _Draws(seed, factor), range(0 if principal else 1, agents + 1)
    menu = dict.fromkeys(range(1, agents + 1), tuple(f"a{k}" for k in range(actions)))

    def outcome() -> Outcome:
        return exact_outcome(draws.rewards(paid), draws.chances(states, successors))

    stages = [Stage(f"s{k}", menu, tuple(outcome() for _ in range(actions**agents))) for k in range(states)]
    names = ascii_uppercase[:agents] if agents <= len(ascii_uppercase) else seat_names(agents)
    return Game(tuple(names), tuple(stages), factor)


def random_ring(*, agents: int, seed: int, discount: NumberLike = "1/2", reach: int = 2) -> Game:
    """Agents in a ring take turns to choose `l` or `r`, which pays the principal and all within `reach` seats.

    >>> random_ring(agents=25, seed=1)
    <Game: 25 agents, 25 states, discount 1/2>
    """
    agents = whole("agents", agents, least=1)
    reach = min(whole("reach", reach, least=0), agents // 2)
    require_size(2 * agents * max(1, reach // 8))
    factor = discount_factor(discount)
    draws, stages = _Draws(seed, factor), []
    for seat in range(agents):
        paid = [0, *sorted({(seat + offset) % agents + 1 for offset in range(-reach, reach + 1)})]
        outcomes = tuple(exact_outcome(draws.rewards(paid), {(seat + 1) % agents: ONE}) for _ in range(2))
        stages.append(Stage(f"t{seat}", {seat + 1: ("l", "r")}, outcomes))
    return Game(seat_names(agents), tuple(stages), factor)
