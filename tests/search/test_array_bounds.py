"""No kernel leaves its arrays, on games whose ties take the search down its rarer paths.

Checked code is compiled in Numba's public way. That takes minutes, so the same run compares it with the quick start.
"""

import os
import subprocess
import sys
from pathlib import Path

from exactvsi import save_certificate, solve
from exactvsi.constructions import random_game

SCRIPT = """
import sys
import numpy as np
from benchmarks.ties import tally
from exactvsi.search.layout.tables import _iterate, ScaledGame
from exactvsi import example, save_certificate, solve
from exactvsi.constructions import random_game
from exactvsi.model.objective import Objective

scaled = ScaledGame(game := example("dilemma"), Objective.of(game))
try:
    _iterate(scaled.tables, np.zeros((1, 1)), np.zeros((1, 1)), np.zeros(1), 1.0, np.ones(1), 1, 0.0, np.zeros(1))
except IndexError:
    print("watched")
counts = tally(SEEDS)
print(counts["game", "crashed"], counts["nesting", "compared"])
save_certificate(solve(random_game(**SIZES), epsilon="1e-2").certificate, sys.argv[1])
"""
SIZES = {"states": 20, "agents": 2, "actions": 3, "discount": "7/10", "seed": 1}
SEEDS = [*range(-4, 6), 104]  # under `coarse`, the last needs more terms in a proof than it has multipliers times edges


def test_games_full_of_ties_with_every_index_checked(tmp_path):
    """The first call reads past a short array on purpose, to show that the checks are on."""
    script = SCRIPT.replace("SEEDS", str(SEEDS)).replace("SIZES", str(SIZES))
    command, environment = (
        [sys.executable, "-c", script, tmp_path / "public.json"],
        os.environ | {"NUMBA_BOUNDSCHECK": "1"},
    )
    done = subprocess.run(command, cwd=Path(__file__).parents[2], env=environment, capture_output=True, text=True)
    watched, crashes, compared = done.stdout.split()
    assert (watched, crashes) == ("watched", "0") and int(compared) >= len(SEEDS), done.stderr
    save_certificate(solve(random_game(**SIZES), epsilon="1e-2").certificate, tmp_path / "quick.json")
    assert (tmp_path / "public.json").read_bytes() == (tmp_path / "quick.json").read_bytes()
