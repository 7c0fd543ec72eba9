"""The benchmark families. Any seed gives a game of each."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from exactvsi import Game, save_game
from exactvsi.constructions import cournot, random_game, random_ring


class Family(NamedTuple):
    build: Callable[..., Game]
    epsilon: str  # and delta

    @property
    def accuracy(self) -> tuple[str, ...]:
        return "--epsilon", self.epsilon, "--delta", self.epsilon

    def written(self, path: Path, seed: int) -> Path:
        save_game(self.build(seed=seed), path)
        return path


def random_family(states: int, agents: int, actions: int, discount: str, epsilon: str, paid: bool = True) -> Family:
    shape = partial(random_game, states=states, agents=agents, actions=actions, discount=discount, principal=paid)
    return Family(shape, epsilon)


FAMILIES = {
    "small": random_family(5, 2, 3, "0.7", "1e-3"),
    "precise": random_family(3, 2, 2, "0.7", "1e-6"),
    "patient": random_family(3, 2, 2, "0.99", "1e-3"),
    "medium": random_family(20, 2, 3, "0.8", "1e-3"),
    "large": random_family(200, 2, 3, "0.8", "1e-2"),
    "welfare": random_family(50, 2, 4, "0.9", "1e-2", paid=False),
    "three-agents": random_family(3, 3, 2, "0.7", "1e-2"),
    "four-agents": random_family(2, 4, 2, "0.5", "2e-2"),
    "cournot": Family(lambda seed: cournot(actions=15), "1e-3"),
}

# Pairs whose second is the harder. One seed gives both discounts the same game, with the same range of values.
GROWTH = {
    "states, 20 to 200": (random_family(20, 2, 3, "0.8", "1e-2"), FAMILIES["large"]),
    "discount, 0.99 to 0.999": (FAMILIES["patient"], random_family(3, 2, 2, "0.999", "1e-3")),
    "ring, 25 to 250 agents": (
        Family(partial(random_ring, agents=25), "1e-3"),
        Family(partial(random_ring, agents=250), "1e-3"),
    ),
}
