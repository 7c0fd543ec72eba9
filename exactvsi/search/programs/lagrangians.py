"""One meta-state's stage problem: what a joint action is worth with chosen continuation values, and each deviation.

For a direction c and multipliers mu on the incentive constraints, the Lagrangian of a joint action a is

    d(a).r(a) + g E h(s', d(a)) - sum of mu D_i(a with b),    where d(a) = c + sum of mu e_i,

h is the support function of the next polytope, and D_i is the deviator's reward plus their threat point. The sums run
over the constraints of the information sets that a lies in.

Where deviations are hidden, D_i is the reward alone, and each observation y has a direction of its own:
P(y|a) d(a) less the sum of mu P(y | a with b) e_i. A coordinate with a smaller discount factor counts `slower`.
"""

from typing import NamedTuple

import numpy as np

from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.search.compiling.kernels import inner
from exactvsi.search.layout.meta_states import MetaStates
from exactvsi.search.layout.tables import Tables
from exactvsi.search.polytopes.store import Store, ints
from exactvsi.search.polytopes.support import height, known_nearby, support_vertex


class Precision(NamedTuple):
    """How closely a vertex must be met, in scaled units. It passes if its weighted shortfalls sum to at most 1."""

    goal: Floats  # by goal: the shortfall allowed, times the vertex's traffic
    promise: Floats  # by coordinate
    allowance: Floats  # by agent: by how much an incentive constraint may fail for free
    margin: Floats  # by agent, state: by how much obeying must win, for each unit of probability
    strictness: float  # how much dearer a failed incentive is than a failed promise
    padding: float  # each cut's offset is raised by one to two times this, to cover rounding
    jitter: Floats


class Workspace(NamedTuple):
    """Scratch space. `meta` holds the number of the meta-state that it describes."""

    meta: Ints
    base: Floats  # by end (low, high), joint action, slot: the reward plus the box for what no child tracks
    deviating: Floats  # by joint action, mover: the mover's reward plus their threat point
    direction: Floats  # by joint action, slot
    multiplier: Floats  # by information set of the state, action played; kept only where deviations are hidden
    turned: Floats  # by observation, slot: there, G d(a, y) over the discount, for the joint action last aimed at
    slower: Floats  # by slot
    constant: Floats  # by joint action
    value: Floats  # by slot: of the move that was last priced
    child_direction: Floats
    system: Floats  # for a direction's shares of a vertex's facets
    hint: Ints  # by edge of the state: the vertex that was last chosen
    last_direction: Floats  # by slot; most joint actions have the direction of the one before
    last_vertex: Ints  # by branch: the highest in that direction, or -1 if it is not known
    last_height: Floats  # by branch


class Problem(NamedTuple):
    """All that a kernel needs to pose a stage problem."""

    game: Tables
    metas: MetaStates
    store: Store
    precision: Precision
    workspace: Workspace


def empty_workspace(game: Tables, metas: MetaStates) -> Workspace:
    joints, width = int(np.diff(game.first_joint).max()), metas.coordinate.shape[1]
    return Workspace(
        meta=ints(1),
        base=np.zeros((2, joints, width)),
        deviating=np.zeros((joints, game.deviator.shape[1])),
        direction=np.zeros((joints, width)),
        multiplier=np.zeros(((np.diff(game.first_information) * game.hidden).max(), game.choices.max())),
        turned=np.zeros((np.diff(game.first_edge).max(), width)),
        slower=np.ones(width),
        constant=np.zeros(joints),
        value=np.zeros(width),
        child_direction=np.zeros(width),
        system=np.zeros((width, width + 1)),
        hint=ints(int(np.diff(game.first_edge[game.first_joint]).max())),
        last_direction=np.zeros(width),
        last_vertex=ints(metas.child.shape[1]),
        last_height=np.zeros(metas.child.shape[1]),
    )


@inner
def located(problem: Problem) -> tuple[int, int, int]:
    """The loaded meta-state, its state, and the number of that state's first joint action."""
    meta = problem.workspace.meta[0]
    state = problem.metas.state[meta]
    return int(meta), int(state), int(problem.game.first_joint[state])


