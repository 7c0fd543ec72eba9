"""The exact LP against PPL, and against proposers that fail or lie."""

import random
from math import lcm

import ppl
import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from exactvsi.arithmetic.geometry import Infeasible, LinearProgram, Optimal
from exactvsi.arithmetic.geometry.proposer import propose_with_glpk
from exactvsi.arithmetic.geometry.simplex import Column, Simplex
from exactvsi.arithmetic.geometry.vectors import dot

SMALL = st.builds(fmpq, st.integers(-3, 3), st.integers(1, 2))
NEAR_TIES = st.builds(lambda base, nudge: base + fmpq(nudge, 10**40), st.integers(-2, 2), st.integers(-2, 2))
HUGE = st.builds(fmpq, st.integers(-(10**100), 10**100), st.integers(1, 10**100))
BEYOND_FLOATS = st.builds(lambda base, power: base * fmpq(10) ** power, SMALL, st.sampled_from([-400, 0, 400]))


@st.composite
def problems(draw):
    numbers = draw(st.sampled_from([SMALL, SMALL, NEAR_TIES, HUGE, BEYOND_FLOATS]))
    free = draw(st.lists(st.booleans(), max_size=5))
    row = st.lists(numbers, min_size=len(free), max_size=len(free))
    relations = st.sampled_from(["<=", "<=", ">=", "=="])
    constraints = draw(st.lists(st.tuples(row, relations, st.just(fmpq(0)) | numbers), max_size=6))
    if draw(st.booleans()):
        constraints.append(([fmpq(1)] * len(free), "<=", fmpq(5)))
    return free, constraints, draw(row)


def solve(problem, **options):
    free, constraints, objective = problem
    program = LinearProgram()
    for is_free in free:
        program.add_variables(1, free=is_free)
    for row, relation, bound in constraints:
        program.add_constraint(dict(enumerate(row)), relation, bound)
    return program.maximize(dict(enumerate(objective)), **options)


def ppl_expression(row, constant):
    scale = lcm(*(int(entry.q) for entry in [*row, constant]))
    return ppl.Linear_Expression([int(entry * scale) for entry in row], int(constant * scale)), scale


def ppl_answer(problem):
    free, constraints, objective = problem
    region = ppl.C_Polyhedron(len(free), "universe")
    for variable, is_free in enumerate(free):
        if not is_free:
            region.add_constraint(ppl.Variable(variable) >= 0)
    for row, relation, bound in constraints:
        excess, _ = ppl_expression(row, -bound)
        region.add_constraint({"<=": excess <= 0, "==": excess == 0, ">=": excess >= 0}[relation])
    if region.is_empty():
        return Infeasible
    expression, scale = ppl_expression(objective, fmpq(0))
    best = region.maximize(expression)
    return fmpq(int(best["sup_n"]), int(best["sup_d"]) * scale) if best["bounded"] else "unbounded"


def holds(left, relation, right):
    return {"<=": left <= right, "==": left == right, ">=": left >= right}[relation]


def assert_certified(problem, solution):
    free, constraints, objective = problem
    if not isinstance(solution, Infeasible):
        assert all(holds(dot(row, solution.point), relation, bound) for row, relation, bound in constraints)
        assert all(is_free or level >= 0 for is_free, level in zip(free, solution.point, strict=True))
    optimal = isinstance(solution, Optimal)
    duals = solution.duals if optimal else solution.farkas
    for dual, (_, relation, _) in zip(duals, constraints, strict=True):
        assert relation == "==" or holds(0, relation, dual)
    for variable, is_free in enumerate(free):
        covered = dot(duals, [row[variable] for row, _, _ in constraints])
        assert holds(covered, "==" if is_free else ">=", objective[variable] if optimal else 0)
    total = dot(duals, [bound for _, _, bound in constraints])
    assert total == solution.value == dot(objective, solution.point) if optimal else total < 0


def crashing(columns, bounds, costs):
    raise FloatingPointError


