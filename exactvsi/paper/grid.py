"""The grid map and Algorithm 1.

    grid map:    V(s) <- conv(neigh_h(Phi(V)(s)) and G_h), G_h being the multiples of the step h
    Algorithm 1: start from neigh_h(B), and apply the map until nothing changes

The turn-based map is the same on a meta-game, except that each state *tracks* only some players; the others may have
any value in neigh_h(B).

The paper solves a program at every grid point. Here one is solved only at extreme points, and the dual of each that
fails removes all the points beyond a hyperplane. The set is the same.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from flint import fmpq

from exactvsi.arithmetic.geometry import Halfspace, Polytope
from exactvsi.arithmetic.geometry.lattice import integer_hull
from exactvsi.arithmetic.geometry.vectors import IntegerVector, unit
from exactvsi.model.game import Game
from exactvsi.paper.stage import StageAnswer, StageProblem
from exactvsi.paper.value_sets import HALF, Cylinder, SetsByState, cube, everyone, restrict


def grid_step(discount: fmpq, epsilon: fmpq, delta: fmpq) -> fmpq:
    """The paper's xi = (1 - g) min(epsilon, delta / 2), shrunk until it divides 1/2."""
    return HALF / (HALF / ((1 - discount) * min(epsilon, delta / 2))).ceil()


def grid_lines(step: fmpq, dimensions: Sequence[int]) -> fmpq:
    """What a grid costs, given the number of axes at each state. A line is a row of points along the last axis."""
    return sum(((1 / step + 3) ** (dimension - 1) for dimension in dimensions), fmpq(0))


@dataclass(frozen=True)
class Grid:
    """A normalised game with a grid step. `tracked` lists each state's players, and by default holds them all.

    `poll` is called before each linear program, and may raise to stop the work.
    """

    game: Game
    step: fmpq
    tracked: Sequence[tuple[int, ...]] | None = None
    poll: Callable[[], None] = lambda: None

    def players(self, state: int) -> tuple[int, ...]:
        """The players whose values a state tracks."""
        return everyone(self.game) if self.tracked is None else self.tracked[state]

    def start(self) -> list[Cylinder]:
        """neigh_h(B) at every state."""
        radius, states = HALF + self.step, range(len(self.game.stages))
        return [Cylinder(cube(len(self.players(state)), radius), self.players(state), radius) for state in states]

    def map(self, sets: SetsByState) -> list[Cylinder]:
        """The grid map."""
        return [self.image(sets, state) for state in range(len(sets))]

    def image(self, sets: SetsByState, state: int) -> Cylinder:
        """The grid map at one state."""
        return self._image(sets, state, {}, None)

    def iterates(self) -> Iterator[list[Cylinder]]:
        """The sets of Algorithm 1, from the first to the fixed point."""
        sets, stages = self.start(), self.game.stages
        witnesses: list[dict[IntegerVector, StageAnswer]] = [{} for _ in sets]
        changed, shrinking = set(range(len(sets))), False
        while changed:
            yield sets
            images = list(sets)
            for state, old in enumerate(sets):
                if changed.intersection(stages[state].successors):
                    # The map is monotone, so after a step that shrank the sets, the next stays inside them.
                    images[state] = self._image(sets, state, witnesses[state], old.base if shrinking else None)
            changed = {state for state, old in enumerate(sets) if images[state] != old}
            shrinking = shrinking or all(new.base <= old.base for new, old in zip(images, sets))
            sets = images

    def fixed_point(self) -> list[Cylinder]:
        """The output of Algorithm 1."""
        *_, last = self.iterates()
        return last

    def _image(
        self, sets: SetsByState, state: int, witnesses: dict[IntegerVector, StageAnswer], superset: Polytope | None
    ) -> Cylinder:
        """The new set at a state. `witnesses` holds lotteries from earlier steps, which may still serve."""
        players = self.players(state)
        problem = StageProblem(self.game, sets, state, players)

        def last_multiple(player: int, sign: int) -> int:
            extent = problem.maximize(unit(len(self.game.players), player, sign)).bound
            return sign * int((extent / self.step + 1).floor())

        def separate(multiples: IntegerVector) -> Halfspace | None:
            self.poll()
            point = [multiple * self.step for multiple in multiples]
            if superset is not None and (facet := superset.separate(point)):
                return Halfspace(facet.normal, facet.offset / self.step)
            if multiples in witnesses and problem.admits(witnesses[multiples]):
                return None
            answer = problem.approach(point, self.step)
            if problem.reaches(answer, point, self.step):
                witnesses[multiples] = answer
                return None
            return Halfspace(restrict(answer.direction, players), answer.bound / self.step + 1)

        low, high = ([last_multiple(player, sign) for player in players] for sign in (-1, 1))
        return Cylinder(integer_hull(low, high, separate).scale(self.step), players, HALF + self.step)
