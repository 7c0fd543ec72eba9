"""The cuts that a bound rests on, as lemmas that a reader takes in order. Mirror images are one lemma."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from exactvsi.arithmetic.extensions import ordered, substituted, symbols_of
from exactvsi.arithmetic.graphs import components
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.checker.certificate import Box, Citation, Cut, Direction
from exactvsi.checker.fans import citations_from_fans
from exactvsi.checker.frame import Frame
from exactvsi.model.objective import Objective
from exactvsi.model.stage import Constraint
from exactvsi.presentation.proofs.scene import Scene, require_few
from exactvsi.shortening.symmetry import exchanges, orbit

Counts = dict[int, Any]  # by lemma


class Continuation(NamedTuple):
    """A term of (1) about later periods: a direction by player, before discounting, and the lemmas that bound it."""

    place: int  # an observation; or for a threat, a state
    direction: Mapping[int, Any]
    shares: Counts  # after discounting
    is_threat: bool


class Inequality(NamedTuple):
    """At one joint action, and its mirror images."""

    joints: Sequence[int]
    rows: Sequence[tuple[Constraint, int]]  # that have multipliers, each with the joint action of its deviation
    later: Sequence[Continuation]

    @property
    def shares(self) -> Counts:
        found: Counts = {}
        for index, share in (pair for part in self.later for pair in part.shares.items()):
            found[index] = found.get(index, ZERO) + share
        return found


class Lemmas:
    """Lemma k is cut k, or beyond the cuts an end of the box. `lines` has those that are needed."""

    def __init__(self, scene: Scene, objective: Objective, box: Box, cuts: Sequence[Cut]) -> None:
        self.scene, self.game, self.cuts, self.mirrors = scene, scene.game, list(cuts), exchanges(scene.game)
        with ordered(self._sign):
            self.frame = Frame(scene.game, objective, box)
        self.lines: dict[int, list[Inequality]] = {}
        self.images: dict[int, list[dict[int, Any]]] = {}  # the other directions that a lemma has stood for
        self._ends: dict[tuple[int, int, bool], int] = {}
        self._first = cache(self._first_like)

    def _sign(self, formula: Any) -> int:
        """At one value within the interval. Each sign that the proof needs is later shown for all of them."""
        if (interval := self.scene.premises.interval) is not None:
            inner = interval.inner()
            for _ in range(3):  # away from the simple values at which formulas tie
                inner = interval._replace(low=inner, high=interval._replace(low=inner).inner()).inner()
            formula = substituted(formula, dict.fromkeys(symbols_of(formula), inner))
        return int(formula > 0) - int(formula < 0)

    def form(self, index: int) -> dict[int, Any]:
        return self.frame.by_player(self.cuts[index].direction)

    def _end(self, state: int, coordinate: int, is_high: bool) -> int:
        if (state, coordinate, is_high) not in self._ends:
            with ordered(self._sign):
                end, sign = self.frame.box(coordinate)[state][is_high], ONE if is_high else -ONE
            self._ends[state, coordinate, is_high] = len(self.cuts)
            self.cuts.append(Cut(state, {coordinate: sign}, sign * end, {}, [], {}, rank=-(10**9)))
        return self._ends[state, coordinate, is_high]

    def _first_like(self, index: int) -> int:
        """Of the cuts that say the same up to symmetry, the one that others can cite the most freely."""
        own = self.cuts[index]
        images = orbit(frozenset(self.form(index).items()), lambda form: self._mirrored(dict(form)))
        like = [k for k, cut in enumerate(self.cuts) if cut.state == own.state and cut.offset == own.offset]
        like = [k for k in like if frozenset(self.form(k).items()) in images]
        first = min(like, key=lambda k: (self.cuts[k].rank, k not in self.lines, k))
        if self.form(first) != self.form(index):
            self.images.setdefault(first, []).append(self.form(index))
        return first

    def _mirrored(self, form: Mapping[int, Any]) -> Iterable[frozenset[tuple[int, Any]]]:
        return (frozenset(mirror.direction(form).items()) for mirror in self.mirrors)

    def cite(self, state: int, direction: Direction, cites: Citation, times: Any = ONE) -> Counts:
        """With the box's part spelt out."""
        rest, found = dict(direction), Counts()
        parts = list(cites.items())
        for index, share in parts:
            for coordinate, entry in self.cuts[index].direction.items():
                rest[coordinate] = rest.get(coordinate, ZERO) - share * entry
        for coordinate, entry in rest.items() if self.frame.by_player(rest) else ():
            if entry:
                is_high = self._sign(entry) > 0
                parts.append((self._end(state, coordinate, is_high), entry if is_high else -entry))
        for index, share in parts:
            is_absurd = not self.form(index) and self._sign(self.cuts[index].offset) < 0
            if share * times and (self.form(index) or is_absurd):
                self.scene.premises.required(share)
                found[self._first(index)] = found.get(self._first(index), ZERO) + share * times
        return found

    def groups(self, roots: Iterable[int]) -> list[list[int]]:
        """The lemmas that these need, in groups that cite each other and earlier groups."""
        pending, count = list(dict.fromkeys(roots)), 0
        for index in pending:
            self.lines[index] = [] if self.plain_reason(index) else self._inequalities(index)
            require_few(count := count + max(len(self.lines[index]), 1), "inequalities")
            pending += dict.fromkeys(k for line in self.lines[index] for k in line.shares if k not in pending)
        cited = {index: [k for line in self.lines[index] for k in line.shares] for index in pending}
        return [sorted(group, key=pending.index) for group in components(cited)]

    def plain_reason(self, index: int) -> tuple[Any, Any] | None:
        """If no play at all is worth more: the most that one period pays, and the discounted number of periods."""
        form, game = self.form(index), self.game
        if len(factors := {game.discounts[player] for player in form}) != 1:
            return None
        outcomes = (outcome for stage in game.stages for outcome in stage.outcomes)
        paid = {sum((w * outcome.rewards.get(k, ZERO) for k, w in form.items()), ZERO) for outcome in outcomes}
        with ordered(self._sign):
            most = max(paid)
        periods = game.horizon(factors.pop())
        reasons = (
            self.scene.premises.reason(x) for x in (self.cuts[index].offset - most * periods, *(most - x for x in paid))
        )
        return None if None in reasons else (most, periods)

    def _inequalities(self, index: int) -> list[Inequality]:
        cut, form = self.cuts[index], self.form(index)
        stage, concept = self.game.stages[cut.state], self.game.concept
        require_few(len(stage.outcomes), "inequalities", 2000)
        if cut.fans is not None:
            cut = cut._replace(continuation=citations_from_fans(self.game, self.cuts, cut, cut.fans))
        multipliers = {row: mu for row, mu in cut.multipliers.items() if mu}
        mirrors = [
            mirror
            for mirror in self.mirrors
            if mirror.direction(form) == form
            and {mirror.row(stage, concept, row): mu for row, mu in multipliers.items()} == multipliers
        ]
        lines, done = [], set[int]()
        for joint in range(len(stage.outcomes)):
            if joint not in done:
                done.update(joints := orbit(joint, lambda k: (mirror.joint(stage, k) for mirror in mirrors)))
                rows = [(row[:3], row.joint) for row in stage.deviations(joint, concept) if row[:3] in multipliers]
                lines.append(Inequality(joints, rows, self._later(cut, joint, rows)))
        return lines

    def _later(self, cut: Cut, joint: int, rows: Sequence[tuple[Constraint, int]]) -> list[Continuation]:
        game, factors, stage = self.game, self.frame.discounts, self.game.stages[cut.state]
        is_seen, threats = stage.shows_deviations(game.concept), dict[tuple[int, int], Any]()
        d = {y: {k: p * entry for k, entry in cut.direction.items()} for y, p in stage.chances(joint).items()}
        for row, other in rows:
            agent, mu = row[0], cut.multipliers[row]
            for y, chance in stage.chances(joint).items():
                d[y][agent] = d[y].get(agent, ZERO) + mu * chance
            for y, chance in stage.chances(other).items():
                if is_seen:
                    key = agent, stage.state_after(y)
                    threats[key] = threats.get(key, ZERO) + mu * chance
                else:
                    d.setdefault(y, {})[agent] = d.get(y, {}).get(agent, ZERO) - mu * chance
        with ordered(self._sign):
            greatest = max(factors)
        found = []
        for y, direction in d.items() if greatest else ():
            if (state := stage.state_after(y)) not in game.endings:
                times = greatest * (stage.chances(joint)[y] if is_seen else ONE)
                cited = cut.continuation[joint].get(y, {}) if cut.continuation else {}
                shares = self.cite(state, {k: factors[k] * x / times for k, x in direction.items()}, cited, times)
                found.append(Continuation(y, self.frame.by_player(direction), shares, False))
        for (agent, state), weight in threats.items():
            if state not in game.endings and factors[agent]:
                shares = self.cite(state, {agent: -ONE}, cut.threats.get((agent, state), {}), factors[agent] * weight)
                found.append(Continuation(state, {agent: -weight}, shares, True))
        return found
