"""A policy in a written proof: its phases in words, and the equations of their values."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any

from exactvsi.arithmetic.extensions import substituted
from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.checker.certificate import Table
from exactvsi.checker.naming import every_link, is_profile
from exactvsi.checker.symbolic.margins import real_options
from exactvsi.checker.wording import may_hide_its_node
from exactvsi.model.concepts import Concept
from exactvsi.model.continuous import ranges_of
from exactvsi.model.options import Options, options
from exactvsi.model.policy import OBEY, Move, Node, Policy
from exactvsi.policies.values import policy_values
from exactvsi.presentation.mathematics import exact_math
from exactvsi.presentation.pages import Paragraph, Passage, Steps, in_full, listed, math
from exactvsi.presentation.proofs.scene import Scene, require_few
from exactvsi.presentation.proofs.terms import Spelt, chain, evaluated, figure, times, total, weighted
from exactvsi.presentation.words import signal_name

MOST_PHASES, MOST_MOVES = 40, 80
Rules = Mapping[int, Mapping[int, int]]


class Phases:
    """The nodes must be all that obedience reaches from any of them."""

    def __init__(self, scene: Scene, policy: Policy, nodes: Collection[int]) -> None:
        require_few(len(nodes), "phases", MOST_PHASES)
        require_few(sum(len(policy.nodes[index].moves) for index in nodes), "moves", MOST_MOVES)
        self.scene, self.policy, self.game = scene, policy, policy.game
        self.numbers = {index: number for number, index in enumerate(nodes, 1)}
        self.agents = sorted({k for index in nodes for k in self.game.stages[policy.nodes[index].state].deviators})
        self.table = cache(lambda player: policy_values(policy, {player: ONE}, nodes))
        self.real = cache(lambda agent, index: real_options(policy, index, agent, scene.premises.region))
        self.public = cache(lambda index: self._public(policy.nodes[index]))
        self.mirrors: dict[int, tuple[int, dict[int, int]]] = {}  # by agent: an earlier one, and their like phases

    @property
    def is_drawn(self) -> bool:
        """Whether a lottery, and not only the history of play, can decide the phase."""
        moves = (self.policy.nodes[index].moves for index in self.numbers)
        return len(self.policy.start) > 1 or any(len({move.joint for move in own}) < len(own) for own in moves)

    def choices(self, agent: int, index: int) -> Options:
        return self.real(agent, index)[0] if agent else options(self.policy, index, {agent: ONE}, agent)

    def value(self, player: int, index: int) -> Spelt:
        return self.scene.symbol("v", player, self.numbers[index], self.table(player)[index])

    def mixture(self, player: int, chances: Table) -> Spelt:
        return weighted((chance, self.value(player, index)) for index, chance in chances.items())

    def description(self, *, deviations: bool = True) -> Iterator[Passage]:
        starts = [
            f"in phase {self.numbers[index]}" + f" with chance {math(exact_math(chance))}" * (chance != 1)
            for index, chance in self.policy.start.items()
            if index in self.numbers
        ]
        told = {
            Concept.PURE: "Lotteries are public.",
            Concept.CORRELATED: "A mediator draws each lottery, and tells each player only their own action.",
            Concept.COARSE: "A player who opts out does so before any lottery is drawn.",
        }[self.game.concept]
        told = "Each player draws their own action independently." if is_profile(self.policy) else told
        if may_hide_its_node(self.game, self.policy):
            told += " But everyone is taken to see the phase, which is the policy's node."
        draws = len(starts) > 1 or any(len(self.policy.nodes[index].moves) > 1 for index in self.numbers)
        if words := [f"Play starts {listed(starts, 'or')}."] * bool(starts) + [told] * draws:
            yield Paragraph(" ".join(words))
        yield Steps([self._phase(index, deviations) for index in self.numbers])
        yield from [Paragraph(f"From each phase, {self._common()}.")] * bool(self._common())

    def _public(self, node: Node) -> str | None:
        """For a node that reacts or draws: where play goes, if that depends only on what is seen."""
        stage, targets = self.game.stages[node.state], dict[int, dict[int, int | None]]()
        if len(stage.outcomes) > 36 or not (self.policy.reacts or (stage.monitoring and len(node.moves) > 1)):
            return None
        for step, target in every_link(self.policy, node):
            own = targets.setdefault(0 if stage.monitoring else step.played, {})
            if own.setdefault(step.observation, target) != target or target not in (None, *self.numbers):
                return None
        causes: dict[str, list[str]] = {}
        for played, own in sorted(targets.items()):
            causes.setdefault(self._going(node, own), []).append(self.scene.play(node.state, played, self.policy))
        if len(causes) == 1:
            return next(iter(causes))
        return "; ".join(f"after {listed(plays, 'or')}, {going}" for going, plays in causes.items())

    def _common(self) -> str | None:
        first, *others = (self.public(index) for index in self.numbers)
        return first if others and set(others) == {first} else None

    def _phase(self, index: int, deviations: bool) -> str:
        node, scene = self.policy.nodes[index], self.scene
        is_named = "#" not in node.name and node.name not in self.game.states and not node.name.isdigit()
        words = [f"Phase {self.numbers[index]}{f' ({in_full(node.name)})' * is_named}"]
        words[0] += f", at {scene.state(node.state)}:" if scene.has_states else ":"
        if (public := self.public(index)) is not None:
            plays = (
                scene.play(node.state, move.joint, self.policy)
                + f" with chance {math(exact_math(move.probability))}" * (len(node.moves) > 1)
                for move in node.moves
            )
            return f"{words[0]} play {listed(plays, 'or')}." + f" Then {public}." * (not self._common())
        reactions = [self._reactions(node, move) * deviations for move in node.moves]
        for move, own in zip(node.moves, reactions):
            chance = f"with chance {math(exact_math(move.probability))}, " * (len(node.moves) > 1)
            sentence = (
                f"{chance}play {scene.play(node.state, move.joint, self.policy)}, and {self._onward(node, move)}."
            )
            words.append(sentence if len(words) == 1 else sentence[0].upper() + sentence[1:])
            words += [own] * (len(set(reactions)) > 1)
        return " ".join(filter(None, [*words, reactions[0] * (len(set(reactions)) == 1)]))

    def _going(self, node: Node, targets: Mapping[int, int | None]) -> str:
        """By observation."""
        stage, causes = self.game.stages[node.state], dict[int | None, list[int]]()
        for observation, target in targets.items():
            causes.setdefault(target, []).append(observation)

        def step(target: int | None) -> str:
            return "the game ends" if target is None else f"go to phase {self.numbers.get(target, 'X')}"

        def cause(observations: Sequence[int]) -> str:
            if stage.monitoring is None:
                return f"at {listed((in_full(self.game.states[state]) for state in observations), 'or')}"
            return f"after {listed((in_full(signal_name(self.game.stages, stage, y)) for y in observations), 'or')}"

        if len(causes) == 1:
            return step(next(iter(causes)))
        if len(causes) == 2 and None in causes and stage.monitoring is None:
            return f"{step(next(k for k in causes if k is not None))}, unless the game ends"
        return listed((f"{step(target)} {cause(own)}" for target, own in causes.items()), "or")

    def _onward(self, node: Node, move: Move) -> str:
        stage = self.game.stages[node.state]
        joints = [move.joint] if stage.shows_deviations(self.game.concept) else stage.profiles(move.joint)
        seen = sorted({observation for joint in joints for observation in stage.chances(joint)})
        targets = {y: self.policy.following(node, move, None, y) for y in seen}
        return "then " + self._going(node, {y: k for y, k in targets.items() if k is None or k in self.numbers})

    def _reactions(self, node: Node, move: Move) -> str:
        stage, concept, cases = self.game.stages[node.state], self.game.concept, dict[str, list[str]]()
        if not stage.shows_deviations(concept) or not stage.deviators:
            return ""
        if move.after:
            require_few(len(stage.profiles(move.joint)), "joint actions that the policy tells apart", 36)
        targets: dict[str, dict[int, int | None]] = {}
        for step, target in self.policy.links(node._replace(moves=(move,))):
            if step.deviator is not None:
                cause = self.scene.player(step.deviator)
                if move.after:
                    opted = f" after {cause} opts out" * (concept is Concept.COARSE)
                    cause = self.scene.play(node.state, step.played, self.policy) + opted
                targets.setdefault(cause, {})[step.observation] = target
        for cause, own in targets.items():
            cases.setdefault(self._going(node, dict(sorted(own.items()))), []).append(cause)
        verb = "opts out" if concept is Concept.COARSE else "deviates"
        if len(cases) == 1 and (move.after or len(stage.deviators) > 1):
            return f"If anyone {verb}, {next(iter(cases))}."
        verb = "is played instead" if move.after else verb
        first = " (If several do, the first counts.)" * (not move.after and len(cases) > 1)
        ordered = sorted(cases.items()) if move.after else cases.items()
        return " ".join(f"If {listed(own, 'or')} {verb}, {going}." for going, own in ordered) + first

    def chance(self, agent: int, index: int, told: int) -> Any:
        moves = self.policy.recommendations(self.policy.nodes[index], agent)[told]
        return sum((move.probability for move in moves), ZERO)

    def worth(
        self, agent: int, index: int, plays: Mapping[int, int], values: Mapping[int, Spelt], *, given: bool = False
    ) -> Spelt:
        """The share of a node's value that comes of playing so after each of these recommendations.

        If it is `given` that one is made, its chance is divided out.
        """
        node, scene, onward, paid = self.policy.nodes[index], self.scene, dict[int, Any](), list[Spelt]()
        stage = self.game.stages[node.state]
        for told, played in plays.items():
            rows, put = self.policy.incentive_rows(node, agent)[told], {}
            if (real := agent and self.real(agent, index)[1].get(told)) and played >= real.other:
                put, played = {ranges_of(stage)[agent].variable: real.actions[played]}, real.other
            moves = [node.moves[place] for place in rows.places]
            for move, joint in zip(moves, [move.joint for move in moves] if played == OBEY else rows.joints(played)):
                chance = move.probability / self.chance(agent, index, told) if given else move.probability
                paid.append(times(figure(chance), figure(substituted(scene.reward(node.state, joint, agent), put))))
                for y, p in stage.chances(joint).items() if self.game.discounts[agent] else ():
                    target = self.policy.following(node, move, None if played == OBEY else agent, y, joint)
                    onward |= {} if target is None else {target: onward.get(target, ZERO) + chance * p}
        later = weighted((chance, values[target]) for target, chance in sorted(onward.items()))
        return total([times(scene.unit(agent), total(paid)), times(scene.factor(agent), later)])

    def values(self, player: int) -> dict[int, Spelt]:
        return {index: self.value(player, index) for index in self.numbers}

    def following(self, agent: int, index: int, plan: Rules, values: Mapping[int, Spelt]) -> Spelt:
        tolds = self.policy.incentive_rows(self.policy.nodes[index], agent)
        return self.worth(agent, index, {told: plan.get(index, {}).get(told, OBEY) for told in tolds}, values)

    def equations(self, players: Iterable[int]) -> Iterator[Passage]:
        """Agents who are like an earlier one are left out here, and so may be afterwards."""
        lines, remarks, own = [], [], list[int]()
        for player in sorted(set(players)):
            if mirror := next(((k, same) for k in own if k and (same := self._alike(k, player))), None):
                self.mirrors[player] = mirror
                remarks.append(self._mirrored(player, *mirror))
                continue
            own.append(player)
            values = self.values(player)
            lines += [chain(values[k], "=", *evaluated(self.following(player, k, {}, values))) for k in self.numbers]
        require_few(len(lines), "values")
        letter = math(f"{self.scene.letters['v']}_{{i}}(k)")
        yield Paragraph(
            f"Write {letter} for the value of player {math('i')} in phase {math('k')} when all obey. "
            "These equations have one solution:"
        )
        yield Steps(lines)
        yield from [Paragraph(" ".join(remarks))] * bool(remarks)

    def _mirrored(self, agent: int, first: int, same: Mapping[int, int]) -> str:
        moved = [f"{self.numbers[k]} for {self.numbers[m]}" for k, m in same.items() if k != m]
        values = (chain(self.value(agent, k), "=", self.value(first, m)) for k, m in same.items())
        return (
            f"By symmetry, {self.scene.player(agent)} has the same equations and incentives as "
            f"{self.scene.player(first)}{f', reading phase {listed(moved)}' * bool(moved)}: {listed(values)}."
        )

    def _alike(self, first: int, second: int) -> dict[int, int] | None:
        """For each phase of the second agent, the one in which the first has just the same choices."""
        same: dict[int, int] = {}
        for index in self.numbers:
            mine, theirs = self.table(second)[index], self.table(first)
            like = [k for k in (index, *self.numbers) if k not in same.values() and theirs[k] == mine]
            like.sort(key=lambda k: self.table(second)[k] != theirs[index])
            if not like:
                return None
            same[index] = like[0]

        def choices(agent: int, index: int, renamed: Mapping[int, int]) -> Counter[Hashable]:
            found, real = self.real(agent, index)
            rows = (
                (
                    self.chance(agent, index, told),
                    told in real and (*real[told].parabola[:3], *real[told].parabola.actions[1:]),
                    frozenset(
                        (played == OBEY, now, frozenset((renamed.get(k, k), x) for k, x in later.items()))
                        for played, (now, later) in shares.items()
                    ),
                )
                for told, shares in found.items()
            )
            return Counter(rows)

        is_alike = all(choices(second, k, same) == choices(first, m, {}) for k, m in same.items())
        return (
            same if is_alike and {same.get(k): p for k, p in self.policy.start.items()} == self.policy.start else None
        )

    def deviation(self, agent: int, index: int, told: int, played: int) -> str:
        """In words, after "if"."""
        node, scene = self.policy.nodes[index], self.scene
        real = self.real(agent, index)[1].get(told)
        if real and played >= real.other:
            action = math(exact_math(real.actions.get(played, Formula.symbol(real.parabola.actions.variable))))
        else:
            action = scene.action(node.state, agent, played, self.policy)
        if self.game.concept is Concept.COARSE:
            return f"{scene.player(agent)} opts out and plays {action}"
        if action == (obedient := self.recommendation(agent, index, told)):
            return f"{scene.player(agent)} strays ever so slightly from {action}"
        return f"{scene.player(agent)} plays {action} instead of {obedient}"

    def recommendation(self, agent: int, index: int, told: int) -> str:
        node = self.policy.nodes[index]
        joint = self.policy.recommendations(node, agent)[told][0].joint
        action = self.scene.action(node.state, agent, self.game.stages[node.state].action(joint, agent), self.policy)
        return action + f" in draw {told + 1}" * (self.game.concept is Concept.PURE and len(node.moves) > 1)
