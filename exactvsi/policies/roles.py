"""Which actions count as cooperating and as defecting, and which signals set off a punishment."""

import csv
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from exactvsi.arithmetic.extensions import Irrational
from exactvsi.errors import InputError, quoted, unknown, within
from exactvsi.model.continuous import ranges_of, sampled
from exactvsi.model.game import Game, look_up, numbering
from exactvsi.model.parameters import read_figure
from exactvsi.model.policy import NamedPoints
from exactvsi.model.triggers import Trigger, reported
from exactvsi.policies.letters import read_in_letters
from exactvsi.policies.mixtures import for_player

NamedActions = Any  # one for all, "C,C", "Row=C", a list or a mapping; names, or numbers and formulas if continuous
ROLES = ("cooperate", "defect")


def roles(
    game: Game, cooperate: NamedActions, defect: NamedActions, signals: str | Sequence[str] | None
) -> tuple[Game, Trigger, NamedPoints]:
    """With the game to play in, and the values of its continuous actions."""
    if any(len(stage.actions.get(0, ())) > 1 for stage in game.stages):
        raise InputError("a named strategy does not say what the principal plays; write a policy file", "strategy")
    points: dict[int, dict[str, Any]] = {agent: {} for stage in game.stages for agent in ranges_of(stage) if agent}
    names, joints = {}, []
    for role, given in zip(ROLES, (cooperate, defect)):
        with within(role):
            names[role] = actions_by_agent(game, given)
            for agent, own in points.items():
                if agent not in names[role]:
                    raise InputError(f"the actions of {quoted(game.players[agent])} are continuous; give a value")
                own[role] = read_in_letters(game, names[role][agent])
                if isinstance(own[role], Irrational):
                    raise InputError(
                        f"{own[role]} is irrational; give a letter, and assume the equation that it solves"
                    )
    game = sampled(game, points | ({0: {}} if any(0 in ranges_of(stage) for stage in game.stages) else {}))
    for role, own_names in names.items():
        with within(role):
            joints.append(_joints(game, own_names, role))
    with within("trigger"):
        return game, Trigger(joints[0], joints[1], read_signals(game, signals)), points


def actions_by_agent(game: Game, given: NamedActions) -> dict[int, Any]:
    if given is None:
        return {}
    if isinstance(given, str):
        known = {name for stage in game.stages for names in stage.actions.values() for name in names}
        parts = [given] if given in known else [part.strip() for part in given.split(",")]
        is_assigned = all("=" in part and part not in known for part in parts)
        given = {p.partition("=")[0].strip(): p.partition("=")[2].strip() for p in parts} if is_assigned else parts
    if isinstance(given, Mapping):
        return {game.player_index(agent): action for agent, action in given.items()}
    if not isinstance(given, Sequence) and (game.grid or game.is_continuous):
        given = [given]
    if not isinstance(given, Sequence) or len(given) not in (1, len(game.agents)):
        raise InputError(f"expected one action for each of {len(game.agents)} agents, found {quoted(given)}")
    return {agent: given[(agent - 1) % len(given)] for agent in range(1, len(game.players))}


def _joints(game: Game, names: Mapping[int, Any], role: str) -> dict[int, int]:
    joints = {}
    for state, stage in enumerate(game.stages):
        choices = {}
        for agent in stage.deviators:
            with for_player(game, state, agent):
                default = stage.actions[agent][0 if role == "cooperate" else -1]
                name = role if agent in ranges_of(stage) else names.get(agent, default)
                choices[agent] = _action(game, stage.actions[agent], name)
        if state not in game.endings:
            joints[state] = stage.joint(choices)
    return joints


def _action(game: Game, actions: Sequence[str], name: object) -> int:
    """On a grid, an action is also known by any other spelling of its value."""
    if game.grid and name not in actions:
        with suppress(InputError, ValueError):
            return [read_figure(game, action) for action in actions].index(read_figure(game, name))
    return look_up("action", name, numbering(actions))


def own_signals(game: Game) -> list[str]:
    """Those that report no actions."""
    hidden = ((stage, stage.monitoring) for stage in game.stages if stage.monitoring is not None)
    seen = ((stage, k, y.signal) for stage, own in hidden for k, y in enumerate(own.observations))
    return list(dict.fromkeys(signal for stage, k, signal in seen if reported(stage, k) is None))


def read_signals(game: Game, given: str | Sequence[str] | None) -> tuple[str, ...]:
    if given is None:
        return ()
    if not (known := own_signals(game)):
        raise InputError("this game has no signals of its own, so a strategy reacts to the actions that are seen")
    if isinstance(given, str):
        given = (
            [given]
            if given in known
            else [part.strip() for part in next(csv.reader([" ".join(given.splitlines())], skipinitialspace=True))]
        )
    if not isinstance(given, Sequence) or not given:
        raise InputError(f"expected the names of signals, found {quoted(given)}")
    for name in (name for name in given if name not in known):
        raise unknown("signal", name, known)
    return tuple(dict.fromkeys(given))
