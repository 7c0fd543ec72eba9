"""Expanding a cut's fans into citations. This need not be trusted, since the citations are then checked as usual.

A fan lists cuts of one state, in two coordinates. A direction that lies between the normals of two neighbours is a
nonnegative combination of them, and that citation leaves nothing to the box.
"""

from bisect import bisect_right
from collections.abc import Mapping, Sequence

from exactvsi.arithmetic.numbers import ZERO, Number
from exactvsi.checker.certificate import Citation, Cut
from exactvsi.checker.frame import require
from exactvsi.model.game import Game

Normal = tuple[Number, Number]


def _angle(x: Number, y: Number) -> Number:
    """It grows anticlockwise, from -1 for straight down to just below 3."""
    right = x >= ZERO
    length = (x if right else -x) + (y if y >= ZERO else -y)
    rise = y / length if length else ZERO
    return rise if right else 2 - rise


class _Fan:
    def __init__(self, normals: Mapping[int, Normal], listed: Sequence[int]) -> None:
        angles = {index: _angle(*normals[index]) for index in listed}
        self.normals, self.order = normals, sorted(listed, key=angles.__getitem__)
        self.angles = [angles[index] for index in self.order]
        self.corners: dict[int, tuple[int, Normal, int, Normal]] = {}

    def corner(self, angle: Number) -> tuple[int, Normal, int, Normal]:
        """The two cuts round a direction, each with the linear form that gives its share of that direction."""
        require(self.order, "it needs a fan for each next state")
        if (after := bisect_right(self.angles, angle)) not in self.corners:
            first, second = self.order[after - 1], self.order[after % len(self.order)]
            (a, b), (c, d) = self.normals[first], self.normals[second]
            require((cross := a * d - b * c) > ZERO, "a direction falls into a gap of half a turn or more in a fan")
            self.corners[after] = first, (d / cross, -c / cross), second, (-b / cross, a / cross)
        return self.corners[after]


def citations_from_fans(
    game: Game, cuts: Sequence[Cut], cut: Cut, fans: Mapping[int, Sequence[int]]
) -> list[Mapping[int, Citation]]:
    """By joint action and next state."""
    require(not cut.continuation, "it has both fans and citations")
    coordinates = {*cut.direction, *(agent for agent, _, _ in cut.multipliers)}
    for state, index in ((state, index) for state, fan in fans.items() for index in fan):
        require(0 <= index < len(cuts) and cuts[index].state == state, "a fan's cut is missing, or of another state")
        require(cuts[index].rank <= cut.rank, "a fan's cut has a higher rank")
        coordinates.update(cuts[index].direction)
    require(len(coordinates) == 2, "with its fans, it must have exactly two coordinates")
    across, up = sorted(coordinates)
    listed = {index: cuts[index].direction for fan in fans.values() for index in fan}
    normals = {index: (own.get(across, ZERO), own.get(up, ZERO)) for index, own in listed.items()}
    stage = game.stages[cut.state]
    around = {s: _Fan(normals, fans.get(s, ())) for s in stage.successors if s not in game.endings}
    # Directions between the same two of these angles have the same corners at every state.
    angles = sorted(angle for fan in around.values() for angle in fan.angles)
    corners: dict[tuple[int, int], tuple[int, Normal, int, Normal]] = {}
    found: list[Mapping[int, Citation]] = []
    for outcome, x, y in zip(stage.outcomes, _entries(game, cut, across), _entries(game, cut, up)):
        sector, citations = bisect_right(angles, angle := _angle(x, y)), {}
        for state in filter(around.__contains__, outcome.next):
            if (sector, state) not in corners:
                corners[sector, state] = around[state].corner(angle)
            first, (a, b), second, (c, d) = corners[sector, state]
            citations[state] = {first: a * x + b * y, second: c * x + d * y}
        found.append(citations)
    return found


def _entries(game: Game, cut: Cut, coordinate: int) -> list[Number]:
    """By joint action, the cut's direction in this coordinate, plus the multipliers of the agent whose it is."""
    stage, entry = game.stages[cut.state], cut.direction.get(coordinate, ZERO)
    totals: dict[int, Number] = {}
    for (agent, told, _), multiplier in cut.multipliers.items():
        if agent == coordinate:
            totals[told] = totals.get(told, entry) + multiplier
    entries = [entry] * len(stage.outcomes)
    for told, rows in stage.information(game.concept, coordinate).items() if totals else ():
        for joint in rows.places:
            entries[joint] = totals.get(told, entry)
    return entries
