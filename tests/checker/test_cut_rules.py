"""Boxes and cuts, on proofs written by hand: each is accepted where it is tight, and rejected a hair beyond."""

from dataclasses import replace
from fractions import Fraction
from itertools import product
from random import Random

import pytest
from checker.small_games import small_game, small_policy
from flint import fmpq
from oracles import evaluate, fraction

from exactvsi import InvalidCertificate, example, game_from_dict, number, repeated_game
from exactvsi.checker.certificate import Bound, Cut, Evidence
from exactvsi.checker.claims import EXACT, Inducible, Tolerance
from exactvsi.checker.replay import Replay
from exactvsi.model.objective import Objective

ROW, COL, WELFARE = 1, 2, 3
ZERO, ONE, HAIR = fmpq(0), fmpq(1), fmpq(1, 10**40)
COOPERATION, DILEMMA = example("cooperation"), example("dilemma").with_discount("1/10")


def limit(game, cuts, tolerance=EXACT, bound=None):
    """What the last cut proves."""
    bound = bound or Bound.of(cuts, len(cuts) - 1)
    replay = Replay(game, Objective.welfare(game), Evidence(cuts=cuts, bounds=[bound]))
    return replay.halfspaces(0, tolerance)[0][1]


def rejected(reason):
    return pytest.raises(InvalidCertificate, match=reason)


def deterring(multiplier):
    return {(ROW, 0, 1): number(multiplier), (COL, 0, 1): number(multiplier)}


def no_cooperation(cited=0, **changes):
    """Welfare is at most 0 if it is at most 0 from the next round on: the cut behind the fixed point {(0, 0)}."""
    onward = [{0: {cited: fmpq(2)}}, {}, {}, {}]
    return Cut(0, {ROW: ONE, COL: ONE}, ZERO, deterring(1), onward, {}, rank=0)._replace(**changes)


@pytest.mark.parametrize("weight", ["1", "1e-30", "1e30"])
@pytest.mark.parametrize("discount", ["1/2", "2/3"])
def test_the_small_fixed_point_of_cooperation_proves_nothing_where_cooperating_is_an_equilibrium(discount, weight):
    with rejected("does not contract"):
        limit(COOPERATION.with_discount(discount), [no_cooperation(weight=number(weight))])


def test_the_same_cycle_is_a_proof_where_defecting_pays():
    assert limit(COOPERATION.with_discount(fmpq(1, 2) - HAIR), [no_cooperation()]) == 0


def test_a_revised_replay_takes_over_nothing_that_has_changed():
    game, cuts = COOPERATION.with_discount("1/3"), [no_cooperation()]
    proof = Evidence(cuts=cuts, bounds=[Bound.of(cuts, 0)])
    replay = Replay(game, Objective.welfare(game), proof)
    assert replay.upper() == replay.revised(replace(proof)).upper() == 0
    assert max(map(sum, replay.outer_vertices(0, (ROW, COL)))) == 0
    assert max(map(sum, replay.revised(replace(proof, bounds=[])).outer_vertices(0, (ROW, COL)))) > 0
    with rejected("offset is too low"):
        replay.revised(replace(proof, cuts=[no_cooperation(offset=-HAIR)])).upper()
    with rejected("box"):
        replay.revised(replace(proof, box={ROW: [(ZERO, ZERO)] * len(game.stages)})).upper()


@pytest.mark.parametrize(
    ("cuts", "reason"),
    [
        ([no_cooperation(1), no_cooperation(0, weight=fmpq(1, 2))], "cut 1: its cycle does not contract"),
        ([no_cooperation(1), no_cooperation(0, rank=-1)], "cut 1: it cites cut 0, which has a higher rank"),
        ([no_cooperation(1, rank=1), no_cooperation(1)], "cut 1: its cycle does not contract"),
        ([no_cooperation(weight=ZERO)], "weight is not positive"),
        ([no_cooperation(weight=-ONE)], "weight is not positive"),
        ([no_cooperation(-1)], "cut -1 is missing"),
        ([no_cooperation(1)], "cut 1 is missing"),
        ([no_cooperation(continuation=[])], "citations for each joint action"),
        ([no_cooperation(continuation=[{}] * 4)], "offset is too low"),
        ([no_cooperation(1), Cut(1, {ROW: ONE, COL: ONE}, ZERO, {}, [{}], {}, -1)], "of another state"),
        ([no_cooperation(state=-2)], "no such state"),
        ([no_cooperation(state=2)], "no such state"),
        ([no_cooperation(direction={-1: ONE})], "no coordinate -1"),
        ([no_cooperation(direction={4: ONE})], "no coordinate 4"),
    ],
)
def test_no_disguise_gets_the_false_cycle_through(cuts, reason):
    with rejected(reason):
        limit(COOPERATION, cuts, bound=Bound(0, {}, {}))


