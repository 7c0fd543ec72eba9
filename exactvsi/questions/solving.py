"""The best correlated equilibrium, to within epsilon and delta."""

from dataclasses import replace

from exactvsi.arithmetic.numbers import Number, NumberLike
from exactvsi.bounds.one_shot import is_small_one_shot
from exactvsi.checker.claims import EXACT, Tolerance
from exactvsi.errors import unknown
from exactvsi.model.arguments import whole
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective, ObjectiveLike
from exactvsi.policies.simplifying import simplified
from exactvsi.progress import Deadline, Listener, Run
from exactvsi.questions.approximation import approximately
from exactvsi.questions.bracket import Bracket
from exactvsi.questions.conclusions import default_epsilon, nonnegative, solution, tolerance_of
from exactvsi.questions.results import Solution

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
) -> Solution:
    """A bound that no exact CE exceeds, and a policy within `epsilon` of it whose slack is at most `delta`.

    `delta=0` asks for an exact CE, and with `epsilon=0` for the optimum itself. By default delta is epsilon, and
    epsilon is 1/1000 of the range of values. The time limit and Ctrl-C return the best that has been proved.

    >>> from exactvsi import example
    >>> solve(example("guessing"), maximize="A=-1", epsilon=0).value
    1 - sqrt(33)/3
    """
    objective = Objective.of(game, maximize)
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    gap = default_epsilon(game, objective) if epsilon is None else nonnegative(epsilon, "epsilon")
    tolerance = tolerance_of(gap if delta is None else delta, slack)
    with Deadline(time_limit).catching_interrupt() as deadline:
        if method != "cuts":
            from exactvsi.questions.paper_methods import solve_by_grid, solve_by_turns

            literal = solve_by_grid if method == "grid" else solve_by_turns
            delta, conditional = tolerance.delta, tolerance.conditional
            return literal(game, objective, gap, delta, deadline, conditional=conditional, progress=progress)
        run = Run(deadline, progress, whole("seed", seed, least=0))
        if not (gap and tolerance.delta) or is_small_one_shot(game) or game.start in game.endings:
            return _exactly(game, objective, gap, tolerance, run)
        found, worth_retrying = approximately(game, objective, gap, tolerance, run)
        if worth_retrying:
            # What floats cannot resolve may still have an exact structure, which has no error at all.
            retried = _exactly(game, objective, gap, tolerance, run)
            return retried if retried.status == "solved" else found
        return found


def _exactly(game: Game, objective: Objective, epsilon: Number, tolerance: Tolerance, run: Run) -> Solution:
    bracket = Bracket(game, objective, EXACT, run)
    bracket.narrow(lambda value, upper: value is not None and upper <= value + epsilon, epsilon)
    replay = simplified(bracket.both_sides(), EXACT)
    return replace(solution(replay, epsilon, tolerance, bracket.reason), history=tuple(bracket.history))
