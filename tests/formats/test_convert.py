import csv
import json
from dataclasses import replace

import openpyxl
import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from sample_files import GAME, NFG_PAYOFFS, TABLE, written

import exactvsi
from exactvsi import InputError, Notice, game_from_arrays, load_game, repeated_game, save_game
from exactvsi.presentation.cli.main import main

TABLES = [".csv", ".tsv", ".xlsx"]
FORMULAS = ["=1+1", "+A1", "-B2", "@SUM(A1)", "'=1", "#N/A"]


def named(agent, state, other, action):
    third = fmpq(1, 3)
    moves = [[[third, 2 * third], [1, 0]], [[0, 1], [0, 1]]]
    names = {"players": [agent], "states": [state, other], "actions": [[action, "other"]]}
    return game_from_arrays([[[1, -third]], [[0, 10**30 + 1]]], moves, discount=0.5, **names)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("ending", [".json", ".json.gz", ".CSV", ".csv.gz", *TABLES, ""])
def test_nothing_is_lost(tmp_path, ending):
    save_game(GAME, tmp_path / f"game{ending}")
    assert load_game(tmp_path / f"game{ending}") == GAME


@pytest.mark.filterwarnings("ignore::exactvsi.Notice")
@pytest.mark.parametrize("name", exactvsi.example_names())
def test_every_example_fits_a_table(tmp_path, name):
    save_game(exactvsi.example(name), tmp_path / "game.csv")
    assert load_game(tmp_path / "game.csv") == exactvsi.example(name)


def test_a_table_is_written_in_sgamesolvers_layout(tmp_path):
    save_game(GAME, tmp_path / "game.csv")
    expected = TABLE.replace("12000,\n", "12000,end\n") + "end,,,0,0,end\n"
    assert (tmp_path / "game.csv").read_text("utf-8-sig") == expected


def test_a_table_says_that_it_moved_the_start(tmp_path):
    with pytest.warns(Notice, match="'far away' was moved to the top"):
        save_game(GAME.with_start("far away"), tmp_path / "game.csv")
    game = load_game(tmp_path / "game.csv")
    assert (game.states, game.start) == (("far away", "café", "end"), 0)
    assert game.stages[1].outcomes[0].next == {0: fmpq(3, 4), 1: fmpq(1, 4)}


@pytest.mark.parametrize("name", FORMULAS)
def test_names_stay_text_in_spreadsheets(tmp_path, name):
    game = named(name, name, "b", name)
    for ending in (".csv", ".xlsx"):
        with pytest.warns(Notice, match="fractions, which sGameSolver cannot read"):
            save_game(game, tmp_path / f"game{ending}")
        assert load_game(tmp_path / f"game{ending}") == game
    rows = list(csv.reader((tmp_path / "game.csv").read_text().splitlines()))
    assert not any(row[column].startswith(tuple("=+-@")) for row in rows for column in (0, 1, 3))
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "game.xlsx").active for cell in row]
    assert {cell.data_type for cell in cells if cell.value == name} == {"s"}


NAMES = st.lists(st.sampled_from([*"aA1 ,;:\"'{}\\=-#.\t\n\ré\xa0", "e\u0301", "delta", "end"]), min_size=1, max_size=4)


@pytest.mark.filterwarnings("ignore::exactvsi.Notice")
@settings(derandomize=True, deadline=None, database=None, max_examples=150)
@given(st.lists(NAMES.map("".join), min_size=4, max_size=4, unique=True), st.sampled_from([".json", *TABLES]))
def test_odd_names_are_kept_or_refused(tmp_path_factory, names, ending):
    game, path = named(*names), tmp_path_factory.mktemp("names") / f"game{ending}"
    try:
        save_game(game, path)
    except InputError as error:
        assert ending != ".json" and "a table cannot" in error.cause and not path.exists()
    else:
        assert load_game(path) == game


@pytest.mark.filterwarnings("ignore::exactvsi.Notice")
@pytest.mark.parametrize("ending", TABLES)
def test_punctuation_in_names_is_kept(tmp_path, ending):
    game = named('A, "the first"', "(1, 2): {x}", "it's; \\ here", "0,5")
    save_game(game, tmp_path / f"game{ending}")
    assert load_game(tmp_path / f"game{ending}") == game


@pytest.mark.filterwarnings("ignore::exactvsi.Notice")
def test_a_cell_that_excel_would_cut_is_refused(tmp_path):
    with pytest.raises(InputError, match="cells too long"):
        save_game(named("A", "s", "t", "x" * 40_000), tmp_path / "game.xlsx")


def test_a_gambit_file_keeps_the_stage_game_and_says_what_it_drops(tmp_path):
    payoffs = [[[1, 2, 0], [4, 5, 6]], [[7, 8, 0], [10, 11, "25/2"]]]
    game = repeated_game(payoffs, discount=0.5, players=['R "1"', "C\\d"])
    with pytest.warns(Notice, match="read it with --discount 1/2"):
        save_game(game, tmp_path / "game.nfg")
    assert (tmp_path / "game.nfg").read_text().split()[-12:] == NFG_PAYOFFS.replace("12.5", "25/2").split()[-12:]
    assert load_game(tmp_path / "game.nfg", discount=0.5) == game


def test_a_gambit_file_refuses_states_and_a_principal(tmp_path):
    with pytest.raises(InputError, match="moves between states"):
        save_game(GAME, tmp_path / "game.nfg")
    with pytest.raises(InputError, match="no principal"):
        save_game(repeated_game([[[1]], [[2]]], discount=0, players=["principal", "A"]), tmp_path / "game.nfg")
    with pytest.warns(Notice) as notices:
        save_game(replace(GAME, discount=fmpq(0), start=1), tmp_path / "game.nfg")
    assert ["other states" in str(notices[0].message), "'wait'" in str(notices[1].message)] == [True, True]
    assert [o.rewards for o in load_game(tmp_path / "game.nfg").stages[0].outcomes] == [{1: 2, 2: -1}, {1: 1, 2: 1}]


def test_the_command_converts_and_reports_notices(tmp_path, capsys):
    source, target = written(tmp_path, "game.csv", TABLE), tmp_path / "game.xlsx"
    assert main(["convert", str(source), "-o", str(target), "--discount", "1/3", "--json", "--quiet"]) == 0
    printed = capsys.readouterr()
    (notice,) = json.loads(printed.out)["notices"]
    assert "fractions" in notice and printed.err == f"notice: {notice}\n"
    assert load_game(target) == GAME.with_discount("1/3")


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ("game.csv", "would overwrite"),
        ("game.doc", "the ending must be"),
        ("no/game.json", "folder is missing"),
        ("old.nfg", "one stage game"),
    ],
)
def test_a_refused_conversion_changes_no_file(tmp_path, capsys, target, message):
    source, old = written(tmp_path, "game.csv", TABLE), written(tmp_path, "old.nfg", "kept")
    assert main(["convert", str(source), "-o", str(tmp_path / target)]) == 2
    assert message in capsys.readouterr().err
    assert sorted(tmp_path.iterdir()) == [source, old] and (source.read_text("utf-8"), old.read_text()) == (
        TABLE,
        "kept",
    )
