"""The vertices of a box cut by halfspaces, by the double description method."""

from collections.abc import Iterable, Sequence
from itertools import product

from exactvsi.arithmetic.numbers import ZERO, Number, Point
from exactvsi.checkpoints import checkpoint


def corners(box: Sequence[tuple[Number, Number]], halfspaces: Iterable[tuple[Point, Number]]) -> list[Point]:
    """Each vertex carries the set of inequalities that are tight at it, as the bits of an integer."""
    sides = [
        [(low, 3 << 2 * k)] if low == high else [(low, 1 << 2 * k), (high, 2 << 2 * k)]
        for k, (low, high) in enumerate(box)
    ]
    vertices = [(tuple(x for x, _ in corner), sum(bit for _, bit in corner)) for corner in product(*sides)]
    for position, (normal, offset) in enumerate(halfspaces, 2 * len(box)):
        checkpoint()
        bit, kept, inside, outside = 1 << position, [], [], []
        for point, tight in vertices:
            excess = sum((a * x for a, x in zip(normal, point)), ZERO) - offset
            if excess > ZERO:
                outside.append((point, tight, excess))
            else:
                kept.append((point, tight if excess else tight | bit))
                inside += [(point, tight, excess)] if excess else []
        for (far, far_tight, over), (near, near_tight, under) in product(outside, inside):
            shared = far_tight & near_tight
            # Two vertices span an edge exactly when no third is tight wherever both are.
            if shared.bit_count() >= len(box) - 1 and sum(t & shared == shared for _, t in vertices) == 2:
                step = over / (over - under)
                kept.append((tuple(x + step * (y - x) for x, y in zip(far, near)), shared | bit))
        vertices = kept
    return [point for point, _ in vertices]
