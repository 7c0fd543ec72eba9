"""A policy with fewer nodes and moves, and simpler chances, that still proves the claim."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import permutations
from typing import Any

from flint import fmpq

from exactvsi.arithmetic.numbers import ONE, ZERO, plain
from exactvsi.checker.certificate import Evidence, Table
from exactvsi.errors import InputError
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Move, Node, Policy, Reaction
from exactvsi.policies.values import exact_evidence
from exactvsi.shortening.sizes import digits, snapped

MOST_MOVES = 80
MOST_WORK = 6_000  # moves times joint actions, over all the policies that are tried
Change = Callable[[Table], Table]


def shorter_policy(evidence: Evidence, objective: Objective, proves: Callable[[Evidence], bool]) -> Evidence:
    """Each change is kept if the checker accepts it, until none is."""
    if evidence.policy is None or sum(len(evidence.policy.nodes[k].moves) for k in _reached(evidence)) > MOST_MOVES:
        return evidence
    work, stages = 0, evidence.policy.game.stages
    while True:
        for build in _changes(evidence):
            try:
                policy = _policy(trial := build())
                nodes = _reached(trial)
                work += sum(_work(policy.nodes[k], len(stages[policy.nodes[k].state].outcomes)) for k in nodes)
                exact = exact_evidence(policy, objective, nodes=nodes)
            except InputError:  # some history is left without a node
                continue
            if proves(trial := replace(trial, values=exact.values, responses=exact.responses)):
                evidence = trial
                break
            if work > MOST_WORK:
                return evidence
        else:
            return evidence


def _work(node: Node, joint_actions: int) -> int:
    """Long chances count for more."""
    return len(node.moves) * joint_actions * (1 + digits(move.probability for move in node.moves) // 4)


def _policy(evidence: Evidence) -> Policy:
    assert evidence.policy is not None
    return evidence.policy


def _reached(evidence: Evidence) -> list[int]:
    roots = (index for vertices in evidence.witnesses for mixture in vertices for index in mixture)
    return list(_policy(evidence).reach([*_policy(evidence).start, *roots]))


def _changes(evidence: Evidence) -> Iterator[Callable[[], Evidence]]:
    policy = _policy(evidence)
    reached = _reached(evidence)
    tables = [policy.start, *(mixture for vertices in evidence.witnesses for mixture in vertices)]
    tables += [{k: move.probability for k, move in enumerate(policy.nodes[index].moves)} for index in reached]
    for give in (fmpq(1, 10**k) for k in (2, 3, 4, 6)):
        if any(_rounded(table, give) != table for table in tables):
            yield partial(_with_chances, evidence, partial(_rounded, give=give))

    def distance(pair: tuple[int, int]) -> float:
        return sum(
            abs(plain(own.get(pair[0], ZERO)) - plain(own.get(pair[1], ZERO))) for own in evidence.values.values()
        )

    pairs = ((a, b) for a, b in permutations(reached[::-1], 2) if policy.nodes[a].state == policy.nodes[b].state)
    yield from (partial(_redirected, evidence, *pair) for pair in sorted(pairs, key=distance))
    for index in reached:
        for move in policy.nodes[index].moves if len(policy.nodes[index].moves) > 1 else ():
            nodes = list(policy.nodes)
            nodes[index] = nodes[index]._replace(moves=(move._replace(probability=ONE),))
            yield partial(replace, evidence, policy=replace(policy, nodes=tuple(nodes)))


def _rounded(chances: Table, give: fmpq) -> Table:
    """The greatest chance takes the rounding."""
    if not chances or not all(isinstance(chance, fmpq) for chance in chances.values()):
        return chances
    greatest = max(chances, key=chances.__getitem__)
    near: dict[int, Any] = {k: snapped(chance, give, give) for k, chance in chances.items()}
    near[greatest] += 1 - sum(near.values(), ZERO)
    return {k: chance for k, chance in near.items() if chance}


def _with_chances(evidence: Evidence, change: Change) -> Evidence:
    policy = _policy(evidence)

    def changed(node: Node) -> Node:
        chances = change({k: move.probability for k, move in enumerate(node.moves)})
        return node._replace(moves=tuple(node.moves[k]._replace(probability=p) for k, p in chances.items()))

    policy = replace(policy, nodes=tuple(map(changed, policy.nodes)), start=change(policy.start))
    return replace(evidence, policy=policy, witnesses=[list(map(change, own)) for own in evidence.witnesses])


def _redirected(evidence: Evidence, gone: int, kept: int) -> Evidence:
    """Whatever led to one node leads to the other. So does the name of a state, if the first node had it."""
    policy = _policy(evidence)

    def links(given: Mapping[int, int]) -> dict[int, int]:
        return {key: kept if index == gone else index for key, index in given.items()}

    def lumped(chances: Table) -> Table:
        rest = {index: chance for index, chance in chances.items() if index != gone}
        return rest | {kept: rest.get(kept, ZERO) + chances[gone]} if gone in chances else rest

    def changed(node: Node) -> Node:
        moves: list[Move] = []
        for chance, joint, later, after in node.moves:
            move = Move(chance, joint, links(later), tuple(Reaction(played, links(to)) for played, to in after))
            if (twin := next((k for k, other in enumerate(moves) if other[1:] == move[1:]), None)) is None:
                moves.append(move)
            else:
                moves[twin] = move._replace(probability=moves[twin].probability + chance)
        return node._replace(moves=tuple(moves), punish={agent: links(own) for agent, own in node.punish.items()})

    nodes = list(map(changed, policy.nodes))
    if nodes[gone].name == policy.game.states[nodes[gone].state]:
        nodes[gone], nodes[kept] = (nodes[a]._replace(name=nodes[b].name) for a, b in ((gone, kept), (kept, gone)))
    punish = {agent: links(own) for agent, own in policy.punish.items()}
    smaller: Policy = replace(policy, nodes=tuple(nodes), start=lumped(policy.start), punish=punish)
    return replace(evidence, policy=smaller, witnesses=[list(map(lumped, own)) for own in evidence.witnesses])
