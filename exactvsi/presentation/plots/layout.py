"""Where the boxes, arrows and labels of a small graph go. All lengths are in inches."""

from collections.abc import Collection, Sequence
from itertools import combinations, product
from math import ceil, sqrt
from random import Random

import numpy as np
from numpy.typing import NDArray

from exactvsi.arithmetic.arrays import Floats

_GAP = np.array([1.05, 0.85])
_BENDS = (0.0, 0.22, -0.22, 0.45, -0.45, 0.8, -0.8, 1.2, -1.2, 1.7, -1.7)
_TIMES = np.linspace(0, 1, 160)[:, None]


def arranged(sizes: Floats, links: Collection[tuple[int, int]]) -> Floats:
    """The centres of boxes on a grid, with box 0 on the left and linked boxes near each other."""
    columns = len(sizes) if len(sizes) <= 2 else ceil(sqrt(len(sizes) + 1))
    cells = np.array(list(product(range(columns), range(ceil((len(sizes) + 1) / columns)))))
    pairs = np.array(sorted({(min(link), max(link)) for link in links if link[0] != link[1]}), dtype=int).reshape(-1, 2)

    def cost(order: Sequence[int]) -> float:
        return _tangle(cells[list(order[: len(sizes)])], pairs)

    def improved(order: list[int]) -> list[int]:
        least, before = cost(order), np.inf
        while least < before:
            before = least
            for i, j in combinations(range(len(order)), 2):
                trial = [*order[:i], order[j], *order[i + 1 : j], order[i], *order[j + 1 :]]
                if (found := cost(trial)) < least:
                    order, least = trial, found
        return order

    starts = (Random(seed).sample(range(len(cells)), len(cells)) for seed in range(5))
    taken = cells[min(map(improved, starts), key=cost)[: len(sizes)]]
    centres = np.zeros_like(sizes)
    for axis, sign in enumerate((1, -1)):
        edge = 0.0
        for line in np.unique(taken[:, axis]):
            extent = sizes[taken[:, axis] == line, axis].max()
            centres[taken[:, axis] == line, axis] = sign * (edge + extent / 2)
            edge += extent + _GAP[axis]
    return centres


def _tangle(cells: NDArray[np.int64], pairs: NDArray[np.int64]) -> float:
    """Long links count against an arrangement, and so do crossings and links that run over a box."""
    start, along = cells[pairs[:, 0]], cells[pairs[:, 1]] - cells[pairs[:, 0]]
    offset = cells[None] - start[:, None]
    side = along[:, :1] * offset[..., 1] - along[:, 1:] * offset[..., 0]  # by link and box
    lengths, reach = (along**2).sum(axis=1), (offset * along[:, None]).sum(axis=2)
    blocked = (side**2 < 0.3 * lengths[:, None]) & (reach > 0) & (reach < lengths[:, None])
    parted = side[:, pairs[:, 0]] * side[:, pairs[:, 1]] < 0
    crossings = (parted & parted.T).sum() / 2
    return float(np.sqrt(lengths).sum() + 2 * blocked.sum() + crossings + 4 * cells[0, 0] + 0.2 * cells[0, 1])


class Router:
    """Gives each arrow in turn the course, and each label the spot, that is clearest of what is already there."""

    def __init__(self, centres: Floats, sizes: Floats) -> None:
        self.centres, self.sizes = centres, sizes
        self.ink = np.empty((0, 2))
        self.labels: list[tuple[Floats, Floats]] = []

    def link(self, source: int, target: int) -> Floats:
        start, along = self.centres[source], self.centres[target] - self.centres[source]
        aside = np.array([-along[1], along[0]]) / np.hypot(*along)
        courses = []
        for bend in _BENDS:
            points = _cubic(
                start + np.array([0 * along, along / 4 + bend * aside, 3 * along / 4 + bend * aside, along])
            )
            courses.append(points[~self._inside(points, 0)[:, [source, target]].any(axis=1)])
        return self._clearest(courses, {source, target}, [2 * abs(bend) for bend in _BENDS])

    def loop(self, box: int) -> Floats:
        shape = np.array([(-0.1, 0), (-0.36, 0.58), (0.36, 0.58), (0.1, 0)])
        courses = [_cubic(foot + shape @ axes) for foot, axes in self._ports(box)]
        return self._clearest(courses, {box}, 0.01 * np.arange(len(courses)))

    def entry(self, box: int) -> Floats:
        """A short arrow from nowhere."""
        courses = [foot + 0.45 * (1 - _TIMES) * axes[1] for foot, axes in self._ports(box) if axes[1, 1]]
        return self._clearest(courses, {box}, 0.01 * np.arange(len(courses)))

    def label(self, choices: Floats, size: Floats) -> Floats:
        """Earlier choices are preferred."""
        costs = 0.01 * np.arange(len(choices))
        for centre, extent in [*zip(self.centres, self.sizes), *self.labels]:
            costs += 100 * (abs(choices - centre) < (extent + size) / 2).all(axis=1)
        costs += (abs(choices[:, None] - self.ink) < size / 2).all(axis=2).sum(axis=1) / 4
        self.labels.append((spot := choices[costs.argmin()], size))
        return np.asarray(spot)

    def _ports(self, box: int) -> list[tuple[Floats, Floats]]:
        """Spots on the rim, each with the directions along it and away from it."""
        half = self.sizes[box] / 2
        shifts = (0, -0.55, 0.55) if half[0] < 0.5 else (0, -0.35, 0.35, -0.7, 0.7)
        flat = [(half * (shift, up), np.array([[up, 0], [0, up]])) for up in (1, -1) for shift in shifts]
        upright = [(half * (right, 0), np.array([[0, -right], [right, 0]])) for right in (-1, 1)]
        return [(self.centres[box] + offset, axes) for offset, axes in (*flat, *upright)]

    def _inside(self, points: Floats, margin: float) -> NDArray[np.bool_]:
        """By point and box."""
        return np.asarray((abs(points[:, None] - self.centres) < self.sizes / 2 + margin).all(axis=2))

    def _clearest(self, courses: Sequence[Floats], own: Collection[int], handicaps: Collection[float]) -> Floats:
        others = [box for box in range(len(self.centres)) if box not in own]

        def cost(points: Floats) -> float:
            hidden = self._inside(points, 0.08)[:, others].any(axis=1).mean()
            crowded = (abs(points[::4, None] - self.ink).max(axis=2) < 0.11).any(axis=1).mean()
            return float(100 * hidden + 8 * crowded)

        best = courses[int(np.argmin([cost(points) + handicap for points, handicap in zip(courses, handicaps)]))]
        self.ink = np.vstack([self.ink, best[::3]])
        return best


def _cubic(controls: Floats) -> Floats:
    return np.asarray(sum(c * _TIMES**k * (1 - _TIMES) ** (3 - k) * controls[k] for k, c in enumerate((1, 3, 3, 1))))
