"""`exactvsi solve`, and `check` on what it writes."""

import json
import os
import signal
import subprocess
import sys
from fractions import Fraction

import pytest
import sympy
from cli.running import PROGRAM, run, run_apart
from oracles import evaluate

import exactvsi
from exactvsi.constructions import random_game


@pytest.fixture
def hard_game(tmp_path):
    """No search brings it within 1e-9 while anyone waits."""
    path = tmp_path / "hard.json"
    exactvsi.save_game(random_game(states=10, agents=2, actions=3, discount="4/5", seed=1), path)
    return path


def test_the_report_the_policy_and_the_certificate_agree(tmp_path):
    policy, certificate = tmp_path / "policy.json", tmp_path / "proof.json.gz"
    files = ("--policy", policy, "--certificate", certificate)
    solved = run("solve", "abreu-sannikov", "--epsilon", "1e-2", "--delta", "1e-3", *files, "--json")
    upper, value, slack = (Fraction(solved.data[key]) for key in ("upper", "value", "slack"))
    assert (solved.code, solved.data["status"], solved.data["objective"]) == (0, "solved", "welfare")
    assert all(isinstance(solved.data[key], str) for key in ("upper", "value", "slack", "conditional_slack"))
    assert upper - value <= Fraction("1e-2") and slack <= Fraction("1e-3")
    found = evaluate(exactvsi.example("abreu-sannikov"), policy)
    assert found.value >= value - 1e-9 and found.slack <= slack + 1e-9
    checked = run("check", "abreu-sannikov", certificate, "--json")
    assert (checked.code, checked.data["valid"]) == (0, True)
    assert all(checked.data["claim"][key] == solved.data[key] for key in ("upper", "value", "slack"))
    assert run("verify", "abreu-sannikov", "--policy", policy, "--delta", slack, "--at-least", value).code == 0


@pytest.mark.parametrize(
    ("arguments", "objective", "optimum"),
    [
        ("cooperation", "welfare", "6"),
        ("cooperation --discount 1/3", "welfare", "0"),
        ("cooperation --state end", "welfare", "0"),
        ("dilemma --average --maximize Row", "Row", "39/4"),
        ("breakup --state s2 --maximize B", "B", "-9/20"),
        ("chicken --maximize Row=-1,Col=-1", "Row=-1,Col=-1", "-36/5"),
        ("guessing --maximize A=-1", "A=-1", "1 - sqrt(11/3)"),
    ],
)
def test_options_change_the_question_and_check_repeats_them(arguments, objective, optimum, tmp_path):
    (game, *options), certificate = arguments.split(), tmp_path / "proof.json"
    solved = run("solve", game, *options, "--epsilon", 0, "--delta", 0, "--certificate", certificate, "--json")
    assert (solved.code, solved.data["objective"], solved.data["slack"]) == (0, objective, "0")
    assert sympy.sympify(solved.data["upper"]) == sympy.sympify(solved.data["value"]) == sympy.sympify(optimum)
    for repeated in ([], options):
        checked = run("check", game, certificate, *repeated, "--json")
        assert (checked.code, checked.data["claim"]["upper"]) == (0, solved.data["upper"])
        assert (checked.data["objective"], checked.data["average"]) == (objective, "--average" in options)


def test_the_principal_is_the_default_objective_where_she_is_paid(hard_game):
    assert run("solve", hard_game, "--epsilon", 1, "--json").data["objective"] == "principal"


def test_conditional_slack_is_bounded_on_request():
    solved = run("solve", "abreu-sannikov", "--epsilon", "1e-2", "--slack", "conditional", "--json")
    assert solved.code == 0 and Fraction(solved.data["conditional_slack"]) <= Fraction("1e-2")


def test_decimals_for_people_are_rounded_to_the_safe_side():
    # The optimum is -0.9148542155...
    text = run("solve", "guessing", "--maximize", "A=-1", "--epsilon", 0).out
    assert "upper  1 - sqrt(33)/3 (-0.91485421)" in text
    assert "value  1 - sqrt(33)/3 (-0.91485422)" in text


def test_a_process_prints_one_object_and_nothing_else():
    done = run_apart("solve", "cooperation", "--epsilon", "1e-3", "--json")
    assert (done.code, done.data["status"], done.out.count("\n")) == (0, "solved", 1)
    assert 6 <= Fraction(done.data["upper"]) <= Fraction("6.01")


def assert_stopped_with_a_proof(data, game, certificate):
    claim = run("check", game, certificate, "--json").data["claim"]
    assert data["status"] == "stopped"
    assert all(claim[key] == data[key] for key in ("upper", "value", "slack"))


def test_with_no_time_there_is_still_a_bound_and_a_stationary_policy(hard_game, tmp_path):
    policy, certificate = tmp_path / "policy.json", tmp_path / "proof.json"
    files = ("--policy", policy, "--certificate", certificate)
    stopped = run("solve", hard_game, "--epsilon", "1e-9", "--time-limit", 0, *files, "--json")
    assert stopped.code == 3
    assert_stopped_with_a_proof(stopped.data, hard_game, certificate)
    assert run("verify", hard_game, "--policy", policy, "--delta", stopped.data["slack"]).code == 0


def test_a_time_limit_returns_what_is_proved(hard_game, tmp_path):
    certificate = tmp_path / "proof.json"
    stopped = run("solve", hard_game, "--epsilon", "1e-9", "--time-limit", 1, "--certificate", certificate, "--json")
    assert (stopped.code, stopped.data["reason"]) == (3, "the time limit was reached")
    assert_stopped_with_a_proof(stopped.data, hard_game, certificate)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_returns_the_best_proved_result(hard_game, tmp_path):
    certificate = tmp_path / "proof.json"
    command = [*PROGRAM, "solve", hard_game, "--epsilon", "1e-9", "--certificate", certificate, "--json"]

    def listen():  # a shell's background jobs inherit an ignored SIGINT
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, preexec_fn=listen
    ) as child:
        try:
            assert any("unproved so far" in line and "value" in line for line in child.stderr)
            child.send_signal(signal.SIGINT)
            out, err = child.communicate()
        finally:
            child.kill()
    data = json.loads(out)
    assert (child.returncode, data["reason"], "Traceback" in err) == (3, "interrupted", False)
    assert data["value"] is not None
    assert_stopped_with_a_proof(data, hard_game, certificate)


@pytest.mark.parametrize("option", ["--policy", "--certificate"])
def test_a_failed_write_leaves_the_earlier_file_whole(option, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "result.json"
    path.write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    failed = run("solve", "chicken", option, path)
    assert failed.code == 2 and "result.json: cannot be written: No space left" in failed.err
    assert path.read_text() == "earlier" and list(tmp_path.iterdir()) == [path]
