"""What a checked policy may be called. A name is a claim too, so it is read off the policy, and not from a file.

A strategy is a memory that each period updates, and a play for each memory. The policy has its name if it
plays so after every history. Cooperating is each agent's first action and defecting their last, unless it says more.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from math import prod
from typing import Any

from exactvsi.arithmetic.numbers import ZERO
from exactvsi.model.concepts import Concept
from exactvsi.model.policy import Node, Policy, Transition

Link = tuple[Transition, int | None]
_MEMORY_ONE = {(1, 0, 1, 0, 1): "tit-for-tat", (1, 0, 0, 1, 1): "win-stay, lose-shift"}


def is_profile(policy: Policy) -> bool:
    """Whether the agents need no mediator and no public lottery: each draws alone, and play goes on by what is seen.

    The incentive constraints are then those of a subgame-perfect, or a perfect public, equilibrium.
    """
    game, nodes = policy.game, [policy.nodes[index] for index in policy.reached]
    if game.concept is Concept.COARSE or len(policy.start) != 1:
        return False
    mixing = (node for node in nodes if len(node.moves) > 1)
    return all(game.concept is Concept.CORRELATED and _is_independent(policy, node) for node in mixing)


def _is_independent(policy: Policy, node: Node) -> bool:
    stage = policy.game.stages[node.state]
    own = {player: _chances(policy, node, player) for player in stage.actions}
    if len(own.get(0, ())) > 1 or len({move.joint for move in node.moves}) != prod(map(len, own.values())):
        return False
    if any(move.probability != prod(own[k][stage.action(move.joint, k)] for k in own) for move in node.moves):
        return False
    following: dict[Hashable, int | None] = {}
    seen = (((step.played * (not stage.monitoring), step.observation), to) for step, to in every_link(policy, node))
    return all(following.setdefault(public, target) == target for public, target in seen)


def _chances(policy: Policy, node: Node, player: int) -> dict[int, Any]:
    found: dict[int, Any] = {}
    for move in node.moves:
        action = policy.game.stages[node.state].action(move.joint, player)
        found[action] = found.get(action, ZERO) + move.probability
    return found


def every_link(policy: Policy, node: Node) -> Iterator[Link]:
    stage = policy.game.stages[node.state]
    for move in node.moves:
        for played in stage.profiles(move.joint):
            blamed = stage.first_deviators(move.joint, played, policy.game.concept)
            for deviator in (*blamed, *[None] * (played == move.joint)):
                for y in stage.chances(played):
                    yield Transition(move, played, deviator, y), policy.following(node, move, deviator, y, played)


def _by_memory(
    policy: Policy,
    links: Callable[[Node], Iterable[Link]],
    update: Callable[[Any, Node, Transition], Hashable],
    play: Callable[[Node], Any],
) -> dict[tuple[Any, int], Any] | None:
    """The play by memory and state, if they fix it after every history. The first memory is None."""
    table: dict[tuple[Any, int], Any] = {}
    queue: list[tuple[int, Hashable]] = [(index, None) for index in policy.start]
    met = set(queue)
    for index, memory in queue:
        node = policy.nodes[index]
        if table.setdefault((memory, node.state), play(node)) != play(node):
            return None
        for step, target in links(node):
            if target is not None and (pair := (target, update(memory, node, step))) not in met:
                met.add(pair)
                queue.append(pair)
    return table


def name_of(policy: Policy, text: Callable[[str], str], number: Callable[[Any], str]) -> str | None:
    """As the subject of a sentence, but with no capital. `text` writes a user's name, and `number` a chance."""
    nodes = [policy.nodes[index] for index in policy.reached]
    if len(policy.start) != 1 or any(0 in policy.game.stages[node.state].choosers for node in nodes):
        return None
    if policy.game.hides_actions and (found := _reciprocal(policy, text, number)):  # it goes by reports, if it can
        return found
    found = _trigger(policy, text, number) if all(len(node.moves) == 1 for node in nodes) else None
    return found or _reciprocal(policy, text, number)


