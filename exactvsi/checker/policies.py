"""Bounds on a policy's values and on what any deviation plan can gain.

The certificate estimates values at some nodes; elsewhere the box stands in. If one Bellman step moves the estimates
by at most rho in some direction, the true values lie at most rho / (1 - g) beyond them in that direction. This holds
for obedience, for a fixed plan, and for the best plan, whose step takes the best action after each recommendation.
An agent who gains from no single deviation gains from no plan, and then has no slack at all despite these errors.
"""

from collections.abc import Callable, Iterable, Mapping

from exactvsi.certificate import Evidence, Table
from exactvsi.checker.frame import Frame, require
from exactvsi.errors import InputError, InvalidCertificate
from exactvsi.numbers import ZERO, Number
from exactvsi.policy import Move, Node, Policy

LOW, HIGH = 0, 1
Choice = Callable[[int, int], Iterable[int]]  # (node, action told) -> the actions among which the best is played


def _obey(node: int, told: int) -> Iterable[int]:
    return (told,)


class Estimate:
    """One side of a coordinate's values, when the agent of that coordinate chooses by `choice`."""

    def __init__(self, plays: "Plays", coordinate: int, table: Table, side: int, choice: Choice = _obey) -> None:
        self.plays, self.coordinate, self.table, self.side = plays, coordinate, table, side
        self.box = plays.frame.box(coordinate)
        require(all(index in plays.reached for index in table), f"coordinate {coordinate} lists a node never reached")
        self._after_deviating: dict[tuple[int, int], Number] = {}
        self.parts = {index: self._parts(index, choice) for index in table}
        moved = [sum((max(row.values()) for row in self.parts[k].values()), ZERO) - table[k] for k in table]
        self.error = (max if side == HIGH else min)([ZERO, *moved]) / (1 - plays.discount)

    def value(self, index: int) -> Number:
        if index in self.table:
            return self.table[index] + self.error
        return self.box[self.plays.policy.nodes[index].state][self.side]

    def options(self, index: int, told: int, chance: Number) -> dict[int, Number]:
        """By action played, the bound on the share of a node's value that comes from a recommendation of this chance."""
        spread = chance * self.plays.discount * self.error
        return {played: part + spread for played, part in self.parts[index][told].items()}

    def _parts(self, index: int, choice: Choice) -> dict[int, dict[int, Number]]:
        node, agent = self.plays.policy.nodes[index], self.coordinate
        stage = self.plays.frame.game.stages[node.state]
        parts: dict[int, dict[int, Number]] = {}
        for told, moves in self.plays.recommendations(node, agent).items():
            parts[told] = {}
            for played in choice(index, told) if agent in stage.deviators else (told,):
                total: Number = ZERO
                for move in moves:
                    if played == told:
                        total += move.probability * self._worth(node, move, move.joint, None)
                    else:
                        total += move.probability * self._deviating(node, move, stage.swap(move.joint, agent, played))
                parts[told][played] = total
        return parts

    def _deviating(self, node: Node, move: Move, joint: int) -> Number:
        if node.punish:
            return self._worth(node, move, joint, self.coordinate)
        if (node.state, joint) not in self._after_deviating:
            self._after_deviating[node.state, joint] = self._worth(node, move, joint, self.coordinate)
        return self._after_deviating[node.state, joint]

    def _worth(self, node: Node, move: Move, joint: int, deviator: int | None) -> Number:
        frame = self.plays.frame
        later: Number = ZERO
        for state, chance in frame.game.stages[node.state].outcomes[joint].next.items():
            following = self.plays.policy.following(node, move, deviator, state)
            if following is not None:
                later += chance * self.table.get(following, self.box[state][self.side])
        return frame.rewards(node.state, self.coordinate)[joint] + self.plays.discount * later


