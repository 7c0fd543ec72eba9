"""Giving values to the letters of a policy."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from exactvsi.arithmetic.extensions import Symbolic, substituted
from exactvsi.arithmetic.formula_reading import assignments
from exactvsi.arithmetic.numbers import NumberLike
from exactvsi.errors import InputError, quoted
from exactvsi.model.continuous import sampled
from exactvsi.model.policy import Policy


def policy_with_values(policy: Policy, given: str | Mapping[str, NumberLike] = "", /, **named: NumberLike) -> Policy:
    """The policy with values for some letters, given as to `Game.with_values`. Its game takes those that it shares."""
    known = tuple(dict.fromkeys((*policy.parameters, *policy.game.parameters)))
    values = assignments(given, known) | assignments(named, known)
    found = policy_at(policy, values)
    shared = {name: value for name, value in values.items() if name in found.game.parameters}
    return replace(found, game=found.game.with_values(shared)) if shared else found


def policy_at(policy: Policy, values: Mapping[str, Any]) -> Policy:
    """With numbers or formulas put for some letters. The moves whose chance becomes 0 are dropped."""
    if not (used := {name: values[name] for name in policy.parameters if name in values}):
        return policy
    where = "at " + ", ".join(f"{name} = {value}" for name, value in used.items())

    def put(given: Any, *, is_chance: bool = True) -> Any:
        try:
            value = substituted(given, used)
        except ZeroDivisionError:
            raise InputError(f"{where}, the policy's formula {quoted(given)} divides by zero") from None
        if is_chance and not isinstance(value, Symbolic) and not 0 <= value <= 1:
            raise InputError(f"{where}, the policy's chance {quoted(given)} is {value}, which is not in [0, 1]")
        return value

    nodes = tuple(
        node._replace(moves=tuple(move._replace(probability=p) for move in node.moves if (p := put(move.probability))))
        for node in policy.nodes
    )
    start = {index: chance for index, given in policy.start.items() if (chance := put(given))}
    points = {k: {name: put(x, is_chance=False) for name, x in own.items()} for k, own in policy.points.items()}
    return replace(policy, game=sampled(policy.game, points), nodes=nodes, start=start, points=points)
