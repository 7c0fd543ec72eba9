"""From the matrices in a grid to a game of two agents: one of pairs, two of numbers, or one of numbers and a rule."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from exactvsi.arithmetic.formula_reading import quantity
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.errors import InputError, notify, quoted
from exactvsi.formats.matrices.blocks import Block, announce, find_blocks, where
from exactvsi.formats.matrices.cells import is_surely_pair, pair, single
from exactvsi.formats.matrices.grids import APART, Grid
from exactvsi.formats.sheets import Stored, Unreadable
from exactvsi.formats.spelling import Spelling
from exactvsi.formats.stage_games import STATE
from exactvsi.model.game import Game, Outcome, Stage, numbering, require_names
from exactvsi.model.outcomes import require_size

AGENTS = ("Row", "Col")
_TOTAL = re.compile(
    r"(?:grand )?(?:total|sum|average|mean|min|max|minimum|maximum)s?|(?:row|col|column) (?:min|max)\w*", re.I
)
_ROLES = (re.compile(r"\brow\b|\bplayer ?(?:1|I)\b", re.I), re.compile(r"\bcol(?:umn)?\b|\bplayer ?(?:2|II)\b", re.I))
_Numbers = list[list[fmpq]]


class _Matrix(NamedTuple):
    """One agent's payoffs. Actions that the file does not name are None."""

    payoffs: _Numbers
    down: Sequence[str] | None
    across: Sequence[str] | None

    def transposed(self) -> "_Matrix":
        return _Matrix([list(column) for column in zip(*self.payoffs)], self.across, self.down)

    @property
    def shape(self) -> str:
        return f"{len(self.payoffs)} x {len(self.payoffs[0])}"


