"""The revised simplex method in integers, for: maximise c.x subject to A x = b, x >= 0.

The inverse of the basis is kept as an integer matrix over its determinant, and a pivot divides exactly (Edmonds'
integer-preserving elimination), so entries never outgrow the minors of A.

Any basis will do as a start. While some basic variable is out of bounds the objective is to reduce the total
violation; if no column can, the prices y have y.A >= 0 and y.b < 0, which is Farkas' certificate. Rows that no given
column covers get an artificial variable, bounded to zero, that never returns once it has left.

The columns belong to the caller, who is asked for one that improves on the current prices. There may be
exponentially many. Ties in the ratio test are broken lexicographically, which ends cycling under any such choice.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

from flint import fmpq, fmpq_mat, fmpz, fmpz_mat

from exactvsi.arithmetic.geometry.vectors import Coordinates, Vector, clear_denominators
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.arithmetic.ranks import independent_columns

Label = TypeVar("Label")
Status = Literal["optimal", "infeasible", "unbounded"]


@dataclass(frozen=True)
class Column(Generic[Label]):
    """A column of A, stored as `integers` / `scale`."""

    label: Label
    integers: fmpz_mat
    scale: int

    @classmethod
    def of(cls, label: Label, entries: Coordinates) -> "Column[Label]":
        """The column with these rational entries."""
        integers, scale = clear_denominators(entries)
        return cls(label, fmpz_mat(len(integers), 1, integers), scale)


class Simplex(Generic[Label]):
    """A basis that is kept from one solve to the next, so that a changed b or c costs few pivots."""

    def __init__(self, rows: int, preferred: Iterable[Column[Label]] = ()) -> None:
        """Start from the earliest independent columns among `preferred`."""
        self._rows = rows
        columns: list[Column[Label] | None] = [*preferred]
        entries = [column.integers.entries() for column in columns if column is not None]
        entries += [[fmpz(row == other) for other in range(rows)] for row in range(rows)]
        columns += [None] * rows
        chosen = independent_columns(fmpz_mat(entries).transpose()) if rows else []
        matrix = fmpz_mat(rows, rows, [entry for index in chosen for entry in entries[index]]).transpose()
        self._basis = [columns[index] for index in chosen]  # None is an artificial variable
        self._determinant = abs(matrix.det())
        self._inverse = (fmpq_mat(matrix).inv() * self._determinant).numer_denom()[0] if rows else matrix
        self._bounds, self._bounds_scale = fmpz_mat(rows, 1), 1
        self.prices: Vector = ()
        """After `maximize`: the optimal duals, or Farkas' certificate."""

    def maximize(
        self,
        bounds: Coordinates,
        cost: Callable[[Label], fmpq],
        improve: Callable[[Vector, bool], Column[Label] | None],
    ) -> Status:
        """Pivot to the end, with b = `bounds`.

        `improve(y, feasible)` returns a column j with c_j > y.A_j, or None if there is none. It must read every c_j
        as zero unless `feasible`.
        """
        integers, self._bounds_scale = clear_denominators(bounds)
        self._bounds = fmpz_mat(self._rows, 1, integers)
        reference = list(self._basis)
        while True:
            levels = (self._inverse * self._bounds).entries()
            costs = [_repair_cost(column, level) for column, level in zip(self._basis, levels, strict=True)]
            feasible = not any(costs)
            if feasible:
                costs = [ZERO if column is None else cost(column.label) * column.scale for column in self._basis]
            self.prices = tuple((fmpq_mat(1, self._rows, costs) * self._inverse / self._determinant).entries())
            entering = improve(self.prices, feasible)
            if entering is None:
                return "optimal" if feasible else "infeasible"
            rates = (self._inverse * entering.integers).entries()
            row = self._leaving_row(levels, rates, reference)
            if row is None:
                return "unbounded"
            progress = levels[row] != 0 or self._basis[row] is None
            self._pivot(row, entering, rates)
            if progress:
                reference = list(self._basis)

    def solution(self) -> list[tuple[Label, fmpq]]:
        """The variables that are not zero."""
        numerators, denominator = (self._inverse * self._bounds).entries(), self._determinant * self._bounds_scale
        return [
            (column.label, fmpq(numerator * column.scale, denominator))
            for column, numerator in zip(self._basis, numerators, strict=True)
            if column is not None and numerator != 0
        ]

    def _leaving_row(
        self, levels: Sequence[fmpz], rates: Sequence[fmpz], reference: Sequence[Column[Label] | None]
    ) -> int | None:
        """The basic variable that first meets zero, from above or below, as the entering one grows."""
        steps = {
            row: fmpq(level, rate)
            for row, (level, rate) in enumerate(zip(levels, rates, strict=True))
            if level * rate > 0 or (level == 0 and (rate > 0 or (rate < 0 and self._basis[row] is None)))
        }
        if not steps:
            return None
        tied = _least(steps)
        for row in tied:
            if levels[row] != 0 or self._basis[row] is None:
                return row
        # A stall: act as if b were moved by e, e^2, ... times the columns of the basis at which it began.
        for column in reference:
            if len(tied) > 1 and column is not None:
                shifts = (self._inverse * column.integers).entries()
                tied = _least({row: fmpq(shifts[row], rates[row]) for row in tied})
        return tied[0]

    def _pivot(self, row: int, entering: Column[Label], rates: Sequence[fmpz]) -> None:
        pivot = rates[row]
        factors = fmpz_mat(self._rows, 1, rates)
        factors[row, 0] = pivot - self._determinant  # leaves the pivot row as it is
        pivot_row = fmpz_mat(1, self._rows, [self._inverse[row, index] for index in range(self._rows)])
        divisor = self._determinant if pivot > 0 else -self._determinant
        self._inverse = (self._inverse * pivot - factors * pivot_row) / divisor
        self._determinant = abs(pivot)
        self._basis[row] = entering


def _repair_cost(column: Column[Label] | None, level: fmpz) -> fmpq:
    if level < 0:
        return ONE
    return -ONE if column is None and level > 0 else ZERO


def _least(scores: dict[int, fmpq]) -> list[int]:
    least = min(scores.values())
    return [key for key, score in scores.items() if score == least]
