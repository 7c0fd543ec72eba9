"""Forged certificates about constrained objectives, rounds, noise and the discount factor 1."""

import re
from copy import deepcopy
from dataclasses import replace

import pytest
from flint import fmpq

from benchmarks.wider import SEVERAL_EQUILIBRIA, SMALL_DILEMMA, UNEVEN, matrix
from exactvsi import (
    InputError,
    InvalidCertificate,
    Policy,
    check,
    game_from_dict,
    solve,
    verify_at_least,
    verify_at_most,
)
from exactvsi.checker.certificate import Bound, Certificate, Cut, Evidence
from exactvsi.checker.claims import EXACT, AtLeast, AtMost, Empty, Inducible, Optimum, Restricted
from exactvsi.checker.overrides import as_when_solved
from exactvsi.checker.replay import Replay
from exactvsi.checker.statements import confirmed
from exactvsi.formats.certificate_json import certificate_from_dict, certificate_to_dict
from exactvsi.model.goals import asked_objective
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Move, Node

ZERO, ONE, HAIR = fmpq(0), fmpq(1), fmpq(1, 10**40)
GAME = matrix(UNEVEN, "3/5").averaged().under("pure")  # its set has the vertices (1, 1), (1, 9/2), (4, 3) and (6, 1)
FEASIBLE = Cut(0, {1: ONE, 2: fmpq(2)}, fmpq(10), {}, [{0: {0: ONE}}] * 4, {}, rank=0)


def priced(claim, prices, maximize="Row", subject_to="Col >= 4", direction=FEASIBLE.direction):
    """Row + 2 Col is at most 10, so with Col >= 4 Row gets at most 2."""
    objective = asked_objective(GAME, maximize, None, subject_to)
    evidence = Evidence(cuts=[FEASIBLE], bounds=[Bound(0, direction, {0: ONE})], prices=tuple(map(fmpq, prices)))
    return confirmed(GAME, Certificate.about(GAME, objective, Restricted(claim), evidence)).statement.sentence


def test_prices_turn_a_cut_into_a_bound():
    assert priced(Optimum(fmpq(2)), (1, 2)).endswith("at the start have Col at least 4 has Row above 2.")
    assert priced(Optimum(fmpq(10, 3)), (1, 2), "min(Row, Col)", ()).count("has min(Row, Col) above 10/3")
    assert priced(Empty(), (0, 1, 2), subject_to=["Row >= 3", "Col >= 4"]).startswith("There is no ")


@pytest.mark.parametrize(
    ("claim", "prices", "changes"),
    [
        (Optimum(2 - HAIR), (1, 2), {}),
        (Optimum(fmpq(2)), (1, 3), {}),  # prices of another direction than the bound's
        (Optimum(fmpq(2)), (1,), {}),
        (Optimum(fmpq(2)), (1, 2, 0), {}),
        (Optimum(fmpq(2)), (), {}),
        (Optimum(fmpq(2)), (1, -2), {"subject_to": "Col <= 4"}),
        (Optimum(fmpq(2)), (1, 2), {"subject_to": "Col >= 3"}),
        (Optimum(fmpq(2)), (1, 2), {"maximize": "Row + 1"}),
        (Optimum(fmpq(7)), (), {"maximize": "Row + 1"}),
        (Optimum(fmpq(3)), (1, 2), {"maximize": "min(Row, Col)", "subject_to": ()}),
        (Empty(), (1, 2), {"maximize": "Row - 5"}),  # a negative bound is no contradiction
        (Empty(), (0, 1, 2), {"subject_to": ["Row >= 2", "Col >= 4"]}),
        (Empty(), (0, 0), {}),
        (AtLeast(False, fmpq(2), EXACT), (1, 2), {}),
        (Inducible(False, {1: fmpq(3)}, ZERO, EXACT), (0, 1, 2), {"subject_to": ["Row >= 3", "Col >= 4"]}),
    ],
)
def test_forged_prices_prove_nothing(claim, prices, changes):
    with pytest.raises(InvalidCertificate):
        priced(claim, prices, **changes)


@pytest.fixture(scope="module")
def saved():
    return certificate_to_dict(solve(GAME, maximize="Row", subject_to="Col >= 4", equilibrium="pure").certificate)


