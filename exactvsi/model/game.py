"""A discounted stochastic game with a principal (player 0) and agents (players 1 to n).

Each state lists only the players who move there, and each outcome only the players it pays, so nothing grows
with the number of idle agents. Players, states, actions and joint actions are indices; names are for files.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import prod
from typing import Any, NamedTuple

from flint import fmpq

from exactvsi.arithmetic.formula_reading import assignments
from exactvsi.arithmetic.formulas import DISCOUNT, Formula, is_ordered, missing_values, substituted, symbols_of
from exactvsi.arithmetic.numbers import ONE, ZERO, NumberLike, rational
from exactvsi.errors import InputError, quoted, unknown, within
from exactvsi.model.concepts import Concept
from exactvsi.showable import Showable

PRINCIPAL = "principal"


class Outcome(NamedTuple):
    """What a joint action pays, by player, and the chance of each next state. Zeros are left out of both."""

    rewards: Mapping[int, fmpq]
    next: Mapping[int, fmpq]


class Deviation(NamedTuple):
    """`agent` is told `told`, as `Concept.told` numbers it, but plays `played`. That makes the joint action `joint`."""

    agent: int
    told: int
    played: int
    joint: int


@dataclass(frozen=True)
class Stage:
    """One state. `actions` is keyed by the movers in order, and `outcomes` by joint action, the last mover fastest."""

    name: str
    actions: Mapping[int, tuple[str, ...]]
    outcomes: tuple[Outcome, ...]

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

    def at(self, values: Mapping[str, Any]) -> Stage:
        """With numbers or formulas put for some symbols."""
        put = {
            key: Outcome(*({k: y for k, x in part.items() if (y := substituted(x, values))} for part in outcome))
            for key, outcome in {id(outcome): outcome for outcome in self.outcomes}.items()
        }
        return replace(self, outcomes=tuple(put[id(outcome)] for outcome in self.outcomes))

    def scaled(self, factor: Any) -> Stage:
        """With all rewards times this."""
        outcomes = (Outcome({player: r * factor for player, r in paid.items()}, later) for paid, later in self.outcomes)
        return replace(self, outcomes=tuple(outcomes))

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

    def deviations(self, joint: int, concept: Concept = Concept.CORRELATED) -> Iterator[Deviation]:
        for agent in self.deviators:
            action = self.action(joint, agent)
            told, obedient = concept.told(joint, action), action if concept.obeys(action, action) else None
            for played in range(len(self.actions[agent])):
                if played != obedient:
                    yield Deviation(agent, told, played, joint + (played - action) * self.strides[agent])


@dataclass(frozen=True, repr=False)
class Game(Showable):
    """Build one with `load_game`, `game_from_dict`, `game_from_arrays`, `game_from_function` or `repeated_game`.

    `concept` is the rule of play that says what agents are told. Each question sets it, and no game file holds it.
    """

    agents: tuple[str, ...]
    stages: tuple[Stage, ...]
    discount: fmpq
    start: int = 0
    concept: Concept = Concept.CORRELATED
    declared: tuple[str, ...] = field(default=(), compare=False, kw_only=True)  # the parameters' names, in order
    assigned: Mapping[str, Any] = field(default_factory=dict, compare=False, kw_only=True)  # those that have values
    written: tuple[Stage, ...] = field(default=(), compare=False, kw_only=True)  # the stages, if they name `discount`
    sympy_symbols: Mapping[str, Any] = field(default_factory=dict, compare=False, kw_only=True)  # the user's, by name
    is_averaged: bool = field(default=False, compare=False, kw_only=True)  # whether values are average payoffs

    def __post_init__(self) -> None:
        if not isinstance(self.discount, Formula) and not 0 <= self.discount < 1:
            raise InputError(f"must be at least 0 and below 1, not {self.discount}", "discount")
        if DISCOUNT in symbols_of(self.discount) and str(self.discount) != DISCOUNT:
            raise InputError(f"{quoted(self.discount)} defines the discount factor by itself", "discount")
        for name in self.assigned.keys() & set(symbols_of(self.discount)):
            raise InputError(f"it depends on {name}, which has been given a value", "discount")
        if PRINCIPAL in self.agents:
            raise InputError(f"the name {PRINCIPAL!r} is reserved for player 0", "agents")
        require_names(self.agents, "agents", allow_none=True)
        require_names(self.states, "states")
        if not 0 <= self.start < len(self.stages):
            raise InputError(f"there is no state number {self.start}", "start")
        for stage in self.stages:
            with within(f"state {quoted(stage.name)}"):
                self._validate(stage)

    def _validate(self, stage: Stage) -> None:
        players, states = range(len(self.players)), range(len(self.stages))
        if list(stage.actions) != sorted(stage.actions) or any(player not in players for player in stage.actions):
            raise InputError("the movers must be players of the game, in order")
        for player, names in stage.actions.items():
            require_names(names, f"actions of {quoted(self.players[player])}")
        if len(stage.outcomes) != prod(map(len, stage.actions.values())):
            raise InputError("there must be one outcome for each joint action")
        for outcome in {id(outcome): outcome for outcome in stage.outcomes}.values():
            if not all(player in players and reward for player, reward in outcome.rewards.items()):
                raise InputError("rewards must be non-zero and go to players of the game")
            if not all(s in states and (isinstance(p, Formula) or p > 0) for s, p in outcome.next.items()):
                raise InputError("transitions must have positive chances and lead to states of the game")
            if (total := sum(outcome.next.values(), ZERO)) != 1:
                raise InputError(f"the chances of the next states sum to {total}, not 1")

    @cached_property
    def players(self) -> tuple[str, ...]:
        return (PRINCIPAL, *self.agents)

    @cached_property
    def states(self) -> tuple[str, ...]:
        return tuple(stage.name for stage in self.stages)

    @cached_property
    def endings(self) -> frozenset[int]:
        """The states at which the game is over."""
        return frozenset(k for k, stage in enumerate(self.stages) if stage == Stage.end(stage.name, k))

    @cached_property
    def pays_principal(self) -> bool:
        return any(0 in outcome.rewards for stage in self.stages for outcome in stage.outcomes)

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The symbols that still need values."""
        outcomes = {id(outcome): outcome for stage in self.stages for outcome in stage.outcomes}.values()
        numbers = (x for outcome in outcomes for part in outcome for x in part.values())
        used = symbols_of(self.discount, *(x for x in numbers if type(x) is Formula))
        return tuple(name for name in dict.fromkeys((*self.declared, *used)) if name in used)

    def require_numbers(self) -> None:
        if self.parameters and not is_ordered():
            raise missing_values(self.parameters)

    @cached_property
    def _player_numbers(self) -> dict[str, int]:
        return numbering(self.players)

    @cached_property
    def _state_numbers(self) -> dict[str, int]:
        return numbering(self.states)

    def player_index(self, name: object) -> int:
        return look_up("player", name, self._player_numbers)

    def state_index(self, name: object) -> int:
        return look_up("state", name, self._state_numbers)

    def play(self, state: int, joint: int) -> dict[str, str]:
        """A joint action by name."""
        stage = self.stages[state]
        return {self.players[player]: names[stage.action(joint, player)] for player, names in stage.actions.items()}

    def with_discount(self, discount: NumberLike) -> Game:
        """The game at another discount factor, which is a number. Questions take `vary="discount"` for a symbol."""
        with within("discount"):
            exact = rational(discount)
        return self.at({}, exact)

    def with_values(self, values: str | Mapping[str, NumberLike] = "", /, **named: NumberLike) -> Game:
        """The game with values for some parameters, given as `T=5, R=3`, as a mapping, or as that text."""
        known = [
            name for name in dict.fromkeys((*self.declared, *self.parameters, DISCOUNT)) if name not in self.assigned
        ]
        exact = assignments(values, known) | assignments(named, known)
        return self.at(exact, exact.get(DISCOUNT))

    def at(self, values: Mapping[str, Any], discount: Any = None) -> Game:
        """With exact numbers or formulas put for some symbols, and for the discount factor."""
        try:
            factor = substituted(self.discount, values) if discount is None else discount
            # The symbol `discount` stays in what was written, so that the rewards follow any later factor too.
            others = {name: value for name, value in values.items() if name != DISCOUNT}
            stages, written = self.stages, tuple(stage.at(others) for stage in self.written)
            if self.is_averaged and not written and discount is not None:
                stages = tuple(stage.scaled((1 - factor) / (1 - self.discount)) for stage in stages)
            if values or written or isinstance(self.discount, Formula):
                stages = tuple(stage.at({**others, DISCOUNT: factor}) for stage in written or stages)
        except ZeroDivisionError:
            raise InputError("one of the game's formulas divides by zero at these values") from None
        return replace(self, stages=stages, discount=factor, assigned={**self.assigned, **others}, written=written)

    def with_start(self, state: str) -> Game:
        return replace(self, start=self.state_index(state))

    def under(self, equilibrium: str | Concept) -> Game:
        concept = Concept.named(equilibrium)
        return self if concept is self.concept else replace(self, concept=concept)

    def averaged(self) -> Game:
        """The game with rewards times 1 - discount, whose values are this game's average payoffs.

        They stay so at any later discount factor, and averaging again changes nothing.
        """
        if self.is_averaged:
            return self
        stages = tuple(stage.scaled(1 - self.discount) for stage in self.stages)
        written = tuple(stage.scaled(1 - Formula.symbol(DISCOUNT)) for stage in self.written)
        return replace(self, stages=stages, written=written, is_averaged=True)

    def __repr__(self) -> str:
        sizes = {"agent": len(self.agents), "state": len(self.stages)}
        counts = ", ".join(f"{size} {noun}{'s' * (size != 1)}" for noun, size in sizes.items())
        return f"<Game: {counts}, discount {self.discount}>"


def numbering(names: Sequence[str]) -> dict[str, int]:
    return {name: index for index, name in enumerate(names)}


def look_up(kind: str, name: object, numbers: Mapping[str, int]) -> int:
    if not isinstance(name, str) or name not in numbers:
        raise unknown(kind, name, numbers)
    return numbers[name]


def require_names(names: Sequence[object], place: str, *, allow_none: bool = False) -> None:
    if not names and not allow_none:
        raise InputError("there must be at least one", place)
    seen = set()
    for name in names:
        if not isinstance(name, str) or not name:
            raise InputError(f"a name must be non-empty text, not {quoted(name)}", place)
        if any("\ud800" <= character <= "\udfff" for character in name):
            raise InputError(f"the name {quoted(name)} holds half of a Unicode surrogate pair", place)
        if name in seen:
            raise InputError(f"the name {quoted(name)} is repeated", place)
        seen.add(name)
