"""The entry point. It imports only the command that is asked for, so that `--help` is instant."""

import argparse
import gc
import json
import logging
import os
import re
import sys
import traceback
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from importlib import import_module
from typing import NoReturn

from exactvsi import __version__
from exactvsi.errors import InputError, Notice, Stuck, notify
from exactvsi.presentation.cli.report import Exit, Report
from exactvsi.presentation.cli.terminal import printable

COMMANDS = {
    "solve": "find the best correlated equilibrium, with proved bounds",
    "verify": "prove or refute a claim about a game or a policy",
    "check": "replay a certificate without any solver",
    "sets": "find every state's set of equilibrium values",
    "threshold": "find the discount factor at which a claim starts to hold",
    "conditions": "find, in symbols, exactly when a policy is an equilibrium",
    "sweep": "find the optimum as a piecewise formula in one symbol",
    "lemmas": "test every statement of the paper in exact arithmetic",
    "generate": "write one of the paper's games, a classic game or a random one",
    "policy": "ask what a policy recommends, simulate it, or have it explained",
    "plot": "draw value sets, the iteration, the bracket, the optimum by discount, or a policy",
    "convert": "write a game as JSON, a table, a matrix, LaTeX or a Gambit file",
}
LATER_OPTIONS = {"--cooperate", "--defect", "--latex", "--layout", "--matrix", "--on-path", "--strategy"}
LATER_OPTIONS |= {"--assume", "--parameters", "--set", "--vary", "--workers", "--quiet", "--spaces"}
LATEST_OPTIONS = {"--coq", "--verbose", "--verified", "--proof", "--save-policy"}
LATEST_OPTIONS |= {"--minimize", "--noise", "--rounds", "--subject-to", "--tremble", "--grid", "--trigger", "--values"}
SEARCHING = ("solve", "verify", "sets", "threshold", "sweep", "plot")
EXITS = "exit status: 0 solved, proved or valid; 1 refuted or invalid; 2 bad input; 3 undecided or stopped early"


def run() -> NoReturn:
    # The matrices here are tiny, and idle BLAS threads would only slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # certificates are millions of small objects with no cycles among them
    try:
        status = main(sys.argv[1:])
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 141
    except Exception:
        traceback.print_exc()
        print("exactvsi: this is a fault in the program, not a verdict", file=sys.stderr)
        status = Exit.FAULT
    gc.freeze()  # or the interpreter would search every object for cycles as it ends
    sys.exit(int(status))


def main(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="exactvsi", description="Correlated equilibria of stochastic games, with exact proofs.", epilog=EXITS
    )
    parser.add_argument("--version", action="version", version=f"exactvsi {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, epilog=EXITS)
        if list(arguments[:1]) == [name]:
            module = import_module(f"exactvsi.presentation.cli.{name}")
            module.configure(command)
            if name == "check" or "--certificate " in command.format_usage():
                command.add_argument("--proof", metavar="OUT", help="write the proof for a reader; ends in .md or .tex")
            command.add_argument("--json", action="store_true", help="print one JSON object")
            if name in SEARCHING:
                command.add_argument("--verbose", action="store_true", help="report each step, and rejected evidence")
            command.set_defaults(execute=module.execute)
            arguments = _spell_out(arguments, set(re.findall(r"--[a-z][a-z-]*", command.format_usage())))
    args = parser.parse_args(_attach_negative_numbers(arguments))
    try:
        report = _execute(args, arguments)
    except InputError as error:
        report = Report(Exit.BAD_INPUT, _failure(error), "")
    except Stuck as stuck:  # before the question itself could be put
        data = {"status": "stopped", "verdict": "undecided", "reason": str(stuck)}
        report = Report(Exit.UNDECIDED, data, f"undecided\nStopped because {stuck}.")
    except KeyboardInterrupt:
        print("exactvsi: interrupted", file=sys.stderr)
        return Exit.INTERRUPTED
    try:
        if args.json:
            print(json.dumps(report.data, default=_exact), flush=True)
        elif report.text:
            print(printable(report.text), flush=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        print(f"exactvsi: the answer cannot be written: {error.strerror}", file=sys.stderr)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would try again as it ends
        return Exit.BAD_INPUT
    return report.exit


def _failure(error: InputError) -> dict[str, object]:
    print(f"exactvsi: {printable(str(error))}", file=sys.stderr)
    return {"error": {"file": error.file, "place": error.place, "cause": error.cause}}


def _with_files_written(report: Report) -> Report:
    for path, write in report.files:
        try:
            if path:
                write(path)
        except InputError as error:
            report = report._replace(exit=Exit.BAD_INPUT, data=_failure(error) | report.data)
    return report


def _remark_on_repeats(args: argparse.Namespace, arguments: Sequence[str]) -> None:
    for option, count in Counter(argument.partition("=")[0] for argument in arguments).items():
        if (
            count > 1
            and option.startswith("--")
            and type(vars(args).get(option[2:].replace("-", "_"))) in (str, int, float)
        ):
            notify(f"{option} is given {count} times, and only the last counts")


def _execute(args: argparse.Namespace, arguments: Sequence[str]) -> Report:
    shown: set[str] = set()

    def show(message: Warning | str, *place: object, **more: object) -> None:
        if (text := str(message)) not in shown:
            shown.add(text)
            print(f"notice: {printable(text)}", file=sys.stderr)

    with warnings.catch_warnings(), _reporting_steps() if getattr(args, "verbose", False) else nullcontext():
        warnings.simplefilter("always", Notice)
        warnings.showwarning = show
        _remark_on_repeats(args, arguments)
        if getattr(args, "proof", None) is None:
            report = args.execute(args)
        else:
            from exactvsi.presentation.cli.proof import proof_file, require_proof_file

            require_proof_file(args)
            report = args.execute(args)
            report = report.writing(*report.files, proof_file(args, report))
        report = _with_files_written(report)
        if getattr(args, "latex", False):
            from exactvsi.presentation.typesetting import latex

            text = latex(report.subject, caption=report.setting)
            report = report._replace(data={**report.data, "latex": text}, text=text)
    return report


@contextmanager
def _reporting_steps() -> Iterator[None]:
    log, handler = logging.getLogger("exactvsi"), logging.StreamHandler(sys.stderr)
    handler.format = lambda record: f"step: {printable(record.getMessage())}"  # type: ignore[method-assign]
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def _spell_out(arguments: Sequence[str], options: set[str]) -> list[str]:
    """An abbreviation keeps its meaning when a later option comes to share it, as `--strategy` does with `--st`."""
    spelt = []
    for argument in arguments:
        name, sign, value = argument.partition("=")
        fitting = {option for option in options - LATEST_OPTIONS if option.startswith(name)}
        earlier = list(fitting - LATER_OPTIONS or fitting)
        spelt.append(earlier[0] + sign + value if len(earlier) == 1 and name[2:] and name not in options else argument)
    return spelt


def _attach_negative_numbers(arguments: Sequence[str]) -> list[str]:
    """argparse would take the `-1/2` of `--at-most -1/2` for an option."""
    joined: list[str] = []
    for argument in arguments:
        is_formula = joined[-1:] in (["--at-least"], ["--at-most"], ["--assume"]) and re.match("-[^-]", argument)
        is_number = re.match(r"-([^-A-Za-z]|sqrt|CRootOf)", argument)
        if joined and re.fullmatch("--[a-z-]+", joined[-1]) and (is_number or is_formula):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


def _exact(value: object) -> str:
    from exactvsi.arithmetic.figures import figure
    from exactvsi.arithmetic.numbers import exact_text

    return exact_text(figure(value))
