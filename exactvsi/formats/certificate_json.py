"""The `exactvsi-certificate` format. Reading checks shapes only; whether the content is true is for the checker.

Version 2 is written only where it is needed: for a claim in `_NEWER_CLAIMS`, a policy with `after` rules, or a field
whose codec is wrapped in `_newer` and whose value is not its default.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from functools import lru_cache
from types import NoneType
from typing import Any, NamedTuple, get_args

from exactvsi.arithmetic.formula_reading import assignments, parameter_names
from exactvsi.arithmetic.numbers import Number, exact_text, number, rational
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
from exactvsi.checker.claims import (
    AtLeast,
    AtMost,
    Claim,
    Empty,
    Equilibrium,
    Inclusions,
    Inducible,
    Located,
    OnPath,
    Optimum,
    OuterSets,
    Tolerance,
)
from exactvsi.errors import InputError, InvalidCertificate, quoted, unknown, within
from exactvsi.formats.files import PathLike, write_atomically
from exactvsi.formats.json_text import json_text, mapping, read_json, record, require_format, sequence
from exactvsi.formats.policy_json import policy_from_dict, policy_to_dict
from exactvsi.model.concepts import Concept
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective

FORMAT, NEWEST = "exactvsi-certificate/1", "exactvsi-certificate/2"
_REQUIRED = object()


class Codec(NamedTuple):
    """How one kind of value is written to JSON and read back, side by side so that the two cannot drift apart."""

    write: Callable[[Any], Any]
    read: Callable[[Any], Any]
    default: Any = _REQUIRED


def _newer(item: Codec, default: object) -> Codec:
    """A field of version 2 in the claim, its tolerance, the game or the evidence, left out at its default."""
    return item._replace(default=default)


def _same(value: Any) -> Any:
    return value


def _typed(kind: type, meaning: str) -> Codec:
    def read(value: object) -> object:
        if type(value) is not kind:
            raise InputError(f"expected {meaning}, found {quoted(value)}")
        return value

    return Codec(_same, read)


def _listed(item: Codec, length: int | None = None) -> Codec:
    return Codec(
        lambda values: [item.write(value) for value in values],
        lambda values: tuple([item.read(value) for value in sequence(values, length)]),
    )


def _keyed(item: Codec, parts: int = 1) -> Codec:
    """A mapping whose keys are indices, such as "3", or several of them, such as "1 0 2"."""
    write_key: Callable[[Any], str] = str if parts == 1 else lambda key: " ".join(map(str, key))
    write, read = item.write, item.read
    return Codec(
        lambda values: {write_key(key): write(value) for key, value in values.items()},
        lambda values: {_read_key(key, parts): read(value) for key, value in mapping(values).items()},
    )


@lru_cache(maxsize=2**16)
def _read_key(key: str, parts: int) -> int | tuple[int, ...]:
    indices = tuple(int(part) for part in key.split(" ") if part.isdecimal() and len(part) < 12)
    if len(indices) != parts or " ".join(map(str, indices)) != key:
        raise InputError(f"expected a key of {parts} whole numbers, found {quoted(key)}")
    return indices[0] if parts == 1 else indices


def _optional(item: Codec) -> Codec:
    return Codec(lambda v: None if v is None else item.write(v), lambda v: None if v is None else item.read(v))


def _key(field: str) -> str:
    return {"continuation": "onward", "threats": "floors", "facets": "sides"}.get(field, field)


def _read_fields(value: object, codecs: Mapping[str, Codec], others: Sequence[str] = ()) -> dict[str, Any]:
    required = [_key(name) for name, codec in codecs.items() if codec.default is _REQUIRED]
    newer = [_key(name) for name, codec in codecs.items() if codec.default is not _REQUIRED]
    found, read = record(value, [*required, *others], newer), {}
    for name, codec in codecs.items():
        with within(key := _key(name)):
            read[name] = codec.read(found[key]) if key in found else codec.default
    return read


def _write_fields(value: object, codecs: Mapping[str, Codec]) -> dict[str, Any]:
    return {
        _key(name): codec.write(getattr(value, name))
        for name, codec in codecs.items()
        if codec.default is _REQUIRED or getattr(value, name) != codec.default
    }


def _uses_newer(value: object, codecs: Mapping[str, Codec]) -> bool:
    return any(c.default is not _REQUIRED and getattr(value, name) != c.default for name, c in codecs.items())


def _record(kind: Callable[..., Any], **codecs: Codec) -> Codec:
    return Codec(lambda value: _write_fields(value, codecs), lambda value: kind(**_read_fields(value, codecs)))


def _numbered(item: Codec) -> Codec:
    """A long list, whose errors name the entry."""

    def read(values: object) -> tuple[Any, ...]:
        entries = []
        for position, value in enumerate(sequence(values)):
            with within(f"entry {position}"):
                entries.append(item.read(value))
        return tuple(entries)

    return Codec(_listed(item).write, read)


def _write_number(value: Number) -> str:
    try:
        return f"{int(value.p)}/{int(value.q)}".removesuffix("/1")  # type: ignore[union-attr]
    except (AttributeError, ValueError):  # algebraic or very long; the line above is only the fast way
        return str(value)


def _read_assigned(given: object) -> dict[str, Any]:
    return assignments(mapping(given), parameter_names(list(mapping(given))))


_INDEX, _FLAG, _TEXT = _typed(int, "a whole number"), _typed(bool, "true or false"), _typed(str, "text")
_NUMBER, _FIGURE, _RATIONAL = Codec(_write_number, number), Codec(exact_text, number), Codec(str, rational)
_SPARSE = _keyed(_NUMBER)

_CLAIMS: dict[str, type[Claim]] = {
    kind.kind: kind for kind in (Optimum, Empty, AtMost, AtLeast, Inducible, Equilibrium, OnPath, OuterSets, Inclusions)
}
_NEWER_CLAIMS = (OnPath, Empty)
_LOCATED = _optional(_record(Located, state=_INDEX, point=_listed(_FIGURE)))
_TOLERANCE = {"delta": _FIGURE, "conditional": _FLAG}
_CLAIM_FIELDS = {
    "at_least": _optional(_FIGURE),
    "bound": _FIGURE,
    "conditional_slack": _optional(_FIGURE),
    "coordinates": _listed(_INDEX),
    "distance": _FIGURE,
    "epsilon": _optional(_FIGURE),
    "escape": _LOCATED,
    "holds": _FLAG,
    "point": _keyed(_FIGURE),
    "slack": _optional(_FIGURE),
    "stray": _LOCATED,
    "tolerance": _record(Tolerance, **_TOLERANCE),
    "upper": _FIGURE,
    "value": _optional(_FIGURE),
    "vertices": _listed(_listed(_listed(_NUMBER))),
    "xi": _FIGURE,
}
_GAME = {
    "agents": _listed(_TEXT),
    "states": _listed(_TEXT),
    "discount": _RATIONAL,
    "start": _INDEX,
    "overrides": _listed(_TEXT),
    "equilibrium": _newer(Codec(_same, lambda name: Concept.named(name).value), "correlated"),
    "assigned": _newer(Codec(lambda given: {name: str(x) for name, x in given.items()}, _read_assigned), {}),
}
_CUT = _record(
    Cut,
    state=_INDEX,
    direction=_SPARSE,
    offset=_NUMBER,
    multipliers=_keyed(_NUMBER, 3),
    continuation=_listed(_keyed(_SPARSE)),
    threats=_keyed(_SPARSE, 2),
    rank=_INDEX,
    weight=_NUMBER,
)
_PLAN = _record(ProfitablePlan, agent=_INDEX, node=_INDEX, told=_INDEX, plan=_keyed(_keyed(_INDEX)), values=_SPARSE)
_LOTTERY = _listed(_record(Promise, chance=_NUMBER, joint=_INDEX, continuation=_keyed(_INDEX)))
_FACET = _record(Facet, direction=_listed(_NUMBER), multipliers=_keyed(_NUMBER, 3))
_INCLUSIONS = _record(
    InclusionProof,
    lotteries=_listed(_listed(_LOTTERY)),
    stray=_optional(_FACET),
    facets=_listed(_listed(_FACET)),
    escape=_optional(_record(Escape, lottery=_LOTTERY, direction=_listed(_NUMBER))),
)
_BOX = _keyed(_listed(_listed(_NUMBER, 2)))
_EVIDENCE = {
    "box": _BOX,
    "cuts": _numbered(_CUT),
    "bounds": _numbered(_record(Bound, state=_INDEX, direction=_SPARSE, cites=_SPARSE)),
    "values": _keyed(_SPARSE),
    "responses": _keyed(_SPARSE),
    "deviation": _optional(_PLAN),
    "witnesses": _listed(_listed(_SPARSE)),
    "inclusions": _optional(_INCLUSIONS),
    "empty": _newer(_numbered(_record(Emptiness, state=_INDEX, box=_BOX, cuts=_numbered(_CUT), cites=_SPARSE)), ()),
}


def _claim_codecs(kind: type[Claim]) -> dict[str, Codec]:
    return {field.name: _CLAIM_FIELDS[field.name] for field in fields(kind)}


def claim_to_dict(claim: Claim) -> dict[str, Any]:
    return {"kind": claim.kind, **_write_fields(claim, _claim_codecs(type(claim)))}


def _claim_from_dict(data: object) -> Claim:
    name = mapping(data).get("kind")
    if not isinstance(name, str) or name not in _CLAIMS:
        raise unknown("kind", name, _CLAIMS)
    read = _read_fields(data, _claim_codecs(_CLAIMS[name]), ["kind"])
    for field in fields(_CLAIMS[name]):
        if read[field.name] is None and NoneType not in get_args(field.type):
            raise InputError("expected a number, found null", field.name)
    return _CLAIMS[name](**read)


def _needs_version_2(certificate: Certificate) -> bool:
    claim, evidence = certificate.claim, certificate.evidence
    parts = [(claim, _claim_codecs(type(claim))), (certificate, _GAME), (evidence, _EVIDENCE)]
    parts += [(claim.tolerance, _TOLERANCE)] if hasattr(claim, "tolerance") else []
    reacts = evidence.policy is not None and evidence.policy.reacts
    return reacts or isinstance(claim, _NEWER_CLAIMS) or any(_uses_newer(*part) for part in parts)


def certificate_to_dict(certificate: Certificate) -> dict[str, Any]:
    policy = certificate.evidence.policy
    return {
        "format": NEWEST if _needs_version_2(certificate) else FORMAT,
        "claim": claim_to_dict(certificate.claim),
        "objective": _keyed(_RATIONAL).write(certificate.objective.weights),
        "game": _write_fields(certificate, _GAME),
        "evidence": _write_fields(certificate.evidence, _EVIDENCE),
        "policy": None if policy is None else policy_to_dict(policy),
    }


def save_certificate(certificate: Certificate, path: PathLike) -> None:
    """A name that ends in `.gz` is compressed."""
    write_atomically(path, json_text(certificate_to_dict(certificate), depth=3))


def certificate_from_dict(data: Any, game: Game) -> Certificate:
    require_format(data, FORMAT, newest=2)
    record(data, ("format", "claim", "objective", "game", "evidence", "policy"))
    with within("game"):
        about = _read_fields(data["game"], _GAME)
    with within("objective"):
        weights = _keyed(_RATIONAL).read(data["objective"])
    with within("claim"):
        claim = _claim_from_dict(data["claim"])
    with within("evidence"):
        evidence = _read_fields(data["evidence"], _EVIDENCE)
    if (about["agents"], about["states"]) != (game.agents, game.states):
        raise InvalidCertificate("the certificate is about a game with other agents or states")
    if not 0 <= about["start"] < len(game.states) or not all(player < len(game.players) for player in weights):
        raise InvalidCertificate("the certificate's start or objective is not in the game")
    policy = None
    if data["policy"] is not None:
        try:
            with within("policy"):
                started = game if about["start"] == game.start else game.with_start(game.states[about["start"]])
                policy = policy_from_dict(data["policy"], started.under(about["equilibrium"]))
        except InputError as error:
            raise InvalidCertificate(str(error)) from None
    objective = Objective.weighted(game, weights)
    return Certificate(**about, objective=objective, claim=claim, evidence=Evidence(**evidence, policy=policy))


def load_certificate(path: PathLike, game: Game) -> Certificate:
    """Raises `InputError` if the file is unreadable, and `InvalidCertificate` if it does not fit the game."""
    with within(file=str(path)):
        return certificate_from_dict(read_json(path), game)
