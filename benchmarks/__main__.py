"""Runs the suites that are named, and prints a Markdown table for each."""

import compileall
import os
import tempfile
from argparse import ArgumentParser
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does, before NumPy loads

from benchmarks.exactness import exactness
from benchmarks.games import FAMILIES
from benchmarks.measuring import exactvsi
from benchmarks.mechanisms import mechanisms
from benchmarks.published import families, matrices, models, pure
from benchmarks.reading import reading, refusing
from benchmarks.repeated import repeated
from benchmarks.speed import growth, solving, start
from benchmarks.strategies import strategies
from benchmarks.ties import ties
from benchmarks.wider import wider
from exactvsi.search.compiling.kernels import PACKAGE

SUITES = {
    suite.__name__: suite
    for suite in (
        solving,
        growth,
        start,
        exactness,
        models,
        families,
        matrices,
        pure,
        repeated,
        strategies,
        wider,
        ties,
        mechanisms,
        reading,
        refusing,
    )
}


def main() -> None:
    described = " ".join(f"[{name}] {suite.__doc__}" for name, suite in SUITES.items())
    parser = ArgumentParser("python -m benchmarks", description=__doc__, epilog=described)
    parser.add_argument("suites", nargs="+", choices=SUITES)
    parser.add_argument("--seed", type=int, default=0, help="of the games (default: 0)")
    parser.add_argument("--only", nargs="+", choices=FAMILIES, metavar="FAMILY", help="solving: these families only")
    parser.add_argument("--games", type=Path, metavar="FOLDER", help="solving: read FAMILY.json from here instead")
    parser.add_argument(
        "--against",
        metavar="'COMMAND {game} {epsilon}'",
        help='solving: time this too; if it prints {"secs": S}, then S counts in place of its wall time',
    )
    parser.add_argument("--count", type=int, default=100, help="exactness, ties: how many games (default: 100)")
    parser.add_argument(
        "--parts", nargs="+", metavar="WORD", help="mechanisms, wider: only those with one of these words"
    )
    args = parser.parse_args()
    compileall.compile_dir(PACKAGE, quiet=1)  # as an installer does
    exactvsi("solve", "guessing", "--maximize", "A=-1")  # compiles the kernels
    exactvsi("sets", "dilemma", "--equilibrium", "pure")
    with tempfile.TemporaryDirectory() as folder:
        for name in args.suites:
            SUITES[name](args, Path(folder))
            print()


main()
