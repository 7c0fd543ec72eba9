"""Games from other libraries, recognised by their attributes so that none of them has to be installed."""

from numbers import Real
from typing import Any

import numpy as np

from exactvsi.arithmetic.numbers import ZERO, NumberLike
from exactvsi.errors import InputError, quoted
from exactvsi.formats.builders import repeated_game
from exactvsi.formats.nfg import game_from_nfg
from exactvsi.formats.sheets import Row, Sheet, Stored, trimmed
from exactvsi.formats.table import game_from_sheet
from exactvsi.model.arguments import discount_factor
from exactvsi.model.game import Game


def game_from_library(source: Any, *, discount: NumberLike | None = None) -> Game:
    """A game of sGameSolver, QuantEcon, Nashpy or pygambit, or a pandas table in sGameSolver's layout.

    `discount` replaces the source's own. A strategic-form game has none, and is one-shot without it.
    """
    factor = None if discount is None else discount_factor(discount)
    if hasattr(source, "itertuples"):  # first, because a DataFrame has an attribute for each of its columns
        return game_from_sheet(_sheet(source), factor)
    if hasattr(source, "to_table"):  # sGameSolver's arrays have changed names between versions; its table has not
        return game_from_sheet(_sheet(source.to_table()), factor)
    if hasattr(source, "sg") and hasattr(source, "delta"):  # QuantEcon's RepeatedGame
        return game_from_library(source.sg, discount=source.delta if factor is None else factor)
    if hasattr(source, "payoff_profile_array"):  # QuantEcon's NormalFormGame
        return repeated_game(np.moveaxis(source.payoff_profile_array, -1, 0), discount=factor or ZERO)
    if hasattr(source, "payoff_matrices"):  # Nashpy
        # NumPy scalars of each matrix's own type: stacking would turn large integers into floats.
        return repeated_game([list(map(list, np.asarray(m))) for m in source.payoff_matrices], discount=factor or ZERO)
    if hasattr(source, "to_nfg"):  # pygambit gives text, and QuantEcon's PolymatrixGame a NormalFormGame
        form = source.to_nfg()
        return (
            game_from_nfg(form, factor or ZERO) if isinstance(form, str) else game_from_library(form, discount=factor)
        )
    if hasattr(source, "is_tree") and hasattr(source, "write"):  # older pygambit
        return game_from_nfg(source.write("nfg"), factor or ZERO)
    raise InputError(f"expected a game of sGameSolver, QuantEcon, Nashpy or pygambit, found {quoted(source)}")


def _sheet(frame: Any) -> Sheet:
    """Rows are numbered as in the file that the frame would be saved to."""
    header = Row(1, [_text(name) for name in frame.columns])
    body = enumerate(frame.itertuples(index=False, name=None), 2)
    return Sheet(header, [Row(number, [_text(cell) for cell in cells]) for number, cells in body])


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return trimmed(cell)
    if str(cell) in ("None", "nan", "<NA>"):
        return ""
    return Stored(str(cell).removesuffix(".0")) if isinstance(cell, Real) else str(cell)
