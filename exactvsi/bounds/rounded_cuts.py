"""From the search's cuts to those of a certificate: only the ones that a bound rests on, rounded, in the game's units.

Today's facets usually prove each other in one contracting cycle, and then the history that found them is not needed.
A facet that does not contract is proved as it was found, from the cuts that came before it.
"""

from collections.abc import Iterable
from math import ceil, log2
from typing import NamedTuple

import numpy as np
from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.numbers import ONE, Number
from exactvsi.checker.attempts import Guess
from exactvsi.checker.certificate import Bound, Cut, Direction, Emptiness, Evidence
from exactvsi.checkpoints import checkpoint
from exactvsi.search.driver import Search
from exactvsi.search.iteration.derivations import Derivations, unpacked
from exactvsi.search.iteration.engine import Engine
from exactvsi.search.layout.tables import ScaledGame
from exactvsi.search.polytopes.store import ALIVE, BOX, CUTS, MULTIPLIERS
from exactvsi.search.programs.lagrangians import Precision


def in_game_units(scaled: ScaledGame, cut: Cut) -> Cut:
    direction = unscaled(scaled, cut.direction)
    return cut._replace(
        direction=direction,
        offset=sum((entry * scaled.origin[k] for k, entry in direction.items()), cut.offset),
        multipliers={row: multiplier / scaled.unit[row[0]] for row, multiplier in cut.multipliers.items()},
        threats={key: {k: w * scaled.unit[key[0]] for k, w in cites.items()} for key, cites in cut.threats.items()},
    )


def unscaled(scaled: ScaledGame, direction: Direction) -> dict[int, Number]:
    return {coordinate: entry / scaled.unit[coordinate] for coordinate, entry in direction.items()}


class FoundCut(NamedTuple):
    cut: int
    past: bool  # whether it is proved as it was found


class BoxSide(NamedTuple):
    """A fan lists only cuts, so a side of the box is written as one."""

    state: int
    coordinate: int
    is_high: bool


