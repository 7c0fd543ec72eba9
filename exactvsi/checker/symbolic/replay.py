"""From symbolic evidence to its claim."""

from collections.abc import Iterator

from exactvsi.arithmetic.extensions import ordered
from exactvsi.arithmetic.intervals import Interval, without
from exactvsi.checker.certificate import Evidence
from exactvsi.checker.claims import EXACT, AtLeast, AtMost, Claim, Empty, Inducible
from exactvsi.checker.frame import require
from exactvsi.checker.symbolic.claims import (
    SYMBOLIC,
    Criterion,
    Fact,
    LeastPunishment,
    Optima,
    PayoffClaim,
    SymbolicEvidence,
    Throughout,
)
from exactvsi.checker.symbolic.conditions import confirm_conditions, played_policy
from exactvsi.checker.symbolic.parts import confirm_part
from exactvsi.errors import InvalidCertificate
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective


def confirm_symbolic(game: Game, objective: Objective, claim: Claim, evidence: Evidence) -> Game:
    """The game that the claim is about: where its actions are continuous, as the policy sees it."""
    require(isinstance(claim, SYMBOLIC), f"there is no rule for the claim {claim!r}")
    if not isinstance(evidence, SymbolicEvidence):
        raise InvalidCertificate("the claim needs symbolic evidence")
    with ordered(None):
        if isinstance(claim, Throughout | Optima):
            _confirm_facts(game, objective, claim, evidence)
            return game
        policy = played_policy(game, evidence.policy)
        if isinstance(claim, Criterion):
            confirm_conditions(policy, objective, claim, evidence)
        elif isinstance(claim, PayoffClaim):
            from exactvsi.checker.symbolic.payoffs import confirm_payoffs

            confirm_payoffs(policy, objective, claim, evidence)
        else:
            from exactvsi.checker.symbolic.lengths import confirm_least

            assert isinstance(claim, LeastPunishment)
            confirm_least(policy, objective, claim, evidence)
    return policy.game


def facts_of(claim: Throughout | Optima) -> Iterator[Fact]:
    if isinstance(claim, Throughout):
        yield from claim.facts
        return
    for interval, optimum in claim.pieces:
        sides = [Empty()] if optimum is None else [AtMost(True, optimum, EXACT), AtLeast(True, optimum, EXACT)]
        yield from (Fact(interval, side) for side in sides)
    for at, upper, value in claim.samples:
        yield Fact(Interval.point(at), AtMost(True, upper, EXACT))
        yield from [] if value is None else [Fact(Interval.point(at), AtLeast(True, value, EXACT))]


def _confirm_facts(game: Game, objective: Objective, claim: Throughout | Optima, evidence: SymbolicEvidence) -> None:
    require(game.parameters == (claim.symbol,), f"{claim.symbol} is not the game's one symbol")
    for interval, fact in facts_of(claim):
        # A claim about "the policy" would be about another one in each part.
        require(isinstance(fact, AtMost | AtLeast | Inducible | Empty), f"{fact.kind!r} is no claim for an interval")
        require(interval.is_proper, "an interval is empty, or closed at infinity")
        if left := without([interval], [part.interval for part in evidence.parts if part.claim == fact]):
            raise InvalidCertificate(f"no part proves the claim {fact.kind!r} on {left[0]}")
    for position, part in enumerate(evidence.parts):
        try:
            confirm_part(game, objective, claim.symbol, part)
        except InvalidCertificate as failure:
            raise InvalidCertificate(f"part {position}: {failure}") from None
