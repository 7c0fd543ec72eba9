"""Merging the nodes of a policy that behave alike.

Two nodes are equivalent if they belong to one state, give each joint action the same probability, follow it with
the same chance of each class at each next state, and send each deviator to the same classes. The coarsest such
partition is a probabilistic bisimulation, found by refinement. Merging it changes no recommendation after any
history and no value. It keeps the slack too, since a node tells an agent nothing that its class does not.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import NamedTuple

from exactvsi.arithmetic.numbers import ZERO, Number
from exactvsi.model.policy import Move, Node, Policy

Classes = Mapping[int, int]  # node -> class


class _Behaviour(NamedTuple):
    """A node with each link that can be followed spelt out, and no other."""

    moves: tuple[Move, ...]
    punish: dict[tuple[int, int], int]  # (deviator, next state) -> node

    def lumped_moves(self, classes: Classes) -> dict[tuple[int, tuple[tuple[int, int], ...]], Number]:
        lumped: dict[tuple[int, tuple[tuple[int, int], ...]], Number] = defaultdict(lambda: ZERO)
        for move in self.moves:
            lumped[move.joint, tuple((state, classes[node]) for state, node in move.next.items())] += move.probability
        return lumped

    def signature(self, classes: Classes) -> Hashable:
        chances: dict[Hashable, Number] = defaultdict(lambda: ZERO)
        for move in self.moves:
            chances[move.joint] += move.probability
            for node in move.next.values():
                chances[move.joint, classes[node]] += move.probability
        return frozenset(chances.items()), frozenset((key, classes[node]) for key, node in self.punish.items())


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
    for index in firsts.values():
        own: dict[int, dict[int, int]] = {}
        for (agent, state), target in sorted(behaviours[index].punish.items()):
            if shared.setdefault(agent, {}).setdefault(state, classes[target]) != classes[target]:
                own.setdefault(agent, {})[state] = classes[target]
        lumped = behaviours[index].lumped_moves(classes)
        moves = tuple(Move(probability, joint, dict(links)) for (joint, links), probability in lumped.items())
        nodes.append(Node(policy.nodes[index].name, policy.nodes[index].state, moves, own))
    start: dict[int, Number] = {}
    for index, chance in policy.start.items():
        start[classes[index]] = start.get(classes[index], ZERO) + chance
    return Policy(policy.game, tuple(nodes), start, shared)


def _behaviour(policy: Policy, node: Node) -> _Behaviour:
    outcomes, moves, punish = policy.game.stages[node.state].outcomes, [], {}
    for move in node.moves:
        links = {state: policy.following(node, move, None, state) for state in outcomes[move.joint].next}
        moves.append(move._replace(next={state: target for state, target in links.items() if target is not None}))
    for move, _, deviator, state in policy.steps(node):
        if deviator is not None and (target := policy.following(node, move, deviator, state)) is not None:
            punish[deviator, state] = target
    return _Behaviour(tuple(moves), punish)


def _coarsest_partition(policy: Policy, behaviours: Mapping[int, _Behaviour]) -> dict[int, int]:
    """Hopcroft's rule: the largest part of a split block keeps its number, so a node moves O(log n) times."""
    sources = defaultdict(set)
    for index, behaviour in behaviours.items():
        for target in {*behaviour.punish.values(), *(t for move in behaviour.moves for t in move.next.values())}:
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
            groups[blocks[index]][behaviours[index].signature(blocks)].add(index)
        stale = set()
        for block, by_signature in groups.items():
            members[block].difference_update(*by_signature.values())
            members[block], *smaller = sorted([members[block], *by_signature.values()], key=len, reverse=True)
            for part in filter(None, smaller):
                blocks.update(dict.fromkeys(part, len(members)))
                members.append(part)
                stale.update(*(sources[index] for index in part))
    return blocks
