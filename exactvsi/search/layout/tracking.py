"""Choosing the coordinates of a search, and saying early when a game needs too many."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats
from exactvsi.arithmetic.numbers import ONE, ZERO, decimal, rational
from exactvsi.errors import Stuck, notify
from exactvsi.search.layout.meta_states import Aim, MetaGraph, MetaStates
from exactvsi.search.layout.tables import ScaledGame
from exactvsi.search.stationary.play import Reversion


class Tracking(NamedTuple):
    """The objective is `offset + unit * (direction . v)` for scaled values v."""

    metas: MetaStates
    direction: dict[int, fmpq]
    unit: fmpq
    offset: fmpq


def choose_tracking(
    scaled: ScaledGame,
    accuracy: Floats,
    pinned: tuple[int, ...],
    roots: Sequence[int],
    reversions: Mapping[int, Reversion],
) -> Tracking:
    """`accuracy` is the least slack, by scaled coordinate, that the search will be asked for."""
    own, weights = scaled.coordinates - 1, scaled.objective.weights
    forms = [({} if pinned else {own: ONE}, scaled.unit[own], scaled.origin[own])]
    turns = len(scaled.goal) > 1  # its players' discount factors differ
    if not pinned and (turns or (weights and 0 not in weights and len(weights) <= tuning.COMFORTABLE_COORDINATES)):
        # An objective made of the agents' values can do without a coordinate of its own.
        unit = sum((abs(weight) * scaled.unit[player] for player, weight in weights.items()), ZERO)
        offset = sum((weight * scaled.origin[player] for player, weight in weights.items()), ZERO)
        direction = {player: weight * scaled.unit[player] / unit for player, weight in weights.items()}
        forms = [*forms * (not turns), (direction, unit, offset)]

    def best(coarsening: float) -> tuple[MetaGraph, tuple[dict[int, fmpq], fmpq, fmpq]]:
        tolerance = accuracy * coarsening * scaled.impatience / 8
        aims = [Aim({k: float(entry) for k, entry in form[0].items()}, pinned, reversions) for form in forms]
        graphs = [MetaGraph(scaled, aim, roots, tolerance) for aim in aims]
        return min(zip(graphs, forms), key=lambda pair: pair[0].dimension)

    graph, form = best(1)
    if graph.dimension > tuning.COMFORTABLE_COORDINATES:
        advice = "no accuracy that is worth having needs fewer"
        for coarsening in (4.0**power for power in range(1, 40)):
            if accuracy.min() * coarsening > 1:
                break
            if (dimension := best(coarsening)[0].dimension) <= tuning.COMFORTABLE_COORDINATES:
                delta = max(rational(share * coarsening) * unit for share, unit in zip(accuracy[1:-1], scaled.unit[1:]))
                advice = f"epsilon = delta = {decimal(delta, up=True, digits=2)} would need only {dimension}"
                break
        problem = f"too many agents matter at once: the value sets need dimension {graph.dimension}"
        if graph.dimension > tuning.MOST_COORDINATES:
            raise Stuck(f"{problem}, above the limit of {tuning.MOST_COORDINATES}; {advice}")
        notify(f"{problem}, which can take very long; {advice}")
    return Tracking(graph.arrays(), *form)
