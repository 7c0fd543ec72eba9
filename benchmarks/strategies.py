"""Questions about given strategies, in letters and against real deviations."""

import json
from argparse import Namespace
from pathlib import Path

from benchmarks.measuring import exactvsi, heading, row

MATRICES = {
    "donation.csv": 'parameters: b, c\n,C,D\nC,"b - c, b - c","-c, b"\nD,"b, -c","0, 0"\n',
    "dilemma.csv": 'parameters: T, R, P, S\n,C,D\nC,"R, R","S, T"\nD,"T, S","P, P"\n',
}
DONATION = "conditions donation.csv --vary=discount --assume=b>c>0"
LETTERS = "conditions dilemma.csv --vary=discount"
QUESTIONS = {
    "Generous tit-for-tat in q": f"{DONATION} --strategy=generous-tit-for-tat:q --assume=q<1",
    "The same, on the path": f"{DONATION} --strategy=generous-tit-for-tat:q --assume=q<1 --on-path",
    "Win-stay, lose-shift with trembles": f"{DONATION} --strategy=win-stay-lose-shift --tremble=e --assume=e<1/2",
    "Memory-one in four letters": f"{DONATION} --strategy=memory-one:p1,p2,p3,p4",
    "Grim against tit-for-tat, on the path": f"{LETTERS} --set=R=3,S=0,T=4,P=2 --strategy=Row=grim,Col=tit-for-tat "
    "--on-path",
    "Payoffs of two memory-one strategies in 13 letters": "policy dilemma.csv --vary=discount --values "
    "--strategy=Row=memory-one:p1,p2,p3,p4 --strategy=Col=memory-one:q1,q2,q3,q4",
    "Least punishment": "threshold dilemma.csv --set=R=4,S=0,T=6,P=2 --discount=.6 --strategy=punish-for:K --vary=K",
    "100 periods of punishment, in the discount": f"{LETTERS} --set=R=4,S=0,T=6,P=2 --strategy=punish-for:100",
    "The same, with T > R > P > S": f"{LETTERS} --assume=T>R>P>S --strategy=punish-for:100",
    **{
        f"Cournot threshold, {n} firms": f"threshold {n}.json --strategy=grim --cooperate=1/{2 * n} --defect=1/{n + 1}"
        for n in (2, 3, 4)
    },
}


def _cournot(count: int) -> dict[str, object]:
    outputs = {f"F{k}": f"q{k}" for k in range(1, count + 1)}
    actions = {firm: {"variable": own, "between": [0, 1]} for firm, own in outputs.items()}
    rewards = {firm: f"{own}*(1 - {' - '.join(outputs.values())})" for firm, own in outputs.items()}
    state = {"actions": actions, "outcomes": [{"rewards": rewards, "next": "play"}]}
    return {"discount": "9/10", "agents": list(outputs), "states": {"play": state}}


def strategies(args: Namespace, folder: Path) -> None:
    """Conditions, payoffs and thresholds of named strategies, and the check of each certificate."""
    for name, text in (MATRICES | {f"{n}.json": json.dumps(_cournot(n)) for n in (2, 3, 4)}).items():
        (folder / name).write_text(text, encoding="utf-8")
    heading("Question", "Seconds", "To check")
    for title, question in QUESTIONS.items():
        command, game, *options = question.split()
        asked = exactvsi(command, folder / game, *options, "--certificate", folder / "proof.json")
        row(title, asked.seconds, exactvsi("check", folder / game, folder / "proof.json").seconds)
