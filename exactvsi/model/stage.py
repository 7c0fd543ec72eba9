"""One state of a game: who moves, what each joint action pays, what is then observed, and the incentive rows.

A joint action leads to observations, each with a chance, and an observation fixes the next state. Where the actions are
seen, an observation is numbered by its next state, and a stage needs no more than its outcomes.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from flint import fmpq

from exactvsi.arithmetic.extensions import substituted
from exactvsi.arithmetic.numbers import ONE
from exactvsi.model.concepts import Concept

Constraint = tuple[int, int, int]  # an incentive row: the agent, what they are told, and the action played instead


class Outcome(NamedTuple):
    """What a joint action pays, by player, and the chance of each next state. Zeros are left out of both."""

    rewards: Mapping[int, fmpq]
    next: Mapping[int, fmpq]


class Observation(NamedTuple):
    signal: str
    state: int


class Monitoring(NamedTuple):
    """What everyone sees in place of the actions."""

    observations: tuple[Observation, ...]
    chances: tuple[Mapping[int, fmpq], ...]  # by joint action, then observation; zeros are left out
    reported: tuple[int, ...] | None = None  # by observation, the joint action that its signal names, if each does


class InformationSet(NamedTuple):
    """The moves that an agent cannot tell apart when choosing whether to obey. Each deviation is one incentive row."""

    places: list[int]  # of the moves, among those that may be drawn
    firsts: list[int]  # their joint actions, were the agent to play their first action
    stride: int
    choices: int  # 0 if the agent has no choice
    obedient: int | None  # the action that is no deviation, if there is one

    @property
    def deviations(self) -> list[int]:
        return [played for played in range(self.choices) if played != self.obedient]

    def joints(self, played: int) -> list[int]:
        """For each move, the joint action that comes of it if the agent plays this."""
        return [first + played * self.stride for first in self.firsts]


class Deviation(NamedTuple):
    """An incentive row, with the joint action that it makes of one that was drawn."""

    agent: int
    told: int
    played: int
    joint: int


@dataclass(frozen=True)
class Stage:
    """`actions` is keyed by the movers in order, and `outcomes` by joint action, the last mover fastest."""

    name: str
    actions: Mapping[int, tuple[str, ...]]
    outcomes: tuple[Outcome, ...]
    monitoring: Monitoring | None = None  # None if the actions are seen

    @staticmethod
    def end(name: str, index: int) -> Stage:
        """The state that ends the game: it pays nothing and leads to itself."""
        return Stage(name, {}, (Outcome({}, {index: ONE}),))

    @cached_property
    def strides(self) -> dict[int, int]:
        """How far the joint action's index moves when a player takes their next action."""
        strides, stride = {}, len(self.outcomes)
        for player, names in self.actions.items():
            stride //= len(names)
            strides[player] = stride
        return strides

    @cached_property
    def choosers(self) -> tuple[int, ...]:
        """The players who have a choice here, the principal too."""
        return tuple(player for player, names in self.actions.items() if len(names) > 1)

    @cached_property
    def deviators(self) -> tuple[int, ...]:
        """The agents who have a choice here."""
        return tuple(player for player in self.choosers if player)

    @cached_property
    def successors(self) -> tuple[int, ...]:
        return tuple(sorted({state for outcome in self.outcomes for state in outcome.next}))

    def chances(self, joint: int) -> Mapping[int, fmpq]:
        """By observation."""
        return self.outcomes[joint].next if self.monitoring is None else self.monitoring.chances[joint]

    @property
    def observations(self) -> Sequence[int]:
        return self.successors if self.monitoring is None else range(len(self.monitoring.observations))

    def state_after(self, observation: int) -> int:
        return observation if self.monitoring is None else self.monitoring.observations[observation].state

    def signal(self, observation: int) -> str | None:
        return None if self.monitoring is None else self.monitoring.observations[observation].signal

    def shows_deviations(self, concept: Concept) -> bool:
        """Opting out is seen even where the actions are not."""
        return self.monitoring is None or concept is Concept.COARSE

    def incentive_rows(
        self, concept: Concept, agent: int | None, drawn: Iterable[tuple[int, int]]
    ) -> dict[int, InformationSet]:
        """An agent's rows, by what they are told, for moves that are given as places with their joint actions.

        The concepts differ in nothing else. An agent is told the move's place under `pure`, their own action under
        `correlated`, and 0 under `coarse` or where they have no choice.
        """
        stride, choices = (self.strides[agent], len(self.actions[agent])) if agent in self.deviators else (1, 0)
        is_told, is_public = bool(choices) and concept is not Concept.COARSE, concept is Concept.PURE
        sets: dict[int, InformationSet] = {}
        for place, joint in drawn:
            action = joint // stride % (choices or 1)
            told = (place if is_public else action) if is_told else 0
            if (found := sets.get(told)) is None:
                found = sets[told] = InformationSet([], [], stride, choices, action if is_told else None)
            found.places.append(place)
            found.firsts.append(joint - action * stride)
        return sets

    def information(self, concept: Concept, agent: int) -> Mapping[int, InformationSet]:
        """Those rows where any joint action may be drawn, so that each is its own place."""
        if (concept, agent) not in self._information:
            joints = range(len(self.outcomes))
            self._information[concept, agent] = self.incentive_rows(concept, agent, zip(joints, joints))
        return self._information[concept, agent]

    @cached_property
    def _information(self) -> dict[tuple[Concept, int], Mapping[int, InformationSet]]:
        return {}

    def deviations(self, joint: int, concept: Concept = Concept.CORRELATED) -> Iterator[Deviation]:
        """Those of the rows that one joint action lies in."""
        for agent in self.deviators:
            for told, rows in self.incentive_rows(concept, agent, [(joint, joint)]).items():
                for played in rows.deviations:
                    yield Deviation(agent, told, played, rows.firsts[0] + played * rows.stride)

    def action(self, joint: int, player: int) -> int:
        return joint // self.strides[player] % len(self.actions[player])

    def joint(self, choices: Mapping[int, int]) -> int:
        """The joint action with these actions by player. A mover who is left out takes their first."""
        return sum(self.strides[player] * action for player, action in choices.items())

    def swap(self, joint: int, player: int, action: int) -> int:
        return joint + (action - self.action(joint, player)) * self.strides[player]

    def profiles(self, joint: int) -> range:
        """The joint actions that the agents can turn this one into: the principal, listed first, keeps hers."""
        size = self.strides.get(0, len(self.outcomes))
        return range(joint - joint % size, joint - joint % size + size)

    def first_deviator(self, told: int, played: int) -> int | None:
        for agent in self.deviators:
            if self.action(told, agent) != self.action(played, agent):
                return agent
        return None

    def first_deviators(self, told: int, played: int, concept: Concept) -> tuple[int, ...]:
        """Who can be the first not to obey, if `played` comes of `told`. One who opts out may play as recommended."""
        first = self.first_deviator(told, played)
        if concept is Concept.COARSE:
            return tuple(agent for agent in self.deviators if first is None or agent <= first)
        return () if first is None else (first,)

    def at(self, values: Mapping[str, Any]) -> Stage:
        """With numbers or formulas put for some symbols."""

        def put(numbers: Mapping[int, Any]) -> dict[int, Any]:
            return {key: value for key, given in numbers.items() if (value := substituted(given, values))}

        shared = {id(outcome): outcome for outcome in self.outcomes}  # wildcards make one outcome serve many
        outcomes = {key: Outcome(*map(put, outcome)) for key, outcome in shared.items()}
        hidden = self.monitoring and self.monitoring._replace(chances=tuple(map(put, self.monitoring.chances)))
        return replace(self, outcomes=tuple(outcomes[id(outcome)] for outcome in self.outcomes), monitoring=hidden)

    def renumbered(self, number: Callable[[int], int]) -> Stage:
        """With other numbers for the next states."""
        moved = (Outcome(paid, dict(sorted((number(s), p) for s, p in later.items()))) for paid, later in self.outcomes)
        if hidden := self.monitoring:
            hidden = hidden._replace(observations=tuple(Observation(y, number(s)) for y, s in hidden.observations))
        return replace(self, outcomes=tuple(moved), monitoring=hidden)

    def scaled(self, factors: Sequence[Any]) -> Stage:
        """With each player's rewards times their factor."""
        outcomes = (Outcome({p: r * factors[p] for p, r in paid.items()}, later) for paid, later in self.outcomes)
        return replace(self, outcomes=tuple(outcomes))
