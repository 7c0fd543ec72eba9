"""Upper bounds on equilibria.

Write h(s, c) for the greatest c.v over the values v of delta-CEs at s. For multipliers mu >= 0 on the incentive
rows, t for what agent i is told of a, and d(a) = c + sum of mu[i, t, b] e_i,

    h(s, c) <= max over a of  d(a).r(a) + g E h(s', d(a)) + sum of mu[i, t, b] (g E h(s', -e_i) - r_i(a with b))

plus what delta allows; the last expectation follows the deviation. Each h on the right is bounded by the cuts cited,
and the box takes what they leave over. Citations within a rank must contract the weights: then the largest ratio of
a cut's excess to its weight would be smaller than itself, so no cut is exceeded.
"""

from collections.abc import Iterable, Mapping, Sequence

from exactvsi.arithmetic.numbers import ONE, ZERO, Number
from exactvsi.checker.certificate import Bound, Citation, Cut, Vector
from exactvsi.checker.claims import Tolerance
from exactvsi.checker.frame import Frame, Successors, require
from exactvsi.errors import InvalidCertificate
from exactvsi.progress import checkpoint

_NOTHING: Citation = {}


class Cuts:
    """Cuts that have all been confirmed for the equilibria within `tolerance`."""

    def __init__(self, frame: Frame, cuts: Sequence[Cut], tolerance: Tolerance) -> None:
        self.frame, self.cuts, self.tolerance = frame, cuts, tolerance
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

    def _support(self, state: int, direction: Vector, cites: Citation, rank: int | None) -> tuple[Number, Number]:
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
        frame, game = self.frame, self.frame.game
        require(0 <= cut.state < len(game.stages), "there is no such state")
        require(cut.weight > ZERO, "its weight is not positive")
        if cut.prior is not None:
            before = self._support(cut.state, cut.direction, cut.prior, cut.rank - 1)[0]
            require(before <= cut.offset + cut.weight, "its prior is further from its offset than its weight")
        stage, successors = game.stages[cut.state], frame.continuation(cut.state)
        require(len(cut.continuation) == len(successors), "it needs citations for each joint action")
        constraints: dict[tuple[int, int], dict[int, Number]] = {}
        for (agent, told, played), multiplier in cut.multipliers.items():
            joints = frame.information_set(cut.state, agent, told)
            exists = joints and 0 <= played < len(stage.actions[agent])
            if not exists or game.concept.obeys(stage.action(joints[0], agent), played):
                raise InvalidCertificate("a multiplier has no incentive row")
            require(multiplier >= ZERO, "a multiplier is negative")
            constraints.setdefault((agent, told), {})[played] = multiplier
        sums = {key: sum(multipliers.values(), ZERO) for key, multipliers in constraints.items()}
        totals, loads = self._stage_terms(cut, constraints)
        tilts: list[tuple[tuple[int, int], ...]] = [()] * len(totals)
        for key in constraints:
            for joint in frame.information_set(cut.state, *key):
                tilts[joint] += (key,)
        # Joint actions under the same multipliers share a direction, and often their next states and citations too.
        known: dict[tuple[object, int], tuple[Mapping[int, Citation], Number, Number]] = {}
        for joint, (total, tilt, later, citations) in enumerate(zip(totals, tilts, successors, cut.continuation)):
            line = known.get((tilt, id(later)))
            if line is None or (line[0] is not citations and line[0] != citations):
                direction = dict(cut.direction)
                for key in tilt:
                    direction[key[0]] = direction.get(key[0], ZERO) + sums[key]
                supports = (self._support(s, direction, citations.get(s, _NOTHING), cut.rank) for s, _ in later)
                line = known[tilt, id(later)] = citations, *_expected(later, supports)
            if (bound := total + line[1]) > cut.offset:
                raise InvalidCertificate(f"its offset is too low for the joint action {game.play(cut.state, joint)}")
            load = line[2] + loads[joint] if joint in loads else line[2]
            if load >= cut.weight and (cut.prior is None or bound + load >= cut.offset + cut.weight):
                raise InvalidCertificate(f"its cycle does not contract at {game.play(cut.state, joint)}")

    def _stage_terms(
        self, cut: Cut, constraints: Mapping[tuple[int, int], Mapping[int, Number]]
    ) -> tuple[list[Number], dict[int, Number]]:
        """By joint action, all of the bound but g E h(s', d(a)); and what the threat points draw from this rank."""
        frame, stage = self.frame, self.frame.game.stages[cut.state]
        successors, delta, conditional = frame.continuation(cut.state), self.tolerance.delta, self.tolerance.conditional
        # Unscaled slack is allowed once for each constraint; conditional slack, wherever its action is recommended.
        totals: list[Number] = [ZERO if conditional else delta * sum(cut.multipliers.values(), ZERO)] * len(successors)
        for coordinate, entry in cut.direction.items():
            totals = [total + entry * reward for total, reward in zip(totals, frame.rewards(cut.state, coordinate))]
        loads: dict[int, Number] = {}
        threats: dict[tuple[int, int], tuple[Number, Number]] = {}  # by agent and next state
        punished: dict[tuple[int, int], tuple[Number, Number]] = {}  # the same in expectation
        for (agent, told), multipliers in constraints.items():
            rewards, step = frame.rewards(cut.state, agent), stage.strides[agent]
            for joint in frame.information_set(cut.state, agent, told):
                first = stage.swap(joint, agent, 0)
                for played, multiplier in multipliers.items():
                    later = successors[other := first + played * step]
                    if (agent, id(later)) not in punished:
                        for target in (s for s, _ in later if (agent, s) not in threats):
                            cites = cut.threats.get((agent, target), _NOTHING)
                            threats[agent, target] = self._support(target, {agent: -ONE}, cites, cut.rank)
                        bound, drawn = _expected(later, (threats[agent, s] for s, _ in later))
                        punished[agent, id(later)] = bound + delta if conditional else bound, drawn
                    bound, drawn = punished[agent, id(later)]
                    totals[joint] += multiplier * (rewards[joint] - rewards[other] + bound)
                    if drawn:
                        loads[joint] = loads.get(joint, ZERO) + multiplier * drawn
        return totals, loads


def _expected(successors: Successors, supports: Iterable[tuple[Number, Number]]) -> tuple[Number, Number]:
    total: Number = ZERO
    load: Number = ZERO
    for (_, weight), (bound, drawn) in zip(successors, supports):
        total += weight * bound
        if drawn:
            load += weight * drawn
    return total, load
