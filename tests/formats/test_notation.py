"""Formulas as people write them. SymPy's parser gives each expected value, from its plainest spelling."""

import json

import pytest
import sympy
from cli.running import run
from sample_files import JSON, written

from exactvsi import InputError, Notice, game_from_dict, latex, load_game, number
from exactvsi.arithmetic.conditions import read_conditions
from exactvsi.arithmetic.extensions import declaring
from exactvsi.arithmetic.figures import figure
from exactvsi.arithmetic.formula_reading import parameter_names

pytestmark = pytest.mark.filterwarnings("error::exactvsi.Notice")
LETTERS = r"a, b, c, x_1, cost, \alpha, \delta_H, \varphi, \lambda, q^*, \bar v, \underline{v}, w', \pi^M"
DILEMMA = 'parameters: b, c, \\alpha\n,C,D\nC,"b - c, b - c","-c, b"\nD,"b, -c","0\\alpha, \\alpha - \\alpha"\n'


def formula(text, letters=LETTERS):
    with declaring(parameter_names(letters)):
        return figure(text)


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        *[(text, "a**-2") for text in ("a**(-2)", "a^{-2}", "a^-2", "a\u207b\xb2", r"\frac1{a^2}", "$a^{-2}$")],
        *[(text, "2*b - c") for text in ("2b - c", "2 b-c", r"2\cdot b - c", "2\xd7b \u2212 c", r"2\,b-c")],
        *[(text, "(a - c)/2") for text in (r"\frac{1}{2}(a - c)", r"\frac12\left(a-c\right)", "\xbd[a - c]")],
        *[(text, "a/2") for text in (r"\frac a2", r"\dfrac{a}2", r"\tfrac12 a", ".5a", "(1/2)a")],
        *[(text, "a*b**2") for text in ("ab^2", "b^2a", "a b b", "b\xb2a", "(a)(b)b")],
        *[(text, "3/2") for text in ("1 1/2", "1\xbd", r"\frac{1}{2}3", r"\frac32", r"1.4\overline{9}")],
        *[(text, "-4") for text in (r"-\$4", "$-4", "-4\u20ac", "-\xa34")],
        *[(text, "x_1*cost") for text in ("x_{1}cost", "x\u2081 cost", "x1 cost", "costx_1")],
        *[(text, "alpha*delta_H") for text in (r"\alpha\delta_H", "\u03b1\u03b4_H", r"alpha \delta_{H}")],
        *[(text, "q_star - b") for text in ("q^* - b", "q* - b", r"q^{\ast}-b", "q*-b", "q_star - b")],
        *[(text, "v_bar - v_under") for text in (r"\overline{v} - \underline v", "v\u0304 - v\u0332")],
        ("-1 1/2", "-3/2"),
        (r"0.1\overline{6} + 0.\bar3 + .\overline{09}", "1/6 + 1/3 + 1/11"),
        ("w' w^\\prime / \\pi^{M}", "w_prime**2/pi_sup_M"),
        ("lambda - 2\\lambda + \u03c6", "varphi - \u03bb"),
        ("a*(-b) + a* -b + a * - b", "-3*a*b"),
        (r"\frac{\frac ab}{1 - \frac1c}", "(a/b)/(1 - 1/c)"),
    ],
)
def test_a_formula_is_read_as_it_is_written(text, plain):
    assert sympy.cancel(sympy.sympify(str(formula(text))) - sympy.sympify(plain)) == 0


