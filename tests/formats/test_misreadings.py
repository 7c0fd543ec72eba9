"""Matrices as they stand in papers and lecture notes. Unless a case says otherwise, the payoffs run 0, 1, ..., 7."""

import warnings

import openpyxl
import pytest
import sympy
from cli.running import run
from sample_files import JSON, TABLE, written

from exactvsi import InputError, Notice, load_game

pytestmark = pytest.mark.filterwarnings("error::exactvsi.Notice")
TEX = "\\begin{tabular}{c|cc}\n & L & R \\\\ \\hline\nT & @ & $2, 3$ \\\\\nB & $4, 5$ & $6, 7$\n\\end{tabular}\n"
TEXT = "     L               R\nT    @    2, 3\nB    4, 5            6, 7\n"
MARKDOWN = "|   | L | R |\n|---|---|---|\n| T | @ | 2, 3 |\n| B | 4, 5 | 6, 7 |\n"
CSV = ',L,R\nT,"@","2, 3"\nB,"4, 5","6, 7"\n'
NAMES, RUN = [("T", "B"), ("L", "R")], [[0, 1], [2, 3], [4, 5], [6, 7]]


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        game = load_game(written(tmp_path, "game.txt", text), discount=0, **options)
        agents, (stage,) = range(1, len(game.players)), game.stages
        payoffs = [[sympy.sympify(o.rewards.get(agent, 0)).expand() for agent in agents] for o in stage.outcomes]
        return game.agents, list(stage.actions.values()), payoffs

    return read


def filled(form, cell, letters=""):
    return f"{'% ' * (form is TEX)}parameters: {letters}\n" * bool(letters) + form.replace("@", cell)


