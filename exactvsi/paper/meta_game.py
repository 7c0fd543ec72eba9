"""The lambda-memory meta-game, whose states remember the last lambda states before the current one.

A meta-state x tracks the players I_x: the principal, and every agent who has a choice at a state in x. An error in the
promise to anyone else lies more than lambda steps after their last move, where discounting has made it small.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from math import log

from flint import fmpq

from exactvsi import tuning
from exactvsi.errors import InputError
from exactvsi.model.game import Game
from exactvsi.model.stage import Outcome, Stage

Window = tuple[int, ...]  # oldest first; shorter than lambda + 1 where the paper pads with *


@dataclass(frozen=True)
class MetaGame:
    """For each state of `game`: the original states that it remembers, and the players I_x."""

    game: Game
    windows: Sequence[Window]
    tracked: Sequence[tuple[int, ...]]

    @property
    def origins(self) -> list[int]:
        """The current original state of each meta-state."""
        return [window[-1] for window in self.windows]


def memory_length(discount: fmpq, xi: fmpq) -> int:
    """The least lambda with g^lambda <= xi / 4; the paper's log(xi / 4) / log g, rounded up."""
    length = 0
    if 0 < discount < 1 - fmpq(1, 2**20):
        length = max(int((log(int(xi.p)) - log(4 * int(xi.q))) / (log(int(discount.p)) - log(int(discount.q)))) - 1, 0)
    while length <= tuning.MOST_WINDOWS and discount**length > xi / 4:
        length += 1
    if length > tuning.MOST_WINDOWS:
        raise InputError(f"the meta-game would have to remember more than {tuning.MOST_WINDOWS:,} states")
    return length


def meta_game(game: Game, memory: int, *, merge: bool = False) -> MetaGame:
    """The meta-states that can be reached, the initial one first.

    With `merge`, windows are identified when they agree on the current state and on how long ago each agent had a
    choice. They then track the same players now and after any further states, so they have the same value sets.
    """

    def last_choices(window: Window) -> dict[int, int]:
        return {
            agent: age for age, state in enumerate(window, 1 - len(window)) for agent in game.stages[state].deviators
        }

    windows: list[Window] = []
    numbers: dict[Hashable, int] = {}

    def number(window: Window) -> int:
        key = (window[-1], frozenset(last_choices(window).items())) if merge else window
        if key not in numbers:
            if len(windows) == tuning.MOST_WINDOWS:
                raise InputError(f"the meta-game with memory {memory} has more than {tuning.MOST_WINDOWS:,} states")
            numbers[key] = len(windows)
            windows.append(window)
        return numbers[key]

    number((game.start,))
    stages: list[Stage] = []
    for window in windows:
        stage = game.stages[window[-1]]
        after = {state: number((*window, state)[-memory - 1 :]) for state in stage.successors}
        outcomes = (
            Outcome(paid, {after[state]: p for state, p in chances.items()}) for paid, chances in stage.outcomes
        )
        stages.append(replace(stage, name=f"{stage.name} #{len(stages)}", outcomes=tuple(outcomes)))
    tracked = [(0, *sorted(last_choices(window))) for window in windows]
    return MetaGame(replace(game, stages=tuple(stages), start=0), windows, tracked)
