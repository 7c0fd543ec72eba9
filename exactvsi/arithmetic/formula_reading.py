"""Formulas from text, which is parsed and never evaluated, and from SymPy. Only declared letters are symbols."""

import keyword
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from exactvsi import limits
from exactvsi.arithmetic.algebraic import Algebraic
from exactvsi.arithmetic.formulas import DISCOUNT, Formula
from exactvsi.arithmetic.numbers import DECIMAL, Expression, number, rational
from exactvsi.errors import InputError, quoted, unknown, within

NAME = re.compile(r"[^\W\d]\w*+")
_RESERVED = ("sqrt", "CRootOf", "Integer")  # SymPy's parser needs the last
_TOKEN = re.compile(rf"{DECIMAL}|\*\*|{NAME.pattern}|\S")
_SIGNS = str.maketrans("\N{MULTIPLICATION SIGN}\N{MIDDLE DOT}\N{DOT OPERATOR}", "***")
_declared: ContextVar[tuple[str, ...]] = ContextVar("declared", default=())


def parameter_names(given: object) -> tuple[str, ...]:
    """From a list, or from text such as `T, R, P, S`."""
    names: Any = re.findall(r"[^\s,;]+", given) if isinstance(given, str) else given
    if not isinstance(names, list | tuple):
        raise InputError(f"expected a list of names, found {quoted(given)}")
    if len(names) - (DISCOUNT in names) > limits.PARAMETERS:
        raise InputError(f"there are more parameters than the limit of {limits.PARAMETERS}")
    names = [name.name if getattr(name, "is_Symbol", False) else name for name in names]
    for position, name in enumerate(names):
        if not (isinstance(name, str) and NAME.fullmatch(name) and name.isidentifier() and len(name) <= 60):
            raise InputError(f"a parameter's name is a letter and then letters, digits or _, not {quoted(name)}")
        if keyword.iskeyword(name) or name in _RESERVED or unicodedata.normalize("NFKC", name) != name:
            raise InputError(f"SymPy could not read a formula with the name {quoted(name)}; spell it another way")
        if name in names[:position]:
            raise InputError(f"the parameter {quoted(name)} is repeated")
    return tuple(names)


@contextmanager
def declaring(names: Iterable[str]) -> Iterator[None]:
    """Within this, text may hold these symbols too. With any of them comes `discount`."""
    known = (*_declared.get(), *names)
    token = _declared.set(tuple(dict.fromkeys((*known, DISCOUNT))) if known else ())
    try:
        yield
    finally:
        _declared.reset(token)


def declared() -> tuple[str, ...]:
    return _declared.get()


def figure(value: object) -> Any:
    """An exact number, or a formula in the declared symbols. A SymPy expression declares its own.

    >>> with declaring(["T", "R"]):
    ...     figure("(T^2 - R^2) / (2*T + 2*R)"), figure("T/T")
    ((T - R)/2, 1)
    """
    if isinstance(value, str):
        names = _declared.get()
        return _Reader(value, names).read() if names and NAME.search(value) else number(value)
    if isinstance(value, Formula):
        return value
    if symbols := getattr(value, "free_symbols", None):
        return _Reader(str(value), parameter_names(sorted(map(str, symbols)))).read()
    return number(value)


def quantity(value: object) -> Any:
    """Like `figure`, where a number must be rational."""
    found = figure(value)
    return rational(found) if isinstance(found, Algebraic) else found


def assigned_texts(texts: Iterable[object]) -> dict[str, str]:
    """What texts such as `T=5,R=3` give to each name."""
    found = {}
    for part in filter(str.strip, (part for text in texts for part in re.split("[,;]", str(text)))):
        name, sign, value = map(str.strip, part.partition("="))
        if not sign:
            raise InputError(f"expected NAME=NUMBER, found {quoted(name)}")
        if name in found:
            raise InputError(f"{quoted(name)} is given twice")
        found[name] = value
    return found


def assignments(given: object, known: Iterable[str]) -> dict[str, Any]:
    """Rational values by symbol, from a mapping or from text such as `T=5,R=3`."""
    found, names = {}, list(known)
    for key, value in (given if isinstance(given, Mapping) else assigned_texts([given])).items():
        if (name := str(key)) not in names:
            raise unknown("parameter", name, names)
        with within(name):
            found[name] = rational(value)
    return found


def spells_formula(text: str) -> bool:
    """Whether the text is made of declared symbols, numbers and signs, with at least one symbol."""
    names = [token for token in _TOKEN.findall(text) if NAME.match(token)] if _declared.get() else []
    plain = re.fullmatch(r"[-+*/^().\w\s\N{MINUS SIGN}\N{EN DASH}]+", text.translate(_SIGNS)) if names else None
    is_list = re.search(r"[\w)]\s+[\w(]", text) or text.count("(") != text.count(")")
    return bool(plain and not is_list and set(names) <= set(_declared.get()))


class _Reader(Expression):
    token = _TOKEN

    def __init__(self, text: str, names: tuple[str, ...]) -> None:
        super().__init__(text.translate(_SIGNS))
        self.names, self.work = names, 0

    def unreadable(self) -> InputError:
        return InputError(f"{quoted(self.text)} is not a formula; write it with + - * / ^ and brackets, like 2*(a - 1)")

    def atom(self) -> Any:
        name = self.tokens[-1]
        if self.in_polynomial or name in _RESERVED[:2] or not NAME.match(name):
            return super().atom()
        if name not in self.names:
            raise unknown("parameter", name, self.names)
        return Formula.symbol(self.tokens.pop())

    def combine(self, left: Any, operator: str, right: Any) -> Any:
        if not isinstance(left, Formula) and not isinstance(right, Formula):
            return super().combine(left, operator, right)
        if isinstance(left, Algebraic) or isinstance(right, Algebraic):
            raise InputError(f"in {quoted(self.text)}, a formula's coefficients must be rational")
        right = 1 / right if operator == "/" else -right if operator == "-" else right
        value = left + right if operator in "+-" else left * right
        self.work += getattr(value, "size", 1)
        if self.work > limits.FORMULA_WORK or value.height_bits() > self.most_bits:
            raise InputError(f"{quoted(self.text)} works out far longer than it is written")
        return value
