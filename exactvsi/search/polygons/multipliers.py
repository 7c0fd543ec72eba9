"""Multipliers that prove smaller polygons from larger ones, many iterations at a stroke.

For a cut in direction c and a joint action, multipliers mu = t d - c >= 0 turn c into a multiple of one direction d of
the fan. The bound is then c.T + t (the offset of r + g E W - T in direction d). A cut with a prior needs it to hold
with W the smaller polygons, and strictly with W the larger ones. Where one agent would deviate whatever is promised,
mu = t d for that agent's axis d, so that t d is added to c.
"""

from itertools import pairwise
from math import ceil, isnan
from typing import NamedTuple

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.errors import Stuck
from exactvsi.progress import Deadline
from exactvsi.search.compiling.kernels import Kernel, inner
from exactvsi.search.layout.tables import Tables
from exactvsi.search.polygons.iteration import Polygons, best_deviation, deviation_value, narrowed, side

FIRST_FREE, SECOND_FREE = -1.0, -2.0  # in place of t: that for which this agent's multiplier is 0
_UNPROVED = "no multipliers prove the polygons"
Rooms = tuple[float, float]  # under the smaller and the larger offset, measured from T


class Lines(NamedTuple):
    cited: Ints  # by joint action, direction: the place of d, or its complement if d is added to c
    multiple: Floats  # by joint action, direction: t
    deviation: Ints  # by joint action, agent: the joint action after their deviation, or -1
    sides: Floats  # scratch space by polygons (smaller, larger), direction
    threat: Floats  # and by polygons, agent


class Strides:
    """Between offsets on the fan of these polygons."""

    def __init__(self, game: Tables, polygons: Polygons) -> None:
        shape = len(game.reward), len(polygons.corner)
        by_joint = np.empty(shape, np.int32), np.empty(shape), np.empty((shape[0], 2), np.int32)
        self.lines = Lines(*by_joint, np.empty((2, shape[1])), np.empty((2, 2)))
        axes = polygons.axis.tolist()
        # Each quadrant of the fan without its axes; then the upward axes. The downward ones are the threats.
        self._groups = [*(slice(first + 1, end) for first, end in pairwise(axes)), axes[0], axes[1]]
        self._offsets = np.empty((2, *polygons.offset.shape))
        self._fill = _fill_lines.given(game, polygons, self.lines, self._offsets)

    def proves(self, larger: Floats, smaller: Floats, *, tight: bool) -> bool:
        """If so, `lines` says how. Offsets that are `tight` stand for exact ones, which lines may meet with no room."""
        self._offsets[0], self._offsets[1] = smaller, np.maximum(larger, smaller)
        return self._fill(tuning.POLYGON_FINEST if tight else -tuning.LINE_ROUNDING)

    def loosened(self, box: Floats, larger: Floats, smaller: Floats, *, tight: bool) -> Floats:
        """The larger offsets, put back to the box where the proof can do without them. `lines` has that proof."""
        for group in self._groups if larger is not box else ():
            trial = larger.copy()
            trial[group] = box[group]
            larger = trial if self.proves(trial, smaller, tight=tight) else larger
        if not self.proves(larger, smaller, tight=tight):
            raise Stuck(_UNPROVED)
        return larger

    def few(self, iterates: list[Floats], deadline: Deadline, *, tight: bool) -> list[Floats]:
        """Some of the iterates from first to last, each proved by the one before. Only the last may be `tight`."""
        chosen, last = [0], len(iterates) - 1
        while (start := chosen[-1]) < last:
            proved, failed, trial = start, last + 1, last
            while trial > proved:
                deadline.poll()
                if self.proves(iterates[start], iterates[trial], tight=tight and trial == last):
                    proved = trial
                else:
                    failed = trial
                trial = (proved + failed) // 2
            if proved == start:
                raise Stuck(_UNPROVED)
            chosen.append(proved)
        return [iterates[k] for k in chosen]


