"""The optimum against one symbol: a curve where a formula is proved, and brackets elsewhere."""

import numpy as np
from matplotlib.axes import Axes

from exactvsi.arithmetic.extensions import DISCOUNT, substituted
from exactvsi.arithmetic.intervals import Interval
from exactvsi.arithmetic.numbers import Number, rational
from exactvsi.model.concepts import Concept
from exactvsi.presentation.plots.lettering import literal
from exactvsi.presentation.plots.picture import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PALE,
    Picture,
    add_legend,
    drawable,
    new_picture,
    style,
)
from exactvsi.presentation.spreadsheets import require_sweep, span
from exactvsi.questions.results import Sweep

STEPS, SHORT_OF_A_POLE = 200, 0.95


def plot_sweep(found: Sweep, *, units: str = "value") -> Picture:
    """The result of `sweep`. An end is a filled dot if it belongs to its piece, and else a hollow one."""
    noun, view = Concept.named(require_sweep(found).certificate.equilibrium).noun(), span(found)
    name = "the discount factor" if found.symbol == DISCOUNT else literal(found.symbol)
    with style():
        picture = new_picture(6.2, 4, f"The optimum against {name}")
        axes = picture.add_subplot()
        for gap in found.gaps:
            axes.axvspan(*_seen(gap, view), color=PALE, zorder=0, label="no formula")
        for interval, optimum in found.pieces:
            if optimum is None:
                along, marker = axes.get_xaxis_transform(), "x" * interval.is_point
                axes.plot(
                    _seen(interval, view), [0.03] * 2, f"{marker}:", color=INK, transform=along, label=f"no {noun}"
                )
            else:
                _draw_piece(axes, found.symbol, interval, optimum, view)
        if found.samples:
            at, upper, value = ([np.nan if x is None else drawable(x) for x in own] for own in zip(*found.samples))
            axes.plot(at, upper, "v", color=BLUE, label=f"no exact {noun} is worth more")
            axes.plot(at, value, "^", color=ORANGE, markersize=4, label="one is worth this")
        axes.set(xlabel=name.removeprefix("the "), ylabel=f"{literal(found.objective)}: {literal(units)}")
        axes.grid()
        add_legend(picture, {label: handle for handle, label in zip(*axes.get_legend_handles_labels())})
    picture.complete = found.status == "solved"
    return picture


def _seen(interval: Interval, view: tuple[Number, Number]) -> list[float]:
    return [drawable(edge if end is None else end) for end, edge in zip(interval[:2], view)]


def _draw_piece(axes: Axes, symbol: str, interval: Interval, optimum: Number, view: tuple[Number, Number]) -> None:
    def height(at: Number) -> float:
        try:
            return drawable(substituted(optimum, {symbol: at}))
        except ZeroDivisionError:
            return np.nan

    limits = _seen(interval, view)
    drawn = list(limits)
    for side, (end, is_closed) in enumerate(zip(interval[:2], interval.closed)):
        if end is not None and np.isnan(height(end)):  # the last steps to a pole would flatten all the rest
            drawn[side] = limits[1 - side] + (limits[side] - limits[1 - side]) * SHORT_OF_A_POLE
        elif end is not None:
            face = GREEN if is_closed else "white"
            axes.plot(
                limits[side], height(end), "o", color=GREEN, markerfacecolor=face, markersize=5, zorder=3 + is_closed
            )
    steps = np.linspace(drawn[0], drawn[1], STEPS + 1)
    axes.plot(steps, [height(rational(float(x))) for x in steps], color=GREEN, label="proved optimum")
