"""Games with no pure equilibrium at some states, and forged proofs of that."""

from dataclasses import replace

import pytest
from cli.running import run
from flint import fmpq
from questions.known import checked, points

import exactvsi
from benchmarks import models
from exactvsi import InvalidCertificate, check, example, solve, value_sets
from exactvsi.checker.certificate import Cut, Emptiness, Evidence
from exactvsi.checker.claims import EXACT, AtLeast, AtMost, Empty, Tolerance
from exactvsi.formats.certificate_json import certificate_from_dict, certificate_to_dict

PENNIES = [
    {"play": {"A": a, "B": b}, "rewards": {"A": 1 if a == b else -1, "B": -1 if a == b else 1}, "next": "pennies"}
    for a in "ht"
    for b in "ht"
]


def casino(discount="1/2", door="principal"):
    """Going in pays 5 to each and leads to matching pennies. If A keeps the door, staying out is best for A."""
    entry = {"A": 5 if door == "principal" else -50, "B": 5}
    outcomes = [
        {"play": {door: "in"}, "rewards": entry, "next": {"pennies": "1/100", "end": "99/100"}},
        {"play": {door: "out"}, "rewards": {"A": 1, "B": 2}, "next": "end"},
    ]
    states = {
        "door": {"actions": {door: ["in", "out"]}, "outcomes": outcomes},
        "pennies": {"actions": {"A": ["h", "t"], "B": ["h", "t"]}, "outcomes": PENNIES},
        "end": {},
    }
    return exactvsi.game_from_dict({"discount": discount, "agents": ["A", "B"], "states": states})


@pytest.mark.parametrize("game", [example("pennies"), example("pennies").with_discount(0), models.big_match()])
def test_no_equilibrium_is_a_proved_answer(game, tmp_path):
    solution = solve(game, equilibrium="pure")
    assert (solution.status, solution.upper, solution.policy) == ("empty", None, None)
    assert checked(game, solution.certificate, tmp_path) == Empty()
    verdicts = (
        exactvsi.verify_at_most(game, -1000, equilibrium="pure"),
        exactvsi.verify_at_least(game, -1000, equilibrium="pure"),
        exactvsi.verify_inducible(game, {game.agents[0]: 0}, epsilon=1000, equilibrium="pure"),
    )
    assert [verdict.verdict for verdict in verdicts] == ["proved", "refuted", "refuted"]
    assert [checked(game, verdict.certificate, tmp_path).holds for verdict in verdicts] == [True, False, False]
    assert (
        "No subgame-perfect equilibrium in pure strategies with public randomisation starts at state"
        in solution._repr_html_() + exactvsi.latex(solution)
    )


def test_the_big_match_has_pure_equilibria_only_once_it_is_decided(tmp_path):
    game = models.big_match().averaged()
    sets = value_sets(game, equilibrium="pure")
    assert list(map(list, sets.sets.values())) == [[], points([(1, -1)]), points([(0, 0)])]
    assert checked(game, sets.certificate, tmp_path).exact


@pytest.mark.parametrize("discount", ["0", "1/2"])
def test_the_principal_avoids_a_state_with_no_equilibrium(discount, tmp_path):
    game = casino(discount)
    assert solve(game, epsilon=0).value == 10
    solution = solve(game, epsilon=0, equilibrium="pure")
    assert solution.value == solution.upper == checked(game, solution.certificate, tmp_path).upper == 3
    assert exactvsi.recommendation(solution.policy).distribution[0].play == {"principal": "out"}
    assert exactvsi.verify_policy(game, solution.policy, equilibrium="pure").verdict == "proved"
    sets = value_sets(game, equilibrium="pure")
    assert sets.sets == {"door": ((1, 2),), "pennies": (), "end": ((0, 0),)}
    assert checked(game, sets.certificate, tmp_path).exact
    assert exactvsi.verify_inducible(game, "A=1,B=2", equilibrium="pure").verdict == "proved"
    assert exactvsi.verify_inducible(game, "A=2,B=2", equilibrium="pure").verdict == "refuted"


@pytest.mark.parametrize(("bound", "verdict"), [(0, "proved"), (4, "proved"), ("4.1", "refuted")])
def test_a_stationary_witness_is_carried_back_past_an_empty_state(bound, verdict):
    """Staying out pays 2 in every period."""
    outcomes = [
        {"play": {"principal": "out"}, "rewards": {"A": 2}, "next": "door"},
        {"play": {"principal": "in"}, "rewards": {"A": 5}, "next": {"pennies": "1/2", "door": "1/2"}},
    ]
    states = {
        "door": {"actions": {"principal": ["in", "out"]}, "outcomes": outcomes},
        "pennies": {"actions": {"A": ["h", "t"], "B": ["h", "t"]}, "outcomes": PENNIES},
    }
    game = exactvsi.game_from_dict({"discount": "1/2", "agents": ["A", "B"], "states": states})
    assert exactvsi.verify_at_least(game, bound, equilibrium="pure").verdict == verdict


def test_a_written_proof_says_what_it_leaves_out():
    proof = exactvsi.written_proof(solve(casino("0"), epsilon=0, equilibrium="pure"))
    assert proof.complete and "That rules out pennies" in proof.markdown and "This part leaves out" in proof.markdown


def test_a_subgame_that_only_a_foolish_deviation_reaches_needs_an_equilibrium_too():
    assert solve(casino(door="A"), equilibrium="pure").status == "empty"


