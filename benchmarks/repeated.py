"""Beside QuantEcon's `RepeatedGame.equilibrium_payoffs`, which finds the payoffs of pure-strategy equilibria only."""

import json
import sys
import timeit
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np

from benchmarks.measuring import exactvsi, heading, measure, row
from benchmarks.published import ACCURACY, PURE_SETS
from exactvsi import example, save_game, value_sets
from exactvsi.arithmetic.geometry.hulls import nearest_mixture
from exactvsi.arithmetic.numbers import exact_float
from exactvsi.constructions import cournot

REPEATS = 30
THEIRS = """
import json, sys, numpy, quantecon.game_theory as theory
payoffs, discount = json.loads(sys.argv[1])
theory.RepeatedGame(theory.NormalFormGame(numpy.array(payoffs)), discount).equilibrium_payoffs()
"""


def _quickest(*calls: Callable[[], object]) -> list[float]:
    """The calls take turns, so that a slow spell of the machine falls on all alike."""
    rounds = [[timeit.timeit(call, number=1) for call in calls] for _ in range(REPEATS)]
    return list(map(min, zip(*rounds)))


def repeated(args: Namespace, folder: Path) -> None:
    """The pure sets in average payoffs, to 1e-6 and exactly, as ratios to theirs. Needs the package quantecon."""
    theory = import_module("quantecon.game_theory")
    heading("Game", "Exact at 1e-6", "Process", "Warm call", "Warm call, exact", "Their furthest point outside our set")
    games = {"dilemma": example("dilemma"), "abreu-sannikov": example("abreu-sannikov"), "cournot": cournot()}
    for name, game in games.items():
        (stage,), discount = game.stages, float(game.common_discount)
        paid = [[float(outcome.rewards.get(agent, 0)) for agent in (1, 2)] for outcome in stage.outcomes]
        payoffs = np.reshape(paid, (-1, stage.strides[1], 2))
        theirs = theory.RepeatedGame(theory.NormalFormGame(payoffs), discount).equilibrium_payoffs
        near, exact = (partial(value_sets, game.averaged(), epsilon=e, equilibrium="pure") for e in (ACCURACY[1], 0))
        hull, (vertices,) = theirs(), exact().sets.values()
        points = (tuple(map(exact_float, point)) for point in hull.points[hull.vertices].tolist())
        outside = f"{float(max(nearest_mixture(vertices, point)[1] for point in points)):.1g}"
        their_call, *our_calls = _quickest(theirs, near, exact)
        save_game(game, path := folder / "game.json")
        their_process = measure([sys.executable, "-c", THEIRS, json.dumps([payoffs.tolist(), discount])]).seconds
        process = exactvsi("sets", path, *PURE_SETS, *ACCURACY).seconds / their_process
        row(name, near().exact, process, *(call / their_call for call in our_calls), outside)
