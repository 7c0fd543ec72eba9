"""Pairs of agents who can change places without changing the game."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple, TypeVar

from exactvsi.model.concepts import Concept
from exactvsi.model.game import Game
from exactvsi.model.stage import Constraint, Stage

Item = TypeVar("Item", bound=Hashable)
MOST_AGENTS = 10


class Exchange(NamedTuple):
    """Two agents change places, and each takes the other's action of the same number. States stay as they are."""

    first: int
    second: int

    def player(self, player: int) -> int:
        return {self.first: self.second, self.second: self.first}.get(player, player)

    def direction(self, by_player: Mapping[int, Any]) -> dict[int, Any]:
        return {self.player(player): entry for player, entry in by_player.items()}

    def joint(self, stage: Stage, joint: int) -> int:
        return stage.joint({self.player(player): stage.action(joint, player) for player in stage.actions})

    def row(self, stage: Stage, concept: Concept, row: Constraint) -> Constraint:
        agent, told, played = row
        return self.player(agent), self.joint(stage, told) if concept is Concept.PURE else told, played


def exchanges(game: Game) -> list[Exchange]:
    """Each maps the equilibria of the game to themselves."""
    pairs = combinations(range(1, len(game.players)), 2) if len(game.agents) <= MOST_AGENTS else ()
    alike = (Exchange(i, j) for i, j in pairs if game.discounts[i] == game.discounts[j])
    return [exchange for exchange in alike if all(_keeps(exchange, stage) for stage in game.stages)]


def _keeps(exchange: Exchange, stage: Stage) -> bool:
    if len(stage.actions.get(exchange.first, ())) != len(stage.actions.get(exchange.second, ())):
        return False
    joints = range(len(stage.outcomes))
    mirrors = [exchange.joint(stage, joint) for joint in joints]
    for (rewards, chances), mirror in zip(stage.outcomes, mirrors):
        if (exchange.direction(rewards), chances) != stage.outcomes[mirror]:
            return False

    def signals(order: Sequence[int]) -> Counter[Hashable]:
        """Their names may change places too."""
        return Counter((stage.state_after(y), *(stage.chances(k).get(y) for k in order)) for y in stage.observations)

    return stage.monitoring is None or signals(joints) == signals(mirrors)


def orbit(item: Item, images: Callable[[Item], Iterable[Item]]) -> list[Item]:
    found = [item]
    for known in found:
        found += [image for image in dict.fromkeys(images(known)) if image not in found]
    return found