@pytest.mark.parametrize(
    ("form", "cell", "letters", "plain"),
    [
        (TEXT, "b - c, 1", "b, c", "b - c, 1"),
        (TEXT, "2 b, b -c", "b, c", "2*b, b - c"),
        (TEXT, "(b - c) / 2, \xbd b", "b, c", "b/2 - c/2, b/2"),
        (TEXT, "- 5, \u2212 1", "", "-5, -1"),
        (TEXT, "1 1/2, 1", "", "3/2, 1"),
        (TEXT, "1 500, 2 1/4", "", "1500, 9/4"),
        (TEXT, "( -1,  2)", "", "-1, 2"),
        (CSV, "2b-c, 1", "b, c", "2*b - c, 1"),
        (CSV, "\xbd, $1", "", "1/2, 1"),
        (CSV, "a*, 2e3", "a*, e", "a_star, 2000"),
        (MARKDOWN, "a**2, b**2", "a, b", "a**2, b**2"),
        (MARKDOWN, "(2*a)**2, b**-1", "a, b", "4*a**2, 1/b"),
        (MARKDOWN, "**a*b**, _b_1_", "a, b, b_1", "a*b, b_1"),
        (MARKDOWN, "$4, $5", "", "4, 5"),
        (MARKDOWN, "***&minus;3***,&nbsp;4\\*", "", "-3, 4"),
        (TEX, r"$0.\overline{3}, \frac{1}{2}3$", "", "1/3, 3/2"),
        (TEX, r"$a - \underline{b - 1}, a - {b - 1}$", "a, b", "a - b - 1, a - b - 1"),
        (TEX, r"$\$4, 1.5\times10^{3}$", "", "4, 1500"),
        (TEX, "$1 + g, -\\ell$", "g, \N{SCRIPT SMALL L}", "1 + g, -ell"),
        (TEX, r"--1, \textbf{--2}", "", "-1, -2"),
        (TEX, r"$\frac{1}{2}(V-C), \frac V2$", "V, C", "V/2 - C/2, V/2"),
        (TEX, r"$\alpha - \varepsilon \delta_H, 1$", r"\alpha, \varepsilon, \delta_H", "alpha - varepsilon*delta_H, 1"),
        (TEX, r"$a^{*} - b, a'$", "$a^*$, $b$ and $a'$", "a_star - b, a_prime"),
        (TEX, r"$\overline{a} - \underline{a}, \underline{a}$", r"\bar a, \underline a", "a_bar - a_under, a_under"),
        (TEX, r"\cellcolor[gray]{.8}$\underline{3},\!\overline{4}$", "", "3, 4"),
        (TEX, r"$0{,}5a, \textcolor{red}{\text{cost}}$", "a, cost", "a/2, cost"),
    ],
)
def test_the_first_cell(read, form, cell, letters, plain):
    assert read(filled(form, cell, letters)) == (("Row", "Col"), NAMES, [list(sympy.sympify(plain)), *RUN[1:]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (filled(CSV, "2e-1, 1", "e"), r"column 'L': '2e-1' has two meanings; write 2\*10\^-1 or 2\*e - 1"),
        (filled(TEXT, "2e\u22121, 1", "e"), "has two meanings"),
        (filled(TEX, "$a^{*} - b, 1$", "a, b"), "--parameters a_star"),
        (filled(TEX, r"$\overline{a} - \underline{a}, 1$", "a"), "--parameters a_bar,a_under"),
        (filled(TEX, "${a + b}^2, 1$", "a, b"), "of the whole or of its last term"),
        (filled(TEX, "$1/2a, 1$", "a"), "may mean"),
        *[(filled(TEX, cell), "expected a pair") for cell in ("$--1, 1$", r"\red{3}, 1", r"\makecell{1,\\2}")],
        (filled(TEX, "0, 1").replace("c|cc", "c|r@{.}l"), "prints signs that the cells lack"),
        (filled(TEX, "{0, 1"), "missing"),
        (filled(TEX, "0, 1").replace("\\end{tabular}", ""), "has no end"),
        (filled(MARKDOWN, "~~3~~, 1"), "expected a pair"),
        *[(filled(TEXT, cell), "row 2: expected a payoff") for cell in ("x y, 1", "1 - 2, 1", "1  500, 1")],
        (filled(TEXT, "b - x, y", "b"), "--parameters x,y"),
        ("x, x\t0, 1\ny, 0\t2, 2", "--parameters x,y"),
        ("L\tR\nx, x\t0, 1\ny, 0\t2, 2", "--parameters x,y"),
        ("a, a\tb, b\n1, 1\t2, 2", "--parameters a,b"),
        ("   C    D\nC  R,R  S,T\nD  T,S  P,P", "--parameters R,S,T,P"),
        (TABLE.replace("-0.125", "2x"), "--parameters x"),
        (filled(CSV, "0, 1", ", ".join("abcdefghijklmnopq")), "more parameters than the limit of 16"),
        (
            "Game 1\n3,3  0,5\n5,0  1,1\n\nGame 2\n4,4  0,3\n3,0  2,2",
            "'3,3' may be one .* --matrix two, or --matrix pairs",
        ),
        ("100,100,100\t200,300,200\n\n\n200,200,300\t100,400,400\t", "--matrix"),
        ("C,C,3,3\nC,D,0,5\nD,C,5,0\nD,D,1,1", r"\(--matrix long\), .* \(--matrix two\)"),
        ("A,B,u_A,u_B\nC,C,3,3\nC,D,0,5\nD,C,5,0", "no row for the actions A='D', B='D'"),
        ("A,B,u_A,u_B\nC,C,3,3\nC,C,0,5", "row 3: it repeats the actions of row 2"),
        ("A,B,Payoff A\nC,C,3\nC,D,0\nD,C,5\nD,D,1", "may be a joint action"),
        ("A,B,u_A,u_Z\nC,C,3,3\nC,D,0,5", "one column of actions each"),
        ("\\begin{game}{3}{2}\n& L & R\\\\\nT & 0, 1 & 2, 3\\end{game}", "declared as '3' by '2', but is 1 by 2"),
        ("1,1,1  2,2,2\n3,3,3  4,4,4", "needs a title"),
        ("Cy: In\n1,1,1  2,2,2\nCy: In\n3,3,3  4,4,4", "a second matrix for 'Cy: In'"),
        ("Cy: In\n1,1,1  2,2,2\nCy: Out\n3,3,3  4,4", "expected 3 payoffs, found '4,4'"),
        ("C: a, D: a\n1,1,1,1  2,2,2,2\nC: b, D: b\n3,3,3,3  4,4,4,4", "no matrix for 'C: a, D: b'"),
    ],
)
def test_the_message_names_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "agents", "actions"),
    [
        (filled(TEX, "0, 1").replace(r"\hline", r"\midrule[0.5pt] \cmidrule(lr){2-3}"), ("Row", "Col"), NAMES),
        (r"\bordermatrix{ & L & R \cr T & 0, 1 & 2, 3 \cr B & 4, 5 & 6, 7 \cr}", ("Row", "Col"), NAMES),
        (
            r"\begin{game}{2}{2}[Ann][Bob] \> $L$ \> $R$ \\ $T$ \> 0, 1 \> 2, 3 \\ $B$ \> 4, 5 \> 6, 7 \end{game}",
            ("Ann", "Bob"),
            NAMES,
        ),
        (
            r"\begin{game}{2}{2}[A label] & L & R \\ T & 0,1 & 2,3 \\ B & 4,5 & 6,7 \end{game}",
            ("Row", "Col"),
            NAMES,
        ),
        (',"(2,0)","(1,1)"\n"(2,0)","0, 1","2, 3"\n"(1,1)","4, 5","6, 7"', ("Row", "Col"), [("(2,0)", "(1,1)")] * 2),
        ("\\begin{array} 0, 1 & 2, 3 \\\\ 4, 5 & 6, 7 \\end{array}", ("Row", "Col"), [("a1", "a2")] * 2),
        ("(1,1,0)\t0, 1\t2, 3\n(0,0,2)\t4, 5\t6, 7", ("Row", "Col"), [("(1,1,0)", "(0,0,2)"), ("a1", "a2")]),
        ("Row,$9,$5\n$5,0,2\n$7,4,6\n\nCol,$9,$5\n$5,1,3\n$7,5,7", ("Row", "Col"), [("$5", "$7"), ("$9", "$5")]),
        *[
            (f"{left}\t{right}\n0, 1\t2, 3\n4, 5\t6, 7", ("Row", "Col"), [("a1", "a2"), (left, right)])
            for left, right in (("Left", "Right"), ("Column 1", "Column 2"), ("in/fight", "in/yield"))
        ],
        ("Row,u1,u2\nu1,0,2\nd1,4,6\n\nCol,u1,u2\nu1,1,3\nd1,5,7", ("Row", "Col"), [("u1", "d1"), ("u1", "u2")]),
        ("Player 1\n0 2\n4 6\nPlayer 2\n1 3\n5 7", ("Row", "Col"), [("a1", "a2")] * 2),
        ("Player 1,Player 2,Payoff 1,Payoff 2\nT,L,0,1\nT,R,2,3\nB,L,4,5\nB,R,6,7", ("Player 1", "Player 2"), NAMES),
        ("Ann,Bob,Bob's payoff,Ann's payoff\nT,L,1,0\nB,L,5,4\nT,R,3,2\nB,R,7,6", ("Ann", "Bob"), NAMES),
        ("Payoff 2,Payoff 1,Player 2,Player 1\n1,0,L,T\n3,2,R,T\n5,4,L,B\n7,6,R,B", ("Player 1", "Player 2"), NAMES),
        (",a_A,u_A,a_B,u_B\n0,T,0,L,1\n1,T,2,R,3\n2,B,4,L,5\n3,B,6,R,7", ("A", "B"), NAMES),
        ("q1 q2 profit1 profit2\n5 5 0 1\n5 9 2 3\n9 5 4 5\n9 9 6 7", ("q1", "q2"), [("5", "9")] * 2),
    ],
)
def test_a_layout_of_two_agents(read, text, agents, actions):
    assert read(text) == (agents, actions, RUN)


