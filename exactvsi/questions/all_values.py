"""Claims about every value of the symbols that meets some assumptions."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import takewhile

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.conditions import Condition, solution_set
from exactvsi.arithmetic.extensions import substituted, symbols_of
from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.intervals import Interval, common
from exactvsi.arithmetic.numbers import ZERO, Number, rational
from exactvsi.checker.claims import EXACT, AtLeast, AtMost, Inducible
from exactvsi.checker.statements import statement_of
from exactvsi.checker.symbolic.claims import Fact, Part, SymbolicEvidence, Throughout
from exactvsi.checker.symbolic.wording import condition_in_words, set_in_words
from exactvsi.errors import InputError, Stuck, within
from exactvsi.model.continuous import require_finite_actions
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective, ObjectiveLike, by_player
from exactvsi.model.parameters import read_assumptions, read_figure, with_symbols_of
from exactvsi.model.policy import Policy
from exactvsi.model.substitution import policy_at
from exactvsi.progress import Deadline
from exactvsi.questions.conditions import asked_about, incentives_of, symbolic_certificate
from exactvsi.questions.given_policy import verify_policy
from exactvsi.questions.refinement import refine
from exactvsi.questions.results import Verdict
from exactvsi.questions.samples import Family, Sampling
from exactvsi.questions.sweeps import family_of, require_only
from exactvsi.questions.verification import require_one_claim
from exactvsi.questions.workers import Workers
from exactvsi.shortening.counterexamples import height, simpler_values
from exactvsi.symbolic.criteria import IncentiveFormulas
from exactvsi.symbolic.pieces import needed, uncovered

_SECONDS_TO_SIMPLIFY = 3  # a counterexample, once there is one


def verify_for_all(
    game: Game,
    *,
    policy: Policy | None = None,
    at_most: object = None,
    at_least: object = None,
    inducible: object = None,
    assume: object = (),
    vary: str | None = None,
    on_path: bool = False,
    maximize: ObjectiveLike = None,
    average: bool = False,
    workers: int | None = None,
    executor: Executor | None = None,
    time_limit: float | None = None,
    equilibrium: str = "correlated",
) -> Verdict:
    """Does a claim about exact equilibria hold for every value of the symbols that meets the assumptions?

    The claim is given as to `threshold`, and its numbers may be formulas. Without a policy, only one symbol may be
    free, and the game is solved at samples, as by `sweep`. `assume` and `vary` are as for `conditions`. A refutation
    has a `counterexample`, and that game's certificate.

    >>> from exactvsi import example, named_strategy
    >>> game = example("dilemma")
    >>> verify_for_all(game, policy=named_strategy(game, "grim"), vary="discount", assume="discount >= 1/7").verdict
    'proved'
    """
    require_one_claim(at_most, at_least, inducible, policy, on_path)
    game = asked_about(with_symbols_of(game, assume, vary, at_least, at_most).under(equilibrium), policy, vary, average)
    objective, deadline = Objective.of(game, maximize), Deadline(time_limit)
    if policy is None:
        require_finite_actions(game, "a claim about all equilibria")
        family, region = family_of(game, maximize, read_assumptions(game, assume))
        claim = _read_claim(family, region, at_most, at_least, inducible)
        with deadline.catching_interrupt(), Workers(deadline, workers, executor) as team:
            return _about_all_equilibria(family, claim, region, team)
    try:
        with deadline.catching_interrupt(), deadline.enforced():
            incentives = incentives_of(game, policy, objective, assume, on_path, at_least, deadline)
            return _about_policy(incentives, objective, maximize, deadline)
    except Stuck as stuck:
        return Verdict("undecided", f"The search stopped because {stuck}.", objective.name)


def _read_claim(
    family: Family, region: Sequence[Interval], at_most: object, at_least: object, inducible: object
) -> AtMost | AtLeast | Inducible:
    def read(given: object) -> Number:
        require_only(family.symbol, found := read_figure(family.game, given))
        if not isinstance(found, Formula):
            return rational(found)
        if poles := common(region, solution_set([Condition(found.quotient()[1], "==")], family.symbol)):
            raise InputError(
                f"{found} divides by zero at {set_in_words(family.symbol, poles)}; assume that it does not"
            )
        return found

    with within("the bound" if inducible is None else "the point"):
        if inducible is not None:
            return Inducible(True, dict(sorted(by_player(family.game, inducible, read).items())), ZERO, EXACT)
        return AtLeast(True, read(at_least), EXACT) if at_most is None else AtMost(True, read(at_most), EXACT)


def _about_all_equilibria(
    family: Family, claim: AtMost | AtLeast | Inducible, region: Sequence[Interval], workers: Workers
) -> Verdict:
    game, objective, symbol = family
    known = Sampling(partial(_tried, family, claim), partial(uncovered, region), workers, tuning.SAMPLES)
    refine(known, [Sampling.samples])
    if known.refutation is not None:
        return _simplest_refutation(family, claim, region, known.refutation, workers.deadline)
    if left := uncovered(region, parts := known.parts):
        stopped = f" The search stopped because {workers.deadline.reason}." * workers.deadline.passed
        where = set_in_words(symbol, left[:3]) + ", among others" * (len(left) > 3)
        reason = f"Neither a proof nor a rational counterexample was found for {where}.{stopped}"
        return Verdict("undecided", reason, objective.name)
    proved = Throughout(symbol, tuple(Fact(interval, claim) for interval in region))
    certificate = symbolic_certificate(game, objective, proved, SymbolicEvidence(parts=tuple(needed(parts))))
    return Verdict("proved", statement_of(certificate).sentence, objective.name, certificate)


def _simplest_refutation(
    family: Family, claim: AtMost | AtLeast | Inducible, region: Sequence[Interval], found: Verdict, deadline: Deadline
) -> Verdict:
    assert found.counterexample is not None
    simpler = sorted(simpler_values(region, found.counterexample[family.symbol]), key=height)
    with suppress(Stuck), deadline.within(_SECONDS_TO_SIMPLIFY) as brief:
        for point in takewhile(lambda _: not brief.passed, simpler):
            if (verdict := family.verdict(claim, point, brief)).verdict == "refuted":
                return _refuted_at({family.symbol: point}, verdict)
    return found


def _tried(
    family: Family, claim: AtMost | AtLeast | Inducible, point: fmpq, gap: Interval, deadline: Deadline
) -> Verdict | list[Part]:
    """A refutation, or proofs at the point and round it."""
    verdict = family.verdict(claim, point, deadline)
    if verdict.verdict == "refuted":
        return _refuted_at({family.symbol: point}, verdict)
    return [] if verdict.certificate is None else family.widened(claim, verdict.certificate, point, gap, deadline)


def _about_policy(
    incentives: IncentiveFormulas, objective: Objective, maximize: ObjectiveLike, deadline: Deadline
) -> Verdict:
    policy, unmet = incentives.margins.policy, incentives.unmet()
    game, point = policy.game, incentives.counterexample(unmet, deadline)
    if unmet and point is None:
        incentives.found.try_harder()
    if point is None and not (unmet := incentives.completed([])):
        claim, evidence = incentives.criterion(())
        certificate = symbolic_certificate(game, objective, claim, evidence)
        return Verdict("proved", statement_of(certificate).sentence, objective.name, certificate, policy)
    if point is None:
        open_ones = [own.condition for own in unmet if symbols_of(own.condition.formula)][:3]
        left = " and ".join(map(condition_in_words, open_ones)) or "the values assumed; `conditions` may say more"
        reason = f"Neither a proof nor a rational counterexample was found for {left}."
        return Verdict("undecided", reason, objective.name, policy=policy)
    verdict = verify_policy(
        game.at(point),
        policy_at(policy, point),
        at_least=substituted(incentives.claim.at_least, point),
        maximize=maximize,
        on_path=incentives.claim.on_path,
        time_limit=deadline.share(1),
        equilibrium=game.concept.value,
    )
    assert verdict.verdict != "proved"  # a margin is negative there
    return _refuted_at(point, verdict) if verdict.verdict == "refuted" else verdict


def _refuted_at(point: Mapping[str, fmpq], verdict: Verdict) -> Verdict:
    values = ", ".join(f"{name} = {value}" for name, value in point.items())
    return replace(verdict, reason=f"Take {values}. " * bool(point) + verdict.reason, counterexample=point)
