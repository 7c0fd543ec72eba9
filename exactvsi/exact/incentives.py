"""By how much obeying beats each single deviation, at every node of a draft."""

from typing import NamedTuple

import numpy as np

from exactvsi.floats.compiling import Floats, Ints
from exactvsi.search.draft import Draft


class Incentives(NamedTuple):
    """One agent's incentive rows. The surplus is conditional on the recommendation, in scaled units."""

    node: Ints
    told: Ints
    played: Ints
    surplus: Floats


def incentives(draft: Draft, agent: int) -> Incentives:
    game, flat, (_, found) = draft.scaled.tables, draft.flat, draft.assessed(agent)
    owner = np.repeat(np.arange(len(flat.state)), np.diff(flat.first_move))
    moves, mover = np.nonzero(game.deviator[flat.state[owner]] == agent)
    node, joint, chance = owner[moves], flat.joint[moves], flat.chance[moves]
    state, told = flat.state[node], game.told[joint, mover]

    obeying = game.reward[joint, agent]
    for k in range(flat.onward.shape[1]):
        edge = np.minimum(game.first_edge[joint] + k, game.first_edge[joint + 1] - 1)
        real, following = game.first_edge[joint] + k == edge, flat.onward[moves, k]
        onward = np.where(following >= 0, found.values[following], game.low[game.edge_state[edge], agent])
        obeying = obeying + real * game.edge_weight[edge] * onward
    punished = np.where(flat.punish[0, agent] >= 0, found.responses[flat.punish[0, agent]], game.high[:, agent])
    threat = game.reward[:, agent] + np.add.reduceat(game.edge_weight * punished[game.edge_state], game.first_edge[:-1])

    most, parts = int(game.choices[state, mover].max()), []
    for played in range(most):
        rows = np.flatnonzero((played < game.choices[state, mover]) & (played != told))
        gaps = obeying[rows] - threat[joint[rows] + (played - told[rows]) * game.stride[state[rows], mover[rows]]]
        keys, group = np.unique(node[rows] * most + told[rows], return_inverse=True)
        surplus = np.bincount(group, chance[rows] * gaps, len(keys)) / np.bincount(group, chance[rows], len(keys))
        parts.append((keys // most, keys % most, np.full(len(keys), played), surplus))
    return Incentives(*(np.concatenate(column) for column in zip(*parts)))
