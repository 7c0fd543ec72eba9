"""Why a few actions stand for every real deviation."""

from collections.abc import Iterator
from typing import Any

from exactvsi.arithmetic.formulas import Formula
from exactvsi.checker.symbolic.continuum import VERTEX, Parabola
from exactvsi.checker.symbolic.margins import RealChoice
from exactvsi.checker.symbolic.wording import condition_in_words
from exactvsi.presentation.mathematics import MARKED
from exactvsi.presentation.pages import Paragraph, Passage, Steps, listed
from exactvsi.presentation.proofs.phases import Phases
from exactvsi.presentation.proofs.signs import Premises
from exactvsi.presentation.proofs.terms import Spelt, Unwritable, chain, difference, figure, times, total


def best_real_deviations(phases: Phases) -> Iterator[Passage]:
    lines = [
        f"Phase {number}, {phases.scene.player(agent)}: "
        f"{_best(phases.scene.premises, real, phases.scene.unit(agent).value)}"
        for index, number in phases.numbers.items()
        for agent in phases.agents
        for real in phases.real(agent, index)[1].values()
        if agent not in phases.mirrors
    ]
    if lines:
        yield Paragraph(
            "What follows any other real action does not depend on its size, so the best such deviation is the one "
            "with the greatest reward in its own period."
        )
        yield Steps(lines)


def _best(premises: Premises, real: RealChoice, unit: Any) -> str:
    curvature, slope, constant, onward, actions = real.parabola
    own = Parabola(curvature / unit, slope / unit, constant / unit, onward, actions)
    letter, low, high = Formula.symbol(own.actions.variable), own.actions.low, own.actions.high
    reward = figure(own.at(letter).constant)
    if own.curvature == 0:
        return f"the reward {chain(reward)} is linear in {chain(figure(letter))}, so one end of the interval is best."
    distance = difference(figure(letter), figure(own.vertex))
    square = Spelt(f"({distance.tex})^{{2}}", distance.value**2)
    completed = chain(reward, "=", total([figure(own.at(own.vertex).constant), times(figure(own.curvature), square)]))
    vertex = MARKED.exact(own.vertex)
    if real.other + VERTEX in real.actions:
        signs = (-own.curvature, own.vertex - low, high - own.vertex)
        first, *others = dict.fromkeys(premises.required(x) for x in signs)
        reasons = first + "".join(others).replace(", as", ", and")
        reasons = reasons if first else reasons.replace(", and", ", as", 1)
        return f"the reward is {completed}. It is greatest at {vertex}, which lies in the interval{reasons}."
    if real.inside:
        where = listed(condition_in_words(condition, MARKED) for condition in real.inside)
        return f"if {where}, the reward is {completed}, which is greatest at {vertex}. Otherwise an end is best."
    shapes = {
        "is convex": own.curvature,
        "does not rise at the lower end": -2 * own.curvature * low - own.slope,
        "does not fall at the upper end": 2 * own.curvature * high + own.slope,
    }
    for shape, sign in shapes.items():
        if (reason := premises.reason(sign)) is not None:
            return (
                f"the reward {chain(reward)} is a quadratic that {shape}{reason}. So one end of the interval is best."
            )
    raise Unwritable("because the place of a best deviation has no short reason")
