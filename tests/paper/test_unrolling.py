"""Algorithm 2, for any history."""

import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from exactvsi import example
from exactvsi.arithmetic.geometry import Polytope
from exactvsi.paper.grid import Grid
from exactvsi.paper.normalization import normalize
from exactvsi.paper.unrolling import BrokenPromise, Unrolling
from exactvsi.paper.value_sets import Cylinder
from proofs_checks.strategies import games


@pytest.fixture(scope="module")
def dilemma():
    grid = Grid(normalize(example("dilemma")), fmpq(1, 256), [(1, 2)])
    return grid, grid.fixed_point()


@pytest.mark.parametrize("rounding", [True, False])
def test_the_best_promise_cooperates_until_someone_defects(dilemma, rounding):
    unrolling = Unrolling(*dilemma, rounding=rounding)
    promise = dilemma[1][0].farthest((0, 1, 1))
    cooperate, row_defects, both_defect = 0, 2, 3
    assert unrolling.distribution(promise, [(0, cooperate, cooperate)] * 5, 0) == {cooperate: 1}
    for played in (row_defects, both_defect):
        after = unrolling.distribution(promise, [(0, cooperate, played)], 0)
        assert after.get(cooperate, 0) < fmpq(1, 2)


@settings(max_examples=10, derandomize=True, deadline=None)
@given(games(agents=(1, 2), discounts=("1/2",), most_joint_actions=4).map(normalize), st.data())
def test_the_written_policy_is_the_algorithms_output_in_any_order_of_asking(game, data):
    grid = Grid(game, fmpq(1, 16 if len(game.agents) == 1 else 4))
    sets = grid.fixed_point()
    promise = sets[game.start].farthest([1] * len(game.players))
    policy, history = Unrolling(grid, sets).policy(promise), []
    index = next(iter(policy.start), None)
    while index is not None and len(history) < 5:
        node = policy.nodes[index]
        written = {move.joint: move.probability for move in node.moves}
        assert Unrolling(grid, sets).distribution(promise, history, node.state) == written
        step = data.draw(st.sampled_from(list(policy.steps(node))))
        history.append((node.state, step.move.joint, step.played))
        index = policy.following(node, step.move, step.deviator, step.observation)


def test_a_history_of_probability_zero_still_has_a_distribution(dilemma):
    promise = dilemma[1][0].farthest((0, 1, 1))
    assert sum(Unrolling(*dilemma).distribution(promise, [(0, 3, 3), (0, 1, 2)], 0).values()) == 1


def test_rounding_skips_a_nearest_corner_that_is_outside_the_set(dilemma):
    grid, (cylinder,) = dilemma
    edges = [side for side in cylinder.base.halfspaces if all(side.normal)]
    points = [
        tuple(a + (b - a) * fmpq(share, 17) for a, b in zip(*ends))
        for normal, offset in edges
        for ends in [[v for v in cylinder.base.vertices if normal[0] * v[0] + normal[1] * v[1] == offset]]
        for share in range(17)
    ]
    awkward = [p for p in points if tuple((x / grid.step).round() * grid.step for x in p) not in cylinder.base]
    assert awkward
    for point in awkward[:10]:
        value = Unrolling(*dilemma).expand(0, (0, *point)).value()
        assert all(abs(a - b) <= 2 * grid.step for a, b in zip(value[1:], point))


@pytest.mark.parametrize("rounding", [True, False])
def test_sets_that_are_not_a_fixed_point_are_noticed(dilemma, rounding):
    dream = [Cylinder(Polytope.hull([(fmpq(1, 2), fmpq(1, 2))]), (1, 2), fmpq(1, 2))]
    with pytest.raises(BrokenPromise):
        Unrolling(dilemma[0], dream, rounding=rounding).expand(0, (0, fmpq(1, 2), fmpq(1, 2)))
