"""Exact CEs from a search: polish its draft as it is, or search on with a margin in every row that can bear one."""

from collections.abc import Collection, Iterator

import numpy as np

from exactvsi.exact.incentives import incentives
from exactvsi.exact.policies import Polished, exact_equilibrium
from exactvsi.floats.compiling import Floats
from exactvsi.search.draft import Draft
from exactvsi.search.driver import Search
from exactvsi.search.engine import Emptied


def thresholds(level: float) -> list[float]:
    """Guesses at what parts rounding from structure, in a draft whose errors are at most `level`."""
    return sorted({min(max(3 * level, level**0.7), 0.02), min(3 * level, 0.02)}, reverse=True)


def exact_equilibria(
    search: Search, level: float, coordinates: Collection[int], *, exact_values: bool
) -> Iterator[Polished]:
    """Candidates that come close to the roots, the simplest first. With `exact_values`, try to know those exactly."""
    deadline, draft = search.run.deadline, search.approach(level)
    for threshold in thresholds(level):
        for exact_at in (range(len(draft.layer)), draft.roots):
            if found := exact_equilibrium(draft, threshold, coordinates, exact_at, deadline):
                yield found
                break
    margin = level * search.scaled.patience
    if (strict := _with_margins(search, margin, level)) is not None:
        for exact_at in (strict.roots, ()) if exact_values else ((),):
            if found := exact_equilibrium(strict, margin / 8, coordinates, exact_at, deadline):
                yield found
                break


def _with_margins(search: Search, margin: float, level: float) -> Draft | None:
    bearing = np.ones(len(search.scaled.game.stages), bool)
    while bearing.any():
        strict = search.with_margins(np.outer(np.full(search.scaled.coordinates, margin), bearing))

        def measure(draft: Draft, strict: Search = strict) -> tuple[float, Floats]:
            # Where there is no margin, the tight rows must be told from the others, which takes more accuracy.
            errors = draft.errors() / (level if bearing.all() else margin / 40)
            for agent in draft.choosers:
                rows = incentives(draft, agent)
                least = rows.surplus[bearing[draft.flat.state[rows.node]]].min(initial=margin)
                errors[agent] = max(errors[agent], (margin - least) / (0.8 * margin))
            return strict.gap(draft) / level, errors

        try:
            return strict.refine(measure)
        except Emptied as failure:
            if not bearing[failure.state]:
                break
            bearing[failure.state] = False
    return None
