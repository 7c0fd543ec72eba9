"""A game with one symbol, solved at some of its values, each proof then carried as far as it goes."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.extensions import substituted
from exactvsi.arithmetic.intervals import Interval, ends, without
from exactvsi.arithmetic.numbers import ZERO, Number, rational
from exactvsi.arithmetic.points import simple_between
from exactvsi.checker.certificate import Certificate, Evidence
from exactvsi.checker.claims import EXACT, AtLeast, AtMost, Claim, Empty, Inducible
from exactvsi.checker.symbolic.cells import Argument, mapped
from exactvsi.checker.symbolic.claims import Part
from exactvsi.errors import InputError, Stuck
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.progress import Cause, Deadline, Stop, log
from exactvsi.questions.accuracy import default_epsilon
from exactvsi.questions.best_value import verify_at_least, verify_at_most
from exactvsi.questions.inducibility import verify_inducible
from exactvsi.questions.refinement import Findings, Inquiry
from exactvsi.questions.results import Solution, Verdict
from exactvsi.questions.solving import solve
from exactvsi.questions.workers import Workers
from exactvsi.symbolic.generalising import anchored, part_at, parts_around
from exactvsi.symbolic.pieces import implied, uncovered


class Family(NamedTuple):
    """A game for each value of its one symbol."""

    game: Game
    objective: Objective
    symbol: str

    @property
    def maximize(self) -> dict[str, fmpq]:
        """In full, since the default objective may differ at a value that pays the principal nothing."""
        return {name: self.objective.weights.get(player, ZERO) for player, name in enumerate(self.game.players)}

    def optimum(self, point: fmpq, within: Interval, deadline: Deadline) -> list[Part]:
        """Both sides of a bracket at the point, and round it if they meet."""
        game, concept = self.game.at({self.symbol: point}), self.game.concept.value
        solved = partial(solve, game, delta=0, maximize=self.maximize, equilibrium=concept)
        found = solved(epsilon=0, time_limit=deadline.at_most(tuning.EXACT_SAMPLE_SECONDS))
        sides, is_exact = list(_sides(found)), found.status != "stopped"
        if not is_exact and not _is_narrow(found, default_epsilon(game, self.objective)) and not deadline.passed:
            sides += _sides(solved(time_limit=deadline.at_most(tuning.SAMPLE_SECONDS)))
        parts = [part_at(Argument(*self, *side), point) for side in sides]
        parts += [lower for part in parts for lower in anchored(self.game, self.symbol, part)]
        return parts + [part for side in sides * is_exact for part in self.around(*side, point, within, deadline)]

    def verdict(self, claim: AtMost | AtLeast | Inducible, point: fmpq, deadline: Deadline) -> Verdict:
        """On whether the claim holds, whatever it says of that itself. Its numbers may be formulas."""
        game = self.game.at(there := {self.symbol: point})
        claim, seconds = mapped(claim, lambda x: substituted(x, there), game), deadline.at_most(tuning.SAMPLE_SECONDS)
        options: dict[str, Any] = {"time_limit": seconds, "equilibrium": game.concept.value}
        if isinstance(claim, Inducible):
            return verify_inducible(game, {game.players[player]: x for player, x in claim.point.items()}, **options)
        decide = verify_at_most if isinstance(claim, AtMost) else verify_at_least
        return decide(game, claim.bound, maximize=self.maximize, **options)

    def widened(
        self, claim: Claim, proof: Certificate, point: fmpq, within: Interval, deadline: Deadline
    ) -> list[Part]:
        """Parts that prove the claim, from its certificate at the point, or from the optimum if that goes further."""
        parts = [part_at(Argument(*self, claim, proof.evidence), point)]
        parts += self.around(_as_bound(claim), proof.evidence, point, within, deadline)
        if not isinstance(claim, Inducible) and uncovered([within], implied(parts, claim, [within], self.symbol)):
            parts += [] if deadline.passed else self.optimum(point, within, deadline)
        return implied(parts, claim, [within], self.symbol)

    def around(self, claim: Claim, evidence: Evidence, point: fmpq, within: Interval, deadline: Deadline) -> list[Part]:
        """The evidence proves the claim at the point."""
        parts: list[Part] = []
        if not within.is_point and not deadline.passed:
            log.info("turning a proof at %s into formulas", point)
            with suppress(Stuck, InputError), Deadline(deadline.at_most(tuning.FORMULA_SECONDS)).enforced():
                for part in parts_around(Argument(*self, claim, evidence), point, within):
                    parts.append(part)  # one by one, to keep those that came in time
        return parts


def _as_bound(claim: Claim) -> Claim:
    """To exceed a bound is to reach it, and to fall short of one is to stay within it."""
    if isinstance(claim, AtMost | AtLeast) and not claim.holds:
        return (AtLeast if isinstance(claim, AtMost) else AtMost)(True, claim.bound, claim.tolerance)
    return claim


def _is_narrow(found: Solution, epsilon: Number) -> bool:
    return (
        found.upper is not None and found.value is not None and not found.slack and found.upper - epsilon <= found.value
    )


def _sides(solution: Solution) -> Iterator[tuple[Claim, Evidence]]:
    evidence = solution.certificate.evidence
    yield Empty() if solution.upper is None else AtMost(True, solution.upper, EXACT), evidence
    if solution.value is not None and solution.slack == 0:
        yield AtLeast(True, solution.value, EXACT), evidence


@dataclass
class Sampling(Inquiry[list[Part] | Verdict]):
    """Proofs on parts of a region, until they leave no `gaps` or a sample gives a `refutation`."""

    task: Callable[[fmpq, Interval, Deadline], list[Part] | Verdict]
    gaps: Callable[[list[Part]], Sequence[Interval]]
    workers: Workers
    most: int
    parts: list[Part] = field(default_factory=list)
    refutation: Verdict | None = None

    @property
    def is_over(self) -> bool:
        return self.refutation is not None

    def take(self, finding: list[Part] | Verdict) -> None:
        if isinstance(finding, Verdict):
            self.refutation = finding
        else:
            self.parts += finding

    def samples(self) -> Findings[list[Part] | Verdict]:
        """Round by round, one in each gap that the results so far leave. The values do not depend on the workers."""
        taken, deadline = list[fmpq](), self.workers.deadline
        while gaps := self.gaps(self.parts):
            if deadline.passed:
                return Stop(Cause.EXHAUSTED, deadline.reason)
            if not (chosen := _next_points(gaps, taken)[: self.most - len(taken)]):
                return Stop(Cause.FAILED, f"no formula for the rest was proved within the limit of {self.most} samples")
            taken += [point for point, _ in chosen]
            log.info("sampling at %s", ", ".join(str(point) for point, _ in chosen))
            results = dict(self.workers.results([partial(self.task, point, gap) for point, gap in chosen]))
            yield from (results[position] for position in sorted(results))
        return Stop(Cause.SETTLED)


def _next_points(gaps: Sequence[Interval], taken: Sequence[fmpq]) -> list[tuple[fmpq, Interval]]:
    """Each with its gap. Single values come first, and then the widest stretches."""
    found = []
    for gap in gaps:
        stretches = without([gap], list(map(Interval.point, taken)))
        if any(gap.holds(x) or x in gap[:2] for x in taken):  # no formula may come, so the curve needs its ends
            stretches += [Interval.point(end) for end in ends([gap]) if gap.holds(end) and end not in taken]
        found += [(own, gap) for own in stretches if isinstance(own.inner(), fmpq)]
    found.sort(key=lambda pair: (not pair[0].is_point, -_width(pair[0])))
    return list({_off_centre(stretch): gap for stretch, gap in found}.items())


def _width(interval: Interval) -> float:
    low, high, _ = interval
    return float("inf") if low is None or high is None else float(high) - float(low)


def _off_centre(interval: Interval) -> fmpq:
    low, high, _ = interval
    if interval.is_point:
        return rational(low)
    if low is None or high is None:  # ever further out
        end = rational(interval.inner())
        reach = 2 * abs(end) + 1
        low, high = (end, end + reach) if high is None else (end - reach, end)
    elif not isinstance(low, fmpq) and not isinstance(high, fmpq):  # ends in two fields would need a third
        low = interval.inner()
    return simple_between(*(low + (high - low) * rational(share) for share in tuning.OFF_CENTRE))
