"""Exact numbers in TeX's notation, for papers and notebooks alike. Only commands of plain LaTeX are used."""

import re

from flint import fmpq

from exactvsi.arithmetic.algebraic import Algebraic
from exactvsi.arithmetic.formula_reading import NAME
from exactvsi.arithmetic.formulas import DISCOUNT, Formula
from exactvsi.arithmetic.numbers import Number, decimal, exact_text
from exactvsi.formats.matrices.markup import greek_command, latex_name, latex_rational
from exactvsi.presentation.words import LONGEST_ALGEBRAIC, LONGEST_FRACTION, nearest

_GREEK = re.findall(
    r"\w+",
    "alpha beta delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi omega "
    "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega",
)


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
        text = NAME.sub(lambda name: symbol_math(name[0]), text)
        return re.sub(r"\*\*([0-9]+)", r"^{\1}", text).replace("*(", "(").replace("*", " ")

    top, bottom = map(written, formula.texts())
    return rf"\frac{{{top}}}{{{bottom}}}" if bottom else top


def symbol_math(name: str) -> str:
    """The discount factor is gamma, as in the paper; so a parameter with that name is spelt out."""
    if name == DISCOUNT:
        return r"\gamma"
    if found := re.fullmatch(r"([^\W\d_]+)(?:_([A-Za-z0-9]+)|([0-9]+))?", name):
        base, index = greek_command(found[1]) or found[1], found[2] or found[3]
        if base in _GREEK or (len(base) == 1 and base.isascii()):
            return "\\" * (base in _GREEK) + base + (f"_{{{index}}}" if index else "")
    return rf"\mathit{{{latex_name(greek_command(name) or name)}}}"


def short_math(value: Number, *, up: bool | None = None) -> str:
    """Exact where that is short. Otherwise a bound is rounded in its safe direction, and the rest marked as near."""
    longest = LONGEST_ALGEBRAIC if isinstance(value, Algebraic) else LONGEST_FRACTION
    if isinstance(value, Formula) or len(exact_text(value)) <= longest:
        return exact_math(value)
    digits = nearest(value) if up is None else decimal(value, up=up)
    is_near = up is None and decimal(value, up=True, digits=6) != decimal(value, up=False, digits=6)
    return r"\approx " * is_near + re.sub(r"e\+?(-?[0-9]+)", r" \\times 10^{\1}", digits)
