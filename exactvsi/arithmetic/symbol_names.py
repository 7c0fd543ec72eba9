r"""From a symbol as it is written to its name, which SymPy and every file can hold: `\bar{v}_1` is `v_1_bar`."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import islice

from exactvsi.arithmetic.notation import spelt_out

NAME = re.compile(r"[^\W\d]\w*+")
LONGEST_NAME = 60
GREEK = {
    name: unicodedata.lookup(
        f"GREEK {'CAPITAL' if name.istitle() else 'SMALL'} LETTER {name.removeprefix('var').replace('mbda', 'mda')}"
    )
    for name in re.findall(
        r"\w+",
        "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi "
        "omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega varepsilon vartheta varrho varphi",
    )
} | {"ell": "\N{SCRIPT SMALL L}"}  # which is no Greek letter, but is written as they are
ACCENTS = {"bar": "bar", "overline": "bar", "underline": "under", "hat": "hat", "widehat": "hat", "tilde": "tilde"}
ACCENTS |= {"widetilde": "tilde"}

_COMMAND = rf"\\(?:{'|'.join(GREEK)})(?![A-Za-z])"
_WORD = r"[^\W\d](?:[^\W_]|_(?![{\\]))*+"
_INDEX = rf"\s*+_\s*+(?:\{{(?:[\w ]|{_COMMAND})++\}}|{_COMMAND}|[^\W_])"
_STAR = r"(?:\*|\\(?:ast|star|prime)(?![A-Za-z]))"
_RAISED = rf"\s*+\^\s*+(?:{_STAR}|\{{(?:{_STAR}| )++\}}|[^\W\d_]|\{{ *+[^\W\d_]++ *+\}})"
_MARKS = rf"(?:{_INDEX}|{_RAISED}|\s*+')*+"
_PLAIN = rf"(?:{_COMMAND}|{_WORD}){_MARKS}"
_ACCENT = rf"\\(?:{'|'.join(ACCENTS)})(?![A-Za-z])\s*+"
SYMBOL = rf"{_ACCENT}(?:\{{\s*+{_PLAIN}\s*+\}}|{_COMMAND}|[^\W\d_]){_MARKS}|{_PLAIN}"
_PART = re.compile(rf"(?P<accent>{_ACCENT})|(?P<index>{_INDEX})|(?P<raised>{_RAISED}|')|{_COMMAND}|{_WORD}")
_DECORATED = re.compile(r"(.+?)(?:_(bar|under|hat|tilde))?(?:_sup_([^\W\d_]+))?((?:_star|_prime)*)")


def name_of(symbol: str) -> str:
    """The name of what `SYMBOL` matched. The order in which its marks were written does not count."""
    if NAME.fullmatch(symbol):
        return symbol
    stem, accent, raised = "", "", list[str]()
    for part in _PART.finditer(symbol):
        letters = re.findall(r"[^\W_]+|[*']", part[0])
        if part["accent"]:
            accent = f"_{ACCENTS[letters[0]]}"
        elif part["raised"]:
            marks = {"*": "_star", "ast": "_star", "star": "_star", "'": "_prime", "prime": "_prime"}
            raised += (marks.get(mark, f"_sup_{mark}") for mark in letters)
        else:
            stem += f"_{''.join(letters)}" if part["index"] else part[0].lstrip("\\")
    return stem + accent + "".join(sorted(raised, reverse=True))


def written_name(text: str) -> str:
    """The name of a symbol that stands alone, as in a declaration. Anything else comes back as it is."""
    plain = re.sub(r"(?<=[^\s^*])\*$", "^*", spelt_out(text).strip())
    return name_of(plain) if re.fullmatch(SYMBOL, plain) else text


def declared_as(name: str, known: Sequence[str]) -> str | None:
    """The known name that this one spells. A Greek letter and its name are one symbol, and so are `x1` and `x_1`."""
    if name in known:
        return name
    same = [other for other in known if _folded(other) == _folded(name) and not _are_variants(name, other)]
    return same[0] if len(same) == 1 else None


@lru_cache(maxsize=1024)
def _folded(name: str) -> str:
    return re.sub(r"(?<=[^\W\d])_(?=[0-9])", "", re.sub("[A-Za-z]+", lambda word: GREEK.get(word[0], word[0]), name))


def _are_variants(name: str, other: str) -> bool:
    r"""A paper may use both `\phi` and `\varphi`."""
    return name.isascii() and other.isascii() and name.count("var") != other.count("var")


@lru_cache(maxsize=1024)
def products(word: str, known: tuple[str, ...]) -> list[tuple[str, ...]]:
    """Up to two ways in which the word is known names side by side, as `bc` is b times c."""
    ways: list[list[tuple[str, ...]]] = [[()]]
    for end in range(1, len(word) + 1 if len(word) <= LONGEST_NAME else 0):
        lasts = ((start, declared_as(word[start:end], known)) for start in range(end) if ways[start])
        ways.append(list(islice(((*way, name) for start, name in lasts if name for way in ways[start]), 2)))
    return [way for way in ways[-1] if way]


def undecorated(name: str) -> tuple[str, str]:
    r"""The name without its marks, and TeX that puts them on what replaces its `@`.

    >>> print(*undecorated("v_1_bar_star"))
    v_1 \bar{@}^{*}
    """
    found = _DECORATED.fullmatch(name)
    assert found is not None  # every part but the first is optional
    stem, accent, label, marks = found.groups("")
    raised = label or marks.replace("_star", "*").replace("_prime", "\\prime")
    if label and marks:
        return name, "@"
    under = f"\\{accent.replace('under', 'underline')}{{@}}" if accent else "@"
    return stem, under + f"^{{{raised}}}" * bool(raised)
