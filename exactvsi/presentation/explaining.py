"""A policy in words: what is played while all obey, and how each agent is punished."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from exactvsi.arithmetic.extensions import symbols_of
from exactvsi.arithmetic.numbers import ZERO, Number
from exactvsi.formats.histories import play_text
from exactvsi.model.arguments import whole
from exactvsi.model.concepts import Concept
from exactvsi.model.policy import Move, Policy
from exactvsi.policies.letters import policy_in
from exactvsi.policies.merging import merged
from exactvsi.presentation.words import by_signal, counted, named_play, nearest, pattern, readable
from exactvsi.presentation.worth import worth_of_nodes

MOST_CASES = 100
_TOLD = {
    Concept.CORRELATED: [],
    Concept.PURE: ["Every lottery is public: agents see the whole move, and where it leads, before they act."],
    Concept.COARSE: [
        "Agents obey or opt out before they hear anything. Opting out is a deviation, whatever they play."
    ],
}


@dataclass(frozen=True)
class Explanation:
    """`text`, which `str` gives too, describes the merged `policy`.

    `path` names the nodes that obedient play reaches, and `punishments` those that follow each agent's deviations.
    """

    text: str = field(repr=False)
    policy: Policy
    path: tuple[str, ...]
    punishments: Mapping[str, tuple[str, ...]]

    def __str__(self) -> str:
        return self.text


def explain(policy: Policy, *, limit: int = 8, equilibrium: str | None = None) -> Explanation:
    """Describe the policy with its equivalent nodes merged. No list in the text has more than `limit` entries.

    `equilibrium` says what the agents are told; by default, what they were when the policy was found.

    >>> from exactvsi.constructions import cooperation
    >>> print(explain(cooperation().policy))
    The policy has 1 node.
    Play starts at play. Values: Row 3, Col 3.
    While all obey:
      play: recommend Row=C, Col=C; then stay.
    If Row deviates, the game ends.
    If Col deviates, the game ends.
    """
    policy = policy_in(policy.game, policy) if policy.parameters else policy
    if equilibrium is not None:
        policy = replace(policy, game=policy.game.under(equilibrium))
    limit, small = whole("limit", limit, least=1), merged(policy)
    path, cases = _obedient_reach(small, small.start), _cases(small)
    punishments = {agent: list(dict.fromkeys(k for case in own for k in case.targets)) for agent, own in cases.items()}
    shown, agents = list(punishments)[:limit], list(range(1, len(small.game.players)))[:limit]
    writer = _Writer(small, limit, [0] * small.game.pays_principal + (agents if small.game.hides_actions else shown))
    size = f"The policy has {counted(len(policy.nodes), 'node')}"
    if len(small.nodes) < len(policy.nodes):
        size += f", or {len(small.nodes)} once equivalent nodes are merged and unreached ones dropped"
    lines = [f"{size}.", *_TOLD[small.game.concept], writer.start(), *writer.section("While all obey:", path)]
    lines += [line for agent in shown for line in writer.punishments(agent, cases[agent])]
    if len(punishments) > limit:
        lines.append(f"Not shown: {counted(len(punishments) - limit, 'more agent')}.")
    first = [index for agent in shown for index in punishments[agent][: writer.most] if index is not None]
    first += list(small.reached) * small.game.hides_actions  # a deviation that nobody sees may bring other signals
    described = set(path[:limit])
    later = [
        index
        for index in _obedient_reach(small, first)
        if index not in described and not (small.game.hides_actions and index in path)
    ]
    lines += writer.section("After a deviation:", later)

    def names(indices: Iterable[int | None]) -> tuple[str, ...]:
        return tuple(small.nodes[index].name for index in indices if index is not None)

    by_agent = {small.game.players[agent]: names(targets) for agent, targets in punishments.items()}
    return Explanation("\n".join(lines), small, names(path), by_agent)


def _obedient_reach(policy: Policy, roots: Iterable[int]) -> list[int]:
    """A merged policy spells out every link in `next`."""
    queue = list(dict.fromkeys(roots))
    seen = set(queue)
    for index in queue:
        for move in policy.nodes[index].moves:
            chances = policy.game.stages[policy.nodes[index].state].chances(move.joint)
            targets = dict.fromkeys(target for observation, target in move.next.items() if observation in chances)
            queue += [target for target in targets if target not in seen]
            seen.update(targets)
    return queue


class _Case(NamedTuple):
    """Nodes at which an agent's deviation is punished alike. None is the end of the game."""

    nodes: list[int]
    by_state: dict[int, dict[int | None, None]]  # the nodes that can follow at each next state

    @property
    def targets(self) -> list[int | None]:
        return list(dict.fromkeys(target for own in self.by_state.values() for target in own))


def _cases(policy: Policy) -> dict[int, list[_Case]]:
    """For each agent who ever has a choice, nearest first."""
    cases: dict[int, list[_Case]] = {}
    for index in policy.reached:
        here: dict[int, dict[int, dict[int | None, None]]] = {}
        for step, target in policy.links(policy.nodes[index]):
            if step.deviator is not None:
                here.setdefault(step.deviator, {}).setdefault(step.observation, {})[target] = None
        for agent, links in here.items():
            known = cases.setdefault(agent, [])
            # Looking only at the first few keeps this linear; the rest are not shown anyway.
            alike = (c for c in known[:MOST_CASES] if all(c.by_state.get(s, own) == own for s, own in links.items()))
            if (case := next(alike, None)) is None:
                known.append(case := _Case([], {}))
            case.nodes.append(index)
            case.by_state.update(links)
    return dict(sorted(cases.items()))


