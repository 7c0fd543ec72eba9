"""Upper bounds on equilibria: rules (1) and (2) of docs/certificates.md.

Write h(s, c) for the greatest c.v over the values v of delta-CEs at s, and G for the players' discount factors. Take a
multiplier mu >= 0 for each incentive row. The sums run over the rows that the joint action a lies in; i is the row's
agent, and a' is what their deviation makes of a. An observation y has the chance P(y|a), and leads to s(y). Then

    d(a, y)  =  P(y|a) c  +  sum of mu (P(y|a) - P(y|a')) e_i
    h(s, c) <=  max over a of  c.r(a) + sum of mu (r_i(a) - r_i(a')) + allowance + sum over y of h(s(y), G d(a, y)) (1)

A deviation that is seen has observations of its own, whose terms add up to mu g_i E h(s', -e_i): the threat point.
Each h on the right is bounded by the cuts cited. Citations within a rank must contract the cuts' weights (2).
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from exactvsi.arithmetic.numbers import ONE, ZERO, Number
from exactvsi.checker.certificate import Bound, Citation, Cut, Direction
from exactvsi.checker.claims import Tolerance
from exactvsi.checker.frame import Frame, require
from exactvsi.checkpoints import checkpoint
from exactvsi.errors import InvalidCertificate
from exactvsi.model.stage import InformationSet

# A bound on some terms of (1), and its load: the weight that it draws from cuts of the citing cut's own rank.
Support = tuple[Number, Number]
_NOTHING: Citation = {}


class _Weighted(NamedTuple):
    """One information set, with the multipliers of its rows by the action played, and their sum."""

    agent: int
    rows: InformationSet
    multipliers: Mapping[int, Number]
    total: Number


class ProvedCuts:
    """Cuts that have all been confirmed for the equilibria within `tolerance`."""

    def __init__(self, frame: Frame, cuts: Sequence[Cut], tolerance: Tolerance) -> None:
        self.frame, self.game, self.cuts, self.tolerance = frame, frame.game, cuts, tolerance
        # Citations are for G / g times a direction, and count g times, where g is the greatest factor.
        self.discount = max(frame.discounts)
        self._slower = {k: own / self.discount for k, own in enumerate(frame.discounts) if own != self.discount}
        self._turning = {cut.rank for cut in cuts if cut.turns_from is not None}
        for index, cut in enumerate(cuts):
            checkpoint()
            try:
                self._confirm(cut)
            except InvalidCertificate as failure:
                raise InvalidCertificate(f"cut {index}: {failure}") from None
        if self._turning:
            from exactvsi.checker.turns import confirm_turns

            confirm_turns(cuts, self.right_side)

    def limit(self, bound: Bound) -> Number:
        """A number that `bound.direction . v` cannot exceed."""
        require(0 <= bound.state < len(self.game.stages), f"there is no state {bound.state}")
        return self._support(bound.state, bound.direction, bound.cites, None)[0]

    def _confirm(self, cut: Cut) -> None:
        require(0 <= cut.state < len(self.game.stages), "there is no such state")
        require(cut.weight > ZERO, "its weight is not positive")
        if cut.prior is not None:
            before = self._support(cut.state, cut.direction, cut.prior, cut.rank - 1)[0]
            require(before <= cut.offset + cut.weight, "its prior is further from its offset than its weight")
        if cut.fans is not None:
            from exactvsi.checker.fans import citations_from_fans  # not trusted: they are checked like any others

            require(cut.rank not in self._turning, "a turn needs citations, not fans")
            cut = cut._replace(continuation=citations_from_fans(self.game, self.cuts, cut, cut.fans))
        for joint, ((now, threatened), (later, promised)) in enumerate(zip(*self.right_side(cut))):
            bound, load = now + later, threatened + promised if threatened else promised
            if bound > cut.offset:  # (1)
                raise InvalidCertificate(
                    f"its offset is too low for the joint action {self.game.play(cut.state, joint)}"
                )
            contracts = load < cut.weight or (cut.prior is not None and bound + load < cut.offset + cut.weight)  # (2)
            if not contracts and cut.rank not in self._turning:
                raise InvalidCertificate(f"its cycle does not contract at {self.game.play(cut.state, joint)}")

    def right_side(self, cut: Cut) -> tuple[list[Support], list[Support]]:
        """Of (1), by joint action, in two parts."""
        sets = self._weighted(cut)
        return self._this_period(cut, sets), self._later_periods(cut, sets)

    def _this_period(self, cut: Cut, sets: Sequence[_Weighted]) -> list[Support]:
        """c.r(a) + sum of mu (r_i(a) - r_i(a')) + allowance, and the threat points."""
        frame, delta, conditional = self.frame, self.tolerance.delta, self.tolerance.conditional
        stage, alike = self.game.stages[cut.state], frame.alike(cut.state)

        @cache
        def threat(agent: int, state: int) -> Support:
            return self._support(state, {agent: -ONE}, cut.threats.get((agent, state), _NOTHING), cut.rank)

        @cache
        def punishment(agent: int, joint: int) -> Support:
            """g_i E h(s', -e_i), if the deviation to this joint action is seen."""
            chances = stage.outcomes[joint].next.items() if stage.shows_deviations(self.game.concept) else ()
            later = ((chance, threat(agent, s)) for s, chance in chances if s not in self.game.endings)
            return _expected(frame.discounts[agent], later)

        # Unscaled slack is allowed once for each row; conditional slack, wherever the row's recommendation is made.
        allowance = delta * sum(cut.multipliers.values(), ZERO) if delta and not conditional else ZERO
        bounds: list[Number] = [allowance] * len(stage.outcomes)
        loads: list[Number] = [ZERO] * len(stage.outcomes)
        for coordinate, entry in cut.direction.items():
            bounds = [bound + entry * reward for bound, reward in zip(bounds, frame.rewards(cut.state, coordinate))]
        for agent, rows, multipliers, total in sets:
            rewards = frame.rewards(cut.state, agent)
            for joint in rows.places:
                bounds[joint] += total * (rewards[joint] + delta if conditional else rewards[joint])
            for played, multiplier in multipliers.items():
                for joint, other in zip(rows.places, rows.joints(played)):
                    punished, load = punishment(agent, alike[other])
                    bounds[joint] += multiplier * (punished - rewards[other])
                    if load:
                        loads[joint] += multiplier * load
        return list(zip(bounds, loads))

    def _later_periods(self, cut: Cut, sets: Sequence[_Weighted]) -> list[Support]:
        """The sum over y of h(s(y), G d(a, y))."""
        stage = self.game.stages[cut.state]
        require(len(cut.continuation) == len(stage.outcomes), "it needs citations for each joint action")
        lies_in: list[tuple[int, ...]] = [()] * len(stage.outcomes)
        for number, weighted in enumerate(sets):
            for joint in weighted.rows.places:
                lies_in[joint] += (number,)
        # Where deviations are seen, joint actions in the same rows with the same chances and citations share the sum.
        alike = self.frame.alike(cut.state) if stage.shows_deviations(self.game.concept) else range(len(lies_in))
        sums, first = list[Support](), dict[tuple[tuple[int, ...], int], int]()
        for joint, citations in enumerate(cut.continuation):
            twin = first.setdefault((lies_in[joint], alike[joint]), joint)
            if twin < joint and cut.continuation[twin] == citations:
                sums.append(sums[twin])
                continue
            terms = []
            for y, scale, direction in self._directions(cut, joint, [sets[number] for number in lies_in[joint]]):
                if self._slower:
                    direction = {k: entry * self._slower.get(k, ONE) for k, entry in direction.items()}
                if (state := stage.state_after(y)) not in self.game.endings:
                    terms.append((scale, self._support(state, direction, citations.get(y, _NOTHING), cut.rank)))
            sums.append(_expected(self.discount, terms))
        return sums

    def _directions(self, cut: Cut, joint: int, sets: Sequence[_Weighted]) -> list[tuple[int, Number, Direction]]:
        """Each observation y, with d(a, y) as a scale times a direction."""
        stage, obeying = self.game.stages[cut.state], dict(cut.direction)
        for agent, _, _, total in sets:
            obeying[agent] = obeying.get(agent, ZERO) + total
        if stage.shows_deviations(self.game.concept):
            return [(y, chance, obeying) for y, chance in stage.chances(joint).items()]
        d = {y: {k: chance * entry for k, entry in obeying.items()} for y, chance in stage.chances(joint).items()}
        for agent, _, multipliers, _ in sets:
            for played, multiplier in multipliers.items():
                for y, chance in stage.chances(stage.swap(joint, agent, played)).items():
                    d.setdefault(y, {})[agent] = d.get(y, {}).get(agent, ZERO) - multiplier * chance
        return [(y, ONE, direction) for y, direction in d.items()]

    def _weighted(self, cut: Cut) -> list[_Weighted]:
        stage, by_set = self.game.stages[cut.state], dict[tuple[int, int], dict[int, Number]]()
        for (agent, told, played), multiplier in cut.multipliers.items():
            if multiplier < ZERO:
                raise InvalidCertificate("a multiplier is negative")
            by_set.setdefault((agent, told), {})[played] = multiplier
        information = {agent: stage.information(self.game.concept, agent) for agent in stage.deviators}
        found = []
        for (agent, told), multipliers in by_set.items():
            rows = information.get(agent, {}).get(told)
            if rows is None or rows.obedient in multipliers or min(multipliers) < 0 or max(multipliers) >= rows.choices:
                raise InvalidCertificate("a multiplier has no incentive row")
            found.append(_Weighted(agent, rows, multipliers, sum(multipliers.values(), ZERO)))
        return found

    def _support(self, state: int, direction: Direction, cites: Citation, rank: int | None) -> Support:
        """A bound on h(state, direction): the cuts cited, and the box for what they leave over."""
        bound: Number = ZERO
        load: Number = ZERO
        rest, cuts = dict(direction), self.cuts
        for index, share in cites.items():
            if not 0 <= index < len(cuts) or (cut := cuts[index]).state != state or share < ZERO:
                raise InvalidCertificate(f"cut {index} is missing, of another state, or cited with a negative weight")
            if rank == cut.rank:
                load += share * cut.weight
            elif rank is not None and cut.rank > rank:
                raise InvalidCertificate(f"it cites cut {index}, which has a higher rank")
            bound += share * cut.offset
            for coordinate, entry in cut.direction.items():
                rest[coordinate] = rest.get(coordinate, ZERO) - share * entry
        for coordinate, entry in rest.items():
            if entry:
                bound += entry * self.frame.box(coordinate)[state][entry > ZERO]
        return bound, load


def _expected(discount: Number, terms: Iterable[tuple[Number, Support]]) -> Support:
    bound: Number = ZERO
    load: Number = ZERO
    for chance, (own, drawn) in terms:
        bound += chance * own
        if drawn:
            load += chance * drawn
    return discount * bound, discount * load
