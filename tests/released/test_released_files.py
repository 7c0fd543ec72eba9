"""Files saved by a release open in every later one. Add a folder for each release, and never change its files."""

import json

import pytest
from checker.released_files import RELEASED

import exactvsi
from exactvsi.presentation.cli.main import main

PROVES = {
    "abreu-sannikov.near-sets": "The listed vertices span sets that contain the values of all correlated "
    "equilibria, for Row, Col",
    "abreu-sannikov.pure-sets": "The listed vertices span exactly the values of subgame-perfect equilibria in "
    "pure strategies",
    "breakup.at-least": "Some correlated equilibrium is worth at least 1.8.",
    "breakup.inclusions": "Phi(V) is in V.\nV is in Phi(V).\nEvery point of V is the value of a correlated "
    "equilibrium.",
    "breakup.inducible": "Some correlated equilibrium has the values A=0.9, B=-0.45.",
    "breakup.outer-sets": "The listed vertices span exactly the values of correlated equilibria, for A, B at "
    "every state.",
    "chicken.not-at-least": "No correlated equilibrium with conditional slack at most 0.1 is worth at least 11.5.",
    "cooperation.at-most": "No correlated equilibrium is worth more than 0.",
    "cooperation.not-at-most": "Some correlated equilibrium is worth more than 5.999.",
    "dilemma.coarse": "No coarse correlated equilibrium is worth more than 6.",
    "dilemma.deviation": "Grim trigger is not a correlated equilibrium with slack at most 0.25. It has value at "
    "least 20, slack at most 1/3",
    "dilemma.not-inclusions": "Phi(V) is not in V: at state play, the point Row=28, Col=37 is in Phi(V) only.",
    "dilemma.not-inducible": "No correlated equilibrium comes within 0.1 of Row=10, Col=3.",
    "dilemma.not-on-path": "Tit-for-tat is not a Nash equilibrium.",
    "dilemma.on-path": "Tit-for-tat is a Nash equilibrium. It has value at least 72.",
    "dilemma.reacting": "Tit-for-tat is not a subgame-perfect equilibrium. It has value at least 72,",
    "dilemma.policy": "Grim trigger is a subgame-perfect equilibrium that is worth at least 72.",
    "dilemma.turning-sets": "The listed vertices span exactly the values of subgame-perfect equilibria in pure "
    "strategies",
    "dilemma.worth-less": "Grim trigger is not a subgame-perfect equilibrium that is worth at least 72.001.",
    "guessing.optimum": "The best correlated equilibrium is worth 1 - sqrt(33)/3.",
    "pennies.empty": "No subgame-perfect equilibrium in pure strategies with public randomisation starts at "
    "state play.",
    "dilemma.anchored": "For 0 <= discount <= 1/8, the best correlated equilibrium is worth 6/(1 - discount).",
    "dilemma.sweep": "For 0 <= discount < 1/7, the best correlated equilibrium is worth 3.\nFor 1/7 <= discount "
    "< 1/4, the best",
    "dilemma.throughout": "For 0 <= discount < 1, no correlated equilibrium is worth more than 8 + 7*discount.",
    "lettered.for-all": "Suppose that T > R > P > S, discount >= 1/2, 2*R >= P + T. Grim trigger is a "
    "subgame-perfect equilibrium for all such values",
    "lettered.grim": "Suppose that T > R > P > S. Grim trigger is a subgame-perfect equilibrium if and only if "
    "discount*(T - P) >= T - R.",
    "lettered.punish-twice": "The trigger strategy with 2 periods of punishment is a subgame-perfect "
    "equilibrium if and only if sqrt(5)/2 - 1/2 <= discount < 1.",
    "duopoly.grim": "Grim trigger from (1/4, 1/4) to (1/3, 1/3) is a subgame-perfect equilibrium "
    "if and only if 9/17 <=",
    "partnership.optimum": "The best perfect public equilibrium in pure strategies with public randomisation "
    "is worth 3.6.",
    "partnership.trigger": "Grim trigger on the signal bad is a perfect public equilibrium if and only if 10/19 <=",
    "product-choice.optimum": "The best public correlated equilibrium is worth 2.4.",
    "twice.worst": "No subgame-perfect equilibrium in pure strategies with public randomisation "
    "has Row below 2, and one",
    "uneven.constrained": "No subgame-perfect equilibrium in pure strategies with public randomisation whose values at "
    "the start have Col at least 4 has Row above 2, and one attains that.",
    "uneven.generous": "Generous tit-for-tat that forgives with chance q is never a Nash equilibrium.",
    "uneven.length": "With its punishment cut to K periods, grim trigger is a subgame-perfect equilibrium for K = 2,",
    "uneven.noisy": "No public correlated equilibrium is worth more than 6.",
    "uneven.payoffs": "Tit-for-tat is worth",
    "random.optimum": "No correlated equilibrium is worth more than 0.50059055, and one is worth at least 0.48617595.",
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
