"""Reading large files, and refusing those past a limit. Each is a process of its own that does nothing else."""

import gzip
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from pathlib import Path
from random import Random

from benchmarks.measuring import Measurement, heading, measure, row
from exactvsi import limits
from exactvsi.presentation.cli.report import Exit

Cell = Callable[[], str]
_RUN = """import json, sys, time, exactvsi
exactvsi.load_game
began = time.perf_counter()
try:
    {}
except exactvsi.InputError as error:
    sys.exit(2 if "limit" in error.cause else str(error))
print(json.dumps(dict(seconds=time.perf_counter() - began)))"""
_AUTOMATON = (
    "own = exactvsi.Automaton({}, lambda *_: None, lambda memory, state, played: memory + {}); "
    "exactvsi.policy_from_automata(exactvsi.example('dilemma'), dict(Row=own, Col=own))"
)


def _matrix(start: str, gap: str, end: str, pair: str) -> Callable[[int, Cell], Iterator[str]]:
    def lines(side: int, cell: Cell) -> Iterator[str]:
        yield start + gap.join([" " * 9 * gap.isspace(), *(f"c{j}" for j in range(side))]) + end
        for i in range(side):
            yield start + gap.join([f"r{i}", *(pair.format(cell(), cell()) for _ in range(side))]) + end

    return lines


def _latex(side: int, cell: Cell) -> Iterator[str]:
    yield "\\begin{tabular}{l*{9}{c}}"
    yield from _matrix("", " & ", " \\\\", "${}, {}$")(side, cell)
    yield "\\end{tabular}"


def _letters(side: int, cell: Cell) -> Iterator[str]:
    yield "parameters: a, b"
    yield from _matrix("", "\t", "", "2a + {}, b/{}1")(side, cell)


def _long(side: int, cell: Cell) -> Iterator[str]:
    yield "A,B,Payoff A,Payoff B"
    yield from (f"r{i},c{j},{cell()},{cell()}" for i in range(side) for j in range(side))


def _table(side: int, cell: Cell) -> Iterator[str]:
    yield "state,a_A,a_B,u_A,u_B,to_state"
    yield from (f"s,r{i},c{j},{cell()},{cell()},s" for i in range(side) for j in range(side))


FORMS = {
    "Matrix, CSV": _matrix("", ",", "", '"{}, {}"'),
    "Matrix, aligned": _matrix("", "   ", "", "{}, {}"),
    "Matrix, Markdown": _matrix("| ", " | ", " |", "{}, {}"),
    "Matrix, LaTeX": _latex,
    "Matrix of formulas": _letters,
    "Long table": _long,
    "Table by state": _table,
}


def _written(folder: Path, form: str, side: int, seed: int) -> Path:
    draw = Random(seed)
    with (path := folder / "game.txt").open("w") as file:
        file.writelines(f"{line}\n" for line in FORMS[form](side, lambda: str(draw.getrandbits(10))))
    return path


def _run(statement: str, status: int = 0) -> Measurement:
    return measure([sys.executable, "-c", _RUN.format(statement)], status=status)


def _load(path: Path, status: int = 0) -> Measurement:
    return _run(f"exactvsi.load_game({str(path)!r}, discount=0)", status)


def reading(args: Namespace, folder: Path) -> None:
    """The cost of ten times the cells, net of that of a 2 x 2 game."""
    heading("File", "100 x 100, s", "316 x 316, s", "Time ratio", "316 x 316, MB", "Memory ratio")
    for form in FORMS:
        least, small, large = (_load(_written(folder, form, side, args.seed)) for side in (2, 100, 316))
        short, long = (run.answer["seconds"] - least.answer["seconds"] for run in (small, large))
        little, much = (run.megabytes - least.megabytes for run in (small, large))
        row(form, short, long, long / short, round(much), much / little)


def refusing(args: Namespace, folder: Path) -> None:
    """Input past a limit: games of 1500 x 1500 actions, a gzip file, and automata whose memories never repeat."""

    def report(name: str, refusal: Measurement) -> None:
        row(name, refusal.seconds, round(refusal.megabytes))

    heading("Input", "Refused in, s", "Memory, MB")
    for form in FORMS:
        report(form, _load(_written(folder, form, 1500, args.seed), Exit.BAD_INPUT))
    with gzip.open(path := folder / "game.json.gz", "wb", compresslevel=1) as file:
        file.writelines(b" " * 2**20 for _ in range(2 * limits.FILE_BYTES >> 20))
    report("1 GiB, packed", _load(path, Exit.BAD_INPUT))
    report("An automaton that counts", _run(_AUTOMATON.format(0, "(played['Row'] == 'r1')"), Exit.BAD_INPUT))
    report("An automaton that keeps the history", _run(_AUTOMATON.format((), "(played['Row'],)"), Exit.BAD_INPUT))
