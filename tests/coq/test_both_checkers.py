"""The two checkers give one verdict, on true certificates and on forged ones."""

import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from random import Random

import pytest
from checker.released_files import read
from checker.small_games import any_small_game, reacting_policy, small_policy
from checker.test_general_model import random_signals
from checker.test_policy_rules import spoiled
from flint import fmpq
from oracles import evaluate
from wider.signal_oracle import random_game

import exactvsi
from benchmarks.games import FAMILIES
from benchmarks.models import MODELS
from benchmarks.wider import SMALL_DILEMMA, matrix, partnership, product_choice
from exactvsi import InvalidCertificate, check, game_from_dict, number, policy_from_dict, solve, verify_policy
from exactvsi.checker.claims import Optimum
from exactvsi.checker.replay import Replay
from exactvsi.constructions import random_ring
from exactvsi.formats.certificate_json import certificate_from_dict
from exactvsi.model.policy import Move, Node, Policy
from exactvsi.verified.running import verify

pytestmark = [pytest.mark.usefixtures("coq"), pytest.mark.filterwarnings("ignore::exactvsi.Notice")]
TESTS, HAIR, CONCEPTS = Path(__file__).parents[1], fmpq(1, 10**40), ("correlated", "pure", "coarse")


@pytest.mark.parametrize(
    "name",
    [
        "checker/test_forged_claims.py",
        "checker/test_corrupted_fields.py",
        "checker/test_cut_rules.py",
        "checker/test_fans.py",
        "checker/test_after_and_on_path.py",
        "checker/test_general_model.py",
        "concepts/test_empty_states.py",
    ],
)
def test_the_forging_tests_against_both(name):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "coq.shadow", "-p", "no:cacheprovider", TESTS / name]
    command += ["-k", "not (the_search or saving or big_match or commands_report)"]  # slow, and they forge nothing
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (TESTS, TESTS.parent)))}
    run = subprocess.run(command, cwd=TESTS.parent, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout[-3000:] + run.stderr
    assert re.search(r"both checkers: [1-9]\d* accepted, [1-9]\d* refused", run.stdout)


def verdict(game, certificate, **changes):
    """That of both, on the certificate with these figures changed in its claim."""
    certificate = replace(certificate, claim=replace(certificate.claim, **changes))
    try:
        valid = bool(check(game, certificate))
    except InvalidCertificate:
        valid = False
    assert verify(game, certificate, most=0).accepted == valid
    return valid


@pytest.mark.parametrize("equilibrium", CONCEPTS)
@pytest.mark.parametrize("seed", range(20))
def test_a_policys_true_figures_are_verified_and_none_a_hair_better(seed, equilibrium):
    data = any_small_game(seed)
    game, drawn = game_from_dict(data), (reacting_policy if seed % 2 else small_policy)(data, seed)
    true = evaluate(data, drawn, exact=True, equilibrium=equilibrium)
    certificate = verify_policy(game, policy_from_dict(drawn, game), equilibrium=equilibrium).certificate
    figures = {name: number(getattr(true, name)) for name in ("value", "slack", "conditional_slack")}
    assert verdict(game, certificate, **figures) and certificate.claim.holds == (true.slack == 0)
    assert not verdict(game, certificate, holds=not certificate.claim.holds)
    for name, x in figures.items():
        assert not verdict(game, certificate, **{name: x + HAIR if name == "value" else x - HAIR})


@pytest.mark.parametrize("seed", range(30))
def test_wrong_or_sparse_estimates_give_both_the_same_bounds(seed):
    draw, data = Random(seed), any_small_game(seed)
    game = game_from_dict(data).under(CONCEPTS[seed % 3])
    policy = policy_from_dict(small_policy(data, seed), game)
    certificate = verify_policy(game, policy, equilibrium=game.concept.value).certificate
    exact, movers = certificate.evidence, {k: game.stages[policy.nodes[k].state].deviators for k in policy.reached}
    values, responses = (
        {key: spoiled(table, draw, [k for k in movers if key in movers[k]]) for key, table in tables.items()}
        for tables in (exact.values, exact.responses)
    )
    replay = Replay(game, certificate.objective, replace(exact, values=values, responses=responses))
    claim = Optimum(fmpq(1000), replay.value, *replay.slacks)
    certificate = replace(certificate, claim=claim, evidence=replay.evidence)
    assert verdict(game, certificate)
    assert not verdict(game, certificate, value=claim.value + HAIR)
    assert not verdict(game, certificate, slack=claim.slack - HAIR)


SMALL_MODELS = ["two-state-dilemma", "contribution", "risk-sharing 2 200 0.4", "big-match", "fish-war", "goofspiel 4"]
GAMES = {name: MODELS[name] for name in SMALL_MODELS} | {
    "small": lambda: FAMILIES["small"].build(seed=0),
    "ring": lambda: random_ring(agents=25, seed=0),
    "guessing": lambda: exactvsi.example("guessing"),
}


@pytest.mark.parametrize("name", GAMES)
def test_what_solve_writes_is_verified(name):
    game = GAMES[name]()
    certificate = solve(game, epsilon="1e-2").certificate
    assert verdict(game, certificate)
    assert not verdict(game, certificate, value=certificate.claim.upper + 1)
    assert not verdict(game, certificate, upper=certificate.claim.value - 1)


@pytest.mark.parametrize("equilibrium", CONCEPTS)
@pytest.mark.parametrize("seed", range(10))
def test_optima_of_small_games_under_each_concept(seed, equilibrium):
    game = game_from_dict(any_small_game(seed))
    solution = solve(game, epsilon="1/10", delta="1/10", equilibrium=equilibrium)
    assert verdict(game, solution.certificate)
    if solution.upper is not None:
        assert not verdict(game, solution.certificate, upper=solution.upper - fmpq(1, 100))


def policy_on_signals(game, draw):
    """Three nodes for each state, of which the first is its default. Some links, and some punishments, are missing."""

    def links(keys, state_of):
        return {key: 3 * state_of(key) + draw.randrange(3) for key in keys if draw.random() < 0.7}

    def node(state, place):
        stage, chances = game.stages[state], draw.choice([[fmpq(1)], [fmpq(1, 3), fmpq(2, 3)]])
        moves = (Move(chance, draw.randrange(6), links(stage.observations, stage.state_after)) for chance in chances)
        return Node(stage.name + "'" * place, state, tuple(moves))

    nodes = tuple(node(state, place) for state in range(2) for place in range(3))
    return Policy(game, nodes, {1: fmpq(1)}, {agent: links(range(2), int) for agent in (1, 2)})


@pytest.mark.parametrize("equilibrium", CONCEPTS)
@pytest.mark.parametrize("seed", range(12))
def test_both_read_a_policy_on_signals_alike(seed, equilibrium):
    game = random_signals(draw := Random(seed)).under(equilibrium)
    asked = {"equilibrium": equilibrium, "maximize": "A=2,B=-1", "on_path": seed % 3 == 0}
    certificate = verify_policy(game, policy_on_signals(game, draw), **asked).certificate
    policy, objective, claim = certificate.evidence.policy, certificate.objective, certificate.claim
    replay = Replay(game, objective, certificate.evidence)
    slack = replay.slack_on_path if asked["on_path"] else replay.slacks[0]
    assert verdict(game, certificate, value=replay.value, slack=slack) and len(policy.reached) > 1
    assert not verdict(game, certificate, holds=not claim.holds)
    assert not verdict(game, certificate, value=replay.value + HAIR)
    assert not verdict(game, certificate, slack=slack - HAIR)


WIDER = {
    "partnership": lambda: partnership("9/10", "2/5", "1/5", "7/10"),
    "product choice": product_choice,
    "trembles": lambda: matrix(SMALL_DILEMMA, "3/5").with_tremble("1/20"),
    "unequal patience": lambda: matrix(SMALL_DILEMMA, {"Row": "1/2", "Col": "3/4"}),
    "noise and rounds": lambda: exactvsi.example("chicken").with_discount("1/2").with_noise("1/10").with_rounds(2),
    "signals and states": lambda: game_from_dict(random_game(0, states=2, discounts=("2/5", "3/5"))),
}


@pytest.mark.parametrize("equilibrium", CONCEPTS)
@pytest.mark.parametrize("name", WIDER)
def test_optima_with_signals_or_own_discount_factors(name, equilibrium):
    game = WIDER[name]()
    certificate = solve(game, epsilon="1/10", delta="1/10", equilibrium=equilibrium).certificate
    assert verdict(game, certificate)
    assert not verdict(game, certificate, upper=certificate.claim.upper - fmpq(1, 100))
    assert not verdict(game, certificate, value=certificate.claim.value + fmpq(1, 100))


def test_numbers_from_several_fields_are_compared_exactly():
    game, data = read("guessing.optimum")
    certificate, optimum = certificate_from_dict(data, game), number("1 - sqrt(11/3)")
    hair = number("sqrt(2)") * HAIR
    assert verdict(game, certificate, upper=optimum + hair, value=optimum - hair)
    assert not verdict(game, certificate, upper=optimum - hair)
