"""What an agent can guarantee, whatever the others do: a lower bound on their threat point.

Let the agent play the mixed action x(s) at every state, and let m(s) be the least that the others, acting together,
can then leave them. The multipliers mu[t, b] = x_b turn the cut for -v_i into  -m(s) >= -r(x, a) - g E m(s'), whose
citations contract by g. The strategies improve as in Hoffman and Karp's method; one round is exact in a repeated game,
and in a game with no cycle if it goes backward. Under `pure` the agent knows what the others play, so x is a best
reply to that.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.affine import Affine
from exactvsi.arithmetic.geometry import LinearProgram, Optimal
from exactvsi.arithmetic.numbers import ONE, ZERO, rational
from exactvsi.arithmetic.recognition import with_fewer_bits
from exactvsi.bounds.decision_processes import greatest
from exactvsi.checker.certificate import Citation, Cut
from exactvsi.model.concepts import Concept
from exactvsi.policies.markov import backward_order, never_returns, secured
from exactvsi.progress import Deadline
from exactvsi.search.layout.solver_frame import SolverFrame

RationalMixture = Mapping[int, fmpq]  # by action


class Guarantee(NamedTuple):
    agent: int
    strategy: Sequence[Sequence[RationalMixture]]  # by state, then play of the others
    threat: Sequence[fmpq]  # by state


def guarantee(frame: SolverFrame, agent: int, deadline: Deadline) -> Guarantee:
    states, found = range(len(frame.game.stages)), None
    threat: Sequence[fmpq] = [ZERO] * len(states)
    iterated = frame.actions_move_the_state
    if iterated and never_returns(frame.game):
        return _by_backward_induction(frame, agent, deadline)
    for _ in range(tuning.MINMAX_ROUNDS if iterated else 1):
        steering, bits = list(map(with_fewer_bits, threat)), tuning.STEERING_BITS if iterated else None
        strategy = [_strategy(frame, state, agent, steering, bits) for state in states]
        threat = [-x for x in greatest([_replies(frame, state, agent, strategy[state]) for state in states])]
        if found is not None and (deadline.passed or list(map(with_fewer_bits, threat)) == steering):
            break
        found = Guarantee(agent, strategy, threat)
    assert found is not None
    return found


def _by_backward_induction(frame: SolverFrame, agent: int, deadline: Deadline) -> Guarantee:
    stages = frame.game.stages
    strategy, threat = dict[int, list[RationalMixture]](), [ZERO] * len(stages)
    for (state,) in backward_order(frame.game):
        stays = state in stages[state].successors
        for done in range(tuning.MINMAX_ROUNDS if stays else 1):
            deadline.poll()
            strategy[state] = _strategy(
                frame, state, agent, threat, tuning.STEERING_BITS if stays else tuning.INDUCTION_BITS
            )
            before, threat[state] = threat[state], ZERO
            replies = _replies(frame, state, agent, strategy[state])
            harms = (
                Affine(harm, later).at({s: -threat[s] for s in later}) / (1 - later.get(state, ZERO))
                for harm, later in replies
            )
            threat[state] = -rational(max(harms))
            if done and threat[state] == before:
                break
    return Guarantee(agent, [strategy[state] for state in sorted(strategy)], threat)


def _columns(frame: SolverFrame, state: int, agent: int) -> list[range]:
    """For each play of the others, the joint actions that the agent can make of it."""
    stage = frame.game.stages[state]
    step, choices = (stage.strides[agent], len(stage.actions[agent])) if agent in stage.deviators else (1, 1)
    return [range(k, k + step * choices, step) for k in range(len(stage.outcomes)) if k // step % choices == 0]


def _strategy(
    frame: SolverFrame, state: int, agent: int, threat: Sequence[fmpq], bits: int | None
) -> list[RationalMixture]:
    worth = secured(frame, state, agent, threat)
    columns = [tuple(worth[joint] for joint in column) for column in _columns(frame, state, agent)]
    if frame.game.concept is Concept.PURE:
        return [{column.index(max(column)): ONE} for column in columns]
    mixture = _maximin(list(dict.fromkeys(columns)))
    return [mixture if bits is None else _shortened_mixture(mixture, bits)] * len(columns)


def _maximin(columns: Sequence[Sequence[fmpq]]) -> RationalMixture:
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


def _shortened_mixture(mixture: RationalMixture, bits: int) -> RationalMixture:
    chances = {action: with_fewer_bits(chance, bits) for action, chance in mixture.items()}
    chances[max(chances, key=chances.__getitem__)] += 1 - sum(chances.values(), ZERO)
    return chances


def _replies(frame: SolverFrame, state: int, agent: int, mixtures: Sequence[RationalMixture]) -> list[Affine]:
    rewards, successors, rows = frame.rewards(state, agent), frame.continuation(state), []
    for column, mixture in zip(_columns(frame, state, agent), mixtures):
        later: dict[int, fmpq] = {}
        for action, chance in mixture.items():
            for target, weight in successors[column[action]]:
                later[target] = later.get(target, ZERO) + chance * weight
        rows.append(Affine(-sum((chance * rewards[column[action]] for action, chance in mixture.items()), ZERO), later))
    return rows


def threat_cuts(frame: SolverFrame, found: Guarantee, first: int) -> list[Cut]:
    """One for each state, of rank 0 and numbered from `first`."""
    agent, concept, cuts = found.agent, frame.game.concept, []
    for state, (stage, mixtures) in enumerate(zip(frame.game.stages, found.strategy)):
        multipliers: dict[tuple[int, int, int], fmpq] = {}
        continuation: list[Mapping[int, Citation]] = [{}] * len(stage.outcomes)
        mixture_at = {joint: x for column, x in zip(_columns(frame, state, agent), mixtures) for joint in column}
        for told, rows in stage.information(concept, agent).items():
            strays = {b: x for b, x in mixture_at[rows.places[0]].items() if rows.choices and b != rows.obedient}
            multipliers |= {(agent, told, b): chance for b, chance in strays.items()}
            rest = 1 - sum(strays.values(), ZERO)
            line = {target: {first + target: rest} for target in stage.successors if rest}
            for joint in rows.places:
                continuation[joint] = line
        threats = {(agent, target): {first + target: ONE} for target in stage.successors}
        cuts.append(Cut(state, {agent: -ONE}, -found.threat[state], multipliers, continuation, threats, rank=0))
    return cuts
