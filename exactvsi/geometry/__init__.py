"""Exact linear programs and polytopes over `flint.fmpq`."""

from exactvsi.geometry.lp import Infeasible, LinearProgram, Optimal, Unbounded
from exactvsi.geometry.polytope import Halfspace, Polytope

__all__ = ["Halfspace", "Infeasible", "LinearProgram", "Optimal", "Polytope", "Unbounded"]
