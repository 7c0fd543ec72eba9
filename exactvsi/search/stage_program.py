"""A state's best correlated lottery, where a surplus can be handed to any one agent: a large, sparse linear program.

HiGHS solves it in floats, with incentive constraints added as they fail. Its last basis is then solved exactly. At a
near-tie that basis may be slightly wrong: the multipliers are valid all the same, and the checker judges the lottery.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.model.game import Stage
from exactvsi.progress import Deadline

Constraint = tuple[int, int, int]  # agent, action told, action played
Solved = tuple[dict[int, fmpq], dict[Constraint, fmpq]]  # chances by joint action, and multipliers


class Gift(NamedTuple):
    """What a unit of surplus adds to an agent's value, and to the objective. Agent 0 stands for nobody who moves."""

    agent: int
    value: fmpq
    merit: fmpq


class StageProgram(NamedTuple):
    """A column is a joint action with one of the gifts. The sequences of numbers are by joint action."""

    stage: Stage
    secured: Mapping[int, Sequence[fmpq]]  # by agent who moves: their worth with no surplus, obeying or not
    merit: Sequence[fmpq]
    surplus: Sequence[fmpq] = ()
    gifts: Sequence[Gift] = ()
    enough: fmpq | None = None  # a merit that need not be exceeded, which can make the program far easier

    def solve(self, deadline: Deadline, pivots: int = 2**31 - 1) -> Solved | None:
        """None if the floats fail, or the time or the pivots run out."""
        basis = _Floats(self).basis(deadline, pivots)
        if basis is None or len(basis[0]) != len(basis[1]) + 1 or len(basis[0]) > tuning.MOST_UNKNOWNS:
            return None
        columns, rows = basis
        matrix = fmpq_mat([[ONE] * len(columns), *([self._entry(row, column) for column in columns] for row in rows)])
        try:
            chances = _solved(matrix, [ONE, *(ZERO if row else self.enough or ZERO for row in rows)])
            duals = _solved(matrix.transpose(), [self._entry(None, column) for column in columns])
        except ZeroDivisionError:
            return None
        lottery: dict[int, fmpq] = {}
        for column, chance in zip(columns, chances):
            if chance > 0:
                lottery[column % len(self.merit)] = lottery.get(column % len(self.merit), ZERO) + chance
        total = sum(lottery.values(), ZERO)
        multipliers = {row: -dual for row, dual in zip(rows, duals[1:]) if row and dual < 0}
        return {joint: chance / total for joint, chance in lottery.items()}, multipliers

    def _entry(self, row: Constraint | None, column: int) -> fmpq:
        """The column's surplus from obeying in a constraint; with none, its merit."""
        position, joint = divmod(column, len(self.merit))
        gift, surplus = (self.gifts[position], self.surplus[joint]) if self.gifts else (Gift(0, ZERO, ZERO), ZERO)
        if row is None:
            return self.merit[joint] + gift.merit * surplus
        agent, told, played = row
        if self.stage.action(joint, agent) != told:
            return ZERO
        own = self.secured[agent]
        return own[joint] - own[self.stage.swap(joint, agent, played)] + gift.value * surplus * int(gift.agent == agent)


def _solved(matrix: fmpq_mat, right: Sequence[fmpq]) -> list[fmpq]:
    whole, denominator = matrix.numer_denom()  # flint is far faster on integers
    return list((fmpq_mat(whole).solve(fmpq_mat(len(right), 1, right)) * denominator).entries())


class _Floats:
    def __init__(self, program: StageProgram) -> None:
        import highspy  # most questions never need it

        self.program, self.stage, self.joints = program, program.stage, np.arange(len(program.merit))
        gifts = program.gifts or [Gift(0, ZERO, ZERO)]
        most = max(program.surplus, default=ZERO)
        surplus = np.array([float(x / most) for x in program.surplus]) if most else np.zeros(len(self.joints))

        def scaled(numbers: Sequence[fmpq], rates: Sequence[fmpq]) -> tuple[Floats, Floats]:
            """By joint action, and by gift and joint action, on a scale of 1."""
            least = min(numbers)
            unit = (max(numbers) - least + most * max(rates)) or ONE
            base = np.array([float((x - least) / unit) for x in numbers])
            return base, base[: len(surplus)] + np.outer([float(rate * most / unit) for rate in rates], surplus)

        self.worth = {
            i: scaled(own, [g.value * int(g.agent == i) for g in gifts]) for i, own in program.secured.items()
        }
        cap = [] if program.enough is None else [program.enough]
        base, given = scaled([*program.merit, *cap], [gift.merit for gift in gifts])
        merit = given.ravel()
        self.basic, self.optimal = highspy.HighsBasisStatus.kBasic, highspy.HighsModelStatus.kOptimal
        self.solver = solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("threads", 1)
        solver.setOptionValue("presolve", "off")
        solver.setOptionValue("primal_feasibility_tolerance", tuning.LP_TOLERANCE)
        solver.setOptionValue("dual_feasibility_tolerance", tuning.LP_TOLERANCE)
        everything = np.arange(len(merit), dtype=np.int32)
        solver.addVars(len(merit), np.zeros(len(merit)), np.full(len(merit), np.inf))
        solver.changeColsCost(len(merit), everything, -merit)
        solver.addRow(1.0, 1.0, len(merit), everything, np.ones(len(merit)))
        solver.addRow(-np.inf, base[-1] if cap else np.inf, len(merit) * len(cap), everything, merit)
        self.rows: dict[Constraint | None, None] = {None: None}

    def basis(self, deadline: Deadline, pivots: int) -> tuple[list[int], list[Constraint | None]] | None:
        """The basic columns, and the constraints that bind. None stands for the cap on the merit."""
        while not deadline.passed:
            self.solver.setOptionValue("time_limit", self.solver.getRunTime() + (deadline.share(1) or np.inf))
            self.solver.setOptionValue("simplex_iteration_limit", max(pivots, 0))
            self.solver.run()
            pivots -= self.solver.getInfo().simplex_iteration_count
            if self.solver.getModelStatus() != self.optimal:
                break
            chances, known = np.reshape(self.solver.getSolution().col_value, (-1, len(self.joints))), len(self.rows)
            for agent in self.worth:
                self._add_failing(agent, chances)
            if len(self.rows) == known:
                basis = self.solver.getBasis()
                rows = [row for row, status in zip(self.rows, basis.row_status[1:]) if status != self.basic]
                return [k for k, status in enumerate(basis.col_status) if status == self.basic], rows
        return None

    def _add_failing(self, agent: int, chances: Floats) -> None:
        """The most tempting deviation from each recommendation, if it pays."""
        (deviating, obeying), step = self.worth[agent], self.stage.strides[agent]
        told = self.joints // step % len(self.stage.actions[agent])
        shifts = step * np.arange(len(self.stage.actions[agent]))
        for action in np.unique(told[chances.any(axis=0)]).tolist():
            members = np.flatnonzero(told == action)
            instead = deviating[members[:, None] + shifts - step * action]
            gains = chances[:, members].sum(axis=0) @ instead - (chances[:, members] * obeying[:, members]).sum()
            gains[action] = 0.0
            played = int(gains.argmax())
            if gains[played] > tuning.LP_TOLERANCE and (agent, action, played) not in self.rows:
                self.rows[agent, action, played] = None
                columns = (np.arange(len(chances))[:, None] * len(self.joints) + members).astype(np.int32)
                entries = obeying[:, members] - instead[:, played]
                self.solver.addRow(0.0, np.inf, columns.size, columns.ravel(), entries.ravel())
