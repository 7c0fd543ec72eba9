"""One sweep: follow the moves from the roots, and cut off each vertex reached that Phi cannot come close to."""

from exactvsi.floats.compiling import inner, kernel
from exactvsi.floats.tables import Tables
from exactvsi.search.layers import Layers
from exactvsi.search.polytopes import climb, slice_off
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

FINISHED, PAUSED, EMPTIED = range(3)
FAR = 0.9  # a vertex with a greater shortfall is cut off
STALE = 1.2  # moves with a greater shortfall are replaced
LEAST_CHANCE = 1e-10


@kernel
def advance(
    game: Tables, layers: Layers, store: Store, demands: Demands, stage: Stage, basis: Basis, budget: int
) -> int:
    """Go on with the sweep. It pauses when the budget of LPs is spent or the store needs more room."""
    vertices, used = store.vertices, store.used
    stop = used[PROGRAMS] + budget
    while used[CURSOR] < used[QUEUED]:
        vertex = vertices.queue[used[CURSOR]]
        layer = vertices.layer[vertex]
        if used[PROGRAMS] >= stop or not has_room(layers, store, basis, layer):
            return PAUSED
        used[CURSOR], used[LAYER] = used[CURSOR] + 1, layer
        if vertices.killer[vertex] != ALIVE:
            continue
        vertices.traffic[vertex] = max(vertices.traffic[vertex], vertices.inflow[vertex])
        rows = load(game, layers, store, stage, layer)
        set_costs(game, layers, demands, stage, rows, vertices.traffic[vertex])
        bound = top = 0.0
        if not _still_good(game, layers, store, demands, stage, basis, rows, vertex):
            used[PROGRAMS] += 1
            bound, top = solve_stage(game, layers, store, demands, stage, basis, rows, vertices.point[vertex])
            _keep_moves(store, basis, vertex)
        # The successors of a vertex that fails will serve those that replace it, so they are refined too.
        _visit_successors(game, layers, store, vertex)
        if bound > FAR and not (
            _write_cut(store, demands, stage, basis, layers.dimension[layer], top) and apply_cut(layers, store, vertex)
        ):
            return EMPTIED
    return FINISHED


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
def _keep_moves(store: Store, basis: Basis, vertex: int) -> None:
    first = move = store.used[MOVES]
    total = 0.0
    for place in range(basis.size[0]):
        if basis.joint[place] >= 0 and basis.amount[place] > LEAST_CHANCE:
            store.moves.chance[move], store.moves.joint[move] = basis.amount[place], basis.joint[place]
            for edge in range(basis.onward.shape[1]):
                store.moves.onward[move, edge] = basis.onward[place, edge]
            total += basis.amount[place]
            move += 1
    for kept in range(first, move):
        store.moves.chance[kept] /= total
    store.vertices.first_move[vertex], store.vertices.move_count[vertex] = first, move - first
    store.used[MOVES] = move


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
def _write_cut(store: Store, demands: Demands, stage: Stage, basis: Basis, dimension: int, top: float) -> bool:
    """Write the duals, scaled to a direction of length 1, just past the used cuts. False if they have no direction."""
    cuts, used, cut = store.cuts, store.used, store.used[CUTS]
    length = 0.0
    for slot in range(dimension):
        length += abs(basis.direction[slot])
    if length == 0:
        return False
    for slot in range(dimension):
        cuts.direction[cut, slot] = basis.direction[slot] / length
    cuts.offset[cut] = top / length + demands.padding * (1 + demands.jitter[cut % len(demands.jitter)])
    cuts.layer[cut], cuts.rank[cut], cuts.weight[cut], cuts.renewal[cut] = stage.layer[0], cut, 1.0, cut
    cuts.first_multiplier[cut] = used[MULTIPLIERS]
    for place in range(1, basis.size[0]):
        if basis.rows[place] >= stage.first_row[0] and basis.dual[place] > 0:
            for part in range(3):
                store.multipliers.row[used[MULTIPLIERS], part] = stage.row[basis.rows[place], part]
            store.multipliers.value[used[MULTIPLIERS]] = basis.dual[place] / length
            used[MULTIPLIERS] += 1
    cuts.multiplier_count[cut] = used[MULTIPLIERS] - cuts.first_multiplier[cut]
    return True


@inner
def apply_cut(layers: Layers, store: Store, vertex: int) -> bool:
    layer, polytopes = store.vertices.layer[vertex], store.polytopes
    if not slice_off(store, vertex, layers.dimension[layer]):
        return False
    polytopes.best[layer] = climb(store, polytopes.best[layer], layers.goal[layer], layers.dimension[layer])
    agent, state = layers.punished[layer], layers.state[layer]
    if agent > 0 and layers.punisher[agent, state] == layer:
        polytopes.floor[agent, state] = max(
            polytopes.floor[agent, state], store.vertices.point[polytopes.best[layer], 0]
        )
    return True
