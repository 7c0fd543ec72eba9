"""Games, policies and results as LaTeX that needs no package. Names stay text, and nothing is cut."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import singledispatch

from flint import fmpq

from exactvsi.arithmetic.algebraic import Algebraic
from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.numbers import ZERO, Number
from exactvsi.checker.statements import statement_of
from exactvsi.errors import InputError, quoted
from exactvsi.formats.matrices.markup import latex_name, tabular
from exactvsi.model.continuous import ranges_of
from exactvsi.model.game import Game
from exactvsi.model.policy import Node, Policy
from exactvsi.model.stage import Outcome
from exactvsi.presentation.mathematics import exact_math, figures_in, short_math, symbol_math
from exactvsi.presentation.theorems import Notation, sweep_theorem, theorem
from exactvsi.presentation.words import (
    crossing,
    deviation_links,
    figures,
    named_play,
    obedient_links,
    remarks,
    setting_of,
)
from exactvsi.questions.results import Conditions, Solution, Sweep, Threshold, ValueSets, Verdict

MOST_UNASKED = 200  # joint actions, moves or vertices, beyond which a notebook gets no LaTeX beside its HTML
_NOTATION = Notation(latex_name, "${}$".format, "\\[ {} \\]".format)
_FIGURES = figures_in(latex_name, "${}$".format)


def latex(subject: object, *, caption: str = "") -> str:
    """A game, a policy, a result or a number as LaTeX. `caption` is a line of plain text to put above it.

    With no caption, a result ends with what its numbers are about.

    >>> from exactvsi import number
    >>> print(latex(number("39/4")))
    $\\frac{39}{4}$
    """
    about = caption or setting_of(subject)
    line = [f"Setting: {latex_name(about)}."] * bool(about)
    return "\n\n".join([*line, *_parts(subject)] if caption else [*_parts(subject), *line])


def latex_if_small(subject: object) -> str | None:
    """For a notebook that is exported to PDF."""
    size = 0
    if isinstance(subject, Game):
        size = sum(len(stage.outcomes) for stage in subject.stages)
    elif isinstance(subject, Policy):
        size = sum(1 + len(move.after) for node in subject.nodes for move in node.moves)
    elif isinstance(subject, ValueSets):
        size = sum(map(len, subject.sets.values()))
    is_known = _parts.dispatch(type(subject)) is not _parts.dispatch(object)
    return latex(subject) if is_known and size <= MOST_UNASKED else None


@singledispatch
def _parts(subject: object) -> Iterable[str]:
    raise InputError(f"expected a game, a policy, a result or an exact number, found {quoted(subject)}")


@_parts.register
def _number(value: fmpq | Algebraic | Formula) -> Iterator[str]:
    yield f"${exact_math(value)}$"


@_parts.register
def _game(game: Game) -> Iterator[str]:
    live = [state for state in range(len(game.stages)) if state not in game.endings]
    yield f"The discount factor is ${exact_math(game.common_discount)}$." + (
        f" Play starts at {latex_name(game.states[game.start])}." * (len(game.stages) > 1)
    )
    for state in live:
        stage = game.stages[state]
        paid = sorted({player for outcome in stage.outcomes for player in outcome.rewards} | stage.actions.keys() - {0})
        place = f"At state {latex_name(stage.name)}, the" if len(game.stages) > 1 else "The"
        yield f"{place} rewards go to {_names(game.players[player] for player in paid) or 'nobody'}."
        yield _stage(game, state, paid)
    ranges = dict.fromkeys(own for stage in game.stages for own in ranges_of(stage).values())
    for variable, low, high in ranges:
        span = " \\leq ".join(map(exact_math, (low, Formula.symbol(variable), high)))
        yield f"The action ${span}$ is any real number."
    if game.endings:
        yield f"The game ends at {_names(game.states[state] for state in sorted(game.endings))}."


def _stage(game: Game, state: int, paid: Sequence[int]) -> str:
    stage = game.stages[state]

    def cell(outcome: Outcome) -> str:
        rewards = _point([outcome.rewards.get(player, ZERO) for player in paid] or [ZERO])
        chances = (latex_name(game.states[target]) + _chance(chance) for target, chance in outcome.next.items())
        return rewards if len(game.stages) == 1 else f"{rewards} $\\to$ {', '.join(chances)}"

    movers = [game.players[player] for player in stage.actions]
    if len(movers) != 2:
        rows = (
            [*map(latex_name, game.play(state, k).values()), cell(outcome)] for k, outcome in enumerate(stage.outcomes)
        )
        return tabular("l" * len(movers) + "|" * bool(movers) + "c", [[*map(latex_name, movers), "rewards"], *rows])
    down, across = stage.actions.values()
    lines = (stage.outcomes[k * len(across) :][: len(across)] for k in range(len(down)))
    body = ([latex_name(name), *map(cell, line)] for name, line in zip(down, lines))
    return tabular("l|" + "c" * len(across), [[latex_name(" \\ ".join(movers)), *map(latex_name, across)], *body])


@_parts.register
def _policy(policy: Policy) -> Iterator[str]:
    def rows(node: Node) -> Iterator[list[str]]:
        for position, (move, causes) in enumerate(zip(node.moves, deviation_links(policy, node))):
            deviations = (f"{latex_name(cause)}: {_names(targets) or 'as usual'}" for cause, targets in causes)
            yield [
                *(("", "") if position else map(latex_name, (node.name, policy.game.states[node.state]))),
                f"${exact_math(move.probability)}$",
                _assigned(named_play(policy, node.state, move.joint)),
                _names(obedient_links(policy, node, move)) or "ends",
                "; ".join(deviations),
            ]

    starts = [latex_name(policy.nodes[index].name) + _chance(chance) for index, chance in policy.start.items()]
    yield f"The policy starts at {' or '.join(starts) or 'the end'}."
    header = ["node", "state", "chance", "recommends", "if all obey", "after a deviation"]
    yield tabular("llclll", [header, *(row for index in policy.reached for row in rows(policy.nodes[index]))])


@_parts.register
def _result(result: Solution | Verdict) -> Iterator[str]:
    status = result.status if isinstance(result, Solution) else result.verdict
    yield f"\\textbf{{{status.capitalize()}}}, for the objective {latex_name(result.objective)}."
    yield from map(latex_name, remarks(result))
    if rows := [[name, f"${short_math(value, up=up)}$", meaning] for name, value, up, meaning in figures(result)]:
        yield tabular("lcl", [["figure", "bound", "meaning"], *rows])


@_parts.register
def _sets(sets: ValueSets) -> Iterator[str]:
    yield statement_of(sets.certificate).worded(_FIGURES)
    if empty := [state for state, points in sets.sets.items() if not points]:
        yield f"There is none at {_names(empty)}."
    rows = (
        ["" if position else latex_name(state), *(f"${short_math(x)}$" for x in point)]
        for state, points in sets.sets.items()
        for position, point in enumerate(points)
    )
    yield tabular("l|" + "c" * len(sets.coordinates), [["state", *map(latex_name, sets.coordinates)], *rows])


@_parts.register
def _threshold(result: Threshold) -> Iterator[str]:
    yield from crossing(result, _FIGURES)
    probes = (probe for probe in (result.low, result.high) if probe is not None)
    yield tabular("cl", [["discount", "the claim is"], *([_point([p.discount]), p.verdict.verdict] for p in probes)])


@_parts.register
def _conditions(found: Conditions) -> Iterator[str]:
    lines = theorem(found, _NOTATION)
    yield "\\textbf{Theorem.} " * (found.status == "solved") + "\n".join(lines)


@_parts.register
def _sweep(found: Sweep) -> Iterator[str]:
    yield "\\textbf{Theorem.} " * bool(found.pieces) + "\n".join(sweep_theorem(found, _NOTATION))
    rows = [
        [_point([at]), "" if value is None else f"${short_math(value, up=False)}$", f"${short_math(upper, up=True)}$"]
        for at, upper, value in found.samples
    ]
    yield from [tabular("c|cc", [[f"${symbol_math(found.symbol)}$", "at least", "at most"], *rows])] * bool(rows)


def _point(values: Iterable[Number]) -> str:
    return f"${', '.join(map(exact_math, values))}$"


def _chance(chance: Number) -> str:
    return "" if chance == 1 else f" (${exact_math(chance)}$)"


def _names(names: Iterable[str]) -> str:
    return ", ".join(map(latex_name, names))


def _assigned(play: Mapping[str, str]) -> str:
    return _names(f"{player}={action}" for player, action in play.items())
