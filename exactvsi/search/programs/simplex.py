"""How far is a vertex from Phi? A primal simplex method, with columns and rows generated on demand.

A column is a move: a joint action with a vertex for each next state. The rows ask that the mixture reach the vertex in
the goal and in each promise, and that it meet the incentive constraints, of which only each information set's most
tempting deviation is ever brought in. A small optimum is the vertex's lottery; a large one has duals that cut it off.
"""

from typing import NamedTuple

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.search.compiling.kernels import inner
from exactvsi.search.layout.tables import Tables
from exactvsi.search.polytopes.store import ALIVE, STOPPED, ints
from exactvsi.search.polytopes.support import height
from exactvsi.search.programs.basis import ELASTIC, SLACK, Basis, add_row, empty_basis, pivot, update_duals
from exactvsi.search.programs.lagrangians import (
    Problem,
    Workspace,
    add_multiplier,
    add_multipliers_of,
    choose_continuation,
    located,
    move_value,
    set_direction,
    temptation_at,
)
from exactvsi.search.programs.pricing import (
    Pricing,
    empty_pricing,
    many_actions_interact,
    price,
    price_shortlist,
    start_pricing,
)
from exactvsi.search.programs.rows import GOAL, OPEN, allowance, normal, penalty


class PivotSpace(NamedTuple):
    direction: Floats  # of the cut that the duals give
    surplus: Floats  # by action: of obeying over playing it
    counted: Ints  # by column


class Program(NamedTuple):
    basis: Basis
    pricing: Pricing
    scratch: PivotSpace


def empty_program(game: Tables, workspace: Workspace, moves: int) -> Program:
    """It can hold a lottery of so many `moves` from another method, to see whether that still serves."""
    width, edges = len(workspace.value), int(np.diff(game.first_edge).max())
    sets = np.diff(game.first_information)
    rows = min(1 + 2 * width + int((sets * game.choices.max(axis=1).astype(np.int64)).max()), tuning.MOST_ROWS)
    scratch = PivotSpace(np.zeros(width), np.zeros(game.choices.max()), ints(max(rows, moves) + 2))
    return Program(empty_basis(rows, moves, edges, width), empty_pricing(workspace), scratch)


@inner
def solve_stage(problem: Problem, program: Program, vertex: int, moves: int) -> tuple[float, float]:
    """Returns a lower bound on the shortfall, or OPEN if it would mix more `moves`; and the offset of the cut."""
    basis, direction, target = program.basis, program.scratch.direction, problem.store.vertices.point[vertex]
    for cut in problem.store.vertices.facet[vertex, : problem.metas.dimension[problem.workspace.meta[0]]]:
        if cut >= 0 and problem.store.cuts.move_count[cut] // 2 > moves:  # its lottery is a guide to this one
            return OPEN, 0.0
    _start(problem, program, vertex, moves)
    bound = top = 0.0
    limit = 200 + 30 * len(basis.inverse)
    for step in range(limit + 1):
        size = basis.size[0]
        if size > moves and (_mixed(basis) > moves or step > tuning.STEPS_FOR_A_MOVE * moves):
            return OPEN, 0.0
        shortfall, entering, excess = update_duals(basis)
        if entering == 0 or step == limit:
            _apply_duals(problem, basis, direction)
            reach = height(problem.store, vertex, direction, problem.metas.dimension[problem.workspace.meta[0]])
            # A move improves the mixture if its Lagrangian is above `level`.
            level, enough = reach - shortfall, tuning.DUALITY_GAP * max(shortfall, 0.1)
            joint, top = price_shortlist(problem, program.pricing)
            if top <= level + enough or step == limit:
                joint, top = price(problem, program.pricing, level)
                bound = reach - top
                if shortfall - max(bound, 0.0) <= enough * (0.2 if bound < 1 < shortfall else 1.0) or step == limit:
                    if step == limit or bound > 1 or not _add_worst_row(problem, program, vertex):
                        break
                    continue
            _write_move(problem, basis, joint, tuning.THRIFT * (top - level))
            _write_rates(problem, basis, target)
        else:
            basis.joint[size], basis.cost[size] = (ELASTIC, basis.penalty[entering]) if excess > 0 else (SLACK, 0.0)
            for place in range(size):
                basis.rate[place] = basis.inverse[place, entering] * (1.0 if excess > 0 else -1.0)
        if not pivot(basis) or problem.store.used[STOPPED]:
            return 0.0, 0.0
        if not problem.game.hidden[located(problem)[1]] or step % tuning.PIVOTS_FOR_A_ROW == 0:
            _add_worst_row(problem, program, vertex)
    return max(bound, 0.0), top


