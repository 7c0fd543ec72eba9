"""A policy's margins as formulas: by how much obeying beats each deviation. In an equilibrium none is negative.

The certificate gives values, and they are confirmed as identities. No step here compares two formulas.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from math import prod
from typing import Any, NamedTuple

from exactvsi import limits
from exactvsi.arithmetic.affine import Affine
from exactvsi.arithmetic.conditions import Condition, solution_set
from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.intervals import Interval, without
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.checker.certificate import Table
from exactvsi.checker.frame import require
from exactvsi.checker.symbolic.claims import Departure, ValuedPlan
from exactvsi.checker.symbolic.continuum import VERTEX, Parabola
from exactvsi.checker.symbolic.regions import Region, negation
from exactvsi.checkpoints import checkpoint
from exactvsi.errors import InputError
from exactvsi.model.continuous import ranges_of
from exactvsi.model.objective import Objective
from exactvsi.model.options import Options, options
from exactvsi.model.policy import OBEY, Node, Policy


def worth_of(share: Affine, values: Table) -> Any:
    require(share.weights.keys() <= values.keys(), "a table of values lacks a node")
    return share.at(values)


class RealChoice(NamedTuple):
    """An agent's continuous deviations from one recommendation."""

    parabola: Parabola
    other: int  # the number of the action that stands for them
    actions: Mapping[int, Any]  # by the number that each has in a plan: those that may be best
    inside: tuple[Condition, ...]  # if there are any, the vertex is best where they all hold


def real_options(policy: Policy, index: int, agent: int, region: Region) -> tuple[Options, dict[int, RealChoice]]:
    """With the action that stands for every real deviation replaced by those of them that may be best."""
    found, stage = options(policy, index, {agent: ONE}, agent), policy.game.stages[policy.nodes[index].state]
    if agent not in ranges_of(stage):
        return found, {}
    other, real, listed = len(stage.actions[agent]) - 1, {}, {}
    for told, shares in found.items():
        parabola = Parabola.of(shares[other], ranges_of(stage)[agent])
        actions, inside = parabola.candidates(region)
        real[told] = RealChoice(parabola, other, {other + k: action for k, action in actions.items()}, inside)
        # A named action after which play goes on as after any other is just one of the real deviations.
        listed[told] = {k: share for k, share in shares.items() if k == OBEY or share.weights != parabola.onward}
        listed[told] |= {played: parabola.at(action) for played, action in real[told].actions.items()}
    return listed, real


