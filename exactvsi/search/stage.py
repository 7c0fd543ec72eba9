"""One layer's stage problem: the value of a joint action with chosen onward vertices, and of each deviation.

Its rows are numbered thus: 0 is the goal; 1 + 2k and 2 + 2k are the promise in slot k from below and from above;
then come the incentive rows, one for each deviator, action told and action played.
"""

from typing import NamedTuple

import numpy as np

from exactvsi.floats.compiling import Floats, Ints, inner
from exactvsi.floats.tables import Tables
from exactvsi.search.layers import FROM_ABOVE, FROM_BELOW, Layers
from exactvsi.search.store import Store, ints
from exactvsi.search.support import summit


class Demands(NamedTuple):
    """How closely a vertex must be met, in scaled units. It passes if its weighted shortfalls sum to at most 1."""

    goal: Floats  # by goal: the shortfall allowed, times the vertex's traffic
    promise: Floats  # by coordinate
    allowance: Floats  # by agent: by how much an incentive row may fail for free
    margin: Floats  # by agent, state: by how much obeying must win, for each unit of probability
    strictness: float  # how much dearer a failed incentive is than a failed promise
    padding: float  # each cut's offset is raised by one to two times this, to cover rounding
    jitter: Floats


class Stage(NamedTuple):
    """Scratch space. `layer` holds the number of the layer that it describes."""

    layer: Ints
    base: Floats  # by side (low, high), joint action, slot: the reward plus the box for what no child tracks
    threat: Floats  # by joint action, deviator: the deviator's reward plus punishment
    first_row: Ints  # by deviator, and one more
    row: Ints  # by row: deviator, action told, action played
    cost: Floats  # by row
    level: Floats  # by row: what the mixture achieves there, where 0 is just enough
    direction: Floats  # by joint action, slot
    constant: Floats  # by joint action
    child_direction: Floats
    system: Floats  # for a direction's shares of a vertex's facets
    hint: Ints  # by edge of the state: the vertex that was last chosen


