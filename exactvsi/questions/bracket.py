"""What is known about the best value of an equilibrium: a bound and a policy, each confirmed by the checker."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

from exactvsi.arithmetic.numbers import Number
from exactvsi.checker.attempts import Offer, offered, replayed
from exactvsi.checker.certificate import Evidence
from exactvsi.checker.claims import Tolerance
from exactvsi.checker.replay import Replay
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.progress import Progress, Run
from exactvsi.questions.emptiness import GameInquiry
from exactvsi.questions.refinement import Step, refine
from exactvsi.search.layout.solver_frame import SolverFrame
from exactvsi.search.layout.tables import ScaledGame


@dataclass(frozen=True)
class Question:
    """The bound covers the equilibria within `bounded`, and the policy may have the slack that is `allowed`."""

    objective: Objective
    bounded: Tolerance
    allowed: Tolerance
    settled_by: Callable[[Number | None, Number], bool]  # a policy's value, if there is one, and an upper bound
    run: Run
    epsilon: Number | None = None  # a width that is known to be enough
    history: list[Progress] = field(default_factory=list)


class Bracket(GameInquiry[Offer]):
    """Nothing in it ever gets worse, even if the `question` changes."""

    def __init__(self, game: Game, question: Question) -> None:
        self.game, self.question = game, question
        self.frame = SolverFrame(game, question.objective, {})
        self.above = Replay(game, question.objective, Evidence())
        self.infeasible: Replay | None = None  # shows that no equilibrium meets the objective's constraints
        self._policies: list[Replay] = []  # none is worth less than another and has more slack too

    def best(self, tolerance: Tolerance) -> Replay | None:
        allowed = (replay for replay in self._policies if replay.is_equilibrium(tolerance))
        return max(allowed, key=lambda replay: replay.value, default=None)

    @property
    def below(self) -> Replay | None:
        return self.best(self.question.allowed)

    @property
    def nearest(self) -> Replay | None:
        """The policy with the least slack."""
        return max(self._policies, key=lambda replay: replay.room(self.question.allowed), default=None)

    @cached_property
    def scaled(self) -> ScaledGame:
        return ScaledGame(self.game, self.question.objective)

    @property
    def upper(self) -> Number:
        return self.above.upper(self.question.bounded)

    @property
    def value(self) -> Number | None:
        return None if (below := self.below) is None else below.value

    @property
    def settled(self) -> bool:
        return self.question.settled_by(self.value, self.upper)

    @property
    def is_over(self) -> bool:
        return self.vanished is not None or self.infeasible is not None or self.settled

    def take(self, finding: Offer) -> None:
        """Keep its cuts, or its policy, if the checker finds that they narrow the bracket."""
        bounded = self.question.bounded
        if (evidence := offered(finding)) is None or self.take_emptiness(self.above, finding, bounded):
            return
        if lower := replayed(
            self.above, finding, lambda new: new.upper(bounded) < self.upper or _has_none(new, bounded)
        ):
            self.above, self.infeasible = (self.above, lower) if _has_none(lower, bounded) else (lower, None)
        if evidence.policy is None or (self.below is not None and self.settled):
            return
        value = self.value

        def is_better(new: Replay) -> bool:
            return new.meets_constraints and (value is None or new.value > value) and bool(new.slacks)

        if new := replayed(self.above, finding, is_better):
            self._policies = [*(old for old in self._policies if not _outdoes(new, old)), new]

    def narrow(self, steps: Iterable[Step["Bracket"]]) -> None:
        with self.question.run.deadline.enforced():
            refine(self, steps)

    def both_sides(self, plays: Replay | None = None) -> Replay:
        plays, cuts = plays or self.below or self.nearest or self.above, self.above.evidence
        both = replace(plays.evidence, cuts=cuts.cuts, bounds=cuts.bounds, prices=cuts.prices)
        both = replace(both, box={**plays.evidence.box, **cuts.box})
        return plays if both == plays.evidence else self.above.revised(both)


def _has_none(replay: Replay, tolerance: Tolerance) -> bool:
    return bool(replay.evidence.prices) and replay.has_none(tolerance)


def _outdoes(new: Replay, old: Replay) -> bool:
    return new.value >= old.value and all(mine <= other for mine, other in zip(new.slacks, old.slacks))
