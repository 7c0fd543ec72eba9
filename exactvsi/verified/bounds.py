"""A certificate's boxes, cuts and empty states as evidence for the Coq checker. Nothing here is trusted.

That checker keeps the whole game and its numbering, where the certificate speaks of a pruned one.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from flint import fmpq

from exactvsi.arithmetic.numbers import ONE, ZERO, Number
from exactvsi.checker.certificate import Box, Cut, Evidence
from exactvsi.errors import InvalidCertificate
from exactvsi.model.concepts import Concept
from exactvsi.model.game import Game
from exactvsi.verified.terms import NotCovered, Words


class Pruned:
    """The game without some empty states, and without the joint actions from which the agents can reach them."""

    def __init__(self, w: Words, game: Game, weights: Mapping[int, fmpq], empty: Sequence[int] = ()) -> None:
        self.w, self.game, self.weights, self.empty = w, game, weights, list(empty)
        self.kept = [self._safe(state) for state in range(len(game.stages))]

    def without(self, state: int) -> "Pruned":
        return Pruned(self.w, self.game, self.weights, [*self.empty, state])

    def stuck(self) -> int | None:
        """A state with no joint action left, which is not yet known to be empty."""
        return next((s for s, joints in enumerate(self.kept) if not joints and s not in self.empty), None)

    def _safe(self, state: int) -> Sequence[int]:
        stage, empty = self.game.stages[state], set(self.empty)
        if not empty or state in empty:
            return range(0 if empty else len(stage.outcomes))
        size = len(stage.outcomes) // len(stage.actions.get(0, [None]))
        blocks = (range(first, first + size) for first in range(0, len(stage.outcomes), size))
        return [a for block in blocks if all(empty.isdisjoint(stage.outcomes[a].next) for a in block) for a in block]

    def box(self, given: Box) -> str:
        """The extreme rewards for ever, narrowed by the certificate's ranges."""
        w, ends, terms = self.w, self.game.endings, []
        for coordinate, widest in enumerate(self._widest()):
            ranges: dict[int, tuple[Number, Number]] = dict.fromkeys(ends, (ZERO, ZERO))
            if coordinate in given:
                for state, (low, high) in enumerate(given[coordinate]):
                    least, most = ranges.get(state, widest)
                    ranges[state] = max(low, least), min(high, most)
            others = w.keyed((state, w.together(*map(w.number, both))) for state, both in ranges.items())
            terms.append((coordinate, w.together(*map(w.number, widest), others)))
        return w.applied("Box", w.keyed(terms))

    def _widest(self) -> list[tuple[Number, Number]]:
        game = self.game
        outcomes = {
            id(stage.outcomes[a]): stage.outcomes[a] for stage, kept in zip(game.stages, self.kept) for a in kept
        }
        paid: list[list[fmpq]] = [[] for _ in range(len(game.players) + 1)]
        for outcome in outcomes.values():
            worth = ZERO
            for player, reward in outcome.rewards.items():
                paid[player].append(reward)
                if player in self.weights:
                    worth += self.weights[player] * reward
            paid[-1].append(worth)
        padded = (own + [ZERO] * (len(own) < len(outcomes) or bool(self.empty)) for own in paid)
        periods = [1 / (1 - factor) for factor in (*game.discounts, game.discounts[next(iter(self.weights), 0)])]
        return [(min(own) * times, max(own) * times) for own, times in zip(padded, periods)]

    def layer(self, box: str, cuts: Sequence[Cut]) -> str:
        places = {rank: place for place, rank in enumerate(sorted({cut.rank for cut in cuts}))}  # some are negative
        terms = (self._cut(cut, places[cut.rank], cuts) for cut in cuts)
        return self.w.applied("Layer", box, self.w.lines(terms, (f"cut {k}" for k in range(len(cuts)))))

    def _cut(self, cut: Cut, rank: int, cuts: Sequence[Cut]) -> str:
        if cut.turns_from is not None:
            raise NotCovered("cuts that turn")
        if not 0 <= cut.state < len(self.kept):
            raise InvalidCertificate(f"there is no state {cut.state}")
        w, kept = self.w, self.kept[cut.state]
        rows: dict[int, dict[int, dict[int, Number]]] = {}
        renumbered = dict(enumerate(kept)) if self.empty and self.game.concept is Concept.PURE else {}
        for (agent, told, played), multiplier in cut.multipliers.items() if kept else ():
            rows.setdefault(agent, {}).setdefault(renumbered.get(told, told), {})[played] = multiplier
        floors: dict[int, dict[int, Mapping[int, Number]]] = {}
        for (agent, state), cites in cut.threats.items():
            floors.setdefault(agent, {})[state] = cites
        if cut.fans is None:
            onward = w.applied("Listed", self._twice_keyed(dict(zip(kept, cut.continuation))))
        else:
            onward = _fans(w, cut, cut.fans, cuts)
        return w.applied(
            "Cut",
            *(w.nat(cut.state), w.sparse(cut.direction), w.number(cut.offset)),
            *(self._twice_keyed(rows), onward, self._twice_keyed(floors)),
            *(w.nat(rank), w.number(cut.weight), w.optional(None if cut.prior is None else w.sparse(cut.prior))),
        )

    def _twice_keyed(self, table: Mapping[int, Mapping[int, Mapping[int, Number]]]) -> str:
        keyed, sparse = self.w.keyed, self.w.sparse
        return keyed([(j, keyed([(k, sparse(x)) for k, x in own.items()])) for j, own in table.items() if own])


