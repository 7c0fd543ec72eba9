"""Each state's value set over its feasible set, with the punishment levels, the optimum and the vertices."""

from collections.abc import Sequence
from operator import add
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from mpl_toolkits.mplot3d.proj3d import proj_transform  # type: ignore[import-untyped]

import exactvsi
from exactvsi.arithmetic.geometry import Polytope
from exactvsi.arithmetic.numbers import ZERO, Number, NumberLike, Point, decimal
from exactvsi.checker.statements import check
from exactvsi.errors import InputError, InvalidCertificate, notify
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective, ObjectiveLike
from exactvsi.presentation.notebooks import sets_caption
from exactvsi.presentation.plots.feasible import MOST_STATES, feasible_points
from exactvsi.presentation.plots.lettering import AT_MOST, literal, numeral, typeset
from exactvsi.presentation.plots.panels import View, choose_view, draw_set, hull, panels, places, rounded
from exactvsi.presentation.plots.picture import BLUE, GREY, INK, ORANGE, PALE, RED, Picture, add_legend, drawable, style
from exactvsi.questions.accuracy import default_epsilon
from exactvsi.questions.results import ValueSets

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
    equilibrium: str = "correlated",
) -> Picture:
    """The value sets of `states`, projected on the values of one, two or three players.

    Unless `sets` are given, they are computed to within `epsilon`, which by default is just finer than the eye.
    """
    view, objective = choose_view(game, coordinates, states), Objective.of(game, maximize)
    sets = sets_to_draw(game, sets, epsilon, time_limit, equilibrium)
    shapes = [outline(game, sets, state, view) for state in view.states]
    backdrops = feasible_sets(game, view) if feasible else [[] for _ in view.states]
    with style():
        title = f"Values of {sets.certificate.equilibrium} equilibria {at_which_discount(game)}"
        title += " (exact)" if sets.exact else f"\n{sets_caption(sets)}"
        picture, frames = panels(game, view, list(map(add, shapes, backdrops)), title, units)
        for axes, state, own, behind in zip(frames, view.states, shapes, backdrops):
            for backdrop in behind:
                draw_set(axes, backdrop, PALE, GREY, width=0.7, layer=1)
            if not own:
                axes.set_title(f"{axes.get_title()}: no equilibrium")
                continue
            draw_set(axes, shape := own[0], _FILL, BLUE, width=1.4, layer=3)
            _mark_state(axes, game, sets, view, state, objective)
            if sets.exact and len(shape.vertices) <= MOST_LABELS:
                exact = {rounded(point): point for point in projected(game, sets, state, view.players)}
                _label(axes, [exact[vertex] for vertex in shape.vertices])
        legend: dict[str, Artist] = {"value set": Patch(facecolor=_FILL, edgecolor=BLUE)}
        if any(backdrops):
            legend["feasible set"] = Patch(facecolor=PALE, edgecolor=GREY)
        if any(view.players):
            legend["punishment level"] = Line2D([], [], **_DASHES)
        legend[f"optimum: {literal(objective.name, 20)}"] = Line2D([], [], **_STAR)
        add_legend(picture, legend)
    picture.complete = sets.status == "solved"
    return picture


def at_which_discount(game: Game) -> str:
    """For a title."""
    factors = game.discounts[0 if game.pays_principal else 1 :] if isinstance(game.discount, tuple) else [game.discount]
    rounds = f", {game.rounds} round{'s' * (game.rounds != 1)}" if game.rounds else ""
    public = ", in public strategies" * game.hides_actions
    return f"at discount{'s' * (len(factors) > 1)} {', '.join(map(numeral, factors))}{rounds}{public}"


def feasible_sets(game: Game, view: View) -> list[list[Polytope]]:
    """For each panel its feasible set, or nothing where that would be slow."""
    if isinstance(game.discount, tuple):
        notify("the feasible set is left out, because the players' discount factors differ")
        return [[] for _ in view.states]
    if len(game.stages) > MOST_STATES or game.horizon(game.discount) > 10**9:
        notify("the feasible set is left out, because the game is too large or too patient to compute it quickly")
        return [[] for _ in view.states]
    return [[hull(points)] for points in feasible_points(game, view.players, view.states)]


