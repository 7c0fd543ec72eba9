"""A discounted stochastic game with a principal (player 0) and agents (players 1 to n).

Each state lists only the players who move there, and each outcome only the players it pays, so nothing grows
with the number of idle agents. Players, states, actions and joint actions are indices; names are for files.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import prod
from numbers import Integral
from typing import Any, ClassVar

from flint import fmpq

from exactvsi.arithmetic.extensions import DISCOUNT, Symbolic, is_ordered, missing_values, substituted, symbols_of
from exactvsi.arithmetic.numbers import ONE, ZERO, NumberLike, rational
from exactvsi.errors import InputError, quoted, within
from exactvsi.model.concepts import Concept
from exactvsi.model.names import PRINCIPAL as PRINCIPAL
from exactvsi.model.names import look_up as look_up
from exactvsi.model.names import numbering as numbering
from exactvsi.model.names import require_names as require_names
from exactvsi.model.stage import Monitoring, Stage
from exactvsi.showable import Showable


@dataclass(frozen=True, repr=False)
class Game(Showable):
    """Build one with `load_game`, `game_from_dict`, `game_from_arrays`, `game_from_function` or `repeated_game`.

    `discount` is one factor for all, or a tuple with one for each player, the principal first.
    A game with `rounds` has a copy of its states for each round.
    `concept` is the rule of play that says what agents are told. Each question sets it, and no game file holds it.
    """

    agents: tuple[str, ...]
    stages: tuple[Stage, ...]
    discount: fmpq | tuple[fmpq, ...]
    start: int = 0
    concept: Concept = Concept.CORRELATED
    declared: tuple[str, ...] = field(default=(), compare=False, kw_only=True)  # the parameters' names, in order
    assigned: Mapping[str, Any] = field(default_factory=dict, compare=False, kw_only=True)  # those that have values
    written: tuple[Stage, ...] = field(default=(), compare=False, kw_only=True)  # the stages, if they name `discount`
    sympy_symbols: Mapping[str, Any] = field(default_factory=dict, compare=False, kw_only=True)  # the user's, by name
    is_averaged: bool = field(default=False, compare=False, kw_only=True)  # whether values are average payoffs
    rounds: int | None = field(default=None, kw_only=True)
    noise: Any = field(default=None, compare=False, kw_only=True)  # the chance from which `with_noise` made its signals
    tremble: Any = field(default=None, compare=False, kw_only=True)
    grid: int | None = field(
        default=None, compare=False, kw_only=True
    )  # how many actions `on_grid` kept of each interval
    is_continuous: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if isinstance(self.discount, tuple):
            if len(self.discount) != len(self.players):
                raise InputError("there must be one factor for each player, the principal first", "discount")
            own = tuple(rational(x) if isinstance(x, int | str) else x for x in self.discount)
            object.__setattr__(self, "discount", own if len(set(own)) > 1 else own[0])
        for factor in self.discounts:
            if not isinstance(factor, Symbolic) and not 0 <= factor <= 1:
                raise InputError(f"must be at least 0 and below 1, not {quoted(factor)}", "discount")
            if DISCOUNT in symbols_of(factor) and str(factor) != DISCOUNT:
                raise InputError(f"{quoted(factor)} defines the discount factor by itself", "discount")
        for name, chance in (("noise", self.noise), ("tremble", self.tremble)):
            if isinstance(chance, fmpq) and not 0 <= chance <= 1:
                raise InputError(f"must be a chance, from 0 to 1, not {chance}", name)
        for name in self.assigned.keys() & set(symbols_of(*self.discounts)):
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
        if ONE in self.discounts:
            from exactvsi.model.ending import require_an_end

            require_an_end(self.stages, self.endings)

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
            if not all(s in states and _is_chance(p) for s, p in outcome.next.items()):
                raise InputError("transitions must have positive chances and lead to states of the game")
            if (total := sum(outcome.next.values(), ZERO)) != 1:
                raise InputError(f"the chances of the next states sum to {total}, not 1")
        if stage.monitoring is not None:
            _validate_monitoring(stage, stage.monitoring, states)

    @cached_property
    def discounts(self) -> tuple[fmpq, ...]:
        """By player."""
        return self.discount if isinstance(self.discount, tuple) else (self.discount,) * len(self.players)

    def horizon(self, factor: fmpq) -> fmpq:
        """A bound on the number of periods that any play can be expected to last, discounted by this factor."""
        return self._longest_play if factor == ONE else 1 / (1 - factor)

    @cached_property
    def _longest_play(self) -> fmpq:
        from exactvsi.model.ending import periods_left

        return max(ONE, *periods_left(self.stages, self.endings).values())

    @cached_property
    def is_standard(self) -> bool:
        """Whether it is of the paper's model, with one discount factor below 1 and actions that are seen."""
        return not isinstance(self.discount, tuple) and self.discount != ONE and not self.hides_actions

    @cached_property
    def hides_actions(self) -> bool:
        return any(stage.monitoring is not None for stage in self.stages)

    @property
    def common_discount(self) -> fmpq:
        """For a method that needs one factor for all."""
        if isinstance(self.discount, tuple):
            raise InputError("this needs one discount factor for all players", "discount")
        return self.discount

    def require_standard(self, what: str) -> None:
        if self.discount == ONE:
            raise InputError(f"{what} needs a discount factor below 1", "discount")
        if isinstance(self.discount, tuple):
            raise InputError(f"{what} needs one discount factor for all players", "discount")
        for stage in (stage for stage in self.stages if stage.monitoring is not None):
            raise InputError(f"{what} needs the actions to be seen", f"state {quoted(stage.name)}")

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
        hidden = (stage.monitoring.chances for stage in self.stages if stage.monitoring)
        numbers = (x for parts in (*outcomes, *hidden) for part in parts for x in part.values())
        used = symbols_of(*self.discounts, *(x for x in numbers if type(x) is not fmpq))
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

    def with_discount(self, discount: NumberLike | Mapping[str, NumberLike]) -> Game:
        """The game at another discount factor, or with one for each player by name.

        Factors are numbers. Questions take `vary="discount"` for a symbol.
        """
        from exactvsi.model.discounts import is_by_player, own_factors

        if is_by_player(discount):
            return self.at({}, own_factors(self.players, discount, rational, pays_principal=self.pays_principal))
        with within("discount"):
            exact = rational(discount)
        return self.at({}, exact)

    def with_rounds(self, rounds: int) -> Game:
        """The game that ends after so many periods. It keeps its discount factor, which may then be set to 1.

        >>> from exactvsi import example
        >>> example("dilemma").with_rounds(2).with_discount(1).states
        ('play', 'play, round 2', 'play, at the end')
        """
        from exactvsi.model.rounds import folded, unrolled

        if isinstance(rounds, bool) or not isinstance(rounds, Integral) or (rounds := int(rounds)) < 1:
            raise InputError(f"must be a whole number, at least 1, not {quoted(rounds)}", "rounds")
        if self.is_averaged:
            raise InputError("an average depends on the number of rounds, so set that first", "rounds")
        stages, written = (own and unrolled(folded(own, self.rounds), rounds) for own in (self.stages, self.written))
        start = self.start % (len(stages) // (rounds + 1))
        return replace(self, stages=stages, written=written, start=start, rounds=rounds)

    def with_noise(self, chance: NumberLike) -> Game:
        """Each agent's action is reported wrongly to everyone with this chance, which may be a formula."""
        from exactvsi.model.noise import misreported

        return self._with_errors("noise", chance, misreported)

    def with_tremble(self, chance: NumberLike) -> Game:
        """Each agent's hand slips with this chance, which may be a formula. Only what comes out is seen."""
        from exactvsi.model.noise import trembling

        return self._with_errors("tremble", chance, trembling)

    def _with_errors(self, name: str, given: object, spoiled: Callable[[Stage, Any], Stage]) -> Game:
        from exactvsi.model.noise import chance_of_error

        with within(name):
            if getattr(self, name) is not None:
                raise InputError("the game has been given one already")
            chance, letters, symbols = chance_of_error(given, self.declared, self.assigned)
            stages, written = (tuple(spoiled(stage, chance) for stage in own) for own in (self.stages, self.written))
        noise, tremble = (chance, self.tremble) if name == "noise" else (self.noise, chance)
        game = replace(self, declared=letters, sympy_symbols={**symbols, **self.sympy_symbols})
        return replace(game, stages=stages, written=written, noise=noise, tremble=tremble)

    def with_values(self, values: str | Mapping[str, NumberLike] = "", /, **named: NumberLike) -> Game:
        """The game with values for some parameters, given as `T=5, R=3`, as a mapping, or as that text."""
        from exactvsi.arithmetic.formula_reading import assignments

        known = [
            name for name in dict.fromkeys((*self.declared, *self.parameters, DISCOUNT)) if name not in self.assigned
        ]
        exact = assignments(values, known) | assignments(named, known)
        is_shared = not isinstance(self.discount, tuple) or DISCOUNT not in self.parameters
        return self.at(exact, exact.get(DISCOUNT) if is_shared else None)

    def at(self, values: Mapping[str, Any], discount: Any = None) -> Game:
        """With exact numbers or formulas put for some symbols, and for the discount factor."""
        try:
            distinct = {factor: substituted(factor, values) for factor in set(self.discounts)}
            factors = tuple(distinct[factor] for factor in self.discounts)
            if discount is not None:
                factors = discount if isinstance(discount, tuple) else (discount,) * len(factors)
            if len(factors) != len(self.players):
                raise InputError("there must be one factor for each player, the principal first", "discount")
            # The symbol `discount` stays in what was written, so that the rewards follow any later factor too.
            others = {name: value for name, value in values.items() if name != DISCOUNT}
            stages, written = self.stages, tuple(stage.at(others) for stage in self.written)
            if self.is_averaged and not written and discount is not None:
                ratios = [self.share_of(new) / self.share_of(old) for new, old in zip(factors, self.discounts)]
                stages = tuple(stage.scaled(ratios) for stage in stages)
            is_shared = len(set(factors)) == 1
            if written and not is_shared:
                raise InputError(f"the symbol {DISCOUNT} needs one factor for all players", "discount")
            if values or written or symbols_of(*self.discounts):
                put = {**others, DISCOUNT: factors[0]} if is_shared else values
                stages = tuple(stage.at(put) for stage in written or stages)
            noise, tremble = substituted(self.noise, others), substituted(self.tremble, others)
        except ZeroDivisionError:
            raise InputError("one of the game's formulas divides by zero at these values") from None
        if written and self.is_averaged:
            self.share_of(factors[0])  # which may have none
        changed: dict[str, Any] = {"stages": stages, "written": written, "noise": noise, "tremble": tremble}
        return replace(self, discount=factors, assigned={**self.assigned, **others}, **changed)

    def with_start(self, state: str) -> Game:
        return replace(self, start=self.state_index(state))

    def under(self, equilibrium: str | Concept) -> Game:
        concept = Concept.named(equilibrium)
        return self if concept is self.concept else replace(self, concept=concept)

    def averaged(self) -> Game:
        """The game whose values are this game's average payoffs. With no last round, rewards are times 1 - discount.

        They stay so at any later discount factor, and averaging again changes nothing.
        """
        if self.is_averaged:
            return self
        shares, written = [self.share_of(factor) for factor in self.discounts], self.written
        if written:
            from exactvsi.arithmetic.formulas import Formula

            written = tuple(stage.scaled([self.share_of(Formula.symbol(DISCOUNT))] * len(shares)) for stage in written)
        stages = tuple(stage.scaled(shares) for stage in self.stages)
        return replace(self, stages=stages, written=written, is_averaged=True)

    def share_of(self, factor: Any) -> Any:
        """1 over the sum of a player's discount weights."""
        if self.rounds is None:
            if factor == ONE:
                raise InputError("at the discount factor 1, an average needs a number of rounds", "average")
            return 1 - factor
        return fmpq(1, self.rounds) if factor == ONE else (1 - factor) / (1 - factor**self.rounds)

    def __repr__(self) -> str:
        sizes = {"agent": len(self.agents), "state": len(self.stages)}
        counts = ", ".join(f"{size} {noun}{'s' * (size != 1)}" for noun, size in sizes.items())
        return f"<Game: {counts}, discount {discount_text(self)}>"


def discount_text(game: Game) -> str:
    """As `--discount` takes it."""
    if not isinstance(game.discount, tuple):
        return str(game.discount)
    from exactvsi.model.discounts import factors_by_name

    named = factors_by_name(game.players, game.discount, pays_principal=game.pays_principal)
    return ",".join(f"{name}={factor}" for name, factor in named.items())


def as_written(game: Game) -> Game:
    """With the symbol `discount` where its file had it."""
    return replace(game, stages=game.written, written=()) if game.written else game


def _is_chance(value: Any) -> bool:
    return isinstance(value, Symbolic) or bool(value > 0)


def _validate_monitoring(stage: Stage, monitoring: Monitoring, states: range) -> None:
    observations = monitoring.observations
    if len(set(observations)) < len(observations) or not all(state in states for _, state in observations):
        raise InputError("the observations must differ, and lead to states of the game")
    if len(monitoring.chances) != len(stage.outcomes):
        raise InputError("each joint action needs the chances of the observations")
    for outcome, chances in zip(stage.outcomes, monitoring.chances):
        totals = dict.fromkeys(outcome.next, ZERO)
        for seen, chance in chances.items():
            if not 0 <= seen < len(observations) or not _is_chance(chance):
                raise InputError("observations must be listed, and have positive chances")
            totals[observations[seen].state] = totals.get(observations[seen].state, ZERO) + chance
        if totals != outcome.next:
            raise InputError("the chances of the observations do not add up to those of the next states")
