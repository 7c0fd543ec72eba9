"""Cuts that touch V* exactly.

Where the search converges on finitely many facets, each has some joint actions at which its bound is tight. Those
lines, with the identities that split each continuation direction among the cuts cited, are a polynomial system in the
directions, offsets, multipliers and shares. Its exact solution is a cycle of cuts. The lines that have room to spare
cite the search's rounded cuts instead, and so do not burden the contraction.
"""

from collections.abc import Iterable, Mapping
from functools import cache, partial
from typing import NamedTuple, TypeVar

import numpy as np
from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.algebraic import Algebraic
from exactvsi.arithmetic.equations import Polynomial, System
from exactvsi.arithmetic.numbers import ONE, ZERO, Number, rational
from exactvsi.bounds.decision_processes import exact_box
from exactvsi.bounds.rounded_cuts import RoundedCuts, goal_direction, in_game_units
from exactvsi.checker.certificate import Bound, Citation, Cut, Evidence
from exactvsi.checker.claims import Tolerance
from exactvsi.search.driver import Search
from exactvsi.search.iteration.cycles import Cycle
from exactvsi.search.iteration.derivations import Cited, Derivations

Key = TypeVar("Key")
Shares = dict[int, Polynomial]  # by exact cut


class _Unknown(NamedTuple):
    """An exact cut to be found, modelled on the search's cut `source`."""

    source: int
    direction: dict[int, Polynomial]
    offset: Polynomial
    multipliers: dict[tuple[int, int, int], Polynomial]
    continuation: dict[int, dict[int, Shares]]  # by tight joint action, observation
    threats: dict[tuple[int, int], tuple[Shares, Polynomial]]


class _TooManyCuts(Exception):
    pass


def exact_bounds(search: Search, tolerance: Tolerance, threshold: float, hint: Algebraic | None) -> Evidence | None:
    """Like `outer_evidence`, but tight. `threshold` tells tight from slack, and equal from different."""
    try:
        return _Cuts(search, tolerance, threshold).evidence(hint)
    except _TooManyCuts:
        return None


