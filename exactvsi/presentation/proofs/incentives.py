"""Why a policy in numbers is an equilibrium, or is not."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.checker.certificate import ProfitablePlan
from exactvsi.checker.claims import Tolerance
from exactvsi.model.concepts import Concept
from exactvsi.model.options import options
from exactvsi.model.policy import OBEY, Policy
from exactvsi.policies.values import improved_plan, plan_values
from exactvsi.presentation.pages import Paragraph, Passage, Steps, in_full, math
from exactvsi.presentation.proofs.continuum import best_real_deviations
from exactvsi.presentation.proofs.phases import Phases, Rules
from exactvsi.presentation.proofs.scene import MOST_LINES, Scene, require_few
from exactvsi.presentation.proofs.terms import (
    Spelt,
    chain,
    difference,
    evaluated,
    figure,
    greatest,
    times,
    total,
    weighted,
)
from exactvsi.presentation.words import signal_name

ONE_SHOT = "By the one-shot deviation principle, it is enough that no player gains by deviating once and then obeying."
SingleStep = tuple[int, int, int, int]  # the agent, the node, what is told and the action played


def single_steps(phases: Phases) -> list[SingleStep]:
    """Of the agents who are not like an earlier one."""
    agents = [agent for agent in phases.agents if agent not in phases.mirrors]
    rows = ((k, index, *row) for index in phases.numbers for k in agents for row in phases.choices(k, index).items())
    return [(agent, index, told, played) for agent, index, told, shares in rows for played in shares if played != OBEY]


def gain(phases: Phases, step: SingleStep) -> Any:
    agent, index, told, played = step
    shares, table = phases.choices(agent, index)[told], phases.table(agent)
    return shares[played].at(table) - shares[OBEY].at(table)


def two_sides(phases: Phases, step: SingleStep, *, given: bool) -> tuple[Spelt, Spelt]:
    agent, index, told, played = step
    obeying, deviating = (
        phases.worth(agent, index, {told: k}, phases.values(agent), given=given) for k in (OBEY, played)
    )
    return obeying, deviating


def place(phases: Phases, step: SingleStep) -> str:
    return f"Phase {phases.numbers[step[1]]}, {phases.deviation(*step)}"


def weighting(phases: Phases, *, given: bool = True) -> str:
    """The sides of a public draw are weighted too, unless they are `given` that it is made."""
    is_private = phases.game.concept is Concept.CORRELATED or (phases.game.concept is Concept.PURE and not given)
    mixes = any(len(phases.policy.nodes[index].moves) > 1 for index in phases.numbers)
    return " Both sides are weighted by the chances of the draws in which the action is recommended." * (
        is_private and mixes
    )


def obedience(phases: Phases, tolerances: Sequence[Tolerance], *, on_path: bool = False) -> Iterator[Passage]:
    """That no plan gains more than any of the tolerances allows."""
    steps = single_steps(phases)
    if any(gain(phases, step) > 0 for step in steps):
        yield from _best_replies(phases, tolerances, on_path)
        return
    if not steps:
        yield Paragraph("No player has a choice in any of these phases, so nobody can deviate.")
        return
    remark = ""
    if len(steps) > MOST_LINES:
        best = {step[:3]: step for step in sorted(steps, key=lambda step: gain(phases, step))}
        remark = f" Of the {len(steps):,} deviations, only the most tempting from each recommendation is listed."
        require_few(len(steps := sorted(best.values())), "incentive constraints")
    lines = []
    for step in steps:
        obeying, deviating = two_sides(phases, step, given=phases.game.concept is Concept.PURE)
        relation = chain(*evaluated(obeying), ">=", *evaluated(deviating)[::-1])
        lines.append(f"{place(phases, step)}: {relation}" + " (binding)" * (obeying.value == deviating.value))
    yield from best_real_deviations(phases)
    yield Paragraph(f"{ONE_SHOT} Obeying is on the left, and deviating on the right.{weighting(phases)}{remark}")
    yield Steps(lines)


def plan_symbols(phases: Phases, agent: int, values: Mapping[int, Any]) -> dict[int, Spelt]:
    return {k: phases.scene.symbol("U", agent, phases.numbers[k], values[k]) for k in phases.numbers if k in values}


def _best_replies(phases: Phases, tolerances: Sequence[Tolerance], on_path: bool) -> Iterator[Passage]:
    equations, gains = [], []
    for agent in (agent for agent in phases.agents if agent not in phases.mirrors):
        choices = {index: phases.choices(agent, index) for index in phases.numbers}
        plan: dict[int, dict[int, int]] = {}
        while (better := improved_plan(choices, table := plan_values(choices, plan), plan)) != plan:
            plan = better
        best, own = plan_symbols(phases, agent, table), phases.values(agent)
        for index, by_told in choices.items():
            require_few(sum(map(len, by_told.values())), "choices in one phase", 16)
            parts = {t: greatest(phases.worth(agent, index, {t: k}, best) for k in by_told[t]) for t in by_told}
            equations.append(chain(best[index], "=", *evaluated(total(parts.values()))))
            for told, part in parts.items() if not on_path else ():
                gained, chance = (
                    difference(part, phases.worth(agent, index, {told: OBEY}, own)),
                    phases.chance(agent, index, told),
                )
                limits = (times(figure(chance if t.conditional else ONE), figure(t.delta)) for t in tolerances)
                limit = min(limits, key=lambda limit: limit.value)
                gains.append(f"Phase {phases.numbers[index]}: {chain(*evaluated(gained), '<=', limit)}")
        if on_path:
            gained = difference(_from_start(phases, best), _from_start(phases, own))
            gains.append(chain(*evaluated(gained), "<=", figure(tolerances[0].delta)))
        require_few(len(equations) + len(gains), "incentive constraints")
    letter = math(f"{phases.scene.letters['U']}_{{i}}(k)")
    yield from best_real_deviations(phases)
    yield Paragraph(
        f"Write {letter} for the most that player {math('i')} can get from phase {math('k')} on, by any plan, while "
        "the others obey. It is the one solution of Bellman's equation, which has a maximum for each recommendation:"
    )
    yield Steps(equations)
    where = "from the start" if on_path else "after each recommendation, weighted by its chance,"
    yield Paragraph(f"So the most that a plan gains {where} is within what the theorem allows:")
    yield Steps(gains)


def _from_start(phases: Phases, values: Mapping[int, Spelt]) -> Spelt:
    return weighted((chance, values[index]) for index, chance in phases.policy.start.items())


def history(scene: Scene, policy: Policy, index: int) -> str:
    """A shortest one that reaches the node."""
    periods: list[str] = []
    while (arrival := policy.reached[index]) is not None:
        index, (move, played, deviator, seen) = arrival
        stage = scene.game.stages[state := policy.nodes[index].state]
        words = f"{scene.play(state, played, policy)} is played"
        if deviator is not None:
            words += f" instead of {scene.play(state, move.joint, policy)}" * (played != move.joint)
            words += f", as {scene.player(deviator)} opts out" * (scene.game.concept is Concept.COARSE)
        words += f" at {in_full(stage.name)}" * scene.has_states
        words += (
            f", and the signal is {in_full(signal_name(scene.game.stages, stage, seen))}" if stage.monitoring else ""
        )
        periods.insert(0, words)
    return f"the history in which {'; then '.join(periods)}" if periods else "the start of play"


def _nodes_that_matter(policy: Policy, agent: int, plan: Rules, roots: Sequence[int]) -> list[int]:
    """All that are reached, unless that is many; then those that obedience and the plan reach from the roots."""
    if len(policy.reached) <= 12:
        return list(policy.reached)
    found = list(roots)
    for index in found:
        for told, shares in options(policy, index, {agent: ONE}, agent).items():
            for played in {OBEY, plan.get(index, {}).get(told, OBEY)} & shares.keys():
                found += [target for target in shares[played].weights if target not in found]
        require_few(len(found), "phases")
    return found


def refutation(
    scene: Scene, policy: Policy, found: ProfitablePlan, tolerance: Tolerance, *, on_path: bool
) -> Iterator[Passage]:
    """By a single deviation if one is enough, and otherwise by the certificate's plan."""
    agent = found.agent
    nodes = _nodes_that_matter(policy, agent, found.plan, list(policy.start) if on_path else [found.node])
    phases, is_whole = Phases(scene, policy, nodes), len(nodes) == len(policy.reached)

    def allowed(index: int, told: int) -> Spelt:
        chance = phases.chance(agent, index, told) if tolerance.conditional and not on_path else ONE
        return times(figure(chance), figure(tolerance.delta))

    steps = [(agent, k, told, b) for k in nodes for told, b in found.plan.get(k, {}).items()] * (not on_path)
    steps.sort(key=lambda step: step[1:3] != (found.node, found.told))
    single = next((step for step in steps if gain(phases, step) > allowed(*step[1:3]).value), None)
    yield from [Paragraph("Only the phases that matter here are listed.")] * (not is_whole)
    yield from phases.description(deviations=is_whole)
    yield from phases.equations([agent])
    if single is not None:
        yield from single_deviation(phases, single, allowed(*single[1:3]))
        return
    choices = {index: phases.choices(agent, index) for index in nodes}
    plan = {
        k: {t: b for t, b in own.items() if b in choices[k].get(t, ())} for k, own in found.plan.items() if k in choices
    }
    values = plan_symbols(phases, agent, plan_values(choices, plan))
    yield from plan_equations(phases, agent, plan, values)
    if on_path:
        gained, where = (
            difference(_from_start(phases, values), _from_start(phases, phases.values(agent))),
            "From the start",
        )
    else:
        index, told = found.node, found.told
        planned = phases.worth(agent, index, {told: plan.get(index, {}).get(told, OBEY)}, values)
        gained = difference(planned, phases.worth(agent, index, {told: OBEY}, phases.values(agent)))
        where = f"Take {history(scene, policy, index)}, which leads to phase {phases.numbers[index]}. There"
        if len(choices[index]) > 1:
            where += f", when told {phases.recommendation(agent, index, told)} and weighted by that chance"
    yield Paragraph(f"{where}, the plan gains")
    yield Steps([chain(*evaluated(gained), ">", allowed(found.node, found.told))])


