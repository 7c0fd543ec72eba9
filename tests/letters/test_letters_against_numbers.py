"""Numbers are put into what was proved in letters, and compared with the numeric verdict or with an oracle."""

from fractions import Fraction
from itertools import product
from random import Random

import pytest
import sympy
from letters.textbook import built, fraction, market, partnership, repeated, symmetric

from exactvsi import (
    conditions,
    least_punishment,
    named_strategy,
    number,
    payoffs,
    policy_from_dict,
    policy_with_values,
    verify_policy,
)
from exactvsi.arithmetic.conditions import Condition

pytestmark = pytest.mark.filterwarnings("ignore::exactvsi.Notice")
CONCEPTS, CHANCES = ("correlated", "pure", "coarse"), ("0", "1/3", "1/2", "1")


def predicted(found, point):
    point = {name: number(value) for name, value in point.items()}
    needed = (own for own in found.conditions if all(c.holds_at(point) for c in getattr(own, "wherever", ())))
    holds = all(Condition(own.formula, own.relation).holds_at(point) for own in needed)
    assert found.holds is None or holds == any(part.holds(*point.values()) for part in found.holds)
    return holds


def compared(game, policy, letters, **options):
    found, verdicts = conditions(game, policy, **options), set()
    for values in product(CHANCES, repeat=len(letters)):
        point = dict(zip(letters, values))
        played = policy_with_values(policy, point)
        verdicts.add(verdict := verify_policy(played.game, played, **options).verdict)
        assert (verdict == "proved") == predicted(found, point), point
    return verdicts


@pytest.mark.parametrize("concept", CONCEPTS)
@pytest.mark.parametrize(
    ("names", "letters", "on_path"),
    [
        ("memory-one:p,q,p,q,p", "pq", False),
        ("generous-tit-for-tat:q", "q", True),
        (["grim", "memory-one:p,0,0,0"], "p", False),
    ],
)
def test_named_strategies_on_the_faces(concept, names, letters, on_path):
    game = built(symmetric(2, -1, 3, 0, discount="2/3"))
    verdicts = compared(game, named_strategy(game, names), letters, on_path=on_path, equilibrium=concept)
    assert "refuted" in verdicts and ("proved" in verdicts or not on_path)


@pytest.mark.parametrize("concept", CONCEPTS)
@pytest.mark.parametrize("errors", ["with_noise", "with_tremble"])
@pytest.mark.parametrize("name", ["grim", "punish-for:2", "memory-one:1,0,0,1", "always-defect"])
def test_errors_that_may_be_none_or_certain(concept, errors, name):
    game = getattr(built(symmetric(4, -1, 5, 0, discount="3/4")), errors)("e")
    assert "proved" in compared(game, named_strategy(game, name), "e", equilibrium=concept)


def test_a_node_that_a_chance_of_0_cuts_off_does_not_count():
    def node(moves):
        play = {"C": {"Row": "C", "Col": "C"}, "D": {"Row": "D", "Col": "D"}}
        return {"state": "play", "moves": [{"prob": p, "play": play[a], "next": {"play": to}} for p, a, to in moves]}

    nodes = {"play": node([("1 - p", "D", "play"), ("p", "D", "naive")]), "naive": node([(1, "C", "play")])}
    game = built(symmetric(2, -1, 3, 0))
    policy = policy_from_dict(
        {"parameters": ["p", "q"], "nodes": nodes, "start": {"play": "1 - q", "naive": "q"}}, game
    )
    assert compared(game, policy, "pq") == {"proved", "refuted"}


