"""Games with many agents, of whom only a few move at a time. Each is linear in size in the number of agents."""

from itertools import compress, product

from exactvsi.arithmetic.numbers import ONE, NumberLike
from exactvsi.model.arguments import amount, discount_factor, whole
from exactvsi.model.game import Game
from exactvsi.model.outcomes import exact_outcome, require_size
from exactvsi.model.stage import Stage


def help_ring(
    *, agents: int, cost: NumberLike = "1/10", benefit: NumberLike = "2/5", discount: NumberLike = "1/2"
) -> Game:
    """Agents in a ring take turns to `help` the previous mover, at `cost` for `benefit`, or to `skip`.

    The principal earns 1 - discount for each help, so endless help is worth 1. It is an equilibrium if
    0 <= cost <= discount * benefit.

    >>> help_ring(agents=50)
    <Game: 50 agents, 50 states, discount 1/2>
    """
    agents, factor = whole("agents", agents, least=2), discount_factor(discount)
    paid, received = amount("cost", cost), amount("benefit", benefit)
    require_size(2 * agents)
    stages = []
    for seat in range(agents):
        following = {(seat + 1) % agents: ONE}
        helped = exact_outcome({0: 1 - factor, seat + 1: -paid, (seat - 1) % agents + 1: received}, following)
        stages.append(Stage(f"t{seat}", {seat + 1: ("help", "skip")}, (helped, exact_outcome({}, following))))
    return Game(seat_names(agents), tuple(stages), factor)


def centipede(
    *,
    agents: int = 2,
    length: int | None = None,
    cost: NumberLike = 1,
    benefit: NumberLike = 3,
    discount: NumberLike = "9/10",
) -> Game:
    """Agents in a ring take turns to `pass`, at `cost` for `benefit` to the seat before, or to `take` and end the game.

    It ends anyway after `length` turns, by default two for each agent. The principal earns 1 - discount for each
    pass. If passing costs anything, backward induction leaves her 0 in every exact equilibrium.

    >>> centipede(agents=3)
    <Game: 3 agents, 7 states, discount 9/10>
    """
    agents, factor = whole("agents", agents, least=2), discount_factor(discount)
    length = 2 * agents if length is None else whole("length", length, least=1)
    paid, received = amount("cost", cost), amount("benefit", benefit)
    require_size(2 * max(length, agents))
    stages, taken = [], exact_outcome({}, {length: ONE})
    for turn in range(length):
        mover = turn % agents + 1
        passed = exact_outcome({0: 1 - factor, mover: -paid, (turn - 1) % agents + 1: received}, {turn + 1: ONE})
        stages.append(Stage(f"t{turn}", {mover: ("pass", "take")}, (passed, taken)))
    return Game(seat_names(agents), (*stages, Stage.end("end", length)), factor)


def generations(
    *,
    agents: int,
    lifespan: int = 3,
    cost: NumberLike = "1/10",
    benefit: NumberLike = "2/5",
    discount: NumberLike = "1/2",
) -> Game:
    """Overlapping generations. Each period one agent is born, in rotation, and lives for `lifespan` periods.

    All the living but the oldest choose at once to `give`, at `cost` for `benefit` to the oldest, or to `keep`.
    The principal earns 1 - discount times the share who give, so endless giving is worth 1. With w = lifespan - 1
    it is an equilibrium if 0 <= cost (1 + g + ... + g^(w-1)) <= g^w w benefit.

    >>> generations(agents=10)
    <Game: 10 agents, 10 states, discount 1/2>
    """
    workers = whole("lifespan", lifespan, least=2) - 1
    agents, factor = whole("agents", agents, least=workers + 1), discount_factor(discount)
    paid, received = amount("cost", cost), amount("benefit", benefit)
    require_size(agents * 2 ** min(workers, 64))
    stages = []
    for period in range(agents):
        young = sorted((period - age) % agents + 1 for age in range(workers))
        oldest, outcomes = (period - workers) % agents + 1, []
        for gives in product((True, False), repeat=workers):
            givers = list(compress(young, gives))
            rewards = {0: (1 - factor) * len(givers) / workers, oldest: received * len(givers)}
            outcomes.append(exact_outcome(rewards | dict.fromkeys(givers, -paid), {(period + 1) % agents: ONE}))
        stages.append(Stage(f"t{period}", dict.fromkeys(young, ("give", "keep")), tuple(outcomes)))
    return Game(seat_names(agents), tuple(stages), factor)


def seat_names(agents: int) -> tuple[str, ...]:
    return tuple(f"P{seat}" for seat in range(agents))
