"""The values that a state's equilibria have, given exact sets at the next states: a linear program in rationals.

A column is a move, which is a joint action with a vertex for each observation. A row is an incentive constraint. The
best column for given multipliers attains the right side of rule (1), so the last multipliers prove a cut. Under `pure`
no row joins two joint actions, and each has a small program of its own.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flint import fmpq

from exactvsi.arithmetic.geometry import Polytope
from exactvsi.arithmetic.geometry.simplex import Column, Simplex
from exactvsi.arithmetic.geometry.vectors import Vector, dot, unit
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.checkpoints import checkpoint
from exactvsi.model.concepts import Concept
from exactvsi.model.stage import Constraint, Deviation
from exactvsi.search.layout.solver_frame import SolverFrame

RowWeights = Mapping[Constraint, fmpq]


class VertexMove(NamedTuple):
    joint: int
    continuation: Mapping[int, Vector]  # by observation
    value: Vector


class Farthest(NamedTuple):
    """A best lottery, which is empty if there is no equilibrium, and multipliers that prove the offset."""

    lottery: Sequence[tuple[VertexMove, fmpq]]
    offset: fmpq
    multipliers: RowWeights


class ExactStage:
    """The sets, by state, and all directions have these players' coordinates. Every agent is among them."""

    def __init__(self, frame: SolverFrame, state: int, players: Sequence[int], sets: Mapping[int, Polytope]) -> None:
        self.frame, self.state, self.sets = frame, state, sets
        self.stage, self.is_hidden = frame.game.stages[state], frame.hides_deviations(state)
        self.axis = {player: axis for axis, player in enumerate(players)}
        self.factors = [frame.discounts[player] for player in players]
        self.rewards = list(zip(*(frame.rewards(state, player) for player in players)))
        joints = range(len(self.stage.outcomes))
        self.edges = [frame.edges(state, joint) for joint in joints]
        self.threats = {
            (agent, later): sets[later].farthest(unit(len(players), self.axis[agent], -1))
            for agent in (() if self.is_hidden else self.stage.deviators)
            for later in self.stage.successors
        }
        self.rows = [self._rows(joint) for joint in joints]
        groups = [[joint] for joint in joints] if frame.game.concept is Concept.PURE else [list(joints)]
        self.programs = [_Program(self, group) for group in groups]

    def _rows(self, joint: int) -> list[tuple[Deviation, fmpq]]:
        """Each deviation, with what it is worth apart from the move's own continuation values."""
        rows = []
        for row in self.stage.deviations(joint, self.frame.game.concept):
            axis, chances = self.axis[row.agent], () if self.is_hidden else self.stage.outcomes[row.joint].next.items()
            later = sum((chance * self.threats[row.agent, s][axis] for s, chance in chances), ZERO)
            rows.append((row, self.rewards[row.joint][axis] + self.factors[axis] * later))
        if self.frame.game.concept is Concept.PURE and not self.is_hidden:  # only the most tempting can bind
            return list({row.agent: (row, worth) for row, worth in sorted(rows, key=lambda pair: pair[1])}.values())
        return rows

    def line(self, joint: int, direction: Vector, multipliers: RowWeights) -> tuple[fmpq, dict[int, Vector]]:
        """Rule (1) at a joint action: this period's terms with the threat points, and each G d(a, y)."""
        tilted, constant = list(direction), ZERO
        own = [(row, worth, multipliers[row[:3]]) for row, worth in self.rows[joint] if row[:3] in multipliers]
        for row, worth, multiplier in own:
            tilted[self.axis[row.agent]] += multiplier
            constant -= multiplier * worth
        d = {seen: [chance * entry for entry in tilted] for seen, chance in self.edges[joint].items()}
        for row, _, multiplier in own if self.is_hidden else ():
            for seen, chance in self.stage.chances(row.joint).items():
                d[seen][self.axis[row.agent]] -= multiplier * chance
        later = {seen: tuple(g * x for g, x in zip(self.factors, entries)) for seen, entries in d.items()}
        return constant + dot(tilted, self.rewards[joint]), later

    def best_move(self, joint: int, direction: Vector, multipliers: RowWeights) -> tuple[fmpq, int, dict[int, Vector]]:
        total, later = self.line(joint, direction, multipliers)
        chosen = {seen: self.sets[self.stage.state_after(seen)].farthest(own) for seen, own in later.items()}
        return sum((dot(later[seen], vertex) for seen, vertex in chosen.items()), total), joint, chosen

    def promised(self, joint: int, continuation: Mapping[int, Vector], axis: int) -> fmpq:
        chances = self.stage.chances(joint).items()
        return self.factors[axis] * sum((chance * continuation[seen][axis] for seen, chance in chances), ZERO)

    def farthest(self, direction: Vector) -> Farthest:
        """With no equilibrium, the offset is -1."""
        ranked = sorted(((own.ceiling(direction), own) for own in self.programs), key=lambda pair: -pair[0])
        best: Farthest | None = None
        multipliers, unenforceable = dict[Constraint, fmpq](), []
        for ceiling, program in ranked:
            if best is not None and ceiling <= best.offset:
                break
            if not (found := program.solve(direction)).lottery:
                unenforceable.append((ceiling, found))
                continue
            multipliers |= found.multipliers
            best = found if best is None or found.offset > best.offset else best
        lottery, offset = ((), -ONE) if best is None else best[:2]
        for ceiling, farkas in unenforceable:  # enough of its contradiction brings it down to the offset
            if ceiling > offset:
                multipliers |= {row: x * (offset - ceiling) / farkas.offset for row, x in farkas.multipliers.items()}
        return Farthest(lottery, offset, multipliers)


