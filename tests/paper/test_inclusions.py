"""`verify --sets`: its verdicts, its witnesses, its certificates and its file."""

import json
from dataclasses import replace

import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from exactvsi import InputError, InvalidCertificate, check, example, verify_sets
from exactvsi.checker.claims import Located
from exactvsi.formats.certificate_json import certificate_from_dict, certificate_to_dict
from exactvsi.formats.sets_json import load_sets, save_sets
from exactvsi.paper.iteration import phi
from exactvsi.paper.membership import membership
from exactvsi.paper.normalization import normalize
from exactvsi.presentation.cli.main import main
from proofs_checks.strategies import games, value_sets

DILEMMA = [[12, 12], [39, 12], [36, 36], [12, 39]]  # V*, as published
BREAKUP = {"s1": [[1, -2], ["9/5", "-9/10"], [1, "-1/2"]], "s2": [[2, -1], ["9/10", -1], ["9/10", "-9/20"]]}


def play(points):
    return {"coordinates": ["Row", "Col"], "sets": {"play": points}}


def test_published_sets_are_exactly_fixed_in_any_order_of_coordinates():
    swapped = {state: [point[::-1] for point in points] for state, points in BREAKUP.items()}
    for name, sets in [
        ("dilemma", play([*DILEMMA, [20, 20]])),
        ("breakup", {"coordinates": ["B", "A"], "sets": swapped}),
    ]:
        verdict = verify_sets(example(name), sets)
        assert (verdict.verdict, verdict.distance, verdict.epsilon, verdict.delta) == ("proved", 0, 0, 0)


def test_a_fixed_point_is_not_said_to_contain_all_equilibria():
    verdict = verify_sets(example("cooperation"), play([[0, 0]]))
    assert verdict.verdict == "proved"
    assert "does not show that V contains V*" in verdict.reason


def test_the_boundary_is_decided_exactly():
    # At discount 0 Phi(V) is the same for all V; pennies has the one value (0, 0), so the corners are 1 away.
    game = example("pennies").with_discount(0)
    square = {"coordinates": list(game.agents), "sets": {game.states[0]: [[1, 1], [1, -1], [-1, 1], [-1, -1]]}}
    assert verify_sets(game, square, 1).verdict == "proved"
    verdict = verify_sets(game, square, "1 - 1e-60")
    assert (verdict.verdict, verdict.image_in_sets.holds, verdict.sets_near_image.holds) == ("refuted", True, False)
    assert (verdict.distance, verdict.epsilon, verdict.delta) == (1, 1, 0)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(games(agents=(1, 2), most_joint_actions=4).map(normalize), st.data())
def test_verdicts_and_witnesses_agree_with_the_polytopes(game, data):
    sets, xi = data.draw(value_sets(game)), fmpq(data.draw(st.integers(0, 4)), 8)
    if data.draw(st.booleans()):
        sets = [polytope.neighbourhood(data.draw(st.sampled_from([fmpq(1, 4), 1]))) for polytope in sets]
    images = phi(game, sets)
    written = {name: polytope.vertices for name, polytope in zip(game.states, sets)}
    verdict = verify_sets(game, {"coordinates": game.players, "sets": written}, xi)
    inside, near = verdict.image_in_sets, verdict.sets_near_image
    assert inside.holds == all(image <= given for image, given in zip(images, sets))
    assert near.holds == all(given <= image.neighbourhood(xi) for image, given in zip(images, sets))
    assert verdict.verdict == ("proved" if inside.holds and near.holds else "refuted")
    if not inside.holds:
        state, point = game.state_index(inside.state), list(inside.point.values())
        assert point not in sets[state]
        assert membership(game, sets, state, point, fmpq(0))
    if not near.holds:
        state, point = game.state_index(near.state), list(near.point.values())
        assert point in sets[state]
        assert not membership(game, sets, state, point, xi)
    copy = certificate_from_dict(json.loads(json.dumps(certificate_to_dict(verdict.certificate))), game)
    assert check(game, copy).holds == (verdict.verdict == "proved")


def first_promise(proof, **changes):
    (first, *rest), *others = proof.lotteries[0]
    return proof._replace(lotteries=[[[first._replace(**changes), *rest], *others]])


def each_side(proof, change):
    return proof._replace(facets=[[change(side) for side in proof.facets[0]]])


