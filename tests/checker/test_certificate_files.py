"""Certificates survive saving, and damaged ones get a verdict or a clear error."""

import json

import pytest
from checker.released_files import FOLDER, NAMES, checked, read
from formats.mutations import mutated_bytes, mutated_values

from exactvsi import InputError, InvalidCertificate, check, load_certificate, number, save_certificate
from exactvsi.checker.wording import sentence
from exactvsi.formats.certificate_json import certificate_from_dict, certificate_to_dict
from exactvsi.presentation.cli.main import main


@pytest.mark.parametrize("ending", [".json", ".json.gz"])
@pytest.mark.parametrize("name", NAMES)
def test_a_round_trip_changes_nothing(name, ending, tmp_path):
    game, data = read(name)
    certificate, path = certificate_from_dict(data, game), tmp_path / f"saved{ending}"
    save_certificate(certificate, path)
    assert path.read_bytes().startswith(b"\x1f\x8b" if ending.endswith(".gz") else b"{")
    loaded = load_certificate(path, game)
    assert (loaded, certificate_to_dict(loaded)) == (certificate, data)
    assert check(game, loaded) == certificate.claim


def test_numbers_too_long_for_python_to_print_survive(tmp_path):
    game, data = read("dilemma.policy")
    data["evidence"]["responses"]["1"]["0"] = long = "36." + "0" * 5000 + "1"
    save_certificate(certificate_from_dict(data, game), tmp_path / "long.json")
    assert load_certificate(tmp_path / "long.json", game).evidence.responses[1][0] == number(long)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("certificate/1", "certificate/4", "format: .* a newer exactvsi may read it"),
        ('"kind": "optimum"', '"kind": "optimal"', "claim: unknown kind 'optimal'; did you mean 'optimum'"),
        ('"upper": "1 - sqrt(33)/3"', '"upper": null', "claim, upper: expected a number"),
        ('"rank": 36', '"rank": true', "evidence, cuts, entry 0, rank: expected a whole number"),
        ('"rank": 36', '"rank": 36, "rank": 0', "entry 0: the key 'rank' is repeated"),
        ('"cites": {"0"', '"cites": {"-1"', "cites: expected a key of 1 whole numbers"),
        ('"cites": {"0"', '"cites": {"00"', "cites: expected a key of 1 whole numbers"),
        ('"1 1 0"', '"1 1"', "multipliers: expected a key of 3 whole numbers"),
        ('["0", "4"]', '["0"]', "box: expected 2 entries"),
        ('"discount": "1/2"', '"discount": "sqrt(1/2)"', "game, discount: expected a rational"),
        ('"witnesses": [],', "", "evidence: the key 'witnesses' is missing"),
    ],
)
def test_a_file_of_the_wrong_shape_is_named_with_the_place_and_the_cause(old, new, message, tmp_path):
    path = tmp_path / "bad.json"
    path.write_text((FOLDER / "guessing.optimum.certificate.json").read_text().replace(old, new))
    with pytest.raises(InputError, match=f"bad.json: .*{message}"):
        load_certificate(path, read("guessing.optimum")[0])


@pytest.mark.parametrize("name", NAMES)
def test_damaged_values_get_a_verdict_or_an_input_error(name):
    (game, data), outcomes = read(name), set()
    for damaged in mutated_values(data, 150 if len(str(data)) < 10_000 else 15):
        try:
            sentence(game, checked(game, damaged))
        except (InputError, InvalidCertificate) as error:
            outcomes.add(type(error))
    assert outcomes == {InputError, InvalidCertificate}


@pytest.mark.parametrize("name", ["guessing.optimum", "dilemma.deviation", "breakup.inducible"])
def test_damaged_bytes_get_an_exit_code_and_a_reason(name, tmp_path, capsys):
    path, game, codes = tmp_path / "damaged.json", str(FOLDER / f"{name.partition('.')[0]}.json"), set()
    for damaged in mutated_bytes((FOLDER / f"{name}.certificate.json").read_bytes(), 120):
        path.write_bytes(damaged)
        codes.add(code := main(["check", game, str(path), "--json"]))
        report = json.loads(capsys.readouterr().out)
        assert report["error"]["file"] == str(path) if code == 2 else report["valid"] == (code == 0)
    assert codes == {0, 1, 2}
