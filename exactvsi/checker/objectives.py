"""The least of several objectives, and conditions on the values at the start: rule (3) of docs/certificates.md.

Give each term t a price theta >= 0, and each constraint a(v) >= 0 a price lambda >= 0. At values v that meet the
constraints, (sum of theta) min t(v) <= sum of theta t(v) + sum of lambda a(v), which is linear, so cuts can bound it.
"""

from collections.abc import Sequence

from exactvsi.arithmetic.numbers import ZERO, Number
from exactvsi.checker.certificate import Direction
from exactvsi.checker.frame import Frame, require
from exactvsi.checker.policies import HIGH, LOW, Plays
from exactvsi.model.objective import Form, Objective


def least(plays: Plays, form: Form) -> Number:
    """The policy's values make the form at least this."""
    return sum((w * plays.value(player, LOW if w > 0 else HIGH) for player, w in form.weights.items()), form.constant)


def priced_limit(
    frame: Frame, objective: Objective, prices: Sequence[Number], halfspaces: Sequence[tuple[Direction, Number]]
) -> tuple[Number, Number]:
    """The sum of theta, and a bound on that times the objective. The halfspaces hold at the start."""
    forms = (*objective.terms, *objective.constraints)
    require(len(prices) == len(forms) and all(price >= 0 for price in prices), "the prices are negative, or too few")
    direction: dict[int, Number] = {}
    for price, form in zip(prices, forms):
        for player, weight in form.weights.items():
            direction[player] = direction.get(player, ZERO) + price * weight
    direction = {player: entry for player, entry in direction.items() if entry}
    limits = [frame.box_support(frame.game.start, direction), *(x for own, x in halfspaces if own == direction)]
    limit = sum((price * form.constant for price, form in zip(prices, forms)), min(limits))
    return sum(prices[: len(objective.terms)], ZERO), limit
