"""Bounds on a policy's values and on what any deviation plan can gain.

The certificate estimates values at some nodes; elsewhere the box stands in. If one Bellman step moves the estimates
by at most rho in some direction, the true values lie at most rho / (1 - g) beyond them, for their own g; at g = 1,
rho times the longest play. This holds for obedience, for a fixed plan, and for the best plan, whose step takes the
best action after each recommendation. An agent who gains from no single deviation gains from no plan, and then has no
slack at all despite these errors.
"""

from collections.abc import Callable, Iterable, Sequence

from exactvsi.arithmetic.extensions import is_ordered
from exactvsi.arithmetic.numbers import ZERO, Number
from exactvsi.checker.certificate import Evidence, ProfitablePlan, Table
from exactvsi.checker.frame import Frame, require
from exactvsi.checkpoints import checkpoint
from exactvsi.errors import InputError, InvalidCertificate
from exactvsi.model.concepts import Concept
from exactvsi.model.game import Game
from exactvsi.model.policy import OBEY, Move, Node, Policy

LOW, HIGH = 0, 1
Repertoire = Callable[[int, int], Iterable[int]]  # (node, what is told) -> the actions among which the best is played


def _total(terms: Sequence[Number]) -> Number:
    """Most sums here have one term, and adding it to 0 would cost as much as making it."""
    return terms[0] if len(terms) == 1 else sum(terms[1:], terms[0])


def _chance(moves: Iterable[Move]) -> Number:
    return _total([move.probability for move in moves])


def fits(policy: Policy, game: Game) -> bool:
    """Whether the policy's indices stand for the same names in this game as in its own."""
    menus = [[(stage.name, stage.actions) for stage in either.stages] for either in (game, policy.game)]
    return policy.game.agents == game.agents and menus[0] == menus[1]


class Estimate:
    """One side of a coordinate's values, when all obey or when the agent of that coordinate chooses by `choice`.

    `parts[node][told]` is the share of a node's value that comes from a recommendation, by one Bellman step from the
    table. The true share lies at most `spread` times the recommendation's chance beyond it.
    """

    def __init__(
        self, plays: "Plays", coordinate: int, table: Table, side: int, choice: Repertoire | None = None
    ) -> None:
        self.plays, self.coordinate, self.table = plays, coordinate, table
        self.edge = [ends[side] for ends in plays.frame.box(coordinate)]
        self.discount = plays.frame.discounts[coordinate]
        require(table.keys() <= plays.reached.keys(), f"coordinate {coordinate} lists a node never reached")
        self._punished: dict[tuple[int, int], Number] = {}
        self.parts: dict[int, dict[int, Number]] = {}
        self.deviating: dict[tuple[int, int], Number] = {}  # by node and what is told: the best way not to obey
        moved = [self._step(index, choice) - estimate for index, estimate in table.items()]
        self.error = (max if side == HIGH else min)([ZERO, *moved]) * plays.frame.game.horizon(self.discount)
        self.spread = self.discount * self.error

    def value(self, index: int) -> Number:
        if index in self.table:
            return self.table[index] + self.error
        return self.edge[self.plays.policy.nodes[index].state]

    def at(self, mixture: Table) -> Number:
        return sum((chance * self.value(index) for index, chance in mixture.items()), ZERO)

    def _step(self, index: int, choice: Repertoire | None) -> Number:
        checkpoint()
        node, parts = self.plays.policy.nodes[index], self.parts.setdefault(index, {})
        for told, rows in self.plays.policy.incentive_rows(node, self.coordinate).items():
            moves, obeying, deviating = [node.moves[place] for place in rows.places], [], []
            actions = choice(index, told) if choice and rows.choices else (OBEY,)
            for played in dict.fromkeys(OBEY if action == rows.obedient else action for action in actions):
                if played == OBEY:
                    obeying.append(_total([m.probability * self._worth(node, m, m.joint, None) for m in moves]))
                else:
                    outcomes = zip(moves, rows.joints(played))
                    deviating.append(_total([m.probability * self._deviation(node, m, k) for m, k in outcomes]))
            if deviating:
                self.deviating[index, told] = tempting = max(deviating)
                obeying.append(tempting)
            parts[told] = max(obeying)
        return _total(list(parts.values()))

    def _deviation(self, node: Node, move: Move, joint: int) -> Number:
        """Its worth is the same for all of a state's moves after which the policy's own punishments follow."""
        if node.punish or move.after or self.plays.frame.game.stages[node.state].monitoring:
            return self._worth(node, move, joint, self.coordinate)
        if (worth := self._punished.get((node.state, joint))) is None:
            worth = self._punished[node.state, joint] = self._worth(node, move, joint, self.coordinate)
        return worth

    def _worth(self, node: Node, move: Move, joint: int, deviator: int | None) -> Number:
        frame, policy = self.plays.frame, self.plays.policy
        later: Number = ZERO
        for observation, chance in frame.game.stages[node.state].chances(joint).items():
            if (index := policy.following(node, move, deviator, observation, joint)) is not None:
                later += chance * (self.table[index] if index in self.table else self.edge[policy.nodes[index].state])
        return frame.rewards(node.state, self.coordinate)[joint] + self.discount * later


