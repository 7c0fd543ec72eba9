"""A correlation policy with finite memory.

At a node the principal draws a move and privately tells each player their part of its joint action. When the game
reaches state s, the next node is the move's `next[s]` if all obeyed, and a punishment node for s if an agent
deviated (the first in order, if several did). A state that ends the game needs no node.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import NamedTuple

from exactvsi.arithmetic.numbers import ZERO, Number
from exactvsi.errors import InputError, quoted, within
from exactvsi.model.game import Game, numbering, require_names
from exactvsi.showable import Showable

Punishments = Mapping[int, Mapping[int, int]]  # agent -> next state -> node


class Move(NamedTuple):
    probability: Number
    joint: int
    next: Mapping[int, int]  # next state -> node


class Node(NamedTuple):
    name: str
    state: int
    moves: tuple[Move, ...]
    punish: Punishments = MappingProxyType({})  # wins over the policy's own


class Step(NamedTuple):
    """One way to leave a node: the move drawn, the joint action played, who is blamed, and the next state."""

    move: Move
    played: int
    deviator: int | None
    state: int


@dataclass(frozen=True)
class HistoryStep:
    state: str
    told: Mapping[str, str]
    played: Mapping[str, str]


@dataclass(frozen=True, repr=False)
class Policy(Showable):
    """`start` is a distribution over nodes; it is empty only if the game starts at its end.

    Where `next` or `punish` has no entry for a state, the node named after that state follows.
    """

    game: Game
    nodes: tuple[Node, ...]
    start: Mapping[int, Number]
    punish: Punishments = field(default_factory=dict)

    def __post_init__(self) -> None:
        require_names([node.name for node in self.nodes], "nodes", allow_none=True)
        with within("start"):
            if self.start or self.game.start not in self.game.endings:
                _require_distribution(list(self.start.values()))
            for index in self.start:
                self._require_links({self.game.start: index})
        with within("punish"):
            for links in self.punish.values():
                self._require_links(links)
        for node in self.nodes:
            with within(f"node {quoted(node.name)}"):
                self._validate(node)

    def _validate(self, node: Node) -> None:
        if not 0 <= node.state < len(self.game.stages):
            raise InputError(f"there is no state number {node.state}")
        _require_distribution([move.probability for move in node.moves])
        for move in node.moves:
            if not 0 <= move.joint < len(self.game.stages[node.state].outcomes):
                raise InputError(f"there is no joint action number {move.joint}")
            self._require_links(move.next)
        for links in node.punish.values():
            self._require_links(links)

    def _require_links(self, links: Mapping[int, int]) -> None:
        for state, index in links.items():
            if not (0 <= index < len(self.nodes) and 0 <= state < len(self.game.stages)):
                raise InputError(f"there is no node number {index} for state number {state}")
            if (node := self.nodes[index]).state != state:
                raise InputError(f"node {quoted(node.name)} does not belong to state {quoted(self.game.states[state])}")

    @cached_property
    def node_numbers(self) -> dict[str, int]:
        return numbering([node.name for node in self.nodes])

    def following(self, node: Node, move: Move, deviator: int | None, state: int) -> int | None:
        """The node after `move` when the game reaches `state`; None if that state ends the game."""
        if state in self.game.endings:
            return None
        if deviator is None:
            index = move.next.get(state)
        else:
            index = node.punish.get(deviator, {}).get(state, self.punish.get(deviator, {}).get(state))
        if index is None:
            name = self.game.states[state]
            index = self.node_numbers.get(name)
            if index is None or self.nodes[index].state != state:
                cause = "all obey" if deviator is None else f"{quoted(self.game.players[deviator])} deviates"
                raise InputError(
                    f"no node follows when {cause} and the game reaches {quoted(name)}; "
                    f"add it to {'next' if deviator is None else 'punish'!r}, or name a node after that state",
                    f"node {quoted(node.name)}",
                )
        return index

    def steps(self, node: Node) -> Iterator[Step]:
        """Every way to leave a node, joint deviations too, with one witness for each deviator and next state."""
        blamed = set()
        for move in node.moves:
            for state in self.game.stages[node.state].outcomes[move.joint].next:
                yield Step(move, move.joint, None, state)
            for key, played in self._exits(node.state, move.joint).items():
                if key not in blamed:
                    blamed.add(key)
                    yield Step(move, played, *key)

    def neighbours(self, index: int) -> set[int]:
        """The nodes that can come next."""
        node = self.nodes[index]
        following = (self.following(node, step.move, step.deviator, step.state) for step in self.steps(node))
        return {target for target in following if target is not None}

    @cached_property
    def _known_exits(self) -> dict[tuple[int, int], dict[tuple[int, int], int]]:
        return {}

    def _exits(self, state: int, joint: int) -> dict[tuple[int, int], int]:
        """For each first deviator and next state, a joint action that leads there, unilateral where possible."""
        if (state, joint) not in self._known_exits:
            stage = self.game.stages[state]
            exits = self._known_exits[state, joint] = {}
            for agent, _, _, played in stage.deviations(joint):
                for target in stage.outcomes[played].next:
                    exits.setdefault((agent, target), played)
            for agent, _, _, played in stage.deviations(joint):
                if any((agent, target) not in exits for target in stage.successors):
                    first = played - played % stage.strides[agent]
                    for other in range(first, first + stage.strides[agent]):
                        for target in stage.outcomes[other].next:
                            exits.setdefault((agent, target), other)
        return self._known_exits[state, joint]

    @cached_property
    def reached(self) -> dict[int, tuple[int, Step] | None]:
        """The nodes that any history reaches, nearest first, each with the node and step that first lead to it."""
        return self.reach(self.start)

    def reach(self, roots: Iterable[int]) -> dict[int, tuple[int, Step] | None]:
        reached: dict[int, tuple[int, Step] | None] = dict.fromkeys(roots)
        queue = list(reached)
        for index in queue:
            node = self.nodes[index]
            for step in self.steps(node):
                target = self.following(node, step.move, step.deviator, step.state)
                if target is not None and target not in reached:
                    reached[target] = (index, step)
                    queue.append(target)
        return reached

    def __repr__(self) -> str:
        return f"<Policy: {len(self.nodes)} nodes>"


def _require_distribution(probabilities: list[Number]) -> None:
    if not all(probability > 0 for probability in probabilities):
        raise InputError("probabilities must be positive")
    if (total := sum(probabilities, ZERO)) != 1:
        raise InputError(f"the probabilities sum to {quoted(total)}, not 1")
