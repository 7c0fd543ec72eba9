"""The meta-states of the search: a state, a goal, and the agents whose promises still matter.

A promise to an agent only backs that agent's past moves, and an error e in it, k steps after their last move, costs
g^k e. So a meta-state tracks an agent only while g^k times the range of their remaining value exceeds a tolerance, and
only from below, since more than was promised does no harm. A goal is the direction to be maximised: the objective,
or minus one agent's value in a punishment. A punishment fades in the same way, and then the objective takes over.
Where the victim's value is pinned, the main goal takes over at once, since it keeps promises from above too. Where
stationary equilibria hold every agent to their minmax value, they are the punishments, and those need no search.

More than was promised does harm where a deviation is hidden, since it may reward the deviator; and where unequal
factors turn the objective. Promises are then kept from both sides.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.search.layout.tables import ScaledGame
from exactvsi.search.stationary.play import Reversion

MAIN = 0  # the goal that is no punishment; any other goal is the number of the agent punished
FROM_BELOW, FROM_ABOVE = 1, 2


class Aim(NamedTuple):
    """The main goal: a direction in scaled coordinates, and coordinates that must be met from both sides."""

    direction: Mapping[int, float]
    pinned: tuple[int, ...]
    reversions: Mapping[int, Reversion]  # by agent; for all who are ever punished, or for none


class MetaStateKey(NamedTuple):
    state: int
    goal: int
    tracked: tuple[int, ...]
    ages: tuple[int, ...]  # the goal's and then the agents'; empty where histories are merged


class MetaStates(NamedTuple):
    """The first `dimension` slots span a polytope; the rest, up to `width`, hold the state's other movers."""

    state: Ints
    punished: Ints  # the goal
    dimension: Ints
    width: Ints
    coordinate: Ints  # by meta-state, slot
    goal: Floats  # by meta-state, slot
    promised: Ints  # by meta-state, slot: from which sides a promise must be met
    mover_slot: Ints  # by meta-state, deviator
    child: Ints  # by meta-state, branch; -1 where the game ends
    child_slot: Ints  # by meta-state, branch, slot: the child's slot for the same coordinate, or -1
    punisher: Ints  # by agent, state: the meta-state in which a punishment begins; -1 if none is needed
    root: Ints  # by state: the meta-state in which the main goal begins, or -1
    family: Ints  # shared by meta-states with one goal and one polytope's slots, whose children have it too; or -1
    place: Ints  # among the meta-states of its family
    reversion: Ints  # the joint action of a punishment that needs no search, or -1


