"""Exact solutions of a polynomial system, near a given approximate one.

The system may repeat itself and leave some unknowns free. Gauss-Newton steps settle on its solution set; the free
unknowns are then fixed at simple fractions, and the rest are refined to many digits and recognised.
"""

from collections.abc import Iterable, Mapping, Sequence
from math import prod

import numpy as np
from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.algebraic import Algebraic
from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.arithmetic.numbers import ONE, ZERO, Number, exact_float
from exactvsi.arithmetic.recognition import recognise, simplest
from exactvsi.progress import Deadline


class Polynomial:
    """Rational coefficients by monomial, a monomial being the sorted numbers of its unknowns."""

    def __init__(self, terms: Mapping[tuple[int, ...], fmpq]) -> None:
        self.terms = terms

    @staticmethod
    def total(parts: Iterable["Polynomial | fmpq"]) -> "Polynomial":
        terms: dict[tuple[int, ...], fmpq] = {}
        for part in parts:
            for monomial, coefficient in part.terms.items() if isinstance(part, Polynomial) else [((), part)]:
                terms[monomial] = terms.get(monomial, ZERO) + coefficient
        return Polynomial({monomial: coefficient for monomial, coefficient in terms.items() if coefficient})

    def __add__(self, other: "Polynomial | fmpq") -> "Polynomial":
        return Polynomial.total([self, other])

    def __sub__(self, other: "Polynomial | fmpq") -> "Polynomial":
        return self + other * -ONE

    def __mul__(self, other: "Polynomial | fmpq") -> "Polynomial":
        if not isinstance(other, Polynomial):
            return Polynomial({monomial: c * other for monomial, c in self.terms.items()} if other else {})
        pairs = ((m + n, c * d) for m, c in self.terms.items() for n, d in other.terms.items())
        return Polynomial.total(Polynomial({tuple(sorted(monomial)): c}) for monomial, c in pairs)

    def at(self, point: Mapping[int, Number]) -> Number:
        return sum((prod((point[k] for k in monomial), start=c) for monomial, c in self.terms.items()), ZERO)


class System:
    def __init__(self) -> None:
        self.start: list[float] = []
        self.derived: list[bool] = []
        self.equations: list[Polynomial] = []

    def unknown(self, estimate: float, *, derived: bool = False) -> Polynomial:
        """A `derived` unknown follows from the others, so it is the last to be left free."""
        self.start.append(estimate)
        self.derived.append(derived)
        return Polynomial({(len(self.start) - 1,): ONE})

    def estimate(self, polynomial: Polynomial) -> float:
        return sum(float(c) * prod(self.start[k] for k in monomial) for monomial, c in polynomial.terms.items())

    def require_zero(self, polynomial: Polynomial) -> None:
        if polynomial.terms:
            self.equations.append(polynomial)

    def solve(
        self,
        wanted: Iterable[Polynomial] | None,
        slop: float,
        deadline: Deadline,
        hint: Algebraic | None = None,
        *,
        most_bits: int = tuning.USUAL_BITS,
    ) -> dict[int, Number] | None:
        """The unknowns that occur in `wanted`, or all. Those that are free move by at most `slop`."""
        if len(self.start) > tuning.MOST_UNKNOWNS:
            return None
        numeric = _Numeric(self.equations, len(self.start))
        point = numeric.settle(np.array(self.start), np.arange(len(self.start)), deadline)
        if point is None:
            return None
        bound = _independent_columns(numeric.jacobian(point), np.where(self.derived, 1e3, 1.0), deadline)
        room = exact_float(slop)
        exact = {
            k: simplest(exact_float(x) - room, exact_float(x) + room) for k, x in enumerate(point) if k not in bound
        }
        point[list(exact)] = [float(value) for value in exact.values()]
        columns = np.array(sorted(bound), np.int32)
        if (point := numeric.settle(point, columns, deadline)) is None:
            return None
        inverse = np.linalg.pinv(numeric.jacobian(point)[:, columns]).astype(np.float64)
        exact |= {k: exact_float(point[k]) for k in bound}
        needed = sorted(exact if wanted is None else {k for p in wanted for monomial in p.terms for k in monomial})
        work = tuning.MOST_REFINING_WORK * most_bits / tuning.USUAL_BITS
        for bits, least_accuracy in tuning.PRECISIONS:
            if slop > least_accuracy or bits > most_bits or len(numeric.coefficients) * bits > work:
                break
            if not numeric.refine(exact, columns, inverse, bits + 48, deadline):
                break
            if (found := recognise([exact[k] for k in needed], bits, hint)) is not None:
                return dict(zip(needed, found))
        return None


