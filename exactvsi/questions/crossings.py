"""The exact value at which a verdict changes: where its proofs from the two sides meet."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.intervals import Interval, common
from exactvsi.arithmetic.numbers import ZERO, Number, rational
from exactvsi.arithmetic.recognition import simplest
from exactvsi.checker.certificate import Certificate
from exactvsi.checker.claims import EXACT, AtLeast, Inducible
from exactvsi.checker.symbolic.claims import Fact, Part, SymbolicEvidence, Throughout
from exactvsi.checker.symbolic.parts import confirm_part
from exactvsi.errors import InvalidCertificate
from exactvsi.model.objective import Objective
from exactvsi.progress import Deadline
from exactvsi.questions.conditions import symbolic_certificate
from exactvsi.questions.samples import Family
from exactvsi.search.layout.solver_frame import SolverFrame
from exactvsi.symbolic.pieces import implied, needed, uncovered


def crossing(
    family: Family, values: Sequence[fmpq], proofs: Sequence[Certificate], between: Interval, deadline: Deadline
) -> tuple[Number | None, Certificate | None]:
    """From opposite verdicts on exact equilibria at two values, the one change between them and its proof, or Nones."""
    game, objective, symbol = family
    bracket, claims, parts = _closed(*values), [_claim(proof) for proof in proofs], list[Part]()
    numbers = claims[0].point.values() if isinstance(claims[0], Inducible) else [claims[0].bound]
    if not all(isinstance(number, fmpq) for number in numbers):  # formulas have rational coefficients
        return None, None
    for distance, side in product(map(rational, tuning.THRESHOLD_DISTANCES), (0, 1)):
        claim, step = claims[side], distance if side else -distance
        point = simplest(*sorted((values[side] + step / 2, values[side] + step)))
        if between.holds(point) and uncovered([bracket], parts) and not deadline.passed:
            proof = family.verdict(claim, point, deadline).certificate if distance else proofs[side]
            if proof is not None and _claim(proof) == claim:
                widen = _separated if isinstance(claim, Inducible) and not claim.holds else Family.widened
                wide = widen(family, claim, proof, point, _closed(point, values[1 - side]), deadline)
                parts += implied(wide, claim, [bracket], symbol)
    below, above = (common([bracket], [part.interval for part in parts if part.claim == claim]) for claim in claims)
    if uncovered([bracket], parts) or (len(below), len(above)) != (1, 1):
        return None, None
    facts = Throughout(symbol, (Fact(below[0], claims[0]), Fact(above[0], claims[1])))
    return above[0].low, symbolic_certificate(game, objective, facts, SymbolicEvidence(parts=tuple(needed(parts))))


def _separated(
    family: Family, claim: Any, proof: Certificate, point: fmpq, within: Interval, deadline: Deadline
) -> list[Part]:
    """Values are not inducible if none is worth as much for some objective. One with small weights lasts longest."""
    game, objective, symbol = family
    if not proof.evidence.bounds:  # there is no equilibrium at all
        return family.widened(claim, proof, point, within, deadline)
    direction = SolverFrame(game.at({symbol: point}), objective, {}).by_player(proof.evidence.bounds[0].direction)
    largest = max((abs(float(weight)) for weight in direction.values()), default=1)
    for size in tuning.SEPARATING_WEIGHTS:
        weights = {player: fmpq(round(size * float(weight) / largest)) for player, weight in direction.items()}
        other = family._replace(objective=Objective.weighted(game, weights))
        short = AtLeast(False, sum((weight * claim.point[player] for player, weight in weights.items()), ZERO), EXACT)
        if (found := other.verdict(short, point, deadline).certificate) is not None and found.claim == short:
            parts = (part._replace(claim=claim) for part in other.widened(short, found, point, within, deadline))
            return [part for part in parts if _proves(family, part)]
    return []


def _proves(family: Family, part: Part) -> bool:
    try:
        confirm_part(*family, part)
    except InvalidCertificate:  # it rests on the other objective itself, and not on a halfspace of the players
        return False
    return True


def _claim(proof: Any) -> Any:
    """With no slack, its two kinds agree."""
    return replace(proof.claim, tolerance=EXACT)


def _closed(first: fmpq, second: fmpq) -> Interval:
    return Interval(min(first, second), max(first, second), (True, True))
