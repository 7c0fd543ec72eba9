"""The irrational game against SymPy's algebra, the paper's table of rewards, and the checker."""

from dataclasses import replace

import pytest
import sympy
from flint import fmpq

from exactvsi import InputError, check, number, verify_policy
from exactvsi.constructions import irrational
from exactvsi.constructions.irrational_game import AA, AB, BA, GUESS1, GUESS2, S1, S2, S3, entry_policy, shifted
from exactvsi.constructions.witnessed import stationary

LEAST, PUNISHING = number("sqrt(11/3) - 1"), number("(7 - sqrt(33))/2")
ONE, TENTH = fmpq(1), fmpq(1, 10)


def agent_rewards(game):
    return {
        (stage.name, "".join(game.play(state, joint).values()), player): str(reward)
        for state, stage in enumerate(game.stages)
        for joint, outcome in enumerate(stage.outcomes)
        for player, reward in outcome.rewards.items()
        if player
    }


def test_the_printed_rewards_are_the_papers():
    assert agent_rewards(irrational(as_printed=True).game) == {
        ("s3", "a", 1): "4",
        ("s3", "a", 2): "-2",
        ("s1'", "aa", 1): "1",
        ("s1'", "bb", 1): "2",
        ("s2'", "aa", 2): "-1",
        ("s2'", "bb", 2): "-2",
    }


def test_the_repaired_game_forces_the_papers_numbers_and_its_certificate_replays():
    built = irrational()
    assert (built.interval, built.punishing_probability) == ((LEAST, LEAST), PUNISHING)
    verdict = verify_policy(built.game, built.policy, at_least="1/2")
    assert (verdict.verdict, verdict.value, verdict.slack) == ("proved", fmpq(1, 2), 0)
    check(built.game, verdict.certificate)
    assert verify_policy(built.game, built.policy, maximize="A1").value == LEAST / 16
    assert verify_policy(built.game, built.policy, maximize="A2").value == -LEAST / 32


@pytest.mark.parametrize(
    ("u", "w", "discount"), [("1", "2", "1/2"), ("3", "5", "9/10"), ("7/2", "1/3", "1/10"), ("4", "4", "2/3")]
)
def test_other_payoffs_give_the_value_of_shapleys_equation(u, w, discount):
    built = irrational(payoffs=(u, w), discount=discount)
    v = sympy.Symbol("v", positive=True)
    a, b = (sympy.Rational(payoff) + sympy.Rational(discount) * v for payoff in (u, w))
    (value,) = sympy.solve(v * (a + b) - a * b, v)  # the matrix game diag(a, b) has the value ab/(a + b)
    assert sympy.simplify(sympy.sympify(str(built.least_value)) - value) == 0
    assert sympy.simplify(sympy.sympify(str(built.punishing_probability)) - (b / (a + b)).subs(v, value)) == 0
    assert verify_policy(built.game, built.policy, at_least="1/2").verdict == "proved"


@pytest.mark.parametrize(("step", "agent"), [(1, "A2"), (-1, "A1")])
def test_a_millionth_either_way_loses_one_agent(step, agent):
    game = irrational().game
    verdict = verify_policy(game, entry_policy(game, LEAST + fmpq(step, 10**6), [PUNISHING] * 2))
    # A1 gets 1/4 two steps on, and A2 pays 1/8 one step on: 1/16 either way.
    assert (verdict.verdict, verdict.deviation.agent, verdict.slack) == ("refuted", agent, fmpq(1, 16 * 10**6))


def test_as_printed_the_forced_probability_has_a_factor_of_the_discount():
    built = irrational(as_printed=True)
    assert built.interval == (LEAST / 2, LEAST / 2)
    assert verify_policy(built.game, built.policy).deviation.gain == LEAST / 2
    assert verify_policy(built.game, entry_policy(built.game, LEAST / 2, [PUNISHING] * 2)).verdict == "proved"


def test_in_then_out_is_worth_0_and_is_no_equilibrium():
    game = irrational().game
    verdict = verify_policy(game, entry_policy(game, LEAST, [PUNISHING] * 2, [ONE, 0 * ONE]))
    assert (verdict.verdict, verdict.value, verdict.deviation.agent) == ("refuted", 0, "A1")


def test_the_printed_normalisation_leaves_its_range_and_forces_nothing():
    built = irrational(as_printed=True, delta=0)
    assert built.game.stages[S3].outcomes[0].rewards[2] == fmpq(1, 2)
    assert built.interval == (LEAST / 2, 1)
    rational = entry_policy(built.game, ONE, [fmpq(2, 3)] * 2)
    assert verify_policy(built.game, rational, at_least="1/2").verdict == "proved"


@pytest.mark.parametrize("delta", ["1/10", "9/10"])
def test_the_shift_uses_up_the_conditional_slack_exactly(delta):
    built = irrational(delta=delta)
    assert built.interval == (LEAST, LEAST)
    assert verify_policy(built.game, built.policy).conditional_slack == number(delta)


@pytest.mark.parametrize(
    ("entering", "chance", "punishing"),
    [("0.97", "0.44", "0.63"), ("0.9997", "0.4573", "0.6277"), ("0.999997", "0.457426", "0.627719")],
)
def test_unscaled_slack_lets_rational_policies_approach_the_optimum(entering, chance, punishing):
    game = shifted(irrational(as_printed=True).game, (TENTH, TENTH), TENTH)
    policy = entry_policy(game, number(chance), [number(punishing)] * 2, [number(entering), ONE])
    verdict = verify_policy(game, policy, delta=TENTH)
    assert (verdict.verdict, verdict.value) == ("proved", number(entering) - fmpq(1, 2))
    assert verify_policy(game, policy, delta=TENTH, slack="conditional").verdict == "refuted"


def test_plain_rounding_fails_but_a_copy_of_in_halves_the_gain():
    game = shifted(irrational(as_printed=True).game, (TENTH, TENTH), TENTH)
    rounded = entry_policy(game, fmpq(9, 20), [fmpq(2, 3), fmpq(5, 8)])
    assert verify_policy(game, rounded).slack == fmpq(21, 200)

    stages = list(game.stages)
    for agent, state in ((1, S1), (2, S2)):
        outcomes = (*stages[state].outcomes, stages[state].outcomes[0])
        stages[state] = replace(stages[state], actions={agent: ("in", "out", "a")}, outcomes=outcomes)
    game, half = replace(game, stages=tuple(stages)), fmpq(1, 2)
    chances = {S1: {0: half, 2: half}, S2: {0: half, 2: half}, S3: {0: fmpq(9, 20), 1: fmpq(11, 20)}}
    chances |= {state: {AA: fmpq(5, 8), BA: fmpq(3, 8)} for state in (GUESS1, GUESS2)}
    assert verify_policy(game, stationary(game, chances), delta=TENTH, at_least=half).verdict == "proved"


def test_staying_out_is_a_rational_equilibrium_of_the_least_value():
    game = irrational().game
    policy = stationary(game, {S1: {1: ONE}, S2: {1: ONE}, GUESS2: {AB: ONE}})
    verdict = verify_policy(game, policy)
    assert (verdict.verdict, verdict.value) == ("proved", fmpq(-1, 2))


@pytest.mark.parametrize(
    "bad", [{"payoffs": (1,)}, {"payoffs": "12"}, {"payoffs": (0, 1)}, {"discount": 0}, {"discount": 1}, {"delta": 1}]
)
def test_a_bad_parameter_is_named(bad):
    with pytest.raises(InputError) as refusal:
        irrational(**bad)
    assert [refusal.value.place] == list(bad)