class Plays:
    """The certificate's policy, on every node that a history reaches from its start or from a witness."""

    def __init__(self, frame: Frame, evidence: Evidence) -> None:
        if evidence.policy is None:
            raise InvalidCertificate("the claim needs a policy, and there is none")
        self.frame, self.evidence = frame, evidence
        given, game = evidence.policy, frame.game
        require(fits(given, game), "the policy is for a game with other agents, states or actions")
        require(is_ordered() or not given.parameters, "a claim in numbers needs a policy with no letters")
        roots = [index for vertices in evidence.witnesses for mixture in vertices for index in mixture]
        require(all(0 <= index < len(given.nodes) for index in roots), "a witness names no node")
        try:
            self.policy = given if given.game is game else Policy(game, given.nodes, given.start, given.punish)
            self.reached = self.policy.reach([*self.policy.start, *roots]) if roots else self.policy.reached
        except InputError as error:
            raise InvalidCertificate(f"policy: {error}") from None
        self._obeying: dict[tuple[int, int], Estimate] = {}

    def obeying(self, coordinate: int, side: int) -> Estimate:
        if (coordinate, side) not in self._obeying:
            self._obeying[coordinate, side] = Estimate(self, coordinate, self.evidence.values.get(coordinate, {}), side)
        return self._obeying[coordinate, side]

    def value(self, coordinate: int, side: int, start: Table | None = None) -> Number:
        mixture, game = self.policy.start if start is None else start, self.frame.game
        require(mixture or start is not None or game.start in game.endings, "the policy has no start")
        return self.obeying(coordinate, side).at(mixture) if mixture else ZERO

    def worth(self, side: int) -> Number:
        """A bound on the objective at the start."""
        return sum((w * self.value(k, side if w > 0 else 1 - side) for k, w in self.frame.goal.items()), ZERO)

    def slack(self) -> tuple[Number, Number]:
        """Upper bounds on the slack and on the conditional slack."""
        slacks = [
            (ZERO, ZERO),
            *(self._slack_of(self._best(agent), nodes) for agent, nodes in self._choosing().items()),
        ]
        plain, conditional = map(max, zip(*slacks))
        # A public lottery can split a move into ever rarer copies, so only its conditional gain means anything.
        return conditional if self.frame.game.concept is Concept.PURE else plain, conditional

    def slack_on_path(self) -> Number:
        """An upper bound on what any agent gains by a plan from the start. One with no slack gains nothing."""
        gains: list[Number] = [ZERO]
        for agent, nodes in self._choosing().items():
            if self._slack_of(best := self._best(agent), nodes)[0] > 0:
                gains.append(best.at(self.policy.start) - self.value(agent, LOW))
        return max(gains)

    def _choosing(self) -> dict[int, list[int]]:
        """By agent, the nodes at which they have a choice."""
        choosing: dict[int, list[int]] = {}
        for index in self.reached:
            for agent in self.frame.game.stages[self.policy.nodes[index].state].deviators:
                choosing.setdefault(agent, []).append(index)
        return choosing

    def _best(self, agent: int) -> Estimate:
        stages, nodes = self.frame.game.stages, self.policy.nodes

        def anything(index: int, told: int) -> Iterable[int]:
            return range(OBEY, len(stages[nodes[index].state].actions[agent]))

        return Estimate(self, agent, self.evidence.responses.get(agent, {}), HIGH, anything)

    def _slack_of(self, best: Estimate, choosing: list[int]) -> tuple[Number, Number]:
        agent, nodes = best.coordinate, self.policy.nodes
        obeying = self.obeying(agent, LOW)
        spread = best.spread - obeying.spread
        gains, conditional, totals, tempted = [], [], [], False
        for index in choosing:
            if index not in best.table or index not in obeying.table:
                raise InvalidCertificate(f"agent {agent} has a choice at node {nodes[index].name!r} but no estimates")
            here = []
            for told, moves in self.policy.recommendations(nodes[index], agent).items():
                chance = _chance(moves)
                obeyed = obeying.parts[index][told] - chance * spread
                tempted = tempted or best.deviating[index, told] > obeyed
                here.append(gain := best.parts[index][told] - obeyed)
                conditional.append(gain / chance)
            gains += here
            totals.append(_total(here))
        if not tempted:
            return ZERO, ZERO
        # Where the agent has no choice, any gain is made at least one step later, at a node where they do.
        idle: Number = best.discount * max(totals) if len(choosing) < len(self.reached) else ZERO
        if idle and len(best.table) == len(self.reached):
            idle = min(idle, max(best.value(k) - obeying.value(k) for k in self.reached.keys() - set(choosing)))
        return max(idle, *gains), max(idle, *conditional)

    def gain(self) -> tuple[Number, Number]:
        """A lower bound on what the certificate's deviation plan gains, and the chance of its recommendation."""
        (agent, index, told, _, values), deviating = self._planned()
        obeying = self.obeying(agent, HIGH)
        require(index in obeying.table and index in values, "the node of the deviation has no estimates")
        require(index in self.policy.reached, "no history from the start reaches the node of the deviation")
        moves = self.policy.recommendations(self.policy.nodes[index], agent)
        require(told in moves, "the action of the deviation is never recommended at its node")
        chance, spread = _chance(moves[told]), deviating.spread - obeying.spread
        return deviating.parts[index][told] - obeying.parts[index][told] + chance * spread, chance

    def gain_on_path(self) -> Number:
        """A lower bound on what that plan gains when it is followed from the start."""
        deviation, deviating = self._planned()
        return deviating.at(self.policy.start) - self.value(deviation.agent, HIGH)

    def _planned(self) -> tuple[ProfitablePlan, Estimate]:
        if (deviation := self.evidence.deviation) is None:
            raise InvalidCertificate("the claim needs a deviation plan, and there is none")
        require(0 < deviation.agent < self.frame.objective, "the deviator is not an agent")

        def planned(node: int, told: int) -> Iterable[int]:
            if (played := deviation.plan.get(node, {}).get(told)) is None:
                return (OBEY,)
            actions = self.frame.game.stages[self.policy.nodes[node].state].actions[deviation.agent]
            require(0 <= played < len(actions), "the deviation plan plays an action that does not exist")
            return (played,)

        return deviation, Estimate(self, deviation.agent, deviation.values, LOW, planned)
