"""Finding the matrices in a grid: their payoffs, the names around them, and the titles that are no part of them.

A cell that may be a payoff is never passed over in silence. It is read, refused with its place, or named in a notice.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, pairwise

from exactvsi.arithmetic.numbers import rational
from exactvsi.errors import InputError, notify, quoted
from exactvsi.formats.matrices.aligned import NUMBERED_TITLE
from exactvsi.formats.matrices.cells import (
    Label,
    is_payoff,
    lacks_declaration,
    letter_advice,
    list_letters,
    listed,
    single,
    single_letters,
)
from exactvsi.formats.matrices.grids import APART, SPACES, CellGrid, Line
from exactvsi.formats.matrices.labels import ROLE, names_players
from exactvsi.formats.sheets import TITLE_ROWS

_ACROSS, _DOWN = "\N{RIGHTWARDS ARROW}", "\N{DOWNWARDS ARROW}"
MOST_MARGINS = 2  # columns of names: the player's, and the actions'


@dataclass
class Block:
    """One matrix. Its payoffs are the cells of `rows` from `first` to `end`."""

    rows: Sequence[Line]
    first: int
    end: int
    across: Sequence[str] | None = None
    corner: str = ""
    titles: Sequence[Line] = ()
    shift: int = 0  # of its columns in the file, where it stands beside another
    remarks: list[str] = field(default_factory=list)

    @property
    def down(self) -> list[str] | None:
        return [row.cells[self.first - 1] for row in self.rows] if self._margin(1) else None

    @property
    def players(self) -> tuple[str, str]:
        """Who picks the row and who the column, as far as the file says."""
        if named := names_players(self.corner):
            first, second = named.groups()
            is_turned = _ACROSS in first or _DOWN in second
            first, second = (name.strip(f" {_ACROSS}{_DOWN}") for name in (first, second))
            return (second, first) if is_turned else (first, second)
        above = self.titles[-1] if self.titles and self.across is not None else None
        is_over = above is not None and len(set(above.filled)) == 1 and not any(above.cells[: max(self.first, 1)])
        return next(iter(self._margin(2)), ""), above.filled[0] if above and is_over else ""

    @property
    def cells(self) -> Iterator[str]:
        return (cell for row in self.rows for cell in row.cells[self.first :])

    def _margin(self, distance: int) -> set[str]:
        return {row.cells[self.first - distance] for row in self.rows} - {""} if distance <= self.first else set()

    def place(self, row: Line, column: int) -> str:
        named = self.across is not None and self.first <= column < self.end
        name = quoted(self.across[column - self.first]) if self.across and named else column + self.shift + 1
        return f"{row.place}, column {name}"


def find_blocks(grid: CellGrid, lists: bool) -> list[Block]:
    """None are found if the rows of numbers have more names before them than a matrix has."""
    halves = _side_by_side(grid.lines, lists)
    blocks = [
        block for shift, lines in halves for block in _Finder(lines, lists, grid.delimiter == SPACES, shift).blocks()
    ]
    return [] if any(len([c for c in b.rows[0].cells[: b.first] if c]) > MOST_MARGINS for b in blocks) else blocks


def _side_by_side(lines: Sequence[Line], lists: bool) -> list[tuple[int, Sequence[Line]]]:
    """An empty column parts two matrices, unless they hold pairs, of which there is only one."""
    rows = [line for line in lines if len(line.filled) > 1]
    used = {k for line in rows for k, cell in enumerate(line.cells) if cell}
    if len(used) == max(used, default=0) - min(used, default=0) + 1:
        return [(0, lines)]
    paid = {k: cell for line in rows for k, cell in enumerate(line.cells) if is_payoff(cell, lists)}
    empty = [k for k in range(min(paid, default=0), max(paid, default=0)) if k not in used][:TITLE_ROWS]
    if not empty or (lists and len(listed(paid[max(paid)]) or ()) < 3):
        return [(0, lines)]

    def part(start: int, end: int | None) -> list[Line]:
        cut = (line._replace(cells=list(line.cells[start:end])) for line in lines)
        return [
            line._replace(cells=line.cells[: max(k for k, c in enumerate(line.cells, 1) if c)])
            for line in cut
            if line.filled
        ]

    return [(start, part(start, end)) for start, end in zip([0, *(k + 1 for k in empty)], [*empty, None])]


def _style(cell: str) -> tuple[bool, bool]:
    return cell[0] in "([", ", " in cell


def _is_role(line: Line) -> bool:
    return len(line.filled) == 1 and bool(re.fullmatch(r"(?i:row|col|column|player \w+)", line.filled[0]))


def _may_be_list(cell: str) -> bool:
    return bool(re.search(r"[0-9].{0,9}[,;].{0,9}[0-9]", cell)) or lacks_declaration(cell)


def _is_monotone(cells: Sequence[str]) -> bool:
    try:
        values = [rational((single(cell) or "").replace(",", ".").removesuffix("%")) for cell in cells]
    except InputError:
        return False
    return {(a < b) - (a > b) for a, b in pairwise(values)} in ({1}, {-1})


def counts_up(cells: Sequence[str]) -> bool:
    """As the labels that a program gives to rows and columns do."""
    return len(cells) > 1 and any(list(cells) == [str(start + k) for k in range(len(cells))] for start in (0, 1))


class _Finder:
    def __init__(self, lines: Sequence[Line], lists: bool, spaced: bool, shift: int) -> None:
        self.lines, self.lists, self.spaced, self.shift = lines, lists, spaced, shift
        self.counts = [sum(is_payoff(cell, lists) for cell in line.cells) for line in lines]

    def blocks(self) -> Iterator[Block]:
        widest, runs = max(self.counts, default=0), list[tuple[list[Line], list[Line]]]()
        above: list[Line] = []
        for line, count in zip(self.lines, self.counts):
            is_prose = count == 1 and widest > 1 and not self.lists and not is_payoff(line.filled[0])  # "Table 1"
            if not count or is_prose:
                above.append(line)
            elif above or not runs or line.gap >= APART or self._repeats_header(line, runs[-1][1]):
                runs.append((above, [line]))
                above = []
            else:
                runs[-1][1].append(line)
        while (
            1 < len(runs) < TITLE_ROWS
            and len(runs[0][1]) == 1
            and runs[1][0]
            and self._is_title(runs[0][1][0], runs[1][1][0])
        ):
            runs[:2] = [([*runs[0][0], *runs[0][1], *runs[1][0]], runs[1][1])]
        for position, (titles, rows) in enumerate(runs):
            block = self._block(titles, rows)
            for line in block.titles:
                self._pass_over(block, line, is_below=position > 0 and not (line.gap or _is_role(line)))
            for line in above if position == len(runs) - 1 else ():
                self._pass_over(block, line, is_below=True)
            yield block

    def _is_title(self, line: Line, row: Line) -> bool:
        return not is_payoff(line.filled[0]) and not is_payoff(line.filled[-1]) and len(line.filled) != len(row.filled)

    def _repeats_header(self, line: Line, rows: Sequence[Line]) -> bool:
        """The numbers that head a second matrix, as they did the first."""
        is_same = len(rows) > 2 and line.cells[1:] == rows[0].cells[1:]
        return is_same and self._is_header(rows[0], rows[1:3]) and self._is_header(line, rows[1:3])

    def _is_header(self, line: Line, rows: Sequence[Line]) -> bool:
        """Whether a first row that holds numbers names the columns: its corner is empty, or names the players."""
        if self.lists or not rows or any(isinstance(cell, Label) for cell in line.cells[:MOST_MARGINS]):
            return False
        start = min(next(k for k, cell in enumerate(row.cells) if cell) for row in rows)
        labels = [
            k for k in range(start, start + MOST_MARGINS) if k < len(rows[0].cells) and not is_payoff(rows[0].cells[k])
        ]
        corner = "".join(line.cells[max(labels, default=start) :][:1])
        is_short = labels and len(line.cells) == len(rows[0].cells) - 1 and is_payoff(line.cells[0])
        is_role = ROLE.fullmatch(corner) and not ROLE.fullmatch(rows[0].cells[max(labels, default=start)])
        if labels or names_players(corner):
            return bool(not corner or is_short or is_role or names_players(corner))
        # With numbers all round, a bad first payoff looks the same, so they must run as prices and indices do.
        down = ["".join(row.cells[start : start + 1]) for row in rows]
        return (not corner or corner[0].isalpha()) and _is_monotone(line.cells[start + 1 :]) and _is_monotone(down[:2])

    def _block(self, titles: list[Line], rows: list[Line]) -> Block:
        has_numbers = self._is_header(rows[0], rows[1:])
        if has_numbers:
            titles, rows = [*titles, rows[0]], rows[1:]
        first = min(next(k for k, cell in enumerate(row.cells) if is_payoff(cell, self.lists)) for row in rows)
        block = Block(rows, first, max(len(row.cells) for row in rows), titles=titles, shift=self.shift)
        if titles and self._take_header(block, titles[-1], has_numbers):
            block.titles = titles[:-1]
        self._confirm_names(block)
        if self.lists:
            return block
        if block.first > first and has_numbers and not names_players(block.corner):
            block.remarks.append(f"{titles[-1].place} and the first column were read as the names of actions")
        if block.across is None and counts_up(rows[0].cells[first:]) and len(rows) > 1:
            block.remarks.append(
                f"{rows[0].place} was read as payoffs; if it names the columns, leave the corner empty"
            )
        if (
            block.down is None
            and len(rows) > (2 if block.across is None else 1)
            and counts_up([row.cells[first] for row in rows if row.cells[first:]])
        ):
            block.remarks.append("the first column was read as payoffs; if it names the rows, leave the corner empty")
        return block

    def _take_header(self, block: Block, line: Line, has_numbers: bool) -> bool:
        width, names = block.end - block.first, line.filled
        if (
            self.spaced
            and len(names) not in (width, width + 1)
            and len(words := " ".join(names).split()) == width
            and not (block.rows[0].gap and line.cells[0])
            and not NUMBERED_TITLE.fullmatch(line.cells[0])
        ):
            names = words
        if not has_numbers and width > 1 and len(set(names)) == 1:  # a title, perhaps in merged cells
            return False
        is_named = block.down is not None
        is_aligned = len(line.cells) == block.end and all(line.cells[block.first + 1 :])
        is_inset = not any(line.cells[: block.first + 1])
        if (
            is_aligned
            and not is_named
            and width > 1
            and (is_inset or has_numbers or (names_players(line.cells[block.first]) and not names_players(names[-1])))
        ):
            block.first += 1  # the rows are named by numbers
        elif (
            len(names) == width
            and (is_named or is_aligned or self.spaced)
            and (self.spaced or len(line.cells) <= block.end)
        ):
            block.across = names
            return self._confirm_header(block, line)
        elif self.spaced and is_named and len(names) == width + 1 and line.cells[0]:
            block.corner, block.across = names[0], names[1:]
            return self._confirm_header(block, line)
        elif not (is_aligned and line.cells[block.first]):
            if has_numbers or (
                len(names) > 1 and (not line.cells[0] or (len(names) > width and not block.rows[0].gap))
            ):
                count = sum(map(bool, line.cells[block.first :])) if len(line.cells) >= block.end else len(names)
                raise InputError(f"this row names {count} columns, but the rows below it have {width}", line.place)
            return False
        block.corner, block.across = "".join(line.cells[block.first - 1 : block.first]), line.cells[block.first :]
        return self._confirm_header(block, line)

    def _confirm_header(self, block: Block, line: Line) -> bool:
        self._confirm_lists(block, [(line, name) for name in block.across or ()])
        return True

    def _confirm_names(self, block: Block) -> None:
        """With no header to show it, what stands before the payoffs may be one more, with a slip or a new letter."""
        if block.across is not None and not block.corner:
            return
        self._confirm_lists(block, list(zip(block.rows, block.down or ())))
        for name in (name for name in block.down or () if not isinstance(name, Label)):
            letters = list_letters(name) if self.lists else single_letters(name)
            if letters and (self.lists or (max(map(len, letters)) == 1 and not name.isidentifier())):
                block.remarks.append(f"{quoted(name)} was read as an action's name{letter_advice([name], self.lists)}")
                return

    def _confirm_lists(self, block: Block, names: Sequence[tuple[Line, str]]) -> None:
        """A name such as `(C,D)` must be written otherwise than the payoffs are."""
        for line, name in names if self.lists else ():
            if isinstance(name, Label) or single(name) or not _may_be_list(name):
                continue
            if re.search(r"\b[0-9]", name) or _style(name) == _style(block.rows[0].cells[-1]):
                advice = letter_advice(chain((name for _, name in names), block.cells), True)
                cause = f"expected a pair of numbers or an action's name, found {quoted(name)}{advice}"
                raise InputError(cause, line.place)
            remark = f"{quoted(name)} was read as an action's name{letter_advice([name], True)}"
            block.remarks += [remark] * (not block.remarks)

    def _pass_over(self, block: Block, line: Line, *, is_below: bool) -> None:
        """Text around a matrix is left out, unless it may be one of its rows."""
        text = ", ".join(dict.fromkeys(line.filled))
        if len(set(line.filled)) > 1 and len(line.cells) == block.end and len(line.filled) >= block.end - block.first:
            unpaid = (k for k in range(block.first, block.end) if not is_payoff(line.cells[k], self.lists))
            column = next(unpaid, block.first)
            advice = letter_advice(chain(line.cells[column:], block.cells), self.lists)
            raise InputError(
                f"expected a payoff, found {quoted(line.cells[column])}{advice}", block.place(line, column)
            )
        is_numeric = is_payoff(line.cells[-1]) or not re.search(r"[^\W\d]{2}|^\D*$", text)
        if is_below or any(map(_may_be_list, line.cells)) or (is_numeric and block.across is None):
            block.remarks.append(f"{line.place} is no part of the matrix, and was left out: {quoted(text)}")


def announce(blocks: Sequence[Block]) -> None:
    for remark in dict.fromkeys(remark for block in blocks for remark in block.remarks):
        notify(remark)
