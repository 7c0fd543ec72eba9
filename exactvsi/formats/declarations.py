"""The line `parameters: T, R, P, S`, by which a table or a matrix declares its letters."""

import re
from collections.abc import Sequence

from exactvsi import limits
from exactvsi.arithmetic.formula_reading import how_to_declare, letters_in, parameter_names
from exactvsi.errors import InputError, notify, quoted
from exactvsi.formats.sheets import TITLE_ROWS

_LINE = re.compile(r"""(?:<!--|[\s#%"|*,;])*+parameters?[\s*]*+[:=](?:\*\*)?(.*?)(?:\.|-->)?""", re.IGNORECASE)
_LONGEST = 10_000


def declaration(names: Sequence[str]) -> str:
    return f"parameters: {', '.join(names)}"


def is_declaration(line: str) -> bool:
    return len(line) < _LONGEST and bool(_LINE.fullmatch(line.strip()))


def declared_in(line: str) -> tuple[str, ...]:
    """A line that only starts so is a title, and declares nothing."""
    if not (found := _LINE.fullmatch(line.strip()) if len(line) < _LONGEST else None):
        return ()
    listed = re.sub(r'["|$`]|\band\b', " ", found[1])
    try:
        return parameter_names(listed)
    except InputError as error:
        if len(re.findall(r"[^,;\t]+", listed)) > limits.PARAMETERS:
            raise InputError(error.cause, "parameters") from None
        notify(f"{quoted(line.strip())} was read as a title, and declares nothing: {error.cause}")
        return ()


def split_declaration(text: str) -> tuple[tuple[str, ...], str]:
    """The names, and the text with that line left empty."""
    start = 0
    for _ in range(TITLE_ROWS):
        end = found if (found := text.find("\n", start)) >= 0 else len(text)
        if end - start < _LONGEST and (names := declared_in(text[start:end])):
            return names, text[:start] + text[end:]
        start = end + 1
    return (), text


def advice(cause: str) -> str:
    """What to add to an error, if a number in the file may have letters that it has not declared."""
    found = re.match(r"'([^']*)' is not a number", cause)
    _, strange = (found and letters_in(found[1])) or ([], [])
    return f"; {how_to_declare(list(dict.fromkeys(strange)))}" if strange else ""
