"""The payoffs of a matrix as numbers, and the game that a matrix for each agent makes."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain, zip_longest
from typing import NamedTuple

from flint import fmpq

from exactvsi.arithmetic.notation import CURRENCIES
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.arithmetic.symbol_names import ACCENTS, GREEK
from exactvsi.errors import InputError, notify, quoted
from exactvsi.formats.matrices.blocks import Block, counts_up
from exactvsi.formats.matrices.cells import Marked, letter_advice, payoffs_in, single
from exactvsi.formats.sheets import Unreadable
from exactvsi.formats.spelling import Spelling, spells_number
from exactvsi.formats.stage_games import STATE
from exactvsi.model.game import Game, numbering, require_names
from exactvsi.model.stage import Outcome, Stage

AGENTS = ("Row", "Col")
_TOTAL = re.compile(
    r"(?:grand )?(?:total|sum|average|mean|min|max|minimum|maximum)s?|(?:row|col|column) (?:min|max)\w*", re.I
)
_CORNER_WORD = re.compile("payoffs?|profits?|utility|actions?|strateg(?:y|ies)|prices?|quantity", re.I)
_PLACES = [
    re.compile(rf"(?<![0-9]){number}$|{words}")
    for number, words in zip_longest(range(1, 10), [r"\bI$|^Row\b| A$", r"\bII$|^Col(?:umn)?\b| B$"], fillvalue="(?!)")
]
_Numbers = list[list[fmpq]]


class Matrix(NamedTuple):
    """One agent's payoffs. Actions that the file does not name are None."""

    payoffs: _Numbers
    down: Sequence[str] | None
    across: Sequence[str] | None

    def transposed(self) -> "Matrix":
        return Matrix([list(column) for column in zip(*self.payoffs)], self.across, self.down)

    @property
    def shape(self) -> str:
        return f"{len(self.payoffs)} x {len(self.payoffs[0])}"


def read_matrices(block: Block, count: int, spelling: Spelling) -> list[Matrix]:
    """One for each of the payoffs in a cell."""
    found: list[_Numbers] = [[] for _ in range(count)]
    for row in block.rows:
        numbers = []
        for column in range(block.first, block.end):
            cell = row.cells[column] if column < len(row.cells) else ""
            try:
                numbers.append(payoffs_in(cell, count, spelling))
            except InputError as error:
                advice = letter_advice([cell], count > 1) and letter_advice(chain([cell], block.cells), count > 1)
                raise InputError(error.cause + advice, block.place(row, column)) from None
        for own, payoffs in zip(found, zip(*numbers)):
            own.append(list(payoffs))
    _confirm_margins(block)
    return [Matrix(payoffs, block.down, block.across) for payoffs in found]


def _confirm_margins(block: Block) -> None:
    for row, name in zip(block.rows, block.down or ()):
        if not name or isinstance(name, Unreadable):
            raise InputError(name or "this row has no name, although others do", row.place)
    margin = [cell for row in block.rows for cell in row.cells[: max(block.first - 1, 0)] if cell]
    if len(set(margin)) > 1 and not all(map(single, margin)):
        cause = f"expected one player's name before the actions' names, found {quoted(sorted(set(margin)))}"
        raise InputError(cause, block.rows[0].place)
    if margin and not is_name(margin[0]) and not counts_up(margin):  # a program's index does count up
        notify(f"the numbers before the actions' names, such as {quoted(str(margin[0]))}, were left out")


def is_name(text: str) -> bool:
    return bool(text) and (not spells_number(text) or any(sign in text for sign in CURRENCIES))


def aligned(second: Matrix, first: Matrix, *, may_turn: bool = True) -> Matrix:
    """The second matrix in the order of the first. Its names show whether it has Col's actions as its rows."""

    def fits(matrix: Matrix) -> bool:
        sides = zip(matrix[1:], first[1:])
        return matrix.shape == first.shape and all(
            not (a and b) or sorted(_folded(a)) == sorted(_folded(b)) for a, b in sides
        )

    if not fits(second):
        if second.shape not in (first.shape, first.transposed().shape):
            raise InputError(f"the two matrices must have one shape, but are {first.shape} and {second.shape}")
        if not (may_turn and second.down and first.across and fits(second.transposed())):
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


def agent_names(named: Sequence[str]) -> list[str]:
    return [str(name) if is_name(name) else default for name, default in zip(named, AGENTS)]


def is_out_of_order(agents: Sequence[str]) -> bool:
    """Whether a name such as `Firm 2`, `II` or `Col` is not in the place that it suggests."""
    return any(
        position != place < len(agents) and pattern.search(name)
        for position, name in enumerate(agents)
        for place, pattern in enumerate(_PLACES)
    )


def one_shot(agents: Sequence[str], actions: Sequence[tuple[str, ...]], cells: Iterable[Sequence[fmpq]]) -> Game:
    """`cells` has each joint action's payoffs, with the last agent's action varying fastest."""
    again = {0: ONE}
    outcomes = tuple(Outcome({agent: x for agent, x in enumerate(cell, 1) if x}, again) for cell in cells)
    return Game(tuple(agents), (Stage(STATE, dict(enumerate(actions, 1)), outcomes),), ZERO)


def action_names(given: Sequence[str] | None, count: int, place: str) -> tuple[str, ...]:
    names = tuple(map(str, given or (f"a{k}" for k in range(1, count + 1))))
    if given and len(set(names)) < count:  # a bar or a line may be all that tells two apart
        names = tuple(name.formula if isinstance(name, Marked) else str(name) for name in given)
    require_names(names, place)
    for name in names:
        if (found := re.search(r"\\([A-Za-z]{2,})", name)) and found[1] not in (*GREEK, *ACCENTS):
            notify(f"the command {found[0]} is not known, and was kept in the name {quoted(name)}")
            break
    if _CORNER_WORD.fullmatch(names[0]):
        notify(f"{quoted(names[0])} was read as an action; if it is the corner of the matrix, leave that empty")
    if _TOTAL.fullmatch(names[-1]):
        notify(f"{quoted(names[-1])} was read as an action; if it is a summary, remove it")
    return names
