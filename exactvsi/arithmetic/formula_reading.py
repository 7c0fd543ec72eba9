"""Formulas from text, which is parsed and never evaluated, and from SymPy. Only declared letters are symbols."""

import keyword
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from exactvsi import limits
from exactvsi.arithmetic.algebraic import Algebraic
from exactvsi.arithmetic.expressions import DECIMAL, Expression
from exactvsi.arithmetic.extensions import DISCOUNT, declared
from exactvsi.arithmetic.formulas import Formula, SympyName
from exactvsi.arithmetic.notation import spelt_out
from exactvsi.arithmetic.numbers import number, rational
from exactvsi.arithmetic.symbol_names import (
    ACCENTS,
    GREEK,
    LONGEST_NAME,
    NAME,
    SYMBOL,
    declared_as,
    name_of,
    products,
    written_name,
)
from exactvsi.errors import InputError, notify, quoted, unknown, within

_RESERVED = ("sqrt", "CRootOf", "Integer")  # SymPy's parser needs the last
_TOKEN = re.compile(rf"{DECIMAL}|\*\*|(?P<symbol>{SYMBOL})(?P<star>\*(?!\*))?|\\[A-Za-z]+|\S")
_EXPONENT = re.compile(r"(?<![\w.])([0-9]++\.?[0-9]*+|\.[0-9]++)([eE])([-+]?)([0-9]++)")
_AFTER_STAR = re.compile(r"(?P<ends>\s*+(?:$|[/)\]}^*])|\s++[-+]\s)|(?P<space>\s)|(?P<sign>[-+])|")
_LISTED = re.compile(rf"(?:\\(?:{'|'.join(ACCENTS)}) +|\{{[^{{}}]*+\}}|[^\s,;])++")


def parameter_names(given: object) -> tuple[str, ...]:
    """From a list, or from text such as `T, R, P, S`."""
    names: Any = _LISTED.findall(given) if isinstance(given, str) else given
    if not isinstance(names, list | tuple):
        raise InputError(f"expected a list of names, found {quoted(given)}")
    if len(names) - (DISCOUNT in names) > limits.PARAMETERS:
        raise InputError(f"there are more parameters than the limit of {limits.PARAMETERS}")
    symbols = [name if getattr(name, "is_Symbol", False) else None for name in names]
    names = [name.name if getattr(name, "is_Symbol", False) else name for name in names]
    for name in names:
        if isinstance(name, str) and name.endswith("*") and name[:-1] in names:
            notify(
                f"both {name[:-1]} and {name} are parameters, so {name}2 is a product; write {name[:-1]}^* for {name}"
            )
    names = [written_name(name) if isinstance(name, str) else name for name in names]
    names = [GREEK[name] if name == "lambda" else name for name in names]  # a keyword, which SymPy could not read
    for position, name in enumerate(names):
        if not (isinstance(name, str) and NAME.fullmatch(name) and name.isidentifier() and len(name) <= LONGEST_NAME):
            raise InputError(f"a parameter's name is a letter and then letters, digits or _, not {quoted(name)}")
        if keyword.iskeyword(name) or name in _RESERVED or unicodedata.normalize("NFKC", name) != name:
            raise InputError(f"SymPy could not read a formula with the name {quoted(name)}; spell it another way")
        if name in names[:position]:
            raise InputError(f"the parameter {quoted(name)} is repeated")
    return tuple(name if symbol is None else SympyName.of(name, symbol) for name, symbol in zip(names, symbols))


def read_formula(value: object) -> Any:
    """From text with the declared symbols, or from a SymPy expression, which declares its own."""
    if isinstance(value, str):
        return _Reader(value, declared()).read() if NAME.search(value) else number(value)
    found = _Reader(str(value), parameter_names(sorted(map(str, getattr(value, "free_symbols", ()))))).read()
    return found.in_sympy_symbols(sympy_symbols_in(value)) if isinstance(found, Formula) else found


def sympy_symbols_in(given: object) -> dict[str, Any]:
    """By name, those of an expression or a relation, or of a list of them."""
    if isinstance(given, list | tuple):
        return {name: symbol for part in given for name, symbol in sympy_symbols_in(part).items()}
    return {str(parameter_names([symbol])[0]): symbol for symbol in getattr(given, "free_symbols", ())}


def assigned_texts(texts: Iterable[object]) -> dict[str, str]:
    """What texts such as `T=5,R=3` give to each name."""
    found = {}
    for part in filter(str.strip, (part for text in texts for part in re.split(r"(?<!\\)[,;]", str(text)))):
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
        if (name := declared_as(written_name(str(key)), names)) is None:
            raise unknown("parameter", str(key), names)
        if name in found:
            raise InputError(f"{quoted(name)} is given twice")
        with within(name):
            found[name] = rational(value)
    return found


