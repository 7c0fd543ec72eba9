"""The Markov decision process that an agent faces against a policy. Its states are the policy's nodes."""

from collections.abc import Iterable, Mapping

from flint import fmpq

from exactvsi.arithmetic.affine import Affine
from exactvsi.arithmetic.numbers import ZERO, Number
from exactvsi.checkpoints import checkpoint
from exactvsi.errors import InputError
from exactvsi.model.game import Game
from exactvsi.model.policy import OBEY, Policy
from exactvsi.model.stage import InformationSet

Options = Mapping[int, Mapping[int, Affine]]  # what is told -> action played, or OBEY -> its share of the node's value


def shared_discount(game: Game, players: Iterable[int]) -> fmpq:
    """For a sum of these players' values. For nobody's it is the greatest factor, under which most nodes matter."""
    if not isinstance(game.discount, tuple):
        return game.discount
    factors = {game.discounts[player] for player in players} or {max(game.discounts)}
    if len(factors) > 1:
        raise InputError("this needs one discount factor for all the players of the objective", "discount")
    return factors.pop()


def options(policy: Policy, index: int, weights: Mapping[int, fmpq], agent: int | None = None) -> Options:
    """What `agent` can do at a node, valued by `weights` on the rewards. With no choice, they are told 0 and obey."""
    checkpoint()
    game, node = policy.game, policy.nodes[index]
    stage, discount = game.stages[node.state], shared_discount(game, weights if agent is None else [agent])

    def share(rows: InformationSet, played: int) -> Affine:
        moves, deviator = [node.moves[place] for place in rows.places], None if played == OBEY else agent
        reward: Number = ZERO
        onward: dict[int, Number] = {}
        for move, joint in zip(moves, [move.joint for move in moves] if played == OBEY else rows.joints(played)):
            paid = stage.outcomes[joint].rewards.items()
            reward += move.probability * sum((weights[p] * r for p, r in paid if p in weights), ZERO)
            for observation, chance in stage.chances(joint).items():
                if (target := policy.following(node, move, deviator, observation, joint)) is not None and discount:
                    onward[target] = onward.get(target, ZERO) + move.probability * (discount * chance)
        return Affine(reward, onward)

    return {
        told: {played: share(rows, played) for played in (OBEY, *rows.deviations)}
        for told, rows in policy.incentive_rows(node, agent).items()
    }
