"""The most telling profitable deviation from a policy: as evidence for the checker, and in names for people."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from exactvsi.arithmetic.boundary import Exported
from exactvsi.arithmetic.numbers import ONE, ZERO, Number, describe
from exactvsi.checker.certificate import Evidence, ProfitablePlan
from exactvsi.checker.claims import Tolerance
from exactvsi.formats.histories import play_text
from exactvsi.model.concepts import Concept
from exactvsi.model.options import options
from exactvsi.model.policy import OBEY, HistoryStep, Policy, Transition
from exactvsi.policies.values import improved_plan

Arrivals = Mapping[int, tuple[int, Transition] | None]  # by node: the node and step that first lead to it


@dataclass(frozen=True)
class Refutation(Exported):
    """After `history`, at `node`, `agent` is told `recommendation` and gains at least `gain` by playing `action`.

    `plan` holds the agent's later deviations: by node, the action played for each action told. The recommendation
    and action are None if the agent has no choice at this node and gains only later. If `on_path`, this is the plan's
    first deviation, and both gains are those of the whole plan as seen from the start.

    Under `pure`, the keys of `plan` name whole moves. Under `coarse`, an agent is told "nothing", and the action is
    None if they obey for now.
    """

    agent: str
    history: tuple[HistoryStep, ...]
    state: str
    node: str
    recommendation: str | None
    action: str | None
    gain: Number
    conditional_gain: Number
    plan: Mapping[str, Mapping[str, str]] = field(repr=False)
    on_path: bool = field(default=False, repr=False)
    equilibrium: str = field(default="correlated", repr=False)


def profitable_plan(policy: Policy, evidence: Evidence, tolerance: Tolerance) -> ProfitablePlan | None:
    """The greatest gain above delta that the tables show, at a node where the agent has a choice if there is one."""
    best: tuple[tuple[bool, Number, bool], ProfitablePlan] | None = None
    for agent, responses in evidence.responses.items():
        choices = {index: options(policy, index, {agent: ONE}, agent) for index in policy.reached}
        plan = improved_plan(choices, responses, {})
        for index, by_told in choices.items() if plan else ():
            for told, by_played in by_told.items():
                played = plan.get(index, {}).get(told, OBEY)
                gain = by_played[played].at(responses) - by_played[OBEY].at(evidence.values[agent])
                if tolerance.conditional:
                    moves = policy.recommendations(policy.nodes[index], agent)[told]
                    gain /= sum((move.probability for move in moves), ZERO)
                merit = (len(by_played) > 1, gain, played != OBEY)
                if gain > tolerance.delta and (best is None or merit > best[0]):
                    best = merit, ProfitablePlan(agent, index, told, plan, responses)
    return None if best is None else best[1]


def profitable_plan_on_path(policy: Policy, evidence: Evidence, tolerance: Tolerance) -> ProfitablePlan | None:
    """The plan that gains most from the start, if that is above delta, named after its first deviation."""
    gains = {
        agent: sum((chance * (responses[k] - evidence.values[agent][k]) for k, chance in policy.start.items()), ZERO)
        for agent, responses in evidence.responses.items()
    }
    agent = max(gains, key=gains.__getitem__, default=None)
    if agent is None or gains[agent] <= tolerance.delta:
        return None
    choices = {index: options(policy, index, {agent: ONE}, agent) for index in policy.reached}
    plan = improved_plan(choices, evidence.responses[agent], {})
    met = {index: plan[index] for index in _arrivals(policy, agent, plan) if index in plan}
    if not met:
        return None
    first = next(iter(met))
    values = {index: evidence.responses[agent][index] for index in _arrivals(policy, agent, met)}
    return ProfitablePlan(agent, first, next(iter(met[first])), met, values)


def _arrivals(policy: Policy, agent: int, plan: Mapping[int, Mapping[int, int]]) -> Arrivals:
    """The nodes that play reaches when the agent follows the plan and the others obey, nearest first."""
    reached: dict[int, tuple[int, Transition] | None] = dict.fromkeys(policy.start)
    queue = list(reached)
    for index in queue:
        node = policy.nodes[index]
        stage = policy.game.stages[node.state]
        drawn = [(told, move) for told, moves in policy.recommendations(node, agent).items() for move in moves]
        for told, move in drawn:
            action = plan.get(index, {}).get(told)
            played, deviator = (move.joint, None) if action is None else (stage.swap(move.joint, agent, action), agent)
            for seen in stage.chances(played):
                target = policy.following(node, move, deviator, seen, played)
                if target is not None and target not in reached:
                    reached[target] = index, Transition(move, played, deviator, seen)
                    queue.append(target)
    return reached


def refutation(
    policy: Policy, deviation: ProfitablePlan, gain: Number, conditional_gain: Number, *, on_path: bool = False
) -> Refutation:
    game, agent, node = policy.game, deviation.agent, policy.nodes[deviation.node]

    def names(index: int) -> tuple[str, ...]:
        return game.stages[policy.nodes[index].state].actions[agent]

    def heard(index: int, told: int) -> str:
        if game.concept is not Concept.PURE:
            return "nothing" if game.concept is Concept.COARSE else names(index)[told]
        _, state, moves, _ = policy.nodes[index]
        repeated = sum(move.joint == moves[told].joint for move in moves) > 1
        return play_text(game.play(state, moves[told].joint)) + f" (move {told + 1})" * repeated

    history, index = [], deviation.node
    arrivals = _arrivals(policy, agent, deviation.plan) if on_path else policy.reached
    while (arrival := arrivals[index]) is not None:
        index, step = arrival
        state = policy.nodes[index].state
        told, played = (game.play(state, joint) for joint in (step.move.joint, step.played))
        history.append(
            HistoryStep(game.states[state], told, played, signal=game.stages[state].signal(step.observation))
        )
    stage, recommended, action = game.stages[node.state], None, None
    if agent in stage.deviators:
        own = stage.action(policy.recommendations(node, agent)[deviation.told][0].joint, agent)
        recommended, action = ("nothing", None) if game.concept is Concept.COARSE else (stage.actions[agent][own],) * 2
        if (chosen := deviation.plan.get(deviation.node, {}).get(deviation.told)) is not None:
            action = stage.actions[agent][chosen]
    return Refutation(
        agent=game.players[agent],
        history=tuple(reversed(history)),
        state=game.states[node.state],
        node=node.name,
        recommendation=recommended,
        action=action,
        gain=gain,
        conditional_gain=conditional_gain,
        plan={
            policy.nodes[index].name: {heard(index, told): names(index)[b] for told, b in actions.items()}
            for index, actions in deviation.plan.items()
        },
        on_path=on_path,
        equilibrium=game.concept.value,
    )


def deviation_in_words(found: Refutation) -> str:
    steps = [
        f"at {step.state}, {play_text(step.told) or 'nobody moves'}"
        + ("" if step.played == step.told else f" is recommended but {play_text(step.played)} is played")
        + ("" if step.signal is None else f", and {step.signal} is seen")
        for step in found.history
    ]
    steps = steps if len(steps) <= 12 else [*steps[:3], f"and {len(steps) - 6:,} more steps", *steps[-3:]]
    when = f"After the history [{'; '.join(steps)}]" if steps else "At the start"
    if found.recommendation is None:
        what = "has no choice yet"
    elif found.equilibrium == "coarse":
        what = "obeys for now" if found.action is None else f"opts out and plays {found.action}"
    elif found.action == found.recommendation:
        what = f"is told {found.recommendation} and obeys for now"
    else:
        what = f"is told {found.recommendation} but plays {found.action}"
    rules = [f"{b} when told {a} at node {node}" for node, actions in found.plan.items() for a, b in actions.items()]
    plan = "; ".join(rules[:4]) + (f"; and {len(rules) - 4} more" if len(rules) > 4 else "")
    gain = describe(found.gain, up=False)
    if found.conditional_gain != found.gain:
        gain += f", or {describe(found.conditional_gain, up=False)} conditional on that recommendation,"
    if found.on_path and found.history:
        gain += ", as seen from the start,"
    return (
        f"{when}, at state {found.state} (node {found.node}), {found.agent} {what}, and gains at least "
        f"{gain} by this plan: play {plan}; otherwise obey."
    )
