"""One meta-state's stage problem: the value of a joint action with chosen continuation vertices, and of each deviation.

Its rows are numbered thus: 0 is the goal; 1 + 2k and 2 + 2k are the promise in slot k from below and from above;
then come the incentive rows, one for each deviator, action told and action played.
"""

from typing import NamedTuple

import numpy as np

from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.search.kernels import inner
from exactvsi.search.meta_states import FROM_ABOVE, FROM_BELOW, MetaStates
from exactvsi.search.store import Store, ints
from exactvsi.search.support import support_vertex
from exactvsi.search.tables import Tables


class Precision(NamedTuple):
    """How closely a vertex must be met, in scaled units. It passes if its weighted shortfalls sum to at most 1."""

    goal: Floats  # by goal: the shortfall allowed, times the vertex's traffic
    promise: Floats  # by coordinate
    allowance: Floats  # by agent: by how much an incentive row may fail for free
    margin: Floats  # by agent, state: by how much obeying must win, for each unit of probability
    strictness: float  # how much dearer a failed incentive is than a failed promise
    padding: float  # each cut's offset is raised by one to two times this, to cover rounding
    jitter: Floats


class Stage(NamedTuple):
    """Scratch space. `meta` holds the number of the meta-state that it describes."""

    meta: Ints
    base: Floats  # by side (low, high), joint action, slot: the reward plus the box for what no child tracks
    deviating: Floats  # by joint action, deviator: the deviator's reward plus punishment
    first_row: Ints  # by deviator, and one more
    row: Ints  # by row: deviator, action told, action played
    cost: Floats  # by row
    level: Floats  # by row: what the mixture achieves there, where 0 is just enough
    direction: Floats  # by joint action, slot
    constant: Floats  # by joint action
    child_direction: Floats
    system: Floats  # for a direction's shares of a vertex's facets
    hint: Ints  # by edge of the state: the vertex that was last chosen


def empty_stage(game: Tables, metas: MetaStates) -> Stage:
    joints, width = int(np.diff(game.first_joint).max()), metas.coordinate.shape[1]
    movers, rows = game.deviator.shape[1], 1 + 2 * width + int((game.choices.astype(np.int64) ** 2).sum(axis=1).max())
    return Stage(
        meta=ints(1),
        base=np.zeros((2, joints, width)),
        deviating=np.zeros((joints, movers)),
        first_row=ints(movers + 1),
        row=ints(rows, 3),
        cost=np.zeros(rows),
        level=np.zeros(rows),
        direction=np.zeros((joints, width)),
        constant=np.zeros(joints),
        child_direction=np.zeros(width),
        system=np.zeros((width, width + 1)),
        hint=ints(int(np.diff(game.first_edge[game.first_joint]).max())),
    )


@inner
def load(game: Tables, metas: MetaStates, store: Store, stage: Stage, meta: int) -> int:
    """Fill the scratch space for a meta-state. Returns the number of rows."""
    state, width = metas.state[meta], metas.width[meta]
    first = game.first_joint[state]
    stage.meta[0] = meta
    movers, rows = 0, 1 + 2 * metas.dimension[meta]
    while game.deviator[state, movers] >= 0:
        stage.first_row[movers] = rows
        for told in range(game.choices[state, movers]):
            for played in range(game.choices[state, movers]):
                stage.row[rows, 0], stage.row[rows, 1], stage.row[rows, 2] = movers, told, played
                rows += 1
        movers += 1
    stage.first_row[movers] = rows
    for joint in range(game.first_joint[state + 1] - first):
        for slot in range(width):
            stage.base[0, joint, slot] = game.reward[first + joint, metas.coordinate[meta, slot]]
            stage.base[1, joint, slot] = stage.base[0, joint, slot]
        for mover in range(movers):
            stage.deviating[joint, mover] = game.reward[first + joint, game.deviator[state, mover]]
        for edge in range(game.first_edge[first + joint], game.first_edge[first + joint + 1]):
            target, weight, branch = game.edge_state[edge], game.edge_weight[edge], game.edge_branch[edge]
            child = metas.child[meta, branch]
            stage.hint[edge - game.first_edge[first]] = store.polytopes.best[child] if child >= 0 else -1
            for slot in range(width):
                if metas.child_slot[meta, branch, slot] < 0:
                    stage.base[0, joint, slot] += weight * game.low[target, metas.coordinate[meta, slot]]
                    stage.base[1, joint, slot] += weight * game.high[target, metas.coordinate[meta, slot]]
            for mover in range(movers):
                stage.deviating[joint, mover] += weight * store.polytopes.threat[game.deviator[state, mover], target]
    return int(rows)


