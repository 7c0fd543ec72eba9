"""Evidence about a policy too large to solve for exactly: values found in floats, which the checker then bounds."""

import numpy as np

from exactvsi.checker.certificate import Evidence
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Policy
from exactvsi.search.candidates.policy_values import FlatPolicy, assess
from exactvsi.search.layout.tables import ScaledGame

BITS = 52


def rounded_evidence(policy: Policy, objective: Objective, scaled: ScaledGame | None = None) -> Evidence:
    """The float tables know a punishment by its deviator and next state, so the policy must have no `after` rules."""
    scaled = scaled or ScaledGame(policy.game, objective)
    reached = list(policy.reached)
    flat, everywhere = _flatten(policy, scaled), np.arange(len(reached), dtype=np.int32)
    values, responses = {}, {}
    for coordinate in sorted({*range(1, scaled.coordinates - 1), *scaled.goal}):
        found = assess(scaled, flat, coordinate, everywhere, accuracy=0.0)
        values[coordinate] = dict(zip(reached, scaled.values(coordinate, found.values, BITS)))
        if coordinate in scaled.tables.deviator[flat.state]:
            responses[coordinate] = dict(zip(reached, scaled.values(coordinate, found.responses, BITS)))
    return Evidence(policy=policy, values=values, responses=responses)


def _flatten(policy: Policy, scaled: ScaledGame) -> FlatPolicy:
    game, tables = policy.game, scaled.tables
    position = {None: -1} | {index: k for k, index in enumerate(policy.reached)}
    nodes = [policy.nodes[index] for index in policy.reached]
    moves = [(node, move) for node in nodes for move in node.moves]
    continuation = np.full((len(moves), np.diff(tables.first_edge).max()), -1, np.int32)
    for row, (node, move) in enumerate(moves):
        stage = game.stages[node.state]
        others = stage.profiles(move.joint) if scaled.frame.hides_deviations(node.state) else [move.joint]
        possible = {seen for joint in others for seen in stage.chances(joint)}
        for edge, seen in enumerate(scaled.frame.edges(node.state, move.joint)):
            continuation[row, edge] = position[policy.following(node, move, None, seen) if seen in possible else None]
    kinds: dict[str, int] = {}  # nodes with the same punishments of their own share a table
    punisher = np.array([kinds.setdefault(repr(dict(node.punish)), len(kinds)) for node in nodes], np.int32)
    punish = np.full((len(kinds), scaled.coordinates, len(game.stages)), -1, np.int32)
    for node, table in zip(nodes, punisher):
        for move, _, agent, seen in policy.steps(node):
            if agent is not None:
                state = game.stages[node.state].state_after(seen)
                punish[table, agent, state] = position[policy.following(node, move, agent, seen)]
    return FlatPolicy(
        state=np.array([node.state for node in nodes], np.int32),
        first_move=np.cumsum([0, *(len(node.moves) for node in nodes)], dtype=np.int32),
        chance=np.array([float(move.probability) for _, move in moves]),
        joint=np.array([tables.first_joint[node.state] + move.joint for node, move in moves], np.int32),
        continuation=continuation,
        punisher=punisher,
        punish=punish,
    )
