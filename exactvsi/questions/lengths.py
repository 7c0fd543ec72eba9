"""The shortest punishment that makes a trigger strategy an equilibrium."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Literal

from exactvsi import limits
from exactvsi.checker.certificate import Certificate, Evidence
from exactvsi.checker.claims import EXACT
from exactvsi.checker.statements import statement_of
from exactvsi.checker.symbolic.claims import LeastPunishment, SymbolicEvidence
from exactvsi.checker.symbolic.lengths import FOR_EVER, hopeless_from, lengths_in_doubt
from exactvsi.errors import Stuck
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Policy
from exactvsi.model.triggers import Trigger
from exactvsi.policies.deviations import profitable_plan, profitable_plan_on_path
from exactvsi.policies.letters import policy_in_numbers
from exactvsi.policies.named import named_strategy
from exactvsi.policies.roles import NamedActions, read_signals
from exactvsi.policies.values import exact_evidence
from exactvsi.progress import Deadline
from exactvsi.questions.conditions import symbolic_certificate


@dataclass(frozen=True)
class PunishmentLength:
    """`punish-for:K` is an equilibrium if K is `least`, and not if it is less.

    `least` is None if it is proved that no K will do, or if the status is "stopped"; `statement` then says why.
    """

    status: Literal["solved", "stopped"]
    least: int | None
    statement: str
    certificate: Certificate | None = field(default=None, repr=False)


def least_punishment(
    game: Game,
    *,
    cooperate: NamedActions = None,
    defect: NamedActions = None,
    trigger: str | Sequence[str] | None = None,
    on_path: bool = False,
    time_limit: float | None = None,
    equilibrium: str = "correlated",
) -> PunishmentLength:
    """The least K for which `punish-for:K` is an exact equilibrium. The actions are given as to `named_strategy`.

    >>> from exactvsi import example
    >>> least_punishment(example("dilemma").with_discount("3/20")).least
    2
    """
    game = game.under(equilibrium)
    given = named_strategy(game, "grim", cooperate=cooperate, defect=defect, trigger=trigger)
    played, signals = policy_in_numbers(given), read_signals(game, trigger)
    actions = Trigger.of(played, signals)
    grim, objective = actions.policy(played.game, None, played.points), Objective.of(game)
    trials: dict[int, Evidence] = {}
    try:
        with (deadline := Deadline(time_limit)).catching_interrupt(), deadline.enforced():
            least = _least(grim, actions, objective, trials, on_path=on_path)
            claim, evidence = LeastPunishment(on_path, signals, least), SymbolicEvidence(policy=grim, trials=trials)
            certificate = symbolic_certificate(game, objective, claim, evidence)
    except Stuck as stuck:
        return PunishmentLength("stopped", None, f"Stopped because {stuck}.")
    return PunishmentLength("solved", least, statement_of(certificate).sentence, certificate)


def _least(
    grim: Policy, trigger: Trigger, objective: Objective, trials: dict[int, Evidence], *, on_path: bool
) -> int | None:
    """The lengths that the rules leave in doubt are tried in turn, and added to the `trials`."""
    possible, sure = lengths_in_doubt(grim, trigger, on_path=on_path)
    if possible is None or (sure and sure.holds(possible.least)):
        return possible and possible.least

    def tried(policy: Policy) -> Evidence:
        policy.game.require_numbers()
        evidence = exact_evidence(policy, objective)
        plan = (profitable_plan_on_path if on_path else profitable_plan)(policy, evidence, EXACT)
        return replace(evidence, policy=None, deviation=plan)

    ends = [] if possible.most is None else [possible.most + 1]
    is_bounded = grim.game.rounds is not None or max(grim.game.discounts) < 1
    if is_bounded and (for_ever := tried(grim)).deviation is not None:
        trials[FOR_EVER] = for_ever
        ends.append(hopeless_from(grim, objective, for_ever, on_path=on_path))
    for length in count(possible.least):
        if any(length >= end for end in ends):
            break
        if length >= possible.least + limits.LENGTHS:
            raise Stuck(f"no length below {length} will do, and no more than {limits.LENGTHS} are tried one by one")
        trials[length] = tried(trigger.policy(grim.game, length, grim.points))
        if trials[length].deviation is None:
            trials.pop(FOR_EVER, None)
            return length
    return None
