"""At discount 0 each state is a one-shot game, and its best equilibrium is one exact linear program."""

from collections.abc import Sequence
from dataclasses import replace

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.geometry import LinearProgram, Optimal
from exactvsi.arithmetic.numbers import ONE, ZERO, rational
from exactvsi.checker.certificate import Bound, Cut, Emptiness, Evidence
from exactvsi.checker.claims import EXACT, Tolerance
from exactvsi.checker.frame import Frame
from exactvsi.model.concepts import Concept
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.policies.simple import stationary_policy
from exactvsi.policies.values import exact_evidence
from exactvsi.progress import Deadline
from exactvsi.search.stage_program import Solved, StageProgram


def is_small_one_shot(game: Game) -> bool:
    entries = sum(len(s.outcomes) * sum(len(s.actions[agent]) ** 2 for agent in s.deviators) for s in game.stages)
    return game.discount == 0 and (entries <= tuning.MOST_ONE_SHOT_ENTRIES or game.concept is Concept.PURE)


def one_shot_optimum(game: Game, objective: Objective, tolerance: Tolerance = EXACT) -> Evidence:
    """A best delta-equilibrium, and the cut that proves it best; or a state that has none."""
    frame, solutions = Frame(game, objective, {}), []
    for state, stage in enumerate(game.stages):
        if game.concept is not Concept.PURE:
            solutions.append(_best_at(frame, state, tolerance))
            continue
        program = _program(frame, state)
        solutions.append(program.best_joint_action(delta := rational(tolerance.delta)))
        if not solutions[-1][0]:
            multipliers = program._replace(merit=[ZERO] * len(stage.outcomes)).best_joint_action(delta)[1]
            cut = Cut(state, {}, -ONE, multipliers, [{}] * len(stage.outcomes), {}, rank=0)
            return Evidence(empty=[Emptiness(state, {}, [cut], {0: ONE})])
    return _evidence(frame, objective, solutions)


def large_one_shot_optimum(
    game: Game, objective: Objective, deadline: Deadline, pivots: int | None = None
) -> Evidence | None:
    """The same for exact equilibria, from a basis that floats found and no exact pivot has mended."""
    frame, solutions = Frame(game, objective, {}), []
    for state in range(len(game.stages)):
        if (found := _program(frame, state).solve(deadline, pivots)) is None or not found[0]:
            return None
        solutions.append(found)
    return _evidence(frame, objective, solutions)


def _program(frame: Frame, state: int) -> StageProgram:
    stage = frame.game.stages[state]
    rewards = {agent: frame.rewards(state, agent) for agent in stage.deviators}
    return StageProgram(stage, rewards, frame.rewards(state, frame.objective), frame.game.concept)


def _evidence(frame: Frame, objective: Objective, solutions: Sequence[Solved]) -> Evidence:
    game, (lottery, multipliers) = frame.game, solutions[frame.game.start]
    rewards = frame.rewards(game.start, frame.objective)
    best = sum((chance * rewards[joint] for joint, chance in lottery.items()), ZERO)
    cuts = [Cut(game.start, {frame.objective: ONE}, best, multipliers, [{}] * len(rewards), {}, rank=0)]
    policy = stationary_policy(game, [lottery for lottery, _ in solutions])
    return replace(exact_evidence(policy, objective), cuts=cuts, bounds=[Bound.of(cuts, 0)])


def _best_at(frame: Frame, state: int, tolerance: Tolerance) -> Solved:
    stage, delta, program = frame.game.stages[state], rational(tolerance.delta), LinearProgram()
    joints = program.add_variables(len(stage.outcomes))
    gains: dict[tuple[int, int, int], dict[int, fmpq]] = {}
    for joint in joints:
        for agent, told, played, other in stage.deviations(joint, frame.game.concept):
            gain = frame.rewards(state, agent)[other] - frame.rewards(state, agent)[joint]
            gains.setdefault((agent, told, played), {})[joint] = gain - delta * tolerance.conditional
    for terms in gains.values():
        program.add_constraint(terms, "<=", delta * (not tolerance.conditional))
    program.add_constraint(dict.fromkeys(joints, 1), "==", 1)
    best = program.maximize(dict(enumerate(frame.rewards(state, frame.objective))))
    assert isinstance(best, Optimal)  # every finite game has a correlated equilibrium
    multipliers = {row: dual for row, dual in zip(gains, best.duals) if dual}
    return {joint: chance for joint, chance in enumerate(best.point) if chance}, multipliers
