"""Letters beyond ASCII, in forms that pdflatex prints with no package, and that can be read back."""

import re
import unicodedata
from functools import cache

from exactvsi.arithmetic.symbol_names import GREEK

_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030c", range(9)))
_MATH_ACCENTS = ("grave", "acute", "hat", "tilde", "bar", "breve", "dot", "ddot", "check")
_AS_THEY_ARE = "ßæÆøØœŒłŁåÅůŮőŐűŰçÇşŞţŢ¡¿§£°…\u2013\u2014\u2018\u2019\u201c\u201d"
_IN_T1 = "ąĄęĘįĮųŲðÐþÞđĐŋŊ«»"  # the default font encoding lacks them
_LIKE_LATIN = dict(
    zip("\u0391\u0392\u0395\u0396\u0397\u0399\u039a\u039c\u039d\u039f\u03a1\u03a4\u03a7\u03bf", "ABEZHIKMNOPTXo")
)
_SIGNS = {"\u03c2": "varsigma", "\u2264": "leq", "\u2265": "geq", "\u2192": "to", "\u00d7": "times", "\u00b1": "pm"}
_MATH = (
    {letter: f"\\{name}" for name, letter in GREEK.items() if not name.startswith("var")}
    | {letter: f"\\mathrm{{{latin}}}" + "{}" for letter, latin in _LIKE_LATIN.items()}
    | {letter: f"\\{name}" for letter, name in _SIGNS.items()}
)
_SPELT = re.compile(r"\\protect\\mbox\{(?:[^{}]|\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+\})*+\}")


def latex_letter(letter: str) -> str:
    r"""One that no standard font has is given by its number.

    >>> print(latex_letter("é"), latex_letter("\N{GREEK SMALL LETTER BETA}"), latex_letter("中"))
    é \protect\mbox{\ensuremath{\beta}} \protect\mbox{[U+4E2D]}
    """
    base, *marks = list(unicodedata.normalize("NFD", letter))
    is_latin, is_known = base.isascii() and base.isalpha(), all(mark in _ACCENTS for mark in marks)
    if letter.isascii() or letter in _AS_THEY_ARE or (is_latin and is_known and marks and ord(letter) < 0x180):
        return letter
    shown = f"[U+{ord(letter):04X}]"
    if letter in _IN_T1:
        shown = rf"\fontencoding{{T1}}\selectfont {letter}"
    elif is_known and len(marks) <= 2 - (base in _LIKE_LATIN) and unicodedata.is_normalized("NFC", letter):
        if base in _MATH or (is_latin and len(marks) == 1):
            shown = _accented(_MATH.get(base, rf"\mathrm{{{base}}}"), marks)
        elif is_latin and marks:
            shown = _accented(rf"\rm {base}", marks)
    return rf"\protect\mbox{{{shown}}}"


def _accented(math: str, marks: list[str]) -> str:
    for mark in marks:
        math = rf"\{_MATH_ACCENTS[_ACCENTS[mark]]}{{{math}}}"
    return rf"\ensuremath{{{math}}}"


@cache
def _letters() -> dict[str, str]:
    return {latex_letter(letter): letter for letter in map(chr, range(0x80, 0x2300))}


def with_letters(text: str) -> str:
    """With the letters themselves where `latex_letter` spelt them."""

    def letter(found: re.Match[str]) -> str:
        code = re.fullmatch(r"\\protect\\mbox\{\[U\+((?:10|[0-9A-F])?[0-9A-F]{4})\]\}", found[0])
        spelt = chr(int(code[1], 16)) if code else _letters().get(found[0], "")
        return spelt if spelt and not spelt.isascii() and spelt.isprintable() else found[0]

    return _SPELT.sub(letter, text)
