"""Refusing automata with too many memories before any node is built, by counting the memories alone.

Whatever the agents play is met, since they may deviate. The search is depth first, and repeats a play that led to a new
memory, so a counter costs one update for each memory.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from math import prod
from typing import Any

from exactvsi import limits
from exactvsi.checkpoints import checkpoint
from exactvsi.errors import InputError, quoted
from exactvsi.model.game import Game
from exactvsi.model.triggers import reported

Update = Callable[[Any, str, Mapping[str, str]], Hashable]
_MANY, _UPDATES = 1024, 5  # memories that are kept to go back to; updates that are tried for each one allowed


class Seen(dict[str, str]):
    """What an automaton is shown at a state with signals."""

    def __missing__(self, key: str) -> str:
        raise InputError(f"an automaton reacts to the action of {quoted(key)}, which is hidden; it sees only {self}")

    def get(self, key: str, default: Any = None) -> Any:
        return self[key]


def what_is_seen(game: Game, state: int, joint: int, observation: int) -> Mapping[str, str]:
    if (monitoring := game.stages[state].monitoring) is None:
        return game.play(state, joint)
    if (report := reported(game.stages[state], observation)) is not None:
        return game.play(state, report)
    return Seen(signal=monitoring.observations[observation].signal)


def require_memories(count: int) -> None:
    if count > limits.NODES:
        raise InputError(f"the automata reach more memories than the limit of {limits.NODES:,}")


def require_finite(game: Game, automata: Sequence[tuple[Hashable, Update]]) -> None:
    """Each is given by its start and its update. What this lets pass is still counted as the policy is built."""
    updates = [update for _, update in automata]

    def together(memories: Any, state: str, played: Mapping[str, str]) -> Hashable:
        return tuple([update(memory, state, played) for update, memory in zip(updates, memories)])

    with suppress(TypeError):  # an unhashable memory is named by the builder, which also repeats any other fault
        if prod(_count(game, start, update) for start, update in automata) > limits.NODES:
            _count(game, tuple(start for start, _ in automata), together)


def _count(game: Game, start: Hashable, update: Update) -> int:
    """A lower bound on the pairs of a state and a memory. Only hashes are kept, since a memory may be large."""

    @cache
    def step(state: int, joint: int) -> tuple[str, Mapping[str, str], list[int]]:
        stage = game.stages[state]
        joint %= sizes[state]  # where the actions are hidden, it counts the observations
        is_known = len(stage.actions.get(0, ())) < 2  # the principal does not deviate, so her play would matter
        later = stage.outcomes[joint].next if stage.monitoring is None else [stage.state_after(joint)]
        targets = [target for target in later if is_known and target not in game.endings]
        return stage.name, what_is_seen(game, state, joint, joint), targets

    sizes = [len(stage.outcomes if stage.monitoring is None else stage.observations) for stage in game.stages]
    state, memory, joint, misses, due = game.start, start, 0, 0, _MANY
    seen, path = {hash((state, memory))}, list[tuple[int, Hashable]]()
    for _ in range(_UPDATES * limits.NODES):
        name, played, targets = step(state, joint)
        later = update(memory, name, played) if targets else None
        for target in targets:
            if (key := hash((target, later))) not in seen:
                seen.add(key)
                if len(path) < _MANY:
                    path.append((state, memory))
                state, memory, misses = target, later, 0
                break
        else:
            joint, misses = (joint + 1) % sizes[state], misses + 1
            if misses > sizes[state]:
                if not path:
                    break
                (state, memory), misses = path.pop(), 0
        if len(seen) > due:
            checkpoint()
            require_memories(len(seen))
            _require_short(memory)
            due = min(due + due // 2, limits.NODES)
    return len(seen)


def _require_short(memory: Hashable) -> None:
    """A memory that keeps the whole history would fill the machine long before there were too many."""
    with suppress(RecursionError, ValueError):
        if len(str(memory)) <= limits.MEMORY_CHARACTERS:
            return
    raise InputError(f"an automaton's memory grows beyond the limit of {limits.MEMORY_CHARACTERS:,} characters")
