"""What a certificate can claim about a game with symbols, and the evidence that only such claims need."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from flint import fmpq

from exactvsi.arithmetic.conditions import Condition
from exactvsi.arithmetic.formulas import Quantity
from exactvsi.arithmetic.intervals import Interval
from exactvsi.arithmetic.numbers import Number
from exactvsi.checker.certificate import Evidence, Table
from exactvsi.checker.claims import Claim


class Departure(NamedTuple):
    """`agent` plays each step's action at its node when told so: once, or on the path of play, every time."""

    agent: int
    steps: tuple[tuple[int, int, int], ...]  # node, what is told, action played; in order


WORTH = Departure(0, ())  # in place of a deviation, for the condition that the policy is worth enough


class Requirement(NamedTuple):
    """A condition, with the deviation that pays where it fails. An equation has one for each side."""

    condition: Condition
    departures: tuple[Departure, ...]


@dataclass(frozen=True)
class Criterion(Claim):
    """Given the assumptions, the policy is an exact equilibrium worth `at_least` if and only if all requirements hold.

    It has these `values`, by coordinate. With one symbol, `holds_on` is the set of all values at which it is one.
    A requirement whose place is in `guards` is needed only where all of those hold.
    """

    kind = "conditions"
    assumptions: Sequence[Condition]
    on_path: bool
    at_least: Number | None
    values: Mapping[int, Quantity]
    requirements: Sequence[Requirement]
    holds_on: Sequence[Interval] | None
    guards: Mapping[int, Sequence[Condition]] = field(default_factory=dict)


@dataclass(frozen=True)
class PayoffClaim(Claim):
    """When all obey, the players have these discounted `values`.

    Wherever the `provisos` hold, their mean rewards per period tend to those in `long_run`.
    """

    kind = "payoffs"
    values: Mapping[int, Quantity]
    long_run: Mapping[int, Quantity]
    provisos: Sequence[Condition]


@dataclass(frozen=True)
class LeastPunishment(Claim):
    """The policy is grim trigger, on these signals if there are any. Cut to `least` periods it is an exact equilibrium.

    With fewer it is none; or with any number, if `least` is None.
    """

    kind = "least-punishment"
    on_path: bool
    signals: Sequence[str]
    least: int | None


class Fact(NamedTuple):
    """A claim about the best equilibria, whose figures may be formulas, for each value in the interval."""

    interval: Interval
    claim: Claim


@dataclass(frozen=True)
class Throughout(Claim):
    """Every fact is true, in a game whose one symbol is `symbol`."""

    kind = "throughout"
    symbol: str
    facts: Sequence[Fact]


class Piece(NamedTuple):
    """On this interval the best exact equilibrium is worth `optimum`. If that is None, there is no equilibrium."""

    interval: Interval
    optimum: Number | None


class Sample(NamedTuple):
    """At this value no exact equilibrium is worth more than `upper`, and one is worth `value`, unless that is None."""

    at: Number
    upper: Number
    value: Number | None


@dataclass(frozen=True)
class Optima(Claim):
    """The optimum against the one symbol. Nothing is claimed outside the pieces and the samples."""

    kind = "sweep"
    symbol: str
    pieces: Sequence[Piece]
    samples: Sequence[Sample]


SYMBOLIC = (Criterion, Throughout, Optima, PayoffClaim, LeastPunishment)


class Term(NamedTuple):
    """`weight` times the product of the facts' polynomials times `factor`, which is squared unless a fact is `==`.

    The weight is a positive number, or a polynomial in one symbol that the proof's facts keep from being negative.
    """

    weight: Quantity
    facts: tuple[Condition, ...]
    factor: Quantity


Contradiction = Sequence[Term]  # they add up to 0, although none is negative and one is positive where the facts hold


class ValuedPlan(NamedTuple):
    """A deviation plan, and its exact worth to the agent at each node that it reaches."""

    departure: Departure
    values: Table


class Anchor(NamedTuple):
    """At this discount factor, no exact equilibrium is worth more than `upper`."""

    at: fmpq
    upper: fmpq


class Part(NamedTuple):
    """Evidence, in formulas, that proves the claim at each value in the interval; or else proves the `anchor`."""

    interval: Interval
    claim: Claim
    evidence: Evidence
    anchor: Anchor | None = None


@dataclass(frozen=True)
class SymbolicEvidence(Evidence):
    contradictions: Sequence[Contradiction] = ()
    plans: Sequence[ValuedPlan] = ()
    parts: Sequence[Part] = ()
    means: Mapping[int, Table] = field(default_factory=dict)  # by player: the long-run mean reward from each node
    biases: Mapping[int, Table] = field(default_factory=dict)  # by player: what each node adds to that, in all
    trials: Mapping[int, Evidence] = field(default_factory=dict)  # by length of punishment, with no policy
