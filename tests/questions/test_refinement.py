"""The loop that serves every question, and what it reports."""

import logging
import re

import pytest
from cli.running import run
from flint import fmpq
from steps_alone import use_only

import exactvsi
from exactvsi.checker.attempts import Guess
from exactvsi.checker.certificate import Bound, Cut, Evidence
from exactvsi.errors import Stuck
from exactvsi.progress import Cause, Stop
from exactvsi.questions import short_cuts
from exactvsi.questions.refinement import Inquiry, refine


class Counting(Inquiry):
    """It is over once its findings add up to 3."""

    total = 0

    @property
    def is_over(self):
        return self.total >= 3

    def take(self, finding):
        self.total += finding


def one(known):
    yield 1


def endless(known):
    while True:
        yield 1


def failing(known):
    yield 1
    return Stop(Cause.FAILED, "it is too hard")


def late(known):
    yield 1
    raise Stuck("it is late")


@pytest.mark.parametrize(
    ("steps", "stop", "total", "reason"),
    [
        ([], Stop(Cause.FINISHED), 0, ""),
        ([one, one], Stop(Cause.FINISHED), 2, ""),
        ([endless, one], Stop(Cause.SETTLED), 3, ""),
        ([failing], Stop(Cause.FAILED, "it is too hard"), 1, "it is too hard"),
        ([failing, one], Stop(Cause.FINISHED), 2, "it is too hard"),
        ([late, endless], Stop(Cause.EXHAUSTED, "it is late"), 1, "it is late"),
    ],
)
def test_steps_run_until_the_question_is_settled_or_time_is_up(steps, stop, total, reason):
    assert (refine(known := Counting(), steps), known.total, known.reason) == (stop, total, reason)


def false_bound():
    cuts = [Cut(0, {3: fmpq(1)}, fmpq(-100), {}, [{}] * 4, {}, rank=0)]
    return Evidence(cuts=cuts, bounds=[Bound.of(cuts, 0)])


def test_a_broken_step_is_reported_and_the_next_one_answers(monkeypatch, rejections):
    def broken(known):
        yield false_bound()

    use_only(monkeypatch, broken, short_cuts.simple_strategies)
    found = run("solve", "dilemma", "--verbose")
    assert found.code == 0 and "step: the checker rejected evidence: cut 0: its offset is too low" in found.err
    assert re.search(r"broken: finished in [0-9.]+ s\nstep: simple_strategies: settled in", found.err)
    assert rejections.pop().startswith("the checker rejected evidence")


def test_a_wrong_guess_is_reported_as_one(monkeypatch, caplog):
    def guessing(known):
        yield Guess(false_bound())

    use_only(monkeypatch, guessing, short_cuts.simple_strategies)
    with caplog.at_level(logging.INFO, "exactvsi"):
        assert exactvsi.solve(exactvsi.example("dilemma")).status == "solved"
    assert caplog.messages[1].startswith("the checker rejected a guess: cut 0")


@pytest.mark.parametrize(
    ("command", "lines"),
    [
        ("solve guessing --maximize A=-1 --time-limit 0", ["exhausted in", "because the time limit was reached"]),
        ("verify chicken --at-most 21/2", ["one_shot_program: settled"]),
        ("verify cooperation --inducible Row=3,Col=3", ["exact_search: settled"]),
        ("solve pennies --discount 1/2 --equilibrium pure", ["emptied in", "is proved to have no equilibrium"]),
        ("solve chicken --epsilon 1/4", ["an attempt at epsilon 0.25 and delta 0"]),
        ("sets dilemma --equilibrium pure", ["polygons: settled"]),
        ("threshold dilemma --average --at-least 18 --width 1/50", ["0 the claim is refuted", "bisection: settled"]),
        ("sweep dilemma --vary discount --average --workers 2", ["simple_strategies: settled", "samples: settled"]),
    ],
)
def test_verbose_reports_the_steps_and_changes_no_answer(command, lines):
    quiet, verbose = run(*command.split()), run(*command.split(), "--verbose")
    assert (quiet.code, quiet.out) == (verbose.code, verbose.out) and "step:" not in quiet.err
    assert [line for line in lines if line not in verbose.err] == []
