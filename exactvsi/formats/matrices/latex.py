r"""LaTeX's tables, parsed as TeX sees them: commands, groups and text. Nothing is expanded or evaluated.

A command is passed over only if it is listed here as decoration. Any other stays in its cell, where it is either part
of a formula, part of a name, or the cause of an error.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from exactvsi import limits
from exactvsi.arithmetic.symbol_names import SYMBOL
from exactvsi.errors import InputError, notify, quoted
from exactvsi.formats.matrices.cells import DECIMAL_COMMA, Marked
from exactvsi.formats.matrices.lettering import with_letters
from exactvsi.formats.sheets import SheetRow, trimmed


def _signatures(**by_signature: str) -> dict[str, str]:
    return {name: signature.strip("_") for signature, names in by_signature.items() for name in names.split()}


# Arguments are m for one in braces, o for an optional one in square brackets, and p for one in round brackets.
_BRACKETS = {"m": ("{", "}"), "o": ("[", "]"), "p": ("(", ")")}
_TEXT_TABLES = _signatures(
    om="tabular longtable tblr", omo="NiceTabular", mom="tabular* tabularx tabulary", mmooo="game game*"
)
_TABLES = _TEXT_TABLES | _signatures(
    om="array",
    _="matrix pmatrix bmatrix Bmatrix vmatrix Vmatrix smallmatrix",
    o="matrix* pmatrix* bmatrix*",
)
_PLAIN_TABLES = ("\\bordermatrix", "\\kbordermatrix")
_UNSEEN = _signatures(
    _="hline hdashline vline centering raggedright raggedleft arraybackslash noindent strut relax bfseries itshape"
    " bf it rm em sf boldmath displaystyle textstyle scriptstyle tiny scriptsize footnotesize small normalsize"
    " large Large left right big bigl bigr bigg biggl biggr Big Bigl Bigr endhead endfirsthead morecmidrules !",
    o="toprule midrule bottomrule addlinespace",
    m="cline cdashline hhline Xhline noalign label",
    opm="cmidrule",
    om="cellcolor rowcolor color arrayrulecolor",
    mmm="specialrule",
    omm="rule",
)
_STYLES = _signatures(  # the arguments before the one that is shown
    _="text textbf textit textrm textsf texttt textsc textnormal mathbf mathit mathrm mathsf emph boldsymbol bm boxed"
    " mbox fbox ensuremath num uline",
    o="makecell shortstack thead",
    om="textcolor colorbox rotatebox",
    omomo="multirow",
    mm="multicolumn",
)
_GAPS = _signatures(_=", ; : > quad qquad enspace hfill", m="phantom hphantom vphantom hspace hspace* vspace") | {
    " ": ""
}
_LETTERS = {
    **{f"\\{mark}": mark for mark in "&%$#_"},
    **{"\\textbackslash": "\\", "\\backslash": "\\", "\\textasciitilde": "~", "\\textasciicircum": "^"},
    **{"\\textless": "<", "\\textgreater": ">", "\\textbar": "|", "\\textminus": "-", "\\textendash": "-", "~": " "},
}
_ACCENTS = dict(zip("'`^\"~c", "\u0301\u0300\u0302\u0308\u0303\u0327"))
_FRACTIONS = ("\\frac", "\\dfrac", "\\tfrac", "\\sfrac", "\\nicefrac", "\\cfrac")
_GROUPING = (*_FRACTIONS, "^", "_", "\\sqrt", "\\bar", "\\hat", "\\tilde", "\\widehat", "\\widetilde", "\\dot")
_ROW_ENDS, _MATH_SHIFTS = ("\\\\", "\\\\*", "\\cr", "\\tabularnewline"), ("$", "\\(", "\\)")
_TOKEN = re.compile(
    r"\\(?:begin|end)\s*+\{[A-Za-z*]++\}|\\(?:\\|hspace)\*?|\\[A-Za-z]++|\\.|%[^\n]*+|[{}$&~^_\[\]()]|[^\\%{}$&~^_\[\]()]++",
    re.DOTALL,
)
_START = re.compile(rf"\\begin\s*+\{{(?:{'|'.join(map(re.escape, _TABLES))})\}}|\\k?bordermatrix")
_PERCENTAGE = re.compile(r"^[^%\n]*[0-9] ?%[^\n&\\]*+(?:&|\\\\)", re.MULTILINE)
_PRINTING_FORMAT = re.compile(r"[@!<>]\{[\s${]*+[-.,;/0-9][^{}]*+\}")
_LENGTH = re.compile(r"\[\s*+[-0-9. ]++(?:[a-z]{2}|\\[a-z]++)\s*+\]")
_FACTOR = re.compile(r"(?:^|=|\$|\\\[|\\begin\{\w++\*?\})([^=$]*?)(?:\\left.)?\s*+$", re.DOTALL)
_TRANSPOSED = re.compile(r"\s*+(?:\\right.)?\s*+(?:\^|'|[-+/]\s*+[\w\\]|\\cdot|\\times)")
_ALTERED = re.compile(
    r"(?:[-\d]\s*+[A-Za-z]\w*+|\^\s*+\{?\s*+(?:[Tt]|\\top|\\intercal|\\\w+\{T\})\s*+\}?|')\s*+&?=[^=]*+$"
)


class Tabular(NamedTuple):
    """`before` is the text between this table and the one before it."""

    rows: Sequence[SheetRow]
    before: Sequence[str]
    is_sgame: bool = False


def is_latex(text: str) -> bool:
    return "\\" in text and bool(_START.search(text) or re.search(r"&[^\n&]*\\\\", text))


def latex_tables(text: str) -> list[Tabular]:
    """The innermost tables, and last one with no rows, for the text after them. Bare rows are one table."""
    if found := _PERCENTAGE.search(text):
        notify(f"the % in {quoted(found[0])} starts a comment, as in LaTeX; for a percentage write \\%")
    tokens = [token for token in _TOKEN.findall(with_letters(text)) if token[0] != "%"]
    if "\\begin{document}" in tokens:  # the preamble only defines things
        start = tokens.index("\\begin{document}")
        tokens[:start] = ["\n" * "".join(tokens[:start]).count("\n") + " "]
    spans = _innermost(tokens)
    if not spans and not _START.search("".join(tokens)):
        return [Tabular(list(_rows(_Cursor(tokens), 1, is_math=False)), ())]
    tables, line, done = [], 1, 0
    for start, end in spans:
        before, name = "".join(tokens[done:start]), _environment(tokens[start])
        line += before.count("\n")
        if name not in _TEXT_TABLES:
            _remark_on_factors(before[-200:], "".join(tokens[end + 1 : end + 9]), line)
        cursor = _Cursor(tokens[start + 1 : end])
        arguments = cursor.arguments(_TABLES[name], braced=True) if name in _TABLES else [cursor.group()]
        if name in _TABLES and (found := _PRINTING_FORMAT.search("".join(cursor.tokens[: cursor.position]))):
            cause = f"the columns' format {quoted(found[0])} prints signs that the cells lack; write them in the cells"
            raise InputError(cause, f"line {line}")
        body = cursor if name in _TABLES else _Cursor(arguments[0] or [])
        first = line + "".join(cursor.tokens[: body.position]).count("\n")
        rows = list(_rows(body, first, is_math=name not in _TEXT_TABLES, is_sgame=name.startswith("game")))
        titles = _prose(tokens[done:start])
        tables.append(_sgame(rows, arguments, titles, line) if name.startswith("game") else Tabular(rows, titles))
        line, done = line + "".join(tokens[start : end + 1]).count("\n"), end + 1
    return [*tables, Tabular((), _prose(tokens[done:]))]


def _environment(token: str) -> str:
    return token.partition("{")[2][:-1]


def _innermost(tokens: Sequence[str]) -> list[tuple[int, int]]:
    """Where each table starts and ends. One with a single column, inside another, is only a cell of several lines."""
    spans: list[tuple[int, int]] = []
    opened: list[tuple[int, int]] = []
    for position, token in enumerate(tokens):
        if token[0] != "\\":
            continue
        if token in _PLAIN_TABLES and not (spans and position < spans[-1][1]):
            (cursor := _Cursor(tokens, position + 1)).group()
            spans.append((position, cursor.position))
        elif token.startswith("\\begin") and _environment(token) in _TABLES:
            opened.append((position, len(spans)))
            if len(opened) > limits.NESTING:
                raise InputError(f"tables are nested deeper than the limit of {limits.NESTING}")
        elif token.startswith("\\end") and _environment(token) in _TABLES:
            if not opened or _environment(tokens[opened[-1][0]]) != _environment(token):
                raise InputError(f"{quoted(token)} ends a table that did not begin")
            start, count = opened.pop()
            if len(spans) == count and not (opened and {"&", "\\>"}.isdisjoint(tokens[start:position])):
                spans.append((start, position))
    if opened:
        raise InputError(f"{quoted(tokens[opened[-1][0]])} has no end")
    return spans


def _remark_on_factors(before: str, after: str, line: int) -> None:
    found = _FACTOR.search(before.rpartition("\n\n")[2])
    factor = re.sub(r"\\(?:q?quad|[,; ]|text\{[^{}]*\})|[\s,&]", "", found[1]) if found else ""
    is_factor = re.fullmatch(r"(?:[-+*/(){}.\d]|\\[dt]?frac|\\cdot|\\times)+|\\?[A-Za-z]", factor)
    if is_factor or _TRANSPOSED.match(after) or _ALTERED.search(before):
        notify(
            f"line {line}: the mathematics beside the matrix, such as a factor or a transpose, was not applied to it"
        )


def _prose(tokens: Sequence[str]) -> list[str]:
    """The lines and captions outside the tables, one of which may say what a third agent plays."""
    text = "".join(tokens)
    pieces = re.split(r"\n|\\\\|\\(?:sub)?caption\*?|\\(?:begin|end)\{\w+\*?\}|\\q?quad|\\par\b|\\hfill|&", text)
    return [latex_plain(piece) for piece in pieces if len(piece) < 200 and piece.count("{") == piece.count("}")]


def _sgame(rows: list[SheetRow], arguments: Sequence[list[str] | None], titles: list[str], line: int) -> Tabular:
    """Its arguments are the numbers of rows and columns; then a label, or the agents and perhaps a label."""
    height, width = ("".join(tokens or ()).strip() for tokens in arguments[:2])
    options = [str(_cell(tokens, is_math=False)) for tokens in arguments[2:] if tokens is not None]
    rows = [row for row in rows if any(row.cells)]
    if (found := (str(len(rows) - 1), str(max((len(row.cells) for row in rows), default=1) - 1))) != (height, width):
        cause = f"the game is declared as {quoted(height)} by {quoted(width)}, but is {' by '.join(found)}"
        raise InputError(cause, f"line {line}")
    if len(options) > 1 and rows and not rows[0].cells[0] and any(options[:2]):
        rows[0] = SheetRow(rows[0].number, [f"{options[0] or 'Row'} \\ {options[1] or 'Col'}", *rows[0].cells[1:]])
    return Tabular(rows, [*titles, *options[-1:] * (len(options) % 2)], is_sgame=True)


class _Cursor:
    def __init__(self, tokens: Sequence[str], position: int = 0) -> None:
        self.tokens, self.position, self.rest = tokens, position, ""

    def next(self) -> str:
        """The next token, or nothing at the end."""
        if self.rest:
            token, self.rest = self.rest, ""
            return token
        self.position += 1
        return self.tokens[self.position - 1] if self.position <= len(self.tokens) else ""

    def opens(self, bracket: str) -> bool:
        ahead = self.tokens[self.position : self.position + 2]
        is_open = not self.rest.strip() and bracket in ahead and (ahead[0] == bracket or ahead[0].isspace())
        if is_open:
            self.position, self.rest = self.position + ahead.index(bracket) + 1, ""
        return is_open

    def until(self, closing: str) -> list[str]:
        inside, depth = list[str](), 0
        while (token := self.next()) != closing or depth:
            depth += (token == "{") - (token == "}")
            if depth > limits.NESTING:
                raise InputError(f"braces are nested deeper than the limit of {limits.NESTING}")
            if not token or depth < 0:
                raise InputError(f"a {closing!r} is missing after {quoted(''.join(inside[:20]))}")
            inside.append(token)
        return inside

    def group(self) -> list[str]:
        """An argument, which without braces is one character or command."""
        if self.opens("{"):
            return self.until("}")
        token = self.next().lstrip() or self.next()
        if token[:1] != "\\":
            token, self.rest = token[:1], token[1:]
        return [token] if token else []

    def arguments(self, signature: str, *, braced: bool = False) -> list[list[str] | None]:
        """If they must be `braced`, a table that lacks its columns' formats does not lose a character to them."""

        def argument(kind: str) -> list[str] | None:
            if kind == "m" and not braced:
                return self.group()
            opening, closing = _BRACKETS[kind]
            return self.until(closing) if self.opens(opening) else None

        return list(map(argument, signature))


