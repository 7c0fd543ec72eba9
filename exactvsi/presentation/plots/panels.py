"""One panel for each state, and convex sets drawn on it in one, two or three coordinates."""

from collections.abc import Iterable, Sequence
from math import ceil, sqrt
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq
from matplotlib.colors import to_rgba
from matplotlib.ticker import MaxNLocator
from matplotlib.typing import ColorType
from mpl_toolkits.mplot3d.art3d import Poly3DCollection  # type: ignore[import-untyped]

from exactvsi.arithmetic.arrays import Floats
from exactvsi.arithmetic.geometry import Polytope
from exactvsi.arithmetic.geometry.vectors import Vector, dot
from exactvsi.arithmetic.numbers import Point, exact_float
from exactvsi.errors import InputError, notify, quoted, within
from exactvsi.model.game import Game, require_names
from exactvsi.model.objective import Objective
from exactvsi.presentation.plots.lettering import literal
from exactvsi.presentation.plots.picture import Picture, drawable, new_picture
from exactvsi.search.layout.solver_frame import SolverFrame

DEFAULT_PANELS, MOST_PANELS = 6, 36


class View(NamedTuple):
    """The player on each axis, and the state in each panel."""

    players: tuple[int, ...]
    states: tuple[int, ...]


def choose_view(game: Game, coordinates: Sequence[str] | None, states: Sequence[str] | None) -> View:
    """By default the first two agents, or a lone agent and the principal; and the start, then other live states."""
    valued = [*range(1, len(game.players)), *[0] * (game.pays_principal or not game.agents)]
    with within("coordinates"):
        players = valued[:2] if coordinates is None else list(map(game.player_index, _names(coordinates)))
        if len(players) > 3:
            raise InputError(f"a picture has at most three, not {len(players)}")
        if not set(players) <= set(valued):
            raise InputError("this game does not pay the principal, so she has no coordinate")
    if states is None:
        shown = [game.start, *(s for s in range(len(game.stages)) if s != game.start and s not in game.endings)]
        if len(shown) > DEFAULT_PANELS:
            notify(
                f"{DEFAULT_PANELS} of {len(shown)} states are drawn; choose others with --states (states= in Python)"
            )
        return View(tuple(players), tuple(shown[:DEFAULT_PANELS]))
    with within("states"):
        if len(states) > MOST_PANELS and not isinstance(states, str):
            raise InputError(f"a picture has at most {MOST_PANELS}, not {len(states)}")
        return View(tuple(players), tuple(map(game.state_index, _names(states))))


def _names(names: Sequence[str]) -> Sequence[str]:
    if isinstance(names, str):
        raise InputError(f"expected a list of names, such as [{quoted(names)}]")
    require_names(names, "")
    return names


def panels(
    game: Game, view: View, shapes: Sequence[Sequence[Polytope]], title: str, units: str
) -> tuple[Picture, list[Any]]:
    """Empty axes for each state, with room for its `shapes`."""
    count, dimension = len(view.states), len(view.players)
    columns = count if count <= 3 else ceil(sqrt(count))
    rows, side = ceil(count / columns), 5.0 if count == 1 or dimension == 3 else 3.8
    picture = new_picture(max(side * columns, 6.2), (2.0 if dimension == 1 else side * 0.9) * rows + 0.8, title)
    made = []
    for position, (state, limits) in enumerate(zip(view.states, _limits(game, view, shapes)), 1):
        options: dict[str, Any] = {"projection": "3d", "computed_zorder": False} if dimension == 3 else {}
        axes: Any = picture.add_subplot(rows, columns, position, **options)
        axes.set_title(f"state {literal(game.states[state], 24)}")
        for letter, player, ends in zip("xyz", view.players, limits):
            getattr(axes, f"set_{letter}lim")(*ends)
            getattr(axes, f"set_{letter}label")(f"{units} to {literal(game.players[player], 25)}")
            getattr(axes, f"{letter}axis").set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
        if dimension == 1:
            axes.set(yticks=[], ylim=(-1, 1))
            axes.spines.left.set_visible(False)
        if dimension == 3:
            axes.set_box_aspect(None, zoom=0.95)
            axes.tick_params(pad=1, labelsize=8)
            axes.view_init(elev=22, azim=-35)
        made.append(axes)
    return picture, made


def _limits(game: Game, view: View, shapes: Sequence[Sequence[Polytope]]) -> Floats:
    """By panel and axis, the two ends. A spread that is only rounding noise must not be magnified into a shape."""
    corners = ([v for shape in group for v in shape.vertices] or [(fmpq(0),) * len(view.players)] for group in shapes)
    points = [places(own)[:, : len(view.players)] for own in corners]
    low, high = np.array([p.min(axis=0) for p in points]), np.array([p.max(axis=0) for p in points])
    frame = SolverFrame(game, Objective.welfare(game), {})
    ranges = np.array([drawable(max(b - a for a, b in frame.box(player))) for player in view.players])
    spans = np.where((high - low > 1e-6 * ranges) & (ranges > 0), high - low, 0)
    for fallback in (spans.max(axis=0), ranges, np.maximum(abs(low), 1)):
        spans = np.where(spans > 0, spans, fallback)
    reach = spans * (0.54 if len(view.players) == 3 else 0.65)
    return np.stack([(low + high) / 2 - reach, (low + high) / 2 + reach], axis=-1)


def rounded(point: Point) -> Vector:
    """The exact geometry is rational, so an irrational coordinate becomes its float."""
    return tuple(x if isinstance(x, fmpq) else exact_float(drawable(x)) for x in point)


def hull(points: Iterable[Point]) -> Polytope:
    return Polytope.hull(map(rounded, points))


def places(points: Iterable[Point]) -> Floats:
    """Where points are drawn. On a line they get a second coordinate of 0."""
    return np.array([[*map(drawable, point), *[0.0] * (len(point) == 1)] for point in points])


def draw_set(axes: Any, shape: Polytope, face: ColorType, edge: ColorType, *, width: float, layer: float) -> None:
    """A polytope of any dimension: a point and a segment must show as clearly as a body."""
    corners = places(shape.vertices)
    if shape.dimension == 0:
        axes.plot(*corners.T, "o", color=edge, markersize=4 + 2 * width, zorder=layer)
    elif shape.dimension == 1:
        axes.plot(*corners.T, color=edge, linewidth=2.5 * width + 0.5, solid_capstyle="round", zorder=layer)
    elif shape.ambient_dimension == 2:
        axes.fill(*_in_turn(corners).T, facecolor=face, edgecolor=edge, linewidth=width, zorder=layer)
    else:
        faces = [_in_turn(corners[on]) for on in _faces(shape)]
        glass = to_rgba(face, to_rgba(face)[3] * 0.45)
        thin = width * (0.6 if len(faces) < 40 else 0.2)
        body = Poly3DCollection(faces, facecolors=glass, edgecolors=edge, linewidths=thin, zorder=layer)
        axes.add_collection(body, autolim=False)


def _faces(shape: Polytope) -> list[list[int]]:
    if shape.dimension == 2:
        return [list(range(len(shape.vertices)))]
    return [
        [k for k, vertex in enumerate(shape.vertices) if dot(normal, vertex) == offset]
        for normal, offset in shape.halfspaces
    ]


def _in_turn(corners: Floats) -> Floats:
    """The corners of a flat convex polygon, in order round its edge."""
    centred = corners - corners.mean(axis=0)
    plane = np.linalg.svd(centred / np.maximum(np.ptp(corners, axis=0).max(), 1e-300), full_matrices=False)[0]
    return corners[np.argsort(np.arctan2(plane[:, 1], plane[:, 0]))]
