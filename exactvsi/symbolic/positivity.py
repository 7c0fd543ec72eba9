"""Positivity certificates, after Handelman, Krivine and Stengle, found by linear programming.

Products of the facts, and of some squares, are nonnegative where the facts hold. If a nonnegative combination of them
is 0, with weight on one that is positive, the facts hold nowhere. GLPK proposes which products to use, through cvxopt,
and an exact linear program finds their weights.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import combinations, islice
from operator import add, le
from typing import Any, NamedTuple

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.conditions import Condition
from exactvsi.arithmetic.extensions import symbols_of
from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.geometry import LinearProgram, Optimal
from exactvsi.arithmetic.numbers import ONE
from exactvsi.arithmetic.points import SymbolValues, attempts
from exactvsi.arithmetic.polynomial_text import Terms
from exactvsi.checker.symbolic.claims import Contradiction, Term
from exactvsi.checker.symbolic.regions import Contradictions, Facts, signed_factors
from exactvsi.errors import InputError, InvalidCertificate
from exactvsi.progress import Deadline
from exactvsi.symbolic.weighting import steepest, weighted_contradictions

Degrees = tuple[int, ...]  # in each symbol, and then in all


@lru_cache(maxsize=2**12)
def _spelt(fact: Condition) -> str:
    return str(fact)


class _Product(NamedTuple):
    facts: tuple[Condition, ...]
    factor: Any
    value: Any
    degrees: Degrees

    @property
    def is_positive(self) -> bool:
        return isinstance(self.factor, fmpq) and all(fact.relation == ">" for fact in self.facts)


class SearchedContradictions(Contradictions):
    """It looks for the contradictions that it is asked about, and keeps those that it finds."""

    def __init__(self, deadline: Deadline) -> None:
        super().__init__()
        self.deadline, self.points, self.tried = deadline, list[SymbolValues](), set[Facts]()
        self.allowance = tuning.TERMS_FOR_TIDYING

    def try_harder(self) -> None:
        self.allowance, self.tried = tuning.TERMS_FOR_A_PROOF, set()

    def rule_out(self, facts: Facts) -> bool:
        if facts not in self.tried and not super().rule_out(facts):
            self.tried.add(facts)
            if (proof := self._search(sorted((f for f in facts if symbols_of(f.formula)), key=_spelt))) is not None:
                self.add(proof)
        return super().rule_out(facts)

    def _search(self, facts: Sequence[Condition]) -> Contradiction | None:
        symbols = symbols_of(*(fact.formula for fact in facts))
        known = (point for point in self.points if point.keys() >= set(symbols))
        if any(all(fact.holds_at(point) for fact in facts) for point in known):
            return None
        if (steep := steepest(facts))[0] > 2:  # products of the facts would be many, and slow
            for guess in weighted_contradictions(facts, steep[1]):
                with suppress(InvalidCertificate, InputError):
                    self.add(guess)
                    return None
        tries = attempts(facts, symbols, tuning.TRIES_BEFORE_A_PROGRAM * len(tuning.POSITIVITY_LEVELS))
        for extra, with_squares in tuning.POSITIVITY_LEVELS:
            if self.deadline.passed:
                return None
            if point := next(filter(None, islice(tries, tuning.TRIES_BEFORE_A_PROGRAM)), None):
                self.points.append(point)
                return None
            try:
                products, are_all = self._affordable(_products(facts, symbols, extra, with_squares))
            except InputError:  # beyond the limits on formulas
                return None
            if (proof := _cancelling(products, symbols)) or not (are_all or self.allowance > tuning.TERMS_FOR_TIDYING):
                return proof
        return None

    def _affordable(self, products: Iterator[_Product]) -> tuple[list[_Product], bool]:
        """The first few, and more for a share of the allowance; and whether that is all of them."""
        taken, floor = list[_Product](), self.allowance * (1 - tuning.PROGRAM_SHARE)
        for product in islice(products, tuning.MOST_PRODUCTS):
            if len(taken) >= tuning.FEW_PRODUCTS and self.allowance <= floor:
                return taken, False
            self.allowance -= getattr(product.value, "size", 1)
            taken.append(product)
        return taken, True


def _terms(polynomial: Any, symbols: tuple[str, ...]) -> Terms:
    return polynomial.terms(symbols) if isinstance(polynomial, Formula) else {(0,) * len(symbols): polynomial}


def _products(facts: Sequence[Condition], symbols: tuple[str, ...], extra: int, squares: bool) -> Iterator[_Product]:
    """Those whose degrees exceed the facts' by at most `extra`, with the fewest factors first."""

    def made(own: tuple[Condition, ...], factor: Any, value: Any) -> _Product:
        monomials = _terms(value, symbols)
        return _Product(own, factor, value, (*map(max, zip(*monomials)), max(map(sum, monomials))))

    def fits(degrees: Degrees) -> bool:
        return all(map(le, degrees, most))

    plain = [made((fact,), ONE, fact.formula) for fact in facts]
    most = [max(column) + extra for column in zip(*(product.degrees for product in plain))]
    variables = [made((), ONE, Formula.symbol(name)) for name in symbols]
    signed = [product for product in plain if product.facts[0].relation != "=="]
    level = [
        (made((), base, base**2), signed, 0) for base in (ONE, *(_square_roots(facts, symbols) if squares else ()))
    ]
    for equation in (product for product in plain if product.facts[0].relation == "=="):
        level += [(equation._replace(factor=sign * ONE, value=sign * equation.value), variables, 0) for sign in (1, -1)]
    level = [entry for entry in level if fits(entry[0].degrees)]
    for product, multipliers, first in level:  # the list grows as it is walked
        yield product
        for position, other in enumerate(multipliers[first:] if len(level) < tuning.MOST_PRODUCTS else (), first):
            if fits(degrees := tuple(map(add, product.degrees, other.degrees))):
                factor = product.factor if other.facts else product.factor * other.value
                longer = _Product(product.facts + other.facts, factor, product.value * other.value, degrees)
                level.append((longer, multipliers, position))


