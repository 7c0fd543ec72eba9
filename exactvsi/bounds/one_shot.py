"""At discount 0 each state is a one-shot game, and its best equilibrium is one exact linear program."""

from collections.abc import Sequence
from dataclasses import replace

from exactvsi import tuning
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.checker.certificate import Bound, Cut, Emptiness, Evidence
from exactvsi.checker.claims import EXACT, Tolerance
from exactvsi.model.concepts import Concept
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.policies.simple import stationary_policy
from exactvsi.policies.values import exact_evidence
from exactvsi.progress import Deadline
from exactvsi.search.layout.solver_frame import SolverFrame
from exactvsi.search.stationary.stage_program import Solved, StageProgram, entries


def is_small_one_shot(game: Game) -> bool:
    size = sum(map(entries, game.stages))
    return game.discount == 0 and (size <= tuning.MOST_ONE_SHOT_ENTRIES or game.concept is Concept.PURE)


def one_shot_optimum(game: Game, objective: Objective, tolerance: Tolerance = EXACT) -> Evidence:
    """A best delta-equilibrium, and the cut that proves it best; or a state that has none."""
    frame, solutions = SolverFrame(game, objective, {}), []
    for state, stage in enumerate(game.stages):
        program = _program(frame, state)
        solutions.append(program.solve_exactly(tolerance))
        if not solutions[-1][0]:  # which happens only under `pure`
            multipliers = program._replace(merit=[ZERO] * len(stage.outcomes)).solve_exactly(tolerance)[1]
            cut = Cut(state, {}, -ONE, multipliers, [{}] * len(stage.outcomes), {}, rank=0)
            return Evidence(empty=[Emptiness(state, {}, [cut], {0: ONE})])
    return _evidence(frame, objective, solutions)


def large_one_shot_optimum(
    game: Game, objective: Objective, deadline: Deadline, pivots: int | None = None
) -> Evidence | None:
    """The same for exact equilibria, from a basis that floats found and no exact pivot has mended."""
    frame, solutions = SolverFrame(game, objective, {}), []
    for state in range(len(game.stages)):
        if (found := _program(frame, state).solve(deadline, pivots)) is None or not found[0]:
            return None
        solutions.append(found)
    return _evidence(frame, objective, solutions)


def _program(frame: SolverFrame, state: int) -> StageProgram:
    stage = frame.game.stages[state]
    rewards = {agent: frame.rewards(state, agent) for agent in stage.deviators}
    return StageProgram(stage, rewards, frame.rewards(state, frame.objective), frame.game.concept)


def _evidence(frame: SolverFrame, objective: Objective, solutions: Sequence[Solved]) -> Evidence:
    game, (lottery, multipliers) = frame.game, solutions[frame.game.start]
    rewards = frame.rewards(game.start, frame.objective)
    best = sum((chance * rewards[joint] for joint, chance in lottery.items()), ZERO)
    cuts = [Cut(game.start, {frame.objective: ONE}, best, multipliers, [{}] * len(rewards), {}, rank=0)]
    policy = stationary_policy(game, [lottery for lottery, _ in solutions])
    return replace(exact_evidence(policy, objective), cuts=cuts, bounds=[Bound.of(cuts, 0)])
