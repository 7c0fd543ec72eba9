"""Seeded play of a policy, with at most one deviation.

Each round spends the same draws whatever is played, so runs with one seed agree up to the deviation.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from random import Random
from typing import TypeVar

from flint import fmpq

from exactvsi.arithmetic.boundary import Exported
from exactvsi.arithmetic.numbers import ONE, ZERO, Number, exact_float
from exactvsi.errors import InputError, notify, quoted, unknown, within
from exactvsi.model.arguments import whole
from exactvsi.model.continuous import OTHER, ranges_of
from exactvsi.model.game import Game
from exactvsi.model.policy import HistoryStep, Policy
from exactvsi.policies.letters import policy_in_numbers

MOST_ROUNDS = 10_000  # the exact totals gain digits with every round
Item = TypeVar("Item")


@dataclass(frozen=True)
class Round(HistoryStep, Exported):
    """A step of a history, with the node that made the recommendation and the rewards that are not 0."""

    node: str
    rewards: Mapping[str, fmpq]


@dataclass(frozen=True)
class Simulation(Exported):
    """One run, the state that it reached, and each player's discounted total. `deviated` is a round, counted from 1."""

    rounds: tuple[Round, ...]
    state: str
    ended: bool
    totals: Mapping[str, fmpq]
    deviated: int | None


def simulate(
    policy: Policy, rounds: int = 10, *, seed: int = 0, deviate: tuple[str, str] | None = None, from_round: int = 1
) -> Simulation:
    """Play so many rounds, or until the game ends.

    `deviate` is an agent and an action. The agent plays it once, at the first chance from `from_round` on in which
    it is available and something else is recommended.

    >>> from exactvsi.constructions import cooperation
    >>> simulate(cooperation().policy, deviate=("Row", "D"), from_round=2).totals
    {'Row': 7/3, 'Col': 1/3}
    """
    policy = policy_in_numbers(policy)
    game, draws = policy.game, Random(whole("seed", seed, least=0))
    if whole("rounds", rounds, least=1) > MOST_ROUNDS:
        raise InputError(f"must be at most {MOST_ROUNDS:,}", "rounds")
    whole("from_round", from_round, least=1)
    with within("deviate"):
        agent, actions = (0, {}) if deviate is None else _deviation(game, deviate)

    history, deviated, state, weights = [], None, game.start, dict.fromkeys(game.discounts, ONE)
    totals = dict.fromkeys(game.players if game.pays_principal else game.agents, ZERO)
    index = None if state in game.endings else _draw(draws, policy.start.items())
    for number in range(1, rounds + 1):
        if index is None:
            break
        node, stage = policy.nodes[index], game.stages[state]
        move = _draw(draws, ((move, move.probability) for move in node.moves))
        played = move.joint
        if deviated is None and number >= from_round and state in actions:
            played = stage.swap(move.joint, agent, actions[state])
            deviated = None if played == move.joint else number
        rewards = {game.players[player]: reward for player, reward in stage.outcomes[played].rewards.items()}
        seen, plays = _draw(draws, stage.chances(played).items()), (game.play(state, k) for k in (move.joint, played))
        history.append(Round(stage.name, next(plays), next(plays), node.name, rewards, signal=stage.signal(seen)))
        for player, reward in stage.outcomes[played].rewards.items():
            totals[game.players[player]] += weights[game.discounts[player]] * reward
        state, weights = stage.state_after(seen), {factor: weight * factor for factor, weight in weights.items()}
        index = policy.following(node, move, stage.first_deviator(move.joint, played), seen, played)
    if deviate is not None and deviated is None:
        notify(f"in this run {quoted(deviate[0])} never had the chance to deviate to {quoted(deviate[1])}")
    return Simulation(tuple(history), game.states[state], index is None, totals, deviated)


def _deviation(game: Game, deviate: tuple[str, str]) -> tuple[int, dict[int, int]]:
    """The agent, and the action's number at each state that offers it."""
    if not isinstance(deviate, tuple | list) or len(deviate) != 2:
        raise InputError(f"expected an agent and an action, found {quoted(deviate)}")
    name, action = deviate
    if (agent := game.player_index(name)) == 0:
        raise InputError("the principal never deviates")
    menus = {state: stage.actions[agent] for state, stage in enumerate(game.stages) if agent in stage.actions}
    menus = {s: tuple(a for a in menu if a != OTHER or not ranges_of(game.stages[s])) for s, menu in menus.items()}
    if not (actions := {state: menu.index(action) for state, menu in menus.items() if action in menu}):
        raise unknown("action", action, dict.fromkeys(other for menu in menus.values() for other in menu))
    return agent, actions


def _draw(draws: Random, chances: Iterable[tuple[Item, Number]]) -> Item:
    """`Random.random` is the one method whose sequence Python promises never to change."""
    left: Number = exact_float(draws.random())
    for item, chance in chances:
        if (left := left - chance) < 0:
            return item
    raise AssertionError("the chances sum to 1, and the draw is below it")
