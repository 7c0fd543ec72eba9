import pytest
from oracles import evaluate, one_shot_optimum
from questions.known import OPTIMA, checked

from exactvsi import InputError, example, number, threshold, verify_at_least, verify_at_most, verify_inducible
from exactvsi.constructions import cooperation, random_game

HAIR = number("1e-30")


@pytest.mark.parametrize("name", OPTIMA)
def test_bounds_are_decided_on_the_boundary_and_a_hair_to_either_side(name, tmp_path):
    (maximize, optimum), game = OPTIMA[name], example(name)
    for verify, expected in ((verify_at_most, [False, True, True]), (verify_at_least, [True, True, False])):
        verdicts = [verify(game, number(optimum) + step * HAIR, maximize=maximize) for step in (-1, 0, 1)]
        assert [verdict.verdict for verdict in verdicts] == ["proved" if holds else "refuted" for holds in expected]
        assert [checked(game, verdict.certificate, tmp_path).holds for verdict in verdicts] == expected


@pytest.mark.parametrize(
    ("name", "inside", "outward"),
    [
        ("chicken", {"Row": "21/4", "Col": "21/4"}, (1, 1)),
        ("chicken", {"Row": "14/5", "Col": "53/10"}, (-1, 0)),  # halfway along an edge
        ("dilemma", {"Row": 36, "Col": 36}, (1, 0)),
        ("dilemma", {"Row": 12, "Col": 20}, (-1, 0)),
        ("dilemma", {"Row": 39}, (1,)),
        ("coordination", {"Row": 10, "Col": 10}, (1, -1)),
        ("guessing", {"A": "sqrt(11/3) - 1"}, (-1,)),
    ],
)
def test_points_are_decided_on_the_boundary_and_a_hair_beyond(name, inside, outward, tmp_path):
    game = example(name)
    outside = {player: number(value) + step * HAIR for (player, value), step in zip(inside.items(), outward)}
    proved, refuted = verify_inducible(game, inside), verify_inducible(game, outside)
    assert checked(game, proved.certificate, tmp_path).holds and not checked(game, refuted.certificate, tmp_path).holds
    assert (proved.verdict, refuted.verdict) == ("proved", "refuted")
    assert verify_inducible(game, outside, epsilon=HAIR).verdict == "proved"


def test_a_rational_point_between_an_irrational_end_and_a_rational_one():
    assert verify_inducible(example("guessing"), "A=1").verdict == "proved"


def test_an_inner_point_of_a_curved_set_is_induced_exactly():
    game = example("abreu-sannikov")
    verdict = verify_inducible(game, "Row=12,Col=12")
    found = evaluate(game, verdict.policy, exact=True)
    assert verdict.verdict == "proved" and (found.values["Row"], found.values["Col"], found.slack) == (12, 12, 0)


@pytest.mark.parametrize(("discount", "verdict"), [("1/7", "proved"), ("0.142857", "refuted"), ("0.142858", "proved")])
def test_cooperation_in_the_dilemma_starts_at_one_seventh(discount, verdict):
    """Defecting gains 10 - 9 now and loses 9 - 3 ever after, so (1 - g) <= 6 g."""
    game = example("dilemma").with_discount(discount).averaged()
    assert verify_inducible(game, "Row=9,Col=9").verdict == verdict


@pytest.mark.parametrize("slack", ["unscaled", "conditional"])
def test_slack_widens_the_bounds_as_the_textbook_program_says(slack):
    game = example("chicken")
    optimum = one_shot_optimum(game, delta="1/10", conditional=slack == "conditional")
    assert optimum > 10.51
    assert verify_at_most(game, optimum + 1e-9, delta="1/10", slack=slack).verdict == "proved"
    assert verify_at_most(game, optimum - 1e-9, delta="1/10", slack=slack).verdict == "refuted"


def test_slack_lets_impatient_agents_cooperate():
    """At discount 2/5, endless cooperation pays each 5/3 and defection 2."""
    game = cooperation(discount="2/5").game
    assert verify_at_least(game, 3).verdict == "refuted"
    assert verify_at_least(game, 3, delta="2/5").verdict == "proved"
    assert verify_at_least(game, 3, delta="1/100").verdict == "refuted"
    assert verify_inducible(game, "Row=1.6,Col=1.6", epsilon="1/10", delta="2/5").verdict == "proved"


def test_what_is_undecided_comes_with_the_bracket_and_the_reason():
    verdict = verify_at_most(random_game(states=3, agents=2, actions=2, discount="7/10", seed=0), "0.7", time_limit=0)
    assert verdict.verdict == "undecided" and verdict.certificate is None
    assert verdict.upper > number("0.7") and "time limit" in verdict.reason


def test_the_threshold_of_the_dilemma(tmp_path):
    result = threshold(example("dilemma"), inducible="Row=9,Col=9", average=True)
    assert result.status == "solved" and result.monotone
    assert number("1/7") - number("1e-6") <= result.low.discount < number("1/7") == result.high.discount
    for probe, holds in ((result.low, False), (result.high, True)):
        game = example("dilemma").with_discount(probe.discount).averaged()
        assert checked(game, probe.verdict.certificate, tmp_path).holds == holds


def test_a_claim_that_stops_holding_at_an_unknown_number_of_crossings():
    """From discount 1/2 on, cooperation is worth 2 / (1 - g), which passes 7 at 5/7."""
    result = threshold(example("cooperation"), at_most=7, width="1e-4")
    assert (result.low.holds, result.high.holds, result.monotone) == (True, False, False)
    assert result.low.discount <= number("5/7") < result.high.discount <= result.low.discount + number("1e-4")


def test_the_threshold_of_a_policy():
    built = cooperation()
    result = threshold(built.game, policy=built.policy, width="1e-9")
    assert result.low.discount < number("1/2") <= result.high.discount


def test_a_claim_that_never_changes_has_no_threshold():
    result = threshold(example("dilemma"), at_most=18, average=True)
    assert (result.status, result.high) == ("stopped", None) and "proved at every discount" in result.reason


@pytest.mark.parametrize(
    "options",
    [{}, {"at_most": 1, "at_least": 1}, {"at_most": 1, "width": 0}, {"at_most": 1, "between": ("1/2", "1/3")}],
)
def test_bad_threshold_questions_are_refused(options):
    with pytest.raises(InputError):
        threshold(example("dilemma"), **options)
