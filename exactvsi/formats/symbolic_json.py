"""The parts of a certificate that only claims in symbols have."""

from exactvsi.arithmetic.conditions import RELATIONS, Condition
from exactvsi.arithmetic.formula_reading import parameter_names, quantity
from exactvsi.arithmetic.intervals import Interval
from exactvsi.arithmetic.numbers import exact_text, number
from exactvsi.checker.symbolic.claims import Anchor, Departure, Piece, Requirement, Sample, Term, ValuedPlan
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
    same,
)


def _read_condition(given: object) -> Condition:
    formula, *rest = TEXT.read(given).rsplit(" ", 2)
    if rest not in ([relation, "0"] for relation in RELATIONS):
        raise InputError(f"expected a formula and then {' 0, '.join(RELATIONS)} 0, found {quoted(given)}")
    return Condition(quantity(formula), rest[0])


_VALUE, _FORMULA, _CONDITION = Codec(exact_text, number), Codec(str, quantity), Codec(str, _read_condition)
_DEPARTURE = fields_of(Departure, agent=INDEX, steps=listed(listed(INDEX, 3)))
INTERVAL = fields_of(Interval, low=optional(_VALUE), high=optional(_VALUE), closed=listed(FLAG, 2))
ANCHOR = newer(fields_of(Anchor, at=RATIONAL, upper=RATIONAL), None)
SYMBOLIC_CLAIM_FIELDS = {
    "assumptions": listed(_CONDITION),
    "holds_on": optional(listed(INTERVAL)),
    "on_path": FLAG,
    "pieces": listed(fields_of(Piece, interval=INTERVAL, optimum=optional(FIGURE))),
    "requirements": listed(fields_of(Requirement, condition=_CONDITION, departures=listed(_DEPARTURE))),
    "samples": listed(fields_of(Sample, at=_VALUE, upper=_VALUE, value=optional(_VALUE))),
    "symbol": Codec(same, lambda name: parameter_names([name])[0]),
    "values": keyed(_FORMULA),
}
SYMBOLIC_EVIDENCE = {
    "contradictions": numbered(listed(fields_of(Term, weight=RATIONAL, facts=listed(_CONDITION), factor=_FORMULA))),
    "plans": numbered(fields_of(ValuedPlan, departure=_DEPARTURE, values=SPARSE)),
}