def test_enough_slack_fills_an_empty_state():
    """In pennies the loser gains 2 at once, and so 2 / (1 - 9/10) at the very most."""
    game = example("pennies")
    small = exactvsi.verify_at_least(game, -1, delta="1/100", equilibrium="pure")
    assert small.verdict == "refuted"
    assert exactvsi.verify_at_least(game, -1, delta=21, equilibrium="pure").verdict == "proved"
    with pytest.raises(InvalidCertificate, match="empty state 0"):
        check(game, replace(small.certificate, claim=AtLeast(False, fmpq(-1), Tolerance(fmpq(21), True))))


def test_the_commands_report_it(tmp_path):
    proof = tmp_path / "proof.json"
    solved = run(
        "solve", "pennies", "--equilibrium", "pure", "--json", "--certificate", proof, "--policy", tmp_path / "p"
    )
    assert (solved.code, solved.data["status"]) == (0, "empty") and "no policy" in solved.err
    assert run("check", "pennies", proof, "--json").data["equilibrium"] == "pure"
    assert "valid (pure equilibria" in run("check", "pennies", proof).out
    assert run("check", "pennies", proof, "--equilibrium", "coarse").code == 1
    assert run("sets", "pennies", "--equilibrium", "pure", "--json").data["sets"] == {"play": []}
    for kind in (["--equilibrium", "pure"], ["--kind", "concepts"], ["--discounts", "0,1/2", "--equilibrium", "pure"]):
        assert run("plot", "pennies", *kind, "-o", tmp_path / "picture.svg").code == 0
    assert run("plot", "pennies", "--kind", "bracket", "--equilibrium", "pure", "-o", tmp_path / "no.svg").code == 2


@pytest.fixture(scope="module")
def proof():
    return solve(casino(), epsilon=0, equilibrium="pure").certificate


def with_emptiness(certificate, **changes):
    (only,) = certificate.evidence.empty
    return replace(certificate, evidence=replace(certificate.evidence, empty=[only._replace(**changes)]))


@pytest.mark.parametrize("state", [0, 2, 3, -1])
def test_the_proof_for_one_state_serves_no_other(proof, state):
    with pytest.raises(InvalidCertificate):
        check(casino(), with_emptiness(proof, state=state))


def test_a_state_is_not_empty_for_being_called_so(proof):
    (only,) = proof.evidence.empty
    raised = [cut._replace(offset=cut.offset + 10) for cut in only.cuts]
    for forged in ({"cites": {}}, {"cuts": raised}, {"cuts": [cut._replace(multipliers={}) for cut in only.cuts]}):
        with pytest.raises(InvalidCertificate, match="empty state 0"):
            check(casino(), with_emptiness(proof, **forged))
    with pytest.raises(InvalidCertificate):
        check(casino(), replace(proof, evidence=replace(proof.evidence, empty=())))


def test_an_avoidable_empty_state_does_not_empty_the_start(proof):
    for claim in (Empty(), AtMost(True, fmpq(2), EXACT), AtLeast(False, fmpq(3), EXACT)):
        with pytest.raises(InvalidCertificate):
            check(casino(), replace(proof, claim=claim))


def test_emptiness_cannot_be_its_own_reason():
    """If `play` were empty, its next state would be, and -1 would bound 0."""
    game = example("dilemma")
    cut = Cut(0, {}, fmpq(-1), {}, [{0: {0: fmpq(4, 3)}}] * 4, {}, rank=0)
    honest = solve(game, equilibrium="pure").certificate
    forged = replace(honest, claim=Empty(), evidence=Evidence(empty=[Emptiness(0, {}, [cut], {0: fmpq(1)})]))
    with pytest.raises(InvalidCertificate, match="does not contract"):
        check(game, forged)


def test_a_policy_with_no_start_is_worth_nothing():
    game = models.big_match()
    sets = value_sets(game, equilibrium="pure").certificate
    with pytest.raises(InvalidCertificate, match="no start"):
        check(game, replace(sets, claim=AtLeast(True, fmpq(0), EXACT)))
    with pytest.raises(exactvsi.InputError, match="no start"):
        exactvsi.verify_policy(game, sets.evidence.policy, equilibrium="pure")


@pytest.mark.parametrize("made", ["pure", "correlated", "coarse"])
@pytest.mark.parametrize("edited", ["pure", "correlated", "coarse", None])
def test_an_edited_concept_is_rejected_where_the_claim_turns_false(made, edited):
    """The three optima of this one-shot game differ: Aumann's chicken, beside a game in which commitment pays."""
    rows = [
        [6, 2, -9, -9, -9],
        [7, 0, -9, -9, -9],
        *([-9, -9, *(3 * x for x in row)] for row in ([3, 1, 4], [4, 2, 0], [1, 0, 0])),
    ]
    rows = [[x - 1 if min(i, j) > 1 else x for j, x in enumerate(row)] for i, row in enumerate(rows)]
    game = exactvsi.repeated_game([rows, list(zip(*rows))], discount=0)
    optima = {"pure": 10, "correlated": fmpq(21, 2), "coarse": fmpq(62, 5)}
    data = certificate_to_dict(solve(game, epsilon=0, equilibrium=made).certificate)
    assert exactvsi.number(data["claim"]["upper"]) >= optima[made] and data["format"][-1] == "21"[made == "correlated"]
    data["game"].pop("equilibrium", None)
    data["game"] |= {"equilibrium": edited} if edited else {}
    if made == (edited or "correlated"):
        assert check(game, certificate_from_dict(data, game)).slack == 0
    else:
        with pytest.raises(InvalidCertificate):
            check(game, certificate_from_dict(data, game))


def test_inclusions_are_about_correlated_equilibria_only():
    game = example("cooperation")
    verdict = exactvsi.verify_sets(game, {"coordinates": ["Row", "Col"], "sets": {"play": [[0, 0]]}})
    with pytest.raises(InvalidCertificate, match="correlated equilibria only"):
        check(game, replace(verdict.certificate, equilibrium="pure"))
