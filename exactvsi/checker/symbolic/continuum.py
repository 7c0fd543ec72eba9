"""Every real deviation at once. A quadratic is greatest on an interval at an end, or at a vertex that lies inside."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from exactvsi.arithmetic.affine import Affine
from exactvsi.arithmetic.conditions import Condition
from exactvsi.arithmetic.extensions import substituted
from exactvsi.checker.symbolic.regions import Region
from exactvsi.model.continuous import ActionRange

VERTEX, LOW_END, HIGH_END = range(3)  # added to the number of the action `OTHER`, they number the real deviations


class Parabola(NamedTuple):
    """The reward `curvature * x**2 + slope * x + constant` of the action x, and what follows it whatever x is."""

    curvature: Any
    slope: Any
    constant: Any
    onward: Mapping[int, Any]
    actions: ActionRange

    @staticmethod
    def of(share: Affine, actions: ActionRange) -> "Parabola":
        left, middle, right = (substituted(share.constant, {actions.variable: x}) for x in (-1, 0, 1))
        return Parabola((left + right) / 2 - middle, (right - left) / 2, middle, share.weights, actions)

    def at(self, action: Any) -> Affine:
        return Affine((self.curvature * action + self.slope) * action + self.constant, self.onward)

    @property
    def vertex(self) -> Any:
        return -self.slope / (2 * self.curvature)

    def candidates(self, region: Region) -> tuple[dict[int, Any], tuple[Condition, ...]]:
        """Actions of which one is best throughout the region, except where some conditions put the vertex inside."""
        _, low, high = self.actions
        ends = {LOW_END: low, HIGH_END: high}

        def is_nonnegative(formula: Any) -> bool:
            return region.implies(Condition(formula, ">="))

        if self.curvature == 0:
            return ends, ()
        vertex = self.vertex
        if region.avoids_poles(vertex) and all(map(is_nonnegative, (-self.curvature, vertex - low, high - vertex))):
            return {VERTEX: vertex}, ()
        turns = (2 * self.curvature * low + self.slope, -2 * self.curvature * high - self.slope)  # rises, then falls
        if is_nonnegative(self.curvature) or any(is_nonnegative(-turn) for turn in turns):
            return ends, ()
        is_concave = region.implies(Condition(-self.curvature, ">"))
        unsure = (turn for turn in turns if not region.implies(Condition(turn, ">=" if is_concave else ">")))
        inside = tuple(Condition(region.reduced(turn), ">") for turn in unsure)
        return (ends, inside) if inside else ({VERTEX: vertex}, ())

    def margin_at_vertex(self, margin_at_zero: Any) -> Any:
        """Times -4 times the curvature, which is positive where the vertex is inside."""
        return -4 * self.curvature * margin_at_zero - self.slope**2
