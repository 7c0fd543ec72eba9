"""Payoff matrices. Nearly every file here holds the same 2 x 3 game, so any other result is a misreading."""

import re
import warnings
from fractions import Fraction
from random import Random

import openpyxl
import pytest
from cli.running import run
from hypothesis import given, settings
from hypothesis import strategies as st

from exactvsi import InputError, Notice, example, load_game, repeated_game, save_game, solve

PAIRS = [(4, 1), (0, 0), (2, 3), (5, 0), (3, 2), (-1, 1)]
NAMED, PLAIN = (("Up", "Down"), ("Left", "Middle", "Right")), (("a1", "a2"), ("a1", "a2", "a3"))
NUMBERED = (("1", "2"), ("10", "20", "30"))
CSV = ',Left,Middle,Right\nUp,"4, 1","0, 0","2, 3"\nDown,"5, 0","3, 2","-1, 1"\n'
TWO = "Row,Left,Middle,Right\nUp,4,0,2\nDown,5,3,-1\n,,,\nCol,Left,Middle,Right\nUp,1,0,3\nDown,0,2,1\n"
PASTED = "Entry game\n\n       Left   Middle  Right\nUp     4, 1   0, 0    2, 3\nDown   5, 0   3, 2    \u22121, 1\n"
MARKDOWN = "| | Left | Middle | Right |\n|---|:-:|:-:|:-:|\n"
MARKDOWN += "| **Up** | 4, 1 | 0, 0 | 2, 3 |\n| *Down* | 5, 0 | 3, 2 | -1, 1 |\n"
LATEX = r"""\begin{tabular}{r|c|c|c|}
  \multicolumn{1}{r}{} & \multicolumn{1}{c}{Left} & Middle & $\text{Right}$ \\ \cline{2-4}
  Up   & $4, 1$ & $0,\,0$ & $(2, \underline{3})$ \\[2pt] \cline{2-4} % 7, 7 & 8, 8 \\
  Down & $5^*, 0$ & $\frac{6}{2}, 2$ & $-1, \phantom{1}1$ \\ \cline{2-4}
\end{tabular}"""
SPANNED = r"""\begin{table}[h]\centering\begin{tabular}{cc|c|c|c|}
  & \multicolumn{1}{c}{} & \multicolumn{3}{c}{Bob} \\
  & & Left & Middle & Right \\ \hline
  \multirow{2}*{Alice} & Up & $(4,1)$ & $(0,0)$ & $(2,3)$ \\
  & Down & $(5,0)$ & $(3,2)$ & $(-1,1)$ \\
\end{tabular}\caption{Game 1}\end{table}"""
SAME_GAME = [
    (CSV, NAMED),
    ("Entry game,,,\n,,,\n" + CSV.replace("\n", "\n,,,\n"), NAMED),
    ("Table 1, 2024\n# by hand\n" + CSV, NAMED),
    (CSV.replace("\n", ",,\r\n"), NAMED),
    (CSV[1:], NAMED),
    ("".join(f",,{line}\n" for line in CSV.splitlines()), NAMED),
    (",Left,Middle,Right\nUp,(4, 1),(0, 0),(2, 3)\nDown,(5,0),(3,2),(-1,1)", NAMED),
    (";Left;Middle;Right\nUp;4, 1;0, 0;2, 3\nDown;5, 0;3, 2;-1, 1", NAMED),
    ('sep=;\n"4,0; 1";"0; 0";"2; 3"\n"5; 0";"3; 2";"-1; 1,0"', PLAIN),
    ("(4, 1)\t(0, 0)\t(2, 3)\n(5, 0)\t(3, 2)\t(-1, 1)", PLAIN),
    ("[4, 1]\t[0, 0]\t[2, 3]\n\n[5, 0]\t[3, 2]\t[-1, 1]", PLAIN),
    ("\t10\t20\t30\n1\t4, 1\t0, 0\t2, 3\n2\t5, 0\t3, 2\t-1, 1", NUMBERED),
    (PASTED, NAMED),
    (PASTED.replace("\n", "\n\n"), NAMED),
    ("Left Middle Right\nUp 4, 1 0, 0 2, 3\nDown 5, 0 3, 2 -1, 1", NAMED),
    ("4,1 0,0 2,3\n5,0 3,2 (-1,1)", PLAIN),
    ("Table 2\n4, 1   0, 0   2*, 3*\n5, 0   3, 2   -1, 1", PLAIN),
    ("    10    20    30\n1   4, 1  0, 0  2, 3\n2   5, 0  3, 2  -1, 1", NUMBERED),
    (MARKDOWN, NAMED),
    (
        "# Game 1\n\nWho enters, and why?\n\n" + MARKDOWN.replace("4, 1", "**4**, $1$").replace("2, 3", "(2, _3_)"),
        NAMED,
    ),
    (
        "+--+--+\n|  | Left | Middle |Right|\n+==+\n| Up |4, 1|0, 0|2, 3|\n+--+\n| Down | 5, 0 | 3, 2 | -1, 1 |",
        NAMED,
    ),
    (LATEX, NAMED),
    (r"4, 1 & 0, 0 & 2, 3 \\ 5, 0 & 3, 2 & -1, 1", PLAIN),
    (r"$$\begin{pmatrix} 4, 1 & 0, 0 & 2, 3 \\ 5, 0 & 3, 2 & -\tfrac22, 1 \end{pmatrix}$$", PLAIN),
    (
        r"A = \begin{bmatrix} 4 & 0 & 2 \\ 5 & 3 & -1 \end{bmatrix} \begin{bmatrix} 1&0&3 \\ 0&2&1{,}0 \end{bmatrix}",
        PLAIN,
    ),
    (TWO, NAMED),
    (TWO.replace(",,,\n", ""), NAMED),
    (TWO.replace("Col,Left", "Col,LEFT"), NAMED),
    (TWO.replace(",", ";").replace("4", "4,0"), NAMED),
    (TWO.replace(",", "   ").replace("\n", "\n\n"), NAMED),
    (TWO.replace("Col,Left,Middle,Right\n", ""), NAMED),
    ("\n".join(TWO.split(",,,\n")[::-1]), NAMED),
    (TWO.split(",,,\n")[0] + "Col,Right,Left,Middle\nDown,1,0,2\nUp,3,1,0", NAMED),
    (TWO.split(",,,\n")[0] + "Col,Up,Down\nLeft,1,0\nMiddle,0,2\nRight,3,1", NAMED),
    ("Row,Left,Middle,Right,,Col,Left,Middle,Right\nUp,4,0,2,,Up,1,0,3\nDown,5,3,-1,,Down,0,2,1", NAMED),
    ("Player 1\n4 0 2\n5 3 -1\nPlayer 2\n1 0 3\n0 2 1", PLAIN),
    ("4,0,2\n5,3,-1\n\n1,0,3\n0,2,1", PLAIN),
    (",10,20,30\n1,4,0,2\n2,5,3,-1\n\n,10,20,30\n1,1,0,3\n2,0,2,1", NUMBERED),
]