@pytest.mark.parametrize("seed", range(9))
def test_random_policies_under_signals_and_own_factors(seed):
    random = Random(seed)
    pay = {a + b: (random.randint(0, 1), random.randint(0, 1)) for a in "CD" for b in "CD"}
    good = {joint: random.choice(["0", "1/2", "1", "q"]) for joint in pay} | {"CC": "q"}
    factors = {"Row": random.choice(["0", "1/2"]), "Col": "3/4"}
    game = built(
        repeated(pay, parameters="q", discount=factors, signal=lambda a: {"+": good[a], "-": f"1 - {good[a]}"})
    )

    def move(chance):
        after = [{"signal": signal, "next": {"play": random.choice("ab")}} for signal in "+-"]
        return {"prob": chance, "play": {"Row": random.choice("CD"), "Col": random.choice("CD")}, "after": after}

    nodes = {"a": {"state": "play", "moves": [move("p"), move("1 - p")]}, "b": {"state": "play", "moves": [move(1)]}}
    policy = policy_from_dict({"parameters": ["p"], "nodes": nodes, "start": "a"}, game)
    assert compared(game, policy, "pq", equilibrium=CONCEPTS[seed % 3], on_path=seed in (1, 5)) <= {"proved", "refuted"}


def best_reply(curvature, slope):
    """The greatest of curvature x^2 + slope x on [0, 1]."""
    vertex = [-slope / (2 * curvature)] if curvature else []
    return max(curvature * x * x + slope * x for x in (0, 1, *vertex) if 0 <= x <= 1)


def test_real_deviations_against_a_closed_form():
    """Each firm earns a x^2 + (b + c y) x + d y from its own action x and the other's y."""
    random, verdicts, guarded = Random(0), [], 0
    for trial in range(12):
        a, b, c, d = random.choice([-2, -1, -1, 0, 1, "k"]), *(random.randint(-3, 3) for _ in range(3))
        a = "k" if trial < 3 else a
        rewards = [f"({a})*{x}^2 + ({b} + ({c})*{y})*{x} + ({d})*{y}" for x, y in (("x1", "x2"), ("x2", "x1"))]
        game = built(market(rewards, discount="3/4", parameters="k"))
        harsh = Fraction(random.randint(0, 2), 2)
        policy = named_strategy(game, "punish-for:1", cooperate="q", defect=str(harsh))
        found = conditions(game, policy, equilibrium=CONCEPTS[trial % 3])
        guarded += any(hasattr(own, "wherever") for own in found.conditions)
        for step, k in product(range(9), (-4, -1, 0, 1) if a == "k" else [a]):
            q = Fraction(step, 8)
            nice, nasty = ((k + c) * x * x + (b + d) * x for x in (q, harsh))
            gains = (best_reply(Fraction(k), b + c * y) + d * y - paid for y, paid in ((q, nice), (harsh, nasty)))
            verdicts.append(all(gain <= Fraction(3, 4) * (nice - nasty) for gain in gains))
            point = {"q": q} | ({"k": k} if a == "k" else {})
            assert predicted(found, point) == verdicts[-1], (rewards, point)
            if step % 4 == 1 and k <= 0:
                played = policy_with_values(policy, point)
                assert (verify_policy(played.game, played).verdict == "proved") == verdicts[-1]
    assert guarded and 10 < sum(verdicts) < len(verdicts) - 10


def stochastic(random):
    """Two states, with the same dilemma at different stakes."""
    data = symmetric(4, 0, 6, 2, discount=random.choice(["1/3", "3/5", "2/3", "4/5"]))
    data["states"]["boom"] = symmetric(8, 0, random.randint(9, 14), 2)["states"]["play"]
    for outcome in (outcome for state in data["states"].values() for outcome in state["outcomes"]):
        outcome["next"] = random.choice(["play", "boom", {"play": "1/2", "boom": "1/2"}])
    return built(data), {}


def game_for(seed):
    random = Random(seed)
    factors = {"Row": random.choice(["3/5", "2/3", "9/10"]), "Col": random.choice(["1/2", "3/4", "4/5"])}
    plain = built(
        symmetric(4, random.choice([0, 0, 3, 4]), random.randint(4, 8), random.randint(0, 3), discount=factors)
    )
    return [
        (plain, {}),
        (plain.with_noise("1/20"), {}),
        (plain.with_tremble("1/10"), {}),
        (built(partnership(discount=factors)), {"trigger": "bad"}),
        stochastic(random),
    ][seed % 5]


