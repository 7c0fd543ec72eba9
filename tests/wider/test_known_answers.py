"""Published games with hidden actions, unequal patience, a last round or a fair objective.

Fractions were derived by hand. Brackets come from the inner and outer iterations of Judd, Yeltekin and Conklin.
"""

import json

import pytest
from cli.running import run
from flint import fmpq

import exactvsi
from benchmarks.wider import SEVERAL_EQUILIBRIA, SMALL_DILEMMA, UNEVEN, matrix, partnership, product_choice
from exactvsi import solve, tuning, value_sets
from exactvsi.checker.frame import Frame
from exactvsi.model.objective import Objective
from exactvsi.policies.signal_trigger import best_signal_trigger

pytestmark = pytest.mark.filterwarnings("ignore::exactvsi.Notice")
PURE = {"equilibrium": "pure"}
SHARP = partnership("9/10", "2/5", "1/5", "7/10")


@pytest.fixture
def asked(tmp_path):
    """The answer of a command, whose certificate `check` accepts with no option repeated."""

    def ask(command, game, *options):
        exactvsi.save_game(game, path := tmp_path / "game.json")
        found = run(command, path, *options, "--json", "--certificate", proof := tmp_path / "proof.json")
        checked = run("check", path, proof, "--json")
        assert (found.code, checked.code) == (0, 0), found.err + checked.out
        return found.data | {"proves": checked.data["proves"], "format": json.loads(proof.read_text())["format"]}

    return ask


@pytest.mark.parametrize(
    ("game", "options", "optimum"),
    [
        (SHARP, "--equilibrium pure", "18/5"),
        (SHARP, "", "18/5"),
        (product_choice(), "--maximize Firm --equilibrium pure", "9/5"),
        (product_choice("7/10"), "--maximize Firm --equilibrium pure", "1"),
        (product_choice(), "--maximize Firm", "12/5"),
        (product_choice(hidden=False), "--maximize Firm --equilibrium pure", "2"),
        (product_choice(hidden=False), "--maximize Firm", "5/2"),
        (matrix(UNEVEN, "3/5"), "--maximize min(Row,Col) --equilibrium pure", "10/3"),
        (matrix(UNEVEN, "3/5"), "--maximize Row --subject-to Col>=4 --equilibrium pure", "2"),
        (matrix(UNEVEN, "3/5"), "--minimize welfare --equilibrium pure", "2"),
    ],
)
def test_an_exact_optimum(game, options, optimum, asked):
    found = asked("solve", game, "--average", *options.split())
    assert (found.get("upper") or found["lower"], found["value"], found["slack"]) == (optimum, optimum, "0")
    assert found["format"] == "exactvsi-certificate/3"
    assert ("Nothing is claimed about private strategies" in found["proves"]) == game.hides_actions


@pytest.mark.parametrize(
    ("game", "options", "low", "high"),
    [
        (partnership(), "--average --equilibrium pure", 1.9896, 2.0001),
        (matrix(SMALL_DILEMMA, "3/5"), "--average --noise 0.1 --equilibrium pure", 3.848, 3.870),
        (matrix(SMALL_DILEMMA, "3/5"), "--average --noise 0.1", 3.848, 3.870),
        (matrix(SMALL_DILEMMA, "3/5"), "--discount Row=1/2,Col=3/4 --equilibrium pure", 12.3125, 12.416),
    ],
)
def test_a_bracket_meets_the_published_one(game, options, low, high, asked):
    found = asked("solve", game, *options.split())
    value, upper = (float(fmpq(found[key])) for key in ("value", "upper"))
    assert found["slack"] == "0" and low <= upper and value <= high and upper - value < 0.005 * high


@pytest.mark.parametrize("concept", ["pure", "correlated"])
@pytest.mark.parametrize(
    ("p", "q", "discount", "welfare"),
    [
        ("9/10", "2/5", "9/10", "18/5"),
        ("1", "1/2", "3/4", "4"),
        ("4/5", "1/2", "99/100", "8/3"),
        ("9/10", "2/5", "1/2", None),
    ],
)
def test_the_best_trigger_on_signals(p, q, discount, welfare, concept):
    """It is worth 4 - 2 (1 - p)/(p - q), if the partners are patient enough to be deterred at all."""
    game = partnership(p, q, "1/5", discount).averaged().under(concept)
    policy = best_signal_trigger(Frame(game, Objective.of(game), {}))
    if welfare is None:
        assert policy is None
    else:
        found = exactvsi.verify_policy(game, policy, equilibrium=concept)
        assert (found.verdict, found.value) == ("proved", fmpq(welfare))


@pytest.mark.parametrize("point", ["Row=9/5,Col=9/5", "Row=1,Col=1"])
def test_what_the_best_trigger_attains_is_inducible(point, asked):
    game = partnership("9/10", "2/5", "1/5", "9/10")
    assert asked("verify", game, "--average", "--equilibrium", "pure", "--inducible", point)["verdict"] == "proved"


