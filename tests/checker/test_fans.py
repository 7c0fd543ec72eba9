"""A fan stands for citations. It must prove what they would, to the hair, and nothing that they would not."""

from itertools import pairwise, product
from math import atan2, tau
from random import Random

import pytest
import sympy
from checker.released_files import checked
from checker.small_games import small_game, small_policy
from checker.test_cut_rules import (
    COL,
    COOPERATION,
    HAIR,
    ONE,
    ROW,
    ZERO,
    first_limit,
    limit,
    mild,
    no_cooperation,
    rejected,
)
from flint import fmpq
from oracles import evaluate, fraction
from steps_alone import use_only

from exactvsi import InputError, InvalidCertificate, game_from_dict, number, solve, tuning
from exactvsi.checker.certificate import Bound, Cut
from exactvsi.checker.claims import Tolerance
from exactvsi.checker.fans import citations_from_fans
from exactvsi.constructions import random_game
from exactvsi.formats.certificate_json import certificate_to_dict
from exactvsi.questions import searches

IMPATIENT = COOPERATION.with_discount("1/3")
NORMALS = [(1, 0), (2, 1), (1, 1), (1, 3), (0, 1), (-1, 2), (-3, 1), (-1, 0), (-1, -1), (0, -1), (1, -2), (4, -1)]


def side(x, y, offset, **changes):
    return Cut(0, {ROW: fmpq(x), COL: fmpq(y)}, number(offset), {}, [{}] * 4, {}, rank=-1)._replace(**changes)


def fanned(fan=(0, 1, 2), **changes):
    """Cooperating turns the direction (1, 1) into (2, 2), which is twice the cut itself."""
    return no_cooperation(continuation=[], fans={0: fan})._replace(**changes)


SIDES = [side(-1, 0, 100), side(0, -1, 100)]


@pytest.mark.parametrize("fan", [(0, 1, 2), (2, 0, 1), (1, 0), (0, 0, 1, 1)])
def test_a_fan_may_hold_the_cut_itself_where_the_cycle_contracts(fan):
    assert first_limit(COOPERATION.with_discount(fmpq(1, 2) - HAIR), [fanned(fan), *SIDES]) == 0


@pytest.mark.parametrize("weight", ["1", "1e-30", "1e30"])
@pytest.mark.parametrize("discount", ["1/2", "2/3"])
def test_a_fan_does_not_hide_a_cycle_that_does_not_contract(discount, weight):
    with rejected("does not contract"):
        first_limit(COOPERATION.with_discount(discount), [fanned(weight=number(weight)), *SIDES])


@pytest.mark.parametrize(
    ("cuts", "reason"),
    [
        ([fanned(offset=-HAIR), *SIDES], "offset is too low"),
        ([fanned((1, 2)), *SIDES], "half a turn"),
        ([fanned((0,))], "half a turn"),
        ([fanned((0, 1)), side(-1, -1, 100)], "half a turn"),
        ([fanned((1, 2)), side(1, -1, 100), side(-1, 1, 100)], "half a turn"),
        ([fanned((1, 2)), side(0, 0, 100), side(0, 1, 100)], "half a turn"),
        ([fanned(())], "a fan for each next state"),
        ([fanned(fans={})], "a fan for each next state"),
        ([fanned((0, 3)), *SIDES], "missing"),
        ([fanned((0, -1)), *SIDES], "missing"),
        ([fanned((0, 1)), side(-1, 0, 0, state=1, continuation=[{}])], "of another state"),
        ([fanned((0, 1)), side(-1, 0, 100, rank=1)], "higher rank"),
        ([fanned((0, 1)), side(-1, 0, 100, direction={ROW: -ONE, 3: ONE})], "two coordinates"),
        ([fanned(direction={ROW: ONE, 3: ONE}), *SIDES], "two coordinates"),
        ([fanned(continuation=[{}] * 4), *SIDES], "both fans and citations"),
        ([fanned(turns_from=3), *SIDES, mild(4)], "a turn needs citations"),
        (
            [no_cooperation(turns_from=1), mild(100, continuation=[], fans={0: (1, 2)}), SIDES[0]],
            "a turn needs citations",
        ),
    ],
)
def test_a_forged_fan_is_rejected(cuts, reason):
    with rejected(reason):
        first_limit(IMPATIENT, cuts)


