"""Witnesses against the statements that forget to say "bounded". No polytope can show these."""

from collections.abc import Iterable

from flint import fmpq

from exactvsi.arithmetic.geometry.vectors import Vector, combine, unit, vector
from exactvsi.arithmetic.numbers import ONE
from exactvsi.checker.certificate import Evidence
from exactvsi.checker.replay import Replay
from exactvsi.formats.builders import game_from_function
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.paper.expansion import Expansion, action_value
from exactvsi.paper.value_sets import everyone
from proofs_checks.statement import ForEach, require


def constant_game(reward: str = "0") -> Game:
    """One state, one agent and no choices. Both players earn `reward` for ever."""
    rewards = dict.fromkeys(("principal", "agent"), reward)
    return game_from_function(lambda state, play: (rewards, "s"), {"s": {}}, agents=["agent"], discount="1/2")


def greatest_value(game: Game, player: int) -> fmpq:
    """A bound on what any policy at all gives a player, from the checker."""
    bound = Replay(game, Objective.weighted(game, {player: ONE}), Evidence()).upper()
    assert isinstance(bound, fmpq)
    return bound


class _Everything:
    def __contains__(self, point: object) -> bool:
        return True


def whole_space(epsilon: fmpq) -> ForEach[Game]:
    """The claim that if R^(n+1) is a fixed point, its points are within epsilon of a policy's value."""

    def test(game: Game) -> bool:
        def generated(point: Vector) -> bool:
            step = Expansion(game, 0, {0: ONE}, lambda *history: combine([(1 / game.common_discount, point)]))
            return step.violation([_Everything()]) is None and step.value() == point

        # Both constraints are affine in the point, so the origin and a basis stand for the whole space.
        basis = [unit(len(game.players), player) for player in everyone(game)]
        if not all(map(generated, [vector([0] * len(basis)), *basis])):
            return False
        best = greatest_value(game, 0)
        require(
            basis[0][0] - best <= epsilon,
            f"with no rewards, w = {1 / game.common_discount} v generates every v, "
            "so the whole space is a fixed point of Phi "
            f"and of the grid map; it holds {basis[0]}, but no policy gives the principal more than {best}",
            game,
        )
        return True

    return ForEach(test, lambda: [constant_game()])


def _fork() -> Iterable[Game]:
    def step(state: str, play: dict[str, str]) -> tuple[dict[str, int], dict[str, str] | str]:
        return {}, {"right": "1/2", "left": "1/2"} if state == "s" else state

    yield game_from_function(step, {"s": {}, "right": {}, "left": {}}, agents=["agent"], discount="1/2")


def _limit_is_attained(game: Game) -> bool:
    """V(right) and V(left) are the closed convex sets above y = 1/|x|, for x > 0 and x < 0."""
    import sympy  # slow to import

    def weight(state: int) -> sympy.Expr:
        """What the promise at a state counts for in the Bellman constraint."""
        return sympy.Rational(str(action_value(game, 0, 0, lambda target: unit(2, 0, int(target == state)))[0]))

    x, other, k = sympy.symbols("x other k", positive=True)
    up, other_up = sympy.symbols("up other_up", nonnegative=True)
    value = weight(1) * sympy.Matrix([x, 1 / x + up]) + weight(2) * sympy.Matrix([-other, 1 / other + other_up])
    sequence = value.subs({x: k, other: k, up: 0, other_up: 0})
    limit = sequence.limit(k, sympy.oo)
    require(
        not (value[1] - limit[1]).is_positive,
        f"after an even chance of the closed convex sets y >= 1/x > 0 and y >= -1/x > 0, Phi holds {tuple(sequence)} "
        f"for every k > 0 but not their limit {tuple(limit)}, since y is positive throughout",
        game,
    )
    return True


OPEN_IMAGE = ForEach(_limit_is_attained, _fork)
