"""LaTeX and Markdown, as far as tables use them. Reading evaluates nothing, and an unknown command stays text."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from flint import fmpq

from exactvsi.arithmetic.formula_reading import declared
from exactvsi.arithmetic.formulas import Formula
from exactvsi.formats.matrices.cells import DECIMAL_COMMA
from exactvsi.formats.sheets import cell_text, trimmed

_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+\}"
_OPTION = r"(?:\[[^\]]{0,200}+\])?"
_ARGUMENTS = {
    "tabular": 1,
    "array": 1,
    "NiceTabular": 1,
    "longtable": 1,
    "tblr": 1,
    "tabular*": 2,
    "tabularx": 2,
    "game": 2,
}
_BEGIN = re.compile(rf"\\begin\s*\{{({'|'.join(map(re.escape, _ARGUMENTS))}|[pbBvV]?matrix|smallmatrix)\}}")
_ROW_END = re.compile(r"\\\\\*?(?:\[[-0-9. ]++[a-z]{2}\])?|\\tabularnewline\b|\\cr\b")
_UNSEEN = re.compile(
    rf"\\(?:hline|toprule|midrule|bottomrule|addlinespace|centering|bfseries|itshape|bf|it|displaystyle|left|right|bigg?[lr]?)\b"
    rf"|\\(?:cline|hhline|cmidrule|cellcolor|rowcolor|color|textcolor|[hv]?phantom|[hv]space|rotatebox)"
    rf"\s*+{_OPTION}(?:\([a-z]*+\))?{_GROUP}"
    rf"|\\multirow\s*+{_OPTION}{_GROUP}(?:{_GROUP}|\*)"
)
_SPAN = re.compile(rf"\\multicolumn\s*+\{{\s*([0-9]{{1,2}})\s*\}}\s*+{_GROUP}")
_STYLE = re.compile(
    r"\\(?:text(?:bf|it|rm|sf|tt|sc)?|math(?:bf|it|rm|sf)|emph|underline|overline|boldsymbol|bm|boxed|mbox|fbox)\b"
)
_FRACTION = re.compile(r"\\(?:[dts]?|nice)frac\s*+(?:\{([^{}]*+)\}|([0-9]))\s*+(?:\{([^{}]*+)\}|([0-9]))")
_CORNER = re.compile(rf"\\(?:diagbox|backslashbox){_OPTION}({_GROUP})({_GROUP})")
_SPELT = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
}
_LITERAL = {spelt: mark for mark, spelt in _SPELT.items()} | {
    r"\backslash": "\\",
    r"\textbackslash": "\\",
    "{,}": DECIMAL_COMMA,
}
_PIECE = re.compile("|".join(map(re.escape, _LITERAL)) + r"|\\[,;:> ]|\\q?quad\b|\\[!()]|[~${}]")


def is_latex(text: str) -> bool:
    return bool(_BEGIN.search(text) or re.search(r"&[^\n&]*\\\\", text))


def latex_tables(text: str) -> Iterator[list[tuple[int, list[str]]]]:
    """The rows of each innermost table, with their line numbers. Bare rows, with no environment, are one table."""
    text = re.sub(r"(\\.)|%.*", lambda found: found[1] or "", text)
    begins, line, counted = list(_BEGIN.finditer(text)), 1, 0
    spans = [] if begins else [(0, len(text))]
    for begin, limit in zip(begins, [*(later.start() for later in begins[1:]), len(text)]):
        count = _ARGUMENTS.get(begin[1], 0)
        arguments = re.compile(rf"(?:\s*+{_OPTION}\s*+{_GROUP}){{{count}}}" + _OPTION * 3 * (begin[1] == "game"))
        start = found.end() if (found := arguments.match(text, begin.end())) else begin.end()
        if (end := text.find(f"\\end{{{begin[1]}}}", start, limit)) >= 0:
            spans.append((start, end))
    for start, end in spans:
        rows = []
        for stop, following in [*(found.span() for found in _ROW_END.finditer(text, start, end)), (end, end)]:
            last = start + len(text[start:stop].rstrip())
            line, counted = line + text.count("\n", counted, last), last
            rows.append((line, _latex_cells(text[start:stop])))
            start = following
        yield rows


def _latex_cells(row: str) -> list[str]:
    cells = []
    for cell in re.split(r"(?<!\\)&", row):
        span = int(found[1]) if (found := _SPAN.search(cell)) else 1
        cells += [latex_plain(_SPAN.sub("", cell)), *[""] * (span - 1)]
    return cells


def latex_plain(cell: str) -> str:
    def fraction(found: re.Match[str]) -> str:
        """The space keeps the mixed number 1 1/2 from becoming 11/2."""
        gap = " " * found.string[max(found.start() - 9, 0) : found.start()].rstrip("${} ")[-1:].isdigit()
        return f"{gap}{(found[1] or found[2] or '').strip()}/{(found[3] or found[4] or '').strip()}"

    def piece(found: re.Match[str]) -> str:
        return _LITERAL.get(found[0], "" if found[0][-1] in "!()${}" else " ")

    cell = _CORNER.sub(r"\1 \\textbackslash{} \2", _STYLE.sub("", _UNSEEN.sub("", cell)))
    cell = _formula_plain(cell) if declared() else cell
    cell = re.sub(r"\^\s*(?:\*|\\ast|\\star|\{(?:\*+|\\ast|\\star)\})", "*", _FRACTION.sub(fraction, cell))
    return trimmed(" ".join(_PIECE.sub(piece, cell).split()))


def _formula_plain(cell: str) -> str:
    """Braces vanish later, so those that group a formula become brackets. A declared name loses its backslash."""

    def command(found: re.Match[str]) -> str:
        spelt = (name for name in declared() if found[1] == name or found[1] == greek_command(name))
        return " * " if found[1] in ("cdot", "times") else next(spelt, found[0])

    def fraction(found: re.Match[str]) -> str:
        top, bottom = found[1] or found[2] or "", found[3] or found[4] or ""
        is_whole = not (found.string[: found.start()] + found.string[found.end() :]).strip("$- ")
        return found[0] if is_whole and f"{top}{bottom}".isdecimal() else f"(({top})/({bottom}))"

    cell = re.sub(r"\\([A-Za-z]++)", command, cell)
    cell = re.sub(r"_\{(\w++)\}", r"_\1", re.sub(r"\^\{(-?[0-9]++)\}", r"^\1 ", cell))
    for _ in range(3):  # fractions within fractions
        cell = _FRACTION.sub(fraction, cell)
    return re.sub(r"\{([^-+/*{},]*+[-+/*][^{},]++)\}", r"(\1)", cell)


def greek_command(letter: str) -> str | None:
    """LaTeX's name for a Greek letter."""
    found = re.fullmatch(
        r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, "") if len(letter) == 1 else ""
    )
    name = found[2].lower().replace("lamda", "lambda") if found else None
    return name.capitalize() if found and name and found[1] == "CAPITAL" else name


