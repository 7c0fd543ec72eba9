"""Markov decision processes over the game's states, solved exactly. They give the feasible values."""

from collections.abc import Mapping, Sequence

from flint import fmpq

from exactvsi.arithmetic.linear import Row
from exactvsi.arithmetic.numbers import rational
from exactvsi.checker.frame import Frame
from exactvsi.checker.policies import OBEY
from exactvsi.policies.values import Options, Plan, improved_plan, plan_values


def greatest(rows: Sequence[Sequence[Row]]) -> list[fmpq]:
    """The solution of v(s) = max of the state's rows, by policy iteration."""
    choices: Mapping[int, Options] = {state: {0: dict(enumerate(own, OBEY))} for state, own in enumerate(rows)}
    plan: Plan = {}
    while (better := improved_plan(choices, values := plan_values(choices, plan), plan)) != plan:
        plan = better
    return [rational(values[state]) for state in choices]


def feasible_support(frame: Frame, direction: Mapping[int, fmpq]) -> list[fmpq]:
    """By state, the greatest `direction . v` over the values v of all policies."""
    rows = []
    for state in range(len(frame.game.stages)):
        rewards = zip(*([weight * reward for reward in frame.rewards(state, k)] for k, weight in direction.items()))
        rows.append([Row(sum(paid, fmpq(0)), dict(later)) for paid, later in zip(rewards, frame.continuation(state))])
    return greatest(rows)


def exact_box(frame: Frame, coordinate: int) -> list[tuple[fmpq, fmpq]]:
    lowest, highest = (feasible_support(frame, {coordinate: fmpq(sign)}) for sign in (-1, 1))
    return [(-low, high) for low, high in zip(lowest, highest)]
