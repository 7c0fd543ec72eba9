"""The line `parameters: T, R, P, S`, by which a table or a matrix declares its letters."""

import re
from collections.abc import Sequence
from contextlib import suppress

from exactvsi.arithmetic.formula_reading import NAME, parameter_names
from exactvsi.errors import InputError
from exactvsi.formats.sheets import TITLE_ROWS

_LINE = re.compile(r"""[\s#%"|]*+parameters?\s*+[:=]([\w\s,;"|]++)""", re.IGNORECASE)
_PAIRS = re.compile(r"""\b[A-Za-z], ?[A-Za-z]\b[)"$]?[ \t,;|&]+[("$]?[A-Za-z], ?[A-Za-z]\b""")


def declaration(names: Sequence[str]) -> str:
    return f"parameters: {', '.join(names)}"


def declared_in(line: str) -> tuple[str, ...]:
    """A line that only starts so is a title, and declares nothing."""
    with suppress(InputError):
        if found := _LINE.fullmatch(line):
            return parameter_names(NAME.findall(found[1]))
    return ()


def split_declaration(text: str) -> tuple[tuple[str, ...], str]:
    """The names, and the text with that line left empty."""
    lines = text.split("\n", TITLE_ROWS)
    for position, line in enumerate(lines[:TITLE_ROWS]):
        if names := declared_in(line):
            return names, "\n".join([*lines[:position], "", *lines[position + 1 :]])
    return (), text


def advice(text: str, cause: str) -> str:
    """What to add to an error, if the file may have letters that it has not declared."""
    is_word = re.match(r"'[^']*[^\W\d][^']*' is not a number", cause)
    if text.lstrip().startswith("{"):
        return '; letters for numbers must be listed under "parameters"' if is_word else ""
    if is_word or _PAIRS.search(text[:10_000]):
        return "; letters for numbers need a line like 'parameters: T, R' at the top, or --parameters"
    return ""
