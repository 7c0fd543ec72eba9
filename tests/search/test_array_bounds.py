"""No kernel leaves its arrays, on games whose ties take the search down its rarer paths."""

import os
import subprocess
import sys
from pathlib import Path

SCRIPT = """
import numpy as np
from benchmarks.ties import tally
from exactvsi.search.layout.tables import _iterate, ScaledGame
from exactvsi import example
from exactvsi.model.objective import Objective

scaled = ScaledGame(game := example("dilemma"), Objective.of(game))
try:
    _iterate(scaled.tables, np.zeros((1, 1)), np.zeros((1, 1)), np.zeros(1), 1.0, np.ones(1), 1, 0.0, np.zeros(1))
except IndexError:
    print("watched")
counts = tally(SEEDS)
print(counts["game", "crashed"], counts["nesting", "compared"])
"""
SEEDS = [*range(-4, 6), 104]  # under `coarse`, the last needs more terms in a proof than it has multipliers times edges


def test_games_full_of_ties_with_every_index_checked():
    """The first call reads past a short array on purpose, to show that the checks are on."""
    script, environment = SCRIPT.replace("SEEDS", str(SEEDS)), os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=Path(__file__).parents[2], env=environment, capture_output=True, text=True
    )
    watched, crashes, compared = done.stdout.split()
    assert (watched, crashes) == ("watched", "0") and int(compared) >= len(SEEDS), done.stderr