def test_an_agent_with_a_multiplier_counts_as_a_coordinate():
    sides = [side(0, 0, 100, direction={ROW: fmpq(x), 3: fmpq(y)}) for x, y in ((1, 0), (-1, 1), (-1, -1))]
    with rejected("two coordinates"):
        first_limit(IMPATIENT, [fanned((1, 2, 3), direction={ROW: ONE}, offset=fmpq(1000)), *sides])


def spelled_out(direction, fan, cuts):
    """The citation of the two neighbours, found by their angles in floats and by SymPy's solver."""
    normals = {k: (cuts[k].direction[ROW], cuts[k].direction[COL]) for k in fan}
    ordered = sorted(fan, key=lambda k: atan2(float(normals[k][1]), float(normals[k][0])) % tau)
    for pair in pairwise([*ordered, ordered[0]]):
        matrix = sympy.Matrix([[sympy.Rational(str(x)) for x in normals[k]] for k in pair]).T
        shares = matrix.solve(sympy.Matrix([sympy.Rational(str(x)) for x in direction]))
        if min(shares) >= 0:
            return {k: number(str(share)) for k, share in zip(pair, shares)}
    raise AssertionError("the fan is not closed")


def random_cut(draw, game):
    stage = game.stages[0]
    rows = sorted({deviation[:3] for joint in range(len(stage.outcomes)) for deviation in stage.deviations(joint)})
    multipliers = {row: fmpq(draw.randint(1, 8), 4) for row in rows if draw.random() < 0.5}
    return Cut(0, {ROW: fmpq(draw.randint(-3, 3)), COL: fmpq(draw.randint(-3, 3))}, ZERO, multipliers, [], {}, rank=0)


def is_accepted(game, cuts):
    try:
        limit(game, cuts)
    except InvalidCertificate:
        return False
    return True


@pytest.mark.parametrize("seed", range(20))
def test_fans_prove_exactly_what_their_citations_do(seed):
    """The least offset is the greatest line, here written out again from the formula in the manual."""
    draw, game = Random(seed), game_from_dict(small_game(seed, states=2, ending=seed % 2))
    cuts, fans, stage = [], {}, game.stages[0]
    for state in set(range(len(game.stages))) - game.endings:
        chosen = [normal for normal in NORMALS if normal in ((2, 1), (-3, 1), (0, -1)) or draw.random() < 0.6]
        fans[state], lines = draw.sample(range(len(cuts), len(cuts) + len(chosen)), len(chosen)), game.stages[state]
        for x, y in chosen:  # no value is above 10 in size
            offset = 10 * (abs(x) + abs(y)) + draw.randint(0, 9)
            cuts.append(side(x, y, offset, state=state, continuation=[{}] * len(lines.outcomes)))
    cut, totals, continuation = random_cut(draw, game), [], []
    paid = [[o.rewards.get(i, ZERO) for s in game.stages for o in s.outcomes] for i in range(3)]
    for joint, (rewards, chances) in enumerate(stage.outcomes):
        direction, total = dict(cut.direction), ZERO
        for agent, told, played, other in stage.deviations(joint):
            multiplier, (gain, after) = cut.multipliers.get((agent, told, played), ZERO), stage.outcomes[other]
            threat = sum(p * 2 * min(paid[agent]) for s, p in after.items() if s in fans)
            direction[agent] += multiplier
            total -= multiplier * (gain.get(agent, ZERO) + game.discount * threat)
        continuation.append({s: spelled_out(direction.values(), fans[s], cuts) for s in chances if s in fans})
        for s, cites in continuation[-1].items():
            total += game.discount * chances[s] * sum(share * cuts[k].offset for k, share in cites.items())
        totals.append(total + sum(entry * rewards.get(agent, ZERO) for agent, entry in direction.items()))
    for form in (cut._replace(fans=fans), cut._replace(continuation=continuation)):
        assert [is_accepted(game, [*cuts, form._replace(offset=max(totals) - x)]) for x in (0, HAIR)] == [True, False]


@pytest.mark.parametrize("seed", range(3))
def test_each_direction_cites_its_own_two_neighbours(seed):
    """On the normals themselves too."""
    draw = Random(seed)
    cuts = [side(x, y, 0) for x, y in NORMALS if (x, y) in ((2, 1), (-3, 1), (0, -1)) or draw.random() < 0.6]
    fan = draw.sample(range(len(cuts)), len(cuts))
    for x, y in product(range(-3, 4), repeat=2):
        cut = Cut(0, {ROW: fmpq(x), COL: fmpq(y)}, fmpq(0), {}, [], {}, rank=0)
        cited = citations_from_fans(IMPATIENT, cuts, cut, {0: fan})[0][0]
        assert {k: w for k, w in cited.items() if w} == {k: w for k, w in spelled_out((x, y), fan, cuts).items() if w}


