"""What a policy pays when all obey, in numbers or in letters."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from exactvsi.arithmetic.boundary import Exported, exported
from exactvsi.arithmetic.conditions import Condition
from exactvsi.arithmetic.extensions import Irrational
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.checker.certificate import Certificate, Table
from exactvsi.checker.statements import statement_of
from exactvsi.checker.symbolic.claims import PayoffClaim, SymbolicEvidence
from exactvsi.checker.symbolic.conditions import Setting
from exactvsi.checker.symbolic.payoffs import provisos
from exactvsi.checker.symbolic.regions import Contradictions
from exactvsi.errors import InputError
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Policy
from exactvsi.policies.long_run import means_and_biases
from exactvsi.policies.values import policy_values
from exactvsi.questions.conditions import asked_about, started_in, symbolic_certificate
from exactvsi.symbolic.criteria import possible_setting


@dataclass(frozen=True)
class Payoffs(Exported):
    """By player, the discounted `values`, and in `long_run` the limit of the mean reward per period.

    With letters, the long-run formulas are proved wherever the `provisos` hold. Elsewhere the limit may jump.
    """

    values: Mapping[str, Any]
    long_run: Mapping[str, Any]
    provisos: tuple[Condition, ...]
    statement: str
    certificate: Certificate = field(repr=False)


def payoffs(game: Game, policy: Policy, *, vary: str | None = None, average: bool = False) -> Payoffs:
    """What the policy pays when all obey, exactly. It need not be an equilibrium.

    >>> from exactvsi import example, named_strategy
    >>> game = example("dilemma")
    >>> payoffs(game, named_strategy(game, ["memory-one:0,0,1,1", "always-cooperate"])).long_run
    {'Row': 19/2, 'Col': 5}
    """
    policy = started_in(game := asked_about(game, policy, vary, average), policy)
    if possible_setting(Setting(policy.game, (), None, Contradictions(), policy)).symbols and any(
        isinstance(chance, Irrational)
        for chance in (*policy.start.values(), *(move.probability for node in policy.nodes for move in node.moves))
    ):
        raise InputError("a claim in symbols needs a policy whose probabilities are rational")
    players = range(len(game.players))
    tables = {player: policy_values(policy, {player: ONE}) for player in players}
    means, biases = (dict(enumerate(own)) for own in zip(*(means_and_biases(policy, player) for player in players)))

    def at_start(own: Mapping[int, Table]) -> dict[int, Any]:
        return {k: sum((chance * own[k][index] for index, chance in policy.start.items()), ZERO) for k in players}

    def named(figures: Mapping[int, Any]) -> dict[str, Any]:
        return {name: figures[k] for k, name in enumerate(game.players) if k or game.pays_principal}

    claim = PayoffClaim(at_start(tables), at_start(means), provisos([*means.values(), *biases.values()]))
    evidence = SymbolicEvidence(policy=policy, values=tables, means=means, biases=biases)
    certificate = symbolic_certificate(game, Objective.of(game), claim, evidence)
    claim, sentence = exported(claim, records=True, symbols=game.sympy_symbols), statement_of(certificate).sentence
    return Payoffs(named(claim.values), named(claim.long_run), tuple(claim.provisos), sentence, certificate)
