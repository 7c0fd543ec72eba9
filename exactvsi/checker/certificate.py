"""A claim and its evidence. docs/certificates.md gives the rules, their proofs and the file format.

Evidence is in the game's own units. Its coordinates are the players, 0 to n, and then the objective, n + 1.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from flint import fmpq

from exactvsi.arithmetic.numbers import ONE, Number
from exactvsi.checker.claims import Claim
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Policy
from exactvsi.model.stage import Constraint

OVERRIDES = ("discount", "state", "average", "rounds", "noise", "tremble", "grid")
Direction = Mapping[int, Number]  # by coordinate; what is left out is 0
Citation = Mapping[int, Number]  # a nonnegative weight for each cut cited
Table = Mapping[int, Number]  # by node
Box = Mapping[int, Sequence[tuple[Number, Number]]]  # coordinate -> state -> range


class Cut(NamedTuple):
    """`direction . v <= offset` for every equilibrium value v at `state`, with the reason why.

    A cut may cite cuts of a lower rank freely, and those of its own rank if their weights contract. With a `prior`,
    the room that a joint action leaves under the offset counts towards that. Cuts that turn need not contract.
    """

    state: int
    direction: Direction
    offset: Number
    multipliers: Mapping[Constraint, Number]
    continuation: Sequence[Mapping[int, Citation]]  # by joint action, then observation; bounds the continuation
    threats: Mapping[tuple[int, int], Citation]  # by (agent, next state); bounds the agent's least value there
    rank: int
    weight: Number = ONE
    prior: Citation | None = None  # lower ranks that bound `direction . v` by the offset plus the weight
    turns_from: int | None = None  # a cut of a lower rank, whose direction and offset lead in a line to these
    fans: Mapping[int, Sequence[int]] | None = None  # by next state, cuts whose corners stand in for `continuation`


class Bound(NamedTuple):
    """A combination of cuts that bounds `direction . v` at `state`."""

    state: int
    direction: Direction
    cites: Citation

    @staticmethod
    def of(cuts: Sequence[Cut], index: int) -> "Bound":
        """The bound that one cut states."""
        return Bound(cuts[index].state, cuts[index].direction, {index: ONE})


class Emptiness(NamedTuple):
    """No equilibrium starts at `state`: the cuts cited add up to 0 <= a negative number."""

    state: int
    box: Box
    cuts: Sequence[Cut]
    cites: Citation


class ProfitablePlan(NamedTuple):
    """A deviation plan that pays when `agent` is told `told` at `node`."""

    agent: int
    node: int
    told: int
    plan: Mapping[int, Mapping[int, int]]  # node -> what is told -> action played; the agent obeys elsewhere
    values: Table  # what the plan is worth to the agent


class Promise(NamedTuple):
    """With this chance, recommend a joint action and promise a listed point at each next state."""

    chance: Number
    joint: int
    continuation: Mapping[int, int]


class Facet(NamedTuple):
    """A direction, with multipliers by (agent, action told, action played) that bound Phi(V) in it."""

    direction: Sequence[Number]
    multipliers: Mapping[tuple[int, int, int], Number]


class Escape(NamedTuple):
    """A lottery, and a direction in which its value lies beyond V."""

    lottery: Sequence[Promise]
    direction: Sequence[Number]


class InclusionProof(NamedTuple):
    """Evidence about given sets V. Its points and directions have the claim's coordinates."""

    lotteries: Sequence[Sequence[Sequence[Promise]]]  # by state, then vertex: a point of Phi(V) near it
    stray: Facet | None
    facets: Sequence[Sequence[Facet]]  # by state: the facets of V
    escape: Escape | None


@dataclass(frozen=True)
class Evidence:
    """Estimates need not be right: the checker measures their error and widens its bounds by it."""

    box: Box = field(default_factory=dict)
    cuts: Sequence[Cut] = ()
    bounds: Sequence[Bound] = ()
    policy: Policy | None = None
    values: Mapping[int, Table] = field(default_factory=dict)  # by coordinate: estimates of the policy's values
    responses: Mapping[int, Table] = field(default_factory=dict)  # by agent: estimates of the best plan's values
    deviation: ProfitablePlan | None = None
    witnesses: Sequence[Sequence[Table]] = ()  # by state, then vertex: the distribution over nodes that induces it
    inclusions: InclusionProof | None = None
    empty: Sequence[Emptiness] = ()  # the box, cuts and bounds are about the game that these leave
    prices: Sequence[Number] = ()  # of the objective's terms, and then of its constraints


@dataclass(frozen=True, repr=False)
class Certificate:
    """It is about the game with these agents, states, discount and start; `check` replays it against one.

    `overrides` names the options that changed the game file, for `exactvsi check`.
    `assigned` has the values that the file's parameters were given. Only `statements` fills in the `statement`.
    """

    agents: tuple[str, ...]
    states: tuple[str, ...]
    discount: fmpq | tuple[fmpq, ...]
    start: int
    objective: Objective
    claim: Claim
    evidence: Evidence
    overrides: tuple[str, ...] = ()
    equilibrium: str = "correlated"
    assigned: Mapping[str, fmpq] = field(default_factory=dict)
    rounds: int | None = None
    noise: str | None = None  # as text, which may hold letters that only it declares
    tremble: str | None = None
    hides_actions: bool = False
    grid: int | None = None
    statement: object = field(default=None, init=False, compare=False)

    @staticmethod
    def about(game: Game, objective: Objective, claim: Claim, evidence: Evidence) -> "Certificate":
        about = game.agents, game.states, game.discount, game.start
        noise, tremble = (None if chance is None else str(chance) for chance in (game.noise, game.tremble))
        shape: tuple[Any, ...] = game.rounds, noise, tremble, game.hides_actions, game.grid
        return Certificate(*about, objective, claim, evidence, (), game.concept.value, game.assigned, *shape)

    def __repr__(self) -> str:
        return f"<Certificate: {self.claim.kind}>"
