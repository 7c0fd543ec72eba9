"""Value-set iteration V <- Phi(V), shrinking from a box towards its limit.

Exact iterates soon have too many vertices, with too many digits. So each is rounded outwards to a grid that is too
fine to see. Phi is monotone, so every set drawn still contains the limit.
"""

from collections.abc import Iterator, Sequence
from itertools import islice, product
from math import ceil, log

import numpy as np
from flint import fmpq
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from exactvsi.checker.frame import Frame
from exactvsi.display import short_number
from exactvsi.game import Game
from exactvsi.geometry import Polytope
from exactvsi.numbers import NumberLike, rational
from exactvsi.objective import Objective
from exactvsi.paper.stage import StageProblem
from exactvsi.parameters import whole
from exactvsi.plots.panels import choose_view, draw_set, hull, panels
from exactvsi.plots.picture import INK, Picture, add_legend, style
from exactvsi.plots.sets import projected, sets_to_draw
from exactvsi.progress import Deadline
from exactvsi.results import ValueSets

MOST_DRAWN = 7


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
    view, deadline = choose_view(game, coordinates, states), Deadline(time_limit)
    if steps is None:
        steps = min(ceil(log(0.03) / log(min(max(float(game.discount), 0.01), 0.99))), 30)
    steps = min(whole("steps", steps, least=1), 10**9)
    sets = sets_to_draw(game, sets, epsilon, None if time_limit is None else time_limit / 2)
    with deadline.catching_interrupt():
        history = list(islice(rounded_iterates(game, deadline), steps + 1))
    complete = sets.status == "solved" and (len(history) > steps or not deadline.passed)
    last = len(history) - 1
    drawn = range(last + 1) if last < MOST_DRAWN else [0, *sorted({round(k) for k in np.geomspace(1, last, 6)})]
    with style():
        title = f"Value-set iteration at discount {short_number(game.discount)}{'' if complete else ', stopped early'}"
        picture, frames = panels(game, view, title, units)
        legend: dict[str, Artist] = {}
        for step, shade in zip(drawn, np.linspace(0.05, 0.6, len(drawn))):
            face, edge = colormaps["Blues"](shade), colormaps["Blues"](shade + 0.35)
            for axes, state in zip(frames, view.states):
                draw_set(axes, history[step][state].project(view.players), face, edge, width=0.8, layer=1 + shade)
            legend[f"step {step}" if step else "starting box"] = Patch(facecolor=face, edgecolor=edge)
        face = to_rgba("#08306B", 0.8)
        for axes, state in zip(frames, view.states):
            draw_set(axes, hull(projected(game, sets, state, view.players)), face, INK, width=1.2, layer=3)
        legend["limit" if sets.status == "solved" else "bound on the limit"] = Patch(facecolor=face, edgecolor=INK)
        add_legend(picture, legend)
    picture.complete = complete
    return picture


def rounded_iterates(game: Game, deadline: Deadline) -> Iterator[list[Polytope]]:
    """A box round all values, then its images, until they stop changing or the deadline passes."""
    frame = Frame(game, Objective.welfare(game), {})
    boxes = [[(rational(low), rational(high)) for low, high in frame.box(k)] for k in range(len(game.players))]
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
        return (
            {origin + step * k for k in (((x - origin) / step).floor(), ((x - origin) / step).ceil())} if step else {x}
        )

    return Polytope.hull(
        corner for vertex in shape.vertices for corner in product(*(around(x, *axis) for x, axis in zip(vertex, grid)))
    )
