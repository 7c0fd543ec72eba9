"""A bound for any number of agents: the game in which they can pay each other (Goldluecke and Kranz).

Keep only each agent's threat point m_i(s) and the greatest welfare w.v. The values at s then lie in a simplex of size
S(s) = (greatest w.v) - w.m(s), and with multipliers fixed, the cut for welfare reads

    S(s) <= max over a of  constant(a) + rate(a) g E S(s'),    where rate(a) = the greatest d_i(a) / w_i.

That is a decision process. Each round takes multipliers from a linear program and solves it, as Newton's method would.
"""

from collections.abc import Iterator, Mapping, Sequence

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.affine import Affine
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.arithmetic.recognition import with_fewer_bits
from exactvsi.bounds.decision_processes import feasible_support, greatest
from exactvsi.bounds.minmax import Guarantee, threat_cuts
from exactvsi.checker.certificate import Bound, Citation, Cut, Emptiness, Evidence
from exactvsi.model.stage import Constraint
from exactvsi.policies.markov import secured
from exactvsi.progress import Deadline
from exactvsi.search.layout.solver_frame import SolverFrame
from exactvsi.search.stationary.stage_program import Gift, StageProgram

Weights = Mapping[int, fmpq]  # by player


class Transfers:
    """Its cuts come in runs of one for each state: each agent's threat point, then welfare round by round."""

    def __init__(
        self, frame: SolverFrame, guarantees: Sequence[Guarantee], deadline: Deadline, pivots: int | None = None
    ) -> None:
        self.frame, self.game, self.deadline, self.pivots = frame, frame.game, deadline, pivots
        self.states, self.threats = range(len(self.game.stages)), {own.agent: own.threat for own in guarantees}
        self.is_welfare = frame.weights.keys() == self.threats.keys() and min(frame.weights.values()) > 0
        self.weights = frame.weights if self.is_welfare else dict.fromkeys(self.threats, ONE)
        self.secured = [{i: secured(frame, s, i, own) for i, own in self.threats.items()} for s in self.states]
        self.first = {agent: k * len(self.states) for k, agent in enumerate(self.threats)}
        self.cuts = [cut for own in guarantees for cut in threat_cuts(frame, own, self.first[own.agent])]
        self.least = [sum((w * self.threats[i][s] for i, w in self.weights.items()), ZERO) for s in self.states]
        self.welfare, self.latest = feasible_support(frame, self.weights), len(self.cuts)
        for state, stage in enumerate(self.game.stages):
            line = {target: {self.latest + target: ONE} for target in stage.successors}
            self.cuts.append(Cut(state, self.weights, self.welfare[state], {}, [line] * len(stage.outcomes), {}, 0))

    def bounds(self) -> Iterator[Evidence]:
        """The simplex as it starts, which in a constant-sum game is a point; then as far as it shrinks."""
        if self.welfare == self.least or not self.is_welfare:
            yield self._evidence()
        for _ in range(tuning.TRANSFER_ROUNDS):
            if self._vanished or self.welfare == self.least or not self._shrink():
                break
        if self._vanished:
            state = self._vanished[0]
            cites = self._citation(state, {}, ONE, self.latest, ONE)
            yield Evidence(empty=[Emptiness(state, {}, tuple(self.cuts), cites)])
        elif not self.is_welfare and (multipliers := self._multipliers(self.game.start, self.frame.weights)):
            yield self._evidence(multipliers)
        else:
            yield self._evidence()

    @property
    def _vanished(self) -> list[int]:
        """The states at which the threat points add up to more than the welfare."""
        return [state for state in self.states if self.welfare[state] < self.least[state]]

    def _evidence(self, multipliers: Mapping[Constraint, fmpq] | None = None) -> Evidence:
        start, objective = self.game.start, self.frame.weights
        if multipliers is None:
            cites = self._citation(start, objective, self._rate(objective), self.latest, ONE)
            return Evidence(cuts=tuple(self.cuts), bounds=[Bound(start, objective, cites)])
        lines = self._lines(start, objective, multipliers)
        offset = max(constant + self._rate(d) * surplus for (d, constant), surplus in zip(lines, self._surplus(start)))
        cuts = (*self.cuts, self._cut(start, objective, offset, multipliers, lines, self.latest))
        return Evidence(cuts=cuts, bounds=[Bound.of(cuts, len(self.cuts))])

    def _shrink(self) -> bool:
        found = [self._multipliers(state, self.weights) for state in self.states]
        lines = [self._lines(state, self.weights, multipliers) for state, multipliers in zip(self.states, found)]
        rows = []
        for state, own in enumerate(lines):
            rises = set()
            for (direction, constant), surplus, later in zip(own, self._surplus(state), self.frame.continuation(state)):
                rate = self._rate(direction)
                rises.add((constant + rate * surplus - self.welfare[state], rate * self._share(rate), tuple(later)))
            rows.append([Affine(rise, {s: rate * weight for s, weight in later}) for rise, rate, later in rises])
        change = greatest(rows)
        size = max(high - low for high, low in zip(self.welfare, self.least))
        if -min(change) <= size * fmpq(*tuning.LP_TOLERANCE.as_integer_ratio()) or self.deadline.passed:
            return False
        self.welfare, first = [old + step for old, step in zip(self.welfare, change)], len(self.cuts)
        self.cuts += [self._cut(s, self.weights, self.welfare[s], found[s], lines[s], first) for s in self.states]
        self.latest = first
        return True

    def _surplus(self, state: int) -> list[fmpq]:
        """By joint action, g E S(s')."""
        sizes = [high - low for high, low in zip(self.welfare, self.least)]
        return [
            sum((weight * sizes[target] for target, weight in later), ZERO) for later in self.frame.continuation(state)
        ]

    def _merit(self, state: int, direction: Weights) -> list[fmpq]:
        """By joint action, with no surplus. The principal's part is bounded by the box."""
        columns = [[weight * x for x in self.secured[state][i]] for i, weight in direction.items() if i]
        if weight := direction.get(0):
            ends = [ends[weight > 0] for ends in self.frame.box(0)]
            columns.append([weight * x for x in secured(self.frame, state, 0, ends)])  # type: ignore[arg-type]
        return [sum(terms, ZERO) for terms in zip(*columns)] or [ZERO] * len(self.frame.continuation(state))

    def _multipliers(self, state: int, direction: Weights) -> dict[Constraint, fmpq]:
        stage = self.game.stages[state]
        gifts = [Gift(i, 1 / self.weights[i], direction.get(i, ZERO) / self.weights[i]) for i in stage.deviators]
        gifts.append(Gift(0, ZERO, self._rate({i: x for i, x in direction.items() if i not in stage.deviators})))
        own = {agent: self.secured[state][agent] for agent in stage.deviators}
        program = StageProgram(
            stage, own, self._merit(state, direction), self.game.concept, self._surplus(state), gifts
        )
        solved = program.solve(self.deadline, self.pivots) if own else None
        return {} if solved is None else {row: with_fewer_bits(multiplier) for row, multiplier in solved[1].items()}

    def _lines(
        self, state: int, direction: Weights, multipliers: Mapping[Constraint, fmpq]
    ) -> list[tuple[Weights, fmpq]]:
        """By joint action, d(a) and constant(a)."""
        stage, constants = self.game.stages[state], self._merit(state, direction)
        directions = [dict(direction) for _ in constants]
        for (agent, told, played), multiplier in multipliers.items():
            own = self.secured[state][agent]
            for joint in self.frame.information_set(state, agent, told):
                directions[joint][agent] = directions[joint].get(agent, ZERO) + multiplier
                constants[joint] += multiplier * (own[joint] - own[stage.swap(joint, agent, played)])
        return list(zip(directions, constants))

    def _rate(self, direction: Weights) -> fmpq:
        return max([ZERO, *(entry / self.weights[i] for i, entry in direction.items() if i)])

    def _share(self, rate: fmpq) -> fmpq:
        """How much of a line may cite the new round and still contract. The rest cites the round before."""
        load = rate * self.game.common_discount
        return ONE if load < 1 else (1 - fmpq(1, 2**tuning.CONTRACTION_BITS)) / load

    def _citation(self, state: int, direction: Weights, rate: fmpq, first: int, share: fmpq) -> Citation:
        cites = {self.first[i] + state: rate * weight - direction.get(i, ZERO) for i, weight in self.weights.items()}
        cites[self.latest + state] = rate * (1 - share)
        cites[first + state] = cites.get(first + state, ZERO) + rate * share
        return {cut: weight for cut, weight in cites.items() if weight}

    def _cut(
        self,
        state: int,
        direction: Weights,
        offset: fmpq,
        multipliers: Mapping[Constraint, fmpq],
        lines: Sequence[tuple[Weights, fmpq]],
        first: int,
    ) -> Cut:
        continuation, rank = [], self.cuts[self.latest].rank + 1
        for (tilted, _), later in zip(lines, self.frame.continuation(state)):
            rate = self._rate(tilted)
            continuation.append({s: self._citation(s, tilted, rate, first, self._share(rate)) for s, _ in later})
        agents, targets = {agent for agent, _, _ in multipliers}, self.game.stages[state].successors
        threats = {(agent, target): {self.first[agent] + target: ONE} for agent in agents for target in targets}
        return Cut(state, direction, offset, multipliers, continuation, threats, rank)
