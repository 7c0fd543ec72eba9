"""Value-set functions: one convex set for each state, with a coordinate for each player, the principal first."""

from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpq

from exactvsi.arithmetic.geometry import Polytope
from exactvsi.arithmetic.geometry.vectors import Coordinates, Vector
from exactvsi.arithmetic.numbers import ZERO
from exactvsi.model.game import Game

HALF = fmpq(1, 2)


@dataclass(frozen=True)
class Cylinder:
    """A polytope in the coordinates of the `tracked` players, times [-radius, radius] for each other player.

    It is stored as that product, since its vertices double with every player who is not tracked. `tracked` ascends.
    """

    base: Polytope
    tracked: tuple[int, ...]
    radius: fmpq

    def farthest(self, direction: Coordinates) -> Vector:
        """A vertex that maximises direction.x."""
        if len(self.tracked) == len(direction):
            return self.base.farthest(direction)
        point = [self.radius if entry > 0 else -self.radius for entry in direction]
        for player, entry in zip(self.tracked, self.base.farthest(restrict(direction, self.tracked))):
            point[player] = entry
        return tuple(point)

    def __contains__(self, point: Coordinates) -> bool:
        free = all(-self.radius <= x <= self.radius for player, x in enumerate(point) if player not in self.tracked)
        return free and restrict(point, self.tracked) in self.base


SetsByState = Sequence[Polytope | Cylinder]


def cube(dimension: int, radius: fmpq = HALF) -> Polytope:
    """[-radius, radius]^dimension; by default the paper's B, which holds every value of a normalised game."""
    return Polytope.box([-radius] * dimension, [radius] * dimension)


def everyone(game: Game) -> tuple[int, ...]:
    """All the coordinates."""
    return tuple(range(len(game.players)))


def restrict(point: Coordinates, players: Sequence[int]) -> Vector:
    """The coordinates of these players."""
    return tuple(fmpq(point[player]) for player in players)


def extend(game: Game, point: Coordinates, players: Sequence[int]) -> Vector:
    """The vector with these coordinates for these players, and zero for the others."""
    given = dict(zip(players, point, strict=True))
    return tuple(fmpq(given.get(player, ZERO)) for player in everyone(game))
