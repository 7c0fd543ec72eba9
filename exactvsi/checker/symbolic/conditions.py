"""From a policy's margins to conditions that are necessary and sufficient."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from exactvsi.arithmetic.algebraic import Algebraic
from exactvsi.arithmetic.conditions import Condition, solution_set
from exactvsi.arithmetic.extensions import DISCOUNT, symbols_of
from exactvsi.arithmetic.intervals import Interval, without
from exactvsi.arithmetic.points import is_met_somewhere
from exactvsi.checker.frame import require
from exactvsi.checker.policies import fits
from exactvsi.checker.symbolic.claims import WORTH, Criterion, Departure, SymbolicEvidence
from exactvsi.checker.symbolic.margins import Margins
from exactvsi.checker.symbolic.regions import Contradictions, Region
from exactvsi.errors import InputError, InvalidCertificate
from exactvsi.model.continuous import gaps_between_points, ranges_of, sampled, within_ranges
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.model.parameters import domain
from exactvsi.model.policy import Policy
from exactvsi.model.policy_domain import policy_domain

Guards = Mapping[int, Sequence[Condition]]  # by the place of a condition that is needed only where they hold


class Setting:
    """The values that a claim is about. Unless several symbols are free, they are `line`, as values of `symbol`."""

    def __init__(
        self, game: Game, assumptions: Sequence[Condition], bound: Any, contradictions: Contradictions, policy: Policy
    ) -> None:
        self.game, self.region = game, Region((*domain(game), *policy_domain(policy), *assumptions), contradictions)
        letters = (*game.parameters, *policy.parameters, *self.region.symbols, *symbols_of(bound))
        self.symbols = tuple(dict.fromkeys(letters))
        self.symbol = (*self.symbols, DISCOUNT)[0] if len(self.symbols) <= 1 else None  # with none, any name will do
        self.line = [] if self.symbol is None else solution_set(self.region.conditions, self.symbol)

    def require_proper(self) -> None:
        require(self.has_values, "its region is empty: no values were found that make a game and meet the assumptions")
        fixed = {*self.game.assigned, DISCOUNT} - set(self.game.parameters)
        require(fixed.isdisjoint(self.symbols), "the claim has a symbol that has been given a value")
        variables = {own.variable for stage in self.game.stages for own in ranges_of(stage).values()}
        require(variables.isdisjoint(self.symbols), "the claim has a symbol that is the variable of an action")

    @property
    def has_values(self) -> bool:
        """Whether some are shown to exist. Anything at all would be true of none."""
        if self.symbol is not None:
            return bool(self.line)
        return is_met_somewhere(self.region.conditions, self.symbols)

    def solved(self, conditions: Sequence[Condition], guards: Guards) -> list[Interval] | None:
        if len(self.symbols) != 1:
            return None
        always = (condition for position, condition in enumerate(conditions) if position not in guards)
        found = solution_set((*self.region.conditions, *always), *self.symbols)
        for position, own in guards.items():
            failing = Condition(-conditions[position].formula, ">")
            found = without(found, solution_set((*own, failing), *self.symbols))
        return found

    def given(self, conditions: Sequence[Condition], guards: Guards, own: Sequence[Condition]) -> Region:
        """Where the guards `own` hold, and so do the conditions that are needed there."""
        needed = (condition for k, condition in enumerate(conditions) if set(guards.get(k, ())) <= set(own))
        return self.region.narrowed((*own, *needed))

    def merges_points(self, policy: Policy) -> Any:
        """A difference between two continuous actions that may be 0, although the policy tells them apart."""
        gaps = gaps_between_points(policy)
        return next((gap for gap in gaps if not self.region.avoids_zeros(gap)), None)


def played_policy(game: Game, policy: Policy | None) -> Policy:
    """The certificate's policy in this game; or, if its actions are continuous, in the game that the policy sees."""
    if policy is None:
        raise InvalidCertificate("the claim needs a policy for this game, and there is none")
    try:
        require(fits(policy, game := sampled(game, policy.points)), "the policy is not for this game")
        policy = replace(policy, game=game)
        require(policy.reached or game.start in game.endings, "the policy has no start")
        within_ranges(policy)
    except InputError as error:
        raise InvalidCertificate(f"policy: {error}") from None
    return policy


def all_margins(
    margins: Margins, setting: Setting, evidence: SymbolicEvidence, on_path: bool, at_least: Any
) -> dict[Departure, Any]:
    found = margins.of_plans(evidence.plans, setting.symbol, setting.line) if on_path else margins.of_one_step()
    if at_least is not None:
        require(setting.region.avoids_poles(at_least), "the bound may have a pole")
        found[WORTH] = margins.values[len(margins.game.players)] - at_least
    return found


def confirm_conditions(policy: Policy, objective: Objective, claim: Criterion, evidence: SymbolicEvidence) -> None:
    setting = Setting(policy.game, claim.assumptions, claim.at_least, Contradictions(evidence.contradictions), policy)
    setting.require_proper()
    conditions, region = [requirement.condition for requirement in claim.requirements], setting.region
    tables = [*evidence.values.values(), *(plan.values for plan in evidence.plans)]
    figures = [claim.at_least, *(x for table in tables for x in table.values()), *(own.formula for own in conditions)]
    require_rational(policy, figures, setting)
    require(setting.merges_points(policy) is None, "two actions that the policy tells apart may be the same number")
    margins = Margins(policy, objective, evidence.values, region)
    require(dict(claim.values) == margins.values, "the policy does not have these values")
    found = all_margins(margins, setting, evidence, claim.on_path, claim.at_least)
    require(all(0 <= k < len(conditions) and own for k, own in claim.guards.items()), "a guard guards nothing")
    for position, ((formula, relation), departures) in enumerate(claim.requirements):
        guards = tuple(claim.guards.get(position, ()))
        sides = {">=": [formula], "==": [formula, -formula] * (not guards)}.get(relation, [])
        named = (departure for departure in departures if margins.guards.get(departure, ()) == guards)
        margins_named = [region.reduced(found[departure]) for departure in named if departure in found]
        is_necessary = sides and len(departures) == len(sides) and margins_named == list(map(region.reduced, sides))
        require(is_necessary, f"condition {position} is not shown to be that of its deviation")
    distinct = {(margin, margins.guards.get(departure, ())): departure for departure, margin in found.items()}
    met = {guards: setting.given(conditions, claim.guards, guards) for guards in {guards for _, guards in distinct}}
    for (margin, guards), departure in distinct.items():
        whose = "the policy's worth" if departure == WORTH else f"agent {departure.agent}'s deviation {departure.steps}"
        goal = Condition(region.reduced(margin), ">=")
        require(region.implies(goal) or met[guards].implies(goal), f"the conditions are not shown to cover {whose}")
    listed = None if claim.holds_on is None else list(claim.holds_on)
    require(
        listed == setting.solved(conditions, claim.guards), "the conditions hold on another set than the one claimed"
    )


def require_rational(policy: Policy, figures: Sequence[Any], setting: Setting) -> None:
    chances = [*policy.start.values(), *(move.probability for node in policy.nodes for move in node.moves)]
    require(not any(isinstance(p, Algebraic) for p in chances), "the policy's probabilities must be rational")
    require(not any(isinstance(x, Algebraic) for x in figures), "a formula has an irrational coefficient")
    require(set(symbols_of(*figures)) <= set(setting.symbols), "a formula has a symbol that the game does not")
