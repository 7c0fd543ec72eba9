"""A policy that people can read, where one does as well as the search's: merged, and punishing by Nash reversion."""

from dataclasses import replace

from exactvsi import tuning
from exactvsi.arithmetic.numbers import ONE, ZERO, Number
from exactvsi.checker import Replay
from exactvsi.checker.attempts import replayed
from exactvsi.checker.claims import EXACT, Tolerance
from exactvsi.model.game import Game
from exactvsi.model.policy import Move, Node, Policy
from exactvsi.policies.merging import merged
from exactvsi.policies.values import exact_evidence, policy_values


def simplified(replay: Replay, tolerance: Tolerance) -> Replay:
    """The same cuts, with a smaller policy if that is worth as much and is a delta-CE, or as exact."""
    policy = replay.evidence.policy
    if policy is None or len(policy.nodes) > tuning.MOST_NODES_TO_MERGE:
        return replay

    def as_good(other: Replay) -> bool:
        exact = replay.is_equilibrium(EXACT)
        return other.value >= replay.value and other.is_equilibrium(EXACT if exact else tolerance)

    candidates = sorted(map(merged, filter(None, (policy, _reverting(policy)))), key=lambda small: len(small.nodes))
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


def _reverting(policy: Policy) -> Policy | None:
    """The policy with a pure stationary equilibrium in place of every punishment."""
    game, first = policy.game, len(policy.nodes)
    joints = (
        _stationary_equilibrium(game)
        if sum(len(s.outcomes) for s in game.stages) <= tuning.MOST_NASH_OUTCOMES
        else None
    )
    if joints is None:
        return None
    links = {state: first + state for state in range(len(game.stages))}
    nodes = [Node(f"#{index}", state, (Move(ONE, joints[state], links),)) for state, index in links.items()]
    return Policy(game, (*policy.nodes, *nodes), policy.start, dict.fromkeys(policy.punish, links))


def _stationary_equilibrium(game: Game) -> list[int] | None:
    """A joint action for each state, by rounds of the harshest stage equilibria. They need not find one."""
    states, agents = range(len(game.stages)), range(1, len(game.players))
    values: list[dict[int, Number]] = [{} for _ in game.players]
    joints: list[int] = []
    for _ in range(tuning.MOST_NASH_ROUNDS):
        chosen = []
        for stage in game.stages:
            worth = [
                {
                    agent: outcome.rewards.get(agent, ZERO)
                    + game.discount * sum((p * values[agent].get(s, ZERO) for s, p in outcome.next.items()), ZERO)
                    for agent in stage.deviators
                }
                for outcome in stage.outcomes
            ]
            stable = [
                j
                for j, own in enumerate(worth)
                if all(worth[d.joint][d.agent] <= own[d.agent] for d in stage.deviations(j))
            ]
            if not stable:
                return None
            chosen.append(min(stable, key=[sum(own.values(), ZERO) for own in worth].__getitem__))
        if chosen == joints:
            return joints
        joints = chosen
        nodes = tuple(Node(game.states[s], s, (Move(ONE, joints[s], {}),)) for s in states)
        policy = Policy(game, nodes, {game.start: ONE})
        values[1:] = [policy_values(policy, {agent: ONE}, states) for agent in agents]
    return None
