"""Games in which some actions are real numbers from an interval. Their rewards are formulas in the actions' variables.

Such a game is never solved as it stands. A policy names a few `points` of each interval, and is played in the finite
game that has those and one more action, `OTHER`, which keeps its variable and so stands for every real deviation.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations, product
from typing import Any, ClassVar, NamedTuple

from exactvsi.arithmetic.conditions import Condition
from exactvsi.arithmetic.extensions import substituted, symbols_of
from exactvsi.arithmetic.formulas import Formula
from exactvsi.checkpoints import checkpoint
from exactvsi.errors import InputError, quoted, within
from exactvsi.model.game import Game
from exactvsi.model.outcomes import joint_actions
from exactvsi.model.policy import NamedPoints, Policy
from exactvsi.model.stage import Stage

OTHER = "any other"
USE_A_GRID = "give --grid N (on_grid in Python) to keep N evenly spaced actions"


class ActionRange(NamedTuple):
    """The actions from `low` to `high`, both included."""

    variable: str
    low: Any
    high: Any


@dataclass(frozen=True)
class ContinuousStage(Stage):
    """Each player with a range has one action, which is their variable; unless this was sampled from a `source`."""

    ranges: Mapping[int, ActionRange] = field(default_factory=dict)
    source: Stage | None = None

    def at(self, values: Mapping[str, Any]) -> Stage:
        ranges = {
            player: ActionRange(variable, substituted(low, values), substituted(high, values))
            for player, (variable, low, high) in self.ranges.items()
        }
        changes: dict[str, Any] = {"ranges": ranges, "source": self.source and self.source.at(values)}
        return replace(super().at(values), **changes)

    def renumbered(self, number: Callable[[int], int]) -> Stage:
        changes: dict[str, Any] = {"source": self.source and self.source.renumbered(number)}
        return replace(super().renumbered(number), **changes)

    def scaled(self, factors: Sequence[Any]) -> Stage:
        changes: dict[str, Any] = {"source": self.source and self.source.scaled(factors)}
        return replace(super().scaled(factors), **changes)


def ranges_of(stage: Stage) -> Mapping[int, ActionRange]:
    return stage.ranges if isinstance(stage, ContinuousStage) else {}


def unsampled(stage: Stage) -> Stage:
    return (isinstance(stage, ContinuousStage) and stage.source) or stage


@dataclass(frozen=True, repr=False)
class ContinuousGame(Game):
    """Its variables are not among its parameters, and no value can be given to them."""

    is_continuous: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        for stage in self.stages:
            for player, (_, low, high) in ranges_of(stage).items():
                if not isinstance(high - low, Formula) and high - low <= 0:
                    place = f"state {quoted(stage.name)}, actions of {quoted(self.players[player])}"
                    raise InputError(f"the interval must run upwards, and not from {low} to {high}", place)

    @cached_property
    def variables(self) -> frozenset[str]:
        return frozenset(own.variable for stage in self.stages for own in ranges_of(stage).values())

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        ends = symbols_of(*(end for stage in self.stages for own in ranges_of(stage).values() for end in own[1:]))
        used = {*super().parameters, *ends} - self.variables
        return tuple(name for name in dict.fromkeys((*self.declared, *sorted(used))) if name in used)

    def with_noise(self, chance: object) -> Game:
        raise InputError(f"the actions are continuous, and errors are spread over finitely many; {USE_A_GRID}")

    with_tremble = with_noise

    def require_numbers(self) -> None:
        raise InputError(
            f"the actions are continuous, and this question needs finitely many; {USE_A_GRID}. "
            "A strategy can be judged without one, by conditions, verify or threshold"
        )


def require_finite_actions(game: Game, what: str) -> None:
    if any(isinstance(stage, ContinuousStage) and stage.source is None for stage in game.stages):
        raise InputError(f"the actions are continuous, and {what} needs finitely many; {USE_A_GRID}")


def restricted(stage: Stage, points: Mapping[int, Mapping[str, Any]]) -> Stage:
    """The finite stage in which each player with a range has these actions, given by name with their values."""
    if not (ranges := ranges_of(stage)):
        return stage
    actions = {player: tuple(points[player]) if player in ranges else own for player, own in stage.actions.items()}
    joint_actions(map(len, actions.values()))
    stages = {tuple[str, ...](): Stage(stage.name, stage.actions, stage.outcomes, stage.monitoring)}
    for player, own in ranges.items():
        earlier, stages = stages, {}
        for (names, partial), (name, value) in product(earlier.items(), points[player].items()):
            checkpoint()
            try:
                stages[*names, name] = partial if name == OTHER else partial.at({own.variable: value})
            except ZeroDivisionError:
                cause = f"a formula divides by zero at the actions {', '.join((*names, name))}"
                raise InputError(cause, f"state {quoted(stage.name)}") from None
    outcomes, chances = [], []
    for choice in product(*(enumerate(own) for own in actions.values())):
        chosen = dict(zip(actions, choice))
        found = stages[tuple(chosen[player][1] for player in ranges)]
        joint = stage.joint({player: k for player, (k, _) in chosen.items() if player not in ranges})
        outcomes.append(found.outcomes[joint])
        chances.append(found.chances(joint))
    hidden = stage.monitoring and stage.monitoring._replace(chances=tuple(chances))
    return Stage(stage.name, actions, tuple(outcomes), hidden)


def sampled(game: Game, points: NamedPoints) -> Game:
    """The game that a policy with these points is played in."""
    players = {player for stage in game.stages for player in ranges_of(stage)}
    for player in sorted(points.keys() ^ players):
        name = quoted(game.players[player]) if 0 <= player < len(game.players) else player
        raise InputError(
            f"the actions of {name} are continuous, so the policy must give its own their values under 'actions'"
            if player in players
            else f"the policy gives values to the actions of {name}, which are not continuous"
        )
    if not isinstance(game, ContinuousGame):
        return game
    for own in points.values():
        if OTHER in own:
            raise InputError(f"the name {OTHER!r} is kept for deviations")
        for name in sorted(game.variables.intersection(symbols_of(*own.values()))):
            raise InputError(f"{name} is the variable of an action; choose another letter for the strategy")

    def finite(stage: Stage) -> Stage:
        if not (ranges := ranges_of(source := unsampled(stage))):
            return stage
        with within(f"state {quoted(stage.name)}"):
            _require_quadratic(game, source)
        found = restricted(source, {k: {**points[k], OTHER: Formula.symbol(own.variable)} for k, own in ranges.items()})
        return ContinuousStage(found.name, found.actions, found.outcomes, None, ranges, source)

    return replace(game, stages=tuple(map(finite, game.stages)), written=tuple(map(finite, game.written)))


def _require_quadratic(game: Game, stage: Stage) -> None:
    """Only then is the best deviation at an end of the interval, or at a vertex."""

    def refuse(cause: str) -> None:
        raise InputError(f"{cause}, so no strategy can be judged against every real deviation; {USE_A_GRID}")

    ranges = ranges_of(stage)
    variables = {own.variable for own in ranges.values()}
    if 0 in ranges or stage.monitoring is not None:
        refuse("the principal's actions are continuous" if 0 in ranges else "the continuous actions are hidden")
    for rewards, chances in stage.outcomes:
        for name in sorted(variables.intersection(symbols_of(*chances.values()))):
            refuse(f"the chances of the next states depend on {name}")
        for player, reward in rewards.items():
            whose = f"the reward of {quoted(game.players[player])}"
            if isinstance(reward, Formula):
                for name in sorted(variables.intersection(symbols_of(reward.quotient()[1]))):
                    refuse(f"{whose} divides by a formula in {name}")
                if player in ranges and (name := ranges[player].variable) in reward.symbols:
                    degree = max(powers[reward.symbols.index(name)] for powers in reward.terms(reward.symbols))
                    if degree > 2:
                        refuse(f"{whose} is of degree {degree} in their own action {name}, and not at most 2")


def within_ranges(policy: Policy) -> list[Condition]:
    """That the intervals are intervals, and hold the policy's points. It raises if numbers show otherwise."""
    found = []
    for node in policy.nodes if policy.points else ():
        stage = policy.game.stages[node.state]
        if any(stage.actions[k][stage.action(move.joint, k)] == OTHER for k in ranges_of(stage) for move in node.moves):
            raise InputError(f"{OTHER!r} is no action that can be recommended", f"node {quoted(node.name)}")
    for player, (_, low, high) in (pair for stage in policy.game.stages for pair in ranges_of(stage).items()):
        found.append(Condition(high - low, ">"))
        for name, value in policy.points[player].items():
            found += (own := [Condition(value - low, ">="), Condition(high - value, ">=")])
            if not all(isinstance(condition.formula, Formula) or condition.holds_at({}) for condition in own):
                whose = f"{quoted(policy.game.players[player])} to {name}" if name.isidentifier() else quoted(name)
                raise InputError(f"the action {value} for {whose} is not between {low} and {high}")
    return found


def gaps_between_points(policy: Policy) -> list[Any]:
    """Differences that must not be 0, since the policy tells these points apart by their names."""
    if not policy.reacts and all(len(node.moves) == 1 for node in policy.nodes):
        return []
    return [first - second for own in policy.points.values() for first, second in combinations(own.values(), 2)]
