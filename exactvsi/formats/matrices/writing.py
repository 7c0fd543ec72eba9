"""A stage game as matrices with every agent's payoff in each cell, as a matrix for each of two, or as a long table."""

import re
from collections.abc import Sequence
from itertools import product

from flint import fmpq

from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.errors import InputError
from exactvsi.formats.matrices.markup import latex_name, latex_rational, tabular
from exactvsi.formats.sheets import Cell, cell_text
from exactvsi.formats.stage_games import STATE, stage_game
from exactvsi.model.game import Game
from exactvsi.model.stage import Outcome, Stage

CellRows = Sequence[Sequence[Cell]]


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
    if len(game.agents) < 2:
        raise InputError(
            f"a matrix has two agents or more, and this game has {len(game.agents)}; write .json or a table"
        )
    stage = stage_game(game, "a matrix")
    outcomes = tuple(Outcome(outcome.rewards, {0: ONE}) for outcome in stage.outcomes)
    return Game(game.agents, (Stage(STATE, stage.actions, outcomes),), ZERO, declared=game.declared)


def matrix_tables(game: Game, layout: str) -> list[CellRows]:
    """A title is a table's first row, and has one cell."""
    (stage,), agents = game.stages, range(1, len(game.players))

    def payoffs(outcome: Outcome, paid: Sequence[int]) -> list[fmpq]:
        return [outcome.rewards.get(agent, ZERO) for agent in paid]

    def table(corner: str, paid: Sequence[int], others: Sequence[int] = ()) -> CellRows:
        title = ", ".join(f"{game.players[agent]}: {stage.actions[agent][k]}" for agent, k in enumerate(others, 3))
        rows: list[Sequence[Cell]] = [*[[title]] * bool(others), [corner, *stage.actions[2]]]
        for i, name in enumerate(stage.actions[1]):
            joints = (stage.joint(dict(enumerate((i, j, *others), 1))) for j in range(len(stage.actions[2])))
            cells = (payoffs(stage.outcomes[joint], paid) for joint in joints)
            rows.append([name, *(Pair.of(cell) if len(cell) > 1 else cell[0] for cell in cells)])
        return rows

    if layout == "long":
        plays = zip(product(*stage.actions.values()), stage.outcomes)
        header = [*game.agents, *(f"{name} payoff" for name in game.agents)]
        body: list[list[Cell]] = [[*play, *payoffs(outcome, agents)] for play, outcome in plays]
        return [[header, *body]]
    if layout == "pairs":
        choices = product(*(range(len(stage.actions[agent])) for agent in agents[2:]))
        return [table(" \\ ".join(game.agents[:2]), agents, others) for others in choices]
    if len(agents) > 2:
        raise InputError(f"two matrices hold two agents, and this game has {len(agents)}; give --layout pairs or long")
    return [table(name, [agent]) for agent, name in enumerate(game.agents, 1)]


def typeset(tables: Sequence[CellRows], ending: str) -> str:
    body, plain = {".md": (_markdown, _escaped), ".tex": (_latex, latex_name), ".txt": (_aligned, str)}[ending]
    return "\n".join(f"{plain(str(t[0][0]))}\n\n{body(t[1:])}" if len(t[0]) == 1 else body(t) for t in tables)


def _aligned(table: CellRows) -> str:
    rows = [list(map(cell_text, row)) for row in table]
    widths = [max(map(len, column)) for column in zip(*rows)]
    return "".join("   ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows)


def _escaped(cell: Cell) -> str:
    return re.sub(r"([\\|*_`$<&\[#~])", r"\\\1", cell_text(cell))


def _markdown(table: CellRows) -> str:
    header, *rows = (f"| {' | '.join(map(_escaped, row))} |\n" for row in table)
    return "".join([header, "|---" + "|:-:" * (len(table[0]) - 1) + "|\n", *rows])


def _latex(table: CellRows) -> str:
    def text(cell: Cell) -> str:
        if isinstance(cell, Pair) or not isinstance(cell, str):
            return f"${', '.join(map(latex_rational, cell.payoffs if isinstance(cell, Pair) else [cell]))}$"
        return latex_name(cell)

    return tabular("l|" + "c" * (len(table[0]) - 1), [[text(cell) for cell in row] for row in table]) + "\n"
