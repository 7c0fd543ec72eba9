import json
from pathlib import Path

import pytest

from exactvsi import constructions, game_from_dict, load_game, number
from exactvsi.presentation.cli.main import main

FILES = "-o game.json --policy policy.json"
VERIFY = "verify game.json --policy policy.json"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("yes.cnf").write_text("p cnf 3 3\n1 2 3 0\n-1 -1 -1 0\n1 -2 -2 0\n")  # only -1 -2 3 satisfies it
    Path("no.cnf").write_text("p cnf 1 3\n1 0\n-1 0\n1 0\n")

    def command(line, status=0):
        assert main([*line.split(), "--json"]) == status
        return json.loads(capsys.readouterr().out)

    return command


@pytest.mark.parametrize(
    ("line", "game"),
    [
        ("cooperation --horizon 2 --as-printed", constructions.cooperation(horizon=2).game),
        ("irrational --payoffs 2,3 --delta 0.1", constructions.irrational(payoffs=(2, 3), delta=0.1).game),
        ("ring --agents 4 --cost 1 --benefit 2", constructions.help_ring(agents=4, cost=1, benefit=2)),
        ("ring --agents 9 --random --seed 3 --reach 1", constructions.random_ring(agents=9, seed=3, reach=1)),
        ("centipede --length 3 --discount 1/3", constructions.centipede(length=3, discount="1/3")),
        ("generations --agents 5 --lifespan 4", constructions.generations(agents=5, lifespan=4)),
        ("cournot --actions 3 --intercept 2", constructions.cournot(actions=3, intercept=2)),
        (
            "random --agents 3 --seed 5 --no-principal",
            constructions.random_game(states=3, agents=3, actions=2, discount=0.7, seed=5, principal=False),
        ),
    ],
)
def test_a_file_standard_output_and_json_all_hold_the_librarys_game(run, capsys, line, game):
    run(f"generate {line} -o game.json")
    assert load_game("game.json") == game_from_dict(run(f"generate {line}")["game"]) == game
    assert main(["generate", *line.split()]) == 0
    assert game_from_dict(json.loads(capsys.readouterr().out)) == game


def test_the_irrational_witness_survives_files_and_a_certificate(run):
    facts = run(f"generate irrational {FILES}")
    assert [number(end) for end in facts["interval"]] == [number("sqrt(11/3) - 1")] * 2
    assert run(f"{VERIFY} --at-least 1/2 --certificate proof.json")["slack"] == "0"
    run("check game.json proof.json")


def test_the_printed_irrational_policy_is_refuted(run):
    run(f"generate irrational --as-printed {FILES}")
    assert number(run(VERIFY, 1)["deviation"]["gain"]) == number("(sqrt(33) - 3)/6")


def test_a_formula_goes_to_a_policy_and_back(run):
    assert run(f"generate sat yes.cnf {FILES}")["assignment"] == [-1, -2, 3]
    run(f"{VERIFY} --at-least 1/16")
    assert run("generate sat yes.cnf --decode policy.json")["assignment"] == [-1, -2, 3]
    run(f"generate sat yes.cnf --as-printed {FILES}")
    run(VERIFY, 1)


def test_an_assignment_comes_from_a_list_or_a_file(run):
    Path("model.txt").write_text("s SATISFIABLE\nv -1 2 3 0\n")
    for given in ("-1,2,3", "model.txt"):
        assert run(f"generate sat yes.cnf {FILES} --assignment {given}")["satisfied"] == "2/3"
        assert run(VERIFY)["value"] == "1/24"


def test_only_memory_gets_the_full_value_from_an_unsatisfiable_formula(run):
    assert run(f"generate sat no.cnf {FILES}")["satisfied"] == "2/3"
    run(f"{VERIFY} --at-least 1/16", 1)
    run(f"generate sat no.cnf {FILES} --memory")
    run(f"{VERIFY} --at-least 1/16")


def test_without_an_assignment_in_time_only_the_game_is_written(run, monkeypatch):
    monkeypatch.setattr(constructions, "best_assignment", lambda formula, time_limit: None)
    assert run(f"generate sat yes.cnf {FILES} --time-limit 0", 3)["policy"] is None
    assert Path("game.json").exists() and not Path("policy.json").exists()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("sat yes.cnf -o yes.cnf", "overwrite"),
        ("irrational -o game.json --policy game.json", "overwrite"),
        ("irrational -o game.json --policy missing/policy.json", "folder"),
        ("sat yes.cnf -o game.json --memory", "--policy"),
        (f"sat yes.cnf {FILES} --assignment 1,2", "variable 3 has no value"),
        (f"sat yes.cnf {FILES} --assignment model.txt", "no such file"),
        ("sat yes.cnf -o game.json --discount 0", "above 0"),
        ("ring -o game.json --seed 1", "only with --random"),
    ],
)
def test_bad_input_writes_nothing(run, line, cause):
    assert cause in run(f"generate {line}", 2)["error"]["cause"]
    assert {path.name for path in Path().iterdir()} == {"yes.cnf", "no.cnf"}
