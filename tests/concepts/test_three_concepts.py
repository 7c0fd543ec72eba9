"""Pure, correlated and coarse equilibria, against published answers and against oracles that use the definitions."""

from fractions import Fraction
from random import Random

import oracles
import pytest
import sympy
from checker.small_games import any_small_game, reacting_policy, small_game, small_policy
from concepts.pure_oracle import distance, pure_nash, pure_sets
from hypothesis import given, settings
from hypothesis import strategies as st
from questions.known import checked, points

import exactvsi
from benchmarks import models
from exactvsi import example, solve, value_sets
from exactvsi.constructions import centipede, help_ring

CONCEPTS = ("pure", "correlated", "coarse")
SEEDS = st.integers(0, 10**6)


def two_agents(seed):
    """The principal may act, but is not paid, so that the sets are polygons."""
    draw = Random(seed)
    shape = {"acting_principal": draw.random() < 0.4, "ending": draw.random() < 0.3}
    game = small_game(seed, states=draw.randint(1, 3), discount=draw.choice(["0", "1/4", "1/2", "3/5"]), **shape)
    for body in game["states"].values():
        for outcome in body.get("outcomes", []):
            del outcome["rewards"]["principal"]
    return game


def floats(vertices):
    return [[float(x) for x in vertex] for vertex in vertices]


def mirrored(vertices):
    return sorted({*map(tuple, vertices), *((y, x) for x, y in vertices)})


def test_the_example_of_abreu_and_sannikov_is_exact(tmp_path):
    """The vertices are those of their Figure 1, to the six places that polygon iteration and QuantEcon agree on."""
    game = example("abreu-sannikov").averaged()
    sets = value_sets(game, equilibrium="pure")
    known = [(1.125682, 2.8), (7.337705, 0), (7.337705, 10.982625), (7.86309, 0), (15.56309, 9.1), (19.791798, 2.8)]
    assert sets.exact and checked(game, sets.certificate, tmp_path).exact
    assert floats(sets.sets["play"]) == [pytest.approx(vertex, abs=1e-6) for vertex in known]


def test_a_mediator_helps_in_an_impatient_dilemma():
    game = example("dilemma").with_discount("0.2475").averaged()
    sets = value_sets(game, equilibrium="pure")
    assert sets.exact and max(row for row, _ in floats(sets.sets["play"])) == pytest.approx(9.523097, abs=1e-6)
    verdicts = [exactvsi.verify_at_least(game, "9.7", maximize="Row", equilibrium=name).verdict for name in CONCEPTS]
    assert verdicts == ["refuted", "proved", "proved"]


def test_the_two_state_dilemma_of_abreu_brooks_and_sannikov():
    sets = value_sets(models.two_state_dilemma().averaged(), equilibrium="pure")
    low = mirrored([(8 / 11, 8 / 11), (2.177273, 8 / 11), (1.983333, 4 / 3), (19 / 11, 19 / 11)])
    high = mirrored([(14 / 11, 14 / 11), (2.922727, 14 / 11), (25 / 11, 25 / 11)])
    for found, known in zip(sets.sets.values(), (low, high)):
        assert sets.exact and floats(found) == [pytest.approx(vertex, abs=1e-6) for vertex in known]


def test_committing_before_the_advice_raises_welfare():
    rows = [[3, 1, 4], [4, 2, 0], [1, 0, 0]]
    game = exactvsi.repeated_game([rows, list(zip(*rows))], discount=0)
    assert [solve(game, epsilon=0, equilibrium=name).value for name in CONCEPTS] == [4, 4, Fraction(24, 5)]


@pytest.mark.parametrize(
    ("players", "discount", "welfare"), [(4, "1/3", 4), (4, "0.33", 0), (8, "3/7", 8), (8, "0.42", 0)]
)
def test_public_goods_with_many_agents(players, discount, welfare):
    """Grim trigger holds from (N - 2) / (2N - 2), and below that not even a mediator gets a contribution."""
    solution = solve(models.public_goods(players, discount).averaged(), epsilon=0, equilibrium="pure")
    assert solution.value == solution.upper == welfare


@given(SEEDS)
@settings(max_examples=12)
def test_pure_sets_are_those_of_polygon_iteration(seed):
    game = exactvsi.game_from_dict(data := two_agents(seed))
    sets = value_sets(game, epsilon="1e-5", equilibrium="pure")
    assert sets.status == "solved" and exactvsi.check(game, sets.certificate)
    for state, polygon in pure_sets(data, rounds=40).items():
        assert bool(polygon) == bool(sets.sets[state])
        assert not polygon or distance(polygon, floats(sets.sets[state])) < 1e-3


@pytest.mark.parametrize("seed", range(8))
def test_each_concept_lies_in_the_next(seed):
    """An equilibrium under one concept is never worth more than the bound under a wider one."""
    data, draw = any_small_game(seed), Random(seed)
    weights = {agent: draw.choice([-2, -1, 1, 2]) for agent in data["agents"]}
    game, best = exactvsi.game_from_dict(data), None
    for name in CONCEPTS:
        solution = solve(game, maximize=weights, epsilon="1/10", delta=0, equilibrium=name)
        if solution.status == "empty":
            assert name == "pure"
            continue
        assert (solution.status, solution.slack) == ("solved", 0) and (best is None or best <= solution.upper)
        judged = oracles.evaluate(data, solution.policy, weights, equilibrium=name)
        assert judged.slack < 1e-9 and judged.value > solution.value - 1e-9
        best = solution.value if best is None else max(best, solution.value)


