"""Games from Python: payoff arrays, or a function that says what each joint action does."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from exactvsi.arithmetic.extensions import declaring
from exactvsi.arithmetic.figures import quantity
from exactvsi.arithmetic.numbers import ZERO, NumberLike
from exactvsi.errors import InputError, notify, quoted, within
from exactvsi.formats.game_json import game_from_dict
from exactvsi.formats.json_text import mapping, sequence
from exactvsi.formats.stage_games import STATE
from exactvsi.model.discounts import own_factors
from exactvsi.model.game import PRINCIPAL, Game, require_names
from exactvsi.model.outcomes import exact_outcome, joint_actions, require_size, with_ending
from exactvsi.model.parameters import lettered, listed_discounts, named_parameters
from exactvsi.model.signals import independent_news, monitored, signal_chances
from exactvsi.model.stage import Stage

Menus = Mapping[str, Sequence[str]]
Chances = str | Mapping[str, NumberLike]
StepFunction = Callable[
    [str, dict[str, str]],
    tuple[Mapping[str, NumberLike], Chances] | tuple[Mapping[str, NumberLike], Chances | None, Any],
]
Discount = NumberLike | Mapping[str, NumberLike]


def game_from_function(
    step: StepFunction,
    actions: Mapping[str, Menus | None],
    *,
    agents: Sequence[str],
    discount: Discount,
    parameters: Sequence[str] | None = None,
) -> Game:
    """`actions[state]` lists each mover's actions, or is None where the game ends. The first state is the start.

    `step(state, play)` returns the rewards by player, and the next state or a distribution over states. Where the
    actions are hidden it also returns the `signal`, as a file has it. `discount` may give each player theirs by name.
    Any number may be a SymPy expression, or text in the names that `parameters` lists.

    >>> def step(state, play):
    ...     return ({"A": 1}, "on") if play["A"] == "stay" else ({"A": 3}, "off")
    >>> game_from_function(step, {"on": {"A": ["stay", "quit"]}, "off": None}, agents=["A"], discount=0.9)
    <Game: 1 agent, 2 states, discount 9/10>
    """
    size = 0
    for state, movers in mapping(actions).items():
        with within(f"actions at {quoted(state)}"):
            size += joint_actions(len(sequence(names)) for names in mapping({} if movers is None else movers).values())
    require_size(size)
    states: dict[str, Any] = {}
    for state, movers in actions.items():
        states[state] = {}
        if movers is not None:
            outcomes = []
            for choice in product(*movers.values()):
                play = dict(zip(movers, choice))
                result = step(state, dict(play))
                if not isinstance(result, tuple | list) or len(result) not in (2, 3):
                    raise InputError(f"expected (rewards, next), found {quoted(result)}", f"step({state!r}, {play})")
                outcomes.append({"play": play, **dict(zip(("rewards", "next", "signal"), result))})
                if len(result) == 3 and result[1] is None:
                    del outcomes[-1]["next"]
            states[state] = {"actions": movers, "outcomes": outcomes}
    with declaring(named_parameters(parameters)):
        return game_from_dict({"discount": discount, "agents": agents, "states": states})


def game_from_arrays(
    rewards: Sequence[ArrayLike] | NDArray[Any],
    transitions: Sequence[ArrayLike] | NDArray[Any],
    *,
    discount: Discount | Sequence[NumberLike] | NDArray[Any],
    players: Sequence[str] | None = None,
    states: Sequence[str] | None = None,
    actions: Sequence[Sequence[str]] | None = None,
    parameters: Sequence[str] | None = None,
) -> Game:
    """`rewards[s][i, a_1, ..., a_n]` pays player i, and `transitions[s][a_1, ..., a_n, t]` is the chance of state t.

    These are sGameSolver's arrays: shapes may differ by state, the game ends with any chance left over, and `discount`
    may be given once for each player. A player named `principal` is the principal. `actions[i]` names i's actions.
    Any number may be a SymPy expression, or text in the names that `parameters` lists.
    """
    if parameters is not None:
        with declaring(named_parameters(parameters)):
            return game_from_arrays(
                rewards, transitions, discount=discount, players=players, states=states, actions=actions
            )
    paid, moved = _by_state(rewards, "rewards"), _by_state(transitions, "transitions")
    if not paid or len(paid) != len(moved):
        raise InputError(f"there are rewards for {len(paid)} states and transitions for {len(moved)}")
    names = _names(players, max(paid[0].ndim - 1, 0), "players", "P")
    labels = _names(states, len(paid), "states", "s")
    if actions is not None and len(actions) != len(names):
        raise InputError(f"expected a list for each of {len(names)} players, found {len(actions)}", "actions")
    require_size(sum(joint_actions(table.shape[1:]) for table in paid))
    agents = tuple(name for name in names if name != PRINCIPAL)
    numbers = [(PRINCIPAL, *agents).index(name) for name in names]
    axes = sorted(range(len(names)), key=numbers.__getitem__)  # a Stage lists the principal first
    stages = []
    for label, reward, transition in zip(labels, paid, moved):
        with within(f"state {quoted(label)}"):
            if reward.shape[:1] != (len(names),) or reward.ndim != len(names) + 1:
                raise InputError(f"rewards have shape {reward.shape}; expected (players, actions of each player...)")
            if transition.shape != (wanted := (*reward.shape[1:], len(labels))):
                raise InputError(f"transitions have shape {transition.shape}; expected {wanted}")
            menus = {
                numbers[k]: _names(None if actions is None else actions[k], wanted[k], "actions", "a") for k in axes
            }
            payoffs = np.moveaxis(reward, 0, -1).transpose(*axes, -1).reshape(-1, len(names))
            chances = transition.transpose(*axes, -1).reshape(-1, len(labels))
            outcomes = []
            for play, amounts, row in zip(product(*menus.values()), payoffs, chances):
                with within(f"actions {quoted(play)}"):
                    continuation = {int(target): row[target] for target in np.flatnonzero(row != 0)}
                    outcomes.append(exact_outcome(dict(zip(numbers, amounts)), continuation, len(labels)))
            stages.append(Stage(label, menus, tuple(outcomes)))
    game = Game(agents, with_ending(stages), ZERO)
    return lettered(replace(game, discount=_factors(game, names, discount)))


def _factors(game: Game, names: Sequence[str], given: object) -> Any:
    """One for all, or one for each of these players, in their order or by name."""
    if isinstance(given, Mapping):
        return own_factors(game.players, given, quantity, pays_principal=game.pays_principal)
    listed = list(np.array(given, dtype=object).flat)
    with within("discount"):
        if len(set(map(str, listed))) > 1 and len(listed) != len(names):
            raise InputError(f"expected one factor, or one for each of {len(names)} players, found {len(listed)}")
        by_name = dict(zip(names or [PRINCIPAL], listed))
        return listed_discounts(game.players, by_name, pays_principal=game.pays_principal)


def repeated_game(
    payoffs: ArrayLike | None = None,
    *,
    pairs: ArrayLike | None = None,
    discount: Discount,
    players: Sequence[str] | None = None,
    actions: Sequence[Sequence[str]] | None = None,
    parameters: Sequence[str] | None = None,
    signals: Mapping[str, ArrayLike] | None = None,
    rounds: int | None = None,
) -> Game:
    """One stage game for ever. `payoffs[i][a_1, ..., a_n]` pays player i, so a bimatrix game is `[A, B]`.

    Or give `pairs`, a table with every player's payoff in each cell: `pairs[a_1, ..., a_n][i]` pays player i.
    Any number may be a SymPy expression, or text in the names that `parameters` lists. If the actions are hidden,
    `signals[y][a_1, ..., a_n]` is the chance of the signal y. With `rounds` the game ends, and `discount` may be 1.

    >>> dilemma = repeated_game(pairs=[[(9, 9), (1, 10)], [(10, 1), (3, 3)]], discount="3/4")
    >>> dilemma == repeated_game([[[9, 1], [10, 3]], [[9, 10], [1, 3]]], discount="3/4")
    True
    """
    if signals is not None or rounds is not None:
        game = repeated_game(payoffs, pairs=pairs, discount=0, players=players, actions=actions, parameters=parameters)
        with declaring(game.declared):
            game = game if signals is None else _with_signals(game, players, signals)
            game = game if rounds is None else game.with_rounds(rounds)
            return lettered(game.at({}, _factors(game, players or game.agents, discount)))
    if pairs is not None and payoffs is None:
        cells = _array(pairs, "pairs")
        if not _has_shape_of_pairs(cells):
            wanted = "(actions of each player..., players)"
            raise InputError(
                f"expected a payoff for each player in each cell, of shape {wanted}, found {cells.shape}", "pairs"
            )
        return stage_for_ever(np.moveaxis(cells, -1, 0), discount, players, actions, parameters)
    if payoffs is None or pairs is not None:
        raise InputError("give either payoffs, an array for each player, or pairs, a table of cells like (3, 3)")
    table = _array(payoffs, "payoffs")
    if _has_shape_of_pairs(table) and len(table) != table.ndim - 1:
        raise InputError(
            f"expected an array for each of {table.ndim - 1} players, found {len(table)}; "
            "if each cell lists the players' payoffs, like (3, 3), write repeated_game(pairs=...)",
            "payoffs",
        )
    if _has_shape_of_pairs(table) and _looks_like_pairs(payoffs, table):
        notify(
            "the payoffs were read as one array for each player; "
            "if each cell lists the players' payoffs, like (3, 3), write repeated_game(pairs=...)"
        )
    return stage_for_ever(table, discount, players, actions, parameters)


def _with_signals(game: Game, players: Sequence[str] | None, signals: Mapping[str, ArrayLike]) -> Game:
    (stage,), order = game.stages, [game.player_index(name) for name in players or game.agents]
    shape, news = tuple(len(stage.actions[player]) for player in order), []
    with within("signals"):
        tables = {name: _array(table, quoted(name)) for name, table in mapping(signals).items()}
        for name, table in tables.items():
            if table.shape != shape:
                raise InputError(
                    f"expected a chance for each joint action, of shape {shape}, found {table.shape}", quoted(name)
                )
        for joint, outcome in enumerate(stage.outcomes):
            cell = tuple(stage.action(joint, player) for player in order)
            with within(f"actions {quoted(tuple(game.play(0, joint).values()))}"):
                chances = signal_chances({name: table[cell] for name, table in tables.items()})
            news.append(independent_news(chances, outcome.next))
    written = tuple(monitored(own, news) for own in game.written)
    return replace(game, stages=(monitored(stage, news),), written=written)


def stage_for_ever(
    payoffs: ArrayLike,
    discount: Discount,
    players: Sequence[str] | None = None,
    actions: Sequence[Sequence[str]] | None = None,
    parameters: Sequence[str] | None = None,
) -> Game:
    table = _array(payoffs, "payoffs")
    stay = np.ones((*table.shape[1:], 1), dtype=int)
    return game_from_arrays(
        [table], [stay], discount=discount, players=players, states=[STATE], actions=actions, parameters=parameters
    )


def _has_shape_of_pairs(table: NDArray[Any]) -> bool:
    return table.ndim > 1 and table.shape[-1] == table.ndim - 1


def _looks_like_pairs(given: Any, table: NDArray[Any]) -> bool:
    """Tuples inside lists are how people write cells. So is a table that is a symmetric game only if read as pairs."""
    inner = given
    for _ in range(table.ndim - 1):
        inner = inner[0]
    if table.ndim > 2 and isinstance(inner, tuple) and not isinstance(given[0], tuple):
        return True
    if table.shape != (2, 2, 2):
        return False
    return np.array_equal(table[..., 0], table[..., 1].T) and not np.array_equal(table[0], table[1].T)


def _by_state(tables: Sequence[ArrayLike] | NDArray[Any], place: str) -> list[NDArray[Any]]:
    if not (isinstance(tables, list | tuple) or (isinstance(tables, np.ndarray) and tables.ndim)):
        raise InputError(f"expected an array for each state, found {quoted(tables)}", place)
    return [_array(table, place) for table in tables]


def _array(table: ArrayLike, place: str) -> NDArray[Any]:
    try:
        # Object arrays keep large integers and fractions exact.
        return np.asarray(table) if isinstance(table, np.ndarray) else np.array(table, dtype=object)
    except ValueError:
        raise InputError("the array is not rectangular", place) from None


def _names(given: Sequence[str] | None, count: int, place: str, prefix: str) -> tuple[str, ...]:
    names = tuple(f"{prefix}{position}" for position in range(1, count + 1)) if given is None else tuple(given)
    if isinstance(given, str) or len(names) != count:
        raise InputError(f"expected {count} names, found {quoted(given)}", place)
    require_names(names, place)
    return tuple(map(str, names))