class Plays:
    """The certificate's policy, on every node that a history reaches from its start or from a witness."""

    def __init__(self, frame: Frame, evidence: Evidence) -> None:
        if evidence.policy is None:
            raise InvalidCertificate("the claim needs a policy, and there is none")
        self.frame, self.evidence, self.discount = frame, evidence, frame.game.discount
        given, game = evidence.policy, frame.game
        roots = [index for vertices in evidence.witnesses for mixture in vertices for index in mixture]
        require(all(0 <= index < len(given.nodes) for index in roots), "a witness names no node")
        try:
            self.policy = given if given.game is game else Policy(game, given.nodes, given.start, given.punish)
            self.reached = self.policy.reach([*self.policy.start, *roots]) if roots else self.policy.reached
        except InputError as error:
            raise InvalidCertificate(f"policy: {error}") from None
        self._obeying: dict[tuple[int, int], Estimate] = {}

    def recommendations(self, node: Node, agent: int) -> Mapping[int, Iterable[Move]]:
        """The node's moves by what the agent is told. An agent with no choice is always told 0."""
        stage = self.frame.game.stages[node.state]
        if agent not in stage.deviators:
            return {0: node.moves}
        moves: dict[int, list[Move]] = {}
        for move in node.moves:
            moves.setdefault(stage.action(move.joint, agent), []).append(move)
        return moves

    def _chances(self, index: int, agent: int) -> dict[int, Number]:
        told = self.recommendations(self.policy.nodes[index], agent)
        return {action: sum((move.probability for move in moves), ZERO) for action, moves in told.items()}

    def obeying(self, coordinate: int, side: int) -> Estimate:
        if (coordinate, side) not in self._obeying:
            self._obeying[coordinate, side] = Estimate(self, coordinate, self.evidence.values.get(coordinate, {}), side)
        return self._obeying[coordinate, side]

    def value(self, coordinate: int, side: int, start: Table | None = None) -> Number:
        mixture = self.policy.start if start is None else start
        return sum((chance * self.obeying(coordinate, side).value(index) for index, chance in mixture.items()), ZERO)

    def slack(self) -> tuple[Number, Number]:
        """Upper bounds on the slack and on the conditional slack."""
        choosing: dict[int, list[int]] = {}
        for index in self.reached:
            for agent in self.frame.game.stages[self.policy.nodes[index].state].deviators:
                choosing.setdefault(agent, []).append(index)
        slacks = [(ZERO, ZERO), *(self._slack_of(agent, nodes) for agent, nodes in choosing.items())]
        return max(plain for plain, _ in slacks), max(conditional for _, conditional in slacks)

    def _slack_of(self, agent: int, choosing: list[int]) -> tuple[Number, Number]:
        stages, nodes = self.frame.game.stages, self.policy.nodes

        def anything(index: int, told: int) -> Iterable[int]:
            return range(len(stages[nodes[index].state].actions[agent]))

        obeying = self.obeying(agent, LOW)
        best = Estimate(self, agent, self.evidence.responses.get(agent, {}), HIGH, anything)
        gains, conditional, totals, tempted = [], [], [], False
        for index in choosing:
            if index not in best.table or index not in obeying.table:
                raise InvalidCertificate(f"agent {agent} has a choice at node {nodes[index].name!r} but no estimates")
            total: Number = ZERO
            for told, chance in self._chances(index, agent).items():
                options, obeyed = best.options(index, told, chance), obeying.options(index, told, chance)[told]
                tempted = tempted or any(worth > obeyed for played, worth in options.items() if played != told)
                gain = max(options.values()) - obeyed
                gains.append(gain)
                conditional.append(gain / chance)
                total += gain
            totals.append(total)
        if not tempted:
            return ZERO, ZERO
        # Where the agent has no choice, any gain is made at least one step later, at a node where they do.
        idle: Number = self.discount * max(totals) if len(choosing) < len(self.reached) else ZERO
        if idle and len(best.table) == len(self.reached):
            idle = min(idle, max(best.value(k) - obeying.value(k) for k in self.reached.keys() - set(choosing)))
        return max(idle, *gains), max(idle, *conditional)

    def gain(self) -> tuple[Number, Number]:
        """A lower bound on what the certificate's deviation plan gains, and the chance of its recommendation."""
        if self.evidence.deviation is None:
            raise InvalidCertificate("the claim needs a deviation plan, and there is none")
        agent, index, told, plan, values = self.evidence.deviation
        require(0 < agent < self.frame.objective, "the deviator is not an agent")

        def planned(node: int, told: int) -> Iterable[int]:
            played = plan.get(node, {}).get(told, told)
            actions = self.frame.game.stages[self.policy.nodes[node].state].actions[agent]
            require(0 <= played < len(actions), "the deviation plan plays an action that does not exist")
            return (played,)

        obeying, deviating = self.obeying(agent, HIGH), Estimate(self, agent, values, LOW, planned)
        require(index in obeying.table and index in values, "the node of the deviation has no estimates")
        require(index in self.policy.reached, "no history from the start reaches the node of the deviation")
        chances = self._chances(index, agent)
        require(told in chances, "the action of the deviation is never recommended at its node")
        (planned_worth,) = deviating.options(index, told, chances[told]).values()
        return planned_worth - obeying.options(index, told, chances[told])[told], chances[told]
