"""Answers worked out from the definitions, to hold the package against.

Everything here reads the JSON forms of games and policies; the package is used only to write those. Results are
floats, or `Fraction`s where `exact=True`. `weights` maps players' names to numbers; by default it is the principal if
the game pays her, and otherwise welfare.
"""

import json
from collections import defaultdict
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse
from scipy.sparse.linalg import bicgstab, spsolve

from exactvsi.formats.game_writer import game_to_dict
from exactvsi.formats.policy_json import policy_to_dict


def fraction(value):
    """A rational of any type as a `Fraction`, since flint's rationals do not compare with those."""
    return Fraction(str(value))


def real(value):
    """Any exact number, or its text, as a float."""
    try:
        return float(fraction(value))
    except ValueError:
        import sympy

        return float(sympy.sympify(str(value)).evalf(40))


def _document(source, write):
    if isinstance(source, str | Path):
        return json.loads(Path(source).read_text(encoding="utf-8"), parse_float=str)
    return source if isinstance(source, dict) else write(source)


class Model:
    """A game file, with each joint action a tuple of the movers' actions."""

    def __init__(self, game, read=real, equilibrium="correlated"):
        data, self.equilibrium = _document(game, game_to_dict), equilibrium
        self.agents, self.discount = list(data["agents"]), read(data["discount"])
        self.players = ["principal", *self.agents]
        self.start = data.get("start", next(iter(data["states"])))
        self.movers, self.menus, self.table = {}, {}, {}
        for state, body in data["states"].items():
            if not body:
                continue
            self.menus[state] = menus = body.get("actions", {})
            self.movers[state] = movers = [player for player in self.players if player in menus]
            self.table[state] = table = {}
            for outcome in body["outcomes"]:
                play, onward = outcome.get("play", {}), outcome["next"]
                rewards = {player: read(reward) for player, reward in outcome.get("rewards", {}).items()}
                chances = {onward: 1} if isinstance(onward, str) else onward
                chances = {s: read(p) for s, p in chances.items() if data["states"][s] and read(p)}  # endings pay 0
                for joint in product(*([play[mover]] if mover in play else menus[mover] for mover in movers)):
                    table.setdefault(joint, (rewards, chances))
        paid = any(rewards.get("principal") for table in self.table.values() for rewards, _ in table.values())
        self._read, self._default = read, ({"principal": 1} if paid else dict.fromkeys(self.agents, 1))

    def weights(self, given):
        return {player: self._read(weight) for player, weight in (self._default if given is None else given).items()}

    def switches(self, state, joint, agent):
        """What the agent is told, and the joint action after each action of theirs. An idle agent is told None."""
        if agent not in self.movers[state]:
            return None, {None: joint}
        k = self.movers[state].index(agent)
        return joint[k], {action: (*joint[:k], action, *joint[k + 1 :]) for action in self.menus[state][agent]}


