"""Phi(V)(s) through its support and distance functions, by exact column generation.

After agent i deviates only i's continuation value matters, and the threat point m_i(s') deters best. So with
D_i(a, b) = r_i(a with b) + g E m_i(s'), Phi(V)(s) is the set of sums of x(a, q) q over lotteries x on *plans*, a joint
action a with a value q in r(a) + g E V(s'), such that for each agent i, action told and action played b

    sum over plans with a_i = told of x(a, q) (q_i - D_i(a, b)) >= 0.

The program has one row for each of these. With multipliers mu >= 0 on them, the best plan for a direction c and a
joint action a takes, at each s', the farthest point of V(s') in the direction d(a) = c + sum of mu[i, a_i, b] e_i.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from flint import fmpq

from exactvsi.arithmetic.geometry import Polytope
from exactvsi.arithmetic.geometry.simplex import Column, Simplex
from exactvsi.arithmetic.geometry.vectors import Coordinates, Vector, combine, distance, dot, unit, vector
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.model.game import Game
from exactvsi.model.stage import Constraint
from exactvsi.paper.expansion import Expansion, action_value
from exactvsi.paper.value_sets import SetsByState, everyone, extend, restrict


class PromisedMove(NamedTuple):
    """A joint action, a vertex promised at each next state, and the value q of both."""

    joint: int
    continuation: Mapping[int, Vector]
    value: Vector


@dataclass(frozen=True)
class StageAnswer:
    """A lottery that gives a point of Phi(V)(s), and multipliers that prove direction.x <= bound on all of it."""

    lottery: Sequence[tuple[PromisedMove, fmpq]]
    direction: Vector
    multipliers: Mapping[Constraint, fmpq]
    bound: fmpq

    @cached_property
    def point(self) -> Vector:
        """The lottery's value."""
        return combine((chance, plan.value) for plan, chance in self.lottery)


class _Auxiliary(NamedTuple):
    """A column that is not a plan: a slack, or the distance."""

    cost: fmpq
    entries: Mapping[int, int]


_Variable = PromisedMove | _Auxiliary


