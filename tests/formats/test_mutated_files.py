"""A damaged file gives a result or a clear error, and never any other exception."""

import gzip
import io
import json
import zipfile
from collections import Counter

import pytest
from mutations import mutated_bytes, mutated_values
from sample_files import GAME, JSON, NFG_OUTCOMES, NFG_PAYOFFS, PHI_TABLE, POLICY, TABLE, workbook, written

import exactvsi
from exactvsi import InputError, InvalidCertificate, check, load_certificate, load_game, load_policy
from exactvsi.checker.wording import sentence
from exactvsi.formats.certificate_json import certificate_to_dict
from exactvsi.formats.sets_json import load_sets

pytestmark = pytest.mark.filterwarnings("ignore::exactvsi.Notice")
SETS = {"coordinates": ["Row", "Col"], "sets": {"café": [[0, "1/2"], [1, 2]], "far away": [["sqrt(2)", 0]]}}


def outcomes(folder, contents, read):
    """How many files were read, and how many refused."""
    tally = Counter()
    for content in contents:
        path = written(folder, "damaged", content)
        try:
            read(path)
        except InputError as error:
            assert error.file == str(path) and 0 < len(error.cause) < 1000
            tally["refused"] += 1
        except InvalidCertificate as error:
            assert str(error)
            tally["invalid"] += 1
        else:
            tally["read"] += 1
    return tally


@pytest.mark.parametrize(
    "content",
    [
        JSON.encode(),
        TABLE.encode(),
        PHI_TABLE.encode("utf-16"),
        PHI_TABLE.encode(),
        NFG_PAYOFFS.encode(),
        NFG_OUTCOMES.encode(),
    ],
    ids=["json", "table", "utf-16", "phi", "nfg payoffs", "nfg outcomes"],
)
def test_games_with_damaged_bytes(tmp_path, content):
    assert set(outcomes(tmp_path, mutated_bytes(content, 1000), load_game)) == {"read", "refused"}


@pytest.mark.parametrize("content", [gzip.compress(JSON.encode(), mtime=0), workbook()], ids=["gzip", "xlsx"])
def test_damaged_archives(tmp_path, content):
    assert outcomes(tmp_path, mutated_bytes(content, 200), load_game)["refused"] > 100


@pytest.mark.parametrize("part", ["xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/styles.xml"])
def test_workbooks_with_a_damaged_part(tmp_path, part):
    original = zipfile.ZipFile(io.BytesIO(workbook(edit=lambda sheet: sheet.merge_cells("A3:A6"))))

    def repacked(damaged):
        with zipfile.ZipFile(output := io.BytesIO(), "w") as archive:
            for name in original.namelist():
                archive.writestr(name, damaged if name == part else original.read(name))
        return output.getvalue()

    contents = map(repacked, mutated_bytes(original.read(part), 150))
    assert set(outcomes(tmp_path, contents, load_game)) == {"read", "refused"}


@pytest.mark.parametrize(
    ("text", "read"),
    [(JSON, load_game), (POLICY, lambda p: load_policy(p, GAME)), (json.dumps(SETS), lambda p: load_sets(p, GAME))],
    ids=["game", "policy", "sets"],
)
def test_json_with_damaged_values_or_bytes(tmp_path, text, read):
    contents = [*map(json.dumps, mutated_values(json.loads(text), 700)), *mutated_bytes(text.encode(), 300)]
    assert set(outcomes(tmp_path, contents, read)) == {"read", "refused"}


def _policy_verdict(game, row):
    play = {"Row": row, "Col": game.stages[0].actions[2][0]}
    policy = exactvsi.policy_from_dict(
        {"nodes": {"play": {"state": "play", "moves": [{"prob": 1, "play": play}]}}}, game
    )
    return exactvsi.verify_policy(game, policy)


def _sets_verdict(game, points):
    return exactvsi.verify_sets(game, {"coordinates": ["Row", "Col"], "sets": {"play": points}}, 0)


PROOFS = {
    "policy": lambda game: _policy_verdict(game, game.stages[0].actions[1][0]),
    "fixed sets": lambda game: _sets_verdict(game, [[0, 0]]),
    "other sets": lambda game: _sets_verdict(game, [[1, 1], [9, 0]]),
    "optimum": lambda game: exactvsi.solve(game, epsilon="1/10", delta="1/10"),
    "value sets": lambda game: exactvsi.value_sets(game, epsilon="1/2"),
}


@pytest.mark.parametrize("kind", PROOFS)
def test_check_on_damaged_certificates(tmp_path, kind):
    game = exactvsi.example("cooperation")
    data = json.loads(json.dumps(certificate_to_dict(PROOFS[kind](game).certificate)))

    def replay(path):
        certificate = load_certificate(path, game)
        assert sentence(game, check(game, certificate))

    contents = [*map(json.dumps, mutated_values(data, 600)), *mutated_bytes(json.dumps(data).encode(), 200)]
    assert set(outcomes(tmp_path, contents, replay)) == {"read", "refused", "invalid"}
