"""One equation of a linear system."""

from collections.abc import Mapping
from typing import NamedTuple

from exactvsi.arithmetic.numbers import Number


class Affine(NamedTuple):
    """One unknown, as a constant plus a weighted sum of the others."""

    constant: Number
    weights: Mapping[int, Number]

    def at(self, values: Mapping[int, Number]) -> Number:
        return sum((weight * values[index] for index, weight in self.weights.items()), self.constant)
