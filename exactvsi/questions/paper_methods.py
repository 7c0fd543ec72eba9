"""The paper's two methods from end to end (thm:main-alg and thm:main-alg-c-turn).

Run Algorithm 1, take the objective's best point at the start, and unroll it by Algorithm 2. If each step errs by at
most xi, the value is within xi / (1 - g) of the promise and no deviation plan gains more than twice that, conditional
on its recommendation or not. Rounding the promises doubles the error, so the grid step is xi / 2. The turn-based method
leaves half of xi to the players whom it stops tracking, so its step is xi / 4.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.geometry.vectors import Vector, dot, unit
from exactvsi.arithmetic.numbers import ONE, ZERO, Number, decimal, rational
from exactvsi.checker.certificate import Evidence
from exactvsi.checker.claims import Tolerance
from exactvsi.checker.replay import Replay
from exactvsi.errors import InputError, Stuck, within
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Policy
from exactvsi.paper.grid import Grid, grid_lines, grid_step
from exactvsi.paper.grid_proofs import FacetCuts
from exactvsi.paper.meta_game import memory_length, meta_game
from exactvsi.paper.normalization import Axis, natural_axes, normalize
from exactvsi.paper.unrolling import Unrolling
from exactvsi.paper.value_sets import Cylinder, everyone
from exactvsi.policies.values import exact_evidence
from exactvsi.progress import Progress, Run
from exactvsi.questions.conclusions import solution
from exactvsi.questions.results import Solution

WAY_OUT = "use the default method (--method cuts), or a larger epsilon and delta"


def solve_by_grid(game: Game, objective: Objective, epsilon: Number, tolerance: Tolerance, run: Run) -> Solution:
    """An (epsilon, delta)-optimal CE by the grid map. An objective that the agents' values determine gets no axis."""
    method = _Method(game, objective, epsilon, tolerance, run)
    tracked = everyone(game)[1:] if game.agents and 0 not in objective.weights else everyone(game)
    xi, axes = method.resolution(tracks_objective=0 in tracked)
    grid = Grid(normalize(game, axes), xi / 2, [tracked] * len(game.stages), run.deadline.poll)
    return method.finish(grid, axes, range(len(game.stages)))


def solve_by_turns(game: Game, objective: Objective, epsilon: Number, tolerance: Tolerance, run: Run) -> Solution:
    """An (epsilon, delta)-optimal CE by the turn-based map on the lambda-memory meta-game."""
    method = _Method(game, objective, epsilon, tolerance, run)
    xi, axes = method.resolution(tracks_objective=True)
    try:
        meta = meta_game(normalize(game, axes), memory_length(game.common_discount, xi), merge=True)
    except InputError as error:
        raise InputError(f"{error.cause}; {WAY_OUT}", "method") from None
    return method.finish(Grid(meta.game, xi / 4, meta.tracked, run.deadline.poll), axes, meta.origins)


@dataclass
class _Method:
    game: Game
    objective: Objective
    allowed_loss: Number
    tolerance: Tolerance
    run: Run

    def __post_init__(self) -> None:
        self.weights = tuple(self.objective.weights.get(player, ZERO) for player in everyone(self.game))
        with within("method"):
            self.epsilon, self.delta = rational(self.allowed_loss), rational(self.tolerance.delta)
            if self.epsilon <= 0 or self.delta <= 0:
                raise InputError("a grid needs a positive epsilon and delta; the default method (cuts) also takes 0")

    def resolution(self, *, tracks_objective: bool) -> tuple[fmpq, list[Axis]]:
        """xi, and axes so wide that xi / (1 - g) on each is exactly the error allowed in that coordinate."""
        allowed = [self.epsilon] + [self.delta / 2] * len(self.game.agents)
        for agent in () if tracks_objective else self.objective.weights:
            allowed[agent] = min(allowed[agent], self.epsilon / sum(map(abs, self.weights), ZERO))
        axes = natural_axes(self.game, self.weights)
        shares = [error / axis.width for error, axis in zip(allowed, axes) if axis.width]
        if not tracks_objective and axes[0].width:
            del shares[0]
        share = min(shares, default=ONE)
        xi = grid_step(self.game.common_discount, share, 2 * share)
        widths = [max(axis.width, (1 - self.game.common_discount) * error / xi) for error, axis in zip(allowed, axes)]
        return xi, [replace(axis, width=width) for axis, width in zip(axes, widths)]

    def finish(self, grid: Grid, axes: Sequence[Axis], origins: Sequence[int]) -> Solution:
        _require_hope(grid)
        start, direction, deadline = grid.game.start, self._direction(grid, axes), self.run.deadline
        iterates: list[list[Cylinder]] = []
        policy = None
        with suppress(Stuck):
            for sets in grid.iterates():
                iterates.append(sets)
                best = sets[start].farthest(direction)
                self._report(dot(direction, best) + dot(direction, [axis.center / axis.width for axis in axes]))
            policy = Unrolling(grid, sets).policy(best, self.game, origins)
        upper = FacetCuts(self.game, axes, origins, grid, iterates).evidence(direction)
        lower = Evidence() if policy is None else self._evaluate(policy)
        replay = Replay(self.game, self.objective, replace(lower, cuts=upper.cuts, bounds=upper.bounds))
        return solution(replay, self.epsilon, self.tolerance, deadline.reason if deadline.passed else "")

    def _evaluate(self, policy: Policy) -> Evidence:
        if len(policy.nodes) <= tuning.EXACT_IF_NEEDED:
            return exact_evidence(policy, self.objective, deadline=self.run.deadline)
        from exactvsi.policies.rounded_values import rounded_evidence  # loads the compiler

        return rounded_evidence(policy, self.objective)

    def _direction(self, grid: Grid, axes: Sequence[Axis]) -> Vector:
        """The objective, up to a constant, as a linear function on the tracked axes."""
        if 0 in grid.players(grid.game.start):
            return unit(len(axes), 0, axes[0].width)
        return tuple(weight * axis.width for weight, axis in zip(self.weights, axes))

    def _report(self, upper: fmpq) -> None:
        if self.run.listener is not None:
            self.run.listener(Progress(self.run.deadline.elapsed, float(decimal(upper, up=True)), None, None))


def _require_hope(grid: Grid) -> None:
    """Beyond these limits a run would take days."""
    length = 1 / grid.step + 3
    dimensions = [len(grid.players(state)) for state in range(len(grid.game.stages))]
    if max(dimensions) > tuning.COMFORTABLE_COORDINATES or grid_lines(grid.step, dimensions) > tuning.MOST_GRID_LINES:
        points = Decimal(decimal(sum((length**d for d in dimensions), ZERO), up=False, digits=2))
        raise InputError(
            f"the grid is hopeless: it has {points:.1e} points ({decimal(length, up=False)} on each of up to "
            f"{max(dimensions)} axes, at {len(dimensions)} states); {WAY_OUT}",
            "method",
        )
