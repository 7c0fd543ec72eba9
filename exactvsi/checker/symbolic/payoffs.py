"""What a policy pays when all obey: its discounted values, and the limit of its mean reward per period."""

from collections.abc import Iterable
from typing import Any

from exactvsi.arithmetic.affine import Affine
from exactvsi.arithmetic.conditions import Condition
from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.numbers import ZERO
from exactvsi.checker.certificate import Table
from exactvsi.checker.frame import require
from exactvsi.checker.symbolic.claims import PayoffClaim, SymbolicEvidence
from exactvsi.checker.symbolic.conditions import Setting, require_rational
from exactvsi.checker.symbolic.margins import Margins, worth_of
from exactvsi.checker.symbolic.regions import Contradictions, signed_factors
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Policy


def period(policy: Policy, index: int, player: int) -> Affine:
    """One period of obedient play, undiscounted: the player's reward, and the chance of each next node."""
    game, node = policy.game, policy.nodes[index]
    stage, onward = game.stages[node.state], dict[int, Any]()
    reward: Any = ZERO
    for move in node.moves:
        reward += move.probability * stage.outcomes[move.joint].rewards.get(player, ZERO)
        for observation, chance in stage.chances(move.joint).items():
            if (target := policy.following(node, move, None, observation)) is not None:
                onward[target] = onward.get(target, ZERO) + move.probability * chance
    return Affine(reward / game.share_of(game.discounts[player]) if game.is_averaged else reward, onward)


def provisos(tables: Iterable[Table]) -> tuple[Condition, ...]:
    """That no entry divides by zero."""
    bottoms = dict.fromkeys(x.quotient()[1] for table in tables for x in table.values() if isinstance(x, Formula))
    factors = {factor for bottom in bottoms for factor, _ in signed_factors(bottom)[1]}
    return tuple(Condition(factor, "!=") for factor in sorted(factors, key=str))


def confirm_payoffs(policy: Policy, objective: Objective, claim: PayoffClaim, evidence: SymbolicEvidence) -> None:
    setting = Setting(policy.game, (), None, Contradictions(), policy)
    setting.require_proper()
    tables = [*evidence.means.values(), *evidence.biases.values()]
    if setting.symbols:
        require_rational(policy, [x for own in (*tables, *evidence.values.values()) for x in own.values()], setting)
    require(dict(claim.values) == Margins(policy, objective, evidence.values).own_values, "the policy has other values")
    require(set(claim.long_run) == set(claim.values), "each player needs a long-run payoff")
    require(tuple(claim.provisos) == provisos(tables), "its provisos are not those of its tables")
    for player, claimed in claim.long_run.items():
        means, biases = evidence.means.get(player, {}), evidence.biases.get(player, {})
        require(means.keys() == biases.keys() <= policy.reached.keys(), f"player {player}'s tables list other nodes")
        for index, mean in means.items():
            step = period(policy, index, player)
            is_right = worth_of(step._replace(constant=ZERO), means) == mean == worth_of(step, biases) - biases[index]
            require(is_right, f"the long-run mean of player {player} at node {index} is wrong")
        require(worth_of(Affine(ZERO, policy.start), means) == claimed, "the policy has another long-run payoff")