def test_a_citation_does_not_carry_over_to_another_joint_action():
    # No joint action has welfare above 18. All four share a direction, and each one's citation is read.
    onward = [{0: {0: ONE}}] * 4
    cut = Cut(0, {ROW: ONE, COL: ONE}, fmpq(20), {}, onward, {}, 0)
    assert limit(DILEMMA, [cut]) == 20
    with rejected("cited with a negative weight"):
        limit(DILEMMA, [cut._replace(continuation=[*onward[:3], {0: {0: -ONE}}])])


def minmax(offset, cited=None, rank=0):
    """Row can always defect for at least 3, and then gets their least value."""
    cites = {} if cited is None else {cited: ONE}
    return Cut(0, {ROW: -ONE}, offset, {(ROW, 0, 1): ONE}, [{}, {}, {0: cites}, {0: cites}], {(ROW, 0): cites}, rank)


def test_a_chain_descends_from_the_box_and_only_a_cycle_reaches_the_limit():
    first = minmax(fmpq(-28, 9))  # the box gives Row at least 10/9
    second = minmax(-3 + first.offset / 10, cited=0, rank=1)
    for cuts in ([first], [first, second], [minmax(fmpq(-10, 3), cited=0)]):
        assert limit(DILEMMA, cuts) == cuts[-1].offset
        with rejected("offset is too low"):
            limit(DILEMMA, [*cuts[:-1], cuts[-1]._replace(offset=cuts[-1].offset - HAIR)])


def test_a_cycle_through_a_punishment_must_contract_too():
    # If Row always gets 1000, every deviation is tempting, and then no equilibrium contradicts that.
    multipliers = {(ROW, 0, 1): fmpq(20), (ROW, 1, 0): fmpq(20)}
    with rejected("does not contract"):
        limit(DILEMMA, [Cut(0, {ROW: -ONE}, fmpq(-1000), multipliers, [{}] * 4, {(ROW, 0): {0: ONE}}, 0)])


@pytest.mark.parametrize(
    ("tolerance", "multiplier", "best"),
    [
        (EXACT, 6, "6"),
        (Tolerance(fmpq(1, 10)), 6, "36/5"),  # CC with chance 1/10
        (Tolerance(number("sqrt(2)/2")), 6, "6 + 6*sqrt(2)"),
        (Tolerance(fmpq(1, 2), conditional=True), 12, "6"),  # told C, an agent gains at least 1
        (Tolerance(ONE, conditional=True), 12, "18"),
    ],
)
def test_delta_is_charged_in_full(tolerance, multiplier, best):
    game, cut = DILEMMA.with_discount(0), Cut(0, {WELFARE: ONE}, number(best), deterring(multiplier), [{}] * 4, {}, 0)
    assert limit(game, [cut], tolerance) == number(best)
    with rejected("offset is too low"):
        limit(game, [cut._replace(offset=cut.offset - HAIR)], tolerance)


def test_cuts_confirmed_for_exact_equilibria_are_not_reused_for_a_delta():
    game, cuts = DILEMMA.with_discount(0), [Cut(0, {WELFARE: ONE}, fmpq(6), deterring(6), [{}] * 4, {}, 0)]
    replay = Replay(game, Objective.welfare(game), Evidence(cuts=cuts, bounds=[Bound.of(cuts, 0)]))
    assert replay.upper() == 6
    with rejected("offset is too low"):
        replay.upper(Tolerance(HAIR))


