"""Loading a game in whichever format its file has, and saving one in the format that a file's ending names."""

import re
import warnings
from collections.abc import Callable, Sequence
from pathlib import PurePath
from typing import NamedTuple

from flint import fmpq

from exactvsi.arithmetic.formula_reading import declaring
from exactvsi.arithmetic.formulas import DISCOUNT
from exactvsi.arithmetic.numbers import NumberLike
from exactvsi.errors import InputError, Notice, notify, unknown, within
from exactvsi.formats.declarations import advice, declaration, declared_in, is_declaration, split_declaration
from exactvsi.formats.files import PathLike, decode, read_bytes, write_atomically
from exactvsi.formats.game_json import game_from_dict, game_to_dict
from exactvsi.formats.json_text import json_text, parse_json
from exactvsi.formats.matrices import READINGS, SPACINGS
from exactvsi.formats.nfg import game_from_nfg, nfg_text
from exactvsi.formats.sheets import TITLE_ROWS, Cell, delimited_text, sheet_from_text
from exactvsi.formats.stage_games import discounted
from exactvsi.formats.table import game_from_sheet
from exactvsi.formats.table_columns import is_header
from exactvsi.formats.table_writer import start_first, table_rows
from exactvsi.model.game import Game
from exactvsi.model.outcomes import require_size
from exactvsi.model.parameters import as_written, discount_formula, lettered, named_parameters

TABLES, TYPESET = (".csv", ".tsv", ".xlsx"), (".md", ".tex", ".txt")
ENDINGS = (".json", *TABLES, ".nfg", *TYPESET)
LAYOUTS = ("table", "pairs", "two", "long")
_JSON = re.compile(r"""\s*(?:\{\s*["'}/]|\[\s*[\[{"])""")
_LETTER = re.compile(r"(?<![0-9.])[^\W\d]")
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "this is an old or password-protected Excel file; save it as .xlsx or .csv",
    b"<stata_dta>": "this is a Stata file; export it as .csv",
    b"EFG ": "this is a Gambit game in extensive form; export its strategic form as .nfg",
}


class Loaded(NamedTuple):
    """`kind` is `matrix` or `table` if cells had to be interpreted, and otherwise empty."""

    game: Game
    kind: str = ""


class _Options(NamedTuple):
    path: PathLike
    discount: fmpq | None = None
    matrix: str | None = None
    spaces: str | None = None


def load_game(
    path: PathLike,
    *,
    discount: NumberLike | None = None,
    matrix: str | None = None,
    parameters: str | Sequence[str] | None = None,
    spaces: str | None = None,
) -> Game:
    """Read a game file (JSON), a payoff matrix, an sGameSolver table (`.csv`, `.xlsx`) or a Gambit file (`.nfg`).

    `discount` replaces the file's own. A matrix or a Gambit file has none, and is one-shot without it. `matrix` says
    how to read cells that could be single numbers: `pairs`, `zero-sum`, `symmetric`, `common`, `two` or `long`.
    `parameters` names the letters in its formulas, if the file does not. `spaces` says whether single spaces in
    aligned text `join` or `part`, where they could do either.
    """
    return loaded_game(path, discount, matrix, parameters, spaces).game


def loaded_game(
    path: PathLike, discount: NumberLike | None, matrix: str | None, parameters: object, spaces: str | None
) -> Loaded:
    names = named_parameters(parameters)
    has_letters = isinstance(discount, str) and _LETTER.search(discount)  # which the file may be the one to declare
    factor = None if discount is None else discount_formula(DISCOUNT if has_letters else discount)
    for kind, given, known in (("kind of matrix", matrix, READINGS), ("use of spaces", spaces, SPACINGS)):
        if given is not None and given not in known:
            raise unknown(kind, given, known)
    with within(file=str(path)), declaring(names):
        game, kind = _read(read_bytes(path), _Options(path, factor, matrix, spaces))
    if has_letters:
        with declaring(game.declared):
            factor = discount_formula(discount)
    return Loaded(game if factor is None or factor == game.discount else lettered(game.at({}, factor)), kind)


