"""`exactvsi lemmas`"""

import re
import shlex
import sys
import warnings
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import fill
from typing import Any

from hypothesis.configuration import set_hypothesis_home_dir

from exactvsi.errors import InputError, notify
from exactvsi.formats.files import require_writable
from exactvsi.formats.saving import save_game
from exactvsi.formats.sets_json import save_sets
from exactvsi.model.arguments import NOT_THE_DISCOUNT
from exactvsi.presentation.cli.options import add_workers_option
from exactvsi.presentation.cli.reading import add_reading_options, read_game_file
from exactvsi.presentation.cli.report import Exit, Report
from exactvsi.progress import Deadline
from exactvsi.questions.workers import Workers
from proofs_checks.runner import Result, check_statement, select
from proofs_checks.statement import Counterexample, Finding, NotApplicable, Options, OutOfTime, Statement

EXAMPLES_FOR_A_GAME = 3
WIDTH = 116


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "labels", nargs="*", metavar="LABEL", help="as in the paper, e.g. lmm:nested-sets (default: all)"
    )
    parser.add_argument(
        "--examples",
        type=int,
        metavar="N",
        help=f"about N generated cases a check (default: {Options.examples}, or {EXAMPLES_FOR_A_GAME} with --game)",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the generated cases (default: 0)")
    parser.add_argument("--witnesses", metavar="FOLDER", help="save the game of every counterexample here")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="then stop after the current case")
    add_workers_option(parser)
    group = parser.add_argument_group("your own game")
    group.add_argument("--game", help="check this file or example in place of generated games")
    add_reading_options(group)


def execute(args: Namespace) -> Report:
    statements, options = select(args.labels), _options(args)
    warnings.filterwarnings("ignore", NOT_THE_DISCOUNT)  # the deltas are the checks' own
    results, skipped = _run(statements, options, args.workers)
    rows = [_row(result, args.witnesses) for result in results]
    unfinished = [s.label for s in statements if s.label not in {*skipped, *(row["label"] for row in rows)}]
    failed = [result.statement.label for result in results if result.final.witness is not None]

    notes = [_notes(row) for row in rows]
    notes += [_paragraph(f"{label} does not apply to this game: {reason}.", "") for label, reason in skipped.items()]
    if unfinished:
        notes.append(_paragraph(f"Stopped early, before: {', '.join(unfinished)}.", ""))
    text = "\n\n".join([*notes, *([_table(rows), _summary(rows, failed)] if rows else [])])
    status = Exit.REFUTED if failed else Exit.UNDECIDED if unfinished or not rows else Exit.OK
    return Report(status, {"results": rows, "skipped": skipped, "unfinished": unfinished, "seed": args.seed}, text)


def _options(args: Namespace) -> Options:
    if args.examples is not None and args.examples < 1:
        raise InputError(f"must be at least 1, not {args.examples}", "--examples")
    if args.game is None and (args.discount is not None or args.state is not None):
        raise InputError("--discount and --state go with --game")
    if args.game is None and (args.matrix or args.parameters or args.set):
        raise InputError("--matrix, --parameters and --set go with --game")
    game = None if args.game is None else read_game_file(args)
    if game is not None:
        game.require_standard("a statement of the paper")
    if args.witnesses is not None:
        try:
            Path(args.witnesses).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot be used as a folder: {error.strerror}", file=args.witnesses) from None
        require_writable(Path(args.witnesses, "game.json"))
    examples = args.examples or (Options.examples if game is None else EXAMPLES_FOR_A_GAME)
    return Options(examples, args.seed, game, deadline=Deadline(args.time_limit))


def _run(statements: list[Statement], options: Options, workers: int | None) -> tuple[list[Result], dict[str, str]]:
    deadline, found = options.deadline or Deadline(), dict[int, Any]()
    with TemporaryDirectory() as scratch, deadline.catching_interrupt(), Workers(deadline, workers) as team:
        tasks = [partial(_findings, statement.label, options, scratch) for statement in statements]
        for position, outcome in team.results(tasks):
            if outcome is not None:
                found[position] = outcome
                tally = f"[{len(found)}/{len(statements)}]"
                print(f"{deadline.elapsed:5.0f} s  {tally} {statements[position].label}", file=sys.stderr)
    if len(found) < len(statements) and deadline.passed:
        notify(deadline.reason)
    done = [(statements[position], outcome) for position, outcome in sorted(found.items())]
    results = [Result(statement, *outcome) for statement, outcome in done if not isinstance(outcome, str)]
    return results, {statement.label: outcome for statement, outcome in done if isinstance(outcome, str)}


