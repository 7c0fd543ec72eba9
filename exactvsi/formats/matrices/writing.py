"""A game of two agents as a matrix of pairs, or as one matrix for each of them."""

import re
from collections.abc import Sequence

from flint import fmpq

from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.errors import InputError
from exactvsi.formats.matrices.markup import latex_name, latex_rational, tabular
from exactvsi.formats.sheets import Cell, cell_text
from exactvsi.formats.stage_games import STATE, stage_game
from exactvsi.model.game import Game, Outcome, Stage

Table = Sequence[Sequence[Cell]]


class Pair(str):
    """A cell of payoffs, which a format with mathematics may typeset."""

    payoffs: Sequence[fmpq]

    @staticmethod
    def of(payoffs: Sequence[fmpq]) -> "Pair":
        cell = Pair(", ".join(map(cell_text, payoffs)))
        cell.payoffs = payoffs
        return cell


def matrix_game(game: Game) -> Game:
    """What a matrix keeps of the game."""
    if len(game.agents) != 2:
        raise InputError(f"a matrix has two agents, and this game has {len(game.agents)}; write .json, .nfg or a table")
    stage = stage_game(game, "a matrix")
    outcomes = tuple(Outcome(outcome.rewards, {0: ONE}) for outcome in stage.outcomes)
    return Game(game.agents, (Stage(STATE, stage.actions, outcomes),), ZERO, declared=game.declared)


def matrix_tables(game: Game, *, two: bool) -> list[Table]:
    (stage,) = game.stages

    def table(corner: str, agents: Sequence[int]) -> Table:
        rows: list[list[Cell]] = [[corner, *stage.actions[2]]]
        for i, name in enumerate(stage.actions[1]):
            outcomes = (stage.outcomes[stage.joint({1: i, 2: j})] for j in range(len(stage.actions[2])))
            cells = ([outcome.rewards.get(agent, ZERO) for agent in agents] for outcome in outcomes)
            rows.append([name, *(payoffs[0] if two else Pair.of(payoffs) for payoffs in cells)])
        return rows

    if two:
        return [table(name, [agent]) for agent, name in enumerate(game.agents, 1)]
    return [table(" \\ ".join(game.agents), [1, 2])]


def typeset(tables: Sequence[Table], ending: str) -> str:
    return "\n".join({".md": _markdown, ".tex": _latex, ".txt": _aligned}[ending](table) for table in tables)


def _aligned(table: Table) -> str:
    rows = [list(map(cell_text, row)) for row in table]
    widths = [max(map(len, column)) for column in zip(*rows)]
    return "".join("   ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows)


def _markdown(table: Table) -> str:
    def text(cell: Cell) -> str:
        return re.sub(r"([\\|*_`$<&\[#~])", r"\\\1", cell_text(cell))

    header, *rows = (f"| {' | '.join(map(text, row))} |\n" for row in table)
    return "".join([header, "|---" + "|:-:" * (len(table[0]) - 1) + "|\n", *rows])


def _latex(table: Table) -> str:
    def text(cell: Cell) -> str:
        if isinstance(cell, Pair) or not isinstance(cell, str):
            return f"${', '.join(map(latex_rational, cell.payoffs if isinstance(cell, Pair) else [cell]))}$"
        return latex_name(cell)

    return tabular("l|" + "c" * (len(table[0]) - 1), [[text(cell) for cell in row] for row in table]) + "\n"
