"""The statements about iterating Phi from B, and the conclusion's claim about iterating a single point."""

from collections.abc import Iterator
from itertools import islice, pairwise

from flint import fmpq
from hypothesis import strategies as st

from exactvsi.arithmetic.geometry import Polytope
from exactvsi.arithmetic.geometry.vectors import Vector, combine, distance, unit
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.formats.examples import example
from exactvsi.model.game import Game
from exactvsi.paper.iteration import iterates, point_iterates
from exactvsi.paper.normalization import natural_axes, normalize
from exactvsi.paper.stage import StageProblem
from exactvsi.paper.value_sets import cube, everyone, extend
from proofs_checks.equilibria import feasible_values, known_values
from proofs_checks.exact_map import PUBLISHED, published_sets
from proofs_checks.setting import any_state, coordinates, has_incentives, in_paper_units
from proofs_checks.statement import Draw, ForAllGames, ForEach, Repair, Statement, require
from proofs_checks.strategies import games, points_in
from proofs_checks.unbounded import constant_game

_MOST_STEPS = 5
_MOST_VERTICES = 40


def _from_box(game: Game) -> Iterator[list[Polytope]]:
    """The iterates from B, flattened where the principal is not paid."""
    players = coordinates(game)
    box = Polytope.hull(extend(game, corner, players) for corner in cube(len(players)).vertices)
    return iterates(game, [box] * len(game.stages))


def _first_iterates(game: Game) -> list[list[Polytope]]:
    """As many as are cheap; their vertices can multiply at every step."""
    found = []
    for sets in islice(_from_box(game), _MOST_STEPS + 1):
        found.append(sets)
        if len(found) > 1 and sum(len(polytope.vertices) for polytope in sets) > _MOST_VERTICES:
            break
    return found


@in_paper_units
def iterates_are_nested(game: Game, draw: Draw) -> bool:
    steps, known = _first_iterates(game), known_values(game, draw)
    for step, (before, after) in enumerate(pairwise(steps), 1):
        for name, old, new in zip(game.states, before, after):
            require(new <= old, f"at {name}, iterate {step} is not inside iterate {step - 1}")
        for state, value in known:
            require(value in after[state], f"iterate {step} loses {value}, an exact CE's value at {game.states[state]}")
    return len(steps) > 2 and steps[1] != steps[2] and bool(known)


@in_paper_units
def iterates_close_in(game: Game, draw: Draw) -> bool:
    """V* lies among the feasible values, and is all of them if no agent has a choice."""
    state = any_state(game, draw)
    feasible = feasible_values(game, state)
    for step, sets in enumerate(_first_iterates(game)):
        radius = game.common_discount**step
        require(bool(sets[state].vertices), f"iterate {step} is empty")
        require(sets[state] <= feasible.neighbourhood(radius), f"iterate {step} is not within {radius} of feasible")
        require(has_incentives(game) or feasible <= sets[state], f"iterate {step} loses a point of V*")
    return not has_incentives(game) and feasible.dimension > 0 and game.common_discount > 0


def iterates_reach_published_sets(name: str) -> bool:
    axes, game = natural_axes(example(name)), normalize(example(name))

    def rescaled(point: Vector) -> list[fmpq]:
        return [(entry - axis.center) / (axis.width or ONE) for entry, axis in zip(point, axes)]

    limits = [Polytope.hull(map(rescaled, polytope.vertices)) for polytope in published_sets(name)]
    tolerance, most_steps = fmpq(1, 100), 60
    targets = [limit.neighbourhood(tolerance) for limit in limits]
    for sets in islice(_from_box(game), most_steps):
        require(all(map(Polytope.__le__, limits, sets)), f"an iterate loses part of V* of {name}", game)
        if close := all(map(Polytope.__le__, sets, targets)):
            break
    require(close, f"{most_steps} iterates do not come within {tolerance} of V* of {name}", game)
    return True


def point_enters_limit(game: Game) -> bool:
    """With no choices, V* is one point and the step is an affine map, which a basis determines."""
    (limit,) = feasible_values(game, 0).vertices
    size = len(game.players)

    def step(point: Vector) -> Vector:
        return next(islice(point_iterates(game, [point]), 1, None))[0]

    offsets = [unit(size, 0, 0), *(unit(size, player) for player in everyone(game))]
    only_shrinks = game.common_discount > 0 and all(
        step(combine([(ONE, limit), (ONE, offset)])) == combine([(ONE, limit), (game.common_discount, offset)])
        for offset in offsets
    )
    first = [points[0] for points in islice(point_iterates(game, [[0] * size]), 4)]
    require(
        not only_shrinks or first[0] == limit,
        f"with constant rewards V* is the point {limit}; each step multiplies the distance to it by exactly "
        f"{game.common_discount}, so {', '.join(map(str, first))}, ... never arrives",
        game,
    )
    return True


@in_paper_units
def point_follows_the_sets(game: Game, draw: Draw) -> bool:
    steps = _first_iterates(game)
    start = [draw(points_in(polytope)) for polytope in steps[0]]
    trail = list(islice(point_iterates(game, start), len(steps) + 1))
    for step, (sets, points) in enumerate(zip(steps, trail[1:]), 1):
        for state, point in enumerate(points):
            gap = distance(StageProblem(game, sets, state).approach(point).point, point)
            require(gap == ZERO, f"point {step} at {game.states[state]}, {point}, is {gap} away from iterate {step}")
    return has_incentives(game) and trail[1] != trail[2]


STATEMENTS = (
    Statement(
        "lmm:nested-sets",
        "The iterates from B shrink and contain V*",
        f"Up to {_MOST_STEPS} exact iterates. V* is represented by the values of evaluated exact CEs. "
        "Non-trivial: there are such values, and the second step still shrinks.",
        [ForAllGames(iterates_are_nested, games())],
    ),
    Statement(
        "thm:Phi-converge",
        "The iterates converge to a nonempty V*",
        "A limit cannot be tested in general. Three games with published V* are iterated to within 1/100 of it. In "
        "generated games iterate k is nonempty and within discount^k of the feasible values, which are V* when no "
        "agent has a choice. Non-trivial: V* is known, and is more than a point.",
        [
            ForEach(iterates_reach_published_sets, PUBLISHED.keys),
            ForAllGames(iterates_close_in, st.one_of(games(agents=(1, 2), agents_choose=False), games())),
        ],
    ),
    Statement(
        "sec:conclusion",
        "A single iterated point enters V*",
        "Point k lies in iterate k, for the first iterates; thm:Phi-converge then gives the limit. Space and time "
        "are not tested. Non-trivial: an agent has a choice, and the point is still moving.",
        [ForEach(point_enters_limit, lambda: [constant_game("1/4")])],
        Repair(
            "Claim only that the point's distance to V* tends to 0. That gives no stopping rule and no CE.",
            [ForAllGames(point_follows_the_sets, games())],
        ),
    ),
)
