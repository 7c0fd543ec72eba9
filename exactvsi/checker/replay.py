"""From the facts that the evidence establishes to the claim.

A rule that few certificates use is imported where it is needed, so that no other check has to trust it.
"""

from collections.abc import Mapping
from functools import cached_property

from exactvsi import limits
from exactvsi.arithmetic.numbers import ONE, ZERO, Number, Point
from exactvsi.checker.certificate import Evidence, Table
from exactvsi.checker.claims import (
    BOUNDS,
    EXACT,
    AtLeast,
    AtMost,
    Claim,
    Empty,
    Equilibrium,
    Inclusions,
    Inducible,
    OnPath,
    Optimum,
    OuterSets,
    Tolerance,
)
from exactvsi.checker.cuts import ProvedCuts
from exactvsi.checker.frame import Frame, require
from exactvsi.checker.policies import HIGH, LOW, Plays
from exactvsi.errors import InvalidCertificate
from exactvsi.model.concepts import Concept
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective


class Replay:
    """Each fact is established once, when it is first asked for, or raises `InvalidCertificate`."""

    def __init__(self, game: Game, objective: Objective, evidence: Evidence) -> None:
        self.game, self.objective, self.evidence = game, objective, evidence
        left, self._empty = game, set[int]()
        if evidence.empty:
            from exactvsi.checker.emptiness import pruned

            left, self._empty = pruned(game, (proof.state for proof in evidence.empty))
        self.frame = Frame(left, objective, evidence.box)
        first = objective.terms[0].weights if objective.terms else objective.weights
        require(
            first == objective.weights and (objective.terms or not objective.constraints), "the objective is broken"
        )
        self._cuts: dict[Tolerance, ProvedCuts] = {}
        self._vertices: dict[tuple[int, tuple[int, ...]], list[Point]] = {}

    def revised(self, evidence: Evidence) -> "Replay":
        """A replay of other evidence. If its box, cuts and bounds are the same, what they proved still stands."""
        other, mine = Replay(self.game, self.objective, evidence), self.evidence
        if all(getattr(evidence, part) == getattr(mine, part) for part in ("box", "cuts", "bounds", "empty")):
            other._cuts, other._vertices = self._cuts, self._vertices
        return other

    def _confirmed(self, tolerance: Tolerance) -> ProvedCuts:
        if tolerance not in self._cuts:
            if self.evidence.empty:
                from exactvsi.checker.emptiness import confirm_emptiness

                confirm_emptiness(self.game, self.objective, self.evidence.empty, tolerance)
            self._cuts[tolerance] = ProvedCuts(self.frame, self.evidence.cuts, tolerance)
        return self._cuts[tolerance]

    def is_empty(self, state: int, tolerance: Tolerance = EXACT) -> bool:
        """Whether it is shown that no equilibrium starts at the state."""
        return bool(self._confirmed(tolerance)) and state in self._empty

    def has_none(self, tolerance: Tolerance = EXACT) -> bool:
        """Whether it is shown that no equilibrium from the start meets the objective's constraints."""
        total, limit = self._priced(tolerance)
        return self.is_empty(self.game.start, tolerance) or (not total and limit < 0)

    def _priced(self, tolerance: Tolerance) -> tuple[Number, Number]:
        if not self.evidence.prices:
            return ZERO, ZERO
        from exactvsi.checker.objectives import priced_limit

        return priced_limit(
            self.frame, self.objective, self.evidence.prices, self.halfspaces(self.game.start, tolerance)
        )

    def halfspaces(self, state: int, tolerance: Tolerance = EXACT) -> list[tuple[dict[int, Number], Number]]:
        """Pairs (weights by player, limit) that every equilibrium value at the state satisfies."""
        cuts, bounds = self._confirmed(tolerance), [bound for bound in self.evidence.bounds if bound.state == state]
        return [(self.frame.by_player(bound.direction), cuts.limit(bound)) for bound in bounds]

    def upper(self, tolerance: Tolerance = EXACT) -> Number:
        """No equilibrium is worth more."""
        found = self.halfspaces(self.game.start, tolerance)
        proved = [limit for weights, limit in found if weights == self.objective.weights]
        first = min([self.frame.box_support(self.game.start, self.frame.goal), *proved])
        if not self.objective.terms:
            return first
        total, limit = self._priced(tolerance)
        return min([first + self.objective.terms[0].constant, *([limit / total] if total else [])])

    @cached_property
    def plays(self) -> Plays:
        """A policy is judged in the whole game, where the box of a pruned one does not hold."""
        return Plays(Frame(self.game, self.objective, {}) if self._empty else self.frame, self.evidence)

    @cached_property
    def value(self) -> Number:
        """The policy is worth at least this."""
        if not self.objective.terms:
            return self.plays.worth(LOW)
        from exactvsi.checker.objectives import least

        require(self.meets_constraints, "the policy is not shown to meet the constraints")
        return min(least(self.plays, term) for term in self.objective.terms)

    @cached_property
    def meets_constraints(self) -> bool:
        if not self.objective.constraints:
            return True
        from exactvsi.checker.objectives import least

        return all(least(self.plays, form) >= 0 for form in self.objective.constraints)

    @cached_property
    def slacks(self) -> tuple[Number, Number]:
        """The policy's slack and conditional slack are at most these."""
        return self.plays.slack()

    @cached_property
    def slack_on_path(self) -> Number:
        """No agent gains more by a plan from the start."""
        return self.plays.slack_on_path()

    def room(self, tolerance: Tolerance) -> Number:
        """The part of delta that the policy leaves unused."""
        return tolerance.delta - self.slacks[tolerance.conditional]

    def is_equilibrium(self, tolerance: Tolerance) -> bool:
        return self.room(tolerance) >= 0

    def error(self, point: Mapping[int, Number], start: Table | None = None) -> Number:
        """The policy's values are at most this far from the point."""
        above = [self.plays.value(player, HIGH, start) - target for player, target in point.items()]
        below = [target - self.plays.value(player, LOW, start) for player, target in point.items()]
        return max([ZERO, *above, *below])

    def outer_vertices(self, state: int, coordinates: tuple[int, ...]) -> list[Point]:
        """The vertices of a polytope that holds every exact equilibrium's values for these players."""
        from exactvsi.checker.corners import corners

        if (state, coordinates) not in self._vertices:
            found = self.halfspaces(state)
            require(all(weights.keys() <= set(coordinates) for weights, _ in found), "a bound leaves the coordinates")
            normals = [(tuple(weights.get(player, ZERO) for player in coordinates), limit) for weights, limit in found]
            box = [self.frame.box(player)[state] for player in coordinates]
            self._vertices[state, coordinates] = [] if state in self._empty else sorted(corners(box, normals))
        return self._vertices[state, coordinates]

    def confirm(self, claim: Claim) -> None:
        require(getattr(claim, "tolerance", EXACT).delta >= 0, "delta is negative")
        require((getattr(claim, "epsilon", None) or ZERO) >= 0, "epsilon is negative")
        require(self.objective.is_plain or isinstance(claim, BOUNDS), "this claim needs a plain objective")
        match claim:
            case Optimum():
                require(self.upper() <= claim.upper, "the cuts do not prove the upper bound")
                self._confirm_figures(claim)
            case Empty():
                require(self.has_none(), "the start is not shown to be empty")
            case AtMost() if claim.holds:
                none = self.has_none(claim.tolerance)
                require(none or self.upper(claim.tolerance) <= claim.bound, "the cuts do not prove the upper bound")
            case AtLeast() if not claim.holds:
                none = self.has_none(claim.tolerance)
                require(none or self.upper(claim.tolerance) < claim.bound, "the cuts do not rule the value out")
            case AtMost():
                self._confirm_equilibrium(claim.tolerance)
                require(self.value > claim.bound, "the policy is not shown to exceed the bound")
            case AtLeast():
                self._confirm_equilibrium(claim.tolerance)
                require(self.value >= claim.bound, "the policy is not shown to reach the bound")
            case Inducible():
                self._confirm_inducible(claim)
            case Equilibrium():
                self._confirm_policy(claim)
            case OnPath():
                self._confirm_on_path(claim)
            case OuterSets():
                self._confirm_sets(claim)
            case Inclusions():
                from exactvsi.checker.inclusions import confirm_inclusions

                require(self.game.concept is Concept.CORRELATED, "inclusions are about correlated equilibria only")
                confirm_inclusions(self.game, claim, self.evidence.inclusions)
            case _:
                raise InvalidCertificate(f"there is no rule for the claim {claim!r}")

    def _confirm_figures(self, claim: Optimum | Equilibrium) -> None:
        require(claim.value is None or self.value >= claim.value, "the policy is not shown to have the value")
        for side, claimed in enumerate((claim.slack, claim.conditional_slack)):
            require(claimed is None or self.slacks[side] <= claimed, "the policy is not shown to have so little slack")

    def _confirm_equilibrium(self, tolerance: Tolerance) -> None:
        require(self.is_equilibrium(tolerance), "the policy is not shown to be a delta-CE")

    def _confirm_inducible(self, claim: Inducible) -> None:
        players = range(self.frame.objective)
        require(claim.point and all(player in players for player in claim.point), "the point must name known players")
        if claim.holds:
            self._confirm_equilibrium(claim.tolerance)
        failure = "the policy is not shown to come close enough"
        require(
            self.shows(claim), failure if claim.holds else "no bound separates the point from the equilibrium values"
        )

    def shows(self, claim: Inducible) -> bool:
        if claim.holds:
            return self.is_equilibrium(claim.tolerance) and self.error(claim.point) <= claim.epsilon
        if self.is_empty(self.game.start, claim.tolerance):
            return True
        for weights, limit in self.halfspaces(self.game.start, claim.tolerance):
            if weights.keys() <= claim.point.keys():
                nearest = (w * claim.point[p] - (w if w > 0 else -w) * claim.epsilon for p, w in weights.items())
                if sum(nearest, ZERO) > limit:
                    return True
        return False

    def _confirm_policy(self, claim: Equilibrium) -> None:
        self._confirm_figures(claim)
        if claim.holds:
            self._confirm_equilibrium(claim.tolerance)
            require(claim.at_least is None or self.value >= claim.at_least, "the policy is not shown to be worth that")
        elif self.evidence.deviation is None and claim.at_least is not None:
            require(self.plays.worth(HIGH) < claim.at_least, "the policy may be worth that much")
        else:
            gain, chance = self.plays.gain()
            allowed = claim.tolerance.delta * (chance if claim.tolerance.conditional else ONE)
            require(gain > allowed, "the deviation plan is not shown to gain more than delta")

    def _confirm_on_path(self, claim: OnPath) -> None:
        require(not claim.tolerance.conditional, "a gain from the start is conditional on no recommendation")
        require(self.value >= claim.value, "the policy is not shown to have the value")
        require(self.slack_on_path <= claim.slack, "the policy is not shown to have so little slack")
        if claim.holds:
            require(self.slack_on_path <= claim.tolerance.delta, "a plan from the start may gain more than delta")
            require(claim.at_least is None or self.value >= claim.at_least, "the policy is not shown to be worth that")
        elif self.evidence.deviation is None and claim.at_least is not None:
            require(self.plays.worth(HIGH) < claim.at_least, "the policy may be worth that much")
        else:
            require(self.plays.gain_on_path() > claim.tolerance.delta, "the plan is not shown to gain more than delta")

    def _confirm_sets(self, claim: OuterSets) -> None:
        coordinates, witnesses = tuple(claim.coordinates), self.evidence.witnesses
        require(len(coordinates) <= limits.SET_COORDINATES, "the sets have too many coordinates")
        require(len(set(coordinates) & set(range(self.frame.objective))) == len(coordinates), "bad coordinates")
        require(len(claim.vertices) == len(self.game.stages), "each state needs a set")
        for state, (name, vertices) in enumerate(zip(self.game.states, claim.vertices)):
            require(sorted(vertices) == self.outer_vertices(state, coordinates), f"wrong vertices at {name!r}")
        if claim.epsilon is None:
            return
        require(len(witnesses) == len(self.game.stages), "each state needs witnesses")
        self._confirm_equilibrium(claim.tolerance)
        for state, (name, vertices, mixtures) in enumerate(zip(self.game.states, claim.vertices, witnesses)):
            require(len(mixtures) == len(vertices), f"each vertex at {name!r} needs a witness")
            for vertex, mixture in zip(vertices, mixtures):
                here = all(self.plays.policy.nodes[index].state == state and p > 0 for index, p in mixture.items())
                whole = sum(mixture.values(), ZERO) == 1 or (not mixture and state in self.game.endings)
                require(here and whole, f"a witness at {name!r} is not a distribution over that state's nodes")
                near = self.error(dict(zip(coordinates, vertex)), mixture) <= claim.epsilon
                require(near, f"a vertex at {name!r} is not shown to be inducible")