@pytest.mark.parametrize(
    "forge",
    [
        lambda data: data["objective"]["constraints"][0].update(constant="-4000001/1000000"),  # the policy misses it
        lambda data: data["objective"].update(constraints=[]),
        lambda data: data["objective"].update(terms=[{"weights": {"2": "1"}, "constant": "0"}]),
        lambda data: data["objective"]["terms"].append({"weights": {"2": "1"}, "constant": "-3"}),
        lambda data: data["objective"]["terms"].append({"weights": {"7": "1"}, "constant": "0"}),
        lambda data: data.update(claim=data["claim"]["claim"]),  # whose sentence would leave the constraint out
        lambda data: data.update(objective={"1": "1"}),
        lambda data: data.update(claim={"kind": "restricted", "claim": data["claim"]}),
        lambda data: data["objective"].update(terms=[]),
    ],
)
def test_a_changed_objective_is_refused(saved, forge):
    assert check(GAME, certificate_from_dict(saved, GAME)).claim.upper == 2
    forge(data := deepcopy(saved))
    with pytest.raises((InvalidCertificate, InputError)):
        check(GAME, certificate_from_dict(data, GAME))


@pytest.mark.parametrize(
    ("verify", "bound", "verdict", "words"),
    [
        (verify_at_least, 2, "proved", "No .* has welfare below 2"),
        (verify_at_least, "2.1", "refuted", "Some .* has welfare below 2.1"),
        (verify_at_most, 2, "proved", "Some .* has welfare at most 2"),
        (verify_at_most, "1.9", "refuted", "No .* has welfare at most 1.9"),
    ],
)
def test_a_bound_on_the_worst_equilibrium_is_worded_from_its_own_side(verify, bound, verdict, words):
    found = verify(GAME, bound, minimize="welfare", equilibrium="pure")
    assert found.verdict == verdict and re.match(words, found.reason) and found.upper is None and found.lower <= 2


def ending(chance):
    """A pays 1 in each period, and the game goes on with this chance."""
    outcome = {"rewards": {"A": 1}, "next": {"on": chance, "end": 1 - chance}}
    return game_from_dict({"discount": 1, "agents": ["A"], "states": {"on": {"outcomes": [outcome]}, "end": {}}})


def test_an_error_in_an_estimate_counts_for_the_longest_play():
    """The value is 10. Guessing 20 is off by only 1 in one step."""
    game = ending(fmpq(9, 10))
    policy = Policy(game, (Node("on", 0, (Move(ONE, 0, {}),)),), {0: ONE})
    replay = Replay(game, Objective.of(game), Evidence(policy=policy, values={2: {0: fmpq(20)}}))
    assert (replay.value, replay.upper()) == (10, 10)
    with pytest.raises(InvalidCertificate, match="leave the range"):
        Replay(game, Objective.of(game), Evidence(box={1: [(ZERO, 10 - HAIR), (ZERO, ZERO)]}))


def test_the_longest_play_is_over_all_joint_actions():
    quick, slow = (
        {"play": {"A": name}, "next": {"on": p, "end": 1 - p}} for name, p in (("x", ONE / 2), ("y", 1 - ONE / 7))
    )
    states = {"first": {"outcomes": [{"next": "on"}]}, "on": {"actions": {"A": ["x", "y"]}, "outcomes": [quick, slow]}}
    assert game_from_dict({"discount": 1, "agents": ["A"], "states": states | {"end": {}}}).horizon(ONE) == 8


def test_a_certificate_cannot_give_an_endless_game_the_factor_1():
    game = matrix(SMALL_DILEMMA, "1/2")
    forged = Certificate.about(game, Objective.of(game), AtMost(True, ZERO, EXACT), Evidence())
    with pytest.raises(InvalidCertificate, match="has to end"):
        as_when_solved(game, replace(forged, discount=ONE, overrides=("discount",)), set())


def test_a_certificate_is_tied_to_its_rounds_and_its_noise():
    two = matrix(SEVERAL_EQUILIBRIA, 1, rounds=2)
    proof = solve(two, equilibrium="pure").certificate
    for game, forged in ((two.with_rounds(3), proof), (two, replace(proof, rounds=3)), (two.with_noise("1/10"), proof)):
        with pytest.raises(InvalidCertificate):
            check(game, forged)
    noisy = two.with_noise("1/2")
    proof = solve(noisy, equilibrium="pure").certificate
    for game in (two, two.with_noise("1/100")):
        with pytest.raises(InvalidCertificate, match=r"signals|--noise 1/2"):
            check(game, proof)
    with pytest.raises(InvalidCertificate, match="cut"):  # the cuts themselves fail, whatever the labels say
        check(two.with_noise("1/100"), replace(proof, noise=None))