@pytest.mark.parametrize("row", [(0, 0, 1), (1, 0, 0), (1, 0, 2), (1, -1, 0), (1, 0, -1), (2, 0, 1), (-1, 0, 1)])
def test_a_multiplier_needs_an_agents_deviation(row):
    with rejected("no incentive row"):  # here the principal moves too
        limit(example("guessing"), [Cut(0, {}, fmpq(100), {row: ONE}, [{}] * 4, {}, 0)])


def test_a_multiplier_cannot_be_negative():
    with rejected("multiplier is negative"):
        limit(DILEMMA, [Cut(0, {}, fmpq(100), deterring(-HAIR), [{}] * 4, {}, 0)])


def test_the_box_takes_what_a_bound_leaves_over():
    cuts = [minmax(fmpq(-10, 3), cited=0)]
    assert limit(DILEMMA, cuts, bound=Bound(0, {ROW: fmpq(-3), COL: ONE}, {0: fmpq(2)})) == fmpq(-60 - 10 + 100, 9)
    with rejected("negative weight"):
        limit(DILEMMA, cuts, bound=Bound(0, {ROW: ONE}, {0: -ONE}))


def test_only_a_bound_on_the_objective_at_the_start_bounds_the_optimum():
    bounds = [Bound(1, {WELFARE: ONE}, {}), Bound(0, {ROW: ONE}, {}), Bound(0, {WELFARE: -ONE}, {})]
    bounds.append(Bound(0, {WELFARE: fmpq(1, 2)}, {}))  # it bounds only half of the objective
    replay = Replay(COOPERATION, Objective.of(COOPERATION, "Row=2,Col=2"), Evidence(bounds=bounds))
    assert replay.upper() == 12
    assert replay.halfspaces(0)[-1] == ({ROW: 1, COL: 1}, 6)


def boxed(coordinate, *ranges):
    box = {coordinate: [tuple(map(number, ends)) for ends in ranges]}
    return Replay(COOPERATION, Objective.of(COOPERATION, "Row"), Evidence(box=box)).frame.box(coordinate)


def test_a_box_must_hold_all_play():
    # Row gets at least -1 and then nothing, and at most 1 for ever.
    assert boxed(ROW, (-1, 3), (0, 0)) == [(-1, 3), (0, 0)]
    assert boxed(ROW, (-100, 100), (-1, 1)) == [(-3, 6), (0, 0)]
    for ranges in ([(HAIR - 1, 3), (0, 0)], [(-1, 3 - HAIR), (0, 0)], [(-1, 2), (0, 0)], [(-1, 3), (HAIR, 1)]):
        with rejected("play can leave the range"):
            boxed(ROW, *ranges)
    with rejected("one range for each state"):
        boxed(ROW, (-1, 3))
    for coordinate in (-1, 4):
        with rejected("no coordinate"):
            boxed(coordinate, (0, 0), (0, 0))


@pytest.mark.parametrize("player", [-1, 3])
def test_the_objective_must_name_players(player):
    with rejected("unknown player"):
        Replay(COOPERATION, Objective("forged", {ROW: ONE, player: ONE}), Evidence())


@pytest.mark.parametrize("seed", range(30))
def test_random_cuts_that_exclude_a_real_policy_are_rejected(seed):
    """Any policy is a delta-CE for its own slack, so no accepted cut for that delta may cut its values off."""
    draw, data = Random(seed), small_game(seed, states=1, acting_principal=seed % 3 == 0, ending=seed % 2)
    game, true = game_from_dict(data), evaluate(data, small_policy(data, seed, copies=1), exact=True)
    stage = game.stages[0]
    rows = sorted({deviation[:3] for joint in range(len(stage.outcomes)) for deviation in stage.deviations(joint)})
    for _ in range(20):
        direction = {player: fmpq(draw.randint(-2, 2)) for player in range(3)}
        reached = sum(fraction(entry) * true.values[game.players[player]] for player, entry in direction.items())
        multipliers = {row: fmpq(draw.randint(1, 8), 4) for row in rows if draw.random() < 0.4}
        onward = [{0: {0: fmpq(draw.choice([0, 1, 1, 1, 2, 5]))}} for _ in stage.outcomes]
        floors = {(agent, 0): {0: fmpq(draw.randint(0, 1))} for agent in stage.deviators}
        offset = number(reached) - draw.choice([HAIR, ONE, fmpq(1000)])
        tolerance = draw.choice([Tolerance(number(true.slack)), Tolerance(number(true.conditional_slack), True)])
        with rejected("too low|does not contract"):
            limit(game, [Cut(0, direction, offset, multipliers, onward, floors, 0)], tolerance)


