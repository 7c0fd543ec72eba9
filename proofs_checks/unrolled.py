"""Tests shared by the statements that turn a fixed point into a policy."""

from collections.abc import Sequence

from flint import fmpq

from exactvsi.arithmetic.geometry import Polytope
from exactvsi.arithmetic.geometry.vectors import ZERO, Vector, distance
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Policy
from exactvsi.paper.stage import StageProblem
from exactvsi.paper.value_sets import Cylinder, extend, restrict
from exactvsi.questions.results import Solution
from proofs_checks.equilibria import audit, known_values, lottery_node, starting_at
from proofs_checks.statement import Draw, require


def require_induces(policy: Policy, promise: Vector, players: Sequence[int], error: fmpq) -> None:
    """An error of `error` at each step allows epsilon = error / (1 - g), and a conditional slack of 2 g epsilon."""
    result, discount = audit(policy), policy.game.discount
    epsilon = error / (1 - discount)
    for start in policy.start:
        value = result.values[start]
        gap = distance(restrict(value, players), restrict(promise, players))
        require(gap <= epsilon, f"the policy for {promise} is worth {value}, which is not within {epsilon}")
    slack, delta = result.conditional_slack, 2 * discount * epsilon
    require(slack <= delta, f"the policy for {promise} has conditional slack {slack}, above {delta}")


def require_vertices_inducible(game: Game, sets: Sequence[Cylinder], error: fmpq) -> None:
    """Make each vertex a node that plays the nearest lottery, and audit the policies that begin at the start state."""
    vertices = [(state, vertex) for state, cylinder in enumerate(sets) for vertex in cylinder.base.vertices]
    numbers = {key: index for index, key in enumerate(vertices)}
    problems = [StageProblem(game, sets, state, cylinder.tracked) for state, cylinder in enumerate(sets)]

    def keeper(state: int, promise: Vector) -> int:
        return numbers[state, restrict(promise, sets[state].tracked)]

    nodes = [
        lottery_node(f"#{index}", problems[state], problems[state].approach(vertex), keeper)
        for index, (state, vertex) in enumerate(vertices)
    ]
    unseen = {index for index, (state, _) in enumerate(vertices) if state == game.start}
    players, epsilon = sets[game.start].tracked, error / (1 - game.discount)
    while unseen:  # one audit covers every node that it reaches
        policy = starting_at(game, nodes, min(unseen))
        result = audit(policy)
        promise = extend(game, vertices[min(unseen)][1], players)
        slack, delta = result.conditional_slack, 2 * game.discount * epsilon
        require(slack <= delta, f"the policy for {promise} has conditional slack {slack}, above {delta}")
        for index in unseen.intersection(result.values):
            value, vertex = restrict(result.values[index], players), vertices[index][1]
            require(distance(value, vertex) <= epsilon, f"the policy for {vertex} is worth {value}, beyond {epsilon}")
        unseen.difference_update(result.values)


def as_cylinders(sets: Sequence[Polytope]) -> list[Cylinder]:
    """Sets that track every player."""
    return [Cylinder(polytope, tuple(range(polytope.ambient_dimension)), ZERO) for polytope in sets]


def require_optimal(game: Game, draw: Draw, result: Solution, epsilon: fmpq, delta: fmpq) -> bool:
    """Audit a solver's policy, and compare it with known equilibria. Return whether there were any."""
    require(result.status == "solved", f"it ended with upper {result.upper}, value {result.value}: {result.reason}")
    assert result.policy is not None
    found, weights = audit(result.policy), Objective.of(game).weights
    require(found.conditional_slack <= delta, f"the conditional slack is {found.conditional_slack}, above {delta}")
    rivals = [value for state, value in known_values(game, draw) if state == game.start]
    for start in result.policy.start:
        for rival in rivals:
            loss = sum((weight * (rival[i] - found.values[start][i]) for i, weight in weights.items()), ZERO)
            require(loss <= epsilon, f"an exact CE with values {rival} is better by {loss}, more than {epsilon}")
    return bool(rivals)
