"""The strategies that have names. They depend on a game's states and actions, never on its numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from exactvsi import limits
from exactvsi.arithmetic.extensions import Symbolic, symbols_of
from exactvsi.errors import InputError, notify, quoted, within
from exactvsi.model.continuous import USE_A_GRID, sampled
from exactvsi.model.game import Game
from exactvsi.model.parameters import at_any_discount
from exactvsi.model.policy import Policy
from exactvsi.model.triggers import Trigger
from exactvsi.policies.automata import Automaton, policy_from_automata
from exactvsi.policies.memories import Seen
from exactvsi.policies.roles import NamedActions, own_signals, roles
from exactvsi.policies.strategy_names import TRIGGERS, StrategyName, assigned_names, read_name, shared_name


def named_strategy(
    game: Game,
    name: Any,
    *,
    cooperate: NamedActions = None,
    defect: NamedActions = None,
    trigger: str | Sequence[str] | None = None,
) -> Policy:
    """A strategy such as `grim`, `punish-for:3`, `tit-for-tat` or `memory-one:1,q,1,q`, as a policy for this game.

    `name` is one strategy for all, or one for each agent in a mapping or a list. A memory-one player of the axelrod
    library may stand for a name. `cooperate` and `defect` name an action for each agent, as `"C,C"`, a list or a
    mapping, or one action for them all. By default they are each agent's first and last; continuous actions need
    numbers or formulas. Where actions are hidden, `trigger` names the signals that set off a punishment.

    >>> from exactvsi import example, verify_policy
    >>> game = example("dilemma")
    >>> verify_policy(game, named_strategy(game, "punish-for:1")).verdict
    'proved'
    >>> verify_policy(game, named_strategy(game, {"Row": "grim", "Col": "always-cooperate"})).verdict
    'refuted'
    """
    with within("strategy"):
        names = {agent: read_name(game, own) for agent, own in assigned_names(game, name).items()}
        for letter in symbols_of(*(own.periods for own in names.values())):
            raise InputError(
                f"{letter} must be a number of periods; give --set {letter}=3, "
                f"or find the least with threshold --vary {letter} (least_punishment in Python)"
            )
    names = {None: shared} if (shared := shared_name(game, names)) is not None else names
    if game.is_continuous and shared is not None:  # a role that is never played needs no value
        cooperate = defect if cooperate is None and shared.kind == "always-defect" else cooperate
        defect = cooperate if defect is None and shared.kind == "always-cooperate" else defect
    general, actions, points = roles(at_any_discount(game), cooperate, defect, trigger)
    require_something_seen(general, actions, list(names.values()))
    if names.keys() == {None} and names[None].kind in TRIGGERS:
        policy = actions.policy(general, names[None].periods, points)
    else:
        automata, made = _Strategies(general, actions), {}
        for agent in sorted(
            {agent for stage in general.stages for agent in stage.deviators} | set(filter(None, names))
        ):
            if (own := names.get(agent, names.get(None))) is None:
                raise InputError(f"{quoted(game.players[agent])} has a choice, and needs one too", "strategy")
            with within(own.kind):
                made[game.players[agent]] = automata.of(agent, own)
        policy = replace(policy_from_automata(general, made), points=points)
    return policy if general is game else replace(policy, game=sampled(game, points))


def require_something_seen(game: Game, actions: Trigger, names: Sequence[StrategyName]) -> None:
    signals, punishes = own_signals(game), any(name.kind in TRIGGERS for name in names)
    listed = ", ".join(map(quoted, signals[:8])) + ", ..." * (len(signals) > 8)
    for name in names:
        if signals and name.kind not in TRIGGERS and not name.kind.startswith("always"):
            raise InputError(
                f"it reacts to the actions, which are hidden; only the signals {listed} are seen", name.kind
            )
    if signals and punishes and not actions.signals:
        raise InputError(f"the actions are hidden, so say with --trigger which of {listed} set it off", "strategy")
    if actions.signals and not punishes:
        raise InputError("it goes with grim and punish-for:K only", "trigger")
    if punishes and actions.cooperate == actions.defect and any(stage.deviators for stage in game.stages):
        notify("cooperating and defecting are the same actions, so a deviation is not punished")


class _Strategies:
    """Each agent's own strategy, as an automaton."""

    def __init__(self, game: Game, actions: Trigger) -> None:
        self.game, self.signals = game, actions.signals
        self.cooperate, self.defect = (
            {game.states[state]: game.play(state, joint) for state, joint in joints.items()} for joints in actions[:2]
        )

    def of(self, agent: int, name: StrategyName) -> Automaton:
        me = self.game.players[agent]
        if name.kind in TRIGGERS:
            return self._punishing(me, name.periods)
        if name.kind.startswith("always"):
            plays = self.cooperate if name.kind == "always-cooperate" else self.defect
            return Automaton(name.kind[7:], lambda _, state: plays[state][me], lambda memory, _, __: memory)
        other = self._pair[2 - agent]
        if name.kind == "memory-one":
            return self._memory_one(me, other, name.chances)
        state, alike = next(iter(self.cooperate)), self._alike
        if name.kind == "win-stay-lose-shift":
            play = {"cooperate": self.cooperate[state][me], "defect": self.defect[state][me]}
            return Automaton("cooperate", play, self._stay_or_shift)
        if self.game.is_continuous:
            raise InputError(f"it would copy any real number; take memory-one:1,0,1,0, or {USE_A_GRID}")
        if len(alike) < max(map(len, self._menus)):
            raise InputError("each action needs a counterpart among the other agent's, but their numbers differ")
        copy = alike if agent == 2 else {theirs: mine for mine, theirs in alike.items()}
        return Automaton(self.cooperate[state][me], lambda memory, _: memory, lambda _, __, seen: copy[seen[other]])

    def _punishing(self, me: str, periods: int | None) -> Automaton:
        if (periods or 1) >= limits.NODES:
            raise InputError(f"the strategy has more nodes than the limit of {limits.NODES:,}")
        phases = ["cooperate", *(["defect"] if periods is None else (f"defect {k}" for k in range(1, periods + 1)))]
        later = dict(zip(phases, [phases[0], *phases[2:], phases[0 if periods else 1]]))

        def plays(phase: str, state: str) -> Mapping[str, str]:
            return (self.cooperate if phase == phases[0] else self.defect)[state]

        def update(phase: str, state: str, seen: Mapping[str, str]) -> str:
            if isinstance(seen, Seen):
                return phases[1] if phase == phases[0] and seen["signal"] in self.signals else later[phase]
            return later[phase] if seen == plays(phase, state) else phases[1]

        return Automaton(phases[0], lambda phase, state: plays(phase, state)[me], update)

    def _memory_one(self, me: str, other: str, chances: Sequence[Any]) -> Automaton:
        """The memory is the chance of cooperating next, so outcomes that are answered alike share their nodes."""
        state = next(iter(self.cooperate))
        nice, nasty = self.cooperate[state][me], self.defect[state][me]
        if nice == nasty:
            raise InputError(f"{quoted(me)} must cooperate and defect by different actions")
        plays: dict[str, Any] = {nice: nice, nasty: nasty}
        memories = []
        for chance in chances:
            is_sure = not isinstance(chance, Symbolic) and chance in (0, 1)
            memory = (nice if chance else nasty) if is_sure else str(chance)
            memories.append(memory := f"chance {memory}" if not is_sure and memory in (nice, nasty) else memory)
            plays.setdefault(memory, {nice: chance, nasty: 1 - chance})

        def update(memory: str, state: str, seen: Mapping[str, str]) -> str:
            return memories[2 * (seen[me] != self.cooperate[state][me]) + (seen[other] != self.cooperate[state][other])]

        return Automaton(memories[4], plays, update)

    @cached_property
    def _stay_or_shift(self) -> Any:
        """One function for both agents, who thus keep one memory between them."""
        (row, col), alike = self._pair, self._alike
        if self.game.is_continuous:  # two other actions may or may not be the same number
            raise InputError(f"it would compare any real numbers; take memory-one:1,0,0,1, or {USE_A_GRID}")
        return lambda _, __, seen: "cooperate" if alike.get(seen[row]) == seen[col] else "defect"

    @cached_property
    def _pair(self) -> tuple[str, ...]:
        if len(self.game.agents) != 2:
            raise InputError(f"this strategy is for two agents, and the game has {len(self.game.agents)}")
        self._menus  # noqa: B018 - validates them
        return self.game.agents

    @cached_property
    def _menus(self) -> tuple[tuple[str, ...], ...]:
        stages = [stage for stage in self.game.stages if stage.name in self.cooperate]
        if {s.deviators for s in stages} != {(1, 2)} or len({(s.actions[1], s.actions[2]) for s in stages}) > 1:
            raise InputError("both agents must choose at every state, and always among the same actions")
        return stages[0].actions[1], stages[0].actions[2]

    @cached_property
    def _alike(self) -> dict[str, str]:
        cooperate, defect = (next(iter(plays.values())) for plays in (self.cooperate, self.defect))
        return _alike(*((menu, cooperate[name], defect[name]) for menu, name in zip(self._menus, self._pair)))


def _alike(row: tuple[Sequence[str], str, str], col: tuple[Sequence[str], str, str]) -> dict[str, str]:
    """The second agent's counterpart of each action of the first, from their actions, cooperation and defection.

    It has the same name if they have the same names. Otherwise cooperation answers cooperation and defection
    defection, and the other actions pair off by name, or else in order if they are equally many.
    """
    if set(row[0]) == set(col[0]):
        return {name: name for name in row[0]}
    if (row[1] == row[2]) != (col[1] == col[2]):
        raise InputError("one agent cooperates and defects by the same action, so its counterpart is unclear")
    mine, theirs = ([name for name in names if name not in roles] for names, *roles in (row, col))
    shared = set(mine) & set(theirs)
    mine, theirs = ([name for name in names if name not in shared] for names in (mine, theirs))
    in_order = dict(zip(mine, theirs)) if len(mine) == len(theirs) else {}
    return {row[1]: col[1], row[2]: col[2], **{name: name for name in shared}, **in_order}
