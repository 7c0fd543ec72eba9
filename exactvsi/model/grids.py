"""The finite game that keeps a few evenly spaced actions of each interval."""

from dataclasses import fields
from typing import Any

from flint import fmpq

from exactvsi.arithmetic.extensions import Symbolic
from exactvsi.errors import InputError, quoted, within
from exactvsi.model.arguments import whole
from exactvsi.model.continuous import ContinuousGame, ranges_of, restricted, unsampled
from exactvsi.model.game import Game
from exactvsi.model.outcomes import joint_actions, require_size
from exactvsi.model.stage import Stage


def on_grid(game: Game, size: int) -> Game:
    """The finite game with so many evenly spaced actions of each interval, ends included, named by their values."""
    size = whole("grid", size, least=2)
    if not isinstance(game, ContinuousGame):
        raise InputError("this game has no continuous actions", "grid")
    counts = ([size if k in ranges_of(s) else len(own) for k, own in s.actions.items()] for s in game.stages)
    require_size(sum(map(joint_actions, counts)))

    def finite(stage: Stage) -> Stage:
        points = {
            player: {str(x): x for x in (low + (high - low) * fmpq(k, size - 1) for k in range(size))}
            for player, (_, low, high) in ranges_of(stage).items()
        }
        found = restricted(unsampled(stage), points)
        with within(f"state {quoted(stage.name)}"):
            for joint in range(len(found.outcomes)):
                if any(not isinstance(p, Symbolic) and p < 0 for p in found.chances(joint).values()):
                    play = ", ".join(names[found.action(joint, player)] for player, names in found.actions.items())
                    raise InputError(f"a chance is negative after the actions {play}")
        return found

    kept: dict[str, Any] = {field.name: getattr(game, field.name) for field in fields(game)}
    kept |= {key: tuple(map(finite, kept[key])) for key in ("stages", "written")}
    kept["grid"] = size
    return Game(**kept)