class Margins:
    """The policy must have come from `played_policy`. Without a region, only its values can be had."""

    def __init__(
        self, policy: Policy, objective: Objective, values: Mapping[int, Table], region: Region | None = None
    ) -> None:
        self.game, self.policy, self.nodes, self.region = (game := policy.game), policy, list(policy.reached), region
        require(all(0 <= player < len(game.players) for player in objective.weights), "the objective is not the game's")
        self.agents = sorted({agent for k in self.nodes for agent in game.stages[policy.nodes[k].state].deviators})
        self.tables, self._choices = values, dict[tuple[int, int], Options]()
        self.real: dict[tuple[int, int], dict[int, RealChoice]] = {}  # by agent and node, then by what is told
        self.guards: dict[Departure, tuple[Condition, ...]] = {}  # for the margins that count only where these hold
        self.own_values = {p: self.worth(self._obedience(p)) for p in range(len(game.players))}
        total = sum((w * self.own_values[p] for p, w in objective.weights.items()), ZERO)
        self.values = self.own_values | {len(game.players): total}

    def _obedience(self, player: int) -> ValuedPlan:
        require(set(self.nodes) == self.tables.get(player, {}).keys(), f"player {player} needs a value at each node")
        return ValuedPlan(Departure(player, ()), self.tables.get(player, {}))

    def choices(self, player: int, index: int) -> Options:
        if (key := (player, index)) not in self._choices:
            if self.region is None:
                self._choices[key] = options(self.policy, index, {player: ONE}, player)
            else:
                self._choices[key], self.real[key] = real_options(self.policy, index, player, self.region)
        return self._choices[key]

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
            step = sum((worth_of(share, plan.values) for share, _ in self._followed(plan.departure, index)), ZERO)
            require(step == value, f"a value of player {plan.departure.agent} at node {index} is wrong")
        return worth_of(Affine(ZERO, self.policy.start), plan.values)

    def of_one_step(self) -> dict[Departure, Any]:
        """One for each node, agent, recommendation and deviation. It is 0 where no history reaches its node."""
        margins = {}
        for index in self.nodes:
            for agent in self.game.stages[self.policy.nodes[index].state].deviators:
                for told, shares in self.choices(agent, index).items():
                    worth = {played: worth_of(share, self.tables[agent]) for played, share in shares.items()}
                    own = {played: worth[OBEY] - worth[played] for played in list(worth)[1:]}
                    if (real := self.real[agent, index].get(told)) and real.inside:
                        at_zero = worth[OBEY] - worth_of(real.parabola.at(ZERO), self.tables[agent])
                        own[real.other + VERTEX] = real.parabola.margin_at_vertex(at_zero)
                        if self._vertex_decides(real, own):
                            own = {played: margin for played, margin in own.items() if played not in real.actions}
                        else:
                            self.guards[Departure(agent, ((index, told, real.other + VERTEX),))] = real.inside
                    for played, margin in own.items():
                        margins[Departure(agent, ((index, told, played),))] = self.reach[index] * margin
        return margins

    def _vertex_decides(self, real: RealChoice, margins: Mapping[int, Any]) -> bool:
        """Whether the reward is concave, and a vertex outside the interval pays only where one of the ends does."""
        region, goal = self.region, Condition(margins[real.other + VERTEX], ">=")
        if region is None or not region.implies(Condition(-real.parabola.curvature, ">")):
            return False
        ends = [Condition(region.reduced(margins[played]), ">=") for played in real.actions]
        return all(region.narrowed([*ends, negation(guard)]).implies(goal) for guard in real.inside)

    @cached_property
    def reach(self) -> dict[int, Any]:
        """By node, a sum of products of chances that is positive exactly where some history reaches the node."""
        rows = (stage.chances(joint) for stage in self.game.stages for joint in range(len(stage.outcomes)))
        if not self.policy.parameters and not any(isinstance(p, Formula) for row in rows for p in row.values()):
            return dict.fromkeys(self.nodes, ONE)
        exits = {index: self._exits(self.policy.nodes[index]) for index in self.nodes}
        ways: dict[int, list[frozenset[Formula]]] = {index: [] for index in self.nodes}
        level = {(k, frozenset([p] if isinstance(p, Formula) else [])) for k, p in self.policy.start.items()}
        while level:  # the ways that need fewer symbolic chances come first, and make longer ones needless
            queue, level = sorted(level, key=lambda way: len(way[1])), set()
            for index, needed in queue:
                if not any(other <= needed for other in ways[index]):
                    ways[index].append(needed)
                    _require_few(len(ways[index]), "ways to reach a node by chances that may be 0")
                    for target, chance in exits[index].items():
                        if isinstance(chance, Formula) and chance not in needed:
                            level.add((target, needed | {chance}))
                        else:
                            queue.append((target, needed))
        return {index: sum((prod(way, start=ONE) for way in own), ZERO) for index, own in ways.items()}

    def _exits(self, node: Node) -> dict[int, Any]:
        """By next node, a sum of chances that is positive exactly where some play leads there."""
        stage, exits = self.game.stages[node.state], dict[int, list[Any]]()
        for move in node.moves:
            checkpoint()
            own: dict[int, list[Any]] = {}
            for played in stage.profiles(move.joint):
                blamed = stage.first_deviators(move.joint, played, self.game.concept)
                for deviator in (*blamed, *[None] * (played == move.joint)):
                    for seen, chance in stage.chances(played).items():
                        if (target := self.policy.following(node, move, deviator, seen, played)) is not None:
                            own.setdefault(target, []).append(chance)
            for target, chances in own.items():
                exits.setdefault(target, []).append(move.probability * _either(chances))
        return {target: _either(chances) for target, chances in exits.items()}

    def of_plans(
        self, plans: Sequence[ValuedPlan], symbol: str | None, values: Sequence[Interval]
    ) -> dict[Departure, Any]:
        """One for each plan, from the start. They must be all there are, or hold a best one for each of the values."""
        self.require_known_responses()
        worth = {plan.departure: self.worth(plan) for plan in plans}
        for agent in self.agents:
            if symbol is None:
                complete = all(departure in worth for departure in self.all_plans(agent))
            else:
                own = [self._obedience(agent), *(plan for plan in plans if plan.departure.agent == agent)]
                complete = not without(values, [part for plan in own for part in self.best_on(plan, symbol)])
            require(complete, f"agent {agent} may have a better plan than those listed")
        return {departure: self.values[departure.agent] - value for departure, value in worth.items()}

    def require_known_responses(self) -> None:
        for (agent, _), by_told in self.real.items():
            for real in (real for real in by_told.values() if real.inside):
                raise InputError(
                    f"on the path of play, it must be known whether the best deviation of {self.game.players[agent]} "
                    f"is inside the interval; assume that {' and '.join(map(str, real.inside))}, or that it is not so"
                )

    def best_on(self, plan: ValuedPlan, symbol: str) -> list[Interval]:
        """Where no single step improves the plan at any node, so that no plan does."""
        choices = (choice for index in self.nodes for choice in self._followed(plan.departure, index))
        gaps = (
            worth_of(own, plan.values) - worth_of(other, plan.values)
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


def _either(chances: Sequence[Any]) -> Any:
    """A formula or a number that is positive exactly where one of them is."""
    total = sum(chances, ZERO) if all(isinstance(chance, Formula) for chance in chances) else ONE
    return total if isinstance(total, Formula) or not total else ONE


def _require_few(count: int, things: str) -> None:
    if count > limits.PLANS:
        raise InputError(f"there are more than the limit of {limits.PLANS:,} {things}; give some symbols values")