@inner
def keeps_its_moves(problem: Problem, program: Program, vertex: int) -> bool:
    """Whether the vertex has moves that lead to living vertices and meet today's precision and threat points."""
    game, vertices, moves, basis = problem.game, problem.store.vertices, problem.store.moves, program.basis
    meta, _, first = located(problem)
    basis.size[0] = vertices.move_count[vertex]
    for place in range(basis.size[0]):
        move = vertices.first_move[vertex] + place
        joint, continuation = moves.joint[move], moves.continuation[move]
        for edge in range(game.first_edge[first + joint + 1] - game.first_edge[first + joint]):
            if continuation[edge] >= 0 and vertices.killer[continuation[edge]] != ALIVE:
                return False
            basis.continuation[place, edge] = continuation[edge]
        basis.joint[place], basis.amount[place] = joint, moves.chance[move]
        move_value(problem, joint, continuation, problem.metas.goal[meta], basis.value[place])
    return bool(basis.size[0] > 0 and _violations(problem, program, vertex)[0] <= tuning.STALE)


@inner
def _start(problem: Problem, program: Program, vertex: int, moves: int) -> None:
    """Begin with the move that is best for the duals of the vertex's own facets, since it lies close by."""
    store, basis, direction, meta = problem.store, program.basis, program.scratch.direction, problem.workspace.meta[0]
    dimension, facets = problem.metas.dimension[meta], store.vertices.facet[vertex]
    for slot in range(dimension):
        direction[slot] = problem.metas.goal[meta, slot] * 1e-3
        for k in range(dimension):
            direction[slot] += store.cuts.direction[facets[k], slot] if facets[k] >= 0 else 0.0
    set_direction(problem, direction)
    for k in range(dimension):
        if facets[k] >= 0:
            add_multipliers_of(problem, facets[k])
    basis.size[0] = 0
    _write_move(problem, basis, start_pricing(problem, program.pricing), 0.0)
    basis.size[0], basis.inverse[0, 0], basis.amount[0] = 1, 1.0, 1.0
    if many_actions_interact(problem):  # then the facets' constraints will be needed again, and are slow to find
        for k in range(dimension):
            first, count = store.cuts.first_multiplier[facets[k]], store.cuts.multiplier_count[facets[k]]
            for own in range(first, first + count if facets[k] >= 0 and count <= moves else first):
                information, played = store.multipliers.information[own], store.multipliers.played[own]
                if not _has_row(basis, information, played) and 2 * basis.size[0] < len(basis.inverse):
                    lack = -_entry(problem, basis, 0, information, played, store.vertices.point[vertex])
                    lack -= allowance(problem, information) + _relaxation(problem, information, played, vertex)
                    _add_row(problem, program, vertex, information, played, lack)


@inner
def _apply_duals(problem: Problem, basis: Basis, direction: Floats) -> None:
    meta = problem.workspace.meta[0]
    for slot in range(problem.metas.dimension[meta]):
        direction[slot] = 0.0
        for row in range(1, basis.size[0]):
            direction[slot] += basis.dual[row] * normal(problem, basis.information[row], slot)
    set_direction(problem, direction)
    for row in range(1, basis.size[0]):
        if basis.information[row] >= 0 and basis.dual[row] > 0:
            add_multiplier(problem, basis.information[row], basis.played[row], basis.dual[row])


@inner
def _write_move(problem: Problem, basis: Basis, joint: int, loss: float) -> None:
    """Make the joint action just priced the entering column."""
    workspace, size = problem.workspace, basis.size[0]
    basis.joint[size], basis.cost[size] = joint, 0.0
    choose_continuation(problem, joint, loss, basis.continuation[size])
    move_value(problem, joint, basis.continuation[size], workspace.direction[joint], basis.value[size])


@inner
def _write_rates(problem: Problem, basis: Basis, target: Floats) -> None:
    size = basis.size[0]
    for place in range(size):
        basis.rate[place] = basis.inverse[place, 0]
    for row in range(1, size):
        entry = _entry(problem, basis, size, basis.information[row], basis.played[row], target)
        for place in range(size if entry else 0):
            basis.rate[place] += basis.inverse[place, row] * entry


@inner
def _entry(problem: Problem, basis: Basis, place: int, information: int, played: int, target: Floats) -> float:
    """By how much a column's move does better than a row asks."""
    meta, _, first = located(problem)
    joint, total = basis.joint[place], 0.0
    if joint >= 0 and information < 0:
        for slot in range(problem.metas.dimension[meta]):
            total += normal(problem, information, slot) * (basis.value[place, slot] - target[slot])
    elif joint >= 0:
        mover = problem.game.informed[information]
        if problem.game.information[first + joint, mover] == information:
            total = basis.value[place, problem.metas.mover_slot[meta, mover]]
            total -= temptation_at(problem, joint, basis.continuation[place], mover, played)
    return total


