"""A state's best correlated lottery, where a surplus can be handed to any one agent: a large, sparse linear program.

HiGHS solves it in floats, with incentive constraints added as they fail. Its last basis is then solved exactly. At a
near-tie that basis may be slightly wrong: the multipliers are valid all the same, and the checker judges the lottery.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats
from exactvsi.arithmetic.geometry import LinearProgram, Optimal
from exactvsi.arithmetic.numbers import ONE, ZERO, rational
from exactvsi.checker.claims import EXACT, Tolerance
from exactvsi.model.concepts import Concept
from exactvsi.model.stage import Constraint, Stage
from exactvsi.progress import Deadline

if TYPE_CHECKING:
    from highspy import Highs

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
    concept: Concept
    surplus: Sequence[fmpq] = ()
    gifts: Sequence[Gift] = ()
    enough: fmpq | None = None  # a merit that need not be exceeded, which can make the program far easier
    promised: Mapping[int, Sequence[fmpq]] | None = None  # for `solve_exactly`: their worth if they obey, where more

    def solve(self, deadline: Deadline, pivots: int | None = None) -> Solved | None:
        """None if the floats fail, or the time or the pivots run out."""
        if self.concept is Concept.PURE:
            return self.best_joint_action()
        basis = _Floats(self).basis(deadline, 2**31 - 1 if pivots is None else pivots)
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

    def solve_exactly(self, tolerance: Tolerance = EXACT) -> Solved:
        """By exact pivots, which no near-tie misleads. It is for small stages, and ignores the gifts."""
        delta, program = rational(tolerance.delta), LinearProgram()
        if self.concept is Concept.PURE and self.promised is None:
            return self.best_joint_action(delta)
        joints, gains = program.add_variables(len(self.merit)), dict[Constraint, dict[int, fmpq]]()
        for joint in joints:
            for agent, told, played, other in self.stage.deviations(joint, self.concept):
                gain = self.secured[agent][other] - (self.promised or self.secured)[agent][joint]
                gains.setdefault((agent, told, played), {})[joint] = gain - delta * tolerance.conditional
        for terms in gains.values():
            program.add_constraint(terms, "<=", delta * (not tolerance.conditional))
        program.add_constraint(dict.fromkeys(joints, 1), "==", 1)
        best = program.maximize(dict(enumerate(self.merit)))
        if not isinstance(best, Optimal):  # only under `pure`, since every finite game has a correlated equilibrium
            return {}, {}
        multipliers = {row: dual for row, dual in zip(gains, best.duals) if dual}
        return {joint: chance for joint, chance in enumerate(best.point) if chance}, multipliers

    def is_equilibrium(self, lottery: Mapping[int, fmpq]) -> bool:
        """With no gifts."""
        rows = {row[:3] for joint in lottery for row in self.stage.deviations(joint, self.concept)}
        return all(sum((p * self._entry(row, joint) for joint, p in lottery.items()), ZERO) >= 0 for row in rows)

    def best_joint_action(self, delta: fmpq = ZERO) -> Solved:
        """Under `pure` each joint action stands alone: it is enforceable if its surplus covers what tempts the agents.

        If none is, the lottery is empty, and the multipliers bring every merit below the least, by their range or 1.
        """
        gifts = {gift.agent: gift for gift in self.gifts} or {i: Gift(i, ONE, ZERO) for i in (0, *self.secured)}
        top, found = max(gift.merit for gift in gifts.values()), []
        replies = {agent: best_replies(self.stage, agent, own) for agent, own in self.secured.items()}
        for joint, merit in enumerate(self.merit):
            gains = ((i, own[replies[i][joint]] - own[joint] - delta) for i, own in self.secured.items())
            needs = {agent: gain / gifts[agent].value for agent, gain in gains if gain > 0}
            spare = (self.surplus[joint] if self.gifts else ZERO) - sum(needs.values(), ZERO)
            found.append((sum((need * gifts[i].merit for i, need in needs.items()), merit + top * spare), spare, needs))
        enforceable = [joint for joint, (_, spare, _) in enumerate(found) if spare >= 0]
        best = max(enforceable, key=lambda joint: found[joint][0], default=None)
        level = min(self.merit) - (max(self.merit) - min(self.merit) or ONE) if best is None else found[best][0]
        multipliers = {}
        for joint, (merit, spare, needs) in enumerate(found):
            price = top + ((level - merit) / spare if merit > level else ZERO)
            for agent in (agent for agent in needs if price > gifts[agent].merit):
                row = agent, joint, self.stage.action(replies[agent][joint], agent)
                multipliers[row] = (price - gifts[agent].merit) / gifts[agent].value
        return {} if best is None else {best: ONE}, multipliers

    def _entry(self, row: Constraint | None, column: int) -> fmpq:
        """The column's surplus from obeying in a constraint; with none, its merit."""
        position, joint = divmod(column, len(self.merit))
        gift, surplus = (self.gifts[position], self.surplus[joint]) if self.gifts else (Gift(0, ZERO, ZERO), ZERO)
        if row is None:
            return self.merit[joint] + gift.merit * surplus
        agent, told, played = row
        if joint not in self.stage.information(self.concept, agent)[told].places:
            return ZERO
        own = self.secured[agent]
        return own[joint] - own[self.stage.swap(joint, agent, played)] + gift.value * surplus * int(gift.agent == agent)


