"""A policy from a stationary strategy profile, as sGameSolver, Nashpy, QuantEcon and Gambit return one."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from exactvsi.arithmetic.numbers import ONE
from exactvsi.errors import InputError, quoted, within
from exactvsi.model.continuous import require_finite_actions
from exactvsi.model.game import Game
from exactvsi.model.policy import Move, Node, Policy
from exactvsi.policies.mixtures import Mixture, for_player, independent, mixture, mixture_by_name


def policy_from_profile(game: Game, profile: Any) -> Policy:
    """The policy in which the players mix independently, by the state alone, and nobody reacts to a deviation.

    `profile[player]` is a mixed action for every state, and `profile[state][player]` one for each. Use mappings by
    name, or lists in the game's order, which may be padded with NaN or 0. Floats are read as they print.

    >>> from exactvsi import example, verify_policy
    >>> game = example("pennies")
    >>> verify_policy(game, policy_from_profile(game, [[0.5, 0.5], [0.5, 0.5]])).verdict
    'proved'
    """
    require_finite_actions(game, "a profile")
    live = [state for state in range(len(game.stages)) if state not in game.endings]
    nodes = []
    with within("profile"):
        for state, given in zip(live, _by_state(game, live, _plain(profile))):
            chances = independent(game.stages[state], _mixtures(game, state, given))
            nodes.append(Node(game.states[state], state, tuple(Move(chance, joint, {}) for joint, chance in chances)))
    return Policy(game, tuple(nodes), {live.index(game.start): ONE} if game.start in live else {})


def _plain(profile: Any) -> Any:
    if hasattr(profile, "strategies"):  # sGameSolver's StrategyProfile
        return profile.strategies
    if hasattr(profile, "game") and hasattr(profile.game, "players"):  # pygambit's MixedStrategyProfile
        if hasattr(profile, "as_strategy"):  # a behaviour profile, whose game was read in strategic form
            profile = profile.as_strategy()
        return [_gambit_chances(profile[player]) for player in profile.game.players]
    return profile


def _gambit_chances(mixed: Any) -> list[Any]:
    """By version, a mixed strategy yields labels, pairs of a strategy and its chance, or chances."""
    return [mixed[item] if isinstance(item, str) else item[1] if isinstance(item, tuple) else item for item in mixed]


def _is_nested(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _listed(value: Any, meaning: str) -> list[Any]:
    if not _is_nested(value):
        raise InputError(f"expected {meaning}, found {quoted(value)}")
    return list(value)


def _by_state(game: Game, live: Sequence[int], profile: Any) -> list[Any]:
    if isinstance(profile, Mapping):
        if profile.keys() <= set(game.players) and not profile.keys() <= set(game.states):
            return [profile] * len(live)
        given = {game.state_index(name): entry for name, entry in profile.items()}
        return [given.get(state, {}) for state in live]
    entries = [
        list(e) if _is_nested(e) and not isinstance(e, Mapping) else e for e in _listed(profile, "mixed actions")
    ]
    if not any(isinstance(entry, list) and any(map(_is_nested, entry)) for entry in entries):
        return [entries] * len(live)
    if len(entries) == len(game.stages):
        return [entries[state] for state in live]
    if len(entries) != len(live):
        raise InputError(f"expected one profile, or one for each of {len(live)} states, found {len(entries)}")
    return entries


def _mixtures(game: Game, state: int, given: Any) -> dict[int, Mixture]:
    stage = game.stages[state]
    with within(f"state {quoted(stage.name)}"):
        if isinstance(given, Mapping):
            by_player = {game.player_index(name): entry for name, entry in given.items()}
        else:
            entries, agents = _listed(given, "a mixed action for each player"), len(game.agents)
            if len(entries) not in (agents, agents + 1) or (len(entries) > agents and not _has_principal(game)):
                raise InputError(f"expected a mixed action for each of {agents} agents, found {len(entries)}")
            by_player = dict(enumerate(entries, agents + 1 - len(entries)))  # the principal, if listed, comes first
    mixtures = {}
    for player in stage.choosers:
        with for_player(game, state, player):
            if player not in by_player:
                raise InputError("the player has a choice, and needs a mixed action")
            mixtures[player] = _mixture(game, stage.actions[player], by_player[player])
    return mixtures


def _has_principal(game: Game) -> bool:
    return game.pays_principal or any(0 in stage.actions for stage in game.stages)


def _mixture(game: Game, actions: tuple[str, ...], given: Any) -> Mixture:
    if isinstance(given, str | Mapping):
        return mixture_by_name(game, actions, given)
    chances = _listed(given, "a chance for each action")
    if len(chances) < len(actions) or any(chance == chance and chance != 0 for chance in chances[len(actions) :]):
        raise InputError(f"expected a chance for each of {len(actions)} actions, found {len(chances)}")
    return mixture(game, dict(enumerate(chances[: len(actions)])))
