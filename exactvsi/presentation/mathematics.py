"""Exact numbers in TeX's notation, for papers and notebooks alike. Only commands of plain LaTeX are used."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from flint import fmpq

from exactvsi.arithmetic.algebraic import Algebraic
from exactvsi.arithmetic.extensions import DISCOUNT
from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.numbers import Number, decimal, exact_text
from exactvsi.arithmetic.symbol_names import NAME
from exactvsi.checker.wording import Figures
from exactvsi.formats.matrices.markup import latex_rational, latex_symbol, single_superscripts
from exactvsi.model.game import Game
from exactvsi.presentation.pages import in_full, math
from exactvsi.presentation.words import LONGEST_ALGEBRAIC, LONGEST_FRACTION, nearest

RELATIONS = {">=": r"\geq", "<=": r"\leq", "==": "=", "!=": r"\neq"}
_factor: ContextVar[str] = ContextVar("factor")  # the discount factor of the game that is being written about


def exact_math(value: Number | Formula) -> str:
    """The number itself. The real roots of a polynomial are counted upwards from 1.

    >>> from exactvsi import number
    >>> print(exact_math(number("1 - 2*sqrt(33)/3")), exact_math(number("CRootOf(x**3 - x - 1, 0)")))
    1 - \\frac{2\\sqrt{33}}{3} \\mathrm{root}_{1}(x^{3} - x - 1)
    """
    if isinstance(value, fmpq):
        return latex_rational(value)
    if isinstance(value, Formula):
        return _formula_math(value)
    text = re.sub(r"\*\*([0-9]+)", r"^{\1}", exact_text(value)).replace("*", "")
    text = re.sub(r"sqrt\(([0-9]+)\)", r"\\sqrt{\1}", text)
    text = re.sub(
        r"CRootOf\(([^,]+), ([0-9]+)\)", lambda root: rf"\mathrm{{root}}_{{{int(root[2]) + 1}}}({root[1]})", text
    )
    return re.sub(
        r"([0-9]*(?:\\sqrt\{[0-9]+\}|\\mathrm\S+\([^)]+\)(?:\^\{[0-9]+\})?)|[0-9]+)/([0-9]+)", r"\\frac{\1}{\2}", text
    )


def _formula_math(formula: Formula) -> str:
    def written(text: str) -> str:
        text = re.sub(r"\*\*([0-9]+)", r"^{\1}", text).replace("*(", "(").replace("*", " ")
        return single_superscripts(NAME.sub(lambda name: symbol_math(name[0]), text))

    top, bottom = map(written, formula.texts())
    return rf"\frac{{{top}}}{{{bottom}}}" if bottom else top


def symbol_math(name: str) -> str:
    """The discount factor is delta. Within `lettering`, a parameter that would look the same is spelt out."""
    if name == DISCOUNT:
        return r"\delta"
    text = latex_symbol(re.sub(r"^([^\W\d_]+)([0-9]+)$", r"\1_\2", name))
    if text == r"\delta" and name != _factor.get(name):
        return r"\mathit{delta}"
    return latex_symbol(name) if "mathit" in text else text


@contextmanager
def lettering(game: Game | None) -> Iterator[None]:
    token = _factor.set(str(game.discount)) if game else None
    try:
        yield
    finally:
        if token:
            _factor.reset(token)


def chain_math(parts: Sequence[Any]) -> str:
    """Numbers and formulas, with a relation between each two."""
    return " ".join(RELATIONS.get(part, part) if isinstance(part, str) else exact_math(part) for part in parts)


def short_math(value: Number, *, up: bool | None = None) -> str:
    """Exact where that is short. Otherwise a bound is rounded in its safe direction, and the rest marked as near."""
    longest = LONGEST_ALGEBRAIC if isinstance(value, Algebraic) else LONGEST_FRACTION
    if isinstance(value, Formula) or len(exact_text(value)) <= longest:
        return exact_math(value)
    digits = nearest(value) if up is None else decimal(value, up=up)
    is_near = up is None and decimal(value, up=True, digits=6) != decimal(value, up=False, digits=6)
    return r"\approx " * is_near + re.sub(r"e\+?(-?[0-9]+)", r" \\times 10^{\1}", digits)


MARKED = Figures(
    in_full,
    lambda value: math(exact_math(value)),
    lambda value, up: math(short_math(value, up=up)),
    lambda parts: math(chain_math(parts)),
)
