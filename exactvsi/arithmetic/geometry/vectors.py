"""Arithmetic on short tuples of rationals."""

from collections.abc import Iterable, Sequence
from math import gcd, lcm
from operator import mul

from flint import fmpq

from exactvsi.arithmetic.numbers import ZERO

Vector = tuple[fmpq, ...]
IntegerVector = tuple[int, ...]
Coordinates = Sequence[fmpq | int]


def vector(coordinates: Iterable[fmpq | int]) -> Vector:
    """Convert integers and rationals; a float is a `TypeError`."""
    return tuple(map(fmpq, coordinates))


def unit(dimension: int, axis: int, length: fmpq | int = 1) -> Vector:
    """The vector with `length` on one axis and zero on the others."""
    return tuple(fmpq(length) if index == axis else ZERO for index in range(dimension))


def dot(left: Coordinates, right: Coordinates) -> fmpq:
    """The inner product of two vectors of the same length."""
    if len(left) != len(right):
        raise ValueError(f"cannot multiply vectors of lengths {len(left)} and {len(right)}")
    return sum(map(mul, left, right), ZERO)


def combine(terms: Iterable[tuple[fmpq, Coordinates]]) -> Vector:
    """The sum of weight * point over one or more (weight, point) pairs."""
    weights, points = zip(*terms, strict=True)
    return tuple(dot(weights, column) for column in zip(*points, strict=True))


def distance(left: Coordinates, right: Coordinates) -> fmpq:
    """The distance in the maximum norm."""
    return max((abs(fmpq(a) - b) for a, b in zip(left, right, strict=True)), default=ZERO)


def clear_denominators(coordinates: Coordinates) -> tuple[IntegerVector, int]:
    """Return (k * coordinates, k) for the least positive k that gives integers."""
    denominators = [int(entry.denominator) for entry in coordinates]
    factor = lcm(*denominators)
    return tuple([int(entry.numerator) * (factor // q) for entry, q in zip(coordinates, denominators)]), factor


def primitive(integers: Sequence[int]) -> IntegerVector:
    """The shortest integer vector that points the same way."""
    divisor = gcd(*integers) or 1
    return tuple(entry // divisor for entry in integers)
