"""From the search's policies to pure ones, in which agents see the continuation too.

The search makes each joint action enforceable with a lottery over continuations. That lottery can wait until the
actions have been taken: it becomes the next node's own, with the same values, and each move is then enforceable alone.
"""

from dataclasses import replace

from exactvsi.arithmetic.numbers import ZERO, Number
from exactvsi.checker.certificate import Table
from exactvsi.model.concepts import Concept
from exactvsi.model.policy import Move, Node
from exactvsi.policies.trimming import Rooted, trimmed


def postponed(found: Rooted) -> Rooted:
    """Under `pure`, the policy with one move for each of the search's nodes and joint actions. Else it is unchanged."""
    policy, evidence = found.policy, found.evidence
    if policy.game.concept is not Concept.PURE:
        return found
    mixtures: list[tuple[int, Table]] = []  # the nodes to be added: a state, and chances by node

    def joined(moves: list[Move]) -> Move:
        total, links = sum((move.probability for move in moves), ZERO), dict(moves[0].next)
        for seen in links if len(moves) > 1 else ():
            chances: dict[int, Number] = {}
            for move in moves:
                chances[move.next[seen]] = chances.get(move.next[seen], ZERO) + move.probability / total
            if len(chances) > 1:
                mixtures.append((policy.nodes[links[seen]].state, chances))
                links[seen] = len(policy.nodes) + len(mixtures) - 1
        return Move(total, moves[0].joint, links)

    nodes = list(policy.nodes)
    for index in policy.reach(found.roots):
        by_joint: dict[int, list[Move]] = {}
        for move in nodes[index].moves:
            by_joint.setdefault(move.joint, []).append(move)
        nodes[index] = nodes[index]._replace(moves=tuple(map(joined, by_joint.values())))
    if not mixtures:
        return found
    for state, chances in mixtures:
        moves = (move._replace(probability=p * move.probability) for k, p in chances.items() for move in nodes[k].moves)
        nodes.append(Node(f"#{len(nodes)}", state, tuple(moves)))

    def extended(table: Table) -> Table:
        listed = (pair for pair in enumerate(mixtures, len(policy.nodes)) if pair[1][1].keys() <= table.keys())
        return {**table, **{index: sum((p * table[k] for k, p in own.items()), ZERO) for index, (_, own) in listed}}

    values, responses = (
        {k: extended(t) for k, t in tables.items()} for tables in (evidence.values, evidence.responses)
    )
    evidence = replace(evidence, policy=replace(policy, nodes=tuple(nodes)), values=values, responses=responses)
    return trimmed(Rooted(evidence, found.roots), policy.start)
