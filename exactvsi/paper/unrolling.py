"""Algorithm 2: the policy that keeps a promise v from a fixed point V of the grid map.

At each step it finds (pi, w) in F_s(V) whose value is within the grid step h of the promise, recommends pi, and takes
w(a, b; s') as the next promise. With the rounding of thm:main-alg, each promise first moves by at most h to a grid
point of V, so that there are finitely many, and the error at each step is at most 2h.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import product

from flint import fmpq

from exactvsi.arithmetic.geometry.vectors import Coordinates, Vector, distance
from exactvsi.arithmetic.numbers import ONE
from exactvsi.model.game import Game
from exactvsi.model.policy import Move, Node, Policy
from exactvsi.paper.expansion import Expansion
from exactvsi.paper.grid import Grid
from exactvsi.paper.stage import StageProblem
from exactvsi.paper.value_sets import Cylinder, restrict

History = Iterable[tuple[int, int, int]]  # state, joint action recommended, joint action played


class BrokenPromise(ValueError):
    """A promise that is not near Phi(V), which cannot happen inside a fixed point of the grid map."""


class Unrolling:
    """Algorithm 2 on a grid's fixed point. Promises have a coordinate for every player."""

    def __init__(self, grid: Grid, sets: Sequence[Cylinder], *, rounding: bool = True) -> None:
        self._grid, self._sets, self._rounding = grid, sets, rounding
        self._problems = [StageProblem(grid.game, sets, state, grid.players(state)) for state in range(len(sets))]
        self._expand_kept = cache(self._expansion)

    def distribution(self, promise: Coordinates, history: History, state: int) -> Mapping[int, fmpq]:
        """pi(history; state), for any history at all, of the policy that induces `promise` at its first state."""
        steps = list(history)
        targets = [*(visited for visited, _, _ in steps[1:]), state]
        for (visited, recommended, played), target in zip(steps, targets):
            promise = self.expand(visited, promise).continuation(recommended, played, target)
        return self.expand(state, promise).distribution

    def expand(self, state: int, promise: Coordinates) -> Expansion:
        """The pair (pi, w) for a promise. It depends on nothing else, so all histories see the same policy."""
        return self._expand_kept(state, self._kept(state, promise))

    def policy(self, promise: Coordinates, game: Game | None = None, origins: Sequence[int] | None = None) -> Policy:
        """The whole policy from the start state, with a node for each rounded promise that any history reaches.

        It is written for `game`, which may have other units, and whose state `origins[x]` stands behind state x.
        """
        if not self._rounding:
            raise ValueError("without rounding there may be infinitely many promises")
        unrolled = self._grid.game
        game, origins = game or unrolled, origins or range(len(unrolled.stages))
        queue: list[tuple[int, Vector]] = []
        numbers: dict[tuple[int, Vector], int] = {}

        def links(promises: Mapping[int, Coordinates]) -> dict[int, int]:
            keys = [(x, self._kept(x, value)) for x, value in promises.items() if origins[x] not in game.endings]
            for key in keys:
                if numbers.setdefault(key, len(queue)) == len(queue):
                    queue.append(key)
            return {origins[key[0]]: numbers[key] for key in keys}

        start = dict.fromkeys(links({unrolled.start: promise}).values(), ONE)
        punish: dict[int, dict[int, dict[int, int]]] = {}
        nodes: list[Node] = []
        for state, kept in queue:
            step, outcomes = self._expand_kept(state, kept), unrolled.stages[state].outcomes
            moves = tuple(
                Move(chance, joint, links({x: step.continuation(joint, joint, x) for x in outcomes[joint].next}))
                for joint, chance in step.distribution.items()
            )
            if state not in punish:
                punish[state] = {agent: links(worst) for agent, worst in self._problems[state].punishments.items()}
            nodes.append(Node(f"{game.states[origins[state]]} #{len(nodes)}", origins[state], moves, punish[state]))
        return Policy(game, tuple(nodes), start)

    def _kept(self, state: int, promise: Coordinates) -> Vector:
        """The tracked coordinates of a promise, after rounding."""
        point, step = restrict(promise, self._grid.players(state)), self._grid.step
        if not self._rounding:
            return point
        # Some corner of the promise's cell is near Phi(V), and so in V. The nearest corner need not be.
        corners = product(*({(entry / step).floor() * step, (entry / step).ceil() * step} for entry in point))
        for corner in sorted(corners, key=lambda corner: (distance(corner, point), corner)):
            if corner in self._sets[state].base:
                return corner
        raise BrokenPromise(f"no grid point next to {point} is in the set of {self._grid.game.states[state]}")

    def _expansion(self, state: int, point: Vector) -> Expansion:
        self._grid.poll()
        problem = self._problems[state]
        problem.forget()
        answer = problem.approach(point)
        if not problem.reaches(answer, point, self._grid.step):
            raise BrokenPromise(f"{point} is not near Phi(V) at {self._grid.game.states[state]}")
        return problem.expansion(answer)
