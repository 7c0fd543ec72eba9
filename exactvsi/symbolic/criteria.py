"""From a policy to a short list of conditions, with the evidence that they are necessary and sufficient."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from exactvsi import tuning
from exactvsi.arithmetic.conditions import Condition
from exactvsi.arithmetic.extensions import Irrational, ordered, substituted
from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.intervals import without
from exactvsi.arithmetic.numbers import ONE, Number
from exactvsi.arithmetic.points import SymbolValues, attempts
from exactvsi.checker.symbolic.claims import Criterion, Departure, Requirement, SymbolicEvidence, ValuedPlan
from exactvsi.checker.symbolic.conditions import Guards, Setting, all_margins
from exactvsi.checker.symbolic.margins import Margins
from exactvsi.checker.symbolic.regions import Region
from exactvsi.errors import InputError
from exactvsi.model.objective import Objective
from exactvsi.model.options import Options
from exactvsi.model.policy import Policy
from exactvsi.policies import values
from exactvsi.progress import Deadline
from exactvsi.shortening.counterexamples import simplest_point
from exactvsi.symbolic.positivity import SearchedContradictions


class IncentiveFormulas:
    """A policy's margins in its game, on the values that meet the assumptions."""

    def __init__(
        self,
        policy: Policy,
        objective: Objective,
        assumptions: Sequence[Condition],
        on_path: bool,
        at_least: Any,
        deadline: Deadline,
    ) -> None:
        game, chances = policy.game, [move.probability for node in policy.nodes for move in node.moves]
        if any(isinstance(chance, Irrational) for chance in (*chances, *policy.start.values())):
            raise InputError("a claim in symbols needs a policy whose probabilities are rational")
        self.found = SearchedContradictions(deadline)
        self.setting = setting = possible_setting(Setting(game, assumptions, at_least, self.found, policy))
        if (gap := setting.merges_points(policy)) is not None:
            remedy = f"; assume that {gap} != 0" * isinstance(gap, Formula)
            raise InputError(f"the strategy reacts to which of two actions is played, so they must differ{remedy}")
        tables = {player: values.policy_values(policy, {player: ONE}) for player in range(len(game.players))}
        self.margins = Margins(policy, objective, tables, setting.region)
        if on_path:
            self.margins.require_known_responses()
        plans = tuple(plan for agent in self.margins.agents * on_path for plan in self._plans(agent))
        self.evidence = SymbolicEvidence(policy=policy, values=tables, plans=plans)
        self.claim = Criterion(assumptions, on_path, at_least, self.margins.values, (), None)
        if not setting.region.avoids_poles(at_least or ONE):
            raise InputError(f"{at_least} may divide by zero; assume that it does not", "at_least")
        self.distinct: dict[Any, Departure] = {}
        for departure, margin in all_margins(self.margins, setting, self.evidence, on_path, at_least).items():
            self.distinct.setdefault((margin, self.margins.guards.get(departure, ())), departure)

    def _plans(self, agent: int) -> Iterator[ValuedPlan]:
        """With one symbol, a best plan for each stretch of its values. With more, every plan."""
        policy, symbol = self.margins.policy, self.setting.symbol
        choices = {index: self.margins.choices(agent, index) for index in policy.reached}
        if symbol is None:
            for departure in self.margins.all_plans(agent):
                plan: values.Plan = {}
                for index, told, played in departure.steps:
                    plan.setdefault(index, {})[told] = played
                yield ValuedPlan(departure, values.plan_values(choices, plan))
            return
        obedience = ValuedPlan(Departure(agent, ()), self.margins.tables[agent])
        left = without(self.setting.line, self.margins.best_on(obedience, symbol))
        while left:
            yield (best := _best_plan(agent, choices, {symbol: left[0].inner()}))
            left = without(left, self.margins.best_on(best, symbol))

    def guards(self, requirement: Requirement) -> tuple[Condition, ...]:
        return self.margins.guards.get(requirement.departures[0], ())

    def unmet(self) -> list[Requirement]:
        """The margins that the assumptions are not shown to keep from falling below 0, simplest first."""
        region, reduced = self._given(()), dict[Any, Departure]()
        for (margin, guards), departure in self.distinct.items():
            reduced.setdefault((region.reduced(margin), guards), departure)
        conditions = (Requirement(Condition(own[0], ">="), (departure,)) for own, departure in reduced.items())
        left = [requirement for requirement in conditions if not region.implies(requirement.condition)]
        return sorted(left, key=lambda requirement: getattr(requirement.condition.formula, "degree", 0))

    def requirements(self) -> list[Requirement]:
        """Opposite ones make an equation, and those that the others imply are left out."""
        merged: dict[Any, Requirement] = {}
        for requirement in self.unmet():
            margin, guards = requirement.condition.formula, self.guards(requirement)
            if guards or (other := merged.get((-margin, ()))) is None:
                merged[margin, guards] = requirement
            else:
                merged[-margin, ()] = Requirement(Condition(-margin, "=="), other.departures + requirement.departures)
        listed = sorted(merged.values(), key=lambda requirement: requirement.condition.relation)
        kept: list[Requirement] = []
        for requirement in _ends_first(listed):
            kept += [] if self._follows(requirement, kept) else [requirement]
        kept.sort(key=listed.index)
        for requirement in kept[::-1]:
            others = [other for other in kept if other is not requirement]
            kept = others if others and self._follows(requirement, others) else kept
        return self.completed(kept)

    def completed(self, kept: list[Requirement]) -> list[Requirement]:
        """The checker knows every contradiction at once, and derives each margin from the final list in one step."""
        while True:
            known = len(self.found.proofs)
            missed = [requirement for requirement in self.unmet() if not self._follows(requirement, kept)]
            if not missed and known == len(self.found.proofs):
                return kept
            kept += missed

    def counterexample(self, unmet: Sequence[Requirement], deadline: Deadline) -> SymbolValues | None:
        """Rational values that meet the assumptions and break a requirement."""
        given, symbols = self.setting.region.conditions, self.setting.symbols
        broken = [[*given, *self.guards(own), Condition(-own.condition.formula, ">")] for own in unmet]
        for found in zip(*(attempts(own, symbols, tuning.COUNTEREXAMPLE_TRIES) for own in broken)):
            deadline.poll()
            points: list[SymbolValues] = [simplest_point(own, x) for own, x in zip(broken, found) if x is not None]
            if points:
                return min(points, key=lambda point: sum(value.height_bits() for value in point.values()))
        return None

    def _guards_by_place(self, requirements: Sequence[Requirement]) -> Guards:
        return {k: guards for k, requirement in enumerate(requirements) if (guards := self.guards(requirement))}

    def _given(self, requirements: Sequence[Requirement], guards: Sequence[Condition] = ()) -> Region:
        conditions = [requirement.condition for requirement in requirements]
        return self.setting.given(conditions, self._guards_by_place(requirements), guards)

    def _follows(self, requirement: Requirement, others: Sequence[Requirement]) -> bool:
        (formula, relation), region = requirement.condition, self._given(others, self.guards(requirement))
        return all(region.implies(Condition(side, ">=")) for side in (formula, -formula)[: 1 + (relation == "==")])

    def criterion(self, requirements: Sequence[Requirement]) -> tuple[Criterion, SymbolicEvidence]:
        guards = self._guards_by_place(requirements)
        solved = self.setting.solved([requirement.condition for requirement in requirements], guards)
        holds_on = None if solved is None else tuple(solved)
        claim = replace(self.claim, requirements=tuple(requirements), holds_on=holds_on, guards=guards)
        return claim, replace(self.evidence, contradictions=tuple(self.found.proofs.values()))


