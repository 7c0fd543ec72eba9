"""Sides of the feasible sets, in the directions that the search shows to matter.

A cut with no multipliers ignores incentives. In its direction the best offset at every state is the value of a Markov
decision process, which sweeps would approach one step and one state at a time. Those cuts prove each other.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.search.kernels import Kernel
from exactvsi.search.meta_states import MetaStates
from exactvsi.search.stage import Precision
from exactvsi.search.store import Cuts
from exactvsi.search.tables import ScaledGame, Tables

MOST_TRIED, MOST_TAKEN = 32, 4  # directions in a family after one sweep; more would only crowd the polytopes
MOST_PASSES = 200


class Side(NamedTuple):
    """One direction's cuts for a family of meta-states."""

    metas: Ints
    direction: Floats
    heights: Floats


def deepest_feasible_cuts(
    scaled: ScaledGame, metas: MetaStates, cuts: Cuts, facets: Ints, precision: Precision
) -> Iterator[Side]:
    """In the directions of those facets without multipliers that stand furthest outside the feasible sets."""
    facets = facets[cuts.multiplier_count[facets] == 0]
    families = metas.family[cuts.meta[facets]]
    for family in sorted(set(families.tolist()) - {-1}):
        members, tried = np.flatnonzero(metas.family == family).astype(np.int32), facets[families == family]
        tried, dimension = tried[:: 1 + (len(tried) - 1) // MOST_TRIED], metas.dimension[members[0]]
        coordinates = metas.coordinate[members[0], :dimension]
        heights = feasible_heights(scaled, coordinates, cuts.direction[tried, :dimension], precision.padding)
        depths = cuts.offset[tried] - heights[np.arange(len(tried)), metas.state[cuts.meta[tried]]]
        for k in np.argsort(-depths, kind="stable")[:MOST_TAKEN].tolist():
            if depths[k] > precision.promise.min():
                yield Side(members, cuts.direction[tried[k]], heights[k, metas.state[members]])


def feasible_heights(scaled: ScaledGame, coordinates: Ints, directions: Floats, accuracy: float) -> Floats:
    """By direction and state, a bound on every policy's value that no joint action can exceed."""
    game = scaled.tables
    rewards = directions @ game.reward[:, coordinates].T
    heights = np.maximum(directions, 0) @ game.high[:, coordinates].T
    heights += np.minimum(directions, 0) @ game.low[:, coordinates].T
    _iterate(game, rewards, heights, np.zeros(len(game.low)), scaled.patience, accuracy)
    return heights


@Kernel
def _iterate(game: Tables, rewards: Floats, heights: Floats, change: Floats, patience: float, accuracy: float) -> None:
    """Value iteration until all states move alike, which needs no more passes among patient agents than others."""
    for k in range(len(heights)):
        for done in range(MOST_PASSES):
            least, most = np.inf, -np.inf
            for state in range(len(change)):
                best = -np.inf
                for joint in range(game.first_joint[state], game.first_joint[state + 1]):
                    total = rewards[k, joint]
                    for edge in range(game.first_edge[joint], game.first_edge[joint + 1]):
                        total += game.edge_weight[edge] * heights[k, game.edge_state[edge]]
                    best = max(best, total)
                change[state] = best - heights[k, state]
                least, most = min(least, change[state]), max(most, change[state])
            last = most - least <= accuracy or done == MOST_PASSES - 1
            for state in range(len(change)):
                heights[k, state] += most / patience if last else change[state]
            if last:
                break
