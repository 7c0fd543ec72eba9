"""A stage game with a row for each joint action, and a column for each agent's action and for each one's payoff."""

import re
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from flint import fmpq

from exactvsi.errors import InputError, notify, quoted
from exactvsi.formats.matrices.blocks import counts_up
from exactvsi.formats.matrices.cells import is_payoff, is_surely_list, letter_advice, payoffs_in, spelling_of
from exactvsi.formats.matrices.grids import SPACES, CellGrid, Line
from exactvsi.formats.matrices.payoffs import AGENTS, action_names, is_out_of_order, one_shot
from exactvsi.formats.sheets import TITLE_ROWS, Unreadable
from exactvsi.model.game import Game
from exactvsi.model.outcomes import joint_actions, require_size


def _heading(words: str, letters: str) -> re.Pattern[str]:
    """`Payoff 1`, `payoff to Ann`, `Ann's payoff`, `u_Ann` or `u1`."""
    before = rf"(?:(?:{words})(?:[ _:]++(?:(?:of|to|for) )?|(?=[0-9(]))|(?:{letters})(?:_|(?=[0-9(])))\(?(.+?)\)?"
    return re.compile(rf"{before}|(.+?)(?:['\u2019]s)?[ _]\(?(?:{words})\)?", re.IGNORECASE)


_PAYOFF = _heading("payoffs?|utility|profits?|rewards?|score|points", "u|\\\\?pi|\N{GREEK SMALL LETTER PI}")
_ACTION = _heading("actions?|strategy|move|choice", "a|s")


class LongColumns(NamedTuple):
    """Positions by agent. `top` is the position of the first line below the header."""

    agents: Sequence[str]
    actions: Sequence[int]
    payoffs: Sequence[int]
    top: int
    header: Sequence[str] = ()


def _owner(heading: re.Pattern[str], cell: str) -> str:
    return found[1] or found[2] if len(cell) < 200 and (found := heading.fullmatch(cell)) else ""


def _key(name: str) -> str:
    return re.sub(r"^(?:player|agent|firm|p(?=[0-9]))[ _]*(?=.)", "", name.casefold())


def _cells(grid: CellGrid, line: Line, width: int = 0) -> Sequence[str]:
    if grid.delimiter != SPACES:
        return line.cells
    words = [] if ", " in (text := " ".join(line.filled)) else text.split()
    return words if len(line.filled) < max(width, 4) <= len(words) == (width or len(words)) else line.filled


def find_columns(grid: CellGrid, is_asked: bool) -> LongColumns | None:
    """By the header. If this layout `is_asked` for, failing that by position: the actions, and then the payoffs."""
    lines = list(enumerate(grid.lines[:TITLE_ROWS], 1))
    for top, line in lines:
        if is_payoff(line.cells[-1], True) or top == len(grid.lines) or is_surely_list(grid.lines[top].cells[-1]):
            continue
        if columns := _by_header(_cells(grid, line), top, line, _cells(grid, grid.lines[top])):
            return columns
    for top, line in lines if is_asked else ():
        if len(cells := _cells(grid, line)) >= 4 and len(cells) % 2 == 0 and all(cells):
            count, has_header = len(cells) // 2, not any(map(is_payoff, cells[len(cells) // 2 :]))
            default = AGENTS if count == 2 else [f"P{k}" for k in range(1, count + 1)]
            names, header = (cells[:count], cells) if has_header else (default, ())
            _require_own_headings(names, header[count:], line)
            return LongColumns(names, range(count), range(count, 2 * count), top - (not has_header), header)
    if is_asked:
        raise InputError("--matrix long needs a column for each agent's action, and then one for each agent's payoff")
    return None


def _require_own_headings(agents: Sequence[str], headings: Sequence[str], line: Line) -> None:
    for agent, heading in zip(agents, headings):
        named = [name for name in agents if re.search(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])", heading)]
        if named and agent not in named:
            cause = f"by its place the column {quoted(str(heading))} pays {agent}, and by its heading {named[0]}"
            raise InputError(f"{cause}; move it, or head it 'Payoff {named[0]}'", line.place)


def _by_header(cells: Sequence[str], top: int, line: Line, row: Sequence[str]) -> LongColumns | None:
    half = len(cells) // 2
    if half > 1 and cells[:half] == cells[half:] and all(cells) and not any(map(is_payoff, cells)):
        return (
            LongColumns(cells[:half], range(half), range(half, 2 * half), top, cells)
            if len(set(cells)) == half
            else None
        )
    paid = {k: _key(owner) for k, cell in enumerate(cells) if (owner := _owner(_PAYOFF, cell))}
    others = {k: _owner(_ACTION, cell) or cell for k, cell in enumerate(cells) if cell and k not in paid}
    if len(paid) < 2 or len(others) < len(paid):
        return None
    keys = {k: _key(name) for k, name in others.items() if _key(name) in paid.values()}
    if not keys and len(others) == len(paid):  # Ann, Bob, Payoff 1, Payoff 2
        keys = {k: re.sub(r"^\D*", "", name) or str(number) for number, (k, name) in enumerate(others.items(), 1)}
        if is_out_of_order(names := list(others.values())) and not any(map(str.isdigit, "".join(names))):
            notify(f"the numbered payoffs were given to {', '.join(map(quoted, map(str, names)))}, in that order")
    if sorted(keys.values()) != sorted(set(paid.values())) or len(keys) != len(paid):
        if sum(not is_payoff(cell) for cell in row) < 2:  # a matrix, whose actions are called u1 and u2
            return None
        found = ", ".join(quoted(str(cells[k])) for k in list(paid)[:4])
        raise InputError(
            f"the columns {found} need one column of actions each, under the same agent's name", line.place
        )
    if all(key.isdecimal() and len(key) < 9 for key in keys.values()):
        keys = dict(sorted(keys.items(), key=lambda item: int(item[1])))
    by_key = {key: k for k, key in paid.items()}
    agents = [f"Player {others[k]}" if others[k].isdigit() else others[k] for k in keys]
    return LongColumns(agents, list(keys), [by_key[key] for key in keys.values()], top, cells)


