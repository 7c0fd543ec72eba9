"""Evidence about a policy with several roots, and the part of it that some of them reach."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from exactvsi.checker.certificate import Evidence, Table
from exactvsi.model.policy import Move, Policy


class Rooted(NamedTuple):
    """The estimates cover the nodes that the roots reach."""

    evidence: Evidence
    roots: list[int]

    @property
    def policy(self) -> Policy:
        assert self.evidence.policy is not None
        return self.evidence.policy


def trimmed(found: Rooted, start: Table) -> Rooted:
    """With this start, and without the nodes that no history reaches from the roots."""
    evidence, policy = found.evidence, found.policy
    new = {old: index for index, old in enumerate(policy.reach(found.roots))}

    def links(by_state: Mapping[int, int]) -> dict[int, int]:
        return {state: new[node] for state, node in by_state.items() if node in new}

    def tables(given: Mapping[int, Table]) -> dict[int, Table]:
        return {key: {new[node]: x for node, x in table.items() if node in new} for key, table in given.items()}

    nodes = tuple(
        node._replace(
            name=f"{policy.game.states[node.state]}#{index}",
            moves=tuple(Move(move.probability, move.joint, links(move.next)) for move in node.moves),
        )
        for index, node in enumerate(policy.nodes[old] for old in new)
    )
    punish = {agent: links(row) for agent, row in policy.punish.items()}
    smaller = Policy(policy.game, nodes, {new[node]: chance for node, chance in start.items()}, punish)
    evidence = replace(evidence, policy=smaller, values=tables(evidence.values), responses=tables(evidence.responses))
    return Rooted(evidence, [new[root] for root in found.roots])