def test_names_may_be_parameters_or_pairs_in_a_matrix_of_single_numbers(read):
    r, s, t, p = sympy.symbols("R S T P")
    for text in (",L,R\nT,R,S\nB,T,P", "    L   R\nT   R   S\nB   T   P"):
        assert read(text, matrix="symmetric", parameters="T,R,P,S")[1:] == (NAMES, [[r, r], [s, t], [t, s], [p, p]])
    found = read("        (2,0)  (1,1)\n(3,0)   1      0", matrix="zero-sum")
    assert found[1:] == ([("(3,0)",), ("(2,0)", "(1,1)")], [[1, -1], [0, 0]])


IN, OUT = "    L      R\nT  1,2,3  4,5,6\n", "    R      L\nT  0,1,2  7,8,9\n"
THREE = ("Row", "Col", "Cy"), [("T",), ("L", "R"), ("In", "Out")], [[1, 2, 3], [7, 8, 9], [4, 5, 6], [0, 1, 2]]


@pytest.mark.parametrize(
    "text",
    [
        f"Table 1: entry\nCy: In\n{IN}\nCy: Out\n{OUT}",
        "".join(
            f"## Cy: {a}\n\n| | L | R |\n|-|-|-|\n| T | {b} |\n\n"
            for a, b in (("In", "1,2,3|4,5,6"), ("Out", "7,8,9|0,1,2"))
        ),
        f"{IN}(a) Cy plays In\n\n{OUT}(b) Cy plays Out\n",
        'Cy = In,L,R,,Cy = Out,R,L\nT,"1,2,3","4,5,6",,T,"0,1,2","7,8,9"',
        r"\begin{game}{1}{2}[Cy: In] & L & R \\ T & 1,2,3 & 4,5,6 \end{game}"
        r"\begin{game}{1}{2}[Cy: Out] & R & L \\ T & 0,1,2 & 7,8,9 \end{game}",
    ],
)
def test_a_third_agent_chooses_the_matrix(read, text):
    assert read(text) == THREE


