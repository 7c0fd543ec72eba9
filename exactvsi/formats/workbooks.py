"""Excel workbooks (`.xlsx`), through openpyxl."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import openpyxl
from flint import fmpq
from openpyxl.cell import WriteOnlyCell
from openpyxl.utils import range_boundaries

from exactvsi import limits
from exactvsi.arithmetic.numbers import rational
from exactvsi.errors import InputError, notify, quoted
from exactvsi.formats.sheets import (
    TITLE_ROWS,
    Cell,
    HeaderTest,
    Sheet,
    SheetRow,
    Stored,
    Unreadable,
    cell_text,
    require_cells,
    trimmed,
)

_EXCEL_ROWS, _EXCEL_COLUMNS = 2**20, 2**14
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3}[0-9]{1,7}:[A-Z]{1,3}[0-9]{1,7})["']""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_UNCALCULATED = re.compile(rb"""fullCalcOnLoad\s*=\s*["'](?:1|true)""")
_ARITHMETIC = re.compile(r"=[-+*/(). 0-9]{1,1000}")  # no powers: a spreadsheet makes -2^2 equal 4


def sheet_from_workbook(data: bytes, is_header: HeaderTest) -> Sheet | None:
    """The table on the first worksheet that has a header."""
    rows = next(iter(worksheets(data, is_header, most=1).values()), [])
    top = next((position for position, row in enumerate(rows) if is_header(row.cells)), None)
    return None if top is None else Sheet(rows[top], rows[top + 1 :])


def worksheets(data: bytes, is_wanted: HeaderTest, most: int) -> dict[str, list[SheetRow]]:
    """By name, the rows of the first few worksheets that have a wanted row near their top."""
    with _reading():
        _require_modest(data)
        book = _Workbook(data)
        names = [name for name in book.names if any(is_wanted(row.cells) for row in book.rows(name, TITLE_ROWS))]
        found = {name: book.table(name) for name in names[:most]}
    if len(names) > most:
        notify(f"{len(names)} worksheets hold a game; the first, {quoted(names[0])}, was read")
    return found


def largest_sheet(data: bytes, least: int) -> tuple[int, list[SheetRow]]:
    """The number of values in the workbook and its first rows, if one worksheet has them all and over `least`."""
    with _reading():
        counts = [count for count in _require_modest(data) if count]
        if len(counts) != 1 or counts[0] <= least:
            return 0, []
        book = _Workbook(data)
        return counts[0], [row for name in book.names for row in book.rows(name, 6)]


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl remarks on styles and extensions that it drops
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in zipfile, the XML parser or openpyxl
        raise InputError(f"this is not a readable .xlsx workbook: {quoted(str(error))}") from None


