"""A seeded, quick run of every statement, and the command that reports it."""

import json
from pathlib import Path

import pytest
from hypothesis import Phase, find, settings
from hypothesis import strategies as st

from exactvsi import load_game
from exactvsi.paper.stage import StageProblem
from exactvsi.presentation.cli.main import main
from exactvsi.progress import Deadline
from proofs_checks import STATEMENTS, Options, check_statement
from proofs_checks.statement import ForAllGames, OutOfTime, run_checks
from proofs_checks.strategies import games, value_sets

FALSE_AS_PRINTED = {
    "prp:irrational",
    "thm:inapproximability",
    "prp:Phi-fixed-point",
    "lmm:Phi-properties",
    "prp:eps-neigh-inducible",
    "lmm:eps-neigh-inducible-alg",
    "prp:eps-neigh-inducible-turn-based",
    "sec:conclusion",
}


def lemmas(capsys, *arguments):
    status = main(["lemmas", *arguments, "--json"])
    return status, json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("label", STATEMENTS)
def test_the_verdict_rests_on_nontrivial_cases(label):
    result = check_statement(label, Options(examples=12, seed=1))
    expected = ("fails", "holds") if label in FALSE_AS_PRINTED else ("holds", None)
    assert (result.as_printed, result.repaired) == expected, result.final.witness
    assert 0 < result.final.nontrivial <= result.final.cases


def test_the_manual_gives_every_statement_its_verdict():
    rows = (Path(__file__).parents[2] / "docs" / "paper.md").read_text(encoding="utf-8").splitlines()
    assert len(STATEMENTS) == 20
    for label in STATEMENTS:
        row = next(row for row in rows if row.startswith(f"| `{label}`"))
        assert ("| fails |" if label in FALSE_AS_PRINTED else "| holds |") in row


def test_the_strategies_reach_the_awkward_cases():
    def stochastic(game):
        return any(len(outcome.next) > 1 for stage in game.stages for outcome in stage.outcomes)

    def awkward(game):
        return len(game.agents) == 3 and stochastic(game) and game.pays_principal

    quick = settings(phases=[Phase.generate], derandomize=True, max_examples=1000)
    game = find(games(), awkward, settings=quick)
    for dimension in range(5):
        sets = find(value_sets(game), lambda sets, wanted=dimension: sets[0].dimension == wanted, settings=quick)
        assert sets[0].ambient_dimension == 4


def test_the_report_has_the_witness_the_repair_and_the_counts(capsys, tmp_path):
    arguments = ("sec:conclusion", "lmm:Phi-monotonicity", "--examples", "2", "--witnesses", str(tmp_path))
    status, report = lemmas(capsys, *arguments, "--workers", "2")
    false, true = report["results"]
    assert (status, false["as_printed"], false["repaired"], false["cases"]) == (0, "fails", "holds", 2)
    assert (true["as_printed"], true["repaired"], true["witness"]) == ("holds", None, None)
    assert load_game(false["witness"]["game"]).agents == ("agent",)
    assert main(["lemmas", *arguments, "--workers", "1"]) == 0
    assert "Fails as printed: with constant rewards" in capsys.readouterr().out
    assert len(list(tmp_path.iterdir())) == 2  # the second run replaced nothing


def test_a_failure_is_shrunk_to_a_file_that_replays_it(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as broken:
        broken.setattr(StageProblem, "_list_temptations", lambda self, joint: [])
        status, report = lemmas(capsys, "lmm:Phi-properties")
        saved = report["results"][0]["repaired_witness"]
        game = load_game(saved["game"])
        assert (status, len(game.stages)) == (1, 1)
        assert len(game.stages[0].outcomes) <= 4
        assert lemmas(capsys, "lmm:Phi-properties", "--game", saved["game"], "--examples", "100")[0] == 1
    assert lemmas(capsys, "lmm:Phi-properties", "--game", saved["game"])[0] == 0
    assert main(["verify", saved["game"], "--sets", saved["sets"]]) in (0, 1)


def test_a_users_game_gets_the_checks_that_apply(capsys):
    status, report = lemmas(capsys, "--game", "guessing", "--examples", "1", "--workers", "1")
    assert status == 0
    assert set(report["skipped"]) == {"prp:irrational", "thm:inapproximability", "lmm:min-spi"}
    assert len(report["results"]) == 17


def test_a_users_matrix_is_read_as_the_option_says(capsys, tmp_path):
    (path := tmp_path / "pennies.csv").write_text("1,-1\n-1,1\n")
    arguments = ("lmm:Phi-monotonicity", "--game", str(path), "--discount", "1/2", "--examples", "1")
    assert lemmas(capsys, *arguments)[0] == 2
    status, report = lemmas(capsys, *arguments, "--matrix", "zero-sum")
    assert (status, report["results"][0]["as_printed"]) == (0, "holds")


def test_a_verdict_without_a_nontrivial_case_is_pointed_out(capsys):
    # V* is known to this check only where no agent has a choice.
    assert main(["lemmas", "thm:Phi-converge", "lmm:xPhi-Phi", "--game", "chicken", "--workers", "1"]) == 0
    assert capsys.readouterr().out.rstrip().endswith("no case was non-trivial: thm:Phi-converge.")


def test_a_game_that_is_too_large_is_not_reported_as_checked(capsys):
    status, report = lemmas(capsys, "lmm:nested-sets", "--game", "help-ring-50")
    assert (status, report["results"]) == (3, [])
    assert "51 coordinates" in report["skipped"]["lmm:nested-sets"]


def test_a_time_limit_leaves_statements_unfinished(capsys):
    status, report = lemmas(capsys, "lmm:nested-sets", "--time-limit", "0")
    assert (status, report["unfinished"]) == (3, ["lmm:nested-sets"])


def test_a_deadline_can_pass_between_generated_cases():
    deadline = Deadline()

    def interrupt(game, draw):
        deadline.interrupted = draw(st.integers(0, 9)) > 0
        return True

    with pytest.raises(OutOfTime):
        run_checks([ForAllGames(interrupt, games())], Options(deadline=deadline))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["lmm:nested-set"], "did you mean 'lmm:nested-sets'"),
        (["--examples", "0"], "at least 1"),
        (["--state", "s"], "--game"),
        (["--workers", "0"], "at least 1"),
    ],
)
def test_bad_arguments(capsys, arguments, cause):
    status, report = lemmas(capsys, *arguments)
    assert status == 2
    assert cause in report["error"]["cause"]
