"""Refusing a matrix that is past the limit before its cells are read: its first rows show how many each row has."""

import re
import warnings
from contextlib import suppress

from exactvsi import limits
from exactvsi.errors import InputError, Notice
from exactvsi.formats.matrices.blocks import find_blocks
from exactvsi.formats.matrices.cells import is_payoff, parsing_once
from exactvsi.formats.matrices.grids import LATEX, SPACES, CellGrid, Line, leading_lines, numbered_lines, text_grids
from exactvsi.formats.matrices.labels import labelled
from exactvsi.formats.matrices.long_table import find_columns
from exactvsi.formats.matrices.reading import payoffs_per_cell
from exactvsi.formats.sheets import filled_lines
from exactvsi.model.outcomes import require_size


def require_modest_text(text: str, reading: str | None, spaces: str | None) -> None:
    if len(text) < 2 * limits.JOINT_ACTIONS:
        return
    head, found = leading_lines(text), None
    with suppress(InputError), warnings.catch_warnings(action="ignore", category=Notice):
        found = _first_row(grid := text_grids(_closed(head), reading == "pairs", spaces)[0](), reading)
    if found:
        row, width, matrices = found
        *above, line = head.split("\n")[: row.number]  # a header may be repeated
        mark = "\\>" if grid.delimiter == LATEX and LATEX not in line else grid.delimiter
        marks = len(row.filled) - 1 if mark != SPACES else max(width - 1, 1)
        rows = filled_lines(text, mark, marks, {*above}, ":", (limits.JOINT_ACTIONS // width + 2) * matrices)
        is_unbroken = text.count("\n", 0, len(text.rstrip())) < len(above) + rows
        name = line[: line.find(row.filled[0]) + len(row.filled[0]) + 1]
        is_repeated = not is_payoff(row.filled[0]) and text.count(f"\n{name}") > bool(above)
        require_size(rows // (1 if reading is None and is_unbroken and not is_repeated else matrices) * width)


def _closed(head: str) -> str:
    """The start of a LaTeX file as a whole one."""
    if head.count("{") > head.count("}"):
        head = re.sub(r"\\k?bordermatrix\s*\{", r"\\begin{matrix}", head)
    if re.search(r"\\begin\{game", head) and "\\end{game" not in head:  # which would miss the rows that it declares
        head = re.sub(r"\\begin\{game\*?\}\S*", r"\\begin{matrix}", head).replace("\\>", "&")
    for name in re.findall(r"\\begin(\{\w+\*?\})", head)[:-100:-1]:
        head += f"\\end{name}" * (head.count(f"\\begin{name}") > head.count(f"\\end{name}"))
    return head


def require_modest_workbook(data: bytes, reading: str | None) -> None:
    from exactvsi.formats.workbooks import largest_sheet  # openpyxl is slow to import

    values, rows = largest_sheet(data, limits.JOINT_ACTIONS)
    found = None
    with suppress(InputError), warnings.catch_warnings(action="ignore", category=Notice), parsing_once():
        found = _first_row(CellGrid(numbered_lines(rows)), reading)
    if found:
        row, width, matrices = found
        above = sum(map(bool, (cell for number, cells in rows if number < row.number for cell in cells)))
        require_size((values - above) // len(row.filled) // matrices * width)


def _first_row(grid: CellGrid, reading: str | None) -> tuple[Line, int, int] | None:
    """The first row of payoffs, the joint actions in it, and the matrices that may share each of them."""
    if reading in (None, "long") and (columns := find_columns(grid, reading == "long")):
        return (grid.lines[columns.top], 1, 1) if columns.top < len(grid.lines) else None
    lists = payoffs_per_cell(grid := labelled(grid), reading) > 1
    for block in find_blocks(grid, lists)[:1]:
        return block.rows[0], block.end - block.first, 2 if not lists and reading in (None, "two") else 1
    return None