def single_deviation(phases: Phases, step: SingleStep, allowed: Spelt | None = None) -> Iterator[Passage]:
    obeying, deviating = two_sides(phases, step, given=False)
    is_drawn = len(phases.policy.nodes[step[1]].moves) > 1
    yield Paragraph(
        f"Take {history(phases.scene, phases.policy, step[1])}. "
        f"Play {'can then be' if phases.is_drawn else 'is then'} in phase {phases.numbers[step[1]]}. "
        f"Suppose that {phases.deviation(*step)}, and obeys afterwards."
        + " Each figure is weighted by the chances of the draws in which that happens."
        * is_drawn
    )
    gained = difference(figure(deviating.value), figure(obeying.value))
    yield Steps(
        [
            f"Obeying is worth {chain(*evaluated(obeying))}.",
            f"Deviating is worth {chain(*evaluated(deviating))}.",
            f"The gain is {chain(*evaluated(gained), '>', allowed or figure(ZERO))}.",
        ]
    )


def plan_equations(
    phases: Phases, agent: int, plan: Rules, values: Mapping[int, Spelt], lead: str = ""
) -> Iterator[Passage]:
    rules = [
        f"in phase {phases.numbers[index]}, {phases.deviation(agent, index, told, played)}"
        for index, own in plan.items()
        for told, played in own.items()
    ]
    letter = math(f"{phases.scene.letters['U']}_{{{agent}}}(k)")
    yield Paragraph(
        f"Consider this plan, to be followed every time: {'; '.join(rules)}. Its value {letter} in each phase solves",
        lead,
    )
    yield Steps([chain(values[k], "=", *evaluated(phases.following(agent, k, plan, values))) for k in values])