def refuse_unheaded(grid: CellGrid) -> None:
    """Rows that start with two names may be joint actions, or two matrices with their owners' names before them."""
    lines = [line.filled if grid.delimiter == SPACES else line.cells for line in grid.lines[:TITLE_ROWS]]
    rows = [cells for cells in lines if len(cells) > 2 and is_payoff(cells[-1], False)]
    if len(rows) < 2 or not all(row[0] and row[1] and not is_payoff(row[1]) for row in rows):
        return
    firsts, seconds = ({row[k] for row in rows} for k in (0, 1))
    headers = (cells for cells in lines if len(cells) > 1 and cells not in rows)
    is_matrix = any({*cells[-len(seconds) :]} == seconds or (len(cells) > 2 and not cells[0]) for cells in headers)
    if len(firsts) > 1 and len(seconds) < len(rows) and not is_matrix:
        other = f", or a row of the matrix of {quoted(str(rows[0][0]))} (--matrix two)" * (len(firsts) == 2)
        raise InputError(
            f"the row {quoted(', '.join(rows[0]))} may be a joint action and its payoffs (--matrix long){other}"
        )


def game_of_rows(grid: CellGrid, columns: LongColumns) -> Game:
    used = {*columns.actions, *columns.payoffs}
    width, rows = max(len(columns.header), max(used) + 1), list[Line]()
    for line in grid.lines[columns.top :]:
        cells = _cells(grid, line, width)
        if len(cells) > width:
            raise InputError(f"there are more cells than the {width} columns", line.place)
        if len(line.filled) == 1 and not is_payoff(line.filled[0]):
            notify(f"{line.place} is no part of the table, and was left out: {quoted(str(line.filled[0]))}")
        elif cells != columns.header:
            rows.append(line._replace(cells=[*cells, *[""] * (width - len(cells))]))
    require_size(len(rows))
    for line in grid.lines[: max(columns.top - bool(columns.header), 0)]:
        if sum(map(is_payoff, line.cells)) > 1:
            notify(f"{line.place} is no part of the table, and was left out")
    for column in sorted(set(range(width)) - used):
        if any(cells := [row.cells[column] for row in rows]) and not counts_up(cells):
            notify(f"column {_name(columns, column)} is neither an action nor a payoff, and was left out")
    by_play = _by_play(rows, columns)
    menus = [
        action_names(list(dict.fromkeys(play[k] for play in by_play)), 0, quoted(str(agent)))
        for k, agent in enumerate(columns.agents)
    ]
    if joint_actions(map(len, menus)) > len(rows):
        missing = next(play for play in product(*menus) if play not in by_play)
        named = (f"{agent}={quoted(action)}" for agent, action in zip(columns.agents, missing))
        raise InputError(f"there is no row for the actions {', '.join(named)}")
    cells = [row.cells[column] for row in rows for column in columns.payoffs]
    spelling = spelling_of(cells, False, grid.delimiter)

    def payoff(row: Line, column: int) -> fmpq:
        try:
            return payoffs_in(row.cells[column], 1, spelling)[0]
        except InputError as error:
            advice = letter_advice([row.cells[column]], False) and letter_advice([row.cells[column], *cells], False)
            raise InputError(error.cause + advice, f"{row.place}, column {_name(columns, column)}") from None

    payoffs = ([payoff(by_play[play], column) for column in columns.payoffs] for play in product(*menus))
    return one_shot(list(map(str, columns.agents)), menus, payoffs)


def _name(columns: LongColumns, column: int) -> str:
    return quoted(str(columns.header[column])) if any(columns.header[column : column + 1]) else str(column + 1)


def _by_play(rows: Sequence[Line], columns: LongColumns) -> dict[tuple[str, ...], Line]:
    found: dict[tuple[str, ...], Line] = {}
    for row in rows:
        for column in columns.actions:
            if not (cell := row.cells[column]) or isinstance(cell, Unreadable):
                place = f"{row.place}, column {_name(columns, column)}"
                raise InputError(cell or "the cell is empty; name the action in every row", place)
        if (first := found.setdefault(tuple(str(row.cells[k]) for k in columns.actions), row)) is not row:
            raise InputError(f"it repeats the actions of {first.place}", row.place)
    return found
