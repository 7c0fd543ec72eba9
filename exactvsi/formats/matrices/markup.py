"""Names and numbers written as LaTeX, in forms that `latex.py` reads back."""

import re
from collections.abc import Sequence

from flint import fmpq

from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.symbol_names import GREEK, NAME, undecorated
from exactvsi.formats.matrices.lettering import latex_letter
from exactvsi.formats.sheets import cell_text

_SPELT = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
}
_COMMANDS = {letter: name for name, letter in GREEK.items() if not name.startswith("var")}


def tabular(columns: str, rows: Sequence[Sequence[str]]) -> str:
    """A LaTeX table that needs no package, with a rule under its first row."""
    header, *body = (f"  {' & '.join(row)} \\\\" for row in rows)
    return "\n".join([f"\\begin{{tabular}}{{{columns}}}", f"{header} \\hline", *body, "\\end{tabular}"])


def latex_name(name: str) -> str:
    """Text that LaTeX prints as it stands. After a line's end, a first `[` or `*` would be taken for an argument."""
    text = "".join(_SPELT.get(letter, latex_letter(letter) if letter.isprintable() else " ") for letter in name)
    return "{}" * (text[:1] in ("[", "*")) + re.sub("-(?=-)|[!?`](?=`)|'(?=')", r"\g<0>{}", text)


def latex_symbol(name: str) -> str:
    r"""A parameter in mathematics.

    >>> print(latex_symbol("delta_H"), latex_symbol("v_1_bar"), latex_symbol("cost_star"))
    \delta_{H} \bar{v}_{1} \mathit{cost}^{*}
    """
    stem, marks = undecorated(name)
    found = re.fullmatch(r"([^\W\d_]+)(?:_([A-Za-z0-9]+))?", stem)
    letter = str(_COMMANDS.get(found[1], found[1])) if found else ""
    if not found or not (letter in GREEK or (len(letter) == 1 and letter.isascii())):
        return marks.replace("@", rf"\{'mathit' if stem.isascii() else 'textit'}{{{latex_name(stem)}}}")
    accented, sign, raised = marks.replace("@", "\\" * (letter in GREEK) + letter).partition("^")
    return accented + f"_{{{found[2]}}}" * bool(found[2]) + sign + raised


def latex_rational(value: fmpq) -> str:
    """A decimal where a person would write one, and otherwise a fraction."""
    if isinstance(value, Formula):
        text = re.sub(r"\*\*([0-9]+)", r"^{\1}", str(value)).replace("*", " @ ")
        return single_superscripts(NAME.sub(lambda name: latex_symbol(name[0]), text)).replace("@", r"\cdot")
    if value.q == 1 or (value.q > 9 and "/" not in cell_text(value) and len(cell_text(value)) <= len(str(value)) + 1):
        return cell_text(value)
    return f"{'-' * (value < 0)}\\frac{{{abs(value.p)}}}{{{value.q}}}"


def single_superscripts(text: str) -> str:
    """TeX allows one superscript, so a starred letter with a power needs brackets."""
    return re.sub(r"([^\s()/+-]+\^\{[^{}]*\})(?=\^)", r"(\1)", text)
