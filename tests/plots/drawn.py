"""What a picture shows, read back from its artists, and the games that the tests draw."""

from functools import cache

import numpy as np
from matplotlib.text import Text

import exactvsi

HOSTILE = ["$x$", "<b>", "=1+1", r"$\bad{", r"a\$b$"]


@cache
def solved(name):
    game = exactvsi.example(name).averaged() if name in ("dilemma", "coordination") else exactvsi.example(name)
    return game, exactvsi.value_sets(game, epsilon="1/100")


def dilemma(players=("Row", "Col"), actions=("C", "D"), scale=1):
    payoffs = scale * np.array([[[9, 1], [10, 3]], [[9, 10], [1, 3]]], dtype=object)
    return exactvsi.repeated_game(payoffs, discount="3/4", players=players, actions=[actions] * 2)


def automaton(game, plays, punish):
    """`plays` maps each node to the action of both agents and the next node. The first node is the start."""
    nodes = {
        name: {"state": "play", "moves": [{"prob": 1, "play": dict.fromkeys(game.agents, a), "next": {"play": onward}}]}
        for name, (a, onward) in plays.items()
    }
    punishments = {agent: {"play": node} for agent, node in zip(game.agents, punish)}
    return exactvsi.policy_from_dict({"start": next(iter(plays)), "nodes": nodes, "punish": punishments}, game)


def points(array):
    return {tuple(point) for point in np.round(np.asarray(array, dtype=float), 4).tolist()}


def polygons(axes):
    return [points(patch.get_xy()) for patch in axes.patches]


def lines(axes, **look):
    return [line for line in axes.lines if all(getattr(line, f"get_{key}")() == v for key, v in look.items())]


def labels(axes):
    return {text.get_text().replace("\N{MINUS SIGN}", "-") for text in axes.texts}


def words(picture):
    return "\n".join(text.get_text() for text in picture.findobj(Text)).replace("\N{MINUS SIGN}", "-")
