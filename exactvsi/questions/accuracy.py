"""How accurate an answer is to be, and the attempts in which `solve` and `value_sets` get there.

An attempt starts from all that the earlier ones proved. So a run that asks for far more than the default accuracy is
never worse than the default run, which is its first part.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from exactvsi import tuning
from exactvsi.arithmetic.numbers import ZERO, Number, NumberLike, decimal, exact_float, number, rational
from exactvsi.bounds.decision_processes import exact_box, is_small
from exactvsi.checker.claims import Tolerance
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.progress import Deadline, log
from exactvsi.questions.conclusions import nonnegative, tolerance_of
from exactvsi.search.layout.solver_frame import SolverFrame
from exactvsi.search.layout.tables import ScaledGame


def default_epsilon(game: Game, objective: Objective | None = None, scaled: ScaledGame | None = None) -> Number:
    """1/1000 of the objective's range of feasible values from the start, or else of the widest that any player has."""
    frame = SolverFrame(game, objective or Objective.of(game), {}) if scaled is None else scaled.frame
    floats = None if is_small(game) else scaled or ScaledGame(game, objective or Objective.of(game))

    def span(coordinate: int, state: int) -> Number:
        if floats is not None and floats.has_tight_box:
            share = floats.tables.high[state, coordinate] - floats.tables.low[state, coordinate]
            if share > tuning.LAST_LEVEL / floats.impatience or not floats.varies[coordinate]:
                return floats.unit[coordinate] * exact_float(share * (1 + tuning.LAST_LEVEL))
        low, high = exact_box(frame, coordinate)[state]
        return high - low

    players = range(frame.objective)
    spans = (abs(rational(weight)) * span(k, game.start) for k, weight in frame.goal.items())
    widest = (objective and sum(spans, ZERO)) or max(span(k, game.start) for k in players)
    widest = widest or max(high - low for k in players for low, high in frame.box(k))  # other states may differ
    return number(decimal(widest / 1000, up=False, digits=3))


class Attempt(NamedTuple):
    """It has so many `seconds`, if the run's own limit leaves them, and `expired` says why it stopped after them."""

    epsilon: Number
    tolerance: Tolerance
    seconds: float | None = None
    expired: str | None = None


class Accuracy:
    """What the user asked for. With no delta, slack is allowed only after the search for a true equilibrium fails."""

    def __init__(self, game: Game, epsilon: NumberLike | None, delta: NumberLike | None, slack: str) -> None:
        self.game, self.slack = game, slack
        self.epsilon = None if epsilon is None else nonnegative(epsilon, "epsilon")
        self.tolerance = tolerance_of(game, ZERO if delta is None else delta, slack)
        self.is_delta_given = delta is not None

    def with_slack(self, delta: Number) -> Tolerance:
        return tolerance_of(self.game, delta, self.slack)

    def attempts(
        self, default: Callable[[], Number], deadline: Deadline, is_met: Callable[[], bool]
    ) -> Iterator[Attempt]:
        """`default` gives the default epsilon, and `is_met` tells whether the last attempt succeeded."""
        for attempt in self._attempts(default, deadline, is_met):
            figures = (decimal(x, up=True, digits=3) for x in (attempt.epsilon, attempt.tolerance.delta))
            log.info("an attempt at epsilon %s and delta %s", *figures)
            yield attempt

    def _attempts(
        self, default: Callable[[], Number], deadline: Deadline, is_met: Callable[[], bool]
    ) -> Iterator[Attempt]:
        epsilon = default() if self.epsilon is None else self.epsilon
        if not (epsilon and self.tolerance.delta) and epsilon * tuning.FAR_FINER < default():
            yield from self._true_if_possible(default(), deadline, is_met)
        if epsilon and not self.is_delta_given:
            yield from self._true_if_possible(epsilon, deadline, is_met)
        elif epsilon or deadline.seconds is not None:
            yield Attempt(epsilon, self.tolerance)
        else:  # an exact answer need not exist, so a search for one always has a limit
            seconds = tuning.EXACT_SECONDS * (1 + sum(len(stage.outcomes) for stage in self.game.stages) // 1000)
            yield _brief(epsilon, self.tolerance, seconds, "no exact structure was recognised")

    def _true_if_possible(self, epsilon: Number, deadline: Deadline, is_met: Callable[[], bool]) -> Iterator[Attempt]:
        left = deadline.share(1)
        seconds = tuning.TRUE_SECONDS if left is None else left * tuning.TRUE_SHARE
        yield Attempt(epsilon, self.with_slack(ZERO), seconds, "the time for a true equilibrium ran out")
        if is_met():
            return
        if left is None and epsilon != self.epsilon:  # a question with no options must get an answer
            yield _brief(epsilon, self.with_slack(epsilon), tuning.UNASKED_SECONDS, "the gap did not close")
        else:
            yield Attempt(epsilon, self.with_slack(epsilon))


def _brief(epsilon: Number, tolerance: Tolerance, seconds: int, failure: str) -> Attempt:
    return Attempt(epsilon, tolerance, seconds, f"{failure} in {seconds} seconds; a time limit allows more")
