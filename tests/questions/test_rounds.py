"""True equilibria by default, bounds that are never lost, and a policy even where the search stops."""

from fractions import Fraction
from itertools import product
from random import Random

import pytest
from oracles import evaluate

from benchmarks import models
from benchmarks.ties import distance, tied_game
from exactvsi import game_from_function, number, repeated_game, solve, value_sets, verify_at_least
from exactvsi.model.objective import Objective
from exactvsi.questions.accuracy import default_epsilon

PATIENT = ["0.999999", "0.999999999"]
CONCEPTS = ["correlated", "pure", "coarse"]


def staged(rows_at, following, states, discount):
    def step(state, play):
        row, col = int(play["A"]), int(play["B"])
        return dict(zip("AB", rows_at(state)[row][col])), following(state, row, col)

    menus = {state: dict.fromkeys("AB", list("012")[: len(rows_at(state))]) for state in states}
    return game_from_function(step, menus | {"over": None}, agents=["A", "B"], discount=discount)


def rounds_of_three_actions(rounds, discount):
    """After Benoit and Krishna: all rounds but the last can pay 8, and the last pays 6."""
    rows = [[(4, 4), (0, 5), (0, 0)], [(5, 0), (1, 1), (0, 0)], [(0, 0), (0, 0), (3, 3)]]
    names = [*map(str, range(rounds)), "over"]
    return staged(lambda _: rows, lambda state, *_: names[int(state) + 1], names[:-1], discount)


def test_no_slack_is_allowed_unasked():
    """Abreu's oligopoly. A stage is worth 18 only from the discount 1/4, and the stage equilibrium is worth 14."""
    rows = [[10, 3, 0], [15, 7, -4], [7, 5, -15]]
    game = repeated_game([rows, [list(column) for column in zip(*rows)]], discount="0.249").averaged()
    found = solve(game, equilibrium="pure")
    assert (found.status, found.value, found.slack) == ("solved", 14, 0) and found.upper < 14.1
    assert solve(game, equilibrium="pure", epsilon="0.05", delta="0.05").status == "solved"


@pytest.mark.parametrize("concept", CONCEPTS)
@pytest.mark.parametrize("discount", PATIENT)
def test_a_patient_game_with_little_at_stake(discount, concept):
    """One radio sends now, and the other next."""
    game, best = models.medium_access(discount), number("0.9") * (1 + number(discount))
    found = solve(game, equilibrium=concept)
    assert (found.status, found.slack) == ("solved", 0) and found.value <= best <= found.upper < found.value + 1e-9
    assert best / 1010 <= default_epsilon(game, Objective.of(game)) <= best / 1000


@pytest.mark.parametrize("concept", CONCEPTS)
@pytest.mark.parametrize(("rounds", "discount"), [(3, PATIENT[1]), (10, PATIENT[0]), (4, "0.9")])
def test_a_patient_game_that_ends_and_needs_threats(rounds, discount, concept):
    found, g = solve(rounds_of_three_actions(rounds, discount), equilibrium=concept), number(discount)
    pure = 8 * sum(g**k for k in range(rounds - 1)) + 6 * g ** (rounds - 1)
    assert (found.status, found.slack) == ("solved", 0)
    assert pure <= found.upper <= found.value + rounds * number("8/1000") and (concept != "pure" or found.value <= pure)


@pytest.mark.parametrize(("cards", "discount"), [(3, PATIENT[1]), (4, "0.9")])
def test_a_symmetric_zero_sum_game_with_no_cycle_is_worth_nothing(cards, discount):
    found = solve(models.goofspiel(cards, discount), maximize="A", epsilon=0)
    assert (found.status, found.upper, found.value, found.slack) == ("solved", 0, 0, 0)


def test_an_optimum_at_which_all_are_indifferent():
    """Row's minmax value is 19/7, and Col, who gets 1 either way against the top row, may as well mix to that end."""
    game = repeated_game([[[4, 1], [1, 5]], [[1, 1], [1, 5]]], discount="1/4").averaged()
    assert verify_at_least(game, "-19/7", maximize={game.agents[0]: -1}).verdict == "proved"


def test_the_exact_optimum_is_sought_from_what_the_default_run_proves():
    rewards = {"s": [[(0, 0), (1, 1)], [(1, 0), (0, 1)]], "t": [[(0, 0), (1, 1)], [(0, 1), (0, 0)]]}
    moves = {("s", 0, 1): {"s": "1/2", "t": "1/2"}, ("s", 1, 0): "s", ("t", 1, 1): "s"}
    game = staged(rewards.get, lambda *key: moves.get(key, "t"), "st", "1/3").averaged()
    usual = solve(game, maximize="A=-1")
    for epsilon in (0, "1e-13"):
        finer = solve(game, maximize="A=-1", epsilon=epsilon, delta=0, time_limit=4)
        assert usual.value <= finer.value <= finer.upper <= usual.upper + 1e-11 and finer.slack == 0
    assert solve(game, maximize="A=-1", epsilon=0).upper <= number("-0.7999")  # a policy is worth -4/5


def test_exact_sets_are_sought_from_those_of_the_default_run():
    game = models.contribution()
    usual, finer = value_sets(game, equilibrium="pure"), value_sets(game, equilibrium="pure", epsilon=0)
    assert usual.delta == finer.delta == 0 and finer.epsilon <= usual.epsilon
    assert all(distance(v, usual.sets[state]) < 1e-7 for state, vertices in finer.sets.items() for v in vertices)


@pytest.mark.parametrize("build", [models.booms, lambda: models.risk_sharing(2, 200, "0.4")])
def test_pure_sets_with_long_vertices_have_true_equilibria_near_them(build):
    found = value_sets(build().averaged(), equilibrium="pure", epsilon="1e-5")
    assert (found.status, found.delta) == ("solved", 0) and 0 < found.epsilon <= 1e-5


def test_a_run_that_stops_has_a_stationary_policy():
    """Each state is a dilemma whose moves are too weak to matter, so defecting for ever is an equilibrium."""
    draw, states = Random(0), [f"s{k}" for k in range(150)]
    bonus = {state: Fraction(draw.randrange(100), 100) for state in states}
    moves = {key: draw.choice(states) for key in product(states, range(2), range(2))}

    def rows(state):
        return [[(x + bonus[state], y) for x, y in row] for row in ([(30, 30), (0, 50)], [(50, 0), (10, 10)])]

    game = staged(rows, lambda *key: moves[key], states, "1/3")
    found = solve(game, maximize="A", time_limit=0)
    assert (found.status, found.slack) == ("stopped", 0) and 15 <= found.value <= found.upper
    assert evaluate(game, found.policy).slack < 1e-9


@pytest.mark.parametrize("concept", CONCEPTS)
def test_a_long_finitely_repeated_dilemma_unravels(concept):
    names, g = [*map(str, range(200)), "over"], number("0.99")
    game = staged(lambda _: [[(3, 3), (0, 5)], [(5, 0), (1, 1)]], lambda s, *_: names[int(s) + 1], names[:-1], g)
    found = solve(game, equilibrium=concept)
    assert found.value <= 2 * (1 - g**200) / (1 - g) <= found.upper < found.value + 1e-8


def test_a_guess_in_too_large_a_field_is_only_a_failed_guess():
    """The vertices and the values of this game are recognised in two fields whose join has degree 64."""
    for concept in ("correlated", "coarse"):
        assert value_sets(tied_game(641), epsilon="1/100", equilibrium=concept).status == "solved"