class StageProblem:
    """Phi(V)(s), for nonempty sets V. Distances and `image` use the coordinates of the `tracked` players."""

    def __init__(self, game: Game, sets: SetsByState, state: int, tracked: Sequence[int] | None = None) -> None:
        self.game, self.sets, self.state = game, sets, state
        self.tracked = everyone(game) if tracked is None else tuple(tracked)
        self._stage = stage = game.stages[state]
        self.punishments = {
            agent: {target: self._punishment(agent, target) for target in stage.successors} for agent in stage.deviators
        }
        self._rows: dict[Constraint, int] = {}
        self._temptations = [self._list_temptations(joint) for joint in range(len(stage.outcomes))]
        # The rows are the incentives, the sum of the chances, and for distances two for each tracked player.
        self._total_row = len(self._rows)
        self._slacks = [_Auxiliary(ZERO, {row: -1}) for row in self._rows.values()]
        signs = {self._total_row + 1 + row: (1, -1)[row % 2] for row in range(2 * len(self.tracked))}
        self._margins = [_Auxiliary(ZERO, {row: sign}) for row, sign in signs.items()]
        self._margins.append(_Auxiliary(-ONE, {row: -sign for row, sign in signs.items()}))
        self._bases: dict[int, Simplex[_Variable]] = {}

    def maximize(self, direction: Coordinates) -> StageAnswer:
        """The farthest point in a direction, which has a coordinate for every player."""
        return self._solve(vector(direction), (), None)

    def approach(self, point: Coordinates, radius: fmpq = ZERO) -> StageAnswer:
        """A point within `radius` of the given tracked coordinates if there is one, and otherwise the nearest.

        In that case the answer's direction c has 1-norm one, and c.point - bound is the distance.
        """
        return self._solve(vector([0] * len(self.game.players)), vector(point), radius)

    def reaches(self, answer: StageAnswer, point: Coordinates, radius: fmpq) -> bool:
        """Whether an answer lies within `radius` of the given tracked coordinates."""
        return distance(restrict(answer.point, self.tracked), point) <= radius

    def admits(self, answer: StageAnswer) -> bool:
        """Whether a lottery that was found for other sets is feasible for these too."""
        surplus = [ZERO] * self._total_row
        for plan, chance in answer.lottery:
            if not all(promise in self.sets[target] for target, promise in plan.continuation.items()):
                return False
            for row, (agent, _, _), payoff in self._temptations[plan.joint]:
                surplus[row] += chance * (plan.value[agent] - payoff)
        return all(entry >= 0 for entry in surplus)

    def tilt(self, joint: int, direction: Vector, multipliers: Mapping[Constraint, fmpq]) -> tuple[Vector, fmpq]:
        """d(a), and the part of the bound at a that no promise affects: d(a).r(a) - sum of mu D."""
        tilted, constant = list(direction), ZERO
        for _, incentive, payoff in self._temptations[joint]:
            if incentive in multipliers:
                tilted[incentive[0]] += multipliers[incentive]
                constant -= multipliers[incentive] * payoff
        for player, reward in self._stage.outcomes[joint].rewards.items():
            constant += tilted[player] * reward
        return tuple(tilted), constant

    def image(self) -> Polytope:
        """Phi(V)(s) as a polytope."""

        def farthest(direction: Vector) -> Vector:
            return restrict(self.maximize(extend(self.game, direction, self.tracked)).point, self.tracked)

        return Polytope.from_support(farthest, len(self.tracked))

    def forget(self) -> None:
        """Drop the warm starts, so that the next answer depends on its question alone."""
        self._bases.clear()

    def expansion(self, answer: StageAnswer) -> Expansion:
        """An answer in the paper's form (pi, w). Of several deviators, the first is punished."""
        distribution: dict[int, fmpq] = {}
        for plan, chance in answer.lottery:
            distribution[plan.joint] = distribution.get(plan.joint, ZERO) + chance

        def continuation(joint: int, played: int, target: int) -> Vector:
            if (deviator := self._stage.first_deviator(joint, played)) is not None:
                return self._punishment(deviator, target)
            if joint not in distribution or target not in self._stage.outcomes[joint].next:
                return self.sets[target].farthest([0] * len(self.game.players))  # play never gets here, so any will do
            plans = ((plan, chance) for plan, chance in answer.lottery if plan.joint == joint)
            return combine((chance / distribution[joint], plan.continuation[target]) for plan, chance in plans)

        return Expansion(self.game, self.state, dict(sorted(distribution.items())), continuation)

    def _punishment(self, agent: int, target: int) -> Vector:
        return self.sets[target].farthest(unit(len(self.game.players), agent, -1))

    def _list_temptations(self, joint: int) -> list[tuple[int, Constraint, fmpq]]:
        """The row, its name and D_i(a, b), for each deviation from a joint action."""
        temptations = []
        for agent, told, played, changed in self._stage.deviations(joint):
            payoff = action_value(self.game, self.state, changed, self.punishments[agent].__getitem__)[agent]
            incentive = (agent, told, played)
            temptations.append((self._rows.setdefault(incentive, len(self._rows)), incentive, payoff))
        return temptations

    def _solve(self, objective: Vector, target: Vector, radius: fmpq | None) -> StageAnswer:
        bounds = [ZERO] * self._total_row + [ONE] + [entry for entry in target for _ in range(2)]
        height = len(bounds)
        auxiliaries = self._slacks + (self._margins if target else [])

        def cost(variable: _Variable) -> fmpq:
            return dot(objective, variable.value) if isinstance(variable, PromisedMove) else variable.cost

        def improve(prices: Vector, feasible: bool) -> Column[_Variable] | None:
            if feasible and radius is not None and -dot(prices, bounds) <= radius:
                return None
            for auxiliary in auxiliaries:
                if auxiliary.cost * int(feasible) > sum(prices[row] * sign for row, sign in auxiliary.entries.items()):
                    return self._column(auxiliary, height)
            plan = self._best_plan(self._direction(objective if feasible else [0] * len(objective), prices), prices)
            return None if plan is None else self._column(plan, height)

        if height not in self._bases:
            self._bases[height] = Simplex(height, [self._column(auxiliary, height) for auxiliary in auxiliaries])
        simplex = self._bases[height]
        status = simplex.maximize(bounds, cost, improve)
        assert status == "optimal", "the stage game has a correlated equilibrium, and its values are bounded"
        prices = simplex.prices
        return StageAnswer(
            [(variable, level) for variable, level in simplex.solution() if isinstance(variable, PromisedMove)],
            self._direction(objective, prices),
            self._multipliers(prices),
            prices[self._total_row],
        )

    def _direction(self, objective: Coordinates, prices: Vector) -> Vector:
        direction = list(vector(objective))
        for row, price in enumerate(prices[self._total_row + 1 :]):
            direction[self.tracked[row // 2]] -= price
        return tuple(direction)

    def _best_plan(self, direction: Vector, prices: Vector) -> PromisedMove | None:
        """The plan with the greatest reduced cost, if that is positive."""
        multipliers = self._multipliers(prices)
        # Many joint actions share d(a), and with it their farthest points.
        found: dict[tuple[tuple[int, ...], int], tuple[Vector, fmpq]] = {}
        best, best_score = None, prices[self._total_row]
        for joint, outcome in enumerate(self._stage.outcomes):
            tilted, score = self.tilt(joint, direction, multipliers)
            active = tuple(row for row, _, _ in self._temptations[joint] if prices[row])
            for target, chance in outcome.next.items():
                if (active, target) not in found:
                    vertex = self.sets[target].farthest(tilted)
                    found[active, target] = vertex, self.game.common_discount * dot(tilted, vertex)
                score += chance * found[active, target][1]
            if score > best_score:
                best, best_score = (joint, {target: found[active, target][0] for target in outcome.next}), score
        if best is None:
            return None
        joint, continuation = best
        return PromisedMove(joint, continuation, action_value(self.game, self.state, joint, continuation.__getitem__))

    def _multipliers(self, prices: Vector) -> dict[Constraint, fmpq]:
        return {incentive: -prices[row] for incentive, row in self._rows.items() if prices[row]}

    def _column(self, variable: _Variable, height: int) -> Column[_Variable]:
        if isinstance(variable, _Auxiliary):
            return Column.of(variable, [variable.entries.get(row, 0) for row in range(height)])
        entries = [ZERO] * self._total_row + [ONE] + [variable.value[p] for p in self.tracked for _ in range(2)]
        for row, (agent, _, _), payoff in self._temptations[variable.joint]:
            entries[row] = variable.value[agent] - payoff
        return Column.of(variable, entries[:height])
