"""Loading a game in whichever format its file has, and saving one in the format that a file's ending names."""

import warnings
from dataclasses import replace
from pathlib import PurePath

from flint import fmpq

from exactvsi.arithmetic.numbers import NumberLike
from exactvsi.errors import InputError, Notice, within
from exactvsi.formats.files import PathLike, decode, read_bytes, write_atomically
from exactvsi.formats.game_json import game_from_dict, game_to_dict
from exactvsi.formats.json_text import json_text, parse_json
from exactvsi.formats.nfg import game_from_nfg, nfg_text
from exactvsi.formats.sheets import Sheet, delimited_text, sheet_from_text
from exactvsi.formats.table import game_from_sheet
from exactvsi.formats.table_columns import HEADER, is_header
from exactvsi.formats.table_writer import start_first, table_rows
from exactvsi.model.arguments import discount_factor
from exactvsi.model.game import Game

ENDINGS = (".json", ".csv", ".tsv", ".xlsx", ".nfg")
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "this is an old or password-protected Excel file; save it as .xlsx or .csv",
    b"<stata_dta>": "this is a Stata file; export it as .csv",
    b"EFG ": "this is a Gambit game in extensive form; export its strategic form as .nfg",
}


def load_game(path: PathLike, *, discount: NumberLike | None = None) -> Game:
    """Read a game file (JSON), an sGameSolver table (`.csv`, `.xlsx`) or a Gambit file (`.nfg`).

    `discount` replaces the file's own. A Gambit file has none, and is one-shot without it.
    """
    factor = None if discount is None else discount_factor(discount)
    with within(file=str(path)):
        game = _read(read_bytes(path), path, factor)
    return game if factor is None or factor == game.discount else replace(game, discount=factor)


def _read(data: bytes, path: PathLike, discount: fmpq | None) -> Game:
    """The content decides the format; the ending only decides whose errors are reported."""
    for mark, advice in _FOREIGN.items():
        if data.startswith(mark):
            raise InputError(advice)
    if data.startswith(b"PK\x03\x04"):
        from exactvsi.formats.workbooks import sheet_from_workbook  # openpyxl is slow to import

        return _from_table(sheet_from_workbook(data, is_header), discount)
    text = decode(data, path)
    start = text.lstrip()[:5]
    if not start:
        raise InputError("the file is empty")
    if not start.startswith("{") and (sheet := sheet_from_text(text, is_header)):
        return game_from_sheet(sheet, discount)
    if start.startswith("NFG") or _ending(path) == ".nfg":
        return game_from_nfg(text)
    if start.startswith(("{", "[")) or _ending(path) == ".json":
        return game_from_dict(parse_json(text))
    return _from_table(None, discount)


def _from_table(sheet: Sheet | None, discount: fmpq | None) -> Game:
    if sheet is None:
        raise InputError(f"not JSON or a Gambit file, and no row is a table's header: {HEADER}")
    return game_from_sheet(sheet, discount)


def _ending(path: PathLike) -> str:
    return PurePath(str(path).lower().removesuffix(".gz")).suffix


def save_game(game: Game, path: PathLike) -> None:
    """Write `.json`, `.csv`, `.tsv`, `.xlsx` or `.nfg`; JSON if the name has no ending, and gzip if `.gz` follows.

    What a format cannot keep is named in a `Notice`. A game that it cannot hold at all is refused.
    """
    ending = _ending(path) or ".json"
    with within(file=str(path)):
        if ending not in ENDINGS:
            raise InputError(f"the ending must be one of {', '.join(ENDINGS)}")
        if ending == ".json":
            content: str | bytes = json_text(game_to_dict(game), depth=4)
        else:
            content = nfg_text(game) if ending == ".nfg" else _table_bytes(start_first(game), path)
    write_atomically(path, content)


def _table_bytes(game: Game, path: PathLike) -> bytes:
    rows = table_rows(game)
    if _ending(path) == ".xlsx":
        from exactvsi.formats.workbooks import workbook_bytes

        data = workbook_bytes(rows)
    else:
        text = delimited_text(rows, "," if _ending(path) == ".csv" else "\t")
        data = text.encode("utf-8" if text.isascii() else "utf-8-sig")  # without the mark, Excel garbles accents
    # Tables are read forgivingly and their cells have limits, so only reading one back shows that nothing was lost.
    with warnings.catch_warnings(action="ignore", category=Notice):
        try:
            kept = _read(data, path, None) == game
        except InputError:
            kept = False
    if not kept:
        raise InputError("a table cannot keep this game, whose names are too unusual or cells too long; write .json")
    return data