class _Writer:
    def __init__(self, policy: Policy, limit: int, players: Sequence[int]) -> None:
        self.policy, self.game, self.limit = policy, policy.game, limit
        self.most = (limit + 1) // 2  # options in one sentence
        self.values, self.exact = worth_of_nodes(policy, players)

    def start(self) -> str:
        start = self.policy.start
        if not start:
            return "The game is over before it starts."
        places = [self._name(index) + self._chance(chance, " with probability ") for index, chance in start.items()]
        values = [
            f"{self.game.players[player]} {self._value(sum((p * table[k] for k, p in start.items()), ZERO))}"
            for player, table in self.values.items()
        ]
        return f"Play starts at {self._either(places)}." + f" Values: {', '.join(values)}." * bool(values)

    def section(self, title: str, indices: Sequence[int]) -> list[str]:
        lines = [title] if indices else []
        for index in indices[: self.limit]:
            moves = list(self.policy.nodes[index].moves)
            if not symbols_of(*(move.probability for move in moves)):
                moves.sort(key=lambda move: -move.probability)
            texts = [self._move(index, move) for move in moves[: self.limit]]
            texts += [
                f"and {counted(len(moves) - self.limit, 'more move' if self.policy.parameters else 'rarer move')}."
            ] * (len(moves) > self.limit)
            lines.append(f"  {self._name(index)}:" + (" " if len(moves) == 1 else "\n    ") + "\n    ".join(texts))
        return lines + [f"  and {counted(len(indices) - self.limit, 'more node')}."] * (len(indices) > self.limit)

    def punishments(self, agent: int, cases: Sequence[_Case]) -> list[str]:
        if len(cases) == 1:
            return [self._punishment(agent, cases[0].targets, "")]
        places = (f" at {self._either([self._name(index) for index in case.nodes])}" for case in cases)
        lines = [self._punishment(agent, case.targets, place) for case, place in zip(cases[: self.limit], places)]
        rest = sum(len(case.nodes) for case in cases[self.limit :])
        return lines + [
            f"Not shown: what follows if {self.game.players[agent]} deviates at {counted(rest, 'other node')}."
        ] * bool(rest)

    def _punishment(self, agent: int, targets: Sequence[int | None], place: str) -> str:
        name, nodes = self.game.players[agent], [index for index in targets if index is not None]
        if not nodes:
            return f"If {name} deviates{place}, the game ends."
        places = [self._name(index) for index in nodes]
        if agent in self.values:
            for position, index in enumerate(nodes[: self.most + 1]):
                places[position] += f", worth {self._value(self.values[agent][index])} to {name}"
        ending = ", unless the game ends" * (None in targets)
        return f"If {name} deviates{place}, play moves to {self._either(places, '; or ')}{ending}."

    def _move(self, index: int, move: Move) -> str:
        state = self.policy.nodes[index].state
        play = play_text(named_play(self.policy, state, move.joint))
        targets = list(move.next.values())
        continuation = "stay" if targets == [index] else f"go to {self._either([self._name(k) for k in targets])}"
        if self.game.stages[state].monitoring is not None:
            continuation = self._by_signal(index, move)
        elif len(targets) < len(self.game.stages[state].outcomes[move.joint].next):
            continuation = f"{continuation}, unless the game ends" if targets else "the game ends"
        what = f"recommend {play}" if play else "nobody moves"
        chance = self._chance(move.probability, "with probability ", ", ")
        return f"{chance}{what}; then {continuation}.{self._reactions(state, move)}"

    def _by_signal(self, index: int, move: Move) -> str:
        def step(targets: Sequence[int | None]) -> str:
            nodes = [self._name(target) for target in targets if target is not None]
            if not nodes or list(targets) == [index]:
                return "stay" if nodes else "the game ends"
            return f"go to {self._either(nodes)}" + ", unless the game ends" * (None in targets)

        cases = by_signal(self.policy, self.policy.nodes[index], move)
        texts = [f"on {self._either(signals)}, {step(targets)}" for targets, signals in cases.items()]
        texts = texts[: self.limit] + [f"and {counted(len(texts) - self.limit, 'more case')}"] * (
            len(texts) > self.limit
        )
        return "; ".join(texts) if len(cases) > 1 else step(next(iter(cases)))

    def _reactions(self, state: int, move: Move) -> str:
        rules = [
            f"if {pattern(self.game, state, played) or 'anything else'} is played, "
            + (f"go to {self._either([self._name(k) for k in links.values()])}" if links else "punish as usual")
            for played, links in move.after[: self.limit]
        ]
        rules += [f"and {counted(len(move.after) - self.limit, 'more rule')}"] * (len(move.after) > self.limit)
        return f" On a deviation: {'; '.join(rules)}." if rules else ""

    def _name(self, index: int) -> str:
        node = self.policy.nodes[index]
        state = self.game.states[node.state]
        return node.name if node.name == state or len(self.game.stages) == 1 else f"{node.name} (state {state})"

    def _either(self, options: Sequence[str], joint: str = " or ") -> str:
        more = [f"one of {len(options) - self.most:,} more"] * (len(options) > self.most + 1)
        return joint.join([*options[: self.most], *more] if more else options)

    def _value(self, value: Number) -> str:
        return readable(value) if self.exact else f"about {nearest(value)}"

    @staticmethod
    def _chance(chance: Number, before: str, after: str = "") -> str:
        return "" if chance == 1 else f"{before}{readable(chance)}{after}"
