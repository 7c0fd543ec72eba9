"""Exact CEs from a search: polish its candidate as it is, or search on with a margin in every row that can bear one."""

from collections.abc import Collection, Iterator

import numpy as np

from exactvsi.arithmetic.arrays import Floats
from exactvsi.policies.tight_incentives import exact_equilibrium
from exactvsi.policies.trimming import Rooted
from exactvsi.progress import Stop
from exactvsi.search.candidates.candidate import Candidate
from exactvsi.search.candidates.surpluses import surpluses
from exactvsi.search.driver import Search


def thresholds(level: float) -> list[float]:
    """Guesses at what parts rounding from structure, in a candidate whose errors are at most `level`."""
    return sorted({min(max(3 * level, level**0.7), 0.02), min(3 * level, 0.02)}, reverse=True)


def recognised(search: Search, level: float, coordinates: Collection[int]) -> Iterator[Rooted]:
    """The candidate itself as an exact CE, where it has a small structure."""
    if isinstance(candidate := search.approach(level), Stop):
        return
    for threshold in thresholds(level):
        for exact_at in (range(len(candidate.meta)), candidate.roots):
            if found := exact_equilibrium(candidate, threshold, coordinates, exact_at, search.run.deadline):
                yield found
                break


def strict(search: Search, level: float, coordinates: Collection[int], *, exact_values: bool) -> Iterator[Rooted]:
    """An exact CE that comes close to the roots. With `exact_values`, try to know its values there exactly."""
    margin = level * search.scaled.impatience
    if (candidate := _with_margins(search, margin, level)) is not None:
        for exact_at in (candidate.roots, ()) if exact_values else ((),):
            if found := exact_equilibrium(candidate, margin / 8, coordinates, exact_at, search.run.deadline):
                yield found
                break


def _with_margins(search: Search, margin: float, level: float) -> Candidate | None:
    bearing = np.ones(len(search.scaled.game.stages), bool)
    while bearing.any():
        wary = search.with_margins(np.outer(np.full(search.scaled.coordinates, margin), bearing))

        def measure(candidate: Candidate, wary: Search = wary) -> tuple[float, Floats]:
            # Where there is no margin, the tight rows must be told from the others, which takes more accuracy.
            errors = candidate.errors() / (level if bearing.all() else margin / 40)
            searched = candidate.metas.reversion[candidate.meta] < 0
            for agent in candidate.choosers:
                rows = surpluses(candidate, agent)
                least = rows.surplus[bearing[candidate.flat.state[rows.node]] & searched[rows.node]].min(initial=margin)
                errors[agent] = max(errors[agent], (margin - least) / (0.8 * margin))
            return wary.gap(candidate) / level, errors

        if not isinstance(found := wary.refine(measure), Stop):
            return found
        if wary.engine.emptied is None or not bearing[wary.engine.emptied]:
            break
        bearing[wary.engine.emptied] = False
    return None
