"""From a file's cells to a game, by the one layout that accounts for them."""

import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import islice

from exactvsi.errors import InputError, Notice, notify, quoted
from exactvsi.formats.matrices.blocks import find_blocks
from exactvsi.formats.matrices.cells import is_payoff, is_surely_list, lacks_declaration, letter_advice, listed
from exactvsi.formats.matrices.grids import CellGrid
from exactvsi.formats.matrices.labels import framed, labelled
from exactvsi.formats.matrices.long_table import find_columns, game_of_rows, refuse_unheaded
from exactvsi.formats.matrices.many_agents import game_of_many, without_titles
from exactvsi.formats.matrices.titles import remark_on_stated_order
from exactvsi.formats.matrices.two_agents import game_of_two
from exactvsi.formats.sheets import TITLE_ROWS
from exactvsi.formats.table_columns import HEADER
from exactvsi.model.game import Game


def game_from_grids(ways: Sequence[Callable[[], CellGrid]], reading: str | None) -> Game:
    """The one-shot game. Of two ways to cut the cells, joined and then parted at single spaces, only one may fit."""
    if len(ways) == 1:
        return _game(ways[0](), reading)
    games, errors = [], []
    for way in ways:
        with warnings.catch_warnings(record=True, action="always", category=Notice) as caught:
            try:
                games.append((_game(grid := way(), reading), grid, caught))
            except InputError as error:
                errors.append(error)
    if not games:
        raise errors[0]
    if games[0][0] != games[-1][0]:
        joined, parted = next((a, b) for a, b in zip(games[0][1].lines, games[1][1].lines) if a.filled != b.filled)
        raise InputError(
            f"a single space may join or part: the cells are {quoted(joined.filled)} with --spaces join, "
            f"and {quoted(parted.filled)} with --spaces part",
            joined.place,
        )
    for warning in games[0][2]:
        notify(str(warning.message))
    return games[0][0]


def _game(grid: CellGrid, reading: str | None) -> Game:
    if reading != "long" and (marked := framed(grid)):
        grid = marked
    elif reading in (None, "long") and (columns := find_columns(grid, reading == "long")):
        return game_of_rows(grid, columns)
    else:
        if reading is None:
            refuse_unheaded(grid)
        grid = labelled(grid)
    if (count := payoffs_per_cell(grid, reading)) > 2:
        game = game_of_many(grid, count)
    else:
        blocks = find_blocks(grid, count == 2)
        game = game_of_two(grid, blocks, count == 2, reading) if blocks else None
    if game is None:
        raise _no_matrix(grid, reading)
    if count > 1:
        outer = (*grid.lines[:TITLE_ROWS], *grid.lines[TITLE_ROWS:][-TITLE_ROWS:])
        titles = (", ".join(line.filled) for line in outer if not is_payoff(line.cells[-1], True))
        remark_on_stated_order((*grid.prose, *titles), game.agents)
    for remark in grid.remarks:
        notify(remark)
    return game


def payoffs_per_cell(grid: CellGrid, reading: str | None) -> int:
    """What most cells hold, so that the odd one out is the one reported."""
    sure = next(((line, cell) for line in grid.lines for cell in line.cells if is_surely_list(cell)), None)
    if sure and reading not in (None, "pairs"):
        kind = "pair" if len(listed(sure[1]) or ()) == 2 else "list"
        raise InputError(f"{quoted(sure[1])} is a {kind} of payoffs, so --matrix {reading} does not fit", sure[0].place)
    cells = list(islice((cell for line in grid.lines for cell in line.cells if is_payoff(cell)), 1000))
    sizes = Counter(len(parts) for cell in cells if (parts := listed(cell)))
    count = max(sorted(sizes), key=sizes.__getitem__, default=2)
    if sure or reading == "pairs" or (reading is None and grid.expects_lists and 2 * sizes[count] > len(cells)):
        return count
    if reading is None and count > 2 and 2 * sizes[count] > len(cells) and len(without_titles(grid)[1]) > 1:
        example = next(cell for cell in cells if listed(cell))
        notify(f"cells like {quoted(example)} were read as {count} payoffs; if each is one number, give --matrix two")
        return count
    return 1


def _no_matrix(grid: CellGrid, reading: str | None) -> InputError:
    lettered = list(islice((cell for line in grid.lines for cell in line.cells if lacks_declaration(cell)), 500))
    if lettered:
        return InputError(f"expected payoffs, found {quoted(str(lettered[0]))}{letter_advice(lettered, True)}")
    if reading == "pairs" and any(is_payoff(line.cells[-1]) for line in grid.lines):
        return InputError('--matrix pairs needs two numbers in each cell, like "3, 3"; in a .csv file, quote them')
    rows = [line.cells for line in grid.lines[:100] if len(line.cells) > 1]
    has_names = bool(rows) and not rows[0][0]
    advice = letter_advice((cell for row in rows[has_names:] for cell in row[has_names:]), False) if reading else ""
    return InputError(
        f"not JSON, a Gambit file or a matrix of payoffs, and no row is a table's header: {HEADER}{advice}"
    )
