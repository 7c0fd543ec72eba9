"""A game with the policy that makes its point."""

from collections.abc import Mapping
from dataclasses import dataclass

from exactvsi.arithmetic.numbers import ONE, Number
from exactvsi.model.game import Game
from exactvsi.model.policy import Move, Node, Policy


@dataclass(frozen=True)
class Construction:
    """A game and its witness policy."""

    game: Game
    policy: Policy


def stationary(game: Game, chances: Mapping[int, Mapping[int, Number]]) -> Policy:
    """The policy with these chances of joint actions, by state. A state left out plays its first joint action."""
    nodes = []
    for state, name in enumerate(game.states):
        if state not in game.endings:
            moves = tuple(Move(chance, joint, {}) for joint, chance in chances.get(state, {0: ONE}).items() if chance)
            nodes.append(Node(name, state, moves))
    return Policy(game, tuple(nodes), {index: ONE for index, node in enumerate(nodes) if node.state == game.start})
