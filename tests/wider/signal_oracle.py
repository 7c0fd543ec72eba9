"""Bounds on equilibria with public signals, in floats and from the definitions. It uses nothing of the package.

A game is the dictionary of a game file whose outcomes are listed in full. `over_rounds` writes a game of a few rounds
as one linear program over all histories. For an endless game, `outer` is the iteration of Judd, Yeltekin and Conklin,
and `inner` tries automata of two phases.
"""

from fractions import Fraction
from itertools import product
from random import Random

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import lil_matrix

AGENTS, JOINTS = ("A", "B"), list(product("xy", repeat=2))


def random_game(seed, states=1, signals="gb", discounts=None):
    """With a dilemma's tensions, since a game drawn evenly seldom needs incentives over time."""
    draw, names = Random(f"signals {seed}"), [f"s{k}" for k in range(states)]

    def chances(keys, favoured=0):
        odds = [draw.randint(1, 3) + 12 * (k == favoured % len(keys)) for k in range(len(keys))]
        return {key: str(Fraction(own, sum(odds))) for key, own in zip(keys, odds)}

    def outcome(joint):
        paid = [4 * (other == "x") + (own == "y") + draw.choice([0, 0, 1]) for own, other in (joint, joint[::-1])]
        signal = {"signal": chances(signals, draw.randrange(1, 3) * ("y" in joint) | ("y" in joint))} if signals else {}
        later = chances(names, draw.randrange(2))
        return {"play": dict(zip(AGENTS, joint)), "rewards": dict(zip(AGENTS, paid)), "next": later, **signal}

    menus = {agent: ["x", "y"] for agent in AGENTS}
    bodies = {name: {"actions": menus, "outcomes": list(map(outcome, JOINTS))} for name in names}
    factors = discounts or draw.choice([("1/2", "1/2"), ("3/5", "3/5"), ("2/5", "3/5"), ("3/5", "0")])
    return {"discount": dict(zip(AGENTS, factors)), "agents": list(AGENTS), "states": bodies}


def _float(text):
    return float(Fraction(str(text)))


class Signalled:
    def __init__(self, data, concept):
        self.concept, self.states = concept, list(data["states"])
        self.factors = np.array([_float(data["discount"][agent]) for agent in AGENTS])
        self.reward, self.chance = {}, {}
        for state, body in data["states"].items():
            for joint, outcome in zip(JOINTS, body["outcomes"]):
                self.reward[state, joint] = np.array([_float(outcome["rewards"][agent]) for agent in AGENTS])
                signals = outcome.get("signal", {joint: 1}).items()
                pairs = product(signals, outcome["next"].items())
                self.chance[state, joint] = {(y, s): _float(p) * _float(q) for (y, p), (s, q) in pairs}

    def seen(self, state, joint, deviator):
        """The chance of all that is seen, which under `coarse` tells who opted out."""
        who = deviator if self.concept == "coarse" else None
        return {(who, *key): chance for key, chance in self.chance[state, joint].items()}

    def deviations(self, joint):
        """The name of each constraint, its agent, and the joint action that comes of it."""
        for agent, action in product((0, 1), "xy"):
            if action != joint[agent] or self.concept == "coarse":
                told = {"pure": joint, "correlated": joint[agent], "coarse": None}[self.concept]
                yield (agent, told, action), agent, (action, joint[1]) if agent == 0 else (joint[0], action)


