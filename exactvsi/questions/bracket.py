"""A bracket on the best value of a delta-CE, proved from both sides and narrowed until it answers a question."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from flint import fmpq

from exactvsi.arithmetic.numbers import Number
from exactvsi.bounds.one_shot import is_small_one_shot, one_shot_optimum
from exactvsi.checker import Replay
from exactvsi.checker.attempts import replayed
from exactvsi.checker.certificate import Evidence
from exactvsi.checker.claims import Tolerance
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Policy
from exactvsi.policies.values import exact_evidence
from exactvsi.progress import Progress, Run
from exactvsi.questions.refinement import Refinement

# Would a policy of this value, if there is one, and this upper bound answer the question?
Question = Callable[[Number | None, Number], bool]


class Bracket:
    def __init__(self, game: Game, objective: Objective, tolerance: Tolerance, run: Run) -> None:
        self.game, self.objective, self.tolerance, self.run = game, objective, tolerance, run
        self.above = Replay(game, objective, Evidence())
        self.below: Replay | None = None
        self.reason = ""
        self.history: list[Progress] = []

    @property
    def upper(self) -> Number:
        return self.above.upper(self.tolerance)

    @property
    def value(self) -> Number | None:
        return None if self.below is None else self.below.value

    def offer(self, evidence: Evidence | None) -> None:
        """Keep its cuts, or its policy, if the checker finds that they narrow the bracket."""

        def lower(replay: Replay) -> bool:
            return replay.upper(self.tolerance) < self.upper

        def higher(replay: Replay) -> bool:
            gains = self.value is None or replay.value > self.value
            return gains and replay.is_equilibrium(self.tolerance)

        self.above = replayed(self.above, evidence, lower) or self.above
        if evidence is not None and evidence.policy is not None:
            self.below = replayed(self.above, evidence, higher) or self.below

    def both_sides(self) -> Replay:
        if self.below is None or self.below.evidence is self.above.evidence:
            return self.above
        cuts = self.above.evidence
        evidence = replace(
            self.below.evidence, cuts=cuts.cuts, bounds=cuts.bounds, box={**self.below.evidence.box, **cuts.box}
        )
        return self.above.revised(evidence)

    def narrow(self, answered: Question, gap: Number | None = None) -> None:
        """`gap` is a width, in the game's units, that is known to be enough. If none is reached, `reason` says why."""
        if self.game.start in self.game.endings:
            self.offer(exact_evidence(Policy(self.game, (), {}), self.objective))
        elif is_small_one_shot(self.game) and isinstance(self.tolerance.delta, fmpq):
            self.offer(one_shot_optimum(self.game, self.objective, self.tolerance))
        elif not answered(None, self.upper):
            refinement = Refinement(self.game, self.objective, self.tolerance, self.run)
            with refinement:
                for candidate in self._candidates(refinement, answered, gap):
                    self.offer(candidate)
                    if answered(self.value, self.upper):
                        break
            self.reason, self.history = refinement.reason, refinement.history
            if not answered(self.value, self.upper):
                self.offer(refinement.outer_evidence())

    def _candidates(self, refinement: Refinement, answered: Question, gap: Number | None) -> Iterator[Evidence | None]:
        """What is worth trying next, given the bracket as it stands when each is asked for."""
        own = len(self.game.players)
        for level in refinement.levels(gap):
            estimate = refinement.search.upper()
            if answered(self.value, estimate):
                yield refinement.outer_evidence()
            elif answered(estimate, estimate):
                for found in refinement.equilibria(level, [own], exact_values=not gap):
                    yield found.evidence
                    if answered(self.value, estimate):
                        yield refinement.outer_evidence()
                    elif not gap and self.value is not None and refinement.is_near(self.value, level):
                        yield from refinement.exact_bounds(level, [self.value])
            if not gap and self.value is None:
                yield from refinement.exact_bounds(level, [])
