"""The statements about the grid map, Algorithm 1 and Algorithm 2."""

from flint import fmpq
from hypothesis import strategies as st

from exactvsi.arithmetic.geometry import Polytope
from exactvsi.arithmetic.geometry.vectors import distance
from exactvsi.arithmetic.numbers import ONE
from exactvsi.model.game import Game
from exactvsi.paper.grid import Grid, grid_step
from exactvsi.paper.stage import StageProblem
from exactvsi.paper.unrolling import Unrolling
from exactvsi.paper.value_sets import HALF, Cylinder, extend, restrict
from exactvsi.questions.inclusions import verify_sets
from exactvsi.questions.paper_methods import solve_by_grid
from proofs_checks.equilibria import known_values
from proofs_checks.setting import affordable_step, any_sets, any_state, coordinates, has_incentives, in_paper_units
from proofs_checks.statement import Draw, ForAllGames, Repair, Statement, require
from proofs_checks.strategies import games, points_in
from proofs_checks.unbounded import whole_space
from proofs_checks.unrolled import require_induces, require_optimal, require_vertices_inducible

# On a coarse grid, the bounds of a patient game would allow everything.
_IMPATIENT = games(discounts=("1/2", "1/4", "1/3", "1/10"))


def _grid(game: Game, step: fmpq | None = None) -> Grid:
    return Grid(game, step or affordable_step(game), [coordinates(game)] * len(game.stages))


def _bounds_bite(game: Game, error: fmpq) -> bool:
    """Whether epsilon and delta are below 1/2, half of the whole range of values."""
    return has_incentives(game) and max(ONE, 2 * game.common_discount) * error / (1 - game.common_discount) < HALF


@in_paper_units
def grid_image_is_sandwiched(game: Game, draw: Draw) -> bool:
    state, sets = any_state(game, draw), any_sets(game, draw)
    grid = _grid(game, affordable_step(game) * draw(st.sampled_from([1, fmpq(3, 2), fmpq(2, 3)])))
    exact = StageProblem(game, sets, state, grid.players(state)).image()
    rounded, where = grid.image(sets, state).base, f"at {game.states[state]} with xi = {grid.step}"
    widened = exact.neighbourhood(grid.step)
    require(exact <= rounded, f"{where}, the grid image does not contain Phi(V)", sets=sets)
    require(rounded <= widened, f"{where}, the grid image strays from Phi(V)", sets=sets)
    return rounded != widened


@in_paper_units
def fixed_point_is_approximately_fixed(game: Game, draw: Draw) -> bool:
    grid = _grid(game)
    sets = _any_fixed_point(grid, draw)
    written = {name: cylinder.base.vertices for name, cylinder in zip(game.states, sets)}
    verdict = verify_sets(game, {"coordinates": [game.players[i] for i in grid.players(0)], "sets": written}, grid.step)
    require(verdict.verdict == "proved", " ".join(verdict.reason.splitlines()[:2]))
    return sets != grid.start()


def _any_fixed_point(grid: Grid, draw: Draw) -> list[Cylinder]:
    """The greatest, from Algorithm 1, or the least one above a stationary equilibrium's values."""
    game, radius = grid.game, HALF + grid.step
    known = known_values(game, draw)[: len(game.stages)] if draw(st.booleans()) else []
    if not known:
        return grid.fixed_point()
    sets = [Cylinder(Polytope.hull([restrict(v, grid.players(s))]), grid.players(s), radius) for s, v in known]
    while (image := grid.map(sets)) != sets:
        require(all(old.base <= new.base for old, new in zip(sets, image)), "the grid map is not monotone")
        sets = image
    return sets


@in_paper_units
def fixed_point_is_inducible(game: Game, draw: Draw) -> bool:
    grid = _grid(game)
    require_vertices_inducible(game, _any_fixed_point(grid, draw), grid.step)
    return _bounds_bite(game, grid.step)