def markdown_cells(line: str) -> list[str]:
    cells = re.split(r"(?<!\\)\|", line.strip())
    return [_markdown_plain(cell) for cell in cells[not cells[0] :]]


def _markdown_plain(cell: str) -> str:
    cell = re.sub(r"(?<!\\)\$([^$]++)\$", lambda found: latex_plain(found[1]), cell)
    cell = re.sub(r"(?<!\\)</?(?:b|i|u|em|strong|ins|mark)>|&nbsp;", "", cell)
    for _ in range(2):  # bold within italics
        cell = re.sub(r"(?<![\\\w])(\*\*|__|[*_`])(?=[^\s*,;)])(.{1,200}?)(?<![\\\s])\1(?!\w)", r"\2", cell)
    return trimmed(re.sub(r"\\([!-/:-@\[-`{-~])", r"\1", cell))


def tabular(columns: str, rows: Sequence[Sequence[str]]) -> str:
    """A LaTeX table that needs no package, with a rule under its first row."""
    header, *body = (f"  {' & '.join(row)} \\\\" for row in rows)
    return "\n".join([f"\\begin{{tabular}}{{{columns}}}", f"{header} \\hline", *body, "\\end{tabular}"])


def latex_name(name: str) -> str:
    """Text that LaTeX prints as it stands. After a line's end, a first `[` or `*` would be taken for an argument."""
    text = "".join(_SPELT.get(letter, letter if letter.isprintable() else " ") for letter in name)
    return "{}" * (text[:1] in ("[", "*")) + re.sub("-(?=-)", "-{}", text)


def latex_rational(value: fmpq) -> str:
    """A decimal where a person would write one, and otherwise a fraction."""
    if isinstance(value, Formula):  # with every sign of multiplication, so that it can be read back
        text = re.sub(r"\*\*([0-9]+)", r"^{\1}", str(value)).replace("*", r" \cdot ")
        return re.sub(r"[^\x00-\x7f]", lambda m: f"\\{name} " if (name := greek_command(m[0])) else m[0], text)
    if value.q == 1 or (value.q > 9 and "/" not in cell_text(value) and len(cell_text(value)) <= len(str(value)) + 1):
        return cell_text(value)
    return f"{'-' * (value < 0)}\\frac{{{abs(value.p)}}}{{{value.q}}}"