@inner
def set_costs(game: Tables, metas: MetaStates, precision: Precision, stage: Stage, rows: int, traffic: float) -> None:
    meta = stage.meta[0]
    # Were any row dearer, the padding could keep a cut from removing the vertex that it is made for.
    stage.cost[0] = min(max(traffic / precision.goal[metas.punished[meta]], 1.0), 0.15 / precision.padding)
    for slot in range(metas.dimension[meta]):
        cost = 1 / precision.promise[metas.coordinate[meta, slot]]
        stage.cost[1 + 2 * slot] = cost if metas.promised[meta, slot] & FROM_BELOW else 0.0
        stage.cost[2 + 2 * slot] = cost if metas.promised[meta, slot] & FROM_ABOVE else 0.0
    for row in range(stage.first_row[0], rows):
        agent = game.deviator[metas.state[meta], stage.row[row, 0]]
        stage.cost[row] = (
            precision.strictness / precision.promise[agent] if stage.row[row, 1] != stage.row[row, 2] else 0.0
        )


@inner
def move_value(
    game: Tables,
    metas: MetaStates,
    store: Store,
    stage: Stage,
    joint: int,
    continuation: Ints,
    side: Floats,
    value: Floats,
) -> None:
    """Write the move's value by slot. What no child tracks is at the end of the box that `side` favours."""
    meta = stage.meta[0]
    absolute = game.first_joint[metas.state[meta]] + joint
    for slot in range(metas.width[meta]):
        total = stage.base[1 if side[slot] >= 0 else 0, joint, slot]
        for edge in range(game.first_edge[absolute], game.first_edge[absolute + 1]):
            theirs = metas.child_slot[meta, game.edge_branch[edge], slot]
            if theirs >= 0:
                total += (
                    game.edge_weight[edge]
                    * store.vertices.point[continuation[edge - game.first_edge[absolute]], theirs]
                )
        value[slot] = total


@inner
def add_levels(
    game: Tables,
    metas: MetaStates,
    precision: Precision,
    stage: Stage,
    target: Floats,
    joint: int,
    value: Floats,
    share: float,
) -> None:
    """Add `share` times a move's column to `stage.level`."""
    meta = stage.meta[0]
    state = metas.state[meta]
    for slot in range(metas.dimension[meta]):
        surplus = share * (value[slot] - target[slot])
        stage.level[0] += metas.goal[meta, slot] * surplus
        stage.level[1 + 2 * slot] += surplus
        stage.level[2 + 2 * slot] -= surplus
    mover = 0
    while game.deviator[state, mover] >= 0:
        agent, told = game.deviator[state, mover], game.told[game.first_joint[state] + joint, mover]
        choices, obeying = game.choices[state, mover], value[metas.mover_slot[meta, mover]]
        for played in range(choices):
            threat = stage.deviating[joint + (played - told) * game.stride[state, mover], mover]
            row = stage.first_row[mover] + told * choices + played
            stage.level[row] += share * (obeying - threat - precision.margin[agent, state])
        mover += 1


@inner
def allowance(game: Tables, metas: MetaStates, precision: Precision, stage: Stage, row: int) -> float:
    if row < stage.first_row[0]:
        return 0.0
    return float(precision.allowance[game.deviator[metas.state[stage.meta[0]], stage.row[row, 0]]])


