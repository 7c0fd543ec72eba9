"""Known answers about strategies, with certificates. They follow from one-step deviations, or are in textbooks."""

import json
from enum import Enum
from types import SimpleNamespace

import pytest
import sympy
from letters.textbook import ask, built, certified, cournot, donation, market, partnership, symmetric

import exactvsi
from exactvsi import InputError, conditions, named_strategy, payoffs

pytestmark = pytest.mark.filterwarnings("ignore::exactvsi.Notice")
b, c, e, g, p, q = sympy.symbols("b c e discount p q")
FREE = ("--vary", "discount")


def only_condition(answer):
    ((formula, relation, _),) = (text.rsplit(" ", 2) for text in answer["conditions"])
    return sympy.expand(sympy.sympify(formula)), relation


@pytest.mark.parametrize(("options", "relation"), [((), "=="), (("--on-path",), ">=")])
def test_generous_tit_for_tat(tmp_path, options, relation):
    asked = ("--strategy", "generous-tit-for-tat:q", "--assume", "b > c > 0, q < 1", *options)
    answer = certified(tmp_path, donation(), "conditions", *FREE, *asked)
    assert only_condition(answer) == (sympy.expand(g * b * (1 - q) - c), relation)
    assert json.loads((tmp_path / "proof.json").read_text())["format"] == "exactvsi-certificate/3"


def test_win_stay_lose_shift_with_a_trembling_hand(tmp_path):
    asked = ("--tremble", "e", "--strategy", "win-stay-lose-shift", "--assume", "b > c > 0, e < 1/2")
    answer = certified(tmp_path, donation(), "conditions", *FREE, *asked)
    assert only_condition(answer) == (sympy.expand(g * (1 - 2 * e) ** 2 * (b - c) - c), ">=")


def test_grim_trigger_on_bad_output(tmp_path):
    game = partnership("p", "q", "r", parameters="pqr")
    answer = certified(tmp_path, game, "conditions", *FREE, "--strategy", "grim", "--trigger", "bad", "--average")
    wanted = sympy.expand(g * (3 * p - 2 * q) - 1)
    assert only_condition(answer) == (wanted, ">=") and "private strategies" in answer["proves"]
    assert sympy.simplify(sympy.sympify(answer["values"]["Row"]) - 2 * (1 - g) / (1 - g * p)) == 0


@pytest.mark.parametrize(
    ("options", "holds"), [((), []), (("--on-path",), [{"from": "1/2", "to": "1", "closed": [True, False]}])]
)
def test_grim_trigger_against_tit_for_tat(tmp_path, options, holds):
    asked = ("--strategy", "Row=grim", "--strategy", "Col=tit-for-tat", *options)
    assert certified(tmp_path, symmetric(3, 0, 4, 2), "conditions", *FREE, *asked)["holds"] == holds


def test_extortion_of_one_who_always_cooperates(tmp_path):
    asked = ("--strategy", "Row=memory-one:8/9,1/2,1/3,0", "--strategy", "Col=always-cooperate", "--values")
    assert certified(tmp_path, symmetric(3, 0, 5, 1), "policy", *asked)["long_run"] == {"Row": "7/2", "Col": "9/4"}


def test_press_and_dyson_in_letters():
    game, extortion = built(symmetric(3, 0, 5, 1)), "memory-one:1 - 2*f*(x - 1),1 - f*(4*x + 1),f*(4 + x),0"
    paid = payoffs(game, named_strategy(game, [extortion, "memory-one:q1,q2,q3,q4"])).long_run
    assert paid["Row"] - 1 == exactvsi.Formula.symbol("x") * (paid["Col"] - 1)


@pytest.mark.parametrize(("discount", "least"), [("0.7", 2), ("0.6", 3), ("0.5", None)])
def test_the_shortest_punishment(tmp_path, discount, least):
    asked = ("--discount", discount, "--strategy", "punish-for:K", "--vary", "K")
    assert certified(tmp_path, symmetric(4, 0, 6, 2), "threshold", *asked)["least"] == least


@pytest.mark.parametrize("n", [2, 3, 4])
def test_a_cournot_cartel(tmp_path, n):
    asked = ("--strategy", "grim", "--cooperate", f"1/{2 * n}", "--defect", f"1/{n + 1}", "--width", "1/10")
    answer = certified(tmp_path, cournot(n), "threshold", *asked)
    assert answer["exact"] == str(sympy.Rational((n + 1) ** 2, (n + 1) ** 2 + 4 * n))


