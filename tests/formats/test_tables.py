import csv
import datetime
import gzip
import io
import re
import unicodedata

import pytest
from flint import fmpq
from sample_files import GAME, PHI_TABLE, ROWS, TABLE, workbook, written

from exactvsi import InputError, Notice, load_game

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: load_game(written(tmp_path, "game.csv", content), **options)


def rewritten(text, cell=str, row=list, **dialect):
    output = io.StringIO()
    csv.writer(output, **dialect).writerows(row(map(cell, cells)) for cells in csv.reader(io.StringIO(text)))
    return output.getvalue()


def commas(cell):
    return cell.replace(".", ",")


def with_header(text, change):
    header, body = text.split("\n", 1)
    return f"{change(header)}\n{body}"


SAVED = {
    "plain": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "windows lines": lambda text: text.replace("\n", "\r\n"),
    "old mac lines": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: rewritten(text, delimiter="\t"),
    "semicolons": lambda text: rewritten(text, delimiter=";"),
    "semicolons and decimal commas": lambda text: "sep=;\n" + rewritten(text, commas, delimiter=";"),
    "quoted decimal commas": lambda text: rewritten(text, commas),
    "all quoted": lambda text: rewritten(text, quoting=csv.QUOTE_ALL),
    "title": lambda text: 'The 3" game; a state, or two\n\n' + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,,,,\n"),
    "comment": lambda text: text + "# checked twice\n",
    "repeated header": lambda text: text + text.split("\n")[0],
    "index column": lambda text: "".join(f"{k or ''},{line}\n" for k, line in enumerate(text.splitlines())),
    "other column": lambda text: rewritten(text, row=lambda cells: [*cells, "note"]),
    "spaces": lambda text: rewritten(text, lambda cell: f" {cell}\xa0"),
    "spaces round quotes": lambda text: rewritten(text, quoting=csv.QUOTE_ALL).replace('","', '" , "'),
    "dropped last cells": lambda text: re.sub(",+\n", "\n", text),
    "header case": lambda text: with_header(
        text, lambda h: h.upper().replace("A_ROW", "A_Row").replace("A_COL", "A_Col")
    ),
    "capital delta": lambda text: text.replace("delta", "Delta"),
    "typographic minus": lambda text: text.replace("-", "\N{MINUS SIGN}"),
    "fractions": lambda text: text.replace("0.25", "1/4").replace("0.9", "9/10"),
    "percentages": lambda text: text.replace("0.25", "25%").replace("0.9", "90 %"),
    "thousands": lambda text: text.replace("1234.5", '"1,234.5"').replace("12000", "12 000"),
    "decomposed accent": lambda text: text.replace("café,stop", unicodedata.normalize("NFD", "café,stop")),
}


@pytest.mark.parametrize("text", [TABLE, PHI_TABLE], ids=["to_state", "phi"])
@pytest.mark.parametrize("way", SAVED)
def test_a_table_gives_the_same_game_however_it_was_saved(read, text, way):
    assert read(SAVED[way](text)) == GAME


@pytest.mark.parametrize("text", [TABLE, PHI_TABLE], ids=["to_state", "phi"])
def test_one_discount_factor_serves_all_with_a_notice(read, text):
    with pytest.warns(Notice, match="all players share"):
        assert read(text.replace("0.9,0.9", "0.9,")) == GAME


def test_a_windows_code_page_is_read_with_a_notice(read):
    with pytest.warns(Notice, match="Windows-1252"):
        assert read(TABLE.encode("cp1252")) == GAME


@pytest.mark.parametrize(
    "cell",
    [
        '{"café": 0.25, "far away": 0.75}',
        "{'far away':.75,'café':.25,}",
        "café:0,25,far away:0,75",
        "café: 1/4; far away: 3/4",
    ],
)
def test_spellings_of_a_distribution(read, cell):
    assert read(rewritten(TABLE, lambda old: cell if ":" in old else old)) == GAME


