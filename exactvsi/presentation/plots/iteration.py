"""Value-set iteration V <- Phi(V), shrinking from a box towards its limit.

Exact iterates soon have too many vertices, with too many digits. So each is rounded outwards to a grid that is too
fine to see. Phi is monotone, so every set drawn still contains the limit.
"""

from collections.abc import Iterator, Sequence
from itertools import islice, product
from math import ceil, log
from typing import Any

import numpy as np
from flint import fmpq
from matplotlib import colormaps
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch
from matplotlib.typing import ColorType

from exactvsi.arithmetic.geometry import Polytope
from exactvsi.arithmetic.numbers import NumberLike
from exactvsi.errors import InputError
from exactvsi.model.arguments import whole
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.paper.stage import StageProblem
from exactvsi.presentation.plots.lettering import numeral
from exactvsi.presentation.plots.panels import choose_view, draw_set, hull, panels, places
from exactvsi.presentation.plots.picture import INK, Picture, add_legend, style
from exactvsi.presentation.plots.sets import projected, sets_to_draw
from exactvsi.progress import Deadline
from exactvsi.questions.results import ValueSets
from exactvsi.search.layout.tables import ScaledGame

MOST_DRAWN = 7
_LIMIT = to_rgba("#08306B", 0.8)


def plot_iteration(
    game: Game,
    sets: ValueSets | None = None,
    *,
    steps: int | None = None,
    coordinates: Sequence[str] | None = None,
    states: Sequence[str] | None = None,
    epsilon: NumberLike | None = None,
    time_limit: float | None = None,
    units: str = "value",
) -> Picture:
    """Up to seven of the first `steps` iterates, and their limit `sets`, which is computed unless it is given."""
    game.require_standard("the paper's iteration")
    view, deadline = choose_view(game, coordinates, states), Deadline(time_limit)
    if steps is None:
        steps = min(ceil(log(0.03) / log(min(max(float(game.common_discount), 0.01), 0.99))), 30)
    steps = min(whole("steps", steps, least=1), 10**9)
    sets = sets_to_draw(game, sets, epsilon, deadline.share(2), "correlated")
    if sets.certificate.equilibrium != "correlated":
        raise InputError("the paper's iteration converges to the correlated sets, so it is drawn with no others")
    with deadline.catching_interrupt():
        history = list(islice(rounded_iterates(game, deadline), steps + 1))
    complete = sets.status == "solved" and (len(history) > steps or not deadline.passed)
    last = len(history) - 1
    drawn = range(last + 1) if last < MOST_DRAWN else [0, *sorted({round(k) for k in np.geomspace(1, last, 6)})]
    nests = [
        [*(history[k][state].project(view.players) for k in drawn), hull(projected(game, sets, state, view.players))]
        for state in view.states
    ]
    with style():
        title = (
            f"Value-set iteration at discount {numeral(game.common_discount)}{'' if complete else ', stopped early'}"
        )
        picture, frames = panels(game, view, nests, title, units)
        names = [f"step {step}" if step else "starting box" for step in drawn]
        names.append("limit" if sets.status == "solved" else "bound on the limit")
        shades = np.linspace(0.05, 0.6, len(drawn))
        colours = [*((colormaps["Blues"](x), colormaps["Blues"](x + 0.35)) for x in shades), (_LIMIT, to_rgba(INK))]
        for axes, shapes in zip(frames, nests):
            if len(view.players) == 1:
                _stack(axes, shapes, names, [edge for _, edge in colours])
            else:
                for layer, (shape, (face, edge)) in enumerate(zip(shapes, colours), 1):
                    draw_set(axes, shape, face, edge, width=0.8, layer=layer)
        if len(view.players) > 1:
            add_legend(picture, {name: Patch(facecolor=f, edgecolor=e) for name, (f, e) in zip(names, colours)})
    picture.complete = complete
    return picture


def _stack(axes: Any, intervals: Sequence[Polytope], names: Sequence[str], colours: Sequence[ColorType]) -> None:
    """On one line the intervals would hide each other, so each gets a row."""
    for row, (interval, colour) in enumerate(zip(intervals, colours)):
        ends = places(interval.vertices)[:, 0]
        axes.plot(ends, [row] * len(ends), "o-", color=colour, linewidth=3, markersize=4)
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)


def rounded_iterates(game: Game, deadline: Deadline) -> Iterator[list[Polytope]]:
    """A box round all values, then its images, until they stop changing or the deadline passes."""
    scaled = ScaledGame(game, Objective.welfare(game))
    boxes = [scaled.box(player) for player in range(len(game.players))]
    spans = [(min(low for low, _ in box), max(high for _, high in box)) for box in boxes]
    cells = 1024 if sum(low < high for low, high in spans) <= 2 else 128
    grid = [(low, (high - low) / cells) for low, high in spans]
    sets = [Polytope.box(*zip(*ranges)) for ranges in zip(*boxes)]
    while True:
        yield sets
        images = []
        for state, old in enumerate(sets):
            if deadline.passed:
                return
            images.append(old if state in game.endings else _outwards(StageProblem(game, sets, state).image(), grid))
        if images == sets:
            return
        sets = images


def _outwards(shape: Polytope, grid: Sequence[tuple[fmpq, fmpq]]) -> Polytope:
    """The hull of the grid cells that hold the vertices."""

    def around(x: fmpq, origin: fmpq, step: fmpq) -> set[fmpq]:
        cells = (x - origin) / (step or 1)
        return {origin + step * cells.floor(), origin + step * cells.ceil()} if step else {x}

    return Polytope.hull(
        corner for vertex in shape.vertices for corner in product(*(around(x, *axis) for x, axis in zip(vertex, grid)))
    )
