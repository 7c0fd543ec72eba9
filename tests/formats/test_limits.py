"""Each limit refuses by name. Those on sheer size are lowered, so that the files stay small."""

import gzip
import io
import json
import os
import zipfile

import pytest
from layouts import WRITERS
from sample_files import GAME, JSON, POLICY, TABLE, workbook, written

from exactvsi import (
    Automaton,
    InputError,
    example,
    game_from_dict,
    limits,
    load_certificate,
    load_game,
    load_policy,
    policy_from_automata,
    policy_from_dict,
)
from exactvsi.formats.files import write_atomically
from exactvsi.formats.json_text import parse_json
from exactvsi.formats.matrices import loading

READERS = [load_game, lambda path: load_policy(path, GAME), lambda path: load_certificate(path, GAME)]


def with_sheet(change):
    original = zipfile.ZipFile(io.BytesIO(workbook()))
    with zipfile.ZipFile(output := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in original.namelist():
            archive.writestr(name, change(original.read(name)) if "sheet1" in name else original.read(name))
    return output.getvalue()


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b" " * (2**20 + 1), "limit of 1 MiB$"),
        (gzip.compress(b" " * 2**24), "limit of 1 MiB once unpacked"),
        ("[" * 100_000, "nested deeper than the limit of 64"),
        ('{"format":' * 65 + "0" + "}" * 65, "nested deeper than the limit of 64"),
        ("[" + "0," * 200_000 + "0]", "more values than the limit"),
        ("[1e" + "9" * 30 + "]", "exponent"),
    ],
    ids=["size", "unpacked size", "very deep", "deep", "values", "exponent"],
)
def test_every_json_reader_has_the_limits(tmp_path, monkeypatch, read, content, message):
    monkeypatch.setattr(limits, "FILE_BYTES", 2**20)
    monkeypatch.setattr(limits, "JSON_VALUES", 150_000)
    with pytest.raises(InputError, match=message):
        read(written(tmp_path, "file", content))


def test_brackets_inside_text_are_not_nesting():
    value = ["[" * 100, '\\"{' * 100, "\\", "", {"]": "["}]
    for _ in range(limits.NESTING - 2):
        value = [value]
    assert parse_json(json.dumps(value)) == value


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda xml: xml + b" " * 2**21, "limit of 1 MiB once unpacked"),
        (lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml, "XML entities"),
        (lambda xml: xml.replace(b'<row r="8"', b'<row r="999999999999"'), "more cells than the limit"),
        (lambda xml: xml.replace(b'r="F', b'r="XFD'), "more cells than the limit"),
        (
            lambda xml: xml.replace(
                b"</sheetData>", b'</sheetData><mergeCells><mergeCell ref="G1:XFD1048576"/></mergeCells>'
            ),
            "more cells",
        ),
    ],
    ids=["unpacked size", "entities", "far row", "far column", "merged"],
)
def test_a_small_workbook_cannot_become_a_large_one(tmp_path, monkeypatch, change, message):
    monkeypatch.setattr(limits, "FILE_BYTES", 2**20)
    monkeypatch.setattr(limits, "TABLE_CELLS", 50_000)
    with pytest.raises(InputError, match=message):
        load_game(written(tmp_path, "game.xlsx", with_sheet(change)))


def test_a_workbooks_claim_about_its_size_is_ignored(tmp_path):
    for claim in (b"A1:XFD1048576", b"A1:A1"):
        content = with_sheet(lambda xml, claim=claim: xml.replace(b"A1:F8", claim))
        assert load_game(written(tmp_path, "game.xlsx", content)) == GAME


@pytest.mark.parametrize(
    ("limit", "needed", "text", "message"),
    [
        ("JOINT_ACTIONS", 6, JSON, "more joint actions"),
        ("JOINT_ACTIONS", 6, TABLE, "more joint actions"),
        ("MATCHES", 12, JSON, "match more joint actions"),
        ("TRANSITIONS", 17, JSON, "more rewards and chances"),
        ("TABLE_CELLS", 49, TABLE, "more cells"),
    ],
    ids=range(5),
)
def test_a_game_at_a_limit_is_read_and_one_past_it_is_not(tmp_path, monkeypatch, limit, needed, text, message):
    path = written(tmp_path, "game", text)
    monkeypatch.setattr(limits, limit, needed)
    assert load_game(path) == GAME
    monkeypatch.setattr(limits, limit, needed - 1)
    with pytest.raises(InputError, match=message):
        load_game(path)


