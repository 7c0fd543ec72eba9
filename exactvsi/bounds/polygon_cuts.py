"""The cuts that prove outer polygons: a few ranks, each a cycle whose priors are the rank before."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats
from exactvsi.arithmetic.numbers import ONE, ZERO, Number, Point, exact_float
from exactvsi.bounds.rounded_cuts import in_game_units
from exactvsi.checker.certificate import Bound, Citation, Cut, Evidence
from exactvsi.progress import Deadline, checkpoint
from exactvsi.search.polygon_multipliers import FIRST_FREE, SECOND_FREE, Strides
from exactvsi.search.polygons import Polygons
from exactvsi.search.tables import ScaledGame


class Sides(NamedTuple):
    """Exact polygons on a fan, in scaled units."""

    direction: Sequence[Point]
    offset: Sequence[Sequence[Number]]  # by direction, state


def polygon_evidence(
    scaled: ScaledGame,
    iterates: list[Floats],
    polygons: Polygons,
    wanted: Iterable[tuple[int, int]],
    deadline: Deadline,
    exact: Sides | None = None,
) -> Evidence:
    """Bounds by (state, direction) on the last iterate, or on the `exact` polygons to which the iterates converge."""
    strides, tight = Strides(scaled.tables, polygons), exact is not None
    ranks = strides.few([*iterates, np.array(exact.offset, float)] if exact else iterates, deadline, tight=tight)
    rounded = [tuple(map(exact_float, direction)) for direction in polygons.direction.tolist()]
    cuts: list[Cut] = []
    needed = [side for side in wanted if side[0] not in scaled.game.endings]
    bounded = range(len(needed))
    for rank in range(len(ranks) - 1, 0, -1):
        strides.proves(ranks[rank - 1], ranks[rank], tight=exact is not None)
        writer = _Rank(scaled, polygons, strides, exact.direction if exact else rounded, needed, len(cuts))
        written = [
            writer.cut(state, j, exact.offset[j][state] if exact else exact_float(ranks[rank][j, state]))
            for state, j in needed  # which grows as it is read
        ]
        end = len(cuts) + len(written)
        for place, (cut, (state, j)) in enumerate(zip(written, needed)):
            weight = max(ranks[rank - 1][j, state] - ranks[rank][j, state], 0.0) + tuning.LINE_ROUNDING / 4
            prior = {end + place: ONE} if rank > 1 else {}
            cuts.append(in_game_units(scaled, cut._replace(rank=rank, weight=exact_float(weight), prior=prior)))
        exact = None
    box = {agent: scaled.box(agent) for agent in (1, 2)}
    return Evidence(box=box, cuts=cuts, bounds=[Bound.of(cuts, index) for index in bounded])


class _Rank:
    """Its cuts are numbered from `first` in the order of `needed`, to which those that they cite are added."""

    def __init__(
        self,
        scaled: ScaledGame,
        polygons: Polygons,
        strides: Strides,
        fan: Sequence[Point],
        needed: list[tuple[int, int]],
        first: int,
    ) -> None:
        self.scaled, self.lines, self.fan, self.needed, self.first = scaled, strides.lines, fan, needed, first
        self.places = {side: place for place, side in enumerate(needed)}
        self.downwards = polygons.axis[2:4].tolist()
        self.tilt, self.deviations = cache(self._tilt), cache(self._deviations)

    def _cite(self, state: int, k: int, share: Number) -> Citation:
        if (state, k) not in self.places:
            self.places[state, k] = len(self.needed)
            self.needed.append((state, k))
        return {self.first + self.places[state, k]: share}

    def _continuation(self, state: int, j: int, k: int, share: Number) -> Citation:
        if k >= 0:
            return self._cite(state, k, share)
        return {**self._cite(state, j, ONE), **self._cite(state, ~k, share + (~k == j))}

    def _tilt(self, j: int, k: int, multiple: float) -> tuple[Number, Number, Number]:
        """The multiple t of direction k, and the two agents' multipliers that turn direction j into it."""
        own, cited = (self.fan[j], self.fan[k]) if k >= 0 else ((ZERO, ZERO), self.fan[~k])
        free = {FIRST_FREE: 0, SECOND_FREE: 1}.get(multiple)
        share = exact_float(multiple) if free is None else own[free] / cited[free]
        return share, max(share * cited[0] - own[0], ZERO), max(share * cited[1] - own[1], ZERO)

    def _deviations(self, state: int) -> list[list[tuple[int, tuple[int, int, int], int]]]:
        """By joint action: each agent who has a choice, their incentive constraint, and where it deviates to."""
        stage, (first, end) = self.scaled.game.stages[state], self.scaled.tables.first_joint[state : state + 2]
        return [
            [(i, (i, joint, stage.action(other, i)), other) for i, other in enumerate(others, 1) if other >= 0]
            for joint, others in enumerate((self.lines.deviation[first:end] - first).tolist())
        ]

    def cut(self, state: int, j: int, offset: Number) -> Cut:
        checkpoint()
        own, successors = (
            slice(*self.scaled.tables.first_joint[state : state + 2]),
            self.scaled.frame.continuation(state),
        )
        lines = zip(self.lines.cited[own, j].tolist(), self.lines.multiple[own, j].tolist(), successors)
        multipliers, continuation, punished = {}, [], {}
        citations: dict[tuple[int, float, int], dict[int, Citation]] = {}
        for (k, multiple, later), deviations in zip(lines, self.deviations(state)):
            tilt = self.tilt(j, k, multiple)
            if (key := (k, multiple, id(later))) not in citations:
                citations[key] = {target: self._continuation(target, j, k, tilt[0]) for target, _ in later if tilt[0]}
            continuation.append(citations[key])
            for agent, constraint, other in deviations if k != j or multiple != 1 else ():
                if tilt[agent]:
                    multipliers[constraint] = tilt[agent]
                    punished[agent, id(successors[other])] = successors[other]
        threats = {
            (agent, target): self._cite(target, self.downwards[agent - 1], ONE)
            for (agent, _), later in punished.items()
            for target, _ in later
        }
        direction = {agent: entry for agent, entry in enumerate(self.fan[j], 1) if entry}
        return Cut(state, direction, offset, multipliers, continuation, threats, rank=0)
