"""What one cell of a payoff matrix holds: a number, a pair of numbers, or a name."""

import re
from collections.abc import Sequence

from exactvsi.arithmetic.formula_reading import spells_formula
from exactvsi.formats.sheets import Stored, Unreadable
from exactvsi.formats.spelling import spells_number

DECIMAL_COMMA = "\N{ARABIC DECIMAL SEPARATOR}"  # stands for LaTeX's `{,}`, which never parts a pair
_BRACKETED = re.compile(r"\((.*)\)|\[(.*)\]", re.DOTALL)
_FULL_WIDTH = str.maketrans({"\uff08": "(", "\uff09": ")", "\uff0c": ", "})
_PARTINGS = (re.compile("[;|]"), re.compile(r",\s+|(?<=\s),"), re.compile(","))


def _bare(text: str) -> str:
    """Without the stars that mark best replies, or a space after the sign."""
    return re.sub(r"^([-+\N{MINUS SIGN}]) ", r"\1", text.strip().rstrip("* ")).replace(DECIMAL_COMMA, ",")


def single(cell: str) -> str | None:
    """The cell's one number, or formula in the declared symbols, as it is spelt."""
    if isinstance(cell, Stored):
        return cell
    return bare if spells_number(bare := _bare(cell)) or spells_formula(bare) else None


def pair(cell: str) -> tuple[str, str] | None:
    """The cell's two numbers. A comma with no space parts them only if nothing plainer does."""
    cell = cell.translate(_FULL_WIDTH)
    inner = found[1] or found[2] or "" if (found := _BRACKETED.fullmatch(cell.rstrip("* "))) else cell
    return _parted(inner) or (_parted(cell) if found else None)  # as in (a + b)/2, (c + d)


def _parted(text: str) -> tuple[str, str] | None:
    for parting in _PARTINGS:
        if len(parts := parting.split(text, 2)) > 1:
            first, second = single(parts[0]), single(parts[1])
            is_padded = re.match("0[0-9]", parts[1])  # the end of 1,05 or 1,000 is no number of its own
            return (first, second) if first and second and len(parts) == 2 and not is_padded else None
    return None


def is_surely_pair(cell: str) -> bool:
    """Unlike `3,5`, which is also a decimal."""
    return single(cell) is None and pair(cell) is not None


def is_payoff(cell: str, pairs: bool | None = None) -> bool:
    """In a matrix of pairs, of single numbers, or of either. A cell that cannot be read counts, so that it is met."""
    if isinstance(cell, Unreadable):
        return True
    return bool(cell and ((pairs is not True and single(cell)) or (pairs is not False and pair(cell))))


def holds_payoffs(cells: Sequence[str]) -> bool:
    """Whether a row may belong to a matrix. A lone number is more likely a year or a note."""
    return sum(map(is_payoff, cells)) > 1 or any(map(is_surely_pair, cells))
