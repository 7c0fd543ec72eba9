"""A policy's margins as formulas: by how much obeying beats each deviation. In an equilibrium none is negative.

The certificate gives values, and they are confirmed as identities. No step here compares two formulas.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from math import prod
from typing import Any

from exactvsi import limits
from exactvsi.arithmetic.affine import Affine
from exactvsi.arithmetic.conditions import Condition, solution_set
from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.intervals import Interval, without
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.checker.certificate import Table
from exactvsi.checker.frame import require
from exactvsi.checker.policies import fits
from exactvsi.checker.symbolic.claims import Departure, ValuedPlan
from exactvsi.checkpoints import checkpoint
from exactvsi.errors import InputError, InvalidCertificate
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.model.options import Options, options
from exactvsi.model.policy import OBEY, Node, Policy


def _worth(share: Affine, values: Table) -> Any:
    require(share.weights.keys() <= values.keys(), "a table of values lacks a node")
    return share.at(values)


class Margins:
    def __init__(self, game: Game, objective: Objective, policy: Policy | None, values: Mapping[int, Table]) -> None:
        if policy is None or not fits(policy, game):
            raise InvalidCertificate("the claim needs a policy for this game, and there is none")
        try:
            self.game, self.policy = game, replace(policy, game=game)
            self.nodes = list(self.policy.reached)
        except InputError as error:
            raise InvalidCertificate(f"policy: {error}") from None
        require(policy.start or game.start in game.endings, "the policy has no start")
        require(all(0 <= player < len(game.players) for player in objective.weights), "the objective is not the game's")
        self.agents = sorted({agent for k in self.nodes for agent in game.stages[policy.nodes[k].state].deviators})
        self.tables, self._choices = values, dict[tuple[int, int], Options]()
        self.values = {p: self.worth(self._obedience(p)) for p in range(len(game.players))}
        self.values[len(game.players)] = sum((w * self.values[p] for p, w in objective.weights.items()), ZERO)

    def _obedience(self, player: int) -> ValuedPlan:
        require(set(self.nodes) == self.tables.get(player, {}).keys(), f"player {player} needs a value at each node")
        return ValuedPlan(Departure(player, ()), self.tables.get(player, {}))

    def choices(self, player: int, index: int) -> Options:
        if (player, index) not in self._choices:
            self._choices[player, index] = options(self.policy, index, {player: ONE}, player)
        return self._choices[player, index]

    def _followed(self, departure: Departure, index: int) -> Iterator[tuple[Affine, Mapping[int, Affine]]]:
        """For each recommendation, the plan's share and all the choices."""
        for told, shares in self.choices(departure.agent, index).items():
            played = next((step[2] for step in departure.steps if step[:2] == (index, told)), OBEY)
            require(played in shares, "a plan plays an action that is no deviation")
            yield shares[played], shares

    def worth(self, plan: ValuedPlan) -> Any:
        """At the start. Its table must solve the equations of its values, which have only one solution."""
        require(0 <= plan.departure.agent < len(self.game.players), "a plan is nobody's")
        require(plan.values.keys() <= self.policy.reached.keys(), "a table lists a node never reached")
        for index, value in plan.values.items():
            step = sum((_worth(share, plan.values) for share, _ in self._followed(plan.departure, index)), ZERO)
            require(step == value, f"a value of player {plan.departure.agent} at node {index} is wrong")
        return _worth(Affine(ZERO, self.policy.start), plan.values)

    def of_one_step(self) -> dict[Departure, Any]:
        """One for each node, agent, recommendation and deviation. It is 0 where no history reaches its node."""
        margins = {}
        for index in self.nodes:
            for agent in self.game.stages[self.policy.nodes[index].state].deviators:
                for told, shares in self.choices(agent, index).items():
                    worth = {played: _worth(share, self.tables[agent]) for played, share in shares.items()}
                    for played in list(worth)[1:]:
                        margin = self._reach[index] * (worth[OBEY] - worth[played])
                        margins[Departure(agent, ((index, told, played),))] = margin
        return margins

    @cached_property
    def _reach(self) -> dict[int, Any]:
        """By node, a sum of products of chances that is positive exactly where some history reaches the node."""
        stages = self.game.stages
        if not any(isinstance(p, Formula) for stage in stages for o in stage.outcomes for p in o.next.values()):
            return dict.fromkeys(self.nodes, ONE)
        exits = {index: set(self._exits(self.policy.nodes[index])) for index in self.nodes}
        ways: dict[int, list[frozenset[Formula]]] = {index: [] for index in self.nodes}
        level = {(index, frozenset[Formula]()) for index in self.policy.start}
        while level:  # the ways that need fewer symbolic chances come first, and make longer ones needless
            queue, level = list(level), set()
            for index, needed in queue:
                if not any(other <= needed for other in ways[index]):
                    ways[index].append(needed)
                    _require_few(len(ways[index]), "ways to reach a node by chances that may be 0")
                    for target, chance in exits[index]:
                        if isinstance(chance, Formula) and chance not in needed:
                            level.add((target, needed | {chance}))
                        else:
                            queue.append((target, needed))
        return {index: sum((prod(way, start=ONE) for way in own), ZERO) for index, own in ways.items()}

    def _exits(self, node: Node) -> Iterator[tuple[int, Any]]:
        stage = self.game.stages[node.state]
        for move in node.moves:
            checkpoint()
            for played in stage.profiles(move.joint):
                blamed = stage.first_deviators(move.joint, played, self.game.concept)
                for deviator in (*blamed, *[None] * (played == move.joint)):
                    for state, chance in stage.outcomes[played].next.items():
                        if (target := self.policy.following(node, move, deviator, state, played)) is not None:
                            yield target, chance

    def of_plans(
        self, plans: Sequence[ValuedPlan], symbol: str | None, values: Sequence[Interval]
    ) -> dict[Departure, Any]:
        """One for each plan, from the start. They must be all there are, or hold a best one for each of the values."""
        worth = {plan.departure: self.worth(plan) for plan in plans}
        for agent in self.agents:
            if symbol is None:
                complete = all(departure in worth for departure in self.all_plans(agent))
            else:
                own = [self._obedience(agent), *(plan for plan in plans if plan.departure.agent == agent)]
                complete = not without(values, [part for plan in own for part in self.best_on(plan, symbol)])
            require(complete, f"agent {agent} may have a better plan than those listed")
        return {departure: self.values[departure.agent] - value for departure, value in worth.items()}

    def best_on(self, plan: ValuedPlan, symbol: str) -> list[Interval]:
        """Where no single step improves the plan at any node, so that no plan does."""
        choices = (choice for index in self.nodes for choice in self._followed(plan.departure, index))
        gaps = (
            _worth(own, plan.values) - _worth(other, plan.values)
            for own, shares in choices
            for other in shares.values()
        )
        return solution_set((Condition(gap, ">=") for gap in gaps), symbol)

    def all_plans(self, agent: int) -> Iterator[Departure]:
        """Every plan that depends only on the node and the recommendation, on the nodes it reaches, but obedience."""
        start = frozenset((index, told) for index in self.policy.start for told in self.choices(agent, index))
        pending, count = [(dict[tuple[int, int], int](), start)], 0
        while pending:
            chosen, met = pending.pop()
            if (place := min(met - chosen.keys(), default=None)) is None:
                _require_few(count := count + 1, "deviation plans, and more than one symbol is free")
                if steps := tuple(sorted((*key, played) for key, played in chosen.items() if played != OBEY)):
                    yield Departure(agent, steps)
                continue
            for played, share in reversed(list(self.choices(agent, place[0])[place[1]].items())):
                later = {(index, told) for index in share.weights for told in self.choices(agent, index)}
                pending.append((chosen | {place: played}, met | later))


def _require_few(count: int, things: str) -> None:
    if count > limits.PLANS:
        raise InputError(f"there are more than the limit of {limits.PLANS:,} {things}; give some symbols values")
