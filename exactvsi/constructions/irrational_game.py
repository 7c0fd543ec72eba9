"""The game in which only irrational probabilities serve the principal (`prp:irrational`).

    s1 --in--> s2 --in--> s3 --a, b--> s3', s3''        A1 moves at s1, A2 at s2, the principal at s3
     |out       |out
    s1'        s2'                                      guessing games, whose misses lead to s1'' and s2''

The principal's value is 1/2 exactly when both agents go in. Her chance p of `a` at s3 pays A1 and costs A2. An agent
who goes out can secure the least value of a guessing game, so A1 needs p at least one bound and A2 needs it at most
another. The rewards at s3 make the bounds equal, and the guessing game makes them irrational.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from flint import fmpq

from exactvsi.arithmetic.numbers import ONE, ZERO, Number, NumberLike
from exactvsi.constructions.guessing import harshest_punishment
from exactvsi.constructions.witnessed import Construction, stationary
from exactvsi.errors import InputError, quoted
from exactvsi.model.arguments import amount, discount_factor
from exactvsi.model.game import Game
from exactvsi.model.outcomes import exact_outcome
from exactvsi.model.policy import Policy
from exactvsi.model.stage import Outcome, Stage

STATES = ("s1", "s2", "s3", "s1'", "s2'", "s1''", "s2''", "s3'", "s3''")
S1, S2, S3, GUESS1, GUESS2, MISSED1, MISSED2, AFTER_A, AFTER_B = range(len(STATES))
IN, OUT = 0, 1
AA, AB, BA, BB = range(4)


class Branch(NamedTuple):
    """The states that concern one agent."""

    choice: int
    guess: int
    missed: int


BRANCHES = {1: Branch(S1, GUESS1, MISSED1), 2: Branch(S2, GUESS2, MISSED2)}


@dataclass(frozen=True)
class IrrationalConstruction(Construction):
    """Both agents go in only if the chance of `a` at s3 lies in `interval`, which is a point where it is forced.

    `least_value` and `punishing_probability` solve the guessing game with the payoffs as they were given.
    """

    least_value: Number
    punishing_probability: Number
    interval: tuple[Number, Number]


def irrational(
    *,
    payoffs: Sequence[NumberLike] = (1, 2),
    discount: NumberLike = "1/2",
    delta: NumberLike | None = None,
    as_printed: bool = False,
) -> IrrationalConstruction:
    """The game, and its equilibrium of value 1/2. `payoffs` are what a match on a and on b pays in the guessing game.

    With `delta`, going out pays `delta` more, so that the same numbers are forced at that conditional slack.
    `as_printed` gives the paper's rewards and the paper's policy; with `delta` too, its normalisation.

    >>> built = irrational()
    >>> built.punishing_probability, built.interval
    (7/2 - sqrt(33)/2, (sqrt(33)/3 - 1, sqrt(33)/3 - 1))
    """
    factor, matches = discount_factor(discount, positive=True), _read_payoffs(payoffs)
    slack = ZERO if delta is None else amount("delta", delta)
    if not 0 <= slack < 1:
        raise InputError(f"must be at least 0 and below 1, not {slack}", "delta")
    least_value, punishing = harshest_punishment(unscaled_game(matches, ONE, factor), GUESS1, 1)
    unit = fmpq(least_value.floor() + 1)  # makes the least value a probability; 1 for the paper's payoffs
    game = unscaled_game(matches, unit / factor if as_printed else unit, factor)

    largest = max(abs(r) for s in game.stages for o in s.outcomes for player, r in o.rewards.items() if player)
    if delta is not None:
        scale = (1 - slack) * (1 - factor) / largest
        game = shifted(game, (scale, -scale if as_printed else scale), slack)
    elif not as_printed:
        game = _with_rewards(game, lambda state, joint, agent, old: old * (1 - factor) / 2 / largest)
    policy = entry_policy(game, least_value / unit, (punishing, punishing))
    return IrrationalConstruction(game, policy, least_value, punishing, entry_interval(game, slack))


def _read_payoffs(payoffs: Sequence[NumberLike]) -> tuple[fmpq, fmpq]:
    if isinstance(payoffs, str) or not isinstance(payoffs, Sequence) or len(payoffs) != 2:
        raise InputError(f"expected two numbers, found {quoted(payoffs)}", "payoffs")
    both_a, both_b = (amount("payoffs", payoff) for payoff in payoffs)
    if min(both_a, both_b) <= 0:
        raise InputError(f"both must be positive, not {both_a} and {both_b}", "payoffs")
    return both_a, both_b


def unscaled_game(matches: tuple[fmpq, fmpq], stake: fmpq, discount: fmpq) -> Game:
    """The game in which `a` at s3 costs A2 `stake`, and pays A1, who chose a step earlier, stake / discount."""
    high, letters = (1 - discount) / 2, ("a", "b")

    def to(state: int, principal: fmpq, agents: dict[int, fmpq] | None = None) -> Outcome:
        return exact_outcome({0: principal, **(agents or {})}, {state: ONE})

    paid = {1: stake / discount, 2: -stake}
    stages = {S3: Stage(STATES[S3], {0: letters}, (to(AFTER_A, high, paid), to(AFTER_B, high)))}
    for (agent, (choice, guess, missed)), sign in zip(BRANCHES.items(), (1, -1)):
        stages[choice] = Stage(STATES[choice], {agent: ("in", "out")}, (to(choice + 1, high), to(guess, -high)))
        both_a, both_b = (to(guess, -high, {agent: sign * payoff}) for payoff in matches)
        miss = to(missed, -high)
        stages[guess] = Stage(STATES[guess], {0: letters, agent: letters}, (both_a, miss, miss, both_b))
    for sink, reward in ((MISSED1, -high), (MISSED2, -high), (AFTER_A, high), (AFTER_B, high)):
        stages[sink] = Stage(STATES[sink], {}, (to(sink, reward),))
    return Game(("A1", "A2"), tuple(stages[state] for state in range(len(STATES))), discount)


def shifted(game: Game, scales: tuple[fmpq, fmpq], delta: fmpq) -> Game:
    """The paper's normalisation: scale each agent's rewards, and make going out worth `delta` more in all."""
    span = 1 - game.common_discount
    baselines = (-span / 2, span / 2 - delta * span)

    def reward(state: int, joint: int, agent: int, old: fmpq) -> fmpq:
        choice, guess, missed = BRANCHES[agent]
        outside = state in (guess, missed) or (state, joint) == (choice, OUT)
        return scales[agent - 1] * old + baselines[agent - 1] + (delta * span if outside else 0)

    return _with_rewards(game, reward)


def _with_rewards(game: Game, reward: Callable[[int, int, int, fmpq], fmpq]) -> Game:
    def changed(state: int, joint: int, outcome: Outcome) -> Outcome:
        agents = {agent: reward(state, joint, agent, outcome.rewards.get(agent, ZERO)) for agent in BRANCHES}
        return exact_outcome({**outcome.rewards, **agents}, outcome.next)

    stages = [
        replace(stage, outcomes=tuple(changed(state, joint, outcome) for joint, outcome in enumerate(stage.outcomes)))
        for state, stage in enumerate(game.stages)
    ]
    return replace(game, stages=tuple(stages))


def entry_policy(
    game: Game, chance: Number, punishing: Sequence[Number], entering: Sequence[Number] = (ONE, ONE)
) -> Policy:
    """The principal plays `a` with `chance` at s3, and with `punishing[i]` against agent i + 1, who is told `a`.

    That agent is told to go in with probability `entering[i]`.
    """
    chances = {S3: {0: chance, 1: 1 - chance}}
    for branch, x, q in zip(BRANCHES.values(), punishing, entering, strict=True):
        chances[branch.choice] = {IN: q, OUT: 1 - q}
        chances[branch.guess] = {AA: x, BA: 1 - x}
    return stationary(game, chances)


def entry_interval(game: Game, delta: fmpq) -> tuple[Number, Number]:
    """The chances p of `a` at s3 at which going out, however it is punished, need gain neither agent above `delta`."""
    low: Number = ZERO
    high: Number = ONE
    for agent, (choice, guess, _) in BRANCHES.items():
        leaving = game.stages[choice].outcomes[OUT].rewards.get(agent, ZERO)
        secured = leaving + game.common_discount * harshest_punishment(game, guess, agent).value
        with_a, with_b = (_entering_value(game, choice, agent, action) for action in (0, 1))
        bound = (secured - delta - with_b) / (with_a - with_b)  # solves p with_a + (1 - p) with_b = secured - delta
        low, high = (max(low, bound), high) if with_a > with_b else (low, min(high, bound))
    return low, high


def _entering_value(game: Game, state: int, agent: int, last_action: int) -> fmpq:
    """The agent's value if all go in from `state`, and the principal takes `last_action` at s3."""
    outcome = game.stages[state].outcomes[last_action if state == S3 else IN]
    (following,), reward = outcome.next, outcome.rewards.get(agent, ZERO)
    if following == state:
        return reward / (1 - game.common_discount)
    return reward + game.common_discount * _entering_value(game, following, agent, last_action)