def test_a_third_agent_chooses_the_worksheet(read, tmp_path):
    book = openpyxl.Workbook()
    for name, cells in (("Cy=In", ["1,2,3", "4,5,6"]), ("Cy=Out", ["7,8,9", "0,1,2"])):
        sheet = book.create_sheet(name)
        sheet.append([None, "L", "R"])
        sheet.append(["T", *cells])
    book.save(tmp_path / "game.xlsx")
    assert read((tmp_path / "game.xlsx").read_bytes()) == THREE


def test_hundreds_are_three_payoffs_under_a_third_agent_and_one_number_by_the_flag(read):
    text = 'Cy: In\n,L,R\nT,"100,200,300","400,500,600"\n\nCy: Out\n,L,R\nT,"700,800,900","100,100,200"'
    with pytest.warns(Notice, match="read as 3 payoffs; .* --matrix two"):
        assert read(text)[2] == [[100, 200, 300], [700, 800, 900], [400, 500, 600], [100, 100, 200]]
    with pytest.warns(Notice, match="the first matrix"):
        assert read(text, matrix="two")[2] == [[100200300, 700800900], [400500600, 100100200]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Firm 2  L  R\nT  0  2\nB  4  6\n\nFirm 1  L  R\nT  1  3\nB  5  7", "'Firm 2', .* chooses the rows.* swap"),
        ("Game A\n0 2\n4 6\n\nGame B\n1 3\n5 7", "'Game A', was read as the payoffs of the agent who chooses the rows"),
        ("Player 2 \\ Player 1" + filled(CSV, "0, 1"), "'Player 2' chooses the rows"),
        (r"A = \frac12\begin{pmatrix}0&2\\4&6\end{pmatrix} \begin{pmatrix}1&3\\5&7\end{pmatrix}", "such as a factor"),
        (r"\begin{pmatrix}0&2\\4&6\end{pmatrix} \begin{pmatrix}1&3\\5&7\end{pmatrix}^T", "or a transpose"),
        (filled(TEX, "0, 1").replace("T &", r"\foo T &"), r"the command \\foo is not known"),
        (filled(TEX, "0, 1").replace("$6, 7$", "6, 7% \\\\"), "starts a comment"),
        (filled(TEX, "$0, 1$", "a = 1"), "was read as a title, and declares nothing"),
        ("(C,C)\t(C,D)\n0, 1\t2, 3\n4, 5\t6, 7", "was read as an action's name; if C"),
        ("T 1 0, 1 2, 3\nB 4, 5 6, 7", "'T 1' was read as a name"),
        ("\t(2,0)\t(1,1)\n(3,0)\t(0,1)\t(2,3)\n(2,1)\t(4,5)\t(6,7)", "were read as the names of actions"),
        ("A,B,u_A,u_B,note\nT,L,0,1,x\nT,R,2,3,\nB,L,4,5,\nB,R,6,7,", "column 'note' is neither"),
    ],
)
def test_a_convention_stays_with_a_notice(read, text, message):
    with pytest.warns(Notice, match=message):
        assert read(text)[2] == RUN


