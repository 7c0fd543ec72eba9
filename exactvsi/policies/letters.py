"""Letters in a policy's chances and in the values of its continuous actions."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from exactvsi.arithmetic.extensions import DISCOUNT, declaring, missing_values
from exactvsi.arithmetic.figures import figure
from exactvsi.arithmetic.formula_reading import letters_in, parameter_names
from exactvsi.checker.policies import fits
from exactvsi.errors import InputError, quoted
from exactvsi.model.continuous import sampled, within_ranges
from exactvsi.model.game import Game
from exactvsi.model.policy import Policy
from exactvsi.model.substitution import policy_at


def new_letters(game: Game, given: Iterable[object]) -> tuple[str, ...]:
    """Those in these texts that the game has not declared. Each name is one letter, however long."""
    with declaring((*game.declared, *game.parameters, DISCOUNT)):
        found = (letters_in(text) for text in given if isinstance(text, str))
        return parameter_names(list(dict.fromkeys(name for own in found if own for name in own[1])))


def read_in_letters(game: Game, given: object) -> Any:
    """A number, or a formula in the game's symbols and in letters of its own."""
    if not isinstance(given, str) or not any(map(str.isalpha, given)):
        return figure(given)
    with declaring((*game.declared, *game.parameters, DISCOUNT, *new_letters(game, [given]))):
        return figure(given)


def policy_in(game: Game, policy: Policy) -> Policy:
    """The policy as it is played in this game: with the game's values for its letters, and its discount factor."""
    if not isinstance(policy, Policy):
        raise InputError(f"expected a Policy, as from load_policy or named_strategy, found {quoted(policy)}")
    values = {**game.assigned, **({} if isinstance(game.discount, tuple) else {DISCOUNT: game.discount})}
    if DISCOUNT in policy.parameters and DISCOUNT not in values:
        raise InputError(f"the symbol {DISCOUNT} needs one factor for all players", "policy")
    policy = policy_at(policy, values)
    if not fits(policy, game := game if policy.game is game and policy.points else sampled(game, policy.points)):
        raise InputError("the policy is for a game with other agents, states or actions")
    policy = policy if policy.game is game else replace(policy, game=game)
    within_ranges(policy)
    return policy


def policy_in_numbers(policy: Policy) -> Policy:
    """For playing it, which needs a value for every letter."""
    policy = policy_in(policy.game, policy) if policy.parameters else policy
    if free := tuple(dict.fromkeys((*policy.game.parameters, *policy.parameters))):
        raise missing_values(free)
    return policy
