"""A certificate's estimates and its profitable plan as evidence for the Coq checker. Nothing here is trusted."""

from exactvsi.checker.certificate import Evidence, ProfitablePlan
from exactvsi.model.concepts import Concept
from exactvsi.model.game import Game
from exactvsi.model.policy import Policy
from exactvsi.verified.statement import with_endings
from exactvsi.verified.terms import Words


def policy_terms(w: Words, game: Game, policy: Policy | None, evidence: Evidence) -> tuple[str, str, str, str]:
    """The nodes that are reached, the estimates for obeying and for the best plans, and the profitable plan."""
    if policy is None:
        return w.listed([]), w.listed([]), w.listed([]), w.optional(None)
    endings = (k for k, node in enumerate(with_endings(game, policy)[0]) if node.state in game.endings)
    return (
        w.listed(map(w.nat, [*policy.reached, *endings])),
        w.keyed((coordinate, w.sparse(table)) for coordinate, table in evidence.values.items()),
        w.keyed((agent, w.sparse(table)) for agent, table in evidence.responses.items()),
        w.optional(None if evidence.deviation is None else _deviation(w, game, policy, evidence.deviation)),
    )


def _deviation(w: Words, game: Game, policy: Policy, deviation: ProfitablePlan) -> str:
    def message(node: int, told: int) -> str:
        if game.concept is Concept.PURE and node in policy.reached:
            return w.listed(map(w.nat, [*(move.joint for move in policy.nodes[node].moves[told : told + 1]), told]))
        return w.listed([] if game.concept is Concept.COARSE and not told else [w.nat(told)])

    choices = (
        (node, w.listed(w.together(message(node, t), w.nat(b)) for t, b in own.items()))
        for node, own in deviation.plan.items()
        if node in policy.reached
    )
    node, path = deviation.node, []
    while (earlier := policy.reached.get(node)) is not None:
        node, step = earlier
        stage, place = game.stages[policy.nodes[node].state], policy.nodes[node].moves.index(step.move)
        played = {agent: stage.action(step.played, agent) for agent in stage.deviators}
        own = {i: b for i, b in played.items() if i == step.deviator or b != stage.action(step.move.joint, i)}
        path.append(w.together(w.nat(place), w.indices(own), w.nat(step.observation)))
    route = w.nat(node), w.listed(reversed(path)), message(deviation.node, deviation.told)
    return w.applied("Deviation", w.nat(deviation.agent), *route, w.keyed(choices), w.sparse(deviation.values))
