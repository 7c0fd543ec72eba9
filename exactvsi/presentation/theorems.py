"""Results in symbols as a theorist would state them, for LaTeX and for notebooks alike."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from exactvsi.arithmetic.formulas import DISCOUNT
from exactvsi.arithmetic.intervals import Interval
from exactvsi.checker.symbolic.claims import Criterion
from exactvsi.checker.symbolic.statements import caveat, chains, interval_in_words, is_never, sides, subject
from exactvsi.model.concepts import Concept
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
    if found.certificate is None or (policy := found.certificate.evidence.policy) is None:
        yield text(found.statement)
        return
    claim, game = found.certificate.claim, policy.game
    assert isinstance(claim, Criterion)
    opening = f"Let {inline(symbol_math(DISCOUNT))} be the discount factor. " * (DISCOUNT in game.parameters)
    if claim.assumptions:
        opening += f"Suppose that {' and '.join(inline(_chain(chain)) for chain in chains(claim.assumptions))}. "
    kind = subject(game, claim, lambda worth: inline(exact_math(worth)))
    if is_never(claim) or not claim.requirements:
        yield f"{opening}The policy is {'never' if claim.requirements else 'always'} {kind}."
    else:
        lines = [_chain(sides(requirement.condition)) for requirement in claim.requirements]
        if found.symbol is not None and found.holds is not None:
            lines = [r" \quad\mbox{or}\quad ".join(interval_math(found.symbol, part) for part in found.holds)]
        yield f"{opening}The policy is {kind} if and only if"
        yield from (display(line + ",."[k == len(lines)]) for k, line in enumerate(lines, 1))
    values = ", ".join(f"{inline(exact_math(value))} to {text(player)}" for player, value in found.values.items())
    yield f"It is worth {values or 'nothing'}.{caveat(game, claim, policy)}"


def sweep_theorem(found: Sweep, notation: Notation) -> Iterator[str]:
    """Line by line. The samples are left to a table."""
    text, inline, display = notation
    noun = Concept.named(found.certificate.equilibrium).noun()
    opening = f"Let {inline(symbol_math(DISCOUNT))} be the discount factor. " * (found.symbol == DISCOUNT)
    if found.pieces:
        rows = (
            (r"\mbox{none exists}" if optimum is None else exact_math(optimum))
            + rf" & \mbox{{if }} {interval_math(found.symbol, interval)}"
            for interval, optimum in found.pieces
        )
        yield f"{opening}For the objective {text(found.objective)}, the best exact {noun} is worth"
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
