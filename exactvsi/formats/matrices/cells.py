r"""What one cell of a payoff matrix holds. Anything outside this grammar is a name.

cell   = payoff | list | "(" list ")" | "[" list "]"
list   = payoff parting payoff {parting payoff}       the parting is the first that occurs of  ;  |  ", "  ","
payoff = number | formula with a declared symbol | payoff "*" | \underline{payoff} | \overline{payoff}
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import islice
from typing import NamedTuple

from flint import fmpq

from exactvsi.arithmetic.expressions import DECIMAL, RECURRING
from exactvsi.arithmetic.extensions import declared
from exactvsi.arithmetic.figures import quantity
from exactvsi.arithmetic.formula_reading import how_to_declare, letters_in
from exactvsi.arithmetic.notation import CURRENCY, spelt_out
from exactvsi.arithmetic.symbol_names import GREEK
from exactvsi.errors import InputError, notify, quoted
from exactvsi.formats.sheets import Stored, Unreadable
from exactvsi.formats.spelling import Spelling, spells_number

DECIMAL_COMMA = "\N{ARABIC DECIMAL SEPARATOR}"  # stands for LaTeX's `{,}`, which never parts a list
_USUAL = r"-?+(?:0|[1-9][0-9]*+)(?:\.[0-9]++|/[0-9]++)?+"
_USUAL_CELL = re.compile(rf"{_USUAL}(?:, {_USUAL})*+")
_FULL_WIDTH = str.maketrans({"\uff08": "(", "\uff09": ")", "\uff0c": ", "})
_BRACKETED = re.compile(r"\((.*)\)|\[(.*)\]|\\\{(.*)\\\}", re.DOTALL)
_PARTINGS = tuple(map(re.compile, (r"(?<!\\);|\|", r"(?<!\\),(?:\s++|(?=\\[,; ]))|(?<=\s),", r"(?<!\\),")))
_STARS = re.compile(r"(?:\^\s*+(?:\*|\\ast|\\star|\{(?:\s|\*|\\ast|\\star)++\})|\*++)$")
_LINED = re.compile(r"([-+]?)\s*+\\(?:under|over)line\s*+\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+)\}")
_MATH = re.compile(r"\$([^$]*[^$\\])\$")
# A cell of numbers alone is never worked out, since 1-2 may be a score, 2^3 a footnote, and 3/4/5 a date.
_LITERAL = re.compile(
    rf"[-+{CURRENCY} ]*+(?:[0-9]++ ++[0-9]++/[0-9]++|{RECURRING}|[0-9 ]*+\\frac.*"
    rf"|(?:(?:{DECIMAL}) *+\* *+)?10\^\{{?-?[0-9]++\}}?)[{CURRENCY} ]*+"
)
_ARGUMENTS = re.compile(r"\{[^{}]*+\}")


class Label(str):
    """A cell whose place shows that it is a name, whatever it looks like."""


class Marked(str):
    """A cell with markup: the text that it shows, which serves as a name, and the `formula` that it would be."""

    formula: str

    @staticmethod
    def of(shown: str, formula: str) -> str:
        if shown == formula:
            return shown
        cell = Marked(shown or formula)
        cell.formula = formula
        return cell


class _Doubtful(str):
    """A payoff that lost a star or a line, which might have belonged to its letter."""


class _Content(NamedTuple):
    single: str | None = None
    parts: tuple[str, ...] | None = None


def _source(cell: str) -> str:
    return cell.formula if isinstance(cell, Marked) else cell


def _content(cell: str) -> _Content:
    if type(cell) is not str:
        if isinstance(cell, Stored | Label | Unreadable):
            return _Content(cell if isinstance(cell, Stored) else None)
        cell = _source(cell)
    if _USUAL_CELL.fullmatch(cell):
        return _Content(None, tuple(cell.split(", "))) if "," in cell else _Content(cell)
    return _parsed(cell, declared())


@contextmanager
def parsing_once() -> Iterator[None]:
    """Finding a layout asks about each cell many times, so its content is kept until this ends."""
    try:
        yield
    finally:
        _parsed.cache_clear()


@cache
def _parsed(text: str, names: tuple[str, ...]) -> _Content:
    lists = (tuple(map(_payoff, parts)) for parts in _lists(text))
    return _Content(_payoff(text), next((tuple(filter(None, parts)) for parts in lists if all(parts)), None))


def _unmarked(text: str) -> str:
    """Without the marks of a best reply, or the dollar signs of mathematics, round the whole of it."""
    for _ in range(4):
        text = text.strip()
        if found := _STARS.search(text, max(len(text) - 40, 0)):
            text = text[: found.start()]
        elif (found := _MATH.fullmatch(text)) or (found := _LINED.fullmatch(text)):
            text = "".join(found.groups())
    return text.strip()


def _lists(text: str) -> Iterable[list[str]]:
    """The ways to cut it: inside its brackets, or across them as in (a + b)/2, (c + d)."""
    text = text.translate(_FULL_WIDTH).strip()
    for whole in dict.fromkeys((text, _unmarked(text))):
        for inner in (*(found[found.lastindex or 0] for found in [_BRACKETED.fullmatch(whole)] if found), whole):
            parts = next((parts for parting in _PARTINGS if len(parts := parting.split(inner)) > 1), [])
            if parts and not any(re.match("0[0-9]", part) for part in parts[1:]):  # as in 1,05 or 1,000
                yield parts


def _payoff(text: str) -> str | None:
    if found := _unmarked_payoff(text.strip()):
        return found
    if (bare := _unmarked(text)) != text.strip() and (found := _unmarked_payoff(bare)):
        is_doubtful = re.search(r"[^\W\d][\w{}]*+[\s}]*+(?:\*|\^)", text[-40:]) or re.fullmatch(
            r"-?\\?[^\W\d][\w{}]*", bare
        )
        return _Doubtful(found) if is_doubtful and text.strip(" $") != bare else found
    return None


def _unmarked_payoff(text: str) -> str | None:
    if spells_number(typed := re.sub(r"^([-+\N{MINUS SIGN}\N{EN DASH}]) +", r"\1", text).replace(DECIMAL_COMMA, ",")):
        return typed
    text = re.sub(f"(?<=[0-9]){DECIMAL_COMMA}(?![0-9]{{3}}(?![0-9]))", ".", text)
    if "," in (plain := spelt_out(text).strip()) or ";" in plain:
        return None
    is_literal = _LITERAL.fullmatch(plain) and not re.search(r"[-+*/^]", _outside_arguments(plain))
    letters = letters_in(text) if is_literal or (declared() and text) else None
    return text if letters and not letters[1] and (letters[0] or is_literal) else None


def _outside_arguments(text: str) -> str:
    if "\\frac" not in text:
        return ""
    for _ in range(4):
        text = _ARGUMENTS.sub("", text)
    return text.lstrip(f"-+ {CURRENCY}")


def single(cell: str) -> str | None:
    """The cell's one number, or formula in the declared symbols, as it is spelt."""
    return _content(cell).single


