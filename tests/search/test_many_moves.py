"""The first-order method and the repair of its policies: on the games that need them, and forced on smaller ones."""

from types import SimpleNamespace

import numpy as np
import pytest
from checker.small_games import any_small_game, small_game
from flint import fmpq
from oracles import evaluate, one_agent_optimum, one_shot_optimum
from questions.known import checked
from steps_alone import use_only

import exactvsi
from benchmarks import models
from exactvsi import example, progress, solve, tuning, verify_at_least, verify_at_most
from exactvsi.checker.cuts import ProvedCuts
from exactvsi.constructions import random_game
from exactvsi.model.objective import Objective
from exactvsi.policies.tight_incentives import exact_equilibrium
from exactvsi.progress import Cause, Deadline, Run, Stop
from exactvsi.questions import searches
from exactvsi.search.driver import Search
from exactvsi.search.iteration import engine
from exactvsi.search.iteration.engine import Engine
from exactvsi.search.layout.tables import ScaledGame
from exactvsi.search.polytopes.store import PROGRAMS, drop_dead_moves, runs
from exactvsi.search.programs import saddle
from exactvsi.search.repair import repaired


def every_state(tables):
    return tables.movers > 0


@pytest.fixture
def first_order_alone(monkeypatch):
    """The simplex method gives up at once. The list says of each program whether the other method decided it."""
    decided, solve_roughly = [], engine.solve_roughly

    def watched(problem, tables, iterates, found, place):
        solve_roughly(problem, tables, iterates, found, place)
        decided.append(found.shortfall[place % len(found.shortfall)] >= 0)

    use_only(monkeypatch, searches.approximate_search)
    monkeypatch.setattr(saddle, "has_many_rows", every_state)
    monkeypatch.setattr(engine, "solve_roughly", watched)
    monkeypatch.setattr(Engine, "_move_limits", lambda own, _: np.where(every_state(own.game), 0, own.no_limits))
    return decided


@pytest.fixture
def repair_alone(monkeypatch):
    monkeypatch.setattr(searches, "has_many_rows", every_state)
    monkeypatch.setattr(searches, "mixes_many_moves", lambda _: True)
    return use_only(monkeypatch, searches.repaired_search)


def new_search(game):
    scaled = ScaledGame(game, Objective.welfare(game))
    return Search(scaled, Run(Deadline()), np.full(scaled.coordinates, tuning.EXACT_FROM * scaled.impatience))


def assert_is_as_claimed(game, found, weights=None, equilibrium="correlated"):
    actual = evaluate(game, found.policy, weights, equilibrium=equilibrium)
    assert found.status == "solved" and actual.value >= float(found.value) - 1e-9
    assert actual.slack <= float(found.slack) + 1e-9


@pytest.mark.parametrize(
    ("agents", "actions", "equilibrium"), [(2, 6, "correlated"), (3, 3, "correlated"), (2, 5, "coarse")]
)
@pytest.mark.parametrize("seed", range(2))
def test_the_first_order_method_bounds_a_one_shot_game(seed, agents, actions, equilibrium, first_order_alone):
    game = random_game(states=1, agents=agents, actions=actions, discount=0, seed=seed)
    found, coarse = solve(game, epsilon="1e-2", equilibrium=equilibrium), equilibrium == "coarse"
    assert_is_as_claimed(game, found, equilibrium=equilibrium)
    assert one_shot_optimum(game, coarse=coarse) <= float(found.upper) + 1e-9
    assert np.mean(first_order_alone) > 0.9


@pytest.mark.parametrize("seed", range(4))
def test_the_first_order_method_follows_states_and_endings(seed, first_order_alone):
    game = exactvsi.game_from_dict(small_game(seed, states=3, ending=True, discount="1/2"))
    assert_is_as_claimed(game, solve(game, epsilon="1e-2", maximize="A=-1"), {"A": -1})
    assert np.mean(first_order_alone) > 0.9


@pytest.mark.parametrize("seed", range(4))
def test_a_repaired_policy_comes_within_epsilon_of_one_agents_optimum(seed, repair_alone):
    game = random_game(states=3, agents=1, actions=3, discount="1/2", seed=seed)
    found = solve(game, epsilon="1e-3", delta=0)
    assert found.slack == 0 and found.value <= one_agent_optimum(game) + 1e-9 <= found.upper + 2e-9


@pytest.mark.parametrize(("agents", "weights"), [(2, None), (2, {"A": -1}), (3, None)])
def test_a_repaired_policy_is_a_true_equilibrium(agents, weights, repair_alone):
    game = random_game(states=2, agents=agents, actions=2, discount="1/2", seed=0, principal=False)
    found = solve(game, epsilon="1e-2", delta=0, maximize=weights)
    assert found.status == "solved" and evaluate(game, found.policy, weights, exact=True).slack == 0


def test_a_node_that_cannot_bear_the_margin_leaves_the_game_to_the_next_stage(repair_alone):
    game = random_game(states=2, agents=2, actions=2, discount="1/2", seed=1, principal=False)
    assert solve(game, epsilon="1e-2", delta=0).status == "stopped"
    repair_alone.append(searches.exact_search)
    assert_is_as_claimed(game, solve(game, epsilon="1e-2", delta=0))


@pytest.mark.parametrize(("bound", "reached"), [("9.74", True), ("9.76", False)])
def test_repair_decides_claims_on_either_side_of_the_optimum(bound, reached, repair_alone):
    """QuantEcon's dilemma, in which Row gets at most 39/4."""
    game = example("dilemma").averaged()
    verdicts = [verify(game, bound, maximize="Row").verdict for verify in (verify_at_most, verify_at_least)]
    assert verdicts == (["refuted", "proved"] if reached else ["proved", "refuted"])


