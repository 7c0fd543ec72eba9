from itertools import combinations

import numpy as np
import pytest
from drawn import automaton, dilemma, labels, lines
from matplotlib.patches import FancyBboxPatch

from exactvsi import InputError, constructions
from exactvsi.plots import plot_policy


def read_back(policy):
    """Each box by its heading, and each arrow as (from, to, line style), by where they lie on the page."""
    (axes,) = plot_policy(policy).axes
    headings = [text for text in axes.texts if text.get_weight() == "bold"]
    frames = [patch.get_bbox() for patch in axes.patches if isinstance(patch, FancyBboxPatch)]
    boxes = {text.get_text(): next(f for f in frames if f.contains(*text.get_position())) for text in headings}

    def at(point):
        return next((name for name, box in boxes.items() if box.padded(0.12).contains(*point)), None)

    return axes, boxes, [(*map(at, line.get_xydata()[[0, -1]]), line.get_linestyle()) for line in axes.lines]


def cycle(length):
    """Cooperation once in every `length` rounds, so that no two nodes are equivalent."""
    return {f"n{k}": ("D" if k else "C", f"n{(k + 1) % length}") for k in range(length)}


def test_grim_trigger_is_two_boxes():
    plays = {"trust": ("C", "again"), "again": ("C", "trust"), "grim": ("D", "grim")}
    axes, boxes, arrows = read_back(automaton(dilemma(), plays, ["grim", "grim"]))
    assert labels(axes) == {"trust", "grim", "Row=C, Col=C", "Row=D, Col=D", "Row, Col"}
    assert sorted(arrows) == [
        ("grim", "grim", "-"),
        ("grim", "grim", "--"),
        ("trust", "grim", "--"),
        ("trust", "trust", "-"),
    ]
    assert boxes["trust"].x1 < boxes["grim"].x0


def test_a_punishment_that_is_the_same_everywhere_is_one_arrow():
    axes, _, arrows = read_back(automaton(dilemma(), cycle(16), ["n1", "n2"]))
    solid = [(f"n{k}", f"n{(k + 1) % 16}", "-") for k in range(16)]
    assert set(arrows) == {*solid, (None, "n1", "--"), (None, "n2", "--")}
    assert {"Row, from any node", "Col, from any node"} <= labels(axes)


def test_boxes_hold_their_text_and_nothing_runs_over_them():
    axes, boxes, _ = read_back(constructions.irrational().policy)
    assert len(boxes) == 9 and any(text.endswith("principal=a:  \N{SQUARE ROOT}33/3 - 1") for text in labels(axes))
    assert not any(first.overlaps(second) for first, second in combinations(boxes.values(), 2))
    ink = np.vstack([line.get_xydata() for line in lines(axes)])
    assert not any(box.padded(-0.01).count_contains(ink) for box in boxes.values())
    axes.figure.draw_without_rendering()
    for text in axes.texts:
        corners = text.get_window_extent().transformed(axes.transData.inverted()).corners()
        assert {box.count_contains(corners) for box in boxes.values()} <= {0, 4}


def test_a_large_policy_is_refused():
    with pytest.raises(InputError, match="1 to 16 nodes, but this policy has 17"):
        plot_policy(automaton(dilemma(), cycle(17), ["n1", "n1"]))
