"""Models after published ones, whose many actions and ties are what random games lack.

Irrational payoffs are rounded to nine places. The numbers of `booms`, `quality_ladder` and `fish_war` are ours.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import combinations, product
from math import exp, log1p, sqrt
from random import Random
from typing import Any

from exactvsi import Game, game_from_function, repeated_game
from exactvsi.constructions import cournot

Step = Callable[..., tuple[Sequence[Any], Mapping[Any, Any]]]  # (state, *actions) -> rewards, chances by state


def _game(discount: str, choices: Mapping[Any, Sequence[int]], step: Step) -> Game:
    """`choices` gives each agent's number of actions, by state."""
    agents = [chr(ord("A") + k) for k in range(len(next(iter(choices.values()))))]
    states = {str(state): state for state in choices}

    def named(state: str, play: Mapping[str, str]) -> tuple[dict[str, Any], dict[str, Any]]:
        rewards, chances = step(states[state], *map(int, play.values()))
        paid = (f"{reward:.9f}" if isinstance(reward, float) else reward for reward in rewards)
        return dict(zip(agents, paid)), {str(target): chance for target, chance in chances.items() if chance}

    menus = {str(s): {agent: list(map(str, range(n))) for agent, n in zip(agents, own)} for s, own in choices.items()}
    return game_from_function(named, menus, agents=agents, discount=discount)


def _uniform(states: int) -> dict[int, Fraction]:
    return dict.fromkeys(range(states), Fraction(1, states))


def two_state_dilemma(discount: str = "2/3") -> Game:
    """Abreu, Brooks and Sannikov (2020). Action 1 defects, and state 1 pays 2 more."""

    def step(state: int, a: int, b: int) -> Any:
        stay = Fraction(1, 3 if a == b else 2)
        return [2 * state + 1 + own - 2 * other for own, other in ((a, b), (b, a))], {state: stay, 1 - state: 1 - stay}

    return _game(discount, {0: (2, 2), 1: (2, 2)}, step)


def contribution(discount: str = "2/3") -> Game:
    """Their three-player game: a contribution costs 3 and pays everyone 2."""
    return _game(
        discount,
        {0: (2, 2, 2), 1: (2, 2, 2)},
        lambda state, *given: ([20 * state + 2 * sum(given) - 3 * own for own in given], _uniform(2)),
    )


def risk_sharing(endowments: int = 2, steps: int = 20, discount: str = "0.7") -> Game:
    """Their version of Kocherlakota (1996): each may hand over part of their share of one unit."""
    total = (endowments - 1) * steps

    def step(state: int, a: int, b: int) -> Any:
        kept = state * steps - a + b
        return (sqrt(kept / total), sqrt(1 - kept / total)), _uniform(endowments)

    return _game(discount, {e: (e * steps + 1, total - e * steps + 1) for e in range(endowments)}, step)


def logit_pricing(prices: int = 15, discount: str = "0.95") -> Game:
    """The duopoly of Calvano, Calzolari, Denicolo and Pastorello (2020)."""

    def step(_: int, *choices: int) -> Any:
        asked = [1.428 + 0.542 * k / (prices - 1) for k in choices]
        appeal = [exp(8 - 4 * price) for price in asked]
        return [(price - 1) * own / (1 + sum(appeal)) for price, own in zip(asked, appeal)], {0: 1}

    return _game(discount, {0: (prices, prices)}, step)


def booms(levels: int = 3, prices: int = 21, discount: str = "0.6") -> Game:
    """Rotemberg and Saloner (1986): the lower price takes a market whose size is drawn anew each period."""

    def step(level: int, a: int, b: int) -> Any:
        price = Fraction(min(a, b), prices - 1)
        profit = price * (1 + Fraction(level, levels - 1) - price) / (1 + (a == b))
        return (profit * (a <= b), profit * (b <= a)), _uniform(levels)

    return _game(discount, dict.fromkeys(range(levels), (prices, prices)), step)


def quality_ladder(rungs: int = 5, discount: str = "0.925") -> Game:
    """Ericson and Pakes (1995): investing x climbs a rung with chance x / (x + 1), and any firm may slip one."""

    def climbing(rung: int, invested: int) -> dict[int, Fraction]:
        chances = dict.fromkeys(range(1, rungs + 1), Fraction(0))
        for (up, p), (down, q) in product(((1, invested), (0, 1)), ((1, 3), (0, 7))):
            chances[min(max(rung + up - down, 1), rungs)] += Fraction(p * q, 10 * (invested + 1))
        return chances

    def step(state: tuple[int, int], *invested: int) -> Any:
        first, second = map(climbing, state, invested)
        rewards = [Fraction(20 * w**2, rungs + state[0] ** 2 + state[1] ** 2) - x for w, x in zip(state, invested)]
        return rewards, {(v, w): first[v] * second[w] for v, w in product(first, second)}

    return _game(discount, dict.fromkeys(product(range(1, rungs + 1), repeat=2), (3, 3)), step)