def test_an_impatient_partner_leaves_only_defection(asked):
    found = asked("sets", matrix(SMALL_DILEMMA, 0), "--discount", "Row=1/4,Col=3/4", "--equilibrium", "pure")
    assert found["exact"] and found["sets"] == {"play": [["0", "0"]]}


@pytest.mark.parametrize(("rounds", "welfare"), [(1, "6"), (2, "14"), (3, "22"), (10, "78")])
def test_several_stage_equilibria_sustain_cooperation_until_the_last_round(rounds, welfare, asked):
    options = "--rounds", rounds, "--discount", "1", "--equilibrium", "pure"
    best = asked("solve", matrix(SEVERAL_EQUILIBRIA, 0), *options)
    worst = asked("solve", matrix(SEVERAL_EQUILIBRIA, 0), *options, "--minimize", "Row")
    assert (best["upper"], best["value"], worst["lower"], worst["value"]) == (welfare, welfare, *[str(rounds)] * 2)


def test_the_policy_says_what_to_play_in_which_round():
    game = matrix(SEVERAL_EQUILIBRIA, 1, rounds=2)
    policy = solve(game, **PURE).policy
    ((first,),) = (policy.nodes[index].moves for index in policy.start)
    ((second,),) = (policy.nodes[index].moves for index in first.next.values())
    assert (first.joint, second.joint, [game.states[state] for state in first.next]) == (0, 8, ["play, round 2"])


@pytest.mark.parametrize("concept", ["pure", "correlated"])
@pytest.mark.parametrize("discount", [1, "9/10", {"Row": 1, "Col": "1/2"}])
def test_a_dilemma_unravels(concept, discount):
    found = value_sets(matrix(SMALL_DILEMMA, discount, rounds=6), equilibrium=concept)
    assert found.exact and set(found.sets.values()) == {((0, 0),)}


@pytest.fixture
def unhurried(monkeypatch):
    """So that a slow machine finds the same formulas."""
    for name in ("EXACT_SAMPLE_SECONDS", "FORMULA_SECONDS"):
        monkeypatch.setattr(tuning, name, 60)


def test_the_firm_needs_the_discount_five_sevenths(unhurried):
    """Only the firm's factor is varied, so the customers stay short-lived."""
    options = {"maximize": "Firm", "average": True, **PURE}
    assert exactvsi.threshold(product_choice(), at_least="9/5", width="1e-2", **options).exact == fmpq(5, 7)
    pieces = exactvsi.sweep(product_choice(), "discount", workers=1, **options).pieces
    assert [(str(interval), str(optimum)) for interval, optimum in pieces] == [("[0, 5/7)", "1"), ("[5/7, 1)", "9/5")]


def test_the_partnership_loses_twice_the_likelihood_ratio(unhurried):
    """Welfare is 4 - 2 (1 - p)/(p - q), here for q = 2/5."""
    good = [["p", "2/5"], ["2/5", "1/5"]]
    signals = {"good": good, "bad": [[f"1 - {chance}" for chance in row] for row in good]}
    game = matrix(SMALL_DILEMMA, "9/10", signals=signals, parameters=["p"])
    ((_, optimum),) = exactvsi.sweep(game, between=("0.88", "0.92"), average=True, workers=1, **PURE).pieces
    assert [optimum.at({"p": p}) for p in (fmpq(9, 10), fmpq(23, 25))] == [fmpq(18, 5), 4 - 2 * fmpq(2, 13)]


def test_a_game_that_must_end_needs_no_discount():
    """To go on with chance 3/4 is to discount by 3/4, so the dilemma's average set appears, times 4."""
    data = json.loads((exactvsi.formats.examples.example_path("dilemma")).read_text()) | {"discount": 1}
    data["states"]["end"] = {}
    for outcome in data["states"]["play"]["outcomes"]:
        outcome["next"] = {"play": "3/4", "end": "1/4"}
    found = value_sets(exactvsi.game_from_dict(data))
    assert found.exact and found.sets["play"] == ((12, 12), (12, 39), (36, 36), (39, 12))


def test_a_threshold_for_a_fair_objective():
    """Both get 9 only by cooperating for ever, which takes the discount 1/7."""
    found = exactvsi.threshold(
        exactvsi.example("dilemma"), at_least=9, maximize="min(Row, Col)", average=True, width="1/50"
    )
    assert found.low.discount < fmpq(1, 7) <= found.high.discount and found.high.holds


@pytest.mark.parametrize("kind", ["sets", "concepts", "discounts", "policy", "bracket"])
@pytest.mark.parametrize(
    "game", [SHARP, product_choice(), matrix(UNEVEN, 1, rounds=2)], ids=["signals", "own", "rounds"]
)
def test_the_pictures_can_be_drawn(kind, game, tmp_path):
    exactvsi.save_game(game, path := tmp_path / "game.json")
    options = ["--discounts", "0.5,0.6"] * (kind == "discounts") + ["--equilibrium", "pure"] * (kind != "concepts")
    assert run("plot", path, "--kind", kind, "--epsilon", "0.5", *options, "-o", tmp_path / "out.svg").code == 0
    assert "<svg" in (tmp_path / "out.svg").read_text()
