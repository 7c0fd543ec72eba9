"""Evidence about the whole set of some players' values at the start: bounds on it, and policies that fill it."""

from collections.abc import Sequence

from exactvsi import tuning
from exactvsi.arithmetic.numbers import ZERO, Number
from exactvsi.bounds.backward_sets import BackwardSets, paid_players
from exactvsi.checker.attempts import Offer
from exactvsi.checker.certificate import Bound, Citation, Evidence
from exactvsi.checker.claims import Tolerance
from exactvsi.policies.trimming import Rooted
from exactvsi.policies.witnesses import root_values
from exactvsi.progress import Run
from exactvsi.questions.levels import Levels
from exactvsi.questions.refinement import Findings
from exactvsi.search.layout.tables import ScaledGame


def set_at_start(
    scaled: ScaledGame,
    players: tuple[int, ...],
    tolerance: Tolerance,
    run: Run,
    *,
    known: Sequence[Number] = (),
    enough: Number | None = None,
    with_slack: bool = False,
    briefly: bool = False,
) -> Findings[Offer | Rooted]:
    """Ever finer, in steps that suit an error which is `enough`.

    Exact bounds are sought first in the field of the `known` numbers, or else of the policy's values.
    `with_slack` adds the search's own policies. `briefly` ends it once they are no longer small.
    """
    game, start, paid = scaled.game, [scaled.game.start], paid_players(scaled.game)
    if game.start in game.endings:
        yield Evidence()  # the box is then the set
        return None
    is_induced = game.rounds and set(players) <= set(paid) and len(paid) <= tuning.FEW_INDUCED_COORDINATES
    most = tuning.MOST_INDUCED_VERTICES
    if is_induced and not tolerance.delta and (sets := BackwardSets.of(scaled.frame, start, most, run.deadline)):
        yield sets.emptiness or sets.outer(start, players)
        yield None if sets.emptiness else sets.rooted(start)
    with Levels(scaled, tolerance, run, players) as levels:
        for level in levels.reached(enough):
            if briefly and levels.nodes > tuning.TOUCHING_NODES:
                return None
            yield levels.outer_evidence()
            hints = list(known)
            for found in levels.equilibria(level, players, exact_values=False):
                hints += [] if known else [x for point in root_values(found, players) for x in point]
                yield found
            yield levels.candidate(players) if with_slack else None
            yield from levels.exact_bounds(level, hints)
            if briefly and level < tuning.TOUCHING_LEVEL:
                return None
    yield levels.emptiness()
    yield levels.outer_evidence()
    return levels.stop


def cited_offset(bound: Bound, evidence: Evidence) -> Number:
    """The limit of a bound that leaves nothing to the box."""
    return sum((share * evidence.cuts[index].offset for index, share in bound.cites.items()), ZERO)


def combined(bounds: Sequence[Bound], weights: Sequence[Number]) -> Citation:
    cites: dict[int, Number] = {}
    for bound, weight in zip(bounds, weights):
        cites |= {index: cites.get(index, ZERO) + weight * share for index, share in bound.cites.items() if weight}
    return cites
