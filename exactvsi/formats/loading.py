"""What all readers of games share, and the reading of JSON text, which needs no more."""

import re
from pathlib import PurePath
from typing import NamedTuple

from flint import fmpq

from exactvsi.formats.files import PathLike
from exactvsi.formats.game_json import game_from_dict
from exactvsi.formats.json_text import parse_json
from exactvsi.model.game import Game
from exactvsi.model.outcomes import require_size

TABLES, TYPESET = (".csv", ".tsv", ".xlsx"), (".md", ".tex", ".txt")
READINGS = ("pairs", "zero-sum", "symmetric", "common", "two", "long")
SPACINGS = ("join", "part")
ONE_SHOT = (
    "nothing gave a discount factor, so the game is played once; to repeat it, give --discount (discount= in Python)"
)
_JSON = re.compile(r"""\s*(?:\{\s*["'}/]|\[\s*[\[{"])""")


class Loaded(NamedTuple):
    """`kind` is `matrix` or `table` if cells had to be interpreted, and otherwise empty."""

    game: Game
    kind: str = ""


class Source(NamedTuple):
    """A file, and the options for reading it."""

    path: PathLike
    discount: fmpq | None = None
    matrix: str | None = None
    spaces: str | None = None
    rounds: int | None = None


def ending_of(path: PathLike) -> str:
    return PurePath(str(path).lower().removesuffix(".gz")).suffix


def is_json(text: str, path: PathLike) -> bool:
    if (ending := ending_of(path)) in (*TABLES, *TYPESET):
        return bool(_JSON.match(text))
    return ending == ".json" or bool(re.match(r"\s*[{[]", text))


def from_json(text: str, source: Source) -> Loaded:
    require_size(min(text.count('"play":'), text.count('"next":')))  # each outcome has a joint action of its own
    data = parse_json(text)
    if source.discount is not None and isinstance(data, dict):  # the file's own is not read, as in a table
        data["discount"] = source.discount
    if source.rounds is not None and isinstance(data, dict):
        data["rounds"] = source.rounds
    return Loaded(game_from_dict(data))
