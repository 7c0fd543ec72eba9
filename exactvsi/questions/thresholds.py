"""The discount factor at which a claim starts, or stops, holding."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.conditions import solution_set
from exactvsi.arithmetic.extensions import DISCOUNT
from exactvsi.arithmetic.intervals import Interval, boundary, cells, common, ends
from exactvsi.arithmetic.numbers import NumberLike, rational
from exactvsi.arithmetic.recognition import simplest
from exactvsi.checker.statements import statement_of
from exactvsi.checker.symbolic.parts import patience_only_helps
from exactvsi.checker.symbolic.wording import set_in_words
from exactvsi.errors import InputError, notify, within
from exactvsi.model.arguments import amount, discount_factor
from exactvsi.model.game import Game
from exactvsi.model.goals import asked_objective
from exactvsi.model.objective import ObjectiveLike
from exactvsi.model.parameters import domain, varying, with_patience
from exactvsi.model.policy import Policy
from exactvsi.model.policy_domain import policy_domain
from exactvsi.policies.letters import policy_in
from exactvsi.progress import Cause, Deadline, Stop, log
from exactvsi.questions.conclusions import nonnegative
from exactvsi.questions.conditions import conditions
from exactvsi.questions.crossings import crossing
from exactvsi.questions.refinement import Findings, Inquiry, refine
from exactvsi.questions.results import Probe, Threshold
from exactvsi.questions.samples import Family
from exactvsi.questions.verification import verify


def threshold(
    game: Game,
    *,
    at_most: NumberLike | None = None,
    at_least: NumberLike | None = None,
    inducible: str | Mapping[str, NumberLike] | None = None,
    policy: Policy | None = None,
    epsilon: NumberLike | None = None,
    delta: NumberLike = 0,
    maximize: ObjectiveLike = None,
    slack: str = "unscaled",
    on_path: bool = False,
    average: bool = False,
    between: tuple[NumberLike, NumberLike] = (0, "0.999"),
    width: NumberLike = "1e-6",
    time_limit: float | None = None,
    equilibrium: str = "correlated",
    minimize: ObjectiveLike = None,
    subject_to: str | Sequence[str] = (),
) -> Threshold:
    """Two discount factors at most `width` apart, with the claim proved at one and refuted at the other.

    The claim is given as to the `verify_*` functions. With `average`, its numbers are average payoffs.

    >>> from exactvsi import example
    >>> threshold(example("dilemma"), inducible="Row=9,Col=9", average=True, width="1e-3").high.discount
    1/7
    """
    if getattr(game.sympy_symbols.get(DISCOUNT), "is_zero", None) is not None:
        notify("SymPy's assumptions on the discount factor do not count here; `between` says where to look")
    game = replace(game, sympy_symbols={})
    low, high = map(discount_factor, between)
    if low >= high:
        raise InputError("the first discount must be below the second", "between")
    if (narrow := amount("width", width)) <= 0:
        raise InputError("must be positive", "width")
    claim = {"at_most": at_most, "at_least": at_least, "inducible": inducible, "policy": policy, "epsilon": epsilon}
    objective = asked_objective(game, maximize, minimize, subject_to)
    if maximize is not None or not objective.is_plain:  # the default may depend on the factor
        maximize = objective
    options = {"delta": delta, "maximize": maximize, "slack": slack, "on_path": on_path, "equilibrium": equilibrium}
    # With one state, what is an equilibrium on average stays one with more patience (Abreu, Pearce and Stacchetti).
    monotone = policy is None and not nonnegative(delta, "delta") and len(game.stages) == 1
    monotone = monotone and patience_only_helps(varying(game, DISCOUNT, average=average), DISCOUNT)
    scan = [low, *(g for g in map(rational, tuning.DISCOUNT_SCAN) if low < g < high), high]
    with Deadline(time_limit).catching_interrupt() as deadline:
        bisection = _Bisection(game, claim | options, average, deadline, narrow, monotone)
        found = bisection.run(scan)
        if (
            nonnegative(delta, "delta")
            or nonnegative(epsilon or 0, "epsilon")
            or deadline.passed
            or not objective.is_plain
        ):
            return found
        if policy is None:
            return bisection.closed_in_symbols(found, Interval(low, high, (True, True)))
        return bisection.solved_in_symbols(found, Interval(low, high, (True, True)))


@dataclass
class _Bisection(Inquiry[Probe]):
    """`low` and `high` are the nearest probes with opposite verdicts. Until one differs, `low` is the latest."""

    game: Game
    claim: Mapping[str, Any]
    average: bool
    deadline: Deadline
    width: fmpq
    monotone: bool
    low: Probe | None = None
    high: Probe | None = None
    steady: int = 0  # for how many steps one end has stood still: above 0 the high one, below 0 the low one

    @property
    def is_over(self) -> bool:
        return self.low is not None and self.high is not None and self.high.discount - self.low.discount <= self.width

    def take(self, finding: Probe) -> None:
        is_bracketed = self.high is not None
        if self.low is None or finding.holds == self.low.holds:
            self.low, self.steady = finding, max(self.steady, 0) + is_bracketed
        else:
            self.high, self.steady = finding, min(self.steady, 0) - is_bracketed

    def run(self, discounts: Iterable[fmpq]) -> Threshold:
        def scan(known: _Bisection) -> Findings[Probe]:
            for probe in known._probes(discounts):
                yield probe
                if known.high is not None:
                    return None
            same = (
                "" if not known.low else f"the claim is {known.low.verdict.verdict} at every discount that was decided"
            )
            return Stop(Cause.FAILED, "; ".join(filter(None, (same, known.reason))))

        self.low, self.high, self.steady = None, None, 0
        refine(self, (scan, _Bisection.bisection))
        if self.is_over:
            return Threshold("solved", self.low, self.high, self.monotone)
        return Threshold("stopped", self.low, self.high, self.monotone, self.reason)

    def bisection(self) -> Findings[Probe]:
        while self.low is not None and self.high is not None:
            between = _candidates(self.low.discount, self.high.discount, self.width, self.steady)
            if (middle := next(self._probes(between), None)) is None:
                return Stop(Cause.EXHAUSTED if self.deadline.passed else Cause.FAILED, self.reason)
            yield middle
        return None

    def solved_in_symbols(self, found: Threshold, between: Interval) -> Threshold:
        """With all the discounts at which the policy is an equilibrium. They show a change that the scan missed."""
        options = {name: self.claim[name] for name in ("on_path", "at_least", "maximize", "equilibrium")}
        seconds = self.deadline.share(1) or tuning.EXACT_THRESHOLD_SECONDS
        try:
            solved = conditions(
                self.game, self.claim["policy"], vary=DISCOUNT, average=self.average, time_limit=seconds, **options
            )
        except InputError:  # formulas beyond the limits, or irrational chances
            return found
        if solved.holds is None:
            return found
        holds = common(solved.holds, [between])
        assert solved.certificate is not None
        stated = statement_of(solved.certificate)
        proper = [*domain(stated.game), *(policy_domain(stated.policy) if stated.policy else ())]
        defined = common(solution_set(proper, DISCOUNT), [between])  # beyond its ends there is no verdict to change
        changes = [end for part in defined for end in boundary(common(holds, [part]), part)]
        if found.high is None and changes:
            inner = (cell.inner() for cell in cells([*changes, *ends([between])]))
            found = self.run(g for g in inner if isinstance(g, fmpq) and between.holds(g))
        found = replace(found, holds=solved.holds, certificate=solved.certificate)
        if found.low is None or found.high is None:
            where = (
                f"only for {set_in_words(DISCOUNT, holds)}" if changes else f"at {'every' if holds else 'no'} discount"
            )
            return replace(
                found,
                reason=f"it is proved that the claim holds {where} in this range"
                + ", where the game and the strategy are defined" * (defined != [between]),
                exact=changes[0] if len(changes) == 1 else None,
            )
        inside = [g for g in changes if found.low.discount <= g <= found.high.discount]
        return replace(found, exact=inside[0]) if len(inside) == 1 else found

    def closed_in_symbols(self, found: Threshold, between: Interval) -> Threshold:
        """With the exact threshold, if the proofs of the two verdicts can be carried on until they meet."""
        if found.low is None or found.high is None:
            return found
        log.info("carrying the proofs from both ends on, to find the threshold itself")
        proofs = [proof for probe in (found.low, found.high) if (proof := probe.verdict.certificate) is not None]
        game = varying(self.game.under(self.claim["equilibrium"]), DISCOUNT, average=self.average)
        family, values = Family(game, proofs[0].objective, DISCOUNT), (found.low.discount, found.high.discount)
        with Deadline(self.deadline.at_most(tuning.FORMULA_SECONDS)).catching_interrupt() as limit:
            exact, certificate = crossing(family, values, proofs, between, limit)
        return replace(found, exact=exact, certificate=certificate)

    def _probes(self, discounts: Iterable[fmpq]) -> Iterator[Probe]:
        """The verdicts at these discounts, without the undecided ones."""
        for discount in discounts:
            with within(f"at discount {discount}"):
                game = with_patience(self.game, discount)
            if (cause := _no_policy_in(game, self.claim["policy"])) is not None:
                self.reason = cause
                continue
            verdict = verify(game.averaged() if self.average else game, self.deadline.share(3), **self.claim)
            log.info("at discount %s the claim is %s", discount, verdict.verdict)
            if verdict.verdict != "undecided":
                yield Probe(discount, verdict)
            elif self.deadline.passed:
                self.reason = self.deadline.reason
                return
            else:
                self.reason = f"the claim is undecided at discount {discount}"


def _no_policy_in(game: Game, policy: object) -> str | None:
    """Chances that follow the discount factor need not be chances at every one."""
    try:
        if isinstance(policy, Policy) and DISCOUNT in policy.parameters:
            policy_in(game, policy)
    except InputError as error:
        return error.cause
    return None


def _candidates(low: fmpq, high: fmpq, width: fmpq, steady: int) -> Iterator[fmpq]:
    """Simple fractions, which are the quickest to decide and the likeliest to be the threshold itself."""
    if abs(steady) == 3:  # an end that stands still may be the threshold
        yield simplest(high - width, high - width / 2) if steady > 0 else simplest(low + width / 2, low + width)
    step = (high - low) / 8
    for first, last in ((2, 6), (1, 2), (6, 7)):
        yield simplest(low + first * step, low + last * step)
