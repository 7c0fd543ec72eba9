"""Symbolic claims in plain words. Outside the checker, they are had from a `Statement`."""

from collections.abc import Iterator, Sequence
from itertools import chain
from math import prod
from typing import Any

from exactvsi.arithmetic.conditions import Condition
from exactvsi.arithmetic.extensions import DISCOUNT, symbols_of
from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.intervals import Interval
from exactvsi.arithmetic.numbers import ZERO
from exactvsi.checker import wording
from exactvsi.checker.claims import EXACT, Claim
from exactvsi.checker.symbolic.claims import Criterion, LeastPunishment, Optima, PayoffClaim, Throughout
from exactvsi.checker.symbolic.regions import polynomial_of, signed_factors
from exactvsi.checker.wording import PLAIN, Figures
from exactvsi.model.continuous import ranges_of
from exactvsi.model.game import Game
from exactvsi.model.parameters import domain
from exactvsi.model.policy import Policy
from exactvsi.model.policy_domain import policy_domain


def sides(condition: Condition) -> tuple[Any, str, Any]:
    """The condition as people write it: what patience multiplies against the rest, or gains against losses."""
    formula, relation = condition
    sign, factors = signed_factors(formula)
    if relation == ">=" and sign < 0 and [power for _, power in factors] == [2]:  # minus a square
        return sides(Condition(factors[0][0], "=="))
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
    always = (own.condition for position, own in enumerate(claim.requirements) if position not in claim.guards)
    constants = (condition for condition in always if not symbols_of(condition.formula))
    return claim.holds_on == () or not all(condition.holds_at({}) for condition in constants)


def free_symbol(game: Game, claim: Criterion) -> str:
    conditions = (*claim.assumptions, *(own.condition for own in claim.requirements), *chain(*claim.guards.values()))
    return (*game.parameters, *symbols_of(claim.at_least, *(condition.formula for condition in conditions)))[0]


def requirement_in_words(claim: Criterion, position: int, write: Figures = PLAIN) -> str:
    words = condition_in_words(claim.requirements[position].condition, write)
    guards = " and ".join(condition_in_words(guard, write) for guard in claim.guards.get(position, ()))
    return f"({words} wherever {guards})" if guards else words


def sentence(game: Game, claim: Claim, policy: Policy | None = None, write: Figures = PLAIN) -> str:
    write = write._replace(exact=lambda value: write.chain([value]))
    if isinstance(claim, Criterion):
        said = _conditions(game, claim, policy, write)
        return " ".join([said, *_real_actions(policy, write), *caveats(game, claim, policy, write)])
    if isinstance(claim, PayoffClaim):
        return " ".join([_payoffs(game, claim, policy, write), *caveats(game, claim, policy, write)])
    if isinstance(claim, LeastPunishment):
        assert policy is not None
        return " ".join([_least_punishment(game, claim, policy, write), *_real_actions(policy, write)])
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
    if isinstance(claim, PayoffClaim) and claim.provisos:
        listed = " and ".join(condition_in_words(proviso, write) for proviso in claim.provisos)
        yield f"The long-run payoffs are proved where {listed}; at other values they may jump."
    if not isinstance(claim, Criterion):
        return
    if claim.requirements and wording.may_hide_its_node(game, policy):
        yield wording.HIDDEN_NODE
    factor = Formula.symbol(DISCOUNT)
    said = {factor, polynomial_of(1 - factor), *(polynomial_of(given.formula) for given in claim.assumptions)}
    counted = dict.fromkeys((*domain(game), *(policy_domain(policy) if policy else ())))
    unsaid = [condition for condition in counted if polynomial_of(condition.formula) not in said]
    signed = said | {polynomial_of(condition.formula) for condition in unsaid if condition.relation != "!="}
    unsaid = [condition for condition in unsaid if not _is_product(condition, signed)]
    if unsaid and not (claim.requirements and claim.holds_on is not None):  # a set of values says it all
        listed = ", ".join([*(condition_in_words(c, write) for c in unsaid[:4]), *["and so on"] * (len(unsaid) > 4)])
        yield f"Only values that make a game{' and a strategy' * bool(policy and policy.parameters)} count: {listed}."


def _is_product(condition: Condition, signed: set[Any]) -> bool:
    """Whether it only says that a product of squares, and of what is known not to be negative, is not."""
    sign, factors = signed_factors(condition.formula)
    odd = [(factor in signed) - (-factor in signed) for factor, power in factors if power == 1]
    is_compound = sum(power for _, power in factors) > 1 and all(power > 0 for _, power in factors)
    return condition.relation == ">=" and is_compound and prod(odd, start=sign) > 0


def _real_actions(policy: Policy | None, write: Figures) -> Iterator[str]:
    if policy is not None and policy.points:
        ranges = dict.fromkeys((k, own) for stage in policy.game.stages for k, own in ranges_of(stage).items())
        spans = (write.chain([low, "<=", Formula.symbol(name), "<=", high]) for _, (name, low, high) in ranges)
        yield f"Every real deviation counts: {', '.join(spans)}."


def _payoffs(game: Game, claim: PayoffClaim, policy: Policy | None, write: Figures) -> str:
    def listed(figures: Any) -> str:
        paid = ((name, figures[k]) for k, name in enumerate(game.players) if k or game.pays_principal)
        return ", ".join(f"{write.exact(figure)} to {write.name(name)}" for name, figure in paid) or "nothing"

    name = wording.capital(wording.judged(game, policy, EXACT, False, write)[0])
    ended = ", counting 0 for each period after the end" * bool(game.endings)
    return (
        f"{name} is worth {listed(claim.values)}. Its mean reward per period tends to {listed(claim.long_run)}{ended}."
    )


def _least_punishment(game: Game, claim: LeastPunishment, policy: Policy, write: Figures) -> str:
    name, kind = wording.judged(game, policy, EXACT, claim.on_path, write)
    start = f"With its punishment cut to K periods, {name} is"
    if claim.least is None:
        return f"{start} {kind} for no K."
    return f"{start} {kind} for K = {claim.least}{', and for no smaller K' * (claim.least > 1)}."


def _conditions(game: Game, claim: Criterion, policy: Policy | None, write: Figures) -> str:
    name, kind = wording.judged(game, policy, EXACT, claim.on_path, write)
    kind += "" if claim.at_least is None else f" that is worth at least {write.exact(claim.at_least)}"
    assumed = ", ".join(map(write.chain, chains(claim.assumptions)))
    start = f"Suppose that {assumed}. " * bool(assumed) + f"{wording.capital(name)} is"
    has_letters = bool(game.parameters or (policy and policy.parameters))
    if not claim.requirements:
        return f"{start} {kind}{' for all such values' if assumed else ' for all values' * has_letters}."
    if is_never(claim):
        return f"{start} {'never' if has_letters or assumed or not (policy and policy.points) else 'not'} {kind}."
    required = " and ".join(requirement_in_words(claim, position, write) for position in range(len(claim.requirements)))
    solved = required if claim.holds_on is None else set_in_words(free_symbol(game, claim), claim.holds_on, write)
    return f"{start} {kind} if and only if {solved}."
