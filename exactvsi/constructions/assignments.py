"""Finding an assignment with PySAT. The solver is untrusted: what an assignment satisfies is counted afresh."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from exactvsi.constructions.formula import Assignment, Formula
from exactvsi.progress import Deadline

Answer = TypeVar("Answer")


def best_assignment(formula: Formula, *, time_limit: float | None = None) -> Assignment | None:
    """An assignment that satisfies as many clauses as the solver can; None if the time limit comes first.

    >>> best_assignment(Formula([[1, 2], [-1]]))
    (-1, 2)
    """
    from pysat.examples.rc2 import RC2
    from pysat.formula import WCNF
    from pysat.solvers import Glucose4

    deadline = Deadline(time_limit)
    # The solver's memory grows with the greatest variable, so they are renumbered from 1.
    numbers = {variable: number for number, variable in enumerate(formula.variables, 1)}
    clauses = [sorted({numbers[k] if k > 0 else -numbers[-k] for k in clause}) for clause in formula.clauses if clause]

    with Glucose4(bootstrap_with=clauses) as solver:
        satisfiable = _within(deadline, lambda: solver.solve_limited(expect_interrupt=True), solver.interrupt)
        model = solver.get_model() if satisfiable else None
    if satisfiable is False:
        soft = WCNF()
        soft.extend(clauses, weights=[1] * len(clauses))
        with RC2(soft) as optimiser:
            model = _within(deadline, lambda: optimiser.compute(expect_interrupt=True), optimiser.interrupt)
    if model is None:
        return None
    true = set(model)
    return tuple(variable if number in true else -variable for variable, number in numbers.items())


def _within(deadline: Deadline, search: Callable[[], Answer], interrupt: Callable[[], None]) -> Answer:
    """Search in another thread, so that this one can see the deadline or Ctrl-C and stop it."""
    with ThreadPoolExecutor(1) as pool:
        answer = pool.submit(search)
        try:
            while not (answer.done() or deadline.passed):
                wait([answer], timeout=0.05)
        finally:
            while not answer.done():  # a solver forgets an interrupt that comes between two of its calls
                interrupt()
                wait([answer], timeout=0.05)
    return answer.result()