def _trigger(policy: Policy, text: Callable[[str], str], number: Callable[[Any], str]) -> str | None:
    """Cooperate until someone deviates or a signal sets it off; then defect for ever, or for some periods."""
    game, stages = policy.game, policy.game.stages

    def play(node: Node) -> tuple[Any, ...]:
        played = game.play(node.state, node.moves[0].joint).items()
        return tuple(policy.points.get(game.player_index(k), {}).get(action, action) for k, action in played)

    def signal(node: Node, step: Transition) -> str | None:
        hidden = stages[node.state].monitoring
        return hidden and hidden.observations[step.observation].signal

    def after(node: Node) -> list[tuple[str | None, Node]]:
        links = ((step, k) for step, k in policy.links(node) if step.deviator is None)
        return [(signal(node, step), policy.nodes[k]) for step, k in links if k is not None]

    def listed(names: Iterable[Any], joint: str = ", ") -> str:
        return joint.join(text(name) if isinstance(name, str) else number(name) for name in names)

    nodes = [policy.nodes[index] for index in policy.reached]
    if len(set(map(play, nodes))) == 1:
        return f"always playing ({listed(play(nodes[0]))})" if play(nodes[0]) else None
    is_default = nodes[0].moves[0].joint == 0

    def cooperates(node: Node) -> bool:
        return node.moves[0].joint == 0 if is_default else play(node) == play(nodes[0])

    if (first := next((node for node in nodes if not cooperates(node)), None)) is None:
        return None
    last, periods = first, 1
    while periods <= len(nodes) and (later := after(last)) and not any(cooperates(node) for _, node in later):
        last, periods = next((node for _, node in later if node.name != first.name), later[0][1]), periods + 1
    is_grim = periods > len(nodes) or not after(last)
    triggers, again = ({y for y, node in after(at) if y and not cooperates(node)} for at in (nodes[0], last))

    def update(phase: int | None, node: Node, step: Transition) -> int | None:
        if step.deviator is not None or signal(node, step) in (again if phase else triggers) or (phase and is_grim):
            return 1
        return phase + 1 if phase and phase < periods else None

    if (table := _by_memory(policy, policy.links, update, lambda node: (node.moves[0].joint, play(node)))) is None:
        return None
    nice, nasty = ({own for (k, _), (_, own) in table.items() if bool(k) == side} for side in (False, True))
    name = (
        "grim trigger" if is_grim else f"the trigger strategy with {periods} period{'s' * (periods > 1)} of punishment"
    )
    if policy.points or any(
        joint != (len(stages[state].outcomes) - 1 if k else 0) for (k, state), (joint, _) in table.items()
    ):
        if len(nice) != 1 or len(nasty) != 1:
            return None
        name += f" from ({listed(*nice)}) to ({listed(*nasty)})"

    def misreports(node: Node) -> set[str] | None:
        hidden = stages[node.state].monitoring
        if not hidden or not hidden.reported:
            return None
        return {y.signal for y, joint in zip(hidden.observations, hidden.reported) if joint != node.moves[0].joint}

    if triggers == misreports(nodes[0]) and (is_grim or again == misreports(last)):
        return name  # whatever looks like a deviation is taken for one
    name += f" on the signal {listed(sorted(triggers), ' or ')}" * bool(triggers)
    return name + f" (restarted by {listed(sorted(again), ' or ')})" * bool(again and not is_grim)


def _reciprocal(policy: Policy, text: Callable[[str], str], number: Callable[[Any], str]) -> str | None:
    """A strategy for each of two agents with two actions, who go by the actions that were seen."""
    game, nodes = policy.game, [policy.nodes[index] for index in policy.reached]
    stages = [game.stages[node.state] for node in nodes]
    if any(stage.actions != stages[0].actions or len(stage.outcomes) != 4 for stage in stages):
        return None
    if stages[0].deviators != (1, 2) or not all(len(n.moves) == 1 or _is_independent(policy, n) for n in nodes):
        return None
    reports = {",".join(game.play(nodes[0].state, joint).values()): joint for joint in range(4)}
    if any(y.signal not in reports for stage in stages if stage.monitoring for y in stage.monitoring.observations):
        return None

    def seen(node: Node, step: Transition) -> int:
        hidden = game.stages[node.state].monitoring
        return reports[hidden.observations[step.observation].signal] if hidden else step.played

    def table(agent: int, update: Callable[[Any, Node, Transition], Hashable]) -> dict[Any, Any]:
        """The chance of cooperating, by memory; empty unless that fixes it."""
        found = _by_memory(
            policy, lambda node: every_link(policy, node), update, lambda n: _chances(policy, n, agent).get(0, ZERO)
        )
        chances = {memory: chance for (memory, _), chance in (found or {}).items()}
        return chances if all(chances[memory] == chance for (memory, _), chance in (found or {}).items()) else {}

    def name(agent: int) -> str | None:
        if table(agent, lambda upset, node, step: upset or seen(node, step) > 0 or None) == {None: 1, True: 0}:
            return "grim trigger"
        if len(chances := table(agent, lambda _, node, step: seen(node, step))) < 5:
            return None
        p = tuple(chances[last] for last in (0, agent, 3 - agent, 3, None))  # one's own action first
        if set(p) in ({0}, {1}):
            return f"always playing {text(stages[0].actions[agent][p[0] == 0])}"
        if p not in _MEMORY_ONE and p == (1, p[1], 1, p[1], 1):
            return f"generous tit-for-tat that forgives with chance {number(p[1])}"
        return _MEMORY_ONE.get(p) or f"the memory-one strategy ({', '.join(map(number, p[: 4 + (p[4] != 1)]))})"

    first, second = name(1), name(2)
    if first is None or second is None:
        return None
    row, col = map(text, game.agents[:2])
    blind = " (with no reaction to opting out)" * (game.hides_actions and game.concept is Concept.COARSE)
    return (first if first == second else f"the profile of {first} for {row} and {second} for {col}") + blind
