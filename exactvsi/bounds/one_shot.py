"""At discount 0 each state is a one-shot game, and its best CE is one exact linear program."""

from dataclasses import replace

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.geometry import LinearProgram, Optimal
from exactvsi.arithmetic.numbers import ONE, rational
from exactvsi.checker.certificate import Bound, Cut, Evidence
from exactvsi.checker.claims import EXACT, Tolerance
from exactvsi.checker.frame import Frame
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Move, Node, Policy
from exactvsi.policies.values import exact_evidence


def is_small_one_shot(game: Game) -> bool:
    entries = sum(len(s.outcomes) * sum(len(s.actions[agent]) ** 2 for agent in s.deviators) for s in game.stages)
    return game.discount == 0 and entries <= tuning.MOST_ONE_SHOT_ENTRIES


def one_shot_optimum(game: Game, objective: Objective, tolerance: Tolerance = EXACT) -> Evidence:
    """A best delta-CE, and the cut that proves it best."""
    frame, nodes, cuts = Frame(game, objective, {}), [], []
    for state, name in enumerate(game.states):
        moves, cut = _best_at(frame, state, tolerance)
        nodes.append(Node(name, state, moves))
        cuts += [cut] * (state == game.start)
    policy = Policy(game, tuple(nodes), {game.start: ONE})
    return replace(exact_evidence(policy, objective), cuts=cuts, bounds=[Bound.of(cuts, 0)])


def _best_at(frame: Frame, state: int, tolerance: Tolerance) -> tuple[tuple[Move, ...], Cut]:
    stage, delta, program = frame.game.stages[state], rational(tolerance.delta), LinearProgram()
    joints = program.add_variables(len(stage.outcomes))
    gains: dict[tuple[int, int, int], dict[int, fmpq]] = {}
    for joint in joints:
        for agent, told, played, other in stage.deviations(joint):
            gain = frame.rewards(state, agent)[other] - frame.rewards(state, agent)[joint]
            gains.setdefault((agent, told, played), {})[joint] = gain - delta * tolerance.conditional
    for terms in gains.values():
        program.add_constraint(terms, "<=", delta * (not tolerance.conditional))
    program.add_constraint(dict.fromkeys(joints, 1), "==", 1)
    best = program.maximize(dict(enumerate(frame.rewards(state, frame.objective))))
    assert isinstance(best, Optimal)  # every finite game has a correlated equilibrium
    multipliers = {row: dual for row, dual in zip(gains, best.duals) if dual}
    cut = Cut(state, {frame.objective: ONE}, best.value, multipliers, [{}] * len(joints), {}, rank=0)
    return tuple(Move(chance, joint, {}) for joint, chance in enumerate(best.point) if chance), cut