class RoundedCuts:
    """Cite cuts first, then take `cuts()`. They are numbered from `first`, and ranked below `top_rank`."""

    def __init__(self, engine: Engine, precision: Precision) -> None:
        self.engine, self.precision, self.first = engine, precision, 0
        self.cycle = cycle = engine.cycle(precision)
        self.lifts = cycle.lifts(precision.padding / 2)
        self.position = {cut: k for k, cut in enumerate(cycle.cuts.tolist()) if self.lifts[k] > 0}
        self.top_rank = int(engine.store.used[CUTS]) + 1
        self.heaviest = 0.0  # of the citations that have been written
        self.numbers: dict[FoundCut | BoxSide, int] = {}
        self.order: list[FoundCut | BoxSide] = []
        multipliers = engine.store.multipliers.value[: engine.store.used[MULTIPLIERS]]
        largest = max(multipliers.max(initial=1), cycle.derivations.share.max(initial=1))
        # Rounding must cost less than the padding, and leave the contraction intact.
        largest *= engine.workspace.turned.shape[0] if engine.game.hidden.any() else 1  # each edge then counts in full
        self.bits = ceil(log2(max(256 * largest / precision.padding, 1e3 * cycle.weights.max(initial=1))))
        self.scale, self.denominator = 2.0**self.bits, 2**self.bits

    def exact(self, value: float) -> fmpq:
        return fmpq(round(value * self.scale), self.denominator)

    def cite(self, cut: int, *, past: bool = False) -> int:
        return self._number(FoundCut(cut, past or cut not in self.position))

    def _number(self, key: FoundCut | BoxSide) -> int:
        if key not in self.numbers:
            self.numbers[key] = self.first + len(self.order)
            self.order.append(key)
        return self.numbers[key]

    def direction(self, cut: int) -> dict[int, float]:
        """By coordinate."""
        cuts, metas = self.engine.store.cuts, self.engine.metas
        coordinates = metas.coordinate[cuts.meta[cut], : metas.dimension[cuts.meta[cut]]].tolist()
        return {coordinate: entry for coordinate, entry in zip(coordinates, cuts.direction[cut].tolist()) if entry}

    def multipliers(self, cut: int) -> dict[tuple[int, int, int], float]:
        store, agents = self.engine.store, self.engine.scaled.game.stages[self.state(cut)].deviators
        own = slice(first := store.cuts.first_multiplier[cut], first + store.cuts.multiplier_count[cut])
        game, sets, played = self.engine.game, store.multipliers.information[own], store.multipliers.played[own]
        rows = zip([agents[mover] for mover in game.informed[sets]], game.told[sets].tolist(), played.tolist())
        return dict(zip(rows, store.multipliers.value[own].tolist()))

    def state(self, cut: int) -> int:
        return int(self.engine.metas.state[self.engine.store.cuts.meta[cut]])

    def cuts(self) -> list[Cut]:
        written: list[Cut] = []
        size = 1 + tuning.TERMS_AT_ONCE // len(self.engine.workspace.hint)
        while batch := self.order[len(written) : len(written) + size]:
            old = [key.cut for key in batch if isinstance(key, FoundCut) and key.past]
            history = self.engine.derivations(self.precision, np.array(old, np.int32), past=True)
            positions = iter(range(len(old)))
            for key in batch:
                checkpoint()
                if isinstance(key, BoxSide):
                    written.append(self._write_box_side(key))
                    continue
                cut, past = key
                derivations, position = (
                    (history, next(positions)) if past else (self.cycle.derivations, self.position[cut])
                )
                written.append(in_game_units(self.engine.scaled, self._write(cut, past, derivations, position)))
        return written

    def citations(
        self, terms: Iterable[tuple[int, float, float, int, int]], *, past: bool = False
    ) -> tuple[dict[int, dict[int, Number]], dict[tuple[int, int], dict[int, Number]]]:
        """One line's citations for continuation values, by observation, and for threats, by agent and next state."""
        continuation: dict[int, dict[int, Number]] = {}
        threats: dict[tuple[int, int], dict[int, Number]] = {}
        for cut, share, _, state, agent in terms:
            if weight := self.exact(share):
                self.heaviest = max(self.heaviest, share)
                cites = threats.setdefault((agent, state), {}) if agent else continuation.setdefault(state, {})
                cites[self.cite(cut, past=past)] = weight
        return continuation, threats

    def _write(self, cut: int, past: bool, derivations: Derivations, position: int) -> Cut:
        cuts, (lines, threat_terms) = self.engine.store.cuts, derivations.packed(position)
        fans, continuation = self._fans(cut, past, len(set(lines))), []
        if fans is None:
            distinct = {line: self.citations(unpacked(line), past=past)[0] for line in dict.fromkeys(lines)}
            continuation = [distinct[line] for line in lines]
        return Cut(
            state=self.state(cut),
            direction={coordinate: self.exact(entry) for coordinate, entry in self.direction(cut).items()},
            offset=self.exact(cuts.offset[cut] + (0.0 if past else self.lifts[position])),
            multipliers={row: self.exact(value) for row, value in self.multipliers(cut).items()},
            continuation=continuation,
            threats=self.citations(threat_terms, past=past)[1],
            rank=int(cuts.rank[cut]) if past else self.top_rank - 1,
            weight=fmpq(round(256 * (cuts.weight[cut] if past else self.cycle.weights[position])), 256),
            fans=fans,
        )

    def _fans(self, cut: int, past: bool, lines: int) -> dict[int, list[int]] | None:
        """The sides of the polygons that follow, if they are polygons and that is shorter than so many citations."""
        metas, cuts = self.engine.metas, self.engine.store.cuts
        meta, time = cuts.meta[cut], int(cuts.rank[cut]) if past else ALIVE
        branches = np.flatnonzero(metas.child[meta] >= 0)
        children = metas.child[meta, branches]
        if lines < tuning.FEW_CITATIONS or (past and cuts.in_run[cut]) or metas.width[meta] != 2:
            return None
        if (
            self.engine.scaled.game.hides_actions or self.engine.game.slower.min() < 1
        ):  # each edge has its own direction
            return None
        if (metas.dimension[children] != 2).any() or (metas.child_slot[meta, branches, :2] < 0).any():
            return None
        sides = {child: self.engine.sides(child, time) for child in children.tolist()}
        if any(len(own) > lines for own in sides.values()):
            return None
        return {
            int(metas.state[child]): [self._cite_side(child, side, time) for side in own.tolist()]
            for child, own in sides.items()
        }

    def _cite_side(self, meta: int, side: int, time: int) -> int:
        metas, cuts = self.engine.metas, self.engine.store.cuts
        if side <= BOX:
            slot, is_high = divmod(BOX - side, 2)
            return self._number(BoxSide(int(metas.state[meta]), int(metas.coordinate[meta, slot]), bool(is_high)))
        renewed = int(cuts.renewal[side])  # cuts that were tightened together cite each other's new offsets
        return self.cite(renewed if cuts.rank[renewed] == time else side, past=time != ALIVE)

    def _write_box_side(self, side: BoxSide) -> Cut:
        low, high = self.engine.scaled.box(side.coordinate)[side.state]
        lines = len(self.engine.scaled.game.stages[side.state].outcomes)
        direction, offset = (ONE, high) if side.is_high else (-ONE, -low)
        return Cut(side.state, {side.coordinate: direction}, offset, {}, [{}] * lines, {}, rank=-1)


