"""Results as a theorist would state them, for LaTeX and for notebooks alike. The sentences are the checker's."""

from collections.abc import Iterator
from dataclasses import replace

from exactvsi.arithmetic.extensions import DISCOUNT
from exactvsi.checker.statements import statement_of
from exactvsi.checker.symbolic.claims import Optima
from exactvsi.checker.symbolic.wording import set_in_words
from exactvsi.checker.wording import PLAIN
from exactvsi.model.game import Game
from exactvsi.model.policy import Policy
from exactvsi.presentation.mathematics import MARKED, symbol_math
from exactvsi.presentation.pages import in_full, math
from exactvsi.presentation.words import remarks
from exactvsi.questions.results import Conditions, Solution, Sweep, Verdict


def game_of(subject: object) -> Game | None:
    if isinstance(subject, Game | Policy):
        return subject if isinstance(subject, Game) else subject.game
    certificate = getattr(subject, "certificate", None)
    return certificate and statement_of(certificate).game


def _opening(game: Game) -> str:
    return f"Let {math(symbol_math(DISCOUNT))} be the discount factor. " * (DISCOUNT in game.parameters)


def stated_remarks(result: Solution | Verdict) -> Iterator[str]:
    """With the theorem among them, typeset."""
    lines = list(map(in_full, remarks(result)))
    if result.certificate is None:
        yield from lines
        return
    stated = statement_of(result.certificate)
    plain, marked = (stated.worded(write).splitlines() for write in (PLAIN._replace(name=in_full), MARKED))
    yield from marked if isinstance(result, Solution) and not any(plain[0] in line for line in lines) else ()
    for line in lines:
        for old, new in zip(plain, marked):
            line = line.replace(old, _opening(stated.game) * (new is marked[0]) + new)
        yield line


def theorem(found: Conditions) -> Iterator[str]:
    """Paragraph by paragraph."""
    if found.certificate is None:
        yield in_full(found.statement)
        return
    stated = statement_of(found.certificate)
    values = ", ".join(f"{MARKED.exact(value)} to {in_full(player)}" for player, value in found.values.items())
    yield from (_opening(stated.game) + stated.worded(MARKED), f"It is worth {values or 'nothing'}.")


def sweep_theorem(found: Sweep) -> Iterator[str]:
    """Paragraph by paragraph. The samples are left to a table."""
    stated = statement_of(found.certificate)
    assert isinstance(stated.claim, Optima)
    if stated.claim.pieces:
        yield f"{_opening(stated.game)}The objective is {in_full(stated.objective.name)}."
        yield from replace(stated, claim=replace(stated.claim, samples=())).worded(MARKED).splitlines()
    if found.gaps:
        where = set_in_words(found.symbol, found.gaps, MARKED)
        yield f"{_opening(stated.game) * (not found.pieces)}No formula is proved for {where}."
