"""The one-shot game in a text or a workbook."""

from exactvsi.formats.matrices.cells import parsing_once
from exactvsi.formats.matrices.grids import text_grids, workbook_grid
from exactvsi.formats.matrices.reading import game_from_grids
from exactvsi.formats.matrices.sizes import require_modest_text
from exactvsi.model.game import Game


def matrix_game_in(source: str | bytes, reading: str | None, spaces: str | None) -> Game:
    with parsing_once():
        if isinstance(source, bytes):
            return game_from_grids([lambda: workbook_grid(source)], reading)
        require_modest_text(source, reading, spaces)
        return game_from_grids(text_grids(source, reading == "pairs", spaces), reading)
