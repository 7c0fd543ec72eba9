"""Symbolic claims in plain words. Outside the checker, they are had from a `Statement`."""

from collections.abc import Iterator, Sequence
from typing import Any

from exactvsi.arithmetic.conditions import Condition
from exactvsi.arithmetic.extensions import DISCOUNT, symbols_of
from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.intervals import Interval
from exactvsi.arithmetic.numbers import ZERO
from exactvsi.checker import wording
from exactvsi.checker.claims import EXACT, Claim
from exactvsi.checker.symbolic.claims import Criterion, Optima, Throughout
from exactvsi.checker.symbolic.regions import polynomial_of
from exactvsi.checker.wording import PLAIN, Figures
from exactvsi.model.game import Game
from exactvsi.model.parameters import domain
from exactvsi.model.policy import Policy


def sides(condition: Condition) -> tuple[Any, str, Any]:
    """The condition as people write it: what patience multiplies against the rest, or gains against losses."""
    formula, relation = condition
    if not isinstance(formula, Formula) or [power for _, power in formula.factors()[1]] != [1]:
        return formula, relation, ZERO
    symbols = formula.symbols
    terms = formula.terms(symbols)
    if len(symbols) == formula.degree == 1:
        flipped = relation.replace(">", "<") if terms[(1,)] < 0 else relation
        return Formula.symbol(symbols[0]), flipped, -terms.get((0,), ZERO) / terms[(1,)]
    if DISCOUNT in symbols and len(symbols) > 1:
        left = formula - formula.at({DISCOUNT: 0})
    else:
        left = Formula.polynomial(symbols, {powers: c for powers, c in terms.items() if c > 0})
    return left, relation, left - formula


def condition_in_words(condition: Condition, write: Figures = PLAIN) -> str:
    return write.chain(sides(condition))


def chains(conditions: Sequence[Condition]) -> list[list[Any]]:
    """Their sides and relations, joined as in `T > R > P` where one starts as the last ended."""
    found: list[list[Any]] = []
    for left, relation, right in map(sides, conditions):
        if found and found[-1][-1] == left and isinstance(left, Formula) and found[-1][-2][0] == relation[0] == ">":
            found[-1] += [relation, right]
        else:
            found.append([left, relation, right])
    return found


def interval_in_words(symbol: str, interval: Interval, write: Figures = PLAIN) -> str:
    (low, high, closed), letter = interval, Formula.symbol(symbol)
    if interval.is_point:
        return write.chain([letter, "=", low])
    if low is None and high is None:
        return f"every {write.chain([letter])}"
    if high is None:
        return write.chain([letter, ">" + "=" * closed[0], low])
    return write.chain([*[low, "<" + "=" * closed[0]] * (low is not None), letter, "<" + "=" * closed[1], high])


def set_in_words(symbol: str, intervals: Sequence[Interval], write: Figures = PLAIN) -> str:
    return " or ".join(interval_in_words(symbol, interval, write) for interval in intervals)


def is_never(claim: Criterion) -> bool:
    constants = (condition for condition, _ in claim.requirements if not symbols_of(condition.formula))
    return claim.holds_on == () or not all(condition.holds_at({}) for condition in constants)


def free_symbol(game: Game, claim: Criterion) -> str:
    return (*game.parameters, *symbols_of(claim.at_least, *(given.formula for given in claim.assumptions)))[0]


def sentence(game: Game, claim: Claim, policy: Policy | None = None, write: Figures = PLAIN) -> str:
    write = write._replace(exact=lambda value: write.chain([value]))
    if isinstance(claim, Criterion):
        return " ".join([_conditions(game, claim, policy, write), *caveats(game, claim, policy, write)])
    if isinstance(claim, Throughout):
        facts = ((where, wording.sentence(game, fact, None, write)) for where, fact in claim.facts)
        lines = [f"For {interval_in_words(claim.symbol, at, write)}, {fact[0].lower()}{fact[1:]}" for at, fact in facts]
        return "\n".join(lines) or "Nothing is claimed."
    assert isinstance(claim, Optima)
    noun, lines = wording.noun(game), []
    for interval, optimum in claim.pieces:
        best = f"there is no {noun}" if optimum is None else f"the best {noun} is worth {write.exact(optimum)}"
        lines.append(f"For {interval_in_words(claim.symbol, interval, write)}, {best}.")
    for at, upper, value in claim.samples:
        reached = "" if value is None else f", and one is worth at least {write.bound(value, False)}"
        where = interval_in_words(claim.symbol, Interval.point(at), write)
        lines.append(f"At {where}, no {noun} is worth more than {write.bound(upper, True)}{reached}.")
    return "\n".join(lines) or "Nothing is claimed."


def caveats(game: Game, claim: Claim, policy: Policy | None, write: Figures = PLAIN) -> Iterator[str]:
    if not isinstance(claim, Criterion):
        return
    if claim.requirements and wording.may_hide_its_node(game, policy):
        yield wording.HIDDEN_NODE
    factor = Formula.symbol(DISCOUNT)
    said = {factor, polynomial_of(1 - factor), *(polynomial_of(given.formula) for given in claim.assumptions)}
    unsaid = [condition for condition in domain(game) if polynomial_of(condition.formula) not in said]
    if unsaid and not (claim.requirements and claim.holds_on is not None):  # a set of values says it all
        listed = ", ".join([*(condition_in_words(c, write) for c in unsaid[:4]), *["and so on"] * (len(unsaid) > 4)])
        yield f"Only values that make a game count: {listed}."


def _conditions(game: Game, claim: Criterion, policy: Policy | None, write: Figures) -> str:
    name, kind = wording.judged(game, policy, EXACT, claim.on_path, write)
    kind += "" if claim.at_least is None else f" that is worth at least {write.exact(claim.at_least)}"
    assumed = ", ".join(map(write.chain, chains(claim.assumptions)))
    start = f"Suppose that {assumed}. " * bool(assumed) + f"{wording.capital(name)} is"
    if not claim.requirements:
        return f"{start} {kind}{' for all such values' if assumed else ' for all values' * bool(game.parameters)}."
    if is_never(claim):
        return f"{start} never {kind}."
    required = " and ".join(condition_in_words(requirement.condition, write) for requirement in claim.requirements)
    solved = required if claim.holds_on is None else set_in_words(free_symbol(game, claim), claim.holds_on, write)
    return f"{start} {kind} if and only if {solved}."
