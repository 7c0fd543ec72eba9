"""The operator of Abreu, Pearce and Stacchetti for two agents and pure strategies, which needs no linear program.

A joint action a generates r(a) + g E W(s'), cut by v_i >= T_i(a), where T_i(a) is what i's best deviation leaves them.
As Abreu and Sannikov observed, its extreme point in any direction is either that of the uncut sum, or one of at most
four points where an incentive constraint binds. All states share one fan of directions, so a sum of polygons is a sum
of their offsets.
"""

from collections.abc import Callable
from copy import copy
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.arithmetic.geometry.plane import outline
from exactvsi.errors import Stuck
from exactvsi.progress import Deadline
from exactvsi.search.compiling.kernels import Kernel, inner
from exactvsi.search.layout.tables import ScaledGame, Tables
from exactvsi.search.polytopes.store import ints

# A fan runs anticlockwise round the unit square, holds the axes, and repeats its first direction at its end.
AXES = np.array([[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0], [1.0, 0.0]])
NO_THREAT = -1.0  # below every value, for an agent who has no choice
CROWDED = "the polygons have too many sides"


class Polygons(NamedTuple):
    """One for each state. The arrays may have rows to spare after the last axis."""

    direction: Floats
    offset: Floats  # by direction, state
    corner: Floats  # by direction, state, agent: where its side meets the next
    axis: Ints  # the places of AXES in the fan

    def copy(self) -> "Polygons":
        size = self.axis[-1]
        parts = self.direction[: size + 1], self.offset[: size + 1], self.corner[:size], self.axis
        return Polygons(*(part.copy() for part in parts))  # type: ignore[arg-type]

    def sides(self, state: int, tolerance: float) -> list[int]:
        """The directions without which this state's polygon would grow by more than the tolerance."""
        corners = np.append(self.corner, self.corner[:1], axis=0)[:, state : state + 1].copy()
        needed = ints(len(corners))
        count = _needed(Supports(self.direction, corners, ints(0, 0)), len(corners), tolerance, needed)
        kept: list[int] = needed[: count - 1].tolist()
        for axis in self.axis[:-1].tolist():  # a fan needs them, but they may only blunt a corner
            three = [kept[kept.index(axis) - 1], axis, kept[(kept.index(axis) + 1) % len(kept)]]
            (a, b), (x, y), (c, d) = self.direction[three].tolist()
            before, own, after = self.offset[three, state].tolist()
            turn, height = a * d - b * c, before * (x * d - y * c) + after * (a * y - b * x)
            if turn > tuning.SHARPEST_CORNER and height / turn <= own + tolerance:
                kept.remove(axis)
        return kept


class Supports(NamedTuple):
    """The highest points that some polygons generate."""

    direction: Floats
    point: Floats  # by direction, state, agent
    joint: Ints  # by direction, state

    def outlines(self, tolerance: float) -> list[Ints]:
        """By state, the directions of the vertices."""
        return [outline(points, tolerance) for points in self.point[:-1].swapaxes(0, 1)]


class _Work(NamedTuple):
    threat: Floats  # by joint action, agent
    binding: Floats  # by joint action, point, agent
    bindings: Ints  # by joint action: how many such points it has, or -1 if it cannot be enforced
    change: Floats  # the most by which a height has moved
    margin: Floats  # by which obeying must beat every deviation
    kept: Ints  # the supports that become sides


