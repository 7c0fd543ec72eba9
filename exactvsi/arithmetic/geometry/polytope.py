"""Rational polytopes with both representations, of any dimension from empty to full.

The inequalities n.x <= b that hold at given points form a cone in (n, b). Its extreme rays are the facets of the
points' hull and its lines are the equations of their affine span, so one run of the double description method gives
both, for flat sets too. Sums and images are built from their support functions: ask for the farthest point beyond
each facet of the hull so far, until there is none.

>>> triangle = Polytope.hull([(0, 0), (2, 0), (0, 2), (1, 1)])
>>> triangle.vertices
((0, 0), (0, 2), (2, 0))
>>> triangle.neighbourhood(1).support((1, 1))
4
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, reduce
from itertools import product
from operator import and_
from typing import NamedTuple

from flint import fmpq, fmpz, fmpz_mat

from exactvsi.arithmetic.geometry.double_description import Cone
from exactvsi.arithmetic.geometry.lp import LinearProgram, Optimal
from exactvsi.arithmetic.geometry.vectors import (
    Coordinates,
    IntegerVector,
    Vector,
    clear_denominators,
    combine,
    dot,
    vector,
)
from exactvsi.arithmetic.numbers import ONE


class Halfspace(NamedTuple):
    """The points x with normal.x <= offset."""

    normal: Vector
    offset: fmpq


class Polytope:
    """An immutable bounded polyhedron. Build one with `hull`, `box`, `from_halfspaces` or `from_support`."""

    def __init__(self, ambient_dimension: int, valid: Cone) -> None:
        self.ambient_dimension = ambient_dimension
        self.vertices = tuple(sorted(_vertices(valid)))
        """The extreme points, in lexicographic order."""
        self.dimension = ambient_dimension - len(valid.lines)
        """The dimension of the affine span; -1 if empty."""
        rows = [row for row in valid.generators() if valid.rays.get(row) != 0]  # a facet touches some point
        if not self.vertices:
            rows = [(0,) * ambient_dimension + (-1,)]
        self.halfspaces = tuple(Halfspace(vector(row[:-1]), fmpq(row[-1])) for row in rows)
        """Each equation of the affine span as two opposite halfspaces, then one for each facet."""

    @classmethod
    def hull(cls, points: Iterable[Coordinates], ambient_dimension: int | None = None) -> "Polytope":
        """The convex hull. Give `ambient_dimension` if there may be no points."""
        distinct = sorted({vector(point) for point in points})
        if ambient_dimension is None:
            if not distinct:
                raise ValueError("the hull of no points needs an ambient_dimension")
            ambient_dimension = len(distinct[0])
        valid = Cone(ambient_dimension + 1)
        # Far points first: the inner ones then change nothing.
        for point in sorted(distinct, key=lambda point: -dot(point, point)):
            valid.add(_homogeneous(_sized(point, ambient_dimension)))
        return cls(ambient_dimension, valid)

    @classmethod
    def box(cls, low: Coordinates, high: Coordinates) -> "Polytope":
        """The points between `low` and `high` in every coordinate."""
        ends = [(a, b) if a <= b else () for a, b in zip(low, high, strict=True)]
        return cls.hull(product(*ends), len(low))

    @classmethod
    def from_halfspaces(cls, halfspaces: Iterable[tuple[Coordinates, fmpq | int]], dimension: int) -> "Polytope":
        """The intersection of (normal, offset) pairs in a space of this dimension; `ValueError` if unbounded."""
        cone = Cone(dimension + 1)
        cone.add((0,) * dimension + (1,))
        for normal, offset in halfspaces:
            cone.add(clear_denominators([*(-entry for entry in _sized(normal, dimension)), offset])[0])
        points = [[fmpq(entry, ray[-1]) for entry in ray[:-1]] for ray in cone.rays if ray[-1]]
        if points and (cone.lines or len(points) < len(cone.rays)):
            raise ValueError("the intersection of these halfspaces is unbounded")
        return cls.hull(points, dimension)

    @classmethod
    def from_support(cls, farthest: Callable[[Vector], Coordinates], dimension: int) -> "Polytope":
        """The nonempty polytope whose best point in each direction is `farthest(direction)`, one of finitely many."""
        valid = Cone(dimension + 1)
        valid.add(_homogeneous(farthest(vector([0] * dimension))))
        confirmed: set[IntegerVector] = set()
        while unconfirmed := [row for row in valid.generators() if row not in confirmed]:
            for row in unconfirmed:
                if valid.lines or row in valid.rays:
                    point = farthest(vector(row[:-1]))
                    if dot(row[:-1], point) > row[-1]:
                        valid.add(_homogeneous(point))
                    else:
                        confirmed.add(row)
        return cls(dimension, valid)

    def farthest(self, direction: Coordinates) -> Vector:
        """The first vertex that maximises direction.x; `ValueError` if the polytope is empty."""
        if not self.vertices:
            raise ValueError("an empty polytope has no farthest point")
        integers, _ = clear_denominators(_sized(direction, self.ambient_dimension))
        heights = (self._scaled_vertices * fmpz_mat(len(integers), 1, integers)).entries()
        return self.vertices[heights.index(max(heights))]

    def support(self, direction: Coordinates) -> fmpq:
        """The maximum of direction.x."""
        return dot(direction, self.farthest(direction))

    def separate(self, point: Coordinates) -> Halfspace | None:
        """A halfspace of this polytope that excludes the point, or None if the point is inside."""
        return next((halfspace for halfspace, room in zip(self.halfspaces, self._room(point)) if room < 0), None)

    def support_weights(self, direction: Coordinates) -> dict[int, fmpq]:
        """Positive weights on `halfspaces`, by index, that add up to direction.x <= support(direction)."""
        tight = [index for index, room in enumerate(self._room(self.farthest(direction))) if not room]
        program = LinearProgram()
        program.add_variables(len(tight))
        for axis, entry in enumerate(direction):
            program.add_constraint(dict(enumerate(self.halfspaces[index].normal[axis] for index in tight)), "==", entry)
        solution = program.maximize({}, proposer=None)
        assert isinstance(solution, Optimal), "the normals at a vertex span the directions in which it is farthest"
        return {index: weight for index, weight in zip(tight, solution.point, strict=True) if weight}

    def neighbourhood(self, radius: fmpq | int) -> "Polytope":
        """The points within `radius` of this polytope in the maximum norm."""
        if radius < 0:
            raise ValueError(f"radius must not be negative, got {radius}")
        return self + Polytope.box([-radius] * self.ambient_dimension, [radius] * self.ambient_dimension)

    def project(self, axes: Sequence[int]) -> "Polytope":
        """The shadow on these coordinates, in the order given."""
        return Polytope.hull(([vertex[axis] for axis in axes] for vertex in self.vertices), len(axes))

    def scale(self, factor: fmpq | int) -> "Polytope":
        """The image under x -> factor * x."""
        return Polytope.hull(([factor * entry for entry in vertex] for vertex in self.vertices), self.ambient_dimension)

    def __add__(self, other: "Polytope") -> "Polytope":
        """The Minkowski sum."""
        self._require_same_space(other)
        if not self.vertices or not other.vertices:
            return other if self.vertices else self
        return Polytope.from_support(
            lambda direction: combine((ONE, part.farthest(direction)) for part in (self, other)), self.ambient_dimension
        )

    def __and__(self, other: "Polytope") -> "Polytope":
        """The intersection."""
        self._require_same_space(other)
        return Polytope.from_halfspaces(self.halfspaces + other.halfspaces, self.ambient_dimension)

    def __contains__(self, point: Coordinates) -> bool:
        return self.separate(point) is None

    def __le__(self, other: "Polytope") -> bool:
        """Inclusion."""
        self._require_same_space(other)
        return not self.vertices or all(self.support(normal) <= offset for normal, offset in other.halfspaces)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Polytope):
            return NotImplemented
        return (self.ambient_dimension, self.vertices) == (other.ambient_dimension, other.vertices)

    def __hash__(self) -> int:
        return hash(self.vertices)

    def __repr__(self) -> str:
        return f"Polytope.hull({list(self.vertices)}, {self.ambient_dimension})"

    @cached_property
    def _scaled_vertices(self) -> fmpz_mat:
        integers, _ = clear_denominators([entry for vertex in self.vertices for entry in vertex])
        return fmpz_mat(len(self.vertices), self.ambient_dimension, integers)

    @cached_property
    def _integer_halfspaces(self) -> fmpz_mat:
        return fmpz_mat([[entry.p for entry in (*normal, offset)] for normal, offset in self.halfspaces])

    def _room(self, point: Coordinates) -> list[fmpz]:
        """For each halfspace, a positive multiple of offset - normal.point."""
        integers = _homogeneous(_sized(point, self.ambient_dimension))
        return (self._integer_halfspaces * fmpz_mat(len(integers), 1, integers)).entries() if self.halfspaces else []

    def _require_same_space(self, other: "Polytope") -> None:
        if self.ambient_dimension != other.ambient_dimension:
            raise ValueError(f"the polytopes have {self.ambient_dimension} and {other.ambient_dimension} coordinates")


def _sized(coordinates: Coordinates, dimension: int) -> Coordinates:
    if len(coordinates) != dimension:
        raise ValueError(f"expected {dimension} coordinates, got {len(coordinates)}: {tuple(coordinates)}")
    return coordinates


def _homogeneous(point: Coordinates) -> IntegerVector:
    """A multiple of (-point, 1), whose product with (n, b) is nonnegative when n.point <= b."""
    integers, factor = clear_denominators(point)
    return (*(-entry for entry in integers), factor)


def _vertices(valid: Cone) -> Iterable[Vector]:
    """The enclosed points that are alone on the facets through them."""
    everything = (1 << len(valid.constraints)) - 1
    for index, (*negated, scale) in enumerate(valid.constraints):
        bit = 1 << index
        if reduce(and_, (on for on in valid.rays.values() if on & bit), everything) == bit:
            yield tuple(fmpq(-entry, scale) for entry in negated)
