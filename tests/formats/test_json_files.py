"""Game and policy files, and their schemas."""

import json
import unicodedata
from importlib.resources import files

import pytest
from flint import fmpq
from jsonschema import Draft202012Validator
from mutations import mutated_values
from sample_files import GAME, JSON, POLICY, written

import exactvsi
from exactvsi import InputError, Notice, game_from_dict, load_game, load_policy, number, policy_from_dict, save_policy
from exactvsi.formats.game_writer import game_to_dict
from exactvsi.formats.policy_json import policy_to_dict


def validator(name):
    schema = json.loads(files("exactvsi.schemas").joinpath(f"{name}.schema.json").read_text())
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_the_first_matching_outcome_applies(tmp_path, encoding):
    assert load_game(written(tmp_path, "game", JSON.encode(encoding))) == GAME


def test_accents_match_in_either_spelling(tmp_path):
    text = JSON.replace('"start": "café"', unicodedata.normalize("NFD", '"start": "café"'))
    assert load_game(written(tmp_path, "game.json", text)) == GAME


def test_long_decimals_stay_exact(tmp_path):
    game = load_game(written(tmp_path, "game.json", JSON.replace("0.9", "0.90000000000000000000001")))
    assert game.discount == fmpq(9, 10) + fmpq(1, 10**23)


def test_rounded_chances_are_rescaled(tmp_path):
    with pytest.warns(Notice, match="rescaled"):
        game = load_game(written(tmp_path, "game.json", JSON.replace("0.75", "0.7500000000000001")))
    assert game.stages[0].outcomes[0].next[0] == fmpq(25 * 10**14, 10**16 + 1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("game/1", "game/4", "format: .*a newer exactvsi"),
        ('"discount": 0.9, ', "", "the key 'discount' is missing"),
        ("0.9", "NaN", "discount: 'nan' is not a number"),
        ("0.9", "9/10", 'line 1, column 44: not valid JSON: a fraction needs quotes, as in "1/3"'),
        ('"start"', "'start'", "straight double quotes"),
        ('"start"', '// first\n"start"', "comments"),
        ('"end": {}', '"end": {},', "a comma follows the last entry"),
        ('"end": {}}}', '"end": {', "ends too early"),
        ('"end": {}', '"end": {}, "end": {}', "states: the key 'end' is repeated"),
        ('["Row", "Col"]', '["Row", "principal"]', "agents: .*reserved"),
        ('"start": "café"', '"start": "cafe"', "start: unknown state 'cafe'; did you mean 'café'"),
        ('"rewards"', '"reward"', "state 'café', outcome 1: unknown key 'reward'"),
        ('{"Row": "go"}', '{"Row": "run"}', "outcome 2, play, 'Row': unknown action 'run'"),
        ('{"Row": "go"}', "{}", "outcome 3: it never applies"),
        ('{"rewards": {"Row": 0', '{"play": {"Row": "go"}, "rewards": {"Row": 0', "outcome 4: it never applies"),
        ('["go", "stop"]', '["go", "go"]', "the name 'go' is repeated"),
        ('{"Col": "left"}, "rewards": {"Row": 2', '{"Row": "go"}, "rewards": {"Row": 2', "'Row' has no actions"),
        ("0.75", "0.7", "outcome 1, next: the chances sum to 19/20"),
        ("0.75", '"7500000000000001/10000000000000000"', "the chances sum to"),
        ('"next": "end"', '"next": null', "outcome 4, next: expected a state, or chances by state"),
        ("1234.5", "true", "outcome 2, rewards: expected a number, found True"),
        ("1234.5", '"sqrt(2)"', "expected a rational"),
    ],
)
def test_faults_in_a_game_are_named_with_their_place(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"game.json: .*{message}"):
        load_game(written(tmp_path, "game.json", JSON.replace(old, new, 1)))


def test_a_joint_action_without_an_outcome_is_named():
    data = json.loads(JSON)
    data["states"]["café"]["outcomes"].pop()
    with pytest.raises(InputError, match=r"no outcome matches the joint action \{'Row': 'stop', 'Col': 'right'\}"):
        game_from_dict(data)


def test_a_policy_is_read_and_survives_saving(tmp_path):
    policy = load_policy(written(tmp_path, "policy.json", POLICY), GAME)
    assert policy.start == {0: fmpq(1, 3), 1: fmpq(2, 3)} and policy.punish == {1: {0: 0}}
    assert policy.nodes[0] == (
        "first",
        0,
        ((number("sqrt(2) - 1"), 0, {0: 0}, ()), (number("2 - sqrt(2)"), 3, {}, ())),
        {2: {0: 0}},
    )
    save_policy(policy, tmp_path / "again.json.gz")
    assert load_policy(tmp_path / "again.json.gz", GAME) == policy


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        pytest.param(POLICY, " \n", "the file is empty", id="empty"),
        ("policy/1", "game/1", "format: expected 'exactvsi-policy/1'"),
        ('"2/3"', '"1/3"', "start: the probabilities sum to 2/3"),
        ('{"first": "1/3", "café": "2/3"}', '"far away"', "does not belong to state 'café'"),
        ("2 - sqrt(2)", "0.5857864376", "node 'first': the probabilities sum to"),
        ('"Row": "stop", ', "", "node 'first', move 2: 'play' gives no action for 'Row'"),
        ('"next": {"café": "first"}', '"next": {"café": "frist"}', "unknown node 'frist'; did you mean 'first'"),
        ('"far away": {"state"', '"there": {"state"', "no node follows when all obey and the game reaches 'far away'"),
        ('"punish": {"Row"', '"punish": {"principal"', "never punished"),
    ],
)
def test_faults_in_a_policy_are_named_with_their_place(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"policy.json: .*{message}"):
        load_policy(written(tmp_path, "policy.json", POLICY.replace(old, new, 1)), GAME)


def test_the_schemas_accept_what_is_shipped_and_what_is_written():
    games, policies = validator("game"), validator("policy")
    for name in exactvsi.example_names():
        games.validate(json.loads(files("exactvsi.formats.examples").joinpath(f"{name}.json").read_text()))
    games.validate(game_to_dict(GAME))
    policies.validate(policy_to_dict(policy_from_dict(json.loads(POLICY), GAME)))


@pytest.mark.parametrize(
    ("name", "text", "read"), [("game", JSON, game_from_dict), ("policy", POLICY, lambda d: policy_from_dict(d, GAME))]
)
def test_schema_and_reader_agree_on_shapes(name, text, read):
    """The schema accepts all that the reader does, and rejects whatever the reader rejects for its shape."""
    schema, seen = validator(name), set()
    shapes = ("expected an object", "expected a list", "expected a number", "unknown key", "is missing")
    for data in mutated_values({"$schema": "schema.json", **json.loads(text)}, 1000):
        try:
            read(data)
        except InputError as error:
            if any(shape in error.cause for shape in shapes):
                assert not schema.is_valid(data), error
                seen.add("rejected")
        else:
            schema.validate(data)
            seen.add("accepted")
    assert seen == {"accepted", "rejected"}
