"""A policy as flat arrays, and its values and slack by Gauss-Seidel iteration.

Each coordinate is iterated only on the nodes listed for it; at the others the box stands in, as it does in the checker.
"""

from typing import NamedTuple

import numpy as np

from exactvsi import tuning
from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.search.candidates.extrapolation import extrapolate
from exactvsi.search.compiling.kernels import Kernel, inner
from exactvsi.search.layout.tables import ScaledGame, Tables
from exactvsi.search.polytopes.store import ints


class FlatPolicy(NamedTuple):
    state: Ints  # by node
    first_move: Ints  # by node, and one more
    chance: Floats  # by move
    joint: Ints  # by move, numbered across all states
    continuation: Ints  # by move, edge of its joint action: the next node, or -1 where the game ends
    punisher: Ints  # by node: which of the tables below applies
    punish: Ints  # by table, agent, next state: the next node, or -1


class Assessment(NamedTuple):
    """One coordinate's scaled values at every node, and the slack that its agent's best plan shows."""

    values: Floats
    responses: Floats
    slack: float
    conditional_slack: float


class Links(NamedTuple):
    """Scratch space, which chains together a node's moves that one mover cannot tell apart."""

    leader: Ints  # by information set, and one more for an agent with no choice: its first move
    later: Ints  # by move: the next in its set, or the end of the node's moves


@inner
def _worth(game: Tables, joint: int, coordinate: int, following: Ints, by_state: bool, values: Floats) -> float:
    total = game.reward[joint, coordinate]
    for edge in range(game.first_edge[joint], game.first_edge[joint + 1]):
        state = game.edge_state[edge]
        node = following[state if by_state else edge - game.first_edge[joint]]
        later = values[node] if node >= 0 else game.low[state, coordinate]
        total += game.slower[coordinate] * game.edge_weight[edge] * later
    return float(total)


@inner
def _link(game: Tables, policy: FlatPolicy, links: Links, first: int, end: int, mover: int) -> None:
    for move in range(first, end):
        links.leader[game.information[policy.joint[move], mover]] = end
    for done in range(end - first):
        move = end - 1 - done
        information = game.information[policy.joint[move], mover]
        links.later[move], links.leader[information] = links.leader[information], move


@Kernel
def _relax(
    game: Tables,
    policy: FlatPolicy,
    coordinate: int,
    nodes: Ints,
    links: Links,
    values: Floats,
    obeying: Floats,
    deviating: bool,
    passes: int,
    accuracy: float,
    slacks: Floats,
) -> None:
    """v(n) <- sum over what is told of max over b of E[r(a with b) + g v(n')], where b obeys unless `deviating`.

    It works in place, and writes the slack and the conditional slack against the values of `obeying`.
    """
    change = slack = conditional = 0.0
    for done in range(passes + 1):
        last = done == passes or (done > 0 and change <= accuracy)
        change = 0.0
        for position in range(len(nodes)):
            node = nodes[len(nodes) - 1 - position]
            state, mover = policy.state[node], 0
            while game.deviator[state, mover] >= 0 and not (deviating and game.deviator[state, mover] == coordinate):
                mover += 1
            total, first, end = 0.0, policy.first_move[node], policy.first_move[node + 1]
            _link(game, policy, links, first, end, mover)
            for leader in range(first, end):
                information = game.information[policy.joint[leader], mover]
                if links.leader[information] != leader:
                    continue
                best, obeyed, chance = -np.inf, 0.0, 0.0
                for played in range(-1, game.choices[state, mover] if information >= 0 else 0):
                    worth, strays = 0.0, played >= 0
                    if strays and played == game.obedient[information]:
                        continue
                    move, is_seen = leader, strays and not game.hidden[state]
                    while move < end:
                        joint, after = policy.joint[move], policy.continuation[move]
                        if strays:
                            joint += (played - game.action[joint, mover]) * game.stride[state, mover]
                        if is_seen:
                            after = policy.punish[policy.punisher[node], coordinate]
                        worth += policy.chance[move] * _worth(game, joint, coordinate, after, is_seen, values)
                        if last and not strays:
                            chance += policy.chance[move]
                            obeyed += policy.chance[move] * _worth(game, joint, coordinate, after, strays, obeying)
                        move = links.later[move]
                    best = max(best, worth)
                total += best
                if chance > 0 and information >= 0:
                    slack, conditional = max(slack, best - obeyed), max(conditional, (best - obeyed) / chance)
            change = max(change, abs(total - values[node]))
            values[node] = total
        if last:
            break
    slacks[0], slacks[1] = slack, conditional


def assess(
    scaled: ScaledGame, policy: FlatPolicy, coordinate: int, nodes: Ints, accuracy: float, guess: Floats | None = None
) -> Assessment:
    """Values to within about `accuracy`. `guess` holds starting values for the listed nodes."""
    game = scaled.tables
    values, responses = game.low[policy.state, coordinate], game.high[policy.state, coordinate]
    if guess is not None:
        values[nodes] = guess
    step = max(accuracy * scaled.decay, 4e-16)
    passes = int(min(40 / scaled.impatience, tuning.MOST_OPERATIONS / (1 + 20 * len(nodes)), tuning.MOST_PASSES))
    links = Links(ints(len(game.informed) + 1), ints(len(policy.joint)))
    relax, slacks = _relax.given(game, policy, coordinate, nodes, links), np.zeros(2)

    def converge(estimates: Floats, deviating: bool) -> None:
        if scaled.impatience < tuning.PATIENT:
            block = tuning.EXTRAPOLATION_PASSES
            extrapolate(lambda: relax(estimates, values, deviating, block, 0.0, slacks), estimates, block * step / 2)
        relax(estimates, values, deviating, passes, step, slacks)

    converge(values, False)
    choosing = (game.deviator[policy.state[nodes]] == coordinate).any(axis=1)
    if not choosing.any():
        return Assessment(values, responses, 0.0, 0.0)
    responses[nodes] = values[nodes]
    converge(responses, True)
    gains, idle = responses[nodes] - values[nodes], 0.0
    if len(nodes) < len(values):
        idle = scaled.discount * gains[choosing].max()
    elif not choosing.all():
        idle = gains[~choosing].max()
    return Assessment(values, responses, *np.maximum(slacks, idle).tolist())
