"""What theory says of signals and rounds, on seeded random games, and against an oracle."""

from copy import deepcopy
from fractions import Fraction
from random import Random

import pytest
from oracles import real
from wider.signal_oracle import Signalled, inner, outer, over_rounds, random_game

from exactvsi import example, game_from_dict, solve, value_sets, verify_at_most, verify_inducible

CONCEPTS = ["pure", "correlated", "coarse"]
EPSILON = "1/20"


def with_signals(data, signal_of):
    data = deepcopy(data)
    for body in data["states"].values():
        for outcome in body["outcomes"]:
            outcome["signal"] = signal_of(outcome)
    return game_from_dict(data)


def bracket(game, concept, **options):
    """Of true equilibria only."""
    found = solve(game, epsilon=EPSILON, delta=0, equilibrium=concept, **options)
    assert found.status != "stopped"
    return None if found.status == "empty" else (found.value, found.upper)


def overlap(one, other):
    return one == other or (one[0] <= other[1] and other[0] <= one[1])


@pytest.mark.parametrize("concept", CONCEPTS)
@pytest.mark.parametrize("seed", range(3))
def test_signals_that_reveal_the_actions_change_nothing(seed, concept):
    data = random_game(seed, states=1 + seed % 2, signals="")
    seen, revealed = game_from_dict(data), with_signals(data, lambda outcome: "".join(outcome["play"].values()))
    for game, maximize in ((revealed, "welfare"), (seen.with_noise(0), "A=-1"), (seen.with_tremble(0), "A=1,B=-1")):
        assert overlap(bracket(seen, concept, maximize=maximize), bracket(game, concept, maximize=maximize))


@pytest.mark.parametrize("seed", range(4))
def test_garbling_a_signal_never_enlarges_the_pure_set(seed):
    """Kandori's theorem. Somewhere it must shrink, or the comparison would show nothing."""
    data, kept = random_game(seed, discounts=("3/5", "3/5")), Fraction(Random(seed).randint(6, 9), 10)

    def garbled(outcome):
        good = kept * Fraction(outcome["signal"]["g"]) + (1 - kept) * Fraction(outcome["signal"]["b"])
        return {"g": good, "b": 1 - good}

    losses = []
    for maximize in ("welfare", "A", "B=-1"):
        sharp, blurred = (
            bracket(own, "pure", maximize=maximize) for own in (game_from_dict(data), with_signals(data, garbled))
        )
        assert blurred is None or blurred[0] <= sharp[1]
        losses.append(blurred is not None and blurred[1] < sharp[0])
    assert any(losses) or seed


@pytest.mark.parametrize("concept", ["pure", "correlated"])
@pytest.mark.parametrize("seed", range(4))
def test_signals_that_say_nothing_leave_only_the_stage_equilibria(seed, concept):
    data = random_game(seed, discounts=("3/4", "3/4"))
    game = with_signals(data, lambda outcome: {"g": "1/3", "b": "2/3"}).averaged()
    for weights in ((1, 1), (-1, 2)):
        once = over_rounds(Signalled(data, concept), 1, [weights])
        value, upper = map(real, bracket(game, concept, maximize=dict(zip("AB", weights))))
        assert value - 1e-7 <= once <= upper + 1e-7


@pytest.mark.parametrize("concept", CONCEPTS)
@pytest.mark.parametrize("seed", range(4))
def test_an_oracle_brackets_the_optimum(seed, concept):
    data = random_game(seed, states=1 + (seed == 3))
    found, above = bracket(game_from_dict(data), concept), outer(Signalled(data, concept), sides=8 if seed == 3 else 16)
    below = inner(Signalled(data, "pure"))
    assert below - 1e-7 <= real(found[1]) and real(found[0]) <= above + 1e-6
    assert above - real(found[1]) < 0.15 * above  # or the oracle would let anything through


@pytest.mark.parametrize("concept", CONCEPTS)
@pytest.mark.parametrize("seed", range(6))
def test_rounds_agree_with_one_program_over_all_histories(seed, concept):
    """With and without signals, states, discounting and unequal patience; and with each kind of objective."""
    draw = Random(seed)
    factors = [("1", "1"), ("1", "1/2"), ("9/10", "9/10")][seed % 3]
    data = random_game(seed, states=1 + seed % 2, signals="gb" * (seed < 3), discounts=factors)
    for body in data["states"].values():  # so that the last round has several equilibria
        for outcome, paid in zip(body["outcomes"], [(6, 5), (0, 4), (4, 1), (2, 3)]):
            outcome["rewards"] = {agent: own + draw.randint(0, 1) for agent, own in zip("AB", paid)}
    rounds = 3 if seed in (0, 4) else 2
    game, oracle = game_from_dict(data | {"rounds": rounds}), Signalled(data, concept)
    sets = value_sets(game, equilibrium=concept)
    assert sets.exact
    for weights in ((1, 1), (-1, 0), (2, -1), (-1, -3)):
        height = max(sum(w * real(x) for w, x in zip(weights, vertex)) for vertex in sets.sets["s0"])
        assert height == pytest.approx(over_rounds(oracle, rounds, [weights]))
    floor = 4 * rounds
    fair = solve(game, maximize="min(A, 2*B - A)", subject_to=f"B <= {floor}", equilibrium=concept)
    expected = over_rounds(oracle, rounds, [(1, 0), (-1, 2)], [((0, -1), -floor)])
    assert fair.upper == fair.value and (fair.value and real(fair.value)) == pytest.approx(expected)
    worst = solve(game, minimize="A", equilibrium=concept)
    assert worst.lower == worst.value and -real(worst.value) == pytest.approx(over_rounds(oracle, rounds, [(-1, 0)]))
    vertex = dict(zip("AB", sets.sets["s0"][0]))
    assert verify_inducible(game, vertex, equilibrium=concept).verdict == "proved"
    assert verify_inducible(game, {"A": vertex["A"] - Fraction(1, 1000)}, equilibrium=concept).verdict == "refuted"


@pytest.mark.parametrize("signals", ["", "gb"])
def test_the_search_in_floats_agrees_over_rounds(signals):
    """Slack keeps a question from the exact induction."""
    data = random_game(1, signals=signals, discounts=("1", "1"))
    game, best = game_from_dict(data | {"rounds": 2}), over_rounds(Signalled(data, "correlated"), 2, [(1, 1)])
    assert verify_at_most(game, round(best + 0.5, 3), delta="1e-4").verdict == "proved"
    assert verify_at_most(game, round(best - 0.5, 3), delta="1e-4").verdict == "refuted"


@pytest.mark.parametrize("subject_to", [(), "Row >= 1"])
def test_a_last_round_without_a_pure_equilibrium_leaves_none(subject_to):
    game = example("pennies").with_rounds(3).with_discount(1)
    assert solve(game, equilibrium="pure", subject_to=subject_to).status == "empty"


@pytest.mark.parametrize(("condition", "status"), [("Row >= 0", "solved"), ("Row >= 1", "empty")])
def test_a_game_that_is_over_is_worth_0(condition, status):
    assert solve(example("cooperation").with_start("end"), subject_to=condition).status == status