def fish_war(stock: int = 10, discount: str = "0.8") -> Game:
    """Levhari and Mirman (1980): what is not caught grows by half, and by one."""

    def step(fish: int, a: int, b: int) -> Any:
        whole, half = divmod(min(2 + 3 * (fish - a - b), 2 * stock), 2)
        return (log1p(a), log1p(b)), {whole: Fraction(2 - half, 2), whole + 1: Fraction(half, 2)}

    return _game(discount, {fish: (fish // 2 + 1,) * 2 for fish in range(stock, 0, -1)}, step)


def public_goods(players: int = 4, discount: str = "0.6") -> Game:
    """The linear game: a contribution costs 1, and its double is shared among all."""
    return _game(
        discount,
        {0: (2,) * players},
        lambda _, *given: ([Fraction(2 * sum(given), players) - own for own in given], {0: 1}),
    )


def big_match(discount: str = "0.9") -> Game:
    """Gillette (1957): A wins by matching B, and A's action 1 repeats that period's result for ever."""

    def step(state: str, a: int, b: int) -> Any:
        wins = a == b if state == "play" else state == "won"
        return (int(wins), -wins), {("lost", "won")[wins] if a else state: 1}

    return _game(discount, {"play": (2, 2), "won": (1, 1), "lost": (1, 1)}, step)


def cournot_grid(quantities: int, discount: str) -> Game:
    """QuantEcon's example, on another grid."""
    return cournot(actions=quantities, discount=discount)


def medium_access(discount: str = "0.9") -> Game:
    """After a case study of PRISM-games: two radios can each send once, and get through less often together."""

    def step(energy: tuple[int, int], *sent: int) -> Any:
        chance = Fraction(3, 4) if all(sent) else Fraction(9, 10)
        return [chance * own for own in sent], {(energy[0] - sent[0], energy[1] - sent[1]): 1}

    return _game(discount, {(a, b): (1 + a, 1 + b) for a, b in product((1, 0), repeat=2)}, step)


def goofspiel(cards: int = 4, discount: str = "0.9") -> Game:
    """The higher of two secret bids wins a prize from the other. The highest prize is first, and the rest at random."""
    hands = [hand for size in range(cards, 0, -1) for hand in combinations(range(cards, 0, -1), size)]
    deals = (deal for deal in product(hands, repeat=3) if len(set(map(len, deal))) == 1)
    choices: dict[Any, Sequence[int]] = {(*deal, prize): [len(deal[0])] * 2 for deal in deals for prize in deal[2]}

    def step(state: Any, *places: int) -> Any:
        if state is None:
            return [0, 0], {None: 1}
        used = state[0][places[0]], state[1][places[1]], state[3]
        *held, prizes = (tuple(card for card in hand if card != gone) for hand, gone in zip(state, used))
        won = used[2] * ((used[0] > used[1]) - (used[0] < used[1]))
        later: list[Any] = [(*held, prizes, prize) for prize in prizes]
        return [won, -won], dict.fromkeys(later or [None], Fraction(1, len(later) or 1))

    return _game(discount, choices | {None: (1, 1)}, step)


def reservoirs(size: int = 20, discount: str = "2/3") -> Game:
    """After Kranz: two firms sell stored water at the price 20 less all sales, and rain adds 3 or 4 to each store."""

    def step(stocks: tuple[int, int], *sold: int) -> Any:
        later = Counter(product(*([min(size, x - q + rain) for rain in (3, 4)] for x, q in zip(stocks, sold))))
        return [q * max(20 - sum(sold), 0) for q in sold], {state: Fraction(n, 4) for state, n in later.items()}

    return _game(discount, {(a, b): (a + 1, b + 1) for a, b in product(range(size, -1, -1), repeat=2)}, step)


def random_matrix(size: int, discount: str, seed: int, *, zero_sum: bool = False) -> Game:
    draw = Random(seed)
    first, second = ([[draw.randrange(-20, 20) for _ in range(size)] for _ in range(size)] for _ in range(2))
    return repeated_game([first, [[-x for x in row] for row in first] if zero_sum else second], discount=discount)


MODELS: dict[str, Callable[[], Game]] = {
    "two-state-dilemma": two_state_dilemma,
    "contribution": contribution,
    "risk-sharing 2 20 0.7": risk_sharing,
    "risk-sharing 2 200 0.7": lambda: risk_sharing(2, 200),
    "risk-sharing 2 200 0.4": lambda: risk_sharing(2, 200, "0.4"),
    "risk-sharing 5 20 0.7": lambda: risk_sharing(5),
    "logit-pricing": logit_pricing,
    "logit-pricing 15 0.3": lambda: logit_pricing(15, "0.3"),
    "cournot 51": lambda: cournot(actions=51),
    "booms": booms,
    "quality-ladder 5": quality_ladder,
    "fish-war": fish_war,
    "public-goods 4": public_goods,
    "public-goods 6": lambda: public_goods(6),
    "public-goods 10": lambda: public_goods(10),
    "big-match": big_match,
    "medium-access": medium_access,
    "goofspiel 4": goofspiel,
    "reservoirs": reservoirs,
}

RELATIVES: dict[str, Callable[[], Game]] = {
    " ".join(map(str, (build.__name__.replace("_", "-"), *arguments))): partial(build, *arguments)
    for build, members in (
        (booms, [(3, 21, f"0.{digits}") for digits in (1, 2, 25, 3, 35, 4, 5, 7, 8)]),
        (booms, [(2, 21, "0.3"), (4, 21, "0.35"), (2, 31, "0.4"), (5, 15, "0.5")]),
        (risk_sharing, [(2, 400, "0.5"), (3, 40, "0.3"), (3, 40, "0.6"), (5, 20, "0.5"), (5, 20, "0.9")]),
        (logit_pricing, [(15, "0.1"), (25, "0.2"), (31, "0.4")]),
        (cournot_grid, [(31, "0.05"), (51, "0.03"), (51, "0.05"), (51, "0.1"), (71, "0.3")]),
        (quality_ladder, [(4, "0.7"), (6, "0.925")]),
        (fish_war, [(10, "0.4"), (16, "0.6"), (20, "0.9")]),
    )
    for arguments in members
}
