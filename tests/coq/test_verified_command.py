"""`check --verified` and `check --coq`, as a user meets them."""

import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from itertools import chain
from pathlib import Path

import pytest
from checker.released_files import RELEASED, read
from cli.running import run
from flint import fmpq
from test_docs import FENCE, run_page

from exactvsi import example, solve
from exactvsi.formats.certificate_json import certificate_from_dict
from exactvsi.presentation.cli import proved
from exactvsi.verified.running import verify
from exactvsi.verified.terms import NotCovered
from exactvsi.verified.toolchain import sources

ROOT = Path(__file__).parents[2]
ODD = ['*) Axiom no : False. (* "', "line\nclaim: 100%25 δ"]
GAME = {
    "discount": "3/5",
    "agents": ODD,
    "start": "second (*)",
    "states": {
        "end": {},
        "second (*)": {
            "actions": {"principal": ["l", "r"], ODD[1]: ["x", "y", 'z"']},
            "outcomes": [
                {"play": {"principal": p, ODD[1]: a}, "rewards": {ODD[0]: f"-{k}/7", ODD[1]: k}, "next": chances}
                for k, (p, a) in enumerate(((p, a) for p in "lr" for a in ["x", "y", 'z"']), 1)
                for chances in [{"end": f"1/{k + 1}", "second (*)": f"{k}/{k + 1}"}]
            ],
        },
    },
}


SIGNALLED = {
    "discount": {"principal": 0, "A": "1/2", "B": "1/3"},
    "agents": ["A", "B"],
    "states": {
        "play": {
            "actions": {"A": ["work", "shirk"]},
            "outcomes": [
                {"play": {"A": "work"}, "rewards": {"B": 3}, "next": "play", "signal": {"good": "3/4", ODD[0]: "1/4"}},
                {"play": {"A": "shirk"}, "rewards": {"A": 1}, "next": "end", "signal": ODD[0]},
            ],
        },
        "end": {},
    },
}


def released(name):
    (path,) = RELEASED.glob(f"*/{name}.certificate.json*")
    return path.with_name(f"{name.partition('.')[0]}.json"), path


def solved(folder, game, *options):
    if isinstance(game, dict):
        (path := folder / "game.json").write_text(json.dumps(game))
        game = path
    assert run("solve", game, "--epsilon", 0, "--certificate", folder / "proof.json", *options).code == 0
    return game, folder / "proof.json"


@pytest.mark.parametrize(
    ("name", "claims"),
    [
        ("cooperation.at-most", ["every equilibrium with slack at most 0 is worth at most 0"]),
        ("pennies.empty", ["there is no exact equilibrium"]),
        ("breakup.at-least", ["some equilibrium with slack at most 0 is worth at least 9/5"]),
        ("breakup.inducible", ["some equilibrium with slack at most 0 comes within 0 of A 9/10, B -9/20"]),
        ("dilemma.deviation", ["not (the policy is an equilibrium with slack at most 1/4)"]),
        ("guessing.optimum", ["every equilibrium with slack at most 0 is worth at most (1 + -1/3 x)"]),
    ],
)
def test_the_claim_is_printed_as_the_checker_got_it(coq, name, claims):
    found = run("check", *released(name), "--verified", "--json")
    assert (found.code, found.data["valid"], found.data["verified"]) == (0, True, True)
    assert [line[7:] for line in found.data["statement"] if line.startswith("claim: ")][: len(claims)] == claims


def test_the_game_is_printed_as_its_file_has_it_and_names_stay_text(coq, tmp_path):
    lines = run("check", *solved(tmp_path, GAME), "--verified", "--json").data["statement"]
    first, second = map(repr, ODD)
    rows = [
        f"  at 'second (*)' principal={p} {second}={a}: pays {first} -{k}/7, {second} {k}; "
        f"next end 1/{k + 1}, 'second (*)' {k}/{k + 1}"
        for k, (p, a) in enumerate(((p, a) for p in "lr" for a in ["x", "y", "'z\"'"]), 1)
    ]
    start = ["game: 2 agents, discount 3/5, start 'second (*)'", "  at end: pays nothing; next end 1"]
    assert lines[:10] == [*start, *rows, "concept: correlated", f"objective: 1 {first} + 1 {second}"]