@pytest.mark.parametrize("cell", ["$a^*, 1$", r"$\underline{a}, 1$"])
def test_a_mark_on_a_lone_letter_may_be_a_best_reply(read, cell):
    with pytest.warns(Notice, match="mark of a best reply"):
        assert read(filled(TEX, cell, "a"))[2][0] == [sympy.Symbol("a"), 1]


def test_a_flag_chooses_between_two_readings(read):
    text, half = "1 1/2   5 1/2", sympy.Rational(1, 2)
    with pytest.raises(InputError, match=r"\['1 1/2', '5 1/2'\] with --spaces join, and \['1', '1/2', '5', '1/2'\]"):
        read(text, matrix="common")
    assert [x for x, _ in read(text, matrix="common", spaces="join")[2]] == [1 + half, 5 + half]
    assert [x for x, _ in read(text, matrix="common", spaces="part")[2]] == [1, half, 5, half]
    text = "T,L,0,1\nT,R,2,3\nB,L,4,5\nB,R,6,7"
    assert read(text, matrix="long") == (("Row", "Col"), NAMES, RUN)
    with warnings.catch_warnings(action="ignore"):
        assert read(text, matrix="two") == (("T", "B"), [("L", "R"), ("a1", "a2")], [[0, 4], [1, 5], [2, 6], [3, 7]])


@pytest.mark.parametrize("command", [("solve",), ("sets",), ("verify", "--at-most", "99"), ("convert", "--latex")])
def test_a_command_shows_what_it_read_unless_it_is_quiet(tmp_path, command):
    path = written(tmp_path, "game.csv", "Ann \\ B\x1bb" + filled(CSV, "0, 1"))
    shown, quiet = (run(command[0], path, *command[1:], *more) for more in ((), ("--quiet",)))
    assert (
        f"read {path} as a matrix: Ann (2 actions), B\\x1bb (2 actions)\n  T, L pays 0, 1\n  T, R pays 2, 3\n"
        in shown.err
    )
    assert shown.out == quiet.out and "pays" not in quiet.err and "notice: nothing gave a discount" in quiet.err


def test_a_table_is_shown_too_and_json_is_not(tmp_path):
    table, plain = (run("convert", written(tmp_path, "game", text), "--latex").err for text in (TABLE, JSON))
    assert "as a table: 3 states; at caf\xe9, Row (2 actions), Col (2 actions)" in table and plain == ""
    assert "then caf\xe9: 1/4, far away: 3/4" in table
