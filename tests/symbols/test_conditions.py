"""Conditions, claims for all values and exact thresholds, against results that were derived by hand."""

import json

import pytest
import sympy
from cli.running import run
from flint import fmpq
from symbols.lettered import MATRIX, ORDER, dilemma, one_agent, replayed

import exactvsi
from benchmarks import models
from exactvsi import InputError, Interval, conditions, named_strategy, number, threshold, verify_for_all

pytestmark = pytest.mark.filterwarnings("ignore::exactvsi.Notice")
T, R, P, S, g = SYMBOLS = sympy.symbols("T R P S discount")
CONCEPTS = ["correlated", "pure", "coarse"]


def parsed(text):
    return sympy.parse_expr(text, {symbol.name: symbol for symbol in SYMBOLS})


def onward(start):
    return (Interval(number(start), 1, (True, False)),)


@pytest.mark.parametrize("equilibrium", CONCEPTS)
@pytest.mark.parametrize(
    ("strategy", "expected"),
    [
        ("grim", g * (T - P) - (T - R)),
        ("punish-for:1", g * (R - P) - (T - R)),
        ("punish-for:4", (g + g**2 + g**3 + g**4) * (R - P) - (T - R)),
        ("win-stay-lose-shift", g * (R - P) - (T - R)),
    ],
)
def test_the_textbook_conditions(strategy, expected, equilibrium):
    game = dilemma()
    found = conditions(game, named_strategy(game, strategy), assume=ORDER, equilibrium=equilibrium)
    assert [(sympy.expand(sympy.sympify(c.formula) - expected), c.relation) for c in found.conditions] == [(0, ">=")]
    assert sympy.cancel(sympy.sympify(found.values["Row"]) - R / (1 - g)) == 0
    assert found.holds is None and "playing D" in found.conditions[0].deviations[0]
    assert replayed(game, found.certificate).kind == "conditions"


def test_tit_for_tat_needs_two_equations():
    found = conditions(game := dilemma(), named_strategy(game, "tit-for-tat"), assume=[T > R, R > P, P > S])
    assert [c.relation for c in found.conditions] == ["==", "=="]
    roots = {sympy.cancel(sympy.solve(sympy.sympify(c.formula), g)[0]) for c in found.conditions}
    assert roots == {sympy.cancel((T - R) / (R - S)), sympy.cancel((P - S) / (T - P))}


def test_tit_for_tat_on_the_path_needs_axelrods_two_bounds():
    found = conditions(game := dilemma(), named_strategy(game, "tit-for-tat"), assume=ORDER, on_path=True)
    expected = {sympy.expand(g * (T - P) - T + R), sympy.expand(g * (R - S) - T + R)}
    assert {sympy.expand(sympy.sympify(c.formula)) for c in found.conditions} == expected


def test_without_assumptions_the_punishment_needs_a_condition_too():
    found = conditions(game := dilemma(), named_strategy(game, "grim"))
    assert [str(c) for c in found.conditions] == ["P - S >= 0", "R - T + discount*(T - P) >= 0"]


@pytest.mark.parametrize(
    ("strategy", "payoffs", "on_path", "holds"),
    [
        ("punish-for:2", (4, 0, 6, 2), False, onward("(sqrt(5) - 1)/2")),
        ("win-stay-lose-shift", (3, 0, 5, 1), False, ()),
        ("tit-for-tat", (4, 0, 5, 1), False, (Interval.point(fmpq(1, 4)),)),
        ("tit-for-tat", (3, 0, 5, 1), False, ()),
        ("tit-for-tat", (3, 0, 5, 1), True, onward("2/3")),
        ("tit-for-tat", (4, -9, 6, 3), True, onward("2/3")),
    ],
)
def test_one_symbol_gives_the_exact_set_and_threshold(strategy, payoffs, on_path, holds):
    game = dilemma(**dict(zip("RSTP", payoffs)))
    found = conditions(game, policy := named_strategy(game, strategy), on_path=on_path)
    assert found.holds == holds == tuple(replayed(game, found.certificate).holds_on)
    crossing = threshold(game, policy=policy, on_path=on_path, width="1e-2")
    assert (crossing.exact, crossing.holds) == (holds[0].low if holds else None, holds)
    assert not holds or crossing.low.discount < crossing.exact <= crossing.high.discount


