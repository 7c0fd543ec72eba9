"""Policies that need no value sets: simple strategy profiles, and stationary lotteries."""

from collections.abc import Mapping, Sequence

import numpy as np
from flint import fmpq

from exactvsi.arithmetic.numbers import ONE
from exactvsi.model.game import Game
from exactvsi.model.policy import Move, Node, Policy
from exactvsi.policies.merging import merged
from exactvsi.search.stationary.simple_profiles import Play, Profile


def stationary_policy(game: Game, lotteries: Sequence[Mapping[int, fmpq]]) -> Policy:
    """From chances by state and joint action. Each node is named for its state, so it follows whatever is played."""
    moves = (tuple(Move(chance, joint, {}) for joint, chance in lottery.items()) for lottery in lotteries)
    return Policy(game, tuple(map(Node, game.states, range(len(game.stages)), moves)), {game.start: ONE})


def maximin_policy(game: Game, strategies: Sequence[Sequence[Mapping[int, fmpq]]]) -> Policy:
    """Each agent plays their own mixed action, given by agent and state, independently of the others."""
    lotteries = []
    for state, stage in enumerate(game.stages):
        lottery = {0: ONE}
        for agent in stage.deviators:
            mixture, step = strategies[agent - 1][state], stage.strides[agent]
            lottery = {joint + step * b: p * q for joint, p in lottery.items() for b, q in mixture.items()}
        lotteries.append(lottery)
    return stationary_policy(game, lotteries)


def profile_policy(game: Game, profile: Profile) -> Policy:
    """The nodes come in blocks of one for each state: the path, then each period of each punishment."""
    size, first_joint = len(game.stages), np.cumsum([0, *(len(stage.outcomes) for stage in game.stages)])
    nodes: list[Node] = []
    several = len(set(map(id, profile.punishments.values()))) > 1

    def block(first: int) -> dict[int, int]:
        return {state: first + state for state in range(size)}

    def lottery(play: Play, state: int) -> Mapping[int, fmpq]:
        if not isinstance(play, np.ndarray):
            return play[state]
        own = play[(first_joint[state] <= play) & (play < first_joint[state + 1])] - first_joint[state]
        return dict.fromkeys(own.tolist(), fmpq(1, len(own)))

    def add(name: str, play: Play, following: int, *, stays: bool = False) -> None:
        for state, stage in enumerate(game.stages):
            links = {target: following + target for target in stage.successors}
            moves = tuple(Move(chance, joint, links) for joint, chance in lottery(play, state).items())
            punish = dict.fromkeys(stage.deviators if stays else (), block(following))
            nodes.append(Node(f"{stage.name}#{name}", state, moves, punish))

    add("path", profile.path, 0)
    beginnings: dict[int, int] = {}  # by the id of a punishment, since agents may share one
    for agent, punishment in profile.punishments.items():
        if id(punishment) not in beginnings:
            beginnings[id(punishment)], periods = len(nodes), punishment.periods
            shared = sum(other is punishment for other in profile.punishments.values()) > 1
            for period, joints in enumerate(periods, 1):
                name = "punish" + f"-{agent}" * (not shared) + f".{period}" * (len(periods) > 1)
                if period < len(periods):
                    add(name, joints, len(nodes) + size)
                elif punishment.for_ever:  # it must ignore deviations, or one could buy a milder punishment
                    add(name, joints, len(nodes), stays=several)
                else:
                    add(name, joints, 0)
    starts = {agent: beginnings[id(punishment)] for agent, punishment in profile.punishments.items()}
    punish = {agent: block(starts.get(agent, 0)) for agent in range(1, len(game.players))}
    return merged(Policy(game, tuple(nodes), {} if game.start in game.endings else {game.start: ONE}, punish))
