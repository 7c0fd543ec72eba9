"""Mixed actions as people and other programs give them, and the joint actions that independent mixing makes of them."""

from collections.abc import Iterator, Mapping
from itertools import product
from math import prod

from flint import fmpq

from exactvsi.arithmetic.extensions import symbols_of
from exactvsi.arithmetic.numbers import ONE, ZERO, Number, NumberLike
from exactvsi.errors import InputError, notify, quoted, within
from exactvsi.model.game import Game, look_up, numbering
from exactvsi.model.outcomes import FLOAT_NOISE, exact_chances, is_decimal
from exactvsi.model.stage import Stage
from exactvsi.policies.letters import read_in_letters

MixedAction = str | Mapping[str, NumberLike]
Mixture = Mapping[int, Number]  # action -> its positive chance


def mixture_by_name(game: Game, actions: tuple[str, ...], given: object) -> Mixture:
    """From one action's name, or from chances by name."""
    if not isinstance(given, str | Mapping):
        raise InputError(f"expected an action, or chances by action, found {quoted(given)}")
    numbers = numbering(actions)
    chances = {given: 1} if isinstance(given, str) else given
    return mixture(game, {look_up("action", name, numbers): chance for name, chance in chances.items()})


def mixture(game: Game, given: Mapping[int, object]) -> Mixture:
    """Decimals may miss a distribution by rounding, as a game's chances may."""
    exact = {action: read_in_letters(game, chance) for action, chance in sorted(given.items())}
    if symbols_of(*exact.values()):
        if (total := sum(exact.values(), ZERO)) != 1 or any(not symbols_of(p) and p < 0 for p in exact.values()):
            raise InputError(f"the chances must be at least 0 and sum to 1 for all values; they sum to {quoted(total)}")
        return {action: chance for action, chance in exact.items() if chance}
    if all(chance >= 0 for chance in exact.values()) and sum(exact.values(), ZERO) == 1:
        return {action: chance for action, chance in exact.items() if chance}
    if not all(isinstance(chance, fmpq) for chance in exact.values()):
        raise InputError("the chances must be at least 0 and sum to 1")
    noise = {action for action, chance in exact.items() if -FLOAT_NOISE <= chance < 0 and is_decimal(given[action])}
    if noise:
        notify("some chances were below 0 by rounding, and were read as 0")
    return exact_chances({action: chance for action, chance in given.items() if action not in noise})


def independent(stage: Stage, mixtures: Mapping[int, Mixture]) -> Iterator[tuple[int, Number]]:
    """Each joint action with its chance. A mover who is left out has one action."""
    for choice in product(*(own.items() for own in mixtures.values())):
        joint = stage.joint({player: action for player, (action, _) in zip(mixtures, choice)})
        yield joint, prod((chance for _, chance in choice), start=ONE)


def for_player(game: Game, state: int, player: int) -> within:
    return within(f"{quoted(game.players[player])} at state {quoted(game.states[state])}")
