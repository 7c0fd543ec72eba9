"""Beside QuantEcon's `RepeatedGame.equilibrium_payoffs`, which finds the payoffs of pure-strategy equilibria only."""

import json
import sys
import timeit
from argparse import Namespace
from functools import partial
from pathlib import Path

from benchmarks.measuring import Measurement, exactvsi, heading, measure, row
from benchmarks.published import ACCURACY, PURE_SETS
from exactvsi import Game, ValueSets, example, save_game, value_sets
from exactvsi.arithmetic.geometry.hulls import nearest_mixture
from exactvsi.arithmetic.numbers import exact_float
from exactvsi.constructions import cournot

REPEATS = 20  # warm calls of each side, of which the quickest counts
THEIRS = """
import json, sys, timeit
import numpy, quantecon.game_theory as theory
payoffs, discount, repeats = json.loads(sys.argv[1])
game = theory.RepeatedGame(theory.NormalFormGame(numpy.array(payoffs)), discount)
hull = game.equilibrium_payoffs()
warm = min(timeit.repeat(game.equilibrium_payoffs, number=1, repeat=repeats), default=None)
print(json.dumps({"warm": warm, "vertices": hull.points[hull.vertices].tolist()}))
"""


def _theirs(game: Game, repeats: int) -> Measurement:
    (stage,) = game.stages
    paid = [[float(outcome.rewards.get(agent, 0)) for agent in (1, 2)] for outcome in stage.outcomes]
    payoffs = [paid[first : first + stage.strides[1]] for first in range(0, len(paid), stage.strides[1])]
    return measure([sys.executable, "-c", THEIRS, json.dumps([payoffs, float(game.discount), repeats])])


def _warm(game: Game, epsilon: str | None) -> tuple[ValueSets, float]:
    ours = partial(value_sets, game.averaged(), epsilon=epsilon, equilibrium="pure")
    return ours(), min(timeit.repeat(ours, number=1, repeat=REPEATS))


def repeated(args: Namespace, folder: Path) -> None:
    """The pure sets in average payoffs, to 1e-6 and exactly, as ratios to theirs. Needs the package quantecon."""
    heading("Game", "Exact at 1e-6", "Process", "Warm call", "Warm call, exact", "Their furthest point outside our set")
    games = {"dilemma": example("dilemma"), "abreu-sannikov": example("abreu-sannikov"), "cournot": cournot()}
    for name, game in games.items():
        save_game(game, path := folder / "game.json")
        process = exactvsi("sets", path, *PURE_SETS, *ACCURACY).seconds / _theirs(game, 0).seconds
        theirs = _theirs(game, REPEATS).answer
        (near, near_seconds), (exact, exact_seconds) = _warm(game, ACCURACY[1]), _warm(game, "0")
        (vertices,) = exact.sets.values()
        points = (tuple(map(exact_float, point)) for point in theirs["vertices"])
        outside = f"{float(max(nearest_mixture(vertices, point)[1] for point in points)):.1g}"
        row(name, near.exact, process, near_seconds / theirs["warm"], exact_seconds / theirs["warm"], outside)
