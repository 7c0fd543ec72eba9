"""The many ways in which a sign is typed or typeset, each brought to the one that the grammar knows.

Nothing is dropped but spacing and the sizes of brackets. What is not known stays, and the grammar refuses it.
"""

import re
import unicodedata

CURRENCY = "\N{CURRENCY SIGN}"
CURRENCIES = f"$\N{EURO SIGN}\N{POUND SIGN}\N{YEN SIGN}{CURRENCY}"

_SAME = {
    "-": "\N{MINUS SIGN} \N{EN DASH} \N{NON-BREAKING HYPHEN}",
    " * ": "\\cdot \\times \N{MULTIPLICATION SIGN} \N{MIDDLE DOT} \N{DOT OPERATOR}",
    "*": "\N{ASTERISK OPERATOR}",
    "/": "\\div \N{DIVISION SIGN} \N{FRACTION SLASH} \N{DIVISION SLASH}",
    "'": "\N{PRIME} \N{RIGHT SINGLE QUOTATION MARK}",
    "''": "\N{DOUBLE PRIME}",
    "(": "\\{",
    ")": "\\}",
    "<": "\\lt",
    ">": "\\gt",
    "<=": "\\le \\leq \\leqslant \N{LESS-THAN OR EQUAL TO} \N{LESS-THAN OR SLANTED EQUAL TO}",
    ">=": "\\ge \\geq \\geqslant \N{GREATER-THAN OR EQUAL TO} \N{GREATER-THAN OR SLANTED EQUAL TO}",
    "!=": "\\ne \\neq \N{NOT EQUAL TO}",
    "&": "\\land \\wedge",
    " ": "\\, \\; \\: \\! \\quad \\qquad \\left \\right \\big \\bigl \\bigr \\Big \\Bigl \\Bigr",
    "\\frac": "\\dfrac \\tfrac \\sfrac \\nicefrac \\cfrac",
    "\\epsilon ": "\N{GREEK LUNATE EPSILON SYMBOL}",
    "\\ell ": "\N{SCRIPT SMALL L}",
    "\\phi ": "\N{GREEK PHI SYMBOL}",
    "\\vartheta ": "\N{GREEK THETA SYMBOL}",
    "\N{GREEK SMALL LETTER MU}": "\N{MICRO SIGN}",
    CURRENCY: f"\\$ \\euro \\pounds {' '.join(CURRENCIES)}",
}
_SIGNS = {spelling: sign for sign, spellings in _SAME.items() for spelling in spellings.split()} | {"\\ ": " "}
_ACCENTS = {"\u0302": "hat", "\u0303": "tilde", "\u0304": "bar", "\u0305": "bar", "\u0332": "underline"}
_PIECE = re.compile(
    r"(?P<raised>[\xb2\xb3\xb9\u2070\u2074-\u207b]++)|(?P<lowered>[\u2080-\u2089\u2090-\u209c\u1d62-\u1d65\u2c7c]++)"
    r"|(?P<whole>[0-9] ?)?(?P<fraction>[\xbc-\xbe\u2150-\u215e])|(?P<wide>[\uff01-\uff5e\u210e\U0001d400-\U0001d7ff])"
    rf"|(?P<letter>\w)(?P<accent>[{''.join(_ACCENTS)}])|\\[A-Za-z]++|\\.|[^\x00-\x7f]|\$"
)
_MATH = re.compile(r"\s*+\$.*[^\\]\$\s*+", re.DOTALL)


def spelt_out(text: str) -> str:
    r"""The same text in the grammar's own signs.

    >>> print(spelt_out(r"½x² \geq 1¼").strip())
    \frac{1}{2}x^{2} >= 1 1/4
    """
    if text.isascii() and "\\" not in text and "$" not in text:
        return text
    if _MATH.fullmatch(text):
        text = re.sub(r"(?<!\\)\$", " ", text)
    return _PIECE.sub(_piece, text)


def _piece(found: re.Match[str]) -> str:
    if found["accent"]:
        return f"\\{_ACCENTS[found['accent']]}{{{found['letter']}}}"
    if found.lastgroup is None:
        return _SIGNS.get(found[0], found[0])
    plain = unicodedata.normalize("NFKC", found[found.lastgroup]).replace("\N{MINUS SIGN}", "-")
    if found["fraction"]:
        top, bottom = plain.split("\N{FRACTION SLASH}")
        return f"{found['whole'][0]} {top}/{bottom} " if found["whole"] else f"\\frac{{{top}}}{{{bottom}}}"
    return plain if found["wide"] else f"{'^' if found['raised'] else '_'}{{{plain}}}"