def test_grim_in_public_goods():
    """Keeping one's unit gains 1 - 2/5 now, and loses 1 in each later period."""
    game = models.public_goods(5)
    grim = named_strategy(game, "grim", cooperate="1", defect="0")
    assert conditions(game, grim, vary="discount").holds == onward("3/8")


def test_grim_in_the_tutorials_market():
    """A cut gains 4 in a boom, and loses 7/2 in each later period."""

    def state(high, cut):
        paid = {"high high": (high, high), "high cut": (0, cut), "cut high": (cut, 0), "cut cut": (0, 0)}
        later = {"boom": "1/2", "slump": "1/2"}
        cells = [(dict(zip("AB", play.split())), dict(zip("AB", own))) for play, own in paid.items()]
        outcomes = [{"play": play, "rewards": rewards, "next": later} for play, rewards in cells]
        return {"actions": {agent: ["high", "cut"] for agent in "AB"}, "outcomes": outcomes}

    states = {"boom": state(6, 10), "slump": state(1, "3/2")}
    game = exactvsi.game_from_dict({"agents": ["A", "B"], "discount": "1/2", "states": states})
    assert conditions(game, named_strategy(game, "grim"), vary="discount").holds == onward("8/15")


def test_grim_in_booms_and_slumps():
    """At the price 1/2, undercutting by 1/20 tempts most in the boom, whose market has size 2."""
    game, sizes = models.booms(), [fmpq(1), fmpq(3, 2), fmpq(2)]
    shares = [(size - fmpq(1, 2)) / 4 for size in sizes]
    gain, loss = fmpq(9, 20) * (2 - fmpq(9, 20)) - shares[-1], sum(shares) / 3
    grim = named_strategy(game, "grim", cooperate="10", defect="0")
    assert conditions(game, grim, vary="discount").holds == onward(gain / (gain + loss))


def test_the_concepts_differ():
    """Aumann's lottery in chicken: told to yield, one gets (6 + 2)/2 by obeying and x/2 by daring."""
    game = exactvsi.repeated_game(pairs=[[(6, 6), (2, "x")], [("x", 2), (0, 0)]], discount=0, parameters=["x"])
    (row, col), names = game.agents, game.stages[0].actions[1]
    moves = [{"prob": "1/3", "play": {row: names[a], col: names[b]}} for a, b in ((0, 0), (0, 1), (1, 0))]
    policy = exactvsi.policy_from_dict({"nodes": {"play": {"state": "play", "moves": moves}}}, game)
    found = {name: conditions(game, policy, equilibrium=name).holds for name in CONCEPTS}
    assert found["correlated"] == (Interval(6, 8, (True, True)),) and found["pure"] == (Interval.point(6),)
    assert found["coarse"] == (Interval(6, 8, (True, True)),)


def test_a_node_that_no_history_reaches_asks_for_nothing():
    game = one_agent(
        {"s": {"go": (0, {"t": "p", "end": "1 - p"})}, "t": {"bad": (0, "end"), "good": (1, "end")}, "end": {}}, ["p"]
    )
    policy = named_strategy(game, "grim", cooperate="bad", defect="bad")
    assert conditions(game, policy).holds == (Interval.point(0),)


def test_a_pole_is_left_out():
    game = one_agent({"s": {"x": ("1/a^2", "s"), "y": (0, "s")}}, ["a"])
    found = conditions(game, named_strategy(game, "grim", defect="x"))
    assert found.holds == (Interval(None, 0), Interval(0, None))


def test_a_bound_on_the_worth_is_one_more_condition():
    game = dilemma(T=5, R=3, P=1, S=0)
    found = conditions(game, named_strategy(game, "grim"), at_least="T + 4", maximize="Row")
    assert found.holds == onward("2/3")


@pytest.mark.parametrize("equilibrium", CONCEPTS)
def test_grim_for_all_values(equilibrium):
    game, patient = dilemma(), [ORDER, "discount >= 1/2"]
    options = {"policy": named_strategy(game, "grim"), "equilibrium": equilibrium}
    proved = verify_for_all(game, assume=[*patient, "T - R <= R - P"], **options)
    assert proved.verdict == "proved" and not replayed(game, proved.certificate).requirements
    refuted = verify_for_all(game, assume=patient, **options)
    t, r, p, s, factor = refuted.counterexample.values()
    assert refuted.verdict == "refuted" and t > r > p > s and 1 / 2 <= factor < (t - r) / (t - p)
    assert not replayed(game.with_values(refuted.counterexample), refuted.certificate).holds


