"""Results in symbols as a theorist would state them, for LaTeX and for notebooks alike."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from exactvsi.arithmetic.extensions import DISCOUNT
from exactvsi.arithmetic.intervals import Interval
from exactvsi.checker import wording
from exactvsi.checker.statements import statement_of
from exactvsi.checker.symbolic.claims import Optima
from exactvsi.checker.symbolic.wording import interval_in_words
from exactvsi.presentation.mathematics import exact_math, figures_in, lettering, symbol_math
from exactvsi.questions.results import Conditions, Sweep


class Notation(NamedTuple):
    """How plain text, mathematics within a line, and mathematics on a line of its own are marked."""

    text: Callable[[str], str]
    inline: Callable[[str], str]
    display: Callable[[str], str]


def theorem(found: Conditions, notation: Notation) -> Iterator[str]:
    """Line by line."""
    text, inline, _ = notation
    if found.certificate is None:
        yield text(found.statement)
        return
    stated = statement_of(found.certificate)
    game = stated.game
    with lettering(game):
        opening = f"Let {inline(symbol_math(DISCOUNT))} be the discount factor. " * (DISCOUNT in game.parameters)
        sentence = opening + stated.worded(figures_in(text, inline))
        values = ", ".join(f"{inline(exact_math(value))} to {text(player)}" for player, value in found.values.items())
    yield from (sentence, f"It is worth {values or 'nothing'}.")


def sweep_theorem(found: Sweep, notation: Notation) -> Iterator[str]:
    """Line by line. The samples are left to a table."""
    text, inline, display = notation
    stated = statement_of(found.certificate)
    claim, noun = stated.claim, wording.noun(stated.game)
    assert isinstance(claim, Optima)
    opening = f"Let {inline(symbol_math(DISCOUNT))} be the discount factor. " * (found.symbol == DISCOUNT)
    if claim.pieces:
        rows = (
            (r"\mbox{none exists}" if optimum is None else exact_math(optimum))
            + rf" & \mbox{{if }} {interval_math(claim.symbol, interval)}"
            for interval, optimum in claim.pieces
        )
        yield f"{opening}For the objective {text(stated.objective.name)}, the best {noun} is worth"
        yield display(r"\left\{ \begin{array}{ll} " + r" \\ ".join(rows) + r" \end{array} \right.")
        yield from wording.scope(stated.game)
    if found.gaps:
        where = " or ".join(inline(interval_math(found.symbol, gap)) for gap in found.gaps)
        yield f"{opening * (not found.pieces)}No formula is proved for {where}."


def interval_math(symbol: str, interval: Interval) -> str:
    if interval.low is None and interval.high is None:
        return rf"-\infty < {symbol_math(symbol)} < \infty"
    return interval_in_words(symbol, interval, figures_in(str, str))