def single_payoff(read, payoff, discount, delimiter):
    rows = [["state", "a_A", "u_A", "to_state"], ["delta", "", discount, ""], ["s", "x", payoff, "s"]]
    return read("\n".join(delimiter.join(f'"{cell}"' for cell in row) for row in rows)).stages[0].outcomes[0].rewards[1]


@pytest.mark.parametrize(
    ("payoff", "discount", "delimiter"), [("1,234", "0,9", ";"), ("1.234", "0.9", ";"), ("1.234", "0", ",")]
)
def test_the_other_numbers_show_a_decimal_mark(read, payoff, discount, delimiter):
    assert single_payoff(read, payoff, discount, delimiter) == fmpq(1234, 1000)


@pytest.mark.parametrize(("payoff", "discount"), [("1.234", "0,9"), ("1,234", "0.9")])
def test_the_other_numbers_show_a_thousands_separator(read, payoff, discount):
    with pytest.warns(Notice, match="thousands separator"):
        assert single_payoff(read, payoff, discount, ";") == 1234


@pytest.mark.parametrize(("payoff", "delimiter"), [("1,234", ","), ("1,234", ";"), ("1.234", ";")])
def test_a_mark_that_nothing_explains_is_refused(read, payoff, delimiter):
    with pytest.raises(InputError, match=f"row 3, column 'u_A': '{payoff}' may have .* write {payoff}0 or 1234"):
        single_payoff(read, payoff, "0", delimiter)


@pytest.mark.parametrize("third", ["0.3333333333333333", "0.333333333", "0.3333333333333334", "0.333333"])
def test_rounded_chances_are_rescaled(read, third):
    rows = "".join(f"{state},,0,{third},{third},{third}\n" for state in "abc")
    with pytest.warns(Notice, match="rescaled"):
        game = read("state,a_A,u_A,phi_a,phi_b,phi_c\n" + rows, discount=0)
    assert game.stages[0].outcomes[0].next == dict.fromkeys(range(3), fmpq(1, 3))


@pytest.mark.parametrize(("chance", "rest"), [("0.5", fmpq(1, 2)), ("0.9999999", fmpq(1, 10**7))])
def test_a_shortfall_that_is_not_rounding_ends_the_game(read, chance, rest):
    with pytest.warns(Notice, match="less than 1"):
        game = read(f"state,a_A,u_A,phi_s\ns,x,1,{chance}\n", discount=0)
    assert game.stages[0].outcomes[0].next == {0: 1 - rest, 1: rest} and game.endings == {1}


def test_an_empty_chance_is_zero_only_if_the_rest_sum_to_one(read):
    assert read(PHI_TABLE.replace("1234.5,0,1,0", "1234.5,0,1,")) == GAME
    with pytest.raises(InputError, match="row 6, column 'phi_café': the cell is empty"):
        read(PHI_TABLE.replace("12000,0,0", "12000,0,"))


def test_each_player_has_the_factor_in_their_column(read):
    text = TABLE.replace("0.9,0.9", "0.9,0.8")
    assert read(text).discounts[1:] == (fmpq(9, 10), fmpq(4, 5))
    assert read(text, discount="0.9") == GAME


def test_the_principal_needs_no_actions(read):
    game = read("state,u_principal,a_A,u_A,to_state\ns,5,x,1,s\n", discount=0)
    assert game.agents == ("A",) and game.stages[0].outcomes[0].rewards == {0: 5, 1: 1}