class _Machine:
    """A policy file, on the nodes that some history reaches."""

    def __init__(self, model, policy, read):
        self.model, self.data = model, _document(policy, policy_to_dict)
        start = self.data.get("start", model.start if model.start in model.table else {})
        start = {start: 1} if isinstance(start, str) else start
        self.start = {name: read(p) for name, p in start.items() if read(p) and model.start in model.table}
        self.moves, pending = {}, list(self.start)
        while pending:
            name = pending.pop()
            if name in self.moves:
                continue
            state, self.moves[name] = self.state(name), []
            movers = model.movers[state]
            for move in self.data["nodes"][name]["moves"]:
                if chance := read(move["prob"]):
                    told = tuple(move.get("play", {}).get(mover, model.menus[state][mover][0]) for mover in movers)
                    self.moves[name].append((chance, told, move))
                    for played in model.table[state]:
                        if all(a == b for mover, a, b in zip(movers, told, played) if mover == "principal"):
                            pending += self.onward(name, move, told, played)
                            for mover, a, b in zip(movers, told, played) if model.equilibrium == "coarse" else ():
                                if mover != "principal" and len(model.menus[state][mover]) > 1:
                                    pending += self.onward(name, move, told, played, mover)
                                if a != b:
                                    break

    def state(self, name):
        return self.data["nodes"][name]["state"]

    def onward(self, name, move, told, played, culprit=None):
        """The chance of each next node. A `culprit` has opted out, and may have played as told."""
        state = self.state(name)
        links = move.get("next", {})
        if played != told or culprit:
            culprit = culprit or next(mover for mover, a, b in zip(self.model.movers[state], told, played) if a != b)
            own = self.data["nodes"][name].get("punish", {}).get(culprit, {})
            links = {**self.data.get("punish", {}).get(culprit, {}), **own}
            done = dict(zip(self.model.movers[state], played))
            matching = [rule for rule in move.get("after", []) if rule["played"].items() <= done.items()]
            links |= matching[0]["next"] if matching else {}
        return {links.get(target, target): chance for target, chance in self.model.table[state][played][1].items()}

    def decisions(self, player):
        """node -> action told -> action played -> (reward, weight of each next node, 1), all times the chance told."""
        found = {}
        for name, moves in self.moves.items():
            state, found[name] = self.state(name), {}
            for place, (chance, joint, move) in enumerate(moves):
                told, joints, opts_out = None, {None: joint}, False
                if player != "principal":
                    told, joints = self.model.switches(state, joint, player)
                if len(joints) > 1 and self.model.equilibrium == "pure":
                    told, joints = place, {place if action == told else action: a for action, a in joints.items()}
                elif len(joints) > 1 and self.model.equilibrium == "coarse":
                    told, joints, opts_out = None, {None: joint, **joints}, True
                for action, played in joints.items():
                    entry = found[name].setdefault(told, {}).setdefault(action, [0, defaultdict(int), 0])
                    entry[0] += chance * self.model.table[state][played][0].get(player, 0)
                    entry[2] += chance
                    culprit = player if opts_out and action is not None else None
                    for target, share in self.onward(name, move, joint, played, culprit).items():
                        entry[1][target] += chance * share * self.model.discount
        return found


def _worth(entry, values):
    return entry[0] + sum(weight * values[target] for target, weight in entry[1].items())


def _solve_exactly(rows, constants):
    """Gauss-Jordan elimination. The matrix is diagonally dominant, so no pivot is zero."""
    for k, pivot in enumerate(rows):
        scale = Fraction(pivot[k])
        constants[k] /= scale
        for column in pivot:
            pivot[column] /= scale
        for other, row in enumerate(rows):
            if other != k and (factor := row.get(k)):
                constants[other] -= factor * constants[k]
                for column, entry in pivot.items():
                    row[column] -= factor * entry
                del row[k]
    return constants


def _solve_in_floats(rows, constants):
    entries = [(k, column, entry) for k, row in enumerate(rows) for column, entry in row.items()]
    heads, columns, numbers = zip(*entries)
    matrix, right = sparse.csc_matrix((numbers, (heads, columns)), dtype=float), np.array(constants, dtype=float)
    if len(rows) > 1000:  # a direct solve fills in
        solution, _ = bicgstab(matrix, right, rtol=1e-15, maxiter=1000)
        if abs(matrix @ solution - right).max() <= 1e-13 * abs(right).max():
            return solution.tolist()
    return spsolve(matrix, right).tolist()


def _follow(decisions, plan, exact):
    position = {name: k for k, name in enumerate(decisions)}
    rows, constants = [defaultdict(int, {k: 1}) for k in position.values()], [0] * len(position)
    for (name, told), played in plan.items():
        reward, onward, *_ = decisions[name][told][played]
        constants[position[name]] += reward
        for target, weight in onward.items():
            rows[position[name]][position[target]] -= weight
    return dict(zip(decisions, (_solve_exactly if exact else _solve_in_floats)(rows, constants))) if rows else {}


def _improve(decisions, plan, values, exact):
    """Howard's policy iteration, from a plan and its values to the best plan's values."""
    while True:
        noise, changed = 0 if exact else 1e-13 * max(map(abs, values.values()), default=0), False
        for (name, told), played in plan.items():
            worth = {action: _worth(entry, values) for action, entry in decisions[name][told].items()}
            if max(worth.values()) > worth[played] + noise:
                plan[name, told], changed = max(worth, key=worth.get), True
        if not changed:
            return values
        values = _follow(decisions, plan, exact)


