"""Claims and evidence in numbers, as a certificate writes them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from types import NoneType
from typing import Any, get_args

from exactvsi.checker.certificate import (
    Bound,
    Cut,
    Emptiness,
    Escape,
    Facet,
    InclusionProof,
    ProfitablePlan,
    Promise,
)
from exactvsi.checker.claims import BOUNDS, NUMERIC, Claim, Located, Tolerance
from exactvsi.errors import InputError, InvalidCertificate, unknown, within
from exactvsi.formats.codecs import (
    FIGURE,
    FLAG,
    INDEX,
    NUMBER,
    SPARSE,
    Codec,
    fields_of,
    keyed,
    listed,
    newer,
    numbered,
    optional,
    read_fields,
    write_fields,
)
from exactvsi.formats.json_text import mapping
from exactvsi.model.game import Game
from exactvsi.model.policy import Policy

_LOCATED = optional(fields_of(Located, state=INDEX, point=listed(FIGURE)))
CLAIM_FIELDS = {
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
    "tolerance": fields_of(Tolerance, delta=FIGURE, conditional=FLAG),
    "upper": FIGURE,
    "value": optional(FIGURE),
    "vertices": listed(listed(listed(NUMBER))),
    "xi": FIGURE,
}
CUT_FIELDS = {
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
_CUT = fields_of(Cut, **CUT_FIELDS)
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
EVIDENCE = {
    "box": _BOX,
    "cuts": numbered(_CUT),
    "bounds": numbered(fields_of(Bound, state=INDEX, direction=SPARSE, cites=SPARSE)),
    "values": keyed(SPARSE),
    "responses": keyed(SPARSE),
    "deviation": optional(_PLAN),
    "witnesses": listed(listed(SPARSE)),
    "inclusions": optional(_INCLUSIONS),
    "empty": newer(numbered(fields_of(Emptiness, state=INDEX, box=_BOX, cuts=numbered(_CUT), cites=SPARSE)), ()),
    "prices": newer(listed(NUMBER), ()),
}


def claim_codec(kinds: Iterable[type[Claim]], codecs: Mapping[str, Codec]) -> Codec:
    named = {kind.kind: kind for kind in kinds}

    def own(kind: type[Claim]) -> dict[str, Codec]:
        return {field.name: codecs[field.name] for field in fields(kind)}

    def read(data: object) -> Claim:
        name = mapping(data).get("kind")
        if not isinstance(name, str) or name not in named:
            raise unknown("kind", name, named)
        found = read_fields(data, own(named[name]), ["kind"])
        for field in fields(named[name]):
            if found[field.name] is None and NoneType not in get_args(field.type):
                raise InputError("expected a number, found null", field.name)
        return named[name](**found)

    return Codec(lambda claim: {"kind": claim.kind, **write_fields(claim, own(type(claim)))}, read)


CLAIM_FIELDS["claim"] = claim_codec(BOUNDS, CLAIM_FIELDS)
NUMERIC_CLAIM = claim_codec(NUMERIC, CLAIM_FIELDS)


def read_policy(data: Any, game: Game, read: Callable[[Any, Game], Policy]) -> Policy | None:
    try:
        with within("policy"):
            return None if data is None else read(data, game)
    except InputError as error:
        raise InvalidCertificate(str(error)) from None
