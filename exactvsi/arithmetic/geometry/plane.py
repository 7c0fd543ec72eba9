"""Convex polygons in floats, each an array of its vertices in anticlockwise order. They only propose."""

from collections.abc import Sequence

import numpy as np

from exactvsi.arithmetic.arrays import Floats, Ints


def _cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def outline(points: Floats, tolerance: float) -> Ints:
    """Among points in order round a convex set, vertices whose polygon comes within the tolerance of them all."""
    first = int((points @ [0.8191, 0.5737]).argmax())  # ties are rare
    given = (points[:, 0] + 1j * points[:, 1]).tolist()
    ring = [first]
    for k in (*range(first + 1, len(given)), *range(first)):
        if abs(given[k] - given[ring[-1]]) > tolerance / 100:
            ring.append(k)
    kept, skipped = [first], list[complex]()
    for k, after in zip(ring[1:], [*ring[2:], first]):
        start = given[kept[-1]]
        skipped.append(given[k] - start)
        if any(_distance(away, given[after] - start) > tolerance for away in skipped):
            kept.append(k)
            skipped.clear()
    return np.array(kept, np.int32)


def _distance(point: complex, edge: complex) -> float:
    """To the segment from 0."""
    return abs(point - edge * min(max((point / edge).real, 0), 1)) if edge else abs(point)


def _edges(polygon: Floats) -> Floats:
    return np.concatenate([polygon[1:], polygon[:1]]) - polygon


def summands(polygons: Sequence[Floats]) -> Ints:
    """For each vertex of the polygons' Minkowski sum, the vertex that it takes from each."""
    angles = [np.arctan2(*_edges(polygon).T[::-1]) for polygon in polygons]
    sizes = np.array([len(polygon) for polygon in polygons])
    owner = np.repeat(np.arange(len(sizes)), sizes)[np.argsort(np.concatenate(angles), kind="stable")]
    passed = np.cumsum(owner[:, None] == np.arange(len(sizes)), axis=0)[(sizes > 1)[owner] | (sizes == 1).all()]
    return np.array((passed + [np.argmin(own) for own in angles]) % sizes, np.int32)


def mixture(polygon: Floats, point: Floats, tolerance: float) -> dict[int, float]:
    """Weights on at most three vertices, for the nearest point; on fewer, where that moves it within the tolerance."""
    away = point - polygon
    if (distances := abs(away).max(axis=1)).min() <= tolerance:
        return {int(distances.argmin()): 1.0}
    edges = _edges(polygon)
    along = ((away * edges).sum(axis=1) / np.maximum((edges * edges).sum(axis=1), 1e-300)).clip(0, 1)
    distances = abs(away - along[:, None] * edges).max(axis=1)
    if distances.min() > tolerance:
        spokes = polygon - polygon[0]
        sides = _cross(spokes, away[0])
        for k in np.flatnonzero((sides[1:-1] >= 0) & (sides[2:] < 0)).tolist():
            if (area := float(_cross(spokes[k + 1], spokes[k + 2]))) > sides[k + 1] - sides[k + 2]:
                second, third = float(-sides[k + 2] / area), float(sides[k + 1] / area)
                return {0: 1 - second - third, k + 1: second, k + 2: third}
    k = int(distances.argmin())
    return {k: 1 - float(along[k]), (k + 1) % len(polygon): float(along[k])} if along[k] else {k: 1.0}
