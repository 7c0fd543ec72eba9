"""Polytopes against PPL, from empty sets to full-dimensional ones."""

from itertools import product
from math import lcm

import ppl
import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from exactvsi.arithmetic.geometry import Polytope
from exactvsi.arithmetic.geometry.vectors import combine, dot

seeded = settings(max_examples=150, derandomize=True, deadline=None)

NUMBERS = st.builds(fmpq, st.integers(-3, 3), st.integers(1, 2))
NUDGED = st.builds(lambda base, nudge: base + fmpq(nudge, 10**100), st.integers(-1, 1), st.integers(-1, 1))
DIMENSION = st.shared(st.integers(1, 4), key="dimension")
VECTORS = DIMENSION.flatmap(lambda dimension: st.tuples(*[NUMBERS] * dimension))


@st.composite
def clouds(draw):
    """Points of a random affine subspace, with many repeats and coplanarities."""
    origin = draw(VECTORS)
    spanning = draw(st.lists(VECTORS, max_size=len(origin) + 1))
    weights = st.tuples(*[draw(st.sampled_from([NUMBERS, NUDGED]))] * len(spanning))
    count = draw(st.integers(0, 9))
    return [combine([(fmpq(1), origin), *zip(draw(weights), spanning, strict=True)]) for _ in range(count)]


def integer_row(row):
    scale = lcm(*(int(entry.q) for entry in row))
    return [int(entry * scale) for entry in row], scale


def ppl_hull(points, dimension):
    hull = ppl.C_Polyhedron(dimension, "empty")
    for point in points:
        integers, scale = integer_row(point)
        hull.add_generator(ppl.point(ppl.Linear_Expression(integers, 0), scale))
    return hull


def ppl_region(halfspaces, dimension):
    region = ppl.C_Polyhedron(dimension, "universe")
    for normal, offset in halfspaces:
        (*integers, bound), _ = integer_row([*normal, offset])
        region.add_constraint(ppl.Linear_Expression(integers, -bound) <= 0)
    return region


def assert_same(polytope, expected):
    vertices = [
        tuple(fmpq(int(entry), int(point.divisor())) for entry in point.coefficients())
        for point in expected.minimized_generators()
    ]
    assert list(polytope.vertices) == sorted(vertices)
    assert ppl_region(polytope.halfspaces, polytope.ambient_dimension) == expected
    assert polytope.dimension == (expected.affine_dimension() if vertices else -1)
    if len(vertices) > 1:
        sides = sum(2 if side.is_equality() else 1 for side in expected.minimized_constraints())
        assert len(polytope.halfspaces) == sides


@seeded
@given(clouds(), DIMENSION)
def test_hull_has_ppls_vertices_and_facets(points, dimension):
    polytope = Polytope.hull(points, dimension)
    assert_same(polytope, ppl_hull(points, dimension))
    assert Polytope.from_halfspaces(polytope.halfspaces, dimension) == polytope


@seeded
@given(st.lists(st.tuples(VECTORS, NUMBERS), max_size=12), DIMENSION)
def test_intersection_of_halfspaces(halfspaces, dimension):
    expected = ppl_region(halfspaces, dimension)
    if expected.is_bounded():
        assert_same(Polytope.from_halfspaces(halfspaces, dimension), expected)
    else:
        with pytest.raises(ValueError, match="unbounded"):
            Polytope.from_halfspaces(halfspaces, dimension)


@seeded
@given(clouds(), clouds(), DIMENSION)
def test_sum_inclusion_and_intersection(first, second, dimension):
    left, right = Polytope.hull(first, dimension), Polytope.hull(second, dimension)
    sums = [[a + b for a, b in zip(p, q, strict=True)] for p, q in product(first, second)]
    assert_same(left + right, ppl_hull(sums, dimension))
    common = ppl_hull(first, dimension)
    assert (right <= left) == common.contains(ppl_hull(second, dimension))
    assert all((point in left) == common.contains(ppl_hull([point], dimension)) for point in second)
    assert left <= Polytope.hull(first + second, dimension)
    common.intersection_assign(ppl_hull(second, dimension))
    assert_same(left & right, common)


@seeded
@given(clouds(), DIMENSION, NUMBERS, st.data())
def test_neighbourhood_projection_and_scaling(points, dimension, number, data):
    polytope, radius = Polytope.hull(points, dimension), abs(number)
    corners = [corner for point in points for corner in product(*[(x - radius, x + radius) for x in point])]
    assert_same(polytope.neighbourhood(radius), ppl_hull(corners, dimension))
    axes = data.draw(st.lists(st.integers(0, dimension - 1), min_size=1, unique=True))
    assert_same(polytope.project(axes), ppl_hull([[point[axis] for axis in axes] for point in points], len(axes)))
    assert_same(polytope.scale(number), ppl_hull([[number * x for x in point] for point in points], dimension))


@seeded
@given(clouds().filter(bool), VECTORS)
def test_support_comes_with_its_proof(points, direction):
    polytope = Polytope.hull(points)
    best = max(dot(direction, point) for point in points)
    assert polytope.support(direction) == best
    weights = polytope.support_weights(direction)
    assert all(weight > 0 for weight in weights.values())
    rows = [(weight, (*polytope.halfspaces[i].normal, polytope.halfspaces[i].offset)) for i, weight in weights.items()]
    assert combine([(fmpq(1), [0] * (len(direction) + 1)), *rows]) == (*direction, best)


def test_a_reversed_box_is_empty_and_has_no_support():
    empty = Polytope.box([0, 1], [1, 0])
    assert empty.vertices == ()
    with pytest.raises(ValueError, match="empty"):
        empty.support([1, 0])


def test_mismatched_dimensions_are_refused():
    square, segment = Polytope.box([0, 0], [1, 1]), Polytope.box([0], [1])
    for misuse in (lambda: square + segment, lambda: square <= segment, lambda: Polytope.hull([(0,), (0, 1)])):
        with pytest.raises(ValueError, match="coordinates"):
            misuse()