@pytest.mark.parametrize("delta", [None, 0])
def test_impatient_firms_mix_many_prices(delta, tmp_path):
    found = solve(game := models.booms(2, 21, "0.45").averaged(), delta=delta)
    assert_is_as_claimed(game, found)
    assert checked(game, found.certificate, tmp_path).slack == found.slack and (delta is None or found.slack == 0)
    assert max(len(node.moves) for node in found.policy.nodes) > 50


@pytest.mark.parametrize(("seed", "options"), [(25, {"maximize": "A=-1"}), (45, {"equilibrium": "coarse"})])
def test_a_program_that_fails_after_it_has_grown_can_be_tried_again(seed, options, repair_alone):
    repair_alone.append(searches.exact_search)
    found = solve(exactvsi.game_from_dict(any_small_game(seed)), epsilon="0.2", delta=0, **options)
    assert (found.status, found.slack) == ("solved", 0)


def test_a_repair_leaves_no_recommendation_that_fails_within_the_solvers_tolerance():
    """Here some have a chance of 1e-8, and dropping them afterwards would spoil the incentives of commoner ones."""
    search = new_search(game := models.booms(3, 21, "0.25").averaged())
    search.with_tolerance(0.0075)
    candidate = repaired(search, search.with_tolerance(0.003), margin := 1.5e-5)
    found = exact_equilibrium(candidate, margin / 8, [len(game.players)], (), Deadline())
    actual = evaluate(game, found.evidence.policy)
    assert actual.slack < 1e-12 and actual.value > 0.9 * float(search.upper())


def test_the_search_stops_as_soon_as_its_bound_suffices():
    game = models.booms(2, 21, "0.45").averaged()
    whole, part = new_search(game), new_search(game)
    assert not isinstance(whole.with_tolerance(1e-2, lambda upper: upper < 0), Stop)
    enough = whole.upper() * fmpq(11, 10)
    assert part.with_tolerance(1e-2, lambda upper: upper <= enough) == Stop(Cause.SETTLED) and part.upper() <= enough
    assert part.engine.store.used[PROGRAMS] < whole.engine.store.used[PROGRAMS]


def test_time_is_kept_back_to_prove_every_cut_that_was_made(monkeypatch):
    """On a clock by which a first-order program takes a fiftieth of a second, and so does confirming a cut."""
    monkeypatch.setattr(progress, "time", clock := SimpleNamespace(now=0.0, monotonic=lambda: clock.now))

    def ticking(function):
        def slow(*arguments):
            clock.now += 0.02
            return function(*arguments)

        return slow

    monkeypatch.setattr(engine, "solve_roughly", ticking(engine.solve_roughly))
    monkeypatch.setattr(ProvedCuts, "_confirm", ticking(ProvedCuts._confirm))
    found = solve(models.booms(3, 21, "0.25").averaged(), epsilon="1e-5", time_limit=4)
    assert found.status == "stopped" and clock.now < 4 * 1.2 + 1
    assert found.upper < fmpq(3, 10)  # monopoly profits, which need no cuts, are above 1/3


def test_a_facet_keeps_its_lottery_when_the_moves_of_dead_vertices_are_dropped():
    search = new_search(models.booms(2, 11, "0.3").averaged())
    search.with_tolerance(1e-2)
    store, facets = search.engine.store, search.engine.facets(search.engine.living())

    def lotteries():
        own = runs(store.cuts.first_move[facets], store.cuts.move_count[facets])
        return store.moves.joint[own].tolist(), store.moves.chance[own].tolist()

    before = lotteries()
    drop_dead_moves(store)
    assert lotteries() == before and sum(before[1]) == pytest.approx(np.count_nonzero(store.cuts.move_count[facets]))
    assert len(before[0]) > len(facets)


@pytest.mark.parametrize("is_falling", [True, False])
def test_a_failed_repair_is_tried_again_only_while_the_bound_falls(is_falling, repair_alone, monkeypatch):
    """The first repair is made to fail."""
    tolerances = []

    def failing_once(search, *arguments):
        tolerances.append(search.precision.promise.max())
        return repaired(search, *arguments) if tolerances[1:] else None

    monkeypatch.setattr(searches, "repaired", failing_once)
    monkeypatch.setattr(tuning, "STILL_FALLING", -np.inf if is_falling else np.inf)
    game = random_game(states=2, agents=2, actions=2, discount="1/2", seed=0, principal=False)
    found = solve(game, epsilon="1e-2", delta=0)
    if is_falling:
        assert found.status == "solved" and tolerances[1] < tolerances[0] and evaluate(game, found.policy).slack < 1e-12
    else:
        assert (found.status, found.policy, len(tolerances)) == ("stopped", None, 1)


@pytest.mark.parametrize(("time_limit", "repairs"), [(None, 0), (1000, 1)])
def test_while_the_bound_falls_fast_only_a_time_limit_calls_for_a_repair(
    time_limit, repairs, repair_alone, monkeypatch
):
    calls = []
    monkeypatch.setattr(searches, "repaired", lambda *arguments: calls.append(1) or repaired(*arguments))
    monkeypatch.setattr(tuning, "FALLING_FAST", -np.inf)
    game = random_game(states=2, agents=2, actions=2, discount="1/2", seed=0, principal=False)
    monkeypatch.setattr(tuning, "FAR_FINER", 10**6)
    found = solve(game, epsilon="1e-4", delta=0, time_limit=time_limit)
    assert (len(calls), found.policy is not None) == (repairs, bool(repairs))
