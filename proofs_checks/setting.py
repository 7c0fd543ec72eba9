"""What the tests of games share: the paper's units, and limits that keep exact work small."""

from collections.abc import Callable
from functools import wraps

from flint import fmpq
from hypothesis import strategies as st

from exactvsi.arithmetic.geometry import Polytope
from exactvsi.errors import InvalidCertificate
from exactvsi.model.game import Game
from exactvsi.paper.grid import grid_lines
from exactvsi.paper.normalization import normalize
from exactvsi.paper.unrolling import BrokenPromise
from exactvsi.paper.value_sets import everyone
from proofs_checks.statement import Counterexample, Draw, NotApplicable
from proofs_checks.strategies import value_sets

GameTest = Callable[[Game, Draw], bool]

MOST_COORDINATES = 4
MOST_JOINT_ACTIONS = 64
_GRID_LINES = 400
_STEPS = [fmpq(1, parts) for parts in (32, 16, 12, 8, 4, 2)]


def in_paper_units(test: GameTest) -> GameTest:
    """Give a test the normalised game. A promise that cannot be kept, or a rejected proof, is a counterexample."""

    @wraps(test)
    def normalized(game: Game, draw: Draw) -> bool:
        scaled = normalize(game)
        try:
            return test(scaled, draw)
        except (BrokenPromise, InvalidCertificate) as failure:
            raise Counterexample(str(failure)) from None
        except Counterexample as failure:
            if failure.sets is not None:  # they mean nothing beside the game in other units
                failure.game = scaled
            raise

    return normalized


def coordinates(game: Game) -> tuple[int, ...]:
    """The players whose values can vary; `NotApplicable` if exact polytopes in so many would be too slow.

    An unpaid principal's coordinate only multiplies every set by an interval.
    """
    players = everyone(game) if game.pays_principal or not game.agents else everyone(game)[1:]
    if len(players) > MOST_COORDINATES:
        raise NotApplicable(f"its values have {len(players)} coordinates, and the limit is {MOST_COORDINATES}")
    if (size := sum(len(stage.outcomes) for stage in game.stages)) > MOST_JOINT_ACTIONS:
        raise NotApplicable(f"it has {size} joint actions in all, and the limit is {MOST_JOINT_ACTIONS}")
    return players


def any_sets(game: Game, draw: Draw) -> list[Polytope]:
    """Drawn value sets. Phi adds them up, so where there are many they get few vertices."""
    size = len(coordinates(game)) ** 2 * len(game.stages)
    sets: list[Polytope] = draw(value_sets(game, most_points=5 if size <= 18 else 3 if size <= 45 else 2))
    return sets


def any_state(game: Game, draw: Draw) -> int:
    """A drawn state of a game that is small enough."""
    coordinates(game)
    state: int = draw(st.integers(0, len(game.stages) - 1))
    return state


def affordable_step(game: Game) -> fmpq:
    """The finest grid step at which Algorithm 1 takes about a second."""
    dimensions = [len(coordinates(game))] * len(game.stages)
    return next((step for step in _STEPS if grid_lines(step, dimensions) <= _GRID_LINES), _STEPS[-1])


def has_incentives(game: Game) -> bool:
    """Whether some agent has a choice."""
    return any(stage.deviators for stage in game.stages)