def test_a_row_of_totals_is_noticed(read):
    with pytest.warns(Notice, match="'Total' was read as a state"):
        assert read(TABLE + "Total,,,1239,12001,\n").states[2] == "Total"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("state,a", "stage,a", "row 1: there is no column 'state'"),
        ("u_Col", "u_Row", "row 1: the column 'u_Row' is repeated"),
        ("u_Col", "u_Cal", "a column 'a_Col' but no 'u_Col'"),
        ("a_Col", "note", "a column 'u_Col' but no 'a_Col'"),
        ("to_state", "to_state,phi_café", "not both"),
        ("delta,,,0.9,0.9,\n", "", "no row has the state 'delta'.*--discount"),
        ("delta,,,0.9,0.9,\n", "delta,,,0.9,0.9,\n" * 2, "row 3: row 2 already gave"),
        ("0.9,0.9", "1,1", "below 1"),
        ("café,stop,left,-0.125,3,café\n", "", "state 'café': there is no row for the actions Row='stop', Col='left'"),
        ("go,left", "GO,left", "no row for the actions .*; are 'GO' and 'go' one action of Row"),
        ("stop,left", "go,left", "row 5: it repeats the state and actions of row 3"),
        ("café,stop,left", ",stop,left", "row 5, column 'state': the cell is empty"),
        ("stop,left", ",left", "row 5, column 'a_Row': the cell is empty, but the player moves"),
        ("-0.125", "", "row 5, column 'u_Row': the cell is empty"),
        ("-0.125", "n/a", "row 5, column 'u_Row': 'n/a' is not a number"),
        ("-0.125", "(3)", "accountant"),
        ("-0.125", "-0,125", "row 5: there are more cells than the header"),
        ("3,café", "3,cafe", "row 5, column 'to_state': unknown state 'cafe'; did you mean 'café'"),
        ("3,café", '3,"café', "row 5: .*quotes"),
        ("0.75", "0.85", "row 3, column 'to_state': the chances sum to 11/10"),
        ("0.25", "-0.25", "negative"),
        ("far away: 0.75", "café: 0.75", "the state 'café' is repeated"),
        ("far away: 0.75", "far away", "expected a state, or chances like"),
    ],
)
def test_faults_are_named_with_their_place(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(TABLE.replace(old, new, 1))


def test_a_workbook_gives_the_same_game(read):
    assert read(workbook()) == GAME
    assert read(workbook([["My game"], [], *([None, *row, "note"] for row in ROWS)])) == GAME
    assert read(workbook(edit=lambda sheet: sheet.parent.create_sheet("notes", 0).append(["state of play"]))) == GAME


def test_stored_numbers_are_not_taken_for_thousands(read):
    rows = [["state", "a_A", "u_A", "to_state"], ["delta", None, "0,5"], [1, 2.5, 1.234, 1]]
    (stage,) = read(workbook(rows)).stages
    assert (stage.name, stage.actions, stage.outcomes[0].rewards) == ("1", {1: ("2.5",)}, {1: fmpq(617, 500)})


def test_a_merged_cell_counts_for_each_of_its_rows(read):
    def merge(sheet):
        for cells in ("A3:A6", "B3:B4", "F7:F8"):
            sheet.merge_cells(cells)

    game = read(workbook(edit=merge))
    assert game.stages[0] == GAME.stages[0] and game.stages[1].outcomes[1].next == {0: 1}


@pytest.mark.parametrize(
    ("value", "message"),
    [("=A3", "no stored result"), (datetime.date(2020, 1, 3), "a date"), ("#REF!", "the error '#REF!'")],
)
def test_a_cell_without_a_value_does_not_end_the_game(read, value, message):
    with pytest.raises(InputError, match=f"row 4, column 'to_state': .*{message}"):
        read(workbook(edit=lambda sheet: sheet.cell(4, 6, value)))


def test_a_second_game_in_a_workbook_is_noticed(read):
    with pytest.warns(Notice, match="2 worksheets"):
        assert read(workbook(edit=lambda sheet: sheet.parent.copy_worksheet(sheet).cell(3, 4, 99))) == GAME


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "save it as .xlsx"),
        (b"PK\x03\x04 and no more", "not a readable .xlsx"),
        ('EFG 2 R ""', "extensive form"),
        ("a,b\nc,d\n", "no row is a table's header"),
        (" \n", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not text"),
    ],
)
def test_other_files_are_told_apart(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
