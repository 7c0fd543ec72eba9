"""The values at the roots of a policy, whose mixtures are what it induces."""

from collections.abc import Sequence
from dataclasses import replace

from exactvsi import tuning
from exactvsi.arithmetic.numbers import Point
from exactvsi.model.objective import Objective
from exactvsi.policies.trimming import Rooted
from exactvsi.policies.values import exact_evidence
from exactvsi.progress import Deadline


def root_values(found: Rooted, players: Sequence[int]) -> list[Point]:
    return [tuple(found.evidence.values[player][root] for player in players) for root in found.roots]


def with_exact_values(found: Rooted, objective: Objective, deadline: Deadline) -> Rooted | None:
    """None if the policy is too large, or if that changes nothing."""
    nodes = found.policy.reach(found.roots)
    if len(nodes) > tuning.EXACT_IF_NEEDED or deadline.passed:
        return None
    exact = exact_evidence(found.policy, objective, nodes=nodes, deadline=deadline)
    if exact.values == found.evidence.values:
        return None
    return found._replace(evidence=replace(found.evidence, values=exact.values, responses=exact.responses))