@in_paper_units
def unrolling_induces_its_promise(game: Game, draw: Draw) -> bool:
    grid = _grid(game)
    sets, players, state = grid.fixed_point(), grid.players(0), game.start
    promise = extend(game, draw(points_in(sets[state].base)), players)
    require_induces(Unrolling(grid, sets).policy(promise), promise, players, 2 * grid.step)

    # Without rounding the policy is infinite, so follow it along one history, in which anything may be played.
    unrolling = Unrolling(grid, sets, rounding=False)
    for _ in range(6):
        step, stage = unrolling.expand(state, promise), game.stages[state]
        require(step.violation(sets) is None, f"the pair for {promise} is infeasible: {step.violation(sets)}")
        gap = distance(restrict(step.value(), players), restrict(promise, players))
        require(gap <= grid.step, f"the pair for {promise} misses it by {gap}, more than {grid.step}")
        joints = st.sampled_from(sorted(step.distribution)) | st.integers(0, len(stage.outcomes) - 1)
        recommended = draw(joints)
        played, state = draw(st.just(recommended) | joints), draw(st.sampled_from(stage.successors))
        promise = step.continuation(recommended, played, state)
    return _bounds_bite(game, 2 * grid.step)


@in_paper_units
def iteration_stops_above_equilibria(game: Game, draw: Draw) -> bool:
    epsilon = affordable_step(game) / (1 - game.common_discount) * fmpq(draw(st.integers(10, 19)), 10)
    grid = _grid(game, grid_step(game.common_discount, epsilon, 2 * epsilon))
    most = len(game.stages) * (1 / grid.step + 2) ** len(grid.players(0))
    sets, steps = grid.start(), 0
    while (image := grid.map(sets)) != sets:
        steps += 1
        require(all(new.base <= old.base for new, old in zip(image, sets)), f"step {steps} adds grid points")
        require(steps <= most, f"it takes more than {most} steps")
        sets = image
    known = known_values(game, draw)
    for state, value in known:
        require(value in sets[state], f"the output lacks {value}, an exact CE's value at {game.states[state]}")
    return steps > 1 and bool(known)


@in_paper_units
def grid_method_is_optimal(game: Game, draw: Draw) -> bool:
    error = 2 * min(affordable_step(game), HALF / 2)
    return require_optimal(game, draw, solve_by_grid, error) and _bounds_bite(game, error)


_BITING = "Non-trivial: an agent has a choice, and epsilon and delta are below 1/2."

STATEMENTS = (
    Statement(
        "lmm:xPhi-Phi",
        "The grid map approximates Phi",
        "Both inclusions, exactly, on polytopes. Non-trivial: the grid cuts something off the neighbourhood.",
        [ForAllGames(grid_image_is_sandwiched, games(), share=2)],
    ),
    Statement(
        "crl:approx-fixed",
        "Grid fixed points are nearly fixed by Phi",
        "Both inclusions, replayed by the checker, at the greatest fixed point and at smaller ones. "
        "Non-trivial: it is not the starting box.",
        [ForAllGames(fixed_point_is_approximately_fixed, games(), share=0.6)],
    ),
    Statement(
        "prp:eps-neigh-inducible",
        "Grid fixed points are nearly inducible",
        "Every vertex at the start gets a finite policy, evaluated against the sharper bounds epsilon = xi / (1 - "
        f"discount) and conditional slack 2 discount epsilon. Mixing gives the other points. {_BITING}",
        [whole_space(HALF)],
        Repair("Assume that V is bounded.", [ForAllGames(fixed_point_is_inducible, _IMPATIENT, share=0.6)]),
    ),
    Statement(
        "lmm:eps-neigh-inducible-alg",
        "Algorithm 2 keeps its promise",
        "With rounding, the whole policy is evaluated against those bounds for twice the grid step. Without, it is "
        f"infinite, and six steps of an arbitrary history are checked against the constraints. {_BITING}",
        [whole_space(HALF)],
        Repair(
            "Assume that V is bounded, and let (pi, w) depend only on the state and the promise.",
            [ForAllGames(unrolling_induces_its_promise, _IMPATIENT, share=0.6)],
        ),
    ),
    Statement(
        "prp:alg-iteration-output",
        "Algorithm 1 stops, and contains V*",
        "The steps are nested and within the bound, which is too loose to fail here. V* is represented by the values "
        "of evaluated exact CEs. Non-trivial: there are such values, and it takes two steps or more.",
        [ForAllGames(iteration_stops_above_equilibria, games(), share=0.6)],
    ),
    Statement(
        "thm:main-alg",
        "The grid method is nearly optimal",
        "The checker accepts its bounds, and its policy is evaluated and compared with known exact CEs. Running time "
        f"is not tested. {_BITING}",
        [ForAllGames(grid_method_is_optimal, _IMPATIENT, share=0.6)],
    ),
)
