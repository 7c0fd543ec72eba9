"""Games from other libraries, recognised by their attributes so that none of them has to be installed."""

from collections.abc import Iterable, Iterator
from itertools import product
from numbers import Real
from typing import Any

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from exactvsi.arithmetic.numbers import ZERO, NumberLike, rational
from exactvsi.errors import InputError, quoted, within
from exactvsi.formats.builders import stage_for_ever
from exactvsi.formats.nfg import game_from_nfg
from exactvsi.formats.sheets import Sheet, SheetRow, Stored, trimmed
from exactvsi.formats.stage_games import discounted
from exactvsi.formats.table import DISCOUNT_ROW, game_from_sheet
from exactvsi.model.arguments import discount_factor
from exactvsi.model.game import Game
from exactvsi.model.outcomes import joint_actions


def game_from_library(source: Any, *, discount: NumberLike | None = None) -> Game:
    """A game of sGameSolver, QuantEcon, Nashpy or pygambit, or a pandas table in sGameSolver's layout.

    `discount` replaces the source's own. A strategic-form game has none, and is one-shot without it.
    """
    factor = None if discount is None else discount_factor(discount)
    if hasattr(source, "itertuples"):  # first, because a DataFrame has an attribute for each of its columns
        return game_from_sheet(_frame_sheet(source), factor)
    if all(hasattr(source, name) for name in ("u", "phi", "nums_actions")):
        return game_from_sheet(_sheet(_sgame_rows(source)), factor)
    if hasattr(source, "to_table"):  # an sGameSolver whose arrays have other names
        if np.unique(getattr(source, "nums_actions", ())).size > 1:
            raise InputError(
                "sGameSolver's table mislabels games with unequal numbers of actions; use game_from_arrays"
            )
        return game_from_sheet(_frame_sheet(source.to_table()), factor)
    if hasattr(source, "sg") and hasattr(source, "delta"):  # QuantEcon's RepeatedGame
        return game_from_library(source.sg, discount=source.delta if factor is None else factor)
    return discounted(_strategic_form(source), factor)


def _strategic_form(source: Any) -> Game:
    if hasattr(source, "payoff_profile_array"):  # QuantEcon's NormalFormGame
        return stage_for_ever(np.moveaxis(source.payoff_profile_array, -1, 0), ZERO)
    if hasattr(source, "polymatrix"):  # QuantEcon's PolymatrixGame, whose own conversion adds in floats
        return stage_for_ever(_polymatrix_payoffs(source), ZERO)
    if hasattr(source, "payoff_matrices"):  # Nashpy
        # NumPy scalars of each matrix's own type: stacking would turn large integers into floats.
        return stage_for_ever([list(map(list, np.asarray(m))) for m in source.payoff_matrices], ZERO)
    if hasattr(source, "to_nfg"):  # pygambit
        return game_from_nfg(form) if isinstance(form := source.to_nfg(), str) else _strategic_form(form)
    if hasattr(source, "is_tree") and hasattr(source, "write"):  # older pygambit
        return game_from_nfg(source.write("nfg"))
    raise InputError(f"expected a game of sGameSolver, QuantEcon, Nashpy or pygambit, found {quoted(source)}")


def _polymatrix_payoffs(source: Any) -> NDArray[Any]:
    """Each player's payoff is the sum over their matches with each other player."""
    counts = [int(count) for count in source.nums_actions]
    joint_actions(counts)
    payoffs = np.full((len(counts), *counts), ZERO, dtype=object)
    for (player, other), matrix in source.polymatrix.items():
        with within(f"the matrix of {(player, other)}"):
            exact: list[list[fmpq]] = [[rational(entry) for entry in row] for row in matrix]
        for joint in np.ndindex(*counts):
            payoffs[player, *joint] += exact[joint[player]][joint[other]]
    return payoffs


def _sgame_rows(source: Any) -> Iterator[list[object]]:
    """The table of an `SGame`. Its own `to_table` pairs payoffs with the wrong actions if it has labels to spare."""
    players, states = list(source.player_labels), list(source.state_labels)
    yield ["state", *(f"{kind}_{name}" for kind in "au" for name in players), *(f"phi_{name}" for name in states)]
    yield [DISCOUNT_ROW, *[""] * len(players), *source.delta]
    for state, counts in enumerate(source.nums_actions):
        labels = source.action_labels[state]
        if any(len(names) < count for names, count in zip(labels, counts)):
            raise InputError("there are fewer action labels than actions", f"state {quoted(states[state])}")
        for joint in product(*map(range, counts)):
            actions = (names[action] for names, action in zip(labels, joint))
            yield [states[state], *actions, *source.u[state, :, *joint], *source.phi[state, *joint]]


def _frame_sheet(frame: Any) -> Sheet:
    return _sheet([frame.columns, *frame.itertuples(index=False, name=None)])


def _sheet(rows: Iterable[Iterable[object]]) -> Sheet:
    """Rows are numbered as in the file that they would be saved to."""
    header, *body = (SheetRow(number, [_text(cell) for cell in cells]) for number, cells in enumerate(rows, 1))
    return Sheet(header, body)


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return trimmed(cell)
    if str(cell) in ("None", "nan", "<NA>"):
        return ""
    return Stored(str(cell).removesuffix(".0")) if isinstance(cell, Real) else str(cell)
