"""The stage game at one node of a candidate, where play can go on only at the candidate's other nodes."""

from typing import NamedTuple

import numpy as np

from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.search.candidates.candidate import Candidate
from exactvsi.search.polytopes.store import runs


class Moves(NamedTuple):
    joint: Ints  # numbered within the state
    following: Ints  # by move, branch: a node, or -1 where the game ends

    def at(self, chosen: np.ndarray) -> "Moves":
        return Moves(self.joint[chosen], self.following[chosen])


class Entries(NamedTuple):
    """Of a sparse matrix."""

    row: np.ndarray
    column: np.ndarray
    value: Floats


class NodeStage:
    """Values are by the slots of the node's meta-state. A row is an information set with an action played."""

    def __init__(self, candidate: Candidate, node: int, margin: float) -> None:
        game, metas, meta = candidate.scaled.tables, candidate.metas, candidate.meta[node]
        self.game, self.margin, self.state = game, margin, int(metas.state[meta])
        self.own, movers = slice(*game.first_joint[self.state : self.state + 2]), game.movers[self.state]
        self.successors = list(candidate.scaled.game.stages[self.state].successors)
        coordinates, branches = metas.coordinate[meta, : metas.width[meta]], len(self.successors)
        self.reward, self.mover_slot = game.reward[self.own, coordinates], metas.mover_slot[meta, :movers]
        self.information, self.action = game.information[self.own, :movers], game.action[self.own, :movers]
        self.child_slot = metas.child_slot[meta, :branches, : len(coordinates)]
        self.box = game.low[self.successors][:, coordinates]

        bounds = game.first_edge[self.own.start : self.own.stop + 1]
        edges, owner = np.arange(bounds[0], bounds[-1]), np.repeat(np.arange(len(self.reward)), np.diff(bounds))
        self.place = np.full((len(self.reward), branches), -1)  # by joint action, branch: among its edges
        self.place[owner, game.edge_branch[edges]] = edges - bounds[owner]
        self.weight = np.zeros(self.place.shape)
        self.weight[owner, game.edge_branch[edges]] = game.edge_weight[edges]

        children = metas.child[meta, :branches]
        self.nodes = [np.flatnonzero(np.append(-1, candidate.meta) == child) - 1 for child in children]
        # The candidate may have no node for a next state that it never goes to.
        self.playable = np.asarray((self.place[:, [not len(nodes) for nodes in self.nodes]] < 0).all(axis=1))

    def promise(self, points: Floats, threat: Floats) -> None:
        """Take these as the nodes' values, and as the threat points by agent and state."""
        self.points, agents = points, self.game.deviator[self.state, : len(self.mover_slot)]
        self.deviating = self.game.reward[self.own, agents] + self.weight @ threat[agents][:, self.successors].T

    def expected(self, by_node: Floats, moves: Moves, untracked: Floats) -> Floats:
        """By move, branch and slot, the discounted share of a figure that the next nodes hold in their own slots."""
        figures = np.where(self.child_slot >= 0, by_node[moves.following[..., None], self.child_slot], untracked)
        return np.asarray(self.weight[moves.joint, :, None] * figures)

    def values(self, moves: Moves) -> Floats:
        return np.asarray(self.reward[moves.joint] + self.expected(self.points, moves, self.box).sum(axis=1))

    def best_moves(self, direction: Floats) -> Moves:
        """For each joint action, in its own direction."""
        following = np.full(self.place.shape, -1, np.int32)
        for branch, (nodes, slots) in enumerate(zip(self.nodes, self.child_slot)):
            if len(nodes):
                following[:, branch] = nodes[(direction @ (self.points[nodes][:, slots] * (slots >= 0)).T).argmax(1)]
        return Moves(np.arange(len(following), dtype=np.int32), following)

    def slots(self, rows: Ints) -> Ints:
        return self.mover_slot[self.game.informed[rows[:, 0]]]

    def temptations(self, rows: Ints, joint: Ints) -> Entries:
        """For each row and each of these joint actions in its information set, what obeying must be worth."""
        sets = self.information[joint].ravel()
        order = np.argsort(sets, kind="stable")
        first, end = (np.searchsorted(sets[order], rows[:, 0], side).astype(np.int32) for side in ("left", "right"))
        row, place = np.repeat(np.arange(len(rows)), end - first), order[runs(first, end - first)]
        column, mover = np.divmod(place, self.information.shape[1])
        shift = (rows[row, 1] - self.action[joint[column], mover]) * self.game.stride[self.state, mover]
        return Entries(row, column, self.deviating[joint[column] + shift, mover] + self.margin)

    def surpluses(self, rows: Ints, moves: Moves) -> Entries:
        """For each row and each move in its information set."""
        row, move, tempting = self.temptations(rows, moves.joint)
        return Entries(row, move, self.values(moves)[move, self.slots(rows)[row]] - tempting)

    def rows_below(self, surplus: float, moves: Moves, chance: Floats) -> list[tuple[int, int]]:
        """Those in which the lottery has less surplus than this, given the recommendation."""
        found, joint, values = [], moves.joint, self.values(moves) - self.margin - surplus
        for mover, slot in enumerate(self.mover_slot):
            shifts = np.arange(self.game.choices[self.state, mover]) - self.action[joint, mover, None]
            tempting = self.deviating[joint[:, None] + shifts * self.game.stride[self.state, mover], mover]
            sets = np.unique(self.information[joint, mover])
            totals = (sets[:, None] == self.information[joint, mover]) * chance @ (values[:, [slot]] - tempting)
            found += [(int(sets[k]), played) for k, played in np.argwhere(totals < 0).tolist()]
        return [row for row in found if row[1] != self.game.obedient[row[0]]]

    def read(self, joint: Ints, continuation: Ints) -> Moves:
        """From the form of a flat policy."""
        place = self.place[joint - self.own.start]
        return Moves(joint - self.own.start, np.where(place >= 0, np.take_along_axis(continuation, place, 1), -1))

    def written(self, moves: Moves, edges: int) -> tuple[Ints, Ints]:
        """In the form of a flat policy."""
        continuation = np.full((len(moves.joint), edges + 1), -1, np.int32)  # the last takes the branches not taken
        np.put_along_axis(continuation, self.place[moves.joint], moves.following, 1)
        return (moves.joint + self.own.start).astype(np.int32), continuation[:, :-1]
