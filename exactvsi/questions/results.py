"""What the questions return. Every number and formula in them has passed the checker."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeVar

from flint import fmpq

from exactvsi.arithmetic.boundary import Exported
from exactvsi.arithmetic.conditions import Condition
from exactvsi.arithmetic.formulas import Quantity
from exactvsi.arithmetic.intervals import Interval
from exactvsi.arithmetic.numbers import Number, Point
from exactvsi.checker.certificate import Certificate
from exactvsi.checker.symbolic.claims import Piece, Sample
from exactvsi.model.policy import Policy
from exactvsi.policies.deviations import Refutation
from exactvsi.progress import Progress
from exactvsi.showable import Showable


@dataclass(frozen=True)
class Solution(Exported, Showable):
    """No exact equilibrium is worth more than `upper`. The policy is worth at least `value`, with at most `slack`.

    If no equilibrium exists the status is "empty", and all figures are None. `reason` says why a run stopped.
    `history` is the search's unproved bracket over time. Where the policy has slack that was not asked for,
    `true_equilibrium` is the result for the best policy with none, if there was one.
    If the objective is minimised, no equilibrium is worth less than `lower`, and the policy is worth at most `value`.
    """

    status: Literal["solved", "stopped", "empty"]
    objective: str
    upper: Number | None
    value: Number | None
    slack: Number | None
    conditional_slack: Number | None
    policy: Policy | None = field(repr=False)
    certificate: Certificate = field(repr=False)
    reason: str = ""
    history: tuple[Progress, ...] = field(default=(), repr=False, compare=False)
    true_equilibrium: "Solution | None" = field(default=None, repr=False)
    lower: Number | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Verdict(Exported, Showable):
    """`reason` gives the witness, or what stood in the way, in words. The figures are None where none was proved.

    `upper` bounds the equilibria that the claim is about; `value` and `slack` are those of `policy`. A claim about
    all values of some symbols is refuted by a `counterexample`, and the rest is then about the game with those values.
    """

    verdict: Literal["proved", "refuted", "undecided"]
    reason: str
    objective: str
    certificate: Certificate | None = field(default=None, repr=False)
    policy: Policy | None = field(default=None, repr=False)
    upper: Number | None = None
    value: Number | None = None
    slack: Number | None = None
    conditional_slack: Number | None = None
    deviation: Refutation | None = None
    counterexample: Mapping[str, fmpq] | None = None
    lower: Number | None = field(default=None, repr=False)  # in place of `upper`, if the objective is minimised


Result = TypeVar("Result", Solution, Verdict)


class Incentive(NamedTuple):
    """`formula relation 0`. Where that fails, one of the `deviations` pays, or else the policy is worth too little."""

    formula: Quantity
    relation: str
    deviations: tuple[str, ...]

    def __str__(self) -> str:
        return str(Condition(self.formula, self.relation))


class GuardedIncentive(NamedTuple):
    """An `Incentive` that is needed only `wherever` some conditions put the best real deviation inside its interval."""

    formula: Quantity
    relation: str
    deviations: tuple[str, ...]
    wherever: tuple[Condition, ...]

    def __str__(self) -> str:
        return f"{Condition(self.formula, self.relation)} wherever {' and '.join(map(str, self.wherever))}"


@dataclass(frozen=True)
class Conditions(Exported, Showable):
    """Given the assumptions, the policy is an exact equilibrium if and only if all the `conditions` hold.

    `values` are the players', from the start. If only `symbol` is free, `holds` lists all its values that meet the
    conditions, and is empty for never. A run that stopped has no `conditions`, and `statement` says why.
    """

    status: Literal["solved", "stopped"]
    statement: str
    values: Mapping[str, Quantity] = field(default_factory=dict)
    conditions: tuple[Incentive | GuardedIncentive, ...] | None = None
    symbol: str | None = None
    holds: tuple[Interval, ...] | None = None
    certificate: Certificate | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Sweep(Exported, Showable):
    """The worth of the best exact equilibrium against `symbol`. Each piece's `optimum` is proved on all its `interval`.

    The status is "solved" if the pieces cover the range. Otherwise `gaps` is the rest of it, `reason` says why, and
    nothing is claimed there but the brackets of the `samples`.
    """

    status: Literal["solved", "stopped"]
    objective: str
    symbol: str
    pieces: tuple[Piece, ...]
    samples: tuple[Sample, ...]
    gaps: tuple[Interval, ...]
    certificate: Certificate = field(repr=False)
    reason: str = ""


@dataclass(frozen=True)
class ValueSets(Exported, Showable):
    """For each state, the vertices of a polytope that contains V*; it is V* itself if `exact`.

    A state at which no equilibrium exists has no vertices.
    Each vertex is (`epsilon`, `delta`)-inducible. Those two are None if the run stopped before it could show that.
    """

    status: Literal["solved", "stopped"]
    coordinates: tuple[str, ...]
    sets: Mapping[str, tuple[Point, ...]]
    exact: bool
    epsilon: Number | None
    delta: Number | None
    certificate: Certificate = field(repr=False)
    reason: str = ""


class Probe(NamedTuple):
    """A claim decided at one discount factor."""

    discount: fmpq
    verdict: Verdict

    @property
    def holds(self) -> bool:
        return self.verdict.verdict == "proved"


@dataclass(frozen=True)
class Threshold(Exported, Showable):
    """The claim is proved at one of `low` and `high` and refuted at the other. `high` is None if no change was found.

    If `monotone`, the verdict changes nowhere else. `exact` is the one discount in the bracket at which it changes,
    if that is proved. For a policy, `holds` has all discounts at which the claim is true. `certificate` proves both.
    """

    status: Literal["solved", "stopped"]
    low: Probe | None
    high: Probe | None
    monotone: bool
    reason: str = ""
    exact: Number | None = None
    holds: tuple[Interval, ...] | None = None
    certificate: Certificate | None = field(default=None, repr=False)