@inner
def add_multiplier(
    game: Tables,
    metas: MetaStates,
    precision: Precision,
    stage: Stage,
    mover: int,
    told: int,
    played: int,
    multiplier: float,
) -> None:
    """Add an incentive row, times its multiplier, to each joint action's direction and constant."""
    meta = stage.meta[0]
    state = metas.state[meta]
    agent, first, step = game.deviator[state, mover], game.first_joint[state], game.stride[state, mover]
    joints, choices = game.first_joint[state + 1] - first, game.choices[state, mover]
    for joint in range(joints if precision.allowance[agent] else 0):
        stage.constant[joint] += multiplier * precision.allowance[agent]
    block = told * step
    while block < joints:
        for joint in range(block, block + step):
            stage.direction[joint, metas.mover_slot[meta, mover]] += multiplier
            threat = stage.deviating[joint + (played - told) * step, mover] + precision.margin[agent, state]
            stage.constant[joint] -= multiplier * threat
        block += step * choices


@inner
def add_multipliers_of(
    game: Tables, metas: MetaStates, store: Store, precision: Precision, stage: Stage, cut: int
) -> None:
    rows, first = store.multipliers.row, store.cuts.first_multiplier[cut]
    for k in range(first, first + store.cuts.multiplier_count[cut]):
        add_multiplier(game, metas, precision, stage, rows[k, 0], rows[k, 1], rows[k, 2], store.multipliers.value[k])


@inner
def set_direction(game: Tables, metas: MetaStates, stage: Stage, direction: Floats) -> int:
    """Give every joint action this direction and no multipliers. Returns the number of joint actions."""
    meta = stage.meta[0]
    joints = game.first_joint[metas.state[meta] + 1] - game.first_joint[metas.state[meta]]
    for joint in range(joints):
        stage.constant[joint] = 0.0
        for slot in range(metas.width[meta]):
            stage.direction[joint, slot] = direction[slot] if slot < metas.dimension[meta] else 0.0
    return int(joints)


@inner
def fixed_part(metas: MetaStates, stage: Stage, joint: int) -> float:
    """The part of a joint action's Lagrangian that does not depend on the continuation vertices."""
    total = stage.constant[joint]
    for slot in range(metas.width[stage.meta[0]]):
        entry = stage.direction[joint, slot]
        total += entry * stage.base[1 if entry >= 0 else 0, joint, slot]
    return float(total)


@inner
def aim_at_child(metas: MetaStates, stage: Stage, joint: int, branch: int) -> int:
    """Write a joint action's direction in a child's slots. Returns the child's dimension."""
    meta = stage.meta[0]
    dimension = metas.dimension[metas.child[meta, branch]]
    for slot in range(dimension):
        stage.child_direction[slot] = 0.0
    for slot in range(metas.width[meta]):
        if metas.child_slot[meta, branch, slot] >= 0:
            stage.child_direction[metas.child_slot[meta, branch, slot]] = stage.direction[joint, slot]
    return int(dimension)


@inner
def price(game: Tables, metas: MetaStates, store: Store, stage: Stage) -> tuple[int, float]:
    """The joint action with the greatest Lagrangian, and that value. Its continuation values are left in `hint`."""
    meta = stage.meta[0]
    first = game.first_joint[metas.state[meta]]
    best, top = 0, -np.inf
    for joint in range(game.first_joint[metas.state[meta] + 1] - first):
        total = fixed_part(metas, stage, joint)
        for edge in range(game.first_edge[first + joint], game.first_edge[first + joint + 1]):
            place = edge - game.first_edge[first]
            if stage.hint[place] >= 0:
                dimension = aim_at_child(metas, stage, joint, game.edge_branch[edge])
                vertex = support_vertex(store, stage.system, stage.hint[place], stage.child_direction, dimension)
                stage.hint[place] = vertex
                for slot in range(dimension):
                    total += game.edge_weight[edge] * stage.child_direction[slot] * store.vertices.point[vertex, slot]
        if total > top:
            best, top = joint, total
    return best, top