def test_signals_and_own_factors_are_printed(coq, tmp_path):
    found, bad = run("check", *solved(tmp_path, SIGNALLED), "--verified", "--json").data, repr(ODD[0])
    assert found["verified"] and found["statement"][:3] == [
        "game: 2 agents, discount 0 for principal and 1/2 for A and 1/3 for B, start play",
        f"  at play A=work: pays B 3; hidden, with signal {bad} (next play) 1/4, good (next play) 3/4",
        f"  at play A=shirk: pays A 1; hidden, with signal {bad} (next end) 1",
    ]


@pytest.mark.parametrize(
    ("options", "cause"), [("--rounds 2 --discount 1", "the discount factor 1"), ("--minimize Row", "is minimised")]
)
def test_the_factor_1_and_other_objectives_are_not_verified(options, cause, tmp_path):
    found = run("check", *solved(tmp_path, "dilemma", *options.split()), "--verified", "--json")
    assert (found.code, found.data["verified"]) == (3, False) and cause in found.data["reason"]


def test_the_options_of_the_certificate_reach_the_checker(coq, tmp_path):
    files = solved(tmp_path, "dilemma", "--discount", "1/2", "--average", "--equilibrium", "pure", "--maximize", "Row")
    out = run("check", *files, "--verified").out
    for shown in ("discount 1/2", "Row=r0 Col=c0: pays Row 9/2, Col 9/2", "concept: pure", "objective: 1 Row\n"):
        assert shown in out.partition("verified by")[2]


def test_a_proof_for_a_reader_is_written_too(tmp_path):
    options = "--coq", tmp_path / "folder", "--proof", tmp_path / "proof.md"
    assert run("check", *released("dilemma.policy"), *options).code == 0
    assert "**Theorem.**" in (tmp_path / "proof.md").read_text(encoding="utf-8")


def test_an_invalid_certificate_is_not_verified():
    found = run("check", *released("dilemma.policy"), "--discount", "1/100", "--verified", "--json")
    assert (found.code, found.data["valid"], found.data["verified"]) == (1, False, False)


def test_a_long_game_is_cut_short_and_says_so(coq, monkeypatch):
    monkeypatch.setattr(proved, "PRINTED", 1)
    out = run("check", *released("dilemma.policy"), "--verified").out
    assert out.count(": pays ") == 1 and "and 3 more joint actions" in out


