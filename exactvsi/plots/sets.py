"""Each state's value set over its feasible set, with the punishment levels, the optimum and the vertices."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import fmpq
from matplotlib.artist import Artist
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

import exactvsi
from exactvsi.claims import Point
from exactvsi.conclusions import default_epsilon
from exactvsi.display import sets_caption, short_number
from exactvsi.errors import InputError, notify
from exactvsi.game import Game
from exactvsi.numbers import ZERO, Number, NumberLike, decimal
from exactvsi.objective import Objective, ObjectiveLike
from exactvsi.plots.feasible import MOST_STATES, feasible_points
from exactvsi.plots.panels import View, choose_view, draw_set, hull, panels, places, rounded
from exactvsi.plots.picture import BLUE, GREY, INK, ORANGE, PALE, RED, Picture, add_legend, drawable, literal, style
from exactvsi.results import ValueSets

MOST_LABELS = 10
_FILL = to_rgba(BLUE, 0.3)
_STAR: dict[str, Any] = {"marker": "*", "markersize": 13, "color": ORANGE, "markeredgecolor": INK, "linestyle": "none"}
_DASHES: dict[str, Any] = {"color": RED, "linestyle": "--", "linewidth": 0.9}


def plot_sets(
    game: Game,
    sets: ValueSets | None = None,
    *,
    coordinates: Sequence[str] | None = None,
    states: Sequence[str] | None = None,
    maximize: ObjectiveLike = None,
    feasible: bool = True,
    epsilon: NumberLike | None = None,
    time_limit: float | None = None,
    units: str = "value",
) -> Picture:
    """The value sets of `states`, projected on the values of one, two or three players.

    Unless `sets` are given, they are computed to within `epsilon`, which by default is just finer than the eye.
    """
    view, objective = choose_view(game, coordinates, states), Objective.of(game, maximize)
    sets = sets_to_draw(game, sets, epsilon, time_limit)
    if feasible and (len(game.stages) > MOST_STATES or 1 - game.discount < fmpq(1, 10**9)):
        feasible = False
        notify("the feasible set is left out, because the game is too large or too patient to compute it quickly")
    with style():
        title = f"Values of correlated equilibria at discount {short_number(game.discount)}"
        title += " (exact)" if sets.exact else f"\n{sets_caption(sets)}"
        picture, frames = panels(game, view, title, units)
        legend: dict[str, Artist] = {"value set": Patch(facecolor=_FILL, edgecolor=BLUE)}
        if feasible:
            for axes, points in zip(frames, feasible_points(game, view.players, view.states)):
                draw_set(axes, hull(points), PALE, GREY, width=0.7, layer=1)
            legend["feasible set"] = Patch(facecolor=PALE, edgecolor=GREY)
        for axes, state in zip(frames, view.states):
            _draw_state(axes, game, sets, view, state, objective)
        if any(view.players):
            legend["punishment level"] = Line2D([], [], **_DASHES)
        legend["optimum"] = Line2D([], [], **_STAR)
        add_legend(picture, legend)
    picture.complete = sets.status == "solved"
    return picture


def sets_to_draw(game: Game, sets: ValueSets | None, epsilon: NumberLike | None, time_limit: float | None) -> ValueSets:
    if sets is None:
        if epsilon is None:  # the cost of precision grows fast with the coordinates
            coarser = 1 if len(game.agents) + game.pays_principal <= 2 else 5
            epsilon = decimal(default_epsilon(game) * coarser, up=False, digits=1)
        return exactvsi.value_sets(game, epsilon=epsilon, time_limit=time_limit)
    if (sets.certificate.states, sets.certificate.agents) != (game.states, game.agents):
        raise InputError("these sets belong to a game with other agents or states")
    if sets.certificate.discount != game.discount:
        raise InputError(f"these sets are for discount {sets.certificate.discount}, but the game has {game.discount}")
    return sets


def projected(game: Game, sets: ValueSets, state: int, players: Sequence[int]) -> list[Point]:
    """A player without a coordinate is an unpaid principal."""
    vertices = (dict(zip(sets.coordinates, vertex)) for vertex in sets.sets[game.states[state]])
    return [tuple(vertex.get(game.players[player], ZERO) for player in players) for vertex in vertices]


def _draw_state(axes: Any, game: Game, sets: ValueSets, view: View, state: int, objective: Objective) -> None:
    points = projected(game, sets, state, view.players)
    shape = hull(points)
    draw_set(axes, shape, _FILL, BLUE, width=1.4, layer=3)
    if sets.exact and len(shape.vertices) <= MOST_LABELS:
        exact = {rounded(point): point for point in points}
        _label(axes, [exact[vertex] for vertex in shape.vertices])

    weighed = projected(game, sets, state, list(objective.weights))
    worth = [sum((w * x for w, x in zip(objective.weights.values(), point)), ZERO) for point in weighed]
    best = max(worth)
    axes.plot(*places(point for point, value in zip(points, worth) if value == best).T, zorder=5, **_STAR)
    figure = (
        f"= {short_number(best)}" if sets.exact else f"\N{LESS-THAN OR EQUAL TO} {decimal(best, up=True, digits=5)}"
    )
    axes.set_title(f"{axes.get_title()}: best {literal(objective.name, 25)} {figure.replace('= ≈', '≈')}")

    for axis, player in enumerate(view.players):
        if player:
            _draw_level(axes, axis, min(point[axis] for point in points), len(view.players))


def _draw_level(axes: Any, axis: int, level: Number, dimension: int) -> None:
    """The least that an agent gets in any equilibrium. In space it is drawn on the floor or the back wall."""
    if dimension < 3:
        (axes.axhline if axis else axes.axvline)(drawable(level), zorder=2, **_DASHES)
        return
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim(), zlim=axes.get_zlim())
    spans = [axes.get_xlim(), axes.get_ylim(), axes.get_zlim()]
    line = [(low, low) for low, _ in spans]
    along = 0 if axis == 1 else 1
    line[axis], line[along] = (drawable(level),) * 2, spans[along]
    axes.plot(*line, zorder=0.5, **_DASHES)


def _label(axes: Any, vertices: Sequence[Point]) -> None:
    """Each label stands off its vertex, away from the middle of the set."""
    spots = places(vertices)
    axes.plot(*spots.T, "o", color=BLUE, markersize=3.5, zorder=4)
    outward = (spots - spots.mean(axis=0)) / np.maximum(np.ptp(spots, axis=0), 1e-300)
    look: dict[str, Any] = {"fontsize": 8, "zorder": 6, "path_effects": [withStroke(linewidth=2.5, foreground="white")]}
    for vertex, spot, away in zip(vertices, spots, outward):
        text = ", ".join(map(short_number, vertex))
        if len(vertex) == 3:
            axes.text(*spot, f"  ({text})", **look)
            continue
        across, up = np.sign(np.round(away / np.abs(away).max(), 0)) if away.any() and len(vertex) == 2 else (0, 1)
        axes.annotate(
            f"({text})" if len(vertex) == 2 else text,
            spot,
            xytext=(6 * across, 6 * up),
            textcoords="offset points",
            ha=("right", "center", "left")[int(across) + 1],
            va=("top", "center", "bottom")[int(up) + 1],
            **look,
        )