@inner
def joint_count(problem: Problem) -> int:
    _, state, first = located(problem)
    return int(problem.game.first_joint[state + 1] - first)


@inner
def load(problem: Problem, meta: int) -> None:
    """Fill the scratch space for a meta-state."""
    game, metas, polytopes, workspace = problem.game, problem.metas, problem.store.polytopes, problem.workspace
    workspace.meta[0], state, width = meta, metas.state[meta], metas.width[meta]
    first, movers, workspace.last_direction[0] = game.first_joint[state], game.movers[state], np.inf
    for slot in range(width):
        workspace.slower[slot] = game.slower[metas.coordinate[meta, slot]]
    for joint in range(joint_count(problem)):
        for slot in range(width):
            workspace.base[0, joint, slot] = game.reward[first + joint, metas.coordinate[meta, slot]]
            workspace.base[1, joint, slot] = workspace.base[0, joint, slot]
        for mover in range(movers):
            workspace.deviating[joint, mover] = game.reward[first + joint, game.deviator[state, mover]]
        for edge in range(game.first_edge[first + joint], game.first_edge[first + joint + 1]):
            target, weight, branch = game.edge_state[edge], game.edge_weight[edge], game.edge_branch[edge]
            child = metas.child[meta, branch]
            workspace.hint[edge - game.first_edge[first]] = polytopes.best[child] if child >= 0 else -1
            for slot in range(width):
                if metas.child_slot[meta, branch, slot] < 0:
                    own, coordinate = weight * workspace.slower[slot], metas.coordinate[meta, slot]
                    workspace.base[0, joint, slot] += own * game.low[target, coordinate]
                    workspace.base[1, joint, slot] += own * game.high[target, coordinate]
            for mover in range(0 if game.hidden[state] and child >= 0 else movers):
                agent = game.deviator[state, mover]
                workspace.deviating[joint, mover] += weight * game.slower[agent] * polytopes.threat[agent, target]


@inner
def move_value(problem: Problem, joint: int, continuation: Ints, favoured: Floats, value: Floats) -> None:
    """Write the move's value by slot. What no child tracks is at the end of the box that is `favoured`."""
    for slot in range(problem.metas.width[problem.workspace.meta[0]]):
        base = problem.workspace.base[1 if favoured[slot] >= 0 else 0, joint, slot]
        value[slot] = _plus_promised(problem, base, joint, continuation, slot)


@inner
def _plus_promised(problem: Problem, total: float, joint: int, continuation: Ints, slot: int) -> float:
    game, metas, points = problem.game, problem.metas, problem.store.vertices.point
    meta, _, first = located(problem)
    start, slower = game.first_edge[first + joint], problem.workspace.slower[slot]
    for edge in range(start, game.first_edge[first + joint + 1]):
        theirs = metas.child_slot[meta, game.edge_branch[edge], slot]
        if theirs >= 0:
            total += slower * game.edge_weight[edge] * points[continuation[edge - start], theirs]
    return float(total)


@inner
def _deviation(problem: Problem, joint: int, mover: int, played: int) -> int:
    _, state, first = located(problem)
    return int(joint + (played - problem.game.action[first + joint, mover]) * problem.game.stride[state, mover])


@inner
def temptation(problem: Problem, joint: int, mover: int, played: int) -> float:
    """What obeying at this joint action must be worth to the mover, if they are not to play `played` instead.

    It leaves out what a hidden deviation gets from the continuation values.
    """
    state, other = located(problem)[1], _deviation(problem, joint, mover, played)
    margin = problem.precision.margin[problem.game.deviator[state, mover], state]
    return float(problem.workspace.deviating[other, mover] + margin)


@inner
def temptation_at(problem: Problem, joint: int, continuation: Ints, mover: int, played: int) -> float:
    """The whole of it, for one move."""
    (meta, state, _), total = located(problem), temptation(problem, joint, mover, played)
    if not problem.game.hidden[state]:
        return total
    other = _deviation(problem, joint, mover, played)
    return _plus_promised(problem, total, other, continuation, problem.metas.mover_slot[meta, mover])


