"""A small linear system of formulas, by Bareiss's elimination. No formula is formed that is larger than a minor."""

from math import prod
from typing import Any

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from exactvsi import limits
from exactvsi.arithmetic.formulas import Formula
from exactvsi.checkpoints import checkpoint
from exactvsi.errors import InputError


def solve_formulas(system: list[list[Any]], symbols: tuple[str, ...]) -> list[Any]:
    """As `solve_system`. The symbols are all those of the entries, sorted."""
    ring = fmpq_mpoly_ctx.get(("x", len(symbols)), "deglex")

    def plain(entry: Any) -> fmpq_mpoly:
        return ring.from_dict(dict(entry.terms(symbols))) if isinstance(entry, Formula) else ring.constant(entry)

    def formula(entry: fmpq_mpoly) -> Any:
        return Formula.polynomial(symbols, {tuple(map(int, powers)): c for powers, c in entry.terms()})

    def cleared(equation: list[Any]) -> list[fmpq_mpoly]:
        parts = [entry.quotient() if isinstance(entry, Formula) else (entry, 1) for entry in equation]
        common = prod(map(plain, dict.fromkeys(bottom for _, bottom in parts)), start=ring.constant(1))
        return [plain(top) * (common / plain(bottom)) for top, bottom in parts]

    rows, earlier = list(map(cleared, system)), ring.constant(1)
    for k in range(len(rows)):
        pivot = rows[k]
        for other, row in enumerate(rows):
            checkpoint()
            if max(map(len, row)) > limits.FORMULA_TERMS:
                raise InputError(f"a formula grows beyond the limit of {limits.FORMULA_TERMS:,} terms")
            if other != k:
                rows[other] = [(pivot[k] * entry - row[k] * by) / earlier for entry, by in zip(row, pivot)]
        earlier = pivot[k]
    commons = (row[-1].gcd(earlier) for row in rows)
    return [formula(row[-1] / common) / formula(earlier / common) for row, common in zip(rows, commons)]
