"""Three or more agents: the first chooses the row, the second the column, and the others the matrix."""

from collections.abc import Iterable, Sequence
from itertools import product
from math import prod

from flint import fmpq

from exactvsi.errors import InputError, notify, quoted, within
from exactvsi.formats.matrices.blocks import Block, announce, find_blocks
from exactvsi.formats.matrices.cells import is_payoff, spelling_of
from exactvsi.formats.matrices.grids import APART, CellGrid, Line
from exactvsi.formats.matrices.payoffs import (
    action_names,
    agent_names,
    aligned,
    is_out_of_order,
    one_shot,
    read_matrices,
)
from exactvsi.formats.matrices.titles import AgentAction, choices_in
from exactvsi.model.game import Game
from exactvsi.model.outcomes import require_size


def without_titles(grid: CellGrid) -> tuple[CellGrid, list[AgentAction]]:
    """The choices that the file names, in its order, whether above the matrices, below them or in their corners."""
    choices = [choice for text in grid.prose for choice in choices_in(text)]
    lines, is_apart, sheet = list[Line](), False, ""
    for line, below in zip(grid.lines, [*grid.lines[1:], None]):
        choices += choices_in(line.sheet) if line.sheet != sheet else []
        sheet, is_row = line.sheet, any(is_payoff(cell, True) for cell in reversed(line.cells))
        is_header = below and not below.gap and len(set(line.filled)) > 1 and is_payoff(below.cells[-1], True)
        if below and is_header and not is_row:
            corners = (cell for cell, under in zip(line.cells, below.cells) if not is_payoff(under, True))
            choices += (choice for corner in corners for choice in choices_in(corner))
        elif not is_row and not is_header and (found := _titled(line)):
            choices += found
            is_apart = True
            continue
        lines.append(line._replace(gap=APART) if is_apart else line)
        is_apart = False
    return grid._replace(lines=lines), choices


def _titled(line: Line) -> list[AgentAction]:
    """Merged cells repeat their text."""
    found = [choices_in(cell) for cell, before in zip(line.cells, ["", *line.cells]) if cell and cell != before]
    return [choice for own in found for choice in own] if all(found) else []


def game_of_many(grid: CellGrid, count: int) -> Game | None:
    grid, choices = without_titles(grid)
    sheets = list(dict.fromkeys(line.sheet for line in grid.lines))
    blocks = sorted(find_blocks(grid, True), key=lambda b: (sheets.index(b.rows[0].sheet), b.rows[0].number))
    if not blocks or (not choices and len(blocks) == 1 and blocks[0].end == 1):  # a .csv file of single numbers
        return None
    require_size(sum(len(block.rows) * (block.end - block.first) for block in blocks))
    spelling = spelling_of((cell for block in blocks for cell in block.cells), True, grid.delimiter)
    pages = [read_matrices(block, count, spelling) for block in blocks]
    chosen = _chosen(blocks, choices, count, grid.prose)
    menus = [action_names(list(dict.fromkeys(own)), 0, quoted(agent)) for agent, own in chosen.items()]
    first, by_play = pages[0][0], dict[tuple[str, ...], list[list[list[fmpq]]]]()
    for block, page, play in zip(blocks, pages, zip(*chosen.values())):
        with within(block.rows[0].place):
            if play in by_play:
                raise InputError(f"this is a second matrix for {_title(chosen, play)}")
            if any(
                own and own.casefold() != named.casefold() for own, named in zip(_players(block), _players(blocks[0]))
            ):
                raise InputError("the agents who choose the rows and columns are not those of the first matrix")
            by_play[play] = [aligned(matrix, first, may_turn=False).payoffs for matrix in page]
    if prod(map(len, menus)) > len(by_play):
        missing = next(play for play in product(*menus) if play not in by_play)
        raise InputError(f"there is no matrix for {_title(chosen, missing)}")
    agents = [*agent_names(_players(blocks[0])), *chosen]
    announce(blocks)
    if is_out_of_order(agents):
        notify(f"the payoffs of each cell were given to {', '.join(map(quoted, agents))}, in that order")
    down = action_names(first.down, len(first.payoffs), "the rows")
    across = action_names(first.across, len(first.payoffs[0]), "the columns")
    ordered = [by_play[play] for play in product(*menus)]
    places = product(range(len(down)), range(len(across)), ordered)
    return one_shot(agents, [down, across, *menus], ([own[i][j] for own in page] for i, j, page in places))


def _players(block: Block) -> Sequence[str]:
    return ("", "") if choices_in(block.corner) else block.players


def _title(agents: Iterable[str], play: Sequence[str]) -> str:
    return quoted(", ".join(f"{agent}: {action}" for agent, action in zip(agents, play)))


def _chosen(
    blocks: Sequence[Block], choices: Sequence[AgentAction], count: int, prose: Sequence[str]
) -> dict[str, list[str]]:
    """By agent, the action at each matrix. A title such as `Source: a textbook` shows by not recurring."""
    named: dict[str, list[str]] = {}
    for agent, action in choices:
        named.setdefault(agent, []).append(action)
    chosen = {agent: actions for agent, actions in named.items() if len(actions) == len(blocks)}
    if len(chosen) == count - 2:
        return chosen
    if count > 3 or chosen or len(blocks) == 1 or any(len(actions) > 1 for actions in named.values()):
        example = ", ".join(f"P{agent}: a1" for agent in range(3, min(count, 5) + 1))
        raise InputError(
            f"the cells have {count} payoffs, so each matrix needs a title that gives the "
            f"action of every agent but the first two, like '{example}'"
        )
    titles = [" ".join(block.titles[-1].filled) if block.titles else "" for block in blocks]
    options = titles, [block.corner for block in blocks], [block.rows[0].sheet for block in blocks], list(prose)
    given = next((names for names in options if len(set(names) - {""}) == len(blocks) == len(names)), None)
    actions = list(action_names(given, len(blocks), "the matrices"))
    notify(
        f"the cells have three payoffs, so a third agent, P3, was taken to choose the matrix: {quoted(actions)}; "
        "a title like 'Cy: In' on each matrix says so"
    )
    return {"P3": actions}
