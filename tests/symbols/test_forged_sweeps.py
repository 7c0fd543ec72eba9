"""Certificates for intervals that claim more than they prove are rejected."""

from copy import deepcopy
from functools import cache

import pytest
from formats.mutations import mutated_values
from symbols.lettered import forged, one_agent, written

from exactvsi import (
    Certificate,
    InputError,
    Interval,
    InvalidCertificate,
    check,
    example,
    number,
    repeated_game,
    sweep,
    verify_at_most,
    verify_for_all,
)
from exactvsi.checker.claims import EXACT, AtLeast, AtMost, Empty, Tolerance
from exactvsi.checker.symbolic.claims import Anchor, Fact, Part, SymbolicEvidence, Throughout
from exactvsi.formats.certificate_json import certificate_from_dict
from exactvsi.model.parameters import varying

DILEMMA = varying(example("dilemma"), "discount", average=True)


@cache
def rows_best():
    """Its pieces are 3, then 8 + 7g from 1/7, then 39/4 from 1/4."""
    return written(sweep(DILEMMA, maximize="Row", workers=1).certificate)


def everywhere(data, old, new):
    """The same change to the claim and to its parts, so that only the replay can object."""
    if data == old:
        return deepcopy(new)
    if isinstance(data, dict):
        return {key: everywhere(value, old, new) for key, value in data.items()}
    return [everywhere(item, old, new) for item in data] if isinstance(data, list) else data


def checked(game, data):
    return check(game, certificate_from_dict(data, game))


def interval(low, high, *closed):
    return {"from": low, "to": high, "closed": list(closed)}


@pytest.mark.parametrize(
    ("place", "value", "failure"),
    [
        ("claim/pieces/1/interval/to", "1/3", "no part proves"),
        ("claim/pieces/0/interval/closed", [True, True], r"no part proves the claim 'at-most' on \{1/7\}"),
        ("claim/pieces/1/optimum", "8 + 8*discount", "no part proves"),
        ("claim/pieces/0/optimum", "discount", "no part proves"),
        ("claim/pieces/0/interval", interval("1/7", "0", True, True), "an interval is empty"),
        ("claim/samples", [{"at": "1/5", "upper": "9", "value": None}], "no part proves"),
        ("claim/symbol", "a", "not the game's one symbol"),
        ("evidence/parts/0", None, "no part proves"),
        ("objective", {"2": "1"}, "part 0"),
    ],
)
def test_a_claim_beyond_its_parts(place, value, failure):
    with pytest.raises(InvalidCertificate, match=failure):
        forged(DILEMMA, rows_best(), place, value)


@pytest.mark.parametrize(
    ("piece", "change"),
    [
        (0, {"closed": [True, True]}),  # the optimum jumps at that very end
        (0, {"to": "1000000001/7000000000"}),
        (0, {"from": "-1/1000"}),
        (1, {"from": "999999999/7000000000"}),
        (1, {"to": "1000000001/4000000000"}),
        (2, {"from": "sqrt(6)/10"}),
        (2, {"closed": [True, True]}),
        (2, {"to": None}),
    ],
)
def test_an_interval_that_is_widened_in_the_parts_too(piece, change):
    data = rows_best()
    old = data["claim"]["pieces"][piece]["interval"]
    wide = deepcopy(data)
    wide["claim"]["pieces"][piece]["interval"] |= change
    for own in (part["interval"] for part in wide["evidence"]["parts"]):
        for side, end in enumerate(("from", "to")):
            if own[end] == old[end]:
                own[end], own["closed"][side] = (old | change)[end], (old | change)["closed"][side]
    with pytest.raises(InvalidCertificate, match=r"part \d+: (at|near) discount"):
        checked(DILEMMA, wide)


def test_a_formula_that_only_fits_at_the_ends_and_at_the_samples():
    fitted = "8 + 7*discount + (7*discount - 1)*(6*discount - 1)*(5*discount - 1)*(16*discount - 3)*(4*discount - 1)"
    with pytest.raises(InvalidCertificate, match=r"part \d+"):
        checked(DILEMMA, everywhere(rows_best(), "8 + 7*discount", fitted))


@pytest.mark.parametrize(("reward", "value"), [("(3*a - 1)^2", "1/3"), ("(2*a^2 - 1)^2", r"sqrt\(2\)/2")])
def test_one_value_inside_at_which_the_proof_fails(reward, value):
    """Only where Row is indifferent can Col get 1."""
    game = repeated_game(pairs=[[(0, 1)], [(reward, 0)]], discount=0, parameters=["a"], players=["Row", "Col"])
    data = written(verify_for_all(game, at_most=0, maximize="Col", assume="0 < a < 1/4", workers=1).certificate)
    with pytest.raises(InvalidCertificate, match=f"at a = {value}"):
        checked(game, everywhere(data, interval("0", "1/4", False, False), interval("0", "1", False, False)))


