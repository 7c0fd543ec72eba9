"""Upper bounds on equilibria.

Write h(s, c) for the greatest c.v over the values v of delta-CEs at s. For multipliers mu >= 0 on the incentive
rows, and d(a) = c + sum of mu[i, a_i, b] e_i,

    h(s, c) <= max over a of  d(a).r(a) + g E h(s', d(a)) + sum of mu[i, a_i, b] (g E h(s', -e_i) - r_i(a with b))

plus what delta allows; the last expectation follows the deviation. Each h on the right is bounded by the cuts cited,
and the box takes what they leave over. Citations within a rank must contract the weights: then the largest ratio of
a cut's excess to its weight would be smaller than itself, so no cut is exceeded.
"""

from collections.abc import Sequence

from exactvsi.certificate import Bound, Citation, Cut, Vector
from exactvsi.checker.frame import Frame, require
from exactvsi.claims import Tolerance
from exactvsi.errors import InvalidCertificate
from exactvsi.numbers import ONE, ZERO, Number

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
        rest = dict(direction)
        for index, share in cites.items():
            if not 0 <= index < len(self.cuts) or (cut := self.cuts[index]).state != state or share < ZERO:
                raise InvalidCertificate(f"cut {index} is missing, of another state, or cited with a negative weight")
            if rank is not None and cut.rank >= rank:
                require(cut.rank == rank, f"it cites cut {index}, which has a higher rank")
                load += share * cut.weight
            total += share * cut.offset
            for coordinate, entry in cut.direction.items():
                rest[coordinate] = rest.get(coordinate, ZERO) - share * entry
        for coordinate, entry in rest.items():
            if entry:
                total += entry * self.frame.box(coordinate)[state][entry > ZERO]
        return total, load

    def _confirm(self, cut: Cut) -> None:
        game, delta = self.frame.game, self.tolerance.delta
        require(0 <= cut.state < len(game.stages), "there is no such state")
        stage = game.stages[cut.state]
        require(len(cut.onward) == len(stage.outcomes), "it needs citations for each joint action")
        require(cut.weight > ZERO, "its weight is not positive")
        rows: dict[int, dict[int, list[tuple[int, Number]]]] = {}
        allowance: Number = ZERO
        for (agent, told, played), multiplier in cut.multipliers.items():
            choices = range(len(stage.actions[agent]) if agent in stage.deviators else 0)
            require(told in choices and played in choices and told != played, "a multiplier has no incentive row")
            require(multiplier >= ZERO, "a multiplier is negative")
            rows.setdefault(agent, {}).setdefault(told, []).append((played, multiplier))
            allowance += ZERO if self.tolerance.conditional else delta * multiplier
        floors: dict[tuple[int, int], tuple[Number, Number]] = {}

        for joint, outcome in enumerate(stage.outcomes):
            direction, now = dict(cut.direction), allowance
            later: Number = ZERO
            load: Number = ZERO
            for agent, by_action in rows.items():
                for played, multiplier in by_action.get(stage.action(joint, agent), ()):
                    other = stage.swap(joint, agent, played)
                    direction[agent] = direction.get(agent, ZERO) + multiplier
                    now -= multiplier * self.frame.rewards(cut.state, agent)[other]
                    now += multiplier * delta if self.tolerance.conditional else ZERO
                    for target, chance in stage.outcomes[other].next.items():
                        if (agent, target) not in floors:
                            cites = cut.floors.get((agent, target), _NOTHING)
                            floors[agent, target] = self._support(target, {agent: -ONE}, cites, cut.rank)
                        bound, drawn = floors[agent, target]
                        later += multiplier * chance * bound
                        load += multiplier * chance * drawn if drawn else ZERO
            for coordinate, entry in direction.items():
                now += entry * self.frame.rewards(cut.state, coordinate)[joint]
            for target, chance in outcome.next.items():
                bound, drawn = self._support(target, direction, cut.onward[joint].get(target, _NOTHING), cut.rank)
                later += chance * bound
                load += chance * drawn if drawn else ZERO
            if now + game.discount * later > cut.offset:
                raise InvalidCertificate(f"its offset is too low for the joint action {game.play(cut.state, joint)}")
            if load and game.discount * load >= cut.weight:
                raise InvalidCertificate(f"its cycle does not contract at {game.play(cut.state, joint)}")
