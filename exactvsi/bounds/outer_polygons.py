"""The fans and iterates by which cuts lead from the box down to the polygons of two agents' pure equilibria."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import compress
from typing import Any

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.numbers import Point, exact_float
from exactvsi.arithmetic.recognition import simplest
from exactvsi.bounds.polygon_cuts import Chain, Limit
from exactvsi.checker.certificate import Evidence
from exactvsi.errors import Stuck
from exactvsi.search.polygons.iteration import AXES, CROWDED, PolygonIteration, Supports

ByState = Sequence[Sequence[Point]]
Directions = list[list[float]]


def approximate_bound(iteration: PolygonIteration, tolerance: float) -> tuple[Evidence, Supports] | None:
    """Outer polygons that generate themselves to within the tolerance, and the points that they generate."""
    scaled, padding = iteration.scaled, min(tuning.POLYGON_PADDING, tolerance / 10)
    for most in tuning.PAST_DIRECTIONS:
        fan = np.array(_fan([*iteration.polygons.direction.tolist(), *iteration.past_directions(most)]), float)
        iterates, polygons = iteration.descent(fan, padding, tolerance / 2)
        supports = iteration.generated(polygons, fan, tolerance, padding)
        if iteration.change <= tuning.POLYGON_PARTS * tolerance:
            wanted = [(state, j) for state in range(len(scaled.game.stages)) for j in polygons.sides(state, tolerance)]
            return Chain(scaled, polygons, wanted, iteration.deadline).to_last(iterates), supports
    return None


def exact_outlines(iteration: PolygonIteration, polygons: ByState) -> Iterator[Evidence]:
    """Attempts to prove these polygons, which are in scaled units. The cheapest come first."""
    normals = [_normals(polygon) for polygon in polygons]
    for prove, counts in (_on_their_own_fan, tuning.PAST_DIRECTIONS[:-1]), (_by_turning, tuning.PAST_DIRECTIONS[1:]):
        for most in counts:
            with suppress(Stuck):
                yield prove(iteration, polygons, normals, iteration.past_directions(most))


def _on_their_own_fan(iteration: PolygonIteration, polygons: ByState, normals: ByState, past: Directions) -> Evidence:
    exact = [normal for own in normals for normal in own]
    rough = np.array(exact, float)
    apart = abs(np.array(past)[:, None] - rough).max(axis=2).min(axis=1) > tuning.TWIN_DIRECTION
    known = {tuple(map(float, d)): d for d in map(_snapped, [*compress(past, apart), *AXES.tolist()])}
    known |= dict(zip(map(tuple, rough.tolist()), exact))
    fan = _fan(known)
    iterates, last = iteration.descent(np.array(fan), tuning.POLYGON_PADDING, tuning.POLYGON_PADDING / 10)
    states = [state for state, own in enumerate(normals) for _ in own]
    wanted = [(state, fan.index(tuple(normal))) for state, normal in zip(states, rough.tolist())]
    limit = Limit(polygons, [known[direction] for direction in fan])
    return Chain(iteration.scaled, last, wanted, iteration.deadline).to_limit(iterates, limit)


def _by_turning(iteration: PolygonIteration, polygons: ByState, normals: ByState, past: Directions) -> Evidence:
    """For sides that turn as they converge. They start from the polygons of an iteration with more padding."""
    padded = PolygonIteration(iteration.scaled, iteration.deadline)
    if padded.refine(tuning.TURN_PADDING / 1000, tuning.EXACT_DIRECTIONS, tuning.TURN_PADDING) is None:
        raise Stuck(CROWDED)
    sides = padded.polygons.direction.tolist()
    fan = _fan([*sides, *past])
    iterates, last = iteration.descent(np.array(fan), tuning.POLYGON_PADDING, tuning.POLYGON_PADDING / 10)
    wider, places = iterates[0].copy(), [fan.index(tuple(side)) for side in sides]
    wider[places] = padded.polygons.offset  # the past directions stay at the box
    directions, wanted = list(map(_short, fan)), []
    for state, own in enumerate(normals):
        for normal in own:
            distances = abs(padded.polygons.direction - np.array(normal, float)).max(axis=1)
            wanted.append((state, places[distances.argmin()]))
            for k in np.flatnonzero(distances <= tuning.MOST_TURN) if all(normal) else ():
                directions[places[k]] = normal
    chain = Chain(iteration.scaled, last, wanted, iteration.deadline)
    return chain.turning_to_limit(iterates, wider, Limit(polygons, directions))


def _normals(polygon: Sequence[Point]) -> list[Point]:
    """Those of its edges, and the axes too for a point or a segment."""
    edges = [(b - y, x - a) for (x, y), (a, b) in zip(polygon, [*polygon[1:], polygon[0]]) if (x, y) != (a, b)]
    normals = [(a / max(a, -a, b, -b), b / max(a, -a, b, -b)) for a, b in edges]
    return list(dict.fromkeys(normals + [*map(_short, AXES.tolist())] * (len(polygon) < 3)))


def _short(direction: Sequence[float]) -> Point:
    return tuple(map(exact_float, direction))


def _snapped(direction: Sequence[float]) -> Point:
    """An iterate's side may tie with the limit, and then rounding must not tilt it."""
    give = exact_float(tuning.POLYGON_FINEST)
    return tuple(x if x.q == 1 else simplest(x - give, x + give) for x in map(exact_float, direction))


def _fan(directions: Iterable[Sequence[Any]]) -> list[tuple[Any, ...]]:
    def turn(direction: tuple[Any, ...]) -> tuple[int, Any]:
        a, b = direction
        if a == 1:
            return (0 if b >= 0 else 4), b
        return (1, -a) if b == 1 else (2, -b) if a == -1 else (3, a)

    ordered = sorted({tuple(direction) for direction in directions}, key=turn)
    return [*ordered, ordered[0]]
