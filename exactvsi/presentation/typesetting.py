"""Games, policies and results as LaTeX that needs no package. Names stay text, and nothing is cut."""

from collections.abc import Iterable, Iterator
from functools import singledispatch

from flint import fmpq

from exactvsi.arithmetic.algebraic import Algebraic
from exactvsi.arithmetic.formulas import Formula
from exactvsi.checker.statements import statement_of
from exactvsi.errors import InputError, quoted
from exactvsi.model.game import Game
from exactvsi.model.policy import Policy
from exactvsi.presentation.descriptions import as_given, names, policy_table, stage_tables
from exactvsi.presentation.fitting import as_latex, inline_latex
from exactvsi.presentation.mathematics import MARKED, exact_math, lettering, short_math, symbol_math
from exactvsi.presentation.pages import Paragraph, Passage, Tabulation, in_full, listed, math
from exactvsi.presentation.theorems import game_of, stated_remarks, sweep_theorem, theorem
from exactvsi.presentation.words import counted, crossing, figures, setting_of
from exactvsi.questions.results import Conditions, Solution, Sweep, Threshold, ValueSets, Verdict

MOST_UNASKED = 200  # joint actions, moves or vertices, beyond which a notebook gets no LaTeX beside its HTML


def latex(subject: object, *, caption: str = "") -> str:
    """A game, a policy, a result or a number as LaTeX. `caption` is a line of plain text to put above it.

    With no caption, a result ends with what its numbers are about.

    >>> from exactvsi import number
    >>> print(latex(number("39/4")))
    $\\frac{39}{4}$
    """
    if isinstance(subject, fmpq | Algebraic | Formula) and not caption:
        return inline_latex(math(exact_math(subject)))
    about = caption or setting_of(subject)
    line = [Paragraph(f"Setting: {in_full(about)}.")] * bool(about)
    with lettering(game_of(subject)):
        return as_latex([*line, *_parts(subject)] if caption else [*_parts(subject), *line])


def latex_if_small(subject: object) -> str | None:
    """For a notebook that is exported to PDF."""
    size = 0
    if isinstance(subject, Game):
        size = sum(len(stage.outcomes) for stage in as_given(subject))
    elif isinstance(subject, Policy):
        size = sum(1 + len(move.after) for node in subject.nodes for move in node.moves)
    elif isinstance(subject, ValueSets):
        size = sum(map(len, subject.sets.values()))
    is_known = _parts.dispatch(type(subject)) is not _parts.dispatch(object)
    return latex(subject) if is_known and size <= MOST_UNASKED else None


@singledispatch
def _parts(subject: object) -> Iterable[Passage]:
    raise InputError(f"expected a game, a policy, a result or an exact number, found {quoted(subject)}")


@_parts.register
def _number(value: fmpq | Algebraic | Formula) -> Iterator[Passage]:
    yield Paragraph(math(exact_math(value)))


@_parts.register
def _game(game: Game) -> Iterator[Passage]:
    own = [f"{MARKED.exact(factor)} for {in_full(name)}" for name, factor in zip(game.players, game.discounts)]
    words = f"The discount factors are {listed(own[0 if game.pays_principal else 1 :])}."
    words = words if isinstance(game.discount, tuple) else f"The discount factor is {MARKED.exact(game.discount)}."
    words += f" Play ends after {counted(game.rounds, 'round')}." if game.rounds else ""
    yield Paragraph(words + f" Play starts at {in_full(game.states[game.start])}." * (len(as_given(game)) > 1))
    yield from stage_tables(game, as_given(game))


_parts.register(Policy, policy_table)


@_parts.register
def _result(result: Solution | Verdict) -> Iterator[Passage]:
    status = result.status if isinstance(result, Solution) else result.verdict
    stated = result.certificate and statement_of(result.certificate)
    objective = stated.objective.title(stated.game) if stated else result.objective
    yield Paragraph(f"The objective is {in_full(objective)}.", f"{status.capitalize()}.")
    yield from map(Paragraph, stated_remarks(result))
    if rows := [[name, math(short_math(value, up=up)), meaning] for name, value, up, meaning in figures(result)]:
        yield Tabulation("lcl", [["figure", "bound", "meaning"], *rows])


@_parts.register
def _sets(sets: ValueSets) -> Iterator[Passage]:
    yield Paragraph(statement_of(sets.certificate).worded(MARKED))
    if empty := [state for state, points in sets.sets.items() if not points]:
        yield Paragraph(f"There is none at {names(empty)}.")
    rows = (
        ["" if position else in_full(state), *(math(short_math(x)) for x in point)]
        for state, points in sets.sets.items()
        for position, point in enumerate(points)
    )
    yield Tabulation("l|" + "c" * len(sets.coordinates), [["state", *map(in_full, sets.coordinates)], *rows])


@_parts.register
def _threshold(result: Threshold) -> Iterator[Passage]:
    yield from map(Paragraph, crossing(result, MARKED))
    rows = ([MARKED.exact(probe.discount), probe.verdict.verdict] for probe in (result.low, result.high) if probe)
    yield Tabulation("cl", [["discount", "the claim is"], *rows])


@_parts.register
def _conditions(found: Conditions) -> Iterator[Passage]:
    first, *rest = theorem(found)
    yield from (Paragraph(first, "Theorem." * (found.status == "solved")), *map(Paragraph, rest))


@_parts.register
def _sweep(found: Sweep) -> Iterator[Passage]:
    first, *rest = sweep_theorem(found)
    yield from (Paragraph(first, "Theorem." * bool(found.pieces)), *map(Paragraph, rest))
    rows = [
        [MARKED.exact(at), "" if value is None else MARKED.bound(value, False), MARKED.bound(upper, True)]
        for at, upper, value in found.samples
    ]
    yield from [Tabulation("c|cc", [[math(symbol_math(found.symbol)), "at least", "at most"], *rows])] * bool(rows)
