"""Beside QuantEcon's `RepeatedGame.equilibrium_payoffs`, which finds the payoffs of pure-strategy equilibria only."""

import json
import sys
import time
from argparse import Namespace
from pathlib import Path

from flint import fmpq

from benchmarks.measuring import exactvsi, heading, measure, row
from exactvsi import example, save_game, value_sets
from exactvsi.constructions import cournot
from exactvsi.exact.hulls import nearest_mixture

THEIRS = """
import json, sys, time
import numpy, quantecon.game_theory as theory
payoffs, discount = json.loads(sys.argv[1])
game = theory.RepeatedGame(theory.NormalFormGame(numpy.array(payoffs)), discount)
hull = game.equilibrium_payoffs()
began = time.perf_counter()
game.equilibrium_payoffs()
print(json.dumps({"warm": time.perf_counter() - began, "vertices": hull.points[hull.vertices].tolist()}))
"""


def repeated(args: Namespace, folder: Path) -> None:
    """Whole sets of average payoffs, ours at the default epsilon. Needs the package quantecon."""
    heading("Game", "Process, s", "Theirs, s", "Warm call, s", "Theirs, s", "Their furthest point outside our set")
    games = {"dilemma": example("dilemma"), "abreu-sannikov": example("abreu-sannikov"), "cournot": cournot()}
    for name, game in games.items():
        (stage,) = game.stages
        paid = [[float(outcome.rewards.get(agent, 0)) for agent in (1, 2)] for outcome in stage.outcomes]
        payoffs = [paid[first : first + stage.strides[1]] for first in range(0, len(paid), stage.strides[1])]
        theirs = measure([sys.executable, "-c", THEIRS, json.dumps([payoffs, float(game.discount)])])
        save_game(game, path := folder / "game.json")
        ours = exactvsi("sets", path, "--average")
        (vertices,) = value_sets(game.averaged()).sets.values()
        began = time.perf_counter()
        value_sets(game.averaged())
        warm = f"{time.perf_counter() - began:.3f}", f"{theirs.answer['warm']:.3f}"
        points = [tuple(fmpq(*x.as_integer_ratio()) for x in point) for point in theirs.answer["vertices"]]
        outside = max(nearest_mixture(vertices, point)[1] for point in points)
        row(name, ours.seconds, theirs.seconds, *warm, f"{float(outside):.1g}")
