"""Tightening the precision in steps, each only where the evaluated policy shows that it is needed."""

from collections.abc import Callable, Sequence
from copy import copy

import numpy as np
from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats
from exactvsi.arithmetic.numbers import ZERO, exact_float, plain, rational
from exactvsi.checker.claims import EXACT, Tolerance
from exactvsi.model.concepts import Concept
from exactvsi.progress import Cause, Progress, Run, Stop
from exactvsi.search.candidates.candidate import Candidate
from exactvsi.search.candidates.surpluses import without_stray_moves
from exactvsi.search.iteration.engine import Engine
from exactvsi.search.layout.tables import ScaledGame
from exactvsi.search.layout.tracking import choose_tracking
from exactvsi.search.programs.lagrangians import Precision
from exactvsi.search.stationary.play import minmax_reversions

# Given a candidate, how many times too large its gap is, and its errors by coordinate.
Measure = Callable[[Candidate], tuple[float, Floats]]


class Search:
    """Outer sets for the equilibria within `tolerance`.

    With no `pinned` players it seeks the best for the objective. With some, it seeks the whole set of their values
    at each of the `roots`.
    """

    def __init__(
        self,
        scaled: ScaledGame,
        run: Run,
        accuracy: Floats,
        *,
        tolerance: Tolerance = EXACT,
        conditional: bool = False,
        pinned: tuple[int, ...] = (),
        roots: Sequence[int] | None = None,
    ) -> None:
        self.scaled, self.run, self.pinned, self.exact = scaled, run, pinned, not tolerance.delta
        conditional = conditional or scaled.game.concept is Concept.PURE
        self.root_states = [s for s in roots or [scaled.game.start] if s not in scaled.game.endings]
        self.reversions = minmax_reversions(scaled) if self.exact else {}  # slack allows harsher punishments
        self.tracking = choose_tracking(scaled, accuracy, pinned, self.root_states, self.reversions)
        self.engine = Engine(scaled, self.tracking.metas, run.seed)
        relief = np.minimum(scaled.scale(tolerance.delta), 10.0)
        coarse = np.full(scaled.coordinates, max(scaled.impatience / 4, tuning.FINEST))
        self.precision = Precision(
            goal=coarse,
            promise=coarse,
            allowance=relief * (not tolerance.conditional),
            margin=np.outer(-relief * tolerance.conditional, np.ones(len(scaled.game.stages))),
            strictness=tuning.CONDITIONAL_STRICTNESS if conditional else tuning.STRICTNESS,
            padding=0.0,
            jitter=self.engine.random.random(4093),
        )
        self._require(coarse, coarse)
        self.least_surplus = np.outer(-accuracy / 2, np.ones(len(scaled.game.stages))) if conditional else None
        # Candidates need be no finer than this, except for conditional slack, which needs the odds among rare moves.
        self.resolution = np.minimum(accuracy, scaled.impatience) / 200 * (not conditional)
        self.candidate: Candidate | None = None
        self.settled = False
        self.history: list[Progress] = []

    def _require(self, goal: Floats, promise: Floats) -> None:
        padding = max(min(goal.min(), promise.min()) / tuning.PADDING_PARTS, tuning.LEAST_PADDING)
        self.precision, self.settled = self.precision._replace(goal=goal, promise=promise, padding=padding), False

    def with_margins(self, margin: Floats) -> "Search":
        """A search that goes on from here for equilibria in which obeying wins by `margin`, by agent and state."""
        twin = self.twin()
        twin.precision = self.precision._replace(margin=margin, strictness=tuning.CONDITIONAL_STRICTNESS)
        twin.least_surplus = np.where(margin > 0, margin / 4, -margin.max())
        return twin

    def tightened(self) -> "Search | None":
        """A copy in which every facet is as low as its multipliers allow, so that each has a tight line."""
        twin = self.twin()
        for _ in range(3):
            twin.engine.tighten(twin.precision, forgone=0.0)
        return twin if twin.engine.emptied is None else None

    def twin(self) -> "Search":
        twin = copy(self)
        twin.engine, twin.run, twin.history = self.engine.copy(), self.run._replace(listener=None), []
        twin.candidate, twin.settled = None, False
        return twin

    @property
    def root_metas(self) -> list[int]:
        return [int(self.tracking.metas.root[state]) for state in self.root_states]

    def roots(self) -> list[int]:
        if self.pinned:
            return self.engine.living(self.root_metas).tolist()  # type: ignore[no-any-return]
        return [int(self.engine.store.polytopes.best[meta]) for meta in self.root_metas]

    def distinct_roots(self, level: float) -> int:
        """The most vertices that any root's set has, counting once those that are about `level` apart."""
        points, size = self.engine.store.vertices.point, len(self.pinned)
        cells = (np.rint(points[self.engine.living(meta), :size] / (4 * level)) for meta in self.root_metas)
        return max(len(np.unique(rounded, axis=0)) for rounded in cells)

    def refine(self, measure: Measure) -> Candidate | Stop:
        """A candidate whose measures are all at most 1."""
        before = np.full(self.scaled.coordinates, np.inf)
        while True:
            if isinstance(candidate := self._settle(), Stop):
                return candidate
            gap, errors = measure(candidate)
            if gap <= 1 and errors.max() <= 1:
                return candidate
            goal, promise = self.precision.goal.copy(), self.precision.promise.copy()
            goal[0] *= _step(gap)
            if len(self.scaled.goal) > 1:  # an objective that turns is kept by promises
                promise[self.scaled.goal] *= _step(gap)
            for coordinate in np.flatnonzero(errors > 1).tolist():
                if tuning.STALLED * before[coordinate] < errors[coordinate] < 2:
                    goal[coordinate], promise[coordinate] = goal[coordinate] / 2, promise[coordinate] / 2
                    continue
                mild = candidate.punishment_gap(coordinate)
                short = max(candidate.shortfall(coordinate), promise[coordinate] / tuning.STRICTNESS)
                goal[coordinate] *= _step(errors[coordinate]) if mild > tuning.BLAME * short else 1
                promise[coordinate] *= _step(errors[coordinate]) if short > tuning.BLAME * mild else 1
            pinned = list(self.pinned)  # their punishments are kept by promises
            goal[pinned] = promise[pinned] = np.minimum(goal, promise)[pinned]
            goal, promise = np.maximum(goal, tuning.FINEST), np.maximum(promise, tuning.FINEST)
            if (goal == self.precision.goal).all() and (promise == self.precision.promise).all():
                return Stop(Cause.FAILED, "the accuracy asked for is beyond the search's floating point")
            self._require(goal, promise)
            before = np.where(errors > 1, errors, np.inf)

    def approach(self, level: float) -> Candidate | Stop:
        """A candidate whose objective, promises and punishments are all within `level`, in scaled units."""
        return self.refine(
            lambda candidate: (self.gap(candidate) / level, candidate.errors(obedient=self.exact) / level)
        )

    def with_tolerance(self, promise: float, suffices: Callable[[fmpq], bool] | None = None) -> Candidate | Stop:
        """A candidate whose vertices each keep their promises to within this, whatever that adds up to.

        The search stops on the way if its upper bound `suffices`, and can be taken up again.
        """
        while not isinstance(found := self._settle(suffices), Stop) and self.precision.promise.max() > promise:
            tolerance = np.full(
                self.scaled.coordinates, max(self.precision.promise.max() * tuning.MOST_SHRINK, promise)
            )
            self._require(tolerance / tuning.GOAL_PARTS, tolerance)
        return found

    def _settle(self, suffices: Callable[[fmpq], bool] | None = None) -> Candidate | Stop:
        def is_enough() -> bool:
            self._report()
            return suffices is not None and suffices(self.upper())

        if self.candidate is None or not self.settled:
            self.engine.add_minmax_cuts(self.reversions, self.precision)  # again, since the padding has shrunk
            self.engine.settle(self.precision, self.roots, self.run.deadline, is_enough)
            if self.engine.emptied is not None:
                return Stop(Cause.FAILED, "rounding errors emptied a value set")
            if suffices is not None and suffices(self.upper()):
                return Stop(Cause.SETTLED)
            accuracy = np.minimum(self.precision.goal, self.precision.promise) / 50
            accuracy[-1] = self.precision.goal[0] / 50
            self.candidate = Candidate(self.engine, np.maximum(accuracy, self.resolution), len(self.roots()))
            self.settled = True
            if self.least_surplus is not None:
                rare = min(tuning.RARE * self.precision.promise.min(), 1 / self.engine.rows)
                self.candidate = without_stray_moves(self.candidate, self.least_surplus, rare)
            self._report(record=True)
        return self.candidate

    def _report(self, record: bool = False) -> None:
        self.run.deadline.reserve = self._seconds_to_prove()
        if self.pinned or not (record or self.run.listener):
            return
        value = slack = None
        if self.candidate is not None:
            value = plain(self.value(self.candidate))
            slack = max(
                [0.0, *(self.candidate.slack(i, False) * plain(self.scaled.unit[i]) for i in self.candidate.choosers)]
            )
        now = Progress(self.run.deadline.elapsed, plain(self.upper()), value, slack)
        self.history += [now] * record
        if self.run.listener:
            self.run.listener(now)

    def _seconds_to_prove(self) -> float:
        """A rough figure, which only decides how long before a time limit the search stops."""
        sizes = self.engine.store.polytopes.size[self.root_metas].astype(float)
        pairs = float(sizes @ sizes) if self.pinned else 0.0
        game = self.engine.game
        edges = float(
            self.engine.store.polytopes.size @ np.diff(game.first_edge[game.first_joint])[self.tracking.metas.state]
        )
        nodes = 0 if self.candidate is None else len(self.engine.reached)
        return (
            tuning.SECONDS_FOR_A_NODE * nodes
            + tuning.SECONDS_FOR_A_TERM * (pairs + edges)
            + tuning.SECONDS_FOR_A_MULTIPLIER * self.engine.dense_multipliers()
        )

    def upper(self) -> fmpq:
        """The bound on the objective in the game's units, not yet proved."""
        return self.tracking.offset + self.tracking.unit * exact_float(self.engine.goal_height(self.root_metas[0]))

    def value(self, candidate: Candidate) -> fmpq:
        scaled = self.scaled
        values = {
            k: scaled.origin[k] + scaled.unit[k] * exact_float(candidate.assessed(k)[1].values[0]) for k in scaled.goal
        }
        return rational(sum((weight * values[k] for k, weight in scaled.frame.goal.items()), ZERO))

    def gap(self, candidate: Candidate) -> float:
        return 0.0 if self.pinned else float((self.upper() - self.value(candidate)) / self.tracking.unit)

    @property
    def coordinates(self) -> list[int]:
        return sorted({*np.unique(self.tracking.metas.coordinate).tolist(), *self.scaled.goal} - {-1})

    def box(self) -> dict[int, list[tuple[fmpq, fmpq]]]:
        return {coordinate: self.scaled.box(coordinate) for coordinate in self.coordinates}


def shrinkage(excess: float, most: float) -> float:
    """The factor for a tolerance whose error is `excess` times too large."""
    return min(max(tuning.AIM / excess, most), tuning.LEAST_SHRINK)


def _step(excess: float) -> float:
    return 1.0 if excess <= 1 else shrinkage(excess, tuning.MOST_SHRINK)
