"""Loading a game in whichever format its file has, and saving one in the format that a file's ending names."""

import re
import warnings
from collections.abc import Sequence
from pathlib import PurePath

from flint import fmpq

from exactvsi.arithmetic.formula_reading import declared, declaring
from exactvsi.arithmetic.formulas import DISCOUNT
from exactvsi.arithmetic.numbers import NumberLike
from exactvsi.errors import InputError, Notice, notify, unknown, within
from exactvsi.formats.declarations import advice, declaration, declared_in, split_declaration
from exactvsi.formats.files import PathLike, decode, read_bytes, write_atomically
from exactvsi.formats.game_json import game_from_dict, game_to_dict
from exactvsi.formats.json_text import json_text, parse_json
from exactvsi.formats.matrices import READINGS
from exactvsi.formats.nfg import game_from_nfg, nfg_text
from exactvsi.formats.sheets import Cell, delimited_text, sheet_from_text
from exactvsi.formats.stage_games import discounted
from exactvsi.formats.table import game_from_sheet
from exactvsi.formats.table_columns import HEADER, is_header
from exactvsi.formats.table_writer import start_first, table_rows
from exactvsi.model.game import Game
from exactvsi.model.parameters import as_written, discount_formula, lettered, named_parameters

TABLES, TYPESET = (".csv", ".tsv", ".xlsx"), (".md", ".tex", ".txt")
ENDINGS = (".json", *TABLES, ".nfg", *TYPESET)
LAYOUTS = ("table", "pairs", "two")
_JSON = re.compile(r"""\s*(?:\{\s*["'}/]|\[\s*[\[{"])""")
_LETTER = re.compile(r"(?<![0-9.])[^\W\d]")
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "this is an old or password-protected Excel file; save it as .xlsx or .csv",
    b"<stata_dta>": "this is a Stata file; export it as .csv",
    b"EFG ": "this is a Gambit game in extensive form; export its strategic form as .nfg",
}


def load_game(
    path: PathLike,
    *,
    discount: NumberLike | None = None,
    matrix: str | None = None,
    parameters: str | Sequence[str] | None = None,
) -> Game:
    """Read a game file (JSON), a payoff matrix, an sGameSolver table (`.csv`, `.xlsx`) or a Gambit file (`.nfg`).

    `discount` replaces the file's own. A matrix or a Gambit file has none, and is one-shot without it. `matrix` says
    how to read cells that could be single numbers: `pairs`, `zero-sum`, `symmetric`, `common` or `two`.
    `parameters` names the letters in its formulas, if the file does not.
    """
    names = named_parameters(parameters)
    has_letters = isinstance(discount, str) and _LETTER.search(discount)  # which the file may be the one to declare
    factor = None if discount is None else discount_formula(DISCOUNT if has_letters else discount)
    if matrix is not None and matrix not in READINGS:
        raise unknown("kind of matrix", matrix, READINGS)
    with within(file=str(path)), declaring(names):
        game = _read(read_bytes(path), path, factor, matrix)
    if has_letters:
        with declaring(game.declared):
            factor = discount_formula(discount)
    return game if factor is None or factor == game.discount else lettered(game.at({}, factor))


def _read(data: bytes, path: PathLike, discount: fmpq | None, matrix: str | None = None) -> Game:
    """The content decides the format; the ending only decides whose errors are reported."""
    for mark, remedy in _FOREIGN.items():
        if data.startswith(mark):
            raise InputError(remedy)
    if data.startswith(b"PK\x03\x04"):
        return _from_workbook(data, discount, matrix)
    names, text = split_declaration(decode(data, path))
    with declaring(names):
        try:
            return lettered(_from_text(text, path, discount, matrix))
        except InputError as error:
            error.cause += "" if declared() else advice(text, error.cause)
            raise


def _from_workbook(data: bytes, discount: fmpq | None, matrix: str | None) -> Game:
    from exactvsi.formats.workbooks import sheet_from_workbook, worksheets  # openpyxl is slow to import

    def names(cells: Sequence[str]) -> tuple[str, ...]:
        return declared_in(" ".join(cells)) if sum(map(bool, cells)) == 1 else ()

    sheets = worksheets(data, lambda cells: bool(names(cells)), most=1).values()
    with declaring(next((found for rows in sheets for row in rows if (found := names(row.cells))), ())):
        if sheet := sheet_from_workbook(data, is_header):
            return lettered(_not_a_matrix(game_from_sheet(sheet, discount), matrix))
        return lettered(_from_matrix(data, matrix, discount))


