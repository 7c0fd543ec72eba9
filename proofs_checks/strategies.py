"""Hypothesis strategies for small games and value sets, for the checks here and for your own conjectures.

They favour what breaks proofs: tied rewards, idle agents, chance moves, and sets that are points, segments or flat.

>>> from hypothesis import find
>>> find(games(agents=[2]), lambda game: len(game.stages) == 2)
<Game: 2 agents, 2 states, discount 1/2>
"""

from collections.abc import Sequence
from math import prod

from flint import fmpq
from hypothesis import strategies as st

from exactvsi.arithmetic.geometry import Polytope
from exactvsi.arithmetic.geometry.vectors import Vector, combine, vector
from exactvsi.arithmetic.numbers import NumberLike, rational
from exactvsi.model.game import Game
from exactvsi.model.stage import Outcome, Stage

__all__ = ["directions", "games", "points_in", "subsets", "value_sets"]


@st.composite
def games(
    draw: st.DrawFn,
    *,
    agents: Sequence[int] = (2, 1, 2, 3),
    states: Sequence[int] = (1, 2, 2),
    discounts: Sequence[NumberLike] = ("1/2", "1/4", "2/3", "1/10", "9/10", "0"),
    most_joint_actions: int = 8,
    turn_based: bool = False,
    agents_choose: bool = True,
) -> Game:
    """Games with small whole rewards. The first three options list the choices, the simplest first.

    In a `turn_based` game at most one agent moves at a state. Without `agents_choose`, only the principal moves.
    """
    names = tuple(f"agent{number}" for number in range(1, draw(st.sampled_from(agents)) + 1))
    count = draw(st.sampled_from(states))
    paid = range(0 if draw(st.booleans()) else 1, len(names) + 1)
    spread = draw(st.sampled_from([4, 1, 9]))
    rewards = st.lists(st.integers(-spread, spread), min_size=len(paid), max_size=len(paid))

    def outcome() -> Outcome:
        payments = {player: fmpq(reward) for player, reward in zip(paid, draw(rewards)) if reward}
        return Outcome(payments, {state: chance for state, chance in enumerate(draw(_chances(count))) if chance})

    stages = []
    for state in range(count):
        movers = [draw(st.integers(1, len(names)))] if turn_based else list(range(1, len(names) + 1))
        sizes = {agent: draw(st.sampled_from([2, 2, 2, 1, 3])) for agent in movers if agents_choose}
        sizes[0] = draw(st.sampled_from([1, 1, 2] if agents_choose else [2, 3]))
        while prod(sizes.values()) > most_joint_actions:
            sizes[max(sorted(sizes), key=sizes.__getitem__)] -= 1
        actions = {player: ("a", "b", "c")[:size] for player, size in sorted(sizes.items()) if size > 1}
        stages.append(Stage(f"s{state + 1}", actions, tuple(outcome() for _ in range(prod(sizes.values())))))
    return Game(names, tuple(stages), rational(draw(st.sampled_from(discounts))))


def directions(game: Game) -> st.SearchStrategy[Vector]:
    """Small integer vectors, with a coordinate for each player."""
    return st.tuples(*[st.integers(-2, 2)] * len(game.players)).map(vector)


def value_sets(game: Game, *, most_points: int = 5) -> st.SearchStrategy[list[Polytope]]:
    """For each state, a nonempty polytope in B = [-1/2, 1/2]^(n+1). A principal who is not paid gets 0."""
    coordinate = st.integers(-4, 4).map(lambda eighths: fmpq(eighths, 8))
    point = st.tuples(coordinate if game.pays_principal else st.just(0), *[coordinate] * len(game.agents))
    polytope = st.integers(1, most_points).flatmap(lambda size: st.tuples(*[point] * size)).map(Polytope.hull)
    return st.lists(polytope, min_size=len(game.stages), max_size=len(game.stages))


def points_in(polytope: Polytope) -> st.SearchStrategy[Vector]:
    """Mixtures of up to three vertices."""
    corners = st.lists(st.sampled_from(polytope.vertices), min_size=1, max_size=3)
    return corners.map(lambda chosen: combine((fmpq(1, len(chosen)), corner) for corner in chosen))


def subsets(sets: Sequence[Polytope]) -> st.SearchStrategy[list[Polytope]]:
    """A nonempty polytope inside each of these."""
    inner = (st.lists(points_in(polytope), min_size=1, max_size=3).map(Polytope.hull) for polytope in sets)
    return st.tuples(*inner).map(list)


def _chances(count: int) -> st.SearchStrategy[list[fmpq]]:
    """The frequencies of the states in one to three draws."""
    picks = st.lists(st.integers(0, count - 1), min_size=1, max_size=3 if count > 1 else 1)
    return picks.map(lambda picked: [fmpq(picked.count(state), len(picked)) for state in range(count)])