@pytest.mark.parametrize("forged", [{}, {0: {0: fmpq(-1)}}, {0: {0: fmpq(1, 2)}}, {0: {7: fmpq(1)}}])
def test_a_faulty_expansion_proves_nothing_false(forged, monkeypatch):
    """At discount 2/3, welfare is not at most 0, whatever the citations."""
    monkeypatch.setattr("exactvsi.checker.fans.citations_from_fans", lambda *_: [forged] * 4)
    cut = Cut(0, {ROW: fmpq(1), COL: fmpq(1)}, fmpq(0), {}, [], {}, rank=0, fans={0: [0]})
    assert not is_accepted(IMPATIENT.with_discount("2/3"), [cut])


@pytest.mark.parametrize("seed", range(20))
def test_no_ring_of_cuts_that_fan_each_other_excludes_a_real_policy(seed):
    """Any policy is a delta-CE for its own slack. The ring is a small polygon about a point near its values."""
    draw, data = Random(seed), small_game(seed, states=1, ending=seed % 2, discount=("1/10", "1/2")[seed % 4 // 2])
    game, true = game_from_dict(data), evaluate(data, small_policy(data, seed, copies=1), exact=True)
    for _ in range(10):
        cuts = []
        for x, y in NORMALS:
            reached = number(x * true.values["A"] + y * true.values["B"])
            offset = reached - HAIR if not cuts else reached + draw.choice([0, 1, 1000])
            own = side(x, y, offset, rank=0, weight=fmpq(draw.randint(1, 3)), continuation=[])
            cuts.append(own._replace(multipliers=random_cut(draw, game).multipliers, fans={0: range(len(NORMALS))}))
        with rejected("too low|does not contract"):
            limit(game, cuts, Tolerance(number(true.slack)), Bound.of(cuts, 0))


def written(fans):
    def cut(direction, offset, **others):
        plain = {"multipliers": {}, "onward": [{}] * 4, "floors": {}, "rank": -1, "weight": "1"}
        return {"state": 0, "direction": direction, "offset": offset, **plain, **others}

    welfare = {"1": "1", "2": "1"}
    top = cut(welfare, "0", multipliers={"1 0 1": "1", "2 0 1": "1"}, onward=[], rank=0, fans=fans)
    evidence = {"box": {}, "cuts": [top, cut({"1": "-1"}, "100")], "values": {}, "responses": {}, "witnesses": []}
    bounds = [{"state": 0, "direction": welfare, "cites": {"0": "1"}}]
    return {
        "format": "exactvsi-certificate/2",
        "claim": {"kind": "at-most", "holds": True, "bound": "0", "tolerance": {"delta": "0", "conditional": False}},
        "objective": welfare,
        "game": {"agents": ["Row", "Col"], "states": ["play", "end"], "discount": "1/3", "start": 0, "overrides": []},
        "evidence": evidence | {"bounds": bounds, "deviation": None, "inclusions": None},
        "policy": None,
    }


def test_a_file_lists_each_fan_by_its_state():
    assert checked(IMPATIENT, written({"0": [0, 1]})).bound == 0
    for fans in ([0, 1], {"0": {"0": "1"}}, {"0": ["0", "1"]}, {"play": [0, 1]}, {"0": [0.0, 1]}, {"0": [False, True]}):
        with pytest.raises(InputError, match="fans"):
            checked(IMPATIENT, written(fans))


@pytest.mark.parametrize("options", [{}, {"maximize": "A=-1"}, {"maximize": "A=1,B=-1"}])
@pytest.mark.parametrize("seed", [0, 2, 3])
def test_the_search_proves_the_same_bound_with_fans_as_with_citations(seed, options, monkeypatch):
    use_only(monkeypatch, searches.approximate_search)
    game = random_game(states=2, agents=2, actions=6, discount="1/5", seed=seed, principal=False)
    found = []
    for few in (10**6, 2):
        monkeypatch.setattr(tuning, "FEW_CITATIONS", few)
        found.append(solve(game, epsilon="1e-2", delta="1e-2", **options))
    plain, short = (certificate_to_dict(own.certificate) for own in found)
    assert (plain["format"], short["format"]) == ("exactvsi-certificate/1", "exactvsi-certificate/2")
    assert fraction(checked(game, short).upper) == pytest.approx(fraction(found[0].upper), abs=1e-6)
