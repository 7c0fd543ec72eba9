"""A policy from one automaton for each player.

A node is the game's state with every automaton's memory, and its moves are the players' independent mixtures. The
next node depends on the actions played and never on those recommended, so a deviation within a mixture's support is
unseen, just as it is when the players randomise for themselves.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

from exactvsi import limits
from exactvsi.arithmetic.numbers import ONE
from exactvsi.errors import InputError, quoted, within
from exactvsi.model.game import Game
from exactvsi.model.policy import Move, Node, Policy, Reaction, require_matches
from exactvsi.policies.mixtures import MixedAction, choosers, for_player, independent, mixture_by_name

Memories = tuple[Hashable, ...]


@dataclass(frozen=True)
class Automaton:
    """One player's strategy. Its memory is any hashable value, of which finitely many are reached from `start`.

    `play(memory, state)` gives an action or chances by action; a mapping by memory will do if the state is of no
    account. `update(memory, state, played)` gives the next memory from the actions just played, by player.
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
    ['C,C', 'C,D', 'D,C', 'D,D']
    """
    with within("automata"):
        if not isinstance(automata, Mapping) or not all(isinstance(own, Automaton) for own in automata.values()):
            raise InputError(f"expected an Automaton by player, found {quoted(automata)}")
        by_player = {game.player_index(name): own for name, own in automata.items()}
        for player in sorted({player for stage in game.stages for player in choosers(stage)} - by_player.keys()):
            raise InputError(f"{quoted(game.players[player])} has a choice, and needs an automaton")
    return _Product(game, dict(sorted(by_player.items()))).policy()


class _Product:
    def __init__(self, game: Game, automata: Mapping[int, Automaton]) -> None:
        self.game, self.automata = game, automata
        self.numbers: dict[tuple[int, Memories], int] = {}
        self.queue: list[tuple[int, Memories]] = []
        self.names: set[str] = set()
        self.plays: dict[tuple[int, int], dict[str, str]] = {}
        self.rules: dict[Hashable, tuple[Reaction, ...]] = {}  # nodes that react alike share their rules
        self.work = 0

    def policy(self) -> Policy:
        if self.game.start in self.game.endings:
            return Policy(self.game, (), {})
        start = self._number(self.game.start, tuple(own.start for own in self.automata.values()))
        nodes = tuple(self._node(state, memories) for state, memories in self.queue)
        return Policy(self.game, nodes, {start: ONE})

    def _number(self, state: int, memories: Memories) -> int:
        try:
            index = self.numbers.setdefault((state, memories), len(self.queue))
        except TypeError:
            raise InputError(f"a memory must be hashable, as text and tuples are, not {quoted(memories)}") from None
        if index == len(self.queue):
            if index == limits.NODES:
                raise InputError(f"the automata reach more memories than the limit of {limits.NODES:,}")
            self.queue.append((state, memories))
        return index

    def _node(self, state: int, memories: Memories) -> Node:
        stage, mixtures = self.game.stages[state], {}
        for (player, own), memory in zip(self.automata.items(), memories):
            if len(stage.actions.get(player, ())) > 1:
                with for_player(self.game, state, player):
                    if not callable(own.play) and memory not in own.play:
                        raise InputError(f"the automaton has no play for the memory {quoted(memory)}")
                    given = own.play(memory, stage.name) if callable(own.play) else own.play[memory]
                    mixtures[player] = mixture_by_name(stage.actions[player], given)
        chances = dict(independent(stage, mixtures))
        self.work += len(chances) * len(stage.outcomes)
        require_matches(self.work)
        possible = sorted({played for block in set(map(stage.profiles, chances)) for played in block})
        links = {played: self._links(state, memories, played) for played in possible}

        name = self._name(state, memories)
        if (common := _united([*links.values()])) is not None:  # no action matters, so the plain form will do
            moves = tuple(Move(chance, joint, links[joint]) for joint, chance in chances.items())
            return Node(name, state, moves, dict.fromkeys(stage.deviators, common))
        after = self._rules(state, links)
        return Node(name, state, tuple(Move(chance, joint, links[joint], after) for joint, chance in chances.items()))

    def _links(self, state: int, memories: Memories, played: int) -> dict[int, int]:
        stage = self.game.stages[state]
        targets = [target for target in stage.outcomes[played].next if target not in self.game.endings]
        if not targets:
            return {}
        if (state, played) not in self.plays:
            self.plays[state, played] = self.game.play(state, played)
        pairs = zip(self.automata.values(), memories)
        later = tuple(own.update(memory, stage.name, dict(self.plays[state, played])) for own, memory in pairs)
        return {target: self._number(target, later) for target in targets}

    def _rules(self, state: int, links: Mapping[int, dict[int, int]]) -> tuple[Reaction, ...]:
        """A rule for each joint action, but one last rule for all those with the commonest links."""
        stage = self.game.stages[state]
        groups: dict[tuple[tuple[int, int], ...], list[int]] = {}
        for played, own in links.items():
            if own:
                groups.setdefault(tuple(own.items()), []).append(played)
        key = state, tuple((own, tuple(joints)) for own, joints in groups.items())
        if key not in self.rules:
            commonest = max(reversed(groups), key=lambda own: len(groups[own]))
            rules = [
                Reaction({player: stage.action(played, player) for player in choosers(stage)}, dict(own))
                for own, joints in groups.items()
                for played in joints
                if own != commonest
            ]
            self.rules[key] = (*rules, Reaction({}, dict(commonest)))
        return self.rules[key]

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


def _united(tables: list[dict[int, int]]) -> dict[int, int] | None:
    """One table that agrees with them all, if there is one."""
    united: dict[int, int] = {}
    agree = all(united.setdefault(state, node) == node for links in tables for state, node in links.items())
    return united if agree else None
