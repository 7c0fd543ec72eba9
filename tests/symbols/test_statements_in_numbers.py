"""Each kind of statement in symbols, with numbers put in, agrees with the verdict on a game that is built apart."""

from fractions import Fraction
from random import Random

import pytest
from oracles import evaluate
from symbols.two_letters import Dilemmas

from exactvsi import (
    conditions,
    named_strategy,
    number,
    sweep,
    threshold,
    verify_at_least,
    verify_at_most,
    verify_for_all,
)
from exactvsi.arithmetic.extensions import substituted
from exactvsi.checker.statements import statement_of

CONCEPTS = ["correlated", "pure", "coarse"]
DISCOUNTS = [number(f"{k}/12") for k in range(12)]


def by_a_detour(family, draw, **values):
    """The game after discount factors that it must forget."""
    game = family.lettered(draw.choice(["discount", "1/3"]))
    return (game.with_values(discount="9/10") if draw.random() < 0.7 else game.with_discount("1/5")).with_values(values)


def is_equilibrium(twin, strategy, concept, on_path):
    found = evaluate(twin, named_strategy(twin, strategy), exact=True, equilibrium=concept)
    return (found.slack_on_path if on_path else found.slack) == 0, found.values["Row"]


@pytest.mark.parametrize("seed", range(24))
def test_conditions(seed):
    draw, family, concept = Random(seed), Dilemmas(seed), CONCEPTS[seed % 3]
    strategy, on_path, average = draw.choice(["grim", "punish-for:2", "win-stay-lose-shift"]), seed % 4 == 0, seed % 2
    fixed = {"x": draw.randint(0, 2)} if seed % 8 < 5 else {}
    game = by_a_detour(family, draw, **fixed)
    options = {"vary": "discount", "on_path": on_path, "average": average, "equilibrium": concept}
    found = conditions(game, named_strategy(game, strategy), assume=[] if fixed else "0 <= x <= 2", **options)
    claim = statement_of(found.certificate).claim
    for discount in DISCOUNTS:
        point = {"x": number(fixed.get("x", Fraction(draw.randint(0, 6), 3))), "discount": discount}
        holds, value = is_equilibrium(family.twin(**point, average=average), strategy, concept, on_path)
        assert all(condition.holds_at(point) for condition, _ in claim.requirements) == holds
        assert claim.holds_on is None or any(part.holds(discount) for part in claim.holds_on) == holds
        assert substituted(claim.values[1], point) == number(value)


@pytest.mark.parametrize("seed", range(12))
def test_a_policy_for_all_values(seed):
    draw, family, concept = Random(seed), Dilemmas(seed), CONCEPTS[seed % 3]
    game, least = by_a_detour(family, draw), DISCOUNTS[draw.randint(6, 11)]
    assumed = {"assume": f"0 <= x <= 1/2, discount >= {least}", "vary": "discount", "equilibrium": concept}
    found = verify_for_all(game, policy=named_strategy(game, "grim"), **assumed)
    points = [{"x": x, "discount": discount} for x in (0, "1/2") for discount in DISCOUNTS if discount >= least]
    for point in points if found.verdict == "proved" else [found.counterexample]:
        assert is_equilibrium(family.twin(**point), "grim", concept, False)[0] == (found.verdict == "proved")


@pytest.mark.parametrize("seed", range(9))
def test_a_bound_for_all_values(seed):
    draw, family, concept = Random(seed), Dilemmas(seed), CONCEPTS[seed % 3]
    bound, average = draw.choice([6, 9, 14]), bool(seed % 2)
    options = {"vary": "discount", "assume": "discount <= 1/3", "average": average, "equilibrium": concept}
    found = verify_for_all(by_a_detour(family, draw, x=1), at_most=bound, workers=1, **options)
    for discount in DISCOUNTS[:5] if found.verdict == "proved" else [found.counterexample["discount"]]:
        twin = family.twin(1, discount, average=average)
        assert verify_at_most(twin, bound, equilibrium=concept).verdict == found.verdict


@pytest.mark.parametrize("seed", range(6))
def test_a_sweep(seed):
    draw, family, concept, average = Random(seed), Dilemmas(seed), CONCEPTS[seed % 3], seed % 2
    options = {"average": average, "equilibrium": concept, "samples": 4, "workers": 1}
    found = sweep(by_a_detour(family, draw, x=0), "discount", between=("1/2", "11/12"), **options)
    pieces = statement_of(found.certificate).claim.pieces
    covered = [
        (g, substituted(optimum, {"discount": g})) for where, optimum in pieces for g in DISCOUNTS if where.holds(g)
    ]
    assert covered
    for discount, optimum in covered:
        twin = family.twin(0, discount, average=average)
        assert {decide(twin, optimum, equilibrium=concept).verdict for decide in (verify_at_most, verify_at_least)} == {
            "proved"
        }


@pytest.mark.parametrize("seed", range(6))
def test_a_threshold(seed):
    draw, family, concept = Random(seed), Dilemmas(seed), CONCEPTS[seed % 3]
    game = by_a_detour(family, draw, x=0)
    found = threshold(game, policy=named_strategy(game, "grim"), average=True, width="1/100", equilibrium=concept)
    assert not found.monotone
    for discount in DISCOUNTS:
        holds = is_equilibrium(family.twin(0, discount), "grim", concept, False)[0]
        assert any(part.holds(discount) for part in found.holds) == holds
