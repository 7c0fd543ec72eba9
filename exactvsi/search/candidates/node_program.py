"""How far along a ray can one node's values go, if obeying must win by a margin and the other nodes keep theirs?

HiGHS solves that linear program. Moves and incentive constraints join as they matter, and stay for the next time.
"""

from typing import TYPE_CHECKING

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.progress import Deadline
from exactvsi.search.candidates.candidate import Candidate
from exactvsi.search.candidates.node_stage import Entries, Moves, NodeStage
from exactvsi.search.stationary.stage_program import new_solver, solved_in_time

if TYPE_CHECKING:
    from highspy import Highs, HighsBasis

STEP, ELASTIC, FIRST_MOVE = range(3)  # columns; the elastic stands in for moves that have not yet joined


class NodeProgram:
    """Its rows are that of the chances, those of the goal and the promises, and then the incentive constraints."""

    def __init__(self, candidate: Candidate, node: int, margin: float) -> None:
        flat, metas, meta = candidate.flat, candidate.metas, candidate.meta[node]
        self.node, self.stage, width = node, NodeStage(candidate, node, margin), metas.width[meta]
        self.normals = np.vstack([metas.goal[meta, :width], np.eye(width)[metas.promised[meta, :width] > 0]])
        own = slice(*flat.first_move[node : node + 2])
        self.moves, self.chance = self.stage.read(flat.joint[own], flat.continuation[own]), flat.chance[own]
        self.rows: list[tuple[int, int]] = []
        self.basis: HighsBasis | None = None

    def solve(self, points: Floats, ray: Floats, threat: Floats, deadline: Deadline) -> tuple[float, Floats] | None:
        """The longest step along the node's ray, and by node what a step along theirs adds to it. None if none fits."""
        self.stage.promise(points, threat)
        solver, pricings = self._posed(points[self.node], ray[self.node]), tuning.REPAIR_PRICINGS
        while True:
            deadline.poll()
            if not solved_in_time(solver, deadline):
                return None
            solution = solver.getSolution()
            found = np.array(solution.col_value)
            self.chance, failing = found[FIRST_MOVE:], found[ELASTIC] > tuning.LP_TOLERANCE
            if self._add_rows(solver, -tuning.LP_TOLERANCE):
                continue
            direction, constant = self._lagrangians(np.array(solution.row_dual))
            if (pricings > 0 or failing) and self._add_moves(solver, direction, constant, any_action=failing):
                pricings -= 1
            elif failing or not self._forbid_strays(solver):
                break
        if failing:
            return None
        self.basis, gains = solver.getBasis(), np.zeros(len(points))
        shifts = self.stage.expected(ray, self.moves, np.zeros(1)) * direction[self.moves.joint, None]
        np.add.at(gains, self.moves.following, self.chance[:, None] * shifts.sum(axis=2))
        return float(found[STEP]), gains

    def lottery(self, edges: int) -> tuple[Floats, Ints, Ints]:
        """The chances, joint actions and continuations, as a flat policy holds them."""
        kept = self.chance > tuning.LEAST_CHANCE
        return self.chance[kept] / self.chance[kept].sum(), *self.stage.written(self.moves.at(kept), edges)

    def _posed(self, point: Floats, ray: Floats) -> "Highs":
        solver, width, rows = new_solver(), self.normals.shape[1], len(self.rows)
        least = np.concatenate([[1.0], self.normals @ point[:width], np.zeros(rows)])
        solver.addRows(len(least), least, np.append(1.0, least[1:] + np.inf), *_sparse(np.zeros((len(least), 0))))
        entries = np.zeros((FIRST_MOVE, len(least)))
        entries[STEP, 1 : len(least) - rows], entries[ELASTIC, 1:] = -self.normals @ ray[:width], 1.0
        costs, lowest = np.array([-1.0, tuning.REPAIR_PENALTY]), np.array([-np.inf, 0.0])
        solver.addCols(FIRST_MOVE, costs, lowest, np.full(FIRST_MOVE, np.inf), *_sparse(entries))
        self._add_columns(solver, self.moves)
        if self.basis is None:
            self._add_rows(solver, tuning.NEARLY_BINDING)
        else:
            solver.setBasis(self.basis)
        self.basis = None  # it would not fit the program if this try failed after adding to it
        return solver

    def _add_rows(self, solver: "Highs", surplus: float) -> bool:
        """Those in which the last lottery has less surplus than this."""
        used, known = self.chance > 0, set(self.rows)
        new = [
            row for row in self.stage.rows_below(surplus, self.moves.at(used), self.chance[used]) if row not in known
        ]
        entries = _sparse(np.tile([0.0, 1.0], (len(new), 1)), self.stage.surpluses(_table(new), self.moves))
        solver.addRows(len(new), np.zeros(len(new)), np.full(len(new), np.inf), *entries)
        self.rows += new
        return bool(new)

    def _forbid_strays(self, solver: "Highs") -> bool:
        """A recommendation may be so rare that it fails within the tolerance. The others must do without it."""
        stage, kept = self.stage, self.chance > tuning.LEAST_CHANCE
        stray = _table(stage.rows_below(-stage.margin / 2, self.moves.at(kept), self.chance[kept]))[:, 0]
        forbidden = np.isin(stage.information, stray).any(axis=1) & stage.playable
        stage.playable &= ~forbidden
        columns = FIRST_MOVE + np.flatnonzero(forbidden[self.moves.joint]).astype(np.int32)
        solver.changeColsBounds(len(columns), columns, np.zeros(len(columns)), np.zeros(len(columns)))
        return bool(len(columns))

    def _lagrangians(self, duals: Floats) -> tuple[Floats, Floats]:
        """By joint action, the direction and the constant. A move helps if they give it more than 0."""
        stage, (weights, multipliers) = self.stage, np.split(duals[1:], [len(self.normals)])
        rows, multipliers = _table(self.rows)[multipliers > 0], multipliers[multipliers > 0]
        row, joint, tempting = stage.temptations(rows, np.arange(len(stage.reward), dtype=np.int32))
        direction = np.tile(weights @ self.normals, (len(stage.reward), 1))
        np.add.at(direction, (joint, stage.slots(rows)[row]), multipliers[row])
        return direction, duals[0] - np.bincount(joint, multipliers[row] * tempting, len(direction))

    def _add_moves(self, solver: "Highs", direction: Floats, constant: Floats, *, any_action: bool) -> bool:
        """Those that help. An action that is not yet recommended mostly does so only until its constraints join."""
        stage, best = self.stage, self.stage.best_moves(direction)
        helps = (direction * stage.values(best)).sum(axis=1) + constant > stage.margin
        recommended = np.isin(stage.information, stage.information[self.moves.joint]).all(axis=1)
        new = best.at(helps & stage.playable & (recommended | any_action))
        self._add_columns(solver, new)
        self.moves = Moves(*map(np.concatenate, zip(self.moves, new)))
        self.chance = np.append(self.chance, np.zeros(len(new.joint)))
        return bool(len(new.joint))

    def _add_columns(self, solver: "Highs", moves: Moves) -> None:
        zeros, reached = np.zeros(len(moves.joint)), self.stage.values(moves) @ self.normals.T
        row, move, surplus = self.stage.surpluses(_table(self.rows), moves)
        entries = _sparse(np.column_stack([zeros + 1, reached]), Entries(move, row, surplus))
        most = np.where(self.stage.playable[moves.joint], np.inf, 0.0)
        solver.addCols(len(zeros), zeros, zeros, most, *entries)


def _table(rows: list[tuple[int, int]]) -> Ints:
    return np.array(rows, np.int32).reshape(-1, 2)


def _sparse(lines: Floats, beside: Entries | None = None) -> tuple[int, Ints, Ints, Floats]:
    """As HiGHS takes new rows or columns. Each line goes on with its row of the sparse matrix."""
    line, place = np.nonzero(lines)
    parts = [Entries(line, place, lines[line, place])]
    parts += [beside._replace(column=beside.column + lines.shape[1])] if beside else []
    line, place, value = map(np.concatenate, zip(*parts))
    order = np.argsort(line, kind="stable")
    starts = np.searchsorted(line[order], np.arange(len(lines)))
    return len(line), starts.astype(np.int32), place[order].astype(np.int32), value[order]
