"""Bad input gets exit 2 and a message with the file, the place and the cause, and damages nothing."""

import shutil

import pytest
from checker.released_files import FOLDER
from cli.running import run, run_apart


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(FOLDER / "dilemma.json", "game.json")
    shutil.copy(FOLDER / "dilemma.grim.policy.json", "policy.json")
    shutil.copy(FOLDER / "dilemma.policy.certificate.json", "proof.json")
    for name, old, new in (
        ("game", '"Row": "10"', '"Row": "ten"'),
        ("policy", '"r1"', '"r2"'),
        ("proof", '"72"', "[]"),
    ):
        (tmp_path / f"bad-{name}.json").write_text((tmp_path / f"{name}.json").read_text().replace(old, new))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    yield
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("arguments", "file", "place", "cause"),
    [
        ("solve bad-game.json --certificate proof.json", "bad-game.json", "state 'play', outcome 3", "'ten' is not a"),
        ("check bad-game.json proof.json", "bad-game.json", "state 'play', outcome 3", "'ten' is not a"),
        ("verify game.json --policy bad-policy.json", "bad-policy.json", "node 'grim', move 1", "unknown action 'r2'"),
        ("check game.json bad-proof.json", "bad-proof.json", "claim, at_least", "expected a number"),
        ("check game.json policy.json", "policy.json", "format", "expected 'exactvsi-certificate/1'"),
        ("check game.json absent.json", "absent.json", "", "cannot be read"),
        ("solve absent.json", "absent.json", "", "cannot be read"),
        ("solve game.json --policy game.json", "game.json", "", "would overwrite"),
        ("solve game.json --policy proof.json --certificate ./proof.json", "./proof.json", "", "would overwrite"),
        ("verify game.json --policy policy.json --certificate policy.json", "policy.json", "", "would overwrite"),
        ("convert game.json -o absent/game.csv", "absent/game.csv", "", "cannot be written"),
        ("solve game.json --epsilon -1/2 --certificate proof.json", "", "epsilon", "must not be negative"),
        ("solve game.json --delta 1/0", "", "delta", "divides by zero"),
        ("solve game.json --discount 1", "game.json", "discount", "below 1"),
        ("solve game.json --discount 2", "", "discount", "below 1"),
        ("solve game.json --state paly", "", "--state", "did you mean 'play'"),
        ("solve game.json --maximize Row=1,Cal=2", "", "objective", "unknown player 'Cal'"),
        ("solve game.json --time-limit nan", "", "time limit", "expected a number of seconds"),
        ("check game.json proof.json --time-limit -1", "", "time limit", "expected a number of seconds"),
        ("verify game.json", "", "", "one claim"),
        ("verify game.json --at-most 1 --at-least 0", "", "", "one claim"),
        ("verify game.json --at-most 1 --epsilon 1", "", "", "inducible"),
        ("verify game.json --at-most six", "", "bound", "'six' is not a number"),
        ("verify game.json --inducible Row=1,Row=2", "", "point", "given twice"),
        ("sets game.json --epsilon -1 -o proof.json", "", "epsilon", "must not be negative"),
        ("threshold game.json --at-least 1 --between 1/2 1/4", "", "between", "must be below"),
        ("threshold game.json --at-least 1 --width 0", "", "width", "must be positive"),
    ],
)
def test_the_message_has_the_file_the_place_and_the_cause(arguments, file, place, cause):
    plain, error = run(*arguments.split()), run(*arguments.split(), "--json").data["error"]
    assert (plain.code, plain.out, error["file"]) == (2, "", file)
    assert place in error["place"] and cause in error["cause"]
    assert all(part in plain.err for part in (file, place, cause))


@pytest.mark.parametrize(
    "arguments", ["", "solve", "prove game.json", "solve game.json --slack scaled", "check game.json"]
)
def test_a_wrong_command_line_gets_the_usage(arguments):
    answer = run(*arguments.split())
    assert answer.code == 2 and answer.err.startswith("usage: exactvsi")


def test_a_process_shows_no_traceback():
    answer = run_apart("solve", "bad-game.json")
    assert (answer.code, answer.out, answer.err.count("\n")) == (2, "", 1)
    assert answer.err.startswith("exactvsi: bad-game.json: ")
