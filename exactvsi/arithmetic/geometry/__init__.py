"""Exact linear programs and polytopes over `flint.fmpq`."""

from exactvsi.arithmetic.geometry.lp import Infeasible, LinearProgram, Optimal
from exactvsi.arithmetic.geometry.polytope import Halfspace, Polytope

__all__ = ["Halfspace", "Infeasible", "LinearProgram", "Optimal", "Polytope"]
