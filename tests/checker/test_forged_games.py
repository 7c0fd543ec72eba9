"""Whatever a certificate's `game` block says, `check` prints nothing that is false of the game that it then names."""

import json
from random import Random

import pytest
from cli.running import run
from symbols.lettered import ORDER, dilemma, written
from symbols.two_letters import Dilemmas

from exactvsi import (
    InputError,
    conditions,
    example,
    named_strategy,
    number,
    save_game,
    solve,
    verify_at_most,
    verify_for_all,
)
from exactvsi.arithmetic.conditions import read_conditions
from exactvsi.arithmetic.extensions import declaring
from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.points import is_met_somewhere

FACTORS = ["1/5", "1/2", "9/10"]


def checked(game, data, folder, *options):
    save_game(game, folder / "game.json")
    (folder / "proof.json").write_text(json.dumps(data))
    return run("check", folder / "game.json", folder / "proof.json", "--json", *options)


@pytest.mark.parametrize("seed", range(12))
def test_true_evidence_under_a_forged_block(seed, tmp_path):
    """The evidence is for one game, whose rewards may have another discount factor, and the block names any other."""
    draw, family, accepted = Random(seed), Dilemmas(seed), 0
    x, discount, average = draw.choice("012"), draw.choice(FACTORS), seed % 2
    in_rewards = draw.choice(FACTORS) if seed % 3 == 0 else discount
    twin = family.twin(x, discount, average=average, in_rewards=in_rewards)
    data = written(verify_at_most(twin, solve(twin).upper).certificate) | {"format": "exactvsi-certificate/2"}
    honest = data["game"] | {"assigned": {"x": x}, "overrides": ["discount", *["average"] * average]}
    forgeries = {
        "discount": [*FACTORS, "discount", "x", "1 - discount"],
        "assigned": [{}, {"x": "0"}, {"x": "2"}, {"x": x, "discount": in_rewards}, {"x": x, "y": "1"}],
        "overrides": [[], ["discount"], ["average"], ["discount", "average"], ["discount", "state", "rounds"]],
        "equilibrium": ["pure", "coarse"],
    }
    blocks = [honest, *(honest | {key: value} for key, values in forgeries.items() for value in values)]
    blocks += [honest | {key: draw.choice(values) for key, values in forgeries.items()} for _ in range(10)]
    for block in blocks:
        found = checked(family.lettered(draw.choice(["discount", "1/2"])), data | {"game": block}, tmp_path)
        assert found.code in (0, 1, 2)
        if found.code == 0:
            said, accepted = found.data, accepted + 1
            named = family.twin(said["assigned"]["x"], said["discount"], average=said["average"])
            assert verify_at_most(named, said["claim"]["bound"], equilibrium=said["equilibrium"]).verdict != "refuted"
    assert accepted or in_rewards != discount


def test_a_discount_factor_that_is_also_assigned_is_refused(tmp_path):
    family = Dilemmas(0)
    twin = family.twin(0, "1/2", in_rewards="9/10")
    data = written(solve(twin).certificate) | {"format": "exactvsi-certificate/2"}
    data["game"] |= {"assigned": {"x": "0", "discount": "9/10"}, "overrides": ["discount"]}
    found = checked(family.lettered(), data, tmp_path)
    assert found.code == 1 and "discount both as a factor and as a value" in found.data["reason"]


@pytest.mark.parametrize("factor", ["1 - discount", "discount/2", "discount*T"])
def test_a_discount_factor_in_its_own_symbol_is_refused(factor, tmp_path):
    game = dilemma()
    data = written(conditions(game, named_strategy(game, "grim"), assume=ORDER).certificate)
    data["game"] |= {"discount": factor, "overrides": ["discount"]}
    found = checked(game, data, tmp_path)
    assert found.code == 1 and "defines the discount factor by itself" in found.data["reason"]


def test_a_discount_factor_cannot_bring_back_a_letter_that_has_a_value():
    with pytest.raises(InputError, match="depends on T, which has been given a value"):
        dilemma(T=5).at({}, Formula.symbol("T"))


@pytest.mark.parametrize("emptying", [["R - T > 0"], ["-1 - T**2 >= 0"], ["-T**2 - R**2 > 0"], ["S - T >= 0"]])
def test_an_empty_region_is_refused(emptying, tmp_path):
    game = dilemma()
    assumed = f"{ORDER}, T - R <= R - P, discount >= 1/2"
    data = written(verify_for_all(game, policy=named_strategy(game, "grim"), assume=assumed).certificate)
    assert checked(game, data, tmp_path).code == 0
    data["claim"]["assumptions"] += emptying
    found = checked(game, data, tmp_path)
    assert found.code == 1 and "region is empty" in found.data["reason"]


@pytest.mark.parametrize(
    ("assumed", "is_met"),
    [
        ("a > b > c > d > e > f > 0, a + b + c + d + e + f < 1/1000", True),
        ("a + b + c == 1, a - b == 1/3, c > 1/2, b > 0", True),
        ("a**2 == 2, b > a > 0", True),
        ("a**2 + b**2 == 3, a > b > 0", True),
        ("a > b > c >= a", False),
        ("a**2 + b**2 < 2*a*b", False),
    ],
)
def test_thin_regions_are_told_from_empty_ones(assumed, is_met):
    with declaring("abcdef"):
        assert is_met_somewhere(list(read_conditions(assumed)), list("abcdef")) == is_met


def test_the_json_has_the_values_that_the_game_was_given(tmp_path):
    game = dilemma()
    proof = written(solve(game.with_values(T=5, R=3, P=1, S=0, discount="3/4")).certificate)
    said = checked(game, proof, tmp_path).data
    assert (said["assigned"], said["discount"], said["caveats"]) == (
        {"T": "5", "R": "3", "P": "1", "S": "0"},
        "3/4",
        [],
    )


def test_a_result_cannot_be_restated_with_another_claim():
    from dataclasses import replace

    from exactvsi import latex

    found = solve(example("dilemma"))
    forged = replace(found.certificate, claim=replace(found.certificate.claim, upper=number(0)))
    with pytest.raises(InputError, match="has not been checked"):
        latex(replace(found, certificate=forged))
