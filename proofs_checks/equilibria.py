"""Facts about a game that do not come from the maps under test: what a policy is worth, and some points of V*."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from exactvsi.arithmetic.geometry import LinearProgram, Optimal, Polytope
from exactvsi.arithmetic.geometry.vectors import Vector, dot, vector
from exactvsi.arithmetic.numbers import ONE, ZERO, Number, rational
from exactvsi.checker.replay import Replay
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Move, Node, Policy
from exactvsi.model.stage import Constraint, Stage
from exactvsi.paper.expansion import action_value
from exactvsi.paper.stage import StageAnswer, StageProblem
from exactvsi.paper.value_sets import everyone
from exactvsi.policies.simple import stationary_policy
from exactvsi.policies.values import exact_evidence, policy_values
from proofs_checks.statement import Draw
from proofs_checks.strategies import directions

_ROUNDS = 5


class Audit(NamedTuple):
    """A policy's exact values at each node reached, and its slack against whole deviation plans."""

    values: Mapping[int, Vector]
    slack: Number
    conditional_slack: Number


def audit(policy: Policy) -> Audit:
    """Evaluate a policy as `verify --policy` does."""
    game, objective = policy.game, Objective.of(policy.game)
    evidence = exact_evidence(policy, objective)
    values = {node: tuple(rational(evidence.values[i][node]) for i in everyone(game)) for node in policy.reached}
    return Audit(values, *Replay(game, objective, evidence).slacks)


def starting_at(game: Game, nodes: Sequence[Node], node: int) -> Policy:
    """The policy that begins at one of these nodes, in the game that begins at its state."""
    return Policy(replace(game, start=nodes[node].state), tuple(nodes), {node: ONE})


def lottery_node(name: str, problem: StageProblem, answer: StageAnswer, keeper: Callable[[int, Vector], int]) -> Node:
    """The node that plays a lottery, where `keeper(state, vertex)` is the node that keeps each promise."""

    def links(promises: Mapping[int, Vector]) -> dict[int, int]:
        return {state: keeper(state, vertex) for state, vertex in promises.items()}

    moves = tuple(Move(chance, plan.joint, links(plan.continuation)) for plan, chance in answer.lottery)
    return Node(name, problem.state, moves, {agent: links(worst) for agent, worst in problem.punishments.items()})


class Equilibria:
    """Nodes at each of which an exact CE begins, with their values. At first there is one for each state."""

    def __init__(self, game: Game, nodes: Sequence[Node], values: Sequence[Vector]) -> None:
        self.game, self.nodes, self.values = game, list(nodes), list(values)

    def sets(self) -> list[Polytope]:
        """The hulls of the values, which lie in V*."""
        pairs = list(zip(self.nodes, self.values))
        return [Polytope.hull(v for node, v in pairs if node.state == s) for s in range(len(self.game.stages))]

    def splice(self, state: int, direction: Vector) -> Policy:
        """Add a node that plays a point of Phi(sets) and goes on with the nodes so far. Return it for an audit."""
        keepers = {(node.state, value): index for index, (node, value) in enumerate(zip(self.nodes, self.values))}
        problem = StageProblem(self.game, self.sets(), state)
        answer = problem.maximize(direction)
        self.nodes.append(lottery_node(f"#{len(self.nodes)}", problem, answer, lambda s, vertex: keepers[s, vertex]))
        self.values.append(answer.point)
        return starting_at(self.game, self.nodes, len(self.nodes) - 1)


def stationary_equilibrium(game: Game, draw: Draw) -> Equilibria | None:
    """Alternate between one-shot CEs and their values, until the evaluator finds no slack. There may be none."""
    direction, states = draw(directions(game)), range(len(game.stages))
    values = [vector([0] * len(game.players))] * len(game.stages)
    for _ in range(_ROUNDS):
        plays = [best_one_shot_ce(game.stages[s], action_values(game, s, values), direction) for s in states]
        policy = stationary_policy(game, plays)
        nodes, values = policy.nodes, _stationary_values(policy)
        if not any(audit(starting_at(game, nodes, state)).slack for state in states):
            return Equilibria(game, nodes, values)
    return None


def known_values(game: Game, draw: Draw) -> list[tuple[int, Vector]]:
    """States with values that an audited exact CE has there, stationary and with memory."""
    known = stationary_equilibrium(game, draw)
    if known is None:
        return []
    found = list(enumerate(known.values))
    for state in (*range(len(game.stages)), game.start):
        policy = known.splice(state, draw(directions(game)))
        if (result := audit(policy)).slack == 0 and state not in game.endings:
            found.append((state, result.values[len(known.nodes) - 1]))
    return found


def feasible_values(game: Game, state: int) -> Polytope:
    """The values of all policies, incentives aside, by policy iteration in each direction."""

    def farthest(direction: Vector) -> Vector:
        choices: list[int] = []
        improved = [0] * len(game.stages)
        while improved != choices:
            choices = improved
            values = _stationary_values(stationary_policy(game, [{joint: ONE} for joint in choices]))
            improved = []
            for source, stage in enumerate(game.stages):
                worth = [dot(direction, q) for q in action_values(game, source, values)]
                improved.append(max([choices[source], *range(len(stage.outcomes))], key=worth.__getitem__))
        return values[state]

    return Polytope.from_support(farthest, len(game.players))


def action_values(game: Game, state: int, values: Sequence[Vector]) -> list[Vector]:
    """What each joint action is worth with these continuation values, by state."""
    return [action_value(game, state, joint, values.__getitem__) for joint in range(len(game.stages[state].outcomes))]


def _stationary_values(policy: Policy) -> list[Vector]:
    states = range(len(policy.nodes))
    tables = [policy_values(policy, {player: ONE}, states) for player in everyone(policy.game)]
    return [tuple(rational(table[state]) for table in tables) for state in states]


def best_one_shot_ce(
    stage: Stage, payoffs: Sequence[Vector], direction: Vector, delta: fmpq = ZERO, *, conditional: bool = False
) -> dict[int, fmpq]:
    """The chances of the joint actions in the delta-CE whose payoffs go farthest in a direction."""
    program = LinearProgram()
    chances = program.add_variables(len(payoffs))
    program.add_constraint(dict.fromkeys(chances, 1), "==", 1)
    gains: dict[Constraint, dict[int, fmpq]] = {}
    for joint in chances:
        for agent, told, played, changed in stage.deviations(joint):
            gain = payoffs[changed][agent] - payoffs[joint][agent]
            gains.setdefault((agent, told, played), {})[joint] = gain - delta if conditional else gain
    for row in gains.values():
        program.add_constraint(row, "<=", ZERO if conditional else delta)
    solution = program.maximize({joint: dot(direction, payoffs[joint]) for joint in chances})
    assert isinstance(solution, Optimal), "every one-shot game has a correlated equilibrium"
    return {joint: chance for joint, chance in enumerate(solution.point) if chance}
