"""Facets of the feasible sets, in the directions that the search shows to matter.

A cut with no multipliers ignores incentives. In its direction the best offset at every state is the value of a Markov
decision process, which sweeps would approach one step and one state at a time. Those cuts prove each other.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.search.layout.meta_states import MetaStates
from exactvsi.search.layout.tables import ScaledGame
from exactvsi.search.polytopes.store import CutArrays
from exactvsi.search.programs.lagrangians import Precision


class FeasibleCuts(NamedTuple):
    """One direction's cuts for a family of meta-states."""

    metas: Ints
    direction: Floats
    heights: Floats


def deepest_feasible_cuts(
    scaled: ScaledGame, metas: MetaStates, cuts: CutArrays, facets: Ints, precision: Precision
) -> Iterator[FeasibleCuts]:
    """In the directions of those facets without multipliers that stand furthest outside the feasible sets."""
    facets = facets[cuts.multiplier_count[facets] == 0]
    families = metas.family[cuts.meta[facets]]
    for family in sorted(set(families.tolist()) - {-1}):
        members, tried = np.flatnonzero(metas.family == family).astype(np.int32), facets[families == family]
        tried, dimension = tried[:: 1 + (len(tried) - 1) // tuning.FEASIBLE_TRIED], metas.dimension[members[0]]
        coordinates = metas.coordinate[members[0], :dimension]
        if scaled.tables.slower[coordinates].min() < 1:  # unequal factors turn a direction at each step
            continue
        heights = scaled.feasible_support(coordinates, cuts.direction[tried, :dimension], precision.padding)
        depths = cuts.offset[tried] - heights[np.arange(len(tried)), metas.state[cuts.meta[tried]]]
        for k in np.argsort(-depths, kind="stable")[: tuning.FEASIBLE_TAKEN].tolist():
            if depths[k] > precision.promise.min():
                yield FeasibleCuts(members, cuts.direction[tried[k]], heights[k, metas.state[members]])
