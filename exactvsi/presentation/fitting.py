"""Setting passages as LaTeX that needs no package, and stays within the page of a plain article.

Widths are estimated generously, in points. What is too wide is wrapped or continued in another table, and never cut.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from math import sqrt

from exactvsi.formats.matrices.markup import latex_name, tabular
from exactvsi.presentation.pages import Heading, Paragraph, Passage, Steps, Tabulation, runs

PAGE, PADDING, NARROWEST, MOST_LINES = 340, 13, 56, 32
_GROUP = r"\{((?:[^{}]|\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+\})*+)\}"
_FRACTION = re.compile(rf"\\frac{_GROUP}{_GROUP}")
_BREAK = r"\penalty900{}"  # a worse place to end a line than a space, a relation or a sum
_DOCUMENT = r"""\documentclass{article}
\setlength{\textwidth}{16cm} \setlength{\oddsidemargin}{0cm}
\setlength{\textheight}{23.5cm} \setlength{\topmargin}{-1.5cm}
\setlength{\parindent}{0pt} \setlength{\parskip}{4pt} \renewcommand{\arraystretch}{1.25}
\begin{document}

%s

\end{document}
"""


def as_latex(passages: Iterable[Passage]) -> str:
    return "\n\n".join(map(_block, passages))


def as_document(passages: Iterable[Passage]) -> str:
    return _DOCUMENT % as_latex(passages)


def _block(passage: Passage) -> str:
    match passage:
        case Heading(text):
            return rf"\subsection*{{\raggedright {inline_latex(text, PAGE // 2)}}}"
        case Paragraph(text, lead):
            body = rf"\textbf{{{inline_latex(lead)}}} " * bool(lead) + inline_latex(text)
            return rf"{{\raggedright {body}\par}}"
        case Steps(lines):
            shape = r"\setlength{\leftmargin}{3em}\setlength{\itemindent}{-1.5em}\setlength{\itemsep}{0pt}"
            items = (rf"\item {inline_latex(text, PAGE - 60)}" for text in lines)
            return "\n".join(
                [rf"\begin{{list}}{{}}{{{shape}\setlength{{\topsep}}{{0pt}}}}\raggedright", *items, r"\end{list}"]
            )
    return "\n\n".join(_tables(passage))


def _width(text: str) -> float:
    def of_math(tex: str) -> float:
        tex = _FRACTION.sub(lambda parts: max(parts[1], parts[2], key=of_math) + ".", tex)
        tex = re.sub(r"\\(?:mathrm|mathit|textit|protect|mbox|ensuremath)|[{}^_ ]", "", tex)
        return of_words(re.sub(r"\\[a-zA-Z]+", "M", tex)) + 8 * len(re.findall(r"[-+=<>]", tex)) + 2 * tex.count(",")

    def of_words(words: str) -> float:
        def of_letter(letter: str) -> float:
            if not letter.isascii():
                return 48 if "U+" in latex_name(letter) else 10.5
            return 10.5 if letter in "MWmw@%#&" else 7.9 if letter.isupper() or letter in "=+<>" else 5.6

        return sum(3.9 if letter in " ,.;:()ijl" else of_letter(letter) for letter in words)

    return sum((of_math if is_math else of_words)(part) for part, is_math in runs(text))


def inline_latex(text: str, room: float = PAGE) -> str:
    """Whatever could not be broken is no wider than the room."""

    def word(found: re.Match[str]) -> str:
        letters = found[0] if _width(found[0]) > room * 0.95 else [found[0]]
        return _BREAK.join(map(latex_name, letters))

    def fraction(parts: re.Match[str]) -> str:
        if _width(f"\x02{parts[0]}\x03") <= room * 0.8:
            return parts[0]
        top, bottom = (part if part.isdigit() else f"({part})" for part in parts.groups())
        return f"({top}/{_BREAK}{bottom})"

    def formula(tex: str) -> str:
        if _width(f"\x02{tex}\x03") > room * 0.8:
            tex = _FRACTION.sub(fraction, tex).replace(", ", f",{_BREAK} ").replace(")(", f"){_BREAK}(")
            tex = re.sub(rf"[0-9]{{{max(int(room) // 12, 4)}}}(?=[0-9]{{2}})", rf"\g<0>\{_BREAK}", tex)
        return f"${tex}$"

    return "".join(formula(part) if is_math else re.sub(r"\S+", word, part) for part, is_math in runs(text))


def _tables(table: Tabulation) -> Iterator[str]:
    """In bands of columns, each with the rows' names, and in lengths that fit on a page."""
    named, aligned = max(table.columns.find("|"), 0), table.columns.replace("|", "")
    natural = [max(map(_width, column)) for column in zip(*table.rows)]
    is_math = [all(re.fullmatch("(\x02[^\x03]*\x03)?", cell) for cell in column[1:]) for column in zip(*table.rows)]
    least = [min(width, NARROWEST * (1 + numbers)) for width, numbers in zip(natural, is_math)]
    labels = list(range(named)) if sum(least[:named]) + PADDING * named < PAGE * 0.6 else []
    bands = [labels.copy()]
    for column in range(len(labels), len(natural)):
        bands += [labels.copy()] * (sum(least[k] + PADDING for k in (*bands[-1], column)) > PAGE)
        bands[-1].append(column)
    for band in bands:
        widths = _shared([natural[k] for k in band], [least[k] for k in band])
        columns = "".join(aligned[k] + "|" * (k == named - 1) for k in band)
        header, *body = ([row[k] for k in band] for row in table.rows)
        for rows in _lengths([part for row in body for part in _continued(row, widths)], widths):
            yield "\\noindent\n" + tabular(columns, [list(map(_cell, row, widths)) for row in (header, *rows)])


