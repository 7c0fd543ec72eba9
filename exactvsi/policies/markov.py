"""Stationary equilibria: at each state, a best equilibrium of the stage game whose payoffs include what follows.

Backward induction finds one exactly in a game with no cycle. Round a cycle the same step is repeated, exactly or in
floats. That need not settle, so the checker measures the slack of whatever comes out.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.affine import Affine
from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.arithmetic.graphs import components
from exactvsi.arithmetic.linear import fixed_point
from exactvsi.arithmetic.numbers import ONE, ZERO, exact_float, rational
from exactvsi.arithmetic.recognition import simplest, with_fewer_bits
from exactvsi.model.concepts import Concept
from exactvsi.model.game import Game
from exactvsi.model.policy import Policy
from exactvsi.policies.simple import stationary_policy
from exactvsi.progress import Deadline
from exactvsi.search.layout.solver_frame import SolverFrame
from exactvsi.search.layout.tables import ScaledGame
from exactvsi.search.stationary.play import Stationary, is_within_reach
from exactvsi.search.stationary.stage_program import StageProgram, entries

Lottery = Mapping[int, fmpq]  # by joint action


def backward_order(game: Game) -> list[list[int]]:
    """The groups of states that lead to each other, each after all that it leads to."""
    return list(components(dict(enumerate(stage.successors for stage in game.stages))))


def never_returns(game: Game) -> bool:
    """Whether a state that has been left is left for good."""
    return len(backward_order(game)) == len(game.stages)


def backward_induction(frame: SolverFrame, deadline: Deadline) -> Policy | None:
    """None if some stage game has no equilibrium of the game's concept."""
    game, lotteries = frame.game, dict[int, Lottery]()
    choosers = sorted({agent for stage in game.stages for agent in stage.deviators})
    values = {k: [ZERO] * len(game.stages) for k in (*choosers, *frame.goal)}
    for group in backward_order(game):
        repeats = len(group) > 1 or group[0] in game.stages[group[0]].successors
        for done in range(2 * tuning.EQUILIBRIUM_ROUNDS if repeats else 1):
            deadline.poll()
            kept = lotteries if done >= tuning.EQUILIBRIUM_ROUNDS else {}  # seeking the best may go round in circles
            found = {s: _best_lottery(_program(frame, s, values), kept.get(s), repeats, deadline) for s in group}
            if not all(found.values()):
                return None
            if found.items() <= lotteries.items():
                break
            lotteries |= found
            for k, own in values.items():
                solved = fixed_point({state: _row(frame, state, k, found, own) for state in group})
                is_plain = not repeats or all(len(lottery) == 1 for lottery in found.values())
                for state, value in solved.items():
                    own[state] = with_fewer_bits(
                        rational(value), tuning.INDUCTION_BITS if is_plain else tuning.STEERING_BITS
                    )
    return stationary_policy(game, [lotteries[state] for state in sorted(lotteries)])


def secured(frame: SolverFrame, state: int, coordinate: int, values: Sequence[fmpq]) -> list[fmpq]:
    """By joint action, the reward plus the value that follows."""
    steps = zip(frame.rewards(state, coordinate), frame.continuation(state, coordinate))
    return [sum((weight * values[target] for target, weight in later), reward) for reward, later in steps]


def _program(frame: SolverFrame, state: int, values: Mapping[int, Sequence[fmpq]]) -> StageProgram:
    stage = frame.game.stages[state]
    worth = {k: secured(frame, state, k, values[k]) for k in (*stage.deviators, *frame.goal)}
    parts = ([rational(weight) * x for x in worth[k]] for k, weight in frame.goal.items())
    merit = [sum(terms, ZERO) for terms in zip(*parts)]
    return StageProgram(stage, {agent: worth[agent] for agent in stage.deviators}, merit, frame.game.concept)


def _row(
    frame: SolverFrame, state: int, coordinate: int, group: Mapping[int, Lottery], values: Sequence[fmpq]
) -> Affine:
    """The state's value, in terms of those of its own group."""
    constant, weights = ZERO, dict[int, fmpq]()
    for joint, chance in group[state].items():
        constant += chance * frame.rewards(state, coordinate)[joint]
        for target, weight in frame.continuation(state, coordinate)[joint]:
            if target in group:
                weights[target] = weights.get(target, ZERO) + chance * weight
            else:
                constant += chance * weight * values[target]
    return Affine(constant, weights)


