"""How far along a ray can one node's values go, if obeying must win by a margin and play goes on at the other nodes?

HiGHS solves that linear program. Moves and incentive constraints join as they matter, and stay for the next time.
"""

from typing import NamedTuple

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.progress import Deadline, Stuck
from exactvsi.search.candidate import Candidate
from exactvsi.search.stage_program import new_solver

STRIDE, ELASTIC, FIRST_MOVE = range(3)  # the program's columns


class Branch(NamedTuple):
    """A next state, as one node sees it."""

    nodes: Ints  # that can follow there; -1 alone if the game ends
    slots: Ints  # by this node's slot: theirs, or -1 if the box must stand in
    box: Floats  # by this node's slot


class NodeProgram:
    """Its moves are `joint`, numbered within the state, with `choice` among each branch's nodes, and their `chance`."""

    def __init__(self, candidate: Candidate, node: int, margin: float) -> None:
        game, metas, flat, meta = candidate.scaled.tables, candidate.metas, candidate.flat, candidate.meta[node]
        self.game, self.node, self.margin, self.state = game, node, margin, int(flat.state[node])
        self.own, movers = slice(*game.first_joint[self.state : self.state + 2]), game.movers[self.state]
        coordinates, self.dimension = metas.coordinate[meta, : metas.width[meta]], int(metas.dimension[meta])
        self.reward, self.mover_slot = game.reward[self.own][:, coordinates], metas.mover_slot[meta, :movers]
        self.information, self.told = game.information[self.own, :movers], game.told[self.own, :movers]
        self.successors = list(candidate.scaled.game.stages[self.state].successors)
        self.branches = [
            Branch(
                np.flatnonzero(candidate.meta == child).astype(np.int32) if child >= 0 else np.array([-1], np.int32),
                slots[: len(coordinates)],
                game.low[state, coordinates],
            )
            for state, child, slots in zip(self.successors, metas.child[meta], metas.child_slot[meta])
        ]
        bounds = game.first_edge[self.own.start : self.own.stop + 1]
        edges = np.arange(bounds[0], bounds[-1])
        self.edge = np.full((len(self.reward), len(self.branches)), -1)  # by joint action, branch: its place, or -1
        self.weight = np.zeros(self.edge.shape)
        where = (owner := np.repeat(np.arange(len(self.edge)), np.diff(bounds))), game.edge_branch[edges]
        self.edge[where], self.weight[where] = edges - bounds[owner], game.edge_weight[edges]
        self.playable = (self.edge[:, [not len(branch.nodes) for branch in self.branches]] < 0).all(axis=1)
        self.branches = [b if len(b.nodes) else b._replace(nodes=np.array([-1], np.int32)) for b in self.branches]
        promises = np.eye(len(coordinates))[metas.promised[meta, : len(coordinates)] > 0]
        self.normals = np.vstack([metas.goal[meta, : len(coordinates)], promises])

        moves = slice(*flat.first_move[node : node + 2])
        self.joint, self.chance = flat.joint[moves] - self.own.start, flat.chance[moves]
        following = np.take_along_axis(flat.continuation[moves], self.edge[self.joint], axis=1)
        self.choice = np.array([(own[:, None] == b.nodes).argmax(axis=1) for own, b in zip(following.T, self.branches)]).T
        self.rows, self.basis = np.zeros((0, 2), np.int32), None  # an information set and an action played

    def solve(self, points: Floats, ray: Floats, threat: Floats, deadline: Deadline) -> tuple[float, Floats]:
        """The greatest step along the node's ray, and by node how much a step along theirs would add to it."""
        self.ends = [np.where(b.slots >= 0, points[b.nodes][:, b.slots], b.box) for b in self.branches]
        agents = self.game.deviator[self.state, : len(self.mover_slot)]
        self.deviating = self.game.reward[self.own][:, agents] + self.weight @ threat[agents][:, self.successors].T
        self.solver = solver = self._posed(points[self.node], ray[self.node])
        pricings = tuning.REPAIR_PRICINGS
        while True:
            deadline.poll()
            solver.run()
            if not solver.getSolution().value_valid:
                raise Stuck("a linear program failed")
            found, duals = np.array(solver.getSolution().col_value), np.array(solver.getSolution().row_dual)
            self.chance, (direction, constant) = found[FIRST_MOVE:], self._lagrangians(duals)
            grown = self._add_rows(self._rows_below(-tuning.LP_TOLERANCE))
            if not grown and (pricings > 0 or found[ELASTIC] > 0):
                grown, pricings = self._add_moves(direction, constant), pricings - 1
            if not grown:
                break
        if found[ELASTIC] > tuning.LP_TOLERANCE:
            raise Stuck("a node cannot bear the margin")
        self.basis, gains = solver.getBasis(), np.zeros(len(points))
        for branch, weights, choice in zip(self.branches, self.weight[self.joint].T, self.choice.T):
            along = np.where(branch.slots >= 0, ray[branch.nodes[choice]][:, branch.slots], 0.0)
            np.add.at(gains, branch.nodes[choice], self.chance * weights * (direction[self.joint] * along).sum(axis=1))
        return float(found[STRIDE]), gains

    def moves(self, edges: int) -> tuple[Floats, Ints, Ints]:
        """The lottery as a flat policy holds it."""
        kept = self.chance > tuning.LEAST_CHANCE
        joint, continuation = self.joint[kept], np.full((kept.sum(), edges + 1), -1, np.int32)
        for branch, places, choice in zip(self.branches, self.edge[joint].T, self.choice[kept].T):
            continuation[np.arange(len(joint)), places] = branch.nodes[choice]
        return self.chance[kept] / self.chance[kept].sum(), joint + self.own.start, continuation[:, :-1]

    def _posed(self, point: Floats, ray: Floats) -> "highspy.Highs":
        solver, normals = new_solver(), self.normals[:, : self.dimension]
        least = normals @ point[: self.dimension]
        solver.addRows(1 + len(least), np.append(1.0, least), np.append(1.0, least + np.inf), 0, [], [], [])
        self.solver, rows, self.rows = solver, self.rows, self.rows[:0]
        slopes = np.array([[0.0, *-normals @ ray[: self.dimension]], [0.0] * (1 + len(least))])
        solver.addCols(2, [-1.0, tuning.REPAIR_PENALTY], [-np.inf, 0.0], [np.inf] * 2, *_sparse(slopes))
        self._pose_moves(self.joint, self.choice)
        self._add_rows(self._rows_below(tuning.NEARLY_BINDING) if self.basis is None else rows)
        if self.basis is not None:
            solver.setBasis(self.basis)
        return solver

    def _values(self, joint: Ints, choice: Ints) -> Floats:
        later = (self.weight[joint, k, None] * ends[choice[:, k]] for k, ends in enumerate(self.ends))
        return np.asarray(self.reward[joint] + sum(later))

    def _temptations(self, rows: Ints, joint: Ints) -> tuple[Floats, Floats]:
        """By row and joint action: whether it is in the row's information set, and if so what obeying must be worth."""
        mover = self.game.informed[rows[:, 0]]
        inside = self.information[joint].T[mover] == rows[:, :1]
        other = joint + inside * (rows[:, 1:] - self.told[joint].T[mover]) * self.game.stride[self.state, mover, None]
        return inside, inside * (self.deviating[other, mover[:, None]] + self.margin)

    def _surpluses(self, rows: Ints, joint: Ints, choice: Ints) -> Floats:
        inside, tempting = self._temptations(rows, joint)
        return inside * self._values(joint, choice).T[self.mover_slot[self.game.informed[rows[:, 0]]]] - tempting

    def _rows_below(self, surplus: float) -> Ints:
        """Those not yet in the program whose surplus, given the recommendation, is below this."""
        used, found = self.chance > 0, [self.rows[:0]]
        joint, chance = self.joint[used], self.chance[used]
        values, known = self._values(joint, self.choice[used]), set(map(tuple, self.rows.tolist()))
        for mover, slot in enumerate(self.mover_slot):
            sets, group = np.unique(self.information[joint, mover], return_inverse=True)
            shifts = np.arange(self.game.choices[self.state, mover]) - self.told[joint, mover, None]
            tempting = self.deviating[joint[:, None] + shifts * self.game.stride[self.state, mover], mover]
            totals = (np.arange(len(sets))[:, None] == group) * chance @ (values[:, [slot]] - tempting - self.margin - surplus)
            rows = ((int(sets[k]), played) for k, played in np.argwhere(totals < 0).tolist())
            new = [row for row in rows if row not in known and row[1] != self.game.obedient[row[0]]]
            found.append(np.array(new, np.int32).reshape(-1, 2))
        return np.concatenate(found)

    def _add_rows(self, rows: Ints) -> bool:
        entries = np.hstack([np.tile([0.0, 1.0], (len(rows), 1)), self._surpluses(rows, self.joint, self.choice)])
        self.solver.addRows(len(rows), np.zeros(len(rows)), np.full(len(rows), np.inf), *_sparse(entries))
        self.rows = np.concatenate([self.rows, rows])
        return bool(len(rows))

    def _lagrangians(self, duals: Floats) -> tuple[Floats, Floats]:
        """By joint action, the direction and the constant. A move helps if they give it more than 0."""
        fixed, multipliers = np.split(duals[1:], [len(self.normals)])
        rows, multipliers = self.rows[multipliers > 0], multipliers[multipliers > 0]
        inside, tempting = self._temptations(rows, np.arange(len(self.reward), dtype=np.int32))
        axes = np.eye(self.reward.shape[1])[self.mover_slot[self.game.informed[rows[:, 0]]]]
        return fixed @ self.normals + (inside.T * multipliers) @ axes, duals[0] - multipliers @ tempting

    def _add_moves(self, direction: Floats, constant: Floats) -> bool:
        joint = np.arange(len(direction), dtype=np.int32)
        choice = np.array([(direction @ ends.T).argmax(axis=1) for ends in self.ends]).T
        gain = (direction * self._values(joint, choice)).sum(axis=1) + constant
        heard = np.isin(self.information, self.information[self.joint]).all(axis=1)
        new = self.playable & heard & (gain > self.margin)
        self._pose_moves(joint[new], choice[new])
        self.joint, self.choice = np.append(self.joint, joint[new]), np.concatenate([self.choice, choice[new]])
        return bool(new.any())

    def _pose_moves(self, joint: Ints, choice: Ints) -> None:
        fixed = np.ones((1, len(joint))), self.normals @ self._values(joint, choice).T
        entries, zeros = np.vstack([*fixed, self._surpluses(self.rows, joint, choice)]), np.zeros(len(joint))
        self.solver.addCols(len(joint), zeros, zeros, zeros + np.inf, *_sparse(entries.T))


def _sparse(lines: Floats) -> tuple[int, Ints, Ints, Floats]:
    """As HiGHS takes new rows or columns."""
    line, place = np.nonzero(lines)
    return len(line), np.searchsorted(line, np.arange(len(lines))).astype(np.int32), place.astype(np.int32), lines[line, place]
