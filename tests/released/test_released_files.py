"""Files saved by a release open in every later one. Add a folder for each release, and never change its files."""

import json

import pytest
from checker.released_files import RELEASED

import exactvsi
from exactvsi.presentation.cli.main import main

PROVES = {
    "abreu-sannikov.near-sets": "The listed vertices span sets that contain the values of all exact CEs, for Row, Col",
    "abreu-sannikov.pure-sets": "The listed vertices span exactly the values of exact pure equilibria, for Row, Col",
    "breakup.at-least": "Some exact CE is worth at least 1.8.",
    "breakup.inclusions": "Phi(V) is in V.\nV is in Phi(V).\nEvery point of V is the value of an exact CE.",
    "breakup.inducible": "Some exact CE has the values A=0.9, B=-0.45.",
    "breakup.outer-sets": "The listed vertices span exactly the values of exact CEs, for A, B at every state.",
    "chicken.not-at-least": "No CE with conditional slack at most 0.1 is worth at least 11.5.",
    "cooperation.at-most": "No exact CE is worth more than 0.",
    "cooperation.not-at-most": "Some exact CE is worth more than 5.999.",
    "dilemma.coarse": "No exact coarse",
    "dilemma.deviation": "The policy is not a CE with slack at most 0.25. It has value at least 20, slack at most 1/3",
    "dilemma.not-inclusions": "Phi(V) is not in V: at state play, the point Row=28, Col=37 is in Phi(V) only.",
    "dilemma.not-inducible": "No exact CE comes within 0.1 of Row=10, Col=3.",
    "dilemma.not-on-path": "The policy is not an exact CE on the path of play (Nash).",
    "dilemma.on-path": "The policy is an exact CE on the path of play (Nash). It has value at least 72,",
    "dilemma.reacting": "The policy is not an exact CE. It has value at least 72,",
    "dilemma.policy": "The policy is an exact CE that is worth at least 72.",
    "dilemma.turning-sets": "The listed vertices span exactly the values of exact pure equilibria, for Row, Col",
    "dilemma.worth-less": "The policy is not an exact CE that is worth at least 72.001.",
    "guessing.optimum": "No exact CE is worth more than 1 - sqrt(33)/3 (-0.91485421).",
    "pennies.empty": "No pure equilibrium starts at state play.",
    "dilemma.anchored": "For 0 <= discount <= 1/8, the best exact CE is worth 6/(1 - discount).",
    "dilemma.sweep": "For 0 <= discount < 1/7, the best exact CE is worth 3.\nFor 1/7 <= discount < 1/4, the best",
    "dilemma.throughout": "For 0 <= discount < 1: No exact CE is worth more than 8 + 7*discount.",
    "lettered.for-all": "Given T > R > P > S, discount >= 1/2, 2*R >= P + T, the policy is an exact CE for all values",
    "lettered.grim": "Given T > R > P > S, the policy is an exact CE if and only if discount*(T - P) >= T - R.",
    "lettered.punish-twice": "The policy is an exact CE if and only if sqrt(5)/2 - 1/2 <= discount < 1.",
    "random.optimum": "No exact CE is worth more than 0.50059055. The policy has value at least 0.48617595,",
}


def each(pattern):
    paths = sorted(RELEASED.glob(f"*/{pattern}"))
    return pytest.mark.parametrize("path", paths, ids=lambda path: f"{path.parent.name}/{path.name}")


def game_of(path):
    return path.with_name(path.name.partition(".")[0] + ".json")


@each("*.certificate.json*")
def test_a_certificate_still_proves_its_claim(path, capsys):
    assert main(["check", str(game_of(path)), str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["proves"].startswith(PROVES[path.name.partition(".certificate")[0]])


@each("*.policy.json")
def test_a_policy_is_still_an_exact_equilibrium(path):
    game = exactvsi.load_game(game_of(path))
    assert exactvsi.verify_policy(game, exactvsi.load_policy(path, game)).verdict == "proved"


@each("*.sets.json")
def test_sets_are_still_fixed(path):
    assert exactvsi.verify_sets(exactvsi.load_game(game_of(path)), path).verdict == "proved"
