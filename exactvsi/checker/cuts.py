"""Upper bounds on equilibria.

Write h(s, c) for the greatest c.v over the values v of delta-CEs at s. For multipliers mu >= 0 on the incentive
rows, t for what agent i is told of a, and d(a) = c + sum of mu[i, t, b] e_i,

    h(s, c) <= max over a of  d(a).r(a) + g E h(s', d(a)) + sum of mu[i, t, b] (g E h(s', -e_i) - r_i(a with b))

plus what delta allows; the last expectation follows the deviation. Each h on the right is bounded by the cuts cited,
and the box takes what they leave over. Citations within a rank must contract the weights: then the largest ratio of
a cut's excess to its weight would be smaller than itself, so no cut is exceeded. Or else each cut of the rank turns
from a true one, and wherever they all are on the way, they can go further.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from itertools import repeat
from operator import add
from typing import NamedTuple, TypeVar

from exactvsi.arithmetic.numbers import ONE, ZERO, Number
from exactvsi.checker.certificate import Bound, Citation, Cut, Direction
from exactvsi.checker.claims import Tolerance
from exactvsi.checker.fans import Fans
from exactvsi.checker.frame import Frame, Successors, require
from exactvsi.errors import InvalidCertificate
from exactvsi.progress import checkpoint

_NOTHING: Citation = {}
_FEW_JOINT_ACTIONS = 12  # of an information set; this only chooses between two ways to the same sums
Key = TypeVar("Key")


class _Line(NamedTuple):
    """What a joint action's citations for g E h(s', d(a)) leave of a cut's offset, and of its weight."""

    room: Number
    spare: Number
    contracts: bool
    citations: Mapping[int, Citation]


