"""The `exactvsi-certificate` format. Reading checks shapes only; whether the content is true is for the checker.

Version 2 is written only where it is needed: for a claim that version 1 lacks, a policy with `after` rules, or a field
whose codec is wrapped in `newer` and whose value is not its default. Version 3 is for games outside the paper's model.
"""

from dataclasses import replace
from typing import Any

from exactvsi.arithmetic.extensions import DISCOUNT, declaring
from exactvsi.arithmetic.figures import quantity
from exactvsi.arithmetic.numbers import ZERO
from exactvsi.checker.certificate import (
    Certificate,
    Evidence,
)
from exactvsi.checker.claims import NUMERIC, Claim, Empty, OnPath
from exactvsi.checker.overrides import reshaped
from exactvsi.errors import InputError, InvalidCertificate, within
from exactvsi.formats.codecs import (
    FLAG,
    INDEX,
    RATIONAL,
    TEXT,
    Codec,
    fields_of,
    keyed,
    listed,
    newer,
    optional,
    read_fields,
    same,
    uses_newer,
    write_fields,
)
from exactvsi.formats.evidence_json import CUT_FIELDS, EVIDENCE, NUMERIC_CLAIM, read_policy
from exactvsi.formats.files import PathLike, write_atomically
from exactvsi.formats.json_text import json_text, mapping, read_json, record, require_format
from exactvsi.formats.policy_json import letters_of, policy_to_dict, unwalked_policy, walked_policy
from exactvsi.model.concepts import Concept
from exactvsi.model.game import Game
from exactvsi.model.objective import Form, Objective

STEM = "exactvsi-certificate"


def _read_assigned(given: object) -> dict[str, Any]:
    from exactvsi.arithmetic.formula_reading import assignments, parameter_names

    return assignments(mapping(given), parameter_names(list(mapping(given))))


def _write_discount(discount: object) -> str | list[str]:
    return list(map(str, discount)) if isinstance(discount, tuple) else str(discount)


def _read_discount(given: object) -> Any:
    return tuple(map(quantity, given)) if isinstance(given, list) else quantity(given)


_SHAPE = {"rounds": newer(optional(INDEX), None), "noise": newer(optional(TEXT), None)}
_SHAPE |= {"tremble": _SHAPE["noise"], "grid": _SHAPE["rounds"]}
_FORMS = listed(fields_of(Form, weights=keyed(RATIONAL), constant=RATIONAL))
_OBJECTIVE = {"terms": _FORMS, "constraints": _FORMS, "is_minimized": FLAG}
_GAME = {
    "agents": listed(TEXT),
    "states": listed(TEXT),
    "discount": Codec(_write_discount, _read_discount),
    "start": INDEX,
    "overrides": listed(TEXT),
    "hides_actions": newer(FLAG, False),
    "equilibrium": newer(Codec(same, lambda name: Concept.named(name).value), "correlated"),
    "assigned": newer(Codec(lambda given: {name: str(x) for name, x in given.items()}, _read_assigned), {}),
    **_SHAPE,
}


def _codecs(kind: object, game: Game | None = None) -> tuple[Codec, dict[str, Codec], type[Evidence]]:
    """For a claim of this kind and its evidence; and the class of that evidence."""
    if any(kind == claim.kind for claim in NUMERIC):
        return NUMERIC_CLAIM, EVIDENCE, Evidence
    from exactvsi.checker.symbolic.claims import SymbolicEvidence
    from exactvsi.formats.symbolic_json import ANY_CLAIM, symbolic_evidence

    return ANY_CLAIM, symbolic_evidence(game), SymbolicEvidence


def claim_to_dict(claim: Claim) -> dict[str, Any]:
    return dict(_codecs(claim.kind)[0].write(claim))


def _needs_version_2(certificate: Certificate) -> bool:
    claim, evidence = certificate.claim, certificate.evidence
    parts = [(certificate, _GAME), (evidence, EVIDENCE), *((cut, CUT_FIELDS) for cut in evidence.cuts)]
    is_newer = isinstance(claim, OnPath | Empty) or not isinstance(claim, NUMERIC)
    return is_newer or bool(evidence.policy and evidence.policy.reacts) or any(uses_newer(*part) for part in parts)