def _from_text(text: str, path: PathLike, discount: fmpq | None, matrix: str | None) -> Game:
    start = text.lstrip()[:5]
    if not start:
        raise InputError("the file is empty")
    if not start.startswith("{") and (sheet := sheet_from_text(text, is_header)):
        return _not_a_matrix(game_from_sheet(sheet, discount), matrix)
    if start.startswith("NFG") or _ending(path) == ".nfg":
        return _not_a_matrix(discounted(game_from_nfg(text), discount), matrix)
    if (
        _ending(path) == ".json"
        or (start.startswith(("{", "[")) and _ending(path) not in (*TABLES, *TYPESET))
        or _JSON.match(text)
    ):
        return _not_a_matrix(game_from_dict(parse_json(text)), matrix)
    return _from_matrix(text, matrix, discount)


def _from_matrix(source: str | bytes, matrix: str | None, discount: fmpq | None) -> Game:
    """From text or a workbook. The matrices' many patterns are compiled only for the commands that need them."""
    from exactvsi.formats.matrices.grids import text_grid, workbook_grid
    from exactvsi.formats.matrices.reading import game_from_grid

    grid = text_grid(source, matrix == "pairs") if isinstance(source, str) else workbook_grid(source)
    if (game := game_from_grid(grid, matrix)) is None:
        raise InputError(f"not JSON, a Gambit file or a matrix of payoffs, and no row is a table's header: {HEADER}")
    return discounted(game, discount)


def _not_a_matrix(game: Game, matrix: str | None) -> Game:
    if matrix is not None:
        notify("--matrix has no effect, since this file is not a matrix; to write one, use convert --layout")
    return game


def _ending(path: PathLike) -> str:
    return PurePath(str(path).lower().removesuffix(".gz")).suffix


def save_game(game: Game, path: PathLike, *, layout: str | None = None) -> None:
    """Write the format that the ending names: JSON if there is none, and gzip if `.gz` follows.

    `.md`, `.tex` and `.txt` hold a matrix of `pairs`, and `.csv`, `.tsv` and `.xlsx` a `table`, unless `layout` asks
    for `pairs` or `two` matrices. What a format cannot keep is named in a `Notice`. A game that it cannot hold at all
    is refused.
    """
    ending = _ending(path) or ".json"
    with within(file=str(path)):
        if ending not in ENDINGS:
            raise InputError(f"the ending must be one of {', '.join(ENDINGS)}")
        layouts = LAYOUTS if ending in TABLES else LAYOUTS[1:] if ending in TYPESET else ()
        if layout is not None and layout not in layouts:
            raise unknown(f"layout of a {ending} file,", layout, layouts)
        if ending == ".json":
            content: str | bytes = json_text(game_to_dict(game), depth=4)
        elif ending == ".nfg":
            content = nfg_text(game)
        elif ending in TABLES and layout in (None, "table"):
            game = start_first(as_written(game))
            content = _confirmed(sheet_bytes([*_heading(game), *table_rows(game)], ending), path, game, "table")
        else:
            content = _matrix_bytes(game, path, two=layout == "two")
    write_atomically(path, content)


def _matrix_bytes(game: Game, path: PathLike, *, two: bool) -> bytes:
    from exactvsi.formats.matrices.writing import matrix_game, matrix_tables, typeset

    game = matrix_game(as_written(game))
    tables, ending = matrix_tables(game, two=two), _ending(path)
    if ending in TYPESET:
        heading = "".join(f"{'% ' * (ending == '.tex')}{line}\n\n" for (line,) in _heading(game))
        data = (heading + typeset(tables, ending)).encode()
    else:
        data = sheet_bytes([*_heading(game), *[row for table in tables for row in ([], *table)][1:]], ending)
    return _confirmed(data, path, game, "matrix")


def _heading(game: Game) -> list[list[str]]:
    return [[declaration(game.parameters)]] if game.parameters else []


def sheet_bytes(rows: Sequence[Sequence[Cell]], ending: str) -> bytes:
    if ending == ".xlsx":
        from exactvsi.formats.workbooks import workbook_bytes

        return workbook_bytes(rows)
    text = delimited_text(rows, "," if ending == ".csv" else "\t")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # without the mark, Excel garbles accents


def _confirmed(data: bytes, path: PathLike, game: Game, kind: str) -> bytes:
    """Cells are read forgivingly and have limits, so only reading them back shows that nothing was lost."""
    with warnings.catch_warnings(action="ignore", category=Notice):
        try:
            kept = as_written(_read(data, path, None)) == game
        except InputError:
            kept = False
    if not kept:
        raise InputError(f"a {kind} cannot keep this game, whose names are too unusual or cells too long; write .json")
    return data
