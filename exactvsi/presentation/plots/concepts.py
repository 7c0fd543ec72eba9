"""The feasible set, and the values of coarse, correlated and pure equilibria, laid over each other."""

from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from exactvsi.arithmetic.numbers import NumberLike
from exactvsi.model.game import Game
from exactvsi.presentation.notebooks import sets_caption
from exactvsi.presentation.plots.panels import choose_view, draw_set, panels
from exactvsi.presentation.plots.picture import BLUE, GREEN, GREY, ORANGE, PALE, Picture, add_legend, style
from exactvsi.presentation.plots.sets import at_which_discount, feasible_sets, outline, sets_to_draw
from exactvsi.progress import Deadline

# From the largest set to the smallest. Their edges grow thinner, so that equal sets all stay in sight.
LAYERS = (("coarse", GREEN, 3.6), ("correlated", BLUE, 2.2), ("pure", ORANGE, 1.0))


def plot_concepts(
    game: Game,
    *,
    coordinates: Sequence[str] | None = None,
    states: Sequence[str] | None = None,
    epsilon: NumberLike | None = None,
    time_limit: float | None = None,
    units: str = "value",
) -> Picture:
    """The three value sets of each state. The values of mixed-strategy equilibria lie between the two smallest."""
    view, deadline = choose_view(game, coordinates, states), Deadline(time_limit)
    found = [
        sets_to_draw(game, None, epsilon, deadline.share(len(LAYERS) - k), name)
        for k, (name, _, _) in enumerate(LAYERS)
    ]
    layers = [feasible_sets(game, view), *([outline(game, sets, s, view) for s in view.states] for sets in found)]
    looks = [(to_rgba(PALE), GREY, 0.7), *((to_rgba(colour, 0.2), colour, width) for _, colour, width in LAYERS)]
    with style():
        shapes = [[shape for own in panel for shape in own] for panel in zip(*layers)]
        picture, frames = panels(game, view, shapes, f"Equilibrium values {at_which_discount(game)}", units)
        for depth, (layer, (face, edge, width)) in enumerate(zip(layers, looks), 1):
            for axes, own in zip(frames, layer):
                for shape in own:
                    draw_set(axes, shape, face, edge, width=width, layer=depth)
        for axes, pure in zip(frames, layers[-1]):
            axes.set_title(axes.get_title() + ": no pure equilibrium" * (not pure))
        labels = [
            "feasible",
            *(f"{layer[0]} ({sets_caption(sets).split(';')[0]})" for layer, sets in zip(LAYERS, found)),
        ]
        legend: dict[str, Artist] = {
            label: Patch(facecolor=face, edgecolor=edge) for label, (face, edge, _) in zip(labels, looks)
        }
        add_legend(picture, legend)
    picture.complete = all(sets.status == "solved" for sets in found)
    return picture
