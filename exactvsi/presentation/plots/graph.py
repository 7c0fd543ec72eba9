"""A small policy as a graph: a box for each node, and an arrow for each way from one to another."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch, Patch
from matplotlib.path import Path

from exactvsi.arithmetic.arrays import Floats
from exactvsi.arithmetic.extensions import Symbolic
from exactvsi.errors import InputError
from exactvsi.formats.histories import play_text
from exactvsi.model.policy import Node, Policy
from exactvsi.policies.letters import policy_in
from exactvsi.policies.merging import merged
from exactvsi.presentation.plots.layout import Router, arranged
from exactvsi.presentation.plots.lettering import literal, numeral, width
from exactvsi.presentation.plots.picture import BLUE, GREY, INK, RED, Picture, style
from exactvsi.presentation.words import by_signal, named_play

MOST_NODES, MOST_MOVES = 16, 6
_POINTS, _LINE = 9, 0.18  # the size of the text, and the height of a line in inches
_START = "#DCEBF5"


class Arrow(NamedTuple):
    """Without a `source`, it stands for an arrow from every node at which its deviation can lead to that state."""

    source: int | None
    target: int
    obeyed: bool


def plot_policy(policy: Policy) -> Picture:
    """The policy after merging its equivalent nodes. Solid arrows follow obedience, and dashed ones a deviation."""
    policy = merged(policy_in(policy.game, policy) if policy.parameters else policy)
    if not 0 < len(policy.nodes) <= MOST_NODES:
        raise InputError(
            f"a graph shows 1 to {MOST_NODES} nodes, but this policy has {len(policy.nodes)} after merging; "
            "`exactvsi policy --explain` describes a policy of any size"
        )
    with style():
        order, arrows = list(policy.reached), policy_arrows(policy)
        texts = [_lines(policy, index) for index in order]
        sizes = np.array([_size(lines) for lines in texts])
        links = [(order.index(a.source), order.index(a.target)) for a in arrows if a.source is not None]
        router = Router(arranged(sizes, links), sizes)
        picture = Picture()
        axes = picture.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        for index, centre, size, lines in zip(order, router.centres, sizes, texts):
            _draw_box(axes, centre, size, lines, is_start=index in policy.start)
        courses = {arrow: _course(router, order, arrow) for arrow in sorted(arrows, key=_freedom)}
        for arrow, points in courses.items():
            _draw_arrow(axes, router, arrow, points, arrows[arrow])
        extent = axes.dataLim.padded(0.15)
        axes.set(xlim=extent.intervalx, ylim=extent.intervaly)
        picture.set_size_inches(extent.width, extent.height)  # so that the axes' unit is the inch
        legend: dict[str, Artist] = {
            "start": Patch(facecolor=_START, edgecolor=BLUE),
            "after the signal named" if policy.game.hides_actions else "all obey": Line2D(
                [], [], color=INK, linewidth=1
            ),
            "the agent named deviates": Line2D([], [], color=RED, linewidth=1, linestyle="--"),
        }
        picture.legend(legend.values(), legend.keys(), loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3)
    return picture


def policy_arrows(policy: Policy) -> dict[Arrow, str]:
    """Each arrow with its label: the moves that take it, unless all do, or the deviators who are sent along it."""
    causes: dict[Arrow, dict[str, None]] = defaultdict(dict)
    punished: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)  # by deviator and state: source -> target
    for source in policy.reached:
        node = policy.nodes[source]
        taken: dict[int, set[int]] = defaultdict(set)
        positions = {id(move): position for position, move in enumerate(node.moves)}
        for (move, _, deviator, state), target in policy.links(node):
            if target is None:
                continue
            if deviator is None:
                taken[target].add(positions[id(move)])
            elif move.after:
                causes[Arrow(source, target, False)][policy.game.players[deviator]] = None
            else:
                punished[deviator, state][source] = target
        for target, moves in taken.items():
            marks = map(_mark, sorted(moves)) if len(moves) < len(node.moves) else ()
            causes[Arrow(source, target, True)] = dict.fromkeys([*marks, *_signals_to(policy, node, target)])
    for (deviator, _), targets in sorted(punished.items()):
        is_uniform = len(targets) > 2 and len(set(targets.values())) == 1
        for source, target in targets.items():
            causes[Arrow(None if is_uniform else source, target, False)][policy.game.players[deviator]] = None
    return {arrow: _label(arrow, list(names)) for arrow, names in causes.items()}


def _signals_to(policy: Policy, node: Node, target: int) -> list[str]:
    """Those that lead there, as one label, unless all do."""
    if policy.game.stages[node.state].monitoring is None:
        return []
    cases = [case for move in node.moves for case in by_signal(policy, node, move).items()]
    names = list(dict.fromkeys(signal for targets, signals in cases if target in targets for signal in signals))
    label = " or ".join(literal(name, 12) for name in names[:3]) + f" or {len(names) - 3} more" * (len(names) > 3)
    return [] if all(target in targets for targets, _ in cases) else [label]


def _chance(chance: Any) -> str:
    return literal(str(chance), 32) if isinstance(chance, Symbolic) else numeral(chance)


def _label(arrow: Arrow, causes: Sequence[str]) -> str:
    if arrow.obeyed:
        return "".join(causes)
    names = ", ".join(literal(name, 12) for name in causes[:3]) + f" and {len(causes) - 3} more" * (len(causes) > 3)
    return f"{names}, from any node" if arrow.source is None else names


def _mark(position: int) -> str:
    return chr(ord("\N{CIRCLED DIGIT ONE}") + position) if position < MOST_MOVES else "\N{HORIZONTAL ELLIPSIS}"


def _lines(policy: Policy, index: int) -> list[str]:
    game, node = policy.game, policy.nodes[index]
    heading, state = literal(node.name, 24), game.states[node.state]
    if state not in (node.name, node.name.rpartition("#")[0]) and len(game.stages) - len(game.endings) > 1:
        heading += f" at {literal(state, 24)}"
    lines = [heading]
    if policy.start.get(index, 1) != 1:
        lines.append(f"starts with chance {_chance(policy.start[index])}")
    for position, move in enumerate(node.moves[:MOST_MOVES]):
        play = literal(play_text(named_play(policy, node.state, move.joint)) or "nobody moves", 48)
        lines.append(play if len(node.moves) == 1 else f"{_mark(position)} {play}:  {_chance(move.probability)}")
    return lines + [f"{_mark(MOST_MOVES)} and {len(node.moves) - MOST_MOVES} more"] * (len(node.moves) > MOST_MOVES)


def _size(lines: Sequence[str]) -> tuple[float, float]:
    widest = max(width(line, _POINTS, bold=not row) for row, line in enumerate(lines))
    return max(widest + 0.26, 0.8), _LINE * len(lines) + 0.16


def _freedom(arrow: Arrow) -> tuple[bool, bool]:
    """Loops and entries can go on any side of a box, so they choose last."""
    return arrow.source in (None, arrow.target), not arrow.obeyed


def _course(router: Router, order: Sequence[int], arrow: Arrow) -> Floats:
    target = order.index(arrow.target)
    if arrow.source is None:
        return router.entry(target)
    return router.loop(target) if arrow.source == arrow.target else router.link(order.index(arrow.source), target)


def _draw_box(axes: Axes, centre: Floats, size: Floats, lines: Sequence[str], *, is_start: bool) -> None:
    left, bottom = centre - size / 2
    box = FancyBboxPatch((left, bottom), size[0], size[1], boxstyle="round,pad=0,rounding_size=0.08", zorder=3)
    box.set(facecolor=_START if is_start else "white", edgecolor=BLUE if is_start else GREY)
    axes.add_patch(box)
    for row, line in enumerate(lines):
        height = centre[1] + _LINE * ((len(lines) - 1) / 2 - row)
        look: dict[str, Any] = {"ha": "left"} if row else {"ha": "center", "weight": "bold"}
        axes.text(left + 0.13 if row else centre[0], height, line, va="center", size=_POINTS, zorder=4, **look)


def _draw_arrow(axes: Axes, router: Router, arrow: Arrow, points: Floats, label: str) -> None:
    colour = INK if arrow.obeyed else RED
    shaft = points[: np.flatnonzero(np.hypot(*(points - points[-1]).T) > 0.06)[-1] + 1]
    axes.plot(*shaft.T, color=colour, linewidth=1, linestyle="-" if arrow.obeyed else "--", zorder=2)
    head: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 13, "shrinkA": 0, "shrinkB": 0, "color": colour}
    axes.add_patch(FancyArrowPatch(path=Path(np.array([shaft[-1], points[-1]])), linewidth=0, zorder=2, **head))
    if not label:
        return
    size = np.array([width(label, _POINTS) + 0.05, _LINE])
    if arrow.source in (None, arrow.target):
        tip = points[0 if arrow.source is None else len(points) // 2]
        away = tip - (points[-1] if arrow.source is None else (points[0] + points[-1]) / 2)
        shifts = np.array([(0, 0), (-0.4, 0), (0.4, 0)]) * size * (abs(away[1]) > abs(away[0]))
        choices = tip + away / np.hypot(*away) * size / 2 + shifts
    else:
        along = points[[round(share * len(points)) for share in (0.45, 0.35, 0.55, 0.25, 0.65, 0.15, 0.75)]]
        choices = np.vstack([along + size * (shift, 0) for shift in (0, -0.35, 0.35)])
    spot, backing = router.label(choices, size), {"facecolor": "white", "edgecolor": "none", "pad": 0.6}
    axes.text(spot[0], spot[1], label, color=colour, size=_POINTS, ha="center", va="center", bbox=backing, zorder=2.5)
    axes.update_datalim([spot - size / 2, spot + size / 2])
