"""Each displayed equation and inequality of a written proof is true, by SymPy alone."""

import re
from random import Random

import pytest
from written.cases import GRIM_IN_LETTERS, proof_of
from written.referee import MATH, RELATION, relations_checked

import exactvsi

DELTA = r"\delta"
DONATION = "donation.txt --parameters b,c --vary discount --assume b>c>0"
UNEQUAL = "solve unequal.txt --discount 0.6 --average --equilibrium pure"
TRPS = {"T": 5, "R": 3, "P": 1, "S": 0, DELTA: "3/4"}
QUESTIONS = {
    "solve cooperation --discount 1/3": (),
    "solve dilemma --discount 1/10": (),
    "solve dilemma --discount 1/10 --average --equilibrium pure": (),
    "solve dilemma --discount 1/10 --equilibrium coarse": (),
    "solve dilemma --maximize Row --epsilon 0": (),
    "solve chicken": (),
    "solve breakup": (),
    "solve guessing --maximize A=-1 --epsilon 0": (),
    "solve pennies --equilibrium pure": (),
    "solve pennies --equilibrium pure --discount 0": (),
    "solve partnership.json --equilibrium pure": (),
    "solve finite.txt --rounds 2 --equilibrium pure": (),
    "solve small.txt --rounds 2": (),
    "solve small.txt --discount Row=0,Col=3/4 --maximize Col --epsilon 0": (),
    f"{UNEQUAL} --maximize min(Row,Col)": (),
    f"{UNEQUAL} --maximize Row --subject-to Col>=4": (),
    f"{UNEQUAL} --maximize Row --subject-to Col>=4.6": (),
    f"{UNEQUAL} --minimize welfare": (),
    "sets breakup": (),
    "sets chicken": (),
    "verify dilemma --inducible Row=30,Col=30": (),
    "verify dilemma --inducible Row=40,Col=12 --epsilon 0.1": (),
    "verify chicken --at-least 11.5 --delta 0.1 --slack conditional": (),
    "verify chicken --at-most 11 --delta 0.1": (),
    "verify dilemma --at-most 70": (),
    "verify dilemma --strategy grim --at-least 73": (),
    "verify dilemma --strategy grim --discount 1/10 --delta 1/2": (),
    "verify dilemma --strategy grim --discount 1/10 --delta 0.32": (),
    "verify small.txt --discount 1/2 --strategy tit-for-tat": (),
    "verify small.txt --discount 1/2 --strategy tit-for-tat --on-path": (),
    "verify small.txt --discount 1/5 --strategy tit-for-tat --on-path": (),
    "verify small.txt --discount Row=1/2,Col=1/3 --strategy grim --average": (),
    "verify small.txt --rounds 3 --strategy grim": (),
    "verify small.txt --rounds 2 --strategy always-defect --average": (),
    "verify small.txt --discount 1/2 --noise 1/10 --strategy punish-for:2": (),
    "verify partnership.json --strategy grim --trigger bad --equilibrium pure": (),
    "verify partnership.json --strategy grim --trigger bad --equilibrium coarse": (),
    "verify partnership.json --strategy grim --trigger bad --discount 1/2": (),
    "threshold sharp.txt --discount 0.6 --strategy punish-for:K --vary K": (),
    "policy small.txt --discount 1/2 --strategy Row=memory-one:8/9,1/2,1/3,0 --strategy always-cooperate --values": (),
    "sweep breakup --vary discount --between 1/5 9/10 --maximize A --workers 1": (),
    "threshold dilemma --at-least 18 --average": (),
    "threshold small.txt --strategy grim": ({DELTA: "1/4"}, {DELTA: "9/10"}),
    "threshold small.txt --strategy tit-for-tat --on-path": ({DELTA: "1/4"},),
    GRIM_IN_LETTERS: (TRPS,),
    GRIM_IN_LETTERS.replace("grim", "grim --on-path --at-least 2*P"): (TRPS,),
    f"conditions {DONATION} --strategy generous-tit-for-tat:q --assume q<1": (
        {"b": 4, "c": 1, "q": "1/2", DELTA: "1/2"},
    ),
    "conditions cournot.json --strategy grim --cooperate q --defect 1/3": ({"q": "1/4"},),
    "verify cournot.json --strategy grim --cooperate 1/4 --defect 1/3": (),
}


@pytest.mark.parametrize("command", QUESTIONS)
def test_every_relation_holds(command):
    proof = proof_of(command)
    assert proof.complete and relations_checked(proof.markdown, *QUESTIONS[command]) >= 3


@pytest.mark.parametrize("seed", range(5))
def test_random_dilemmas(seed):
    """Unlike agents, who are too impatient for the best outcome."""
    draw, concept = Random(seed), ("pure", "correlated", "coarse")[seed % 3]
    row, col = ([[draw.randint(4, 6), -draw.randint(0, 3)], [draw.randint(7, 9), draw.randint(1, 2)]] for _ in "ab")
    game = exactvsi.repeated_game([row, list(zip(*col))], discount=draw.choice(["1/10", "1/5", "1/4"]))
    best = exactvsi.solve(game, epsilon="1/20", equilibrium=concept)
    found = exactvsi.verify_at_most(game, f"{(best.upper * 4).floor() + 2}/4", equilibrium=concept)
    assert relations_checked(exactvsi.written_proof(found).markdown) >= 3


@pytest.mark.parametrize("command", ["solve dilemma --discount 1/10", GRIM_IN_LETTERS])
def test_the_referee_notices_any_wrong_equation(command):
    """And any inequality whose larger side is lowered enough."""
    text, spoilt = proof_of(command).markdown, 0
    for line in (line for line in text.splitlines() if line.startswith("- ")):
        if found := next((tex for tex in MATH.findall(line) if RELATION.search(tex)), None):
            change = " + 100" if re.findall(RELATION, found)[-1] in (">", r"\geq") else " - 100"
            with pytest.raises(AssertionError, match="does not hold"):
                relations_checked(text.replace(line, line.replace(found, found + change)), TRPS)
            spoilt += 1
    assert spoilt >= 4


def test_the_referee_notices_a_wrong_citation():
    text = proof_of("solve cooperation --discount 1/3").markdown
    assert "2 w_{1} + 2 w_{2}" in text
    with pytest.raises(AssertionError, match="does not hold"):
        relations_checked(text.replace("2 w_{1} + 2 w_{2}", "2 w_{1} + 3 w_{2}"))