def _rows(cursor: _Cursor, line: int, *, is_math: bool, is_sgame: bool = False) -> Iterator[SheetRow]:
    """Each row has the number of the line on which it ends."""
    tab = "\\>" if is_sgame and "&" not in cursor.tokens else "&"
    cells, cell, depth, last = list[str](), list[str](), 0, line
    while True:
        token = cursor.next()
        if not token or (not depth and (token == tab or token in _ROW_ENDS)):
            try:
                cells += [_cell(cell, is_math=is_math), *[""] * (_span(cell) - 1)]
            except InputError as error:
                raise InputError(error.cause, f"row {last}") from None
            cell = []
            if token == tab:
                last = line
                continue
            yield SheetRow(last, cells)
            if not token:
                return
            cells = []
            if found := _LENGTH.match("".join(cursor.tokens[cursor.position : cursor.position + 4]).lstrip(" ")):
                cursor.arguments("o")
                line += found[0].count("\n")
        else:
            cell.append(token)
            depth += (token == "{" or token.startswith("\\begin")) - (token == "}" or token[:5] == "\\end{")
            if not token.isspace():
                last = line + token.rstrip().count("\n")
            line += token.count("\n")


def _span(tokens: Sequence[str]) -> int:
    if "\\multicolumn" not in tokens:
        return 1
    count = "".join(_Cursor(tokens, tokens.index("\\multicolumn") + 1).group()).strip()
    if not re.fullmatch("[0-9]{1,3}", count):
        raise InputError(f"expected the number of columns after \\multicolumn, found {quoted(count)}")
    return int(count)


