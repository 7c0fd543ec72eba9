"""Evidence about the pure value sets of two agents, from the polygon iteration."""

from collections.abc import Iterator
from fractions import Fraction
from math import inf
from typing import NamedTuple

from exactvsi import tuning
from exactvsi.arithmetic.numbers import ZERO, Number
from exactvsi.bounds.outer_polygons import approximate_bound, exact_outlines
from exactvsi.checker.attempts import Guess, Offer
from exactvsi.model.concepts import Concept
from exactvsi.model.game import Game
from exactvsi.policies.polygon_play import PolygonPlay
from exactvsi.policies.trimming import Rooted
from exactvsi.progress import Deadline
from exactvsi.search.layout.tables import ScaledGame
from exactvsi.search.polygons.iteration import PolygonIteration, Supports

OuterAndInner = tuple[Offer, Rooted]  # outer polygons, and a policy whose roots go anticlockwise round each


class Wish(NamedTuple):
    epsilon: Number
    delta: Number
    insists: bool  # on the exact polygons, however long they take
    content: bool  # with epsilon, having chosen it, and so to be spared long numbers


def has_polygons(game: Game) -> bool:
    """Whether the polygon iteration applies, and would settle soon."""
    two_coordinates = len(game.agents) == 2 and not game.pays_principal and game.is_standard
    return game.concept is Concept.PURE and two_coordinates and 0 < float(game.common_discount) <= 1 - tuning.PATIENT


def rough_polygons(scaled: ScaledGame, deadline: Deadline) -> Iterator[OuterAndInner]:
    """Something to report if time runs out."""
    return _approximate(
        PolygonIteration(scaled, deadline), tuning.FIRST_LEVEL * scaled.impatience / tuning.POLYGON_PARTS
    )


def polygon_candidates(scaled: ScaledGame, wish: Wish, deadline: Deadline) -> Iterator[OuterAndInner]:
    """Each is meant to be exact, or within epsilon and delta."""
    iteration = PolygonIteration(scaled, deadline)
    error = wish.delta if ZERO < wish.delta < wish.epsilon else wish.epsilon
    target = float(scaled.scale(error)[1:3].min()) * scaled.impatience / tuning.POLYGON_PARTS
    target = min(max(target, tuning.POLYGON_FINEST * 10), tuning.FIRST_LEVEL)
    iteration.refine(target)
    finest = iteration.copy()
    supports = finest.refine(tuning.POLYGON_FINEST, inf if wish.insists else tuning.EXACT_DIRECTIONS)
    if supports and (wish.insists or not (wish.content and _has_long_numbers(supports))):
        yield from _exact(finest, supports, asked=wish.insists)
    for attempt in range(tuning.POLYGON_TRIES if error else 0):
        tolerance = max(target / 8**attempt, tuning.POLYGON_FINEST * 10)
        yield from _approximate(iteration, tolerance) if wish.delta else _with_margin(iteration, tolerance)


def _has_long_numbers(supports: Supports) -> bool:
    vertices = (supports.point[own, state] for state, own in enumerate(supports.outlines(tuning.SAME_VERTEX)))
    coordinates = (Fraction(x) for own in vertices for x in own.ravel().tolist())
    return any(abs(x.limit_denominator(tuning.SHORT_DENOMINATOR) - x) > tuning.SAME_VERTEX for x in coordinates)


def _approximate(iteration: PolygonIteration, tolerance: float) -> Iterator[OuterAndInner]:
    iteration.refine(tolerance)
    if bound := approximate_bound(iteration, tolerance):
        outer, supports = bound
        yield outer, PolygonPlay(iteration.scaled, supports, supports.outlines(tolerance), tolerance).rounded()


def _with_margin(iteration: PolygonIteration, margin: float) -> Iterator[OuterAndInner]:
    """True equilibria: obeying wins by more than the errors of all later promises add up to."""
    iteration.refine(margin)
    tolerance = max(margin * iteration.scaled.impatience / tuning.POLYGON_PARTS, tuning.POLYGON_FINEST)
    if (bound := approximate_bound(iteration, margin)) and (
        supports := iteration.with_margin(margin).refine(tolerance)
    ):
        yield bound[0], PolygonPlay(iteration.scaled, supports, supports.outlines(tolerance), tolerance).rounded()


def _exact(iteration: PolygonIteration, supports: Supports, *, asked: bool) -> Iterator[OuterAndInner]:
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
    yield from ((Guess(outer), policy) for outer in exact_outlines(iteration, polygons))
