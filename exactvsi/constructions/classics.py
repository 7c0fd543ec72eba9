"""Classic two-agent games with parameters."""

from flint import fmpq

from exactvsi.arithmetic.numbers import ONE, NumberLike
from exactvsi.constructions.witnessed import Construction, stationary
from exactvsi.model.arguments import amount, discount_factor, whole
from exactvsi.model.game import Game
from exactvsi.model.outcomes import exact_outcome, require_size
from exactvsi.model.stage import Stage


def cooperation(*, horizon: int | None = None, discount: NumberLike = "2/3") -> Construction:
    """The paper's Figure 1: a prisoner's dilemma that goes on while both cooperate, for at most `horizon` steps.

    The policy is the best equilibrium. It cooperates if there is no horizon and 1 / (1 - discount) is at least the
    2 that a defector takes. Otherwise it defects, as every equilibrium does.

    >>> cooperation(horizon=3).game
    <Game: 2 agents, 4 states, discount 2/3>
    """
    factor = discount_factor(discount)
    end = 1 if horizon is None else whole("horizon", horizon, least=1)
    require_size(4 * end)
    defections = [exact_outcome({1: row, 2: column}, {end: ONE}) for row, column in ((-1, 2), (2, -1), (0, 0))]
    stages = []
    for step in range(end):
        name, following = ("play", step) if horizon is None else (f"s{step + 1}", step + 1)
        outcomes = (exact_outcome({1: 1, 2: 1}, {following: ONE}), *defections)
        stages.append(Stage(name, {1: ("C", "D"), 2: ("C", "D")}, outcomes))
    game = Game(("Row", "Col"), (*stages, Stage.end("end", end)), factor)
    action = 0 if horizon is None and 1 / (1 - factor) >= 2 else 1
    joint = stages[0].joint({1: action, 2: action})
    return Construction(game, stationary(game, {step: {joint: ONE} for step in range(end)}))


def cournot(
    *, actions: int = 15, intercept: NumberLike = 6, cost: NumberLike = "3/5", discount: NumberLike = "4/5"
) -> Game:
    """A repeated duopoly. Each firm picks one of `actions` evenly spaced quantities from 0 to `intercept`.

    The price is `intercept` less the total quantity, even where that is negative, and each unit costs `cost`.

    >>> cournot(actions=7)
    <Game: 2 agents, 1 state, discount 4/5>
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
