"""A search taken to ever finer levels, and the evidence that can be drawn from it at each."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.algebraic import Algebraic
from exactvsi.arithmetic.numbers import Number, rational
from exactvsi.bounds.decision_processes import is_small
from exactvsi.bounds.rounded_cuts import emptiness, outer_offer
from exactvsi.bounds.simple_cuts import simple_bounds
from exactvsi.bounds.tight_cuts import exact_bounds
from exactvsi.checker.attempts import Guess, Offer
from exactvsi.checker.claims import Tolerance
from exactvsi.errors import Stuck
from exactvsi.policies.margins import recognised, strict, thresholds
from exactvsi.policies.postponing import postponed
from exactvsi.policies.trimming import Rooted
from exactvsi.progress import Cause, Progress, Run, Stop
from exactvsi.search.driver import Search
from exactvsi.search.layout.tables import ScaledGame


class Levels:
    """`stop` says why there are no more. As a context, it notes a search that gets stuck, whose cuts still stand."""

    def __init__(
        self,
        scaled: ScaledGame,
        tolerance: Tolerance,
        run: Run,
        pinned: tuple[int, ...] = (),
        roots: Sequence[int] | None = None,
    ) -> None:
        self.scaled, self.tolerance, self.run = scaled, tolerance, run
        self.pinned, self.roots = pinned, roots
        self.stop = Stop(Cause.FAILED, "no exact structure was recognised, down to the finest accuracy of the search")
        self.accuracy, self.target, self.nodes = tuning.LAST_LEVEL, 0.0, 0
        self._share = 1.0  # of delta, that each incentive row of a policy may use

    def __enter__(self) -> Levels:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if isinstance(error, Stuck):
            self.stop = Stop(Cause.EXHAUSTED, str(error))
        return isinstance(error, Stuck)

    def _new_search(self, tolerance: Tolerance, run: Run) -> Search:
        accuracy = np.full(self.scaled.coordinates, self.accuracy * self.scaled.impatience)
        return Search(self.scaled, run, accuracy, tolerance=tolerance, pinned=self.pinned, roots=self.roots)

    @cached_property
    def search(self) -> Search:
        return self._new_search(self.tolerance, self.run)

    @property
    def history(self) -> list[Progress]:
        return self.search.history if "search" in vars(self) else []

    def reached(self, enough: Number | None = None) -> Iterator[float]:
        """Each level once the search has reached it. `enough` is an error, in the game's units, that would do."""
        level, step = tuning.FIRST_LEVEL, tuning.LEVEL_STEP
        if enough:
            self.target = max(
                self.scaled.scale(enough)[list(self.pinned) or -1].min() / tuning.GAP_PARTS, tuning.LAST_LEVEL
            )
            # An exact structure, if there is one, shows long before a very fine target is reached.
            level = min(tuning.FIRST_LEVEL_WITH_TARGET, max(self.target, tuning.EXACT_FROM / 2))
            step = tuning.LEVEL_STEP_WITH_TARGET
        if len(self.scaled.game.agents) > tuning.MANY_AGENTS:
            self.accuracy = max((self.target or level) / step**3, tuning.LAST_LEVEL)
        while True:
            if isinstance(candidate := self.search.approach(level), Stop):
                self.stop = candidate
                return
            self.nodes = len(candidate.meta)
            yield level
            if level <= self.accuracy:
                return
            if self.nodes > tuning.MOST_NODES and (not enough or level < self.target / step):
                self.stop = Stop(Cause.FAILED, "no exact structure was recognised before the policy grew too large")
                return
            level = max(level / step, self.target if level > self.target else self.accuracy)

    def is_near(self, value: Number, level: float) -> bool:
        """Whether the search's upper bound might be converging to this value."""
        reach = rational(tuning.NEAR_LEVELS * level / self.scaled.impatience)
        return self.search.upper() - value < self.search.tracking.unit * reach

    def outer_evidence(self) -> Offer:
        return outer_offer(self.search) if "search" in vars(self) else None

    def emptiness(self) -> Guess | None:
        return emptiness(self.search) if "search" in vars(self) else None

    def exact_bounds(self, level: float, known: Iterable[Number | None]) -> Iterator[Guess]:
        """Candidates for cuts that touch. They are sought first in the field of the numbers already `known`."""
        if level <= tuning.EXACT_FROM and isinstance(self.tolerance.delta, fmpq):
            values = [value for value in known if value is not None]
            if not self.scaled.game.is_standard and not self.tolerance.delta and is_small(self.scaled.game):
                yield from map(Guess, simple_bounds(self.search, level, values))
            hint = next((value for value in values if isinstance(value, Algebraic)), None)
            tight = self.search.tightened()
            for threshold in thresholds(level):
                if tight and (evidence := exact_bounds(tight, self.tolerance, threshold, hint)) is not None:
                    yield Guess(evidence)

    def equilibria(self, level: float, coordinates: Collection[int], *, exact_values: bool) -> Iterator[Rooted]:
        """Candidates for delta-CEs near the roots."""
        search = self.search
        if self.tolerance.delta:
            yield from self._relaxed(level, coordinates)
            if not exact_values:
                return
            search = self._strict
        yield from self.recognised(level, coordinates, search)
        if search.engine.emptied is None:
            yield from map(self._boxed, strict(search, level, coordinates, exact_values=exact_values))

    def recognised(self, level: float, coordinates: Collection[int], search: Search | None = None) -> Iterator[Rooted]:
        return map(self._boxed, recognised(search or self.search, level, coordinates))

    def candidate(self, coordinates: Collection[int]) -> Rooted:
        """The latest policy of the search, rounded."""
        assert self.search.candidate is not None
        return self._boxed(Rooted(self.search.candidate.evidence(coordinates), self.search.candidate.roots))

    def _boxed(self, found: Rooted) -> Rooted:
        return postponed(found._replace(evidence=replace(found.evidence, box=self.search.box())))

    @cached_property
    def _strict(self) -> Search:
        return self._new_search(Tolerance(), self.run._replace(listener=None))

    def _relaxed(self, level: float, coordinates: Collection[int]) -> Iterator[Rooted]:
        """Gains at single steps add up along a plan, so each row gets the share of delta that the sum allows."""
        delta, conditional = self.tolerance.delta, self.tolerance.conditional
        allowed, quiet = self.scaled.scale(delta), self.run._replace(listener=None)
        for _ in range(tuning.DELTA_TRIES):
            search = self._new_search(Tolerance(delta * rational(self._share), conditional), quiet)
            if isinstance(candidate := search.approach(min(level, allowed.min() / tuning.DELTA_PARTS)), Stop):
                return  # less slack than the question allows may leave no equilibrium
            excess = max(
                [1e-9, *(candidate.slack(agent, conditional) / allowed[agent] for agent in candidate.choosers)]
            )
            if excess < 1:
                yield self._boxed(Rooted(candidate.evidence(coordinates), candidate.roots))
            previous, spare = self._share, min(tuning.GAP_PARTS * level / allowed.min(), 0.1)
            self._share = min(previous / excess * (1 - spare), 1.0)
            if excess < 1 and self._share <= previous * 1.01:  # there is no more to be had
                return