def _shared(natural: Sequence[float], least: Sequence[float]) -> list[float]:
    """Each column has its least width, and what is left goes the more to those that lack more."""
    left = PAGE - PADDING * len(natural) - sum(least)
    lacking = [sqrt(max(wanted - had, 0)) for wanted, had in zip(natural, least)]
    widths = list(least)
    for k in sorted(range(len(natural)), key=lacking.__getitem__):
        is_near = (natural[k] - least[k]) * sum(map(bool, lacking)) <= left
        share, lacking[k] = lacking[k] and left * lacking[k] / sum(lacking), 0
        widths[k] = natural[k] if is_near else min(natural[k], least[k] + share)
        left -= widths[k] - least[k]
    return widths


def _continued(row: Sequence[str], widths: Sequence[float]) -> Iterable[Sequence[str]]:
    """A row that would fill much of a page goes on in further rows."""

    def pieces(cell: str, room: float) -> list[str]:
        found, used = [""], 0.0
        for token in re.findall("\x02.*?\x03|.", cell) if _width(cell) > room else [cell]:
            if (used := used + _width(token)) > room and found[-1] and (token == " " or used > 1.2 * room):
                found, used = [*found, ""], _width(token)
            found[-1] += token
        return found

    return zip_longest(*(pieces(cell, width * MOST_LINES / 4) for cell, width in zip(row, widths)), fillvalue="")


def _lengths(rows: Sequence[Sequence[str]], widths: Sequence[float]) -> list[list[Sequence[str]]]:
    parts, lines = [list[Sequence[str]]()], 0.0
    for row in rows:
        height = max(
            1 if _width(cell) <= width + 0.01 else 1 + 1.5 * _width(cell) / width for cell, width in zip(row, widths)
        )
        if parts[-1] and lines + height > MOST_LINES:
            parts, lines = [*parts, []], 0
        parts[-1].append(row)
        lines += height
    return parts


def _cell(text: str, width: float) -> str:
    if _width(text) <= width + 0.01:
        return inline_latex(text, 10 * PAGE)
    return rf"\parbox[t]{{{width:.0f}pt}}{{\raggedright {inline_latex(text, width)}\strut}}"
