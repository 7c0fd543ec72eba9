"""Results in symbols as a theorist would state them, for LaTeX and for notebooks alike."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from exactvsi.arithmetic.extensions import DISCOUNT
from exactvsi.arithmetic.intervals import Interval
from exactvsi.checker.statements import statement_of
from exactvsi.checker.symbolic.claims import Criterion, Optima
from exactvsi.checker.symbolic.wording import chains, free_symbol, interval_in_words, is_never, sides, subject
from exactvsi.presentation.mathematics import exact_math, symbol_math
from exactvsi.questions.results import Conditions, Sweep

_RELATIONS = {">=": r"\geq", "<=": r"\leq", "==": "=", "!=": r"\neq"}


class Notation(NamedTuple):
    """How plain text, mathematics within a line, and mathematics on a line of its own are marked."""

    text: Callable[[str], str]
    inline: Callable[[str], str]
    display: Callable[[str], str]


def theorem(found: Conditions, notation: Notation) -> Iterator[str]:
    """Line by line."""
    text, inline, display = notation
    if found.certificate is None:
        yield text(found.statement)
        return
    stated = statement_of(found.certificate)
    claim, game = stated.claim, stated.game
    assert isinstance(claim, Criterion)
    opening = f"Let {inline(symbol_math(DISCOUNT))} be the discount factor. " * (DISCOUNT in game.parameters)
    if claim.assumptions:
        opening += f"Suppose that {' and '.join(inline(_chain(chain)) for chain in chains(claim.assumptions))}. "
    kind = subject(game, claim, lambda worth: inline(exact_math(worth)))
    if is_never(claim) or not claim.requirements:
        yield f"{opening}The policy is {'never' if claim.requirements else 'always'} {kind}."
    else:
        lines = [_chain(sides(requirement.condition)) for requirement in claim.requirements]
        if claim.holds_on is not None:
            parts = (interval_math(free_symbol(game, claim), part) for part in claim.holds_on)
            lines = [r" \quad\mbox{or}\quad ".join(parts)]
        yield f"{opening}The policy is {kind} if and only if"
        yield from (display(line + ",."[k == len(lines)]) for k, line in enumerate(lines, 1))
    values = ", ".join(f"{inline(exact_math(value))} to {text(player)}" for player, value in found.values.items())
    yield " ".join([f"It is worth {values or 'nothing'}.", *map(text, stated.caveats)])


def sweep_theorem(found: Sweep, notation: Notation) -> Iterator[str]:
    """Line by line. The samples are left to a table."""
    text, inline, display = notation
    stated = statement_of(found.certificate)
    claim, noun = stated.claim, stated.game.concept.noun()
    assert isinstance(claim, Optima)
    opening = f"Let {inline(symbol_math(DISCOUNT))} be the discount factor. " * (found.symbol == DISCOUNT)
    if claim.pieces:
        rows = (
            (r"\mbox{none exists}" if optimum is None else exact_math(optimum))
            + rf" & \mbox{{if }} {interval_math(claim.symbol, interval)}"
            for interval, optimum in claim.pieces
        )
        yield f"{opening}For the objective {text(stated.objective.name)}, the best exact {noun} is worth"
        yield display(r"\left\{ \begin{array}{ll} " + r" \\ ".join(rows) + r" \end{array} \right.")
    if found.gaps:
        where = " or ".join(inline(interval_math(found.symbol, gap)) for gap in found.gaps)
        yield f"{opening * (not found.pieces)}No formula is proved for {where}."


def interval_math(symbol: str, interval: Interval) -> str:
    if interval.low is None and interval.high is None:
        return rf"-\infty < {symbol_math(symbol)} < \infty"
    words = interval_in_words(symbol_math(symbol), interval, exact_math)
    return re.sub("[<>]=", lambda relation: _RELATIONS[relation[0]], words)


def _chain(parts: Sequence[Any]) -> str:
    return " ".join(_RELATIONS.get(part, part) if isinstance(part, str) else exact_math(part) for part in parts)
