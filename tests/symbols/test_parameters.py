"""Letters in games: reading them, writing them and giving them values."""

import json
import pickle

import pytest
import sympy
from cli.running import run
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from symbols.lettered import MATRIX, dilemma, one_agent

import exactvsi
from exactvsi import InputError, load_game, repeated_game, save_game
from exactvsi.arithmetic.extensions import declaring
from exactvsi.arithmetic.figures import figure

pytestmark = pytest.mark.filterwarnings("ignore::exactvsi.Notice")
NUMBERS = {"T": 5, "R": 3, "P": 1, "S": 0}
TEXTS = st.recursive(
    st.sampled_from(["a", "b", "discount", "2", "3", "(1/2)"]),
    lambda inner: st.builds("({} {} {})".format, inner, st.sampled_from("+-*/"), inner) | inner.map("(-{}**2)".format),
    max_leaves=7,
)


def formula(text):
    with declaring("ab"):
        return figure(text)


@settings(max_examples=60)
@given(TEXTS)
def test_a_formula_is_read_and_printed_as_sympy_understands_it(text):
    try:
        found = formula(text)
    except InputError as error:
        assert "divides by zero" in str(error)
        return
    assert sympy.cancel(sympy.sympify(str(found)) - sympy.sympify(text)) == 0
    assert formula(str(found)) == found == pickle.loads(pickle.dumps(found))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("__import__('os').getpid()", "unknown parameter"),
        ("a.b", "not a formula"),
        ("a 2", "not a formula"),
        ("a^b", "whole number"),
        ("a^300", "degree 256"),
        ("(a + b + discount + 1)^200", "2,000 terms"),
        ("((99^999*a)^99)^2", "far longer"),
        ("sqrt(2)*a", "must be rational"),
        ("sqrt(a)", "sqrt takes a rational"),
        ("1/(a - a)", "divides by zero"),
        ("(" * 99 + "a" + ")" * 99, "nest"),
    ],
)
def test_what_is_no_small_rational_function_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        formula(text)


@pytest.mark.parametrize("names", [[f"x{k}" for k in range(17)], ["a", "a"], ["while"], ["sqrt"], ["a b"], [1], 3])
def test_bad_lists_of_parameters_are_refused(names):
    with pytest.raises(InputError, match="parameters"):
        one_agent({"s": {"x": (1, "s")}}, names)


def test_values_make_the_numeric_game():
    pairs = [[(3, 3), (0, 5)], [(5, 0), (1, 1)]]
    plain = repeated_game(pairs=pairs, discount="1/2", players=["Row", "Col"], actions=[["C", "D"]] * 2)
    assert dilemma().with_values("T=5, R=3").with_values({"P": 1}, S=0, discount=0.5) == plain
    assert dilemma(T=5).parameters == ("R", "P", "S", "discount")


def test_sympy_expressions_need_no_declaration():
    t, r, p, s, g = sympy.symbols("T R P S discount")
    names = {"players": ["Row", "Col"], "actions": [["C", "D"]] * 2}
    assert repeated_game([[[r, s], [t, p]], [[r, t], [s, p]]], discount=g, **names) == dilemma()


def test_the_discount_may_be_left_free_with_no_other_symbol():
    assert exactvsi.repeated_game(pairs=[[(1, 2)]], discount="discount").parameters == ("discount",)


def test_the_symbol_discount_follows_the_discount_factor():
    game = one_agent({"s": {"x": ("a*(1 - discount)", "s")}}, ["a"]).with_values(a=8)
    assert [g.stages[0].outcomes[0].rewards[1] for g in (game, game.with_discount("3/4"))] == [4, 2]
    assert dilemma(**NUMBERS).averaged().with_discount("1/3").stages[0].outcomes[0].rewards[1] == 2


@pytest.mark.parametrize(("p", "cause"), [(2, "chances"), (-1, "chances"), ("1/2", "divides by zero")])
def test_values_that_make_no_game_are_refused(p, cause):
    game = one_agent({"s": {"x": ("1/(2*p - 1)", {"s": "p", "t": "1 - p"})}, "t": {}}, ["p"])
    assert game.with_values(p=1).stages[0].outcomes[0].next == {0: fmpq(1)}
    with pytest.raises(InputError, match=cause):
        game.with_values(p=p)


