"""The state of one search, and the loop that sweeps until nothing is cut."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from copy import copy, deepcopy
from operator import is_not

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.errors import Stuck
from exactvsi.progress import Deadline
from exactvsi.search.compiling.kernels import watching
from exactvsi.search.iteration.cycles import Cycle, apply_waiting_cuts
from exactvsi.search.iteration.derivations import Derivations, derive, empty_chains, empty_derivations
from exactvsi.search.iteration.feasible import deepest_feasible_cuts
from exactvsi.search.iteration.sweep import UNCHANGED, advance
from exactvsi.search.layout.meta_states import MetaStates
from exactvsi.search.layout.tables import ScaledGame
from exactvsi.search.polytopes import store as at
from exactvsi.search.polytopes.store import ALIVE, BOX, Store, drop_dead_moves, empty_store, grown, size_in_bytes
from exactvsi.search.polytopes.support import decompose
from exactvsi.search.programs.first_order import empty_first_order, solve_roughly
from exactvsi.search.programs.lagrangians import Precision, Problem, empty_workspace
from exactvsi.search.programs.rows import OPEN
from exactvsi.search.programs.saddle import has_many_rows
from exactvsi.search.programs.simplex import empty_program
from exactvsi.search.programs.solved import empty_solved
from exactvsi.search.stationary.play import Reversion


class Engine:
    """Once a cut would leave nothing of a set, `emptied` is that set's state, and nothing changes any more.

    The state then has no equilibrium, or none with such margins, or rounding has gone wrong.
    """

    def __init__(self, scaled: ScaledGame, metas: MetaStates, seed: int) -> None:
        self.scaled, self.game, self.metas = scaled, scaled.tables, metas
        self.random = np.random.default_rng(seed)
        edges, dimension = int(np.diff(self.game.first_edge).max()), int(metas.dimension.max(initial=1))
        self.store = empty_store(len(metas.state), dimension, edges, self.game.low.T.copy())
        self.workspace = empty_workspace(self.game, metas)
        self.saddle, self.iterates = empty_first_order(self.game, len(self.workspace.value))
        self.program = empty_program(self.game, self.workspace, len(self.saddle.merit))
        self.rows, self.most_moves = len(self.program.basis.inverse), len(self.program.basis.amount)
        self.most_multipliers = max(self.rows + int(np.diff(self.game.first_information).max()), len(self.saddle.cap))
        self.budget = max(1, 1_000_000 // len(self.workspace.hint) // self.rows)  # vertices between looks at the clock
        self.found = empty_solved(self.program, self.most_multipliers)
        self.no_limits = np.full(len(self.game.low), np.iinfo(np.int32).max, np.int32)
        self._laid_out: tuple[Store, Precision, Callable[[int, Ints], bool]] | None = None
        self.has_many_rows, self.tightened_at = has_many_rows(self.game), 0
        self.emptied: int | None = None
        self._start_from_boxes()

    def _start_from_boxes(self) -> None:
        metas, polytopes = self.metas, self.store.polytopes
        polytopes.size[:] = 2**metas.dimension
        polytopes.corner[:] = np.cumsum(polytopes.size) - polytopes.size
        self.store.used[at.VERTICES] = polytopes.size.sum()
        self.make_room()
        vertices = self.store.vertices
        for dimension in np.unique(metas.dimension):
            chosen, slots = np.flatnonzero(metas.dimension == dimension), np.arange(dimension)
            corners = np.arange(2**dimension)[:, None]
            upper, first = corners >> slots & 1, polytopes.corner[chosen, None]
            where = metas.state[chosen, None], metas.coordinate[chosen, :dimension]
            # A little room keeps flat boxes solid, and the first cuts clear of the corners.
            room = 0.01 * (1 + self.random.random((2, len(chosen), dimension)))
            low, high = self.game.low[where] - room[0], self.game.high[where] + room[1]
            numbers = first + corners[:, 0]
            vertices.point[numbers, :dimension] = np.where(upper, high[:, None], low[:, None])
            vertices.facet[numbers, :dimension] = BOX - 2 * slots - upper
            vertices.neighbour[numbers, :dimension] = first[:, :, None] + (corners ^ 1 << slots)
            vertices.meta[numbers], vertices.killer[numbers] = chosen[:, None], ALIVE
            polytopes.best[chosen] = first[:, 0] + ((metas.goal[chosen, :dimension] > 0) << slots).sum(axis=1)

    def make_room(self, cuts: int = 1) -> None:
        store, used, rows = self.store, self.store.used.tolist(), self.most_moves
        if size_in_bytes(store) > tuning.MOST_BYTES:
            raise Stuck(f"the search needs more than {tuning.MOST_BYTES >> 30} GiB of memory")
        if used[at.MOVES] + rows > len(store.moves.chance):
            drop_dead_moves(store)
            store = store._replace(moves=grown(store.moves, 2 * int(store.used[at.MOVES]) + rows))
        largest = int((store.polytopes.size * self.metas.dimension).max(initial=0))
        store = store._replace(
            vertices=grown(store.vertices, used[at.VERTICES] + largest),
            cuts=grown(store.cuts, used[at.CUTS] + cuts),
            multipliers=grown(store.multipliers, used[at.MULTIPLIERS] + self.most_multipliers),
        )
        if any(map(is_not, store, self.store)):  # the kernels are laid out again for each new store
            self.store = store

    def settle(
        self,
        precision: Precision,
        roots: Callable[[], Sequence[int]],
        deadline: Deadline,
        is_enough: Callable[[], bool],
    ) -> None:
        """Sweep until every vertex reached meets the precision. Those vertices are then `reached`.

        It ends sooner if a set empties, or if `is_enough`, which is asked now and then.
        """
        self.tightened_at = int(self.store.used[at.PROGRAMS])
        while self.emptied is None:
            first_vertex, first_cut = self.store.used[[at.VERTICES, at.CUTS]].tolist()
            slow = self.budget < tuning.FEW_VERTICES_AT_ONCE and deadline.seconds is not None
            with watching(deadline, self.store.used[at.STOPPED :]) if slow else nullcontext():
                if self.sweep(precision, roots(), deadline, is_enough):
                    return
            if self.emptied is not None or is_enough():
                return
            facets = self.facets(self.living(since=first_vertex))
            self._add_feasible_cuts(precision, facets[facets >= first_cut])
            # Tightening costs every vertex its moves, so it pays only when the sweeps are slow to settle.
            size = min(len(self.reached), self.store.polytopes.size.sum())
            slow_to_settle = self.store.used[at.PROGRAMS] - self.tightened_at > tuning.SLOW_SWEEPS * size
            lengthens_proof = self.scaled.impatience > tuning.IMPATIENT and self.dense_multipliers()
            if slow_to_settle and not lengthens_proof:
                self.tighten(precision)

    def sweep(
        self, precision: Precision, roots: Sequence[int], deadline: Deadline, is_enough: Callable[[], bool]
    ) -> bool:
        used, vertices, cuts = self.store.used, self.store.vertices, int(self.store.used[at.CUTS])
        programs, moves, self.found.shortfall[0] = int(used[at.PROGRAMS]), self._move_limits(precision), UNCHANGED
        used[at.SWEEP] += 1
        used[at.CURSOR], used[at.QUEUED] = 0, len(roots)
        vertices.queue[: len(roots)] = roots
        vertices.seen[self.reached], vertices.inflow[self.reached] = used[at.SWEEP], 1.0
        while (first := int(used[at.CURSOR])) < used[at.QUEUED]:
            deadline.poll()
            # Among patient agents one sweep can chase its own cuts for very long, with each a hair below the last.
            if used[at.PROGRAMS] - programs > (long := tuning.LONG_SWEEP * int(self.store.polytopes.size.sum())):
                return False
            if self._advance(precision, first + min(self.budget, long), moves) and self.found.shortfall[0] == OPEN:
                if is_enough():  # since a sweep of such programs takes seconds
                    return False
                place = int(used[at.CURSOR])
                vertex = int(self.store.vertices.queue[place])
                solve_roughly(self._problem(precision), self.saddle, self.iterates, self.found, vertex)
                deadline.poll()
                self._advance(precision, place + 1, self.no_limits)  # by the simplex method, if it is still open
            if self.emptied is not None:
                return False
        self.store.vertices.traffic[self.reached] = self.store.vertices.inflow[self.reached]
        return bool(used[at.CUTS] == cuts)

    def _note_emptied(self) -> None:
        self.emptied = int(self.metas.state[self.store.used[at.META]])

    def _move_limits(self, precision: Precision) -> Ints:
        """By state. The simplex method's work is cubic in the moves; the first-order method's grows with accuracy."""
        accuracy = precision.promise.min() / precision.strictness
        moves = tuning.FEW_MOVES * max(tuning.ROUGH / accuracy, 1.0) ** (1 / 3)
        applies = self.has_many_rows & (2 * moves < tuning.MOST_ROWS)
        return np.where(applies, int(moves), self.no_limits).astype(np.int32)

    def dense_multipliers(self) -> int:
        """Those of all the cuts that have many. Such cuts often fail to contract, and then each must be proved."""
        if not self.has_many_rows.any():
            return 0
        counts = self.store.cuts.multiplier_count[: self.store.used[at.CUTS]]
        return int(counts[counts > tuning.FEW_ROWS].sum())

    def _problem(self, precision: Precision) -> Problem:
        return Problem(self.game, self.metas, self.store, precision, self.workspace)

    def _advance(self, precision: Precision, end: int, moves: Ints) -> bool:
        """The kernel's arguments are laid out again only when an array has been replaced."""
        self.make_room()
        if self._laid_out is None or self._laid_out[0] is not self.store or self._laid_out[1] is not precision:
            self._laid_out = self.store, precision, advance.given(self._problem(precision), self.program, self.found)
        if not self._laid_out[2](end, moves):
            self._note_emptied()
        return self.emptied is None

    @property
    def reached(self) -> Ints:
        return self.store.vertices.queue[: self.store.used[at.QUEUED]]

    def living(self, metas: int | Sequence[int] | None = None, since: int = 0) -> Ints:
        """The vertices of these meta-states' polytopes, or of all, from number `since` on."""
        vertices = self.store.vertices
        alive = np.flatnonzero(vertices.killer[since : self.store.used[at.VERTICES]] == ALIVE).astype(np.int32) + since
        return alive if metas is None else alive[np.isin(vertices.meta[alive], metas)]

    def goal_height(self, meta: int) -> float:
        dimension = self.metas.dimension[meta]
        point: Floats = self.store.vertices.point[self.store.polytopes.best[meta], :dimension]
        return float(self.metas.goal[meta, :dimension] @ point)

    def shares(self, meta: int, direction: Floats | None = None) -> dict[int, float]:
        """A direction, or else the goal, as a combination of the facets of its highest vertex, by cut."""
        direction = self.metas.goal[meta] if direction is None else direction
        system, size = self.workspace.system, int(self.metas.dimension[meta])
        vertex = decompose(self.store, system, int(self.store.polytopes.best[meta]), direction, size)
        shares = zip(self.store.vertices.facet[vertex].tolist(), system[:size, size].tolist())
        return {cut: share for cut, share in shares if cut >= 0 and share > 1e-15}

    def facets(self, chosen: Ints) -> Ints:
        """The cuts at these vertices, in order."""
        vertices = self.store.vertices
        facets = vertices.facet[chosen]
        used = np.arange(facets.shape[1]) < self.metas.dimension[vertices.meta[chosen], None]
        return np.unique(facets[used & (facets >= 0)])

    def sides(self, meta: int, time: int) -> Ints:
        """The facets of a polytope, the box's included, as it was just before cut `time`."""
        vertices, made = self.store.vertices, self.store.used[at.VERTICES]
        chosen = np.flatnonzero((vertices.meta[:made] == meta) & (vertices.killer[:made] >= time))
        facets = vertices.facet[chosen, : self.metas.dimension[meta]]
        return np.unique(facets[facets.max(axis=1) < time])

    def derivations(self, precision: Precision, cuts: Ints, *, past: bool = False) -> Derivations:
        state, dimension = self.metas.state[self.store.cuts.meta[cuts]], self.store.vertices.point.shape[1]
        lines = np.diff(self.game.first_joint)[state]
        edges = np.diff(self.game.first_edge[self.game.first_joint])[state].astype(np.int64)
        counts, branches = self.store.cuts.multiplier_count[cuts], self.metas.child.shape[1]
        # Under `coarse`, a multiplier meets each edge once for every action that its agent may have been meant to play.
        by_multiplier = counts * edges * self.game.choices[state].max(axis=1)
        threats = np.minimum(by_multiplier, lines * self.game.movers[state].astype(np.int64) * branches)
        found = empty_derivations(len(cuts), int(lines.sum()), int((edges * dimension + threats).sum()))
        derive(self._problem(precision), cuts, past, empty_chains(self.game, int(counts.max(initial=0))), found)
        return found

    def cycle(self, precision: Precision) -> Cycle:
        cuts = self.facets(self.living())
        return Cycle(cuts, self.derivations(precision, cuts), self.scaled.impatience)

    def tighten(self, precision: Precision, forgone: float = 0.05) -> None:
        """Repeat every facet with the least offset that its multipliers allow."""
        if self.emptied is not None:
            return
        cycle = self.cycle(precision)
        padding = max(precision.padding, min(precision.padding, tuning.FINEST) * tuning.TIGHTENED_PADDING)
        drops = cycle.drops(padding * (1 + self.random.random(len(cycle.cuts))), precision.padding, forgone)
        old, first = cycle.cuts[drops > 0], int(self.store.used[at.CUTS])
        new, cuts = self._waiting_cuts(len(old)), self.store.cuts
        cuts.renewal[old] = new
        for array in cuts:
            array[new] = array[old]
        cuts.offset[new] -= drops[drops > 0]
        cuts.rank[new], cuts.weight[new], cuts.in_run[new] = first, cycle.weights[drops > 0], 0
        self.tightened_at = int(self.store.used[at.PROGRAMS])
        self._apply(new)

    def _add_feasible_cuts(self, precision: Precision, facets: Ints) -> None:
        for members, direction, heights in deepest_feasible_cuts(
            self.scaled, self.metas, self.store.cuts, facets, precision
        ):
            if self.emptied is not None:
                return
            # The common lift gives each line room for rounding, whatever the others' jitter.
            periods = self.scaled.periods[self.metas.state[members]]
            lift = (2 + self.random.random()) * periods + self.random.random(len(members))
            self._apply(self._run(members, direction, heights + precision.padding * lift))

    def add_minmax_cuts(self, reversions: Mapping[int, Reversion], precision: Precision) -> None:
        """The multiplier 1 on every deviation to the action that guarantees the threat point."""
        game = self.game
        for agent, reversion in reversions.items():
            if self.emptied is not None:
                return
            members = np.flatnonzero(self.metas.punished == agent).astype(np.int32)
            states = self.metas.state[members]
            lift = 2 * precision.padding * self.scaled.periods[states]
            for cut, state in zip(new := self._run(members, -1.0, lift - reversion.threat[states]), states):
                sets, played = np.arange(*game.first_information[state : state + 2]), reversion.guarantee[state]
                sets = sets[(game.deviator[state, game.informed[sets]] == agent) & (game.obedient[sets] != played)]
                self.make_room(len(new))
                first, (cuts, multipliers) = self.store.used[at.MULTIPLIERS], (self.store.cuts, self.store.multipliers)
                own = slice(first, first + len(sets))
                multipliers.information[own], multipliers.played[own], multipliers.value[own] = sets, played, 1.0
                cuts.first_multiplier[cut], cuts.multiplier_count[cut] = first, len(sets)
                self.store.used[at.MULTIPLIERS] += len(sets)
            self._apply(new)

    def _run(self, members: Ints, direction: Floats | float, offsets: Floats) -> Ints:
        """Waiting cuts in one direction for a whole family, which prove each other."""
        new, cuts = self._waiting_cuts(len(members)), self.store.cuts
        cuts.meta[new], cuts.direction[new], cuts.offset[new] = members, direction, offsets
        cuts.rank[new], cuts.weight[new], cuts.in_run[new], cuts.renewal[new] = new[:1], 1.0, 1, new
        return new

    def _waiting_cuts(self, count: int) -> Ints:
        """The numbers for so many new cuts, which are to be written and then applied."""
        self.make_room(count)
        first = int(self.store.used[at.CUTS])
        return np.arange(first, first + count, dtype=np.int32)

    def _apply(self, waiting: Ints) -> None:
        while self.emptied is None and len(waiting) and self.store.used[at.CUTS] <= waiting[-1]:
            self.make_room()
            if not apply_waiting_cuts(self.metas, self.store, int(waiting[-1]) + 1):
                self._note_emptied()

    def copy(self) -> "Engine":
        twin = copy(self)
        twin._laid_out = None
        twin.store, twin.random = deepcopy((self.store, self.random))
        return twin
