"""Pure subgame-perfect equilibria from their definition, in floats, with no code of the package.

The sets are those of Abreu, Pearce and Stacchetti's operator, applied to polygons from a large square down.
"""

import numpy as np
from oracles import Model


def pure_nash(game):
    """The rewards of each pure Nash equilibrium of the starting state's stage game."""
    model = Model(game)
    table = model.table[model.start]

    def is_content(joint, agent):
        replies = model.switches(model.start, joint, agent)[1].values()
        return all(table[other][0].get(agent, 0) <= table[joint][0].get(agent, 0) for other in replies)

    return [table[joint][0] for joint in table if all(is_content(joint, agent) for agent in model.agents)]


def _hull(points):
    """Andrew's monotone chain, anticlockwise. It sweeps aslant, since edges are often upright, and it drops points
    that barely stand out."""

    def chain(ordered):
        kept = []
        for x, y in ordered:
            while len(kept) > 1:
                (a, b), (c, d) = kept[-2:]
                if (c - a) * (y - b) - (d - b) * (x - a) > 1e-10 * abs(complex(x - a, y - b)):
                    break
                kept.pop()
            kept.append((x, y))
        return kept

    points = sorted({(round(x, 11), round(y, 11)) for x, y in points}, key=lambda p: p[0] + 0.618 * p[1])
    return chain(points)[:-1] + chain(points[::-1])[:-1] or points


def _above(polygon, axis, level):
    """Obeying may tie with deviating, so rounding gets the benefit of the doubt."""
    kept, level = [], level - 1e-9
    for here, there in zip(polygon, polygon[1:] + polygon[:1]):
        kept += [here] * (here[axis] >= level)
        if (here[axis] >= level) != (there[axis] >= level):
            step = (level - here[axis]) / (there[axis] - here[axis])
            kept.append(tuple(x + step * (y - x) for x, y in zip(here, there)))
    return kept


def pure_sets(game, rounds=60):
    """By state, the vertices of the two agents' values. An empty list means that there is no equilibrium."""
    model = Model(game)
    reach = 1 + max(abs(r) for t in model.table.values() for rewards, _ in t.values() for r in [0, *rewards.values()])
    reach /= 1 - model.discount
    sets = {state: _hull((x, y) for x in (-reach, reach) for y in (-reach, reach)) for state in model.table}

    def enforceable(state, joint):
        table, movers = model.table[state], model.movers[state]
        within_reach = (a for a in table if "principal" not in movers or a[0] == joint[0])
        if not all(sets[target] for other in within_reach for target in table[other][1]):
            return []
        polygon = [tuple(table[joint][0].get(agent, 0) for agent in model.agents)]
        for target, chance in table[joint][1].items():
            weight = model.discount * chance
            polygon = _hull((a + weight * x, b + weight * y) for a, b in polygon for x, y in sets[target])
        for axis, agent in enumerate(model.agents):
            for other in set(model.switches(state, joint, agent)[1].values()) - {joint}:
                threat = sum(p * min(point[axis] for point in sets[target]) for target, p in table[other][1].items())
                polygon = _above(polygon, axis, table[other][0].get(agent, 0) + model.discount * threat)
        return polygon

    for _ in range(rounds):
        sets = {
            s: _hull(point for joint in table for point in enforceable(s, joint)) for s, table in model.table.items()
        }
    return sets


def distance(first, second):
    """The most by which the support functions of two sets of points differ."""
    angles = np.linspace(0, 2 * np.pi, 720, endpoint=False)
    fan = np.array([np.cos(angles), np.sin(angles)])
    return abs((np.array(first, float) @ fan).max(axis=0) - (np.array(second, float) @ fan).max(axis=0)).max()
