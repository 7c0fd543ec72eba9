"""Workbooks whose formulas were written by a program, which cannot compute them."""

import io
import zipfile

import openpyxl
import pytest
from flint import fmpq

from exactvsi import InputError, load_game


def rows(reward):
    return [["state", "a_A", "u_A", "to_state"], ["delta", None, "=2/3", None], ["s", "x", reward, "s"]]


def stand_in(path, reward, stored=b"0", flag=b'fullCalcOnLoad="1"'):
    """By default as XlsxWriter saves it: 0 for every result, and a flag that asks for recalculation."""
    book = openpyxl.Workbook()
    for row in rows(reward):
        book.active.append(row)
    book.save(plain := io.BytesIO())
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            part = source.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            target.writestr(name, part.replace(b"<v></v>", b"<v>%b</v>" % stored).replace(b'fullCalcOnLoad="1"', flag))


def through_xlsxwriter(path, reward):
    with pytest.importorskip("xlsxwriter").Workbook(path) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows(reward)):
            sheet.write_row(number, 0, row)


def through_pandas(path, reward):
    pytest.importorskip("xlsxwriter")
    header, *body = rows(reward)
    pytest.importorskip("pandas").DataFrame(body, columns=header).to_excel(path, engine="xlsxwriter")


WRITERS = [stand_in, through_xlsxwriter, through_pandas]


@pytest.mark.parametrize("write", [*WRITERS, lambda path, reward: stand_in(path, reward, flag=b"")])
def test_plain_arithmetic_is_worked_out_exactly(tmp_path, write):
    write(tmp_path / "game.xlsx", "=10/3")
    game = load_game(tmp_path / "game.xlsx")
    assert (game.discount, game.stages[0].outcomes[0].rewards) == (fmpq(2, 3), {1: fmpq(10, 3)})


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize("formula", ["=C2*5", "=SUM(1,2)", "=-2^2", "=1/0"])
def test_any_other_formula_that_was_never_computed_is_refused(tmp_path, write, formula):
    write(tmp_path / "game.xlsx", formula)
    with pytest.raises(InputError, match="row 3, column 'u_A': this formula has no stored result"):
        load_game(tmp_path / "game.xlsx")


@pytest.mark.parametrize(("stored", "rewards"), [(b"0", {}), (b"2.5", {1: fmpq(5, 2)})])
def test_a_result_that_a_spreadsheet_computed_is_believed(tmp_path, stored, rewards):
    stand_in(tmp_path / "game.xlsx", "=C9+D9", stored, flag=b"")
    assert load_game(tmp_path / "game.xlsx").stages[0].outcomes[0].rewards == rewards
