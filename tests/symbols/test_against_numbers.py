"""Whatever is said in symbols must agree with the numeric `verify` at every value, ends of intervals and poles too."""

from collections import Counter
from itertools import product
from random import Random

import pytest
from flint import fmpq
from symbols.lettered import replayed

from exactvsi import (
    InputError,
    conditions,
    game_from_dict,
    policy_from_dict,
    repeated_game,
    sweep,
    verify_at_least,
    verify_at_most,
    verify_for_all,
    verify_policy,
)
from exactvsi.arithmetic.conditions import Condition
from exactvsi.arithmetic.extensions import substituted

pytestmark = pytest.mark.filterwarnings("ignore::exactvsi.Notice")
PLAYS = [{"A": a, "B": b} for a, b in product("xy", repeat=2)]
VALUES = [fmpq(k, 4) for k in (-4, 0, 1, 2, 3, 4, 6)]  # with the poles, and where chances vanish


def random_case(draw, letters):
    """Two states and three nodes. What is recommended pays a bonus, so that it is an equilibrium now and then."""
    moves = {node: draw.sample(PLAYS, draw.choice([1, 1, 2])) for node in ("s", "sulk", "t")}

    def reward(state, play):
        letter = draw.choice(letters)
        text = draw.choice(["0", "1", "-1", letter, f"2*{letter}^2", f"1/(2*{letter} - 1)", f"1 - {letter}"])
        is_told = any(play in own for node, own in moves.items() if (node == "t") == (state == "t"))
        return f"{text} + {3 * is_told}"

    def outcome(state, play):
        chance = draw.choice(letters)
        later = draw.choice(
            ["s", "s", "end", {"s": f"1 - {chance}", "t": chance}, {"s": chance, "end": f"1 - {chance}"}]
        )
        return {"play": play, "rewards": {agent: reward(state, play) for agent in "AB"}, "next": later}

    def node(name):
        listed = [{"prob": fmpq(1, len(moves[name])), "play": play} for play in moves[name]]
        after = {"after": [{"played": {"A": "y"}, "next": {"s": "s"}}]} if draw.random() < 0.3 else {}
        return {"state": "t" if name == "t" else "s", "moves": [move | after for move in listed]}

    menus = {agent: ["x", "y"] for agent in "AB"}
    states = {s: {"actions": menus, "outcomes": [outcome(s, play) for play in PLAYS]} for s in "st"} | {"end": {}}
    discount = "discount" if "discount" in letters else draw.choice(["2/3", "1/3", "a/2"])
    game = game_from_dict({"parameters": letters, "discount": discount, "agents": ["A", "B"], "states": states})
    punish = {agent: {"s": "sulk"} for agent in "AB"}
    return game, policy_from_dict({"nodes": {name: node(name) for name in moves}, "punish": punish}, game)


def numeric(game, policy, point, **options):
    """None where the values make no game."""
    try:
        fixed = game.at(point)
    except InputError:
        return None
    return verify_policy(fixed, policy, maximize="A", **options)


@pytest.mark.parametrize("on_path", [False, True])
@pytest.mark.parametrize("equilibrium", ["correlated", "pure", "coarse"])
def test_the_set_for_one_symbol_is_where_verify_proves(equilibrium, on_path):
    options, seen = {"equilibrium": equilibrium, "on_path": on_path}, Counter()
    for seed in range(7):
        draw = Random(f"{seed} {options}")
        game, policy = random_case(draw, [symbol := draw.choice(["a", "discount"])])
        found = conditions(game, policy, **options)
        assert tuple(replayed(game, found.certificate).holds_on) == found.holds
        ends = [end for interval in found.holds for end in interval[:2] if end is not None]
        near = [fmpq(int(end * 10**9) + k, 10**9) for end in ends for k in (-1, 1)]
        for value in (*VALUES, *ends, *near, fmpq(draw.randrange(1000), 1000)):
            verdict = numeric(game, policy, {symbol: value}, **options)
            seen[outcome := verdict and verdict.verdict] += 1
            assert any(interval.holds(value) for interval in found.holds) == (outcome == "proved"), (seed, value)
            assert verdict is None or verdict.value == substituted(found.values["A"], {symbol: value})
    assert seen.keys() == {None, "proved", "refuted"}


