"""A sweep as a table that a spreadsheet can chart: one row for each value of the symbol."""

from collections.abc import Iterator
from pathlib import PurePath

from flint import fmpq

from exactvsi.arithmetic.extensions import substituted
from exactvsi.arithmetic.intervals import Interval, ends
from exactvsi.arithmetic.numbers import ONE, ZERO, Number, decimal, exact_text, rational
from exactvsi.arithmetic.recognition import approximation
from exactvsi.errors import InputError, quoted
from exactvsi.formats.files import PathLike, write_atomically
from exactvsi.formats.loading import TABLES
from exactvsi.formats.saving import sheet_bytes
from exactvsi.formats.sheets import Cell
from exactvsi.questions.results import Sweep

STEPS, DIGITS = 100, 12


def table_ending(path: PathLike) -> str:
    if (ending := PurePath(path).suffix.lower()) not in TABLES:
        raise InputError(f"the ending must be one of {', '.join(TABLES)}", file=str(path))
    return ending


def save_sweep(found: Sweep, path: PathLike) -> None:
    """Write `.csv`, `.tsv` or `.xlsx`: bounds on the optimum at each sample, and at even steps through pieces."""
    header = [found.symbol, "at least", "at most", f"exact {require_sweep(found).symbol}", "formula", "proved on"]
    rows = [row for _, row in sorted(_rows(found), key=lambda pair: pair[0])]
    write_atomically(path, sheet_bytes([header, *rows], table_ending(path)))


def require_sweep(found: object) -> Sweep:
    if not isinstance(found, Sweep):
        raise InputError(f"expected the result of sweep, found {quoted(found)}")
    return found


def span(found: Sweep) -> tuple[fmpq, fmpq]:
    """A finite range that shows every end and sample, and goes beyond them where the sweep does."""
    intervals = [*found.gaps, *(piece.interval for piece in found.pieces)]
    marks = [*ends(intervals), *(sample.at for sample in found.samples)] or [ZERO]
    low, high = (x if isinstance(x, fmpq) else approximation(x, 60) for x in (min(marks), max(marks)))
    before, after = (any(interval[side] is None for interval in intervals) for side in (0, 1))
    margin = (high - low) / 4 or ONE
    return low - margin * before, high + margin * after


def _rows(found: Sweep) -> Iterator[tuple[Number, list[Cell]]]:
    def row(at: Number, value: Number | None, upper: Number | None, formula: str, where: Interval) -> list[Cell]:
        bounds = ("" if x is None else _rounded(x, up) for x, up in ((value, False), (upper, True)))
        return [_rounded(at, False), *bounds, exact_text(at), formula, str(where)]

    low, high = span(found)
    steps = [low + (high - low) * k / STEPS for k in range(STEPS + 1)]
    for interval, optimum in found.pieces:
        for at in [x for x in dict.fromkeys([*steps, *ends([interval])]) if interval.holds(x)] or [interval.inner()]:
            value = substituted(optimum, {found.symbol: at})
            yield at, row(at, value, value, "no equilibrium" if optimum is None else exact_text(optimum), interval)
    for at, upper, value in found.samples:
        yield at, row(at, value, upper, "", Interval.point(at))


def _rounded(value: Number, up: bool) -> fmpq:
    return rational(decimal(value, up=up, digits=DIGITS))
