"""Checks of `prp:irrational`, and of `lmm:min-spi` on which it rests. Every policy is judged by the checker."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from flint import fmpq
from hypothesis import strategies as st

from exactvsi.arithmetic.algebraic import Algebraic
from exactvsi.arithmetic.numbers import ONE, ZERO, Number, number
from exactvsi.constructions.guessing import Punishment, harshest_punishment
from exactvsi.constructions.irrational_game import (
    AA,
    AB,
    BA,
    BB,
    BRANCHES,
    GUESS1,
    GUESS2,
    OUT,
    S1,
    S2,
    S3,
    IrrationalConstruction,
    entry_policy,
    irrational,
    shifted,
    unscaled_game,
)
from exactvsi.constructions.witnessed import stationary
from exactvsi.model.game import Game
from exactvsi.paper.value_sets import HALF
from exactvsi.questions.given_policy import verify_policy
from proofs_checks.statement import ForAll, ForEach, Repair, Statement, require


class Instance(NamedTuple):
    """The construction's parameters. The defaults are the paper's."""

    payoffs: tuple[fmpq, fmpq] = (ONE, fmpq(2))
    discount: fmpq = HALF
    delta: fmpq | None = None

    def build(self, *, as_printed: bool = False) -> IrrationalConstruction:
        return irrational(payoffs=self.payoffs, discount=self.discount, delta=self.delta, as_printed=as_printed)


class Neighbour(NamedTuple):
    """The witness with some of its three probabilities rounded, and with these chances of being told to go in."""

    instance: Instance
    digits: int
    roundings: Sequence[str]
    entering: Sequence[fmpq]


def rounded(value: Number, digits: int, way: str) -> Number:
    scaled = value * 10**digits
    return value if way == "exact" else fmpq(scaled.ceil() if way == "up" else scaled.floor(), 10**digits)


def require_least(game: Game, agent: int, punishment: Punishment) -> None:
    """An exact CE holds the agent to this value, and by guessing with the same chances the agent secures it."""
    (value, chance), state, name = punishment, BRANCHES[agent].guess, game.players[agent]
    subgame = game.with_start(game.states[state])
    policy = stationary(subgame, {state: {AA: chance, BA: 1 - chance}})
    verdict = verify_policy(subgame, policy, maximize={name: -1}, at_least=-value)
    require(verdict.verdict == "proved", f"{name} is not held to {value}: {verdict.reason}", subgame)

    def worth(joint: int) -> Number:
        outcome = game.stages[state].outcomes[joint]
        return outcome.rewards.get(agent, ZERO) + value * game.common_discount * outcome.next.get(state, ZERO)

    # Shapley's inequality, which bounds the agent's value under every policy, with memory or without.
    secured = min(chance * worth(a) + (1 - chance) * worth(b) for a, b in ((AA, AB), (BA, BB)))
    require(secured >= value, f"{name}'s guess secures only {secured}, not {value}", subgame)


def stated_value_is_least(case: tuple[int, str]) -> bool:
    agent, stated = case
    game = Instance().build(as_printed=True).game
    require_least(game, agent, Punishment(number(stated), number("(7 - sqrt(33))/2")))
    return True


def derived_value_is_least(instance: Instance) -> bool:
    game = unscaled_game(instance.payoffs, ONE, instance.discount)
    for agent, branch in BRANCHES.items():
        punishment = harshest_punishment(game, branch.guess, agent)
        require_least(game, agent, punishment)
    return isinstance(punishment.value, Algebraic)


def no_rational_policy_nears_the_optimum(delta: fmpq) -> bool:
    """Round so as to keep A2 in, and tell A1 `in` a little less often, which scales A1's gain below delta."""
    unscaled, scale = Instance().build(as_printed=True), (1 - delta) / 8
    game = shifted(unscaled.game, (scale, scale), delta)
    chance = rounded(unscaled.interval[0], 4, "down") - fmpq(1, 1000)
    punishing, entering = rounded(unscaled.punishing_probability, 4, "down"), fmpq(99, 100)
    verdict = verify_policy(game, entry_policy(game, chance, [punishing] * 2, [entering, ONE]), delta=delta)
    require(
        verdict.verdict != "proved",
        f"at delta = {delta}, even with alpha_2 > 0, the rational probabilities {entering} of in, {chance} at s3 and "
        f"{punishing} in the guessing games give a delta-CE worth {verdict.value}, not -1/2",
        game,
    )
    return True


def normalisation_keeps_the_conflict(delta: fmpq) -> bool:
    game = Instance(delta=delta).build(as_printed=True).game
    verdict = verify_policy(game, entry_policy(game, ONE, [fmpq(2, 3)] * 2), delta=delta)
    reason = f"with alpha_2 < 0 both agents like a at s3, and a rational CE is worth {verdict.value}, not -1/2"
    require(verdict.verdict != "proved", reason, game)
    return True


