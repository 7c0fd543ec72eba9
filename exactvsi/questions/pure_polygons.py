"""Evidence about the pure value sets of two agents, from the polygon iteration."""

from collections.abc import Iterator
from fractions import Fraction
from math import inf

from exactvsi import tuning
from exactvsi.arithmetic.numbers import ZERO, Number
from exactvsi.bounds.outer_polygons import approximate_bound, exact_bounds
from exactvsi.checker.certificate import Evidence
from exactvsi.model.concepts import Concept
from exactvsi.model.game import Game
from exactvsi.policies.polygon_play import PolygonPlay
from exactvsi.policies.trimming import Rooted
from exactvsi.progress import Deadline
from exactvsi.search.polygons import PolygonIteration, Supports
from exactvsi.search.tables import ScaledGame

Found = tuple[Evidence, Rooted]  # outer polygons, and a policy whose roots go anticlockwise round each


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
        yield from _exact(finest, supports, asked=not error)
    for attempt in range(tuning.POLYGON_TRIES if error else 0):
        yield from _approximate(iteration, max(target / 8**attempt, tuning.POLYGON_FINEST * 10))


def _has_long_numbers(supports: Supports) -> bool:
    vertices = (supports.point[own, state] for state, own in enumerate(supports.outlines(tuning.SAME_VERTEX)))
    coordinates = (Fraction(x) for own in vertices for x in own.ravel().tolist())
    return any(abs(x.limit_denominator(tuning.SHORT_DENOMINATOR) - x) > tuning.SAME_VERTEX for x in coordinates)


def _approximate(iteration: PolygonIteration, tolerance: float) -> Iterator[Found]:
    iteration.refine(tolerance)
    if bound := approximate_bound(iteration, tolerance):
        outer, supports = bound
        yield outer, PolygonPlay(iteration.scaled, supports, supports.outlines(tolerance), tolerance).rounded()


def _exact(iteration: PolygonIteration, supports: Supports, *, asked: bool) -> Iterator[Found]:
    scaled, vertices = iteration.scaled, supports.outlines(tuning.SAME_VERTEX)
    sizes = list(map(len, vertices))
    most_vertices, bits = (inf, tuning.ASKED_POLYGON_BITS) if asked else (tuning.EXACT_VERTICES, tuning.POLYGON_BITS)
    if max(sizes) > most_vertices or sizes != list(map(len, supports.outlines(tuning.DISTINCT_VERTEX))):
        return
    play = PolygonPlay(scaled, supports, vertices, tuning.DISTINCT_VERTEX / 10)
    if (solved := play.exact(iteration.deadline, bits)) is None:
        return
    ended = tuple(scaled.exact_value(agent, ZERO) for agent in (1, 2))
    polygons = [[solved[0][node] for node in own] or [ended] for own in play.nodes]
    policy = play.rooted(*solved)
    yield from ((outer, policy) for outer in exact_bounds(iteration, polygons))