@pytest.mark.parametrize("equilibrium", ["correlated", "pure", "coarse"])
def test_conditions_in_several_symbols_hold_where_verify_proves(equilibrium, monkeypatch):
    monkeypatch.setattr("exactvsi.tuning.TERMS_FOR_TIDYING", 5_000)
    monkeypatch.setattr("exactvsi.tuning.TERMS_FOR_A_PROOF", 10_000)
    seen = Counter()
    for seed in range(2):
        game, policy = random_case(draw := Random(seed), ["a", "b"])
        found = conditions(game, policy, equilibrium=equilibrium)
        replayed(game, found.certificate)
        verdicts = {}
        for a, b in (*product(VALUES, repeat=2), (fmpq(draw.randrange(99), 99), fmpq(draw.randrange(99), 99))):
            if verdict := numeric(game, policy, point := {"a": a, "b": b}, equilibrium=equilibrium):
                seen[verdict.verdict] += 1
                holds = verdicts[a, b] = all(
                    Condition(*condition[:2]).holds_at(point) for condition in found.conditions
                )
                assert holds == (verdict.verdict == "proved"), (seed, point)
        # The claim for all values must be refuted on a square round a point that fails, and proved at one that holds.
        for (a, b), holds in {holds: (point, holds) for point, holds in verdicts.items()}.values():
            give = 0 if holds else fmpq(1, 10)
            assume = f"{a - give} <= a <= {a + give}, {b - give} <= b <= {b + give}"
            for_all = verify_for_all(game, policy=policy, assume=assume, equilibrium=equilibrium)
            seen["all " + for_all.verdict] += 1
            assert for_all.verdict == ("proved" if holds else "refuted"), (seed, a, b)
            assert holds or numeric(game, policy, for_all.counterexample, equilibrium=equilibrium).verdict == "refuted"
    assert seen.keys() == {"proved", "refuted", "all proved", "all refuted"}


@pytest.mark.parametrize("equilibrium", ["correlated", "pure", "coarse"])
def test_each_piece_of_a_sweep_is_the_optimum_that_verify_proves(equilibrium):
    options, seen = {"maximize": "A", "equilibrium": equilibrium}, Counter()
    for seed in range(3):
        draw = Random(f"{seed} {equilibrium}")
        rewards = ["0", "1", "2", "-1", "a", "1 - a", "2*a^2", "1/(2*a - 1)"]
        pairs = [[draw.sample(rewards, 2) for _ in "xy"] for _ in "xy"]
        game = repeated_game(pairs=pairs, discount=0, parameters=["a"], players=["A", "B"])
        found = sweep(game, between=(-1, 2), workers=1, **options)
        ends = [end for piece in replayed(game, found.certificate).pieces for end in piece.interval[:2]]
        near = [fmpq(int(end * 10**4) + k, 10**4) for end in ends for k in (-1, 1)]
        for value in {*VALUES, *near, *(x for x in ends if isinstance(x, fmpq)), fmpq(draw.randrange(1000), 1000)}:
            optima = [optimum for interval, optimum in found.pieces if interval.holds(value)]
            try:
                fixed = game.at({"a": value})
            except InputError:
                seen["pole"] += 1
                assert not optima
                continue
            assert len(optima) + any(gap.holds(value) for gap in found.gaps) == (-1 <= value <= 2)
            for optimum in optima:
                seen["piece"] += 1
                bound = -(10**9) if optimum is None else substituted(optimum, {"a": value})
                verdicts = [verify(fixed, bound, **options).verdict for verify in (verify_at_most, verify_at_least)]
                assert verdicts == ["proved", "refuted" if optimum is None else "proved"], (seed, value)
    assert seen.keys() == {"pole", "piece"}