def test_the_least_length_against_trying_each():
    answers = set()
    for seed in range(10, 55):
        (game, named), options = game_for(seed), {"on_path": seed % 4 == 0, "equilibrium": CONCEPTS[seed % 3]}
        found = least_punishment(game, **named, **options)
        lengths = range(1, (found.least or 7) + 1)
        verdicts = [verify_policy(game, named_strategy(game, f"punish-for:{k}", **named), **options) for k in lengths]
        assert found.status == "solved", seed
        assert [k for k, own in zip(lengths, verdicts) if own.verdict == "proved"] == [found.least] * bool(found.least)
        answers.add(found.least)
    assert {None, 1, 2, 3} <= answers


def test_a_punishment_may_be_too_long_to_carry_out():
    """Cooperation needs 1/2 + ... + 1/2^K >= 5/8; the first period of punishment needs 8 / 2^K >= S."""
    games = (built(symmetric(8, sucker, 13, 0)) for sucker in (2, 3))
    assert [least_punishment(game).least for game in games] == [2, None]


def test_a_punishment_that_is_never_reached_need_not_be_credible():
    data = symmetric(4, 9, 5, 0)
    for outcome in data["states"]["play"]["outcomes"][1:]:
        outcome["next"] = "end"
    data["states"]["end"] = {}
    assert least_punishment(built(data)).least == 1


def limit_of_means(row, col):
    """By Abel's theorem, the limit of the average discounted payoff to Row, who starts by cooperating as Col does."""
    g, outcomes = sympy.Symbol("g"), list(product((1, 0), repeat=2))
    chances = [(row[k], col[mirrored]) for k, mirrored in enumerate((0, 2, 1, 3))]
    moves = sympy.Matrix([[(x if a else 1 - x) * (y if b else 1 - y) for a, b in outcomes] for x, y in chances])
    system = sympy.eye(4) - g * moves
    replaced = sympy.Matrix([3, 0, 5, 1]).row_join(system[:, 1:])
    value = replaced.det(method="berkowitz") / system.det(method="berkowitz")
    return value.subs(g, sympy.Rational(1, 2)), sympy.cancel((1 - g) * value).subs(g, 1)


def test_payoffs_against_a_limit_on_the_faces_too():
    game, random, jumps = built(symmetric(3, 0, 5, 1)), Random(1), 0
    policy = named_strategy(game, ["memory-one:p1,p2,p3,p4", "memory-one:q1,q2,q3,q4"])
    lettered = payoffs(game, policy)
    for trial in range(16):
        given = [random.choice(CHANCES if trial % 2 else "01") for _ in range(8)]
        point = dict(zip(policy.parameters, map(number, given)))
        value, mean = map(
            fraction, limit_of_means(*([sympy.Rational(x) for x in own] for own in (given[:4], given[4:])))
        )
        found = payoffs(game, policy_with_values(policy, point))
        assert (fraction(found.values["Row"]), fraction(found.long_run["Row"])) == (value, mean)
        assert fraction(lettered.values["Row"].at(point)) == value
        if all(proviso.holds_at(point) for proviso in lettered.provisos):
            assert fraction(lettered.long_run["Row"].at(point)) == mean
        else:
            jumps += 1
    assert 0 < jumps < 16


def test_the_long_run_mean_is_the_same_in_average_payoffs():
    game = built(symmetric(3, 0, 5, 1))
    found = payoffs(game, named_strategy(game, ["tit-for-tat", "memory-one:1,0,1,0,0"]), average=True)
    assert (found.values["Row"], found.long_run["Row"]) == (number("5/3"), number("5/2"))
