"""A game with a last round, as one without: each round has its own copy of the states, and the last copy ends it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from exactvsi.model.outcomes import require_size
from exactvsi.model.stage import Stage


def unrolled(stages: Sequence[Stage], rounds: int) -> tuple[Stage, ...]:
    """The first round keeps the states' own names and numbers."""
    require_size(rounds * sum(len(stage.outcomes) for stage in stages))
    size, copies = len(stages), list[Stage]()
    for played in range(rounds + 1):
        for state, stage in enumerate(stages):
            suffix = "" if not played else f", round {played + 1}" if played < rounds else ", at the end"
            if played == rounds or stage == Stage.end(stage.name, state):
                copies.append(Stage.end(stage.name + suffix, len(copies)))
            else:
                later = range((played + 1) * size, (played + 2) * size)
                copies.append(replace(stage.renumbered(later.__getitem__), name=stage.name + suffix))
    return tuple(copies)


def folded(stages: Sequence[Stage], rounds: int | None) -> tuple[Stage, ...]:
    """The states that were unrolled."""
    size = len(stages) // (rounds + 1 if rounds else 1)
    same: Callable[[int], int] = size.__rmod__
    return tuple(stage.renumbered(same) for stage in stages[:size])
