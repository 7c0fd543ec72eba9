"""What a certificate can claim. Values are sums of discounted rewards; mappings are keyed by player or state.

"CE" stands here for an equilibrium of the certificate's concept: correlated, pure or coarse.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from exactvsi.arithmetic.numbers import ZERO, Number, Point


@dataclass(frozen=True)
class Tolerance:
    """The slack that a delta-CE may have: that of Definition 1, or the one conditional on the recommendation."""

    delta: Number = ZERO
    conditional: bool = False


EXACT = Tolerance()


@dataclass(frozen=True)
class Claim:
    kind: ClassVar[str]


@dataclass(frozen=True)
class Optimum(Claim):
    """No exact CE is worth more than `upper`. The policy, if any, is worth at least `value` with at most `slack`."""

    kind = "optimum"
    upper: Number
    value: Number | None = None
    slack: Number | None = None
    conditional_slack: Number | None = None


@dataclass(frozen=True)
class Empty(Claim):
    """No exact equilibrium starts where the game does."""

    kind = "empty"


@dataclass(frozen=True)
class AtMost(Claim):
    """Whether no delta-CE is worth more than `bound`."""

    kind = "at-most"
    holds: bool
    bound: Number
    tolerance: Tolerance


@dataclass(frozen=True)
class AtLeast(Claim):
    """Whether some delta-CE is worth at least `bound`."""

    kind = "at-least"
    holds: bool
    bound: Number
    tolerance: Tolerance


@dataclass(frozen=True)
class Inducible(Claim):
    """Whether some delta-CE gives each player in `point` a value within `epsilon` of theirs."""

    kind = "inducible"
    holds: bool
    point: Mapping[int, Number]
    epsilon: Number
    tolerance: Tolerance


@dataclass(frozen=True)
class Equilibrium(Claim):
    """Whether the policy is a delta-CE worth `at_least`. Either way, it is worth `value` with at most `slack`."""

    kind = "policy"
    holds: bool
    at_least: Number | None
    tolerance: Tolerance
    value: Number
    slack: Number
    conditional_slack: Number


@dataclass(frozen=True)
class OnPath(Claim):
    """Whether the policy is worth `at_least`, and no plan from the start gains an agent more than delta: Nash.

    Either way, it is worth `value`, and no such plan gains more than `slack`.
    """

    kind = "on-path"
    holds: bool
    at_least: Number | None
    tolerance: Tolerance
    value: Number
    slack: Number


@dataclass(frozen=True)
class OuterSets(Claim):
    """Each state's vertices span a polytope that contains V*, and each vertex is (epsilon, delta)-inducible there.

    With no epsilon, nothing is claimed about the vertices.
    """

    kind = "outer-sets"
    coordinates: Sequence[int]
    vertices: Sequence[Sequence[Point]]
    epsilon: Number | None
    tolerance: Tolerance

    @property
    def exact(self) -> bool:
        return self.epsilon == 0 and self.tolerance.delta == 0


class Located(NamedTuple):
    state: int
    point: Point


@dataclass(frozen=True)
class Inclusions(Claim):
    """Whether the sets V that the vertices span contain Phi(V), and lie within `xi` of it. They lie within `distance`.

    `escape` is a point of Phi(V) outside V, and `stray` a vertex further than `xi` from Phi(V); None if there is none.
    """

    kind = "inclusions"
    coordinates: Sequence[int]
    vertices: Sequence[Sequence[Point]]
    xi: Number
    distance: Number
    escape: Located | None
    stray: Located | None

    @property
    def holds(self) -> bool:
        return self.escape is None and self.stray is None

    def inducibility(self, discount: Number) -> tuple[Number, Number]:
        """An epsilon and a delta for which every point of V is (epsilon, delta)-inducible."""
        epsilon = self.distance / (1 - discount)
        return epsilon, 2 * discount * epsilon


@dataclass(frozen=True)
class Restricted(Claim):
    """One of `BOUNDS`, for an objective that is not plain. Only the equilibria that meet its constraints count.

    If it is minimised, the figures are those of its negative.
    """

    kind = "restricted"
    claim: Claim


def inner(claim: Claim) -> Claim:
    return claim.claim if isinstance(claim, Restricted) else claim


BOUNDS = (Optimum, Empty, AtMost, AtLeast)
NUMERIC = (Optimum, Empty, AtMost, AtLeast, Inducible, Equilibrium, OnPath, OuterSets, Inclusions, Restricted)
