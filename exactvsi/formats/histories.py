"""Reading one step of a history: a `HistoryStep`, a mapping with its keys, or text.

Text is `[STATE:]TOLD[ but PLAYED][ seeing SIGNAL]`. A list of actions is `Row=C,Col=D`, or `C,D` in the order of the
movers. Text that opens with a brace is JSON for the mapping, which suits names that hold commas.
"""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from exactvsi.errors import InputError, quoted
from exactvsi.formats.json_text import mapping, parse_json, record
from exactvsi.model.game import Game, look_up, numbering
from exactvsi.model.policy import HistoryStep

StepLike = HistoryStep | Mapping[str, Any] | str
JointActionLike = Mapping[str, str] | str


class GivenStep(NamedTuple):
    """A step whose actions are still names, because its state may have to be inferred first."""

    state: str | None
    told: JointActionLike
    played: JointActionLike
    signal: str | None = None

    def joints(self, game: Game, state: int) -> tuple[int, int]:
        """The joint actions told and played. Whoever is left out of those played obeyed."""
        stage, told = game.stages[state], _choices(game, state, self.told)
        for player in stage.choosers:
            if player not in told:
                raise InputError(f"no action is told to {quoted(game.players[player])}")
        played = told | _choices(game, state, self.played)
        if played.get(0, 0) != told.get(0, 0):
            raise InputError("the principal never deviates")
        return stage.joint(told), stage.joint(played)


def read_step(game: Game, step: StepLike) -> GivenStep:
    if isinstance(step, HistoryStep):
        return GivenStep(step.state, step.told, step.played, step.signal)
    if isinstance(step, str) and not step.lstrip().startswith("{"):
        signal = None
        if any(stage.monitoring for stage in game.stages) and (parts := re.split(r"(?:^| )seeing ", step))[1:]:
            step, signal = " seeing ".join(parts[:-1]), parts[-1].strip()
        state, colon, rest = step.partition(":")
        named = bool(colon) and (state.strip() in game.states or not _in_a_name(game, ":"))
        told, _, played = (rest if named else step).partition(" but ")
        return GivenStep(state.strip() if named else None, told, played, signal)
    fields = record(parse_json(step) if isinstance(step, str) else step, (), ("state", "told", "played", "signal"))
    return GivenStep(fields.get("state"), fields.get("told", {}), fields.get("played", {}), fields.get("signal"))


def step_to_dict(step: HistoryStep) -> dict[str, Any]:
    return {key: value for key, value in vars(step).items() if value is not None}


def play_text(play: Mapping[str, str]) -> str:
    """Actions by player, as a step spells them."""
    return ", ".join(f"{player}={action}" for player, action in play.items())


def _in_a_name(game: Game, mark: str) -> bool:
    actions = (name for stage in game.stages for names in stage.actions.values() for name in names)
    return any(mark in name for name in (*game.players, *actions))


def _choices(game: Game, state: int, given: JointActionLike) -> dict[int, int]:
    actions, choices = game.stages[state].actions, {}
    for name, action in _split(game, state, given) if isinstance(given, str) else mapping(given).items():
        if (player := game.player_index(name)) not in actions:
            raise InputError(f"{quoted(name)} has no actions at state {quoted(game.states[state])}")
        if player in choices:
            raise InputError(f"{quoted(name)} is given twice")
        choices[player] = look_up("action", action, numbering(actions[player]))
    return choices


def _split(game: Game, state: int, text: str) -> list[tuple[str, str]]:
    if not text.strip():
        return []
    pieces, actions = [piece.strip() for piece in text.split(",")], game.stages[state].actions
    movers = [game.players[player] for player in actions]
    fits = len(pieces) == len(movers)
    if fits and all(piece in names for piece, names in zip(pieces, actions.values())):
        return list(zip(movers, pieces))
    if all("=" in piece for piece in pieces):
        return [(name.strip(), action.strip()) for name, _, action in (piece.partition("=") for piece in pieces)]
    if not fits:
        raise InputError(f"expected PLAYER=ACTION pairs, or one action for each of {quoted(movers)}: {quoted(text)}")
    return list(zip(movers, pieces))
