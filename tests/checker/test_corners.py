"""Vertex enumeration against brute force, on the degenerate cases that small whole numbers produce."""

from itertools import combinations
from random import Random

import pytest
from flint import fmpq, fmpq_mat

from exactvsi import number
from exactvsi.checker.corners import corners


def by_brute_force(box, halfspaces):
    size, rows = len(box), list(halfspaces)
    for axis, (low, high) in enumerate(box):
        unit = [int(k == axis) for k in range(size)]
        rows += [(unit, high), ([-entry for entry in unit], -low)]
    found = set()
    for chosen in combinations(rows, size):
        if (matrix := fmpq_mat([list(normal) for normal, _ in chosen])).det():
            point = tuple(matrix.solve(fmpq_mat([[offset] for _, offset in chosen])).entries())
            if all(sum(a * x for a, x in zip(normal, point)) <= offset for normal, offset in rows):
                found.add(point)
    return sorted(found)


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_corners_are_exactly_the_vertices(size):
    for seed in range(40):
        draw = Random(seed)
        box = [(fmpq(-draw.randint(0, 1)), fmpq(draw.randint(0, 2))) for _ in range(size)]
        sides = [(tuple(fmpq(draw.randint(-1, 1)) for _ in box), fmpq(draw.choice([-1, 0, 1, 1, 1]))) for _ in range(4)]
        halfspaces = draw.choices(sides, k=draw.randint(0, 6))
        assert sorted(corners(box, halfspaces)) == by_brute_force(box, halfspaces), seed


def test_sides_may_come_from_different_number_fields():
    zero, one, two, three = map(number, (0, 1, "sqrt(2)", "sqrt(3)"))
    found = corners([(zero, number(5))] * 2, [((one, one), three), ((one, zero), two)])
    assert sorted(found) == [(0, 0), (0, three), (two, 0), (two, number("sqrt(3) - sqrt(2)"))]