@pytest.mark.parametrize(
    ("margin", "assume", "verdict"),
    [
        ("a^2 - 2*a*b + b^2 + 1", (), "proved"),
        ("a^2 + b^2 - a*b", (), "proved"),
        ("1 - a*b", "0 <= a <= 1, 0 <= b <= 1", "proved"),
        ("1 - 4*a*b", "a + b == 1", "proved"),
        ("1/a - 1/b", "0 < a < b", "proved"),
        ("1/a - 1/b", "a < b", "refuted"),
        ("1 - 4*a*b - 1/1000", "a + b == 1", "refuted"),
        ("a^4*b^2 + a^2*b^4 - 3*a^2*b^2 + 1", (), "undecided"),  # Motzkin's: never negative, but no sum of squares
        ("a - b", "a^2 == 2, b == 2", "undecided"),  # false, but at no rational point
    ],
)
def test_signs_in_several_symbols(margin, assume, verdict):
    game = one_agent({"s": {"x": (margin, "s"), "y": (0, "s")}}, ["a", "b"])
    assert verify_for_all(game, policy=named_strategy(game, "grim", defect="x"), assume=assume).verdict == verdict


@pytest.mark.parametrize(
    ("assume", "cause"),
    [
        ("T > R > T", "no values meet"),
        ("discount >= 1", "no values meet"),
        ("T > X", "unknown parameter 'X'"),
        ("T", "expected a relation"),
        ("S > 1", "false for the values"),
        (True, "expected a relation"),
    ],
)
def test_bad_assumptions_are_refused(assume, cause):
    game = dilemma(S=0)
    with pytest.raises(InputError, match=cause):
        verify_for_all(game, policy=named_strategy(game, "grim"), assume=assume)


def test_a_time_limit_gives_no_conditions_at_all(monkeypatch):
    monkeypatch.setattr("exactvsi.tuning.GRACE_SECONDS", 0)
    found = conditions(game := dilemma(), grim := named_strategy(game, "grim"), time_limit=0)
    assert (found.status, found.conditions, found.certificate) == ("stopped", None, None)
    assert verify_for_all(game, policy=grim, time_limit=0).verdict == "undecided"


def test_the_theorem_is_typeset():
    found = conditions(game := dilemma(), named_strategy(game, "grim"), assume=ORDER)
    for text in (exactvsi.latex(found), found._repr_html_().replace("&gt;", ">")):
        assert "T > R > P > S" in text and r"\delta(T - P) \geq T - R" in text and r"\frac{R}{1 - \delta}" in text


def test_the_commands_give_json_and_certificates_that_check_replays(tmp_path):
    (path := tmp_path / "game.csv").write_text(MATRIX)
    proof = tmp_path / "proof.json"
    shared = (path, "--strategy", "grim", "--vary", "discount", "--json", "--certificate", proof)
    data = run("conditions", *shared, "--assume", ORDER).data
    assert "holds" not in data and parsed(data["values"]["Col"]) == R / (1 - g)
    assert [sympy.expand(parsed(c.removesuffix(" >= 0"))) for c in data["conditions"]] == [g * T - g * P - T + R]
    assert run("check", path, proof).code == 0 and json.loads(proof.read_text())["format"].endswith("/2")
    assert run("check", path, proof, "--set", "T=5").code == run("check", path, proof, "--discount", "0").code == 1

    data = run("conditions", *shared, "--set", "T=5,R=3,P=1,S=0", "--average").data
    assert data["holds"] == [{"from": "1/2", "to": "1", "closed": [True, False]}] and data["values"]["Row"] == "3"
    assert "1/2 <= discount < 1" in run("check", path, proof).out

    done = run("verify", *shared, "--assume", ORDER)
    assert done.code == 1 and list(done.data["counterexample"]) == [*"TRPS", "discount"]
    assert "Grim trigger is not a subgame-perfect equilibrium" in run("check", path, proof).out
    assert "or --assume" in run("verify", path, "--strategy", "grim").err
    assert run("verify", *shared, "--delta", "1/100").code == 2
