"""The `exactvsi-certificate` format. Reading checks shapes only; whether the content is true is for the checker.

Version 2 is written only where it is needed: for a claim in `_NEWER_CLAIMS`, a policy with `after` rules, or a field
whose codec is wrapped in `newer` and whose value is not its default.
"""

from collections.abc import Callable, Mapping
from dataclasses import fields
from types import NoneType
from typing import Any, get_args

from exactvsi.arithmetic.formula_reading import assignments, declaring, parameter_names, quantity
from exactvsi.arithmetic.formulas import DISCOUNT, ordered, unjudged
from exactvsi.checker.certificate import (
    Bound,
    Certificate,
    Cut,
    Emptiness,
    Escape,
    Evidence,
    Facet,
    InclusionProof,
    ProfitablePlan,
    Promise,
)
from exactvsi.checker.claims import NUMERIC, Claim, Empty, Located, OnPath, Tolerance
from exactvsi.checker.symbolic.claims import SYMBOLIC, Fact, Part, SymbolicEvidence
from exactvsi.errors import InputError, InvalidCertificate, unknown, within
from exactvsi.formats.codecs import (
    FIGURE,
    FLAG,
    INDEX,
    NUMBER,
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
    uses_newer,
    write_fields,
)
from exactvsi.formats.files import PathLike, write_atomically
from exactvsi.formats.json_text import json_text, mapping, read_json, record, require_format
from exactvsi.formats.policy_json import policy_from_dict, policy_to_dict, unwalked_policy
from exactvsi.formats.symbolic_json import ANCHOR, INTERVAL, SYMBOLIC_CLAIM_FIELDS, SYMBOLIC_EVIDENCE
from exactvsi.model.concepts import Concept
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Policy

FORMAT, NEWEST = "exactvsi-certificate/1", "exactvsi-certificate/2"


def _read_assigned(given: object) -> dict[str, Any]:
    return assignments(mapping(given), parameter_names(list(mapping(given))))


_CLAIMS: dict[str, type[Claim]] = {kind.kind: kind for kind in NUMERIC}
_SYMBOLIC_CLAIMS: dict[str, type[Claim]] = {kind.kind: kind for kind in SYMBOLIC}
_NEWER_CLAIMS = (OnPath, Empty, *SYMBOLIC)
_LOCATED = optional(fields_of(Located, state=INDEX, point=listed(FIGURE)))
_TOLERANCE = {"delta": FIGURE, "conditional": FLAG}
_NUMERIC_CLAIM = Codec(lambda claim: claim_to_dict(claim), lambda data: _claim_from_dict(data, _CLAIMS))
_CLAIM_FIELDS = {
    "at_least": optional(FIGURE),
    "bound": FIGURE,
    "conditional_slack": optional(FIGURE),
    "coordinates": listed(INDEX),
    "distance": FIGURE,
    "epsilon": optional(FIGURE),
    "escape": _LOCATED,
    "holds": FLAG,
    "point": keyed(FIGURE),
    "slack": optional(FIGURE),
    "stray": _LOCATED,
    "tolerance": fields_of(Tolerance, **_TOLERANCE),
    "upper": FIGURE,
    "value": optional(FIGURE),
    "vertices": listed(listed(listed(NUMBER))),
    "xi": FIGURE,
    **SYMBOLIC_CLAIM_FIELDS,
    "facts": listed(fields_of(Fact, interval=INTERVAL, claim=_NUMERIC_CLAIM)),
}
_GAME = {
    "agents": listed(TEXT),
    "states": listed(TEXT),
    "discount": Codec(str, quantity),
    "start": INDEX,
    "overrides": listed(TEXT),
    "equilibrium": newer(Codec(same, lambda name: Concept.named(name).value), "correlated"),
    "assigned": newer(Codec(lambda given: {name: str(x) for name, x in given.items()}, _read_assigned), {}),
}
_CUT_FIELDS = {
    "state": INDEX,
    "direction": SPARSE,
    "offset": NUMBER,
    "multipliers": keyed(NUMBER, 3),
    "continuation": listed(keyed(SPARSE)),
    "threats": keyed(SPARSE, 2),
    "rank": INDEX,
    "weight": NUMBER,
    "prior": newer(optional(SPARSE), None),
    "turns_from": newer(optional(INDEX), None),
    "fans": newer(optional(keyed(listed(INDEX))), None),
}
_CUT = fields_of(Cut, **_CUT_FIELDS)
_PLAN = fields_of(ProfitablePlan, agent=INDEX, node=INDEX, told=INDEX, plan=keyed(keyed(INDEX)), values=SPARSE)
_LOTTERY = listed(fields_of(Promise, chance=NUMBER, joint=INDEX, continuation=keyed(INDEX)))
_FACET = fields_of(Facet, direction=listed(NUMBER), multipliers=keyed(NUMBER, 3))
_INCLUSIONS = fields_of(
    InclusionProof,
    lotteries=listed(listed(_LOTTERY)),
    stray=optional(_FACET),
    facets=listed(listed(_FACET)),
    escape=optional(fields_of(Escape, lottery=_LOTTERY, direction=listed(NUMBER))),
)
_BOX = keyed(listed(listed(NUMBER, 2)))
_EVIDENCE = {
    "box": _BOX,
    "cuts": numbered(_CUT),
    "bounds": numbered(fields_of(Bound, state=INDEX, direction=SPARSE, cites=SPARSE)),
    "values": keyed(SPARSE),
    "responses": keyed(SPARSE),
    "deviation": optional(_PLAN),
    "witnesses": listed(listed(SPARSE)),
    "inclusions": optional(_INCLUSIONS),
    "empty": newer(numbered(fields_of(Emptiness, state=INDEX, box=_BOX, cuts=numbered(_CUT), cites=SPARSE)), ()),
}