def empty_stage(game: Tables, layers: Layers) -> Stage:
    joints, width = int(np.diff(game.first_joint).max()), layers.coordinate.shape[1]
    movers, rows = game.deviator.shape[1], 1 + 2 * width + int((game.choices.astype(np.int64) ** 2).sum(axis=1).max())
    return Stage(
        layer=ints(1),
        base=np.zeros((2, joints, width)),
        threat=np.zeros((joints, movers)),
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
def load(game: Tables, layers: Layers, store: Store, stage: Stage, layer: int) -> int:
    """Fill the scratch space for a layer. Returns the number of rows."""
    state, width = layers.state[layer], layers.width[layer]
    first = game.first_joint[state]
    stage.layer[0] = layer
    movers, rows = 0, 1 + 2 * layers.dimension[layer]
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
            stage.base[0, joint, slot] = game.reward[first + joint, layers.coordinate[layer, slot]]
            stage.base[1, joint, slot] = stage.base[0, joint, slot]
        for mover in range(movers):
            stage.threat[joint, mover] = game.reward[first + joint, game.deviator[state, mover]]
        for edge in range(game.first_edge[first + joint], game.first_edge[first + joint + 1]):
            target, weight, branch = game.edge_state[edge], game.edge_weight[edge], game.edge_branch[edge]
            child = layers.child[layer, branch]
            stage.hint[edge - game.first_edge[first]] = store.polytopes.best[child] if child >= 0 else -1
            for slot in range(width):
                if layers.child_slot[layer, branch, slot] < 0:
                    stage.base[0, joint, slot] += weight * game.low[target, layers.coordinate[layer, slot]]
                    stage.base[1, joint, slot] += weight * game.high[target, layers.coordinate[layer, slot]]
            for mover in range(movers):
                stage.threat[joint, mover] += weight * store.polytopes.floor[game.deviator[state, mover], target]
    return int(rows)


@inner
def set_costs(game: Tables, layers: Layers, demands: Demands, stage: Stage, rows: int, traffic: float) -> None:
    layer = stage.layer[0]
    # Were any row dearer, the padding could keep a cut from removing the vertex that it is made for.
    stage.cost[0] = min(max(traffic / demands.goal[layers.punished[layer]], 1.0), 0.15 / demands.padding)
    for slot in range(layers.dimension[layer]):
        cost = 1 / demands.promise[layers.coordinate[layer, slot]]
        stage.cost[1 + 2 * slot] = cost if layers.sides[layer, slot] & FROM_BELOW else 0.0
        stage.cost[2 + 2 * slot] = cost if layers.sides[layer, slot] & FROM_ABOVE else 0.0
    for row in range(stage.first_row[0], rows):
        agent = game.deviator[layers.state[layer], stage.row[row, 0]]
        stage.cost[row] = demands.strictness / demands.promise[agent] if stage.row[row, 1] != stage.row[row, 2] else 0.0


@inner
def move_value(
    game: Tables, layers: Layers, store: Store, stage: Stage, joint: int, onward: Ints, side: Floats, value: Floats
) -> None:
    """Write the move's value by slot. What no child tracks is at the end of the box that `side` favours."""
    layer = stage.layer[0]
    absolute = game.first_joint[layers.state[layer]] + joint
    for slot in range(layers.width[layer]):
        total = stage.base[1 if side[slot] >= 0 else 0, joint, slot]
        for edge in range(game.first_edge[absolute], game.first_edge[absolute + 1]):
            theirs = layers.child_slot[layer, game.edge_branch[edge], slot]
            if theirs >= 0:
                total += game.edge_weight[edge] * store.vertices.point[onward[edge - game.first_edge[absolute]], theirs]
        value[slot] = total


@inner
def add_levels(
    game: Tables,
    layers: Layers,
    demands: Demands,
    stage: Stage,
    target: Floats,
    joint: int,
    value: Floats,
    share: float,
) -> None:
    """Add `share` times a move's column to `stage.level`."""
    layer = stage.layer[0]
    state = layers.state[layer]
    for slot in range(layers.dimension[layer]):
        surplus = share * (value[slot] - target[slot])
        stage.level[0] += layers.goal[layer, slot] * surplus
        stage.level[1 + 2 * slot] += surplus
        stage.level[2 + 2 * slot] -= surplus
    mover = 0
    while game.deviator[state, mover] >= 0:
        agent, told = game.deviator[state, mover], game.told[game.first_joint[state] + joint, mover]
        choices, obeying = game.choices[state, mover], value[layers.mover_slot[layer, mover]]
        for played in range(choices):
            threat = stage.threat[joint + (played - told) * game.stride[state, mover], mover]
            row = stage.first_row[mover] + told * choices + played
            stage.level[row] += share * (obeying - threat - demands.margin[agent, state])
        mover += 1


@inner
def allowance(game: Tables, layers: Layers, demands: Demands, stage: Stage, row: int) -> float:
    if row < stage.first_row[0]:
        return 0.0
    return float(demands.allowance[game.deviator[layers.state[stage.layer[0]], stage.row[row, 0]]])


@inner
def add_multiplier(
    game: Tables, layers: Layers, demands: Demands, stage: Stage, mover: int, told: int, played: int, multiplier: float
) -> None:
    """Add an incentive row, times its multiplier, to each joint action's direction and constant."""
    layer = stage.layer[0]
    state = layers.state[layer]
    agent, first, step = game.deviator[state, mover], game.first_joint[state], game.stride[state, mover]
    joints, choices = game.first_joint[state + 1] - first, game.choices[state, mover]
    for joint in range(joints if demands.allowance[agent] else 0):
        stage.constant[joint] += multiplier * demands.allowance[agent]
    block = told * step
    while block < joints:
        for joint in range(block, block + step):
            stage.direction[joint, layers.mover_slot[layer, mover]] += multiplier
            threat = stage.threat[joint + (played - told) * step, mover] + demands.margin[agent, state]
            stage.constant[joint] -= multiplier * threat
        block += step * choices


@inner
def add_multipliers_of(game: Tables, layers: Layers, store: Store, demands: Demands, stage: Stage, cut: int) -> None:
    rows, first = store.multipliers.row, store.cuts.first_multiplier[cut]
    for k in range(first, first + store.cuts.multiplier_count[cut]):
        add_multiplier(game, layers, demands, stage, rows[k, 0], rows[k, 1], rows[k, 2], store.multipliers.value[k])


@inner
def set_direction(game: Tables, layers: Layers, stage: Stage, direction: Floats) -> int:
    """Give every joint action this direction and no multipliers. Returns the number of joint actions."""
    layer = stage.layer[0]
    joints = game.first_joint[layers.state[layer] + 1] - game.first_joint[layers.state[layer]]
    for joint in range(joints):
        stage.constant[joint] = 0.0
        for slot in range(layers.width[layer]):
            stage.direction[joint, slot] = direction[slot] if slot < layers.dimension[layer] else 0.0
    return int(joints)


@inner
def fixed_part(layers: Layers, stage: Stage, joint: int) -> float:
    """The part of a joint action's Lagrangian that does not depend on the onward vertices."""
    total = stage.constant[joint]
    for slot in range(layers.width[stage.layer[0]]):
        entry = stage.direction[joint, slot]
        total += entry * stage.base[1 if entry >= 0 else 0, joint, slot]
    return float(total)


@inner
def aim_at_child(layers: Layers, stage: Stage, joint: int, branch: int) -> int:
    """Write a joint action's direction in a child's slots. Returns the child's dimension."""
    layer = stage.layer[0]
    dimension = layers.dimension[layers.child[layer, branch]]
    for slot in range(dimension):
        stage.child_direction[slot] = 0.0
    for slot in range(layers.width[layer]):
        if layers.child_slot[layer, branch, slot] >= 0:
            stage.child_direction[layers.child_slot[layer, branch, slot]] = stage.direction[joint, slot]
    return int(dimension)


@inner
def price(game: Tables, layers: Layers, store: Store, stage: Stage) -> tuple[int, float]:
    """The joint action with the greatest Lagrangian, and that value. The best onward vertices are left in `hint`."""
    layer = stage.layer[0]
    first = game.first_joint[layers.state[layer]]
    best, top = 0, -np.inf
    for joint in range(game.first_joint[layers.state[layer] + 1] - first):
        total = fixed_part(layers, stage, joint)
        for edge in range(game.first_edge[first + joint], game.first_edge[first + joint + 1]):
            place = edge - game.first_edge[first]
            if stage.hint[place] >= 0:
                dimension = aim_at_child(layers, stage, joint, game.edge_branch[edge])
                vertex = summit(store, stage.system, stage.hint[place], stage.child_direction, dimension)
                stage.hint[place] = vertex
                for slot in range(dimension):
                    total += game.edge_weight[edge] * stage.child_direction[slot] * store.vertices.point[vertex, slot]
        if total > top:
            best, top = joint, total
    return best, top
