"""What follows from conditions on the symbols.

A goal follows if its negation contradicts them. In one symbol, root isolation decides that. In several, the certificate
gives an identity: a sum of products of the conditions and of squares that is 0, although it would have to be positive.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from math import prod
from typing import Any

from flint import fmpq

from exactvsi.arithmetic.conditions import Condition, solution_set
from exactvsi.arithmetic.extensions import symbols_of
from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.checker.frame import require
from exactvsi.checker.symbolic.claims import Contradiction
from exactvsi.errors import InvalidCertificate

Facts = frozenset[Condition]  # polynomials that are `>=`, `>` or `==` 0


@lru_cache(maxsize=2**14)
def signed_factors(formula: Any) -> tuple[fmpq, list[tuple[Formula, int]]]:
    """The sign of the constant, and the irreducible factors. Their powers are cut to 1 or 2, which keeps all signs."""
    constant, factors = formula.factors() if isinstance(formula, Formula) else (formula, [])
    shortened = [(factor, (2 - power % 2) * (1 if power > 0 else -1)) for factor, power in factors]
    return fmpq(int(constant > 0) - int(constant < 0)), shortened


def polynomial_of(formula: Any) -> Any:
    """A polynomial with the formula's sign wherever that has no pole."""
    sign, factors = signed_factors(formula)
    return prod((factor ** abs(power) for factor, power in factors), start=sign)


def facts_of(condition: Condition) -> Iterator[Condition]:
    """Together they say the same as the condition."""
    formula, relation = condition
    polynomial = polynomial_of(formula)
    for factor, power in signed_factors(formula)[1]:
        if power < 0 or relation == "!=":
            yield Condition(factor**2, ">")
    if relation == "==":
        yield from (Condition(polynomial, "=="), Condition(polynomial, ">="), Condition(-polynomial, ">="))
    elif relation != "!=":
        yield Condition(polynomial, relation)
    elif polynomial == 0:
        yield Condition(ZERO, ">")


def negation(goal: Condition) -> Condition:
    return Condition(-polynomial_of(goal.formula), {">=": ">", ">": ">="}[goal.relation])


class Contradictions:
    """Sets of facts that cannot all hold."""

    def __init__(self, proofs: Iterable[Contradiction] = ()) -> None:
        self.proofs: dict[Facts, Contradiction] = {}
        for position, proof in enumerate(proofs):
            try:
                self.add(proof)
            except InvalidCertificate as failure:
                raise InvalidCertificate(f"contradiction {position}: {failure}") from None

    def add(self, proof: Contradiction) -> None:
        total, is_positive, cited = ZERO, False, frozenset(fact for term in proof for fact in term.facts)
        for weight, facts, factor in proof:
            relations = {fact.relation for fact in facts}
            require(_keeps_sign(weight, ">=", cited), "a weight is not a positive number, nor shown to keep its sign")
            require("!=" not in relations, "a fact has no sign")
            require(all(map(_is_polynomial, (factor, *(fact.formula for fact in facts)))), "a term is no polynomial")
            total += prod((fact.formula for fact in facts), start=weight) * factor ** (1 if "==" in relations else 2)
            is_positive = is_positive or (
                relations <= {">"} and isinstance(factor, fmpq) and factor != 0 and _keeps_sign(weight, ">", cited)
            )
        require(total == 0, "its terms do not add up to 0")
        require(is_positive, "none of its terms is sure to be positive")
        self.proofs[cited] = proof

    def rule_out(self, facts: Facts) -> bool:
        return any(cited <= facts for cited in self.proofs)


def _keeps_sign(weight: object, relation: str, facts: Facts) -> bool:
    if not isinstance(weight, Formula):
        return isinstance(weight, fmpq) and weight > 0
    if len(weight.symbols) > 1 or not _is_polynomial(weight):
        return False
    own = (fact for fact in facts if symbols_of(fact.formula) == weight.symbols)
    return not solution_set((*own, negation(Condition(weight, relation))), *weight.symbols)


def _is_polynomial(value: object) -> bool:
    return isinstance(value, fmpq) or (isinstance(value, Formula) and value.quotient()[1] == 1)


class Region:
    """The values of the symbols that meet some conditions."""

    def __init__(self, conditions: Iterable[Condition], contradictions: Contradictions) -> None:
        self.conditions, self.contradictions = tuple(conditions), contradictions
        self.facts = frozenset(fact for condition in self.conditions for fact in facts_of(condition))
        self.symbols = symbols_of(*(fact.formula for fact in self.facts))
        self._implied: dict[Condition, bool] = {}

    def narrowed(self, conditions: Iterable[Condition]) -> "Region":
        return Region((*self.conditions, *conditions), self.contradictions)

    def implies(self, goal: Condition) -> bool:
        """Whether it is shown that a formula is `>` or `>=` 0 throughout the region, wherever it has no pole."""
        if goal not in self._implied:
            self._implied[goal] = self._implies(goal)
        return self._implied[goal]

    def _implies(self, goal: Condition) -> bool:
        polynomial, symbols = polynomial_of(goal.formula), symbols_of(goal.formula)
        if not symbols and goal.holds_at({}):
            return True
        if {Condition(polynomial, goal.relation), Condition(polynomial, ">")} & self.facts:
            return True
        facts = self.facts | {negation(goal)}
        if not all(isinstance(fact.formula, Formula) or fact.holds_at({}) for fact in facts):
            return True
        for symbol in symbols or self.symbols:
            if not solution_set((fact for fact in facts if symbols_of(fact.formula) == (symbol,)), symbol):
                return True
        if len({*symbols, *self.symbols}) <= 1:
            return False
        sign, factors = signed_factors(goal.formula)
        by_factors = goal.relation == ">=" and [power for _, power in factors] not in ([], [1])
        if by_factors and prod((self.sign(factor, ">=") for factor, power in factors if power % 2), start=sign) > 0:
            return True
        return self.contradictions.rule_out(facts)

    def sign(self, polynomial: Formula, relation: str = ">") -> int:
        """1 or -1 if it is shown to keep that sign; else 0."""
        return next((sign for sign in (1, -1) if self.implies(Condition(sign * polynomial, relation))), 0)

    def reduced(self, formula: Any) -> Any:
        """A formula with the same signs and poles in the region: it lacks the factors that keep one sign there."""
        sign, factors = signed_factors(formula)
        return prod(((ONE * self.sign(factor) or factor) ** power for factor, power in factors), start=sign)

    def avoids_zeros(self, formula: Any) -> bool:
        return formula != 0 and self.avoids_poles(1 / formula)

    def avoids_poles(self, formula: Any) -> bool:
        poles = (factor for factor, power in signed_factors(formula)[1] if power < 0)
        return all(self.sign(factor) or self.implies(Condition(factor**2, ">")) for factor in poles)
