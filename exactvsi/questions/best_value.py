"""Claims that bound the best value of a delta-equilibrium."""

from dataclasses import replace

from exactvsi.arithmetic.numbers import Number, NumberLike, describe, number
from exactvsi.checker.certificate import Emptiness
from exactvsi.checker.claims import AtLeast, AtMost, Tolerance
from exactvsi.checker.statements import certified, statement_of
from exactvsi.checker.wording import exactly
from exactvsi.errors import within
from exactvsi.model.arguments import remark_on_delta
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective, ObjectiveLike
from exactvsi.progress import Deadline, Listener, Run
from exactvsi.questions.bracket import Bracket, Question
from exactvsi.questions.conclusions import shortened, shortened_slacks, tolerance_of
from exactvsi.questions.emptiness import Remainder
from exactvsi.questions.results import Verdict
from exactvsi.questions.searches import SEARCHES
from exactvsi.questions.short_cuts import SHORT_CUTS


def verify_at_most(
    game: Game,
    bound: NumberLike,
    *,
    delta: NumberLike = 0,
    maximize: ObjectiveLike = None,
    slack: str = "unscaled",
    time_limit: float | None = None,
    progress: Listener | None = None,
    equilibrium: str = "correlated",
) -> Verdict:
    """Is no delta-equilibrium worth more than `bound`?"""
    game, run = game.under(equilibrium), Run(Deadline(time_limit), progress)
    return _decide(game, AtMost, bound, Objective.of(game, maximize), tolerance_of(game, delta, slack), run)


def verify_at_least(
    game: Game,
    bound: NumberLike,
    *,
    delta: NumberLike = 0,
    maximize: ObjectiveLike = None,
    slack: str = "unscaled",
    time_limit: float | None = None,
    progress: Listener | None = None,
    equilibrium: str = "correlated",
) -> Verdict:
    """Is some delta-equilibrium worth at least `bound`?"""
    game, run = game.under(equilibrium), Run(Deadline(time_limit), progress)
    return _decide(game, AtLeast, bound, Objective.of(game, maximize), tolerance_of(game, delta, slack), run)


def _decide(
    game: Game, kind: type[AtMost | AtLeast], given: NumberLike, objective: Objective, tolerance: Tolerance, run: Run
) -> Verdict:
    with within("the bound"):
        bound = number(given)
    remark_on_delta(game, tolerance.delta)
    remainder = Remainder(game, objective)
    verdict = remainder.answer(lambda left: _compare(left, kind, bound, objective, tolerance, run))
    if remainder.has_no_start:
        return remainder.vacuous(kind(kind is AtMost, bound, tolerance))
    return remainder.carried_back(verdict)


def _compare(
    game: Game, kind: type[AtMost | AtLeast], bound: Number, objective: Objective, tolerance: Tolerance, run: Run
) -> Verdict | Emptiness:
    def beats(value: Number | None) -> bool:
        """Whether an equilibrium of this value settles the claim."""
        return value is not None and (value > bound if kind is AtMost else value >= bound)

    bracket = Bracket(game, Question(objective, tolerance, tolerance, lambda v, u: beats(v) or not beats(u), run))
    with run.deadline.catching_interrupt():
        bracket.narrow((*SHORT_CUTS, *SEARCHES))
    if bracket.vanished is not None:
        return bracket.vanished
    upper = shortened(bracket.upper, up=True, give=None if beats(bracket.upper) else (bound - bracket.upper) / 2)
    bracket.above.confirm(AtMost(True, upper, tolerance))
    found = Verdict("undecided", "", objective.name, upper=upper)
    reach = f"at most {describe(upper, up=True, digits=12)}"
    if (below := bracket.below) is not None:
        value = shortened(below.value, up=False, give=(below.value - bound) / 2 if beats(below.value) else None)
        below.confirm(AtLeast(True, value, tolerance))
        plain, conditional = shortened_slacks(below, tolerance)
        found = replace(found, policy=below.evidence.policy, value=value, slack=plain, conditional_slack=conditional)
        reach = f"at least {describe(value, up=False, digits=12)} and {reach}"
    reach = f"exactly {exactly(upper)}" if upper == found.value else reach
    witness = below if beats(bracket.value) else None if beats(bracket.upper) else bracket.above
    if witness is None:
        return replace(found, reason=f"The best value is {reach}. The search stopped because {bracket.reason}.")
    claim = kind(beats(bracket.value) == (kind is AtLeast), bound, tolerance)
    certificate = certified(witness, claim)
    return replace(
        found,
        verdict="proved" if claim.holds else "refuted",
        reason=f"{statement_of(certificate).sentence} The best value is {reach}.",
        certificate=certificate,
    )
