"""A policy from one automaton for each player.

A node is the game's state with every automaton's memory, and its moves are the players' independent mixtures. The
next node depends on the actions played and never on those recommended, so a deviation within a mixture's support is
unseen, just as it is when the players randomise for themselves. Where the actions are hidden, it depends on what is
reported of them, or on the signal.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, NamedTuple, TypeVar

from exactvsi.arithmetic.numbers import ONE
from exactvsi.checkpoints import checkpoint
from exactvsi.errors import InputError, quoted, within
from exactvsi.model.continuous import require_finite_actions
from exactvsi.model.game import Game
from exactvsi.model.parameters import at_any_discount
from exactvsi.model.policy import Move, Node, Policy, Punishments, Reaction, require_matches
from exactvsi.model.stage import Stage
from exactvsi.policies.memories import require_finite, require_memories, what_is_seen
from exactvsi.policies.mixtures import MixedAction, Mixture, for_player, independent, mixture_by_name

Memories = tuple[Hashable, ...]
Item = TypeVar("Item", bound=Hashable)


@dataclass(frozen=True)
class Automaton:
    """One player's strategy. Its memory is any hashable value, of which finitely many are reached from `start`.

    `play(memory, state)` gives an action or chances by action; a mapping by memory will do if the state is of no
    account. `update(memory, state, played)` gives the next memory from the actions just played, by player. With noise
    or trembles those are the actions that are seen; at a state with signals, `played` is `{"signal": name}`.
    """

    start: Hashable
    play: Mapping[Any, MixedAction] | Callable[[Any, str], MixedAction]
    update: Callable[[Any, str, Mapping[str, str]], Hashable]


def policy_from_automata(game: Game, automata: Mapping[str, Automaton]) -> Policy:
    """The policy in which each player follows their own automaton, and all mix independently.

    >>> from exactvsi import repeated_game
    >>> def copying(other):
    ...     return Automaton("C", {"C": "C", "D": "D"}, lambda memory, state, played: played[other])
    >>> game = repeated_game(pairs=[[(4, 4), (0, 5)], [(5, 0), (1, 1)]], discount=0.5, actions=[["C", "D"]] * 2)
    >>> [node.name for node in policy_from_automata(game, {"P1": copying("P2"), "P2": copying("P1")}).nodes]
    ['C,C', 'D,C', 'C,D', 'D,D']
    """
    require_finite_actions(game, "an automaton")
    with within("automata"):
        if not isinstance(automata, Mapping) or not all(isinstance(own, Automaton) for own in automata.values()):
            raise InputError(f"expected an Automaton by player, found {quoted(automata)}")
        by_player = {game.player_index(name): own for name, own in automata.items()}
        for player in sorted({player for stage in game.stages for player in stage.choosers} - by_player.keys()):
            raise InputError(f"{quoted(game.players[player])} has a choice, and needs an automaton")
    require_finite(general := at_any_discount(game), [(own.start, own.update) for own in by_player.values()])
    policy = _JointAutomaton(general, dict(sorted(by_player.items()))).policy()
    return policy if general is game else replace(policy, game=game)


class _Continuations(NamedTuple):
    links: Mapping[int, dict[int, int]]  # by joint action played, then next state
    punish: Punishments
    after: tuple[Reaction, ...]


class _JointAutomaton:
    def __init__(self, game: Game, automata: Mapping[int, Automaton]) -> None:
        self.game, self.automata = game, automata
        self.numbers: dict[tuple[int, Memories], int] = {}
        self.queue: list[tuple[int, Memories]] = []
        self.names: set[str] = set()
        self.updates: dict[Hashable, int] = {}  # by player, memory, state and joint actions: a place in `tables`
        self.tables: dict[Memories, int] = {}  # each distinct list of next memories by joint action, numbered
        self.listed: list[Memories] = []
        self.continuations: dict[Hashable, _Continuations] = {}  # shared by the nodes that react alike
        self.work = 0

    def policy(self) -> Policy:
        if self.game.start in self.game.endings:
            return Policy(self.game, (), {})
        start = self._number(self.game.start, tuple(own.start for own in self.automata.values()))
        nodes = tuple(self._node(state, memories) for state, memories in self.queue)
        return Policy(self.game, nodes, {start: ONE})

    def _number(self, state: int, memories: Memories) -> int:
        index = _numbered((state, memories), self.numbers, self.queue)
        require_memories(index + 1)
        return index

    def _node(self, state: int, memories: Memories) -> Node:
        checkpoint()
        stage, mixtures = self.game.stages[state], {}
        for (player, own), memory in zip(self.automata.items(), memories):
            if len(stage.actions.get(player, ())) > 1:
                with for_player(self.game, state, player):
                    if not callable(own.play) and memory not in own.play:
                        raise InputError(f"the automaton has no play for the memory {quoted(memory)}")
                    given = own.play(memory, stage.name) if callable(own.play) else own.play[memory]
                    mixtures[player] = mixture_by_name(self.game, stage.actions[player], given)
        chances = dict(independent(stage, mixtures))
        self.work += len(chances) * len(stage.outcomes)
        require_matches(self.work)
        blocks = tuple(sorted(set(map(stage.profiles, chances)), key=min))
        if stage.monitoring is not None:
            return self._hidden_node(state, memories, chances, blocks)
        tables = tuple(self._updates(player, memory, state, blocks) for player, memory in zip(self.automata, memories))
        if (key := (state, blocks, tables)) not in self.continuations:
            self.continuations[key] = self._continuations(state, blocks, tables)
        links, punish, after = self.continuations[key]
        moves = tuple(Move(chance, joint, links[joint], after) for joint, chance in chances.items())
        return Node(self._name(state, memories), state, moves, punish)

    def _hidden_node(self, state: int, memories: Memories, chances: Mixture, blocks: Sequence[range]) -> Node:
        """All its moves go on alike, by the observation."""
        stage, links = self.game.stages[state], {}
        for seen in sorted({seen for played in chain(*blocks) for seen in stage.chances(played)}):
            if (target := stage.state_after(seen)) not in self.game.endings:
                shown = what_is_seen(self.game, state, 0, seen)
                later = (own.update(memory, stage.name, shown) for own, memory in zip(self.automata.values(), memories))
                links[seen] = self._number(target, tuple(later))
        return Node(self._name(state, memories), state, tuple(Move(p, joint, links) for joint, p in chances.items()))

    def _updates(self, player: int, memory: Hashable, state: int, blocks: Sequence[range]) -> int:
        """The number of the table that gives the automaton's next memory after each joint action."""
        if (key := (player, memory, state, blocks)) not in self.updates:
            update, name = self.automata[player].update, self.game.states[state]
            table = tuple(update(memory, name, self.game.play(state, played)) for played in chain(*blocks))
            self.updates[key] = _numbered(table, self.tables, self.listed)
        return self.updates[key]

    def _continuations(self, state: int, blocks: Sequence[range], tables: Sequence[int]) -> _Continuations:
        stage, links = self.game.stages[state], {}
        for position, played in enumerate(chain(*blocks)):
            later = tuple(self.listed[table][position] for table in tables)
            targets = (target for target in stage.outcomes[played].next if target not in self.game.endings)
            links[played] = {target: self._number(target, later) for target in targets}
        if (common := _united(links.values())) is not None:  # no action matters, so the plain form will do
            return _Continuations(links, dict.fromkeys(stage.deviators, common), ())
        return _Continuations(links, {}, _rules(stage, links))

    def _name(self, state: int, memories: Memories) -> str:
        name = ",".join(map(str, memories)) or self.game.states[state]
        if len({id(own.update) for own in self.automata.values()}) == 1 and len(set(memories)) == 1:
            name = str(memories[0]) or name  # they keep one memory between them
        if len(self.game.stages) - len(self.game.endings) > 1 and memories:
            name += f" at {self.game.states[state]}"
        if name in self.names:  # memories such as 1 and "1" print alike
            name += f" #{len(self.names)}"
        self.names.add(name)
        return name


def _numbered(item: Item, numbers: dict[Item, int], items: list[Item]) -> int:
    try:
        index = numbers.setdefault(item, len(items))
    except TypeError:
        raise InputError(f"a memory must be hashable, as text and tuples are; found {quoted(item)}") from None
    if index == len(items):
        items.append(item)
    return index


def _rules(stage: Stage, links: Mapping[int, dict[int, int]]) -> tuple[Reaction, ...]:
    """A rule for each joint action, but one last rule for all those with the commonest links."""
    counts = Counter(tuple(own.items()) for own in links.values() if own)
    most = max(counts.values())
    commonest = dict(next(own for own in reversed(counts) if counts[own] == most))
    rules = (
        Reaction({player: stage.action(played, player) for player in stage.choosers}, own)
        for played, own in links.items()
        if own and own != commonest
    )
    return (*rules, Reaction({}, commonest))


def _united(tables: Iterable[dict[int, int]]) -> dict[int, int] | None:
    """One table that agrees with them all, if there is one."""
    united: dict[int, int] = {}
    agree = all(united.setdefault(state, node) == node for links in tables for state, node in links.items())
    return united if agree else None
