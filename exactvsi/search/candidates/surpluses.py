"""By how much obeying beats each single deviation, at every node of a candidate."""

from typing import NamedTuple

import numpy as np

from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.search.candidates.candidate import Candidate


class Surpluses(NamedTuple):
    """One agent's incentive rows. The surplus is conditional on the recommendation, in scaled units."""

    node: Ints
    told: Ints
    played: Ints
    surplus: Floats
    chance: Floats  # of the recommendation


def surpluses(candidate: Candidate, agent: int) -> Surpluses:
    game, flat, (_, found) = candidate.scaled.tables, candidate.flat, candidate.assessed(agent)
    owner = np.repeat(np.arange(len(flat.state)), np.diff(flat.first_move))
    moves, mover = np.nonzero(game.deviator[flat.state[owner]] == agent)
    node, joint, chance = owner[moves], flat.joint[moves], flat.chance[moves]
    state, own, information = flat.state[node], game.action[joint, mover], game.information[joint, mover]

    weights, hidden = game.edge_weight * game.slower[agent], game.hidden[state] > 0

    def worth(moves: Ints, joint: Ints, values: Floats) -> Floats:
        """Of these joint actions, with the moves' continuations."""
        total: Floats = game.reward[joint, agent]
        for k in range(flat.continuation.shape[1]):
            edge = np.minimum(game.first_edge[joint] + k, game.first_edge[joint + 1] - 1)
            real, following = game.first_edge[joint] + k == edge, flat.continuation[moves, k]
            continuation = np.where(following >= 0, values[following], game.low[game.edge_state[edge], agent])
            total = total + real * weights[edge] * continuation
        return total

    obeying = worth(moves.astype(np.int32), joint, found.values)
    punished = np.where(flat.punish[0, agent] >= 0, found.responses[flat.punish[0, agent]], game.high[:, agent])
    threat = game.reward[:, agent] + np.add.reduceat(weights * punished[game.edge_state], game.first_edge[:-1])

    told, most, parts = game.told[information], int(game.told.max()) + 1, []
    for played in range(game.choices[state, mover].max()):
        rows = np.flatnonzero((played < game.choices[state, mover]) & (played != game.obedient[information]))
        other = joint[rows] + (played - own[rows]) * game.stride[state[rows], mover[rows]]
        deviating, unseen = threat[other], hidden[rows]
        if unseen.any():
            deviating[unseen] = worth(moves[rows[unseen]].astype(np.int32), other[unseen], found.responses)
        gaps = obeying[rows] - deviating
        keys, group = np.unique(node[rows] * most + told[rows], return_inverse=True)
        mass = np.bincount(group, chance[rows], len(keys))
        surplus = np.bincount(group, chance[rows] * gaps, len(keys)) / mass
        parts.append((keys // most, keys % most, np.full(len(keys), played), surplus, mass))
    return Surpluses(*(np.concatenate(column) for column in zip(*parts)))


def without_stray_moves(candidate: Candidate, least: Floats, rare: float) -> Candidate:
    """Without the recommendations rarer than `rare` whose surplus is below `least`, by agent and state.

    The search weighs a failed incentive by its chance, so it hardly sees these, and hardly anything depends on them.
    """
    for _ in range(6):
        game, flat = candidate.scaled.tables, candidate.flat
        owner = np.repeat(np.arange(len(flat.state)), np.diff(flat.first_move))
        stray, most = np.zeros(len(owner), bool), int(game.told.max(initial=0)) + 1
        for agent in candidate.choosers:
            rows = surpluses(candidate, agent)
            bad = (rows.surplus < least[agent, flat.state[rows.node]]) & (rows.chance < rare)
            moves, mover = np.nonzero(game.deviator[flat.state[owner]] == agent)
            told = owner[moves] * most + game.told[game.information[flat.joint[moves], mover]]
            stray[moves] |= np.isin(told, rows.node[bad] * most + rows.told[bad])
        if not stray.any():
            break
        kept = np.flatnonzero(~stray)
        pruned = flat._replace(
            first_move=np.searchsorted(owner[kept], np.arange(len(flat.state) + 1)).astype(np.int32),
            chance=flat.chance[kept] / np.bincount(owner[kept], flat.chance[kept])[owner[kept]],
            joint=flat.joint[kept],
            continuation=flat.continuation[kept],
        )
        candidate = candidate.revised(pruned, candidate.roots, candidate.accuracy)
    return candidate
