"""Games with letters in them. The symbol `discount` stands for the discount factor, whatever that is."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from exactvsi.arithmetic.conditions import Condition, read_conditions
from exactvsi.arithmetic.extensions import DISCOUNT, declared, declaring, substituted, symbols_of
from exactvsi.arithmetic.figures import figure, quantity
from exactvsi.arithmetic.formula_reading import parameter_names, sympy_symbols_in
from exactvsi.arithmetic.formulas import Formula, SympyName
from exactvsi.arithmetic.numbers import ONE
from exactvsi.errors import InputError, notify, quoted, unknown, within
from exactvsi.model.arguments import discount_factor
from exactvsi.model.discounts import is_by_player, most_patient, own_factors
from exactvsi.model.game import Game, discount_text


def named_parameters(given: object) -> tuple[str, ...]:
    with within("parameters"):
        return () if given is None else parameter_names(given)


def discount_formula(value: object) -> Any:
    """A discount factor, or a formula for one. `discount` alone leaves it free."""
    with within("discount"):
        found = Formula.symbol(DISCOUNT) if isinstance(value, str) and value == DISCOUNT else quantity(value)
    return found if isinstance(found, Formula) or found == 1 else discount_factor(found)


def discounted_by(game: Game, given: object) -> Game:
    """At one factor or at one for each player by name, as numbers or as formulas in the game's letters."""
    with declaring(game.declared):
        if is_by_player(given):
            factor = own_factors(game.players, given, _factor, pays_principal=game.pays_principal)
        else:
            factor = discount_formula(given)
    return game if factor == game.discount else lettered(game.at({}, factor))


def lettered(game: Game) -> Game:
    """A game that has just been read, with the names that were declared, and its discount factor put for the symbol."""
    names = tuple(name for name in dict.fromkeys((*game.declared, *declared(), *game.parameters)) if name != DISCOUNT)
    if not names and not game.parameters:
        return game
    named_parameters(names)
    mentions = DISCOUNT in replace(game, discount=discount_factor(0)).parameters
    game = replace(game, declared=tuple(map(str, names)), written=game.written or game.stages * mentions)
    outcomes = (outcome for stage in game.stages for outcome in stage.outcomes)
    numbers = (*game.discounts, *(x for outcome in outcomes for part in outcome for x in part.values()), *_hidden(game))
    used = (*declared(), *(name for x in numbers if type(x) is Formula for name in x.symbols))
    return _knowing(game, ((str(name), name.symbol) for name in used if isinstance(name, SympyName))).at({})


def _hidden(game: Game) -> Iterator[Any]:
    """The chances of the observations, where those are not the next states."""
    rows = (row for stage in game.stages if stage.monitoring for row in stage.monitoring.chances)
    return (chance for row in rows for chance in row.values())


def with_symbols_of(game: Game, *given: object) -> Game:
    """With the SymPy symbols in which a question about it was put."""
    return _knowing(game, sympy_symbols_in(given).items())


def _knowing(game: Game, symbols: Iterable[tuple[str, Any]]) -> Game:
    known = dict(game.sympy_symbols)
    for name, symbol in dict.fromkeys(symbols):
        if known.setdefault(name, symbol) != symbol:
            notify(f"two different SymPy symbols are called {name}; both are taken for the first, with its assumptions")
    return game if known == game.sympy_symbols else replace(game, sympy_symbols=known)


def _assumed_by_sympy(game: Game, letters: Sequence[str]) -> Iterator[Condition]:
    """What the free symbols were made with, as in `Symbol("c", positive=True)`."""
    for name in (name for name in (*game.parameters, *letters) if name in game.sympy_symbols):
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


def with_patience(game: Game, factor: Any) -> Game:
    """What it means to vary the discount factor: the most patient players take this one, and others keep theirs."""
    if not isinstance(game.discount, tuple):
        return game.at({}, factor)
    greatest = most_patient(game.discount)
    varied = [name for name, own in zip(game.players, game.discount) if own == greatest]
    if len(varied) > 1 and not game.pays_principal:
        varied = [name for name in varied if name in game.agents]
    if greatest != factor or not symbols_of(factor):
        notify(f"of the discount factors {discount_text(game)}, only that of {' and '.join(varied)} is varied")
    return game.at({}, tuple(factor if own == greatest else own for own in game.discount))


def varying(game: Game, name: object, *, average: bool = False) -> Game:
    """With the discount factor as a symbol, if that is the name. Any other name must be a parameter."""
    if str(name) == DISCOUNT:
        former, game = symbols_of(*game.discounts), with_patience(game, Formula.symbol(DISCOUNT))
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


def read_assumptions(game: Game, given: object, letters: Sequence[str] = ()) -> tuple[Condition, ...]:
    """From text such as `T > R > P > S`, a SymPy relation, or a list of either. `letters` are a policy's."""
    with within("assume"), declaring(_names(game)):
        found = [Condition(_settled(game, formula), relation) for formula, relation in read_conditions(given)]
        if not all(symbols_of(condition.formula) or condition.holds_at({}) for condition in found):
            raise InputError("an assumption is false for the values that are given")
        found = [*_assumed_by_sympy(game, letters), *found]
        return tuple(dict.fromkeys(condition for condition in found if symbols_of(condition.formula)))


def _names(game: Game) -> tuple[str, ...]:
    return (*game.declared, *game.parameters, DISCOUNT)


def _settled(game: Game, value: Any) -> Any:
    for name in set(symbols_of(value)) - set(_names(game)):
        raise unknown("parameter", name, dict.fromkeys(_names(game)))
    try:
        is_free = DISCOUNT not in symbols_of(value) or DISCOUNT in symbols_of(*game.discounts)
        return substituted(value, game.assigned if is_free else {**game.assigned, DISCOUNT: game.common_discount})
    except ZeroDivisionError:
        raise InputError(f"{quoted(value)} divides by zero for the values that are given") from None


def domain(game: Game) -> tuple[Condition, ...]:
    """Where the game is one: no formula has a pole, no chance is negative, and the discount factor is in [0, 1)."""
    outcomes = [outcome for stage in game.stages for outcome in stage.outcomes]
    chances = [chance for outcome in outcomes for chance in outcome.next.values() if isinstance(chance, Formula)]
    if chances and ONE in game.discounts and game.rounds is None:
        raise InputError("at the discount factor 1, letters in the chances of the next states need a number of rounds")
    chances += [*_hidden(game), *(p for e in (game.noise, game.tremble) if e is not None for p in (e, 1 - e))]
    rewards = {
        reward: None for outcome in outcomes for reward in outcome.rewards.values() if isinstance(reward, Formula)
    }
    found = [
        *(condition for g in game.discounts for condition in (Condition(g, ">="), Condition(1 - g, ">"))),
        *(Condition(p, ">=") for p in chances),
    ]
    found += [Condition(reward.quotient()[1], "!=") for reward in rewards]
    return tuple(dict.fromkeys(condition for condition in found if isinstance(condition.formula, Formula)))


def _factor(given: object) -> Any:
    return Formula.symbol(DISCOUNT) if isinstance(given, str) and given == DISCOUNT else quantity(given)


def listed_discounts(players: Sequence[str], factors: Mapping[str, object], *, pays_principal: bool) -> Any:
    """From a source that has a place for each player's factor. If all that are given agree, that is everyone's."""
    if len(distinct := set(map(_factor, factors.values()))) == 1:
        return distinct.pop()
    if not distinct:
        raise InputError("the players need a discount factor, found none; give --discount (discount= in Python)")
    return own_factors(players, factors, _factor, pays_principal=pays_principal)
