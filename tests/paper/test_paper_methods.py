"""`--method grid` and `--method turn-based`, from end to end."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactvsi import InputError, check, example, load_certificate, number, save_certificate, verify_policy
from exactvsi.checker.claims import Tolerance
from exactvsi.model.objective import Objective
from exactvsi.model.stage import Outcome
from exactvsi.progress import Deadline, Run
from exactvsi.questions.paper_methods import solve_by_grid, solve_by_turns
from proofs_checks.strategies import directions, games

METHODS = [solve_by_grid, solve_by_turns]


def run(method, game, epsilon, maximize=None, deadline=None, conditional=False, progress=None):
    objective, tolerance = Objective.of(game, maximize), Tolerance(number(epsilon), conditional)
    return method(game, objective, number(epsilon), tolerance, Run(deadline or Deadline(), progress))


@pytest.mark.parametrize(
    ("method", "name", "maximize", "epsilon", "optimum"),
    [
        (solve_by_grid, "cooperation", None, "1/10", "6"),
        (solve_by_grid, "chicken", None, "1/1000", "21/2"),
        (solve_by_grid, "dilemma", "Row", "1/2", "39"),
        (solve_by_grid, "dilemma", "Row=-1,Col=-2", "1/2", "-36"),
        (solve_by_grid, "breakup", "A", "1", "9/5"),
        (solve_by_grid, "pennies", None, "1", "0"),
        (solve_by_grid, "guessing", "A=-1", "1/100", "1 - sqrt(11/3)"),
        (solve_by_turns, "guessing", "A=-1", "1/10", "1 - sqrt(11/3)"),
        (solve_by_turns, "chicken", None, "2", "21/2"),
    ],
)
def test_known_optima_are_bracketed_and_the_files_replay(method, name, maximize, epsilon, optimum, tmp_path):
    game, tolerance = example(name), number(epsilon)
    result = run(method, game, epsilon, maximize, conditional=True)
    assert result.status == "solved"
    assert number(optimum) <= result.upper <= result.value + tolerance
    assert result.slack <= result.conditional_slack <= tolerance
    save_certificate(result.certificate, tmp_path / "proof.json")
    assert check(game, load_certificate(tmp_path / "proof.json", game)).upper == result.upper
    verdict = verify_policy(game, result.policy, delta=epsilon, at_least=result.value, maximize=maximize)
    assert verdict.verdict == "proved"


@settings(max_examples=30, derandomize=True, deadline=None)
@given(games(agents=(1, 2), discounts=("1/4", "0", "1/10"), most_joint_actions=4), st.sampled_from(METHODS), st.data())
def test_any_objective_in_any_units_is_solved(game, method, data):
    weights = dict(zip(game.players, data.draw(directions(game))))
    epsilon, delta = (data.draw(st.integers(2, 6)) * len(game.agents) ** 2 for _ in range(2))
    result = method(game, Objective.of(game, weights), number(epsilon), Tolerance(number(delta) / 2), Run(Deadline()))
    assert result.status == "solved"
    assert verify_policy(game, result.policy, delta=number(delta) / 2, slack="conditional").verdict == "proved"


def test_the_scale_and_offset_of_the_payoffs_do_not_matter():
    game = example("dilemma")
    stage = game.stages[0]
    moved = tuple(Outcome({i: 10**9 * r + 7 for i, r in paid.items()}, onward) for paid, onward in stage.outcomes)
    small = run(solve_by_grid, game, 1, "Row")
    large = run(solve_by_grid, replace(game, stages=(replace(stage, outcomes=moved),)), 10**9, "Row")
    assert large.upper == 10**9 * small.upper + 28
    assert large.policy.nodes == small.policy.nodes


@pytest.mark.parametrize("method", METHODS)
def test_a_game_that_starts_at_its_end_is_worth_nothing(method):
    result = run(method, example("guessing").with_start("end"), 1)
    assert (result.status, result.upper, result.value) == ("solved", 0, 0)


@pytest.mark.parametrize("method", METHODS)
def test_an_interrupted_run_keeps_the_bound_of_its_last_step(method):
    game, deadline, reports = example("guessing"), Deadline(), []

    def interrupt_after_three_steps(progress):
        reports.append(progress.upper)
        deadline.interrupted = len(reports) > 3

    result = run(method, game, "1/10", "A=-1", deadline, progress=interrupt_after_three_steps)
    assert (result.status, result.reason, result.policy) == ("stopped", "interrupted", None)
    assert number("1 - sqrt(11/3)") <= result.upper < 0  # the rewards alone give only 0
    assert float(result.upper) == pytest.approx(reports[-1])
    assert check(game, result.certificate).value is None


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("name", "epsilon"), [("dilemma", "1e-9"), ("help-ring-50", "1/2"), ("dilemma", "1e-400")])
def test_a_hopeless_grid_is_refused_with_its_size_and_the_way_out(method, name, epsilon):
    with pytest.raises(InputError, match=r"(\d\.\de\+\d+ points|more than 5,000 states).*--method cuts"):
        run(method, example(name), epsilon)


@pytest.mark.parametrize("method", METHODS)
def test_a_grid_cannot_be_exact(method):
    with pytest.raises(InputError, match="positive epsilon and delta"):
        run(method, example("chicken"), 0)
