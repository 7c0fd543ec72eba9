"""The `exactvsi-sets/1` format: for each state, points whose hull is its value set."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from exactvsi import limits
from exactvsi.arithmetic.numbers import ZERO, Point, exact_text, number
from exactvsi.errors import InputError, quoted, within
from exactvsi.formats.files import PathLike, write_atomically
from exactvsi.formats.json_text import json_text, mapping, read_json, record, require_format, sequence
from exactvsi.model.game import Game, require_names

FORMAT = "exactvsi-sets/1"


class PointSets(NamedTuple):
    """The player of each coordinate, and by state one or more points."""

    coordinates: tuple[int, ...]
    points: tuple[tuple[Point, ...], ...]


def load_sets(path: PathLike, game: Game) -> PointSets:
    with within(file=str(path)):
        return sets_from_dict(read_json(path), game)


def sets_from_dict(data: Mapping[str, Any], game: Game) -> PointSets:
    """A state that ends the game may be left out. Other keys, such as those that `sets` prints, claim nothing."""
    require_format(data, FORMAT, optional=True)
    record(data, ("coordinates", "sets"), data.keys())
    with within("coordinates"):
        coordinates = _coordinates(sequence(data["coordinates"]), game)
    by_state: dict[int, tuple[Point, ...]] = dict.fromkeys(game.endings, ((ZERO,) * len(coordinates),))
    with within("sets"):
        for name, points in mapping(data["sets"]).items():
            state = game.state_index(name)
            with within(f"state {quoted(name)}"):
                by_state[state] = _points(sequence(points), len(coordinates))
        for state, name in enumerate(game.states):
            if state not in by_state:
                raise InputError(f"the state {quoted(name)} has no set")
    return PointSets(coordinates, tuple(by_state[state] for state in range(len(game.stages))))


def _coordinates(names: Sequence[object], game: Game) -> tuple[int, ...]:
    require_names(names, "")
    coordinates = tuple(map(game.player_index, names))
    for agent in game.agents:
        if agent not in names:
            raise InputError(f"the agent {quoted(agent)} has no coordinate")
    if len(names) > limits.SET_COORDINATES:
        raise InputError(f"there are more than the limit of {limits.SET_COORDINATES}")
    return coordinates


def _points(entries: Sequence[object], length: int) -> tuple[Point, ...]:
    if not entries:
        raise InputError("a set needs at least one point")
    points = []
    for position, entry in enumerate(entries, 1):
        with within(f"point {position}"):
            points.append(tuple(map(number, sequence(entry, length))))
    return tuple(points)


def sets_to_dict(coordinates: Sequence[str], sets: Mapping[str, Sequence[Point]], exact: bool) -> dict[str, Any]:
    written = {state: [list(map(exact_text, point)) for point in points] for state, points in sets.items()}
    return {"format": FORMAT, "coordinates": list(coordinates), "exact": exact, "sets": written}


def save_sets(
    coordinates: Sequence[str], sets: Mapping[str, Sequence[Point]], path: PathLike, *, exact: bool = False
) -> None:
    write_atomically(path, json_text(sets_to_dict(coordinates, sets, exact), depth=3))
