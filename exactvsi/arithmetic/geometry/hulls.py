"""How a point lies to a polytope, in the maximum norm: the nearest mixture of vertices, or a separating direction."""

from collections.abc import Sequence

from flint import fmpq

from exactvsi.arithmetic.geometry import LinearProgram, Optimal
from exactvsi.arithmetic.linear import solve_system
from exactvsi.arithmetic.numbers import ONE, ZERO, Number, Point
from exactvsi.arithmetic.recognition import approximation

BITS = 512  # to which the linear programs see an irrational number
NEGLIGIBLE = fmpq(1, 2 ** (BITS // 2))


def nearest_mixture(points: Sequence[Point], target: Point) -> tuple[dict[int, Number], fmpq]:
    """Positive weights by position in `points`, and about how far their mixture is from the target."""
    program = LinearProgram()
    weights, (distance,) = program.add_variables(len(points)), program.add_variables(1)
    for k, goal in enumerate(target):
        for sign in (1, -1):
            entries = {j: sign * near_fraction(point[k]) for j, point in zip(weights, points)}
            program.add_constraint({**entries, distance: -1}, "<=", sign * near_fraction(goal))
    program.add_constraint(dict.fromkeys(weights, 1), "==", 1)
    best = program.maximize({distance: -1})
    assert isinstance(best, Optimal)
    mixture: dict[int, Number] = {j: best.point[j] for j in weights if best.point[j]}
    if -best.value < NEGLIGIBLE and not all(isinstance(x, fmpq) for point in (target, *points) for x in point):
        support = [j for j, weight in mixture.items() if weight > NEGLIGIBLE]
        exact = _barycentric([points[j] for j in support], target)
        mixture = dict(zip(support, exact)) if exact and min(exact) > 0 else mixture
    return mixture, -best.value


def _barycentric(points: Sequence[Point], target: Point) -> list[Number] | None:
    """The affine weights of the target's projection, by the normal equations. None if the points are dependent."""
    edges = [[x - y for x, y in zip(point, points[0])] for point in (*points[1:], target)]
    gram = [[sum((x * y for x, y in zip(row, column)), ZERO) for column in edges] for row in edges[:-1]]
    try:
        weights = solve_system(gram)
    except ZeroDivisionError:
        return None
    return [ONE - sum(weights, ZERO), *weights]


def farthest_halfspace(halfspaces: Sequence[tuple[Point, Number]], target: Point) -> list[fmpq]:
    """Weights that combine the halfspaces into the one that the target is farthest beyond."""
    program = LinearProgram()
    weights, sizes = program.add_variables(len(halfspaces)), program.add_variables(len(target))
    for k, size in enumerate(sizes):
        for sign in (1, -1):
            entries = {j: sign * near_fraction(normal[k]) for j, (normal, _) in zip(weights, halfspaces)}
            program.add_constraint({**entries, size: -1}, "<=", 0)
    program.add_constraint(dict.fromkeys(sizes, 1), "<=", 1)
    point = [near_fraction(x) for x in target]
    excess = [
        sum((near_fraction(a) * x for a, x in zip(normal, point)), -near_fraction(limit))
        for normal, limit in halfspaces
    ]
    # Opposite halfspaces of a flat set, once rounded, could otherwise add up to a contradiction.
    program.add_constraint(dict.fromkeys(weights, NEGLIGIBLE), "<=", 1)
    best = program.maximize(dict(zip(weights, excess)))
    assert isinstance(best, Optimal)
    return list(best.point[: len(halfspaces)])


def near_fraction(value: Number) -> fmpq:
    return value if isinstance(value, fmpq) else approximation(value, BITS)
