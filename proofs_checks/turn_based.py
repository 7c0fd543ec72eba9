"""The statements about the lambda-memory meta-game and the turn-based map."""

from collections.abc import Callable, Iterable
from itertools import pairwise

from flint import fmpq
from hypothesis import strategies as st

from exactvsi.arithmetic.geometry import Polytope
from exactvsi.arithmetic.geometry.vectors import Vector, unit
from exactvsi.errors import InputError
from exactvsi.formats.builders import game_from_function
from exactvsi.model.game import Game
from exactvsi.paper.grid import Grid, grid_lines
from exactvsi.paper.meta_game import MetaGame, memory_length, meta_game
from exactvsi.paper.normalization import normalize
from exactvsi.paper.unrolling import Unrolling
from exactvsi.paper.value_sets import HALF, extend
from exactvsi.questions.paper_methods import solve_by_turns
from proofs_checks.equilibria import known_values
from proofs_checks.setting import MOST_JOINT_ACTIONS, in_paper_units
from proofs_checks.statement import Draw, ForAllGames, ForEach, NotApplicable, Repair, Statement, require
from proofs_checks.strategies import games, points_in
from proofs_checks.unbounded import constant_game, greatest_value
from proofs_checks.unrolled import require_induces, require_optimal

_GRID_LINES = 2_000
# The memory, and with it the number of axes, grows with the discount.
_GAMES = games(states=(2, 2, 3), discounts=("1/16", "1/8", "1/4"), most_joint_actions=4, turn_based=True)


def _affordable(game: Game, parts: int, *, merge: bool) -> tuple[fmpq, MetaGame]:
    """The least xi whose meta-game is small enough for a grid of step xi / parts."""
    if sum(len(stage.outcomes) for stage in game.stages) <= MOST_JOINT_ACTIONS:
        for xi in (fmpq(1, 16), fmpq(1, 8), fmpq(1, 4), HALF):
            try:
                meta = meta_game(game, memory_length(game.common_discount, xi), merge=merge)
            except InputError:
                continue
            if grid_lines(xi / parts, list(map(len, meta.tracked))) <= _GRID_LINES:
                return xi, meta
    raise NotApplicable("its meta-game is too large for even the coarsest grid")


def _forgets(meta: MetaGame) -> bool:
    """Whether some step stops tracking an agent."""
    steps = ((x, y) for x, stage in enumerate(meta.game.stages) for y in stage.successors)
    return any(not set(meta.tracked[x]) <= set(meta.tracked[y]) for x, y in steps)


@in_paper_units
def iteration_stops_above_equilibria(game: Game, draw: Draw) -> bool:
    xi, meta = _affordable(game, 2, merge=False)
    memory, states = memory_length(game.common_discount, xi), len(game.stages)
    require((1 + xi) * game.common_discount**memory < xi / 2, f"a memory of {memory} is too short for xi = {xi}")
    grid = Grid(meta.game, xi / 2, meta.tracked)
    steps = list(grid.iterates())
    movers = 1 + max(len(stage.deviators) for stage in game.stages)
    most = states ** (memory + 1) * (2 / xi + 2) ** ((memory + 1) * movers)
    require(len(steps) - 1 <= most, f"it takes more than {most} steps")
    for step, (before, after) in enumerate(pairwise(steps), 1):
        require(all(new.base <= old.base for new, old in zip(after, before)), f"step {step} adds grid points")
    require(grid.map(steps[-1]) == steps[-1], "the output is not a fixed point")
    known = known_values(game, draw)
    for state, value in known:
        for origin, cylinder, name in zip(meta.origins, steps[-1], meta.game.states):
            require(origin != state or value in cylinder, f"the output lacks {value}, an exact CE's value, at {name}")
    return _forgets(meta) and bool(known)


def every_coordinate_is_inducible(game: Game) -> bool:
    xi = fmpq(1, 16)
    meta, epsilon = meta_game(game, memory_length(game.common_discount, xi)), xi / (1 - game.common_discount)
    start = Grid(meta.game, xi / 2, meta.tracked).fixed_point()[0]
    for agent, name in enumerate(game.agents, 1):
        point, best = start.farthest(unit(len(game.players), agent)), greatest_value(game, agent)
        require(
            point[agent] - best <= epsilon,
            f"with no rewards and xi = {xi} the fixed point holds {point}, since an agent who never moves is not "
            f"tracked; no policy gives {name!r} more than {best}, and epsilon is {epsilon}",
            game,
        )
    return True


