"""One sweep: follow the moves from the roots, and cut off each vertex reached that Phi cannot come close to."""

from typing import NamedTuple

from exactvsi.floats.compiling import Kernel, inner
from exactvsi.floats.tables import Tables
from exactvsi.search.findings import Findings, keep_moves, note, write_cut
from exactvsi.search.layers import Layers
from exactvsi.search.polytopes import slice_off
from exactvsi.search.simplex import Basis, solve_stage
from exactvsi.search.stage import Demands, Stage, add_levels, allowance, load, move_value, set_costs
from exactvsi.search.store import (
    ALIVE,
    CURSOR,
    CUTS,
    LAYER,
    MOVES,
    MULTIPLIERS,
    PROGRAMS,
    QUEUED,
    SWEEP,
    VERTICES,
    Store,
)
from exactvsi.search.support import climb

FAR = 0.9  # a vertex with a greater shortfall is cut off
STALE = 1.2  # moves with a greater shortfall are replaced
UNCHANGED = -1.0  # in place of a shortfall, where the vertex keeps its moves


class Turn(NamedTuple):
    """The places in the queue that one call deals with, and what it does there."""

    first: int
    end: int
    step: int
    examines: bool
    applies: bool


@Kernel
def advance(
    game: Tables,
    layers: Layers,
    store: Store,
    demands: Demands,
    stage: Stage,
    basis: Basis,
    found: Findings,
    turn: Turn,
) -> bool:
    """Go on with the sweep, until the turn ends or the store needs more room. False if a set empties.

    Examining changes no polytope, so several calls can do it at once. The findings are then applied in order.
    """
    vertices, used = store.vertices, store.used
    for done in range(turn.end - turn.first):
        place = turn.first + done * turn.step  # a range with a step could raise
        if place >= min(turn.end, used[QUEUED]):
            break
        vertex, slot = vertices.queue[place], place % len(found.shortfall)
        layer = vertices.layer[vertex]
        if turn.applies:
            if not has_room(layers, store, basis, layer):
                break
            used[CURSOR], used[LAYER] = place + 1, layer
        if vertices.killer[vertex] != ALIVE:
            continue
        if turn.examines:
            vertices.traffic[vertex] = max(vertices.traffic[vertex], vertices.inflow[vertex])
            rows = load(game, layers, store, stage, layer)
            set_costs(game, layers, demands, stage, rows, vertices.traffic[vertex])
            found.shortfall[slot] = UNCHANGED
            if not _still_good(game, layers, store, demands, stage, basis, rows, vertex):
                bound, top = solve_stage(game, layers, store, demands, stage, basis, rows, vertex)
                note(found, slot, stage, basis, bound, top)
        if turn.applies:
            if found.shortfall[slot] != UNCHANGED:
                used[PROGRAMS] += 1
                keep_moves(found, slot, store, vertex)
            # The successors of a vertex that fails will serve those that replace it, so they are refined too.
            _visit_successors(game, layers, store, vertex)
            if found.shortfall[slot] > FAR and not (
                write_cut(found, slot, store, demands, layer, layers.dimension[layer])
                and apply_cut(layers, store, vertex)
            ):
                return False
    return True


@inner
def has_room(layers: Layers, store: Store, basis: Basis, layer: int) -> bool:
    used, rows = store.used, len(basis.rows)
    return bool(
        used[VERTICES] + store.polytopes.size[layer] * layers.dimension[layer] <= len(store.vertices.layer)
        and used[CUTS] < len(store.cuts.layer)
        and used[MULTIPLIERS] + rows <= len(store.multipliers.value)
        and used[MOVES] + rows <= len(store.moves.chance)
    )


@inner
def _still_good(
    game: Tables, layers: Layers, store: Store, demands: Demands, stage: Stage, basis: Basis, rows: int, vertex: int
) -> bool:
    """Whether the vertex has moves that lead to living vertices and meet today's demands and punishments."""
    vertices, moves, layer = store.vertices, store.moves, stage.layer[0]
    for row in range(rows):
        stage.level[row] = 0.0
    for move in range(vertices.first_move[vertex], vertices.first_move[vertex] + vertices.move_count[vertex]):
        joint, absolute = moves.joint[move], game.first_joint[layers.state[layer]] + moves.joint[move]
        for edge in range(game.first_edge[absolute + 1] - game.first_edge[absolute]):
            if moves.onward[move, edge] >= 0 and vertices.killer[moves.onward[move, edge]] != ALIVE:
                return False
        move_value(game, layers, store, stage, joint, moves.onward[move], layers.goal[layer], basis.value[0])
        add_levels(game, layers, demands, stage, vertices.point[vertex], joint, basis.value[0], moves.chance[move])
    shortfall = 0.0
    for row in range(rows):
        if stage.level[row] < 0:
            shortfall += stage.cost[row] * max(-stage.level[row] - allowance(game, layers, demands, stage, row), 0.0)
    return bool(vertices.move_count[vertex] > 0 and shortfall <= STALE)


@inner
def _visit(store: Store, vertex: int, inflow: float) -> None:
    vertices, used = store.vertices, store.used
    if vertices.seen[vertex] != used[SWEEP]:
        vertices.seen[vertex], vertices.inflow[vertex] = used[SWEEP], 0.0
        vertices.queue[used[QUEUED]] = vertex
        used[QUEUED] += 1
    vertices.inflow[vertex] += inflow


@inner
def _visit_successors(game: Tables, layers: Layers, store: Store, vertex: int) -> None:
    vertices, moves, polytopes = store.vertices, store.moves, store.polytopes
    layer = vertices.layer[vertex]
    state = layers.state[layer]
    for move in range(vertices.first_move[vertex], vertices.first_move[vertex] + vertices.move_count[vertex]):
        first = game.first_edge[game.first_joint[state] + moves.joint[move]]
        for edge in range(first, game.first_edge[game.first_joint[state] + moves.joint[move] + 1]):
            if moves.onward[move, edge - first] >= 0:
                flow = vertices.traffic[vertex] * moves.chance[move] * game.edge_weight[edge]
                _visit(store, moves.onward[move, edge - first], flow)
    if polytopes.seen[layer] < store.used[SWEEP]:
        polytopes.seen[layer] = store.used[SWEEP]
        for edge in range(game.first_edge[game.first_joint[state]], game.first_edge[game.first_joint[state + 1]]):
            for agent in game.deviator[state]:
                punisher = layers.punisher[agent, game.edge_state[edge]] if agent >= 0 else -1
                if punisher >= 0 and vertices.seen[polytopes.best[punisher]] != store.used[SWEEP]:
                    _visit(store, polytopes.best[punisher], 1.0)


@inner
def apply_cut(layers: Layers, store: Store, vertex: int) -> bool:
    layer, polytopes = store.vertices.layer[vertex], store.polytopes
    if not slice_off(store, vertex, layers.dimension[layer]):
        return False
    polytopes.best[layer] = climb(store, polytopes.best[layer], layers.goal[layer], layers.dimension[layer])[0]
    agent, state = layers.punished[layer], layers.state[layer]
    if agent > 0 and layers.punisher[agent, state] == layer:
        polytopes.floor[agent, state] = max(
            polytopes.floor[agent, state], store.vertices.point[polytopes.best[layer], 0]
        )
    return True
