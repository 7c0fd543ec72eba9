"""The package shares a process, a disk and a machine with the user's own work."""

import copy
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import highspy
import pytest
import sympy
from cli.running import PROGRAM, run
from symbols.lettered import ORDER, dilemma

import exactvsi
from benchmarks.models import public_goods
from exactvsi import Notice, example, tuning
from exactvsi.progress import Deadline
from exactvsi.questions.workers import Workers

posix = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full, /proc or SIGKILL")
GAME = example("dilemma")
RESULTS = {
    "game": lambda: dilemma(T=5),
    "solution": lambda: exactvsi.solve(example("guessing"), maximize="A=-1", epsilon=0),
    "sets": lambda: exactvsi.value_sets(GAME, equilibrium="pure"),
    "refutation": lambda: exactvsi.verify_policy(GAME, exactvsi.named_strategy(GAME, "tit-for-tat")),
    "bound": lambda: exactvsi.verify_at_most(GAME, 72),
    "threshold": lambda: exactvsi.threshold(GAME, at_least=18, average=True, width="1e-2"),
    "conditions": lambda: exactvsi.conditions(game := dilemma(), exactvsi.named_strategy(game, "grim"), assume=ORDER),
    "sweep": lambda: exactvsi.sweep(GAME, "discount", average=True, workers=1),
    "policy": lambda: exactvsi.named_strategy(GAME, "win-stay-lose-shift"),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_results_survive_copying(kind):
    result = RESULTS[kind]()
    for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert twin == result and exactvsi.latex(twin) == exactvsi.latex(result)


def test_a_time_limit_covers_building_a_named_strategy(monkeypatch):
    monkeypatch.setattr(tuning, "GRACE_SECONDS", 0)
    monkeypatch.setattr(exactvsi, "verify_policy", pytest.fail)
    found = run("verify", "dilemma", "--strategy", "punish-for:100000", "--time-limit", 0, "--json")
    assert (found.code, found.data["verdict"], found.data["reason"]) == (3, "undecided", "the time limit was reached")


def _dies(deadline):
    os._exit(1)


def _lives(deadline):
    return "alive"


def test_a_worker_that_dies_costs_only_its_task():
    with pytest.warns(Notice, match="died"), Workers(Deadline(), 2) as team:
        assert dict(team.results([_lives, _dies, _lives, _dies, _lives])) == dict.fromkeys((0, 2, 4), "alive")
        assert len(dict(team.results([_lives, _lives]))) == 2


def test_work_goes_on_when_the_callers_pool_breaks():
    with pytest.warns(Notice, match="died"), ProcessPoolExecutor(1) as pool, Workers(Deadline(), executor=pool) as team:
        assert dict(team.results([_dies])) == {}
        assert dict(team.results([_lives])) == {0: "alive"}


def _pieces():
    return len(exactvsi.sweep(GAME, "discount", average=True, workers=2).pieces)


def test_a_sweep_runs_inside_a_daemonic_pool():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(_pieces) == 2


@posix
def test_workers_end_when_their_parent_is_killed():
    script = """
import os, time
from exactvsi.progress import Deadline
from exactvsi.questions.workers import Workers
def wait(deadline):
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(600)
with Workers(Deadline(), 2) as team:
    list(team.results([wait, wait]))
"""

    def is_running(number):
        try:
            return Path(f"/proc/{number}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
        except OSError:
            return False

    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as parent:
        workers = [int(parent.stdout.readline()) for _ in range(2)]
        parent.kill()
    for _ in range(600):
        if not (left := list(filter(is_running, workers))):
            break
        time.sleep(0.1)
    for number in left:
        os.kill(number, signal.SIGKILL)
    assert left == []


@posix
@pytest.mark.parametrize(("path", "cause"), [("/dev/full", "No space left"), ("absent/out.json", "cannot be written")])
@pytest.mark.parametrize(
    "question",
    [
        "solve dilemma --certificate",
        "solve dilemma --policy",
        "sets chicken --output",
        "verify dilemma --at-most 1 --certificate",
        "conditions dilemma --strategy grim --vary discount --certificate",
        "threshold dilemma --strategy grim --width 1e-2 --certificate",
    ],
)
def test_a_file_that_cannot_be_written_does_not_cost_the_answer(question, path, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = run(*question.split(), path)
    assert (found.code, found.out) == (2, run(*question.split()[:-1]).out) and cause in found.err
    assert run(*question.split(), path, "--json").data["error"]["file"] == path


@posix
def test_a_full_disk_behind_the_standard_output():
    with open("/dev/full", "w") as full:
        done = subprocess.run([*PROGRAM, "solve", "chicken"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2 and "No space left" in done.stderr and "Traceback" not in done.stderr


def test_the_users_own_highs_solves_may_have_other_threads():
    def own_solve(threads):
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("threads", threads)
        solver.addVar(0, 1)
        solver.run()
        return solver.getModelStatus()

    for threads in (3, 2):
        # With this many agents, only the bound from HiGHS shows that nobody can be made to contribute.
        assert exactvsi.solve(public_goods(10, "1/10"), time_limit=60).upper == 0
        assert own_solve(threads) == highspy.HighsModelStatus.kOptimal


@pytest.mark.parametrize("text", ["1 - sqrt(33)/3", "2*CRootOf(x**3 - x - 1, 0)**2 - 1/3", "2/3"])
def test_sympy_gets_an_algebraic_number_exactly(text):
    assert sympy.sympify(exactvsi.number(text)) == sympy.parse_expr(text)
    assert not (sympy.Symbol("y") * exactvsi.number(text)).atoms(sympy.Float)


def donation(b, c, g):
    return exactvsi.repeated_game(pairs=[[(b - c, b - c), (-c, b)], [(b, -c), (0, 0)]], discount=g)


def test_results_come_back_in_the_users_symbols_and_their_signs_count():
    """Grim needs g b >= c, and defection needs c >= 0, which the symbol says already."""
    b, c, g = sympy.symbols("b c g", positive=True)
    game = pickle.loads(pickle.dumps(donation(b, c, g)))
    found = exactvsi.conditions(game, exactvsi.named_strategy(game, "grim"), assume=[b > c, c > 0])
    assert [sympy.sympify(condition.formula) for condition in found.conditions] == [b * g - c]
    assert sympy.simplify(sympy.sympify(found.values["P1"]) - (b - c) / (1 - g)) == 0 and "c > 0" in found.statement
    (piece,) = exactvsi.sweep(game.with_values(b=4, c=1), between=("1/2", "3/4"), workers=1).pieces
    assert sympy.simplify(sympy.sympify(piece.optimum) - 6 / (1 - g)) == 0
    plain = donation(*(letters := sympy.symbols("b c g")))
    found = exactvsi.conditions(plain, exactvsi.named_strategy(plain, "grim"), assume="b > c")
    assert len(found.conditions) == 2 and sympy.sympify(found.values["P1"]).free_symbols == set(letters)


def test_symbols_that_only_the_question_has():
    game, (t, r) = dilemma(P=0, S=-1), sympy.symbols("T R", positive=True)
    found = exactvsi.conditions(game, exactvsi.named_strategy(game, "grim"), assume=t > r)
    assert {t, r} < sympy.sympify(found.conditions[0].formula).free_symbols and "R > 0" in found.statement


def test_assumptions_that_cannot_count_get_a_notice():
    game = donation(sympy.Symbol("n", integer=True, positive=True), 1, "1/2")
    with pytest.warns(Notice, match="assumptions on n, only a sign counts"):
        assert [str(part) for part in exactvsi.conditions(game, exactvsi.named_strategy(game, "grim")).holds] == [
            "[2, oo)"
        ]


def test_a_negative_power_from_sympy():
    x = sympy.Symbol("x")
    assert donation(x**-2, 1, 0).with_values(x="1/2") == donation(4, 1, 0)
