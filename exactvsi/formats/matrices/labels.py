"""Names that look like payoffs, such as `(2,0)` or a parameter's letter. An empty corner shows that they are names."""

import re
from collections.abc import Sequence

from exactvsi.arithmetic.notation import CURRENCIES
from exactvsi.errors import quoted
from exactvsi.formats.matrices.cells import Label, is_payoff, is_surely_list, list_letters, listed, single
from exactvsi.formats.matrices.frames import frame_headers
from exactvsi.formats.matrices.grids import APART, CellGrid, Line
from exactvsi.formats.sheets import TITLE_ROWS, Stored, Unreadable

_PRICE = 1  # a kind of cell, beside the lengths of lists
ROLE = re.compile(r"(?:row|col|column|player)s?\b.*", re.IGNORECASE)
_CORNER = re.compile(r"(.+?)\s*(?:\\(?!(?:frac|bar|hat|[ou]\w+line)\b)|\s/\s|(?<=[^\W\d]{2})/)\s*(.+)")


def names_players(corner: str) -> re.Match[str] | None:
    if corner.startswith("#") or len(corner) > 200 or (is_payoff(corner) and " \\ " not in corner):  # as in #DIV/0!
        return None
    return _CORNER.fullmatch(corner)


def framed(grid: CellGrid) -> CellGrid | None:
    """With all names marked as such, if the grid has the form that `convert` writes."""
    if not (headers := frame_headers([line.cells for line in grid.lines])):
        return None
    return grid._replace(
        lines=[_named(line, 0, len(line.cells) if k in headers else 1) for k, line in enumerate(grid.lines)]
    )


def labelled(grid: CellGrid) -> CellGrid:
    lines, remarks, position, last = _set_apart(grid.lines), list(grid.remarks), 0, list[str]()
    if all(line.cells[0] for line in lines) and not any(ROLE.fullmatch(line.cells[0]) for line in lines):
        apart = next((cell for line in lines[:TITLE_ROWS] for cell in line.cells if isinstance(cell, Label)), "")
        remarks += [f"{quoted(str(apart))} and its like were read as the names of actions"] * bool(single(str(apart)))
    while position < len(lines) - 1:
        header, above = lines[position], lines[position - 1]
        continues = not header.gap and len(above.cells) == len(header.cells) and len(above.filled) > 1
        is_first = not continues or header.cells[1:] == last
        corner, end = _corner(header, lines[position + 1]) if is_first else 0, position + 1
        while is_first and end < len(lines) and _is_row(lines[end], header, corner):
            end += 1
        rows = lines[position + 1 : end]
        across, down = header.cells[corner + 1 :], [row.cells[corner] for row in rows]
        if rows and all(across) and _is_header(header, corner, rows, lines[end : end + 4]):
            if any(map(_is_disguised, (*across, *down))):
                remarks += _doubts(header, corner, rows)
                lines[position] = _named(header, corner + 1, len(header.cells))
                lines[position + 1 : end] = [_named(row, corner, corner + 1) for row in rows]
            last = list(header.cells[1:])
        position = end
    return grid._replace(lines=lines, remarks=remarks)


def _set_apart(lines: Sequence[Line]) -> list[Line]:
    """Prices, or lists such as (1,1,0), are names if they fill the first column or a row and no payoff is like them."""

    def kind(cell: str) -> int:
        if single(cell) is None:
            return len(listed(cell) or ()) * (cell[0] == "(")
        return _PRICE * (cell[0] in CURRENCIES or cell[-1] in CURRENCIES)

    rows = [line.filled for line in lines[:TITLE_ROWS] if len(line.filled) > 1 and is_payoff(line.cells[-1])]
    kinds = {kind(cells[0]) for cells in rows[1:]}, {kind(cell) for cells in rows[:1] for cell in cells[1:]}
    odd = {min(own) for own in kinds if len(own) == 1} - {0, 2}
    body = [cells for cells in rows if not all(kind(cell) in odd for cell in cells[1:])] if odd else []
    if not body or any(kind(cell) in odd for cells in body for cell in cells[1:]):
        return list(lines)
    if any(_PRICE not in odd and len(listed(cells[-1]) or ()) in odd for cells in body):
        return list(lines)
    return [line._replace(cells=[Label(c) if c and kind(c) in odd else c for c in line.cells]) for line in lines]


def _corner(header: Line, row: Line) -> int:
    first = next(k for k, cell in enumerate(header.cells) if cell)
    is_empty = first and any(row.cells[first - 1 : first]) and not names_players(header.cells[first])
    return first - 1 if is_empty else first


def _is_row(line: Line, header: Line, corner: int) -> bool:
    if line.gap >= APART or len(line.cells) != len(header.cells) or not line.cells[corner]:
        return False
    return line.cells[corner + 1 :] != header.cells[corner + 1 :] and any(map(is_payoff, line.cells[corner + 1 :]))


def _is_header(line: Line, corner: int, rows: Sequence[Line], later: Sequence[Line]) -> bool:
    """A word in the corner may be the name of a row, unless something else tells."""
    text, across, down = line.cells[corner], line.cells[corner + 1 :], [row.cells[corner] for row in rows]
    if not text or (names_players(text) and not any(map(names_players, across))):
        return True
    if is_payoff(text):
        return False
    if set(across) == set(down) or (ROLE.fullmatch(text) and not any(map(ROLE.fullmatch, (down[0], *across)))):
        return True
    if all(map(is_surely_list, across)):
        return not any(listed(cell) for row in rows for cell in row.cells[corner + 1 :])
    is_repeated = any(other.cells[corner + 1 :] == across for other in later)
    return is_repeated and all(map(str.isidentifier, (*across, *down))) and not all(map(is_payoff, down))


def _is_disguised(cell: str) -> bool:
    """Plain numbers are left to `blocks`, which has more to go by."""
    if isinstance(cell, Stored | Unreadable):
        return False
    is_formula = single(cell) and re.search(r"(?<![0-9])[^\W\d]|[^\W\deE]", cell)
    return bool(is_formula or is_surely_list(cell) or list_letters(cell))


def _named(line: Line, start: int, end: int) -> Line:
    names = (cell if isinstance(cell, Unreadable) else Label(cell) for cell in line.cells[start:end])
    return line._replace(cells=[*line.cells[:start], *names, *line.cells[end:]])


def _doubts(header: Line, corner: int, rows: Sequence[Line]) -> list[str]:
    """A matrix that lacks its first cell, or a row that lacks its name, looks the same, unless the brackets differ."""
    across, down, cell = header.cells[corner + 1 :], [row.cells[corner] for row in rows], rows[0].cells[-1]
    lists = single(cell) is None

    def is_like_payoffs(names: Sequence[str]) -> bool:
        is_alike = all((name[0] in "([") == (cell[0] in "([") for name in names)
        is_paid = all(is_payoff(n, lists) or (list_letters(n) and re.search(r"\b[0-9]", n)) for n in names)
        return is_paid and (is_alike or not lists)

    sides = [is_like_payoffs(across), is_like_payoffs(down)]
    if header.cells[corner] or set(across) == set(down) or not (any(sides) if lists else all(sides)):
        return []
    return [
        f"{header.place} and the first column were read as the names of actions; 'Row \\ Col' in the corner says so"
    ]
