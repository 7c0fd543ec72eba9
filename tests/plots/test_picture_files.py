"""Saved pictures, the names in them, and the command."""

import json
from xml.etree import ElementTree

import matplotlib
import pytest
from drawn import HOSTILE, automaton, dilemma, solved, words

import exactvsi
from exactvsi import Notice
from exactvsi.plots import plot_policy, plot_sets
from exactvsi.presentation.cli.main import main

MARKS = {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}


def svg_text(path):
    return [element.text for element in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


@pytest.fixture
def plot(tmp_path, capsys, monkeypatch):
    """Runs the command in an empty folder, with text kept as text in SVG."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(matplotlib.rcParams, "svg.fonttype", "none")
    return lambda *arguments: (main(["plot", *arguments, "--json"]), json.loads(capsys.readouterr().out))


@pytest.mark.parametrize("ending", MARKS)
def test_the_same_picture_gives_the_same_bytes(tmp_path, ending):
    paths = [tmp_path / f"{name}.{ending}" for name in "ab"]
    for path in paths:
        plot_sets(*solved("dilemma"), feasible=False).save(path)
    assert paths[0].read_bytes().startswith(MARKS[ending]) and paths[0].read_bytes() == paths[1].read_bytes()


def test_jupyter_gets_a_png():
    assert plot_sets(*solved("pennies"), feasible=False)._repr_png_().startswith(MARKS["png"])


@pytest.mark.parametrize("name", HOSTILE)
def test_names_stay_text(plot, name):
    game = dilemma(players=(name, "Col"), actions=(name, "D"))
    exactvsi.save_game(game, "game.json")
    exactvsi.save_policy(automaton(game, {name: (name, name)}, [name, name]), "policy.json")
    assert plot("game.json", "--discount", "0", "--no-feasible", "-o", "sets.svg")[0] == 0
    assert f"value to {name}" in svg_text("sets.svg")
    assert plot("game.json", "--policy", "policy.json", "-o", "graph.svg")[0] == 0
    assert {name, f"{name}={name}, Col={name}", f"{name}, Col"} <= set(svg_text("graph.svg"))


def test_letters_that_cannot_be_drawn_are_spelt_out():
    policy = automaton(dilemma(), {"é日\x1b": ("C", "é日\x1b")}, ["é日\x1b"] * 2)
    with pytest.warns(Notice, match="font"):
        assert r"é\u65e5\x1b" in words(plot_policy(policy))


@pytest.mark.parametrize(
    ("options", "kind", "expected"),
    [
        (["--average", "--coordinates", "Col, Row"], "sets", {"average value to Col", "(39/4, 3)", "feasible set"}),
        (["--steps", "2"], "iteration", {"starting box", "step 2", "limit"}),
        (["--kind", "bracket", "--maximize", "Row"], "bracket", {"objective: Row", "upper bound"}),
        (["--discounts", "0,1/2", "--average"], "discounts", {"objective: welfare, average", "discount factor"}),
        (["--kind", "policy", "--discount", "0"], "policy", {"Row=r1, Col=c1"}),
    ],
)
def test_the_command_draws_each_kind(plot, options, kind, expected):
    assert plot("dilemma", *options, "-o", "out.svg") == (0, {"status": "solved", "kind": kind, "output": "out.svg"})
    assert expected <= set(svg_text("out.svg"))


def test_a_stopped_run_is_drawn_and_reported(plot):
    status, report = plot("abreu-sannikov", "--time-limit", "0", "-o", "out.svg")
    assert (status, report["status"]) == (3, "stopped") and any("stopped early" in x for x in svg_text("out.svg"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["dilemma", "-o", "out.jpg"], "must be .png, .svg or .pdf"),
        (["dilemma", "-o", "nowhere/out.png"], "folder is missing"),
        (["dilemma", "--kind", "bracket", "--states", "play", "-o", "old.png"], "--states does not go with"),
        (["dilemma", "--steps", "0", "-o", "old.png"], "at least 1"),
        (["help-ring-50", "-o", "old.png"], "above the limit of 8"),
    ],
)
def test_a_refusal_changes_no_file(plot, tmp_path, arguments, cause):
    (old := tmp_path / "old.png").write_text("old")
    status, report = plot(*arguments)
    assert status == 2 and cause in report["error"]["cause"]
    assert list(tmp_path.iterdir()) == [old] and old.read_text() == "old"