def _claim_codecs(kind: type[Claim]) -> dict[str, Codec]:
    return {field.name: _CLAIM_FIELDS[field.name] for field in fields(kind)}


def claim_to_dict(claim: Claim) -> dict[str, Any]:
    return {"kind": claim.kind, **write_fields(claim, _claim_codecs(type(claim)))}


def _claim_from_dict(data: object, kinds: Mapping[str, type[Claim]]) -> Claim:
    name = mapping(data).get("kind")
    if not isinstance(name, str) or name not in kinds:
        raise unknown("kind", name, kinds)
    read = read_fields(data, _claim_codecs(kinds[name]), ["kind"])
    for field in fields(kinds[name]):
        if read[field.name] is None and NoneType not in get_args(field.type):
            raise InputError("expected a number, found null", field.name)
    return kinds[name](**read)


def _symbolic_evidence(game: Game | None = None) -> dict[str, Codec]:
    """The game is for reading the parts' policies. Whether their chances are positive is for the checker to say."""

    def write(part: Part) -> dict[str, Any]:
        policy, evidence = part.evidence.policy, write_fields(part.evidence, _EVIDENCE)
        return write_fields(part, heading) | {"evidence": evidence, "policy": policy and policy_to_dict(policy)}

    def read(data: Any) -> Part:
        found = read_fields(data, heading | {"evidence": fields_of(dict, **_EVIDENCE)}, ["policy"])
        assert game is not None
        with ordered(unjudged):
            policy = _read_policy(data["policy"], game, unwalked_policy)
        return Part(found["interval"], found["claim"], Evidence(**found["evidence"], policy=policy), found["anchor"])

    heading = {"interval": INTERVAL, "claim": _NUMERIC_CLAIM, "anchor": ANCHOR}
    return {"values": _EVIDENCE["values"], **SYMBOLIC_EVIDENCE, "parts": numbered(Codec(write, read))}


def _read_policy(data: Any, game: Game, read: Callable[[Any, Game], Policy]) -> Policy | None:
    try:
        with within("policy"):
            return None if data is None else read(data, game)
    except InputError as error:
        raise InvalidCertificate(str(error)) from None


def _needs_version_2(certificate: Certificate) -> bool:
    claim, evidence = certificate.claim, certificate.evidence
    parts = [(claim, _claim_codecs(type(claim))), (certificate, _GAME), (evidence, _EVIDENCE)]
    parts += [(cut, _CUT_FIELDS) for cut in evidence.cuts]
    parts += [(claim.tolerance, _TOLERANCE)] if hasattr(claim, "tolerance") else []
    reacts = evidence.policy is not None and evidence.policy.reacts
    return reacts or isinstance(claim, _NEWER_CLAIMS) or any(uses_newer(*part) for part in parts)


def certificate_to_dict(certificate: Certificate) -> dict[str, Any]:
    policy, is_symbolic = certificate.evidence.policy, isinstance(certificate.claim, SYMBOLIC)
    return {
        "format": NEWEST if _needs_version_2(certificate) else FORMAT,
        "claim": claim_to_dict(certificate.claim),
        "objective": keyed(RATIONAL).write(certificate.objective.weights),
        "game": write_fields(certificate, _GAME),
        "evidence": write_fields(certificate.evidence, _symbolic_evidence() if is_symbolic else _EVIDENCE),
        "policy": None if policy is None else policy_to_dict(policy),
    }


def save_certificate(certificate: Certificate, path: PathLike) -> None:
    """A name that ends in `.gz` is compressed."""
    write_atomically(path, json_text(certificate_to_dict(certificate), depth=3))


def certificate_from_dict(data: Any, game: Game) -> Certificate:
    require_format(data, FORMAT, newest=2)
    record(data, ("format", "claim", "objective", "game", "evidence", "policy"))
    with within("claim"):
        is_symbolic = str(mapping(data["claim"]).get("kind")) in _SYMBOLIC_CLAIMS
    with declaring((*game.declared, *game.parameters, DISCOUNT) if is_symbolic else ()):
        return _certificate(data, game, is_symbolic)


def _certificate(data: Any, game: Game, is_symbolic: bool) -> Certificate:
    with within("game"):
        about = read_fields(data["game"], _GAME)
    with within("objective"):
        weights = keyed(RATIONAL).read(data["objective"])
    with within("claim"):
        claim = _claim_from_dict(data["claim"], _CLAIMS | _SYMBOLIC_CLAIMS)
    if (about["agents"], about["states"]) != (game.agents, game.states):
        raise InvalidCertificate("the certificate is about a game with other agents or states")
    if not 0 <= about["start"] < len(game.states) or not all(player < len(game.players) for player in weights):
        raise InvalidCertificate("the certificate's start or objective is not in the game")
    started = game if about["start"] == game.start else game.with_start(game.states[about["start"]])
    started = started.under(about["equilibrium"])
    with within("evidence"):
        parts = read_fields(data["evidence"], _symbolic_evidence(started) if is_symbolic else _EVIDENCE)
    # Which histories there are may depend on values that the game has yet to be given.
    policy = _read_policy(
        data["policy"], started, unwalked_policy if game.parameters or game.written else policy_from_dict
    )
    evidence = (SymbolicEvidence if is_symbolic else Evidence)(**parts, policy=policy)
    return Certificate(**about, objective=Objective.weighted(game, weights), claim=claim, evidence=evidence)


def load_certificate(path: PathLike, game: Game) -> Certificate:
    """Raises `InputError` if the file is unreadable, and `InvalidCertificate` if it does not fit the game."""
    with within(file=str(path)):
        return certificate_from_dict(read_json(path), game)
