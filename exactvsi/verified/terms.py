"""Terms of the Coq checker's types, as words for the extracted program or as Coq source."""

from collections.abc import Iterable, Mapping
from typing import Any

from flint import fmpq

from exactvsi.arithmetic.algebraic import Algebraic
from exactvsi.arithmetic.numbers import ZERO, Number
from exactvsi.errors import InputError


class NotCovered(Exception):
    """The proved checker has no rule for this. The message names what."""


class FieldGrew(Exception):
    """A number lies outside the field of those before it, so all must be written again in the larger one."""


class Words:
    """What `reading.ml` reads. Irrational numbers become polynomials in one `generator`."""

    def __init__(self) -> None:
        self.generator: Algebraic | None = None
        self.height = 0  # the most bits in a coefficient of an irrational number

    def nat(self, k: int) -> str:
        return str(k)

    def rational(self, q: fmpq) -> str:
        return str(q)

    def constant(self, q: fmpq) -> str:
        return str(q)

    def applied(self, name: str, *arguments: str) -> str:
        return " ".join((name, *arguments))

    def together(self, *parts: str) -> str:
        return " ".join(parts)

    def listed(self, items: Iterable[str]) -> str:
        found = list(items)
        return f"{len(found)} {' '.join(found)}" if found else "0"

    def lines(self, items: Iterable[str], titles: Iterable[str]) -> str:
        """A list whose items a reader should find by their titles."""
        return self.listed(items)

    def sparse(self, entries: Mapping[int, Any]) -> str:
        """Numbers by index. Most of a large certificate passes through here."""
        pairs = [f"{k} {x if isinstance(x, fmpq) else self.number(x)}" for k, x in entries.items()]
        return f"{len(pairs)} {' '.join(pairs)}" if pairs else "0"

    def keyed(self, pairs: Iterable[tuple[int, str]]) -> str:
        return self.listed([f"{k} {item}" for k, item in pairs])

    def indices(self, entries: Mapping[int, int]) -> str:
        return self.keyed((k, self.nat(index)) for k, index in entries.items())

    def flag(self, truth: bool) -> str:
        return "true" if truth else "false"

    def optional(self, item: str | None) -> str:
        return "None" if item is None else self.applied("Some", item)

    def number(self, x: Number) -> str:
        return self.polynomial(self._coefficients(x)) if isinstance(x, Algebraic) else self.constant(x)

    def polynomial(self, coefficients: list[fmpq]) -> str:
        term = self.constant(coefficients[-1])
        for coefficient in reversed(coefficients[:-1]):
            term = self.applied("Poly", self.rational(coefficient), term)
        return term

    def root(self, bits: int) -> str:
        """The generator's polynomial, and an interval round it that is 2**-bits wide."""
        if self.generator is None:
            return self.applied("Root", self.constant(ZERO), self.rational(ZERO), self.rational(ZERO))
        step = fmpq(1, 2**bits)
        low = step * (self.generator / step).floor()
        modulus = self.polynomial(self.generator.field.modulus.coeffs())
        return self.applied("Root", modulus, self.rational(low), self.rational(low + step))

    def _coefficients(self, x: Algebraic) -> list[fmpq]:
        if self.generator is None:
            self.generator = _generator(x)
        elif x.field is not self.generator.field:
            try:
                field, _, polynomial = self.generator._with(x)
            except InputError:
                raise NotCovered("numbers that together need too large a field") from None
            x = Algebraic(field, polynomial)
            if field is not self.generator.field:
                self.generator = _generator(x)
                raise FieldGrew
        coefficients: list[fmpq] = x.polynomial.coeffs()
        self.height = max(self.height, *(c.height_bits() for c in coefficients))
        return coefficients


def _generator(x: Algebraic) -> Algebraic:
    return Algebraic(x.field, type(x.polynomial)([0, 1]))


class Gallina(Words):
    """What `coqc` reads."""

    def nat(self, k: int) -> str:
        return str(k) if k < 100 else f"(Z.to_nat {k})"  # a numeral is a term as deep as its value

    def rational(self, q: fmpq) -> str:
        return f"({q.p} # {q.q})"

    def constant(self, q: fmpq) -> str:
        return f"(Rat {self.rational(q)})"

    def applied(self, name: str, *arguments: str) -> str:
        return f"({name} {' '.join(arguments)})" if arguments else name

    def together(self, *parts: str) -> str:
        return f"({', '.join(parts)})"

    def listed(self, items: Iterable[str]) -> str:
        return f"[{'; '.join(items)}]"

    def lines(self, items: Iterable[str], titles: Iterable[str]) -> str:
        rows = (f"\n{comment(title)} {item}".replace("\n", "\n  ") for item, title in zip(items, titles, strict=True))
        return f"[{';'.join(rows)}]"

    def sparse(self, entries: Mapping[int, Any]) -> str:
        return self.keyed((k, self.number(x)) for k, x in entries.items())

    def keyed(self, pairs: Iterable[tuple[int, str]]) -> str:
        return self.listed(self.together(self.nat(k), item) for k, item in pairs)


def comment(text: str) -> str:
    """Coq ends a comment at `*)`, and reads quotes within it. So those, and all that cannot be seen, are escaped."""
    safe = (c if c.isprintable() and c not in '*"\\' else f"\\u{{{ord(c):x}}}" for c in text)
    return f"(* {''.join(safe)} *)"
