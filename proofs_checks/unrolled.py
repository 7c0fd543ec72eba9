"""Tests shared by the statements that turn a fixed point into a policy."""

from collections.abc import Callable, Mapping, Sequence

from flint import fmpq

from exactvsi.arithmetic.geometry import Polytope
from exactvsi.arithmetic.geometry.vectors import Vector, distance
from exactvsi.arithmetic.numbers import ZERO
from exactvsi.checker.claims import Tolerance
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Policy
from exactvsi.paper.stage import StageProblem
from exactvsi.paper.value_sets import Cylinder, extend, restrict
from exactvsi.progress import Deadline, Run
from exactvsi.questions.results import Solution
from proofs_checks.equilibria import audit, known_values, lottery_node, starting_at
from proofs_checks.statement import Draw, require


def _audited_values(policy: Policy, promise: Vector, epsilon: fmpq) -> Mapping[int, Vector]:
    """An error of (1 - g) epsilon at each step allows a conditional slack of 2 g epsilon."""
    (values, _, slack), delta = audit(policy), 2 * policy.game.common_discount * epsilon
    require(slack <= delta, f"the policy for {promise} has conditional slack {slack}, above {delta}")
    return values


def require_induces(policy: Policy, promise: Vector, players: Sequence[int], error: fmpq) -> None:
    """With an error of `error` at each step, the policy must be worth the promise to within error / (1 - g)."""
    epsilon = error / (1 - policy.game.common_discount)
    values = _audited_values(policy, promise, epsilon)
    for start in policy.start:
        gap = distance(restrict(values[start], players), restrict(promise, players))
        require(gap <= epsilon, f"the policy for {promise} is worth {values[start]}, which is not within {epsilon}")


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
    players, epsilon = sets[game.start].tracked, error / (1 - game.common_discount)
    while unseen:  # one audit covers every node that it reaches
        promise = extend(game, vertices[min(unseen)][1], players)
        values = _audited_values(starting_at(game, nodes, min(unseen)), promise, epsilon)
        for index in unseen.intersection(values):
            value, vertex = restrict(values[index], players), vertices[index][1]
            require(distance(value, vertex) <= epsilon, f"the policy for {vertex} is worth {value}, beyond {epsilon}")
        unseen.difference_update(values)


def as_cylinders(sets: Sequence[Polytope]) -> list[Cylinder]:
    """Sets that track every player."""
    return [Cylinder(polytope, tuple(range(polytope.ambient_dimension)), ZERO) for polytope in sets]


def require_optimal(game: Game, draw: Draw, method: Callable[..., Solution], xi: fmpq) -> bool:
    """Audit a method's policy at the error xi a step, and compare it with known equilibria. Return if any exist."""
    objective, delta = Objective.of(game), 2 * xi / (1 - game.common_discount)
    epsilon = delta / 2 * max(len(objective.weights), 1)
    result = method(game, objective, epsilon, Tolerance(delta), Run(Deadline()))
    require(result.status == "solved", f"it ended with upper {result.upper}, value {result.value}: {result.reason}")
    assert result.policy is not None
    found, weights = audit(result.policy), objective.weights
    require(found.conditional_slack <= delta, f"the conditional slack is {found.conditional_slack}, above {delta}")
    rivals = [value for state, value in known_values(game, draw) if state == game.start]
    for start in result.policy.start:
        for rival in rivals:
            loss = sum((weight * (rival[i] - found.values[start][i]) for i, weight in weights.items()), ZERO)
            require(loss <= epsilon, f"an exact CE with values {rival} is better by {loss}, more than {epsilon}")
    return bool(rivals)
