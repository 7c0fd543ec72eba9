"""Cuts that touch V*, guessed from the search's facets that are near simple fractions.

Where deviations are hidden or factors differ, the search ends on many facets round each true one, with multipliers that
are far from the least. Their tight lines then seldom make a cycle that contracts, but the simple halfspaces do.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.numbers import ONE, ZERO, Number, exact_float, rational
from exactvsi.arithmetic.recognition import simplest
from exactvsi.bounds.derived_cuts import DerivedCuts, GuessedCut
from exactvsi.bounds.rounded_cuts import RoundedCuts, goal_direction
from exactvsi.checker.certificate import Evidence
from exactvsi.search.driver import Search


def simple_bounds(search: Search, level: float, values: Sequence[Number]) -> Iterator[Evidence]:
    """Like `outer_evidence`, but tight. `values` are the objective's, if the search has one."""
    engine, start = search.engine, search.scaled.game.start
    if len(facets := engine.facets(engine.living()).tolist()) > tuning.MOST_FACETS_TO_CITE:
        return
    rounded = RoundedCuts(engine, search.precision)
    numbers = [rounded.cite(cut) for cut in facets]
    proved, guesses = rounded.cuts(), dict[object, GuessedCut]()
    for meta in range(len(engine.metas.state)):
        own = [proved[number].direction for number, cut in zip(numbers, facets) if engine.store.cuts.meta[cut] == meta]
        for guess in _guesses(search, meta, own, level):
            guesses[guess.state, *guess.direction.items(), guess.offset] = guess
    if search.pinned:
        on_show = (own for own in guesses.values() if own.state in search.root_states)
        wanted = [(own.state, own.direction) for own in on_show if own.direction.keys() <= set(search.pinned)]
    else:
        wanted = [(start, goal_direction(search))]
        guesses |= {
            value: GuessedCut(start, goal_direction(search), value) for value in values if isinstance(value, fmpq)
        }
    if not guesses or not wanted:
        return
    # A proof from the guesses alone has short numbers, and so can be read and carried to other values of a symbol.
    for cited in ([], [GuessedCut(*proved[number][:3], proved_as=number) for number in numbers]):
        derived = DerivedCuts(search.scaled.frame, [*guesses.values(), *cited], thrifty=True)
        if found := derived.evidence(wanted, proved if cited else ()):
            yield replace(found, box={**search.box(), **found.box})


def _guesses(search: Search, meta: int, facets: Sequence[Mapping[int, Number]], level: float) -> Iterator[GuessedCut]:
    """A fraction counts as simple only if chance would seldom put it so near."""
    scaled, metas = search.scaled, search.engine.metas
    coordinates = metas.coordinate[meta, : metas.dimension[meta]].tolist()
    points = search.engine.store.vertices.point[search.engine.living(meta), : len(coordinates)]
    tilt = exact_float(level**0.5)
    directions = [{k: sign * ONE} for k in coordinates for sign in (1, -1)]
    for facet in facets:
        size = max((abs(rational(entry)) for entry in facet.values()), default=ONE)
        near = {k: simplest(rational(entry) / size - tilt, rational(entry) / size + tilt) for k, entry in facet.items()}
        if all(entry.q**2 * tilt < 1 for entry in near.values()):
            directions.append({k: entry for k, entry in sorted(near.items()) if entry})
    for direction in filter(None, directions):
        unit = sum((abs(entry) * scaled.unit[k] for k, entry in direction.items()), ZERO)
        slopes = [float(direction.get(k, ZERO) * scaled.unit[k] / unit) for k in coordinates]
        height = sum((x * scaled.origin[k] for k, x in direction.items()), unit * exact_float((points @ slopes).max()))
        reach = unit * exact_float(tuning.SIMPLE_LEVELS * level)
        if (offset := simplest(height - reach, height)).q ** 2 * reach * tuning.SIMPLE_LEVELS < 1:
            yield GuessedCut(int(metas.state[meta]), direction, offset)
