"""Citations that the checker works out for itself, where a cut has only two coordinates.

A fan lists cuts of one state. A direction that lies between the normals of two neighbours is a nonnegative combination
of them. That citation leaves nothing to the box, and its bound is the direction times the corner where the two meet.
"""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple

from exactvsi.arithmetic.numbers import ZERO, Number
from exactvsi.checker.certificate import Cut, Direction
from exactvsi.checker.frame import Successors, require


class _Side(NamedTuple):
    angle: Number
    x: Number
    y: Number
    offset: Number
    load: Number  # its weight, if it is of the citing cut's rank


_Corner = tuple[Number, Number, Number, Number]  # the point for the offsets, and the point for the loads


def _angle(x: Number, y: Number) -> Number:
    """It grows anticlockwise, from -1 for straight down to just below 3."""
    right = x >= ZERO
    length = (x if right else -x) + (y if y >= ZERO else -y)
    rise = y / length if length else ZERO
    return rise if right else 2 - rise


def _corner(first: _Side, second: _Side) -> _Corner:
    cross = first.x * second.y - first.y * second.x
    require(cross > ZERO, "a direction falls into a gap of half a turn or more in a fan")
    return (
        (first.offset * second.y - second.offset * first.y) / cross,
        (second.offset * first.x - first.offset * second.x) / cross,
        (first.load * second.y - second.load * first.y) / cross,
        (second.load * first.x - first.load * second.x) / cross,
    )


class Fans:
    """Those of one cut, by next state."""

    def __init__(self, cuts: Sequence[Cut], cut: Cut, fans: Mapping[int, Sequence[int]]) -> None:
        coordinates = {*cut.direction, *(agent for agent, _, _ in cut.multipliers)}
        for state, index in ((state, index) for state, fan in fans.items() for index in fan):
            require(
                0 <= index < len(cuts) and cuts[index].state == state, "a fan's cut is missing, or of another state"
            )
            require(cuts[index].rank <= cut.rank, "a fan's cut has a higher rank")
            coordinates.update(cuts[index].direction)
        require(len(coordinates) == 2, "with its fans, it must have exactly two coordinates")
        self._across, self._up = sorted(coordinates)
        self._sides = {
            state: sorted((self._side(cuts[index], cut.rank) for index in fan), key=attrgetter("angle"))
            for state, fan in fans.items()
        }
        # Directions between the same two of these angles have the same corners at every state.
        self._angles = sorted(side.angle for sides in self._sides.values() for side in sides)
        self._corners: dict[tuple[int, int], _Corner] = {}

    def _side(self, cited: Cut, rank: int) -> _Side:
        x, y = cited.direction.get(self._across, ZERO), cited.direction.get(self._up, ZERO)
        return _Side(_angle(x, y), x, y, cited.offset, cited.weight if cited.rank == rank else ZERO)

    def expected(self, successors: Successors, direction: Direction) -> tuple[Number, Number]:
        """A bound on g E h(s', direction), and the weight that it draws from cuts of the same rank."""
        x, y = direction.get(self._across, ZERO), direction.get(self._up, ZERO)
        key = bisect_right(self._angles, angle := _angle(x, y)), id(successors)
        if key not in self._corners:
            self._corners[key] = self._expected_corner(successors, angle)
        across, up, load_across, load_up = self._corners[key]
        return x * across + y * up, x * load_across + y * load_up if load_across or load_up else ZERO

    def _expected_corner(self, successors: Successors, angle: Number) -> _Corner:
        total: _Corner = ZERO, ZERO, ZERO, ZERO
        for state, weight in successors:
            require(sides := self._sides.get(state, []), "it needs a fan for each next state")
            after = bisect_right(sides, angle, key=attrgetter("angle"))
            a, b, c, d = _corner(sides[after - 1], sides[after % len(sides)])
            total = total[0] + weight * a, total[1] + weight * b, total[2] + weight * c, total[3] + weight * d
        return total
