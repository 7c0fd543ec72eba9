"""The same upper bound with the fewest and plainest reasons, so that they last when the symbol moves.

The solver's cuts lean on rounded ones, which hold at one value only. Here only the halfspaces with short numbers are
kept, and each is derived again from the others.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from flint import fmpq

from exactvsi.arithmetic.affine import Affine
from exactvsi.arithmetic.extensions import substituted
from exactvsi.arithmetic.linear import fixed_point
from exactvsi.arithmetic.numbers import ONE
from exactvsi.bounds.decision_processes import feasible_support
from exactvsi.bounds.derived_cuts import DerivedCuts, GuessedCut, loads_of
from exactvsi.checker.certificate import Cut, Emptiness, Evidence
from exactvsi.checker.emptiness import pruned
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.search.layout.solver_frame import SolverFrame


def restated(game: Game, objective: Objective, evidence: Evidence, most_bits: int, *, thrifty: bool) -> Evidence | None:
    """The same empty states, and the bound on the objective, from the cuts whose numbers have at most so many bits.

    A `thrifty` cut cites the box wherever that will do, and so contracts for longer. Any other cites what bounds its
    continuations best, and so keeps its offset for longer.
    """
    proofs: list[Emptiness] = []
    for proof in evidence.empty:
        frame = SolverFrame(pruned(game, (earlier.state for earlier in proofs))[0], objective, {})
        if (
            own := DerivedCuts(frame, _pool(frame, proof.cuts, most_bits), thrifty).evidence([(proof.state, {})])
        ) is None:
            return None
        proofs.append(Emptiness(proof.state, own.box, own.cuts, own.bounds[0].cites))
    left, empty = pruned(game, (proof.state for proof in proofs))
    if game.start in empty:
        return Evidence(empty=proofs)
    frame = SolverFrame(left, objective, {})
    found = DerivedCuts(frame, _pool(frame, evidence.cuts, most_bits), thrifty).evidence(
        [(game.start, objective.weights)]
    )
    return found and replace(found, empty=proofs)


def _pool(frame: SolverFrame, cuts: Sequence[Cut], most_bits: int) -> list[GuessedCut]:
    """The short ones of the cuts, and what is feasible for the objective, each with 1 as its largest entry."""
    feasible = feasible_support(frame, frame.weights) if frame.weights and frame.objective in frame.goal else []
    found = [GuessedCut(state, frame.weights, offset) for state, offset in enumerate(feasible)]
    found += [GuessedCut(cut.state, frame.by_player(cut.direction), cut.offset) for cut in cuts]
    pool: dict[object, GuessedCut] = {}
    for position, (state, direction, offset, _) in enumerate(found):
        size = max((max(x, -x) for x in direction.values()), default=ONE)
        numbers = [x / size for x in (*direction.values(), offset)]
        is_short = all(
            isinstance(x, fmpq) and (x.height_bits() <= most_bits or position < len(feasible)) for x in numbers
        )
        if is_short and state not in frame.game.endings:
            entries = dict(sorted(zip(direction, map(fmpq, numbers))))
            pool[state, *entries.items(), numbers[-1]] = GuessedCut(state, entries, fmpq(numbers[-1]))
    return list(pool.values())


def reweighted(game: Game, evidence: Evidence, point: Mapping[str, fmpq]) -> Evidence:
    """With weights in formulas, which grow without bound just where the cycle ceases to contract."""
    greatest = max(game.discounts, key=lambda factor: substituted(factor, point))

    def weighted(cuts: Sequence[Cut], proofs: Sequence[Emptiness]) -> list[Cut]:
        if any(cut.fans for cut in cuts):  # what they draw is known only to the checker
            return list(cuts)
        left, weights = pruned(game, (proof.state for proof in proofs))[0], [cut.weight for cut in cuts]
        lines = [[Affine(ONE, line) for line in loads_of(left, cut, greatest)] for cut in cuts]
        table = dict(enumerate(weights))
        solved = fixed_point(
            {k: max(own, key=lambda row: substituted(row.at(table), point)) for k, own in enumerate(lines)}
        )
        return [cut._replace(weight=solved[k]) for k, cut in enumerate(cuts)]

    empty = [proof._replace(cuts=weighted(proof.cuts, evidence.empty[:k])) for k, proof in enumerate(evidence.empty)]
    return replace(evidence, cuts=weighted(evidence.cuts, evidence.empty), empty=empty)