class ProvedCuts:
    """Cuts that have all been confirmed for the equilibria within `tolerance`."""

    def __init__(self, frame: Frame, cuts: Sequence[Cut], tolerance: Tolerance) -> None:
        self.frame, self.cuts, self.tolerance = frame, cuts, tolerance
        self._outwards = {index: cut.turns_from for index, cut in enumerate(cuts) if cut.turns_from is not None}
        self._inwards = {origin: index for index, origin in reversed(self._outwards.items())}
        self._turning_ranks = {cuts[index].rank for index in self._outwards}
        for index, cut in enumerate(cuts):
            checkpoint()
            try:
                self._confirm(cut)
            except InvalidCertificate as failure:
                raise InvalidCertificate(f"cut {index}: {failure}") from None

    def limit(self, bound: Bound) -> Number:
        """A number that `bound.direction . v` cannot exceed."""
        require(0 <= bound.state < len(self.frame.game.stages), f"there is no state {bound.state}")
        return self._support(bound.state, bound.direction, bound.cites, None)[0]

    def _support(self, state: int, direction: Direction, cites: Citation, rank: int | None) -> tuple[Number, Number]:
        """A bound on h(state, direction), and the weight that it draws from cuts of this rank."""
        total: Number = ZERO
        load: Number = ZERO
        rest, cuts, box = dict(direction), self.cuts, self.frame.box
        for index, share in cites.items():
            if not 0 <= index < len(cuts) or (cut := cuts[index]).state != state or share < ZERO:
                raise InvalidCertificate(f"cut {index} is missing, of another state, or cited with a negative weight")
            if rank == cut.rank:
                load += share * cut.weight
            elif rank is not None and cut.rank > rank:
                raise InvalidCertificate(f"it cites cut {index}, which has a higher rank")
            total += share * cut.offset
            for coordinate, entry in cut.direction.items():
                rest[coordinate] = rest.get(coordinate, ZERO) - share * entry
        for coordinate, entry in rest.items():
            if entry:
                total += entry * box(coordinate)[state][entry > ZERO]
        return total, load

    def _confirm(self, cut: Cut) -> None:
        game = self.frame.game
        require(0 <= cut.state < len(game.stages), "there is no such state")
        require(cut.weight > ZERO, "its weight is not positive")
        if cut.prior is not None:
            before = self._support(cut.state, cut.direction, cut.prior, cut.rank - 1)[0]
            require(before <= cut.offset + cut.weight, "its prior is further from its offset than its weight")
        (totals, loads), lines, turns = self._stage_terms(cut), self._lines(cut), cut.rank in self._turning_ranks
        for joint, (total, (room, spare, contracts, _)) in enumerate(zip(totals, lines)):
            if total > room:
                raise InvalidCertificate(f"its offset is too low for the joint action {game.play(cut.state, joint)}")
            if joint in loads:
                contracts = (spare := spare - loads[joint]) > ZERO
            if not (contracts or turns or (cut.prior is not None and total < room + spare)):
                raise InvalidCertificate(f"its cycle does not contract at {game.play(cut.state, joint)}")
        if turns:
            self._confirm_turn(cut)

    def _confirm_turn(self, cut: Cut) -> None:
        """On the way from the origin to the cut, the bound is a quadratic. These are its other two coefficients."""
        if cut.turns_from is None or not 0 <= cut.turns_from < len(self.cuts):
            raise InvalidCertificate("its rank turns, but it names no cut to turn from")
        origin = self.cuts[cut.turns_from]
        require(origin.state == cut.state and origin.rank < cut.rank, "it must turn from a lower rank of its state")
        require(cut.fans is None and origin.fans is None, "a turn needs citations, not fans")
        at_origin = zip(self._stage_terms(origin)[0], self._lines(origin))
        require(all(total < line.room for total, line in at_origin), "the cut that it turns from has no room")
        one, other = _reciting(cut, self._outwards, cut.rank), _reciting(origin, self._inwards, cut.rank)
        both = one._replace(
            direction=_sum(one.direction, other.direction),
            offset=one.offset + other.offset,
            multipliers=_sum(one.multipliers, other.multipliers),
            continuation=[
                {s: _sum(first.get(s, _NOTHING), second.get(s, _NOTHING)) for s in first.keys() | second.keys()}
                for first, second in zip(one.continuation, other.continuation)
            ],
        )
        midway = zip(self._stage_terms(one)[0], self._stage_terms(other)[0], self._lines(both))
        require(all(first + second <= line.room for first, second, line in midway), "its offset is too low as it turns")

    def _lines(self, cut: Cut) -> list[_Line]:
        """By joint action. Those under the same multipliers often share their next states and citations too."""
        successors = self.frame.continuation(cut.state)
        fans = None if cut.fans is None else Fans(self.cuts, cut, cut.fans)
        require(not (fans and cut.continuation), "it has both fans and citations")
        require(fans or len(cut.continuation) == len(successors), "it needs citations for each joint action")
        sums: dict[tuple[int, int], Number] = {}
        for (agent, told, _), multiplier in cut.multipliers.items():
            sums[agent, told] = sums[agent, told] + multiplier if (agent, told) in sums else multiplier
        by_identity = {id(tilt): tilt for tilt in sums.values()}  # since numbers are slow to hash
        tilts: list[tuple[tuple[int, int], ...]] = [()] * len(successors)
        for (agent, told), total in sums.items():
            for joint in self.frame.information_set(cut.state, agent, told):
                tilts[joint] += ((agent, id(total)),)
        lines, known = [], dict[tuple[object, int], _Line]()
        for tilt, later, citations in zip(tilts, successors, cut.continuation or repeat({})):
            line = known.get((tilt, id(later)))
            if line is None or (line.citations is not citations and line.citations != citations):
                direction = dict(cut.direction)
                for agent, identity in tilt:
                    direction[agent] = direction.get(agent, ZERO) + by_identity[identity]
                if fans:
                    bound, load = fans.expected(later, direction)
                else:
                    supports = [self._support(s, direction, citations.get(s, _NOTHING), cut.rank) for s, _ in later]
                    bound, load = _expected(later, supports)
                line = known[tilt, id(later)] = _Line(
                    cut.offset - bound, cut.weight - load, load < cut.weight, citations
                )
            lines.append(line)
        return lines

    def _stage_terms(self, cut: Cut) -> tuple[list[Number], dict[int, Number]]:
        """By joint action, all of the bound but g E h(s', d(a)); and what the threat points draw from this rank."""
        frame, delta, conditional = self.frame, self.tolerance.delta, self.tolerance.conditional
        # Unscaled slack is allowed once for each constraint; conditional slack, wherever its action is recommended.
        allowance = delta * sum(cut.multipliers.values(), ZERO) if delta and not conditional else ZERO
        terms = [[entry * reward for reward in frame.rewards(cut.state, k)] for k, entry in cut.direction.items()]
        if allowance or not terms:
            terms.append([allowance] * len(frame.continuation(cut.state)))
        totals: list[Number] = reduce(lambda first, second: list(map(add, first, second)), terms)
        masses: dict[tuple[int, int, tuple[int, ...]], tuple[Successors, Number]] = {}  # of rows that end alike
        large: dict[tuple[int, int], dict[int, Number]] = {}  # information sets whose rows are taken together
        for row, multiplier in cut.multipliers.items():
            losses, runs = frame.incentive_row(cut.state, row)
            if multiplier < ZERO:
                raise InvalidCertificate("a multiplier is negative")
            if len(losses) > _FEW_JOINT_ACTIONS:
                large.setdefault(row[:2], {})[row[2]] = multiplier
            else:
                for joint, loss in losses:
                    totals[joint] += multiplier * loss
            for later, joints in runs:
                known = masses.get(key := (row[0], id(later), joints))
                masses[key] = later, known[1] + multiplier if known else multiplier
        for (agent, told), weights in large.items():
            for joint, lost in frame.losses(cut.state, agent, told, weights):
                totals[joint] += lost
        loads: dict[int, Number] = {}
        threats: dict[tuple[int, int], tuple[Number, Number]] = {}  # by agent and next state
        punished: dict[tuple[int, int], tuple[Number, Number]] = {}  # the same in expectation
        for (agent, _, joints), (later, mass) in masses.items():
            if (agent, id(later)) not in punished:
                for target in (s for s, _ in later if (agent, s) not in threats):
                    cites = cut.threats.get((agent, target), _NOTHING)
                    threats[agent, target] = self._support(target, {agent: -ONE}, cites, cut.rank)
                bound, drawn = _expected(later, (threats[agent, s] for s, _ in later))
                punished[agent, id(later)] = bound + delta if conditional else bound, drawn
            bound, drawn = punished[agent, id(later)]
            amount = mass * bound
            for joint in joints:
                totals[joint] += amount
            for joint in joints if drawn else ():
                loads[joint] = loads.get(joint, ZERO) + mass * drawn
        return totals, loads


def _reciting(cut: Cut, instead: Mapping[int, int], rank: int) -> Cut:
    """The same multipliers and weights at this rank, citing other cuts."""

    def swapped(cites: Citation) -> Citation:
        return _sum(*({instead.get(index, index): share} for index, share in cites.items()))

    return cut._replace(
        continuation=[{s: swapped(cites) for s, cites in own.items()} for own in cut.continuation],
        threats={key: swapped(cites) for key, cites in cut.threats.items()},
        rank=rank,
    )


def _sum(*parts: Mapping[Key, Number]) -> dict[Key, Number]:
    total: dict[Key, Number] = {}
    for part in parts:
        for key, entry in part.items():
            total[key] = total.get(key, ZERO) + entry
    return total


def _expected(successors: Successors, supports: Iterable[tuple[Number, Number]]) -> tuple[Number, Number]:
    total: Number = ZERO
    load: Number = ZERO
    for (_, weight), (bound, drawn) in zip(successors, supports):
        total += weight * bound
        if drawn:
            load += weight * drawn
    return total, load
