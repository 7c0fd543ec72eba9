"""Classic two-agent games with parameters."""

from flint import fmpq

from exactvsi.constructions.parameters import amount, discount_factor, whole
from exactvsi.game import Game, Stage
from exactvsi.numbers import ONE, NumberLike
from exactvsi.outcomes import exact_outcome, require_size


def cournot(
    *, actions: int = 15, intercept: NumberLike = 6, cost: NumberLike = "3/5", discount: NumberLike = "4/5"
) -> Game:
    """A repeated duopoly. Each firm picks one of `actions` evenly spaced quantities from 0 to `intercept`.

    The price is `intercept` less the total quantity, even where that is negative, and each unit costs `cost`.

    >>> cournot(actions=7)
    <Game: 2 agents, 1 states, discount 4/5>
    """
    actions, top, unit_cost = whole("actions", actions, least=2), amount("intercept", intercept), amount("cost", cost)
    require_size(actions**2)
    quantities = [top * fmpq(k, actions - 1) for k in range(actions)]
    outcomes = tuple(
        exact_outcome({1: row * (margin := top - row - column - unit_cost), 2: column * margin}, {0: ONE})
        for row in quantities
        for column in quantities
    )
    names = tuple(f"q{k}" for k in range(actions))
    return Game(("Row", "Col"), (Stage("play", {1: names, 2: names}, outcomes),), discount_factor(discount))
