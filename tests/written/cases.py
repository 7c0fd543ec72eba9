"""Games and questions whose proofs are written out."""

import json
import shlex
from fractions import Fraction
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from cli.running import run

import exactvsi


def _partnership():
    """After Radner, Myerson and Maskin: good news comes with the chance 9/10, 2/5 or 1/5."""
    plays = [("W", "W", 2, 2, "9/10"), ("W", "S", -1, 3, "2/5"), ("S", "W", 3, -1, "2/5"), ("S", "S", 0, 0, "1/5")]
    outcomes = [
        {"play": {"A": a, "B": b}, "rewards": {"A": x, "B": y}, "next": "work"}
        | {"signal": {"good": good, "bad": str(1 - Fraction(good))}}
        for a, b, x, y, good in plays
    ]
    state = {"actions": {"A": ["W", "S"], "B": ["W", "S"]}, "outcomes": outcomes}
    return json.dumps({"discount": "7/10", "agents": ["A", "B"], "states": {"work": state}})


def _cournot():
    actions = {f"F{k}": {"variable": f"q{k}", "between": [0, 1]} for k in (1, 2)}
    outcomes = [{"rewards": {f"F{k}": f"q{k}*(1 - q1 - q2)" for k in (1, 2)}, "next": "play"}]
    states = {"play": {"actions": actions, "outcomes": outcomes}}
    return json.dumps({"discount": "9/10", "agents": ["F1", "F2"], "states": states})


FILES = {
    "small.txt": "    C      D\nC   4, 4   0, 5\nD   5, 0   1, 1\n",
    "sharp.txt": "    C      D\nC   4, 4   0, 6\nD   6, 0   2, 2\n",
    "letters.txt": "    C     D\nC   R,R   S,T\nD   T,S   P,P\n",
    "donation.txt": "    C         D\nC   b-c,b-c   -c,b\nD   b,-c      0,0\n",
    "finite.txt": "(4,4) (0,5) (0,0)\n(5,0) (1,1) (0,0)\n(0,0) (0,0) (3,3)\n",
    "unequal.txt": "4, 3   0, 5\n7, 0   1, 1\n",
    "partnership.json": _partnership(),
    "cournot.json": _cournot(),
}
GRIM_IN_LETTERS = "conditions letters.txt --parameters T,R,P,S --vary discount --strategy grim --assume T>R>P>S"


def asked(command, folder, *more):
    """Files of `FILES` are written to the folder when the command names them."""
    words = shlex.split(command)
    for name in FILES.keys() & words:
        Path(folder, name).write_text(FILES[name])
    return run(*(Path(folder, word) if word in FILES else word for word in words), "--quiet", *more)


@cache
def proof_of(command):
    """As `--proof` writes it, in both notations at once."""
    made, save = [], exactvsi.WrittenProof.save
    exactvsi.WrittenProof.save = lambda proof, path: made.append(proof)
    try:
        with TemporaryDirectory() as folder:
            done = asked(command, folder, "--proof", Path(folder, "proof.md"))
    finally:
        exactvsi.WrittenProof.save = save
    assert made and done.code in (0, 1), done.err
    return made[0]
