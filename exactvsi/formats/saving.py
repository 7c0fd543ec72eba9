"""Saving a game in the format that a file's ending names."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

from exactvsi.errors import InputError, Notice, notify, unknown, within
from exactvsi.formats.declarations import declaration
from exactvsi.formats.files import PathLike, write_atomically
from exactvsi.formats.game_writer import game_to_dict
from exactvsi.formats.games import game_in
from exactvsi.formats.json_text import json_text
from exactvsi.formats.loading import TABLES, TYPESET, Source, ending_of
from exactvsi.formats.nfg import nfg_text
from exactvsi.formats.sheets import Cell, delimited_text
from exactvsi.formats.table_writer import start_first, table_rows
from exactvsi.model.game import Game, as_written
from exactvsi.model.signals import as_filed

ENDINGS = (".json", *TABLES, ".nfg", *TYPESET)
LAYOUTS = ("table", "pairs", "two", "long")


def save_game(game: Game, path: PathLike, *, layout: str | None = None) -> None:
    """Write the format that the ending names: JSON if there is none, and gzip if `.gz` follows.

    `.md`, `.tex` and `.txt` hold a matrix of `pairs`, and `.csv`, `.tsv` and `.xlsx` a `table`, unless `layout` asks
    for `pairs`, `two` matrices or a `long` table. Three or more agents get a matrix for each choice of the others.
    What a format cannot keep is named in a `Notice`. A game that it cannot hold at all is refused.
    """
    ending = ending_of(path) or ".json"
    with within(file=str(path)):
        if ending not in ENDINGS:
            raise InputError(f"the ending must be one of {', '.join(ENDINGS)}")
        if game.is_continuous and ending != ".json":
            raise InputError(f"a {ending} file cannot keep continuous actions; write .json, or give --grid N")
        if game.rounds and ending != ".json":
            raise InputError(f"a {ending} file cannot keep the number of rounds; write .json, or leave --rounds out")
        if any(stage.monitoring and stage.monitoring.reported for stage in game.stages):
            notify(
                "the file keeps the signals, but not that they report actions; "
                "for a named strategy to react to those, give --noise or --tremble with the first file"
            )
        layouts = LAYOUTS if ending in TABLES else LAYOUTS[1:] if ending in TYPESET else ()
        if layout is not None and layout not in layouts:
            raise unknown(f"layout of a {ending} file,", layout, layouts)
        if ending == ".json":
            content: str | bytes = json_text(game_to_dict(game), depth=4)
        elif ending == ".nfg":
            content = nfg_text(game)
        elif ending in TABLES and layout in (None, "table"):
            game = start_first(as_written(game))
            game = replace(game, stages=tuple(map(as_filed, game.stages)))
            content = _confirmed(sheet_bytes([*_heading(game), *table_rows(game)], ending), path, game, "table")
        else:
            content = _matrix_bytes(game, path, layout or "pairs")
    write_atomically(path, content)


def _matrix_bytes(game: Game, path: PathLike, layout: str) -> bytes:
    from exactvsi.formats.matrices.writing import matrix_game, matrix_tables, typeset

    game = matrix_game(as_written(game))
    tables, ending = matrix_tables(game, layout), ending_of(path)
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
            kept = as_written(game_in(data, Source(path)).game) == game
        except InputError:
            kept = False
    if not kept:
        raise InputError(f"a {kind} cannot keep this game, whose names are too unusual or cells too long; write .json")
    return data