TRUE_SETS, FALSE_SETS = play(DILEMMA), play([[12, 12], [40, 40], [12, 39]])
BROKEN_PROOFS = {
    "no proof": (TRUE_SETS, lambda proof: None),
    "no lotteries": (TRUE_SETS, lambda proof: proof._replace(lotteries=[])),
    "a vertex without one": (TRUE_SETS, lambda proof: proof._replace(lotteries=[proof.lotteries[0][:-1]])),
    "a chance": (TRUE_SETS, lambda proof: first_promise(proof, chance=fmpq(1, 2))),
    "a joint action": (TRUE_SETS, lambda proof: first_promise(proof, joint=0)),
    "a missing joint action": (TRUE_SETS, lambda proof: first_promise(proof, joint=-1)),
    "a promise": (TRUE_SETS, lambda proof: first_promise(proof, continuation={0: 1})),
    "a missing promise": (TRUE_SETS, lambda proof: first_promise(proof, continuation={})),
    "no sides": (TRUE_SETS, lambda proof: proof._replace(facets=[])),
    "a missing facet": (TRUE_SETS, lambda proof: proof._replace(facets=[proof.facets[0][1:]])),
    "no multipliers": (TRUE_SETS, lambda proof: each_side(proof, lambda side: side._replace(multipliers={}))),
    "a negative multiplier": (
        TRUE_SETS,
        lambda proof: each_side(proof, lambda side: side._replace(multipliers={**side.multipliers, (9, 0, 1): -1})),
    ),
    "a short direction": (TRUE_SETS, lambda proof: each_side(proof, lambda side: side._replace(direction=[1]))),
    "no stray side": (FALSE_SETS, lambda proof: proof._replace(stray=None)),
    "a stray side": (FALSE_SETS, lambda proof: proof._replace(stray=proof.stray._replace(direction=[-1, 0]))),
    "no escape": (FALSE_SETS, lambda proof: proof._replace(escape=None)),
    "an escape direction": (FALSE_SETS, lambda proof: proof._replace(escape=proof.escape._replace(direction=[0, 0]))),
}
FALSE_CLAIMS = {
    "no stray": {"stray": None},
    "no escape": {"escape": None},
    "a shorter distance": {"distance": fmpq(1, 100)},
    "a wider xi": {"xi": fmpq(100)},
    "a negative xi": {"xi": fmpq(-1)},
    "another stray": {"stray": Located(0, (fmpq(12), fmpq(12)))},
    "an unlisted stray": {"stray": Located(0, (fmpq(99), fmpq(99)))},
    "another escape": {"escape": Located(0, (fmpq(99), fmpq(0)))},
    "a missing agent": {"coordinates": (0, 1)},
    "an empty set": {"vertices": [[]]},
}


@pytest.mark.parametrize("fault", BROKEN_PROOFS)
def test_the_checker_rejects_a_broken_proof(fault):
    game, (sets, corrupt) = example("dilemma"), BROKEN_PROOFS[fault]
    certificate = verify_sets(game, sets).certificate
    evidence = replace(certificate.evidence, inclusions=corrupt(certificate.evidence.inclusions))
    with pytest.raises(InvalidCertificate):
        check(game, replace(certificate, evidence=evidence))


@pytest.mark.parametrize("fault", FALSE_CLAIMS)
def test_the_checker_rejects_a_false_claim(fault):
    game = example("dilemma")
    certificate = verify_sets(game, FALSE_SETS).certificate
    with pytest.raises(InvalidCertificate):
        check(game, replace(certificate, claim=replace(certificate.claim, **FALSE_CLAIMS[fault])))


def test_the_checker_rejects_a_lottery_that_keeps_its_promise_but_invites_a_deviation():
    game = example("dilemma")
    certificate = verify_sets(game, play([[36, 36]]), 100).certificate
    proof = first_promise(certificate.evidence.inclusions, joint=0)  # cooperate for ever, with no threat
    claim = replace(certificate.claim, distance=fmpq(0))
    with pytest.raises(InvalidCertificate, match="deter"):
        check(game, replace(certificate, claim=claim, evidence=replace(certificate.evidence, inclusions=proof)))


def test_what_cannot_be_decided_is_said_so():
    game = example("dilemma")
    assert verify_sets(game, play([["sqrt(2)", 0]])).verdict == "undecided"
    assert verify_sets(game, TRUE_SETS, time_limit=0).verdict == "undecided"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"sets": {}}, "'coordinates' is missing"),
        ({**play(DILEMMA), "format": "exactvsi-sets/2"}, "format: expected"),
        ({**play(DILEMMA), "coordinates": ["Row"]}, "coordinates: the agent 'Col' has no coordinate"),
        ({**play(DILEMMA), "coordinates": ["Row", "Row"]}, "coordinates: the name 'Row' is repeated"),
        ({**play(DILEMMA), "sets": {}}, "sets: the state 'play' has no set"),
        ({**play(DILEMMA), "sets": {"paly": DILEMMA}}, "did you mean 'play'"),
        (play([]), "state 'play': a set needs at least one point"),
        (play([[1, 2], [3]]), "state 'play', point 2: expected 2 entries"),
        (play([[1, "x"]]), "point 1: 'x' is not a number"),
        ([1], "expected an object"),
    ],
)
def test_a_bad_file_is_reported_with_its_place(content, message, tmp_path):
    (path := tmp_path / "sets.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match=f"sets.json: .*{message}"):
        verify_sets(example("dilemma"), path)


def test_a_written_file_reads_back(tmp_path):
    points = ((fmpq(1, 3), fmpq(-2)),)
    save_sets(["Col", "Row"], {"play": points}, tmp_path / "sets.json")
    assert json.loads((tmp_path / "sets.json").read_text())["format"] == "exactvsi-sets/1"
    assert load_sets(tmp_path / "sets.json", example("cooperation")) == ((2, 1), (points, ((0, 0),)))


@pytest.mark.parametrize(("sets", "status"), [(TRUE_SETS, 0), (FALSE_SETS, 1)])
def test_the_command_writes_a_certificate_that_check_accepts(sets, status, tmp_path, capsys):
    (path := tmp_path / "sets.json").write_text(json.dumps(sets))
    proof = str(tmp_path / "proof.json")
    assert main(["verify", "dilemma", "--sets", str(path), "--xi", "0", "--certificate", proof, "--json"]) == status
    report = json.loads(capsys.readouterr().out)
    assert report["image_in_sets"]["holds"] == report["sets_near_image"]["holds"] == (status == 0)
    assert main(["check", "dilemma", proof]) == 0
    assert main(["verify", "dilemma", "--sets", str(path), "--at-most", "1"]) == 2
    assert main(["verify", "dilemma", "--sets", str(path), "--xi", "-1"]) == 2