@pytest.mark.parametrize(("weight", "point"), [(2, 41), (-2, 3)])
def test_a_bound_separates_a_point_only_if_it_excludes_all_within_epsilon(weight, point):
    game = example("dilemma")  # the box holds Row between 4 and 40
    replay = Replay(game, Objective.welfare(game), Evidence(bounds=[Bound(0, {ROW: fmpq(weight)}, {})]))
    replay.confirm(Inducible(False, {ROW: fmpq(point)}, ONE - HAIR, EXACT))
    with rejected("no bound separates"):
        replay.confirm(Inducible(False, {ROW: fmpq(point)}, ONE, EXACT))


@pytest.mark.parametrize("state", [-1, 2])
def test_a_bound_needs_a_state(state):
    with rejected("there is no state"):
        Replay(COOPERATION, Objective.welfare(COOPERATION), Evidence(bounds=[Bound(state, {}, {})])).halfspaces(state)


def harsh(weight, **changes):
    """With multipliers 3, cooperating is bounded by 2 - 6 + 4 g times the offset. At g = 1/3 the box allows 6."""
    onward = [{0: {0: fmpq(4)}}, {}, {}, {}]
    return no_cooperation(multipliers=deterring(3), continuation=onward, weight=weight, prior={})._replace(**changes)


@pytest.mark.parametrize("weight", [fmpq(6), 12 - HAIR])
def test_room_makes_up_for_a_cycle_that_does_not_contract_if_there_is_a_prior(weight):
    assert limit(COOPERATION.with_discount("1/3"), [harsh(weight)]) == 0


@pytest.mark.parametrize(
    ("cuts", "reason"),
    [
        ([harsh(fmpq(6), prior=None)], "does not contract"),
        ([harsh(fmpq(12))], "does not contract"),
        ([harsh(6 - HAIR)], "its prior is further"),
        ([harsh(ONE, prior={0: ONE})], "higher rank"),
        ([harsh(ONE, prior={1: ONE}), harsh(ONE, prior={0: ONE})], "higher rank"),
        ([harsh(ONE, prior={1: ONE}), no_cooperation(1, rank=1)], "higher rank"),
        ([harsh(ONE, prior={1: -ONE}), no_cooperation(1, rank=-1)], "negative weight"),
        ([harsh(fmpq(7), offset=-HAIR)], "offset is too low"),
    ],
)
def test_a_forged_prior_is_rejected(cuts, reason):
    with rejected(reason):
        limit(COOPERATION.with_discount("1/3"), cuts)


def test_a_prior_may_cite_a_lower_rank():
    cuts = [harsh(HAIR, prior={1: ONE}), no_cooperation(1, rank=-1)]
    assert limit(COOPERATION.with_discount("1/3"), cuts, bound=Bound.of(cuts, 0)) == 0


@pytest.mark.parametrize("weight", ["1e-30", "1", "12/5", "6", "12", "1e30"])
def test_no_prior_hides_cooperation_where_it_is_an_equilibrium(weight):
    with rejected("its prior is further|does not contract"):
        limit(COOPERATION, [harsh(number(weight))])


def mild(offset, cited=1, **changes):
    """With no multipliers, cooperating is bounded by 2 + g times the offset."""
    onward = [{0: {cited: ONE}}, {}, {}, {}]
    return no_cooperation(offset=number(offset), multipliers={}, continuation=onward, rank=-1)._replace(**changes)


TURNING = harsh(ONE, prior=None, turns_from=1)


def first_limit(game, cuts):
    return limit(game, cuts, bound=Bound.of(cuts, 0))