def _require_modest(data: bytes) -> list[int]:
    """The number of values in each part.

    zipfile never inflates a member beyond its declared size. Only a document type could expand it further.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > limits.FILE_BYTES:
            raise InputError(f"larger than the limit of {limits.FILE_BYTES >> 20} MiB once unpacked")
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
            raise InputError("this archive is not packed as workbooks are")
        counts = [0] * len(members)
        for position, member in enumerate(members):
            with archive.open(member) as part:
                while chunk := part.read(2**22):
                    counts[position] += chunk.count(b"</c>")
                    if not member.filename.endswith(".svg") and b"<!ENTITY" in chunk.replace(b"\0", b""):
                        raise InputError("this workbook declares XML entities, which no spreadsheet does")
    return counts


class _Workbook:
    def __init__(self, data: bytes) -> None:
        self.data, self.cells = data, 0
        self.book = self._open(results=True)
        # A hidden sheet is more likely an old copy than the game that its author sees.
        self.names = [s.title for s in sorted(self.book.worksheets, key=lambda s: s.sheet_state != "visible")]

    def _open(self, *, results: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(self.data), read_only=True, data_only=results, keep_links=False)

    def _raw_rows(self, sheet: Any) -> Iterator[tuple[int, Sequence[Any]]]:
        sheet.reset_dimensions()  # the declared ones are often wrong
        for position, cells in enumerate(sheet.iter_rows(), 1):
            self._count(len(cells) + 1)
            if position > _EXCEL_ROWS:
                raise InputError(f"the worksheet has more than Excel's {_EXCEL_ROWS:,} rows")
            yield position, cells

    def _count(self, cells: int) -> None:
        self.cells += cells
        require_cells(self.cells)

    def rows(self, name: str, last: int = _EXCEL_ROWS) -> Iterator[SheetRow]:
        for position, cells in self._raw_rows(self.book[name]):
            if position > last:
                return
            yield SheetRow(position, [_text(cell) for cell in cells])

    def table(self, name: str) -> list[SheetRow]:
        """An empty cell has a meaning in a game, so no cell may be empty only because it is merged or not computed."""
        cells = {row.number: list(row.cells) for row in self.rows(name) if row.cells}
        with self.book[name]._get_source() as source:  # openpyxl's streaming reader does not report merged cells
            markup = source.read()
        if _FORMULA.search(markup):
            self._settle_formulas(name, cells)
        numbers = list(cells)
        for merged in _MERGED.finditer(markup):
            left, top, right, bottom = range_boundaries(merged[1].decode())
            value = "".join(first := cells.get(top, [])[left - 1 : left]) and first[0]
            for position in numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]:
                self._count(right)
                cells[position] += [""] * (right - len(cells[position]))
                cells[position][left - 1 : right] = [value] * (right - left + 1)
        return [SheetRow(position, row) for position, row in cells.items() if any(row)]

    def _settle_formulas(self, name: str, cells: dict[int, list[str]]) -> None:
        with zipfile.ZipFile(io.BytesIO(self.data)) as archive:  # openpyxl reports this flag even where it is absent
            parts = (archive.read(part) for part in archive.namelist() if part.lower().endswith("workbook.xml"))
            uncalculated = any(map(_UNCALCULATED.search, parts))
        both = zip(self._raw_rows(self._open(results=False)[name]), self._raw_rows(self.book[name]))
        for (position, formulas), (_, results) in both:
            for column, (formula, result) in enumerate(zip(formulas, results)):
                if formula.data_type == "f":
                    cells[position][column] = _formula_text(formula.value, result, uncalculated)


def _formula_text(formula: object, result: Any, uncalculated: bool) -> str:
    """A program that writes a formula cannot compute it, and stores nothing or 0 for a spreadsheet to replace."""
    stored, exact = _text(result), _constant(formula)
    if exact is not None:
        agrees = isinstance(stored, Stored) and abs(rational(stored) - exact) * 10**12 <= abs(exact)
        return stored if agrees else Stored(exact)
    if (result.value is None and result.data_type != "str") or (uncalculated and not result.value):
        return Unreadable("this formula has no stored result; recalculate the workbook in a spreadsheet and save it")
    return stored


def _constant(formula: object) -> fmpq | None:
    if not isinstance(formula, str) or not _ARITHMETIC.fullmatch(formula) or "**" in formula:
        return None
    try:
        return rational(formula[1:])
    except InputError:
        return None


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return Unreadable(f"this cell holds the error {quoted(value)}")
    if isinstance(value, str | bool):
        return trimmed(str(value))
    if isinstance(value, int | float):
        return Stored(repr(value).removesuffix(".0"))
    return Unreadable("this cell holds a date or a time; spreadsheets take 1/3 for one, so type =1/3 or '1/3")


def workbook_bytes(rows: Sequence[Sequence[Cell]]) -> bytes:
    if len(rows) > _EXCEL_ROWS or max(map(len, rows)) > _EXCEL_COLUMNS:
        raise InputError("the table has more rows or columns than a worksheet holds; write .csv or .json")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("game")
    sheet.freeze_panes = "A2"
    for row in rows:
        sheet.append(list(_written(sheet, row)))
    book.save(output := io.BytesIO())
    return output.getvalue()


def _written(sheet: Any, row: Iterable[Cell]) -> Iterator[Any]:
    for cell in row:
        text = cell_text(cell)
        if isinstance(cell, fmpq) and "/" not in text and len(text) < 100 and rational(f"{float(text):.15g}") == cell:
            yield float(text)
        elif text:
            written = WriteOnlyCell(sheet, text)
            written.data_type = "s"  # never a formula or an error, whatever it starts with
            yield written
        else:
            yield None
