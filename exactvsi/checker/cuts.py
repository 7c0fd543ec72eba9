"""Upper bounds on equilibria.

Write h(s, c) for the greatest c.v over the values v of delta-CEs at s. For multipliers mu >= 0 on the incentive
rows, and d(a) = c + sum of mu[i, a_i, b] e_i,

    h(s, c) <= max over a of  d(a).r(a) + g E h(s', d(a)) + sum of mu[i, a_i, b] (g E h(s', -e_i) - r_i(a with b))

plus what delta allows; the last expectation follows the deviation. Each h on the right is bounded by the cuts cited,
and the box takes what they leave over. Citations within a rank must contract the weights: then the largest ratio of
a cut's excess to its weight would be smaller than itself, so no cut is exceeded.
"""

from collections.abc import Sequence

from exactvsi.arithmetic.numbers import ONE, ZERO, Number
from exactvsi.checker.certificate import Bound, Citation, Cut, Vector
from exactvsi.checker.claims import Tolerance
from exactvsi.checker.frame import Frame, require
from exactvsi.errors import InvalidCertificate

_NOTHING: Citation = {}


class Cuts:
    """Cuts that have all been confirmed for the equilibria within `tolerance`."""

    def __init__(self, frame: Frame, cuts: Sequence[Cut], tolerance: Tolerance) -> None:
        self.frame, self.cuts, self.tolerance = frame, cuts, tolerance
        for index, cut in enumerate(cuts):
            try:
                self._confirm(cut)
            except InvalidCertificate as failure:
                raise InvalidCertificate(f"cut {index}: {failure}") from None

    def limit(self, bound: Bound) -> Number:
        """A number that `bound.direction . v` cannot exceed."""
        require(0 <= bound.state < len(self.frame.game.stages), f"there is no state {bound.state}")
        return self._support(bound.state, bound.direction, bound.cites, None)[0]

    def _support(self, state: int, direction: Vector, cites: Citation, rank: int | None) -> tuple[Number, Number]:
        """A bound on h(state, direction), and the weight that it draws from cuts of this rank."""
        total: Number = ZERO
        load: Number = ZERO
        rest, cuts, box = dict(direction), self.cuts, self.frame.box
        for index, share in cites.items():
            if not 0 <= index < len(cuts) or (cut := cuts[index]).state != state or share < ZERO:
                raise InvalidCertificate(f"cut {index} is missing, of another state, or cited with a negative weight")
            if rank == cut.rank:
                load += share * cut.weight
            elif rank is not None and cut.rank > rank:
                raise InvalidCertificate(f"it cites cut {index}, which has a higher rank")
            total += share * cut.offset
            for coordinate, entry in cut.direction.items():
                rest[coordinate] = rest.get(coordinate, ZERO) - share * entry
        for coordinate, entry in rest.items():
            if entry:
                total += entry * box(coordinate)[state][entry > ZERO]
        return total, load

    def _confirm(self, cut: Cut) -> None:
        frame, game = self.frame, self.frame.game
        require(0 <= cut.state < len(game.stages), "there is no such state")
        require(cut.weight > ZERO, "its weight is not positive")
        stage, continuation = game.stages[cut.state], frame.continuation(cut.state)
        require(len(cut.continuation) == len(continuation), "it needs citations for each joint action")
        rows: dict[int, dict[int, list[tuple[int, Number]]]] = {}
        for (agent, told, played), multiplier in cut.multipliers.items():
            choices = range(len(stage.actions[agent]) if agent in stage.deviators else 0)
            require(told in choices and played in choices and told != played, "a multiplier has no incentive row")
            require(multiplier >= ZERO, "a multiplier is negative")
            rows.setdefault(agent, {}).setdefault(told, []).append((played, multiplier))
        # Unscaled slack is allowed once for each row; conditional slack, wherever the row's action is recommended.
        delta, conditional = self.tolerance.delta, self.tolerance.conditional
        allowance = ZERO if conditional else delta * sum(cut.multipliers.values(), ZERO)
        rewards = {coordinate: frame.rewards(cut.state, coordinate) for coordinate in (*cut.direction, *rows)}
        threats: dict[tuple[int, int], tuple[Number, Number]] = {}
        # Joint actions that bind the same rows share a direction, and often cite alike at a next state.
        known: dict[tuple[int, tuple[tuple[int, int], ...]], tuple[Citation, tuple[Number, Number]]] = {}

        for joint, citations in enumerate(cut.continuation):
            direction, total = dict(cut.direction), allowance
            load: Number = ZERO
            binding = tuple((agent, told) for agent in rows if (told := stage.action(joint, agent)) in rows[agent])
            for agent, told in binding:
                for played, multiplier in rows[agent][told]:
                    other = stage.swap(joint, agent, played)
                    direction[agent] = direction.get(agent, ZERO) + multiplier
                    loss: Number = delta - rewards[agent][other] if conditional else -rewards[agent][other]
                    for target, weight in continuation[other]:
                        if (agent, target) not in threats:
                            cites = cut.threats.get((agent, target), _NOTHING)
                            threats[agent, target] = self._support(target, {agent: -ONE}, cites, cut.rank)
                        bound, drawn = threats[agent, target]
                        loss += weight * bound
                        if drawn:
                            load += multiplier * weight * drawn
                    total += multiplier * loss
            for coordinate, entry in direction.items():
                total += entry * rewards[coordinate][joint]
            for target, weight in continuation[joint]:
                cites = citations.get(target, _NOTHING)
                if (target, binding) not in known or known[target, binding][0] != cites:
                    known[target, binding] = cites, self._support(target, direction, cites, cut.rank)
                bound, drawn = known[target, binding][1]
                total += weight * bound
                if drawn:
                    load += weight * drawn
            if total > cut.offset:
                raise InvalidCertificate(f"its offset is too low for the joint action {game.play(cut.state, joint)}")
            if load and load >= cut.weight:
                raise InvalidCertificate(f"its cycle does not contract at {game.play(cut.state, joint)}")
