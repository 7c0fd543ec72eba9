"""Exact solutions of x = b + M x, for a sparse nonnegative M of spectral radius below 1."""

from collections.abc import Mapping

from flint import fmpq, fmpq_mat

from exactvsi.arithmetic.affine import Affine
from exactvsi.arithmetic.extensions import is_ordered, symbols_of
from exactvsi.arithmetic.graphs import components
from exactvsi.arithmetic.numbers import ONE, ZERO, Number
from exactvsi.checkpoints import checkpoint

_SMALL = 12  # unknowns; a longer system is usually sparse, and Bareiss's method would fill it


def fixed_point(rows: Mapping[int, Affine]) -> dict[int, Number]:
    solution: dict[int, Number] = {}
    for component in components({index: row.weights for index, row in rows.items()}):
        checkpoint()
        columns = {index: position for position, index in enumerate(component)}
        system: list[list[Number]] = []
        for index in component:
            equation: list[Number] = [*[ZERO] * len(component), rows[index].constant]
            equation[columns[index]] = ONE
            for other, weight in rows[index].weights.items():
                if other in columns:
                    equation[columns[other]] -= weight
                else:
                    equation[-1] += weight * solution[other]
            system.append(equation)
        solution.update(zip(component, solve_system(system)))
    return solution


def solve_system(system: list[list[Number]]) -> list[Number]:
    """Rows end in their right sides. The matrix must need no pivoting, as M-matrices and Gram matrices do not."""
    rational = [[entry for entry in equation if isinstance(entry, fmpq)] for equation in system]
    if len(system) > 1 and rational == system:
        # flint is far faster on integers, so each equation loses its denominators first.
        cleared = [fmpq_mat([equation]).numer_denom()[0].entries() for equation in rational]
        right = fmpq_mat([equation[-1:] for equation in cleared])
        return list(fmpq_mat([equation[:-1] for equation in cleared]).solve(right).entries())
    symbols = symbols_of(*(entry for equation in system for entry in equation)) if 1 < len(system) <= _SMALL else ()
    if len(symbols) > 3 and not is_ordered():  # products of its entries would have too many terms
        from exactvsi.arithmetic.bareiss import solve_formulas

        return solve_formulas(system, symbols)
    for k in range(len(system)):
        inverse = 1 / system[k][k]
        pivot = system[k] = [entry * inverse for entry in system[k]]
        for other, equation in enumerate(system):
            if other != k and equation[k]:
                system[other] = [entry - equation[k] * by if by else entry for entry, by in zip(equation, pivot)]
    return [equation[-1] for equation in system]
