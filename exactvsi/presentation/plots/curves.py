"""The bracket on the optimum: over the time of one search, and against the discount factor."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from flint import fmpq

import exactvsi
from exactvsi.arithmetic.numbers import NumberLike, decimal
from exactvsi.errors import InputError
from exactvsi.model.arguments import amount
from exactvsi.model.concepts import Concept
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective, ObjectiveLike
from exactvsi.model.parameters import with_patience
from exactvsi.presentation.plots.lettering import AT_MOST, literal, typeset
from exactvsi.presentation.plots.picture import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PURPLE,
    Picture,
    add_legend,
    drawable,
    new_picture,
    style,
)
from exactvsi.progress import Deadline
from exactvsi.questions.results import Solution

DISCOUNTS = tuple(fmpq(k, 20) for k in range(20))


def plot_bracket(solution: Solution) -> Picture:
    """How a search closed in on the optimum. The curves are its estimates; only the title is proved."""
    if not solution.certificate.objective.is_plain:
        raise InputError("the bracket is drawn only for one linear objective that is maximised, with no conditions")
    if solution.upper is None:
        raise InputError("no equilibrium exists from the start, so there is no bracket to draw")
    proved = f"optimum {AT_MOST} {decimal(solution.upper, up=True)}"
    if solution.value is not None and solution.slack is not None:
        value, slack = decimal(solution.value, up=False), decimal(solution.slack, up=True, digits=3)
        proved += f"; a policy has value \N{GREATER-THAN OR EQUAL TO} {value}, slack {AT_MOST} {slack}"
    with style():
        picture = new_picture(6.2, 5.2, "The search over time")
        above, below = picture.subplots(2, 1, sharex=True)
        above.set_title(f"proved: {typeset(proved)}", size=9)
        seconds, upper, worth, gain = np.array(solution.history, dtype=float).reshape(-1, 4).T
        line: dict[str, Any] = {"drawstyle": "steps-post", "marker": ".", "markersize": 5}
        above.plot(seconds, upper, color=BLUE, label="upper bound", **line)
        above.plot(seconds, worth, color=ORANGE, label="policy's value", **line)
        above.axhline(drawable(solution.upper), color=INK, linewidth=0.7, linestyle=":", label="proved upper bound")
        above.set_ylabel(f"objective: {literal(solution.objective)}")
        above.legend()
        below.set(xlabel="seconds", ylabel="error")
        for name, errors, colour in (("gap between the two", upper - worth, GREEN), ("slack", gain, PURPLE)):
            if (errors > 0).any():
                below.semilogy(seconds, np.where(errors > 0, errors, np.nan), color=colour, label=name, **line)
        if below.lines:
            below.legend()
        else:
            note = "no policy with a gap or slack was recorded" if solution.history else "no history was recorded"
            below.text(0.5, 0.5, note, transform=below.transAxes, ha="center")
            below.set_yticks([])
    picture.complete = solution.status == "solved"
    return picture


def plot_discounts(
    game: Game,
    discounts: Iterable[NumberLike] | None = None,
    *,
    maximize: ObjectiveLike = None,
    average: bool = False,
    epsilon: NumberLike | None = None,
    delta: NumberLike | None = None,
    time_limit: float | None = None,
    equilibrium: str = "correlated",
) -> Picture:
    """The proved bracket on the optimum at each discount factor; with `average`, times 1 - discount.

    Nothing is claimed between the markers. `time_limit` is for the whole picture.
    """
    objective, deadline = Objective.of(game, maximize), Deadline(time_limit)
    discounts = DISCOUNTS if discounts is None else discounts
    if isinstance(discounts, str) or not (exact := sorted(amount("discount", factor) for factor in discounts)):
        raise InputError("expected a list of discount factors", "discounts")
    games = [with_patience(game, factor) for factor in exact]
    solutions: list[Solution] = []
    noun = "public " * game.hides_actions + Concept.named(equilibrium).noun()
    accuracy: dict[str, Any] = {"epsilon": epsilon, "delta": delta}
    for variant in games:
        left = deadline.share(len(games) - len(solutions))
        variant = variant.averaged() if average else variant
        solutions.append(
            exactvsi.solve(variant, **accuracy, maximize=maximize, time_limit=left, equilibrium=equilibrium)
        )
        if solutions[-1].reason == "interrupted":
            break
    factors = [float(factor) for factor in exact[: len(solutions)]]
    complete = all(solution.status != "stopped" for solution in solutions)
    with style():
        picture = new_picture(6.2, 4, f"The optimum against the discount factor{'' if complete else ', stopped early'}")
        axes = picture.add_subplot()
        upper = [np.nan if solution.upper is None else drawable(solution.upper) for solution in solutions]
        # The value of a policy whose slack is still large would mislead.
        worth = [drawable(s.value) if s.status == "solved" and s.value is not None else np.nan for s in solutions]
        axes.plot(factors, upper, "v:", color=BLUE, linewidth=0.8, label=f"no exact {noun} is worth more")
        slack = max((s.slack for s in solutions if s.status == "solved" and s.slack is not None), default=fmpq(0))
        kind = f"a policy with slack {AT_MOST} {decimal(slack, up=True, digits=2)}" if slack else f"an exact {noun}"
        axes.plot(factors, worth, "^", color=ORANGE, markersize=4, label=f"{kind} is worth this")
        if none := [factor for factor, solution in zip(factors, solutions) if solution.status == "empty"]:
            along = axes.get_xaxis_transform()
            axes.plot(none, [0.03] * len(none), "x", color=INK, transform=along, label=f"no {noun} exists")
        axes.set(xlabel=_varied(game), ylabel=f"objective: {literal(objective.name)}{', average' * average}")
        axes.grid()
        add_legend(picture, {label: handle for handle, label in zip(*axes.get_legend_handles_labels())})
    picture.complete = complete
    return picture


def _varied(game: Game) -> str:
    if not isinstance(game.discount, tuple):
        return "discount factor"
    named = list(zip(game.players, game.discounts))[0 if game.pays_principal else 1 :]
    kept = ", ".join(f"{literal(name)} keeps {own}" for name, own in named if own != max(game.discounts))
    return f"discount factor of the most patient ({kept})"