class _Program:
    """Linear expressions are dictionaries by variable."""

    def __init__(self):
        self.bounds, self.equal, self.above = [], [], []

    def variable(self, low=0):
        self.bounds.append((low, None))
        return {len(self.bounds) - 1: 1.0}

    def period(self, game, state, mass, continuation):
        """The values at a history that has this mass, times the mass."""
        masses, total, rows = [self.variable() for _ in JOINTS], [{}, {}], {}
        self.equal.append(_sum((-1, mass), *((1, own) for own in masses)))
        for joint, own in zip(JOINTS, masses):
            later = {}

            def worth(agent, played, deviator, own=own, later=later):
                terms = [(game.reward[state, played][agent], own)]
                for key, chance in game.seen(state, played, deviator).items():
                    if key not in later:
                        later[key] = continuation(key[-1], own)
                    terms.append((game.factors[agent] * chance, later[key][agent]))
                return _sum(*terms)

            obeying = [worth(agent, joint, None) for agent in (0, 1)]
            total = [_sum((1, old), (1, new)) for old, new in zip(total, obeying)]
            for row, agent, played in game.deviations(joint):
                rows[row] = _sum((1, rows.get(row, {})), (1, obeying[agent]), (-1, worth(agent, played, agent)))
        self.above += rows.values()
        return total

    def maximum(self, objective, one):
        def matrix(rows):
            table = lil_matrix((len(rows), len(self.bounds)))
            for k, own in enumerate(rows):
                table[k, list(own)] = list(own.values())
            return table.tocsr()

        if not hasattr(self, "tables"):
            self.tables = -matrix(self.above), matrix([*self.equal, one])
        costs = np.zeros(len(self.bounds))
        costs[list(objective)] = [-entry for entry in objective.values()]
        equal = [0] * len(self.equal) + [1]
        found = linprog(costs, self.tables[0], np.zeros(len(self.above)), self.tables[1], equal, self.bounds)
        return -found.fun if found.status == 0 else None


def _sum(*terms):
    total = {}
    for factor, expression in terms:
        for variable, entry in expression.items():
            total[variable] = total.get(variable, 0.0) + factor * entry
    return total


def over_rounds(game, rounds, terms, constraints=()):
    """The greatest least term at the start, or None. Terms are weights; constraints are weights with a floor."""
    program = _Program()

    def history(state, mass, left):
        return program.period(game, state, mass, lambda s, own: history(s, own, left - 1)) if left else [{}, {}]

    one, worth = program.variable(), program.variable(None)
    values = history(game.states[0], one, rounds)
    program.above += [_sum(*zip(weights, values), (-1, worth)) for weights in terms]
    program.above += [_sum(*zip(weights, values), (-floor, one)) for weights, floor in constraints]
    return program.maximum(worth, one)


def outer(game, sides=16, sweeps=8):
    """A bound on welfare at the start, or None if some state turns out to have no equilibrium."""
    normals = [(np.cos(angle), np.sin(angle)) for angle in np.pi / 4 + 2 * np.pi * np.arange(sides) / sides]
    rewards = np.array(list(game.reward.values()))
    ends = rewards.min(axis=0) / (1 - game.factors), rewards.max(axis=0) / (1 - game.factors)
    offsets = {state: [np.maximum(own * ends[0], own * ends[1]).sum() for own in normals] for state in game.states}
    for _, state in product(range(sweeps), game.states):
        program = _Program()

        def promise(later, mass, program=program):
            values = [program.variable(None), program.variable(None)]
            for normal, offset in zip(normals, offsets[later]):
                program.above.append(_sum((offset + 1e-9, mass), (-normal[0], values[0]), (-normal[1], values[1])))
            return values

        values = program.period(game, state, one := program.variable(), promise)
        offsets[state] = [program.maximum(_sum(*zip(normal, values)), one) for normal in normals]
        if None in offsets[state]:
            return None
    return offsets[game.states[0]][0] * 2**0.5


def inner(game, signals="gb"):
    """The greatest welfare of a pure equilibrium with two phases, which signals switch between."""
    places, best = list(product((0, 1), game.states)), -np.inf
    for joints, switches in product(product(JOINTS, repeat=len(places)), product((0, 1), repeat=2 * len(signals))):
        if any(switches[len(signals) :]) and not all(switches[len(signals) :]):
            continue  # to keep the search short, the second phase ignores the signal

        def steps(place, joint, switches=switches):
            row = np.zeros(len(places))
            for (signal, later), chance in game.chance[place[1], joint].items():
                row[places.index((switches[len(signals) * place[0] + signals.index(signal)], later))] += chance
            return row

        matrix = np.array([steps(place, joint) for place, joint in zip(places, joints)])
        paid = np.array([game.reward[state, joint] for (_, state), joint in zip(places, joints)])
        values = [np.linalg.solve(np.eye(len(places)) - g * matrix, paid[:, k]) for k, g in enumerate(game.factors)]
        if values[0][0] + values[1][0] > best and all(
            game.reward[place[1], played][i] + game.factors[i] * steps(place, played) @ values[i]
            <= values[i][k] + 1e-12
            for k, (place, joint) in enumerate(zip(places, joints))
            for _, i, played in game.deviations(joint)
        ):
            best = values[0][0] + values[1][0]
    return best