def test_a_pole_of_the_game_or_a_negative_chance_inside():
    options = {"stay": (0, {"s": "1 - a", "end": "a"}), "go": ("-1/(3*a - 1)^2", "end")}
    game = one_agent({"s": options, "end": {}}, ["a"])
    data = written(verify_for_all(game, at_least=0, assume="1/2 < a < 1", workers=1).certificate)
    for wider, failure in ((("0", "1"), "at a = 1/3"), (("1/2", "2"), "a chance is negative")):
        with pytest.raises(InvalidCertificate, match=failure):
            checked(game, everywhere(data, interval("1/2", "1", False, False), interval(*wider, False, False)))


def test_a_proof_for_pure_equilibria_is_none_for_correlated_ones():
    game = varying(example("pennies"), "discount")
    data = written(sweep(game, equilibrium="pure", workers=1).certificate)
    with pytest.raises(InvalidCertificate, match="part 0"):
        forged(game, data, "game/equilibrium", "correlated")


def test_a_samples_bracket_cannot_be_narrowed():
    game = varying(example("guessing"), "discount")
    data = written(sweep(game, maximize="A=-1", samples=1).certificate)
    for wrong in ("-1", "0"):
        with pytest.raises(InvalidCertificate, match=r"part \d+: at discount"):
            checked(game, everywhere(data, data["claim"]["samples"][0]["upper"], wrong))


def anchored(game, at, upper, claim, where, **options):
    """A true bound at one value of the symbol, as the anchor for any claim."""
    (symbol,) = game.parameters
    proof = verify_at_most(game.at({symbol: number(at)}), upper, **options).certificate
    assert proof.claim.holds
    part = Part(where, claim, proof.evidence, Anchor(number(at), number(upper)))
    facts, evidence = Throughout(symbol, (Fact(where, claim),)), SymbolicEvidence(parts=(part,))
    return written(Certificate.about(game, proof.objective, facts, evidence))


def closed(low, high):
    return Interval(number(low), number(high), (True, True))


def at_most(bound, delta=0):
    return AtMost(True, number(bound), Tolerance(number(delta)))


@pytest.mark.parametrize(
    ("claim", "where", "failure"),
    [
        (at_most(6), closed(0, "1/7"), "does not bound all"),
        (at_most(6), closed(-1, "1/8"), "does not bound all"),
        (at_most("5.99"), closed(0, "1/8"), "does not bound all"),
        (AtLeast(False, number(6), EXACT), closed(0, "1/8"), "does not bound all"),
        (at_most(6, delta=1), closed(0, "1/8"), "only upper bounds on exact"),
        (AtLeast(True, number(7), EXACT), closed(0, "1/8"), "only upper bounds on exact"),
        (AtMost(False, number(7), EXACT), closed(0, "1/8"), "only upper bounds on exact"),
        (Empty(), closed(0, "1/8"), "only upper bounds on exact"),
    ],
)
def test_an_anchor_proves_no_more_than_its_bound_below_it(claim, where, failure):
    with pytest.raises(InvalidCertificate, match=failure):
        checked(DILEMMA, anchored(DILEMMA, "1/8", 6, claim, where))


@pytest.mark.parametrize(("place", "value"), [("at", "1/2"), ("at", "1"), ("upper", "5")])
def test_an_anchor_needs_its_own_proof(place, value):
    data = anchored(DILEMMA, "1/8", 6, at_most(6), closed(0, "1/8"))
    assert checked(DILEMMA, data).facts[0].claim == at_most(6)
    with pytest.raises(InvalidCertificate, match="part 0: at discount"):
        forged(DILEMMA, data, f"evidence/parts/0/anchor/{place}", value)


def test_an_anchor_bounds_averages_and_not_sums():
    """Losing 1 in each period costs 2 at the discount factor 1/2, and only 1 at 0."""
    game = one_agent({"s": {"x": (-1, "s")}}, ["a"], "a")
    with pytest.raises(InvalidCertificate, match="does not bound all"):
        checked(game, anchored(game, "1/2", -2, at_most(-2), closed(0, "1/2")))


@pytest.mark.parametrize(
    "game",
    [
        one_agent({"s": {"x": (1, "t")}, "t": {"x": (-1, "t")}}, ["a"], "a"),
        one_agent({"s": {"x": ("1 - 2*a", "s")}}, ["a"], "a"),
        one_agent({"s": {"x": ("(1 - a)*(1 - 2*a)", "s")}}, ["a"], "a"),
        one_agent({"s": {"x": ("1 - 2*a", "s")}}, ["a"], "1/2"),
    ],
)
def test_an_anchor_is_only_for_the_discount_of_a_repeated_game(game):
    """Each is worth 0 at a = 1/2, and more at a = 0."""
    with pytest.raises(InvalidCertificate, match="needs a repeated game"):
        checked(game, anchored(game, "1/2", 0, at_most(0), closed(0, "1/2")))


def test_damaged_values_get_a_verdict_or_an_input_error():
    outcomes = set()
    for damaged in mutated_values(rows_best(), 100):
        try:
            checked(DILEMMA, damaged)
        except (InputError, InvalidCertificate) as error:
            outcomes.add(type(error))
    assert outcomes == {InputError, InvalidCertificate}
