"""The values of all policies, whether or not anyone would obey them: the backdrop of a value set.

The farthest feasible point in a direction is the value of an optimal policy of a Markov decision process. Policy
iteration finds it in floats, for every state at once, in each of a fan of directions.
"""

from collections.abc import Sequence

import numpy as np

from exactvsi.arithmetic.arrays import Floats, Ints
from exactvsi.arithmetic.numbers import Point
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.search.layout.tables import ScaledGame, Tables

MOST_STATES = 1000  # each step solves a dense system
_BITS, _MOST_STEPS = 24, 100


def feasible_points(game: Game, players: Sequence[int], states: Sequence[int]) -> list[set[Point]]:
    """For each of these states, points whose hull is its feasible set in these players' values, to the eye."""
    scaled = ScaledGame(game, Objective.welfare(game))
    tables = scaled.tables
    rewards, chosen = tables.reward[:, players], tables.first_joint[:-1]
    values, found = _values(tables, rewards, chosen), []
    for direction in _fan(len(players)):
        for _ in range(_MOST_STEPS):
            better = _improved(tables, rewards @ direction, values @ direction, chosen)
            if np.array_equal(better, chosen):
                break
            chosen, values = better, _values(tables, rewards, better)
        found.append(values[list(states)])
    return [
        set(zip(*(scaled.values(player, column, _BITS) for player, column in zip(players, points.T))))
        for points in np.stack(found, axis=1)
    ]


def _fan(dimension: int) -> Floats:
    if dimension == 1:
        return np.array([[1.0], [-1.0]])
    if dimension == 2:
        angles = (np.arange(360) + 0.5) * np.pi / 180
        return np.column_stack([np.cos(angles), np.sin(angles)])
    heights = np.linspace(-1, 1, 1202)[1:-1]
    angles, radii = 60 * np.arcsin(heights), np.sqrt(1 - heights**2)  # a spiral: each direction is near the last
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles), heights])


def _values(tables: Tables, rewards: Floats, chosen: Ints) -> Floats:
    system = np.eye(len(chosen))
    for state, joint in enumerate(chosen):
        edges = slice(tables.first_edge[joint], tables.first_edge[joint + 1])
        np.subtract.at(system[state], tables.edge_state[edges], tables.edge_weight[edges])
    return np.asarray(np.linalg.solve(system, rewards[chosen]), dtype=float)


def _improved(tables: Tables, rewards: Floats, values: Floats, chosen: Ints) -> Ints:
    worth = rewards + np.add.reduceat(tables.edge_weight * values[tables.edge_state], tables.first_edge[:-1])
    owner = np.repeat(np.arange(len(chosen)), np.diff(tables.first_joint))
    best = np.lexsort((-worth, owner))[tables.first_joint[:-1]]
    return np.where(worth[best] > worth[chosen] + 1e-12, best, chosen).astype(np.int32)
