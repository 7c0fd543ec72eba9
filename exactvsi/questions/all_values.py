"""Claims about every value of the symbols that meets some assumptions."""

from collections.abc import Mapping
from dataclasses import replace

from flint import fmpq

from exactvsi.arithmetic.formulas import substituted
from exactvsi.checker.symbolic.statements import condition_in_words, symbolic_statement
from exactvsi.errors import InputError
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective, ObjectiveLike
from exactvsi.model.parameters import varying
from exactvsi.model.policy import Policy
from exactvsi.progress import Deadline, Stuck
from exactvsi.questions.conditions import incentives_of, symbolic_certificate
from exactvsi.questions.given_policy import verify_policy
from exactvsi.questions.results import Verdict
from exactvsi.questions.verification import require_one_claim
from exactvsi.symbolic.criteria import Incentives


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
    time_limit: float | None = None,
    equilibrium: str = "correlated",
) -> Verdict:
    """Does a claim about exact equilibria hold for every value of the symbols that meets the assumptions?

    The claim is given as to `threshold`, and its numbers may be formulas. Without a policy, only one symbol may be
    free. `assume` and `vary` are as for `conditions`. A refutation has a `counterexample`, and that game's certificate.

    >>> from exactvsi import example, named_strategy
    >>> game = example("dilemma")
    >>> verify_for_all(game, policy=named_strategy(game, "grim"), vary="discount", assume="discount >= 1/7").verdict
    'proved'
    """
    require_one_claim(at_most, at_least, inducible, policy, on_path)
    if policy is None:
        raise InputError("a claim about all values needs a policy or a named strategy")
    game = varying(game.under(equilibrium), vary, average=average)
    objective, deadline = Objective.of(game, maximize), Deadline(time_limit)
    try:
        with deadline.catching_interrupt(), deadline.enforced():
            incentives = incentives_of(game, policy, objective, assume, on_path, at_least, deadline)
            return _about_policy(incentives, objective, maximize, deadline)
    except Stuck as stuck:
        return Verdict("undecided", f"The search stopped because {stuck}.", objective.name)


def _about_policy(incentives: Incentives, objective: Objective, maximize: ObjectiveLike, deadline: Deadline) -> Verdict:
    policy, unmet = incentives.margins.policy, incentives.unmet()
    game, point = policy.game, incentives.counterexample(unmet, deadline)
    if unmet and point is None:
        incentives.found.try_harder()
    if point is None and not (unmet := incentives.completed([])):
        claim, evidence = incentives.criterion(())
        certificate = symbolic_certificate(game, objective, claim, evidence)
        return Verdict("proved", symbolic_statement(game, claim), objective.name, certificate, policy)
    if point is None:
        left = " and ".join(condition_in_words(requirement.condition) for requirement in unmet[:3])
        reason = f"Neither a proof nor a rational counterexample was found for {left}."
        return Verdict("undecided", reason, objective.name, policy=policy)
    verdict = verify_policy(
        game.at(point),
        policy,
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
