"""The policy as the paper defines it: a distribution pi(history; state) over joint actions.

A history does not show the node, so Bayes' rule gives a belief over nodes. Each step weighs every move by whether it
made the recommendation seen, and carries that weight to the node that follows. The chance of the next state is the
same for all of them, and cancels.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from exactvsi.arithmetic.boundary import Exported
from exactvsi.arithmetic.numbers import ZERO, Number
from exactvsi.errors import InputError, quoted, within
from exactvsi.formats.histories import StepLike, read_step
from exactvsi.model.game import Game
from exactvsi.model.policy import Policy
from exactvsi.policies.letters import policy_in_numbers

Belief = Mapping[int, Number]


class Recommended(NamedTuple):
    """A joint action, by player, and its probability."""

    play: Mapping[str, str]
    probability: Number


@dataclass(frozen=True)
class Recommendation(Exported):
    """What is recommended at `state`, likeliest first, and the chance of each node. Both are empty at the end."""

    state: str
    distribution: tuple[Recommended, ...]
    nodes: Mapping[str, Number]


def recommendation(policy: Policy, history: Iterable[StepLike] = (), state: str | None = None) -> Recommendation:
    """The exact distribution recommended at `state` after `history`. A state may be left out where only one can come.

    >>> from exactvsi.constructions import cooperation
    >>> recommendation(cooperation().policy, ["C,C", "C,C"]).distribution
    (Recommended(play={'Row': 'C', 'Col': 'C'}, probability=1),)
    >>> recommendation(cooperation().policy, ["C,C but Row=D"]).state
    'end'
    """
    if isinstance(history, str | Mapping) or not isinstance(history, Iterable):
        raise InputError(f"expected a list of steps, found {quoted(history)}", "history")
    policy = policy_in_numbers(policy) if policy.parameters else policy
    game = policy.game
    beliefs: Mapping[int, Belief] = {game.start: policy.start}  # for each state that can come next
    for number, step in enumerate(history, 1):
        with within(f"step {number} of the history"):
            given = read_step(game, step)
            current = _arrival(game, given.state, beliefs)
            if current in game.endings:
                raise InputError(f"the game is already over, at state {quoted(game.states[current])}")
            beliefs = _updated(policy, beliefs[current], current, *given.joints(game, current), given.signal)
    with within("the state after the history"):
        current = _arrival(game, state, beliefs)
    belief = {} if current in game.endings else beliefs[current]
    chances: dict[int, Number] = defaultdict(lambda: ZERO)
    for index, weight in belief.items():
        for move in policy.nodes[index].moves:
            chances[move.joint] += weight * move.probability
    return Recommendation(
        game.states[current],
        tuple(Recommended(game.play(current, joint), chance) for joint, chance in _likeliest_first(chances)),
        {policy.nodes[index].name: weight for index, weight in _likeliest_first(belief)},
    )


def _arrival(game: Game, name: str | None, possible: Collection[int]) -> int:
    state = next(iter(possible)) if name is None else game.state_index(name)
    if state not in possible or (name is None and len(possible) > 1):
        names = quoted([game.states[other] for other in possible])
        cause = "name the state" if name is None else f"the state cannot be {quoted(name)}"
        raise InputError(f"{cause}; it is one of {names}")
    return state


def _updated(
    policy: Policy, belief: Belief, state: int, told: int, played: int, signal: str | None
) -> dict[int, Belief]:
    stage = policy.game.stages[state]
    seen = [
        (policy.nodes[index], move, weight * move.probability)
        for index, weight in belief.items()
        for move in policy.nodes[index].moves
        if move.joint == told
    ]
    if not seen:
        raise InputError(
            f"the policy never recommends {quoted(policy.game.play(state, told))} here; "
            "write a deviation as 'TOLD but PLAYED'"
        )
    total, deviator = sum((weight for _, _, weight in seen), ZERO), stage.first_deviator(told, played)
    beliefs: dict[int, Belief] = {}
    possible = dict.fromkeys(map(stage.signal, stage.chances(played)))
    if signal not in possible and (signal is not None or len(possible) > 1):
        if stage.monitoring is None:
            raise InputError("this state has no signals; its actions are seen")
        cause = (
            "name the signal, as in 'C,C seeing SIGNAL'" if signal is None else f"the signal cannot be {quoted(signal)}"
        )
        raise InputError(f"{cause}; it is one of {quoted(list(possible))}")
    for arrival in (y for y in stage.chances(played) if signal in (None, stage.signal(y))):
        weights: dict[int, Number] = defaultdict(lambda: ZERO)
        for node, move, weight in seen:
            if (following := policy.following(node, move, deviator, arrival, played)) is not None:
                weights[following] += weight
        beliefs[stage.state_after(arrival)] = {index: weight / total for index, weight in weights.items()}
    return beliefs


def _likeliest_first(chances: Mapping[int, Number]) -> list[tuple[int, Number]]:
    return sorted(chances.items(), key=lambda item: (-item[1], item[0]))
