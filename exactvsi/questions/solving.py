"""The best equilibrium, to within epsilon and delta."""

from dataclasses import replace
from operator import eq

from exactvsi.arithmetic.numbers import Number, NumberLike, plain
from exactvsi.checker.claims import EXACT, Empty, Tolerance
from exactvsi.errors import InputError, unknown
from exactvsi.model.arguments import remark_on_delta, whole
from exactvsi.model.concepts import Concept
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective, ObjectiveLike
from exactvsi.policies.simplifying import simplified
from exactvsi.progress import Listener, Progress, Run
from exactvsi.questions.bracket import Bracket, Question
from exactvsi.questions.conclusions import deadline_for, default_epsilon, nonnegative, solution, tolerance_of
from exactvsi.questions.emptiness import Remainder
from exactvsi.questions.results import Solution
from exactvsi.questions.stages import STAGES, feasible_bound, touching_bound

METHODS = ("cuts", "grid", "turn-based")


def solve(
    game: Game,
    *,
    epsilon: NumberLike | None = None,
    delta: NumberLike | None = None,
    maximize: ObjectiveLike = None,
    slack: str = "unscaled",
    method: str = "cuts",
    time_limit: float | None = None,
    seed: int = 0,
    progress: Listener | None = None,
    equilibrium: str = "correlated",
) -> Solution:
    """A bound that no exact equilibrium exceeds, and a policy within `epsilon` of it whose slack is at most `delta`.

    `delta=0` asks for a true equilibrium, and with `epsilon=0` for the optimum itself. By default delta is epsilon, and
    epsilon is 1/1000 of the range of values. The time limit and Ctrl-C return the best that has been proved.

    >>> from exactvsi import example
    >>> solve(example("guessing"), maximize="A=-1", epsilon=0).value
    1 - sqrt(33)/3
    """
    game.require_numbers()
    game, objective = game.under(equilibrium), Objective.of(game, maximize)
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if method != "cuts" and game.concept is not Concept.CORRELATED:
        raise InputError("the paper's methods find correlated equilibria only", "method")
    remark_on_delta(game, delta)
    gap = default_epsilon(game, objective) if epsilon is None else nonnegative(epsilon, "epsilon")
    tolerance = tolerance_of(game, gap if delta is None else delta, slack)
    with deadline_for(game, gap, time_limit).catching_interrupt() as deadline:
        if method != "cuts":
            from exactvsi.questions.paper_methods import solve_by_grid, solve_by_turns  # slow to import

            literal = solve_by_grid if method == "grid" else solve_by_turns
            return literal(game, objective, gap, tolerance, Run(deadline, progress))
        run, remainder = Run(deadline, progress, whole("seed", seed, least=0)), Remainder(game, objective)
        found = remainder.answer(lambda left: _by_stages(left, objective, gap, tolerance, run))
    if remainder.has_no_start:
        return Solution("empty", objective.name, None, None, None, None, None, remainder.certificate(Empty()))
    return remainder.carried_back(found)


def _by_stages(game: Game, objective: Objective, gap: Number, tolerance: Tolerance, run: Run) -> Solution:
    def close_enough(value: Number | None, upper: Number) -> bool:
        return value is not None and upper <= value + gap

    known = Bracket(game, Question(objective, EXACT, tolerance, close_enough, run, gap))
    known.narrow(STAGES)
    if known.settled:
        known.question = replace(known.question, settled_by=eq)
        known.narrow([touching_bound])
    else:
        known.add(feasible_bound(game, known))
    found = solution(simplified(known.both_sides(), known.scaled, tolerance), gap, tolerance, known.reason)
    figures = (None if x is None else plain(x) for x in (found.value, found.slack))
    last = Progress(run.deadline.elapsed, plain(known.upper), *figures)
    return replace(found, history=tuple(known.question.history or [last]))
