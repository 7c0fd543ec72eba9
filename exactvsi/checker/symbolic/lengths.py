"""The least length of punishment: `punish-for:K` is an equilibrium for that K, and for no smaller one.

Each length is settled by a numeric certificate of its own, or by one of two rules that settle many at once.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

from flint import fmpq

from exactvsi import limits
from exactvsi.arithmetic.numbers import ONE, ZERO, Number
from exactvsi.checker.certificate import Evidence
from exactvsi.checker.frame import require
from exactvsi.checker.replay import Replay
from exactvsi.checker.symbolic.claims import LeastPunishment, SymbolicEvidence
from exactvsi.checker.symbolic.conditions import Setting
from exactvsi.checker.symbolic.margins import real_options
from exactvsi.checker.symbolic.regions import Contradictions
from exactvsi.checkpoints import checkpoint
from exactvsi.errors import InputError
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.model.policy import OBEY, Policy
from exactvsi.model.triggers import Trigger

COOPERATING, FIRST, NEXT = range(3)  # the nodes of `punish-for:2`, in a game with one state
FOR_EVER = 0  # in place of a length, for the evidence against grim trigger


class Lengths(NamedTuple):
    """From `least` to `most`, which is None if there is no end."""

    least: int
    most: int | None

    def holds(self, length: int) -> bool:
        return self.least <= length and (self.most is None or length <= self.most)


def has_equal_periods(game: Game) -> bool:
    return len(game.stages) - len(game.endings) == 1 and game.start not in game.endings


def lengths_allowed(grim: Policy, trigger: Trigger, *, at_start: bool) -> Lengths | None:
    """With one state: the lengths at which no single deviation pays, anywhere or else `at_start`. None for none."""
    least, most = 1, list[int]()
    for ratio, at_zero, at_one in _margins(grim, trigger, at_start):

        def holds(length: int, ratio: Any = ratio, at_zero: Any = at_zero, at_one: Any = at_one) -> bool:
            return bool(at_zero + (at_one - at_zero) * ratio ** (length - 1) >= 0)

        if at_one < 0:  # it may come to hold as the power falls to 0, which it reaches only if the ratio is 0
            if at_zero < 0 or (at_zero == 0 and ratio):
                return None
            least = max(least, _first(holds))
        elif at_zero < 0:
            most.append(_first(lambda length: not holds(length)) - 1)
    return None if most and min(most) < least else Lengths(least, min(most, default=None))


def _first(test: Callable[[int], bool]) -> int:
    """Of a test that fails at 1, and holds from some length on."""
    low, high = 1, 2
    while not test(high):
        if (high := 2 * (low := high)) > limits.NODES:
            raise InputError(f"the verdict changes at a length beyond the limit of {limits.NODES // 2:,}")
    while high - low > 1:
        checkpoint()
        low, high = (low, middle) if test(middle := (low + high) // 2) else (middle, high)
    return high


def _margins(grim: Policy, trigger: Trigger, at_start: bool) -> Iterator[tuple[Number, Number, Number]]:
    """Up to a positive factor, each margin is linear in y = ratio**(K - 1). Yields the ratio, and it at y = 0 and 1."""
    twice = trigger.policy(grim.game, 2, grim.points)
    region = Setting(grim.game, (), None, Contradictions(), grim).region
    for agent in grim.game.stages[grim.game.start].deviators:
        calm, angry = (real_options(twice, index, agent, region)[0] for index in (COOPERATING, FIRST))
        (calm_row,), (angry_row,) = calm.values(), angry.values()
        stay, slip = (calm_row[OBEY].weights.get(index, ZERO) for index in (COOPERATING, FIRST))
        ratio, restart = (angry_row[OBEY].weights.get(index, ZERO) for index in (NEXT, FIRST))
        require(stay + slip < 1 and ratio + restart < 1, "the values are not discounted")
        ends = []
        for y in (ZERO, ONE):
            periods = (1 - ratio * y) / (1 - ratio)  # of punishment, discounted, until it ends or starts again
            a, b, c, d = 1 - stay, slip, ratio * y, 1 - periods * restart
            now, later, scale = calm_row[OBEY].constant, periods * angry_row[OBEY].constant, a * d - b * c
            good, bad = d * now + b * later, c * now + a * later  # the values at the first two nodes, times the scale
            second = (1 - y) / (1 - ratio) * (scale * angry_row[OBEY].constant + restart * bad) + y * good
            places = [
                (calm_row, good),
                *product([] if at_start or FIRST not in twice.reached else [angry_row], (second, good)),
            ]
            ends.append(list(_gaps(places, scale, good, bad)))
        yield from ((ratio, at_zero, at_one) for at_zero, at_one in zip(*ends))


def _gaps(places: list[tuple[Any, Number]], scale: Number, good: Number, bad: Number) -> Iterator[Number]:
    for row, following in places:
        values = {COOPERATING: good, FIRST: bad, NEXT: following}
        worth = {played: share._replace(constant=scale * share.constant).at(values) for played, share in row.items()}
        yield from (worth[OBEY] - other for other in worth.values())


def hopeless_from(grim: Policy, objective: Objective, evidence: Evidence, *, on_path: bool) -> int:
    """A length from which a plan that pays against grim trigger pays against `punish-for:K` too."""
    plays, game, depth = Replay(grim.game, objective, replace(evidence, policy=grim)).plays, grim.game, 0
    gain = plays.gain_on_path() if on_path else plays.gain()[0]
    require(gain > 0 and evidence.deviation, "the plan against grim trigger is not shown to gain")
    assert evidence.deviation is not None
    agent, index = evidence.deviation[:2]
    while not on_path and (arrival := plays.policy.reached[index]) is not None:
        index, depth = arrival[0], depth + 1
    if game.rounds is not None:
        return game.rounds
    low, high = zip(*plays.frame.box(agent))
    spread, factor = max(ZERO, *high) - min(ZERO, *low), game.discounts[agent]
    require(factor < 1, "the values are not discounted")
    return depth + _first(lambda length: length > 1 and bool(2 * spread * fmpq(factor) ** length < gain))


def is_settled(policy: Policy, objective: Objective, evidence: Evidence | None, *, on_path: bool, holds: bool) -> bool:
    """Whether numeric evidence shows that the policy is an exact equilibrium; or else that it is not."""
    if evidence is None:
        return False
    replay = Replay(policy.game, objective, replace(evidence, policy=policy))
    if holds:
        return bool((replay.slack_on_path if on_path else replay.slacks[0]) <= 0)
    return bool((replay.plays.gain_on_path() if on_path else replay.plays.gain()[0]) > 0)


def lengths_in_doubt(grim: Policy, trigger: Trigger, *, on_path: bool) -> tuple[Lengths | None, Lengths | None]:
    """No length will do outside the first, and each will within the second."""
    if not has_equal_periods(grim.game):
        return Lengths(1, None), None
    return lengths_allowed(grim, trigger, at_start=on_path), lengths_allowed(grim, trigger, at_start=False)


def confirm_least(grim: Policy, objective: Objective, claim: LeastPunishment, evidence: SymbolicEvidence) -> None:
    game, least, on_path = grim.game, claim.least, claim.on_path
    require(not grim.game.parameters and not grim.parameters, "the claim needs a game and a strategy in numbers")
    trigger, live = Trigger.of(grim, claim.signals), set(range(len(game.stages))) - game.endings
    is_whole = trigger.cooperate.keys() == trigger.defect.keys() == live
    require(is_whole and trigger.policy(grim.game, None, grim.points) == grim, "the policy is not grim trigger")
    possible, sure = lengths_in_doubt(grim, trigger, on_path=on_path)

    def shows(length: int, *, holds: bool) -> bool:
        policy = trigger.policy(grim.game, length, grim.points)
        return is_settled(policy, objective, evidence.trials.get(length), on_path=on_path, holds=holds)

    if least is not None:
        require(least >= 1, "a punishment lasts at least one period")
        require((sure and sure.holds(least)) or shows(least, holds=True), "that length is not shown to do")
    if possible is not None:
        ends = [possible.most, least and least - 1]
        if FOR_EVER in evidence.trials:
            ends.append(hopeless_from(grim, objective, evidence.trials[FOR_EVER], on_path=on_path) - 1)
        require(known := [end for end in ends if end is not None], "longer punishments are not ruled out")
        for length in range(possible.least, min(known) + 1):
            require(shows(length, holds=False), f"the length {length} is not ruled out")
