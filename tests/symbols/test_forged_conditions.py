"""Certificates of conditions that were tampered with. Each claim here is false, or its proof has a gap."""

from dataclasses import replace

import pytest
from symbols.lettered import ORDER, dilemma, forged, written

from exactvsi import InputError, InvalidCertificate, check, conditions, named_strategy, verify_for_all
from exactvsi.arithmetic.conditions import read_conditions
from exactvsi.arithmetic.extensions import declaring
from exactvsi.arithmetic.figures import quantity
from exactvsi.checker.symbolic.claims import Term
from exactvsi.checker.symbolic.regions import Contradictions

pytestmark = pytest.mark.filterwarnings("ignore::exactvsi.Notice")
LETTERS, NUMBERS = dilemma(), dilemma(T=5, R=3, P=1, S=0)


def certificate(game, strategy, **options):
    return written(conditions(game, named_strategy(game, strategy), **options).certificate)


@pytest.mark.parametrize(
    ("place", "value", "failure"),
    [
        ("claim/assumptions/2", None, "not shown to cover"),
        ("claim/assumptions/2", "S - P > 0", "not shown to cover"),
        ("claim/requirements/0", None, "not shown to cover"),
        ("claim/requirements/0/condition", "R - T + discount*(T - S) >= 0", "that of its deviation"),
        ("claim/requirements/0/condition", "R - T + discount*(T - P) > 0", "that of its deviation"),
        ("claim/requirements/0/condition", "R - T + discount*(T - P) == 0", "that of its deviation"),
        ("claim/requirements/0/condition", "S^2*(R - T + discount*(T - P)) >= 0", "that of its deviation"),
        ("claim/requirements/0/departures/0/steps", [[1, 1, 0]], "that of its deviation"),
        ("claim/values/1", "T/(1 - discount)", "these values"),
        ("claim/at_least", "0", "the policy's worth"),
        ("claim/holds_on", [], "another set"),
        ("evidence/values/1/1", "S/(1 - discount)", "is wrong"),
        ("evidence/values/2/1", None, "a value at each node"),
        ("evidence/values/1/1", "sqrt(2)", "irrational"),
        ("policy/punish", {"Row": {"play": "cooperate"}, "Col": {"play": "defect"}}, "that of its deviation"),
        ("policy/punish", {}, "no node follows"),
        ("game/discount", "1/2", "about discount 1/2"),
    ],
)
def test_grim_in_letters(place, value, failure):
    with pytest.raises(InvalidCertificate, match=failure):
        forged(LETTERS, certificate(LETTERS, "grim", assume=ORDER), place, value)


@pytest.mark.parametrize(
    ("place", "value"),
    [("0/from", "49/100"), ("0/from", "51/100"), ("0/closed", [False, False]), ("0/closed", [True, True]), ("0", None)],
)
def test_another_interval(place, value):
    with pytest.raises(InvalidCertificate, match="another set"):
        forged(NUMBERS, certificate(NUMBERS, "grim"), f"claim/holds_on/{place}", value)


def test_each_assumption_of_a_proof_for_all_values_is_needed():
    assume = ["R > P > S", "discount >= 1/2", "T - R <= R - P"]
    data = written(verify_for_all(LETTERS, policy=named_strategy(LETTERS, "grim"), assume=assume).certificate)
    for position in range(4):
        with pytest.raises(InvalidCertificate, match="not shown to cover"):
            forged(LETTERS, data, f"claim/assumptions/{position}", None)
    with pytest.raises(InvalidCertificate, match="do not add up"):
        forged(LETTERS, data, "evidence/contradictions/0/0/weight", "1234")


@pytest.mark.parametrize("game", [LETTERS, NUMBERS])
def test_a_plan_on_the_path_is_not_forgotten(game):
    data = certificate(game, "tit-for-tat", on_path=True, assume=ORDER)
    with pytest.raises(InvalidCertificate, match="may have a better plan"):
        forged(game, data, "evidence/plans/0", None)
    with pytest.raises(InvalidCertificate, match="is wrong"):
        forged(game, data, "evidence/plans/0/values/0", "0")
    with pytest.raises(InvalidCertificate):
        forged(game, data, "claim/on_path", False)


def test_a_proof_for_one_concept_is_none_for_another():
    """A proof names deviations by what the agent is told, which is an action here and nothing under coarse."""
    game = LETTERS
    data = certificate(game, "grim")
    assert forged(game, data, "game/equilibrium", "correlated").kind == "conditions"
    with pytest.raises(InvalidCertificate):
        forged(game, data, "game/equilibrium", "coarse")


def test_a_symbol_that_has_a_value_is_not_free():
    proof = conditions(NUMBERS, named_strategy(NUMBERS, "grim")).certificate
    with declaring("T"):
        claim = replace(proof.claim, assumptions=tuple(read_conditions("T > 9")), holds_on=None)
    with pytest.raises(InvalidCertificate, match="has been given a value"):
        check(NUMBERS, replace(proof, claim=claim))


@pytest.mark.parametrize("text", ["T", "T < 0", "T >= 1", "exit() >= 0", 3])
def test_a_condition_that_cannot_be_read(text):
    with pytest.raises(InputError):
        forged(LETTERS, certificate(LETTERS, "grim", assume=ORDER), "claim/assumptions/0", text)


@pytest.mark.parametrize(
    ("terms", "failure"),
    [
        ([(1, "a >= 0", 1), (1, "-a >= 0", 1)], "sure to be positive"),  # a = 0 meets both
        ([(1, "a > 0", "b"), (1, "-a*b^2 >= 0", 1)], "sure to be positive"),  # and b = 0 these
        ([(1, "a > 0", 0)], "sure to be positive"),
        ([(1, "a > 0", 1), (-1, "a >= 0", 1)], "not a positive"),
        ([(1, "a > 0", 1), (1, "a >= 0", -1)], "do not add up"),
        ([(1, "a > 0", 1), (1, "-a != 0", 1)], "has no sign"),
        ([(1, "1 > 0", 1), (1, "a == 0", "-1/a")], "no polynomial"),
        ([], "sure to be positive"),
    ],
)
def test_facts_that_can_hold_together_are_no_contradiction(terms, failure):
    with declaring("ab"):
        proof = [Term(quantity(w), tuple(read_conditions(fact)), quantity(factor)) for w, fact, factor in terms]
    with pytest.raises(InvalidCertificate, match=failure):
        Contradictions([proof])
