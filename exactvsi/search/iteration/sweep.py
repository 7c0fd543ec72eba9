"""One sweep: follow the moves from the roots, and cut off each vertex reached that Phi cannot come close to."""

from typing import NamedTuple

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
from exactvsi.search.programs.findings import Findings, keep_moves, note, note_reversion, write_cut
from exactvsi.search.programs.lagrangians import Problem, load
from exactvsi.search.programs.rows import OPEN
from exactvsi.search.programs.simplex import Program, keeps_its_moves, solve_stage

UNCHANGED = -1.0  # in place of a shortfall, where the vertex keeps its moves


class Turn(NamedTuple):
    """The places in the queue that one call deals with, and what it does there."""

    first: int
    end: int
    step: int
    examines: bool
    applies: bool
    moves: Ints  # by state: a program that would mix more is left open


@Kernel
def advance(problem: Problem, program: Program, found: Findings, turn: Turn) -> bool:
    """For each vertex v reached: find the distance from v to Phi(W), and if it is large, cut v off W.

    It goes on until the turn ends or an open program or a lack of room holds it up, and is False if a set empties.
    Examining changes no polytope, so several calls can do it at once. The findings are then applied in order.
    """
    game, metas, store, precision = problem.game, problem.metas, problem.store, problem.precision
    vertices, used = store.vertices, store.used
    for done in range(turn.end - turn.first):
        place = turn.first + done * turn.step  # a range with a step could raise
        if place >= min(turn.end, used[QUEUED]):
            break
        vertex, slot = vertices.queue[place], place % len(found.shortfall)
        meta = vertices.meta[vertex]
        if turn.applies and not _has_room(metas, store, found, meta):
            break
        if vertices.killer[vertex] != ALIVE:
            found.shortfall[slot] = UNCHANGED  # its program may have been left open
            if turn.applies:
                used[CURSOR] = place + 1
            continue
        if turn.examines:
            vertices.traffic[vertex] = max(vertices.traffic[vertex], vertices.inflow[vertex])
            load(problem, meta)
            found.shortfall[slot] = UNCHANGED
            if metas.reversion[meta] >= 0:
                note_reversion(found, slot, problem)
            elif not keeps_its_moves(problem, program, vertex):
                bound, top = solve_stage(problem, program, vertex, turn.moves[metas.state[meta]])
                note(found, slot, problem, program, bound, top)
        if turn.applies:
            if found.shortfall[slot] == OPEN:
                break
            used[CURSOR], used[META] = place + 1, meta
            if found.shortfall[slot] != UNCHANGED:
                used[PROGRAMS] += 1
                keep_moves(found, slot, store, vertex)
            # The successors of a vertex that fails will serve those that replace it, so they are refined too.
            _visit_successors(game, metas, store, vertex)
            if found.shortfall[slot] > tuning.FAR and not (
                write_cut(found, slot, store, precision, vertex, metas.dimension[meta])
                and apply_cut(metas, store, vertex)
            ):
                return False
    return True


@inner
def _has_room(metas: MetaStates, store: Store, found: Findings, meta: int) -> bool:
    used = store.used
    return bool(
        used[VERTICES] + store.polytopes.size[meta] * metas.dimension[meta] <= len(store.vertices.meta)
        and used[CUTS] < len(store.cuts.meta)
        and used[MULTIPLIERS] + found.multiplier.shape[1] <= len(store.multipliers.value)
        and used[MOVES] + found.chance.shape[1] <= len(store.moves.chance)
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
