"""Games with letters in them. The symbol `discount` stands for the discount factor, whatever that is."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from flint import fmpq

from exactvsi.arithmetic.conditions import Condition, read_conditions
from exactvsi.arithmetic.extensions import DISCOUNT, declared, declaring, substituted, symbols_of
from exactvsi.arithmetic.figures import figure, quantity
from exactvsi.arithmetic.formula_reading import parameter_names, sympy_symbols_in
from exactvsi.arithmetic.formulas import Formula, SympyName
from exactvsi.errors import InputError, notify, quoted, unknown, within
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
    game = replace(game, declared=tuple(map(str, names)), written=game.written or game.stages * mentions)
    outcomes = (outcome for stage in game.stages for outcome in stage.outcomes)
    numbers = (game.common_discount, *(x for outcome in outcomes for part in outcome for x in part.values()))
    used = (*declared(), *(name for x in numbers if type(x) is Formula for name in x.symbols))
    return _knowing(game, ((str(name), name.symbol) for name in used if isinstance(name, SympyName))).at({})


def with_symbols_of(game: Game, *given: object) -> Game:
    """With the SymPy symbols in which a question about it was put."""
    return _knowing(game, sympy_symbols_in(given).items())


def _knowing(game: Game, symbols: Iterable[tuple[str, Any]]) -> Game:
    known = dict(game.sympy_symbols)
    for name, symbol in dict.fromkeys(symbols):
        if known.setdefault(name, symbol) != symbol:
            notify(f"two different SymPy symbols are called {name}; both are taken for the first, with its assumptions")
    return game if known == game.sympy_symbols else replace(game, sympy_symbols=known)


def _assumed_by_sympy(game: Game) -> Iterator[Condition]:
    """What the free symbols were made with, as in `Symbol("c", positive=True)`."""
    for name in (name for name in game.parameters if name in game.sympy_symbols):
        symbol, letter = game.sympy_symbols[name], Formula.symbol(name)
        signs = (
            (symbol.is_zero, Condition(letter, "==")),
            (symbol.is_extended_positive, Condition(letter, ">")),
            (symbol.is_extended_negative, Condition(-letter, ">")),
            (symbol.is_extended_nonnegative, Condition(letter, ">=")),
            (symbol.is_extended_nonpositive, Condition(-letter, ">=")),
            (symbol.is_zero is False, Condition(letter, "!=")),
        )
        yield from [condition for applies, condition in signs if applies][:1]
        if not symbol.is_zero and (symbol.is_rational or symbol.is_irrational or symbol.is_real is False):
            notify(f"of SymPy's assumptions on {name}, only a sign counts here; it ranges over real numbers")


def at_any_discount(game: Game) -> Game:
    """With every transition that some discount factor has, for building a policy that is to serve at them all."""
    return game.at({}, Formula.symbol(DISCOUNT)) if game.written else game


def varying(game: Game, name: object, *, average: bool = False) -> Game:
    """With the discount factor as a symbol, if that is the name. Any other name must be a parameter."""
    if str(name) == DISCOUNT:
        former, game = symbols_of(game.common_discount), game.at({}, Formula.symbol(DISCOUNT))
        for letter in sorted(set(former) & set(game.parameters) - {DISCOUNT}):
            notify(f"{letter} is no longer tied to the discount factor; to keep them together, vary {letter}")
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
        found = [*_assumed_by_sympy(game), *found]
        return tuple(dict.fromkeys(condition for condition in found if symbols_of(condition.formula)))


def _names(game: Game) -> tuple[str, ...]:
    return (*game.declared, *game.parameters, DISCOUNT)


def _settled(game: Game, value: Any) -> Any:
    for name in set(symbols_of(value)) - set(_names(game)):
        raise unknown("parameter", name, dict.fromkeys(_names(game)))
    try:
        return substituted(value, {**game.assigned, DISCOUNT: game.common_discount})
    except ZeroDivisionError:
        raise InputError(f"{quoted(value)} divides by zero for the values that are given") from None


def domain(game: Game) -> tuple[Condition, ...]:
    """Where the game is one: no formula has a pole, no chance is negative, and the discount factor is in [0, 1)."""
    outcomes = [outcome for stage in game.stages for outcome in stage.outcomes]
    chances = [chance for outcome in outcomes for chance in outcome.next.values() if isinstance(chance, Formula)]
    rewards = {
        reward: None for outcome in outcomes for reward in outcome.rewards.values() if isinstance(reward, Formula)
    }
    found = [
        Condition(game.common_discount, ">="),
        Condition(1 - game.common_discount, ">"),
        *(Condition(p, ">=") for p in chances),
    ]
    found += [Condition(reward.quotient()[1], "!=") for reward in rewards]
    return tuple(dict.fromkeys(condition for condition in found if isinstance(condition.formula, Formula)))


def _is_free(factor: object) -> bool:
    return isinstance(factor, str) and factor == DISCOUNT


def one_discount(factors: Iterable[object]) -> fmpq:
    """The one discount factor, from a source that gives each player their own."""
    read = (Formula.symbol(DISCOUNT) if _is_free(factor) else quantity(factor) for factor in factors)
    distinct: list[Any] = list(dict.fromkeys(read))
    distinct.sort(key=lambda factor: 1 if isinstance(factor, Formula) else factor)
    if len(distinct) != 1:
        found = ", ".join(quoted(factor) for factor in distinct[:4]) or "none"
        raise InputError(
            f"the players need one discount factor, found {found}; choose one with --discount (discount= in Python)"
        )
    factor: fmpq = distinct[0]
    return factor
