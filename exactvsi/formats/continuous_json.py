"""Continuous actions in a game file: `{"variable": "q1", "between": [0, 1]}` in place of a list of names."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from itertools import starmap
from typing import Any

from exactvsi.arithmetic.extensions import DISCOUNT, declared, declaring, symbols_of
from exactvsi.arithmetic.figures import quantity
from exactvsi.arithmetic.formula_reading import parameter_names
from exactvsi.errors import InputError, quoted, within
from exactvsi.formats.json_text import mapping, record, sequence
from exactvsi.model.continuous import ActionRange, ContinuousGame, ContinuousStage, ranges_of, sampled
from exactvsi.model.game import Game
from exactvsi.model.parameters import named_parameters
from exactvsi.model.policy import NamedPoints
from exactvsi.model.stage import Stage


def continuous_game(data: Mapping[str, Any], read: Callable[[Mapping[str, Any]], Game]) -> Game:
    """`read` takes the game with each interval as one action, and with the variables among its parameters."""
    letters = tuple(dict.fromkeys((*declared(), *named_parameters(data.get("parameters")))))
    states, ranges = dict(data["states"]), dict[str, dict[str, ActionRange]]()
    for state, body in data["states"].items():
        if isinstance(body, Mapping) and isinstance(actions := body.get("actions"), Mapping):
            with within(f"state {quoted(state)}, actions"), declaring(letters):
                own = ranges[state] = _ranges(actions, letters)
            states[state] = {**body, "actions": {**actions, **{name: [x.variable] for name, x in own.items()}}}
    names = list(states)  # with rounds, they come again in each
    variables = tuple(dict.fromkeys(x.variable for own in ranges.values() for x in own.values()))
    game = read({**data, "states": states, "parameters": [*dict.fromkeys((*letters, *variables))]})

    def with_ranges(state: int, stage: Stage) -> Stage:
        if state in game.endings:
            return stage
        own = {game.player_index(name): found for name, found in ranges.get(names[state % len(names)], {}).items()}
        parts = (
            *(part for outcome in stage.outcomes for part in outcome),
            *map(stage.chances, range(len(stage.outcomes))),
        )
        used = symbols_of(*(number for part in parts for number in part.values()))
        for name in sorted(set(variables).intersection(used) - {found.variable for found in own.values()}):
            raise InputError(f"{name} is not the variable of an action at this state", f"state {quoted(stage.name)}")
        plain = {field.name: getattr(stage, field.name) for field in fields(stage)}
        return ContinuousStage(**plain, ranges=dict(sorted(own.items()))) if own else stage

    for name in sorted(set(variables).intersection(symbols_of(*game.discounts))):
        raise InputError(f"it cannot depend on the action {name}", "discount")
    kept = {field.name: getattr(game, field.name) for field in fields(game)}
    kept |= {key: tuple(starmap(with_ranges, enumerate(kept[key]))) for key in ("stages", "written")}
    kept["declared"] = tuple(name for name in game.declared if name not in variables)
    return ContinuousGame(**kept)


def _ranges(actions: Mapping[str, Any], letters: tuple[str, ...]) -> dict[str, ActionRange]:
    found: dict[str, ActionRange] = {}
    for player, given in actions.items():
        if isinstance(given, Mapping):
            with within(quoted(player)):
                record(given, ("variable", "between"))
                (variable,) = parameter_names([given["variable"]])
                if variable in (*letters, DISCOUNT, *(other.variable for other in found.values())):
                    raise InputError(f"the variable {variable} is already a parameter, or another player's action")
                with within("between"):
                    low, high = map(quantity, sequence(given["between"], 2))
                    if DISCOUNT in symbols_of(low, high):
                        raise InputError("the ends cannot depend on the discount factor")
                found[player] = ActionRange(variable, low, high)
    return found


def read_points(given: object, game: Game) -> tuple[Game, NamedPoints]:
    """The values that a policy file gives to continuous actions, with the game that it is then played in."""
    points = {}
    with within("actions"):
        for name, own in mapping(given).items():
            with within(quoted(name)):
                points[game.player_index(name)] = {action: quantity(x) for action, x in mapping(own).items()}
    return sampled(game, points), points


def with_intervals(data: dict[str, Any], game: Game) -> dict[str, Any]:
    """A game file's content, with each interval in place of the one action that stood for it."""
    for stage in (stage for stage in game.stages if stage.name in data["states"]):
        if getattr(stage, "source", None) is not None:
            raise InputError("this is the game as one policy sees it; save the game that the policy was made for")
        for player, (variable, low, high) in ranges_of(stage).items():
            body, name = mapping(data["states"][stage.name]), game.players[player]
            body["actions"][name] = {"variable": variable, "between": [str(low), str(high)]}
            for outcome in body["outcomes"]:
                del outcome["play"][name]
    return data
