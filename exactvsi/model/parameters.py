"""Games with letters in them. The symbol `discount` stands for the discount factor, whatever that is."""

from dataclasses import replace
from typing import Any

from exactvsi.arithmetic.conditions import Condition, read_conditions
from exactvsi.arithmetic.formula_reading import declared, declaring, figure, parameter_names, quantity
from exactvsi.arithmetic.formulas import DISCOUNT, Formula, substituted, symbols_of
from exactvsi.errors import InputError, quoted, unknown, within
from exactvsi.model.arguments import discount_factor
from exactvsi.model.game import Game


def named_parameters(given: object) -> tuple[str, ...]:
    with within("parameters"):
        return () if given is None else parameter_names(given)


def discount_formula(value: object) -> Any:
    """A discount factor, or a formula for one. `discount` alone leaves it free."""
    with within("discount"):
        found = Formula.symbol(DISCOUNT) if isinstance(value, str) and value == DISCOUNT else quantity(value)
    return found if isinstance(found, Formula) else discount_factor(found)


def lettered(game: Game) -> Game:
    """A game that has just been read, with the names that were declared, and its discount factor put for the symbol."""
    names = tuple(name for name in dict.fromkeys((*game.declared, *declared(), *game.parameters)) if name != DISCOUNT)
    if not names and not game.parameters:
        return game
    named_parameters(names)
    mentions = DISCOUNT in replace(game, discount=discount_factor(0)).parameters
    return replace(game, declared=names, written=game.written or game.stages * mentions).at({})


def as_written(game: Game) -> Game:
    """With the symbol `discount` where its file had it."""
    return replace(game, stages=game.written, written=()) if game.written else game


def at_any_discount(game: Game) -> Game:
    """With every transition that some discount factor has, for building a policy that is to serve at them all."""
    return game.at({}, Formula.symbol(DISCOUNT)) if game.written else game


def varying(game: Game, name: object, *, average: bool = False) -> Game:
    """With the discount factor as a symbol, if that is the name. Any other name must be a parameter."""
    if str(name) == DISCOUNT:
        game = game.at({}, Formula.symbol(DISCOUNT))
    elif name is not None and str(name) not in game.parameters:
        expected = ", ".join(dict.fromkeys((DISCOUNT, *game.parameters)))
        raise InputError(f"expected a symbol with no value ({expected}), found {quoted(name)}", "vary")
    return game.averaged() if average else game


def read_figure(game: Game, given: object) -> Any:
    """A number or a formula in the game's symbols, with the values that they have been given."""
    with declaring(_names(game)):
        return _settled(game, figure(given))


def read_assumptions(game: Game, given: object) -> tuple[Condition, ...]:
    """From text such as `T > R > P > S`, a SymPy relation, or a list of either."""
    with within("assume"), declaring(_names(game)):
        found = [Condition(_settled(game, formula), relation) for formula, relation in read_conditions(given)]
        if not all(symbols_of(condition.formula) or condition.holds_at({}) for condition in found):
            raise InputError("an assumption is false for the values that are given")
        return tuple(dict.fromkeys(condition for condition in found if symbols_of(condition.formula)))


def _names(game: Game) -> tuple[str, ...]:
    return (*game.declared, *game.parameters, DISCOUNT)


def _settled(game: Game, value: Any) -> Any:
    for name in set(symbols_of(value)) - set(_names(game)):
        raise unknown("parameter", name, dict.fromkeys(_names(game)))
    try:
        return substituted(value, {**game.assigned, DISCOUNT: game.discount})
    except ZeroDivisionError:
        raise InputError(f"{quoted(value)} divides by zero for the values that are given") from None


def domain(game: Game) -> tuple[Condition, ...]:
    """Where the game is one: no formula has a pole, no chance is negative, and the discount factor is in [0, 1)."""
    outcomes = [outcome for stage in game.stages for outcome in stage.outcomes]
    chances = [chance for outcome in outcomes for chance in outcome.next.values() if isinstance(chance, Formula)]
    rewards = {
        reward: None for outcome in outcomes for reward in outcome.rewards.values() if isinstance(reward, Formula)
    }
    found = [Condition(game.discount, ">="), Condition(1 - game.discount, ">"), *(Condition(p, ">=") for p in chances)]
    found += [Condition(reward.quotient()[1], "!=") for reward in rewards]
    return tuple(dict.fromkeys(condition for condition in found if isinstance(condition.formula, Formula)))
