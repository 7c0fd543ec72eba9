"""The strategies that have names. They depend on a game's states and actions, never on its numbers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from exactvsi import limits
from exactvsi.arithmetic.numbers import ONE
from exactvsi.checkpoints import checkpoint
from exactvsi.errors import InputError, notify, quoted, unknown, within
from exactvsi.model.game import Game, look_up, numbering
from exactvsi.model.parameters import at_any_discount
from exactvsi.model.policy import Move, Node, Policy
from exactvsi.policies.automata import Automaton, policy_from_automata
from exactvsi.policies.mixtures import for_player

STRATEGIES = ("grim", "punish-for:K", "tit-for-tat", "win-stay-lose-shift")
NamedActions = str | Sequence[str] | Mapping[str, str] | None
Joints = Mapping[int, int]  # by state that does not end the game


def named_strategy(game: Game, name: str, *, cooperate: NamedActions = None, defect: NamedActions = None) -> Policy:
    """`grim`, `punish-for:K`, `tit-for-tat` or `win-stay-lose-shift`, as a policy for this game.

    `cooperate` and `defect` name an action for each agent, as `"C,C"`, a list or a mapping, or one action for them
    all. By default they are each agent's first and last.

    >>> from exactvsi import example, verify_policy
    >>> game = example("dilemma")
    >>> verify_policy(game, named_strategy(game, "punish-for:1")).verdict
    'proved'
    """
    game.require_standard("a named strategy")
    given, game = game, at_any_discount(game)
    with within("strategy"):
        kind, periods = _parsed(name)
        if any(len(stage.actions.get(0, ())) > 1 for stage in game.stages):
            raise InputError("a named strategy does not say what the principal plays; write a policy file")
    with within("cooperate"):
        nice = _joints(game, cooperate, first=True)
    with within("defect"):
        nasty = _joints(game, defect, first=False)
    if kind in ("grim", "punish-for"):
        if nice == nasty and any(stage.deviators for stage in game.stages):
            notify("cooperating and defecting are the same actions, so a deviation is not punished")
        policy = _trigger(game, nice, nasty, periods)
    else:
        with within(kind):
            policy = _reciprocal(game, nice, nasty, copies=kind == "tit-for-tat")
    return policy if game is given else replace(policy, game=given)


def _parsed(name: object) -> tuple[str, int | None]:
    kind, _, periods = str(name).partition(":")
    if kind != "punish-for":
        if name not in STRATEGIES:
            raise unknown("strategy", name, STRATEGIES)
        return kind, None
    if not re.fullmatch("[0-9]{1,9}", periods) or not int(periods):
        raise InputError(f"expected a number of periods from 1 to 10**9 - 1, as in 'punish-for:3', not {quoted(name)}")
    return kind, int(periods)


def _joints(game: Game, given: NamedActions, *, first: bool) -> dict[int, int]:
    names, joints = _by_agent(game, given), {}
    for state, stage in enumerate(game.stages):
        choices = {}
        for agent in stage.deviators:
            with for_player(game, state, agent):
                default = stage.actions[agent][0 if first else -1]
                choices[agent] = look_up("action", names.get(agent, default), numbering(stage.actions[agent]))
        if state not in game.endings:
            joints[state] = stage.joint(choices)
    return joints


def _by_agent(game: Game, given: NamedActions) -> dict[int, str]:
    if given is None:
        return {}
    if isinstance(given, str):
        known = {name for stage in game.stages for names in stage.actions.values() for name in names}
        parts = [given] if given in known else [part.strip() for part in given.split(",")]
        is_assigned = all("=" in part and part not in known for part in parts)
        given = {p.partition("=")[0].strip(): p.partition("=")[2].strip() for p in parts} if is_assigned else parts
    if isinstance(given, Mapping):
        return {game.player_index(agent): action for agent, action in given.items()}
    if not isinstance(given, Sequence) or len(given) not in (1, len(game.agents)):
        raise InputError(f"expected one action for each of {len(game.agents)} agents, found {quoted(given)}")
    return {agent: given[(agent - 1) % len(given)] for agent in range(1, len(game.players))}


def _trigger(game: Game, nice: Joints, nasty: Joints, periods: int | None) -> Policy:
    """Phase 0 cooperates and the later ones defect. Any deviation leads to phase 1."""
    if (1 + (periods or 1)) * len(nice) > limits.NODES:
        raise InputError(f"the strategy has more nodes than the limit of {limits.NODES:,}")
    phases = ["cooperate", *(["defect"] if periods is None else (f"defect {k}" for k in range(1, periods + 1)))]
    position = {state: k for k, state in enumerate(nice)}

    def links(phase: int, states: Sequence[int]) -> dict[int, int]:
        return {state: phase * len(position) + position[state] for state in states if state in position}

    nodes = []
    for phase, label in enumerate(phases):
        checkpoint()
        later = phase if phase == 0 or periods is None else (phase + 1) % len(phases)
        for state, joint in (nasty if phase else nice).items():
            move = Move(ONE, joint, links(later, list(game.stages[state].outcomes[joint].next)))
            nodes.append(Node(label if len(position) == 1 else f"{label} at {game.states[state]}", state, (move,)))
    punish: dict[int, dict[int, int]] = {}
    for stage in game.stages:
        for agent in stage.deviators:
            punish.setdefault(agent, {}).update(links(1, stage.successors))
    return Policy(game, tuple(nodes), dict.fromkeys(links(0, [game.start]).values(), ONE), punish)


def _reciprocal(game: Game, nice: Joints, nasty: Joints, *, copies: bool) -> Policy:
    if len(game.agents) != 2:
        raise InputError(f"this strategy is for two agents, and the game has {len(game.agents)}")
    stages = [game.stages[state] for state in nice]
    if {stage.deviators for stage in stages} != {(1, 2)} or len({(s.actions[1], s.actions[2]) for s in stages}) > 1:
        raise InputError("both agents must choose at every state, and always among the same actions")
    state, (row, col) = next(iter(nice)), game.agents
    cooperate, defect = game.play(state, nice[state]), game.play(state, nasty[state])
    alike = _alike(*((stages[0].actions[k], cooperate[name], defect[name]) for k, name in ((1, row), (2, col))))
    if copies:
        if len(alike) < max(len(stages[0].actions[agent]) for agent in (1, 2)):
            raise InputError("each action needs a counterpart among the other agent's, but their numbers differ")
        back = {theirs: mine for mine, theirs in alike.items()}
        automata = {
            row: Automaton(cooperate[row], lambda memory, _: memory, lambda _, __, played: back[played[col]]),
            col: Automaton(cooperate[col], lambda memory, _: memory, lambda _, __, played: alike[played[row]]),
        }
        return policy_from_automata(game, automata)

    def update(memory: str, state: str, played: Mapping[str, str]) -> str:
        return "cooperate" if alike.get(played[row]) == played[col] else "defect"

    plays = {name: {"cooperate": cooperate[name], "defect": defect[name]} for name in game.agents}
    return policy_from_automata(game, {name: Automaton("cooperate", play, update) for name, play in plays.items()})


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
