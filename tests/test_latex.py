"""LaTeX for papers."""

import re

import pytest
from cli.running import run
from matplotlib.mathtext import MathTextParser

import exactvsi
from exactvsi import latex, number

COMMANDS = {
    *(
        "begin",
        "end",
        "hline",
        "frac",
        "sqrt",
        "mathrm",
        "to",
        "approx",
        "times",
        "textbf",
        "leq",
        "raggedright",
        "par",
        "noindent",
        "parbox",
        "strut",
        "penalty",
        "delta",
    ),
    *("textbackslash", "textasciitilde", "textasciicircum", "textless", "textgreater", "textbar"),
}


def well_formed(text):
    """Only known commands, balanced braces, mathematics that parses, and rows as wide as their table."""
    assert set(re.findall(r"\\([a-zA-Z]+)", text)) <= COMMANDS
    bare = re.sub(r"\\[\\&%$#_{}]", "", text)
    assert bare.count("{") == bare.count("}") and bare.count("$") % 2 == 0
    assert not re.search(r"[%#_^~]", re.sub(r"\$.*?\$", "", bare))
    for formula in set(re.findall(r"\$.*?\$", bare)):
        MathTextParser("path").parse(formula)
    for columns, body in re.findall(r"\\begin\{tabular\}\{(.*?)\}\n(.*?)\n\\end", bare, re.DOTALL):
        assert {row.count("&") + 1 for row in body.splitlines()} == {len(columns.replace("|", ""))}
    return text


@pytest.mark.parametrize(
    ("value", "text"),
    [
        ("-39/4", r"-\frac{39}{4}"),
        ("0.95", "0.95"),
        ("1 - sqrt(11/3)", r"1 - \frac{\sqrt{33}}{3}"),
        ("(1 + sqrt(5))/2", r"\frac{\sqrt{5}}{2} + \frac{1}{2}"),
        ("CRootOf(2*x**3 - 6*x + 1, 2)", r"\mathrm{root}_{3}(2x^{3} - 6x + 1)"),
    ],
)
def test_numbers(value, text):
    assert well_formed(latex(number(value))) == f"${text}$"


def test_a_printed_game_reads_back(tmp_path):
    done = run("convert", "dilemma", "--latex")
    assert r"r0 & $9, 9$ & $1, 10$ \\" in well_formed(done.out) and r"$\frac{3}{4}$" in done.out
    (tmp_path / "game.tex").write_text(done.out)
    assert exactvsi.load_game(tmp_path / "game.tex", discount="3/4") == exactvsi.example("dilemma")


@pytest.mark.parametrize("name", exactvsi.example_names())
def test_every_example(name):
    game = exactvsi.example(name)
    assert well_formed(latex(game)).count(r"\begin{tabular}") == len(game.stages) - len(game.endings)


@pytest.mark.parametrize(
    ("command", "code", "shown"),
    [
        ("solve guessing --maximize A=-1 --epsilon 0", 0, r"upper & $1 - \frac{\sqrt{33}}{3}$"),
        ("verify dilemma --strategy grim --discount 1/10", 1, r"slack & $\frac{1}{3}$"),
        ("verify dilemma --strategy grim --on-path", 0, "no deviation plan from the start gains more"),
        ("sets chicken", 0, r"$\frac{18}{5}$ & $\frac{18}{5}$"),
        ("threshold dilemma --strategy grim", 0, r"$\frac{1}{7}$ & proved"),
        (
            "policy dilemma --strategy grim",
            0,
            "cooperate & Row=r0, Col=c0 & cooperate & ",
        ),
        ("policy dilemma --strategy grim", 0, "Row: defect; Col: defect"),
        ("policy dilemma --strategy tit-for-tat", 0, "Row=r0, Col=c1: r1,c0"),
    ],
)
def test_the_commands_print_it(command, code, shown):
    done = run(*command.split(), "--latex")
    assert done.code == code and shown in well_formed(done.out)
    assert run(*command.split(), "--latex", "--json").data["latex"] == done.out.rstrip("\n")


def test_long_bounds_are_rounded_in_their_safe_directions():
    game = exactvsi.repeated_game([[number("1/3") + number("1e-30"), 0]], discount=0)
    text = latex(exactvsi.solve(game, epsilon=0))
    assert "upper & $0.33333334$" in text and "value & $0.33333333$" in text


@pytest.mark.parametrize("name", [r"\input{x}", "$x$", "50% & more", "a_1^2 #3 ~{", "[1]", "line\n\nbreak"])
def test_names_stay_text(name):
    game = exactvsi.repeated_game(
        pairs=[[(3, 3), (0, 5)], [(5, 0), (1, 1)]], discount=0, players=[name, "B"], actions=[[name, "D"]] * 2
    )
    policy = exactvsi.named_strategy(game, "tit-for-tat")
    for subject in (game, policy, exactvsi.verify_policy(game, policy, maximize={name: 1}), exactvsi.value_sets(game)):
        text = well_formed(latex(subject))
        assert not re.search(r"\\input|(?<!\\)\$x|\\\\( \\hline)?\s*\[|line\n\nbreak", text)


def test_a_notebook_gets_latex_for_small_things_only():
    assert exactvsi.example("dilemma")._repr_latex_() == latex(exactvsi.example("dilemma"))
    assert exactvsi.repeated_game([[0] * 500], discount=0)._repr_latex_() is None
    with pytest.raises(exactvsi.InputError, match="expected a game"):
        latex("dilemma")