def letters_in(text: str) -> tuple[list[str], list[str]] | None:
    """A formula's declared symbols and its others, or None if the text is no formula whatever is declared."""
    try:
        reader = _Reader(text, declared())
    except InputError:
        return None
    with suppress(InputError):  # whoever asks for the value will meet it
        reader.value()
    return None if reader.is_unparsed else (reader.known, reader.strange)


def how_to_declare(names: Sequence[str]) -> str:
    listed = ", ".join(name[:LONGEST_NAME] for name in names[: limits.PARAMETERS + 1])
    verb = "are parameters" if len(names) > 1 else "is a parameter"
    return f"if {listed} {verb}, say so in the file or with --parameters {listed.replace(' ', '')}"


def exponent_or_product(text: str, names: Sequence[str]) -> tuple[str, str] | None:
    """The two readings of a number such as `2e-1`, if its letter is a symbol too."""
    for found in _EXPONENT.finditer(spelt_out(text)) if any(name[0] in "eE" for name in names) else ():
        factor, letter, sign, digits = found.groups()
        if (letter if sign else letter + digits) in names:
            return f"{factor}*10^{sign}{digits}", f"{factor}*{letter}{f' {sign} ' if sign else ''}{digits}"
    return None


class _Symbol(str):
    """A token that names a symbol, declared or not."""


class _Reader(Expression):
    wanted = "a formula; write it with + - * / ^ and brackets, like 2*(a - 1)"

    def __init__(self, text: str, names: tuple[str, ...]) -> None:
        self.names, self.work = names, 0
        self.known: list[str] = []
        self.strange: list[str] = []
        self.doubt: InputError | None = None
        self.stars: list[str] = []  # the letters that have a star and then a sign after them
        super().__init__(text)
        for name in self.stars[:1]:
            self.remarks.append(
                f"in {quoted(text)}, the star after {name} was read as times, and not as a mark or as italics"
            )
        if readings := exponent_or_product(text, names):
            self.remarks.append(f"in {quoted(text)}, {readings[0]} was read, and not {readings[1]}")

    def cut(self, text: str) -> list[str]:
        tokens: list[str] = []
        in_root = False  # whose polynomial is in its own x
        for found in islice(_TOKEN.finditer(text), limits.EXPRESSION_TOKENS):
            in_root = found[0] == "CRootOf" or (in_root and found[0] != ",")
            if not (symbol := found["symbol"]) or symbol in _RESERVED[:2] or in_root:
                tokens += [symbol, *found["star"]] if found["star"] else [found[0]]
                continue
            name = name_of(symbol)
            is_starred = bool(found["star"]) and self.is_starred(name, text, found.end())
            tokens += map(_Symbol, self.factors(name + "_star" * is_starred, is_word=symbol[0] != "\\"))
            tokens += ["*"] * (bool(found["star"]) and not is_starred)
        return tokens

    def ways(self, name: str, *, is_word: bool = True) -> list[tuple[str, ...]]:
        own = declared_as(name, self.names)
        return [(own,)] if own else products(name, self.names) if is_word and self.names else []

    def is_starred(self, name: str, text: str, position: int) -> bool:
        """Whether a `*` that touches a letter is its star. It multiplies if it can, and looks as if it does."""
        after = _AFTER_STAR.match(text, position)
        if after and after["ends"]:
            return True
        if after and after["sign"] and self.ways(name):
            self.stars.append(name)
        if not self.ways(f"{name}_star"):
            return False
        if after and after["space"] and self.ways(name):
            self.doubt = self.two_readings(f"{name}^* times what follows", f"{name} times what follows")
        return not self.ways(name)

    def factors(self, name: str, *, is_word: bool) -> Sequence[str]:
        if not (ways := self.ways(name, is_word=is_word)):
            self.strange.append(name)
            return [name]
        if len(ways) > 1:
            self.doubt = self.two_readings(*map("*".join, ways))
        self.known += ways[0]
        return ways[0]

    def read(self) -> Any:
        if self.strange:
            error = unknown("parameter", self.strange[0], self.names)
            raised = "a power must be a whole number, and " * ("_sup_" in self.strange[0])
            raise InputError(f"{error.cause}; {raised}{how_to_declare(list(dict.fromkeys(self.strange)))}")
        if self.doubt:
            raise self.doubt
        return super().read()

    def atom(self) -> Any:
        if not isinstance(self.tokens[-1], _Symbol):
            return super().atom()
        name = str(self.tokens.pop())
        if self.tokens[-1] == "(" and isinstance(self.tokens[-2], _Symbol) and self.tokens[-3] == ")":
            self.remarks.append(
                f"{name}({self.tokens[-2]}) was read as a product; for a function's value, use one symbol"
            )
        return Formula.symbol(name)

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
