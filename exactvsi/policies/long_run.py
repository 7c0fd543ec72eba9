"""The mean reward per period in the long run, from the classes of nodes that obedient play never leaves.

In such a class the mean is what one round trip from a node pays, over how long it takes. A node's bias is the total by
which the rewards from there exceed the mean, before play first comes to that node.
"""

from collections.abc import Mapping
from typing import Any

from exactvsi.arithmetic.affine import Affine
from exactvsi.arithmetic.graphs import components
from exactvsi.arithmetic.linear import fixed_point
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.checker.certificate import Table
from exactvsi.checker.symbolic.payoffs import period
from exactvsi.model.policy import Policy


def means_and_biases(policy: Policy, player: int) -> tuple[Table, Table]:
    """By the nodes that obedient play reaches."""
    rows, queue = dict[int, Affine](), list(policy.start)
    for index in queue:  # the list grows as it is walked
        if index not in rows:
            rows[index] = period(policy, index, player)
            queue += rows[index].weights
    settled: dict[int, Affine] = {}
    homes: dict[int, Affine] = {}
    for members in map(set, components({index: row.weights for index, row in rows.items()})):
        if all(rows[k].weights.keys() <= members and sum(rows[k].weights.values(), ZERO) == 1 for k in members):
            own, home = {k: rows[k] for k in members}, min(members)
            mean = _round_trip(own, home) / _round_trip({k: Affine(ONE, row.weights) for k, row in own.items()}, home)
            settled |= dict.fromkeys(members, Affine(mean, {}))
            homes[home] = Affine(ZERO, {})
    means = fixed_point({k: Affine(ZERO, row.weights) for k, row in rows.items()} | settled)
    return means, fixed_point({k: Affine(row.constant - means[k], row.weights) for k, row in rows.items()} | homes)


def _round_trip(rows: Mapping[int, Affine], home: int) -> Any:
    return rows[home].at(fixed_point({**rows, home: Affine(ZERO, {})}))
