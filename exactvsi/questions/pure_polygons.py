"""Evidence about the pure value sets of two agents, from the polygon iteration."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import compress
from math import inf
from typing import Any

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.numbers import ZERO, Number, Point, exact_float
from exactvsi.bounds.polygon_cuts import Chain, Limit
from exactvsi.checker.certificate import Evidence
from exactvsi.model.concepts import Concept
from exactvsi.model.game import Game
from exactvsi.policies.polygon_play import PolygonPlay
from exactvsi.policies.trimming import Rooted
from exactvsi.progress import Deadline, Stuck
from exactvsi.search.polygons import AXES, PolygonIteration, Supports
from exactvsi.search.tables import ScaledGame

Found = tuple[Evidence, Rooted]  # outer polygons, and a policy whose roots go anticlockwise round each
ByState = Sequence[Sequence[Point]]
Directions = list[list[float]]


def has_polygons(game: Game) -> bool:
    """Whether the polygon iteration applies, and would settle soon."""
    two_coordinates = len(game.agents) == 2 and not game.pays_principal
    return game.concept is Concept.PURE and two_coordinates and 0 < float(game.discount) <= 1 - tuning.PATIENT


def rough_polygons(scaled: ScaledGame, deadline: Deadline) -> Iterator[Found]:
    """Something to report if time runs out."""
    return _approximate(PolygonIteration(scaled, deadline), tuning.FIRST_LEVEL * scaled.patience / tuning.POLYGON_PARTS)


def polygon_candidates(scaled: ScaledGame, error: Number, deadline: Deadline, *, content: bool) -> Iterator[Found]:
    """Each is meant to be exact, or within the error. A user who is `content` with that is spared long numbers."""
    iteration = PolygonIteration(scaled, deadline)
    target = float(scaled.scale(error)[1:3].min()) * scaled.patience / tuning.POLYGON_PARTS
    target = min(max(target, tuning.POLYGON_FINEST * 10), tuning.FIRST_LEVEL)
    iteration.refine(target)
    finest = iteration.copy()
    supports = finest.refine(tuning.POLYGON_FINEST, tuning.EXACT_DIRECTIONS if error else inf)
    if supports and not (content and error and _has_long_numbers(supports)):
        yield from _exact(finest, supports, tuning.EXACT_VERTICES if error else inf)
    for attempt in range(tuning.POLYGON_TRIES if error else 0):
        yield from _approximate(iteration, max(target / 8**attempt, tuning.POLYGON_FINEST * 10))


def _has_long_numbers(supports: Supports) -> bool:
    vertices = (supports.point[own, state] for state, own in enumerate(supports.outlines(tuning.SAME_VERTEX)))
    coordinates = (Fraction(x) for own in vertices for x in own.ravel().tolist())
    return any(abs(x.limit_denominator(SHORT_DENOMINATOR) - x) > tuning.SAME_VERTEX for x in coordinates)


def _approximate(iteration: PolygonIteration, tolerance: float) -> Iterator[Found]:
    iteration.refine(tolerance)
    scaled, padding = iteration.scaled, min(tuning.POLYGON_PADDING, tolerance / 10)
    for most in tuning.PAST_DIRECTIONS:
        fan = np.array(_fan([*iteration.polygons.direction.tolist(), *iteration.past_directions(most)]), float)
        iterates, polygons = iteration.descent(fan, padding, tolerance / 2)
        supports = iteration.generated(polygons, fan, tolerance, padding)
        if iteration.change <= tuning.POLYGON_PARTS * tolerance:
            wanted = [(state, j) for state in range(len(scaled.game.stages)) for j in polygons.sides(state, tolerance)]
            outer = Chain(scaled, polygons, wanted, iteration.deadline).to_last(iterates)
            yield outer, PolygonPlay(scaled, supports, supports.outlines(tolerance), tolerance).rounded()
            return


def _exact(iteration: PolygonIteration, supports: Supports, most_vertices: float) -> Iterator[Found]:
    scaled, vertices = iteration.scaled, supports.outlines(tuning.SAME_VERTEX)
    sizes = list(map(len, vertices))
    if max(sizes) > most_vertices or sizes != list(map(len, supports.outlines(tuning.DISTINCT_VERTEX))):
        return
    play = PolygonPlay(scaled, supports, vertices, tuning.DISTINCT_VERTEX / 10)
    if (solved := play.exact(iteration.deadline)) is None:
        return
    ended = tuple(scaled.exact_value(agent, ZERO) for agent in (1, 2))
    polygons = [[solved[0][node] for node in own] or [ended] for own in play.nodes]
    normals, policy = [_normals(polygon) for polygon in polygons], play.rooted(*solved)
    for prove, most in _EXACT_PROOFS:
        with suppress(Stuck):
            yield prove(iteration, polygons, normals, iteration.past_directions(most)), policy


def _on_their_own_fan(iteration: PolygonIteration, polygons: ByState, normals: ByState, past: Directions) -> Evidence:
    exact = [normal for own in normals for normal in own]
    rough = np.array(exact, float)
    apart = abs(np.array(past)[:, None] - rough).max(axis=2).min(axis=1) > tuning.TWIN_DIRECTION
    known = {tuple(d): _short(d) for d in [*compress(past, apart), *AXES.tolist()]}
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
    if padded.refine(TURN_PADDING / 1000, tuning.EXACT_DIRECTIONS, TURN_PADDING) is None:
        raise Stuck("the polygons have too many sides")
    sides = padded.polygons.direction.tolist()
    fan = _fan([*sides, *past])
    iterates, last = iteration.descent(np.array(fan), tuning.POLYGON_PADDING, tuning.POLYGON_PADDING / 10)
    wider, places = iterates[0].copy(), [fan.index(tuple(side)) for side in sides]
    wider[places] = padded.polygons.offset  # the past directions stay at the box, so that nothing cites them
    directions, wanted = list(map(_short, fan)), []
    for state, own in enumerate(normals):
        for normal in own:
            distances = abs(padded.polygons.direction - np.array(normal, float)).max(axis=1)
            wanted.append((state, places[distances.argmin()]))
            for k in np.flatnonzero(distances <= MOST_TURN) if all(normal) else ():
                directions[places[k]] = normal
    chain = Chain(iteration.scaled, last, wanted, iteration.deadline)
    return chain.turning_to_limit(iterates, wider, Limit(polygons, directions))


SHORT_DENOMINATOR = 100_000
TURN_PADDING, MOST_TURN = 1e-8, 1e-4
_EXACT_PROOFS = [
    *((_on_their_own_fan, most) for most in tuning.PAST_DIRECTIONS[:-1]),
    *((_by_turning, most) for most in tuning.PAST_DIRECTIONS[1:]),
]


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
