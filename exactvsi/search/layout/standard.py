"""The checker's view of a game, with what the solver may assume: one discount factor, and actions that are seen."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from flint import fmpq

from exactvsi.checker.frame import Frame, Ranges
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective

Successors = Sequence[tuple[int, fmpq]]  # next states, each with its chance times the discount


class StandardFrame(Frame):
    def __init__(self, game: Game, objective: Objective, box: Mapping[int, Ranges]) -> None:
        game.require_standard("the solver")
        super().__init__(game, objective, box)
        self._continuation: dict[int, list[Successors]] = {}

    def continuation(self, state: int) -> list[Successors]:
        """By joint action, and one object where equal. A state that ends the game is left out, since it is worth 0."""
        if state not in self._continuation:
            game, alike = self.game, self.alike(state)
            chances = ((joint, game.stages[state].outcomes[joint].next.items()) for joint in set(alike))
            later = {k: [(s, game.common_discount * p) for s, p in own if s not in game.endings] for k, own in chances}
            self._continuation[state] = [later[joint] for joint in alike]
        return self._continuation[state]

    @cached_property
    def actions_move_the_state(self) -> bool:
        return any(outcome.next != stage.outcomes[0].next for stage in self.game.stages for outcome in stage.outcomes)

    def information_set(self, state: int, agent: int, told: int) -> Sequence[int]:
        """The joint actions in which the agent is told this."""
        return self.game.stages[state].information(self.game.concept, agent)[told].places