def test_wildcards_are_refused_before_they_are_expanded():
    agents = [f"A{k}" for k in range(200)]
    state = {"actions": {agent: ["x", "y"] for agent in agents}, "outcomes": [{"next": "s"}]}
    with pytest.raises(InputError, match="more joint actions than the limit of 2,000,000"):
        game_from_dict({"discount": 0, "agents": agents, "states": {"s": state}})


def test_a_policy_with_unrelated_denominators_is_refused():
    data = json.loads(POLICY)
    data["nodes"]["far away"]["moves"] = [{"prob": f"1/(1e1000+{k})", "play": {"Col": "left"}} for k in range(200)]
    with pytest.raises(InputError, match="node 'far away': the common denominator"):
        policy_from_dict(data, GAME)


@pytest.mark.parametrize("name", ["missing.json", ".", "nul\0.json"])
def test_a_path_that_cannot_be_read_is_named(tmp_path, name):
    with pytest.raises(InputError, match="cannot be read"):
        load_game(f"{tmp_path}/{name}")


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    path = written(tmp_path, "game.json", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(path, "new")
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


def test_one_long_decimal_is_not_spread_over_a_distribution_by_rescaling(tmp_path):
    with pytest.raises(InputError, match="the chances sum to"):
        load_game(written(tmp_path, "game.json", JSON.replace("0.75", "0.75" + "0" * 5000 + "1")))


def square(layout, side=12):
    names = [f"r{k}" for k in range(side)]
    if layout == "long":
        return [("", [["A", "B", "u_A", "u_B"], *([a, b, "1", "2"] for a in names for b in names)])]
    rows = [["", *names], *([name, *["1, 2" if layout == "pairs" else "3"] * side] for name in names)]
    return [("", rows)] * (1 + (layout == "two"))


@pytest.mark.parametrize("layout", ["pairs", "two", "long"])
@pytest.mark.parametrize("kind", ["csv", "tsv", "xlsx", "aligned", "markdown", "tabular", "sgame"])
def test_a_matrix_past_the_limit_is_refused_before_its_cells_are_read(tmp_path, monkeypatch, kind, layout):
    path = written(tmp_path, "game.txt", WRITERS[kind](square(layout)))
    monkeypatch.setattr(limits, "JOINT_ACTIONS", 144)
    assert len(load_game(path, discount=0).stages[0].outcomes) == 144
    monkeypatch.setattr(limits, "JOINT_ACTIONS", 143)
    monkeypatch.setattr(loading, "game_from_grids", None)
    with pytest.raises(InputError, match="more joint actions"):
        load_game(path, discount=0)


def test_a_large_file_is_read_whole_after_it_is_measured(tmp_path, monkeypatch):
    monkeypatch.setattr("exactvsi.formats.files._KEPT_BYTES", 10)
    for content in (JSON, gzip.compress(JSON.encode())):
        assert load_game(written(tmp_path, "game", content)) == GAME


@pytest.mark.parametrize(
    ("start", "update", "message"),
    [
        (0, lambda memory, _, played: memory + (played["Col"] == "c1"), "more memories"),
        (("c0", 0), lambda memory, _, played: (played["Col"], memory[1] + (memory[0] != played["Col"])), "more mem"),
        ((), lambda memory, _, played: (*memory, played["Col"]), "10,000 characters"),
        ((), lambda memory, _, played: (memory, played["Col"]), "10,000 characters"),
    ],
    ids=["defections", "switches", "history", "nested history"],
)
def test_an_unbounded_automaton_is_refused_before_a_node_is_built(monkeypatch, start, update, message):
    monkeypatch.setattr(limits, "NODES", 5000)
    automaton = Automaton(start, lambda *_: pytest.fail("a node was built"), update)
    with pytest.raises(InputError, match=message):
        policy_from_automata(example("dilemma"), {"Row": automaton, "Col": automaton})


def test_automata_count_together_and_may_reach_the_limit(monkeypatch):
    row = Automaton(0, lambda *_: "r0", lambda memory, *_: (memory + 1) % 7)
    col = Automaton(0, lambda *_: "c0", lambda memory, *_: (memory + 1) % 9)
    monkeypatch.setattr(limits, "NODES", 63)
    assert len(policy_from_automata(example("dilemma"), {"Row": row, "Col": col}).nodes) == 63
    monkeypatch.setattr(limits, "NODES", 62)
    with pytest.raises(InputError, match="more memories"):
        policy_from_automata(example("dilemma"), {"Row": row, "Col": col})
