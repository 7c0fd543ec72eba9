"""Refusing automata with too many memories before any node is built, by counting the memories alone.

Whatever the agents play is met, since they may deviate. A play that leads to a new memory is repeated for as long as it
does, so a counter costs one update for each memory.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from math import prod
from typing import Any

from exactvsi import limits
from exactvsi.errors import InputError
from exactvsi.model.game import Game
from exactvsi.progress import checkpoint

Update = Callable[[Any, str, Mapping[str, str]], Hashable]
_LONG_RUN = 1024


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
        joint %= len(stage.outcomes)
        is_known = len(stage.actions.get(0, ())) < 2  # the principal does not deviate, so her play would matter
        targets = [target for target in stage.outcomes[joint].next if is_known and target not in game.endings]
        return stage.name, game.play(state, joint), targets

    def unseen(state: int, memory: Hashable) -> Iterator[tuple[int, Hashable, int]]:
        for joint in range(len(game.stages[state].outcomes)):
            name, played, targets = step(state, joint)
            later = update(memory, name, played) if targets else None
            yield from ((target, later, joint) for target in targets if hash((target, later)) not in seen)

    seen, waiting, effort, due = {hash((game.start, start))}, [(game.start, start)], 0, _LONG_RUN
    while waiting and effort < limits.NODES:
        checkpoint()
        effort += len(game.stages[waiting[-1][0]].outcomes)
        for state, memory, joint in unseen(*waiting.pop()):
            name, played, targets = step(state, joint)
            before = len(seen)
            for size in range(before, limits.NODES + 1):
                seen.add(hash((state, memory)))
                if len(seen) == size:
                    break
                if size - before < _LONG_RUN:
                    waiting.append((state, memory))
                if size == due:
                    _require_short(memory)
                    due += due // 2
                if not targets:
                    break
                memory = update(memory, name, played)
                if state != targets[0]:
                    name, played, targets = step(state := targets[0], joint)
            require_memories(len(seen))
    return len(seen)


def _require_short(memory: Hashable) -> None:
    """A memory that keeps the whole history would fill the machine long before there were too many."""
    with suppress(RecursionError, ValueError):
        if len(str(memory)) <= limits.MEMORY_CHARACTERS:
            return
    raise InputError(f"an automaton's memory grows beyond the limit of {limits.MEMORY_CHARACTERS:,} characters")