def goal_direction(search: Search) -> dict[int, Number]:
    """The objective as a direction in the game's units."""
    return {k: entry * search.tracking.unit for k, entry in unscaled(search.scaled, search.tracking.direction).items()}


def outer_evidence(search: Search) -> Evidence:
    """Cuts that bound the objective, or with pinned players every facet of the roots' sets."""
    return _outer_evidence(search, RoundedCuts(search.engine, search.precision))


def outer_offer(search: Search) -> Evidence | Guess:
    """The same for a fine search, whose sets may be so thin that floats cannot tell where two facets meet."""
    evidence = _outer_evidence(search, rounded := RoundedCuts(search.engine, search.precision))
    is_blurred = search.engine.game.hidden.any() and search.precision.padding < tuning.HIDDEN_PADDING
    return Guess(evidence) if rounded.heaviest > tuning.HEAVY_CITATION or is_blurred else evidence


def _outer_evidence(search: Search, rounded: RoundedCuts) -> Evidence:
    engine = search.engine
    if not search.pinned:
        shares = engine.shares(search.root_metas[0])
        cites = {rounded.cite(cut): rounded.exact(share) * search.tracking.unit for cut, share in shares.items()}
        bounds = [Bound(search.scaled.game.start, goal_direction(search), cites)]
        return Evidence(box=search.box(), cuts=rounded.cuts(), bounds=bounds)
    numbers = [rounded.cite(cut) for cut in engine.facets(engine.living(search.root_metas)).tolist()]
    cuts = rounded.cuts()
    return Evidence(box=search.box(), cuts=cuts, bounds=[Bound.of(cuts, number) for number in numbers])


def emptiness(search: Search) -> Guess | None:
    """The cut that left nothing of a polytope, plus the facets that bound that polytope the other way."""
    if (state := search.engine.emptied) is None:
        return None
    engine, rounded = search.engine, RoundedCuts(search.engine, search.precision)
    last = int(engine.store.used[CUTS])
    shares = {last: 1.0, **engine.shares(int(engine.store.cuts.meta[last]), -engine.store.cuts.direction[last])}
    cites = {rounded.cite(cut, past=True): rounded.exact(share) for cut, share in shares.items()}
    return Guess(Evidence(empty=[Emptiness(state, search.box(), rounded.cuts(), cites)]))