def lying(columns, bounds, costs):
    return random.Random(len(columns)).choices(range(-2, len(columns) + 2), k=8)


def pessimal(columns, bounds, costs):
    return propose_with_glpk(columns, bounds, [-cost for cost in costs])


@settings(max_examples=250, derandomize=True, deadline=None)
@given(problems())
def test_agrees_with_ppl_whatever_is_proposed(problem):
    expected = ppl_answer(problem)
    for proposer in (propose_with_glpk, None, crashing, lying, pessimal):
        if isinstance(expected, str):
            with pytest.raises(ArithmeticError, match=expected):
                solve(problem, proposer=proposer)
            continue
        solution = solve(problem, proposer=proposer)
        assert (solution.value if isinstance(solution, Optimal) else type(solution)) == expected
        assert_certified(problem, solution)


def test_glpk_proposes_the_optimal_basis():
    pytest.importorskip("cvxopt")
    # max x + y with 2x + y + s = 1 and x + 3y + t = 1: both rows bind.
    assert sorted(propose_with_glpk([[2, 1], [1, 3], [1, 0], [0, 1]], [1, 1], [1, 1, 0, 0])) == [0, 1]


def test_glpk_proposes_the_least_violation_of_an_infeasible_program():
    pytest.importorskip("cvxopt")
    # x + s = 1 and x + y = -1 cannot both hold, and x or y would only add to the second's violation.
    assert propose_with_glpk([[1, 1], [0, 1], [1, 0]], [1, -1], [0, 0, 0]) == [2]


def test_beales_example_does_not_cycle_under_dantzigs_rule():
    costs = [fmpq(3, 4), -150, fmpq(1, 50), -6, 0, 0, 0]
    rows = [
        [fmpq(1, 4), -60, fmpq(-1, 25), 9, 1, 0, 0],
        [fmpq(1, 2), -90, fmpq(-1, 50), 3, 0, 1, 0],
        [0, 0, 1, 0, 0, 0, 1],
    ]
    columns = list(zip(*rows, strict=True))
    pivots = iter(range(20))

    def dantzig(prices, feasible):
        assert next(pivots, None) is not None, "cycling"
        gains = [cost - dot(prices, column) for cost, column in zip(costs, columns, strict=True)]
        best = gains.index(max(gains))
        return Column.of(best, columns[best]) if gains[best] > 0 else None

    simplex = Simplex(3, [Column.of(index, columns[index]) for index in (4, 5, 6)])
    assert simplex.maximize([0, 0, 1], lambda index: fmpq(costs[index]), dantzig) == "optimal"
    assert sum(costs[index] * level for index, level in simplex.solution()) == fmpq(1, 20)


def test_a_degenerate_assignment_problem_has_the_rearrangement_optimum():
    size, program = 12, LinearProgram()
    cells = [program.add_variables(size) for _ in range(size)]
    for line in [*cells, *zip(*cells, strict=True)]:
        program.add_constraint(dict.fromkeys(line, 1), "==", 1)
    objective = {cells[row][column]: row * column for row in range(size) for column in range(size)}
    for proposer in (propose_with_glpk, None):
        assert program.maximize(objective, proposer=proposer).value == sum(index**2 for index in range(size))


def test_a_wrong_answer_from_the_simplex_method_is_not_returned(monkeypatch):
    monkeypatch.setattr(Simplex, "solution", lambda self: [])
    with pytest.raises(ArithmeticError):
        solve(([False], [([fmpq(1)], "<=", fmpq(1))], [fmpq(1)]))


def test_malformed_programs_are_refused():
    program = LinearProgram()
    program.add_variables(1)
    with pytest.raises(ValueError, match="no variable 1"):
        program.add_constraint({1: 1}, "<=", 0)
    with pytest.raises(ValueError, match="relation"):
        program.add_constraint({0: 1}, "<", 0)
    with pytest.raises(TypeError):
        program.maximize({0: 0.1})
