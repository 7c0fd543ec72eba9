"""From a proof at one value of the symbol to proofs on intervals round it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.extensions import ordered, substituted
from exactvsi.arithmetic.intervals import Interval, without
from exactvsi.arithmetic.numbers import ZERO
from exactvsi.checker.certificate import Evidence
from exactvsi.checker.claims import AtLeast, AtMost, Empty
from exactvsi.checker.replay import Replay
from exactvsi.checker.symbolic.cells import Argument, Signs, Tie, mapped
from exactvsi.checker.symbolic.claims import Anchor, Part
from exactvsi.checker.symbolic.parts import carried_down
from exactvsi.errors import InputError, InvalidCertificate
from exactvsi.model.game import Game
from exactvsi.policies.values import exact_evidence
from exactvsi.symbolic.extents import extent, holds_at
from exactvsi.symbolic.lifting import bound_of, lifted
from exactvsi.symbolic.pieces import needs_a_policy
from exactvsi.symbolic.restating import restated, reweighted


def part_at(argument: Argument, point: fmpq) -> Part:
    """The proof as it stands, without what only the other side of a bracket needs."""
    evidence = argument.evidence
    if needs_a_policy(argument.claim):
        evidence = replace(evidence, cuts=(), bounds=())
    else:
        evidence = replace(evidence, policy=None, values={}, responses={})
    return Part(Interval.point(point), argument.claim, mapped(evidence, lambda x: x, argument.game))


def anchored(game: Game, symbol: str, part: Part) -> Iterator[Part]:
    """An upper bound at one discount factor, for all lower ones, if the game is a repeated one."""
    at, claim = part.interval.low, part.claim
    if isinstance(claim, AtMost) and isinstance(claim.bound, fmpq) and isinstance(at, fmpq):
        anchor = Anchor(at, claim.bound)
        if at and (upper := carried_down(game, symbol, anchor)) is not None:
            yield Part(Interval(ZERO, at, (True, True)), replace(claim, bound=upper), part.evidence, anchor)


def parts_around(argument: Argument, point: fmpq, within: Interval) -> Iterator[Part]:
    """The argument holds at the point. A bound in its claim gives way to a formula that is as good there."""
    left, tried = [within], []
    if (
        argument.evidence.empty
        and not needs_a_policy(argument.claim)
        and holds_at(argument._replace(claim=Empty()), point)
    ):
        argument = argument._replace(claim=Empty())
    for evidence in _plainer(argument, point):
        if evidence in tried or not holds_at(plain := argument._replace(evidence=evidence), point):
            continue
        tried.append(evidence)
        for part in _followed(plain, point, within):
            if (rest := without(left, [part.interval])) != left:
                yield part
            if not (left := rest):
                return


def _plainer(argument: Argument, point: fmpq) -> Iterator[Evidence]:
    """Evidence whose numbers are not rounded, since only ties tell how they should move."""
    game, objective, evidence = argument.game.at({argument.symbol: point}), argument.objective, argument.evidence
    if needs_a_policy(argument.claim):
        if evidence.policy is not None and len(evidence.policy.reached) <= tuning.MOST_TIGHT_NODES:
            yield exact_evidence(replace(evidence.policy, game=game), objective)
        return
    for bits, thrifty in product(tuning.SHORT_BITS, (False, True)):
        if (found := restated(game, objective, evidence, bits, thrifty=thrifty)) is not None:
            yield found


def _followed(argument: Argument, point: fmpq, within: Interval) -> Iterator[Part]:
    """Where evidence ends it has one more tie, which may move a number that was free, as a pivot does."""
    pending = [(point, argument.evidence, within)]
    for value, evidence, ahead in pending:  # the list grows as it is walked
        for part in _parts(argument._replace(evidence=evidence), value, ahead):
            yield part
            for side, end in enumerate(part.interval[:2]):
                is_inner = isinstance(end, fmpq) and end != value and Interval(*ahead[:2]).holds(end)
                if is_inner and part.interval.closed[side] and len(pending) <= tuning.MOST_TURNS:
                    assert isinstance(end, fmpq)
                    at_end = mapped(part.evidence, partial(substituted, values={argument.symbol: end}), argument.game)
                    beyond = Interval(end, ahead.high, (True, ahead.closed[1]))
                    before = Interval(ahead.low, end, (ahead.closed[0], True))
                    pending.append((end, at_end, beyond if side else before))


def _parts(argument: Argument, point: fmpq, within: Interval) -> Iterator[Part]:
    if (evidence := lifted(argument, point)) is None:
        return
    variants = [evidence]
    with suppress(InputError, ZeroDivisionError):  # the formulas grow too large, or the cycle does not contract
        variants += [reweighted(argument.game, evidence, {argument.symbol: point})] * bool(
            evidence.cuts or evidence.empty
        )
    found: list[Part] = []
    for variant in variants:
        with suppress(InputError, InvalidCertificate, Tie, ZeroDivisionError):
            own = _with_its_own_bound(argument._replace(evidence=variant), point, within)
            if (interval := extent(own, point, within)) is not None:
                if not any(not without([interval], [part.interval]) for part in found):
                    found = [part for part in found if without([part.interval], [interval])]
                    found.append(Part(interval, own.claim, variant))
                if interval == within:
                    break
    yield from found


def _with_its_own_bound(argument: Argument, point: fmpq, within: Interval) -> Argument:
    """It is read off just inside the interval, as the point itself may be an end of it."""
    game, objective, symbol, claim, evidence = argument
    if not isinstance(claim, AtMost | AtLeast):
        return argument
    nudge = fmpq(1, 2**tuning.STEERING_BITS) * (-1 if within.high == point else 1)
    with ordered(Signs(symbol, point + nudge)):
        return argument._replace(claim=replace(claim, bound=bound_of(Replay(game, objective, evidence), claim)))
