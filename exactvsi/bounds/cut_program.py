"""The linear program for the reason of one cut: its multipliers and citations, when all offsets are known.

It is inequality (1) of docs/certificates.md, with each citation spelt out as cuts and the ends of the box.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from flint import fmpq

from exactvsi.arithmetic.geometry.lp import LinearProgram, Optimal, Relation
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.checker.certificate import Cut
from exactvsi.checker.claims import Tolerance
from exactvsi.checker.frame import Frame
from exactvsi.model.stage import Constraint

CONSTANT = -1
Combination = dict[int, Any]  # by variable, and CONSTANT
Restriction = tuple[Combination, Relation]  # compared with 0
Threat = tuple[Any, Mapping[int, Any]]  # a bound on minus an agent's value, and the ceilings that it cites


class Ceiling(NamedTuple):
    """What a cut says, without its reason."""

    state: int
    direction: tuple[tuple[int, Any], ...]  # by player, in order and with no zeros
    offset: Any


def _linear() -> Combination:
    return defaultdict(lambda: ZERO)


def linear_sum(parts: Iterable[tuple[Any, Combination]]) -> Combination:
    total = _linear()
    for factor, part in parts:
        for variable, entry in part.items():
            total[variable] += factor * entry
    return total


def linear_value(linear: Combination, point: Sequence[fmpq]) -> Any:
    return sum((entry * (ONE if k == CONSTANT else point[k]) for k, entry in linear.items()), ZERO)


class CutProgram:
    """For each joint action, `bounds` has the right side of (1), and `shares` how often each known ceiling counts.

    A row shares its multiplier with its mirror `images`. A `threat` is by default the box, or one known ceiling.
    """

    def __init__(
        self,
        frame: Frame,
        tolerance: Tolerance,
        own: Ceiling,
        known: Sequence[Ceiling],
        *,
        images: Callable[[Constraint], Iterable[Constraint]] = lambda _: (),
        threat: Callable[[int, int], Threat] | None = None,
    ) -> None:
        self.frame, self.own, self.known, self.size = frame, own, known, 0
        self.game, self.stage, self.factor = frame.game, frame.game.stages[own.state], max(frame.discounts)
        self.rows: dict[Constraint, int] = {}
        self.equations: list[Combination] = []
        self.citations: list[dict[int, dict[int, int]]] = []  # by joint action, observation and ceiling: a variable
        self.directions: list[dict[int, dict[int, Combination]]] = []  # that those are for, by player
        self.threats: dict[tuple[int, int], Mapping[int, Any]] = {}
        self.bounds: list[Combination] = []
        self.shares: list[dict[int, Combination]] = []
        self._images, self._threat = images, threat or self._plain_threat
        for joint in range(len(self.stage.outcomes)):
            self._joint_action(joint, tolerance)
        for bound in self.bounds if not tolerance.conditional else ():
            for variable in self.rows.values():
                bound[variable] += tolerance.delta

    def _variable(self) -> int:
        self.size += 1
        return self.size - 1

    def _multiplier(self, row: Constraint) -> int:
        if row not in self.rows:
            self.rows[row], pending = self._variable(), [row]
            for known in pending:
                for image in self._images(known):
                    pending += [image] * (image not in self.rows)
                    self.rows[image] = self.rows[row]
        return self.rows[row]

    def _joint_action(self, joint: int, tolerance: Tolerance) -> None:
        frame, stage, state = self.frame, self.stage, self.own.state
        bound, shares = _linear(), defaultdict[int, Combination](_linear)
        directions = defaultdict[int, dict[int, Combination]](lambda: defaultdict(_linear))  # d(a, y), by player
        is_seen = stage.shows_deviations(self.game.concept)
        for player, entry in self.own.direction:
            bound[CONSTANT] += entry * frame.rewards(state, player)[joint]
            for y, chance in stage.chances(joint).items():
                directions[y][player][CONSTANT] += chance * entry
        for agent, told, played, other in stage.deviations(joint, self.game.concept):
            mu, rewards = self._multiplier((agent, told, played)), frame.rewards(state, agent)
            bound[mu] += rewards[joint] - rewards[other] + (tolerance.delta if tolerance.conditional else ZERO)
            for y, chance in stage.chances(joint).items():
                directions[y][agent][mu] += chance
            for y, chance in stage.chances(other).items():
                if not is_seen:
                    directions[y][agent][mu] -= chance
                elif (later := stage.state_after(y)) not in self.game.endings:
                    limit, cited = self._threat(agent, later)
                    self.threats[agent, later] = cited
                    bound[mu] += frame.discounts[agent] * chance * limit
                    for index, share in cited.items():
                        shares[index][mu] += frame.discounts[agent] * chance * share
        self.citations.append({})
        self.directions.append({})
        for y, direction in directions.items():
            if (later := stage.state_after(y)) not in self.game.endings and self.factor:
                times = self.factor * (stage.chances(joint)[y] if is_seen else ONE)
                turned = {k: linear_sum([(frame.discounts[k] / times, entry)]) for k, entry in direction.items()}
                self.directions[joint][y] = turned
                self.citations[joint][y] = self._cite(later, turned, times, bound, shares)
        self.bounds.append(bound)
        self.shares.append(shares)

    def _plain_threat(self, agent: int, state: int) -> Threat:
        options: list[Threat] = [(-self.frame.box(agent)[state][0], {})]
        for index, (at, direction, offset) in enumerate(self.known):
            if at == state and len(direction) == 1 and direction[0][0] == agent and direction[0][1] < 0:
                options.append((offset / -direction[0][1], {index: 1 / -direction[0][1]}))
        return min(options, key=lambda option: option[0])

    def _cite(
        self,
        state: int,
        direction: Mapping[int, Combination],
        times: Any,
        bound: Combination,
        shares: dict[int, Combination],
    ) -> dict[int, int]:
        rest, variables = defaultdict(_linear, {k: dict(entry) for k, entry in direction.items()}), {}
        for index, (at, cited, offset) in enumerate(self.known):
            if at == state:
                variables[index] = variable = self._variable()
                bound[variable], shares[index][variable] = times * offset, times
                for player, weight in cited:
                    rest[player][variable] = -weight
        for player, left in rest.items():
            for sign, end in zip((-ONE, ONE), self.frame.box(player)[state]):
                left[variable := self._variable()] = -sign
                bound[variable] = times * sign * end
            self.equations.append(left)
        return variables

    def loads(self, weights: Mapping[int, Any]) -> list[Combination]:
        """By joint action, the left side of (2)."""
        return [linear_sum((weights.get(k, ZERO), share) for k, share in own.items()) for own in self.shares]

    def least(self, cost: Combination, restrictions: Iterable[Restriction] = ()) -> Sequence[fmpq] | None:
        """A point that proves the offset at the least cost. The variable numbered `size` is spare, for the caller."""
        program = LinearProgram()
        program.add_variables(self.size + 1)
        limits: list[Restriction] = [(equation, "==") for equation in self.equations]
        limits += [({**bound, CONSTANT: bound[CONSTANT] - self.own.offset}, "<=") for bound in self.bounds]
        for linear, relation in (*limits, *restrictions):
            terms = {k: entry for k, entry in linear.items() if k != CONSTANT and entry}
            program.add_constraint(terms, relation, -linear.get(CONSTANT, ZERO))
        found = program.maximize({k: -entry for k, entry in cost.items() if k != CONSTANT})
        return found.point if isinstance(found, Optimal) else None

    def lightest(self, weights: Mapping[int, fmpq], restrictions: Iterable[Restriction] = ()) -> Sequence[fmpq] | None:
        """With the least load, which is the last variable; and then with few citations and small multipliers."""
        loads = self.loads(weights)
        cost = linear_sum([(ONE, {self.size: ONE}), *((fmpq(1, 2**16), load) for load in loads)])
        cost |= {k: cost[k] + fmpq(1, 2**24) for k in self.rows.values()}
        below: list[Restriction] = [({**load, self.size: -ONE}, "<=") for load in loads]
        return self.least(cost, [*below, *restrictions])

    def cut(self, points: Sequence[Sequence[fmpq]]) -> Cut:
        """From a point for each joint action, all with the same multipliers. It has yet to get a rank and a weight."""
        multipliers = {row: points[0][k] for row, k in sorted(self.rows.items()) if points[0][k]}
        continuation = [
            {y: {index: point[k] for index, k in variables.items() if point[k]} for y, variables in own.items()}
            for own, point in zip(self.citations, points)
        ]
        threats = {key: cited for key, cited in self.threats.items() if any(row[0] == key[0] for row in multipliers)}
        return Cut(self.own.state, dict(self.own.direction), self.own.offset, multipliers, continuation, threats, 0)