class _Numeric:
    """The system in floats. Short monomials are padded with an extra unknown that is always 1."""

    def __init__(self, equations: Sequence[Polynomial], unknowns: int) -> None:
        terms = [(row, m, c) for row, equation in enumerate(equations) for m, c in equation.terms.items()]
        degree = max((len(monomial) for _, monomial, _ in terms), default=1)
        self.shape = (len(equations), unknowns + 1)
        self.rows = np.array([row for row, _, _ in terms], int)
        self.factors = np.array([(*m, *[unknowns] * degree)[:degree] for _, m, _ in terms], int).reshape(-1, degree)
        self.exact = [coefficient for _, _, coefficient in terms]
        self.coefficients = np.array([float(coefficient) for coefficient in self.exact])

    def residuals(self, point: Floats) -> Floats:
        terms = self.coefficients * np.append(point, 1.0)[self.factors].prod(axis=1)
        return np.bincount(self.rows, terms, self.shape[0]).astype(float)

    def jacobian(self, point: Floats) -> Floats:
        matrix, values = np.zeros(self.shape), np.append(point, 1.0)[self.factors]
        for k in range(self.factors.shape[1]):
            np.add.at(matrix, (self.rows, self.factors[:, k]), self.coefficients * np.delete(values, k, 1).prod(axis=1))
        return matrix[:, :-1]

    def settle(self, start: Floats, columns: np.ndarray, deadline: Deadline) -> Floats | None:
        point, previous = start.copy(), np.inf
        for step in range(30):
            if deadline.passed:  # to overrun it would cost the bounds that are yet to be checked
                return None
            residuals = self.residuals(point)
            size = abs(residuals).max(initial=0.0)
            if size < 1e-15 or (step > 1 and size > previous / 2):
                break
            point[columns] -= np.linalg.lstsq(self.jacobian(point)[:, columns], residuals, rcond=tuning.RANK_TOLERANCE)[
                0
            ]
            previous = size
            if abs(point - start).max() > 0.1:
                return None
        return point if size < 1e-13 * abs(point).max(initial=1.0) else None

    def refine(self, point: dict[int, fmpq], columns: Ints, inverse: Floats, bits: int, deadline: Deadline) -> bool:
        """Newton's method with fixed-point residuals and one float Jacobian. False if the residuals stop falling."""
        places, reached = bits + 64, 0
        whole = np.array([int((x * 2**places).floor()) for x in (*(point[k] for k in sorted(point)), ONE)], object)
        coefficients = np.array([int((c * 2**places).floor()) for c in self.exact], object)
        while not deadline.passed:
            needed = min(reached + 200, places)  # a step gains some 50 bits, so the rest can wait
            terms, short = coefficients >> (places - needed), whole >> (places - needed)
            for factor in self.factors.T:
                terms = terms * short[factor] >> needed
            residuals = np.zeros(self.shape[0], object)
            np.add.at(residuals, self.rows, terms)
            correct = min(needed - int(abs(residuals).max(initial=0)).bit_length(), needed - 32)
            if correct >= bits:
                point.update({k: fmpq(whole[k], 2**places) for k in columns.tolist()})
            if correct >= bits or correct < reached + 4:
                return bool(correct >= bits)
            reached = correct
            steps = np.ldexp(inverse @ (residuals / 2 ** (needed - reached)).astype(float), 52)
            whole[columns] -= np.array([round(step) << (places - reached - 52) for step in steps.tolist()], object)
        return False


def _independent_columns(matrix: Floats, preference: Floats, deadline: Deadline) -> set[int]:
    """Gram-Schmidt with column pivoting. Some are missing if the deadline passes."""
    chosen: set[int] = set()
    while True:
        lengths = np.sqrt(np.einsum("ij,ij->j", matrix, matrix))
        column = int(np.argmax(np.where(lengths > 10 * tuning.RANK_TOLERANCE, lengths * preference, 0.0)))
        if lengths[column] <= 10 * tuning.RANK_TOLERANCE or deadline.passed:
            return chosen
        chosen.add(column)
        unit = matrix[:, column] / lengths[column]
        matrix = matrix - np.outer(unit, unit @ matrix)