@pytest.mark.parametrize("game", [example("breakup"), centipede(), models.risk_sharing(2, 3)])
def test_pure_equals_correlated_where_one_player_moves_at_a_time(game):
    pure, correlated = (value_sets(game, equilibrium=name) for name in CONCEPTS[:2])
    assert pure.exact and correlated.exact and pure.sets == correlated.sets


def test_a_hidden_action_of_the_principal_is_no_turn():
    """The agent who sees her action always guesses it, and earns 1 for ever at discount 1/2."""
    game = example("guessing")
    assert solve(game, maximize="A=-1", epsilon=0).value == exactvsi.number(str(1 - sympy.sqrt(sympy.Rational(11, 3))))
    least = min(oracles.real(outcome.rewards[1]) for outcome in game.stages[0].outcomes if outcome.rewards)
    found = solve(game, maximize="A=-1", epsilon=0, equilibrium="pure").value
    assert -float(found) == pytest.approx(least / (1 - oracles.real(game.discount)))


@given(SEEDS, st.integers(1, 3), st.booleans())
@settings(max_examples=30)
def test_one_shot_answers_are_the_textbook_ones(seed, agents, acting_principal):
    data = small_game(seed, agents=agents, states=1, discount="0", acting_principal=acting_principal)
    game, nash = exactvsi.game_from_dict(data), [rewards.get("principal", 0) for rewards in pure_nash(data)]
    pure, correlated, coarse = (solve(game, epsilon=0, maximize="principal", equilibrium=name) for name in CONCEPTS)
    assert pure.value == pure.upper == max(nash, default=None) and (pure.status == "empty") == (not nash)
    for found, is_coarse in ((correlated, False), (coarse, True)):
        assert float(found.value) == pytest.approx(oracles.one_shot_optimum(data, {"principal": 1}, coarse=is_coarse))


@given(SEEDS, st.sampled_from(["pure", "coarse"]), st.booleans())
@settings(max_examples=60)
def test_a_policy_has_the_slack_of_the_definition(seed, name, reacting):
    data = any_small_game(seed)
    written, game = (reacting_policy if reacting else small_policy)(data, seed), exactvsi.game_from_dict(data)
    policy, judged = (
        exactvsi.policy_from_dict(written, game),
        oracles.evaluate(data, written, exact=True, equilibrium=name),
    )
    verdict = exactvsi.verify_policy(game, policy, equilibrium=name)
    assert (verdict.value, verdict.slack) == (judged.value, judged.slack)
    assert verdict.verdict == ("refuted" if judged.slack else "proved")
    assert exactvsi.verify_policy(game, policy, equilibrium=name, on_path=True).slack == judged.slack_on_path
    small = exactvsi.explain(policy, equilibrium=name).policy
    assert oracles.evaluate(data, small, exact=True, equilibrium=name) == judged


def test_a_lottery_over_punishment_deters_only_while_it_is_hidden():
    """Half the time cooperation is followed by defection for ever. Whoever sees that coming defects at once."""
    game = example("dilemma")
    cooperate, defect = ({"Row": f"r{k}", "Col": f"c{k}"} for k in (0, 1))
    moves = [{"prob": "1/2", "play": cooperate, "next": {"play": node}} for node in ("play", "sulk")]
    sulk = {"state": "play", "moves": [{"prob": 1, "play": defect, "next": {"play": "sulk"}}]}
    punish = {agent: {"play": "sulk"} for agent in game.agents}
    policy = exactvsi.policy_from_dict(
        {"nodes": {"play": {"state": "play", "moves": moves}, "sulk": sulk}, "punish": punish}, game
    )
    pure, correlated, coarse = (exactvsi.verify_policy(game, policy, equilibrium=name) for name in CONCEPTS)
    assert (pure.verdict, correlated.verdict, coarse.verdict) == ("refuted", "proved", "proved")
    assert pure.deviation.gain == Fraction(1, 2) and pure.slack == pure.deviation.conditional_gain == 10 - 9
    assert pure.deviation.plan == {"play": {"Row=r0, Col=c0 (move 2)": "r1"}}


def test_sets_with_a_paid_principal_and_three_agents():
    game = models.contribution().averaged()
    pure = value_sets(game, equilibrium="pure", epsilon="1/20")
    assert pure.status == "solved" and pure.coordinates == ("A", "B", "C")
    everyone = points([(3 + 20 * Fraction(1, 3),) * 3])[0]  # all contribute; the good state has a third of the weight
    assert exactvsi.verify_inducible(game, dict(zip("ABC", everyone)), equilibrium="pure").verdict == "proved"
    paid = value_sets(help_ring(agents=2), equilibrium="coarse")
    assert (
        paid.coordinates[0] == "principal" and max(vertex[0] for vertex in paid.sets[paid.certificate.states[0]]) == 1
    )


def test_an_unknown_concept_is_refused_by_name():
    with pytest.raises(exactvsi.InputError, match=r"equilibrium.*nash"):
        solve(example("dilemma"), equilibrium="nash")
    with pytest.raises(exactvsi.InputError, match="correlated equilibria only"):
        solve(example("dilemma"), equilibrium="pure", method="grid")


@pytest.mark.parametrize("name", CONCEPTS)
def test_grim_trigger_has_one_threshold_since_it_hides_nothing(name):
    """Defecting gains 10 - 9 once and loses 9 - 3 for ever."""
    game = example("dilemma")
    found = exactvsi.threshold(game, policy=exactvsi.named_strategy(game, "grim"), equilibrium=name)
    assert found.exact == Fraction(1, 7) and found.low.discount < Fraction(1, 7) <= found.high.discount
