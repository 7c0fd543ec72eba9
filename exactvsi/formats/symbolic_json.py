"""The parts of a certificate that only claims in symbols have."""

from typing import Any

from exactvsi.arithmetic.conditions import RELATIONS, Condition
from exactvsi.arithmetic.extensions import ordered, symbols_of
from exactvsi.arithmetic.figures import figure, quantity
from exactvsi.arithmetic.formula_reading import parameter_names
from exactvsi.arithmetic.formulas import unjudged
from exactvsi.arithmetic.intervals import Interval
from exactvsi.arithmetic.numbers import exact_text, number
from exactvsi.checker.certificate import Evidence
from exactvsi.checker.claims import NUMERIC, Claim
from exactvsi.checker.symbolic.claims import (
    SYMBOLIC,
    Anchor,
    Departure,
    Fact,
    LeastPunishment,
    Part,
    PayoffClaim,
    Piece,
    Requirement,
    Sample,
    Term,
    ValuedPlan,
)
from exactvsi.errors import InputError, quoted
from exactvsi.formats.codecs import (
    FIGURE,
    FLAG,
    INDEX,
    RATIONAL,
    SPARSE,
    TEXT,
    Codec,
    fields_of,
    keyed,
    listed,
    newer,
    numbered,
    optional,
    read_fields,
    same,
    write_fields,
)
from exactvsi.formats.evidence_json import CLAIM_FIELDS, EVIDENCE, NUMERIC_CLAIM, claim_codec, read_policy
from exactvsi.formats.policy_json import policy_to_dict, unwalked_policy
from exactvsi.model.game import Game


def _read_condition(given: object) -> Condition:
    formula, *rest = TEXT.read(given).rsplit(" ", 2)
    if rest not in ([relation, "0"] for relation in RELATIONS):
        raise InputError(f"expected a formula and then {' 0, '.join(RELATIONS)} 0, found {quoted(given)}")
    return Condition(quantity(formula), rest[0])


_VALUE, _FORMULA, _CONDITION = Codec(exact_text, number), Codec(str, quantity), Codec(str, _read_condition)
_PAYOFF = Codec(str, figure)
_DEPARTURE = fields_of(Departure, agent=INDEX, steps=listed(listed(INDEX, 3)))
INTERVAL = fields_of(Interval, low=optional(_VALUE), high=optional(_VALUE), closed=listed(FLAG, 2))
_ANCHOR = newer(fields_of(Anchor, at=RATIONAL, upper=RATIONAL), None)
_CLAIM_FIELDS = {
    "facts": listed(fields_of(Fact, interval=INTERVAL, claim=NUMERIC_CLAIM)),
    "assumptions": listed(_CONDITION),
    "guards": newer(keyed(listed(_CONDITION)), {}),
    "least": optional(INDEX),
    "long_run": keyed(_PAYOFF),
    "provisos": listed(_CONDITION),
    "signals": listed(TEXT),
    "holds_on": optional(listed(INTERVAL)),
    "on_path": FLAG,
    "pieces": listed(fields_of(Piece, interval=INTERVAL, optimum=optional(FIGURE))),
    "requirements": listed(fields_of(Requirement, condition=_CONDITION, departures=listed(_DEPARTURE))),
    "samples": listed(fields_of(Sample, at=_VALUE, upper=_VALUE, value=optional(_VALUE))),
    "symbol": Codec(same, lambda name: parameter_names([name])[0]),
    "values": keyed(_PAYOFF),
}
ANY_CLAIM = claim_codec((*NUMERIC, *SYMBOLIC), CLAIM_FIELDS | _CLAIM_FIELDS)
_ABOUT_A_POLICY = ("values", "responses", "deviation")
_OWN_EVIDENCE = {
    "contradictions": numbered(listed(fields_of(Term, weight=_FORMULA, facts=listed(_CONDITION), factor=_FORMULA))),
    "plans": numbered(fields_of(ValuedPlan, departure=_DEPARTURE, values=SPARSE)),
    "means": newer(EVIDENCE["values"], {}),
    "biases": newer(EVIDENCE["values"], {}),
    "trials": newer(keyed(fields_of(Evidence, **{key: EVIDENCE[key] for key in _ABOUT_A_POLICY})), {}),
}


def is_of_version_3(claim: Claim, evidence: Evidence) -> bool:
    weights = (term.weight for proof in getattr(evidence, "contradictions", ()) for term in proof)
    has_letters = evidence.policy is not None and (evidence.policy.parameters or evidence.policy.points)
    return isinstance(claim, PayoffClaim | LeastPunishment) or bool(has_letters or symbols_of(*weights))


def symbolic_evidence(game: Game | None = None) -> dict[str, Codec]:
    """The game is for reading the parts' policies. Whether their chances are positive is for the checker to say."""

    def write(part: Part) -> dict[str, Any]:
        policy, evidence = part.evidence.policy, write_fields(part.evidence, EVIDENCE)
        return write_fields(part, heading) | {
            "evidence": evidence,
            "policy": policy and policy_to_dict(policy, in_a_part=True),
        }

    def read(data: Any) -> Part:
        found = read_fields(data, heading | {"evidence": fields_of(dict, **EVIDENCE)}, ["policy"])
        assert game is not None
        with ordered(unjudged):
            policy = read_policy(data["policy"], game, unwalked_policy)
        return Part(found["interval"], found["claim"], Evidence(**found["evidence"], policy=policy), found["anchor"])

    heading = {"interval": INTERVAL, "claim": NUMERIC_CLAIM, "anchor": _ANCHOR}
    return {"values": EVIDENCE["values"], **_OWN_EVIDENCE, "parts": numbered(Codec(write, read))}
