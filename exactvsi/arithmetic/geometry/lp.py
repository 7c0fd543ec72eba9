"""Exact linear programming: GLPK proposes a basis, the integer simplex method finishes, and the answer is certified.

The program is: maximise c.x subject to rows a.x <= b, a.x == b or a.x >= b, each variable nonnegative or free. A dual
vector y has y >= 0 on `<=` rows and y <= 0 on `>=` rows, and it *covers* c if y.A >= c, with equality at free
variables. Then c.x <= y.b for every feasible x, and each answer carries its own proof:

- `Optimal`: a feasible x and a y that covers c, with c.x = y.b;
- `Infeasible`: a y that covers 0, with y.b < 0.

>>> program = LinearProgram()
>>> x, y = program.add_variables(2)
>>> _ = program.add_constraint({x: 2, y: 1}, "<=", 1)
>>> _ = program.add_constraint({x: 1, y: 3}, "<=", 1)
>>> program.maximize({x: 1, y: 1})
Optimal(value=3/5, point=(2/5, 1/5), duals=(2/5, 1/5))
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from flint import fmpq, fmpz_mat

from exactvsi.arithmetic.geometry.proposer import Proposer, propose_with_glpk
from exactvsi.arithmetic.geometry.simplex import Column, Simplex, Status
from exactvsi.arithmetic.geometry.vectors import Vector, clear_denominators, dot
from exactvsi.arithmetic.numbers import ZERO

Relation = Literal["<=", "==", ">="]
Coefficients = Mapping[int, fmpq | int]

_SLACK_SIGN = {"<=": 1, "==": 0, ">=": -1}


@dataclass(frozen=True)
class Optimal:
    """The greatest value, a point that attains it, and one dual for each constraint."""

    value: fmpq
    point: Vector
    duals: Vector


@dataclass(frozen=True)
class Infeasible:
    """Weights on the constraints that add up to a contradiction."""

    farkas: Vector


ProgramResult = Optimal | Infeasible


@dataclass(frozen=True)
class _Constraint:
    terms: dict[int, fmpq]
    slack_sign: int
    bound: fmpq


class LinearProgram:
    """Variables and constraints, both numbered from zero in the order they are added."""

    def __init__(self) -> None:
        self._free: list[bool] = []
        self._constraints: list[_Constraint] = []

    def add_variables(self, count: int, *, free: bool = False) -> range:
        """Add variables, nonnegative unless `free`, and return their numbers."""
        self._free += [free] * count
        return range(len(self._free) - count, len(self._free))

    def add_constraint(self, terms: Coefficients, relation: Relation, bound: fmpq | int) -> int:
        """Require sum(coefficient * variable) `relation` `bound`, and return the constraint's number."""
        if relation not in _SLACK_SIGN:
            raise ValueError(f"relation must be '<=', '==' or '>=', not {relation!r}")
        self._constraints.append(_Constraint(self._exact(terms), _SLACK_SIGN[relation], fmpq(bound)))
        return len(self._constraints) - 1

    def maximize(self, objective: Coefficients, *, proposer: Proposer | None = propose_with_glpk) -> ProgramResult:
        """Solve a bounded program. The proposer affects the time taken and which optimum is returned, nothing else."""
        costs = self._exact(objective)
        solution = self._solve(costs, proposer)
        if not self._proves(solution, costs):
            raise ArithmeticError(f"the simplex method gave an answer that its certificate does not prove: {solution}")
        return solution

    def _exact(self, terms: Coefficients) -> dict[int, fmpq]:
        for variable in terms:
            if not 0 <= variable < len(self._free):
                raise ValueError(f"there is no variable {variable}; the program has {len(self._free)}")
        return {variable: fmpq(coefficient) for variable, coefficient in terms.items()}

    def _solve(self, objective: dict[int, fmpq], proposer: Proposer | None) -> ProgramResult:
        """Pass to integer equations in nonnegative variables: x, then -x where x is free, then the slacks."""
        count, height = len(self._free), len(self._constraints)
        columns = [[0] * height for _ in range(count)]
        slacks, bounds, row_scales = [], [], []
        for row, constraint in enumerate(self._constraints):
            (bound, *coefficients), scale = clear_denominators([constraint.bound, *constraint.terms.values()])
            for variable, coefficient in zip(constraint.terms, coefficients, strict=True):
                columns[variable][row] = coefficient
            if constraint.slack_sign:
                slacks.append([constraint.slack_sign * scale * (row == other) for other in range(height)])
            bounds.append(bound)
            row_scales.append(scale)
        mirrored = [variable for variable, free in enumerate(self._free) if free]
        columns += [[-entry for entry in columns[variable]] for variable in mirrored] + slacks
        costs, cost_scale = clear_denominators([objective.get(variable, ZERO) for variable in range(count)])
        costs += tuple(-costs[variable] for variable in mirrored) + (0,) * len(slacks)

        start = [*_ask(proposer, columns, bounds, costs), *range(len(columns) - len(slacks), len(columns))]
        status, simplex = _pivot_from(start, columns, bounds, costs)
        if status == "unbounded":
            raise ArithmeticError("the linear program is unbounded")
        duals = tuple(price * scale / cost_scale for price, scale in zip(simplex.prices, row_scales, strict=True))
        if status == "infeasible":
            return Infeasible(duals)
        levels = dict(simplex.solution())
        for index, variable in enumerate(mirrored, count):
            levels[variable] = levels.get(variable, ZERO) - levels.get(index, ZERO)
        point = tuple(levels.get(variable, ZERO) for variable in range(count))
        return Optimal(_evaluate(objective, point), point, duals)

    def _proves(self, solution: ProgramResult, objective: dict[int, fmpq]) -> bool:
        bounds = [constraint.bound for constraint in self._constraints]
        if isinstance(solution, Infeasible):
            return self._covers(solution.farkas, {}) and dot(solution.farkas, bounds) < 0
        tight = dot(solution.duals, bounds) == solution.value
        return tight and self._satisfies(solution.point) and self._covers(solution.duals, objective)

    def _satisfies(self, point: Vector) -> bool:
        for constraint in self._constraints:
            slack = constraint.bound - _evaluate(constraint.terms, point)
            if slack != 0 and slack * constraint.slack_sign <= 0:
                return False
        return all(free or level >= 0 for free, level in zip(self._free, point, strict=True))

    def _covers(self, duals: Vector, objective: dict[int, fmpq]) -> bool:
        surplus = [-objective.get(variable, ZERO) for variable in range(len(self._free))]
        for constraint, dual in zip(self._constraints, duals, strict=True):
            if dual * constraint.slack_sign < 0:
                return False
            for variable, coefficient in constraint.terms.items():
                surplus[variable] += dual * coefficient
        return all(extra == 0 if free else extra >= 0 for free, extra in zip(self._free, surplus, strict=True))


