"""The hull of the integer points of a convex set that is known only through a separation oracle.

The candidates start as all the integer points of a box, stored as one interval for each line along the last axis. To
find the farthest integer point in a direction, show the oracle the farthest candidate: either it is in the set, or the
halfspace that excludes it trims every interval at once. The oracle thus sees about as many points as the hull has
faces, not as many as it contains.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactvsi.arithmetic.geometry.polytope import Halfspace, Polytope
from exactvsi.arithmetic.geometry.vectors import IntegerVector, Vector, clear_denominators, dot

Separator = Callable[[IntegerVector], Halfspace | None]


def integer_hull(low: Sequence[int], high: Sequence[int], separate: Separator) -> Polytope:
    """The hull of the integer points between `low` and `high` for which `separate` returns None.

    For any other point it must return a halfspace that excludes that point and none of the wanted ones.
    """
    candidates = _Candidates(low, high)
    members: set[IntegerVector] = set()

    def farthest(direction: Vector) -> IntegerVector:
        while (point := candidates.farthest(direction)) not in members:
            halfspace = separate(point)
            if halfspace is None:
                members.add(point)
            elif dot(halfspace.normal, point) > halfspace.offset:
                candidates.trim(halfspace)
            else:
                raise ValueError(f"{halfspace} does not exclude {point}")
        return point

    try:
        return Polytope.from_support(farthest, len(low))
    except _NoCandidates:
        return Polytope.hull([], len(low))


class _NoCandidates(Exception):
    pass


class _Candidates:
    def __init__(self, low: Sequence[int], high: Sequence[int]) -> None:
        self._reach = max(map(abs, [*low, *high])) + 1
        kind = np.int64 if self._reach < 2**62 else object
        lines = np.zeros((1, 0), dtype=kind)
        for first, last in zip(low[:-1], high[:-1], strict=True):
            steps = np.array(range(first, last + 1), dtype=kind)
            lines = np.column_stack([np.repeat(lines, len(steps), axis=0), np.tile(steps, len(lines))])
        self._keep(lines, np.full(len(lines), low[-1], dtype=kind), np.full(len(lines), high[-1], dtype=kind))

    def farthest(self, direction: Vector) -> IntegerVector:
        """The lexicographically first maximiser, which is a vertex of the candidates' hull."""
        if not len(self._lines):
            raise _NoCandidates
        weights = self._exact(clear_denominators(direction)[0])
        ends = self._last if weights[-1] > 0 else self._first
        best = np.argmax(self._lines @ weights[:-1] + ends * weights[-1:])
        return (*map(int, self._lines[best]), int(ends[best]))

    def trim(self, halfspace: Halfspace) -> None:
        weights = self._exact(clear_denominators([*halfspace.normal, halfspace.offset])[0])
        room, slope = weights[-1:] - self._lines @ weights[:-2], weights[-2]
        first, last = self._first, self._last
        if slope > 0:
            last = np.minimum(last, room // slope)
        elif slope < 0:
            first = np.maximum(first, -(room // -slope))
        else:
            last = np.where(room >= 0, last, first - 1)
        self._keep(self._lines, first, last)

    def _keep(self, lines: NDArray[Any], first: NDArray[Any], last: NDArray[Any]) -> None:
        alive = first <= last
        self._lines = lines[alive]
        self._first, self._last = first[alive].astype(lines.dtype), last[alive].astype(lines.dtype)

    def _exact(self, weights: IntegerVector) -> NDArray[Any]:
        """Machine integers if no sum of products can overflow, else Python's."""
        return np.array(weights, dtype=np.int64 if sum(map(abs, weights)) * self._reach < 2**62 else object)
