"""What a written proof says, and how it is asked for."""

import json
import re
from dataclasses import replace
from html import unescape

import pytest
from checker.released_files import RELEASED
from cli.running import run
from flint import fmpq
from written.cases import GRIM_IN_LETTERS, asked, proof_of
from written.referee import MATH

import exactvsi
from exactvsi import InputError, InvalidCertificate, example, named_strategy, written_proof
from exactvsi.arithmetic.intervals import Interval
from exactvsi.shortening.counterexamples import simplest_in


@pytest.mark.parametrize(
    ("command", "said"),
    [
        (GRIM_IN_LETTERS, r"Grim trigger is a subgame-perfect equilibrium if and only if $\delta(T - P) \geq T - R$."),
        (GRIM_IN_LETTERS, r"= P - S$. This is not negative, as $P > S$."),
        ("verify small.txt --discount 1/4 --strategy grim", r"\geq \frac{16}{3} = 5 + \delta v_{1}(2)$ (binding)"),
        ("verify small.txt --discount 1/4 --strategy grim", r"= 1 + \delta v_{1}(2) = \frac{4}{3}$" + "\n"),
        ("verify small.txt --discount 1/2 --strategy tit-for-tat", "(D, D) is played instead of (C, C)"),
        ("verify small.txt --discount 1/2 --strategy tit-for-tat", r"The gain is $\frac{10}{3} - 2 = \frac{4}{3} > 0$"),
        ("solve chicken", r"with weight $\frac{3}{4}$, that Row does not play r1 when told r0"),
        ("solve chicken", "By symmetry, Col has the same"),
        ("verify partnership.json --strategy grim --trigger bad", "Nothing is claimed about private strategies."),
        (
            "verify cournot.json --strategy grim --cooperate 1/4 --defect 1/3",
            r"\frac{9}{64} - (q_{1} - \frac{3}{8})^{2}",
        ),
    ],
)
def test_it_says_what_a_textbook_would(command, said):
    assert said in proof_of(command).markdown


@pytest.mark.parametrize(
    ("page", "command"),
    [
        ("README.md", "threshold dilemma --strategy grim"),
        ("docs/tutorial.md", "verify small.txt --discount 1/4 --strategy grim"),
    ],
)
def test_the_manual_quotes_real_proofs(page, command):
    quoted = re.findall(r"^> +(.+)", (RELEASED.parents[1] / page).read_text(encoding="utf-8"), re.M)
    assert len(quoted) > 8 and [line for line in quoted if line not in proof_of(command).markdown] == []


def test_unlike_agents_are_each_treated():
    text = proof_of("verify small.txt --discount Row=1/2,Col=1/3 --strategy grim --average").markdown
    assert "symmetry" not in text and "Phase 1, Col plays D" in text


def test_needless_cuts_go():
    """The search leaves eight. One that cites itself is enough."""
    assert re.findall(r"Step \d+", proof_of("solve cooperation --discount 1/3").markdown) == ["Step 1"]


@pytest.mark.parametrize(
    "path",
    [path for path in sorted(RELEASED.glob("*/*.certificate.json*")) if not path.name.endswith(".gz")],
    ids=lambda path: path.name,
)
def test_a_released_certificate_gets_the_theorem_that_check_prints(path, tmp_path):
    done = run("check", path.with_name(path.name.partition(".")[0] + ".json"), path, "--proof", tmp_path / "proof.md")
    if "inclusions" in path.name:
        assert done.code == 2 and "no proof can be written" in done.err and not (tmp_path / "proof.md").exists()
        return
    text = (tmp_path / "proof.md").read_text()
    theorem = re.search(r"\*\*Theorem\.\*\* (.*)", text)[1]
    assert done.code == 0 and re.search(".+".join(map(re.escape, MATH.split(theorem)[::2])), done.out)
    assert ("**Summary.**" in text) == ("only summarises" in done.err) == (path.name in text)


def test_only_a_checked_certificate_is_written(tmp_path):
    game = example("dilemma")
    certificate = exactvsi.verify_policy(game, named_strategy(game, "grim")).certificate
    with pytest.raises(InputError, match="has not been checked"):
        written_proof(replace(certificate))
    with pytest.raises(InvalidCertificate):
        written_proof(replace(certificate, claim=replace(certificate.claim, holds=False)), game)
    with pytest.raises(InputError, match="expected a result"):
        written_proof(game)
    path = tmp_path / "proof.json"
    assert run("solve", "dilemma", "--certificate", path).code == 0
    forged = json.loads(path.read_text())
    path.write_text(json.dumps(forged | {"claim": forged["claim"] | {"upper": "71"}}))
    done = run("check", "dilemma", path, "--proof", tmp_path / "proof.tex")
    assert done.code == 1 and "no proof to write" in done.err and not (tmp_path / "proof.tex").exists()