class _Program:
    """Over some joint actions. A slack variable is labelled by its row, and the last row sums the chances."""

    def __init__(self, stage: ExactStage, joints: Sequence[int]) -> None:
        self.stage, self.joints = stage, joints
        rows = dict.fromkeys(row[:3] for joint in joints for row, _ in stage.rows[joint])
        self.numbers: dict[Constraint, int] = {row: number for number, row in enumerate(rows)}
        self.height = len(rows) + 1
        self.simplex: Simplex[VertexMove | int] | None = None

    def ceiling(self, direction: Vector) -> fmpq:
        return max(self.stage.best_move(joint, direction, {})[0] for joint in self.joints)

    def solve(self, direction: Vector) -> Farthest:
        def cost(label: VertexMove | int) -> fmpq:
            return dot(direction, label.value) if isinstance(label, VertexMove) else ZERO

        def improve(prices: Vector, feasible: bool) -> Column[VertexMove | int] | None:
            checkpoint()
            if (slack := max(range(self.height - 1), key=prices.__getitem__, default=None)) is not None and prices[
                slack
            ] > 0:
                return self._slack(slack)
            aim, multipliers = direction if feasible else (ZERO,) * len(direction), self._multipliers(prices)
            top, *move = max((self.stage.best_move(k, aim, multipliers) for k in self.joints), key=lambda own: own[0])
            return self._column(*move) if top > prices[-1] else None  # type: ignore[arg-type]

        self.simplex = self.simplex or Simplex(self.height, map(self._slack, range(self.height - 1)))
        status = self.simplex.maximize([ZERO] * (self.height - 1) + [ONE], cost, improve)
        solution, prices = self.simplex.solution() if status == "optimal" else [], self.simplex.prices
        lottery = [(label, chance) for label, chance in solution if isinstance(label, VertexMove)]
        return Farthest(lottery, prices[-1], self._multipliers(prices))

    def _multipliers(self, prices: Vector) -> dict[Constraint, fmpq]:
        return {row: -prices[number] for row, number in self.numbers.items() if prices[number]}

    def _slack(self, number: int) -> Column[VertexMove | int]:
        return Column.of(number, unit(self.height, number, -1))

    def _column(self, joint: int, continuation: Mapping[int, Vector]) -> Column[VertexMove | int]:
        stage, entries = self.stage, [ZERO] * (self.height - 1) + [ONE]
        value = tuple(paid + stage.promised(joint, continuation, k) for k, paid in enumerate(stage.rewards[joint]))
        for row, worth in stage.rows[joint]:
            axis = stage.axis[row.agent]
            unseen = stage.promised(row.joint, continuation, axis) if stage.is_hidden else ZERO
            entries[self.numbers[row[:3]]] = value[axis] - worth - unseen
        return Column.of(VertexMove(joint, continuation, value), entries)
