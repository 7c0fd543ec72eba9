"""The integer hull against enumeration."""

from itertools import product

import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from exactvsi.arithmetic.geometry import Halfspace, Polytope
from exactvsi.arithmetic.geometry.lattice import integer_hull

COORDINATES = st.builds(
    lambda halves, nudge: fmpq(halves, 2) + fmpq(nudge, 10**30), st.integers(-8, 8), st.sampled_from([0, 0, 1, -1])
)
BODIES = st.integers(1, 3).flatmap(lambda size: st.lists(st.tuples(*[COORDINATES] * size), min_size=1, max_size=7))


@settings(max_examples=150, derandomize=True, deadline=None)
@given(BODIES)
def test_it_is_the_hull_of_the_integer_points(points):
    body, size = Polytope.hull(points), len(points[0])
    inside = [point for point in product(range(-3, 5), repeat=size) if point in body]
    assert integer_hull([-3] * size, [4] * size, body.separate) == Polytope.hull(inside, size)


def test_coordinates_beyond_machine_integers():
    far = 10**30
    triangle = Polytope.hull([(far, 0), (far + 2, 0), (far, far)])
    assert integer_hull([far - 1, -far], [far + 3, 2 * far], triangle.separate) == triangle


def test_an_oracle_that_excludes_nothing_cannot_cause_a_loop():
    with pytest.raises(ValueError, match="does not exclude"):
        integer_hull([0], [1], lambda point: Halfspace((fmpq(1),), fmpq(5)))
