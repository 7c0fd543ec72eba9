"""The exact value sets of a game with a last round, from the end backward.

Each facet is a cut that cites only later rounds, so nothing needs to contract. Each vertex is a node of one policy.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache

from flint import fmpq

from exactvsi.arithmetic.geometry import Polytope
from exactvsi.arithmetic.geometry.vectors import Vector, combine, dot, unit
from exactvsi.arithmetic.graphs import components
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.bounds.exact_stage import ExactStage, Farthest
from exactvsi.checker.certificate import Bound, Citation, Cut, Emptiness, Evidence
from exactvsi.model.game import Game
from exactvsi.model.policy import Move, Node, Policy
from exactvsi.policies.postponing import postponed
from exactvsi.policies.trimming import Rooted, trimmed
from exactvsi.progress import Deadline, log
from exactvsi.search.layout.solver_frame import SolverFrame


def paid_players(game: Game) -> tuple[int, ...]:
    """The coordinates of a value set."""
    return tuple(range(0 if game.pays_principal else 1, len(game.players)))


class _TooManyVertices(Exception):
    pass


class BackwardSets:
    """If a state turns out to have no equilibrium, `emptiness` proves that, and the rest is unfinished."""

    def __init__(self, frame: SolverFrame) -> None:
        self.frame, self.game, self.players = frame, frame.game, paid_players(frame.game)
        self.sets = dict.fromkeys(self.game.endings, Polytope.hull([[0] * len(self.players)]))
        self.cuts: list[Cut] = []
        self.first_cut: dict[int, int] = {}  # by state; its cuts are its set's halfspaces, in order
        self.nodes: list[Node] = []
        self.numbers: dict[tuple[int, Vector], int] = {}  # of the nodes, by state and vertex
        self.punish: dict[int, dict[int, int]] = {}
        self.emptiness: Evidence | None = None
        self._weights = cache(lambda state, direction: self.sets[state].support_weights(direction))

    @staticmethod
    def of(frame: SolverFrame, roots: Iterable[int], most: int, deadline: Deadline) -> "BackwardSets | None":
        """At the states that these lead to. None if a set has more than so many vertices."""
        found, game, needed = BackwardSets(frame), frame.game, set(roots)
        order = [state for (state,) in components({s: stage.successors for s, stage in enumerate(game.stages)})]
        for state in reversed(order):
            needed.update(game.stages[state].successors if state in needed else ())
        for state in (state for state in order if state in needed and state not in game.endings):
            try:
                found._add(state, most, deadline)
            except _TooManyVertices:
                log.info("the set at state %r has more than %d vertices", game.states[state], most)
                return None
            if found.emptiness:
                break
        return found

    def _add(self, state: int, most: int, deadline: Deadline) -> None:
        stage, lotteries = ExactStage(self.frame, state, self.players, self.sets), dict[Vector, Farthest]()
        farthest, nowhere = cache(stage.farthest), (ZERO,) * len(self.players)
        if not farthest(nowhere).lottery:
            cuts = [*self.cuts, self._cut(stage, nowhere, farthest(nowhere))]
            self.emptiness = Evidence(empty=[Emptiness(state, {}, cuts, {len(self.cuts): ONE})])
            return

        def point(direction: Vector) -> Vector:
            deadline.poll()
            found = farthest(direction)
            lotteries.setdefault(value := combine((chance, move.value) for move, chance in found.lottery), found)
            if len(lotteries) > most:
                raise _TooManyVertices
            return value

        polytope = Polytope.from_support(point, len(self.players))
        cuts = [self._cut(stage, normal, farthest(normal)) for normal, _ in polytope.halfspaces]
        self.sets[state], self.first_cut[state] = polytope, len(self.cuts)
        self.cuts += cuts
        for (agent, later), vertex in stage.threats.items():
            if later not in self.game.endings:
                self.punish.setdefault(agent, {})[later] = self.numbers[later, vertex]
        for vertex in polytope.vertices:
            moves = []
            for move, chance in lotteries[vertex].lottery:
                keys = {seen: (stage.stage.state_after(seen), own) for seen, own in move.continuation.items()}
                moves.append(
                    Move(chance, move.joint, {y: self.numbers[key] for y, key in keys.items() if key in self.numbers})
                )
            self.numbers[state, vertex] = len(self.nodes)
            self.nodes.append(Node(f"#{len(self.nodes)}", state, tuple(moves)))

    def _cite(self, state: int, direction: Sequence[fmpq], scale: fmpq = ONE) -> Citation:
        size = sum(map(abs, direction), ZERO)
        if not size or state in self.game.endings:
            return {}
        weights = self._weights(state, tuple(entry / size for entry in direction))
        return {self.first_cut[state] + side: weight * size / scale for side, weight in weights.items()}

    def _cut(self, exact: ExactStage, direction: Vector, found: Farthest) -> Cut:
        stage, greatest, lines = exact.stage, max(self.frame.discounts), []
        for joint, chances in enumerate(exact.edges):
            scales = {seen: greatest if exact.is_hidden else greatest * chance for seen, chance in chances.items()}
            later = exact.line(joint, direction, found.multipliers)[1].items()
            lines.append({y: cites for y, own in later if (cites := self._cite(stage.state_after(y), own, scales[y]))})
        agents, size = {agent for agent, _, _ in found.multipliers}, len(self.players)
        threats = {(i, s): self._cite(s, unit(size, exact.axis[i], -1)) for i, s in exact.threats if i in agents}
        own = self._by_player(direction)
        return Cut(exact.state, own, found.offset, found.multipliers, lines, threats, rank=len(self.first_cut))

    def _by_player(self, direction: Sequence[fmpq]) -> dict[int, fmpq]:
        return {player: entry for player, entry in zip(self.players, direction) if entry}

    def outer(self, states: Iterable[int], players: Sequence[int] | None = None) -> Evidence:
        """With a bound for each facet of these states' sets, or of their shadows on some players."""
        bounds = []
        for state in (state for state in states if state not in self.game.endings):
            if players is None:
                bounds += [
                    Bound.of(self.cuts, self.first_cut[state] + k) for k in range(len(self.sets[state].halfspaces))
                ]
                continue
            for normal, _ in self.sets[state].project([self.players.index(k) for k in players]).halfspaces:
                direction = [dict(zip(players, normal)).get(player, ZERO) for player in self.players]
                bounds.append(Bound(state, self._by_player(direction), self._cite(state, direction)))
        return Evidence(cuts=self.cuts, bounds=bounds)

    def rooted(self, states: Iterable[int]) -> Rooted:
        """The roots are the vertices of these states, in order."""
        roots = [
            self.numbers[s, vertex] for s in states if s not in self.game.endings for vertex in self.sets[s].vertices
        ]
        return self._plays(roots)

    def _plays(self, roots: list[int]) -> Rooted:
        start = dict.fromkeys([root for root in roots if self.nodes[root].state == self.game.start][:1], ONE)
        values = {
            k: {node: vertex[axis] for (_, vertex), node in self.numbers.items()} for axis, k in enumerate(self.players)
        }
        if self.frame.objective in self.frame.goal:
            values[self.frame.objective] = {node: dot(self._goal, vertex) for (_, vertex), node in self.numbers.items()}
        policy = Policy(self.game, tuple(self.nodes), start, self.punish)
        evidence = Evidence(policy=policy, values=values, responses={k: values[k] for k in self.players if k})
        return postponed(trimmed(Rooted(evidence, roots), start))

    @property
    def _goal(self) -> list[fmpq]:
        return [self.frame.weights.get(player, ZERO) for player in self.players]

    def optimum(self) -> Evidence:
        """Both sides of the bracket on the objective."""
        start = self.game.start
        plays = self._plays([self.numbers[start, self.sets[start].farthest(self._goal)]]).evidence
        return replace(plays, cuts=self.cuts, bounds=[Bound(start, self.frame.weights, self._cite(start, self._goal))])
