"""A game of two agents: one matrix of pairs, two of numbers, or one of numbers and a rule."""

import re
from collections.abc import Sequence
from dataclasses import replace

from exactvsi.errors import InputError, notify, quoted
from exactvsi.formats.matrices.blocks import Block, announce
from exactvsi.formats.matrices.cells import listed, single, spelling_of
from exactvsi.formats.matrices.grids import APART, CellGrid
from exactvsi.formats.matrices.payoffs import (
    Matrix,
    action_names,
    agent_names,
    aligned,
    is_out_of_order,
    one_shot,
    read_matrices,
)
from exactvsi.formats.matrices.titles import ROLES
from exactvsi.model.game import Game
from exactvsi.model.outcomes import require_size

_LABELS = (re.compile(r"(?:\bA|_\{?1\}?) *="), re.compile(r"(?:\bB|_\{?2\}?) *="))  # as in u_2 = ...


def game_of_two(grid: CellGrid, blocks: list[Block], pairs: bool, reading: str | None) -> Game:
    require_size(sum(len(block.rows) * (block.end - block.first) for block in blocks) // len(blocks))
    blocks = _first_game(blocks, pairs or reading not in (None, "two"))
    if len(blocks) == 1 and not pairs:
        blocks = _halves(blocks[0], reading)
    if [_role(block) for block in blocks] == [1, 0]:
        blocks = blocks[::-1]
    if len(blocks) == 2 and reading is None:
        _require_no_lists(blocks)
    spelling = spelling_of((cell for block in blocks for cell in block.cells), pairs, grid.delimiter)
    first, *others = (matrix for block in blocks for matrix in read_matrices(block, 1 + pairs, spelling))
    named = blocks[0].players
    if is_turned := len(blocks) == 2 and len(set(named) - {""}) == 2 and blocks[1].players == named[::-1]:
        others = [others[0].transposed()]  # each agent's matrix has their own actions as its rows
    second = aligned(others[0], first) if others else _implied(first, blocks[0], reading)
    agents = agent_names(_owners(blocks) or blocks[0].players)
    announce(blocks)
    if len(blocks) == 2 and not is_turned:
        _remark_on_order(blocks, grid.prose)
    elif len(blocks) == 1 and is_out_of_order(agents):
        notify(f"{quoted(agents[0])} chooses the rows, and so was given the first payoff of each cell")
    actions = (
        action_names(first.down or second.down, len(first.payoffs), "the rows"),
        action_names(first.across or second.across, len(first.payoffs[0]), "the columns"),
    )
    return one_shot(agents, actions, (cell for rows in zip(first.payoffs, second.payoffs) for cell in zip(*rows)))


def _owners(blocks: Sequence[Block]) -> Sequence[str]:
    """The names that two matrices have in their corners, or before their rows."""
    corners, margins = [block.corner for block in blocks], [block.players[0] for block in blocks]
    if len(set(margins) - {""}) == 2 and not blocks[0].players[1]:
        return margins
    return corners if len(set(corners) - {""}) == 2 and not any(blocks[0].players) else ()


def _remark_on_order(blocks: Sequence[Block], prose: Sequence[str]) -> None:
    """Where the file calls the two matrices something, it is only a convention that the first is Row's."""
    titles = _owners(blocks) or [" ".join(block.titles[-1].filled) if block.titles else "" for block in blocks]
    is_titled = all(titles) and titles[0] != titles[1] and [_role(block) for block in blocks] != [0, 1]
    said = (role for line in prose for role, words in (*enumerate(ROLES), *enumerate(_LABELS)) if words.search(line))
    spoken = next(said, 0)
    if is_titled or spoken or _role(blocks[0]) == 1 or _role(blocks[1]) == 0:
        name = f", {quoted(str(titles[0]))}," if is_titled else ""
        notify(
            f"the first matrix{name} was read as the payoffs of the agent who chooses the rows, and the second as the "
            "other's; if it is the other way round, swap the matrices, or title them Row and Col"
        )


def _require_no_lists(blocks: Sequence[Block]) -> None:
    """Two matrices of decimals such as 3,5 look just like two games of pairs."""
    cells = [cell for block in blocks for cell in block.cells]
    if [_role(block) for block in blocks] == [0, 1] or 2 * sum(bool(listed(cell)) for cell in cells) <= len(cells):
        return
    if not all(map(listed, cells)):
        return notify("the commas in the two matrices were read as marks within numbers, and not as parting payoffs")
    raise InputError(
        f"{quoted(cells[0])} may be one number, with a matrix for each of two agents, or a payoff for each agent, with "
        "a second game or a third agent's action below; give --matrix two, or --matrix pairs and keep one game",
        blocks[0].place(blocks[0].rows[0], blocks[0].first),
    )


def _first_game(blocks: list[Block], is_one: bool) -> list[Block]:
    """A row with no payoffs parts two blocks, and so does a second title."""
    if len(blocks) > 1 and is_one and blocks[0].rows[0].sheet != blocks[1].rows[0].sheet:
        notify(f"several worksheets hold a matrix; the first, {quoted(blocks[0].rows[0].sheet)}, was read")
        return blocks[:1]
    if len(blocks) > 2 and not is_one and all(map(_may_be_pairs, blocks)):
        _require_no_lists(blocks)
    if len(blocks) > (1 if is_one else 2):
        extra = blocks[1 if is_one else 2]
        line = (*extra.titles, *extra.rows)[0]
        wanted = "one matrix" if is_one else "one matrix for each of two players"
        cause = f"expected {wanted}, but another starts here, or this row lacks its payoffs"
        raise InputError(
            cause
            + "; for one matrix for each player, leave out --matrix"
            * (is_one and single(extra.rows[0].cells[-1]) is not None),
            line.place,
        )
    return blocks


def _halves(block: Block, reading: str | None) -> list[Block]:
    """Two matrices with no header between them show in their repeated names, or in the widest gap."""
    half, odd = divmod(len(block.rows), 2)
    if odd and reading == "two":
        raise InputError(f"--matrix two needs two matrices of one size, but there are {len(block.rows)} rows in all")
    if odd or (half < 2 and reading != "two"):
        return [block]
    gaps, down = [row.gap for row in block.rows[1:]], block.down
    repeats = down is not None and set(down[:half]) == set(down[half:])
    is_parted = down is None and gaps[half - 1] > max(gaps[: half - 1] + gaps[half:], default=APART)
    if reading == "two" or (reading is None and (repeats or (is_parted and not _may_be_pairs(block)))):
        if reading is None and not repeats:
            notify(f"the rows from {block.rows[half].place} on were read as a second matrix, with Col's payoffs")
        return [
            replace(block, rows=block.rows[:half]),
            replace(block, rows=block.rows[half:], corner="", titles=(), remarks=[]),
        ]
    if is_parted and reading is not None:
        notify("the rows on both sides of the gap were read as one matrix; for two, leave out --matrix")
    return [block]


def _may_be_pairs(block: Block) -> bool:
    return all(map(listed, block.cells))


def _role(block: Block) -> int | None:
    """Whose payoffs a matrix holds, if its corner or title says Row or Col."""
    texts = [block.corner, *(" ".join(line.filled) for line in block.titles[-1:]), block.rows[0].sheet]
    roles = [role for role, words in enumerate(ROLES) if any(map(words.search, texts))]
    return roles[0] if len(roles) == 1 else None


def _implied(own: Matrix, block: Block, reading: str | None) -> Matrix:
    """Col's payoffs, where the file has only Row's."""
    if reading is None:
        rules = "--matrix zero-sum, symmetric or common (matrix= in Python)"
        if _may_be_pairs(block):
            raise InputError(
                f"{quoted(block.rows[0].cells[block.first])} may be a pair of payoffs or one decimal; "
                f"for pairs give --matrix pairs, and for decimals {rules}",
                block.place(block.rows[0], block.first),
            )
        raise InputError(f"there is one number in each cell, so Col's payoffs are not given; give {rules}")
    if reading == "symmetric":
        if own.shape != own.transposed().shape:
            raise InputError(f"--matrix symmetric needs a square matrix, and this one is not square but {own.shape}")
        if own.down and own.across and set(own.down) == set(own.across):  # the columns may be in another order
            return aligned(own.transposed(), own)
        return own._replace(payoffs=own.transposed().payoffs)
    return own._replace(payoffs=[[-x for x in row] for row in own.payoffs]) if reading == "zero-sum" else own
