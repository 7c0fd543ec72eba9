"""Tightening the demands in steps, each only where the evaluated policy shows that it is needed."""

from collections.abc import Callable, Sequence
from copy import copy

import numpy as np
from flint import fmpq

from exactvsi.certificate import Bound, Evidence
from exactvsi.claims import EXACT, Tolerance
from exactvsi.floats.compiling import Floats
from exactvsi.floats.tables import ScaledGame
from exactvsi.numbers import Number, exact_float
from exactvsi.progress import Progress, Run
from exactvsi.search.draft import Draft
from exactvsi.search.engine import Engine, Imprecise
from exactvsi.search.incentives import without_stray_moves
from exactvsi.search.planning import plan_search
from exactvsi.search.proof import Proof, unscaled
from exactvsi.search.stage import Demands

FINEST = 1e-12  # the least tolerance that doubles can serve
STRICTNESS, CONDITIONAL_STRICTNESS = 8.0, 500.0
RARE = 3.0  # times the tolerance of a promise: the chance up to which a move may be dropped
SECONDS_FOR_A_NODE, SECONDS_FOR_A_PAIR = 6e-4, 4e-6  # the checker lists a set's vertices in quadratic time

# Given a draft, how many times too large its gap is, and its errors by coordinate.
Measure = Callable[[Draft], tuple[float, Floats]]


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
        self.root_states = [s for s in roots or [scaled.game.start] if s not in scaled.game.endings]
        self.plan = plan_search(scaled, accuracy, pinned, self.root_states)
        self.engine = Engine(scaled, self.plan.layers, run.seed)
        relief = np.minimum(scaled.scale(tolerance.delta), 10.0)
        coarse = np.full(scaled.coordinates, max(scaled.patience / 4, FINEST))
        self.demands = Demands(
            goal=coarse,
            promise=coarse,
            allowance=relief * (not tolerance.conditional),
            margin=np.outer(-relief * tolerance.conditional, np.ones(len(scaled.game.stages))),
            strictness=CONDITIONAL_STRICTNESS if conditional else STRICTNESS,
            padding=0.0,
            jitter=self.engine.random.random(4093),
        )
        self._demand(coarse, coarse)
        self.least_surplus = np.outer(-accuracy / 2, np.ones(len(scaled.game.stages))) if conditional else None
        # Drafts need be no finer than this, except for conditional slack, which needs the odds among rare moves.
        self.resolution = np.minimum(accuracy, scaled.patience) / 200 * (not conditional)
        self.draft: Draft | None = None
        self.settled = False
        self.history: list[Progress] = []

    def _demand(self, goal: Floats, promise: Floats) -> None:
        padding = max(min(goal.min(), promise.min()) / 100, 3e-14)
        self.demands, self.settled = self.demands._replace(goal=goal, promise=promise, padding=padding), False

    def with_margins(self, margin: Floats) -> "Search":
        """A search that goes on from here for equilibria in which obeying wins by `margin`, by agent and state."""
        twin = self._twin()
        twin.demands = self.demands._replace(margin=margin, strictness=CONDITIONAL_STRICTNESS)
        twin.least_surplus = np.where(margin > 0, margin / 4, -margin.max())
        return twin

    def tightened(self) -> "Search":
        """A copy in which every facet is as low as its multipliers allow, so that each has a tight line."""
        twin = self._twin()
        for _ in range(3):
            twin.engine.tighten(twin.demands, forgone=0.0)
        return twin

    def _twin(self) -> "Search":
        twin = copy(self)
        twin.engine, twin.run, twin.history = self.engine.copy(), self.run._replace(listener=None), []
        twin.draft, twin.settled = None, False
        return twin

    @property
    def root_layers(self) -> list[int]:
        return [int(self.plan.layers.root[state]) for state in self.root_states]

    def roots(self) -> list[int]:
        if self.pinned:
            return self.engine.living(self.root_layers).tolist()  # type: ignore[no-any-return]
        return [int(self.engine.store.polytopes.best[layer]) for layer in self.root_layers]

    def distinct_roots(self, level: float) -> int:
        """The most vertices that any root's set has, counting once those that are about `level` apart."""
        points, size = self.engine.store.vertices.point, len(self.pinned)
        cells = (np.rint(points[self.engine.living(layer), :size] / (4 * level)) for layer in self.root_layers)
        return max(len(np.unique(rounded, axis=0)) for rounded in cells)

    def refine(self, measure: Measure) -> Draft:
        """A draft whose measures are all at most 1. Raises `Stuck` if it cannot get there."""
        before = np.full(self.scaled.coordinates, np.inf)
        while True:
            draft = self._settle()
            gap, errors = measure(draft)
            if gap <= 1 and errors.max() <= 1:
                return draft
            goal, promise = self.demands.goal.copy(), self.demands.promise.copy()
            goal[0] *= _step(gap)
            for coordinate in np.flatnonzero(errors > 1).tolist():
                if errors[coordinate] > 0.9 * before[coordinate] and errors[coordinate] < 2:  # the blame was misplaced
                    goal[coordinate], promise[coordinate] = goal[coordinate] / 2, promise[coordinate] / 2
                    continue
                lenient = draft.leniency(coordinate)
                short = max(draft.shortfall(coordinate), promise[coordinate] / STRICTNESS)
                goal[coordinate] *= _step(errors[coordinate]) if lenient > 0.3 * short else 1
                promise[coordinate] *= _step(errors[coordinate]) if short > 0.3 * lenient else 1
            pinned = list(self.pinned)  # their punishments are kept by promises
            goal[pinned] = promise[pinned] = np.minimum(goal, promise)[pinned]
            goal, promise = np.maximum(goal, FINEST), np.maximum(promise, FINEST)
            if (goal == self.demands.goal).all() and (promise == self.demands.promise).all():
                raise Imprecise("the accuracy asked for is beyond the search's floating point")
            self._demand(goal, promise)
            before = np.where(errors > 1, errors, np.inf)

    def approach(self, level: float) -> Draft:
        """A draft in which the objective, every promise and every punishment are within `level`, in scaled units."""
        return self.refine(lambda draft: (self.gap(draft) / level, draft.errors(obedient=self.exact) / level))

    def _settle(self) -> Draft:
        if self.draft is None or not self.settled:
            self.engine.settle(self.demands, self.roots, self.run.deadline, self._report)
            accuracy = np.minimum(self.demands.goal, self.demands.promise) / 50
            accuracy[-1] = self.demands.goal[0] / 50
            self.draft = Draft(self.engine, np.maximum(accuracy, self.resolution), len(self.roots()))
            self.settled = True
            if self.least_surplus is not None:
                rare = min(RARE * self.demands.promise.min(), 1 / self.engine.rows)
                self.draft = without_stray_moves(self.draft, self.least_surplus, rare)
            self._report(record=True)
        return self.draft

    def _report(self, record: bool = False) -> None:
        self.run.deadline.reserve = self._seconds_to_prove()
        if self.pinned or not (record or self.run.listener):
            return
        value = slack = None
        if self.draft is not None:
            value = _plain(self.value(self.draft))
            slack = max([0.0, *(self.draft.slack(i, False) * _plain(self.scaled.unit[i]) for i in self.draft.choosers)])
        now = Progress(self.run.deadline.elapsed, _plain(self.upper()), value, slack)
        self.history += [now] * record
        if self.run.listener:
            self.run.listener(now)

    def _seconds_to_prove(self) -> float:
        """A rough figure, which only decides how long before a time limit the search stops."""
        sizes = self.engine.store.polytopes.size[self.root_layers].astype(float)
        return SECONDS_FOR_A_NODE * len(self.engine.reached) + SECONDS_FOR_A_PAIR * float(sizes @ sizes) * bool(
            self.pinned
        )

    def upper(self) -> fmpq:
        """The bound on the objective in the game's units, not yet proved."""
        return self.plan.offset + self.plan.unit * exact_float(self.engine.goal_height(self.root_layers[0]))

    def value(self, draft: Draft) -> fmpq:
        own = self.scaled.coordinates - 1
        return self.scaled.origin[own] + self.scaled.unit[own] * exact_float(draft.assessed(own)[1].values[0])

    def gap(self, draft: Draft) -> float:
        return 0.0 if self.pinned else float((self.upper() - self.value(draft)) / self.plan.unit)

    def goal_direction(self) -> dict[int, Number]:
        """The objective as a direction in the game's units."""
        return {k: entry * self.plan.unit for k, entry in unscaled(self.scaled, self.plan.direction).items()}

    def goal_shares(self, proof: Proof) -> dict[int, float]:
        layers, layer = self.plan.layers, self.root_layers[0]
        return proof.shares(layer, layers.goal[layer, : layers.dimension[layer]])

    @property
    def coordinates(self) -> list[int]:
        return sorted({*np.unique(self.plan.layers.coordinate).tolist(), self.scaled.coordinates - 1} - {-1})

    def box(self) -> dict[int, list[tuple[fmpq, fmpq]]]:
        return {coordinate: self.scaled.box(coordinate) for coordinate in self.coordinates}

    def outer_evidence(self) -> Evidence:
        """Cuts that bound the objective, or with pinned players every facet of the roots' sets."""
        proof = Proof(self.engine, self.demands)
        if not self.pinned:
            cites = proof.citation(self.goal_shares(proof), self.plan.unit)
            bounds = [Bound(self.scaled.game.start, self.goal_direction(), cites)]
            return Evidence(box=self.box(), cuts=proof.cuts(), bounds=bounds)
        numbers = [proof.cite(cut) for cut in self.engine.facets(self.engine.living(self.root_layers)).tolist()]
        cuts = proof.cuts()
        return Evidence(box=self.box(), cuts=cuts, bounds=[Bound.of(cuts, number) for number in numbers])


def _step(excess: float) -> float:
    return 1.0 if excess <= 1 else min(max(0.8 / excess, 0.15), 0.7)


def _plain(value: fmpq) -> float:
    """For display only, so a number beyond the floats may be clipped."""
    return float(max(min(value, fmpq(10**300)), fmpq(-(10**300))))