class Evaluation(NamedTuple):
    value: float | Fraction  # of the weighted sum
    values: dict  # by player
    slack: float | Fraction
    conditional_slack: float | Fraction
    slack_on_path: float | Fraction


def evaluate(game, policy, weights=None, *, exact=False, equilibrium="correlated"):
    """Definition 1, with agents who see the node. Give objects, dictionaries or the paths of JSON files."""
    read = fraction if exact else real
    model = Model(game, read, equilibrium)
    machine = _Machine(model, policy, read)
    values, slack, conditional, on_path = {}, read(0), read(0), read(0)
    for player in model.players:
        decisions = machine.decisions(player)
        plan = {(name, told): told for name, by_told in decisions.items() for told in by_told}
        obeying = _follow(decisions, plan, exact)
        values[player] = sum((chance * obeying[name] for name, chance in machine.start.items()), read(0))
        best = _improve(decisions, plan, obeying, exact)
        on_path = max(on_path, sum(chance * best[name] for name, chance in machine.start.items()) - values[player])
        for name, told in plan:
            entries = decisions[name][told]
            gain = max(_worth(entry, best) for entry in entries.values()) - _worth(entries[told], obeying)
            slack, conditional = max(slack, gain), max(conditional, gain / entries[told][2])
    value = sum(weight * values[player] for player, weight in model.weights(weights).items())
    return Evaluation(value, values, conditional if equilibrium == "pure" else slack, conditional, on_path)


def one_shot_optimum(game, weights=None, *, delta=0, conditional=False, coarse=False):
    """The best delta-CE of the starting state's stage game, played once, by the textbook linear program."""
    model = Model(game)
    weights, table = model.weights(weights), model.table[model.start]
    allowed, rows = real(delta), defaultdict(lambda: np.zeros(len(table)))
    for column, joint in enumerate(table):
        for agent in model.agents:
            told, joints = model.switches(model.start, joint, agent)
            for action, played in joints.items():
                gain = table[played][0].get(agent, 0) - table[joint][0].get(agent, 0)
                rows[agent, None if coarse else told, action][column] = gain - allowed * conditional
    worth = np.array(
        [sum(w * rewards.get(player, 0) for player, w in weights.items()) for rewards, _ in table.values()]
    )
    limits = np.full(len(rows), 0 if conditional else allowed)
    result = optimize.linprog(-worth, np.array(list(rows.values())), limits, np.ones((1, len(table))), [1])
    assert result.success, result.message
    return -result.fun


def mdp_optimum(game, weights=None, *, exact=False):
    """By state, the most that anyone could get who chose the joint actions with no regard for incentives."""
    model = Model(game, fraction if exact else real)
    weights = model.weights(weights)

    def entry(rewards, chances):
        reward = sum(weight * rewards.get(player, 0) for player, weight in weights.items())
        return reward, {target: model.discount * chance for target, chance in chances.items()}

    decisions = {s: {None: {a: entry(*outcome) for a, outcome in table.items()}} for s, table in model.table.items()}
    plan = {(state, None): next(iter(table)) for state, table in model.table.items()}
    return _improve(decisions, plan, _follow(decisions, plan, exact), exact)


def one_agent_optimum(game, weights=None):
    """The best exact CE where one agent makes every choice: the best of the policies that are optimal for them."""
    model = Model(game, fraction)
    (agent,) = model.agents
    assert all(len(menus.get("principal", "-")) == 1 for menus in model.menus.values()), "the principal must not act"
    own, weights, decisions = mdp_optimum(game, {agent: 1}, exact=True), model.weights(weights), {}
    for state, table in model.table.items():
        decisions[state] = {None: {}}
        for joint, (rewards, chances) in table.items():
            onward = {target: model.discount * chance for target, chance in chances.items()}
            if _worth((rewards.get(agent, 0), onward), own) == own[state]:
                decisions[state][None][joint] = sum(w * rewards.get(p, 0) for p, w in weights.items()), onward
    plan = {(state, None): next(iter(choices[None])) for state, choices in decisions.items()}
    return _improve(decisions, plan, _follow(decisions, plan, True), True).get(model.start, Fraction(0))