def loaded(folder, content, name="game.txt", **options):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    with warnings.catch_warnings(action="ignore", category=Notice):
        return load_game(folder / name, **options)


def payoffs(game):
    return [(outcome.rewards.get(1, 0), outcome.rewards.get(2, 0)) for outcome in game.stages[0].outcomes]


def actions(game):
    return tuple(game.stages[0].actions.values())


@pytest.mark.parametrize(("text", "names"), SAME_GAME, ids=range(len(SAME_GAME)))
def test_every_way_of_writing_it_gives_the_same_game(tmp_path, text, names):
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        game = loaded(tmp_path, text.encode(encoding))
        assert (payoffs(game), actions(game), game.agents, game.states) == (PAIRS, names, ("Row", "Col"), ("play",))


def test_the_values_of_that_game(tmp_path):
    game = loaded(tmp_path, CSV)
    extremes = [solve(game, maximize=weights, epsilon=0).value for weights in ("Row=-1", "Row", "Col=-1", "Col")]
    assert extremes == [-1, 3, Fraction(-3, 2), 3]


@pytest.mark.parametrize(
    "text",
    [
        SPANNED,
        "Alice \\ Bob" + CSV,
        "Alice/Bob" + CSV,
        TWO.replace("Row", "Alice").replace("Col", "Bob"),
        LATEX.replace(r"\multicolumn{1}{r}{}", r"\diagbox{Alice}{Bob}"),
        ',,,Bob\n,,Left,Middle,Right\nAlice,Up,"4, 1","0, 0","2, 3"\n,Down,"5, 0","3, 2","-1, 1"',
        " " * 22
        + "Bob\n"
        + " " * 14
        + "Left  Middle  Right\n       Up     4, 1  0, 0    2, 3\nAlice\n       Down   5, 0  3, 2    -1, 1",
    ],
)
def test_a_file_may_name_the_agents(tmp_path, text):
    game = loaded(tmp_path, text)
    assert (game.agents, actions(game), payoffs(game)) == (("Alice", "Bob"), NAMED, PAIRS)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("4,0,2\n5,3,-1", PLAIN),
        ("Entry game, version A\n4, 0, 2\n\n5, 3, -1\nSource: a textbook", PLAIN),
        ("Game 1\n4 0 2\n5 3 -1", PLAIN),
        ("4,00;0;2\n5;3;-1", PLAIN),
        (",Left,Middle,Right\nUp,4,0,2\nDown,5,3,-1", NAMED),
        (",10,20,30\n1,4,0,2\n2,5,3,-1", NUMBERED),
        ("price,10,20,30\n1,4,0,2\n2,5,3,-1", NUMBERED),
        ("   10  20  30\n1   4   0   2\n2   5   3  -1", NUMBERED),
        ("      10  20  30\nUp     4   0   2\nDown   5   3  -1", (NAMED[0], NUMBERED[1])),
        ("Row,10,20,30\nUp,4,0,2\nDown,5,3,-1", (NAMED[0], NUMBERED[1])),
        ("Left,Middle,Right\n4,0,2\n5,3,-1", (PLAIN[0], NAMED[1])),
        ("Row 1,4,0,2\nRow 2,5,3,-1", (("Row 1", "Row 2"), PLAIN[1])),
        (
            "        Plan 1  Plan 2  Plan 3\nPlan 1  4  0  2\nPlan 2  5  3  -1",
            (("Plan 1", "Plan 2"), ("Plan 1", "Plan 2", "Plan 3")),
        ),
    ],
)
def test_one_matrix_needs_a_rule_for_the_other(tmp_path, text, names):
    with pytest.raises(InputError, match="--matrix zero-sum, symmetric or common"):
        loaded(tmp_path, text)
    game = loaded(tmp_path, text, matrix="zero-sum")
    assert (payoffs(game), actions(game)) == ([(x, -x) for x, _ in PAIRS], names)
    assert payoffs(loaded(tmp_path, text, matrix="common")) == [(x, x) for x, _ in PAIRS]
    with pytest.raises(InputError, match="not square"):
        loaded(tmp_path, text, matrix="symmetric")


