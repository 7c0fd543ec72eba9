"""The exact map Phi, value-set iteration V <- Phi(V), and the single-point iteration of the paper's conclusion."""

from collections.abc import Iterator, Sequence

from exactvsi.arithmetic.geometry import Polytope
from exactvsi.arithmetic.geometry.vectors import Coordinates, Vector, unit, vector
from exactvsi.model.game import Game
from exactvsi.paper.stage import StageProblem
from exactvsi.paper.value_sets import cube


def phi(game: Game, sets: Sequence[Polytope]) -> list[Polytope]:
    """Phi(V): at each state, the values of the pairs (pi, w) that are incentive compatible with promises in V."""
    if not all(polytope.vertices for polytope in sets):  # w must promise something at every state
        return [Polytope.hull([], len(game.players)) for _ in sets]
    return [StageProblem(game, sets, state).image() for state in range(len(sets))]


def iterates(game: Game, start: Sequence[Polytope] | None = None) -> Iterator[list[Polytope]]:
    """V, Phi(V), Phi(Phi(V)), ... without end. V defaults to B, which suits a normalised game."""
    sets = [cube(len(game.players))] * len(game.stages) if start is None else list(start)
    while True:
        yield sets
        sets = phi(game, sets)


def point_iterates(game: Game, start: Sequence[Coordinates]) -> Iterator[list[Vector]]:
    """Keep one point for each state: the principal's best in Phi of the points before. Never ends."""
    points = list(map(vector, start))
    while True:
        yield points
        sets = [Polytope.hull([point]) for point in points]
        best = unit(len(game.players), 0)
        points = [StageProblem(game, sets, state).maximize(best).point for state in range(len(sets))]
