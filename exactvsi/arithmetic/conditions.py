"""Conditions on symbols, each a formula compared with 0. With one symbol, root isolation decides them exactly."""

import operator
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from exactvsi.arithmetic.extensions import declaring, substituted
from exactvsi.arithmetic.figures import quantity
from exactvsi.arithmetic.formula_reading import parameter_names
from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.intervals import Interval, where, zeros
from exactvsi.arithmetic.notation import spelt_out
from exactvsi.arithmetic.numbers import ZERO
from exactvsi.errors import InputError, quoted

_TESTS = {">=": operator.ge, ">": operator.gt, "==": operator.eq, "!=": operator.ne}
RELATIONS = tuple(_TESTS)
_RELATION = re.compile("([<>!=]=|[<>=])")


class Condition(NamedTuple):
    """`formula relation 0`, where the relation is `>=`, `>`, `==` or `!=`. It is false at a pole."""

    formula: Any
    relation: str

    def holds_at(self, values: Mapping[str, Any]) -> bool:
        try:
            return bool(_TESTS[self.relation](substituted(self.formula, values), 0))
        except ZeroDivisionError:
            return False

    def __str__(self) -> str:
        return f"{self.formula} {self.relation} 0"


def solution_set(conditions: Iterable[Condition], symbol: str) -> list[Interval]:
    """The values of the one symbol at which all the conditions hold. A sign changes only at a zero or a pole."""
    listed = list(dict.fromkeys(conditions))
    parts = (part for formula, _ in listed if isinstance(formula, Formula) for part in formula.univariate())
    points = [point for part in parts for point in zeros(part)]
    return where(points, lambda x: all(condition.holds_at({symbol: x}) for condition in listed))


def read_conditions(given: Any) -> Iterator[Condition]:
    """From chains such as `0 < a <= b`, which commas or `and` may join; from SymPy's relations; or from a list."""
    if isinstance(given, Condition):
        yield given
    elif isinstance(given, list | tuple) or type(given).__name__ == "And":
        for part in getattr(given, "args", given):
            yield from read_conditions(part)
    elif type(given).__name__ in ("BooleanTrue", "BooleanFalse"):  # SymPy has decided it from its own assumptions
        yield Condition(ZERO, "==" if given else "!=")
    elif getattr(given, "is_Relational", False):
        with declaring(parameter_names(sorted(map(str, given.free_symbols)))):
            found = list(_chain(f"{given.lhs} {given.rel_op} {given.rhs}"))
        yield from found
    elif isinstance(given, str):
        if grouped := re.search(r"(?<![\w.])[0-9]{1,3},[0-9]{3}(?![0-9])", given):
            raise InputError(
                f"{quoted(grouped[0])} may be one number or end a relation; drop the comma, or add a space"
            )
        for chain in re.split(r"[,;&]|\band\b", spelt_out(given)):
            yield from _chain(chain)
    else:
        raise InputError(f"expected a relation such as 'T > R', found {quoted(given)}")


def _chain(text: str) -> Iterator[Condition]:
    parts = _RELATION.split(text)
    if len(parts) < 3 or not all(part.strip() for part in parts):
        raise InputError(f"expected a relation such as 'T > R' or '0 < p <= 1/2', found {quoted(text.strip())}")
    for (left, right), spelt in zip(pairwise(quantity(side.strip()) for side in parts[::2]), parts[1::2]):
        relation = "==" if spelt == "=" else spelt
        yield Condition(right - left if "<" in relation else left - right, relation.replace("<", ">"))
