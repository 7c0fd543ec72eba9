"""Merging the nodes of a policy that behave alike.

Two nodes are equivalent if they belong to one state, give each joint action the same probability, follow it with
the same chance of each class at each next state, and send each deviation to the same classes. The coarsest such
partition is a probabilistic bisimulation, found by refinement. Merging it changes no recommendation after any
history and no value. It keeps the slack too, since a node tells an agent nothing that its class does not.
Moves with `after` rules count as alike only if they list the same rules in the same order.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import NamedTuple

from exactvsi.arithmetic.numbers import ZERO, Number
from exactvsi.model.concepts import Concept
from exactvsi.model.policy import Move, Node, Policy, Reaction

Classes = Mapping[int, int]  # node -> class
_Links = tuple[tuple[int, int], ...]  # (next state, class)
_Rules = tuple[tuple[_Links, _Links], ...]  # for each `after` rule, its (player, action) pairs and its links


class _Behaviour(NamedTuple):
    """A node with each link that can be followed spelt out, and no other."""

    moves: tuple[Move, ...]
    punish: dict[tuple[int, int], int]  # (deviator, next state) -> node, where no `after` rule says otherwise

    @property
    def targets(self) -> set[int]:
        links = (links for move in self.moves for links in (move.next, *(rule.next for rule in move.after)))
        return {*self.punish.values(), *(node for by_state in links for node in by_state.values())}

    def lumped_moves(self, classes: Classes) -> tuple[Move, ...]:
        lumped: dict[tuple[int, _Links, _Rules], Number] = defaultdict(lambda: ZERO)
        for move in self.moves:
            lumped[move.joint, _classed(move.next, classes), _rules(move, classes)] += move.probability
        return tuple(
            Move(chance, joint, dict(links), tuple(Reaction(dict(played), dict(then)) for played, then in rules))
            for (joint, links, rules), chance in lumped.items()
        )

    def signature(self, classes: Classes, concept: Concept) -> Hashable:
        chances: dict[Hashable, Number] = defaultdict(lambda: ZERO)
        for move in self.moves:
            shown = _classed(move.next, classes) if concept is Concept.PURE else ()  # agents then see the whole move
            chances[move.joint, _rules(move, classes) if move.after else (), shown] += move.probability
            for seen, node in move.next.items():
                chances[move.joint, seen, classes[node], None] += move.probability
        return frozenset(chances.items()), frozenset((key, classes[node]) for key, node in self.punish.items())


def _classed(links: Mapping[int, int], classes: Classes) -> _Links:
    return tuple((state, classes[node]) for state, node in links.items())


def _rules(move: Move, classes: Classes) -> _Rules:
    return tuple((tuple(sorted(played.items())), _classed(links, classes)) for played, links in move.after)


def merged(policy: Policy) -> Policy:
    """The policy with one node for each class of equivalent nodes, and none that no history reaches.

    A class takes the name of its first member in the policy. Punishments that nodes share move to the policy's table.
    """
    behaviours = {index: _behaviour(policy, policy.nodes[index]) for index in sorted(policy.reached)}
    blocks = _coarsest_partition(policy, behaviours)
    firsts: dict[int, int] = {}
    for index in behaviours:
        firsts.setdefault(blocks[index], index)
    numbers = {block: number for number, block in enumerate(firsts)}
    classes = {index: numbers[block] for index, block in blocks.items()}

    shared: dict[int, dict[int, int]] = {}
    nodes = []
    # Where the actions are hidden, a node that lists no punishment for opting out must not be given another's.
    is_own = policy.game.hides_actions and policy.game.concept is Concept.COARSE
    for index in firsts.values():
        own: dict[int, dict[int, int]] = {}
        for (agent, state), target in sorted(behaviours[index].punish.items()):
            if is_own or shared.setdefault(agent, {}).setdefault(state, classes[target]) != classes[target]:
                own.setdefault(agent, {})[state] = classes[target]
        moves = behaviours[index].lumped_moves(classes)
        nodes.append(Node(policy.nodes[index].name, policy.nodes[index].state, moves, own))
    start: dict[int, Number] = {}
    for index, chance in policy.start.items():
        start[classes[index]] = start.get(classes[index], ZERO) + chance
    return Policy(policy.game, tuple(nodes), start, shared, policy.points)


def _behaviour(policy: Policy, node: Node) -> _Behaviour:
    outcomes, moves, punish = policy.game.stages[node.state].outcomes, [], {}
    if policy.game.stages[node.state].monitoring is not None:
        return _hidden_behaviour(policy, node)
    followed: dict[tuple[int, int], dict[int, int]] = {}  # by move and rule that some deviation meets: the links taken
    for (move, played, deviator, state), target in policy.links(node):
        if deviator is not None:
            reaction = policy.reaction(node, move, played)
            taken = followed.setdefault((id(move), id(reaction)), {}) if move.after else {}
            if target is not None and state in reaction:
                taken[state] = target
            elif target is not None:
                punish[deviator, state] = target
    for move in node.moves:
        links = {state: policy.following(node, move, None, state) for state in outcomes[move.joint].next}
        rules = ((played, followed.get((id(move), id(then)))) for played, then in move.after)
        after = [Reaction(played, dict(sorted(taken.items()))) for played, taken in rules if taken is not None]
        while after and not after[-1].next:  # an earlier rule with no links still hides the later ones
            after.pop()
        obeyed = {state: target for state, target in links.items() if target is not None}
        moves.append(Move(move.probability, move.joint, obeyed, tuple(after)))
    return _Behaviour(tuple(moves), punish)


def _hidden_behaviour(policy: Policy, node: Node) -> _Behaviour:
    """Its moves go on by the observation, except where opting out is seen and punished."""
    stage, punish = policy.game.stages[node.state], {}
    links: dict[int, dict[int, int]] = {id(move): {} for move in node.moves}
    for (move, _, deviator, seen), target in policy.links(node):
        if target is not None:
            state = stage.state_after(seen)
            if deviator and any(state in table.get(deviator, {}) for table in (node.punish, policy.punish)):
                punish[deviator, state] = target
            else:
                links[id(move)][seen] = target
    return _Behaviour(tuple(move._replace(next=dict(sorted(links[id(move)].items()))) for move in node.moves), punish)


def _coarsest_partition(policy: Policy, behaviours: Mapping[int, _Behaviour]) -> dict[int, int]:
    """Hopcroft's rule: the largest part of a split block keeps its number, so a node moves O(log n) times."""
    sources = defaultdict(set)
    for index, behaviour in behaviours.items():
        for target in behaviour.targets:
            sources[target].add(index)
    blocks = {index: policy.nodes[index].state for index in behaviours}
    members: list[set[int]] = [set() for _ in policy.game.stages]
    for index, block in blocks.items():
        members[block].add(index)

    stale = set(behaviours)
    while stale:
        # A stale node cites a block made in the last round and the rest of its block does not, so they must part.
        groups: dict[int, dict[Hashable, set[int]]] = defaultdict(lambda: defaultdict(set))
        for index in stale:
            groups[blocks[index]][behaviours[index].signature(blocks, policy.game.concept)].add(index)
        stale = set()
        for block, by_signature in groups.items():
            members[block].difference_update(*by_signature.values())
            members[block], *smaller = sorted([members[block], *by_signature.values()], key=len, reverse=True)
            for part in filter(None, smaller):
                blocks.update(dict.fromkeys(part, len(members)))
                members.append(part)
                stale.update(*(sources[index] for index in part))
    return blocks
