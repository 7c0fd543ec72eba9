"""Text whose cells are parted by spaces. Two spaces always part; one may also stand inside a cell, as in `1 1/2`."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from exactvsi.arithmetic.extensions import declared
from exactvsi.errors import InputError, quoted
from exactvsi.formats.matrices.cells import is_payoff, is_surely_list, lacks_declaration
from exactvsi.formats.matrices.frames import frame_headers
from exactvsi.formats.matrices.titles import choices_in
from exactvsi.formats.sheets import SheetRow, trimmed

_SIGN = r"[-+*/^\N{MINUS SIGN}\N{EN DASH}\N{MULTIPLICATION SIGN}\N{MIDDLE DOT}]"
_OPEN, _INNER, _CLOSE = r"[(\[{]", r"[^()\[\]{}]", r"[)\]}]"
_ENCLOSED = _INNER
for _ in range(3):  # brackets within brackets
    _ENCLOSED = rf"{_OPEN}(?:{_INNER}|{_ENCLOSED}){{0,200}}+{_CLOSE}"
# A space does not end a word inside brackets, beside a comma, or beside a sign that could not end or start one.
_WORD = re.compile(
    rf"(?:{_SIGN} (?=\S))?(?:[0-9.]++|{_ENCLOSED}|\s{{0,2}}[,;]\s{{0,9}}+(?=\S)(?:{_SIGN} (?=\S))?"
    rf"| (?:{_SIGN}|\\cdot|\\times) (?=\S)|[-+/^] (?=[^\s])(?<![^\W\d]{{2}}..)|\S)++"
)
NUMBERED_TITLE = re.compile(r"[^\W\d]{2,} [0-9]+|[^\W\d]{4,} (?:[A-Z]|II)")
_CAPTION = re.compile("(?:table|game|figure|example) [0-9]+", re.IGNORECASE)
_CHUNK = re.compile(r"\S++(?: \S++)*+")


class _Word(NamedTuple):
    text: str
    start: int
    end: int


class _Parted(NamedTuple):
    """A line's names, which two spaces part, and its cells from the first payoff on."""

    names: list[_Word]
    payoffs: list[str]
    is_tight: bool = False  # one space parts the names from the payoffs


