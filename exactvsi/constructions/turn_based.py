"""Games with many agents, of whom only one or two move at a time. Each is linear in size in the number of agents."""

from exactvsi.constructions.parameters import amount, discount_factor, whole
from exactvsi.game import Game, Stage
from exactvsi.numbers import ONE, NumberLike
from exactvsi.outcomes import exact_outcome, require_size


def help_ring(
    *, agents: int, cost: NumberLike = "1/10", benefit: NumberLike = "2/5", discount: NumberLike = "1/2"
) -> Game:
    """Agents in a ring take turns to `help` the previous mover, at `cost` for `benefit`, or to `skip`.

    The principal earns 1 - discount for each help, so endless help is worth 1. It is an equilibrium if
    cost <= discount * benefit.

    >>> help_ring(agents=50)
    <Game: 50 agents, 50 states, discount 1/2>
    """
    agents, factor = whole("agents", agents, least=2), discount_factor(discount)
    paid, received = amount("cost", cost), amount("benefit", benefit)
    require_size(2 * agents)
    stages = []
    for seat in range(agents):
        onward = {(seat + 1) % agents: ONE}
        helped = exact_outcome({0: 1 - factor, seat + 1: -paid, (seat - 1) % agents + 1: received}, onward)
        stages.append(Stage(f"t{seat}", {seat + 1: ("help", "skip")}, (helped, exact_outcome({}, onward))))
    return Game(tuple(f"P{seat}" for seat in range(agents)), tuple(stages), factor)