def _square_roots(facts: Sequence[Condition], symbols: tuple[str, ...]) -> list[Formula]:
    """Polynomials whose squares may help: the symbols, their differences, and what completes the facts' squares."""
    nonlinear = [monomial for fact in facts for monomial in fact.formula.terms(symbols) if sum(monomial) > 1]
    curved = [name for k, name in enumerate(symbols) if any(monomial[k] for monomial in nonlinear)]
    letters = list(map(Formula.symbol, curved))
    found = [*letters, *(a - b for a, b in combinations(letters, 2))]
    for rest, _ in facts:
        found += [factor for factor, power in signed_factors(rest)[1] if power == 2]
        for k in range(len(symbols)):
            terms = _terms(rest, symbols)
            highest = [monomial for monomial in terms if monomial[k] > 1]
            if len(highest) == 1 and sum(highest[0]) == 2:
                slope = {(*m[:k], m[k] - 1, *m[k + 1 :]): c * m[k] for m, c in terms.items() if m[k]}
                found.append(base := Formula.polynomial(symbols, slope) / (2 * terms[highest[0]]))
                rest -= terms[highest[0]] * base**2
    return list(dict.fromkeys(found))


def _cancelling(products: Sequence[_Product], symbols: tuple[str, ...]) -> Contradiction | None:
    columns = [_terms(product.value, symbols) for product in products]
    used = _proposed(columns, [product.is_positive for product in products])
    if not used:
        return None
    program, rows = LinearProgram(), dict[tuple[int, ...], dict[int, fmpq]]()
    for variable, index in zip(program.add_variables(len(used)), used):
        for monomial, coefficient in columns[index].items():
            rows.setdefault(monomial, {})[variable] = coefficient
    for row in rows.values():
        program.add_constraint(row, "==", 0)
    program.add_constraint({k: 1 for k, index in enumerate(used) if products[index].is_positive}, "==", 1)
    if not isinstance(solution := program.maximize({}), Optimal):
        return None
    return tuple(Term(weight, *products[index][:2]) for weight, index in zip(solution.point, used) if weight)


def _proposed(columns: Sequence[Terms], positive: Sequence[bool]) -> list[int]:
    """The columns that a floating-point solution uses. A few need no proposal."""
    few = list(range(len(columns))) if len(columns) <= tuning.FEW_PRODUCTS else []
    try:
        from cvxopt import glpk, matrix, spmatrix
    except ImportError:
        return list(range(min(len(columns), tuning.FEW_PRODUCTS)))
    rows: dict[tuple[int, ...] | None, int] = {None: 0}
    entries = [(1.0, 0, index) for index, counts in enumerate(positive) if counts]
    for index, column in enumerate(columns):
        size = max(map(abs, column.values()))
        entries += [(float(c / size), rows.setdefault(monomial, len(rows)), index) for monomial, c in column.items()]
    count = len(columns)
    signs, sums = spmatrix(-1.0, range(count), range(count)), matrix([1.0] + [0.0] * (len(rows) - 1))
    options = {"msg_lev": "GLP_MSG_OFF", "it_lim": 20 * len(rows), "tm_lim": 1000 * tuning.POSITIVITY_SECONDS}
    equations = spmatrix(*map(list, zip(*entries)), (len(rows), count))
    costs, zeros = matrix(1.0, (count, 1)), matrix(0.0, (count, 1))
    status, weights, *_ = glpk.lp(costs, signs, zeros, equations, sums, options=options)
    if status != "optimal":
        return []
    return few or [index for index in range(count) if weights[index] > 0]
