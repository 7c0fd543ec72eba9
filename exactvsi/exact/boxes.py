"""The exact range of a coordinate's values at each state, over all policies: two Markov decision processes."""

from flint import fmpq

from exactvsi.checker.frame import Frame
from exactvsi.evaluation.exact import Options, Plan, improved_plan, plan_values
from exactvsi.evaluation.linear import Row
from exactvsi.numbers import rational


def exact_box(frame: Frame, coordinate: int) -> list[tuple[fmpq, fmpq]]:
    lowest, highest = _greatest(frame, coordinate, -1), _greatest(frame, coordinate, 1)
    return [(-low, high) for low, high in zip(lowest, highest)]


def _greatest(frame: Frame, coordinate: int, sign: int) -> list[fmpq]:
    game = frame.game
    choices: dict[int, Options] = {}
    for state, stage in enumerate(game.stages):
        onward = [{s: game.discount * chance for s, chance in outcome.next.items()} for outcome in stage.outcomes]
        rows = [Row(sign * reward, weights) for reward, weights in zip(frame.rewards(state, coordinate), onward)]
        choices[state] = {0: dict(enumerate(rows))}
    plan: Plan = {}
    while (better := improved_plan(choices, values := plan_values(choices, plan), plan)) != plan:
        plan = better
    return [rational(values[state]) for state in choices]