def _read(data: bytes, options: _Options) -> Loaded:
    """The content decides the format; the ending only decides whose errors are reported."""
    for mark, remedy in _FOREIGN.items():
        if data.startswith(mark):
            raise InputError(remedy)
    if data.startswith(b"PK\x03\x04"):
        return _from_workbook(data, options)
    text = decode(data, options.path)
    del data  # a large file is not held twice
    names, text = split_declaration(text)
    with declaring(names):
        return _interpreted(lambda: _from_text(text, options), options)


def _interpreted(read: Callable[[], Loaded], options: _Options) -> Loaded:
    try:
        game, kind = read()
    except InputError as error:
        error.cause += advice(error.cause)
        raise
    if options.matrix is not None and kind != "matrix":
        notify("--matrix has no effect, since this file is not a matrix; to write one, use convert --layout")
    return Loaded(lettered(game), kind)


def _from_workbook(data: bytes, options: _Options) -> Loaded:
    from exactvsi.formats.matrices.sizes import require_modest_workbook
    from exactvsi.formats.workbooks import sheet_from_workbook, worksheets  # openpyxl is slow to import

    def read() -> Loaded:
        if sheet := sheet_from_workbook(data, is_header):
            return Loaded(game_from_sheet(sheet, options.discount), "table")
        return _from_matrix(data, options)

    require_modest_workbook(data, options.matrix)
    sheets = worksheets(data, lambda cells: is_declaration(", ".join(filter(None, cells))), most=1).values()
    lines = (", ".join(dict.fromkeys(filter(None, row.cells))) for rows in sheets for row in rows[:TITLE_ROWS])
    with declaring(next(filter(None, map(declared_in, lines)), ())):
        return _interpreted(read, options)


def _from_text(text: str, options: _Options) -> Loaded:
    start, ending = found[0] if (found := re.search(r"\S.{0,4}", text)) else "", _ending(options.path)
    if not start:
        raise InputError("the file is empty")
    if not start.startswith("{") and (sheet := sheet_from_text(text, is_header)):
        return Loaded(game_from_sheet(sheet, options.discount), "table")
    if start.startswith("NFG") or ending == ".nfg":
        return Loaded(discounted(game_from_nfg(text), options.discount))
    if ending == ".json" or (start.startswith(("{", "[")) and ending not in (*TABLES, *TYPESET)) or _JSON.match(text):
        require_size(min(text.count('"play":'), text.count('"next":')))  # each outcome has a joint action of its own
        data = parse_json(text)
        if options.discount is not None and isinstance(data, dict):  # the file's own is not read, as in a table
            data["discount"] = options.discount
        return Loaded(game_from_dict(data))
    return _from_matrix(text, options)


def _from_matrix(source: str | bytes, options: _Options) -> Loaded:
    """From text or a workbook. The matrices' many patterns are compiled only for the commands that need them."""
    from exactvsi.formats.matrices.loading import matrix_game_in

    return Loaded(discounted(matrix_game_in(source, options.matrix, options.spaces), options.discount), "matrix")


def _ending(path: PathLike) -> str:
    return PurePath(str(path).lower().removesuffix(".gz")).suffix


def save_game(game: Game, path: PathLike, *, layout: str | None = None) -> None:
    """Write the format that the ending names: JSON if there is none, and gzip if `.gz` follows.

    `.md`, `.tex` and `.txt` hold a matrix of `pairs`, and `.csv`, `.tsv` and `.xlsx` a `table`, unless `layout` asks
    for `pairs`, `two` matrices or a `long` table. Three or more agents get a matrix for each choice of the others.
    What a format cannot keep is named in a `Notice`. A game that it cannot hold at all is refused.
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
            content = _matrix_bytes(game, path, layout or "pairs")
    write_atomically(path, content)


def _matrix_bytes(game: Game, path: PathLike, layout: str) -> bytes:
    from exactvsi.formats.matrices.writing import matrix_game, matrix_tables, typeset

    game = matrix_game(as_written(game))
    tables, ending = matrix_tables(game, layout), _ending(path)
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
            kept = as_written(_read(data, _Options(path)).game) == game
        except InputError:
            kept = False
    if not kept:
        raise InputError(f"a {kind} cannot keep this game, whose names are too unusual or cells too long; write .json")
    return data
