"""Whole processes, with the proof and its check included."""

import shlex
from argparse import Namespace
from pathlib import Path
from statistics import geometric_mean, median

from benchmarks.games import FAMILIES, GROWTH
from benchmarks.measuring import exactvsi, heading, measure, row


def solving(args: Namespace, folder: Path) -> None:
    """Each family: `solve`, `check`, and the outside command."""
    heading("Game", "Epsilon", "Solve, s", "Check, s", "Memory, MB", "Certificate, MB", "Nodes", "Outside, s", "Ratio")
    ratios, certificate = [], folder / "certificate.json.gz"
    for name in args.only or FAMILIES:
        family = FAMILIES[name]
        game = args.games / f"{name}.json" if args.games else family.written(folder / "game.json", args.seed)
        solved = exactvsi("solve", game, *family.accuracy, "--certificate", certificate, "--json")
        checked, comparison = exactvsi("check", game, certificate), []
        if args.against:
            outside = measure([word.format(game=game, epsilon=family.epsilon) for word in shlex.split(args.against)])
            seconds = float(outside.answer.get("secs", outside.seconds))
            ratios.append(solved.seconds / seconds)
            comparison = [seconds, ratios[-1]]
        sizes = round(max(solved.megabytes, checked.megabytes)), certificate.stat().st_size / 1e6
        row(name, family.epsilon, solved.seconds, checked.seconds, *sizes, solved.answer["nodes"], *comparison)
    if ratios:
        print(f"\nGeometric mean of the ratios {geometric_mean(ratios):.2f}, greatest {max(ratios):.2f}")


def growth(args: Namespace, folder: Path) -> None:
    """The cost of more states, more patience and more agents."""
    heading("Growth", "From, s", "To, s", "Time ratio", "To, MB", "Memory ratio")
    for name, pair in GROWTH.items():
        easy, hard = (
            exactvsi("solve", family.written(folder / "game.json", args.seed), *family.accuracy) for family in pair
        )
        memory = round(hard.megabytes), hard.megabytes / easy.megabytes
        row(name, easy.seconds, hard.seconds, hard.seconds / easy.seconds, *memory)


def start(args: Namespace, folder: Path) -> None:
    """`--help`, a game that a simple strategy settles, and one that needs the search."""
    heading("Command", "First run, s", "Later, s")
    row("--help", "", median(exactvsi("--help").seconds for _ in range(5)))
    for example in (("solve", "dilemma"), ("solve", "guessing", "--maximize", "A=-1")):
        fresh = {"EXACTVSI_CACHE": str(folder / example[1])}
        first, *later = (exactvsi(*example, environment=fresh).seconds for _ in range(6))
        row(" ".join(example), first, median(later))