@pytest.mark.parametrize("origin", [3 + HAIR, 6])
def test_a_cycle_that_does_not_contract_may_turn_from_a_true_cut(origin):
    """At g = 1/3 the origin has room if 2 + o/3 < o, and the cross term asks for (4 o/3 - 4) + 2 <= o."""
    assert first_limit(COOPERATION.with_discount("1/3"), [TURNING, mild(origin)]) == 0


@pytest.mark.parametrize(
    ("cuts", "reason"),
    [
        ([TURNING, mild(3)], "has no room"),
        ([TURNING, mild(6 + HAIR)], "too low as it turns"),
        ([TURNING._replace(offset=-HAIR), mild(4)], "offset is too low for"),
        ([TURNING, mild(4, weight=-ONE)], "cut 1: its weight is not positive"),
        ([TURNING, mild(4, rank=0)], "must turn from a lower rank"),
        ([TURNING, mild(4, rank=1)], "must turn from a lower rank"),
        ([TURNING._replace(turns_from=0)], "must turn from a lower rank"),
        ([TURNING, Cut(1, {ROW: ONE, COL: ONE}, ONE, {}, [{}], {}, -1)], "of its state"),
        ([TURNING._replace(turns_from=-1), mild(4)], "names no cut"),
        ([TURNING._replace(turns_from=2), mild(4)], "names no cut"),
        ([TURNING, mild(4), no_cooperation(2)], "cut 2: its rank turns, but it names no cut"),
        ([mild(4, 2, rank=1, turns_from=2), TURNING._replace(turns_from=2), mild(4, 2)], "higher rank"),
    ],
)
def test_a_forged_turn_is_rejected(cuts, reason):
    with rejected(reason):
        first_limit(COOPERATION.with_discount("1/3"), cuts)


@pytest.mark.parametrize("discount", ["1/2", "2/3"])
@pytest.mark.parametrize("seed", range(5))
def test_no_turn_hides_cooperation_where_it_is_an_equilibrium(discount, seed):
    """The false cut meets its offset, and its origin is true: only the way between them can fail."""
    draw, game, failures = Random(seed), COOPERATION.with_discount(discount), set()
    for _ in range(40):
        row, col = (fmpq(draw.randint(0, 6), 4) for _ in range(2))
        offset = 3 * (row + col) + draw.choice([HAIR, ONE, fmpq(100)])
        origin = mild(offset, direction={ROW: row, COL: col})
        with rejected("cut [01]") as failure:
            first_limit(game, [no_cooperation(turns_from=1), origin])
        failures.add(str(failure.value))
    assert "cut 0: its offset is too low as it turns" in failures


@pytest.mark.parametrize("unit", ["1", "sqrt(2)"])
@pytest.mark.parametrize("equilibrium", ["correlated", "coarse"])
def test_many_multipliers_on_large_information_sets_give_the_greatest_line(equilibrium, unit):
    """At discount 0, a line is the direction times the rewards, plus the multipliers times what deviating loses."""
    draw, size = Random(0), 14
    paid = [
        [[Fraction(draw.randint(-9, 9), draw.randint(1, 4)) for _ in range(size)] for _ in range(size)] for _ in "AB"
    ]
    game, signals = repeated_game(paid, discount=0).under(equilibrium), size if equilibrium == "correlated" else 1
    rows = [(i, t, b) for i, t, b in product((ROW, COL), range(signals), range(size)) if signals == 1 or t != b]
    weights = {row: Fraction(draw.randint(1, 9), 7) for row in rows if draw.random() < 0.5}
    greatest = max(
        paid[0][x][y]
        + sum(weights.get((ROW, x % signals, b), 0) * (paid[0][x][y] - paid[0][b][y]) for b in range(size))
        + sum(weights.get((COL, y % signals, b), 0) * (paid[1][x][y] - paid[1][x][b]) for b in range(size))
        for x, y in product(range(size), repeat=2)
    )
    multipliers = {row: number(weight) * number(unit) for row, weight in weights.items()}
    cut = Cut(0, {ROW: number(unit)}, number(greatest) * number(unit), multipliers, [{}] * size**2, {}, rank=0)
    assert limit(game, [cut]) == cut.offset
    with rejected("offset is too low"):
        limit(game, [cut._replace(offset=cut.offset - HAIR)])