def test_a_bad_name_is_refused_before_any_work(tmp_path):
    assert "must end in .md or .tex" in run("solve", "dilemma", "--proof", tmp_path / "proof.pdf").err
    game = tmp_path / "game.md"
    assert run("convert", "dilemma", "-o", game).code == 0
    before = game.read_text()
    assert "would overwrite" in run("solve", game, "--proof", game).err and game.read_text() == before
    assert "would overwrite" in run("solve", "dilemma", "--proof", game, "--certificate", game).err


def test_a_long_proof_says_where_the_rest_is(tmp_path):
    files = ("--proof", tmp_path / "proof.md", "--certificate", tmp_path / "all.json")
    assert run("verify", "dilemma", "--strategy", "punish-for:60", *files).code == 0
    assert re.search(r"Summary.*61 phases.*all\.json", (tmp_path / "proof.md").read_text())


def test_a_notebook_shows_the_same_proof():
    proof = proof_of("solve breakup")
    assert re.findall(r"\\\((.*?)\\\)", unescape(proof._repr_html_())) == MATH.findall(proof.markdown)


@pytest.mark.parametrize("claim", [("--inducible", "Row=30,Col=30"), ("--at-least", "60"), ("--at-most", "50")])
def test_the_policy_that_was_found_is_saved(claim, tmp_path):
    path = tmp_path / "found.json"
    assert run("verify", "dilemma", *claim, "--save-policy", path).code in (0, 1)
    assert run("verify", "dilemma", "--policy", path, "--at-least", "50.01").code == 0


def test_no_policy_is_saved_where_none_is_the_reason(tmp_path):
    done = run("verify", "dilemma", "--at-least", "73", "--save-policy", tmp_path / "found.json")
    assert done.code == 1 and "was not written" in done.err and not (tmp_path / "found.json").exists()
    assert run("verify", "dilemma", "--strategy", "grim", "--save-policy", tmp_path / "found.json").code == 2


def test_a_policy_is_explained_in_letters(tmp_path):
    question = "policy letters.txt --parameters T,R,P,S --discount discount --strategy"
    assert "worth P/(1 - discount) to Row" in asked(f"{question} grim --explain", tmp_path).out
    assert "with probability 1 - q" in asked(f"{question} generous-tit-for-tat:q --explain", tmp_path).out
    assert "$1 - q$" in asked(f"{question} generous-tit-for-tat:q --latex", tmp_path).out


@pytest.mark.parametrize(
    ("question", "values"),
    [
        ("dilemma --strategy grim --assume discount>1/9", {"discount": "1/8"}),  # it fails below 1/7
        ("dilemma --average --at-most 9.7 --maximize Row --workers 1", {"discount": "1/2"}),
        ("breakup --at-most 1.5 --maximize A --workers 1", {"discount": "4/5"}),  # A can get twice the discount factor
    ],
)
def test_a_counterexample_is_the_simplest(question, values, tmp_path):
    assert asked(f"verify {question} --vary discount --json", tmp_path).data["counterexample"] == values


def test_a_counterexample_in_several_letters_has_one_digit_numbers(tmp_path):
    question = GRIM_IN_LETTERS.replace("conditions", "verify") + " --assume discount>=1/2 --json"
    assert not re.search("[0-9]{2}", str(asked(question, tmp_path).data["counterexample"]))


def test_the_simplest_fraction_is_that_of_a_search_through_all():
    ends = sorted({fmpq(p, q) for p in range(-5, 6) for q in (1, 2, 3, 5)})
    everything = sorted({fmpq(p, q) for q in range(1, 9) for p in range(-41, 42)}, key=lambda x: (x.q, abs(x)))
    for closed in ((False, False), (True, False), (False, True)):
        for interval in (Interval(low, high, closed) for low in ends for high in ends if low < high):
            assert simplest_in(interval) == next(filter(interval.holds, everything))


def test_approximate_vertices_are_simple_and_still_enclose_the_set():
    """The best welfare is within 1e-7 of 991/28."""
    game = example("abreu-sannikov")
    found = exactvsi.value_sets(game, epsilon="1/10")
    assert max(x.denominator for vertex in found.sets["play"] for x in vertex) < 100 and found.epsilon <= fmpq(1, 10)
    assert fmpq(991, 28) - fmpq(1, 10**7) <= max(map(sum, found.sets["play"])) <= fmpq(991, 28) + fmpq(1, 5)
    assert exactvsi.check(game, found.certificate).epsilon == found.epsilon
