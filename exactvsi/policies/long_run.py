"""The mean reward per period in the long run, from the classes of nodes that obedient play never leaves.

In such a class the mean m is the same from every node, and the biases h solve m + h = r + P h, with h = 0 at one node.
Both then carry over to the nodes that lead there.
"""

from exactvsi.arithmetic.affine import Affine
from exactvsi.arithmetic.graphs import components
from exactvsi.arithmetic.linear import fixed_point, solve_system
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
    biases: dict[int, Affine] = {}
    for members in map(set, components({index: row.weights for index, row in rows.items()})):
        if all(rows[k].weights.keys() <= members and sum(rows[k].weights.values(), ZERO) == 1 for k in members):
            *others, home = sorted(members)  # with the mean as the last unknown, no pivot is 0
            system = [
                [*(int(j == k) - rows[k].weights.get(j, ZERO) for j in others), ONE, rows[k].constant]
                for k in (*others, home)
            ]
            *found, mean = solve_system(system)
            settled |= dict.fromkeys(members, Affine(mean, {}))
            biases |= {k: Affine(bias, {}) for k, bias in zip((*others, home), (*found, ZERO))}
    means = fixed_point({k: Affine(ZERO, row.weights) for k, row in rows.items()} | settled)
    passing = {k: Affine(row.constant - means[k], row.weights) for k, row in rows.items() if k not in biases}
    return means, fixed_point(passing | biases)
