"""Markov decision processes over the game's states, solved exactly. They give the feasible values."""

from collections.abc import Mapping, Sequence

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.affine import Affine
from exactvsi.arithmetic.numbers import rational
from exactvsi.model.game import Game
from exactvsi.model.options import Options
from exactvsi.model.policy import OBEY
from exactvsi.policies.values import Plan, improved_plan, plan_values
from exactvsi.search.layout.solver_frame import SolverFrame


def greatest(rows: Sequence[Sequence[Affine]]) -> list[fmpq]:
    """The solution of v(s) = max of the state's rows, by policy iteration."""
    choices: Mapping[int, Options] = {state: {0: dict(enumerate(own, OBEY))} for state, own in enumerate(rows)}
    plan: Plan = {}
    while (better := improved_plan(choices, values := plan_values(choices, plan), plan)) != plan:
        plan = better
    return [rational(values[state]) for state in choices]


def feasible_support(frame: SolverFrame, direction: Mapping[int, fmpq]) -> list[fmpq]:
    """By state, the greatest `direction . v` over the values v of all policies. Its coordinates share a factor."""
    rows = []
    for state in range(len(frame.game.stages)):
        rewards = zip(*([weight * reward for reward in frame.rewards(state, k)] for k, weight in direction.items()))
        best: dict[int, Affine] = {}  # of the joint actions with the same future, only the best paid can matter
        for paid, later in zip(rewards, frame.continuation(state, min(direction))):
            if (total := sum(paid, fmpq(0))) > best.setdefault(id(later), Affine(total, dict(later))).constant:
                best[id(later)] = Affine(total, best[id(later)].weights)
        rows.append(list(best.values()))
    return greatest(rows)


def is_small(game: Game) -> bool:
    """Whether its decision processes are quick to solve exactly."""
    return len(game.stages) <= tuning.EXACT_AT_ONCE and sum(len(s.outcomes) for s in game.stages) <= tuning.FEW_OUTCOMES


def exact_box(frame: SolverFrame, coordinate: int) -> list[tuple[fmpq, fmpq]]:
    lowest, highest = (feasible_support(frame, {coordinate: fmpq(sign)}) for sign in (-1, 1))
    return [(-low, high) for low, high in zip(lowest, highest)]


def goal_box(frame: SolverFrame) -> dict[int, list[tuple[fmpq, fmpq]]]:
    """What bounds the objective."""
    return {coordinate: exact_box(frame, coordinate) for coordinate in frame.goal}
