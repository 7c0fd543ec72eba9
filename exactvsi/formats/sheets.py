"""The cells of a table as text, and delimited files (`.csv`, `.tsv`) as people save them."""

import csv
import io
import re
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from flint import fmpq

from exactvsi import limits
from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.numbers import exact_decimal
from exactvsi.errors import InputError
from exactvsi.formats.files import composed
from exactvsi.model.outcomes import require_size

Cell = str | fmpq
HeaderTest = Callable[[Sequence[str]], bool]
TITLE_ROWS = 100  # how far down the header may be

_BLANKS = " \t\n\r\N{NARROW NO-BREAK SPACE}\N{ZERO WIDTH SPACE}\N{BYTE ORDER MARK}\N{IDEOGRAPHIC SPACE}"
_CLOSERS = ' \t"|,;)]}$\\*%'
_MAY_HEAD = re.compile("_|state", re.IGNORECASE)
_FORMULA = re.compile(r"'*[-=+@]")
_SIGNED_NUMBER = re.compile(r"[-+][0-9]+(\.[0-9]+)?")


class Stored(str):
    """A number that a workbook stores as one, so that its point is a decimal point in any locale."""


class Unreadable(str):
    """In place of a cell that holds neither text nor a number: what is wrong with it."""


class SheetRow(NamedTuple):
    number: int
    cells: Sequence[str]


class Sheet(NamedTuple):
    """The header and the rows below it that are not empty. A workbook has no `delimiter`."""

    header: SheetRow
    rows: Sequence[SheetRow]
    delimiter: str = ""


def trimmed(text: str) -> str:
    """Without the differences that cannot be seen in a spreadsheet."""
    return composed(text).replace("\N{NO-BREAK SPACE}", " ").strip(_BLANKS)


def require_cells(cells: int) -> None:
    if cells > limits.TABLE_CELLS:
        raise InputError(f"the table has more cells than the limit of {limits.TABLE_CELLS:,}")


def sheet_from_text(text: str, is_header: HeaderTest) -> Sheet | None:
    """The table under the first line that some delimiter splits into a header."""
    lines = [line[0] for line in islice(re.finditer("^.*", text, re.M), TITLE_ROWS)]
    for position, line in enumerate(lines):
        for delimiter in ",;\t|":
            if delimiter in line and _MAY_HEAD.search(line) and is_header(_split(line, delimiter)):
                require_cells(text.count(delimiter) + text.count("\n"))
                if text.count("\n") > limits.JOINT_ACTIONS:  # one row more gives the discount factors
                    rows = filled_lines(text, delimiter, 2, {*lines[: position + 1]}, "\n", limits.JOINT_ACTIONS + 1)
                    require_size(rows - 1)
                header, *body = delimited_rows(text.split("\n", position)[-1], delimiter, position)
                return Sheet(header, body, delimiter)
    return None


def filled_lines(text: str, delimiter: str, marks: int, skipped: Container[str], barred: str, enough: int) -> int:
    """A quick count of the rows with so many delimiters that end in a number or a name, until it passes `enough`."""
    count = start = 0
    while start < len(text) and count <= enough:
        end = found if (found := text.find("\n", start + 2**20)) >= 0 else len(text)
        lines = (line for line in text[start:end].split("\n") if line.count(delimiter) >= marks and barred not in line)
        count += sum(
            [line.rstrip(_CLOSERS)[-1:].isalnum() and line[0] not in "#%" and line not in skipped for line in lines]
        )
        start = end + 1
    return count


def _split(line: str, delimiter: str) -> list[str]:
    return [trimmed(trimmed(cell).strip('"')) for cell in line.split(delimiter)]


def delimited_rows(text: str, delimiter: str, above: int = 0) -> Iterator[SheetRow]:
    """The rows that are not empty, numbered as if so many lines stood above the text."""
    # Strict quoting keeps an open quote from swallowing the rows below, but it would not bear spaces after a quote.
    gap = "" if delimiter == "\t" else "\t"
    quoted_cell = rf'(?:^|(?<=[{delimiter}]))[ {gap}]*+("(?:[^"]|"")*+")[ {gap}]*+'
    reader = csv.reader(io.StringIO(re.sub(quoted_cell, r"\1", text, flags=re.M)), delimiter=delimiter, strict=True)
    first = above + 1
    try:
        for cells in reader:
            if any(cleaned := [_unescaped(trimmed(cell)) for cell in cells]):
                yield SheetRow(first, cleaned)
            first = above + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"a cell is too long, or its quotes do not pair up ({error})", f"row {first}") from None


def _unescaped(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell


def cell_text(cell: Cell) -> str:
    """Other programs read decimals but not fractions, so a number is a decimal where that is exact."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Formula):
        return str(cell).replace(" ", "").replace("**", "^")
    short = exact_decimal(cell)
    return short if short is not None and len(short) <= 100 else str(cell)


def delimited_text(rows: Iterable[Sequence[Cell]], delimiter: str) -> str:
    """A name that a spreadsheet would run as a formula gets the usual leading apostrophe, which reading removes."""

    def written(cell: Cell) -> str:
        cell = cell_text(cell) if isinstance(cell, Formula) else cell
        runs = isinstance(cell, str) and _FORMULA.match(cell) and not _SIGNED_NUMBER.fullmatch(cell)
        return f"'{cell}" if runs else cell_text(cell)

    output = io.StringIO()
    csv.writer(output, delimiter=delimiter, lineterminator="\n").writerows(map(written, row) for row in rows)
    return output.getvalue()
