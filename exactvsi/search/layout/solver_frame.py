"""The checker's view of a game, with the tables that the solver needs besides."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from flint import fmpq

from exactvsi.arithmetic.numbers import ZERO
from exactvsi.checker.frame import Frame, Ranges
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective

Successors = Sequence[tuple[int, fmpq]]  # next states, each with its chance times the discount


class SolverFrame(Frame):
    def __init__(self, game: Game, objective: Objective, box: Mapping[int, Ranges]) -> None:
        super().__init__(game, objective, box)
        self._continuation: dict[tuple[int, fmpq], list[Successors]] = {}
        self._possible: dict[int, dict[int, fmpq]] = {}

    def continuation(self, state: int, coordinate: int | None = None) -> list[Successors]:
        """By joint action, and one object where equal. A state that ends the game is left out, since it is worth 0.

        It is discounted as the coordinate is, or else by the factor that all players share.
        """
        game, alike = self.game, self.alike(state)
        discount = game.common_discount if coordinate is None else self.discounts[coordinate]
        if (state, discount) not in self._continuation:
            chances = ((joint, game.stages[state].outcomes[joint].next.items()) for joint in set(alike))
            later = {k: [(s, discount * p) for s, p in own if s not in game.endings] for k, own in chances}
            self._continuation[state, discount] = [later[joint] for joint in alike]
        return self._continuation[state, discount]

    def hides_deviations(self, state: int) -> bool:
        return not self.game.stages[state].shows_deviations(self.game.concept)

    def edges(self, state: int, joint: int) -> Mapping[int, fmpq]:
        """The chance of each observation that needs a continuation. Where deviations are hidden, they all do."""
        chances = self.game.stages[state].chances(joint)
        if not self.hides_deviations(state):
            return chances
        if state not in self._possible:
            stage = self.game.stages[state]
            possible = {seen for other in range(len(stage.outcomes)) for seen in stage.chances(other)}
            self._possible[state] = dict.fromkeys(sorted(possible), ZERO)
        return {**self._possible[state], **chances}

    @cached_property
    def actions_move_the_state(self) -> bool:
        return any(outcome.next != stage.outcomes[0].next for stage in self.game.stages for outcome in stage.outcomes)

    def information_set(self, state: int, agent: int, told: int) -> Sequence[int]:
        """The joint actions in which the agent is told this."""
        return self.game.stages[state].information(self.game.concept, agent)[told].places