class _Cuts:
    def __init__(self, search: Search, tolerance: Tolerance, threshold: float) -> None:
        self.search, self.scaled, self.tolerance, self.threshold = search, search.scaled, tolerance, threshold
        self.rounded, self.system = RoundedCuts(search.engine, search.precision), System()
        self.box = cache(partial(exact_box, self.scaled.frame))
        self.unknowns: list[_Unknown] = []
        self.numbers: dict[int, int] = {}
        cuts, cycle = search.engine.store.cuts, self.rounded.cycle
        self.position = {cut: k for k, cut in enumerate(cycle.cuts.tolist())}
        self.profiles = np.zeros((len(cycle.cuts), self.scaled.coordinates + 2))
        for cut, k in self.position.items():
            direction = self.rounded.direction(cut)
            self.profiles[k, [*direction, -2, -1]] = [*direction.values(), cuts.offset[cut], self.rounded.state(cut)]

    def _admit(self, cut: int) -> int:
        """The exact cut for this one. Of all facets like it, the one that contracts best is the model."""
        if cut not in self.numbers:
            profile, weights = self.profiles[self.position[cut]], self.rounded.cycle.weights
            alike = np.flatnonzero(abs(self.profiles - profile).max(axis=1) < self.threshold)
            source = int(self.rounded.cycle.cuts[alike[np.argmin(np.where(weights > 0, weights, np.inf)[alike])]])
            if source not in self.numbers:
                if len(self.unknowns) == tuning.MOST_TIGHT_CUTS:
                    raise _TooManyCuts
                self.numbers[source] = len(self.unknowns)
                offset = self.system.unknown(self.search.engine.store.cuts.offset[source], derived=True)
                direction = self._significant(self.rounded.direction(source))
                self.unknowns.append(_Unknown(source, direction, offset, {}, {}, {}))
            self.numbers[cut] = self.numbers[source]
        return self.numbers[cut]

    def _significant(self, estimates: Mapping[Key, float], *, derived: bool = False) -> dict[Key, Polynomial]:
        return {key: self.system.unknown(x, derived=derived) for key, x in estimates.items() if abs(x) > self.threshold}

    def _support(
        self, state: int, direction: Mapping[int, Polynomial], cited: Iterable[tuple[int, float]]
    ) -> tuple[Shares, Polynomial]:
        """The checker's bound on h(state, direction). What is left over must vanish, unless it is clearly there."""
        estimates: dict[int, float] = {}
        for cut, share in cited:
            if share > self.threshold:
                estimates[self._admit(cut)] = estimates.get(self._admit(cut), 0.0) + share
        shares = self._significant(estimates, derived=True)
        rest, parts = dict(direction), []
        for number, weight in shares.items():
            parts.append(weight * self.unknowns[number].offset)
            for coordinate, entry in self.unknowns[number].direction.items():
                rest[coordinate] = rest.get(coordinate, Polynomial({})) - weight * entry
        for coordinate, entry in rest.items():
            low, high = (self.scaled.exact_value(coordinate, end) for end in self.box(coordinate)[state])
            size = self.system.estimate(entry)
            if low == high or abs(size) > 10 * self.threshold * (1 + sum(estimates.values())):
                parts.append(entry * (high if size > 0 else low))
            else:
                self.system.require_zero(entry)
        return shares, Polynomial.total(parts)

    def _lines(self, cut: _Unknown) -> Iterable[tuple[float, list[Cited]]]:
        return self.rounded.cycle.derivations.lines(self.position[cut.source])

    def _expand(self, cut: _Unknown) -> None:
        cut.multipliers.update(self._significant(self.rounded.multipliers(cut.source)))
        for joint, (room, terms) in enumerate(self._lines(cut)):
            if room < self.threshold:
                self.system.require_zero(self._line(cut, joint, terms) - cut.offset)

    def _line(self, cut: _Unknown, joint: int, terms: list[Cited]) -> Polynomial:
        scaled, state = self.scaled, self.rounded.state(cut.source)
        stage, is_hidden = scaled.game.stages[state], scaled.frame.hides_deviations(state)

        def cited(target: int, agent: int) -> Iterable[tuple[int, float]]:
            return {term.cut: term.share for term in terms if (term.state, term.agent) == (target, agent)}.items()

        direction, parts, lost = dict(cut.direction), [], dict[int, dict[int, Polynomial]]()
        for (agent, told, played), multiplier in cut.multipliers.items():
            applies = joint in scaled.frame.information_set(state, agent, told)
            if applies or not self.tolerance.conditional:
                parts.append(multiplier * (rational(self.tolerance.delta) / scaled.unit[agent]))
            if not applies:
                continue
            other, factor = stage.swap(joint, agent, played), scaled.factors[agent]
            direction[agent] = multiplier + direction.get(agent, ZERO)
            parts.append(multiplier * -scaled.exact_reward(state, other, agent))
            for seen, chance in stage.chances(other).items() if is_hidden else ():
                own = lost.setdefault(seen, {})
                own[agent] = multiplier * chance + own.get(agent, ZERO)
            for target, chance in stage.outcomes[other].next.items() if factor and not is_hidden else ():
                if (agent, target) not in cut.threats:
                    down = {agent: Polynomial({(): -ONE})}
                    cut.threats[agent, target] = self._support(target, down, cited(target, agent))
                parts.append(multiplier * cut.threats[agent, target][1] * (factor * chance))
        parts += [entry * scaled.exact_reward(state, joint, coordinate) for coordinate, entry in direction.items()]
        cut.continuation[joint] = {}
        for seen, chance in scaled.frame.edges(state, joint).items() if scaled.greatest else ():
            inside, outside = (chance, ONE) if is_hidden else (ONE, chance)  # as the checker shares it out
            turned = {
                k: (entry * inside - lost.get(seen, {}).get(k, ZERO)) * (scaled.factors[k] / scaled.greatest)
                for k, entry in direction.items()
            }
            cut.continuation[joint][seen], bound = self._support(stage.state_after(seen), turned, cited(seen, 0))
            parts.append(bound * (scaled.greatest * outside))
        return Polynomial.total(parts)

    def evidence(self, hint: Algebraic | None) -> Evidence | None:
        search, engine, start = self.search, self.search.engine, self.scaled.game.start
        goal = {k: Polynomial({(): entry}) for k, entry in search.tracking.direction.items()}
        top = {} if search.pinned else self._support(start, goal, engine.shares(search.root_metas[0]).items())[0]
        facets = engine.facets(engine.living(search.root_metas)).tolist() if search.pinned else []
        roots = sorted({self._admit(cut) for cut in facets})
        for cut in self.unknowns:  # the list grows as it is walked
            self._expand(cut)
        point = self.system.solve(None, self.threshold / 50, search.run.deadline, hint) if self.unknowns else {}
        if point is None or not (weights := self._weights()).all():
            return None
        self.rounded.first = len(self.unknowns)
        cuts = [self._write(cut, point, weight) for cut, weight in zip(self.unknowns, weights)]
        cuts += self.rounded.cuts()
        bounds = [Bound.of(cuts, number) for number in roots]
        if not search.pinned:
            cites = {number: share.at(point) * search.tracking.unit for number, share in top.items()}
            bounds.append(Bound(start, goal_direction(search), cites))
        return Evidence(box={k: self.box(k) for k in search.coordinates}, cuts=cuts, bounds=bounds)

    def _weights(self) -> np.ndarray:
        first_line, first_term, terms = [0], [0], []
        for cut in self.unknowns:
            for joint, (_, line) in enumerate(self._lines(cut)):
                inside = [
                    t for t in line if ((t.agent, t.state) in cut.threats if t.agent else joint in cut.continuation)
                ]
                terms += [t._replace(cut=self.numbers[t.cut]) for t in inside if t.share > self.threshold]
                first_term.append(len(terms))
            first_line.append(len(first_term) - 1)
        cycle = Derivations.listing(first_line, first_term, terms)
        return Cycle(np.arange(len(self.unknowns), dtype=np.int32), cycle, self.scaled.impatience).weights

    def _write(self, cut: _Unknown, point: Mapping[int, Number], weight: float) -> Cut:
        def known(unknowns: Mapping[Key, Polynomial]) -> dict[Key, Number]:
            return {key: value for key, polynomial in unknowns.items() if (value := polynomial.at(point))}

        continuation: list[Mapping[int, Citation]] = []
        threats: dict[tuple[int, int], Citation] = {key: known(shares) for key, (shares, _) in cut.threats.items()}
        for joint, (_, terms) in enumerate(self._lines(cut)):
            if joint in cut.continuation:
                continuation.append({state: known(shares) for state, shares in cut.continuation[joint].items()})
            else:
                rounded, rounded_threats = self.rounded.citations(
                    [t for t in terms if (t.agent, t.state) not in cut.threats]
                )
                continuation.append(rounded)
                threats |= rounded_threats
        state, rank, mass = self.rounded.state(cut.source), self.rounded.top_rank, fmpq(round(256 * weight), 256)
        exact = Cut(
            state, known(cut.direction), cut.offset.at(point), known(cut.multipliers), continuation, threats, rank, mass
        )
        return in_game_units(self.scaled, exact)
