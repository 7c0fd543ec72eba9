"""The upper bound of Algorithm 1, as evidence for the checker.

Each set of the iteration contains Phi of the sets before it. So each of its facets is a cut whose multipliers are the
exact duals of the stage program, and whose bounds on continuation values combine earlier facets. Only the facets on
which the final bound rests are written. Rounding outward to the grid leaves most facets some room, so a joint action
cites the earliest sets that suffice, which skips most steps.
"""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cache

from flint import fmpq

from exactvsi.arithmetic.geometry import Halfspace
from exactvsi.arithmetic.geometry.vectors import Vector, dot, unit
from exactvsi.arithmetic.numbers import ZERO
from exactvsi.checker.certificate import Bound, Citation, Cut, Evidence
from exactvsi.model.game import Game
from exactvsi.paper.grid import Grid
from exactvsi.paper.normalization import Axis
from exactvsi.paper.stage import StageProblem
from exactvsi.paper.value_sets import Cylinder, extend, restrict


class FacetCuts:
    """Translates the `iterates` of a grid on `axes` to cuts for `game`, whose state `origins[x]` stands behind x.

    The first axis must be the objective.
    """

    def __init__(
        self, game: Game, axes: Sequence[Axis], origins: Sequence[int], grid: Grid, iterates: Sequence[list[Cylinder]]
    ) -> None:
        self._game, self._axes, self._origins, self._grid, self._iterates = game, axes, origins, grid, iterates
        self._first_step: dict[tuple[int, Halfspace], int] = {}
        for step, sets in enumerate(iterates):
            for state, cylinder in enumerate(sets):
                for facet in cylinder.base.halfspaces:
                    self._first_step.setdefault((state, facet), step)
        self._numbers: dict[tuple[int, Halfspace], int] = {}
        self._queue: list[tuple[int, Halfspace]] = []
        self._problem = cache(lambda step, state: StageProblem(grid.game, iterates[step], state))
        self._cite = cache(self._citation)

    def evidence(self, direction: Vector) -> Evidence:
        """Cuts that bound a direction by the last set at the start."""
        cites = self._cite(len(self._iterates) - 1, self._grid.game.start, direction)
        cuts = [self._cut(state, facet) for state, facet in self._queue]  # the queue grows as cuts cite others
        return Evidence(cuts=cuts, bounds=[Bound(self._game.start, self._in_game_units(direction), cites)])

    def _citation(self, step: int, state: int, direction: Vector) -> Citation:
        """Facets that add up to a set's support. The checker's box is inside the first sets, and exact at an end."""
        if step == 0 or self._origins[state] in self._game.endings:
            return {}
        cylinder, cites = self._iterates[step][state], {}
        for index, weight in cylinder.base.support_weights(restrict(direction, cylinder.tracked)).items():
            key = (state, cylinder.base.halfspaces[index])
            if self._first_step[key]:
                if self._numbers.setdefault(key, len(self._queue)) == len(self._queue):
                    self._queue.append(key)
                cites[self._numbers[key]] = weight
        return cites

    def _cut(self, state: int, facet: Halfspace) -> Cut:
        game, rank = self._grid.game, self._first_step[state, facet]
        problem, stage = self._problem(rank - 1, state), game.stages[state]
        direction = extend(game, facet.normal, self._grid.players(state))
        multipliers = problem.maximize(direction).multipliers

        def continuation(joint: int) -> dict[int, Citation]:
            tilted, constant = problem.tilt(joint, direction, multipliers)
            chances = stage.outcomes[joint].next

            def suffices(sets: Sequence[Cylinder]) -> bool:
                later = sum((chance * dot(tilted, sets[x].farthest(tilted)) for x, chance in chances.items()), ZERO)
                return constant + game.common_discount * later <= facet.offset

            step = bisect_left(self._iterates, True, hi=rank - 1, key=suffices)
            return {self._origins[x]: cites for x in chances if (cites := self._cite(step, x, tilted))}

        threats = {
            (agent, self._origins[x]): self._cite(rank - 1, x, unit(len(direction), agent, -self._axes[agent].width))
            for agent in sorted({agent for agent, _, _ in multipliers})
            for x in stage.successors
        }
        return Cut(
            state=self._origins[state],
            direction=self._in_game_units(direction),
            offset=facet.offset + dot(direction, [axis.center / axis.width for axis in self._axes]),
            multipliers={row: multiplier / self._axes[row[0]].width for row, multiplier in multipliers.items()},
            continuation=[continuation(joint) for joint in range(len(stage.outcomes))],
            threats=threats,
            rank=rank,
        )

    def _in_game_units(self, direction: Vector) -> dict[int, fmpq]:
        """The checker numbers the objective after the players."""
        entries = enumerate(zip(direction, self._axes))
        return {player or len(direction): entry / axis.width for player, (entry, axis) in entries if entry}