def test_a_symmetric_game_goes_by_the_names(tmp_path):
    assert payoffs(loaded(tmp_path, "3,0\n5,1", matrix="symmetric")) == [(3, 3), (0, 5), (5, 0), (1, 1)]
    assert payoffs(loaded(tmp_path, ",D,C\nC,0,3\nD,1,5", matrix="symmetric")) == [(0, 5), (3, 3), (1, 1), (5, 0)]


@pytest.mark.parametrize("gap", [";", "\t", " ", " | "])
def test_a_comma_between_digits_is_settled_by_the_flag(tmp_path, gap):
    text = "4,1;0,0;2,3\n5,0;3,2;-1,1".replace(";", gap)
    with pytest.raises(InputError, match=r"row 1, column 1: '4,1' may be a pair .* --matrix pairs"):
        loaded(tmp_path, text)
    assert payoffs(loaded(tmp_path, text, matrix="pairs")) == PAIRS
    assert solve(loaded(tmp_path, text, matrix="zero-sum"), maximize="Row", epsilon=0).value == Fraction(184, 165)


def test_the_flag_parts_two_matrices_that_touch(tmp_path):
    assert payoffs(loaded(tmp_path, "4,0,2\n5,3,-1\n1,0,3\n0,2,1", matrix="two")) == PAIRS


