"""The compiled code: both ways to it, where it is kept, how to debug it, and that the answer is always the same."""

import os
import re
import subprocess
import sys
import textwrap
import time
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numba
import numpy as np
import pytest

from exactvsi import Notice, example, progress, solve, tuning, value_sets
from exactvsi.constructions import random_game
from exactvsi.errors import Stuck
from exactvsi.search.compiling import compiler, kernels, quick_start
from exactvsi.search.compiling.kernels import Kernel, inner
from exactvsi.search.iteration import sweep

pytestmark = pytest.mark.filterwarnings("ignore::exactvsi.Notice")
tried = pytest.mark.skipif(numba.version_info.short not in quick_start.TRIED, reason="the quick start is not in use")

SMALL = {"states": 3, "agents": 2, "actions": 2, "discount": "7/10", "seed": 1}  # no short cut settles this game


class Weights(NamedTuple):
    signed: np.ndarray
    scale: float


class Weighted(NamedTuple):
    wanted: bool
    weights: Weights
    rows: np.ndarray


@inner
def entry(given, row, column):
    return given.weights.scale * given.rows[row, column] * given.weights.signed[column]


def product(given, out, rows) -> bool:
    for row in range(rows):
        for column in range(len(given.weights.signed)):
            out[row] += entry(given, row, column)
    return given.wanted and out[0] > 0


def run_product(rows=2):
    given, out = Weighted(True, Weights(np.array([1, -2, 3], np.int32), 0.5), np.arange(6.0).reshape(2, 3)), np.zeros(2)
    assert Kernel(product)(given, out, rows) is True
    assert out.tolist() == [2.0, 5.0]


def broken(*arguments):
    raise RuntimeError("broken on purpose")


