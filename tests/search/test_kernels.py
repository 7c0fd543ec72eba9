"""The compiled code: where it is kept, and that the answer does not depend on the cores."""

import os
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest

from exactvsi import Notice, example, solve
from exactvsi.constructions import random_game
from exactvsi.search import engine, kernels
from exactvsi.search.kernels import Kernel, inner


class Weighted(NamedTuple):
    weights: np.ndarray
    scale: float
    rows: np.ndarray


@inner
def entry(given, row, column):
    return given.scale * given.rows[row, column] * given.weights[column]


def product(given, out, rows) -> bool:
    for row in range(rows):
        for column in range(len(given.weights)):
            out[row] += entry(given, row, column)
    return out[0] > 0


def run_product():
    given, out = Weighted(np.array([1, -2, 3], np.int32), 0.5, np.arange(6.0).reshape(2, 3)), np.zeros(2)
    assert Kernel(product)(given, out, 2) is True
    assert out.tolist() == [2.0, 5.0]


@pytest.mark.filterwarnings("ignore::exactvsi.Notice")
def test_a_kernel_is_kept_and_a_damaged_copy_is_replaced(tmp_path, monkeypatch):
    monkeypatch.setenv("EXACTVSI_CACHE", str(tmp_path))
    run_product()
    (kept,) = tmp_path.iterdir()
    kept.write_bytes(damaged := kept.read_bytes()[:-9])
    run_product()
    assert kept.read_bytes() != damaged
    monkeypatch.setattr("exactvsi.search.compiler.compiled", None)
    run_product()


def test_a_kernel_runs_where_nothing_can_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("EXACTVSI_CACHE", str(tmp_path / "file" / "folder"))
    kernels._say_once.cache_clear()
    with pytest.warns(Notice) as notices:
        run_product()
    assert "no folder can keep" in str(notices[-1].message)


def test_a_later_run_does_not_load_numba():
    solve(example("dilemma"), epsilon="1e-6")
    script = "import sys, exactvsi as e; e.solve(e.example('dilemma'), epsilon='1e-6'); print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True, env=os.environ).strip() == "False"


def test_one_thread_gives_the_same_answer_as_two(monkeypatch):
    game = random_game(states=20, agents=2, actions=3, discount="7/10", seed=1)
    threaded, batches = solve(game, epsilon="1e-2"), []
    monkeypatch.setattr(engine, "in_parallel", lambda tasks: batches.append([task() for task in reversed(tasks)]))
    serial = solve(game, epsilon="1e-2")
    assert batches and (serial.upper, serial.value, serial.policy) == (threaded.upper, threaded.value, threaded.policy)
