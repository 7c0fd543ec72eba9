"""Expressions that carry their own value, so that no displayed relation can be false."""

import operator
import re
from collections.abc import Iterable
from itertools import pairwise
from math import prod
from typing import Any, NamedTuple

from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.presentation.mathematics import RELATIONS, exact_math
from exactvsi.presentation.pages import math

LONGEST_NUMBER, LONGEST_FORMULA = 24, 600  # in digits, and in characters of TeX
_TESTS = {">=": operator.ge, ">": operator.gt, "<=": operator.le, "<": operator.lt}


class Unwritable(Exception):
    """A part of the proof cannot be written out for a reader. The message completes "This part is not written out"."""


class Spelt(NamedTuple):
    tex: str
    value: Any


def figure(value: Any) -> Spelt:
    tex = exact_math(value)
    if len(tex) > LONGEST_FORMULA or re.search(f"[0-9]{{{LONGEST_NUMBER + 1}}}", tex):
        raise Unwritable("because its numbers or formulas are too long")
    return Spelt(tex, value)


def _is_sum(tex: str) -> bool:
    while (outer := re.sub(r"\([^(){}]*\)|\{[^(){}]*\}", "x", tex)) != tex:
        tex = outer
    return " + " in tex or " - " in tex


def total(terms: Iterable[Spelt]) -> Spelt:
    kept = [term for term in terms if term.tex != "0"]
    tex = "".join(f" - {term.tex[1:]}" if term.tex[0] == "-" else f" + {term.tex}" for term in kept[1:])
    return Spelt(kept[0].tex + tex, sum((term.value for term in kept), ZERO)) if kept else Spelt("0", ZERO)


def difference(first: Spelt, second: Spelt) -> Spelt:
    taken = f"({second.tex})" if second.tex[0] == "-" or _is_sum(second.tex) else second.tex
    return Spelt(f"{first.tex} - {taken}", first.value - second.value)


def times(*factors: Spelt) -> Spelt:
    if any(factor.tex == "0" for factor in factors):
        return Spelt("0", ZERO)
    value, kept = prod((factor.value for factor in factors), start=ONE), [f.tex for f in factors if f.tex != "1"]
    if len(kept) <= 1:
        return Spelt(kept[0] if kept else "1", value)
    tex = ""
    for factor in kept:
        if _is_sum(factor) or (tex and factor[0] == "-"):
            tex += f"({factor})"
        elif not tex or tex == "-":
            tex += "-" if factor == "-1" else factor
        else:
            tex += (r" \cdot " if re.match(r"[0-9]|\\frac", factor) else " ") + factor
    return Spelt(tex, value)


def weighted(terms: Iterable[tuple[Any, Spelt]]) -> Spelt:
    return total(times(figure(weight), term) for weight, term in terms)


def greatest(terms: Iterable[Spelt]) -> Spelt:
    own = list(dict.fromkeys(terms))
    return own[0] if len(own) == 1 else Spelt(rf"\max({', '.join(t.tex for t in own)})", max(t.value for t in own))


def chain(*parts: Spelt | str) -> str:
    """Terms with a relation between each two. A term that only repeats the one before is left out."""
    terms = [part for part in parts if isinstance(part, Spelt)]
    relations = [part for part in parts if isinstance(part, str)]
    for (left, right), relation in zip(pairwise(terms), relations):
        if not (left.value == right.value if relation == "=" else _TESTS[relation](left.value, right.value)):
            raise ArithmeticError(f"a written proof was about to say {left.tex} {relation} {right.tex}")
    return unchecked(*parts)


def unchecked(*parts: Spelt | str) -> str:
    """For a relation that the caller has shown in another way."""
    first, *rest = (part.tex if isinstance(part, Spelt) else part for part in parts)
    kept = [first]
    for relation, tex in zip(rest[::2], rest[1::2]):
        kept += [] if relation == "=" and tex == kept[-1] else [RELATIONS.get(relation, relation), tex]
    return math(" ".join(kept))


def evaluated(term: Spelt) -> tuple[Spelt | str, ...]:
    return term, "=", figure(term.value)