@pytest.mark.parametrize("name", ["breakup.outer-sets", "breakup.inclusions", "dilemma.sweep", "lettered.grim"])
@pytest.mark.parametrize("option", ["--verified", "--coq=folder"])
def test_what_is_not_covered_is_not_verified(name, option, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = run("check", *released(name), option, "--json")
    assert (found.code, found.data["valid"], found.data["verified"]) == (3, True, False)
    assert "does not cover" in found.data["reason"] and not Path("folder").exists()


def test_cuts_that_turn_are_not_covered():
    game, data = read("dilemma.turning-sets")
    claim = {"kind": "at-most", "holds": True, "bound": "100", "tolerance": {"delta": "0", "conditional": False}}
    with pytest.raises(NotCovered, match="cuts that turn"):
        verify(game, certificate_from_dict(data | {"claim": claim}, game))


def test_an_invalid_certificate_is_neither_verified_nor_written(tmp_path):
    found = run("check", *released("cooperation.at-most"), "--discount", "2/3", "--verified", "--coq", tmp_path / "out")
    assert found.code == 1 and "verified" not in found.out and not (tmp_path / "out").exists()


def test_a_fault_in_the_python_checker_does_not_make_a_claim_verified(coq, tmp_path, monkeypatch):
    game, path = solved(tmp_path, "cooperation")
    path.write_text(path.read_text().replace('"upper": "6"', '"upper": "5"'))
    monkeypatch.setattr("exactvsi.checker.replay.Replay.confirm", lambda replay, claim: None)
    found = run("check", game, path, "--verified", "--json")
    assert (found.code, found.data["valid"], found.data["verified"]) == (3, True, False)


def test_a_table_that_is_no_game_is_refused(coq):
    game = example("cooperation")
    certificate = solve(game).certificate
    assert verify(game, certificate).accepted
    leaking = replace(game)
    outcomes = (game.stages[0].outcomes[0]._replace(next={0: fmpq(1), 1: fmpq(1, 2)}), *game.stages[0].outcomes[1:])
    object.__setattr__(leaking, "stages", (replace(game.stages[0], outcomes=outcomes), *game.stages[1:]))
    assert not verify(leaking, certificate).accepted


def test_no_verdict_comes_after_the_time_limit(coq):
    game, data = read("random.optimum")
    with pytest.raises(proved.Unfinished, match="time limit"):
        verify(game, certificate_from_dict(data, game), seconds=0)


def test_without_coq_the_option_says_how_to_install_it_and_nothing_else_needs_it(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("EXACTVSI_CACHE", str(tmp_path))
    found = run("check", *released("dilemma.policy"), "--verified")
    assert found.code == 2 and "apt-get install coq" in found.err and not found.out
    assert run("check", *released("dilemma.policy"), "--coq", tmp_path / "out").code == 0


@pytest.mark.parametrize(("required", "code"), [("", 0), ("1", 1)])
def test_without_coq_these_tests_are_skipped_unless_it_is_required(required, code, tmp_path):
    environment = os.environ | {"PATH": str(tmp_path), "EXACTVSI_REQUIRE_COQ": required}
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", f"{__file__}::test_the_manual_runs"]
    command += [f"--confcutdir={ROOT / 'tests' / 'coq'}"]  # the search need not be compiled for this
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == code and "the tests of the Coq checker need make, coqc" in done.stdout


def test_a_plain_check_loads_none_of_this():
    script = (
        "import sys; from exactvsi.presentation.cli.main import main; "
        "sys.exit(main(sys.argv[1:]) or 'exactvsi.verified' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script, "check", *released("dilemma.policy")]).returncode == 0


def test_a_development_is_not_written_over_other_files(tmp_path):
    (tmp_path / "Makefile").write_text("mine")
    found = run("check", *released("dilemma.policy"), "--coq", tmp_path)
    assert found.code == 2 and "holds other files" in found.err and (tmp_path / "Makefile").read_text() == "mine"


def test_make_checks_a_development_and_fails_if_a_number_is_changed(coq, tmp_path):
    folder = tmp_path / "development"

    def make():
        return subprocess.run(["make"], cwd=folder, capture_output=True, text=True)

    assert run("check", *released("pennies.empty"), "--coq", folder).code == 0
    for source in folder.glob("*.v"):  # the library's proofs are checked already, and take a minute
        if (coq / f"{source.name}o").exists():
            shutil.copy2(coq / source.name, folder)
            shutil.copy2(coq / f"{source.name}o", folder)
    saved = map(released, ["pennies.empty", "dilemma.deviation", "guessing.optimum"])
    for files in chain((solved(tmp_path, game) for game in (GAME, SIGNALLED)), saved):
        assert run("check", *files, "--coq", folder).code == 0
        done = make()
        assert done.returncode == 0, done.stderr
        assert "Axioms:" in done.stdout and "False" not in done.stdout
    text = (folder / "Claim.v").read_text()
    theorem = text[text.index("Theorem") : text.index("Proof.")]
    assert "(* principal=b, A=b *) (Outcome [(1, (2 # 1))] [((1 # 1), 0)])" in theorem
    (folder / "Claim.v").write_text(text.replace("[(1, (2 # 1))]", "[(1, (19 # 10))]"))
    os.utime(folder / "Claim.v", (0, 0))  # an archive may lose the dates
    done = make()
    assert done.returncode and "Claim.v" in done.stderr and '"true = true"' in done.stderr


def test_the_manual_runs(coq, tmp_path, monkeypatch):
    """Its commands that need Coq are marked `shell`, so that the test of all pages leaves them alone."""
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "coq.md").read_text(encoding="utf-8")
    assert "```shell" in page
    run_page(page.replace("```shell", "```console"), "coq.md")


def test_the_manual_quotes_the_sources():
    def squeezed(text):
        return re.sub(r"\s+", " ", text).strip()

    code = squeezed(b"".join(sources().values()).decode())
    page = (ROOT / "docs" / "coq.md").read_text(encoding="utf-8")
    quoted = [part for fence in FENCE.finditer(page) if fence[3] == "coq" for part in fence[4].split("\n\n")]
    assert quoted and [part for part in quoted if squeezed(part) not in code] == []
