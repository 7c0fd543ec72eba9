"""One sweep: follow the moves from the roots, and cut off each vertex reached that Phi cannot come close to."""

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Ints
from exactvsi.search.compiling.kernels import Kernel, inner
from exactvsi.search.layout.meta_states import MetaStates
from exactvsi.search.layout.tables import Tables
from exactvsi.search.polytopes.slicing import slice_off
from exactvsi.search.polytopes.store import (
    ALIVE,
    CURSOR,
    CUTS,
    META,
    MOVES,
    MULTIPLIERS,
    PROGRAMS,
    QUEUED,
    SWEEP,
    VERTICES,
    Store,
)
from exactvsi.search.polytopes.support import climb
from exactvsi.search.programs.lagrangians import Problem, load
from exactvsi.search.programs.rows import OPEN
from exactvsi.search.programs.simplex import Program, keeps_its_moves, solve_stage
from exactvsi.search.programs.solved import SolvedProgram, keep_moves, note, note_reversion, write_cut

UNCHANGED = -1.0  # in place of a shortfall, where the vertex keeps its moves


@Kernel
def advance(problem: Problem, program: Program, found: SolvedProgram, end: int, moves: Ints) -> bool:
    """For each vertex v in the queue: find the distance from v to Phi(W), and if it is large, cut v off W.

    It goes on up to the place `end`, unless room runs out or a program is left open, for it would mix more than its
    state's `moves`. A program that is `found` already is taken as the next vertex's. It is False if a set empties.
    """
    game, metas, store, precision = problem.game, problem.metas, problem.store, problem.precision
    vertices, used = store.vertices, store.used
    while used[CURSOR] < min(end, used[QUEUED]):
        vertex = vertices.queue[used[CURSOR]]
        meta = vertices.meta[vertex]
        if not _has_room(metas, store, found, meta):
            break
        if vertices.killer[vertex] != ALIVE:
            used[CURSOR] += 1
            continue
        if found.shortfall[0] < 0:
            vertices.traffic[vertex] = max(vertices.traffic[vertex], vertices.inflow[vertex])
            load(problem, meta)
            found.shortfall[0] = UNCHANGED
            if metas.reversion[meta] >= 0:
                note_reversion(found, problem)
            elif not keeps_its_moves(problem, program, vertex):
                bound, top = solve_stage(problem, program, vertex, moves[metas.state[meta]])
                note(found, problem, program, bound, top)
        if found.shortfall[0] == OPEN:
            break
        used[CURSOR], used[META] = used[CURSOR] + 1, meta
        if found.shortfall[0] != UNCHANGED:
            used[PROGRAMS] += 1
            keep_moves(found, store, vertex)
        # The successors of a vertex that fails will serve those that replace it, so they are refined too.
        _visit_successors(game, metas, store, vertex)
        if found.shortfall[0] > tuning.FAR and not (
            write_cut(found, store, precision, vertex, metas.dimension[meta]) and apply_cut(metas, store, vertex)
        ):
            return False
        found.shortfall[0] = UNCHANGED
    return True


@inner
def _has_room(metas: MetaStates, store: Store, found: SolvedProgram, meta: int) -> bool:
    used = store.used
    return bool(
        used[VERTICES] + store.polytopes.size[meta] * metas.dimension[meta] <= len(store.vertices.meta)
        and used[CUTS] < len(store.cuts.meta)
        and used[MULTIPLIERS] + len(found.multiplier) <= len(store.multipliers.value)
        and used[MOVES] + len(found.chance) <= len(store.moves.chance)
    )


@inner
def _visit(store: Store, vertex: int, inflow: float) -> None:
    vertices, used = store.vertices, store.used
    if vertices.seen[vertex] != used[SWEEP]:
        vertices.seen[vertex], vertices.inflow[vertex] = used[SWEEP], 0.0
        vertices.queue[used[QUEUED]] = vertex
        used[QUEUED] += 1
    vertices.inflow[vertex] += inflow


@inner
def _visit_successors(game: Tables, metas: MetaStates, store: Store, vertex: int) -> None:
    vertices, moves, polytopes = store.vertices, store.moves, store.polytopes
    meta = vertices.meta[vertex]
    state = metas.state[meta]
    for move in range(vertices.first_move[vertex], vertices.first_move[vertex] + vertices.move_count[vertex]):
        first = game.first_edge[game.first_joint[state] + moves.joint[move]]
        for edge in range(first, game.first_edge[game.first_joint[state] + moves.joint[move] + 1]):
            if moves.continuation[move, edge - first] >= 0:
                flow = vertices.traffic[vertex] * moves.chance[move] * game.edge_weight[edge]
                _visit(store, moves.continuation[move, edge - first], flow)
    if polytopes.seen[meta] < store.used[SWEEP]:
        polytopes.seen[meta] = store.used[SWEEP]
        for edge in range(game.first_edge[game.first_joint[state]], game.first_edge[game.first_joint[state + 1]]):
            for agent in game.deviator[state]:
                punisher = metas.punisher[agent, game.edge_state[edge]] if agent >= 0 else -1
                if punisher >= 0 and vertices.seen[polytopes.best[punisher]] != store.used[SWEEP]:
                    _visit(store, polytopes.best[punisher], 1.0)


@inner
def apply_cut(metas: MetaStates, store: Store, vertex: int) -> bool:
    meta, polytopes = store.vertices.meta[vertex], store.polytopes
    if not slice_off(store, vertex, metas.dimension[meta]):
        return False
    polytopes.best[meta] = climb(store, polytopes.best[meta], metas.goal[meta], metas.dimension[meta])[0]
    agent, state = metas.punished[meta], metas.state[meta]
    if agent > 0 and metas.punisher[agent, state] == meta:
        polytopes.threat[agent, state] = max(
            polytopes.threat[agent, state], store.vertices.point[polytopes.best[meta], 0]
        )
    return True
