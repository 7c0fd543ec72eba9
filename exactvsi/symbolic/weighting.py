"""Contradictions whose weights are polynomials in one symbol, as a long punishment needs.

For one value of that symbol, a linear program says which facts cancel. Their weights for all values then solve a linear
system over the polynomials. The checker decides whether they keep their signs.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

from flint import fmpq, fmpq_poly

from exactvsi.arithmetic.conditions import Condition, solution_set
from exactvsi.arithmetic.extensions import symbols_of
from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.geometry import LinearProgram, Optimal
from exactvsi.arithmetic.intervals import Interval
from exactvsi.arithmetic.numbers import ONE, ZERO, rational
from exactvsi.checker.symbolic.claims import Contradiction, Term
from exactvsi.checker.symbolic.regions import signed_factors

FactByPowers = dict[tuple[int, ...], fmpq_poly]  # by monomial in the other symbols


def steepest(facts: Sequence[Condition]) -> tuple[int, str]:
    """The highest degree in any symbol, of the facts that have others too; and that symbol."""
    mixed = (fact.formula for fact in facts if len(fact.formula.symbols) > 1)
    degrees = (zip(map(max, zip(*own.terms(own.symbols))), own.symbols) for own in mixed)
    return max((pair for own in degrees for pair in own), default=(0, ""))


def weighted_contradictions(facts: Sequence[Condition], symbol: str) -> Iterator[Contradiction]:
    """Guesses, which the checker may refuse."""
    symbols = symbols_of(*(fact.formula for fact in facts))
    own = tuple(fact for fact in facts if fact.formula.symbols == (symbol,) and fact.relation != "==")
    signed = [fact for fact in facts if fact.formula.symbols != (symbol,) and fact.relation != "=="]
    factors = (factor for fact in signed for factor, _ in signed_factors(fact.formula)[1])
    bases: list[Any] = [ONE, *dict.fromkeys(f for f in factors if f.degree == 1 and symbol not in f.symbols)]
    terms = [*(Term(ONE, (), base) for base in bases), *(Term(ONE, (fact,), ONE) for fact in signed)]
    values = (term.facts[0].formula if term.facts else term.factor**2 for term in terms)
    columns = [_column(value, symbols, symbols.index(symbol)) for value in values]
    strict, tried = [term.factor == 1 and all(fact.relation == ">" for fact in term.facts) for term in terms], set()
    for value in _trial_values(solution_set(own, symbol)):
        if not (used := _cancelling_at(columns, strict, value)):
            return
        if used not in tried and (weights := _kernel([columns[k] for k in used], value)):
            tried.add(used)
            formulas = (
                Formula.polynomial((symbol,), {(k,): c for k, c in enumerate(w.coeffs()) if c}) for w in weights
            )
            yield (*(terms[k]._replace(weight=weight) for weight, k in zip(formulas, used)), Term(ONE, own, ZERO))


def _column(polynomial: Any, symbols: tuple[str, ...], place: int) -> FactByPowers:
    terms = polynomial.terms(symbols) if isinstance(polynomial, Formula) else {(0,) * len(symbols): polynomial}
    powers: dict[tuple[int, ...], dict[int, fmpq]] = {}
    for monomial, coefficient in terms.items():
        powers.setdefault(monomial[:place] + monomial[place + 1 :], {})[monomial[place]] = coefficient
    return {key: fmpq_poly([own.get(k, 0) for k in range(max(own) + 1)]) for key, own in powers.items()}


def _trial_values(line: Sequence[Interval]) -> Iterator[fmpq]:
    for part in (part for part in line[:2] if not part.is_point):
        below, above = Interval(part.low, middle := part.inner()), Interval(middle, part.high)
        yield from map(rational, ((2 * above.inner() + middle) / 3, below.inner()))


def _cancelling_at(columns: Sequence[FactByPowers], strict: Sequence[bool], value: fmpq) -> tuple[int, ...]:
    """It prefers facts of low degree."""
    program = LinearProgram()
    weights = list(program.add_variables(len(columns)))
    for monomial in dict.fromkeys(monomial for column in columns for monomial in column):
        row = {k: column[monomial](value) for k, column in zip(weights, columns) if monomial in column}
        program.add_constraint(row, "==", 0)
    degrees = [max(entry.degree() for entry in column.values()) for column in columns]
    program.add_constraint({k: 1 for k in weights if strict[k]}, "==", 1)
    solution = program.maximize({k: -degree for k, degree in zip(weights, degrees)})
    return tuple(k for k in weights if solution.point[k]) if isinstance(solution, Optimal) else ()


def _kernel(columns: Sequence[FactByPowers], value: fmpq) -> list[fmpq_poly] | None:
    """Weights with no common factor under which the columns cancel, and which are positive at the value."""
    nought = fmpq_poly([])
    rows = [(column, [fmpq_poly([int(j == k)]) for j in range(len(columns))]) for k, column in enumerate(columns)]
    while rows:
        (pivot, weights), *rows = rows
        if not pivot:
            common = reduce(fmpq_poly.gcd, weights)
            weights = [weight // common for weight in weights]
            scale = max((weight.leading_coefficient() for weight in weights), key=abs)
            weights = [weight / (abs(scale) if weights[0](value) > 0 else -abs(scale)) for weight in weights]
            return weights if all(weight(value) > 0 for weight in weights) else None
        key, lead = next(iter(pivot.items()))
        for position, (row, own) in enumerate(rows):
            if (entry := row.get(key)) is not None:
                left = {k: lead * row.get(k, nought) - entry * pivot.get(k, nought) for k in (*row, *pivot)}
                combined = [lead * mine - entry * theirs for mine, theirs in zip(own, weights)]
                rows[position] = ({k: x for k, x in left.items() if not x.is_zero()}, combined)
    return None
