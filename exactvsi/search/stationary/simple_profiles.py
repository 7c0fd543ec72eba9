"""Abreu's simple strategy profiles, in floats: a stationary path, and a punishment for each agent who leaves it.

A punishment is a stationary equilibrium for ever (a trigger), or a few periods of harsh play and then the path again
(stick and carrot). On the path each joint action is enforceable by itself.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.arithmetic.numbers import ZERO, exact_float
from exactvsi.arithmetic.recognition import simplest
from exactvsi.model.concepts import Concept
from exactvsi.progress import Deadline
from exactvsi.search.layout.tables import ScaledGame
from exactvsi.search.stationary.play import Stationary, is_within_reach, minmax_reversions
from exactvsi.search.stationary.stage_program import StageProgram

Play = Ints | Sequence[Mapping[int, fmpq]]  # joint actions, of which a state's are equally likely; or chances by state


class PunishmentPhase(NamedTuple):
    periods: Sequence[Play]
    for_ever: bool


class Profile(NamedTuple):
    path: Play
    punishments: Mapping[int, PunishmentPhase]  # by agent
    value: float  # of the objective at the start


def simple_profiles(scaled: ScaledGame, deadline: Deadline) -> list[Profile]:
    """Profiles that look like equilibria, each worth more than those before it, which are simpler."""
    found: list[Profile] = []
    if is_within_reach(scaled):
        builder = _Builder(Stationary(scaled), deadline)
        for profile in builder.profiles():
            if profile.value > builder.record + builder.play.tie:
                found.append(profile)
                builder.record = profile.value
            if builder.record >= scaled.tables.high[scaled.game.start, -1] - builder.play.tie:
                break
    return found


class _Builder:
    def __init__(self, play: Stationary, deadline: Deadline) -> None:
        self.play, self.game, self.start = play, play.game, play.scaled.game.start
        self.deadline, self.record = deadline, -np.inf  # the best value found, which later profiles must beat
        self.agents = sorted(set(self.game.deviator.ravel().tolist()) - {-1})
        # One punishment for all makes the smaller policy, so it is tried first.
        self.groupings = [[self.agents]]
        if 1 < len(self.agents) <= tuning.MOST_OWN_PUNISHMENTS:
            self.groupings.append([[agent] for agent in self.agents])
        self.efficient = np.flatnonzero(play.tied(play.worth(self.game.high)[:, -1])).astype(np.int32)

    def profiles(self) -> Iterator[Profile]:
        play = self.play
        if (best := play.equilibrium(np.eye(play.scaled.coordinates)[-1])) is not None:
            yield Profile(best, {}, play.values(best)[self.start, -1])
        for groups in self.groupings:
            yield from self._trigger(groups)
        if self.record > -np.inf and minmax_reversions(play.scaled):  # no punishment is harsher than those triggers
            return
        for groups in self.groupings:
            for periods in tuning.STICK_PERIODS:
                yield from self._stick_and_carrot(groups, periods)
        mediated = play.scaled.game.concept is not Concept.PURE
        if mediated and not play.scaled.frame.actions_move_the_state and play.scaled.discount:
            for groups in self.groupings:
                yield from self._correlated_trigger(groups)

    def _trigger(self, groups: Sequence[Sequence[int]]) -> Iterator[Profile]:
        threats, punishments = self.game.low.copy(), dict[int, PunishmentPhase]()
        for victims in groups:
            if (joints := self.play.equilibrium(self.play.against(victims))) is None:
                return
            threats[:, victims] = self.play.values(joints)[:, victims]
            punishments |= dict.fromkeys(victims, PunishmentPhase([joints], for_ever=True))
        if (path := self._path(self.play.temptations(threats))) is not None:
            yield Profile(path, punishments, self.play.values(path)[self.start, -1])

    def _stick_and_carrot(self, groups: Sequence[Sequence[int]], length: int) -> Iterator[Profile]:
        """The threat points start too low, and rise until the sticks that they enforce deliver them."""
        play, threats, path, tries = self.play, self.game.low, None, 0
        for _ in range(tuning.STICK_ROUNDS):
            temptations = play.temptations(threats)
            if path is None or not self._is_enforceable(path, temptations):
                path, tries = self._path(temptations) if tries < tuning.STICK_PATHS else None, tries + 1
            if path is None or self.deadline.passed or play.values(path)[self.start, -1] <= self.record + play.tie:
                return
            carrot, delivered, punishments = play.values(path), threats.copy(), dict[int, PunishmentPhase]()
            for victims in groups:
                values, periods = carrot, list[Ints]()
                for _ in range(length):
                    surplus = play.surplus(worth := play.worth(values), temptations)
                    joints = play.best(worth @ play.against(victims), surplus)
                    if surplus[joints].min() < -play.tie:
                        return
                    values, periods = worth[joints], [joints, *periods]
                delivered[:, victims] = values[:, victims]
                punishments |= dict.fromkeys(victims, PunishmentPhase(periods, for_ever=False))
            if (delivered <= threats + play.tie).all():
                yield Profile(path, punishments, carrot[self.start, -1])
                return
            threats = np.maximum(threats, delivered)

    def _correlated_trigger(self, groups: Sequence[Sequence[int]]) -> Iterator[Profile]:
        """Where actions do not move the state, correlated equilibria of the stage games make an equilibrium."""
        play, scaled, threats, punishments = (
            self.play,
            self.play.scaled,
            self.game.low.copy(),
            dict[int, PunishmentPhase](),
        )
        path, large = self._path(play.temptations(threats)), len(play.state) > tuning.SMALL_GAME
        if path is None or play.values(path)[self.start, -1] <= self.record + play.tie:
            return
        if large and (len(threats) > 1 or len(groups[0]) > 1):
            return
        for victims in groups:
            lotteries, chances = [], np.zeros(len(play.state))
            for state, stage in enumerate(scaled.game.stages):
                own = {agent: scaled.frame.rewards(state, agent) for agent in {*stage.deviators, *victims}}
                harm = [-sum(paid, ZERO) for paid in zip(*(own[agent] for agent in victims))]
                enough = self._deterrent(path, victims[0]) if large else None
                program = StageProgram(
                    stage, {i: own[i] for i in stage.deviators}, harm, scaled.game.concept, enough=enough
                )
                solved = program.solve(self.deadline, tuning.MOST_TRIGGER_PIVOTS)
                if solved is None and large:  # if every equilibrium does more harm than enough, the mildest will do
                    mildest = program._replace(merit=[-x for x in harm], enough=None)
                    solved = mildest.solve(self.deadline, tuning.MOST_TRIGGER_PIVOTS)
                if solved is None:
                    return
                lotteries.append(solved[0])
                chances[self.game.first_joint[state] + list(solved[0])] = list(map(float, solved[0].values()))
            threats[:, victims] = play.lottery_values(chances)[:, victims]
            punishments |= dict.fromkeys(victims, PunishmentPhase([lotteries], for_ever=True))
        if (path := self._path(play.temptations(threats))) is not None:
            yield Profile(path, punishments, play.values(path)[self.start, -1])

    def _deterrent(self, path: Ints, agent: int) -> fmpq:
        """In a repeated game, minus a reward that is a little too low to make the agent leave the path."""
        play, scaled = self.play, self.play.scaled
        gains = play.temptations(np.zeros_like(self.game.low)) - play.worth(play.values(path))[:, [agent]]
        threat = exact_float(-gains[path][play.agent[path] == agent].max() / scaled.discount)
        threat = simplest(threat - fmpq(1, 1000), threat - fmpq(1, 10**6))
        return -(scaled.origin[agent] + scaled.unit[agent] * threat) * (1 - scaled.game.common_discount)

    def _is_enforceable(self, path: Ints, temptations: Floats) -> bool:
        return bool(
            self.play.surplus(self.play.worth(self.play.values(path)), temptations)[path].min() >= -self.play.tie
        )

    def _path(self, temptations: Floats) -> Ints | None:
        """The least tempting efficient play; else a lottery over all that is efficient; else the best found below."""
        play, game = self.play, self.game
        restraint = np.full(len(play.state), -np.inf)
        restraint[self.efficient] = play.surplus(game.reward, temptations)[self.efficient]
        joints = play.best(restraint, np.zeros(len(restraint)))
        for path in (joints, self.efficient):
            if self._is_enforceable(path, temptations):
                return path
        for _ in range(tuning.PATH_ROUNDS):
            # What each joint action is worth at its state, if it is played at every return there.
            visits, origin = play.visits(play.chances(joints)), play.state[play.edge_joint]
            back = game.edge_weight * visits[game.edge_state, origin] / visits[origin, origin]
            values, returning = visits @ game.reward[joints], np.add.reduceat(back, game.first_edge[:-1])
            worth = values[play.state] + (play.worth(values) - values[play.state]) / (1 - returning[:, None])
            present, joints = joints, play.best(worth[:, -1], play.surplus(worth, temptations), joints)
            if (present == joints).all():
                break
        return joints if self._is_enforceable(joints, temptations) else None
