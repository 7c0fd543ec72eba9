"""`exactvsi check` says what setting a certificate is about, and holds it to the one that the user names."""

import json
from random import Random

import pytest
from checker.released_files import FOLDER, read
from cli.running import run, run_apart

import exactvsi
from exactvsi.constructions import random_game


def check(name, *options):
    return run("check", FOLDER / f"{name.partition('.')[0]}.json", FOLDER / f"{name}.certificate.json", *options)


@pytest.mark.parametrize(
    ("name", "option", "setting"),
    [
        ("cooperation.at-most", "--discount 1/3", "discount 1/3, start play, discounted sums"),
        ("breakup.inducible", "--state s2", "discount 9/10, start s2, discounted sums"),
        ("dilemma.not-inducible", "--average", "discount 3/4, start play, average payoffs"),
    ],
)
def test_an_option_that_the_certificate_brings_along_is_announced(name, option, setting):
    silent, explicit = check(name), check(name, *option.split())
    assert silent[:2] == explicit[:2] and silent.out.startswith(f"valid (objective welfare, {setting})")
    assert f"was made with {option}" in silent.err and not explicit.err


@pytest.mark.parametrize(
    ("name", "option", "reason"),
    [
        ("cooperation.at-most", "--discount 2/3", "about discount 1/3, but the game has 2/3"),
        ("breakup.inducible", "--state s1", "another starting state"),
        ("dilemma.policy", "--average", "about discounted sums"),
        ("dilemma.policy", "--maximize Row", "about the objective welfare"),
    ],
)
def test_the_users_own_options_win(name, option, reason):
    answer = check(name, *option.split(), "--json")
    assert (answer.code, answer.data["valid"]) == (1, False) and reason in answer.data["reason"]


def test_a_certificate_for_another_game_is_invalid():
    answer = run_apart("check", "breakup", FOLDER / "dilemma.policy.certificate.json")
    assert answer == (1, "invalid: the certificate is about a game with other agents or states\n", "")


def test_a_time_limit_changes_no_answer():
    assert check("dilemma.policy", "--time-limit", "inf") == check("dilemma.policy")
    assert check("dilemma.missing", "--time-limit", 1000) == check("dilemma.missing")


def test_a_time_limit_ends_the_check_of_a_polytope_with_countless_corners(tmp_path):
    draw, game = Random(0), random_game(states=1, agents=8, actions=1, discount=0, seed=0, principal=False)
    exactvsi.save_game(game, tmp_path / "game.json")
    point = [str(game.stages[0].outcomes[0].rewards.get(agent, 0)) for agent in range(1, 9)]
    sides = [{"direction": [str(draw.randint(-99, 99)) for _ in point], "multipliers": {}} for _ in range(500)]
    for side in sides:
        side["direction"][0] = "1000"  # a cone, so that no few sides close it
    data = read("breakup.inclusions")[1]
    data["game"] |= {"agents": game.agents, "states": game.states, "discount": "0"}
    data["claim"] |= {"coordinates": list(range(1, 9)), "vertices": [[point]]}
    data["evidence"]["inclusions"] |= {
        "lotteries": [[[{"chance": "1", "joint": 0, "onward": {"0": 0}}]]],
        "sides": [sides],
    }
    (tmp_path / "slow.json").write_text(json.dumps(data))
    answer = run_apart("check", tmp_path / "game.json", tmp_path / "slow.json", "--time-limit", "0.3", "--json")
    assert (answer.code, answer.data) == (3, {"valid": None, "reason": "the time limit was reached"})
