"""From a file to a grid of cells, whatever parts them. Which cells are names and which payoffs is decided later."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import dropwhile, islice
from typing import NamedTuple

from exactvsi.errors import InputError, quoted
from exactvsi.formats.loading import SPACINGS
from exactvsi.formats.matrices.aligned import Aligned
from exactvsi.formats.matrices.cells import holds_payoffs, is_payoff, lacks_declaration, single
from exactvsi.formats.matrices.frames import frame_headers
from exactvsi.formats.matrices.latex import is_latex, latex_tables
from exactvsi.formats.matrices.markdown import markdown_cells
from exactvsi.formats.sheets import TITLE_ROWS, SheetRow, delimited_rows, require_cells, trimmed

SPACES, LATEX = " ", "&"
_SAMPLE, _SAMPLE_CELLS = 20_000, 40  # characters of a file, and cells of a row, that show its layout
_WORKSHEETS = 1_000
APART = 10**9  # the gap between two worksheets or two LaTeX tables
_RULE = re.compile(r"[-=+|:_~`\s\u2500-\u257f]*+|```\w*+")


class Line(NamedTuple):
    """`gap` counts the empty rows above it. The last cell is not empty."""

    number: int
    cells: Sequence[str]
    gap: int
    sheet: str = ""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def place(self) -> str:
        return f"worksheet {quoted(self.sheet)}, row {self.number}" if self.sheet else f"row {self.number}"


class CellGrid(NamedTuple):
    """`prose` is the text outside LaTeX's tables, or Markdown's headings. `remarks` are due if this grid is read."""

    lines: Sequence[Line]
    delimiter: str = ""
    prose: Sequence[str] = ()
    remarks: Sequence[str] = ()
    expects_lists: bool = False  # so that 3,5 is no decimal


def workbook_grid(data: bytes) -> CellGrid:
    """Each worksheet may hold a matrix."""
    from exactvsi.formats.workbooks import worksheets  # openpyxl is slow to import

    sheets = worksheets(data, holds_payoffs, most=_WORKSHEETS)
    return CellGrid([line._replace(sheet=name) for name, rows in sheets.items() for line in numbered_lines(rows)])


def text_grids(text: str, lists: bool, spaces: str | None = None) -> list[Callable[[], CellGrid]]:
    """The ways to cut the text into cells. There are two only if single spaces may either join or part."""
    require_cells(sum(map(text.count, ",;\t|& \n")))
    if is_latex(text):
        return [partial(_latex_grid, text)]
    text = text if text.isascii() else re.sub(r"[\u2502\u2503\u2551]", "|", text)
    sample = leading_lines(text)
    marks = [*(mark for mark in "\t|;," if mark in sample), SPACES]
    delimiter = max(marks, key=lambda mark: _score(sample, mark, lists))
    if delimiter != SPACES:
        return [partial(_split, text, delimiter)]
    has_joins = spaces is None and Aligned(_unruled(text)[0]).has_joins()
    return [partial(_split, text, SPACES, joins=way == "join") for way in (SPACINGS if has_joins else [spaces])]


def leading_lines(text: str) -> str:
    """Enough of them to show the layout."""
    end = long = 0
    for line in islice(re.finditer(r"\S.*", text), 2 * TITLE_ROWS):
        if long >= 3 and line.end() > _SAMPLE:  # a header and two rows, however wide
            break
        end, long = line.end(), long + (len(line[0]) > 100)
    return text[:end]


def _latex_grid(text: str) -> CellGrid:
    tables = latex_tables(text)
    lines = [
        line._replace(gap=0) if k else line for table in tables for k, line in enumerate(numbered_lines(table.rows))
    ]
    return CellGrid(
        lines, LATEX, [line for table in tables for line in table.before if line], expects_lists=tables[0].is_sgame
    )


def _score(sample: str, delimiter: str, lists: bool) -> tuple[int, ...]:
    """The rows that the delimiter leaves as payoffs of one kind, and then those that at least end in payoffs."""
    try:
        lines = _split(sample, delimiter, strict=False, joins=True).lines
    except InputError:
        return ()
    if frame_headers([[line.cells[0], *line.cells[1:][-_SAMPLE_CELLS:]] for line in lines]):
        return (len(sample),)
    rows = [line.filled[-_SAMPLE_CELLS:] for line in lines]
    uniform = [paid for cells in rows if (paid := _uniform_payoffs(cells, delimiter, lists))]
    if uniform:
        return len(uniform), sum(not any(_is_torn(cell, delimiter) for cell in paid) for paid in uniform)
    ends = [[is_payoff(c, lists or None) and not _is_torn(c, delimiter) for c in cells[-2:]] for cells in rows]
    lettered = sum(len(cells) > 1 and any(map(lacks_declaration, cells[-2:])) for cells in rows)
    anywhere = sum(sum(map(is_payoff, cells)) > 1 for cells in rows)  # a long table may end in its actions
    return 0, 0, sum(end == [True, True] for end in ends) + lettered, anywhere, sum(end[-1] for end in ends)


def _uniform_payoffs(cells: Sequence[str], delimiter: str, lists: bool) -> Sequence[str]:
    is_single = not lists and is_payoff(cells[-1], False)
    paid = list(dropwhile(lambda cell: not is_payoff(cell) or (is_single and cell[0] + cell[-1] == "()"), cells))
    if delimiter == SPACES and any(re.search("^[^(]*[,;]\\S", name) for name in cells[: -len(paid)]):
        return ()
    paid = paid[len(paid) > 2 and paid[0].isalnum() :]  # a number may name the row
    kinds = [True] if lists else [True, False]
    return paid if len(paid) > 1 and any(all(is_payoff(cell, kind) for cell in paid) for kind in kinds) else ()


def _is_torn(cell: str, delimiter: str) -> bool:
    """Cutting `4,1 100,0` at its commas leaves `1 100`, which must not pass for a number."""
    return delimiter in ",;" and " " in cell and bool(single(cell) and re.search(r"[\w)] +[-+]?[\w(]", cell))


def _split(text: str, delimiter: str, *, strict: bool = True, joins: bool = False) -> CellGrid:
    if delimiter not in ("|", SPACES):
        # A pair in brackets is one cell, quoted or not.
        bracketed = r'\([^()"\n]{0,200}+\)|\[[^\[\]"\n]{0,200}+\]'
        cell = rf'("(?:[^"]|"")*+")|(?:^|(?<={delimiter})) *+({bracketed}) *+(?={delimiter}|$)'
        if "(" in text or "[" in text:
            text = re.sub(cell, lambda found: found[1] or f'"{found[2]}"', text, flags=re.M)
        if not strict:  # an open quote is reported once the delimiter is known
            text = "\n".join(line for line in text.split("\n") if line.count('"') % 2 == 0)
        return CellGrid(
            numbered_lines(row for row in delimited_rows(text, delimiter) if not _is_comment(row.cells)), delimiter
        )
    kept, rules = _unruled(text)
    if delimiter == "|":
        rows, remarks = [SheetRow(number, markdown_cells(line)) for number, line in kept], []
    else:
        rows, remarks = list((aligned := Aligned(kept)).rows(joins=joins, strict=strict)), aligned.remarks
    lines = numbered_lines(row for row in rows if not _is_comment(row.cells))
    lines = [line._replace(gap=line.gap - (line.number - 1 in rules)) for line in lines]
    return CellGrid(
        lines, delimiter, [" ".join(cells).lstrip("# ") for _, cells in rows if _is_comment(cells)], remarks
    )


def _unruled(text: str) -> tuple[list[tuple[int, str]], set[int]]:
    """The numbered lines with text, and the numbers of those that only draw a rule."""
    numbered = list(enumerate(text.split("\n"), 1))
    rules = {number for number, line in numbered if line.strip() and _RULE.fullmatch(line)}
    return [(number, line) for number, line in numbered if trimmed(line) and number not in rules], rules


def _is_comment(cells: Sequence[str]) -> bool:
    return bool(cells) and cells[0].startswith("#") and not any(map(is_payoff, cells[1:]))


def numbered_lines(rows: Iterable[SheetRow]) -> list[Line]:
    lines: list[Line] = []
    for number, cells in rows:
        if any(cells):
            width = max(position for position, cell in enumerate(cells, 1) if cell)
            lines.append(Line(number, cells[:width], number - lines[-1].number - 1 if lines else APART))
    return lines