def listed(cell: str) -> tuple[str, ...] | None:
    """The cell's payoffs, one for each agent."""
    return _content(cell).parts


def is_surely_list(cell: str) -> bool:
    """Unlike `3,5`, which is also a decimal, and `100,100,100`."""
    content = _content(cell)
    return content.single is None and content.parts is not None


def is_payoff(cell: str, lists: bool | None = None) -> bool:
    """In a matrix of lists, of single numbers, or of either. A cell that cannot be read counts, so that it is met."""
    if not cell or isinstance(cell, Unreadable):
        return bool(cell)
    content = _content(cell)
    return bool((lists is not True and content.single) or (lists is not False and content.parts))


def holds_payoffs(cells: Sequence[str]) -> bool:
    """Whether a row may belong to a matrix. A lone number is more likely a year or a note."""
    return any(map(is_surely_list, cells)) or sum(is_payoff(c) or lacks_declaration(c) for c in cells) > 1


def list_letters(cell: str) -> list[str]:
    """The undeclared letters that keep a cell from being a list of payoffs."""
    for parts in _lists(_source(cell)) if len(cell) < 1000 and not isinstance(cell, Label) else ():
        found = [([], []) if _payoff(part) else letters_in(part) or letters_in(_unmarked(part)) for part in parts]
        if all(found):
            return [name for letters in found if letters for name in letters[1]]
    return []


def lacks_declaration(cell: str) -> bool:
    """Whether it reads as `x, 0` does, and not as words do."""
    letters = list_letters(cell) if "," in cell or ";" in cell else []
    return bool(letters) and all(
        name in GREEK or len(name.partition("_")[0].rstrip("0123456789")) < 2 for name in letters
    )


def single_letters(cell: str) -> list[str]:
    """The same for one payoff."""
    return [] if single(cell) or len(cell) > 1000 else (letters_in(_source(cell)) or ([], []))[1]


def letter_advice(cells: Iterable[str], lists: bool) -> str:
    """What to add to an error about these cells."""
    letters = (name for cell in islice(cells, 500) for name in (list_letters if lists else single_letters)(cell))
    names = list(dict.fromkeys(letters))
    return f"; {how_to_declare(names)}" if names else ""


def spelling_of(cells: Iterable[str], lists: bool, delimiter: str) -> Spelling:
    typed = (part for cell in cells for part in (listed(cell) or () if lists else [single(cell)]))
    telling = (text for text in typed if text and not isinstance(text, Stored) and ("," in text or "." in text))
    return Spelling(telling, "" if lists else delimiter)


def payoffs_in(cell: str, count: int, spelling: Spelling) -> list[fmpq]:
    """The values of a cell that must hold so many."""
    if isinstance(cell, Unreadable):
        raise InputError(cell)
    if not cell:
        raise InputError(f"the cell is empty; write {', '.join('0' * min(count, 9))} if that is meant")
    parts = listed(cell) if count > 1 else [text] if (text := single(cell)) else None
    if parts is None or len(parts) != count:
        wanted = {1: "a number like 3, 0.25 or 2/3", 2: "a pair of numbers like 3, 3"}.get(count, f"{count} payoffs")
        raise InputError(f"expected {wanted}, found {quoted(str(_source(cell)))}")
    for part in parts:
        if "," in part and (
            part.lstrip("-+")[0] == "," or (count > 1 and not re.search(f"[;|{DECIMAL_COMMA}]", _source(cell)))
        ):
            notify(f"{quoted(str(part))} was read as one number; to leave no doubt, part payoffs by semicolons")
        if isinstance(part, _Doubtful):
            notify(
                f"a star or line on {quoted(str(part))} was read as the mark of a best reply; "
                "if it makes a symbol of its own, declare that symbol"
            )
    return [quantity(spelling.plain(part)) for part in parts]
