"""Evidence about the pure value sets of two agents, from the polygon iteration."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from math import inf
from typing import Any

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.geometry.plane import outline
from exactvsi.arithmetic.numbers import ZERO, Number, Point, exact_float
from exactvsi.bounds.polygon_cuts import Sides, polygon_evidence
from exactvsi.checker.certificate import Evidence
from exactvsi.model.concepts import Concept
from exactvsi.model.game import Game
from exactvsi.policies.polygon_play import PolygonPlay
from exactvsi.policies.trimming import Rooted
from exactvsi.progress import Deadline, Stuck
from exactvsi.search.polygons import AXES, PolygonIteration, Supports
from exactvsi.search.tables import ScaledGame

Found = tuple[Evidence, Rooted]  # outer polygons, and a policy whose roots go anticlockwise round each


def has_polygons(game: Game) -> bool:
    """Whether the polygon iteration applies, and would settle soon."""
    two_coordinates = len(game.agents) == 2 and not game.pays_principal
    return game.concept is Concept.PURE and two_coordinates and 0 < float(game.discount) <= 1 - tuning.PATIENT


def rough_polygons(scaled: ScaledGame, deadline: Deadline) -> Iterator[Found]:
    """Something to report if time runs out."""
    return _approximate(PolygonIteration(scaled, deadline), tuning.FIRST_LEVEL * scaled.patience / tuning.POLYGON_PARTS)


def polygon_candidates(scaled: ScaledGame, error: Number, deadline: Deadline) -> Iterator[Found]:
    """Each is meant to be exact, or within the error."""
    iteration = PolygonIteration(scaled, deadline)
    target = float(scaled.scale(error)[1:3].min()) * scaled.patience / tuning.POLYGON_PARTS
    target = min(max(target, tuning.POLYGON_FINEST * 10), tuning.FIRST_LEVEL)
    iteration.refine(target)
    finest = iteration.copy()
    if supports := finest.refine(tuning.POLYGON_FINEST, tuning.EXACT_DIRECTIONS if error else inf):
        yield from _exact(finest, supports, tuning.EXACT_VERTICES if error else inf)
    for attempt in range(tuning.POLYGON_TRIES if error else 0):
        yield from _approximate(iteration, max(target / 8**attempt, tuning.POLYGON_FINEST * 10))


def _approximate(iteration: PolygonIteration, tolerance: float) -> Iterator[Found]:
    iteration.refine(tolerance)
    scaled, padding = iteration.scaled, min(tuning.POLYGON_PADDING, tolerance / 10)
    for most in tuning.PAST_DIRECTIONS:
        fan = np.array(_fan([*iteration.polygons.direction.tolist(), *iteration.past_directions(most)]), float)
        iterates, polygons = iteration.descent(fan, padding, tolerance / 2)
        supports = iteration.generated(polygons, fan, tolerance, padding)
        if iteration.change <= tuning.POLYGON_PARTS * tolerance:
            wanted = [(state, j) for state in range(len(scaled.game.stages)) for j in polygons.sides(state, tolerance)]
            outer = polygon_evidence(scaled, iterates, polygons, wanted, iteration.deadline)
            yield outer, PolygonPlay(scaled, supports, tolerance).rounded()
            return


def _exact(iteration: PolygonIteration, supports: Supports, most_vertices: float) -> Iterator[Found]:
    scaled, by_state = iteration.scaled, supports.point[:-1].swapaxes(0, 1)
    for points in by_state:
        size = len(outline(points, tuning.SAME_VERTEX))
        if size > most_vertices or size != len(outline(points, tuning.DISTINCT_VERTEX)):
            return
    play = PolygonPlay(scaled, supports, tuning.DISTINCT_VERTEX / 10)
    if (solved := play.exact(iteration.deadline)) is None:
        return
    ended = tuple(scaled.exact_value(agent, ZERO) for agent in (1, 2))
    polygons = [[solved[0][node] for node in own] or [ended] for own in play.nodes]
    normals = [_normals(polygon) for polygon in polygons]
    exact = [normal for own in normals for normal in own]
    rough = np.array(exact, float)
    for most in tuning.PAST_DIRECTIONS[:-1]:
        past = (d for d in iteration.past_directions(most) if abs(rough - d).max(axis=1).min() > tuning.TWIN_DIRECTION)
        fan = _fan([*exact, *map(_short, [*AXES.tolist(), *past])])
        offsets = [[max(a * x + b * y for x, y in polygon) for polygon in polygons] for a, b in fan]
        iterates, last = iteration.descent(np.array(fan, float), tuning.POLYGON_PADDING, tuning.POLYGON_PADDING / 10)
        wanted = [(state, fan.index(normal)) for state, own in enumerate(normals) for normal in own]
        with suppress(Stuck):
            yield (
                polygon_evidence(scaled, iterates, last, wanted, iteration.deadline, Sides(fan, offsets)),
                play.rooted(*solved),
            )
            return


def _normals(polygon: Sequence[Point]) -> list[Point]:
    """Those of its edges, and the axes too for a point or a segment."""
    edges = [(b - y, x - a) for (x, y), (a, b) in zip(polygon, [*polygon[1:], polygon[0]]) if (x, y) != (a, b)]
    normals = [(a / max(a, -a, b, -b), b / max(a, -a, b, -b)) for a, b in edges]
    return list(dict.fromkeys(normals + [*map(_short, AXES.tolist())] * (len(polygon) < 3)))


def _short(direction: Sequence[float]) -> Point:
    return tuple(map(exact_float, direction))


def _fan(directions: Iterable[Sequence[Any]]) -> list[tuple[Any, ...]]:
    def turn(direction: tuple[Any, ...]) -> tuple[int, Any]:
        a, b = direction
        if a == 1:
            return (0 if b >= 0 else 4), b
        return (1, -a) if b == 1 else (2, -b) if a == -1 else (3, a)

    ordered = sorted({tuple(direction) for direction in directions}, key=turn)
    return [*ordered, ordered[0]]