@inner
def set_direction(problem: Problem, direction: Floats) -> int:
    """Give every joint action this direction and no multipliers. Returns the number of joint actions."""
    metas, workspace = problem.metas, problem.workspace
    meta, joints = workspace.meta[0], joint_count(problem)
    for joint in range(joints):
        workspace.constant[joint] = 0.0
        for slot in range(metas.width[meta]):
            workspace.direction[joint, slot] = direction[slot] if slot < metas.dimension[meta] else 0.0
    for information in range(len(workspace.multiplier) if problem.game.hidden[metas.state[meta]] else 0):
        for played in range(workspace.multiplier.shape[1]):
            workspace.multiplier[information, played] = 0.0
    return joints


@inner
def add_multiplier(problem: Problem, information: int, played: int, multiplier: float) -> None:
    """Add an incentive constraint, times its multiplier, to each joint action's direction and constant."""
    game, workspace, mover = problem.game, problem.workspace, problem.game.informed[information]
    meta, state, first = located(problem)
    allowance, slot = problem.precision.allowance[game.deviator[state, mover]], problem.metas.mover_slot[meta, mover]
    for joint in range(joint_count(problem) if allowance else 0):
        workspace.constant[joint] += multiplier * allowance
    for k in range(game.first_member[information], game.first_member[information + 1]):
        joint = game.member[k] - first
        workspace.direction[joint, slot] += multiplier
        workspace.constant[joint] -= multiplier * temptation(problem, joint, mover, played)
    if game.hidden[state]:
        workspace.multiplier[information - game.first_information[state], played] += multiplier


@inner
def add_multipliers_of(problem: Problem, cut: int) -> None:
    multipliers, first = problem.store.multipliers, problem.store.cuts.first_multiplier[cut]
    for k in range(first, first + problem.store.cuts.multiplier_count[cut]):
        add_multiplier(problem, multipliers.information[k], multipliers.played[k], multipliers.value[k])


@inner
def fixed_part(problem: Problem, joint: int) -> float:
    """The part of a joint action's Lagrangian that does not depend on the continuation values."""
    workspace = problem.workspace
    total = workspace.constant[joint]
    for slot in range(problem.metas.width[workspace.meta[0]]):
        entry = workspace.direction[joint, slot]
        total += entry * workspace.base[1 if entry >= 0 else 0, joint, slot]
    return float(total)


@inner
def aim(problem: Problem, joint: int) -> None:
    """Where deviations are hidden, work out the joint action's direction for each observation."""
    game, workspace, (meta, state, first) = problem.game, problem.workspace, located(problem)
    start, scale = game.first_edge[first + joint], 1 / max(game.discount, 1e-300)
    count = game.first_edge[first + joint + 1] - start if game.hidden[state] else 0
    for slot in range(problem.metas.width[meta] if count else 0):
        entry = workspace.direction[joint, slot] * workspace.slower[slot] * scale
        for seen in range(count):
            workspace.turned[seen, slot] = entry * game.edge_weight[start + seen]
    for mover in range(game.movers[state] if count else 0):
        slot, own = problem.metas.mover_slot[meta, mover], game.information[first + joint, mover]
        for played in range(game.choices[state, mover]):
            entry = workspace.multiplier[own - game.first_information[state], played] * workspace.slower[slot] * scale
            other = game.first_edge[first + _deviation(problem, joint, mover, played)]
            for seen in range(count if entry else 0):
                workspace.turned[seen, slot] -= entry * game.edge_weight[other + seen]


