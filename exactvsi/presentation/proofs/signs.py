"""Why a formula has its sign, for the values that a claim is about."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from exactvsi.arithmetic.conditions import Condition, solution_set
from exactvsi.arithmetic.extensions import symbols_of
from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.intervals import Interval, common, without, zeros
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.checker.symbolic.claims import Contradiction, Term
from exactvsi.checker.symbolic.regions import Contradictions, Region, negation, polynomial_of, signed_factors
from exactvsi.checker.symbolic.wording import condition_in_words, set_in_words
from exactvsi.presentation.mathematics import MARKED
from exactvsi.presentation.pages import listed
from exactvsi.presentation.proofs.terms import Spelt, Unwritable, chain, figure, times, total, unchecked


class Premises(NamedTuple):
    """A region; and for a claim about one symbol, an interval that it is further confined to."""

    region: Region
    interval: Interval | None = None

    @staticmethod
    def within(interval: Interval | None = None) -> "Premises":
        return Premises(Region((), Contradictions()), interval)

    def narrowed(self, conditions: Iterable[Condition]) -> "Premises":
        return self._replace(region=self.region.narrowed(conditions))

    def reason(self, formula: Any, relation: str = ">=") -> str | None:
        """Words that follow "it is not negative", or "it is positive". None if there is no reason."""
        if not isinstance(formula, Formula):
            return "" if Condition(formula, relation).holds_at({}) else None
        sign, factors = signed_factors(formula)
        reasons = []
        for factor, power in factors:
            if power % 2 == 0 and relation == ">=":
                continue
            wanted = ((side, own) for own in dict.fromkeys((">", relation)) for side in (1, -1))
            signed = ((side, self._of_polynomial(Condition(side * factor, own))) for side, own in wanted)
            side, words = next(((side, words) for side, words in signed if words), (0, None))
            sign *= side ** abs(power)
            reasons += [words] if words else []
        if sign > 0:
            return f", as {listed(reasons)}" if reasons else ", being a square"
        words = self._of_polynomial(Condition(polynomial_of(formula), relation))
        return words and f", as {words}"

    def required(self, formula: Any, relation: str = ">=") -> str:
        if (words := self.reason(formula, relation)) is None:
            raise Unwritable("because the reason for one of its signs differs from place to place")
        return words

    def _line(self, symbol: str) -> Sequence[Interval]:
        line = solution_set((fact for fact in self.region.facts if symbols_of(fact.formula) == (symbol,)), symbol)
        return line if self.interval is None else common(line, [self.interval])

    def _of_polynomial(self, goal: Condition) -> str | None:
        said, symbols = condition_in_words(goal, MARKED), symbols_of(goal.formula)
        if {goal, Condition(goal.formula, ">")} & self.region.facts:
            return said
        if len(symbols) == 1 and not without(line := self._line(symbols[0]), solution_set([goal], symbols[0])):
            if goal.formula.degree == 1 or not line:
                return said
            roots = [MARKED.exact(root) for root in sorted(zeros(goal.formula.univariate()[0]))]
            meeting = f"meet only at {listed(roots)}" if roots else "never meet"
            inside = "do not cross there" if len("".join(roots)) > 120 or "root" in "".join(roots) else meeting
            return f"{said} for {set_in_words(symbols[0], line, MARKED)} (the two sides {inside})"
        facts = self.region.facts | {negation(goal)}
        proofs = [proof for cited, proof in self.region.contradictions.proofs.items() if cited <= facts]
        return _identity(goal, min(proofs, key=len), said) if proofs else None


def _identity(goal: Condition, proof: Contradiction, said: str) -> str:
    """Each bracket in it is one of the facts, and so is not negative."""

    def product(term: Term) -> Spelt:
        factors = [figure(fact.formula) for fact in term.facts]
        brackets = [own._replace(tex=f"({own.tex})") if " " in own.tex else own for own in factors]
        if any(fact.relation == "==" for fact in term.facts) or not isinstance(term.factor, Formula):
            power = 1 if any(fact.relation == "==" for fact in term.facts) else 2
            return times(figure(term.weight * term.factor**power), *brackets)
        return times(figure(term.weight), *brackets, Spelt(f"({figure(term.factor).tex})^{{2}}", term.factor**2))

    denied = [term for term in proof if negation(goal) in term.facts]
    if len(denied) == 1 and len(denied[0].facts) == 1 and not symbols_of(denied[0].weight, denied[0].factor):
        scale = ONE / (denied[0].weight * denied[0].factor ** 2)
        rest = total(product(term._replace(weight=term.weight * scale)) for term in proof if term is not denied[0])
        if rest.value == goal.formula:
            return unchecked(figure(goal.formula), "=", rest, goal.relation, figure(ZERO))
    terms = chain(total(map(product, proof)), "=", figure(ZERO))
    return f"{said} (otherwise no term of the identity {terms} would be negative, and one would be positive)"
