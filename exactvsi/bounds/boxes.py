"""The exact range of a coordinate's values at each state, over all policies: two Markov decision processes."""

from flint import fmpq

from exactvsi.arithmetic.linear import Row
from exactvsi.arithmetic.numbers import rational
from exactvsi.checker.frame import Frame
from exactvsi.policies.values import Options, Plan, improved_plan, plan_values


def exact_box(frame: Frame, coordinate: int) -> list[tuple[fmpq, fmpq]]:
    lowest, highest = _greatest(frame, coordinate, -1), _greatest(frame, coordinate, 1)
    return [(-low, high) for low, high in zip(lowest, highest)]


def _greatest(frame: Frame, coordinate: int, sign: int) -> list[fmpq]:
    game = frame.game
    choices: dict[int, Options] = {}
    for state, stage in enumerate(game.stages):
        continuation = [{s: game.discount * chance for s, chance in outcome.next.items()} for outcome in stage.outcomes]
        rows = [Row(sign * reward, weights) for reward, weights in zip(frame.rewards(state, coordinate), continuation)]
        choices[state] = {0: dict(enumerate(rows))}
    plan: Plan = {}
    while (better := improved_plan(choices, values := plan_values(choices, plan), plan)) != plan:
        plan = better
    return [rational(values[state]) for state in choices]