@pytest.mark.parametrize("ending", ["json", "csv", "tsv", "xlsx"])
def test_chances_and_rewards_survive_each_table(tmp_path, ending):
    game = one_agent({"s": {"x": ("-a/(1 + p^2)", {"s": "p", "t": "1 - p"})}, "t": {"y": (1, "s")}}, ["p", "a"], "a/2")
    save_game(game, tmp_path / f"game.{ending}")
    assert load_game(tmp_path / f"game.{ending}") == game


@pytest.mark.parametrize("layout", ["pairs", "two"])
@pytest.mark.parametrize("ending", ["csv", "xlsx", "md", "tex", "txt"])
def test_letters_survive_each_matrix(tmp_path, ending, layout):
    save_game(dilemma(), path := tmp_path / f"game.{ending}", layout=layout)
    assert (found := load_game(path, discount="discount")) == dilemma()
    assert found.parameters == ("T", "R", "P", "S", "discount")


def test_only_a_game_with_letters_is_written_in_version_2(tmp_path):
    for game, version in ((dilemma(), 2), (dilemma(**NUMBERS, discount=0), 1)):
        save_game(game, tmp_path / "game.json")
        assert json.loads((tmp_path / "game.json").read_text())["format"] == f"exactvsi-game/{version}"


def test_the_discount_may_be_a_letter_that_the_file_declares(tmp_path):
    (path := tmp_path / "game.csv").write_text(MATRIX.replace("P, S\n", "P, S, d\n"))
    assert load_game(path, discount="d^2").with_values(NUMBERS, d="1/2") == dilemma(**NUMBERS, discount="1/4")


def test_undeclared_letters_get_advice(tmp_path):
    (path := tmp_path / "game.csv").write_text(MATRIX.partition("\n")[2])
    assert "--parameters" in run("convert", path, "--latex").err
    assert run("convert", path, "--latex", "--parameters", "T,R,P,S").code == 0


QUESTIONS = {
    "solve": lambda game, _: exactvsi.solve(game),
    "grid": lambda game, _: exactvsi.solve(game, epsilon=1, method="grid"),
    "sets": lambda game, _: exactvsi.value_sets(game),
    "inclusions": lambda game, _: exactvsi.verify_sets(game, {"play": [[0, 0]]}),
    "at most": lambda game, _: exactvsi.verify_at_most(game, 1),
    "inducible": lambda game, _: exactvsi.verify_inducible(game, "Row=1"),
    "policy": exactvsi.verify_policy,
    "threshold": lambda game, policy: exactvsi.threshold(game, policy=policy),
    "simulate": lambda _, policy: exactvsi.simulate(policy),
}


@pytest.mark.parametrize("ask", QUESTIONS.values(), ids=QUESTIONS)
def test_a_numeric_question_names_the_values_that_it_lacks(ask):
    game = dilemma(R=3, S=0, discount="1/2")
    with pytest.raises(InputError, match="needs a value for T, P;"):
        ask(game, exactvsi.named_strategy(game, "grim"))


def test_check_repeats_the_values_and_refuses_others(tmp_path):
    (path := tmp_path / "game.csv").write_text(MATRIX)
    values, proof = ("--set", "T=5,R=3", "--set", "P=1,S=0,discount=1/2"), tmp_path / "proof.json"
    assert run("verify", path, "--strategy", "grim", *values, "--certificate", proof).code == 0
    assert "T = 5, R = 3, P = 1, S = 0, discount 1/2" in run("check", path, proof).out
    assert run("check", path, proof, "--set", "T=4").code == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--set", "T=5,R=3"], "needs a value for P, S;"),
        (["--set", "X=1"], "unknown parameter 'X'"),
        (["--set", "T"], "expected NAME=NUMBER"),
        (["--set", "T=1", "--set", "T=2"], "given twice"),
        (["--set", "T=R"], "not a number"),
        (["--set", "discount=1/2", "--discount", "1/3"], "only one of"),
    ],
)
def test_bad_values_are_refused(tmp_path, options, cause):
    (path := tmp_path / "game.csv").write_text(MATRIX)
    done = run("solve", path, *options)
    assert done.code == 2 and cause in done.err
