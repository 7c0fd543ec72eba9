"""The best equilibrium, to within epsilon and delta."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from operator import eq

from exactvsi import tuning
from exactvsi.arithmetic.numbers import ZERO, Number, NumberLike, plain
from exactvsi.bounds.decision_processes import is_small
from exactvsi.checker.certificate import Emptiness
from exactvsi.checker.claims import EXACT, Empty, Tolerance
from exactvsi.checker.replay import Replay
from exactvsi.checker.statements import certified
from exactvsi.errors import InputError, unknown
from exactvsi.model.arguments import remark_on_delta, whole
from exactvsi.model.concepts import Concept
from exactvsi.model.game import Game
from exactvsi.model.goals import asked_objective
from exactvsi.model.objective import Objective, ObjectiveLike
from exactvsi.policies.simplifying import simplified
from exactvsi.progress import Deadline, Listener, Progress, Run
from exactvsi.questions.accuracy import Accuracy, default_epsilon
from exactvsi.questions.bracket import Bracket, Question
from exactvsi.questions.conclusions import as_asked, solution
from exactvsi.questions.constrained import touching_prices
from exactvsi.questions.emptiness import Remainder
from exactvsi.questions.refinement import Step, refine
from exactvsi.questions.results import Solution
from exactvsi.questions.searches import searches_for, touching_bound
from exactvsi.questions.short_cuts import SHORT_CUTS, feasible_bound, stationary_play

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
    minimize: ObjectiveLike = None,
    subject_to: str | Sequence[str] = (),
) -> Solution:
    """A bound that no exact equilibrium exceeds, and a policy within `epsilon` of it whose slack is at most `delta`.

    With no `delta` the policy is a true equilibrium, unless none that is near enough comes in reasonable time. Then
    delta is epsilon, and `slack` tells. `delta=0` insists, and `epsilon=0` asks for the optimum itself. By default
    epsilon is 1/1000 of the range of feasible values. The time limit and Ctrl-C return the best that has been proved.

    `maximize` may be `"min(Row, Col)"`, and `subject_to` conditions such as `"Col >= 3"`. To `minimize` gives `lower`.

    >>> from exactvsi import example
    >>> solve(example("guessing"), maximize="A=-1", epsilon=0).value
    1 - sqrt(33)/3
    """
    game.require_numbers()
    game, objective = game.under(equilibrium), asked_objective(game, maximize, minimize, subject_to)
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    if method != "cuts" and game.concept is not Concept.CORRELATED:
        raise InputError("the paper's methods find correlated equilibria only", "method")
    if method != "cuts":
        game.require_standard("the paper's method")
        if not objective.is_plain:
            raise InputError("the paper's methods maximize one linear objective, with no conditions", "method")
    remark_on_delta(game, delta)
    accuracy = Accuracy(game, epsilon, delta, slack)
    with Deadline(time_limit).catching_interrupt() as deadline:
        if method != "cuts":
            from exactvsi.questions.paper_methods import solve_by_grid, solve_by_turns  # slow to import

            gap = default_epsilon(game, objective) if accuracy.epsilon is None else accuracy.epsilon
            tolerance = accuracy.tolerance if accuracy.is_delta_given else accuracy.with_slack(gap)
            literal = solve_by_grid if method == "grid" else solve_by_turns
            return literal(game, objective, gap, tolerance, Run(deadline, progress))
        run, remainder = Run(deadline, progress, whole("seed", seed, least=0)), Remainder(game, objective)
        found = remainder.answer(lambda left: _Solver(left, objective, accuracy, run).solution())
    if remainder.has_no_start:
        return Solution("empty", objective.name, None, None, None, None, None, remainder.certificate(Empty()))
    true = found.true_equilibrium and as_asked(remainder.carried_back(found.true_equilibrium), objective)
    return replace(as_asked(remainder.carried_back(found), objective), true_equilibrium=true)


class _Solver:
    def __init__(self, game: Game, objective: Objective, accuracy: Accuracy, run: Run) -> None:
        self.game, self.accuracy, self.run = game, accuracy, run
        self.known = Bracket(game, Question(objective, EXACT, EXACT, eq, run))
        self.default = cache(lambda: default_epsilon(game, objective, None if is_small(game) else self.known.scaled))
        self.epsilon = self.default() if accuracy.epsilon is None else accuracy.epsilon

    def solution(self) -> Solution | Emptiness:
        known, accuracy, short_cuts, objective = self.known, self.accuracy, SHORT_CUTS, self.known.question.objective
        for epsilon, tolerance, seconds, expired in accuracy.attempts(
            self.default, self.run.deadline, lambda: known.settled
        ):
            with self.run.deadline.within(seconds, expired) as deadline:
                self._narrow(short_cuts, epsilon, tolerance, deadline)
                with deadline.within(self._seconds_to_search()) as searching:
                    self._narrow(searches_for(objective), epsilon, tolerance, searching)
                if known.settled:
                    self._narrow([touching_prices if objective.terms else touching_bound], ZERO, EXACT, deadline)
                    self._ask(epsilon, tolerance, deadline)
            if known.vanished is not None:
                return known.vanished
            if known.infeasible is not None:
                return Solution(
                    "empty", objective.name, None, None, None, None, None, certified(known.infeasible, Empty())
                )
            short_cuts = ()
        reason = known.reason
        if not known.settled:
            self._wind_up()
        return self._concluded(reason)

    def _ask(self, epsilon: Number, tolerance: Tolerance, deadline: Deadline) -> None:
        def close_enough(value: Number | None, upper: Number) -> bool:
            return value is not None and upper <= value + epsilon

        asked = {"allowed": tolerance, "settled_by": close_enough, "epsilon": epsilon}
        self.known.question = replace(self.known.question, run=self.run._replace(deadline=deadline), **asked)  # type: ignore[arg-type]

    def _narrow(
        self, steps: Iterable[Step[Bracket]], epsilon: Number, tolerance: Tolerance, deadline: Deadline
    ) -> None:
        self._ask(epsilon, tolerance, deadline)
        self.known.narrow(steps)

    @property
    def _seconds_for_a_policy(self) -> float:
        """What stationary play is likely to take."""
        at_all, by_state, by_joint_action = tuning.MARKOV_SECONDS
        return at_all + sum(by_state + by_joint_action * len(stage.outcomes) for stage in self.game.stages)

    def _seconds_to_search(self) -> float | None:
        """While there is no policy, the end of a time limit is kept for stationary play."""
        deadline = self.run.deadline
        if deadline.seconds is None or self.known.best(self.accuracy.tolerance) is not None:
            return None
        kept = min(self._seconds_for_a_policy, tuning.MARKOV_SHARE * deadline.seconds)
        return max(deadline.seconds - kept - deadline.elapsed, 0.0)

    def _wind_up(self) -> None:
        refine(self.known, [feasible_bound])
        if self.known.best(self.accuracy.tolerance) is None:
            deadline, seconds = self.run.deadline, self._seconds_for_a_policy
            if deadline.interrupted or deadline.seconds is not None:  # a search may have overrun its part
                seconds = min(seconds, max(deadline.share(1) or 0.0, tuning.LEAST_MARKOV_SECONDS))
            self._narrow([stationary_play], self.epsilon, self.accuracy.tolerance, Deadline(seconds))

    def _concluded(self, reason: str) -> Solution:
        """Slack that nobody asked for is accepted only where it closes the gap, or where all policies have some."""
        known, tolerance = self.known, self.accuracy.tolerance
        self._ask(self.epsilon, tolerance, self.run.deadline)
        true = known.best(EXACT)
        if known.settled or self.accuracy.is_delta_given:
            return self._solution(None, tolerance, reason)
        self._ask(self.epsilon, relaxed := self.accuracy.with_slack(self.epsilon), self.run.deadline)
        if not known.settled:
            return self._solution(true, tolerance if true else relaxed, reason)
        beside = true and self._solution(true, tolerance, "no true equilibrium was found that comes nearer")
        return replace(self._solution(None, relaxed, reason), true_equilibrium=beside)

    def _solution(self, plays: Replay | None, tolerance: Tolerance, reason: str) -> Solution:
        known = self.known
        found = solution(simplified(known.both_sides(plays), known.scaled, tolerance), self.epsilon, tolerance, reason)
        figures = (None if x is None else plain(x) for x in (found.value, found.slack))
        last = Progress(self.run.deadline.elapsed, plain(known.upper), *figures)
        return replace(found, history=tuple(known.question.history or [last]))
