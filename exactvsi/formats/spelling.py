"""Numbers as spreadsheets spell them: decimal commas, groups of thousands, percentages, money and signs."""

import re
from collections.abc import Iterable

from exactvsi.arithmetic.extensions import declared
from exactvsi.arithmetic.formula_reading import exponent_or_product
from exactvsi.arithmetic.notation import CURRENCIES
from exactvsi.errors import InputError, notify, quoted
from exactvsi.formats.sheets import Stored

_SIGNS = str.maketrans({"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{NON-BREAKING HYPHEN}": "-", "\u2044": "/"})
_FULL_WIDTH = {code + 0xFEE0: code for code in b"0123456789+-./"}
_AMBIGUOUS = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_ONE_MARK = re.compile(r"[-+]?[0-9]*+([.,])[0-9]++(?:[eE][-+]?[0-9]+)?")
_GROUPED = re.compile(
    r"([-+]?[1-9][0-9]{0,2}([ .,'\u2019\xa0\u202f\u2009])[0-9]{3}(?:\2[0-9]{3})*+)(?:(?!\2)([.,])([0-9]+))?"
)
_PLAIN = re.compile(r"[-+]?[0-9]++(?:\.?+(?:[eE][-+]?[0-9]++)?| ?/ ?[0-9]++)")
_PERCENT = re.compile(r"([^%]*+)%")
_OWED = re.compile(rf"[{CURRENCIES} ]*+\([0-9., {CURRENCIES}]++\)")
_MONEY = re.compile(rf"([-+]?)(?:[{CURRENCIES}] ?([-+]?[0-9.][0-9.,' ]*+)|([0-9][0-9.,' ]*?) ?[{CURRENCIES}])")


class Spelling:
    """One table's way with numbers. Whether `1,234` is about one or about a thousand is learnt from its others."""

    def __init__(self, numbers: Iterable[str], delimiter: str) -> None:
        self.marks = {mark for text in set(numbers) if (mark := _decimal_mark(_bare(text)))}
        self.expects_points = not self.marks and delimiter != ";"  # semicolons go with decimal commas

    def plain(self, text: str) -> str:
        """The same number as `exactvsi.number` reads it."""
        if isinstance(text, Stored) or (text.isdigit() and text.isascii()):
            return text
        if _OWED.fullmatch(text):
            raise InputError(f"{quoted(text)} may be an accountant's negative number; write it with a sign")
        if readings := exponent_or_product(text, declared()):
            raise InputError(f"{quoted(text)} has two meanings; write {readings[0]} or {readings[1]}")
        bare = self._with_point(_bare(text))
        if not _PERCENT.fullmatch(text):
            return bare
        return f"{bare}e-2" if re.fullmatch(r"[-+]?[0-9.]+", bare) else text

    def _with_point(self, text: str) -> str:
        if found := _AMBIGUOUS.fullmatch(text):
            mark = found[1]
            if self.marks == {mark} or (mark == "." and self.expects_points):
                return text.replace(mark, ".")
            whole = text.replace(mark, "")
            if self.marks not in ({"."}, {","}):
                raise InputError(
                    f"{quoted(text)} may have a decimal mark or a thousands separator, and the other numbers do not "
                    f"tell which; write {text}0 or {whole}"
                )
            notify(f"the table's decimal mark is {min(self.marks)!r}, so {mark!r} was read as a thousands separator")
            return whole
        if _ONE_MARK.fullmatch(text):
            return text.replace(",", ".")
        if found := _GROUPED.fullmatch(text):
            return found[1].replace(found[2], "") + (f".{found[4]}" if found[3] else "")
        return text


def spells_number(text: str, *, spaced: bool = True) -> bool:
    """Whether a cell is one plain number or fraction, in any of these spellings. If `spaced`, `1 000` is one too."""
    bare = _bare(text)
    is_grouped = _GROUPED.fullmatch(bare) and (spaced or " " not in bare)
    return bool(isinstance(text, Stored) or is_grouped or _PLAIN.fullmatch(bare) or _ONE_MARK.fullmatch(bare))


def _bare(text: str) -> str:
    text = found[1].rstrip() if (found := _PERCENT.fullmatch(text)) else text
    text = text if text.isascii() else text.translate(_SIGNS).translate(_FULL_WIDTH)
    return "".join(found.groups("")) if (found := _MONEY.fullmatch(text)) else text


def _decimal_mark(text: str) -> str | None:
    if found := _ONE_MARK.fullmatch(text):
        return None if _AMBIGUOUS.fullmatch(text) else found[1]
    return found[3] if (found := _GROUPED.fullmatch(text)) else None
