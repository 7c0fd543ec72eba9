"""Claims that bound the best value of a delta-equilibrium."""

from collections.abc import Sequence
from dataclasses import replace

from exactvsi.arithmetic.numbers import Number, NumberLike, describe, number
from exactvsi.checker.certificate import Emptiness
from exactvsi.checker.claims import AtLeast, AtMost, Tolerance
from exactvsi.checker.statements import certified, statement_of
from exactvsi.checker.wording import exactly
from exactvsi.errors import within
from exactvsi.model.arguments import remark_on_delta
from exactvsi.model.game import Game
from exactvsi.model.goals import asked_objective
from exactvsi.model.objective import Objective, ObjectiveLike
from exactvsi.progress import Deadline, Listener, Run
from exactvsi.questions.bracket import Bracket, Question
from exactvsi.questions.conclusions import as_asked, shortened, shortened_slacks, tolerance_of
from exactvsi.questions.emptiness import Remainder
from exactvsi.questions.results import Verdict
from exactvsi.questions.searches import searches_for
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
    minimize: ObjectiveLike = None,
    subject_to: str | Sequence[str] = (),
) -> Verdict:
    """Is no delta-equilibrium worth more than `bound`? To `minimize`: is the worst worth at most that?"""
    game, run = game.under(equilibrium), Run(Deadline(time_limit), progress)
    return _decide(
        game,
        AtMost,
        bound,
        asked_objective(game, maximize, minimize, subject_to),
        tolerance_of(game, delta, slack),
        run,
    )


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
    minimize: ObjectiveLike = None,
    subject_to: str | Sequence[str] = (),
) -> Verdict:
    """Is some delta-equilibrium worth at least `bound`? To `minimize`: is the worst worth at least that?"""
    game, run = game.under(equilibrium), Run(Deadline(time_limit), progress)
    return _decide(
        game,
        AtLeast,
        bound,
        asked_objective(game, maximize, minimize, subject_to),
        tolerance_of(game, delta, slack),
        run,
    )


def _decide(
    game: Game, kind: type[AtMost | AtLeast], given: NumberLike, objective: Objective, tolerance: Tolerance, run: Run
) -> Verdict:
    with within("the bound"):
        bound = number(given)
    if objective.is_minimized:
        kind, bound = AtLeast if kind is AtMost else AtMost, -bound
    remark_on_delta(game, tolerance.delta)
    remainder = Remainder(game, objective)
    verdict = remainder.answer(lambda left: _compare(left, kind, bound, objective, tolerance, run))
    if remainder.has_no_start:
        return remainder.vacuous(kind(kind is AtMost, bound, tolerance))
    return as_asked(remainder.carried_back(verdict), objective)


def _compare(
    game: Game, kind: type[AtMost | AtLeast], bound: Number, objective: Objective, tolerance: Tolerance, run: Run
) -> Verdict | Emptiness:
    def beats(value: Number | None) -> bool:
        """Whether an equilibrium of this value settles the claim."""
        return value is not None and (value > bound if kind is AtMost else value >= bound)

    bracket = Bracket(game, Question(objective, tolerance, tolerance, lambda v, u: beats(v) or not beats(u), run))
    with run.deadline.catching_interrupt():
        bracket.narrow((*SHORT_CUTS, *searches_for(objective)))
    if bracket.vanished is not None:
        return bracket.vanished
    if bracket.infeasible is not None:
        certificate = certified(bracket.infeasible, kind(kind is AtMost, bound, tolerance))
        reason = f"{statement_of(certificate).sentence} None meets the conditions."
        return Verdict("proved" if kind is AtMost else "refuted", reason, objective.name, certificate)
    sign, extreme = (-1, "worst") if objective.is_minimized else (1, "best")

    def within_reach(figure: Number, *, up: bool) -> str:
        up = up != objective.is_minimized
        return f"at {'most' if up else 'least'} {describe(sign * figure, up=up, digits=12)}"

    upper = shortened(bracket.upper, up=True, give=None if beats(bracket.upper) else (bound - bracket.upper) / 2)
    bracket.above.confirm(AtMost(True, upper, tolerance))
    found = Verdict("undecided", "", objective.name, upper=upper)
    reach = within_reach(upper, up=True)
    if (below := bracket.below) is not None:
        value = shortened(below.value, up=False, give=(below.value - bound) / 2 if beats(below.value) else None)
        below.confirm(AtLeast(True, value, tolerance))
        plain, conditional = shortened_slacks(below, tolerance)
        found = replace(found, policy=below.evidence.policy, value=value, slack=plain, conditional_slack=conditional)
        reach = f"{within_reach(value, up=False)} and {reach}"
    reach = f"exactly {exactly(sign * upper)}" if upper == found.value else reach
    witness = below if beats(bracket.value) else None if beats(bracket.upper) else bracket.above
    if witness is None:
        return replace(found, reason=f"The {extreme} value is {reach}. The search stopped because {bracket.reason}.")
    claim = kind(beats(bracket.value) == (kind is AtLeast), bound, tolerance)
    certificate = certified(witness, claim)
    return replace(
        found,
        verdict="proved" if claim.holds else "refuted",
        reason=f"{statement_of(certificate).sentence} The {extreme} value is {reach}.",
        certificate=certificate,
    )
