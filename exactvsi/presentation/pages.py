"""What is written for a reader, before it is set as LaTeX, Markdown or HTML.

All text is plain, and is escaped when it is set. Mathematics stands between two marks that no name can hold, once it
has been `shown`.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from typing import NamedTuple

_MATH = re.compile("\x02(.*?)\x03")


class Heading(NamedTuple):
    text: str


class Paragraph(NamedTuple):
    text: str
    lead: str = ""  # bold words in front


class Steps(NamedTuple):
    """The displayed lines of an argument, each with the words that belong to it."""

    lines: Sequence[str]


class Tabulation(NamedTuple):
    """The first row is the header. `columns` aligns them as LaTeX does; those before a bar name the rows."""

    columns: str
    rows: Sequence[Sequence[str]]


Passage = Heading | Paragraph | Steps | Tabulation


def shown(name: str, length: int = 60) -> str:
    """A name of modest length, with its control codes spelt out."""
    text = "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in name[: length + 1])
    return text if len(text) <= length else text[: length - 1] + "\N{HORIZONTAL ELLIPSIS}"


def in_full(name: str) -> str:
    return shown(name, 10 * len(name))


def math(tex: str) -> str:
    return f"\x02{tex}\x03"


def runs(text: str) -> Iterator[tuple[str, bool]]:
    """Its stretches in turn, each with whether it is mathematics."""
    return ((part, bool(k % 2)) for k, part in enumerate(_MATH.split(text)) if part)


def listed(items: Iterable[str], last: str = "and") -> str:
    *first, final = list(items) or [""]
    return f"{', '.join(first)} {last} {final}" if first else final


def as_markdown(passages: Iterable[Passage]) -> str:
    def line(text: str) -> str:
        special = r"[\\`*_\[\]<>|$#&~@]|:(?=//)|(?<=www)\.|(?<=^[0-9])[.)]"
        return "".join(f"${part}$" if is_math else re.sub(special, r"\\\g<0>", part) for part, is_math in runs(text))

    def block(passage: Passage) -> str:
        match passage:
            case Heading(text):
                return f"## {line(text)}"
            case Paragraph(text, lead):
                return f"**{line(lead)}** " * bool(lead) + line(text)
            case Steps(lines):
                return "\n".join(f"- {line(text)}" for text in lines)
        header, *body = (f"| {' | '.join(map(line, row))} |" for row in passage.rows)
        return "\n".join([header, "|---" * len(passage.rows[0]) + "|", *body])

    return "\n\n".join(map(block, passages)) + "\n"


def html_line(text: str) -> str:
    opening, closing = '<span class="tex2jax_process mathjax_process">\\(', "\\)</span>"
    return escape(text).replace("\x02", opening).replace("\x03", closing)


def html_block(parts: Iterable[str]) -> str:
    """The classes keep MathJax, old and new, from typesetting names that hold dollar signs; numbers opt back in."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def html_row(cells: Sequence[str], tag: str) -> str:
    return "<tr>" + "".join(f'<{tag} style="text-align: left">{html_line(cell)}</{tag}>' for cell in cells) + "</tr>"


def as_html(passages: Iterable[Passage]) -> str:
    def block(passage: Passage) -> str:
        match passage:
            case Heading(text):
                return f"<h4>{html_line(text)}</h4>"
            case Paragraph(text, lead):
                return "<p>" + f"<b>{html_line(lead)}</b> " * bool(lead) + f"{html_line(text)}</p>"
            case Steps(lines):
                return "<ul>" + "".join(f"<li>{html_line(text)}</li>" for text in lines) + "</ul>"
        header, *body = passage.rows
        return f"<table>{html_row(header, 'th')}{''.join(html_row(row, 'td') for row in body)}</table>"

    return html_block(map(block, passages))
