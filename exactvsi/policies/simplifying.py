"""A policy that people can read, where one does as well as the search's: merged, and punishing by Nash reversion."""

from dataclasses import replace

from exactvsi import tuning
from exactvsi.arithmetic.numbers import ONE
from exactvsi.checker.attempts import replayed
from exactvsi.checker.claims import EXACT, Tolerance
from exactvsi.checker.replay import Replay
from exactvsi.model.policy import Move, Node, Policy
from exactvsi.policies.merging import merged
from exactvsi.policies.values import exact_evidence
from exactvsi.search.layout.tables import ScaledGame
from exactvsi.search.stationary.play import Stationary, is_within_reach


def simplified(replay: Replay, scaled: ScaledGame, tolerance: Tolerance) -> Replay:
    """The same cuts, with a smaller policy if that is worth as much and is a delta-CE, or as exact."""
    policy = replay.evidence.policy
    if policy is None or len(policy.nodes) > tuning.MOST_NODES_TO_MERGE:
        return replay
    if sum(len(node.moves) for node in policy.nodes) > tuning.MOST_MOVES_TO_MERGE:
        return replay

    def as_good(other: Replay) -> bool:
        exact = replay.is_equilibrium(EXACT)
        return other.value >= replay.value and other.is_equilibrium(EXACT if exact else tolerance)

    candidates = sorted(
        map(merged, filter(None, (policy, _reverting(policy, scaled)))), key=lambda small: len(small.nodes)
    )
    for small in candidates:
        if len(small.nodes) <= min(tuning.READABLE_NODES, len(policy.nodes) - 1):
            nodes = tuple(
                node._replace(name=f"{small.game.states[node.state]}#{k}") for k, node in enumerate(small.nodes)
            )
            exact = exact_evidence(replace(small, nodes=nodes), replay.objective)
            evidence = replace(replay.evidence, policy=exact.policy, values=exact.values, responses=exact.responses)
            if found := replayed(replay, evidence, as_good):
                return found
    return replay


def _reverting(policy: Policy, scaled: ScaledGame) -> Policy | None:
    """The policy with a pure stationary equilibrium in place of every punishment."""
    game, first, play = policy.game, len(policy.nodes), Stationary(scaled)
    agents = range(1, len(game.players))
    joints = play.equilibrium(play.against(agents)) if game.is_standard and is_within_reach(scaled) else None
    if joints is None:
        return None
    own, links = (joints - scaled.tables.first_joint[:-1]).tolist(), {s: first + s for s in range(len(game.stages))}
    nodes = [Node(f"#{index}", state, (Move(ONE, own[state], links),)) for state, index in links.items()]
    return Policy(game, (*policy.nodes, *nodes), policy.start, dict.fromkeys(agents, links))