def test_the_quantities_that_grim_trigger_sustains(tmp_path):
    """Gibbons, A Primer in Game Theory: the least is (9 - 5 g) / (3 (9 - g)), and the greatest is Cournot's."""
    answer = certified(tmp_path, cournot(2), "conditions", *FREE, "--strategy=grim", "--cooperate=q", "--defect=1/3")
    roots = sympy.solve(only_condition(answer)[0], q)
    assert {sympy.factor(root) for root in roots} == {sympy.Rational(1, 3), sympy.factor((9 - 5 * g) / (3 * (9 - g)))}


def test_differentiated_bertrand_in_letters(tmp_path):
    """With demand 1 - own price + s * other's, the monopoly price holds from (2 - s)^2 / (8 - 8 s + s^2)."""
    game = market(["x1*(1 - x1 + s*x2)", "x2*(1 - x2 + s*x1)"], (0, "1/(1 - s)"), parameters="s")
    asked = ("--strategy=grim", "--cooperate=1/(2 - 2*s)", "--defect=1/(2 - s)", "--assume=0 < s < 1")
    formula, relation = only_condition(certified(tmp_path, game, "conditions", *FREE, *asked))
    s = sympy.Symbol("s")
    assert (formula, relation) == (sympy.expand(g * (8 - 8 * s + s**2) - (2 - s) ** 2), ">=")


def test_a_linear_public_good_is_left_at_an_end(tmp_path):
    """Giving nothing saves 1 - 3/4 now, and costs 2 * 3/4 - 1 in each later period."""
    game = market(["3/4*(x1 + x2) - x1", "3/4*(x1 + x2) - x2"])
    assert certified(tmp_path, game, "threshold", "--strategy=grim", "--cooperate=1", "--defect=0")["exact"] == "1/3"


@pytest.mark.parametrize(("assume", "count"), [("T > R > P > S", 1), ((), 3)])
def test_the_periods_of_a_long_punishment_add_no_conditions(assume, count):
    game = built(symmetric(*"RSTP", parameters="TRPS", discount="discount"))
    found = conditions(game, named_strategy(game, "punish-for:20"), assume=assume).conditions
    R, T, P = sympy.symbols("R T P")
    assert len(found) == count
    assert sympy.expand(sympy.sympify(found[0].formula) - (R - P) * sum(g**k for k in range(1, 21)) + T - R) == 0


def test_a_hundred_periods_of_punishment():
    game = built(symmetric(4, 0, 6, 2, discount="discount"))
    ((low, high, closed),) = conditions(game, named_strategy(game, "punish-for:100")).holds
    assert sum(low**k for k in range(1, 101)) == 1 and low > 0 and (high, closed) == (1, (True, False))


def test_a_player_of_the_axelrod_library_is_known_by_its_attributes():
    C, D = Enum("Action", "C D")
    game, chances = built(symmetric(3, 0, 5, 1)), {(C, C): 1, (C, D): 0.25, (D, C): 0.5, (D, D): 0}
    player = SimpleNamespace(_four_vector=chances, _initial=D)
    copying = SimpleNamespace(name="Tit For Tat", classifier={"memory_depth": 1})
    assert named_strategy(game, [player, copying]) == named_strategy(
        game, "Row=memory-one:1,1/4,1/2,0,0,Col=memory-one:1,0,1,0"
    )
    for stranger in (SimpleNamespace(**vars(player), decorator=None), SimpleNamespace(name="Grudger", classifier={})):
        with pytest.raises(InputError, match=r"transformed|memory-one player"):
            named_strategy(game, stranger)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("verify --strategy memory-one:1,0,1", "four chances"),
        ("verify --strategy generous-tit-for-tat:3/2", "not in [0, 1]"),
        ("verify --strategy generous-tit-for-tat:q", "needs a value for q"),
        ("verify --strategy generous-tit-for-tat:q --set q=2", "not in [0, 1]"),
        ("conditions --strategy memory-one:q,sqrt(2)/2,q,q", "must be rational"),
        ("verify --strategy Row=grim", "'Col' has a choice"),
        ("verify --strategy Row=grim --strategy Row=tit-for-tat", "'Row' is given two"),
        ("verify --strategy Rov=grim", "unknown player"),
        ("verify --strategy grim --trigger bad", "no signals of its own"),
        ("verify --strategy grim --grid 3", "no continuous actions"),
        ("conditions --strategy punish-for:K", "threshold --vary K"),
        ("conditions --strategy generous-tit-for-tat:q --assume q>1", "no values"),
        ("threshold --strategy Row=punish-for:K --strategy Col=grim --vary K", "needs all agents"),
        ("threshold --strategy punish-for:K --vary K --delta 1", "--delta does not go"),
        ("policy --strategy generous-tit-for-tat:q --simulate 3", "needs a value for q"),
    ],
)
def test_a_question_that_makes_no_sense_is_refused(tmp_path, options, cause):
    answer = ask(tmp_path, symmetric(3, 0, 5, 1), *options.split())
    assert answer.code == 2 and cause in answer.err


