"""Few cuts with simple numbers, in place of those that the search left.

Only what the old cuts say is kept, rounded to simple fractions. Their reasons are found again by linear programs, with
as few of the others as will do.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import takewhile
from math import lcm
from typing import Any, NamedTuple

from flint import fmpq

from exactvsi.arithmetic.geometry.lp import LinearProgram, Optimal
from exactvsi.arithmetic.graphs import components
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.arithmetic.recognition import simplest
from exactvsi.bounds.cut_program import (
    CONSTANT,
    Ceiling,
    CutProgram,
    Restriction,
    linear_sum,
    linear_value,
)
from exactvsi.checker.certificate import Bound, Cut, Evidence
from exactvsi.checker.claims import Tolerance
from exactvsi.checker.frame import Frame
from exactvsi.errors import Stuck
from exactvsi.model.stage import Constraint
from exactvsi.shortening.sizes import SHORT, digits, snapped
from exactvsi.shortening.symmetry import exchanges

MOST_CEILINGS, MOST_JOINT_ACTIONS = 30, 40
MOST_WORK, OVERHEAD = (
    3_000_000,
    4_000,
)  # in entries of linear programs: a few seconds in all, and the cost of setting one up
ROUNDS = 6  # of choosing citations for the weights, and weights for the citations
# How far directions may turn, and offsets fall and rise, as shares of their range.
_HAIR = fmpq(1, 10**6)
_GIVES = [fmpq(1, 10**k) for k in (1, 2, 3, 4)]
ROUNDINGS = ((_HAIR,) * 3, (ONE / 100, ONE / 30, ZERO), *((give / 4, ZERO, give) for give in _GIVES), (ZERO,) * 3)


@dataclass
class Effort:
    """The work that has gone into one certificate. It is counted, not timed, so a proof is the same on any machine."""

    work: int = 0

    def spend(self, work: int) -> None:
        self.work += work + OVERHEAD
        if self.work > MOST_WORK:
            raise Stuck("the cuts are too many to shorten")


class _Reason(NamedTuple):
    program: CutProgram
    points: Sequence[Sequence[fmpq]]  # by joint action

    @property
    def shares(self) -> list[dict[int, fmpq]]:
        found = zip(self.program.shares, self.points)
        return [{k: x for k, share in own.items() if (x := linear_value(share, point))} for own, point in found]

    @property
    def cited(self) -> set[int]:
        return {index for own in self.shares for index in own}


Reasons = dict[int, _Reason]  # by place in the list of ceilings that their programs know


def ceiling(state: int, direction: Mapping[int, Any], offset: Any, turn: fmpq = ZERO) -> Ceiling:
    """Scaled to small whole numbers, if there are such."""
    unit = max(map(abs, direction.values()), default=ONE)
    near = {k: x for k, entry in sorted(direction.items()) if (x := snapped(entry / unit, turn, turn))}
    scale = lcm(*(int(entry.q) for entry in near.values())) if digits(near.values()) <= SHORT else 1
    return Ceiling(state, tuple((k, entry * scale) for k, entry in near.items()), offset / unit * scale)


def intricacy(evidence: Evidence) -> int:
    """The digits of the longest multiplier or citation."""
    cited = (x for cut in evidence.cuts for own in cut.continuation for shares in own.values() for x in shares.values())
    return digits([*cited, *(mu for cut in evidence.cuts for mu in cut.multipliers.values())])


def implied_offset(frame: Frame, said: Sequence[tuple[int, Any, Any]], state: int, direction: Mapping[int, Any]) -> Any:
    """How far the box and these bounds let values go in a direction. None if they leave no values."""
    program, own = LinearProgram(), [(weights, offset) for at, weights, offset in said if at == state]
    players = sorted({*direction, *(player for weights, _ in own for player in weights)})
    own += [({k: sign}, sign * end) for k in players for sign, end in zip((-ONE, ONE), frame.box(k)[state])]
    shares = program.add_variables(len(own))
    program.add_constraint(dict.fromkeys(shares, ONE), "<=", 10**6)  # it binds only if the bounds leave no values
    for player in players:
        terms = {share: weights.get(player, ZERO) for share, (weights, _) in zip(shares, own)}
        program.add_constraint(terms, "==", direction.get(player, ZERO))
    best = program.maximize({share: -offset for share, (_, offset) in zip(shares, own)})
    return -best.value if isinstance(best, Optimal) and not best.duals[0] else None


def shorter_cuts(
    old: Frame, plain: Frame, cuts: Sequence[Cut], goals: Sequence[Ceiling], tolerance: Tolerance, effort: Effort
) -> Iterator[Evidence]:
    """Evidence with a bound for each goal in the `plain` frame, which has no box of its own; the likeliest first."""
    game = old.game
    said = [(cut.state, old.by_player(cut.direction), cut.offset) for cut in cuts]
    for coordinate in range(len(old.discounts)):
        for state, ends in enumerate(old.box(coordinate)):
            said += [(state, old.by_player({coordinate: sign}), sign * end) for sign, end in zip((-ONE, ONE), ends)]
    numbers = [tolerance.delta, *(x for _, own, offset in said for x in (*own.values(), offset))]
    if max(len(stage.outcomes) for stage in game.stages) > MOST_JOINT_ACTIONS or effort.work > MOST_WORK:
        return
    if not all(isinstance(x, fmpq) for x in (*numbers, *(goal.offset for goal in goals))):
        return
    live = [state for state in range(len(game.stages)) if state not in game.endings]
    natural = {*(goal.direction for goal in goals), *(((k, -ONE),) for s in live for k in game.stages[s].deviators)}
    if len(live) * len(natural) <= MOST_CEILINGS and len(said) <= 10 * MOST_CEILINGS:
        implied = (
            (state, dict(own), implied_offset(plain, said, state, dict(own)))
            for state in live
            for own in sorted(natural)
        )
        said += [own for own in implied if own[2] is not None]
    search, tried = _Rederivation(plain, tolerance, effort), set[frozenset[Ceiling]]()
    for rounding in takewhile(lambda _: effort.work < MOST_WORK, ROUNDINGS):
        pool = search.rounded(said, goals, *rounding)
        if frozenset(pool) not in tried and (found := search.shortest(goals, pool)) is not None:
            other = search.shortest(goals, pool, with_threats=True) if intricacy(found) > 1 else None
            yield min(found, other or found, key=intricacy)
        tried.add(frozenset(pool))


class _Rederivation:
    def __init__(self, frame: Frame, tolerance: Tolerance, effort: Effort) -> None:
        self.frame, self.tolerance, self.mirrors, self.effort = frame, tolerance, exchanges(frame.game), effort

    def rounded(
        self, said: Iterable[tuple[int, Any, Any]], goals: Sequence[Ceiling], turn: fmpq, fall: fmpq, rise: fmpq
    ) -> list[Ceiling]:
        """The best few in each direction. A looser one may be what lets a tight one contract."""
        offsets: dict[tuple[int, Any], set[fmpq]] = {}
        for state, direction, offset in said:
            if direction and state not in self.frame.game.endings:
                _, simple, limit = ceiling(state, direction, offset, turn)
                top = self.frame.box_support(state, dict(simple))
                span: Any = top + self.frame.box_support(state, {k: -entry for k, entry in simple})
                limit = (
                    simplest(limit - fall * span, limit) if fall > rise else snapped(limit, fall * span, rise * span)
                )
                if limit < top:
                    offsets.setdefault((state, simple), set()).add(limit)
        few = (Ceiling(*key, x) for key, own in offsets.items() for x in sorted({*sorted(own)[:2], max(own)}))
        return [own for own in few if own not in goals]

    def shortest(
        self, goals: Sequence[Ceiling], pool: Sequence[Ceiling], *, with_threats: bool = False
    ) -> Evidence | None:
        """The true threat points take more cuts than the box does, but often give simpler numbers."""
        aims = {goal.direction for goal in goals}
        threats = [own for own in pool if len(own.direction) == 1 and own.direction[0][1] < 0]
        plain = [own for own in pool if len(own.direction) == 1 or own.direction in aims]
        natural = [own for own in plain if own in threats or own.direction in aims]
        pools = dict.fromkeys(map(tuple, ([], threats, natural, plain, pool)[with_threats:]))
        found = None
        with suppress(Stuck):
            found = next(filter(None, (self._reasons(goals, own) for own in pools if len(own) <= MOST_CEILINGS)), None)
        if found is None:
            return None
        with suppress(Stuck):
            for needless in sorted(_used(found)[len(goals) :], key=lambda own: -digits([own.offset])):
                if with_threats and needless in threats:
                    continue
                if needless in (used := _used(found)[len(goals) :]) and self.effort.work < MOST_WORK // 2:
                    found = self._reasons(goals, [own for own in used if own != needless]) or found
        ranks, weights = _ranks(found), _weights(found)
        assert weights is not None
        with suppress(Stuck):
            for index, reason in found.items():
                rivals = {k: weights[k] for k in found if ranks[k] == ranks[index]}
                barred = {k for k in range(len(reason.program.known)) if ranks.get(k, len(found)) > ranks[index]}
                found[index] = self._polished(reason, rivals, weights[index], barred)
        return _evidence(found, ranks, weights, len(goals))

    def _program(self, own: Ceiling, known: Sequence[Ceiling]) -> CutProgram:
        game, direction = self.frame.game, dict(own.direction)
        mirrors = [mirror for mirror in self.mirrors if mirror.direction(direction) == direction]

        def images(row: Constraint) -> list[Constraint]:
            return [mirror.row(game.stages[own.state], game.concept, row) for mirror in mirrors]

        return CutProgram(self.frame, self.tolerance, own, known, images=images)

    def _paid(self, program: CutProgram) -> CutProgram:
        """For solving it once: its entries, which count for more if its numbers are long."""
        length = digits(x for _, direction, offset in program.known for x in (offset, *dict(direction).values()))
        self.effort.spend((program.size + 50) * (len(program.equations) + 2 * len(program.bounds)) * (1 + length // 4))
        return program

    def _reasons(self, goals: Sequence[Ceiling], pool: Sequence[Ceiling]) -> Reasons | None:
        """For the goals and what they cite, if those contract."""
        known, rounds = [*goals, *pool], 0
        weights, programs = dict.fromkeys(known, ONE), dict[int, CutProgram]()
        while rounds < ROUNDS:
            found, pending = Reasons(), list(range(len(goals)))
            for index in pending:
                if index not in programs:
                    programs[index] = self._program(known[index], known)
                point = self._paid(programs[index]).lightest({k: weights[own] for k, own in enumerate(known)})
                if point is None:
                    if index < len(goals):
                        return None
                    del known[index]
                    programs.clear()
                    break
                found[index] = _Reason(programs[index], [point] * len(programs[index].bounds))
                pending += sorted(found[index].cited - set(pending))
            else:
                self.effort.spend(sum(len(reason.points) for reason in found.values()) ** 2 * len(found))
                if _weights(found) is not None:
                    return found
                if len(known) == 1:
                    return None
                loads = {known[index]: reason.points[0][-1] + fmpq(1, 8) for index, reason in found.items()}
                weights |= {own: simplest(load, load * fmpq(9, 8)) for own, load in loads.items()}
                rounds += 1
        return None

    def _polished(self, reason: _Reason, rivals: Mapping[int, fmpq], weight: fmpq, barred: set[int]) -> _Reason:
        """The simplest multipliers that still contract, one after another, and then the simplest citations."""
        program, point = reason.program, reason.points[0]
        limits: list[Restriction] = [(linear_sum((ONE, x) for x in program.loads(dict.fromkeys(barred, ONE))), "==")]
        for variable in sorted(set(program.rows.values())):
            now = point[variable]
            near = (simplest(now - now * give, now + now * give) for give in (fmpq(1, 10**k) for k in range(1, 5)))
            for value in dict.fromkeys([ZERO, ONE, fmpq(now.ceil()), fmpq(now.floor()), *near, now] if now else [now]):
                fixed: Restriction = {variable: ONE, CONSTANT: -value}, "=="
                trial = point if value == now else self._paid(program).lightest(rivals, [*limits, fixed])
                if trial is not None and (value == now or trial[-1] < weight):
                    point = trial
                    limits.append(fixed)
                    break
        loads = program.loads(rivals)
        # Ceilings that contradict each other would lower a bound without end.
        limits.append(({**dict.fromkeys(range(program.size), ONE), CONSTANT: -1000 * (1 + sum(point))}, "<="))
        costs = (linear_sum((ONE, part) for part in parts) for parts in (program.bounds, loads))
        options = [*filter(None, (self._paid(program).least(cost, limits) for cost in costs)), point]

        def length(joint: int, option: Sequence[fmpq]) -> tuple[bool, int]:
            cited = [option[k] for own in program.citations[joint].values() for k in own.values() if option[k]]
            figures = [*cited, linear_value(program.bounds[joint], option)]
            return linear_value(loads[joint], option) >= weight, max(digits(figures), 2)

        return _Reason(program, [min(options, key=lambda own: length(k, own)) for k in range(len(loads))])


def _used(found: Reasons) -> list[Ceiling]:
    return [reason.program.own for reason in found.values()]


def _ranks(found: Reasons) -> dict[int, int]:
    groups = components({index: reason.cited for index, reason in found.items()})
    return {index: rank for rank, group in enumerate(groups) for index in group}


def _weights(found: Reasons) -> dict[int, fmpq] | None:
    weights: dict[int, fmpq] = {}
    for group in components({index: reason.cited for index, reason in found.items()}):
        if (own := contracting_weights({index: found[index].shares for index in group})) is None:
            return None
        weights |= own
    return weights


def contracting_weights(shares: Mapping[int, Sequence[Mapping[int, fmpq]]]) -> dict[int, fmpq] | None:
    """Small whole weights that meet rule (2), for cuts that cite each other with these shares at each joint action."""

    def contract(weights: Mapping[int, fmpq]) -> bool:
        lines = ((index, line) for index, own in shares.items() for line in own)
        return all(sum((x * weights.get(k, ZERO) for k, x in line.items()), ZERO) < weights[j] for j, line in lines)

    if contract(ones := dict.fromkeys(shares, ONE)):
        return ones
    program = LinearProgram()
    variables = dict(zip(shares, program.add_variables(len(shares))))
    for index, own in shares.items():
        for line in own:
            drawn = {variables[k]: -share for k, share in line.items() if k in variables}
            program.add_constraint(drawn | {variables[index]: 1 - line.get(index, ZERO)}, ">=", 1)
    if not isinstance(least := program.maximize(dict.fromkeys(variables.values(), -1)), Optimal):
        return None
    exact = {index: least.point[k] / max(least.point) for index, k in variables.items()}
    whole = ({k: fmpq((x * top).ceil()) for k, x in exact.items()} for top in range(2, 100))
    return next(filter(contract, whole), exact)


def _evidence(found: Reasons, ranks: Mapping[int, int], weights: Mapping[int, fmpq], goals: int) -> Evidence:
    places = {index: place for place, index in enumerate(found)}

    def placed(citations: Mapping[Any, Mapping[int, Any]], index: int) -> dict[Any, dict[int, Any]]:
        """A threat that no deviation meets may name a ceiling that was never derived."""
        allowed = {k for k in places if ranks[k] <= ranks[index]}
        return {key: {places[k]: x for k, x in own.items() if k in allowed} for key, own in citations.items()}

    cuts = []
    for index, (program, points) in found.items():
        cut = program.cut(points)
        continuation, threats = [placed(own, index) for own in cut.continuation], placed(cut.threats, index)
        cuts.append(cut._replace(continuation=continuation, threats=threats, rank=ranks[index], weight=weights[index]))
    return Evidence(cuts=cuts, bounds=[Bound.of(cuts, index) for index in range(goals)])
