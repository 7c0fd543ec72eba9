"""Games from tables, matrices, workbooks and Gambit files, whose content decides the format."""

import re
from collections.abc import Callable

from exactvsi.arithmetic.extensions import declaring
from exactvsi.errors import InputError
from exactvsi.formats.declarations import advice, declared_in, is_declaration, split_declaration
from exactvsi.formats.loading import Loaded, Source, ending_of, from_json, is_json
from exactvsi.formats.nfg import game_from_nfg
from exactvsi.formats.sheets import TITLE_ROWS, sheet_from_text
from exactvsi.formats.stage_games import discounted
from exactvsi.formats.table import game_from_sheet
from exactvsi.formats.table_columns import is_header
from exactvsi.model.parameters import lettered


def from_any_text(text: str, source: Source) -> Loaded:
    names, text = split_declaration(text)
    with declaring(names):
        return _interpreted(lambda: _from_text(text, source))


def _interpreted(read: Callable[[], Loaded]) -> Loaded:
    try:
        game, kind = read()
    except InputError as error:
        error.cause += advice(error.cause)
        raise
    return Loaded(lettered(game), kind)


def from_workbook(data: bytes, source: Source) -> Loaded:
    from exactvsi.formats.matrices.sizes import require_modest_workbook
    from exactvsi.formats.workbooks import sheet_from_workbook, worksheets  # openpyxl is slow to import

    def read() -> Loaded:
        if sheet := sheet_from_workbook(data, is_header):
            return Loaded(game_from_sheet(sheet, source.discount, source.rounds), "table")
        return _from_matrix(data, source)

    require_modest_workbook(data, source.matrix)
    sheets = worksheets(data, lambda cells: is_declaration(", ".join(filter(None, cells))), most=1).values()
    lines = (", ".join(dict.fromkeys(filter(None, row.cells))) for rows in sheets for row in rows[:TITLE_ROWS])
    with declaring(next(filter(None, map(declared_in, lines)), ())):
        return _interpreted(read)


def _from_text(text: str, source: Source) -> Loaded:
    start, ending = found[0] if (found := re.search(r"\S.{0,4}", text)) else "", ending_of(source.path)
    if not start:
        raise InputError("the file is empty")
    if not start.startswith("{") and (sheet := sheet_from_text(text, is_header)):
        return Loaded(game_from_sheet(sheet, source.discount, source.rounds), "table")
    if start.startswith("NFG") or ending == ".nfg":
        return Loaded(discounted(game_from_nfg(text), source.discount, source.rounds))
    if is_json(text, source.path):
        return from_json(text, source)
    return _from_matrix(text, source)


def _from_matrix(content: str | bytes, source: Source) -> Loaded:
    """From text or a workbook. The matrices' many patterns are compiled only for the commands that need them."""
    from exactvsi.formats.matrices.loading import matrix_game_in

    game = matrix_game_in(content, source.matrix, source.spaces)
    return Loaded(discounted(game, source.discount, source.rounds), "matrix")
