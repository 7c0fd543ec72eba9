from collections import Counter
from itertools import pairwise

import pytest
from flint import fmpq
from sample_policies import random_policy, wordy_grim_trigger

from exactvsi import InputError, Notice, simulate
from exactvsi.constructions import cooperation, irrational


def test_a_deviation_happens_once_and_is_punished():
    run = simulate(wordy_grim_trigger(), 4, deviate=("Col", "D"), from_round=2)
    assert ["".join(step.played.values()) for step in run.rounds] == ["CC", "CD", "DD", "DD"]
    later = 3 * (fmpq(9, 16) + fmpq(27, 64))
    assert run.totals == {"Row": 9 + fmpq(3, 4) + later, "Col": 9 + fmpq(30, 4) + later}
    assert (run.deviated, run.ended) == (2, False)


def test_play_stops_where_the_game_ends():
    run = simulate(cooperation().policy, 9, deviate=("Row", "D"))
    assert (len(run.rounds), run.state, run.ended, run.totals) == (1, "end", True, {"Row": 2, "Col": -1})


def test_a_seed_fixes_the_run_up_to_the_deviation():
    policy = random_policy(0)
    plain, deviating = simulate(policy, 40, seed=1), simulate(policy, 40, seed=1, deviate=("A", "a1"), from_round=20)
    assert plain == simulate(policy, 40, seed=1) != simulate(policy, 40, seed=2)
    assert deviating.deviated >= 20 and plain.rounds[:19] == deviating.rounds[:19]


def test_moves_and_transitions_come_at_their_chances():
    policy, runs = irrational().policy, 2_000
    arrivals = Counter(simulate(policy, 3, seed=seed).state for seed in range(runs))
    assert arrivals["s3'"] / runs == pytest.approx((11 / 3) ** 0.5 - 1, abs=0.025)  # four standard deviations

    policy = random_policy(0)
    rounds = simulate(policy, 4_000).rounds
    usual = {"A": "a0", "B": "a0"}
    after = Counter(b.state for a, b in pairwise(rounds) if (a.state, a.played) == ("s0", usual))
    assert after["s0"] / after.total() == pytest.approx(float(policy.game.stages[0].outcomes[0].next[0]), abs=0.06)


def test_a_deviation_that_never_happens_is_remarked_on():
    with pytest.warns(Notice, match="never had the chance"):
        assert simulate(cooperation().policy, deviate=("Row", "C")).deviated is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rounds": 0}, "rounds"),
        ({"rounds": 10**9}, "at most 10,000"),
        ({"seed": None}, "seed"),
        ({"deviate": ("principal", "a")}, "never deviates"),
        ({"deviate": ("A1", "outt")}, "did you mean 'out'"),
        ({"deviate": "A1"}, "an agent and an action"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        simulate(irrational().policy, **options)