def _evaluate(terms: dict[int, fmpq], point: Vector) -> fmpq:
    return sum((coefficient * point[variable] for variable, coefficient in terms.items()), ZERO)


def _ask(proposer: Proposer | None, columns: list[list[int]], bounds: list[int], costs: Sequence[int]) -> list[int]:
    if proposer is None or not columns or not bounds:
        return []
    try:
        return [int(index) for index in proposer(columns, bounds, costs) if 0 <= index < len(columns)]
    except Exception:  # a failed guess only costs pivots
        return []


def _pivot_from(
    start: Iterable[int], columns: list[list[int]], bounds: list[int], costs: Sequence[int]
) -> tuple[Status, Simplex[int]]:
    """Run the simplex method, entering the column whose gain is greatest for its size."""
    height = len(bounds)
    table = fmpz_mat([[cost, *column] for cost, column in zip(costs, columns, strict=True)])
    sizes = [sum(map(abs, column)) or 1 for column in columns]

    def column_at(index: int) -> Column[int]:
        return Column(index, fmpz_mat(height, 1, columns[index]), 1)

    def improve(prices: Vector, feasible: bool) -> Column[int] | None:
        weights, _ = clear_denominators([int(feasible), *(-price for price in prices)])
        gains = (table * fmpz_mat(height + 1, 1, weights)).entries() if columns else []
        scores = [((gain << 32) // sizes[index], -index) for index, gain in enumerate(gains) if gain > 0]
        return column_at(-max(scores)[1]) if scores else None

    simplex = Simplex(height, map(column_at, start))
    return simplex.maximize(bounds, lambda index: fmpq(costs[index]), improve), simplex
