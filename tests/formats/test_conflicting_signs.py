"""A file that says one thing by its layout and another by its words is read by its words, or gets a message."""

import warnings

import pytest

from exactvsi import InputError, Notice, conditions, load_game, named_strategy, repeated_game

MATRIX = r"\begin{pmatrix} 3 & 0 \\ 5 & 1 \end{pmatrix}"


def read(folder, text, ending="txt", **options):
    (path := folder / f"game.{ending}").write_text(text, encoding="utf-8")
    with warnings.catch_warnings(record=True, action="always", category=Notice) as caught:
        game = load_game(path, discount="1/2", **options)
    return game, " ".join(str(notice.message) for notice in caught)


def test_a_second_matrix_with_the_agents_swapped_is_transposed(tmp_path):
    game, _ = read(tmp_path, "Ann \\ Bob   C  D\nC   3  0\nD   5  1\n\nBob \\ Ann   C  D\nC   4  0\nD   6  2\n")
    names = {"players": ["Ann", "Bob"], "actions": [["C", "D"]] * 2}
    assert game == repeated_game(pairs=[[(3, 4), (0, 6)], [(5, 0), (1, 2)]], discount="1/2", **names)


def test_arrows_in_the_corner_say_who_chooses_the_rows(tmp_path):
    corner = "Bob \N{RIGHTWARDS ARROW} / Ann \N{DOWNWARDS ARROW}"
    assert read(tmp_path, f"{corner}   C  D\nC   1, 2   3, 4\nD   5, 6   7, 8\n")[0].agents == ("Ann", "Bob")


@pytest.mark.parametrize(
    ("ending", "text", "notice"),
    [
        (
            "md",
            "parameters: b, c\n\n| | C | D |\n|-|-|-|\n| C | 2*b*-c, 1 | 0, 0 |\n| D | 1, 1 | 0, 0 |\n",
            "as italics",
        ),
        ("tsv", "parameters: b, c, e_H\n\tC\tD\nC\tb-c(e_H), 1\t0, 0\nD\t1, 1\t0, 0\n", "read as a product"),
        ("tex", rf"\[ u_2 = {MATRIX} \qquad u_1 = {MATRIX} \]", "the first matrix was read as"),
        ("tex", rf"\[ A = {MATRIX} \qquad B^{{\top}} = {MATRIX} \]", "was not applied"),
        ("tex", rf"\[ A = {MATRIX} \qquad -B = {MATRIX} \]", "was not applied"),
        ("tex", rf"\[ A = {MATRIX} \qquad B = {MATRIX} - cI \]", "was not applied"),
        ("md", "Payoffs are (Bob, Ann)\n\n| Ann \\ Bob | L | R |\n|-|-|-|\n| U | 1, 2 | 3, 4 |\n", "in another"),
        (
            "txt",
            "Payoffs (column player, row player)\n\n    L      R\nU   1, 2   3, 4\nD   5, 6   7, 8\n",
            "in another",
        ),
        ("txt", "II \\ I   C  D\nC   1, 2   3, 4\nD   5, 6   7, 8\n", "chooses the rows"),
        ("csv", "Col,Row,u1,u2\nC,C,1,2\nC,D,3,4\nD,C,5,6\nD,D,7,8\n", "numbered payoffs"),
    ],
)
def test_a_doubt_gets_a_notice(ending, text, notice, tmp_path):
    assert notice in read(tmp_path, text, ending)[1]


def test_words_that_agree_with_the_layout_get_none(tmp_path):
    assert read(tmp_path, rf"\[ A = {MATRIX} \qquad B = {MATRIX} \]", "tex")[1] == ""
    assert (
        read(tmp_path, "Payoffs are (Ann, Bob)\n\n| Ann \\ Bob | L | R |\n|-|-|-|\n| U | 1, 2 | 3, 4 |\n", "md")[1]
        == ""
    )


def test_two_readings_are_refused(tmp_path):
    with pytest.raises(InputError, match="by its heading Bob"):
        read(tmp_path, "Ann,Bob,Bob years,Ann years\nC,C,1,2\nC,D,3,4\n", "csv", matrix="long")
    game = repeated_game(pairs=[[("R", "R"), (0, "T")], [("T", 0), (1, 1)]], discount="1/2", parameters=["T", "R"])
    with pytest.raises(InputError, match="may be one number"):
        conditions(game, named_strategy(game, "grim"), assume="T > 1,000 > R")