def apart(script, **settings):
    """What a script prints in a process of its own, where it can use this module's names."""
    script = f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r})\n{textwrap.dedent(script)}"
    done = subprocess.run([sys.executable, "-c", script], env=os.environ | settings, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip(), done.stderr


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("EXACTVSI_CACHE", str(tmp_path))
    kernels._say_once.cache_clear()
    return tmp_path


@pytest.fixture(params=[pytest.param("quick", marks=tried), "public"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(compiler if request.param == "quick" else quick_start, "load", broken)


def test_a_kernel_is_kept_and_a_damaged_copy_is_replaced(folder, either_way):
    with pytest.warns(Notice, match="compiling"):
        run_product()
    kept = [path for path in folder.rglob("*") if path.suffix in (".kernel", ".nbc")]
    for path in kept:
        path.write_bytes(damaged := path.read_bytes()[:-9])
    run_product()
    assert len(kept) == 1 and kept[0].read_bytes() != damaged
    with numba.core.event.install_recorder("numba:compile") as compilations:
        run_product()
    assert compilations.buffer == []


def test_a_kernel_runs_where_nothing_can_be_written(folder, either_way, monkeypatch):
    (folder / "file").touch()
    monkeypatch.setenv("EXACTVSI_CACHE", str(folder / "file" / "folder"))
    with pytest.warns(Notice) as notices:
        run_product()
    assert "no folder can keep" in str(notices[-1].message)


def test_a_kernel_reads_constants_and_returns_integers(folder, either_way):
    name = next(name for name, value in vars(tuning).items() if name.isupper() and type(value) is int)
    exec(
        f"def shifted(amount) -> int: return amount - tuning.{name}", scope := {"tuning": tuning, "__name__": __name__}
    )
    assert Kernel(scope["shifted"])(-(2**40)) == -(2**40) - getattr(tuning, name)


@pytest.mark.parametrize("part", ["_processor", "_read", "_compiler", "_object_code", "_keep", "_machine", "Path"])
def test_any_failure_of_the_quick_start_falls_back(part, folder, monkeypatch):
    monkeypatch.setattr(quick_start, part, broken)
    run_product()
    assert list(folder.rglob("*.nbc"))


def test_the_quick_start_may_be_missing(folder, monkeypatch):
    monkeypatch.delattr("exactvsi.search.compiling.quick_start")
    monkeypatch.setitem(sys.modules, "exactvsi.search.compiling.quick_start", None)
    run_product()
    assert list(folder.rglob("*.nbc")) and not list(folder.glob("*.kernel"))


def test_the_quick_start_leaves_an_untried_numba_alone(folder, monkeypatch):
    monkeypatch.setattr(numba, "version_info", numba.version_info._replace(short=(0, 999)))
    monkeypatch.setattr(quick_start, "_compiler", quick_start._compiler.__wrapped__)
    run_product()
    assert list(folder.rglob("*.nbc")) and not list(folder.glob("*.kernel"))


@tried
def test_a_later_run_does_not_load_numba():
    script = f"""
        from exactvsi import constructions, example, solve, value_sets
        solve(constructions.random_game(**{SMALL}), epsilon="1e-2")
        value_sets(example("dilemma"), equilibrium="pure")
        print("numba" in sys.modules)
    """
    value_sets(example("dilemma"), equilibrium="pure")
    solve(random_game(**SMALL), epsilon="1e-2")
    assert apart(script) == ("False", "")


@pytest.mark.parametrize("cache", ["empty", "filled"])
def test_without_the_jit_a_debugger_can_step_through_a_kernel(cache, tmp_path):
    """With a delta, no step has a share of time, so the answer does not depend on the machine's speed."""
    script = f"""
        from exactvsi import constructions, solve, tuning
        tuning.SMALL_GAME, seen = 0, []
        def watch(frame, event, argument):
            if frame.f_code.co_name == {sweep.advance.function.__name__!r}:
                sys.setprofile(seen.append(frame))
        sys.setprofile(watch)
        result = solve(constructions.random_game(**{SMALL | {"discount": "1/2"}}), epsilon="0.05", delta="0.05")
        print(result.status, result.upper, len(seen))
    """
    compiled = apart(script)[0].split()
    settings = {"EXACTVSI_CACHE": str(tmp_path)} if cache == "empty" else {}
    assert compiled[::2] == ["solved", "0"]
    assert apart(script, NUMBA_DISABLE_JIT="1", **settings) == (f"solved {compiled[1]} 1", "")


def test_bounds_are_checked_on_request_and_that_code_is_kept_too(folder, either_way):
    run_product()
    script = """
        from test_kernels import numba, run_product
        with numba.core.event.install_recorder("numba:compile") as compilations:
            try:
                run_product(rows=3)
            except IndexError:
                print("compiled" if compilations.buffer else "loaded")
    """
    assert [apart(script, NUMBA_BOUNDSCHECK="1")[0] for _ in range(2)] == ["compiled", "loaded"]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
def test_a_child_forked_while_another_thread_compiles_can_compile(folder):
    script = """
        import os, signal, threading
        from test_kernels import compiler, run_product
        began, forking, entry = threading.Event(), threading.Event(), compiler.Translator.entry

        def held(*arguments):
            began.set()
            forking.wait()
            return entry(*arguments)

        compiler.Translator.entry = held
        os.register_at_fork(before=forking.set)
        threading.Thread(target=run_product).start()
        began.wait()
        if (child := os.fork()) == 0:
            signal.alarm(60)  # ends a child that hangs
            os.environ["EXACTVSI_CACHE"] += "/child"
            run_product()
            os._exit(0)
        print(os.waitpid(child, 0)[1])
    """
    assert apart(script)[0] == "0"


def test_compiling_counts_neither_against_the_time_limit_nor_in_the_history(monkeypatch):
    def slowly(*arguments, load=kernels._load):
        clock.now += 1000
        return load(*arguments)

    monkeypatch.setattr(progress, "time", clock := SimpleNamespace(now=0.0, monotonic=lambda: clock.now))
    monkeypatch.setattr(progress, "_pauses", (0.0, float("inf")))
    monkeypatch.setattr(kernels, "_load", slowly)
    monkeypatch.setattr(sweep.advance, "entries", {})
    result = solve(random_game(**SMALL), epsilon="1e-2", time_limit=1)
    assert clock.now >= 1000 and result.status == "solved"
    assert {report.seconds for report in result.history} == {0}


def test_a_change_to_any_kernel_or_constant_changes_the_fingerprint(tmp_path):
    marked = re.compile(r"^@(Kernel|inner)$", re.MULTILINE)
    holders = [path for path in kernels.PACKAGE.rglob("*.py") if marked.search(path.read_text(encoding="utf-8"))]
    fingerprints = set()
    for path in (*holders, Path(tuning.__file__)):
        (copy := tmp_path / path.relative_to(kernels.PACKAGE)).parent.mkdir(parents=True, exist_ok=True)
        for text in ("old", "new"):
            copy.write_text(text)
            fingerprints.add(kernels._fingerprint.__wrapped__(tmp_path))
    assert len(fingerprints) == 2 * (len(holders) + 1) > 2


def test_a_watched_kernel_is_told_of_the_deadline_and_its_work_is_void():
    flag = np.zeros(1, np.int32)
    with pytest.raises(Stuck), kernels.watching(progress.Deadline(0), flag):
        while not flag[0]:
            time.sleep(0.01)
