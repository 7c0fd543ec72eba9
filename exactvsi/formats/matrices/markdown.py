"""The cells of a Markdown table. Emphasis counts only round whole words, so the stars of `a**2, b**2` are powers."""

import html
import re

from exactvsi.formats.matrices.cells import Marked
from exactvsi.formats.matrices.latex import latex_plain
from exactvsi.formats.sheets import trimmed

_PIECE = re.compile(
    r"\\(?P<escaped>[!-/:-@\[-`{-~])|(?P<tag></?(?:b|i|u|em|strong|ins|mark)>)|(?P<entity>&#?\w{1,9};)"
    r"|\$(?P<math>(?:\\.|[^$\\])++)\$(?![0-9])|`(?P<code>[^`]++)`|(?P<run>\*++|_++)|[^\\<&$`*_]++|.",
    re.DOTALL,
)
_MARKUP = re.compile(r"[\\<&$`*_]")


def markdown_cells(line: str) -> list[str]:
    cells = re.split(r"(?<!\\)\|", line.strip())
    return [markdown_plain(cell) for cell in cells[not cells[0] :]]


def markdown_plain(cell: str) -> str:
    if not _MARKUP.search(cell):
        return trimmed(cell)
    pieces: list[str] = []
    opened: list[int] = []
    for found in _PIECE.finditer(cell):
        if found["run"]:
            pieces.append(_delimit(found, pieces, opened))
        elif found["math"]:
            pieces.append(latex_plain(found["math"], is_math=True))
        elif found["entity"]:
            pieces.append(html.unescape(found[0]))
        else:
            pieces.append("" if found["tag"] else found["escaped"] or found["code"] or found[0])
    formula = "".join(piece.formula if isinstance(piece, Marked) else piece for piece in pieces)
    return Marked.of(trimmed("".join(pieces)), trimmed(formula))


def _delimit(run: re.Match[str], pieces: list[str], opened: list[int]) -> str:
    """What is left of a run of stars or underscores, once it has closed the emphasis that it can."""
    before, after = (
        (run.string[max(run.start() - 1, 0) : run.start()] or " "),
        run.string[run.end() : run.end() + 1] or " ",
    )
    marks = run[0]
    if not before.isspace() and not (after.isalnum() or after in "([\\."):
        while marks and opened and pieces[opened[-1]][0] == marks[0]:
            used = min(len(marks), len(pieces[opened[-1]]))
            marks, pieces[opened[-1]] = marks[used:], pieces[opened[-1]][used:]
            if not pieces[opened[-1]]:
                opened.pop()
    if marks == run[0] and (before.isspace() or before in "([,;*_>-+/") and not (after.isspace() or after in ",;)"):
        opened.append(len(pieces))
    return marks
