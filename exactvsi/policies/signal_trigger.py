"""Trigger strategies for a repeated game with hidden actions, after Abreu, Pearce and Stacchetti (1986).

One joint action is played until a signal y sets off, with chance 1 - q(y), a pure stage equilibrium for ever. If the
joint action pays u more than that, a patient player gains s u, where s = 1 + g E t(y) and t = q s. So the incentive
constraints are linear in t, and the best chances solve a linear program.
"""

from collections.abc import Mapping

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.geometry import LinearProgram, Optimal
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.checker.frame import Frame
from exactvsi.checkpoints import checkpoint
from exactvsi.model.policy import Move, Node, Policy


def best_signal_trigger(frame: Frame) -> Policy | None:
    """For the objective. None unless the game has one state, and its long-lived players share a discount factor."""
    game, stage = frame.game, frame.game.stages[0]
    applies = len(game.stages) == 1 and not stage.shows_deviations(game.concept)
    is_affordable = len(stage.outcomes) * len(stage.observations) <= tuning.MOST_TRIGGER_ENTRIES
    if not (applies and is_affordable and len({factor for factor in game.discounts if factor}) == 1):
        return None
    joints, horizon = range(len(stage.outcomes)), game.horizon(max(game.discounts))

    def worth(joint: int, reversion: int, stretch: fmpq) -> fmpq:
        total = ZERO
        for player, weight in frame.weights.items():
            now, later = (frame.rewards(0, player)[own] for own in (joint, reversion))
            total += weight * (later * horizon + (now - later) * stretch if game.discounts[player] else now)
        return total

    equilibria = [joint for joint in joints if all(gain <= 0 for _, _, gain in _gains(frame, joint))]
    pairs = [(joint, reversion) for reversion in equilibria for joint in joints if joint not in equilibria]
    record, best = max((worth(joint, joint, ONE) for joint in equilibria), default=ZERO), None
    for most, joint, reversion in sorted(((worth(a, b, horizon), a, b) for a, b in pairs), reverse=True):
        if most <= record:  # even if it were never set off
            break
        if (found := _mildest(frame, joint, reversion)) and (value := worth(joint, reversion, found[0])) > record:
            record, best = value, (joint, reversion, found[1])
    return best and _policy(frame, *best)


def _gains(frame: Frame, joint: int) -> list[tuple[int, int, fmpq]]:
    """Each deviation's agent, the joint action that comes of it, and what it gains at once."""
    deviations = frame.game.stages[0].deviations(joint, frame.game.concept)
    return [(i, other, frame.rewards(0, i)[other] - frame.rewards(0, i)[joint]) for i, _, _, other in deviations]


def _mildest(frame: Frame, joint: int, reversion: int) -> tuple[fmpq, dict[int, fmpq]] | None:
    """The greatest s that deters every deviation, with its q."""
    checkpoint()
    game, stage, program = frame.game, frame.game.stages[0], LinearProgram()
    chances = stage.chances(joint)
    t, (s,) = dict(zip(chances, program.add_variables(len(chances)))), program.add_variables(1)
    program.add_constraint({s: ONE} | {t[y]: -max(game.discounts) * p for y, p in chances.items()}, "==", 1)
    for variable in t.values():
        program.add_constraint({variable: 1, s: -1}, "<=", 0)
    for agent, other, gain in _gains(frame, joint):
        stake = game.discounts[agent] * (frame.rewards(0, agent)[joint] - frame.rewards(0, agent)[reversion])
        lost = {t[y]: stake * (p - stage.chances(other).get(y, ZERO)) for y, p in chances.items()}
        program.add_constraint(lost, ">=", gain)
    if not isinstance(found := program.maximize({s: 1}), Optimal):
        return None
    return found.value, {y: found.point[variable] / found.value for y, variable in t.items()}


def _policy(frame: Frame, joint: int, reversion: int, going_on: Mapping[int, fmpq]) -> Policy:
    """It has a node for each chance of going on."""
    observations, chances = frame.game.stages[0].observations, list(dict.fromkeys([ONE, ZERO, *going_on.values()]))
    following = {y: chances.index(going_on.get(y, ZERO)) for y in observations}
    reverted = dict.fromkeys(observations, 1)
    nodes = []
    for name, q in zip(["path", "reversion", *(f"lottery {k}" for k in range(1, len(chances)))], chances):
        moves = Move(q, joint, following), Move(1 - q, reversion, reverted)
        nodes.append(Node(name, 0, tuple(move for move in moves if move.probability)))
    return Policy(frame.game, tuple(nodes), {0: ONE})
