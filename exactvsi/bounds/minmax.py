"""What an agent can guarantee, whatever the others do: a lower bound on their threat point.

Let the agent play the mixed action x(s) at every state, and let m(s) be the least that the others, acting together,
can then leave them. The multipliers mu[t, b] = x_b turn the cut for -v_i into  -m(s) >= -r(x, a) - g E m(s'), whose
citations contract by g. The strategies improve as in Hoffman and Karp's method; one round is exact in a repeated game.
Under `pure` the agent knows what the others play, so x is a best reply to that.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.geometry import LinearProgram, Optimal
from exactvsi.arithmetic.linear import Row
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.bounds.decision_processes import greatest
from exactvsi.checker.certificate import Citation, Cut
from exactvsi.checker.frame import Frame
from exactvsi.model.concepts import Concept
from exactvsi.progress import Deadline

Mixture = Mapping[int, fmpq]  # by action


class Guarantee(NamedTuple):
    agent: int
    strategy: Sequence[Sequence[Mixture]]  # by state, then play of the others
    threat: Sequence[fmpq]  # by state


def guarantee(frame: Frame, agent: int, deadline: Deadline) -> Guarantee:
    states, found = range(len(frame.game.stages)), None
    threat: Sequence[fmpq] = [ZERO] * len(states)
    iterated = frame.actions_move_the_state
    for _ in range(tuning.MINMAX_ROUNDS if iterated else 1):
        strategy = [_strategy(frame, state, agent, [shortened(x) for x in threat], iterated) for state in states]
        threat = [-x for x in greatest([_replies(frame, state, agent, strategy[state]) for state in states])]
        if found is not None and (
            deadline.passed or list(map(shortened, threat)) == list(map(shortened, found.threat))
        ):
            break
        found = Guarantee(agent, strategy, threat)
    assert found is not None
    return found


def shortened(value: fmpq) -> fmpq:
    """A number that only steers the next round need not keep growing."""
    if value.height_bits() <= tuning.STEERING_BITS:
        return value
    scale = fmpq(2) ** (tuning.STEERING_BITS // 4 + value.q.bit_length() - value.p.bit_length())
    return (value * scale).floor() / scale


def secured(frame: Frame, state: int, agent: int, threat: Sequence[fmpq]) -> list[fmpq]:
    """By joint action, the agent's reward plus the threat point that follows."""
    steps = zip(frame.rewards(state, agent), frame.continuation(state))
    return [sum((weight * threat[target] for target, weight in later), reward) for reward, later in steps]


def _columns(frame: Frame, state: int, agent: int) -> list[range]:
    """For each play of the others, the joint actions that the agent can make of it."""
    stage = frame.game.stages[state]
    step, choices = (stage.strides[agent], len(stage.actions[agent])) if agent in stage.deviators else (1, 1)
    return [range(k, k + step * choices, step) for k in range(len(stage.outcomes)) if k // step % choices == 0]


def _strategy(frame: Frame, state: int, agent: int, threat: Sequence[fmpq], iterated: bool) -> list[Mixture]:
    worth = secured(frame, state, agent, threat)
    columns = [tuple(worth[joint] for joint in column) for column in _columns(frame, state, agent)]
    if frame.game.concept is Concept.PURE:
        return [{column.index(max(column)): ONE} for column in columns]
    mixture = _maximin(list(dict.fromkeys(columns)))
    return [_shortened_mixture(mixture) if iterated else mixture] * len(columns)


def _maximin(columns: Sequence[Sequence[fmpq]]) -> Mixture:
    worst = [min(row) for row in zip(*columns)]
    if max(worst) == min(map(max, columns)):
        return {worst.index(max(worst)): ONE}
    program = LinearProgram()
    others, (value,) = program.add_variables(len(columns)), program.add_variables(1, free=True)
    for row in zip(*columns):
        program.add_constraint({**dict(zip(others, row)), value: -1}, "<=", 0)
    program.add_constraint(dict.fromkeys(others, 1), "==", 1)
    best = program.maximize({value: -1})
    assert isinstance(best, Optimal)
    return {action: chance for action, chance in enumerate(best.duals[:-1]) if chance}


def _shortened_mixture(mixture: Mixture) -> Mixture:
    chances = {action: shortened(chance) for action, chance in mixture.items()}
    chances[max(chances, key=chances.__getitem__)] += 1 - sum(chances.values(), ZERO)
    return chances


def _replies(frame: Frame, state: int, agent: int, mixtures: Sequence[Mixture]) -> list[Row]:
    rewards, successors, rows = frame.rewards(state, agent), frame.continuation(state), []
    for column, mixture in zip(_columns(frame, state, agent), mixtures):
        later: dict[int, fmpq] = {}
        for action, chance in mixture.items():
            for target, weight in successors[column[action]]:
                later[target] = later.get(target, ZERO) + chance * weight
        rows.append(Row(-sum((chance * rewards[column[action]] for action, chance in mixture.items()), ZERO), later))
    return rows


def threat_cuts(frame: Frame, found: Guarantee, first: int) -> list[Cut]:
    """One for each state, of rank 0 and numbered from `first`."""
    agent, concept, cuts = found.agent, frame.game.concept, []
    for state, (stage, mixtures) in enumerate(zip(frame.game.stages, found.strategy)):
        multipliers: dict[tuple[int, int, int], fmpq] = {}
        continuation: list[Mapping[int, Citation]] = [{}] * len(stage.outcomes)
        lines: dict[int, Mapping[int, Citation]] = {}  # by what the agent is told
        for column, mixture in zip(_columns(frame, state, agent), mixtures):
            for action, joint in enumerate(column):
                if (told := concept.told(joint, action)) not in lines:
                    strays = {b: x for b, x in mixture.items() if len(column) > 1 and not concept.obeys(action, b)}
                    multipliers |= {(agent, told, b): chance for b, chance in strays.items()}
                    rest = 1 - sum(strays.values(), ZERO)
                    lines[told] = {target: {first + target: rest} for target in stage.successors if rest}
                continuation[joint] = lines[told]
        threats = {(agent, target): {first + target: ONE} for target in stage.successors}
        cuts.append(Cut(state, {agent: -ONE}, -found.threat[state], multipliers, continuation, threats, rank=0))
    return cuts
