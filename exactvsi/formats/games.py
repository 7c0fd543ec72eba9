"""Loading a game in whichever format its file has. A reader is imported only if the file needs it."""

import re
from collections.abc import Mapping, Sequence

from exactvsi.arithmetic.extensions import DISCOUNT, declaring
from exactvsi.arithmetic.numbers import NumberLike
from exactvsi.errors import InputError, notify, unknown, within
from exactvsi.formats.files import PathLike, decode, read_bytes
from exactvsi.formats.loading import READINGS, SPACINGS, Loaded, Source, ending_of, from_json, is_json
from exactvsi.model.game import Game

_LETTER = re.compile(r"(?<![0-9.])[^\W\d]")
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "this is an old or password-protected Excel file; save it as .xlsx or .csv",
    b"<stata_dta>": "this is a Stata file; export it as .csv",
    b"EFG ": "this is a Gambit game in extensive form; export its strategic form as .nfg",
}


def load_game(
    path: PathLike,
    *,
    discount: NumberLike | Mapping[str, NumberLike] | None = None,
    matrix: str | None = None,
    parameters: str | Sequence[str] | None = None,
    spaces: str | None = None,
    rounds: int | None = None,
) -> Game:
    """Read a game file (JSON), a payoff matrix, an sGameSolver table (`.csv`, `.xlsx`) or a Gambit file (`.nfg`).

    `discount` replaces the file's own, and may give each player theirs by name. A matrix or a Gambit file has none, and
    is one-shot without it, or undiscounted over so many `rounds`. `matrix` says how to read cells that could be single
    numbers: `pairs`, `zero-sum`, `symmetric`, `common`, `two` or `long`.
    `parameters` names the letters in its formulas, if the file does not. `spaces` says whether single spaces in
    aligned text `join` or `part`, where they could do either.
    """
    return loaded_game(path, discount, matrix, parameters, spaces, rounds).game


def loaded_game(
    path: PathLike,
    discount: object,
    matrix: str | None,
    parameters: object,
    spaces: str | None,
    rounds: int | None = None,
) -> Loaded:
    for kind, given, known in (("kind of matrix", matrix, READINGS), ("use of spaces", spaces, SPACINGS)):
        if given is not None and given not in known:
            raise unknown(kind, given, known)
    if discount is None and parameters is None:
        with within(file=str(path)):
            return game_in(read_bytes(path), Source(path, None, matrix, spaces, rounds))
    from exactvsi.model.parameters import discount_formula, discounted_by, named_parameters

    names = named_parameters(parameters)
    # Letters, and the names of players, are for the file to declare.
    has_letters = isinstance(discount, Mapping) or (
        isinstance(discount, str) and bool(_LETTER.search(discount) or "=" in discount)
    )
    factor = None if discount is None else discount_formula(DISCOUNT if has_letters else discount)
    with within(file=str(path)), declaring(names):
        game, kind = game_in(read_bytes(path), Source(path, factor, matrix, spaces, rounds))
    return Loaded(game if discount is None else discounted_by(game, discount if has_letters else factor), kind)


def game_in(data: bytes, source: Source) -> Loaded:
    """The content decides the format; the ending only decides whose errors are reported."""
    for mark, remedy in _FOREIGN.items():
        if data.startswith(mark):
            raise InputError(remedy)
    if data.startswith(b"PK\x03\x04"):
        from exactvsi.formats.interpreting import from_workbook

        found = from_workbook(data, source)
    else:
        text = decode(data, source.path)
        del data  # a large file is not held twice
        found = _from_text(text, source)
    if source.matrix is not None and found.kind != "matrix":
        notify("--matrix has no effect, since this file is not a matrix; to write one, use convert --layout")
    return found


def _from_text(text: str, source: Source) -> Loaded:
    if re.match(r"\s*\{", text) and ending_of(source.path) != ".nfg" and is_json(text, source.path):
        try:
            return from_json(text, source)
        except InputError as error:
            from exactvsi.formats.declarations import advice

            error.cause += advice(error.cause)
            raise
    from exactvsi.formats.interpreting import from_any_text

    return from_any_text(text, source)
