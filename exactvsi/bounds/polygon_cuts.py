"""The cuts that prove outer polygons: a few ranks, each a cycle whose priors are the rank before."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from itertools import repeat

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats
from exactvsi.arithmetic.numbers import ONE, ZERO, Number, Point, exact_float
from exactvsi.bounds.rounded_cuts import in_game_units
from exactvsi.checker.certificate import Bound, Citation, Cut, Evidence
from exactvsi.checkpoints import checkpoint
from exactvsi.progress import Deadline
from exactvsi.search.layout.tables import ScaledGame
from exactvsi.search.polygons.iteration import Polygons
from exactvsi.search.polygons.multipliers import FIRST_FREE, SECOND_FREE, Strides


class Limit:
    """Exact polygons in scaled units, by their vertices, and an exact direction for each place in a fan."""

    def __init__(self, polygons: Sequence[Sequence[Point]], direction: Sequence[Point]) -> None:
        self.polygons, self.direction, rough = polygons, direction, np.array(direction, float)
        self.heights = [rough @ np.array(polygon, float).T for polygon in polygons]

    @property
    def offsets(self) -> Floats:
        return np.array([heights.max(axis=1) for heights in self.heights]).T

    def offset(self, j: int, state: int) -> Number:
        (a, b), (x, y) = self.direction[j], self.polygons[state][int(self.heights[state][j].argmax())]
        return a * x + b * y


class Chain:
    """Bounds in the `wanted` (state, direction) pairs of a fan. Ranks are written from the last back to the box."""

    def __init__(
        self, scaled: ScaledGame, polygons: Polygons, wanted: Iterable[tuple[int, int]], deadline: Deadline
    ) -> None:
        self.scaled, self.polygons, self.deadline = scaled, polygons, deadline
        self.strides, self.cuts = Strides(scaled.tables, polygons), list[Cut]()
        self.needed = [side for side in wanted if side[0] not in scaled.game.endings]  # grows as cuts cite others
        self.bounded = range(len(self.needed))
        self.targets = cache(lambda state: [tuple(s for s, _ in later) for later in scaled.frame.continuation(state)])

    def to_last(self, iterates: list[Floats]) -> Evidence:
        return self._down_from_the_box(self.strides.few(iterates, self.deadline, tight=False))

    def to_limit(self, iterates: list[Floats], limit: Limit) -> Evidence:
        """The iterates converge to the limit on its own fan."""
        *ranks, last = self.strides.few([*iterates, limit.offsets], self.deadline, tight=True)
        larger = self.strides.loosened(ranks[0], ranks[-1], last, tight=True)
        self._add(self._written(limit.direction, limit.offset), len(ranks), larger - last, larger < ranks[0])
        return self._down_from_the_box(ranks)

    def turning_to_limit(self, iterates: list[Floats], wider: Floats, limit: Limit) -> Evidence:
        """The iterates lead into `wider` polygons, which are so near the limit that the same lines prove both."""
        ranks = [*self.strides.few(iterates, self.deadline, tight=False), wider]
        self.strides.loosened(ranks[0], ranks[-2], wider, tight=False)
        boxed = wider == ranks[0]  # such a cut is no side, and has nowhere to turn
        written = self._written(
            limit.direction, lambda j, state: _rounded(wider, j, state) if boxed[j, state] else limit.offset(j, state)
        )
        self.cuts += [cut._replace(rank=len(ranks), turns_from=k) for k, cut in enumerate(written, len(written))]
        return self._down_from_the_box(ranks)

    def _down_from_the_box(self, ranks: list[Floats]) -> Evidence:
        fan = [tuple(map(exact_float, direction)) for direction in self.polygons.direction.tolist()]
        for rank in range(len(ranks) - 1, 0, -1):
            larger = self.strides.loosened(ranks[0], ranks[rank - 1], smaller := ranks[rank], tight=False)
            self._add(self._written(fan, partial(_rounded, smaller)), rank, larger - smaller, larger < ranks[0])
        box = {agent: self.scaled.box(agent) for agent in (1, 2)}
        return Evidence(box=box, cuts=self.cuts, bounds=[Bound.of(self.cuts, index) for index in self.bounded])

    def _written(self, fan: Sequence[Point], offset: Callable[[int, int], Number]) -> list[Cut]:
        writer = _Rank(self, fan)
        return [writer.cut(state, j, offset(j, state)) for state, j in self.needed]

    def _add(self, written: list[Cut], rank: int, stride: Floats, within_box: np.ndarray) -> None:
        """Where the box is no prior for a cut, the rank below is needed."""
        sides, self.needed, below = self.needed, [], len(self.cuts) + len(written)
        for cut, (state, j) in zip(written, sides):
            prior = {below + len(self.needed): ONE} if within_box[j, state] else {}
            self.needed += [(state, j)] * len(prior)
            weight = exact_float(max(stride[j, state], 0.0) + tuning.LINE_ROUNDING / 4)
            self.cuts.append(cut._replace(rank=rank, weight=weight, prior=prior))


def _rounded(offsets: Floats, j: int, state: int) -> Number:
    return exact_float(offsets[j, state])


class _Rank:
    """The cuts of the chain's present lines. They are numbered in the order of `needed`."""

    def __init__(self, chain: Chain, fan: Sequence[Point]) -> None:
        self.scaled, self.lines, self.fan = chain.scaled, chain.strides.lines, fan
        self.needed, self.targets, self.first = chain.needed, chain.targets, len(chain.cuts)
        self.places = {side: place for place, side in enumerate(self.needed)}
        self.downwards = chain.polygons.axis[2:4].tolist()
        self.tilt, self.citations, self.deviations = cache(self._tilt), cache(self._citations), cache(self._deviations)

    def _cite(self, state: int, k: int, share: Number) -> Citation:
        if (state, k) not in self.places:
            self.places[state, k] = len(self.needed)
            self.needed.append((state, k))
        return {self.first + self.places[state, k]: share}

    def _citations(self, j: int, k: int, multiple: float, targets: tuple[int, ...]) -> dict[int, Citation]:
        share = self.tilt(j, k, multiple)[0]
        if k >= 0:
            return {state: self._cite(state, k, share) for state in targets if share}
        return {state: {**self._cite(state, j, ONE), **self._cite(state, ~k, share + (~k == j))} for state in targets}

    def _tilt(self, j: int, k: int, multiple: float) -> tuple[Number, Number, Number]:
        """The multiple t of direction k, and the two agents' multipliers that turn direction j into it."""
        if k == j and multiple == 1:
            return ONE, ZERO, ZERO
        own, cited = (self.fan[j], self.fan[k]) if k >= 0 else ((ZERO, ZERO), self.fan[~k])
        free = {FIRST_FREE: 0, SECOND_FREE: 1}.get(multiple)
        share = exact_float(multiple) if free is None else own[free] / cited[free]
        first, second = (
            ZERO if i == free else max(share * cited[i] - own[i], ZERO) / self.scaled.unit[i + 1] for i in (0, 1)
        )
        return share, first, second

    def _deviations(self, state: int) -> list[list[tuple[int, tuple[int, int, int], tuple[int, ...]]]]:
        """By joint action: each agent who has a choice, their incentive constraint, and the states after it."""
        stage, (first, end) = self.scaled.game.stages[state], self.scaled.tables.first_joint[state : state + 2]
        targets = self.targets(state)
        return [
            [(i, (i, joint, stage.action(other, i)), targets[other]) for i, other in enumerate(others, 1) if other >= 0]
            for joint, others in enumerate((self.lines.deviation[first:end] - first).tolist())
        ]

    def cut(self, state: int, j: int, offset: Number) -> Cut:
        checkpoint()
        own, deviations = slice(*self.scaled.tables.first_joint[state : state + 2]), self.deviations(state)
        cited, multiples = self.lines.cited[own, j].tolist(), self.lines.multiple[own, j].tolist()
        continuation = list(map(self.citations, repeat(j), cited, multiples, self.targets(state)))
        multipliers, punished = {}, dict[tuple[int, tuple[int, ...]], None]()
        for joint in [joint for joint, k in enumerate(cited) if k != j or multiples[joint] != 1]:
            tilt = self.tilt(j, cited[joint], multiples[joint])
            for agent, constraint, targets in deviations[joint]:
                if tilt[agent]:
                    multipliers[constraint], punished[agent, targets] = tilt[agent], None
        threats = {(i, s): self._cite(s, self.downwards[i - 1], ONE) for i, targets in punished for s in targets}
        direction = {agent: entry for agent, entry in enumerate(self.fan[j], 1) if entry}
        cut = in_game_units(self.scaled, Cut(state, direction, offset, {}, continuation, threats, rank=0))
        return cut._replace(multipliers=multipliers)