def test_a_letter_is_given_a_value_wherever_it_stands(tmp_path):
    game, strategy = donation(), ("--strategy", "generous-tit-for-tat:q")
    assert certified(tmp_path, game, "verify", *strategy, "--set", "b=3,c=1,q=1/3")["verdict"] == "proved"
    assert ask(tmp_path, game, "policy", *strategy, "--merge", tmp_path / "policy.json").code == 0
    saved = json.loads((tmp_path / "policy.json").read_text())
    assert (saved["format"], saved["parameters"]) == ("exactvsi-policy/3", ["q"])
    file = ("--policy", tmp_path / "policy.json", "--set", "b=3,c=1")
    assert certified(tmp_path, game, "verify", *file, "--set", "q=1/4", code=1)["verdict"] == "refuted"
    assert certified(tmp_path, game, "threshold", *file, "--vary", "q")["holds"][0]["from"] == "1/3"
    assert certified(tmp_path, game, "verify", *file, "--on-path", "--assume", "q <= 1/3")["verdict"] == "proved"
    found = certified(tmp_path, game, "verify", *file, "--on-path", "--assume", "q <= 1/2", code=1)["counterexample"]
    assert sympy.Rational(1, 3) < sympy.Rational(found["q"]) <= sympy.Rational(1, 2)
    assert certified(tmp_path, game, "verify", "--strategy=punish-for:K", "--set=b=3,c=1,K=1")["verdict"] == "proved"


def test_a_chance_may_follow_the_discount_factor(tmp_path):
    asked = ("--strategy", "generous-tit-for-tat:1 - c/(discount*b)", "--assume", "b > c > 0")
    assert certified(tmp_path, donation(), "verify", *FREE, *asked)["verdict"] == "proved"
    answer = certified(tmp_path, donation(), "threshold", *asked[:2], "--set=b=3,c=1", code=3)
    assert answer["holds"] == [{"from": "1/3", "to": "1", "closed": [True, False]}]  # below, it is no chance


def test_an_automaton_keeps_the_sympy_symbols_of_its_chances():
    game, own = built(donation()).with_values(b=3, c=1), sympy.Symbol("q", positive=True)
    play = {"C": "C", "D": {"C": own, "D": 1 - own}}
    automata = {
        me: exactvsi.Automaton("C", play, lambda _, __, played, other=other: played[other])
        for me, other in (("Row", "Col"), ("Col", "Row"))
    }
    found = conditions(game, exactvsi.policy_from_automata(game, automata), on_path=True)
    assert str(*found.holds) == "(0, 1/3]" and sympy.sympify(found.conditions[0].formula).free_symbols == {own}


@pytest.mark.parametrize(
    ("game", "options"),
    [
        (donation(), "policy --strategy=grim --values"),
        (symmetric(4, 0, 6, 2), "threshold --strategy=punish-for:K --vary=K"),
        (cournot(2), "verify --strategy=grim --cooperate=1/4 --defect=1/3"),
    ],
)
def test_the_checker_in_coq_does_not_cover_them(tmp_path, game, options):
    certified(tmp_path, game, *options.split())
    answer = ask(tmp_path, game, "check", tmp_path / "proof.json", "--coq", tmp_path / "coq")
    assert answer.code == 3 and "does not cover" in answer.out
