"""Solving for the offsets of all facets at once, as policy iteration does.

With its multipliers and citations fixed, each cut's offset is a monotone function of the offsets that it cites. Where
that map contracts, its fixed point is a valid set of cuts, which plain iteration would reach only in the limit.
"""

from functools import cached_property

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.search.compiling.kernels import Kernel, inner
from exactvsi.search.iteration.derivations import Derivations
from exactvsi.search.iteration.sweep import apply_cut
from exactvsi.search.layout.meta_states import MetaStates
from exactvsi.search.polytopes.store import CUTS, META, VERTICES, Store
from exactvsi.search.polytopes.support import climb, height


class Cycle:
    """Cuts that cite only each other. `position` says where in `cuts` each term's citation stands."""

    def __init__(self, cuts: Ints, derivations: Derivations, impatience: float) -> None:
        self.cuts, self.derivations, self.impatience = cuts, derivations, impatience
        terms = int(derivations.first_term[-1])
        self.position = np.searchsorted(cuts, derivations.cited[:terms]).astype(np.int32)
        self.passes = int(min(max(20 / impatience, 500), 100 + 1e9 / (1 + terms), tuning.MOST_PASSES))

    @cached_property
    def weights(self) -> Floats:
        """Weights that contract, and 0 for the cuts that had to be left out for it."""
        weights, need = (
            np.full(len(self.cuts), 1 / self.impatience),
            np.full(len(self.derivations.room), tuning.CONTRACTION),
        )
        return self._raised(weights, need, 1 - tuning.CONTRACTION, 1e6 / self.impatience)

    def lifts(self, room: float) -> Floats:
        """By how much to raise each offset so that every line has this much room; 0 for the cuts left out."""
        least = np.where(self.weights > 0, 1e-300, 0.0)  # not 0, which marks a cut as left out
        return self._raised(least, room - self.derivations.room, room / 2, 1.0)

    def _raised(self, amounts: Floats, need: Floats, step: float, cap: float) -> Floats:
        _raise(
            self.derivations,
            self.position,
            amounts,
            need,
            step,
            cap,
            min(self.impatience / 4, tuning.OVERSHOOT),
            self.passes,
        )
        return amounts

    def drops(self, padding: Floats, accuracy: float, share: float) -> Floats:
        """About `share` of the greatest drop may be forgone."""
        if (
            self.impatience < tuning.PATIENT
            and len(self.derivations.room) * len(self.cuts) <= tuning.MOST_DENSE_ENTRIES
        ):
            return self._solved_drops(padding)
        drops = np.zeros(len(self.cuts))
        _raise_drops(
            self.derivations,
            self.position,
            self.weights,
            padding,
            drops,
            accuracy,
            share * self.impatience,
            self.passes,
        )
        return drops

    def _solved_drops(self, padding: Floats) -> Floats:
        """By policy iteration on each cut's binding line, whose cost does not grow with patience."""
        derivations, size, included = self.derivations, len(self.cuts), self.weights > 0
        owner = np.repeat(np.arange(size), np.diff(derivations.first_line))
        line = np.repeat(np.arange(len(owner)), np.diff(derivations.first_term))
        draws = (derivations.factor * derivations.share)[: len(line)] * included[owner[line]]
        matrix = np.bincount(line * size + self.position, draws, len(owner) * size).reshape(len(owner), size)
        room = (derivations.room - padding[owner]) * included[owner]
        drops = np.zeros(size)
        for _ in range(tuning.MOST_POLICY_ROUNDS):
            allowed = room + matrix @ drops
            binding = np.lexsort((allowed, owner))[derivations.first_line[:-1]]
            if drops.any() and (drops - allowed[binding] <= padding / 8).all():
                return np.maximum(drops, 0.0)
            drops = np.linalg.solve(np.eye(size) - matrix[binding], room[binding]).astype(np.float64)
        return np.zeros(size)


@inner
def _drawn(derivations: Derivations, position: Ints, line: int, amounts: Floats) -> float:
    total = 0.0
    for term in range(derivations.first_term[line], derivations.first_term[line + 1]):
        total += derivations.factor[term] * derivations.share[term] * amounts[position[term]]
    return total


@Kernel
def _raise(
    derivations: Derivations,
    position: Ints,
    amounts: Floats,
    need: Floats,
    step: float,
    cap: float,
    growth: float,
    passes: int,
) -> None:
    """u_j >= need[j, a] + sum of L[j, a, k] u_k for all j and a, by raising u. An amount past `cap` is set to 0."""
    for done in range(2**31):
        settled = True
        for cut in range(len(amounts)):
            if amounts[cut] > 0:
                most = 0.0
                for line in range(derivations.first_line[cut], derivations.first_line[cut + 1]):
                    most = max(most, need[line] + _drawn(derivations, position, line, amounts))
                if most > amounts[cut]:
                    amounts[cut] = most + max(step, most * growth) if most < cap and done < passes else 0.0
                    settled = False
        if settled:
            break


@Kernel
def _raise_drops(
    derivations: Derivations,
    position: Ints,
    weights: Floats,
    padding: Floats,
    drops: Floats,
    accuracy: float,
    share: float,
    passes: int,
) -> None:
    """d_j <- min over a of room[j, a] + sum of L[j, a, k] d_k: how far each offset can fall if the others do.

    The drops only grow, and are valid after every pass.
    """
    for _ in range(passes):
        change = greatest = 0.0
        for cut in range(len(weights)):
            if weights[cut] > 0:
                least = np.inf
                for line in range(derivations.first_line[cut], derivations.first_line[cut + 1]):
                    if derivations.room[line] < least:
                        least = min(least, derivations.room[line] + _drawn(derivations, position, line, drops))
                change = max(change, least - padding[cut] - drops[cut])
                drops[cut] = max(drops[cut], least - padding[cut])
                greatest = max(greatest, drops[cut])
        if change <= max(accuracy, share * greatest):
            break


@Kernel
def apply_waiting_cuts(metas: MetaStates, store: Store, end: int) -> bool:
    """W <- W cut by c.v <= o, for the waiting cuts up to `end` or until room runs out. False if a set empties."""
    while store.used[CUTS] < end:
        cut = store.used[CUTS]
        meta = store.cuts.meta[cut]
        store.used[META] = meta
        dimension, direction = metas.dimension[meta], store.cuts.direction[cut]
        if store.used[VERTICES] + store.polytopes.size[meta] * dimension > len(store.vertices.meta):
            break
        vertex, _ = climb(store, store.polytopes.best[meta], direction, dimension)
        if height(store, vertex, direction, dimension) <= store.cuts.offset[cut]:
            store.used[CUTS] += 1
        elif not apply_cut(metas, store, vertex):
            return False
    return True
