"""A discount factor for each player, as people give it: by name."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from exactvsi.arithmetic.extensions import Symbolic
from exactvsi.errors import InputError, quoted, within
from exactvsi.model.names import PRINCIPAL, assignments_in, look_up, numbering


def is_by_player(given: object) -> bool:
    return isinstance(given, Mapping) or (isinstance(given, str) and "=" in given)


def own_factors(
    players: Sequence[str], given: Any, read: Callable[[object], Any], *, pays_principal: bool
) -> tuple[Any, ...]:
    """From a mapping, or from text such as `Row=0.9,Col=0`. A principal who is paid nothing needs none."""
    numbers, factors = numbering(players), {}
    with within("discount"):
        for name, factor in assignments_in(given) if isinstance(given, str) else given.items():
            if (player := look_up("player", name, numbers)) in factors:
                raise InputError(f"{quoted(name)} is given twice")
            with within(quoted(name)):
                factors[player] = read(factor)
        for player in range(0 if pays_principal or len(players) == 1 else 1, len(players)):
            if player not in factors:
                raise InputError(f"{quoted(players[player])} needs a factor too")
    agents = [factors[agent] for agent in range(1, len(players))]
    return (factors[0] if 0 in factors else most_patient(agents), *agents)


def most_patient(factors: Sequence[Any]) -> Any:
    """A letter counts as the greatest."""
    return next((factor for factor in factors if isinstance(factor, Symbolic)), None) or max(factors)


def factors_by_name(players: Sequence[str], factors: Sequence[Any], *, pays_principal: bool) -> dict[str, Any]:
    named = dict(zip(players, factors))
    if not pays_principal and factors[0] == most_patient(factors[1:]):
        del named[PRINCIPAL]
    return named
