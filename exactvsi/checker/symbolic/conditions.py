"""From a policy's margins to conditions that are necessary and sufficient."""

from collections.abc import Sequence
from typing import Any

from flint import fmpq

from exactvsi.arithmetic.algebraic import Algebraic
from exactvsi.arithmetic.conditions import Condition, solution_set
from exactvsi.arithmetic.extensions import DISCOUNT, symbols_of
from exactvsi.arithmetic.intervals import Interval
from exactvsi.arithmetic.points import is_met_somewhere
from exactvsi.checker.frame import require
from exactvsi.checker.symbolic.claims import WORTH, Criterion, Departure, SymbolicEvidence
from exactvsi.checker.symbolic.margins import Margins
from exactvsi.checker.symbolic.regions import Contradictions, Region
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.model.parameters import domain


class Setting:
    """The values that a claim is about. Unless several symbols are free, they are `line`, as values of `symbol`."""

    def __init__(
        self, game: Game, assumptions: Sequence[Condition], bound: Any, contradictions: Contradictions
    ) -> None:
        self.region = Region((*domain(game), *assumptions), contradictions)
        self.symbols = tuple(dict.fromkeys((*game.parameters, *self.region.symbols, *symbols_of(bound))))
        self.symbol = (*self.symbols, DISCOUNT)[0] if len(self.symbols) <= 1 else None  # with none, any name will do
        self.line = [] if self.symbol is None else solution_set(self.region.conditions, self.symbol)

    @property
    def has_values(self) -> bool:
        """Whether some are shown to exist. Anything at all would be true of none."""
        if self.symbol is not None:
            return bool(self.line)
        return is_met_somewhere(self.region.conditions, self.symbols)

    def solved(self, conditions: Sequence[Condition]) -> list[Interval] | None:
        return solution_set((*self.region.conditions, *conditions), *self.symbols) if len(self.symbols) == 1 else None


def all_margins(
    margins: Margins, setting: Setting, evidence: SymbolicEvidence, on_path: bool, at_least: Any
) -> dict[Departure, Any]:
    found = margins.of_plans(evidence.plans, setting.symbol, setting.line) if on_path else margins.of_one_step()
    if at_least is not None:
        require(setting.region.avoids_poles(at_least), "the bound may have a pole")
        found[WORTH] = margins.values[len(margins.game.players)] - at_least
    return found


def confirm_conditions(game: Game, objective: Objective, claim: Criterion, evidence: SymbolicEvidence) -> None:
    setting = Setting(game, claim.assumptions, claim.at_least, Contradictions(evidence.contradictions))
    require(setting.has_values, "its region is empty: no values were found that make a game and meet the assumptions")
    _require_rational(claim, evidence, setting.symbols)
    fixed = {*game.assigned, DISCOUNT} - set(game.parameters)
    require(fixed.isdisjoint(setting.symbols), "the claim has a symbol that has been given a value")
    margins, region = Margins(game, objective, evidence.policy, evidence.values), setting.region
    require(dict(claim.values) == margins.values, "the policy does not have these values")
    found = all_margins(margins, setting, evidence, claim.on_path, claim.at_least)
    for position, ((formula, relation), departures) in enumerate(claim.requirements):
        sides = {">=": [formula], "==": [formula, -formula]}.get(relation, [])
        margins_named = [region.reduced(found[departure]) for departure in departures if departure in found]
        is_necessary = sides and len(departures) == len(sides) and margins_named == list(map(region.reduced, sides))
        require(is_necessary, f"condition {position} is not shown to be that of its deviation")
    conditions = [requirement.condition for requirement in claim.requirements]
    met = region.narrowed(conditions)
    for margin, departure in {margin: departure for departure, margin in found.items()}.items():
        whose = "the policy's worth" if departure == WORTH else f"agent {departure.agent}'s deviation {departure.steps}"
        goal = Condition(region.reduced(margin), ">=")
        require(region.implies(goal) or met.implies(goal), f"the conditions are not shown to cover {whose}")
    listed = None if claim.holds_on is None else list(claim.holds_on)
    require(listed == setting.solved(conditions), "the conditions hold on another set than the one claimed")


def _require_rational(claim: Criterion, evidence: SymbolicEvidence, symbols: Sequence[str]) -> None:
    if (policy := evidence.policy) is not None:
        chances = [*policy.start.values(), *(move.probability for node in policy.nodes for move in node.moves)]
        require(all(isinstance(p, fmpq) for p in chances), "the policy's probabilities must be rational numbers")
    tables = [*evidence.values.values(), *(plan.values for plan in evidence.plans)]
    figures = [claim.at_least, *(x for table in tables for x in table.values())]
    figures += [requirement.condition.formula for requirement in claim.requirements]
    require(not any(isinstance(x, Algebraic) for x in figures), "a formula has an irrational coefficient")
    require(set(symbols_of(*figures)) <= set(symbols), "a formula has a symbol that the game does not")
