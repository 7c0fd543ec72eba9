"""Beside QuantEcon's `RepeatedGame.equilibrium_payoffs`, which finds the payoffs of pure-strategy equilibria only."""

import json
import sys
import timeit
from argparse import Namespace
from functools import partial
from pathlib import Path

from benchmarks.measuring import exactvsi, heading, measure, row
from benchmarks.published import PURE_SETS
from exactvsi import example, save_game, value_sets
from exactvsi.arithmetic.geometry.hulls import nearest_mixture
from exactvsi.arithmetic.numbers import exact_float
from exactvsi.constructions import cournot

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
    """The pure sets in average payoffs, to 1e-6. Needs the package quantecon."""
    heading("Game", "Exact", "Process, s", "Ratio", "Warm call, s", "Ratio", "Their furthest point outside our set")
    games = {"dilemma": example("dilemma"), "abreu-sannikov": example("abreu-sannikov"), "cournot": cournot()}
    for name, game in games.items():
        (stage,) = game.stages
        paid = [[float(outcome.rewards.get(agent, 0)) for agent in (1, 2)] for outcome in stage.outcomes]
        payoffs = [paid[first : first + stage.strides[1]] for first in range(0, len(paid), stage.strides[1])]
        theirs = measure([sys.executable, "-c", THEIRS, json.dumps([payoffs, float(game.discount)])])
        save_game(game, path := folder / "game.json")
        ours = partial(value_sets, game.averaged(), epsilon="1e-6", equilibrium="pure")
        (vertices,) = (found := ours()).sets.values()
        points = [tuple(map(exact_float, point)) for point in theirs.answer["vertices"]]
        outside = f"{float(max(nearest_mixture(vertices, point)[1] for point in points)):.1g}"
        process, warm = exactvsi("sets", path, *PURE_SETS).seconds, min(timeit.repeat(ours, number=1, repeat=5))
        row(name, found.exact, process, process / theirs.seconds, warm, warm / theirs.answer["warm"], outside)