def _findings(
    label: str, options: Options, scratch: str, deadline: Deadline
) -> tuple[Finding, Finding | None, bool] | str | None:
    """As printed and as repaired; or why the statement does not apply; or None if time ran out."""
    set_hypothesis_home_dir(scratch)  # or its caches would land in the user's folder
    try:
        result = check_statement(label, replace(options, deadline=deadline))
    except NotApplicable as obstacle:
        return str(obstacle)
    except OutOfTime:
        return None
    finally:
        set_hypothesis_home_dir(None)
    return result.printed, result.repair, result.is_stock


def _row(result: Result, folder: str | None) -> dict[str, Any]:
    statement = result.statement

    def described(witness: Counterexample | None, suffix: str) -> dict[str, str] | None:
        if witness is None:
            return None
        # A failure that no repair explains is always worth a file.
        place = "." if folder is None and witness is result.final.witness else folder
        return {"reason": witness.reason, **({} if place is None else _save(witness, place, statement.label + suffix))}

    return {
        "label": statement.label,
        "title": statement.title,
        "as_printed": result.as_printed,
        "repaired": result.repaired,
        "cases": result.final.cases,
        "nontrivial": result.final.nontrivial,
        "checked": statement.scope,
        "repair": statement.repair and statement.repair.change,
        "stock_witness": result.is_stock,
        "witness": described(result.printed.witness, ""),
        "repaired_witness": None if result.repair is None else described(result.repair.witness, "-repaired"),
    }


def _save(witness: Counterexample, folder: str, label: str) -> dict[str, str]:
    """Write the game and its sets under a name that replaces nothing."""
    if witness.game is None:
        return {}
    stem = "counterexample-" + re.sub(r"\W+", "-", label)
    names = (Path(folder, f"{stem}-{number}") for number in count(1))
    name = next(name for name in names if not any(Path(f"{name}{end}").exists() for end in (".json", ".sets.json")))
    files = {}
    try:
        save_game(witness.game, f"{name}.json")
        files["game"] = f"{name}.json"
        if witness.sets is not None:
            sets = {state: polytope.vertices for state, polytope in zip(witness.game.states, witness.sets)}
            save_sets(witness.game.players, sets, f"{name}.sets.json")
            files["sets"] = f"{name}.sets.json"
    except InputError as error:  # the report matters more than the file
        notify(str(error))
    return files


def _notes(row: dict[str, Any]) -> str:
    def failure(heading: str, witness: dict[str, str] | None, *, unexplained: bool) -> list[str]:
        if witness is None:
            return []
        lines = [_paragraph(f"{heading}: {witness['reason'].removesuffix('.')}.")]
        lines += [f"  Its {kind}: {witness[kind]}" for kind in ("game", "sets") if kind in witness]
        if unexplained and "game" in witness:
            command = ["exactvsi", "lemmas", row["label"], "--game", witness["game"], "--examples", "100"]
            lines.append(f"  Replay: {shlex.join(command)}")
        return lines

    lines = [f"{row['label']}: {row['title']}"]
    heading = "Fails as printed" + ", on a stock example and not on your game" * row["stock_witness"]
    lines += failure(heading, row["witness"], unexplained=row["repaired"] is None)
    lines += [_paragraph(f"Repair: {row['repair']}")] if row["repair"] else []
    lines += failure("Fails as repaired", row["repaired_witness"], unexplained=True)
    return "\n".join([*lines, _paragraph(f"Checked: {row['checked']}")])


def _paragraph(text: str, indent: str = "  ") -> str:
    return fill(text, WIDTH, initial_indent=indent, subsequent_indent=indent * 2, break_on_hyphens=False)


def _table(rows: list[dict[str, Any]]) -> str:
    cells = [("statement", "as printed", "repaired", "cases", "non-trivial", "")]
    for row in rows:
        counts = (str(row["cases"]), str(row["nontrivial"]))
        printed = row["as_printed"] + " (stock)" * row["stock_witness"]
        cells.append((row["label"], printed, row["repaired"] or "-", *counts, row["title"]))
    widths = [max(map(len, column)) for column in zip(*cells)]
    lines = ("  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(line, "<<<>><", widths)) for line in cells)
    return "\n".join(line.rstrip() for line in lines)


def _summary(rows: list[dict[str, Any]], failed: list[str]) -> str:
    printed = sum(row["as_printed"] == "holds" and row["label"] not in failed for row in rows)
    lines = [
        f"Holding as printed: {printed}. Holding once repaired: {len(rows) - printed - len(failed)}. "
        f"Failing: {', '.join(failed) or 'none'}.",
        '"Holds" means that no counterexample was found in that many cases.',
    ]
    if untested := [row["label"] for row in rows if not row["nontrivial"] and row["label"] not in failed]:
        lines.append(_paragraph(f"It says little where no case was non-trivial: {', '.join(untested)}.", ""))
    return "\n".join(lines)