@pytest.mark.parametrize(
    ("text", "matrix", "message"),
    [
        (
            CSV.replace("3, 2", "3, x"),
            None,
            "row 3, column 'Middle': expected a pair of numbers like 3, 3, found '3, x'",
        ),
        (CSV.replace("3, 2", "3"), None, "row 3, column 'Middle': expected a pair"),
        (CSV.replace("3, 2", "3, 2, 1"), None, "row 3, column 'Middle': expected a pair"),
        (CSV.replace("3, 2", "1,05"), None, "row 3, column 'Middle': expected a pair"),
        (CSV.replace('"0, 0"', ""), None, "row 2, column 'Middle': the cell is empty"),
        (CSV.replace(',"-1, 1"', ""), None, "row 3, column 'Right': the cell is empty"),
        (CSV.replace("Right", "Right,Out"), None, "row 1: this row names 4 columns, but the rows below it have 3"),
        (CSV.replace("Down", "Up"), None, "the rows: the name 'Up' is repeated"),
        (CSV.replace("Down", ""), None, "row 3: this row has no name"),
        (CSV.replace("Down", "Mid\nDown"), None, "row 3: .* this row lacks its payoffs"),
        (CSV + 'Out,"a, b","c, d","e, f"', None, "row 4, column 'Left': expected a payoff"),
        (CSV + "\n" + CSV, None, "row 6: expected one matrix"),
        (CSV, "zero-sum", "row 2: '4, 1' is a pair of payoffs"),
        (CSV.replace('1"\n', "1\n", 1), None, "quotes do not pair up"),
        (LATEX.replace(r"\frac{6}{2}", r"2\frac{3}{2}"), None, r"row 4, column 'Middle': .* 2 \+ 3/2 or 2\*3/2"),
        (LATEX.replace(r"\frac{6}{2}", r"2^{3}"), None, "row 4, column 'Middle': expected a pair"),
        (PASTED.replace("0, 0    ", ""), None, "row 4, column 'Right': the cell is empty"),
        (TWO, "common", "leave out --matrix"),
        (TWO.replace("Down,0,2,1\n", ""), None, "must have one shape, but are 2 x 3 and 1 x 3"),
        (TWO.replace("Down,0", "Out,0"), None, "same actions, but only the second has 'Out'"),
        ("4,0,2\n5,3,-1", "pairs", "two numbers in each cell"),
        ("4x,0,2\n5,3,-1", "common", "row 1, column 1: expected a number"),
        ("#DIV/0!,0,2\n5,3,-1\n6,1,1", "common", "row 1, column 1: expected a number"),
        ("n/a,0,2\n5,3,-1", "common", "row 1, column 1: expected a number"),
        (",0,2,1\n5,3,-1,0\n6,1,1,0", "common", "row 1, column 1: the cell is empty"),
        ("4,0\n5,3,-1", "common", "row 1, column 3: the cell is empty"),
        ("4,0,2\n5,1-2,1", "common", "row 2, column 2: expected a number"),
        ("1,234;2\n3;4", "common", "decimal mark or a thousands separator"),
        ("4,0,2\n\n5,3,-1", None, "--matrix"),
        ("L\tR\nb,1\n, 0x\t,22\n,1\n, 0x\t,22\n, 2", "common", "row"),
        ("Dear reader,\nthere is no game here.", None, "not JSON, a Gambit file or a matrix"),
    ],
)
def test_bad_input_names_its_place_and_cause(tmp_path, text, matrix, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, text, matrix=matrix)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1,2\n4,0,2\n5,3,-1", "row 1 was read as payoffs"),
        (",0,2\n5,3,-1\n6,1,1", "row 1 and the first column were read as the names"),
        ("Up,4\nMid,1,2,3\nDown,5,3,-1", "row 1 is no part of the matrix"),
        ("Payoffs,L,R\n5,4,0\n7,5,3", "'Payoffs' was read as an action"),
        ("$3,$1\n0,0\n0,2", r"'\$3' and its like were read as the names"),
        ("q,L,R\n1,4,0\n2,5,3", "the first column was read as payoffs"),
        ("Up,4,0\nDown,5,3\nOut", "row 3 is no part of the matrix"),
        ("Up,4,0\nDown,5,3\nTotal,9,3", "'Total' was read as an action"),
        ("4,0\n5,3\n\n1,0\n0,2", "read as one matrix"),
    ],
)
def test_a_doubtful_reading_is_announced(tmp_path, text, message):
    (tmp_path / "game.csv").write_text(text)
    with pytest.warns(Notice, match=message):
        load_game(tmp_path / "game.csv", matrix="common", discount=0)


@pytest.mark.parametrize("text", [text for text, _ in SAME_GAME], ids=range(len(SAME_GAME)))
def test_a_spoilt_digit_never_gives_other_payoffs_in_silence(tmp_path, text):
    for digit in re.finditer("[0-9]", text):
        (tmp_path / "game.txt").write_text(f"{text[: digit.start()]}x{text[digit.end() :]}", encoding="utf-8")
        with warnings.catch_warnings(action="error", category=Notice):
            try:
                assert payoffs(load_game(tmp_path / "game.txt", discount=0)) == PAIRS
            except (InputError, Notice) as refusal:
                assert str(refusal)