def game_from_grid(grid: Grid, reading: str | None) -> Game | None:
    """The one-shot game, or None if the grid holds no matrix."""
    sure = next(((line, cell) for line in grid.lines for cell in line.cells if is_surely_pair(cell)), None)
    if sure and reading not in (None, "pairs"):
        raise InputError(f"{quoted(sure[1])} is a pair of payoffs, so --matrix {reading} does not fit", where(sure[0]))
    pairs = reading == "pairs" or sure is not None
    if not (blocks := find_blocks(grid, pairs)):
        if reading == "pairs" and find_blocks(grid, False):
            raise InputError('--matrix pairs needs two numbers in each cell, like "3, 3"; in a .csv file, quote them')
        return None
    require_size(sum(len(block.rows) * (block.end - block.first) for block in blocks) // len(blocks))
    blocks = _first_game(blocks, pairs or reading not in (None, "two"))
    if len(blocks) == 1 and not pairs:
        blocks = _halves(blocks[0], reading)
    spelling = _spelling(blocks, pairs, grid.delimiter)
    first, *others = (matrix for block in blocks for matrix in _matrices(block, pairs, spelling))
    agents = blocks[0].players
    if len(blocks) == 2:
        if [_role(block) for block in blocks] == [1, 0]:
            blocks, first, others = blocks[::-1], others[0], [first]
        corners = blocks[0].corner, blocks[1].corner
        agents = corners if all(corners) and len(set(corners)) == 2 and not any(agents) else agents
    second = _aligned(others[0], first) if others else _implied(first, blocks[0], reading)
    announce(blocks)
    return _game(first, second, agents)


def _first_game(blocks: list[Block], is_one: bool) -> list[Block]:
    """A row with no payoffs parts two blocks, and so does a second title."""
    if len(blocks) > 1 and is_one and blocks[0].rows[0].sheet != blocks[1].rows[0].sheet:
        notify(f"several worksheets hold a matrix; the first, {quoted(blocks[0].rows[0].sheet)}, was read")
        return blocks[:1]
    if len(blocks) > (1 if is_one else 2):
        extra = blocks[1 if is_one else 2]
        line = (*extra.titles, *extra.rows)[0]
        wanted = "one matrix" if is_one else "one matrix for each of two players"
        cause = f"expected {wanted}, but another starts here, or this row lacks its payoffs"
        raise InputError(
            cause
            + "; for one matrix for each player, leave out --matrix"
            * (is_one and single(extra.rows[0].cells[-1]) is not None),
            where(line),
        )
    return blocks


def _halves(block: Block, reading: str | None) -> list[Block]:
    """Two matrices with no header between them show in their repeated names, or in the widest gap."""
    half, odd = divmod(len(block.rows), 2)
    if odd and reading == "two":
        raise InputError(f"--matrix two needs two matrices of one size, but there are {len(block.rows)} rows in all")
    if odd or (half < 2 and reading != "two"):
        return [block]
    gaps, down = [row.gap for row in block.rows[1:]], block.down
    repeats = down is not None and set(down[:half]) == set(down[half:])
    is_parted = down is None and gaps[half - 1] > max(gaps[: half - 1] + gaps[half:], default=APART)
    if reading == "two" or (reading is None and (repeats or (is_parted and not _may_be_pairs(block)))):
        if reading is None and not repeats:
            notify(f"the rows from {where(block.rows[half])} on were read as a second matrix, with Col's payoffs")
        return [
            replace(block, rows=block.rows[:half]),
            replace(block, rows=block.rows[half:], corner="", titles=(), remarks=[]),
        ]
    if is_parted and reading is not None:
        notify("the rows on both sides of the gap were read as one matrix; for two, leave out --matrix")
    return [block]


def _may_be_pairs(block: Block) -> bool:
    return all(pair(cell) for row in block.rows for cell in row.cells[block.first :])


def _role(block: Block) -> int | None:
    """Whose payoffs a matrix holds, if its corner or title says Row or Col."""
    texts = [block.corner, *(" ".join(line.filled) for line in block.titles[-1:]), block.rows[0].sheet]
    roles = [role for role, words in enumerate(_ROLES) if any(map(words.search, texts))]
    return roles[0] if len(roles) == 1 else None


def _spelling(blocks: Sequence[Block], pairs: bool, delimiter: str) -> Spelling:
    cells = (cell for block in blocks for row in block.rows for cell in row.cells[block.first :])
    typed = (part for cell in cells for part in (pair(cell) or () if pairs else [single(cell)]))
    return Spelling((text for text in typed if text and not isinstance(text, Stored)), "" if pairs else delimiter)


def _matrices(block: Block, pairs: bool, spelling: Spelling) -> list[_Matrix]:
    found: list[_Numbers] = [[] for _ in range(1 + pairs)]
    for row in block.rows:
        numbers = []
        for column in range(block.first, block.end):
            try:
                numbers.append(_numbers(row.cells[column] if column < len(row.cells) else "", pairs, spelling))
            except InputError as error:
                raise InputError(error.cause, block.place(row, column)) from None
        for own, payoffs in zip(found, zip(*numbers)):
            own.append(list(payoffs))
    for row, name in zip(block.rows, block.down or ()):
        if not name or isinstance(name, Unreadable):
            raise InputError(name or "this row has no name, although others do", where(row))
    margin = {cell for row in block.rows for cell in row.cells[: max(block.first - 1, 0)]} - {""}
    if len(margin) > 1 and not all(map(single, margin)):  # numbers there are a program's index
        cause = f"expected one player's name before the actions' names, found {quoted(sorted(margin))}"
        raise InputError(cause, where(block.rows[0]))
    return [_Matrix(payoffs, block.down, block.across) for payoffs in found]


def _numbers(cell: str, pairs: bool, spelling: Spelling) -> list[fmpq]:
    if isinstance(cell, Unreadable):
        raise InputError(cell)
    if not cell:
        raise InputError(f"the cell is empty; write {'0, 0' if pairs else '0'} if that is meant")
    parts = pair(cell) if pairs else [text] if (text := single(cell)) else None
    if parts is None:
        wanted = "a pair of numbers like 3, 3" if pairs else "a number like 3, 0.25 or 2/3"
        raise InputError(f"expected {wanted}, found {quoted(str(cell))}")
    return [quantity(spelling.plain(part)) for part in parts]


def _implied(own: _Matrix, block: Block, reading: str | None) -> _Matrix:
    """Col's payoffs, where the file has only Row's."""
    if reading is None:
        rules = "--matrix zero-sum, symmetric or common (matrix= in Python)"
        if _may_be_pairs(block):
            raise InputError(
                f"{quoted(block.rows[0].cells[block.first])} may be a pair of payoffs or one decimal; "
                f"for pairs give --matrix pairs, and for decimals {rules}",
                block.place(block.rows[0], block.first),
            )
        raise InputError(f"there is one number in each cell, so Col's payoffs are not given; give {rules}")
    if reading == "symmetric":
        if own.shape != own.transposed().shape:
            raise InputError(f"--matrix symmetric needs a square matrix, and this one is not square but {own.shape}")
        if own.down and own.across and set(own.down) == set(own.across):  # the columns may be in another order
            return _aligned(own.transposed(), own)
        return own._replace(payoffs=own.transposed().payoffs)
    return own._replace(payoffs=[[-x for x in row] for row in own.payoffs]) if reading == "zero-sum" else own


def _aligned(second: _Matrix, first: _Matrix) -> _Matrix:
    """The second matrix in the order of the first. Its names show whether it has Col's actions as its rows."""

    def fits(matrix: _Matrix) -> bool:
        sides = zip(matrix[1:], first[1:])
        return matrix.shape == first.shape and all(
            not (a and b) or sorted(_folded(a)) == sorted(_folded(b)) for a, b in sides
        )

    if not fits(second):
        if second.shape not in (first.shape, first.transposed().shape):
            raise InputError(f"the two matrices must have one shape, but are {first.shape} and {second.shape}")
        if not (second.down and first.across and fits(second.transposed())):
            known = {*(first.down or ()), *(first.across or ())}
            strange = [name for name in (*(second.down or ()), *(second.across or ())) if name not in known]
            hint = f"only the second has {quoted(strange[0])}" if strange else "their rows and columns differ"
            raise InputError(f"the two matrices must have the same actions, but {hint}")
        second = second.transposed()
    rows = _order(first.down, second.down, len(first.payoffs))
    columns = _order(first.across, second.across, len(first.payoffs[0]))
    return second._replace(payoffs=[[second.payoffs[i][j] for j in columns] for i in rows])


def _order(wanted: Sequence[str] | None, given: Sequence[str] | None, size: int) -> Sequence[int]:
    positions = numbering(_folded(given or ()))
    return [positions[name] for name in _folded(wanted)] if wanted and given else range(size)


def _folded(names: Sequence[str]) -> Sequence[str]:
    """Without their case, unless that tells two of them apart."""
    folded = [name.casefold() for name in names]
    return folded if len(set(folded)) == len(folded) else names


def _game(first: _Matrix, second: _Matrix, named: Sequence[str]) -> Game:
    agents = tuple(str(name) if name and not single(name) else default for name, default in zip(named, AGENTS))
    actions = {
        1: _actions(first.down or second.down, len(first.payoffs), "the rows"),
        2: _actions(first.across or second.across, len(first.payoffs[0]), "the columns"),
    }
    cells = (cell for rows in zip(first.payoffs, second.payoffs) for cell in zip(*rows))
    outcomes = tuple(Outcome({agent: x for agent, x in enumerate(cell, 1) if x}, {0: ONE}) for cell in cells)
    return Game(agents, (Stage(STATE, actions, outcomes),), ZERO)


def _actions(given: Sequence[str] | None, count: int, place: str) -> tuple[str, ...]:
    names = tuple(map(str, given or (f"a{k}" for k in range(1, count + 1))))
    require_names(names, place)
    if _TOTAL.fullmatch(names[-1]):
        notify(f"{quoted(names[-1])} was read as an action; if it is a summary, remove it")
    return names