@inner
def _fitting(lines: Lines, k: int, least: float, most: float, rooms: Rooms, by: float) -> tuple[float, float]:
    """The t for which t * side <= room on both polygons; the smaller may be missed `by` a share."""
    low, high = narrowed(least, most, lines.sides[0, k] - by, rooms[0] + by)
    return narrowed(low, high, lines.sides[1, k] + 2 * tuning.LINE_ROUNDING, rooms[1] - 2 * tuning.LINE_ROUNDING)


@inner
def _well_inside(low: float, high: float) -> float:
    """A short number, or NaN if there is too little room."""
    width, step = min(high - low, low + 4), 1.0
    if not width > 1e-9 * (1 + low):
        return np.nan
    while step > width / 4:
        step /= 2
    return ceil((low + width / 4) / step) * step


@inner
def _turned(direction: Floats, lines: Lines, j: int, k: int, rooms: Rooms, by: float) -> float:
    """A t with t d_k >= c_j that fits, or NaN."""
    least, most, lower, upper = 0.0, np.inf, 0.0, 0.0
    for i in range(2):
        low, high = narrowed(least, most, -direction[k, i], -direction[j, i])
        lower = FIRST_FREE - i if low > least else lower
        upper = FIRST_FREE - i if high < most else upper
        least, most = low, high
    low, high = _fitting(lines, k, least, most, rooms, by)
    if low > high:
        return np.nan
    return lower if low == least else upper if high == most < np.inf else _well_inside(low, high)


@inner
def _choose(direction: Floats, lines: Lines, joint: int, j: int, k: int, rooms: Rooms, by: float) -> bool:
    multiple, added = _turned(direction, lines, j, k, rooms, by), False
    if isnan(multiple) and min(direction[k, 0], direction[k, 1]) == 0 and lines.sides[0, k] < 0:
        left = rooms[0] - lines.sides[0, j], rooms[1] - lines.sides[1, j]
        low, high = _fitting(lines, k, 0.0, np.inf, left, -tuning.LINE_ROUNDING)
        multiple, added = _well_inside(low, high), True
    lines.cited[joint, j], lines.multiple[joint, j] = ~k if added else k, multiple
    return not isnan(multiple)


@inner
def _fill_joint(game: Tables, fan: Polygons, lines: Lines, offsets: Floats, state: int, joint: int, by: float) -> bool:
    direction, threat, size = fan.direction, lines.threat, len(fan.corner)
    for n in range(2):
        for i in range(2):
            threat[n, i] = deviation_value(game, offsets[n, fan.axis[2 + i]], lines.deviation[joint, i], i + 1)
        for k in range(size):
            lines.sides[n, k] = side(game, direction, offsets[n], joint, k, threat[n, 0], threat[n, 1])
    last = 0
    for j in range(size):
        rooms = (
            offsets[0, j, state] - direction[j, 0] * threat[0, 0] - direction[j, 1] * threat[0, 1],
            offsets[1, j, state] - direction[j, 0] * threat[1, 0] - direction[j, 1] * threat[1, 1],
        )
        if lines.sides[0, j] <= rooms[0] + by and lines.sides[1, j] <= rooms[1] - 2 * tuning.LINE_ROUNDING:
            lines.cited[joint, j], lines.multiple[joint, j] = j, 1.0  # no multipliers, which is quickest to check
            continue
        tried = 0
        while tried < size and not _choose(direction, lines, joint, j, (last + tried) % size, rooms, by):
            tried += 1
        if tried == size:
            return False
        last = (last + tried) % size
    return True


@Kernel
def _fill_lines(game: Tables, fan: Polygons, lines: Lines, offsets: Floats, by: float) -> bool:
    """For each a and c, find d and t with c.T + t h(r + g E W - T, d) <= h(W, c), for both the smaller and larger W.

    The deviations behind T are the best against the smaller polygons, or else against the larger.
    """
    for state in range(len(game.low)):
        for joint in range(game.first_joint[state], game.first_joint[state + 1]):
            for n in range(2):
                for i in range(2):
                    lines.deviation[joint, i] = best_deviation(game, offsets[n, fan.axis[2 + i]], state, joint, i + 1)
                if _fill_joint(game, fan, lines, offsets, state, joint, by):
                    break
            else:
                return False
    return True