@inner
def _violations(problem: Problem, program: Program, vertex: int) -> tuple[float, int, int, float]:
    """The mixture's shortfall; and of the rows left out, the one that costs most, with what it lacks or else 0."""
    game, basis, counted = problem.game, program.basis, program.scratch.counted
    (meta, state, first), size, target = located(problem), basis.size[0], problem.store.vertices.point[vertex]
    total, dearest, worst, worst_played, worst_lack = 0.0, tuning.LEAST_VIOLATION, 0, 0, 0.0
    fixed = 1 + 2 * problem.metas.dimension[meta]
    for mover in range(-1, game.movers[state]):  # the goal and the promises come first
        for place in range(size):
            counted[place] = basis.joint[place] < 0 or basis.amount[place] <= tuning.LEAST_CHANCE
        for k in range(fixed if mover < 0 else size):
            information, played, lack, chance = GOAL - k, 0, 0.0, 0.0
            if mover < 0:
                for place in range(size if penalty(problem, information, vertex) else 0):
                    lack -= (
                        0.0
                        if counted[place]
                        else basis.amount[place] * _entry(problem, basis, place, information, 0, target)
                    )
            elif not counted[k]:
                information = game.information[first + basis.joint[k], mover]
                played, lack, chance = _best_deviation(problem, program, information, k)
            if lack > 0:
                cost = penalty(problem, information, vertex)
                total += max(lack * cost - (tuning.FORGIVEN * chance if size > tuning.MANY_MOVES else 0.0), 0.0)
                lack -= _relaxation(problem, information, played, vertex)
                if lack * cost > dearest and not _has_row(basis, information, played):
                    dearest, worst, worst_played, worst_lack = lack * cost, information, played, lack
    return total, worst, worst_played, worst_lack


@inner
def _best_deviation(problem: Problem, program: Program, information: int, start: int) -> tuple[int, float, float]:
    """The action that gains most, that gain less the allowance, and the set's chance. Its columns are counted."""
    game, basis, scratch, mover = problem.game, program.basis, program.scratch, problem.game.informed[information]
    meta, state, first = located(problem)
    choices, slot, chance = game.choices[state, mover], problem.metas.mover_slot[meta, mover], 0.0
    for played in range(choices):
        scratch.surplus[played] = 0.0
    for place in range(start, basis.size[0]):
        joint = basis.joint[place]
        if not scratch.counted[place] and game.information[first + joint, mover] == information:
            scratch.counted[place] = True
            chance += basis.amount[place]
            for played in range(choices):
                gap = basis.value[place, slot] - temptation_at(problem, joint, basis.continuation[place], mover, played)
                scratch.surplus[played] += basis.amount[place] * gap
    best = -1
    for played in range(choices):
        if played != game.obedient[information] and (best < 0 or scratch.surplus[played] < scratch.surplus[best]):
            best = played
    return best, float(-scratch.surplus[best] - allowance(problem, information)), chance


@inner
def _mixed(basis: Basis) -> int:
    count = 0
    for place in range(basis.size[0]):
        count += basis.joint[place] >= 0 and basis.amount[place] > tuning.MIXED_CHANCE
    return count


@inner
def _has_row(basis: Basis, information: int, played: int) -> bool:
    found = False
    for row in range(1, basis.size[0]):
        found |= basis.information[row] == information and basis.played[row] == played
    return found


@inner
def _relaxation(problem: Problem, information: int, played: int, vertex: int) -> float:
    """A different tiny one for each row keeps the simplex method from cycling."""
    jitter = problem.precision.jitter[(61 * information + played) % len(problem.precision.jitter)]
    return float(min(1e-11, 1e-3 / penalty(problem, information, vertex)) * (1 + jitter))


@inner
def _add_worst_row(problem: Problem, program: Program, vertex: int) -> bool:
    _, information, played, lack = _violations(problem, program, vertex)
    if lack <= 0 or program.basis.size[0] + 2 > len(program.basis.inverse):
        return False
    _add_row(problem, program, vertex, information, played, lack)
    return True


@inner
def _add_row(problem: Problem, program: Program, vertex: int, information: int, played: int, lack: float) -> None:
    game, basis = problem.game, program.basis
    for place in range(basis.size[0]):
        basis.rate[place] = _entry(problem, basis, place, information, played, problem.store.vertices.point[vertex])
    add_row(basis, information, played, penalty(problem, information, vertex), lack)
    if information >= 0:
        member = game.member[game.first_member[information]] - located(problem)[2]
        program.pricing.in_program[member, game.informed[information]] = True