@inner
def aim_at_child(problem: Problem, joint: int, edge: int) -> int:
    """Write the direction along an edge of the joint action last aimed at, in the child's slots. Returns their number.

    Its support counts by the edge's weight; or, where deviations are hidden, by the discount alone.
    """
    game, metas, workspace = problem.game, problem.metas, problem.workspace
    (meta, state, first), branch = located(problem), game.edge_branch[edge]
    dimension, seen = metas.dimension[metas.child[meta, branch]], edge - game.first_edge[first + joint]
    for slot in range(dimension):
        workspace.child_direction[slot] = 0.0
    for slot in range(metas.width[meta]):
        theirs = metas.child_slot[meta, branch, slot]
        if theirs >= 0:
            plain = workspace.direction[joint, slot] * workspace.slower[slot]
            workspace.child_direction[theirs] = workspace.turned[seen, slot] if game.hidden[state] else plain
    return int(dimension)


@inner
def _hidden_support(problem: Problem, joint: int) -> float:
    game, store, workspace, (meta, _, first) = problem.game, problem.store, problem.workspace, located(problem)
    total, direction = 0.0, workspace.child_direction
    aim(problem, joint)
    for edge in range(game.first_edge[first + joint], game.first_edge[first + joint + 1]):
        place, child = edge - game.first_edge[first], problem.metas.child[meta, game.edge_branch[edge]]
        dimension, is_zero = aim_at_child(problem, joint, edge) if child >= 0 else 0, True
        for slot in range(dimension):
            is_zero &= direction[slot] == 0
        if not is_zero:
            workspace.hint[place] = support_vertex(store, workspace.system, workspace.hint[place], direction, dimension)
            total += height(store, workspace.hint[place], direction, dimension)
        elif child >= 0:  # any vertex will do, so it need not add a node
            workspace.hint[place] = store.polytopes.best[child]
    return game.discount * total


@inner
def lagrangian(problem: Problem, joint: int) -> float:
    """The continuation values that attain it are left in `hint`."""
    game, store, workspace, (_, state, first) = problem.game, problem.store, problem.workspace, located(problem)
    total, turned = fixed_part(problem, joint), False
    if game.hidden[state]:
        return total + _hidden_support(problem, joint)
    for slot in range(problem.metas.width[workspace.meta[0]]):
        turned |= workspace.direction[joint, slot] != workspace.last_direction[slot]
        workspace.last_direction[slot] = workspace.direction[joint, slot]
    for branch in range(len(workspace.last_vertex) if turned else 0):
        workspace.last_vertex[branch] = -1
    for edge in range(game.first_edge[first + joint], game.first_edge[first + joint + 1]):
        place, branch = edge - game.first_edge[first], game.edge_branch[edge]
        if workspace.hint[place] >= 0:
            if workspace.last_vertex[branch] < 0:
                direction, dimension = workspace.child_direction, aim_at_child(problem, joint, edge)
                vertex = support_vertex(store, workspace.system, workspace.hint[place], direction, dimension)
                workspace.last_vertex[branch], workspace.last_height[branch] = (
                    vertex,
                    height(store, vertex, direction, dimension),
                )
            workspace.hint[place] = workspace.last_vertex[branch]
            total += game.edge_weight[edge] * workspace.last_height[branch]
    return total


@inner
def choose_continuation(problem: Problem, joint: int, loss: float, continuation: Ints) -> None:
    """The vertices that were last priced for a joint action, giving up at most `loss` to lead to known nodes."""
    game, workspace, (_, state, first) = problem.game, problem.workspace, located(problem)
    aim(problem, joint)
    for edge in range(len(continuation)):
        continuation[edge] = -1  # or spare places would keep vertices of a search that shares the scratch space
    for edge in range(game.first_edge[first + joint], game.first_edge[first + joint + 1]):
        vertex = workspace.hint[edge - game.first_edge[first]]
        if vertex >= 0:
            direction, dimension, best = workspace.child_direction, aim_at_child(problem, joint, edge), vertex
            vertex = known_nearby(problem.store, best, direction, dimension, loss)
            if game.hidden[state]:  # there, the edges' losses add up in full
                loss -= height(problem.store, best, direction, dimension) - height(
                    problem.store, vertex, direction, dimension
                )
        continuation[edge - game.first_edge[first + joint]] = vertex