def outline(game: Game, sets: ValueSets, state: int, view: View) -> list[Polytope]:
    """The state's set as it is drawn, or nothing if it is empty."""
    return [hull(points)] if (points := projected(game, sets, state, view.players)) else []


def sets_to_draw(
    game: Game, sets: ValueSets | None, epsilon: NumberLike | None, time_limit: float | None, equilibrium: str
) -> ValueSets:
    if sets is None:
        if epsilon is None:  # the cost of precision grows fast with the coordinates
            coarser = {0: 1, 1: 1, 2: 1, 3: 20}.get(len(game.agents) + game.pays_principal, 50)
            epsilon = decimal(default_epsilon(game) * coarser, up=False, digits=1)
        # A picture shows the outer sets, which true equilibria at the vertices would only make slower to draw.
        return exactvsi.value_sets(game, epsilon=epsilon, delta=epsilon, time_limit=time_limit, equilibrium=equilibrium)
    try:  # a game with the same names and other payoffs must not be labelled with these numbers
        check(game.with_start(sets.certificate.states[sets.certificate.start]), sets.certificate)
    except (InputError, InvalidCertificate) as failure:
        raise InputError(f"these sets are not those of this game: {failure}") from None
    return sets


def projected(game: Game, sets: ValueSets, state: int, players: Sequence[int]) -> list[Point]:
    """A player without a coordinate is an unpaid principal."""
    vertices = (dict(zip(sets.coordinates, vertex)) for vertex in sets.sets[game.states[state]])
    return [tuple(vertex.get(game.players[player], ZERO) for player in players) for vertex in vertices]


def _mark_state(axes: Any, game: Game, sets: ValueSets, view: View, state: int, objective: Objective) -> None:
    """The optimum and the punishment levels."""
    points = projected(game, sets, state, view.players)
    weighed = projected(game, sets, state, list(objective.weights))
    worth = [sum((w * x for w, x in zip(objective.weights.values(), point)), ZERO) for point in weighed]
    best = max(worth)
    optima = hull(point for point, value in zip(points, worth) if value == best).vertices
    axes.plot(*places(optima[:MOST_LABELS]).T, zorder=5, **_STAR)
    figure = numeral(best) if sets.exact else f"{AT_MOST} {typeset(decimal(best, up=True, digits=5))}"
    axes.set_title(f"{axes.get_title()}: optimum {figure}")

    for axis, player in enumerate(view.players):
        if player:
            _draw_level(axes, axis, min(point[axis] for point in points), len(view.players))


def _draw_level(axes: Any, axis: int, level: Number, dimension: int) -> None:
    """The least that an agent gets in any equilibrium. In space it is drawn on the floor or the back wall."""
    if dimension < 3:
        (axes.axhline if axis else axes.axvline)(drawable(level), zorder=2, **_DASHES)
        return
    spans = [axes.get_xlim(), axes.get_ylim(), axes.get_zlim()]
    line = [(low, low) for low, _ in spans]
    along = 0 if axis == 1 else 1
    line[axis], line[along] = (drawable(level),) * 2, spans[along]
    axes.plot(*line, zorder=0.5, **_DASHES)


def _label(axes: Any, vertices: Sequence[Point]) -> None:
    """Each label stands off its vertex diagonally, away from the set and clear of the punishment levels."""
    spots = places(vertices)
    axes.plot(*spots.T, "o", color=BLUE, markersize=3.5, zorder=4)
    on_page = spots if spots.shape[1] == 2 else np.column_stack(proj_transform(*spots.T, axes.get_proj())[:2])
    middle = (on_page.min(axis=0) + on_page.max(axis=0)) / 2
    for vertex, spot in zip(vertices, on_page):
        text = ", ".join(map(numeral, vertex))
        right, up = spot >= middle
        axes.annotate(
            text if len(vertex) == 1 else f"({text})",
            spot,
            xytext=(6 if right else -6, 5 if up else -5),
            textcoords="offset points",
            ha="left" if right else "right",
            va="bottom" if up else "top",
            annotation_clip=False,
            size=8.5,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0.5},
            zorder=4.5,
        )