def _angle(x: fmpq, y: fmpq) -> fmpq:
    """As `angle` in Shorthand.v."""
    rise = y / (abs(x) + abs(y)) if x or y else ZERO
    return rise if x >= 0 else 2 - rise


def _rationals(numbers: Sequence[Number]) -> list[fmpq]:
    found = [x for x in numbers if isinstance(x, fmpq)]
    if len(found) < len(numbers):
        raise NotCovered("fans of irrational directions")
    return found


def _fans(w: Words, cut: Cut, fans: Mapping[int, Sequence[int]], cuts: Sequence[Cut]) -> str:
    if cut.continuation or not all(0 <= k < len(cuts) and cuts[k].state == s for s in fans for k in fans[s]):
        raise InvalidCertificate("a cut has both fans and citations, or a fan's cut is missing or of another state")
    used = {*cut.direction, *(row[0] for row in cut.multipliers)}
    used.update(c for fan in fans.values() for k in fan for c in cuts[k].direction)
    if len(used) != 2:
        raise InvalidCertificate("with its fans, a cut must have exactly two coordinates")
    across, up = sorted(used)
    _rationals([*cut.direction.values(), *cut.multipliers.values()])
    cited = {k for fan in fans.values() for k in fan}
    normals = {k: _rationals([cuts[k].direction.get(c, ZERO) for c in (across, up)]) for k in cited}
    angles = {k: _angle(*normal) for k, normal in normals.items()}

    def tree(wedges: list[tuple[int, int]]) -> str:
        if middle := len(wedges) // 2:
            return w.applied(
                "Split", w.rational(angles[wedges[middle][0]]), tree(wedges[:middle]), tree(wedges[middle:])
            )
        ((j, k),) = wedges
        (a, b), (c, d) = normals[j], normals[k]
        cross = a * d - b * c
        shares = (x / cross if cross > 0 else ZERO for x in (d, -c, -b, a))
        return w.applied("Wedge", w.nat(j), w.nat(k), *map(w.rational, shares))

    ordered = {state: sorted(fan, key=angles.__getitem__) for state, fan in fans.items() if fan}
    trees = ((state, tree(list(pairwise([fan[-1], *fan, fan[0]])))) for state, fan in ordered.items())
    return w.applied("Fans", w.nat(across), w.nat(up), w.keyed(trees))


def bound_terms(w: Words, game: Game, weights: Mapping[int, fmpq], evidence: Evidence) -> tuple[str, str, str, str]:
    """The proofs of emptiness, the main layer, the bounds at the start, and a box for the whole game."""
    whole = left = Pruned(w, game, weights)
    proofs = []
    for proof in evidence.empty:
        proofs.append(
            w.together(w.nat(proof.state), left.layer(left.box(proof.box), proof.cuts), w.sparse(proof.cites))
        )
        left = left.without(proof.state)
        while (state := left.stuck()) is not None:  # with no joint action to meet, any cut holds
            absurd = left.layer(w.applied("Box", w.listed([])), [Cut(state, {}, -ONE, {}, (), {}, 0)])
            proofs.append(w.together(w.nat(state), absurd, w.sparse({0: ONE})))
            left = left.without(state)
    box = left.box(evidence.box)
    stated = [(bound.direction, bound.cites) for bound in evidence.bounds if bound.state == game.start]
    goal = {len(game.players): ONE} if len({game.discounts[player] for player in weights}) < 2 else weights
    bounds = (w.together(w.sparse(u), w.sparse(cites)) for u, cites in [*stated, (goal, {})])
    return w.listed(proofs), left.layer(box, evidence.cuts), w.listed(bounds), whole.box({}) if proofs else box
