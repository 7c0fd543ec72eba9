"""From the search's cuts to those of a certificate: only the ones that a bound rests on, rounded, in the game's units.

Today's facets usually prove each other in one contracting cycle, and then the history that found them is not needed.
A facet that does not contract is proved as it was found, from the cuts that came before it.
"""

from collections.abc import Iterable, Mapping
from math import ceil, log2

import numpy as np
from flint import fmpq

from exactvsi.certificate import Citation, Cut, Vector
from exactvsi.floats.compiling import Floats
from exactvsi.floats.tables import ScaledGame
from exactvsi.numbers import Number
from exactvsi.search.engine import Engine
from exactvsi.search.reasons import Reasons, Term
from exactvsi.search.stage import Demands
from exactvsi.search.store import CUTS, MULTIPLIERS


def in_game_units(scaled: ScaledGame, cut: Cut) -> Cut:
    direction = unscaled(scaled, cut.direction)
    return cut._replace(
        direction=direction,
        offset=sum((entry * scaled.origin[k] for k, entry in direction.items()), cut.offset),
        multipliers={row: multiplier / scaled.unit[row[0]] for row, multiplier in cut.multipliers.items()},
        floors={key: {k: w * scaled.unit[key[0]] for k, w in cites.items()} for key, cites in cut.floors.items()},
    )


def unscaled(scaled: ScaledGame, direction: Vector) -> dict[int, Number]:
    return {coordinate: entry / scaled.unit[coordinate] for coordinate, entry in direction.items()}


class Proof:
    """Cite cuts first, then take `cuts()`. They are numbered from `first`, and ranked below `top_rank`."""

    def __init__(self, engine: Engine, demands: Demands, first: int = 0) -> None:
        self.engine, self.demands, self.first = engine, demands, first
        self.cycle = cycle = engine.cycle(demands)
        self.lifts = cycle.lifts(demands.padding / 2)
        self.position = {cut: k for k, cut in enumerate(cycle.cuts.tolist()) if self.lifts[k] > 0}
        self.top_rank = int(engine.store.used[CUTS]) + 1
        self.numbers: dict[tuple[int, bool], int] = {}  # by cut, and whether it is proved as it was found
        self.order: list[tuple[int, bool]] = []
        multipliers = engine.store.multipliers.value[: engine.store.used[MULTIPLIERS]]
        largest = max(multipliers.max(initial=1), cycle.reasons.share.max(initial=1))
        # Rounding must cost less than the padding, and leave the contraction intact.
        self.bits = ceil(log2(max(256 * largest / demands.padding, 1e3 * cycle.weights.max(initial=1))))
        self.scale, self.denominator = 2.0**self.bits, 2**self.bits

    def exact(self, value: float) -> fmpq:
        return fmpq(round(value * self.scale), self.denominator)

    def cite(self, cut: int, *, past: bool = False) -> int:
        key = (cut, past or cut not in self.position)
        if key not in self.numbers:
            self.numbers[key] = self.first + len(self.order)
            self.order.append(key)
        return self.numbers[key]

    def shares(self, layer: int, direction: Floats) -> dict[int, float]:
        """The direction as a combination of the layer's facets, by cut of the search."""
        vertices, dimension = self.engine.store.vertices, self.engine.layers.dimension[layer]
        living = self.engine.living(layer)
        facets = vertices.facet[living[np.argmax(vertices.point[living, :dimension] @ direction)], :dimension]
        normals = self.engine.store.cuts.direction[np.maximum(facets, 0), :dimension]
        normals[facets < 0] = np.eye(dimension)[(-1 - facets[facets < 0]) >> 1]
        found = np.linalg.lstsq(normals.T, direction, rcond=1e-15)[0]
        return {cut: share for cut, share in zip(facets.tolist(), found.tolist()) if cut >= 0 and share > 1e-15}

    def citation(self, shares: Mapping[int, float], factor: Number) -> Citation:
        return {self.cite(cut): self.exact(share) * factor for cut, share in shares.items()}

    def direction(self, cut: int) -> dict[int, float]:
        """By coordinate."""
        cuts, layers = self.engine.store.cuts, self.engine.layers
        coordinates = layers.coordinate[cuts.layer[cut], : layers.dimension[cuts.layer[cut]]].tolist()
        return {coordinate: entry for coordinate, entry in zip(coordinates, cuts.direction[cut].tolist()) if entry}

    def multipliers(self, cut: int) -> dict[tuple[int, int, int], float]:
        store, agents = self.engine.store, self.engine.scaled.game.stages[self.state(cut)].deviators
        own = slice(first := store.cuts.first_multiplier[cut], first + store.cuts.multiplier_count[cut])
        rows, values = store.multipliers.row[own].tolist(), store.multipliers.value[own].tolist()
        return {(agents[mover], told, played): value for (mover, told, played), value in zip(rows, values)}

    def state(self, cut: int) -> int:
        return int(self.engine.layers.state[self.engine.store.cuts.layer[cut]])

    def cuts(self) -> list[Cut]:
        written: list[Cut] = []
        while batch := self.order[len(written) : len(written) + 2000]:
            old = [cut for cut, past in batch if past]
            history = self.engine.reasons(self.demands, np.array(old, np.int32), past=True)
            positions = iter(range(len(old)))
            for cut, past in batch:
                reasons, position = (history, next(positions)) if past else (self.cycle.reasons, self.position[cut])
                written.append(in_game_units(self.engine.scaled, self._write(cut, past, reasons, position)))
        return written

    def citations(
        self, terms: Iterable[Term], *, past: bool = False
    ) -> tuple[dict[int, dict[int, Number]], dict[tuple[int, int], dict[int, Number]]]:
        """One line's citations for onward values, by next state, and for floors, by agent and next state."""
        onward: dict[int, dict[int, Number]] = {}
        floors: dict[tuple[int, int], dict[int, Number]] = {}
        for cut, share, _, state, agent in terms:
            if weight := self.exact(share):
                cites = floors.setdefault((agent, state), {}) if agent else onward.setdefault(state, {})
                cites[self.cite(cut, past=past)] = weight
        return onward, floors

    def _write(self, cut: int, past: bool, reasons: Reasons, position: int) -> Cut:
        cuts, onward, floors = self.engine.store.cuts, [], {}
        for _, terms in reasons.lines(position):
            by_state, by_agent = self.citations(terms, past=past)
            onward.append(by_state)
            floors.update(by_agent)
        return Cut(
            state=self.state(cut),
            direction={coordinate: self.exact(entry) for coordinate, entry in self.direction(cut).items()},
            offset=self.exact(cuts.offset[cut] + (0.0 if past else self.lifts[position])),
            multipliers={row: self.exact(value) for row, value in self.multipliers(cut).items()},
            onward=onward,
            floors=floors,
            rank=int(cuts.rank[cut]) if past else self.top_rank - 1,
            weight=fmpq(round(256 * (cuts.weight[cut] if past else self.cycle.weights[position])), 256),
        )
