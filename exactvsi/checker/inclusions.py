"""How given sets V, each the hull of listed points, lie against Phi(V).

A deviator is promised their least value in V. A lottery over joint actions and listed points that deters every
deviation has its value in Phi(V). Multipliers mu >= 0 on the incentive rows bound Phi(V) in a direction c, as for a
cut but with V in place of the equilibrium values. Both sets are convex, so their corners decide each inclusion.
"""

from collections.abc import Iterable, Sequence

from exactvsi import limits
from exactvsi.arithmetic.numbers import ZERO, Number, Point
from exactvsi.checker.certificate import Facet, InclusionProof, Promise
from exactvsi.checker.claims import Inclusions
from exactvsi.checker.corners import corners
from exactvsi.checker.frame import require
from exactvsi.errors import InvalidCertificate
from exactvsi.model.game import Game


def confirm_inclusions(game: Game, claim: Inclusions, proof: InclusionProof | None) -> None:
    if proof is None:
        raise InvalidCertificate("the claim needs a proof of its inclusions, and there is none")
    game.require_standard("a claim about Phi")
    image = _Image(game, claim)
    require(len(proof.lotteries) == len(game.stages), "each state needs lotteries")
    for state, (points, lotteries) in enumerate(zip(claim.vertices, proof.lotteries)):
        require(len(lotteries) == len(points), f"each point at {game.states[state]!r} needs a lottery")
        for point, lottery in zip(points, lotteries):
            gaps = (max(a - b, b - a) for a, b in zip(point, image.value(state, lottery)))
            require(max(gaps) <= claim.distance, f"a point at {game.states[state]!r} is not shown to be near Phi(V)")
    require(claim.xi >= 0, "xi is negative")
    if claim.stray is None:
        require(claim.distance <= claim.xi, "the distance is more than xi")
    else:
        state, point = claim.stray
        require(0 <= state < len(game.stages) and point in claim.vertices[state], "the stray point is not listed")
        if proof.stray is None:
            raise InvalidCertificate("the stray point needs a facet of Phi(V), and there is none")
        reach = image.bound(state, proof.stray) + claim.xi * _total(max(c, -c) for c in proof.stray.direction)
        require(_dot(proof.stray.direction, point) > reach, "the stray point is not shown to be far from Phi(V)")
    if claim.escape is None:
        require(len(proof.facets) == len(game.stages), "each state needs facets")
        for state, facets in enumerate(proof.facets):
            require(image.is_inside(state, facets), f"Phi(V) is not shown to be inside V at {game.states[state]!r}")
    else:
        state, point = claim.escape
        if proof.escape is None or not 0 <= state < len(game.stages):
            raise InvalidCertificate("the escaping point needs a state and a lottery")
        lottery, direction = proof.escape
        require(image.value(state, lottery) == tuple(point), "the escaping point is not its lottery's value")
        require(_dot(direction, point) > image.support(state, direction), "the escaping point may be inside V")


class _Image:
    def __init__(self, game: Game, claim: Inclusions) -> None:
        self.game, self.players, self.sets = game, list(claim.coordinates), claim.vertices
        size, named = len(self.players), set(self.players)
        require(0 < len(named) == size <= limits.SET_COORDINATES, "the coordinates repeat, or are too few or too many")
        require(named | {0} == set(range(len(game.players))), "the coordinates must be the agents and perhaps player 0")
        require(len(self.sets) == len(game.stages) and all(self.sets), "each state needs a set that is not empty")
        require(all(len(point) == size for points in self.sets for point in points), "a point has the wrong length")
        self.box = [[(min(values), max(values)) for values in zip(*points)] for points in self.sets]

    def support(self, state: int, direction: Sequence[Number]) -> Number:
        return max(_dot(direction, point) for point in self.sets[state])

    def temptations(self, state: int, joint: int) -> Iterable[tuple[tuple[int, int, int], int, Number]]:
        """For each deviation: its incentive row, the deviator's coordinate, and what it is worth once punished."""
        stage = self.game.stages[state]
        for agent, told, played, changed in stage.deviations(joint):
            axis, (rewards, chances) = self.players.index(agent), stage.outcomes[changed]
            later = _total(chance * self.box[target][axis][0] for target, chance in chances.items())
            yield (agent, told, played), axis, rewards.get(agent, ZERO) + self.game.common_discount * later

    def value(self, state: int, lottery: Sequence[Promise]) -> Point:
        """The point of Phi(V) that a lottery gives."""
        outcomes = self.game.stages[state].outcomes
        require(all(promise.chance > 0 for promise in lottery), "a lottery has a chance that is not positive")
        require(_total(promise.chance for promise in lottery) == 1, "a lottery's chances do not sum to 1")
        total: list[Number] = [ZERO] * len(self.players)
        surplus: dict[tuple[int, int, int], Number] = {}
        for chance, joint, continuation in lottery:
            require(0 <= joint < len(outcomes), "a lottery names a joint action that does not exist")
            worth: list[Number] = [outcomes[joint].rewards.get(player, ZERO) for player in self.players]
            for target, share in outcomes[joint].next.items():
                require(
                    0 <= continuation.get(target, -1) < len(self.sets[target]), "a lottery promises no listed point"
                )
                worth = [
                    x + self.game.common_discount * share * y
                    for x, y in zip(worth, self.sets[target][continuation[target]])
                ]
            for row, axis, tempting in self.temptations(state, joint):
                surplus[row] = surplus.get(row, ZERO) + chance * (worth[axis] - tempting)
            total = [x + chance * y for x, y in zip(total, worth)]
        require(all(entry >= 0 for entry in surplus.values()), "a lottery does not deter every deviation")
        return tuple(total)

    def bound(self, state: int, facet: Facet) -> Number:
        """A number that `facet.direction . v` does not exceed on Phi(V)."""
        require(len(facet.direction) == len(self.players), "a direction has the wrong length")
        require(all(multiplier >= 0 for multiplier in facet.multipliers.values()), "a multiplier is negative")
        bounds = []
        for joint, (rewards, chances) in enumerate(self.game.stages[state].outcomes):
            tilted, charge = list(facet.direction), []
            for row, axis, tempting in self.temptations(state, joint):
                tilted[axis] += facet.multipliers.get(row, ZERO)
                charge.append(facet.multipliers.get(row, ZERO) * tempting)
            now = _dot(tilted, [rewards.get(player, ZERO) for player in self.players]) - _total(charge)
            later = _total(chance * self.support(target, tilted) for target, chance in chances.items())
            bounds.append(now + self.game.common_discount * later)
        return max(bounds)

    def is_inside(self, state: int, facets: Sequence[Facet]) -> bool:
        """The facets, moved out to V, enclose Phi(V) and V. If they cut only V from a wider box, they enclose V."""
        halfspaces = [(tuple(s.direction), max(self.bound(state, s), self.support(state, s.direction))) for s in facets]
        wider = [(low - 1, high + 1) for low, high in self.box[state]]
        return set(corners(wider, halfspaces)) <= set(map(tuple, self.sets[state]))


def _total(terms: Iterable[Number]) -> Number:
    return sum(terms, ZERO)


def _dot(left: Sequence[Number], right: Sequence[Number]) -> Number:
    require(len(left) == len(right), "a direction has the wrong length")
    return _total(a * b for a, b in zip(left, right))
