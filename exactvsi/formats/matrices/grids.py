"""From a file to a grid of cells, whatever parts them. Which cells are names and which payoffs is decided later."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from exactvsi.errors import InputError
from exactvsi.formats.matrices.cells import holds_payoffs, is_payoff, is_surely_pair, single
from exactvsi.formats.matrices.markup import is_latex, latex_tables, markdown_cells
from exactvsi.formats.sheets import TITLE_ROWS, Row, delimited_rows, require_cells, trimmed
from exactvsi.formats.spelling import spells_number

SPACES = " "
APART = 10**9  # the gap between two worksheets or two LaTeX tables
_RULE = re.compile(r"[-=+|:_~`\s\u2500-\u257f]*+|```\w*+")
_WORD = re.compile(r"(?:\([^()]{0,200}+\)|\[[^\[\]]{0,200}+\]|\s{0,2}[,;]\s{0,2}(?=\S)|\S)++")


class Line(NamedTuple):
    """`gap` counts the empty rows above it. The last cell is not empty."""

    number: int
    cells: Sequence[str]
    gap: int
    sheet: str = ""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


class Grid(NamedTuple):
    lines: Sequence[Line]
    delimiter: str = ""


def workbook_grid(data: bytes) -> Grid:
    """Two worksheets may hold a matrix each, and a third is read only to be objected to."""
    from exactvsi.formats.workbooks import worksheets  # openpyxl is slow to import

    sheets = worksheets(data, holds_payoffs, most=3)
    return Grid([line._replace(sheet=name) for name, rows in sheets.items() for line in _lines(rows)])


def text_grid(text: str, pairs: bool) -> Grid:
    """Of the ways to part the cells, the first that makes the most rows end in payoffs."""
    require_cells(sum(map(text.count, ",;\t|& \n")))
    if is_latex(text):
        tables = (_lines(Row(number, cells) for number, cells in table) for table in latex_tables(text))
        return Grid([line._replace(gap=0) if k else line for lines in tables for k, line in enumerate(lines)])
    text = re.sub(r"[\u2502\u2503\u2551]", "|", text)
    sample = "\n".join([line for line in text.split("\n") if line.strip()][: 2 * TITLE_ROWS])

    def score(delimiter: str) -> tuple[int, int]:
        try:
            rows = [line.filled for line in _split(sample, delimiter, strict=False)]
        except InputError:
            return 0, 0
        ends = [[_is_whole(cell, pairs, delimiter) for cell in cells[-2:]] for cells in rows]
        return sum(end == [True, True] for end in ends), sum(end[-1] for end in ends)

    delimiter = max([*(mark for mark in "\t|;," if mark in sample), SPACES], key=score)
    return Grid(_split(text, delimiter), delimiter)


def _is_whole(cell: str, pairs: bool, delimiter: str) -> bool:
    """Cutting `4,1 100,0` at its commas leaves `1 100`, which must not pass for a number."""
    if delimiter == "," and (found := single(cell)) and not spells_number(found, spaced=False):
        return False
    return is_payoff(cell, pairs or None)


def _split(text: str, delimiter: str, *, strict: bool = True) -> list[Line]:
    if delimiter not in ("|", SPACES):
        # A pair in brackets is one cell, quoted or not.
        bracketed = r'\([^()"\n]{0,200}+\)|\[[^\[\]"\n]{0,200}+\]'
        cell = rf'("(?:[^"]|"")*+")|(?:^|(?<={delimiter})) *+({bracketed}) *+(?={delimiter}|$)'
        protected = re.sub(cell, lambda found: found[1] or f'"{found[2]}"', text, flags=re.M)
        if not strict:  # an open quote is reported once the delimiter is known
            protected = "\n".join(line for line in protected.split("\n") if line.count('"') % 2 == 0)
        return _lines(row for row in delimited_rows(protected, delimiter) if not _is_comment(row.cells))
    numbered = list(enumerate(text.split("\n"), 1))
    rules = {number for number, line in numbered if line.strip() and _RULE.fullmatch(line)}
    kept = [(number, line) for number, line in numbered if trimmed(line) and number not in rules]
    rows = (Row(number, markdown_cells(line)) for number, line in kept) if delimiter == "|" else _spaced(kept)
    lines = _lines(row for row in rows if not _is_comment(row.cells))
    return [line._replace(gap=line.gap - (line.number - 1 in rules)) for line in lines]


def _is_comment(cells: Sequence[str]) -> bool:
    return bool(cells) and cells[0].startswith("#") and not any(map(is_payoff, cells[1:]))


def _lines(rows: Iterable[Row]) -> list[Line]:
    lines: list[Line] = []
    for number, cells in rows:
        if any(cells):
            width = max(position for position, cell in enumerate(cells, 1) if cell)
            lines.append(Line(number, cells[:width], number - lines[-1].number - 1 if lines else APART))
    return lines


def _spaced(lines: Sequence[tuple[int, str]]) -> Iterator[Row]:
    """Text aligned by spaces. Rows with names get two cells for them: one for the player, and one for the action."""
    texts = [line.expandtabs().replace("\N{NO-BREAK SPACE}", " ").rstrip() for _, line in lines]
    has_pairs = any(is_surely_pair(word) for text in texts for word in _WORD.findall(text))
    parted = [_parted(text, has_pairs) for text in texts]
    body = [(names, payoffs) for names, payoffs in parted if len(payoffs) > 1]
    numbered = {tuple(names) for names, _ in body}
    if len(body) > 1 and len(numbered) == 1 and any(numbered) and not has_pairs:  # Strategy 1, Strategy 2, ...
        parted = [([*n[:-1], f"{n[-1]} {p[0]}"], p[1:]) if tuple(n) in numbered and p else (n, p) for n, p in parted]
    named, bare = ({len(payoffs) for names, payoffs in body if bool(names) == kind} for kind in (True, False))
    is_corner = not has_pairs and {count + 1 for count in named} == bare  # the rows are named by numbers
    margin = 2 if named and not is_corner else 0
    player = ""
    for (number, _), (text, below), (names, payoffs) in zip(lines, pairwise([*texts, ""]), parted):
        indent, lower = (len(line) - len(line.lstrip()) for line in (text, below))
        is_inset = bool(below) and indent >= lower + len(next(iter(below.split()), ""))
        if not payoffs and margin and len(text) <= lower:  # a player's name beside the rows
            player = trimmed(text)
        elif names and payoffs:
            yield Row(number, [*[player, *names][-max(margin, len(names)) :], *payoffs])
            player = ""
        else:
            yield Row(number, [*[""] * (margin or is_inset), *names, *payoffs] if payoffs or is_inset else names)


def _parted(text: str, has_pairs: bool) -> tuple[list[str], list[str]]:
    """A line's names, which two spaces part, and the cells from its first payoff on."""
    words = list(_WORD.finditer(text))
    first = next((k for k, word in enumerate(words) if is_payoff(word[0], has_pairs)), len(words))
    chunks = re.split(r"\s{2,}", text.strip())
    if first == len(words) or (
        len(chunks) > 1 and not any(is_payoff(chunk.split()[0]) for chunk in chunks) and not has_pairs
    ):
        return [trimmed(chunk) for chunk in chunks], []
    names = re.split(r"\s{2,}", text[: words[first].start()].strip())
    return [trimmed(name) for name in names if name], [word[0] for word in words[first:]]
