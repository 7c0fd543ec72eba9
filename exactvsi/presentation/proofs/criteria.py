"""Why a policy in letters is an equilibrium exactly where its conditions hold, and what it is worth in the long run."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from exactvsi.arithmetic.conditions import Condition
from exactvsi.arithmetic.intervals import common
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.checker.statements import Statement
from exactvsi.checker.symbolic.claims import Criterion, Departure, PayoffClaim, SymbolicEvidence, ValuedPlan
from exactvsi.checker.symbolic.conditions import Setting
from exactvsi.checker.symbolic.margins import Margins
from exactvsi.checker.symbolic.wording import condition_in_words, requirement_in_words, set_in_words
from exactvsi.model.policy import OBEY
from exactvsi.presentation.mathematics import MARKED
from exactvsi.presentation.pages import Paragraph, Passage, Steps, listed, math
from exactvsi.presentation.proofs import incentives
from exactvsi.presentation.proofs.continuum import best_real_deviations
from exactvsi.presentation.proofs.phases import Phases
from exactvsi.presentation.proofs.scene import require_few
from exactvsi.presentation.proofs.terms import (
    Spelt,
    Unwritable,
    chain,
    difference,
    evaluated,
    figure,
    times,
    total,
    weighted,
)

MOST_PLANS = 16


class ConditionsProof:
    def __init__(self, phases: Phases, stated: Statement, evidence: SymbolicEvidence, setting: Setting) -> None:
        assert isinstance(stated.claim, Criterion)
        self.phases, self.claim, self.evidence, self.setting = phases, stated.claim, evidence, setting
        self.weights, self.premises = stated.objective.weights, phases.scene.premises
        self.margins = Margins(phases.policy, stated.objective, evidence.values, setting.region)
        self.needed: set[int] = set()  # the conditions that some margin has been shown to be

    def passages(self) -> Iterator[Passage]:
        phases, claim = self.phases, self.claim
        yield from phases.description()
        yield from phases.equations([*phases.agents, *(self.weights if claim.at_least is not None else ())])
        yield from best_real_deviations(phases)
        numbered = [
            f"({k + 1}) {requirement_in_words(claim, k, MARKED)}"
            for k, (condition, _) in enumerate(claim.requirements)
            if not isinstance(condition.formula, type(ONE))
        ]
        if numbered:
            yield Paragraph(f"The condition{'s are' if len(numbered) > 1 else ' is'} {listed(numbered)}.")
        yield from self._plans() if claim.on_path else self._single_steps()
        if claim.at_least is not None:
            worth = weighted((w, phases.mixture(k, phases.policy.start)) for k, w in self.weights.items())
            yield Paragraph("The policy is worth enough exactly when this is not negative:")
            yield Steps([self._margin(difference(worth, figure(claim.at_least)))])
        if len(self.needed) < len(claim.requirements):
            raise Unwritable("because the need for one of its conditions has no short reason")
        if not numbered:
            yield Paragraph(
                "So the conditions for an equilibrium are never all met." if self.needed else "So none is negative."
            )
            return
        words = "So each condition is necessary, and together they are sufficient."
        words = words if len(numbered) > 1 else "So the condition is necessary and sufficient."
        if claim.holds_on is not None and self.setting.symbol:
            line, solved = (
                set_in_words(self.setting.symbol, own, MARKED) for own in (self.setting.line, claim.holds_on)
            )
            words += f" Within {line}, that leaves {f'exactly {solved}' if solved else 'no value'}."
        yield Paragraph(words)

    def _single_steps(self) -> Iterator[Passage]:
        phases, lines = self.phases, []
        require_few(len(steps := incentives.single_steps(phases)), "incentive constraints")
        checked = self.margins.of_one_step()
        for step in steps:
            gap = difference(*incentives.two_sides(phases, step, given=False))
            reach = self.margins.reach[step[1]] if gap.value else ONE
            lines.append(f"{incentives.place(phases, step)}: {self._margin(gap, reach)}")
            if reach == 1 and self.premises.reason(-gap.value, ">") is not None:
                history = incentives.history(phases.scene, phases.policy, step[1])
                lines[-1] += f" Play {'can be' if phases.is_drawn else 'is'} in this phase at {history}."
        for departure, guards in self.margins.guards.items():
            agent, ((index, told, _),) = departure
            if agent not in phases.mirrors:
                parabola, values = phases.real(agent, index)[1][told].parabola, phases.values(agent)
                now, later = parabola.at(parabola.vertex)
                best = total([figure(now), weighted((weight, values[k]) for k, weight in later.items())])
                gap = difference(phases.worth(agent, index, {told: OBEY}, values), best)
                scaled = times(figure(-4 * parabola.curvature), gap)
                reach = checked[departure] / scaled.value if scaled.value else ONE
                where = listed(condition_in_words(guard, MARKED) for guard in guards)
                lines.append(
                    f"Phase {phases.numbers[index]}, {phases.scene.player(agent)} plays "
                    f"{MARKED.exact(parabola.vertex)}, where {where} (times a factor that is positive there): "
                    f"{self._margin(scaled, reach, guards)}"
                )
        yield Paragraph(
            "By the one-shot deviation principle, the policy is an equilibrium exactly when no player gains by "
            "deviating once and then obeying. Each line is the value of obeying, less that of "
            f"deviating.{incentives.weighting(phases, given=False)}"
        )
        yield Steps(_each_identity_once(lines))

    def _margin(self, gap: Spelt, reach: Any = ONE, guards: Sequence[Condition] = ()) -> str:
        shown, margin, premises = chain(*evaluated(gap)), gap.value, self.premises
        if margin == 0:
            return f"{shown} (binding)."
        if (reason := premises.reason(margin)) is not None:
            return f"{shown}. This is not negative{reason}."
        if premises.reason(reach, ">") is None:
            margin *= reach
            shown += f". This phase can be reached only if {MARKED.chain([reach, '>', ZERO])}, so what counts is "
            shown += MARKED.exact(margin)
        for position, ((formula, relation), _) in enumerate(self.claim.requirements):
            for side in (1, -1) if relation == "==" else (1,):
                is_alike = formula and tuple(self.claim.guards.get(position, ())) == tuple(guards)
                if is_alike and (reason := premises.reason(margin / (side * formula), ">")) is not None:
                    self.needed.add(position)
                    if isinstance(formula, type(ONE)):
                        return f"{shown}. This is negative{reason}."
                    part = f"{condition_in_words(Condition(side * formula, '>='), MARKED)}, one half of " * (
                        relation == "=="
                    )
                    return f"{shown}. This is not negative exactly when {part}({position + 1}) holds{reason}."
        conditions = [requirement.condition for requirement in self.claim.requirements]
        met = premises._replace(region=self.setting.given(conditions, self.claim.guards, guards))
        if self.claim.holds_on == () or not all(c.holds_at({}) for c in conditions if isinstance(c.formula, type(ONE))):
            return f"{shown}."
        reduced = premises.region.reduced(margin)
        if (reason := met.reason(margin)) is None:
            reason = met.required(reduced) + premises.required(margin / reduced, ">").replace(", as", ", and", 1)
        return f"{shown}. Under the conditions this is not negative{reason}."

    def _plans(self) -> Iterator[Passage]:
        phases, symbol = self.phases, self.setting.symbol
        plans = [plan for plan in self.evidence.plans if plan.departure.agent not in phases.mirrors]
        require_few(len(plans), "deviation plans", MOST_PLANS)
        yield Paragraph(
            "While the others obey, a player faces a Markov decision process, so some best plan depends only on the "
            "phase and the recommendation. The policy is an equilibrium on the path exactly when no such plan gains "
            "from "
            + (
                "the start. These are all of them."
                if symbol is None
                else f"the start. {'At each value, one' if self.setting.symbols else 'One'} of these is best."
            )
        )
        for agent in (agent for agent in phases.agents if agent not in phases.mirrors and symbol):
            yield from self._best_on(ValuedPlan(Departure(agent, ()), phases.table(agent)), phases.values(agent))
        for number, plan in enumerate(plans, 1):
            agent, rules = plan.departure.agent, dict[int, dict[int, int]]()
            for index, told, played in plan.departure.steps:
                rules.setdefault(index, {})[told] = played
            values = incentives.plan_symbols(phases, agent, plan.values)
            yield from incentives.plan_equations(phases, agent, rules, values, f"Plan {number}.")
            planned = weighted((chance, values[index]) for index, chance in phases.policy.start.items())
            gap = difference(phases.mixture(agent, phases.policy.start), planned)
            yield Steps([f"From the start, obeying is better by {self._margin(gap)}"])
            yield from self._best_on(plan, values) if symbol else ()

    def _best_on(self, plan: ValuedPlan, values: dict[int, Spelt]) -> Iterator[Passage]:
        """Where no single step improves a plan, no other plan does."""
        phases, agent, symbol, lines = self.phases, plan.departure.agent, self.setting.symbol, []
        assert symbol is not None
        if not (where := common(self.margins.best_on(plan, symbol), self.setting.line)):
            return
        for index in phases.numbers:
            for told, shares in phases.choices(agent, index).items():
                own = next((step[2] for step in plan.departure.steps if step[:2] == (index, told)), OBEY)
                for other in (played for played in shares if played != own):
                    gap = difference(*(phases.worth(agent, index, {told: k}, values) for k in (own, other)))
                    lines.append(f"Phase {phases.numbers[index]}: {chain(*evaluated(gap))}")
        require_few(len(lines), "choices for one plan", 24)
        subject = "This plan" if plan.departure.steps else f"For {phases.scene.player(agent)}, obeying"
        there = f" for {set_in_words(symbol, where, MARKED)}. There no" if self.setting.symbols else ". No"
        yield Paragraph(
            f"{subject} is best{there} single change improves it, since none of these losses from a change is negative:"
        )
        yield Steps(lines)


def _each_identity_once(lines: Sequence[str]) -> list[str]:
    """A sign that an identity has shown is afterwards only recalled."""
    shown: set[str] = set()

    def recalled(found: re.Match[str]) -> str:
        is_new = found[0] not in shown
        shown.add(found[0])
        return found[0] if is_new else math(f"{found[1]} {found[2]}")

    return [re.sub(r"\x02([^\x03]*?) = [^\x03]* ((?:>|\\geq) 0)\x03", recalled, line) for line in lines]


def long_run(phases: Phases, claim: PayoffClaim, evidence: SymbolicEvidence) -> Iterator[Passage]:
    scene, policy, lines = phases.scene, phases.policy, []
    players = range(0 if phases.game.pays_principal else 1, len(phases.game.players))
    yield from phases.description(deviations=False)
    yield from phases.equations(players)
    yield Paragraph("So from the start the values are")
    yield Steps([chain(phases.mixture(k, policy.start), "=", figure(claim.values[k])) for k in players])
    for player in players:
        means, biases = (
            {k: scene.symbol(role, player, number, table[player][k]) for k, number in phases.numbers.items()}
            for role, table in (("m", evidence.means), ("h", evidence.biases))
        )
        lines.append(listed(chain(*evaluated(own[k])) for k in phases.numbers for own in (means, biases)))
        for index in phases.numbers:
            node, onward = policy.nodes[index], dict[int, Any]()
            for move in node.moves:
                for y, chance in phases.game.stages[node.state].chances(move.joint).items():
                    if (target := policy.following(node, move, None, y)) is not None:
                        onward[target] = onward.get(target, ZERO) + move.probability * chance
            paid = weighted(
                (move.probability, figure(scene.reward(node.state, move.joint, player))) for move in node.moves
            )
            mean, bias = (weighted((chance, own[k]) for k, chance in onward.items()) for own in (means, biases))
            lines += [
                chain(means[index], "=", mean),
                chain(total([means[index], biases[index]]), "=", total([paid, bias])),
            ]
        start = weighted((chance, means[index]) for index, chance in policy.start.items())
        lines.append(f"From the start: {chain(start, '=', figure(claim.long_run[player]))}")
    require_few(len(lines), "equations")
    mean_letter, bias_letter = (math(f"{scene.letters[role]}_{{i}}(k)") for role in "mh")
    yield Paragraph(
        f"For the long run, take means {mean_letter} and biases {bias_letter} as below. The expected mean never "
        "changes, and each period's expected reward is that mean plus the fall in the expected bias. The bias is "
        "bounded, so the reward per period tends to the mean."
    )
    yield Steps(lines)
