"""A small policy as a graph: a box for each node, and an arrow for each way from one to another."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch, Patch
from matplotlib.path import Path
from numpy.typing import NDArray

from exactvsi.display import short_number
from exactvsi.errors import InputError
from exactvsi.play.merging import merged
from exactvsi.plots.picture import BLUE, GREY, INK, RED, Picture, literal, style
from exactvsi.policy import Node, Policy

MOST_NODES, MOST_MOVES = 16, 6
_LETTER, _LINE = 0.072, 0.16  # inches, which are also the units of the axes
_START = "#DCEBF5"
Spot = NDArray[np.float64]


def plot_policy(policy: Policy) -> Picture:
    """The policy after merging its equivalent nodes. Solid arrows follow obedience, and dashed ones a deviation."""
    policy = merged(policy)
    if not 0 < len(policy.nodes) <= MOST_NODES:
        raise InputError(
            f"a graph shows 1 to {MOST_NODES} nodes, but this policy has {len(policy.nodes)} after merging"
        )
    order = list(policy.reached)
    lines = {index: _lines(policy, index) for index in order}
    sizes = {k: np.array([_LETTER * max(map(len, text)) + 0.25, _LINE * len(text) + 0.18]) for k, text in lines.items()}
    spots = _ring(order, np.max(list(sizes.values()), axis=0))
    with style():
        picture = Picture(figsize=(1, 1))
        axes = picture.add_axes((0, 0, 1, 1), xlim=(0, 1), ylim=(0, 1))
        axes.set_axis_off()
        boxes = {k: _box(axes, spots[k], sizes[k], lines[k], is_start=k in policy.start) for k in order}
        for source in order:
            for (target, obeyed), label in _arrows(policy, policy.nodes[source]).items():
                if source == target:
                    path = _loop(spots[source], sizes[source], obeyed)
                else:
                    path = _bow(spots[source], spots[target], 0.1 if obeyed else 0.26)
                _arrow(axes, path, boxes[source], boxes[target], label, obeyed)
        extent = axes.dataLim.padded(0.2)
        axes.set(xlim=extent.intervalx, ylim=extent.intervaly)
        picture.set_size_inches(extent.width, extent.height)
        legend: dict[str, Artist] = {
            "start": Patch(facecolor=_START, edgecolor=BLUE),
            "all obey": Line2D([], [], color=INK),
            "the agent named deviates": Line2D([], [], color=RED, linestyle="--"),
        }
        picture.legend(legend.values(), legend.keys(), loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3)
    return picture


def _lines(policy: Policy, index: int) -> list[str]:
    game, node = policy.game, policy.nodes[index]
    heading = literal(node.name, 24)
    if node.name != game.states[node.state] and len(game.stages) - len(game.endings) > 1:
        heading += f" at {literal(game.states[node.state], 24)}"
    lines = [heading]
    if policy.start.get(index, 1) != 1:
        lines.append(f"starts with chance {short_number(policy.start[index])}")
    for position, move in enumerate(node.moves[:MOST_MOVES], 1):
        play = literal(
            ", ".join(f"{p}={a}" for p, a in game.play(node.state, move.joint).items()) or "nobody moves", 48
        )
        lines.append(play if len(node.moves) == 1 else f"#{position}  {play}  ({short_number(move.probability)})")
    return lines + [f"and {len(node.moves) - MOST_MOVES} more moves"] * (len(node.moves) > MOST_MOVES)


def _arrows(policy: Policy, node: Node) -> dict[tuple[int, bool], str]:
    """By next node and whether all obeyed: the moves that lead there, or the deviators who are sent there."""
    causes: dict[tuple[int, bool], dict[str, None]] = defaultdict(dict)
    for move, _, deviator, state in policy.steps(node):
        if (target := policy.following(node, move, deviator, state)) is not None:
            cause = f"#{node.moves.index(move) + 1}" if deviator is None else policy.game.players[deviator]
            causes[target, deviator is None][cause] = None
    return {
        (target, obeyed): "" if obeyed and len(names) == len(node.moves) else literal(", ".join(names), 24)
        for (target, obeyed), names in causes.items()
    }


def _ring(order: Sequence[int], largest: Spot) -> Mapping[int, Spot]:
    """Nodes clockwise from the left, on an ellipse wide enough that no two boxes meet."""
    if len(order) == 1:
        return {order[0]: np.zeros(2)}
    angles = np.pi - 2 * np.pi * np.arange(len(order)) / len(order)
    unit = np.column_stack([np.cos(angles), np.sin(angles)])
    gap = np.abs(unit - np.roll(unit, 1, axis=0)).max(axis=1).min()
    return dict(zip(order, unit * (largest + np.array([1.4 if len(order) <= 4 else 0.5, 1.0])) / gap))


def _box(axes: Axes, spot: Spot, size: Spot, lines: Sequence[str], *, is_start: bool) -> FancyBboxPatch:
    left, bottom = spot - size / 2
    colours = {"facecolor": _START, "edgecolor": BLUE} if is_start else {"facecolor": "white", "edgecolor": GREY}
    box = FancyBboxPatch((left, bottom), size[0], size[1], boxstyle="round,pad=0,rounding_size=0.08", zorder=3)
    box.update(colours)
    axes.add_patch(box)
    for row, line in enumerate(lines):
        height = spot[1] + _LINE * ((len(lines) - 1) / 2 - row)
        axes.text(spot[0], height, line, ha="center", va="center", size=8, weight="normal" if row else "bold", zorder=4)
    return box


def _bow(start: Spot, end: Spot, bend: float) -> Spot:
    """The control points of a cubic curve that bends to its left, so that the way back is a different line."""
    along = end - start
    aside = bend * np.array([-along[1], along[0]]) * min(1.0, 4 / float(np.hypot(*along)))
    return np.array([start, start + along / 3 + aside, end - along / 3 + aside, end])


def _loop(spot: Spot, size: Spot, obeyed: bool) -> Spot:
    """On the side of the box that faces away from the ring."""
    side = -1 if spot[1] < -1e-9 else 1
    foot = spot + np.array([(-1 if obeyed else 1) * max(size[0] / 4, 0.22), side * size[1] / 2])
    return np.array([foot + step for step in ((-0.1, 0), (-0.32, 0.6 * side), (0.32, 0.6 * side), (0.1, 0))])


def _arrow(axes: Axes, controls: Spot, source: Patch, target: Patch, label: str, obeyed: bool) -> None:
    times = np.linspace(0, 1, 200)[:, None]
    curve = sum(c * times**k * (1 - times) ** (3 - k) * controls[k] for k, c in enumerate((1, 3, 3, 1)))
    points = np.asarray(curve)
    on_screen = axes.transData.transform(points)
    points = points[~(source.contains_points(on_screen) | target.contains_points(on_screen))]
    colour = INK if obeyed else RED
    axes.plot(*points[:-2].T, color=colour, linewidth=1, linestyle="-" if obeyed else "--", zorder=2)
    head: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 12, "shrinkA": 0, "shrinkB": 0, "color": colour}
    axes.add_patch(FancyArrowPatch(path=Path(points[[-8, -1]]), linewidth=0, zorder=2, **head))
    if label:
        where = points[len(points) // 2 if source is target else len(points) * 2 // 5]
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        axes.text(where[0], where[1], label, color=colour, size=7.5, ha="center", va="center", bbox=backing, zorder=2.5)
