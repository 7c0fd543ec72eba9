"""A correlation policy with finite memory.

At a node the principal draws a move and privately tells each player their part of its joint action. When the period
ends in the observation y, the next node is the move's `next[y]`, unless an agent is seen to deviate. Then it is a
punishment node for the next state, that of the first in order if several did. A move's `after` rules can instead
choose that node by the actions played. A state that ends the game needs no node.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import filterfalse, product
from math import prod
from typing import Any, NamedTuple

from exactvsi import limits
from exactvsi.arithmetic.extensions import Symbolic, is_ordered, symbols_of
from exactvsi.arithmetic.numbers import ZERO, Number
from exactvsi.checkpoints import checkpoint
from exactvsi.errors import InputError, quoted, within
from exactvsi.model.concepts import Concept
from exactvsi.model.game import Game, numbering, require_names
from exactvsi.model.stage import InformationSet
from exactvsi.showable import Showable

OBEY = -1  # in place of an action played
Punishments = Mapping[int, Mapping[int, int]]  # agent -> next state -> node
NamedPoints = Mapping[int, Mapping[str, Any]]  # agent -> the name of a continuous action -> its value


class _Nothing(Mapping[int, Any]):
    """An empty mapping that nobody can change. Unlike a `MappingProxyType`, it can be pickled."""

    def __getitem__(self, key: int) -> Any:
        raise KeyError(key)

    def __iter__(self) -> Iterator[int]:
        return iter(())

    def __len__(self) -> int:
        return 0

    def get(self, key: int, default: Any = None) -> Any:  # the inherited one is slow, by raising an error
        return default

    def __repr__(self) -> str:
        return "{}"


class Reaction(NamedTuple):
    """Where play goes after a deviation in which these players took these actions, whatever the others did."""

    played: Mapping[int, int]  # player -> action
    next: Mapping[int, int]  # next state -> node


class Move(NamedTuple):
    probability: Number
    joint: int
    next: Mapping[int, int]  # observation -> node; where the actions are seen, that is the next state
    after: tuple[Reaction, ...] = ()  # the first that matches wins over any punishment


class Node(NamedTuple):
    name: str
    state: int
    moves: tuple[Move, ...]
    punish: Punishments = _Nothing()  # wins over the policy's own


class Transition(NamedTuple):
    """One way to leave a node: the move drawn, the joint action played, who is blamed, and what is observed."""

    move: Move
    played: int
    deviator: int | None
    observation: int


@dataclass(frozen=True)
class HistoryStep:
    state: str
    told: Mapping[str, str]
    played: Mapping[str, str]
    signal: str | None = field(default=None, kw_only=True)  # what was seen, where the actions are hidden


@dataclass(frozen=True, repr=False)
class Policy(Showable):
    """`start` is a distribution over nodes. It is empty only at an end, or where no pure equilibrium starts.

    Where `next` or `punish` has no entry for a state, the node named after that state follows. Chances may be
    formulas, and so may the `points`, which give continuous actions their values.
    """

    game: Game
    nodes: tuple[Node, ...]
    start: Mapping[int, Number]
    punish: Punishments = field(default_factory=dict)
    points: NamedPoints = field(default_factory=dict)

    def __post_init__(self) -> None:
        require_names([node.name for node in self.nodes], "nodes", allow_none=True)
        with within("start"):
            if self.start or not (self.game.start in self.game.endings or self.game.concept is Concept.PURE):
                _require_distribution(list(self.start.values()))
            for index in self.start:
                self._require_links({self.game.start: index})
        with within("punish"):
            for links in self.punish.values():
                self._require_links(links)
        for node in self.nodes:
            checkpoint()
            with within(f"node {quoted(node.name)}"):
                self._validate(node)
        self._reactions  # noqa: B018 - validates the `after` rules

    def _validate(self, node: Node) -> None:
        if not 0 <= node.state < len(self.game.stages):
            raise InputError(f"there is no state number {node.state}")
        _require_distribution([move.probability for move in node.moves])
        stage = self.game.stages[node.state]
        if node.punish and not stage.shows_deviations(self.game.concept):
            raise InputError("it punishes a deviation, which nobody sees at this state")
        for move in node.moves:
            if not 0 <= move.joint < len(stage.outcomes):
                raise InputError(f"there is no joint action number {move.joint}")
            if stage.monitoring is None:
                self._require_links(move.next)
                continue
            if move.after:
                raise InputError("it reacts to the actions played, which nobody sees at this state")
            for observation, index in move.next.items():
                if observation not in stage.observations:
                    raise InputError(f"there is no observation number {observation}")
                self._require_links({stage.state_after(observation): index})
        for links in node.punish.values():
            self._require_links(links)

    def _require_links(self, links: Mapping[int, int]) -> None:
        for state, index in links.items():
            if not (0 <= index < len(self.nodes) and 0 <= state < len(self.game.stages)):
                raise InputError(f"there is no node number {index} for state number {state}")
            if (node := self.nodes[index]).state != state:
                raise InputError(f"node {quoted(node.name)} does not belong to state {quoted(self.game.states[state])}")

    @cached_property
    def _reactions(self) -> dict[tuple[int, int], dict[int, Mapping[int, int]]]:
        """By state and list of `after` rules, which moves may share: the links that each joint action leads to."""
        tables: dict[tuple[int, int], dict[int, Mapping[int, int]]] = {}
        work = 0
        reacting = [(node, move) for node in self.nodes for move in node.moves if move.after]
        for node, move in reacting:
            stage = self.game.stages[node.state]
            work += len(stage.outcomes)
            rules = () if (node.state, id(move.after)) in tables else move.after
            table = tables.setdefault((node.state, id(move.after)), {})
            with within(f"node {quoted(node.name)}, after"):
                require_matches(work)
                for played, links in rules:
                    self._require_links(links)
                    if not all(0 <= action < len(stage.actions.get(player, ())) for player, action in played.items()):
                        raise InputError("a rule names an action that does not exist")
                    choices = [[played[p]] if p in played else range(len(own)) for p, own in stage.actions.items()]
                    require_matches(work := work + prod(map(len, choices)))
                    for choice in product(*choices):
                        table.setdefault(stage.joint(dict(zip(stage.actions, choice))), links)
        return tables

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The symbols that still need values."""
        chances = (move.probability for node in self.nodes for move in node.moves)
        return symbols_of(*chances, *self.start.values(), *(x for own in self.points.values() for x in own.values()))

    @property
    def reacts(self) -> bool:
        """Whether some move has `after` rules."""
        return bool(self._reactions)

    @property
    def punishes_in_vain(self) -> bool:
        """Whether it lists punishments, although no deviation is ever seen."""
        stages = [stage for stage in self.game.stages if stage.deviators]
        return (
            any(self.punish.values())
            and bool(stages)
            and not any(s.shows_deviations(self.game.concept) for s in stages)
        )

    def reaction(self, node: Node, move: Move, played: int) -> Mapping[int, int]:
        """The links of the move's first `after` rule that matches a deviation to the joint action `played`."""
        return self._reactions[node.state, id(move.after)].get(played, {}) if move.after else {}

    def __getstate__(self) -> dict[str, object]:
        """A copy has other objects, so it must not inherit a table that knows them by identity."""
        return {name: value for name, value in vars(self).items() if name != "_reactions"}

    @cached_property
    def node_numbers(self) -> dict[str, int]:
        return numbering([node.name for node in self.nodes])

    def following(
        self, node: Node, move: Move, deviator: int | None, observation: int, played: int | None = None
    ) -> int | None:
        """The node after `move` and this observation; None if the game ends. An unseen deviation changes nothing.

        `played` is the joint action, which matters only after a deviation from a move that has `after` rules.
        """
        state, stage = observation, self.game.stages[node.state]
        if stage.monitoring is not None:
            state = stage.state_after(observation)
            deviator = deviator if stage.shows_deviations(self.game.concept) else None
        if state in self.game.endings:
            return None
        if deviator is None:
            index = move.next.get(observation)
        elif move.after and played is None:
            raise InputError("this cannot follow a policy that has 'after' rules", f"node {quoted(node.name)}")
        elif not move.after or (index := self.reaction(node, move, played or 0).get(state)) is None:
            index = node.punish.get(deviator, {}).get(state, self.punish.get(deviator, {}).get(state))
            if index is None and stage.monitoring is not None:  # opting out that is not punished changes nothing
                index = move.next.get(observation)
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

    def incentive_rows(self, node: Node, agent: int | None) -> Mapping[int, InformationSet]:
        """By what the agent is told. The places are those of the node's moves."""
        drawn = enumerate([move.joint for move in node.moves])
        return self.game.stages[node.state].incentive_rows(self.game.concept, agent, drawn)

    def recommendations(self, node: Node, agent: int | None) -> Mapping[int, Sequence[Move]]:
        """The node's moves, by what the agent is told."""
        return {told: [node.moves[k] for k in rows.places] for told, rows in self.incentive_rows(node, agent).items()}

    def steps(self, node: Node, settled: dict[tuple[int, int], set[int]] | None = None) -> Iterator[Transition]:
        """Every way to leave a node, joint deviations too, with one witness for each deviator and observation.

        Where a move has `after` rules, the actions matter as well, and every joint action is a step of its own. A walk
        over many nodes passes `settled`, to skip the deviations whose nodes the same rules have already given it.
        """
        blamed, stage, concept = set(), self.game.stages[node.state], self.game.concept
        for move in node.moves:
            for observation in stage.chances(move.joint):
                yield Transition(move, move.joint, None, observation)
            if not stage.shows_deviations(concept):
                unseen = {y: played for played in stage.profiles(move.joint) for y in stage.chances(played)}
                yield from (Transition(move, played, None, y) for y, played in unseen.items())
                continue
            if move.after:
                alone = [row.joint for row in stage.deviations(move.joint, concept)]  # the plainest witnesses first
                done = set() if settled is None else settled.setdefault((node.state, id(move.after)), set())
                for played in filterfalse(done.__contains__, dict.fromkeys([*alone, *stage.profiles(move.joint)])):
                    for deviator in stage.first_deviators(move.joint, played, concept):
                        states = stage.outcomes[played].next
                        yield from (Transition(move, played, deviator, state) for state in states)
                        if states.keys() <= self.reaction(node, move, played).keys():
                            done.add(played)
                continue
            for key, played in self._exits(node.state, move.joint).items():
                if key not in blamed or stage.monitoring is not None:
                    blamed.add(key)
                    yield Transition(move, played, *key)

    def links(self, node: Node) -> Iterator[tuple[Transition, int | None]]:
        """Each step with the node that follows it, or None where the game ends."""
        for step in self.steps(node):
            yield step, self.following(node, step.move, step.deviator, step.observation, step.played)

    def neighbours(self, index: int) -> set[int]:
        """The nodes that can come next."""
        checkpoint()
        return {target for _, target in self.links(self.nodes[index]) if target is not None}

    @cached_property
    def _known_exits(self) -> dict[tuple[int, int], dict[tuple[int, int], int]]:
        return {}

    def _exits(self, state: int, joint: int) -> dict[tuple[int, int], int]:
        """For each first deviator and observation, a joint action that leads there, unilateral where possible."""
        if (state, joint) not in self._known_exits:
            stage = self.game.stages[state]
            exits = self._known_exits[state, joint] = {}
            deviations = list(stage.deviations(joint, self.game.concept))
            for agent, _, _, played in deviations:
                for target in stage.chances(played):
                    exits.setdefault((agent, target), played)
            for agent, _, _, played in deviations:
                if any((agent, target) not in exits for target in stage.observations):
                    first = played - played % stage.strides[agent]
                    for other in range(first, first + stage.strides[agent]):
                        for target in stage.chances(other):
                            exits.setdefault((agent, target), other)
        return self._known_exits[state, joint]

    @cached_property
    def reached(self) -> dict[int, tuple[int, Transition] | None]:
        """The nodes that any history reaches, nearest first, each with the node and step that first lead to it."""
        return self.reach(self.start)

    def reach(self, roots: Iterable[int]) -> dict[int, tuple[int, Transition] | None]:
        reached: dict[int, tuple[int, Transition] | None] = dict.fromkeys(roots)
        queue, settled = list(reached), dict[tuple[int, int], set[int]]()
        for index in queue:
            checkpoint()
            node = self.nodes[index]
            for step in self.steps(node, settled):
                target = self.following(node, step.move, step.deviator, step.observation, step.played)
                if target is not None and target not in reached:
                    reached[target] = (index, step)
                    queue.append(target)
        return reached

    def __repr__(self) -> str:
        return f"<Policy: {len(self.nodes)} nodes>"


def require_matches(count: int) -> None:
    if count > limits.MATCHES:
        raise InputError(
            f"the policy reacts to more joint actions, over all its moves, than the limit of {limits.MATCHES:,}"
        )


def _require_distribution(probabilities: list[Number]) -> None:
    if not all((isinstance(chance, Symbolic) and not is_ordered()) or chance > 0 for chance in probabilities):
        raise InputError("probabilities must be positive")
    if (total := sum(probabilities, ZERO)) != 1:
        raise InputError(f"the probabilities sum to {quoted(total)}, not 1")