class PolygonIteration:
    """Iterates from the box down. `change` is how far the last step moved."""

    def __init__(self, scaled: ScaledGame, deadline: Deadline) -> None:
        self.scaled, self.deadline = scaled, deadline
        joints, states = len(scaled.tables.reward), len(scaled.game.stages)
        self.steps = int(tuning.POLYGON_STEPS / scaled.impatience)
        room = min(tuning.MOST_DIRECTIONS, tuning.MOST_POLYGON_ENTRIES // (joints + 4 * states))
        self._out = Supports(np.empty((room, 2)), np.empty((room, states, 2)), np.empty((room, states), np.int32))
        self._now = Polygons(np.empty((room, 2)), np.empty((room, states)), np.empty((room, states, 2)), ints(5))
        by_joint = np.empty((joints, 2)), np.empty((joints, 4, 2)), ints(joints)
        self._work = _Work(*by_joint, np.zeros(1), np.zeros(1), ints(room))
        self.fans: list[Floats] = []  # of the iterates so far
        self.polygons, self.tolerance, self.change = self.box(AXES, 0.0), tuning.FIRST_LEVEL, inf

    def box(self, fan: Floats, padding: float) -> Polygons:
        low, high = self.scaled.tables.low[:, 1:3] - padding, self.scaled.tables.high[:, 1:3] + padding
        offset = np.maximum(fan, 0) @ high.T + np.minimum(fan, 0) @ low.T
        corner = np.where((fan[:-1] + fan[1:])[:, None] > 0, high, low)
        return Polygons(fan, offset, corner, np.flatnonzero(fan[:, 0] * fan[:, 1] == 0).astype(np.int32))

    def generated(self, polygons: Polygons, fan: Floats, tolerance: float, padding: float) -> Supports:
        """In these directions, and in as many more as bring the points' hull within the tolerance of their sides."""
        step = self._stepping(fan, padding)
        self._resume(polygons)
        return self._supports(step(tolerance))

    def refine(
        self, target: float, most_directions: float = inf, padding: float = tuning.POLYGON_FINEST / 50
    ) -> Supports | None:
        """Go on until a step moves no further than its own error, or stalls. None if that takes too many directions."""
        step, now, pace = self._stepping(AXES, padding), self._now, sqrt(self.scaled.discount)
        self._resume(self.polygons)
        left, milestone = self.steps, inf
        while left := left - 1:
            count = step(self.tolerance)
            if self.change < milestone:  # the sets can converge far more slowly than the discount factor suggests
                left, milestone = max(left, self.steps // 2), max(self.change, target) / 10
            self.fans.append(fan := now.direction[: now.axis[-1] + 1].copy())
            if len(fan) > most_directions:
                return None
            if self.tolerance <= target and self.change <= 4 * target:
                break
            # Detail is wasted on an iterate that is about to move.
            self.tolerance = max(min(self.change / 10, self.tolerance * pace), self.tolerance / 4, target)
        self.polygons = now.copy()
        return self._supports(count)

    def copy(self) -> "PolygonIteration":
        twin = copy(self)
        twin.fans = list(self.fans)
        return twin

    def with_margin(self, margin: float) -> "PolygonIteration":
        """An iteration that goes on from here for the equilibria in which obeying wins by so much."""
        twin = self.copy()
        twin._work = self._work._replace(margin=np.array([margin]))
        return twin

    def past_directions(self, most: int) -> list[list[float]]:
        """The axes and diagonals, and up to so many from evenly spaced iterates."""
        fans = self.fans[:: 1 + sum(map(len, self.fans)) // most] if most else []
        past = [direction for fan in fans for direction in fan.tolist()][:most]
        return [*AXES.tolist(), *(AXES[1:] + AXES[:-1]).tolist(), *past]

    def descent(self, fan: Floats, padding: float, enough: float) -> tuple[list[Floats], Polygons]:
        """The offsets of each iterate on a fixed fan, until a step moves by little enough; and the last iterate."""
        step, offset = self._stepping(fan, padding), self._now.offset[: len(fan)]
        self._resume(self.box(fan, 2 * padding / self.scaled.decay))
        offsets = [offset.copy()]
        for _ in range(min(self.steps + len(self.fans), tuning.MOST_POLYGON_ENTRIES // offset.size)):
            step(inf)
            offsets.append(offset.copy())
            if self.change <= enough + 2 * padding:
                break
        return offsets, self._now.copy()

    def _resume(self, polygons: Polygons) -> None:
        now, size = self._now, len(polygons.corner)
        now.direction[: size + 1], now.offset[: size + 1], now.corner[:size], now.axis[:] = polygons

    def _stepping(self, fan: Floats, padding: float) -> Callable[[float], int]:
        """One iteration to a tolerance, which returns the number of supports. With none, it keeps to the fan."""
        if len(fan) >= len(self._out.direction):
            raise Stuck(CROWDED)
        iterate = _iterate.given(self.scaled.tables, self._work, self._out, self._now, fan, padding)

        def step(tolerance: float) -> int:
            self.deadline.poll()
            if (count := iterate(tolerance)) < 0:
                raise Stuck(CROWDED)
            if not count:
                raise Stuck("a state seems to have no pure equilibrium")
            self.change = self._work.change.item()
            return count

        return step

    def _supports(self, count: int) -> Supports:
        return Supports(*(column[:count].copy() for column in self._out))  # type: ignore[arg-type]


@inner
def best_deviation(game: Tables, heights: Floats, state: int, joint: int, agent: int) -> int:
    """The joint action after the agent's best deviation, or -1. `heights` are minus their threat points, by state."""
    best, most = -1, -np.inf
    for mover in range(game.movers[state]):
        for played in range(game.choices[state, mover] if game.deviator[state, mover] == agent else 0):
            other = joint + (played - game.action[joint, mover]) * game.stride[state, mover]
            worth = deviation_value(game, heights, other, agent)
            if other != joint and worth > most:
                best, most = other, worth
    return best


@inner
def deviation_value(game: Tables, heights: Floats, other: int, agent: int) -> float:
    if other < 0:
        return NO_THREAT
    total: float = game.reward[other, agent]
    for edge in range(game.first_edge[other], game.first_edge[other + 1]):
        total -= game.edge_weight[edge] * heights[game.edge_state[edge]]
    return total


@inner
def side(game: Tables, direction: Floats, offset: Floats, joint: int, k: int, x: float, y: float) -> float:
    """The offset of r(a) + g E W(s') in direction k, measured from the point (x, y)."""
    total = direction[k, 0] * (game.reward[joint, 1] - x) + direction[k, 1] * (game.reward[joint, 2] - y)
    for edge in range(game.first_edge[joint], game.first_edge[joint + 1]):
        total += game.edge_weight[edge] * offset[k, game.edge_state[edge]]
    return float(total)


@inner
def _corner(game: Tables, old: Polygons, joint: int, k: int) -> tuple[float, float]:
    x, y = game.reward[joint, 1], game.reward[joint, 2]
    for edge in range(game.first_edge[joint], game.first_edge[joint + 1]):
        x += game.edge_weight[edge] * old.corner[k, game.edge_state[edge], 0]
        y += game.edge_weight[edge] * old.corner[k, game.edge_state[edge], 1]
    return x, y


@inner
def _fill_threats(game: Tables, work: _Work, old: Polygons, state: int, padding: float) -> None:
    """T_i(a), lowered so that a tie survives rounding. Obeying counts as a deviation, which asks nothing of v."""
    threat, margin = work.threat, work.margin[0]
    for joint in range(game.first_joint[state], game.first_joint[state + 1]):
        threat[joint, 0], threat[joint, 1] = NO_THREAT, NO_THREAT
    for joint in range(game.first_joint[state], game.first_joint[state + 1]):
        for mover in range(game.movers[state]):
            if game.action[joint, mover]:
                continue
            i, step = game.deviator[state, mover] - 1, game.stride[state, mover]
            best, most, second = joint, NO_THREAT, NO_THREAT
            for played in range(game.choices[state, mover]):
                worth = deviation_value(game, old.offset[old.axis[2 + i]], joint + played * step, i + 1) - padding
                second = max(second, min(worth, most))
                if worth > most:
                    best, most = joint + played * step, worth
            for played in range(game.choices[state, mover]):
                threat[joint + played * step, i] = most + margin
            threat[best, i] = max(most, second + margin)


@inner
def _enforce(game: Tables, work: _Work, old: Polygons, joint: int) -> None:
    """The ends of the segments on which each threat binds."""
    threat = work.threat
    left, right, bottom, top = 0.0, np.inf, 0.0, np.inf
    for k in range(old.axis[4]):
        room = side(game, old.direction, old.offset, joint, k, threat[joint, 0], threat[joint, 1])
        left, right = narrowed(left, right, old.direction[k, 0], room)
        bottom, top = narrowed(bottom, top, old.direction[k, 1], room)
        if left > right and bottom > top:
            break
    count = _add_ends(work, joint, _add_ends(work, joint, 0, 0, left, right), 1, bottom, top)
    x, y = _corner(game, old, joint, 0)
    work.bindings[joint] = count if count or (x >= threat[joint, 0] and y >= threat[joint, 1]) else -1


@inner
def _add_ends(work: _Work, joint: int, count: int, along: int, low: float, high: float) -> int:
    if low > high:
        return count
    for i in range(2):
        work.binding[joint, count, i] = work.threat[joint, i] + (low if i == along else 0.0)
        work.binding[joint, count + 1, i] = work.threat[joint, i] + (high if i == along else 0.0)
    return count + 2


@inner
def narrowed(low: float, high: float, slope: float, limit: float) -> tuple[float, float]:
    """The part of an interval where slope * t <= limit."""
    if slope > 0:
        return low, min(high, limit / slope)
    if slope < 0:
        return max(low, limit / slope), high
    return low, high if limit >= 0 else -np.inf


@inner
def _support(game: Tables, work: _Work, old: Polygons, out: Supports, slot: int, a: float, b: float) -> bool:
    """At each state, the highest point that is generated in direction (a, b). False if some state generates none."""
    quadrant = (0 if a > 0 else 1) if b > 0 or (b == 0 and a > 0) else (2 if a < 0 else 3)
    k, beyond = int(old.axis[quadrant]), int(old.axis[quadrant + 1])
    while beyond - k > 1:
        middle = (k + beyond) // 2
        k, beyond = (middle, beyond) if old.direction[middle, 0] * b >= old.direction[middle, 1] * a else (k, middle)
    out.direction[slot, 0], out.direction[slot, 1] = a, b
    for state in range(len(game.low)):
        best = -np.inf
        for joint in range(game.first_joint[state], game.first_joint[state + 1]):
            if work.bindings[joint] < 0:
                continue
            x, y = _corner(game, old, joint, k)
            if a * x + b * y <= best:
                continue
            free = x >= work.threat[joint, 0] and y >= work.threat[joint, 1]
            for n in range(1 if free else work.bindings[joint]):
                if not free:
                    x, y = work.binding[joint, n, 0], work.binding[joint, n, 1]
                if a * x + b * y > best:
                    best, out.joint[slot, state] = a * x + b * y, joint
                    out.point[slot, state, 0], out.point[slot, state, 1] = x, y
        if best == -np.inf:
            return False
        work.change[0] = max(work.change[0], a * old.corner[k, state, 0] + b * old.corner[k, state, 1] - best)
    return True


@inner
def _widest_chord(out: Supports, first: int, second: int) -> tuple[float, float, float]:
    """Between two directions, how far a corner may be from the chord of its two points; and that chord's normal."""
    widest, a, b = 0.0, 0.0, 0.0
    for state in range(out.point.shape[1]):
        x = out.point[second, state, 0] - out.point[first, state, 0]
        y = out.point[second, state, 1] - out.point[first, state, 1]
        rise = out.direction[second, 0] * x + out.direction[second, 1] * y
        fall = -out.direction[first, 0] * x - out.direction[first, 1] * y
        if rise > 0 and fall > 0 and rise * fall > widest * (rise + fall):
            widest, a, b = rise * fall / (rise + fall), y / max(abs(x), abs(y)), -x / max(abs(x), abs(y))
    return widest, a, b


@inner
def _generate(
    game: Tables, work: _Work, out: Supports, old: Polygons, fan: Floats, tolerance: float, padding: float
) -> int:
    """B(W)(s) = the hull, over a, of {v in r(a) + g E W(s'): v >= T(a)}, by its highest points.

    Returns their number; 0 if a set is empty, and -1 if room runs out. Those still to be placed wait at the far end.
    """
    for state in range(len(game.low)):
        _fill_threats(game, work, old, state, padding)
    for joint in range(len(game.reward)):
        _enforce(game, work, old, joint)
    count, waiting, work.change[0] = 0, len(out.direction) - len(fan), 0.0
    for k in range(len(fan)):
        if not _support(game, work, old, out, waiting + k, fan[k, 0], fan[k, 1]):
            return 0
    while waiting < len(out.direction):
        width, a, b = _widest_chord(out, count - 1, waiting) if count else (0.0, 0.0, 0.0)
        if width > tolerance:
            waiting -= 1
            if waiting <= count or not _support(game, work, old, out, waiting, a, b):
                return -1
            continue
        for i in range(2):
            out.direction[count, i] = out.direction[waiting, i]
            for state in range(len(game.low)):
                out.point[count, state, i] = out.point[waiting, state, i]
                out.joint[count, state] = out.joint[waiting, state]
        count, waiting = count + 1, waiting + 1
    return count


@inner
def _meeting(supports: Supports, first: int, second: int, state: int) -> tuple[float, float]:
    """Where two sides meet. It is kept between their points, since nearly parallel sides could meet anywhere."""
    direction, point = supports.direction, supports.point
    a, b = -direction[first, 1], direction[first, 0]
    x, y = point[second, state, 0] - point[first, state, 0], point[second, state, 1] - point[first, state, 1]
    turn = max(direction[second, 0] * a + direction[second, 1] * b, 1e-300)
    step = max(
        min((direction[second, 0] * x + direction[second, 1] * y) / turn, (a * x + b * y) / (a * a + b * b)), 0.0
    )
    return point[first, state, 0] + step * a, point[first, state, 1] + step * b


@inner
def _prune(supports: Supports, size: int, tolerance: float, kept: Ints) -> int:
    """Drop c where c.(the corner of its kept neighbours) <= h(c) + tolerance, but no axis. Returns how many stay."""
    direction, point, count, kept[0] = supports.direction, supports.point, 1, 0
    for k in range(1, size):
        needed = direction[k, 0] * direction[k, 1] == 0 or tolerance == np.inf
        for state in range(point.shape[1]):
            if needed:
                break
            x, y = _meeting(supports, kept[count - 1], k + 1, state)
            for m in range(kept[count - 1] + 1, k + 1):
                excess = direction[m, 0] * (x - point[m, state, 0]) + direction[m, 1] * (y - point[m, state, 1])
                needed = needed or excess > tolerance
        if needed:
            kept[count], count = k, count + 1
    return count


@inner
def _enclose(supports: Supports, kept: Ints, count: int, padding: float, new: Polygons) -> None:
    """{v: c.v <= c.p for each kept direction c and its point p} + [-padding, padding]^2."""
    direction, point, axes = supports.direction, supports.point, 0
    for place in range(count):
        k, after = kept[place], kept[min(place + 1, count - 1)]
        a, b = direction[k, 0], direction[k, 1]
        new.direction[place, 0], new.direction[place, 1] = a, b
        if a * b == 0:
            new.axis[min(axes, 4)], axes = place, axes + 1
        for state in range(point.shape[1]):
            new.offset[place, state] = a * point[k, state, 0] + b * point[k, state, 1] + padding * (abs(a) + abs(b))
            x, y = _meeting(supports, k, after, state)
            new.corner[place, state, 0] = x + (padding if a + direction[after, 0] > 0 else -padding)
            new.corner[place, state, 1] = y + (padding if b + direction[after, 1] > 0 else -padding)


@Kernel
def _iterate(
    game: Tables, work: _Work, out: Supports, now: Polygons, fan: Floats, padding: float, tolerance: float
) -> int:
    """W <- B(W), a little enlarged. Returns what `_generate` does."""
    count = _generate(game, work, out, now, fan, tolerance, padding)
    if count > 0:
        _enclose(out, work.kept, _prune(out, count, tolerance, work.kept), padding, now)
    return count


_needed = Kernel(_prune)