@pytest.mark.parametrize("seed", range(8))
def test_a_mangled_file_is_read_or_refused(tmp_path, seed):
    draw, outcomes = Random(seed), set()
    pieces = ["", "\n", "\n\n", ",", ";", "\t", "|", " ", "   ", "&", "\\\\", "{", "}", "(", '"', "1", "x", ",,", "#"]
    for _ in range(200):
        text = draw.choice(SAME_GAME)[0]
        for _ in range(draw.randint(1, 4)):
            at = draw.randrange(len(text) + 1)
            text = text[:at] + draw.choice(pieces) + text[at + draw.choice([0, 1, 1, 5, 20]) :]
        try:
            outcomes.add(loaded(tmp_path, text, matrix=draw.choice([None, None, "pairs", "two", "symmetric"])).states)
        except InputError:
            outcomes.add(None)
    assert outcomes == {None, ("play",)}


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return load_game(path, discount=0)


def test_workbooks(tmp_path):
    path, header = tmp_path / "game.xlsx", [None, *NAMED[1]]
    row, col = [header, ["Up", 4, 0, 2], ["Down", 5, "=6/2", -1]], [header, ["Up", 1, 0, 3.0], ["Down", 0, 2, 1]]
    pairs = [["Entry game"], [], header, ["Up", "4, 1", "0, 0", "2, 3"], ["Down", "5, 0", "3, 2", "-1, 1"]]
    for sheets in ({"game": pairs}, {"game": [*row, [], *col]}, {"Row": row, "Col": col}, {"Col": col, "Row": row}):
        game = workbook(path, **sheets)
        assert (payoffs(game), actions(game)) == (PAIRS, NAMED)
    with pytest.raises(InputError, match="worksheet 'A', row 3, column 'Left': this formula has no stored result"):
        workbook(path, A=[*row[:2], ["Down", "=B2+1", 3, -1]], B=col)


FORMS = [(ending, layout) for ending in ("csv", "tsv", "xlsx", "md", "tex", "txt") for layout in ("pairs", "two")]
PAYOFF = st.fractions(-2000, 2000, max_denominator=12) | st.sampled_from([0, 1, "1.234", "1e-9"])
NAMES = st.sampled_from([None, list("CDE"), list("123"), ["0.5", "1", "1.5"], ["a_1 & b", "few% off", "$x$ #1"]])


@pytest.mark.filterwarnings("ignore::exactvsi.Notice")
@pytest.mark.parametrize(("ending", "layout"), FORMS)
@settings(max_examples=10)
@given(data=st.data(), rows=st.integers(2, 3), columns=st.integers(2, 3), names=NAMES)
def test_a_written_matrix_reads_back(tmp_path_factory, ending, layout, data, rows, columns, names):
    cells = [[(data.draw(PAYOFF), data.draw(PAYOFF)) for _ in range(columns)] for _ in range(rows)]
    labels = names and [names[:rows], names[:columns]]
    game = repeated_game(pairs=cells, discount="1/2", players=["Ann", "Bob Lee"], actions=labels)
    save_game(game, path := tmp_path_factory.getbasetemp() / f"written.{ending}", layout=layout)
    assert load_game(path, discount="1/2") == game


def test_convert_writes_a_matrix_and_says_what_it_drops(tmp_path):
    done = run("convert", "dilemma", "-o", tmp_path / "game.csv", "--layout", "pairs")
    assert done.code == 0 and "read it with --discount 3/4" in done.err
    assert (tmp_path / "game.csv").read_text() == 'Row \\ Col,c0,c1\nr0,"9, 9","1, 10"\nr1,"10, 1","3, 3"\n'
    with pytest.raises(InputError, match="moves between states"):
        save_game(example("breakup"), tmp_path / "game.md")
    with pytest.raises(InputError, match="a matrix has two agents"):
        save_game(example("guessing"), tmp_path / "game.tex")
    with pytest.raises(InputError, match="two matrices hold two agents"):
        save_game(repeated_game(pairs=[[[(1, 2, 3)]]], discount=0), tmp_path / "game.tex", layout="two")
    with pytest.raises(InputError, match="unknown layout"):
        save_game(example("dilemma"), tmp_path / "game.json", layout="pairs")
