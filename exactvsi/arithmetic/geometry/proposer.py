"""A floating-point guess at an optimal basis, from GLPK. Nothing depends on the guess being right."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache

from exactvsi import tuning
from exactvsi.errors import notify

Proposer = Callable[[Sequence[Sequence[int]], Sequence[int], Sequence[int]], Iterable[int]]
"""Given the columns of A, then b and c, list columns for max c.x, A x = b, x >= 0: the likeliest to be basic first."""

_NEGLIGIBLE = 1e-30
_say_once = cache(notify)


def propose_with_glpk(columns: Sequence[Sequence[int]], bounds: Sequence[int], costs: Sequence[int]) -> list[int]:
    """Rank the columns by GLPK's solution: those in use, then those with no reduced cost."""
    try:
        from cvxopt import glpk, matrix, sparse, spdiag  # slow to import, and most commands never need it
    except ImportError:
        if len(bounds) >= tuning.MANY_ROWS:
            _say_once("cvxopt is not installed, so large linear programs take several times as long")
        return []

    row_sizes = [max(map(abs, row)) or 1 for row in zip(*columns, bounds, strict=True)]
    cost_size = max(map(abs, costs)) or 1
    # cvxopt's variables are free, so it gets the dual, min b.y subject to -A'y <= -c, whose multipliers are x.
    left = -matrix([list(map(_ratio, column, row_sizes)) for column in columns]).T
    right = -matrix([_ratio(cost, cost_size) for cost in costs])
    options = {"msg_lev": "GLP_MSG_OFF", "it_lim": 20 * (len(columns) + len(bounds))}
    aim = matrix(list(map(_ratio, bounds, row_sizes)))
    status, prices, levels = glpk.lp(aim, left, right, options=options)
    if status != "optimal":  # likely infeasible, so seek the least total violation, whose prices lie in [-1, 1]
        identity = spdiag([1.0] * len(bounds))
        left, right = sparse([left, identity, -identity]), matrix([0.0] * len(columns) + [1.0] * (2 * len(bounds)))
        status, prices, levels = glpk.lp(aim, left, right, options=options)
    if status != "optimal":
        return []
    reduced_costs = right - left * prices
    ranking = sorted(range(len(columns)), key=lambda index: (-max(levels[index], 0), abs(reduced_costs[index])))
    return [index for index in ranking if levels[index] > 0 or abs(reduced_costs[index]) < 1e-7]


def _ratio(numerator: int, denominator: int) -> float:
    """Divide integers of any size, keeping from GLPK the tiny numbers that would overflow its pivots."""
    quotient = numerator / denominator
    return quotient if abs(quotient) > _NEGLIGIBLE else 0.0
