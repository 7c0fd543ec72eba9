"""From a candidate with some slack to one in which obeying wins everywhere, without making the search any finer.

The nodes stay, and each one's values move along a ray until together they generate themselves with a margin to spare.
The linear programs' duals say how the nodes depend on each other, so the steps are those of Newton's method.
"""

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats
from exactvsi.search.candidates.candidate import Candidate
from exactvsi.search.candidates.node_program import NodeProgram
from exactvsi.search.driver import Search


def mixes_many_moves(candidate: Candidate) -> bool:
    return bool(np.diff(candidate.flat.first_move).mean() > tuning.FEW_MOVES)


def repaired(search: Search, candidate: Candidate, margin: float) -> Candidate | None:
    """None if the nodes are too many, cannot bear the margin, or do not settle."""
    if len(candidate.meta) > tuning.MOST_REPAIRED_NODES:
        return None
    metas, game, punish = candidate.metas, candidate.scaled.tables, candidate.flat.punish[0]
    candidate = candidate.revised(candidate.flat, candidate.roots, np.full_like(candidate.accuracy, margin / 1000))
    free = np.flatnonzero(metas.reversion[candidate.meta] < 0).tolist()
    programs = [NodeProgram(candidate, node, margin) for node in free]
    points, ray = _values(candidate), _outwards(search, candidate)
    holds_down = (punish >= 0) & (metas.punished[candidate.meta[punish]] == np.arange(len(punish))[:, None])
    against, deadline, impatience = metas.goal[candidate.meta] < 0, search.run.deadline, candidate.scaled.impatience
    spare = margin * impatience / 4  # a node that falls short by so much leaves most of the margin intact
    threat = np.zeros(holds_down.shape)

    for _ in range(tuning.REPAIR_ROUNDS):
        threat[:] = np.where(holds_down, points[punish, 0], game.high.T)
        steps, gains = np.zeros(len(free)), np.zeros((len(free), len(points)))
        for k, program in enumerate(programs):
            solved = program.solve(points, ray, threat, deadline)
            if solved is None and against[program.node].any():
                ray[program.node, against[program.node]] *= -1  # the node lies on the other side of its set
                solved = program.solve(points, ray, threat, deadline)
            if solved is None:
                return None
            steps[k], gains[k] = solved
        if steps.min() >= -spare:
            return _with_new_moves(candidate, programs)
        points[free] += _newton_steps(gains[:, free], steps - spare, impatience)[:, None] * ray[free]
    return None


def _newton_steps(gains: Floats, steps: Floats, impatience: float) -> Floats:
    """They are damped where the nodes amplify each other's steps, since they would then go the wrong way."""
    damping = max(abs(np.linalg.eigvals(gains)).max() / (1 - impatience / 4), 1.0)
    return np.asarray(np.linalg.solve(np.eye(len(gains)) - gains / damping, steps))


def _values(candidate: Candidate) -> Floats:
    """By node and slot."""
    coordinate = candidate.metas.coordinate[candidate.meta]
    points = np.zeros(coordinate.shape)
    for k in set(coordinate.ravel().tolist()) - {-1}:
        nodes, slots = np.nonzero(coordinate == k)
        points[nodes, slots] = candidate.assessed(k)[1].values[nodes]
    return points


def _outwards(search: Search, candidate: Candidate) -> Floats:
    """By node and slot, 1 or -1. More than was promised does no harm, except where the goal is against it."""
    store, goal = search.engine.store, candidate.metas.goal[candidate.meta]
    facets, normal = store.vertices.facet[search.engine.reached], np.zeros(goal.shape)
    is_cut = (facets >= 0) & (np.arange(facets.shape[1]) < candidate.metas.dimension[candidate.meta, None])
    normal[:, : facets.shape[1]] = (store.cuts.direction[np.maximum(facets, 0)] * is_cut[..., None]).sum(axis=1)
    return np.where((goal < 0) & (normal <= 0), -1.0, 1.0)


def _with_new_moves(candidate: Candidate, programs: list[NodeProgram]) -> Candidate:
    flat = candidate.flat
    parts = list(zip(*(np.split(own, flat.first_move[1:-1]) for own in (flat.chance, flat.joint, flat.continuation))))
    for program in programs:
        parts[program.node] = program.lottery(flat.continuation.shape[1])
    chance, joint, continuation = map(np.concatenate, zip(*parts))
    first_move = np.cumsum([0, *(len(own) for own, _, _ in parts)], dtype=np.int32)
    flat = flat._replace(first_move=first_move, chance=chance, joint=joint.astype(np.int32), continuation=continuation)
    return candidate.revised(flat, candidate.roots, candidate.accuracy)
