"""Backward induction on each player's least and greatest equilibrium value, in a game with no cycle.

If those meet at every later state, nothing can be promised or threatened, and the stage game's equilibria are all that
is left. So the bound is exact for a finitely repeated dilemma, or for moves in turn with no ties.
"""

from collections.abc import Mapping, Sequence

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.arithmetic.recognition import with_fewer_bits
from exactvsi.bounds.decision_processes import exact_box
from exactvsi.checker.certificate import Bound, Citation, Cut, Evidence
from exactvsi.model.stage import Constraint
from exactvsi.policies.markov import backward_order, secured
from exactvsi.progress import Deadline
from exactvsi.search.layout.solver_frame import SolverFrame
from exactvsi.search.stationary.stage_program import StageProgram

Side = tuple[int, int]  # a coordinate, and 1 for its greatest value or -1 for its least


class Unravelling:
    """`height[side][state]` bounds the side's sign times the value. A state that can be stayed at keeps its box."""

    def __init__(self, frame: SolverFrame) -> None:
        self.frame, self.game = frame, frame.game
        choosers = sorted({agent for stage in self.game.stages for agent in stage.deviators})
        self.sides = [(frame.objective, 1), *((agent, sign) for agent in choosers for sign in (1, -1))]
        self.box = {k: exact_box(frame, k) for k in (frame.objective, *choosers)}
        self.height = {(k, sign): [sign * ends[sign > 0] for ends in self.box[k]] for k, sign in self.sides}
        self.cuts: list[Cut] = []
        self.number: dict[tuple[Side, int], int] = {}  # of the cut for a side at a state

    def evidence(self, deadline: Deadline) -> Evidence | None:
        wide = 0  # states whose values do not meet
        for rank, (state,) in enumerate(backward_order(self.game)):
            deadline.poll()
            if state not in self.game.stages[state].successors:
                worth = {side: self._worth(state, side) for side in self.sides}
                for side in self.sides:
                    self._cut(state, side, worth, rank)
            wide += any(self._is_wide(state, agent) for agent in self.game.stages[state].deviators)
            if wide > tuning.MOST_WIDE_STATES:
                break
        own = self.number.get((self.sides[0], self.game.start))
        return None if own is None else Evidence(box=self.box, cuts=self.cuts, bounds=[Bound.of(self.cuts, own)])

    def _is_wide(self, state: int, agent: int) -> bool:
        """By more than rounding."""
        low, high = self.box[agent][state]
        width = self.height[agent, 1][state] + self.height[agent, -1][state]
        return bool(width * 2**tuning.STEERING_BITS > high - low)

    def _worth(self, state: int, side: Side) -> list[fmpq]:
        """By joint action, the reward plus the extreme value that follows."""
        return secured(self.frame, state, side[0], [side[1] * height for height in self.height[side]])

    def _cut(self, state: int, side: Side, worth: Mapping[Side, Sequence[fmpq]], rank: int) -> None:
        """Obeying is followed by an agent's greatest value, and deviating by their least."""
        stage = self.game.stages[state]
        least, most = ({agent: worth[agent, sign] for agent in stage.deviators} for sign in (-1, 1))
        totals = [side[1] * value for value in worth[side]]
        found = StageProgram(stage, least, totals, self.game.concept, promised=most).solve_exactly()[1]
        multipliers: dict[Constraint, fmpq] = {
            row: with_fewer_bits(x, tuning.INDUCTION_BITS) for row, x in found.items()
        }
        shares = [{side: ONE} for _ in totals]
        for (agent, told, played), multiplier in multipliers.items():
            for joint in self.frame.information_set(state, agent, told):
                totals[joint] += multiplier * (most[agent][joint] - least[agent][stage.swap(joint, agent, played)])
                shares[joint][agent, 1] = shares[joint].get((agent, 1), ZERO) + multiplier
        if (offset := -with_fewer_bits(-max(totals), tuning.INDUCTION_BITS)) >= self.height[side][state]:
            return
        lines = [
            {s: self._citation(s, own) for s, _ in later} for own, later in zip(shares, self.frame.continuation(state))
        ]
        threats = {(i, s): self._citation(s, {(i, -1): ONE}) for i, _, _ in multipliers for s in stage.successors}
        self.number[side, state], self.height[side][state] = len(self.cuts), offset
        self.cuts.append(Cut(state, {side[0]: fmpq(side[1])}, offset, multipliers, lines, threats, rank))

    def _citation(self, state: int, shares: Mapping[Side, fmpq]) -> Citation:
        return {self.number[side, state]: share for side, share in shares.items() if (side, state) in self.number}