def entries(stage: Stage) -> int:
    """The size of its program."""
    return len(stage.outcomes) * sum(len(stage.actions[agent]) ** 2 for agent in stage.deviators)


def best_replies(stage: Stage, agent: int, worth: Sequence[fmpq]) -> list[int]:
    """By joint action, the one that the agent would turn it into."""
    replies, step, choices = [0] * len(worth), stage.strides[agent], len(stage.actions[agent])
    for first in (joint for joint in range(len(worth)) if joint // step % choices == 0):
        column = range(first, first + step * choices, step)
        replies[column.start : column.stop : step] = [max(column, key=worth.__getitem__)] * choices
    return replies


def _solved(matrix: fmpq_mat, right: Sequence[fmpq]) -> list[fmpq]:
    whole, denominator = matrix.numer_denom()  # flint is far faster on integers
    return list((fmpq_mat(whole).solve(fmpq_mat(len(right), 1, right)) * denominator).entries())


def new_solver() -> "Highs":
    import highspy  # most questions never need it

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 1)
    solver.setOptionValue("presolve", "off")
    solver.setOptionValue("primal_feasibility_tolerance", tuning.LP_TOLERANCE)
    solver.setOptionValue("dual_feasibility_tolerance", tuning.LP_TOLERANCE)
    return solver


def solved_in_time(solver: "Highs", deadline: Deadline) -> bool:
    import highspy

    solver.setOptionValue("time_limit", solver.getRunTime() + (deadline.share(1) or np.inf))
    # HiGHS keeps one pool of threads, and refuses any solve, ours or the caller's, that asks for another size.
    highspy.Highs.resetGlobalScheduler(True)
    try:
        solver.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)
    return bool(solver.getModelStatus() == highspy.HighsModelStatus.kOptimal)


class _Floats:
    def __init__(self, program: StageProgram) -> None:
        import highspy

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
        self.basic = highspy.HighsBasisStatus.kBasic
        self.solver = solver = new_solver()
        everything = np.arange(len(merit), dtype=np.int32)
        solver.addVars(len(merit), np.zeros(len(merit)), np.full(len(merit), np.inf))
        solver.changeColsCost(len(merit), everything, -merit)
        solver.addRow(1.0, 1.0, len(merit), everything, np.ones(len(merit)))
        solver.addRow(-np.inf, base[-1] if cap else np.inf, len(merit) * len(cap), everything, merit)
        self.rows: dict[Constraint | None, None] = {None: None}

    def basis(self, deadline: Deadline, pivots: int) -> tuple[list[int], list[Constraint | None]] | None:
        """The basic columns, and the constraints that bind. None stands for the cap on the merit."""
        while not deadline.passed:
            self.solver.setOptionValue("simplex_iteration_limit", max(pivots, 0))
            if not solved_in_time(self.solver, deadline):
                break
            pivots -= self.solver.getInfo().simplex_iteration_count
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
        (deviating, obeying), is_drawn = self.worth[agent], np.asarray(chances.any(axis=0))
        for told, rows in self.stage.information(self.program.concept, agent).items():
            if not is_drawn[members := np.array(rows.places)].any():
                continue
            instead = deviating[np.array(rows.firsts)[:, None] + rows.stride * np.arange(rows.choices)]
            gains = chances[:, members].sum(axis=0) @ instead - (chances[:, members] * obeying[:, members]).sum()
            played = max(rows.deviations, key=gains.tolist().__getitem__)
            if gains[played] > tuning.LP_TOLERANCE and (agent, told, played) not in self.rows:
                self.rows[agent, told, played] = None
                columns = (np.arange(len(chances))[:, None] * len(self.joints) + members).astype(np.int32)
                surplus = obeying[:, members] - instead[:, played]
                self.solver.addRow(0.0, np.inf, columns.size, columns.ravel(), surplus.ravel())
