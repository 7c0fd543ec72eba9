"""Small games with known answers, which ship with the package."""

from pathlib import Path

from exactvsi.errors import unknown
from exactvsi.formats.games import load_game
from exactvsi.model.game import Game

_FOLDER = Path(__file__).parent


def example_names() -> list[str]:
    """The names that `example` accepts."""
    return sorted(path.stem for path in _FOLDER.glob("*.json"))


def example(name: str) -> Game:
    """One of the games that `example_names` lists."""
    if name not in example_names():
        raise unknown("example", name, example_names())
    return load_game(example_path(name))


def example_path(name: str) -> Path:
    return _FOLDER / f"{name}.json"