@pytest.mark.parametrize(
    ("text", "letters", "message"),
    [
        ("1/2b", "b", r"may mean \(1/2\)\*b or 1/\(2\*b\)"),
        ("a/bc", "a b c", r"may mean \(a/b\)\*c or a/\(b\*c\)"),
        ("1/2(a + 1)", "a", "may mean"),
        ("abc", "a ab bc c", r"may mean a\*bc or ab\*c"),
        ("a* b", "a a^* b", "may mean"),
        (r"2\frac32", "a", r"2 \+ 3/2 or 2\*3/2"),
        ("2x - y", "a", "if x, y are parameters.* --parameters x,y"),
        ("a* - b", "a b", "--parameters a_star"),
        (r"\bar{a} - a'", "a", "--parameters a_bar,a_prime"),
        (r"\varphi", r"\phi", "unknown parameter 'varphi'"),
        (r"\pi", "p i", "unknown parameter 'pi'"),
        ("a2", "a", "unknown parameter 'a2'"),
        ("a^(1/2)", "a", "whole number"),
        *[(text, "a", "is not a") for text in ("0.(3)", "5 (2)", "a(1)", "1/2 1/2", "1 3/2", "1 1/2^2", "a 2", "2$3")],
        *[(text, "a", "is not a") for text in ("a - {a - 1}", r"\overline{a + 1}", r"\frac{a}", "(a]", "a!")],
    ],
)
def test_what_has_two_readings_or_none_is_refused(text, letters, message):
    with pytest.raises(InputError, match=message):
        formula(text, letters)


def test_a_declared_name_is_never_taken_apart():
    assert str(formula("ab", "a b ab")) == "ab"
    assert formula("\u03b1 - alpha", "\u03b1 alpha").symbols == ("alpha", "\u03b1")
    assert str(formula("a*b", "a a_star b")) in ("a*b", "b*a")


def test_a_convention_is_kept_with_a_notice():
    with pytest.warns(Notice, match="mixed number"):
        assert number(r"2\frac{1}{2}") == number("5/2")
    data = json.loads(JSON) | {"parameters": ["e"], "discount": "2e-1"}
    with pytest.warns(Notice, match=r"2\*10\^-1 was read, and not 2\*e - 1"):
        assert game_from_dict(data).discount == number("1/5")


@pytest.mark.parametrize("text", ["2a > b + c", "$2a \\gt b + c$", r"b + c < 2\,a", "b\xa0+ c < a + a"])
def test_a_condition_is_read_as_it_is_written(text):
    with declaring("abc"):
        assert list(read_conditions(text)) == [(figure("2*a - b - c"), ">")]


def test_options_take_the_same_spellings(tmp_path):
    game = written(tmp_path, "game.csv", DILEMMA)
    # Grim is an equilibrium if b - c >= (1 - g) b, which at g = 1/2 is b >= 2c.
    ask = ("verify", game, "--strategy", "grim", "--discount", r"\frac12")
    assert run(*ask, "--assume", r"b \geq 2c > 0").code == 0
    assert run(*ask, "--assume", "2b > 3c > 0").code == 1
    assert [run(*ask, "--set", f"b={b},c=\xbe,\u03b1=0").code for b in ("1 1/2", "1\xbc")] == [0, 1]
    # Its welfare is 2(b - c)/(1 - g).
    claims = ("4(b - c)", "-c", "4b - 3c")
    assert [run(*ask, "--assume", "b > 2c > 0", "--at-least", claim).code for claim in claims] == [0, 0, 1]
    assert "--parameters d" in run(*ask, "--assume", "2d > c").err


def test_the_discount_option_overrides_a_factor_that_is_not_allowed(tmp_path):
    path = written(tmp_path, "game.json", json.dumps(json.loads(JSON) | {"discount": 1}))
    assert load_game(path, discount="1/3") == game_from_dict(json.loads(JSON) | {"discount": "1/3"})
    assert [run("convert", path, "--latex", *more).code for more in ((), ("--discount", "1/3"))] == [2, 0]


def test_marks_are_typeset_as_they_were_written(tmp_path):
    path = written(tmp_path, "game.tsv", "parameters: \\bar{v}_1, q^*\nv_1_bar, q_star^2\t0, 0")
    assert r"\bar{v}_{1}, (q^{*})^{2}" in latex(load_game(path, discount=0))
