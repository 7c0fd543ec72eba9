"""The double description method (Motzkin, Raiffa, Thompson and Thrall), in integers.

The cone {x : a.x >= 0 for every constraint a} is kept as the sum of a linear space and the cone of its extreme rays.
A new constraint that is not zero on the linear space turns one line into a ray. Any other keeps the rays that satisfy
it, and gains one where it crosses each two-dimensional face. Two rays span such a face exactly when no third ray is
tight at all the constraints that they share, which needs no arithmetic and holds however degenerate the cone is.
"""

from operator import mul

from exactvsi.arithmetic.geometry.vectors import IntegerVector, primitive


class Cone:
    """A polyhedral cone, at first the whole space."""

    def __init__(self, dimension: int) -> None:
        self._dimension = dimension
        self.constraints: list[IntegerVector] = []
        self.lines = [tuple(int(axis == other) for other in range(dimension)) for axis in range(dimension)]
        self.rays: dict[IntegerVector, int] = {}
        """Each extreme ray, with a bit set for every constraint that is tight on it."""

    def add(self, constraint: IntegerVector) -> None:
        """Intersect with {x : constraint.x >= 0}. A constraint that changes nothing is not recorded."""
        line = next((line for line in self.lines if _dot(constraint, line)), None)
        if line is not None:
            self._halve_line(constraint, line)
        else:
            self._cut_rays(constraint)

    def generators(self) -> list[IntegerVector]:
        """Each line in both directions, then the extreme rays."""
        return [*self.lines, *(tuple(-entry for entry in line) for line in self.lines), *self.rays]

    def _halve_line(self, constraint: IntegerVector, line: IntegerVector) -> None:
        bit = 1 << len(self.constraints)
        self.constraints.append(constraint)
        self.lines.remove(line)
        if _dot(constraint, line) < 0:
            line = tuple(-entry for entry in line)
        height = _dot(constraint, line)
        self.lines = [_crossing(line, height, other, _dot(constraint, other)) for other in self.lines]
        self.rays = {_crossing(line, height, ray, _dot(constraint, ray)): on | bit for ray, on in self.rays.items()}
        self.rays[line] = bit - 1

    def _cut_rays(self, constraint: IntegerVector) -> None:
        heights = [(ray, on, _dot(constraint, ray)) for ray, on in self.rays.items()]
        below = [entry for entry in heights if entry[2] < 0]
        if not below:
            return
        bit = 1 << len(self.constraints)
        self.constraints.append(constraint)
        least_shared = self._dimension - len(self.lines) - 2
        for lost, lost_on, depth in below:
            near = [entry for entry in heights if (entry[1] & lost_on).bit_count() >= least_shared]
            for kept, kept_on, height in near:
                shared = kept_on & lost_on
                if height > 0 and sum(on & shared == shared for _, on, _ in near) == 2:
                    self.rays[_crossing(kept, height, lost, depth)] = shared | bit
            del self.rays[lost]
        self.rays.update((ray, on | bit) for ray, on, height in heights if height == 0)


def _dot(left: IntegerVector, right: IntegerVector) -> int:
    return sum(map(mul, left, right))


def _crossing(above: IntegerVector, height: int, other: IntegerVector, other_height: int) -> IntegerVector:
    """Move `other` along `above` until its height is zero."""
    return primitive([height * b - other_height * a for a, b in zip(above, other, strict=True)])