def _needs_version_3(certificate: Certificate) -> bool:
    is_wider = isinstance(certificate.discount, tuple) or certificate.discount == 1 or certificate.hides_actions
    if not isinstance(certificate.claim, NUMERIC):
        from exactvsi.formats.symbolic_json import is_of_version_3

        is_wider = is_wider or is_of_version_3(certificate.claim, certificate.evidence)
    return is_wider or not certificate.objective.is_plain or uses_newer(certificate, _SHAPE)


def _write_objective(objective: Objective) -> Any:
    if objective.is_plain:
        return keyed(RATIONAL).write(objective.weights)
    return write_fields(replace(objective, terms=objective.terms or (Form(objective.weights, ZERO),)), _OBJECTIVE)


def _read_objective(given: object, game: Game) -> Objective:
    fields: dict[str, Any]
    if "terms" not in mapping(given):
        fields = {"terms": [Form(keyed(RATIONAL).read(given), ZERO)], "constraints": (), "is_minimized": False}
    elif not (fields := read_fields(given, _OBJECTIVE))["terms"]:
        raise InputError("there must be at least one", "terms")
    for name in ("terms", "constraints"):
        fields[name] = [Form({}, ZERO).plus(form) for form in fields[name]]  # in order, and with no zeros
        if not all(player < len(game.players) for form in fields[name] for player in form.weights):
            raise InvalidCertificate("the certificate's start or objective is not in the game")
    return Objective.composed(game, **fields)


def certificate_to_dict(certificate: Certificate) -> dict[str, Any]:
    version = 3 if _needs_version_3(certificate) else 2 if _needs_version_2(certificate) else 1
    policy = certificate.evidence.policy
    return {
        "format": f"{STEM}/{version}",
        "claim": claim_to_dict(certificate.claim),
        "objective": _write_objective(certificate.objective),
        "game": write_fields(certificate, _GAME),
        "evidence": write_fields(certificate.evidence, _codecs(certificate.claim.kind)[1]),
        "policy": None if policy is None else policy_to_dict(policy),
    }


def save_certificate(certificate: Certificate, path: PathLike) -> None:
    """A name that ends in `.gz` is compressed."""
    write_atomically(path, json_text(certificate_to_dict(certificate), depth=3))


def certificate_from_dict(data: Any, game: Game) -> Certificate:
    require_format(data, f"{STEM}/1", newest=3)
    record(data, ("format", "claim", "objective", "game", "evidence", "policy"))
    with within("claim"):
        kind = mapping(data["claim"]).get("kind")
    with within("game"):
        fields = {name: _GAME[name] for name in ("overrides", *_SHAPE)}
        game = reshaped(game, **read_fields({k: v for k, v in mapping(data["game"]).items() if k in fields}, fields))
    with declaring(() if _codecs(kind)[2] is Evidence else (*letters_of(data["policy"], game), DISCOUNT)):
        return _certificate(data, game, kind)


def _certificate(data: Any, game: Game, kind: object) -> Certificate:
    with within("game"):
        about = read_fields(data["game"], _GAME)
    with within("claim"):
        claim = _codecs(kind)[0].read(data["claim"])
    if (about["agents"], about["states"]) != (game.agents, game.states):
        raise InvalidCertificate("the certificate is about a game with other agents or states")
    if not 0 <= about["start"] < len(game.states):
        raise InvalidCertificate("the certificate's start or objective is not in the game")
    with within("objective"):
        objective = _read_objective(data["objective"], game)
    started = game if about["start"] == game.start else game.with_start(game.states[about["start"]])
    started = started.under(about["equilibrium"])
    _, codecs, evidence_class = _codecs(kind, started)
    with within("evidence"):
        parts = read_fields(data["evidence"], codecs)
    # Which histories there are may depend on values that the game has yet to be given.
    policy = read_policy(data["policy"], started, unwalked_policy if game.parameters or game.written else walked_policy)
    evidence = evidence_class(**parts, policy=policy)
    return Certificate(**about, objective=objective, claim=claim, evidence=evidence)


def load_certificate(path: PathLike, game: Game) -> Certificate:
    """Raises `InputError` if the file is unreadable, and `InvalidCertificate` if it does not fit the game."""
    with within(file=str(path)):
        return certificate_from_dict(read_json(path), game)