def _best_lottery(program: StageProgram, present: Lottery | None, repeats: bool, deadline: Deadline) -> Lottery:
    """Or the `present` one, if that is still an equilibrium. Where the step `repeats`, much mixing seldom settles."""
    if present and program.is_equilibrium(present):
        return present
    pure = program.best_joint_action()[0]
    spared = repeats and entries(program.stage) > tuning.SMALL_STAGE
    if any(spared or program.merit[joint] == max(program.merit) for joint in pure):
        return pure
    is_small = entries(program.stage) <= tuning.MOST_ONE_SHOT_ENTRIES
    solved = program.solve_exactly() if is_small else program.solve(deadline)
    return pure if solved is None else solved[0]


def settled_play(scaled: ScaledGame, deadline: Deadline) -> Policy:
    """Of all the rounds of stage equilibria, the one that is nearest to an equilibrium of the whole game."""
    _, _, chances = min(_Rounds(scaled, deadline), key=lambda own: own[:2])
    give, lotteries = exact_float(tuning.INDIFFERENCE), []
    for own in np.split(chances, scaled.tables.first_joint[1:-1]):
        exact = {int(joint): exact_float(own[joint]) for joint in np.flatnonzero(own > tuning.LEAST_CHANCE)}
        lottery = {joint: simplest(chance - give, chance + give) for joint, chance in exact.items()}
        lottery[int(own.argmax())] += ONE - sum(lottery.values(), ZERO)
        lotteries.append(lottery)
    return stationary_policy(scaled.game, lotteries)


class _Rounds:
    """Each gives how far it moved the values, minus its number, and its chances by joint action."""

    def __init__(self, scaled: ScaledGame, deadline: Deadline) -> None:
        self.scaled, self.play, self.first, self.deadline = (
            scaled,
            Stationary(scaled),
            scaled.tables.first_joint,
            deadline,
        )

    def __iter__(self) -> Iterator[tuple[float, int, Floats]]:
        play, values, support = self.play, self.scaled.tables.low, None
        joints: Ints | None = None
        for number in range(tuning.MARKOV_ROUNDS):
            worth = play.worth(values)
            surplus = play.surplus(worth, play.temptations(values))
            best = play.best(worth[:, -1], surplus)
            joints = best if joints is None else np.where(surplus[joints] >= -play.tie, joints, best)
            chances, tempting = play.chances(joints), np.flatnonzero(surplus[joints] < -play.tie).tolist()
            unmixed = [state for state in tempting if not self._mix(state, worth, chances)]
            later = np.add.reduceat(chances[:, None] * worth, self.first[:-1])
            change = float(abs(later - values).max())
            yield change - float(surplus[joints[unmixed]].min(initial=0.0)), -number, chances
            if change <= tuning.MARKOV_SETTLED or self.deadline.passed:
                return
            # Solving for the values is quick at any discount, but may go round in circles while the actions change.
            before, support = support, np.flatnonzero(chances).tobytes()
            leaps = (number < tuning.EQUILIBRIUM_ROUNDS or before == support) and is_within_reach(self.scaled)
            values = play.lottery_values(chances) if leaps else later

    def _mix(self, state: int, worth: Floats, chances: Floats) -> bool:
        """Puts a correlated equilibrium of the stage game in place, if the concept and the time allow one."""
        game, own = self.scaled.game, slice(*self.first[state : state + 2])
        if game.concept is Concept.PURE or self.deadline.passed:
            return False
        stage = game.stages[state]
        columns = {k: list(map(exact_float, worth[own, k].tolist())) for k in (*stage.deviators, -1)}
        merit = columns.pop(-1)
        if (solved := StageProgram(stage, columns, merit, game.concept).solve(self.deadline)) is not None:
            chances[own] = [float(solved[0].get(joint, ZERO)) for joint in range(len(merit))]
        return solved is not None
