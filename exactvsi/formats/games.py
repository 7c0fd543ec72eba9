"""Loading and saving a game in whichever format its file has."""

from exactvsi.errors import InputError, within
from exactvsi.formats.files import PathLike, read_text, write_atomically
from exactvsi.formats.game_json import game_from_dict, game_to_dict
from exactvsi.formats.json_text import json_text, parse_json
from exactvsi.formats.nfg import game_from_nfg
from exactvsi.game import Game
from exactvsi.numbers import NumberLike


def load_game(path: PathLike, *, discount: NumberLike | None = None) -> Game:
    """Read a game file. `discount` replaces the file's own; a Gambit file has none, and is one-shot without it."""
    with within(file=str(path)):
        text = read_text(path)
        if not text.strip():
            raise InputError("the file is empty")
        is_gambit = text.lstrip().startswith("NFG") or str(path).lower().endswith(".nfg")
        game = game_from_nfg(text) if is_gambit else game_from_dict(parse_json(text))
    return game if discount is None else game.with_discount(discount)


def save_game(game: Game, path: PathLike) -> None:
    write_atomically(path, json_text(game_to_dict(game), depth=4))