def latex_plain(text: str, *, is_math: bool = False) -> str:
    """What a piece of LaTeX shows. If it cannot be parsed, it stays as it is."""
    try:
        return _cell(_TOKEN.findall(re.sub(r"(?<!\\)%", r"\\%", with_letters(text))), is_math=is_math)
    except InputError:
        return text


def _cell(tokens: Sequence[str], *, is_math: bool) -> str:
    shown, formula = _Typesetter(is_math).set(tokens, 0)
    formula = trimmed(" ".join(formula.split()))
    return Marked.of(trimmed(" ".join(shown.split())), formula) if formula else ""


class _Typesetter:
    """Sets a cell twice: as the name that it shows, and as a formula, which keeps the braces that have a meaning."""

    def __init__(self, is_math: bool) -> None:
        self.is_math = is_math

    def set(self, tokens: Sequence[str], depth: int) -> tuple[str, str]:
        if depth > limits.NESTING:
            raise InputError(f"braces are nested deeper than the limit of {limits.NESTING}")
        cursor, shown, formula = _Cursor(tokens), list[str](), list[str]()
        while token := cursor.next():
            name, meaning = self.piece(token, cursor, depth + 1)
            is_mixed = token in _FRACTIONS and "".join(shown[-3:])[-1:].isdigit()
            shown.append(" " * is_mixed + name)
            formula.append(meaning)
        return "".join(shown), "".join(formula)

    def piece(self, token: str, cursor: _Cursor, depth: int) -> tuple[str, str]:
        if token in _MATH_SHIFTS:
            self.is_math = not self.is_math
            return "", ""
        if token == "{":
            return (
                (",", DECIMAL_COMMA)
                if (inside := cursor.until("}")) == [","]
                else self.unseen_group(inside, cursor, depth)
            )
        if token == "}":
            raise InputError("a '}' closes nothing")
        if token in _LETTERS:
            return _LETTERS[token], _LETTERS[token]
        if token in _GROUPING:
            return self.with_arguments(token, cursor, depth)
        if token[0] == "\\":
            return self.command(token, cursor, depth)
        return token, token if self.is_math else re.sub("(?<!-)--(?!-)", "-", token)  # TeX's dash

    def unseen_group(self, inside: Sequence[str], cursor: _Cursor, depth: int) -> tuple[str, str]:
        """Braces print nothing, so `a - {b - 1}` is a - b - 1. But a power of them may be meant for the whole."""
        shown, formula = self.set(inside, depth)
        if cursor.tokens[cursor.position : cursor.position + 1] == ["^"] and re.search(r"\w\s*[-+/]", formula):
            is_power = re.match(r"\{?[-0-9]", "".join(cursor.tokens[cursor.position + 1 : cursor.position + 3]))
            if is_power and not formula.rstrip().endswith(")"):
                raise InputError(
                    f"the power after {quoted(formula)} may be of the whole or of its last term; add brackets"
                )
        return shown, formula

    def with_arguments(self, token: str, cursor: _Cursor, depth: int) -> tuple[str, str]:
        if token in ("^", "_") and not cursor.opens("{"):
            return token, token
        if token in ("^", "_"):
            shown, formula = self.set(cursor.until("}"), depth)
            return token + shown, f"{token}{{{formula.strip()}}}"
        parts = [self.set(cursor.group(), depth) for _ in range(1 + (token in _FRACTIONS))]
        shown = "/".join(part[0].strip() for part in parts)
        return shown if token in _FRACTIONS else f"{token}{{{shown}}}", token + "".join(
            f"{{{p[1].strip()}}}" for p in parts
        )

    def command(self, token: str, cursor: _Cursor, depth: int) -> tuple[str, str]:
        name = token[1:].replace("\n", " ")
        if name in _UNSEEN or name in _GAPS:
            cursor.arguments(_UNSEEN.get(name) or _GAPS.get(name, ""))
            return (" ", " ") if name in _GAPS else ("", "")
        if name in _STYLES:
            cursor.arguments(_STYLES[name])
            return self.unseen_group(cursor.group(), cursor, depth)
        if name in ("underline", "overline"):
            shown, formula = self.unseen_group(cursor.group(), cursor, depth)
            has_meaning = name == "overline" or re.fullmatch(SYMBOL, formula.strip())
            return shown, f"{token}{{{formula.strip()}}}" if has_meaning else formula
        if name in ("diagbox", "backslashbox"):
            names = (self.set(tokens or (), depth)[0] for tokens in cursor.arguments("omm")[1:])
            return (corner := " \\ ".join(names)), corner
        if name in _ACCENTS and not self.is_math:
            letter = self.set(cursor.group(), depth)[0] + _ACCENTS[name]
            return letter, letter
        if token in _ROW_ENDS or (name.startswith(("begin", "end")) and _environment(token) in _TABLES):
            cursor.arguments(_TABLES[_environment(token)] if name.startswith("begin") else "")
            return " ", " \\\\ " if token in _ROW_ENDS else " "  # lines of a cell make a name, and never a number
        return token[1:] if name in "{}" else token, token + " " * name.isalpha()