def printed_probability_is_the_forced_one(instance: Instance) -> bool:
    built = instance.build(as_printed=True)
    verdict = verify_policy(built.game, built.policy)
    reason = f"the forced probability is {built.interval[0]}, not {built.least_value}: {verdict.reason}"
    require(verdict.verdict == "proved", reason, built.game)
    return True


def optimum_is_forced(instance: Instance) -> bool:
    built = instance.build()
    game, (low, high) = built.game, built.interval
    rewards = [reward for stage in game.stages for outcome in stage.outcomes for reward in outcome.rewards.values()]
    require(max(map(abs, rewards)) <= (1 - game.common_discount) / 2, "a reward is outside the normalised range", game)
    require(low == high, f"both agents may go in at any probability from {low} to {high}", game)
    witness = entry_policy(game, low, [built.punishing_probability] * 2)
    require(witness == built.policy, f"the witness does not play the forced probability {low}", game)
    verdict = verify_policy(game, witness, delta=instance.delta or 0, slack="conditional", at_least=HALF)
    require(verdict.verdict == "proved", verdict.reason, game)

    staying_out = {S1: OUT, S2: OUT, S3: 1, GUESS1: AA, GUESS2: AB}
    verdict = verify_policy(game, stationary(game, {state: {joint: ONE} for state, joint in staying_out.items()}))
    require(verdict.verdict == "proved" and verdict.value == -HALF, f"staying out: {verdict.reason}", game)
    return isinstance(low, Algebraic)


def neighbour_fails(case: Neighbour) -> bool:
    built = case.instance.build()
    exact = [built.interval[0], built.punishing_probability, built.punishing_probability]
    chance, *punishing = near = [rounded(value, case.digits, way) for value, way in zip(exact, case.roundings)]
    if near == exact:
        return False
    policy = entry_policy(built.game, chance, punishing, case.entering)
    verdict = verify_policy(built.game, policy, delta=case.instance.delta or 0, slack="conditional")
    require(verdict.verdict == "refuted", f"the probabilities {near} serve too: {verdict.reason}", built.game)
    return True


def nearest_rationals() -> list[Neighbour]:
    """Every rounding of the paper's own witness; with slack, `in` is told less often, as unscaled slack would like."""
    settings = ((Instance(), (ONE, ONE)), (Instance(delta=fmpq(1, 10)), (HALF, fmpq(99, 100))))
    roundings = list(product(["down", "up"], repeat=3))
    return [Neighbour(instance, 12, ways, entering) for instance, entering in settings for ways in roundings]


def _fractions(*texts: str) -> st.SearchStrategy[fmpq]:
    return st.sampled_from([fmpq(text) for text in texts])


_PAYOFFS = st.builds(fmpq, st.integers(1, 12), st.integers(1, 3))
INSTANCES = st.builds(
    Instance,
    st.tuples(_PAYOFFS, _PAYOFFS),
    _fractions("1/2", "1/10", "2/3", "9/10"),
    st.none() | _fractions("0", "1/1000", "1/10", "9/10"),
)
NEIGHBOURS = st.builds(
    Neighbour,
    st.just(Instance()) | INSTANCES,
    st.integers(1, 40),
    st.tuples(*[st.sampled_from(["down", "up", "exact"])] * 3),
    st.tuples(_fractions("1", "99/100", "1/1000"), _fractions("1", "1", "99/100", "0")),
)

LEAST_VALUES = Statement(
    "lmm:min-spi",
    "The least values in the guessing games are irrational",
    "Proved in Q(sqrt(33)): an exact CE attains each stated value, and Shapley's inequality bounds every policy. "
    "The same is done for the values derived from other payoffs and discount factors.",
    [
        ForEach(stated_value_is_least, lambda: [(1, "sqrt(11/3) - 1"), (2, "-sqrt(11/3) + 1")]),
        ForAll(derived_value_is_least, INSTANCES),
    ],
)

IRRATIONAL = Statement(
    "prp:irrational",
    "Only irrational probabilities give the principal more than -1/2",
    "The paper's game, with other payoffs, discount factors and deltas too. The witness and the forced probability "
    "are decided exactly. Of the rational policies, stationary ones within 1e-1 to 1e-40 of the witness are refuted; "
    "the rest follow from `lmm:min-spi` by argument. The failure as printed is that of the paper's own game.",
    [
        ForEach(no_rational_policy_nears_the_optimum, lambda: [fmpq(1, 10)]),
        ForEach(normalisation_keeps_the_conflict, lambda: [ZERO]),
        ForEach(printed_probability_is_the_forced_one, lambda: [Instance()]),
    ],
    Repair(
        "For delta > 0, divide a deviation's gain by the recommendation's probability. Take alpha_2 > 0, and "
        "multiply the agents' rewards at s3 by the discount factor.",
        [
            ForEach(optimum_is_forced, lambda: [Instance(), Instance(delta=fmpq(1, 10))]),
            ForAll(optimum_is_forced, INSTANCES),
            ForEach(neighbour_fails, nearest_rationals),
            ForAll(neighbour_fails, NEIGHBOURS, share=2),
        ],
    ),
)