def _require_tracked_inducible(
    game: Game, meta: MetaGame, xi: fmpq, points: Callable[[Polytope], Iterable[Vector]]
) -> None:
    """Unroll these `points` of the fixed point's set at the start."""
    grid = Grid(meta.game, xi / 4, meta.tracked)  # rounding takes half of the step xi / 2
    unrolling = Unrolling(grid, sets := grid.fixed_point())
    for point in points(sets[0].base):
        promise = extend(game, point, meta.tracked[0])
        require_induces(unrolling.policy(promise, game, meta.origins), promise, meta.tracked[0], xi)


@in_paper_units
def tracked_coordinates_are_inducible(game: Game, draw: Draw) -> bool:
    xi, meta = _affordable(game, 4, merge=True)
    _require_tracked_inducible(game, meta, xi, lambda start: [draw(points_in(start))])
    return _forgets(meta)


def _trust_game() -> Iterable[Game]:
    """The agent leaves, or works and waits for a wage that the principal would rather not pay."""

    def step(state: str, play: dict[str, str]) -> tuple[dict[str, int], str]:
        if state == "offer":
            return ({"principal": 1, "agent": -1}, "wage") if play["agent"] == "work" else ({}, "offer")
        return ({"principal": -1, "agent": 2} if play["principal"] == "pay" else {"agent": -1}), "wage"

    actions = {"offer": {"agent": ["work", "leave"]}, "wage": {"principal": ["pay", "keep"]}}
    yield normalize(game_from_function(step, actions, agents=["agent"], discount="1/2"))


def promises_outlast_the_turn(game: Game) -> bool:
    """A fine grid and a long memory, which generated games cannot afford."""
    xi = fmpq(1, 32)
    meta = meta_game(game, memory_length(game.common_discount, xi), merge=True)
    _require_tracked_inducible(game, meta, xi, lambda start: start.vertices)
    return _forgets(meta)


@in_paper_units
def turn_based_method_is_optimal(game: Game, draw: Draw) -> bool:
    xi, meta = _affordable(game, 4, merge=True)
    return require_optimal(game, draw, solve_by_turns, xi) and _forgets(meta)


@st.composite
def _rings(draw: st.DrawFn) -> Game:
    """Agents move in turn, and each pays themselves, the next one and the principal."""
    names = [f"agent{number}" for number in range(draw(st.integers(4, 5)))]

    def step(state: str, play: dict[str, str]) -> tuple[dict[str, int], str]:
        after = names[(names.index(state) + 1) % len(names)]
        return {player: draw(st.integers(-2, 2)) for player in ("principal", state, after)}, after

    return game_from_function(step, {name: {name: ["a", "b"]} for name in names}, agents=names, discount="1/16")


STATEMENTS = (
    Statement(
        "lmm:tPhi-termination",
        "Turn-based iteration stops, and contains V*",
        "On the literal meta-game, with lambda rounded up. The steps are nested and within the bound, which is too "
        "loose to fail here. V* is represented by the values of evaluated exact CEs. Non-trivial: there are such "
        "values, and some step stops tracking an agent.",
        [ForAllGames(iteration_stops_above_equilibria, _GAMES, share=0.4)],
    ),
    Statement(
        "prp:eps-neigh-inducible-turn-based",
        "Turn-based fixed points are nearly inducible",
        "Algorithm 2, with rounding, is evaluated in the original game for every agent. Non-trivial: some step stops "
        "tracking an agent.",
        [ForEach(every_coordinate_is_inducible, lambda: [constant_game()])],
        Repair(
            "Claim only the coordinates of the players who move at the start, and let (pi, w) ignore the actions of "
            "idle agents.",
            [
                ForEach(promises_outlast_the_turn, _trust_game),
                ForAllGames(tracked_coordinates_are_inducible, _GAMES, share=0.6),
            ],
        ),
    ),
    Statement(
        "thm:main-alg-c-turn",
        "The turn-based method is nearly optimal",
        "With up to five agents: the checker accepts its bounds, and its policy is evaluated and compared with known "
        "exact CEs. Running time is not tested. Non-trivial: there are such CEs, and an agent stops being tracked.",
        [ForAllGames(turn_based_method_is_optimal, _GAMES | _rings(), share=0.6)],
    ),
)
