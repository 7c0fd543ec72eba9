"""The checks of the two hard games give their verdicts, and each trips when the code or the claim is broken."""

from dataclasses import replace

import pytest
from flint import fmpq

from exactvsi.constructions import SatReduction, guessing, irrational_game, reduction
from proofs_checks import gap_sat, irrationality
from proofs_checks.gap_sat import INAPPROXIMABILITY
from proofs_checks.irrationality import IRRATIONAL, LEAST_VALUES
from proofs_checks.statement import Counterexample, Options, run_checks

QUICK = Options(examples=25, shrink=False)
STATEMENTS = IRRATIONAL, LEAST_VALUES, INAPPROXIMABILITY
HOLDING = {s.label: s.printed if s.repair is None else s.repair.checks for s in STATEMENTS}


def reason(statement):
    witness = run_checks(HOLDING[statement.label], QUICK).witness
    assert witness is not None and witness.game is not None
    return witness.reason


@pytest.mark.parametrize("label", HOLDING)
def test_each_true_or_repaired_check_holds_on_cases_that_matter(label):
    for check in HOLDING[label]:
        finding = run_checks([check], QUICK)
        assert finding.witness is None and finding.nontrivial >= finding.cases / 5


@pytest.mark.parametrize(
    ("statement", "evidence"),
    [
        (IRRATIONAL, ["worth 49/100", "worth 1/2", "forced probability is sqrt(33)/6 - 1/2"]),
        (INAPPROXIMABILITY, ["gains at least 0.125", "worth 1/16, not 1/4", "worth 15/256"]),
    ],
)
def test_each_printed_fault_has_its_own_witness(statement, evidence):
    for check, words in zip(statement.printed, evidence, strict=True):
        assert words in run_checks([check], QUICK).witness.reason


@pytest.mark.parametrize(("stated", "cause"), [("0.9148542", "not held to"), ("0.9148543", "secures only")])
def test_a_least_value_that_is_off_either_way_trips(stated, cause):
    with pytest.raises(Counterexample, match=cause):
        irrationality.stated_value_is_least((1, stated))


def test_solving_the_guessing_game_at_another_discount_trips(monkeypatch):
    def mistaken(game, state, agent):
        return guessing.harshest_punishment(game.with_discount(game.discount / 2), state, agent)

    monkeypatch.setattr(irrationality, "harshest_punishment", mistaken)
    assert "A1 is not held to" in reason(LEAST_VALUES)


def test_the_printed_stake_trips(monkeypatch):
    build = irrational_game.unscaled_game
    monkeypatch.setattr(irrational_game, "unscaled_game", lambda pays, stake, g: build(pays, stake / g, g))
    assert "does not play the forced probability" in reason(IRRATIONAL)


def test_a_negative_scale_for_the_second_agent_trips(monkeypatch):
    shift = irrational_game.shifted
    monkeypatch.setattr(irrational_game, "shifted", lambda game, by, delta: shift(game, (by[0], -by[1]), delta))
    assert "outside the normalised range" in reason(IRRATIONAL)


def test_unscaled_slack_trips(monkeypatch):
    verify = irrationality.verify_policy
    monkeypatch.setattr(irrationality, "verify_policy", lambda *args, slack=None, **more: verify(*args, **more))
    assert "serve too" in reason(IRRATIONAL)


def test_the_printed_reward_for_staying_out_trips(monkeypatch):
    monkeypatch.setattr(gap_sat, "SatReduction", lambda f, discount, **_: SatReduction(f, as_printed=True))
    assert "plays out" in reason(INAPPROXIMABILITY)


def test_no_reward_for_staying_out_trips_soundness(monkeypatch):
    stage = SatReduction._clause_stage
    monkeypatch.setattr(SatReduction, "_clause_stage", lambda self, k, out: stage(self, k, out._replace(rewards={})))
    assert "satisfies only" in reason(INAPPROXIMABILITY)


def test_decoding_the_wrong_way_round_trips(monkeypatch):
    rounding = reduction.rounded_assignment
    monkeypatch.setattr(reduction, "rounded_assignment", lambda *args: tuple(-k for k in rounding(*args)))
    assert "satisfies only" in reason(INAPPROXIMABILITY)


def test_any_smaller_constant_than_3_trips(monkeypatch):
    best = gap_sat.best_stationary
    monkeypatch.setattr(gap_sat, "best_stationary", lambda r, c: best(r, c._replace(share=c.share * fmpq(101, 100))))
    assert "satisfies only" in reason(INAPPROXIMABILITY)


def test_memory_that_rewards_a_deviator_trips(monkeypatch):
    remembering = SatReduction.memory_policy

    def lenient(self):
        policy = remembering(self)
        return replace(policy, punish={1: policy.punish[2], 2: policy.punish[1]})

    monkeypatch.setattr(SatReduction, "memory_policy", lenient)
    assert "is not a subgame-perfect equilibrium" in reason(INAPPROXIMABILITY)