class MetaGraph:
    """The meta-states that are reached from the roots. `tolerance` is by coordinate, in scaled units."""

    def __init__(self, scaled: ScaledGame, aim: Aim, roots: Sequence[int], tolerance: Floats) -> None:
        self.scaled, self.aim, self.roots, self.stages = scaled, aim, roots, scaled.game.stages
        # How many steps back a move may lie for its agent still to matter at each state.
        spread = np.maximum(scaled.tables.high - scaled.tables.low, 1e-300)
        rate = np.log(np.clip(scaled.discount * scaled.tables.slower, 1e-300, 1 - 1e-16))
        self.is_two_sided = bool(scaled.tables.hidden.any()) or len(scaled.goal) > 1
        self.horizon: list[list[float]] = (np.log(np.maximum(tolerance, 1e-13) / spread) / rate).tolist()
        self.children = self._explore(merged=True)
        if self.dimension > 3:
            # Merging histories gives the fewest meta-states, but may track together agents who never matter together.
            merged, dimension = self.children, self.dimension
            self.children = self._explore(merged=False, below=dimension) or merged

    @property
    def dimension(self) -> int:
        return max((len(self._coordinates(key)) for key in self.children), default=1)

    def _direction(self, key: MetaStateKey) -> Mapping[int, float]:
        return self.aim.direction if key.goal == MAIN else {key.goal: -1.0}

    def _coordinates(self, key: MetaStateKey) -> list[int]:
        pinned = self.aim.pinned if key.goal == MAIN else ()
        return list(dict.fromkeys([*pinned, *self._direction(key), *key.tracked]))

    def _beginning(self, state: int, goal: int) -> MetaStateKey:
        """The meta-state with no promises yet. A punishment that would make no difference is not worth having."""
        return MetaStateKey(state, goal if self.aim.reversions or self.horizon[state][goal] > 1 else MAIN, (), ())

    def _punishments(self, state: int) -> Iterator[tuple[int, int]]:
        stage = self.stages[state]
        punished = () if self.scaled.tables.hidden[state] else stage.deviators
        return ((i, s) for i in punished for s in stage.successors if s not in self.scaled.game.endings)

    def _matters(self, agent: int, age: int, state: int, target: int) -> bool:
        """After a hidden move, a promise matters however narrow its range, for no threat point can stand in for it."""
        is_unseen = age == 1 and self.scaled.tables.hidden[state] and self.scaled.factors[agent]
        return bool(is_unseen) or age < self.horizon[target][agent]

    def _explore(self, *, merged: bool, below: int = 2**30) -> dict[MetaStateKey, list[MetaStateKey | None]]:
        """Each meta-state's children by branch; nothing if that takes too many meta-states, or `below` coordinates."""
        endings = self.scaled.game.endings
        youngest: dict[
            MetaStateKey, tuple[int, dict[int, int]]
        ] = {}  # the least ages at which each meta-state is entered
        children: dict[MetaStateKey, list[MetaStateKey | None]] = {}
        pending: dict[MetaStateKey, None] = {}

        def enter(key: MetaStateKey, goal_age: int, ages: dict[int, int]) -> MetaStateKey:
            known_age, known = youngest.get(key, (goal_age, ages))
            least = (min(goal_age, known_age), known | {i: min(age, known.get(i, age)) for i, age in ages.items()})
            if youngest.get(key) != least:
                youngest[key], pending[key] = least, None
            return key

        def follow(key: MetaStateKey, target: int) -> MetaStateKey:
            if key.goal in self.aim.reversions:
                return enter(self._beginning(target, key.goal), 1, {})
            goal_age, ages = youngest[key]
            aged = {i: age + 1 for i, age in ages.items()} | dict.fromkeys(self.stages[key.state].deviators, 1)
            ages = {i: age for i, age in sorted(aged.items()) if self._matters(i, age, key.state, target)}
            goal_age = 1 if key.goal in ages else goal_age + 1
            lasts = goal_age < self.horizon[target][key.goal] and key.goal not in self.aim.pinned
            goal = key.goal if lasts else MAIN
            if goal == MAIN:
                goal_age, ages = 0, {i: age for i, age in ages.items() if i not in self.aim.pinned}
                if self.aim.pinned and not ages:
                    return enter(self._beginning(target, MAIN), 0, {})
            return enter(
                MetaStateKey(target, goal, (), (0,) if merged else (goal_age, *ages, *ages.values())), goal_age, ages
            )

        for state in self.roots:
            if state not in endings:
                enter(self._beginning(state, MAIN), 0, {})
        while pending:
            del pending[key := next(iter(pending))]
            if len(self._coordinates(key._replace(tracked=tuple(youngest[key][1])))) >= below:
                return {}
            if not merged and len(youngest) > tuning.MOST_META_STATES:
                return {}
            children[key] = [None if s in endings else follow(key, s) for s in self.stages[key.state].successors]
            for agent, state in self._punishments(key.state):
                if (beginning := self._beginning(state, agent)) not in youngest:
                    enter(beginning, 1, {})
        final = {key: key._replace(tracked=tuple(sorted(ages))) for key, (_, ages) in youngest.items()}
        return {final[key]: [child and final[child] for child in row] for key, row in children.items()}

    def _reversion(self, key: MetaStateKey) -> int:
        return int(self.aim.reversions[key.goal].joints[key.state]) if key.goal in self.aim.reversions else -1

    def arrays(self) -> MetaStates:
        keys, count, states = list(self.children), len(self.children), len(self.stages)
        number = {key: k for k, key in enumerate(keys)}
        own = [self._coordinates(key) for key in keys]
        slots = [list(dict.fromkeys([*mine, *self.stages[key.state].deviators])) for key, mine in zip(keys, own)]
        width, branches = max(map(len, slots), default=1), max(len(stage.successors) for stage in self.stages)

        def filled(*shape: int) -> Ints:
            return np.full(shape, -1, np.int32)

        metas = MetaStates(
            state=np.array([key.state for key in keys], np.int32),
            punished=np.array([key.goal for key in keys], np.int32),
            dimension=np.array([len(mine) for mine in own], np.int32),
            width=np.array([len(mine) for mine in slots], np.int32),
            coordinate=filled(count, width),
            goal=np.zeros((count, width)),
            promised=np.zeros((count, width), np.int32),
            mover_slot=filled(count, self.scaled.tables.deviator.shape[1]),
            child=filled(count, branches),
            child_slot=filled(count, branches, width),
            punisher=filled(self.scaled.coordinates, states),
            root=np.array([number.get(MetaStateKey(state, MAIN, (), ()), -1) for state in range(states)], np.int32),
            family=filled(count),
            place=filled(count),
            reversion=np.array([self._reversion(key) for key in keys], np.int32),
        )
        for k, (key, mine) in enumerate(zip(keys, slots)):
            pinned, movers = self.aim.pinned if key.goal == MAIN else (), self.stages[key.state].deviators
            metas.coordinate[k, : len(mine)] = mine
            metas.goal[k, : len(mine)] = [self._direction(key).get(c, 0.0) for c in mine]
            # A parent may count on any agent's coordinate that its child has, even one that is there for the goal.
            players = range(0 if self.is_two_sided else 1, self.scaled.coordinates - 1)
            promised = [c for c in own[k] if key.ages and c in players]
            pinned = (*pinned, *promised) if self.is_two_sided else pinned
            metas.promised[k, : len(mine)] = [FROM_BELOW | FROM_ABOVE if c in pinned else c in promised for c in mine]
            metas.mover_slot[k, : len(movers)] = [mine.index(agent) for agent in movers]
            for branch, child in enumerate(self.children[key]):
                if child is not None:
                    metas.child[k, branch], theirs = number[child], own[number[child]]
                    metas.child_slot[k, branch, : len(mine)] = [theirs.index(c) if c in theirs else -1 for c in mine]
                    if key.goal not in (child.goal, *self.aim.pinned) and not self.is_two_sided:
                        # The child will not hold the victim down.
                        metas.child_slot[k, branch, mine.index(key.goal)] = -1
        for state in {key.state for key in keys}:
            for agent, target in self._punishments(state):
                metas.punisher[agent, target] = number[self._beginning(target, agent)]
        _find_families(metas, [(key.goal, *mine) for key, mine in zip(keys, own)])
        return metas


def _find_families(metas: MetaStates, kinds: list[tuple[int, ...]]) -> None:
    family, numbers = metas.family, {kind: number for number, kind in enumerate(dict.fromkeys(kinds))}
    family[:] = [numbers[kind] for kind in kinds]
    while (leaves := (family >= 0) & ((metas.child >= 0) & (family[metas.child] != family[:, None])).any(1)).any():
        family[leaves] = -1
    for number in set(family.tolist()) - {-1}:
        metas.place[family == number] = np.arange((family == number).sum())