class Aligned:
    def __init__(self, lines: Sequence[tuple[int, str]]) -> None:
        self.numbers = [number for number, _ in lines]
        self.texts = [line.expandtabs().replace("\N{NO-BREAK SPACE}", " ").rstrip() for _, line in lines]
        self.has_lists = any(is_surely_list(word) for text in self.texts for word in _WORD.findall(text))
        self.remarks: list[str] = []

    def has_joins(self) -> bool:
        """Whether some row is still a row, but another, if single spaces join what they can."""
        rows = (self._parted(text, joins=True).payoffs for text in self.texts)
        return any(len(row) > 1 for row in rows) and any(
            self._words(text, joins=True) != self._words(text, joins=False) for text in self.texts
        )

    def _words(self, text: str, *, joins: bool) -> list[_Word]:
        words = [_Word(found[0], *found.span()) for found in _WORD.finditer(text)]
        if not joins:
            return words
        chunks: list[list[_Word]] = []
        for word in words:
            if chunks and word.start == chunks[-1][-1].end + 1:
                chunks[-1].append(word)
            else:
                chunks.append([word])
        joined = []
        for chunk in chunks:
            whole = _Word(text[chunk[0].start : chunk[-1].end], chunk[0].start, chunk[-1].end)
            joined += [whole] if 1 < len(chunk) < 50 and is_payoff(whole.text) else chunk
        return joined

    def _parted(self, text: str, *, joins: bool) -> _Parted:
        words, lists = self._words(text, joins=joins), self.has_lists
        paid = (k for k, word in enumerate(words) if is_payoff(word.text, lists) or lacks_declaration(word.text))
        first, chunks = next(paid, None), _chunks(text)
        if first is not None and len(chunks) == 1 and _is_title(text.strip()):
            return _Parted(chunks, [])
        if first is None or (
            not lists
            and len(chunks) > 1
            and not any(is_payoff(c.text.split()[0]) or is_payoff(c.text) or lacks_declaration(c.text) for c in chunks)
        ):
            return _Parted(chunks, [])
        names = _chunks(text[: words[first].start])
        is_tight = bool(names) and names[-1].end + 1 == words[first].start
        return _Parted(names, [word.text for word in words[first:]], is_tight)

    def rows(self, *, joins: bool, strict: bool) -> Iterator[SheetRow]:
        """Rows with names get two cells for them: one for the player, and one for the action."""
        if plain := self._framed() or (declared() and not self.has_lists and self._under_letters()):
            yield from plain
            return
        found = [self._parted(text, joins=joins) for text in self.texts]
        if strict:
            self._require_margins(found)
        parted = [([name.text for name in names], payoffs) for names, payoffs, _ in found]
        body = [(names, payoffs) for names, payoffs in parted if len(payoffs) > 1]
        numbered = {tuple(names) for names, _ in body}
        if len(body) > 1 and len(numbered) == 1 and any(numbered) and not self.has_lists:  # Strategy 1, Strategy 2, ...
            parted = [
                ([*n[:-1], f"{n[-1]} {p[0]}"], p[1:]) if tuple(n) in numbered and p else (n, p) for n, p in parted
            ]
        named, bare = ({len(payoffs) for names, payoffs in body if bool(names) == kind} for kind in (True, False))
        is_corner = {count + 1 for count in named} == bare  # the rows are named by what could be payoffs
        margin = 2 if named and not is_corner else 0
        player = ""
        for number, (text, below), (names, payoffs) in zip(self.numbers, pairwise([*self.texts, ""]), parted):
            if not payoffs and margin and len(text) <= _indent(below) and not choices_in(text.strip()):
                player = trimmed(text)  # beside the rows
            elif body and (_CAPTION if margin else NUMBERED_TITLE).fullmatch(text.strip()):
                yield SheetRow(number, [text.strip()])
            elif names and payoffs:
                yield SheetRow(number, [*[player, *names][-max(margin, len(names)) :], *payoffs])
                player = ""
            else:
                is_inset = _is_inset(text, below)
                yield SheetRow(
                    number, [*[""] * (margin or is_inset), *names, *payoffs] if payoffs or is_inset else names
                )

    def _framed(self) -> list[SheetRow]:
        if any(map(_indent, self.texts)):
            return []
        rows = [re.split(r"\s{2,}", text) for text in self.texts]
        return list(map(SheetRow, self.numbers, rows)) if frame_headers(rows) else []

    def _under_letters(self) -> list[SheetRow]:
        """A grid in full, for names of actions that are also parameters, so that only their places tell."""
        rows = [
            SheetRow(number, [*[""] * _is_inset(text, below), *(chunk.text for chunk in _chunks(text))])
            for number, (text, below) in zip(self.numbers, pairwise([*self.texts, ""]))
        ]
        header, *body = [cells for _, cells in rows if len(cells) > 2] or [[]]
        names = [*header[1:], *(cells[0] for cells in body)]
        is_grid = all(len(cells) == len(header) for cells in body) and all(map(str.isidentifier, filter(None, names)))
        return rows if body and is_grid and any(map(is_payoff, names)) else []

    def _require_margins(self, parted: Sequence[_Parted]) -> None:
        """What precedes the first payoff may be a piece of it. A name stands under the other rows' names."""
        rows = [(number, row) for number, row in zip(self.numbers, parted) if row.names and row.payoffs]
        for (number, row), (_, other) in (*pairwise(rows), *pairwise(rows[::-1])):
            own, is_apart = row.names[-1].text, row.names[-1].start >= other.names[-1].end
            if len(row.names) < 2:
                continue
            is_cut = row.is_tight and _is_piece(own) and len(other.names) > 1
            if is_cut or (is_apart and (row.is_tight or _is_piece(own))):
                raise InputError(f"expected a payoff, found {quoted(f'{own} {row.payoffs[0]}')}", f"row {number}")
            if is_apart:
                self.remarks.append(
                    f"{quoted(row.names[-2].text)} was read as an agent, and {quoted(own)} as an action"
                )
        tight = [(number, row) for number, row in rows if row.is_tight and " " in row.names[-1].text]
        pieces = [(number, row) for number, row in tight if _is_piece(row.names[-1].text.rpartition(" ")[2])]
        for number, row in pieces[:1]:
            self.remarks.append(
                f"in row {number}, {quoted(row.names[-1].text)} was read as a name and {quoted(row.payoffs[0])} as a "
                "cell; two spaces after a name leave no doubt"
            )


def _is_title(text: str) -> bool:
    """As `Cy: 1` is, and the row `Up: 1 2` is not."""
    choices = choices_in(text)
    return bool(choices) and all(len(_WORD.findall(action)) == 1 for _, action in choices)


def _is_piece(word: str) -> bool:
    return is_payoff(word) or not word[-1].isalpha()


def _chunks(text: str) -> list[_Word]:
    return [_Word(trimmed(found[0]), *found.span()) for found in _CHUNK.finditer(text) if trimmed(found[0])]


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())


def _is_inset(text: str, below: str) -> bool:
    return bool(below) and _indent(text) >= _indent(below) + len(next(iter(below.split(None, 1)), ""))