def possible_setting(setting: Setting) -> Setting:
    """Everything would follow from assumptions that contradict each other."""
    if setting.region.implies(Condition(-ONE, ">=")):
        raise InputError("no values meet the assumptions, if any, with chances in [0, 1] and a discount in [0, 1)")
    if not setting.has_values:
        raise InputError("no values were found that meet the assumptions, so any claim might hold emptily", "assume")
    return setting


def _ends_first(requirements: Sequence[Requirement]) -> Iterator[Requirement]:
    """Of a run of one degree, as the periods of a punishment give, the first and the last often imply the rest."""
    for _, run in groupby(
        requirements, lambda own: (own.condition.relation, getattr(own.condition.formula, "degree", 0))
    ):
        listed = list(run)
        yield from [*listed[:2], *listed[:1:-1]] if len(listed) > 4 else listed


def _best_plan(agent: int, choices: Mapping[int, Options], point: Mapping[str, Number]) -> ValuedPlan:
    """Policy iteration on formulas, which are compared at the point."""

    def sign(formula: Formula) -> int:
        value = substituted(formula, point)
        return int(value > 0) - int(value < 0)

    plan: values.Plan = {}
    while True:
        worth = values.plan_values(choices, plan)
        with ordered(sign):
            better = values.improved_plan(choices, worth, plan)
        if better == plan:
            steps = ((index, told, played) for index, own in plan.items() for told, played in own.items())
            return ValuedPlan(Departure(agent, tuple(sorted(steps))), worth)
        plan = better
