"""`exactvsi sweep`"""

from argparse import ArgumentParser, Namespace
from functools import partial
from typing import Any

import exactvsi
from exactvsi import tuning
from exactvsi.checker.statements import statement_of
from exactvsi.checker.symbolic.wording import set_in_words
from exactvsi.formats.symbolic_json import INTERVAL
from exactvsi.presentation.cli.options import (
    add_latex_option,
    add_symbol_options,
    add_workers_option,
    certificate_file,
    given,
    require_outputs,
)
from exactvsi.presentation.cli.reading import add_equilibrium_option, add_game_options, read_game
from exactvsi.presentation.cli.report import Report, answer
from exactvsi.presentation.spreadsheets import save_sweep, table_ending


def configure(parser: ArgumentParser) -> None:
    add_game_options(parser)
    add_symbol_options(parser)
    parser.add_argument("--between", nargs=2, metavar=("A", "B"), help="default: all values that make a game")
    parser.add_argument(
        "--samples", type=int, default=tuning.SAMPLES, metavar="N", help="solve at most N games (default: %(default)s)"
    )
    add_equilibrium_option(parser)
    add_workers_option(parser)
    parser.add_argument("--certificate", metavar="OUT", help="write the proof here; .gz compresses it")
    parser.add_argument("--plot", metavar="OUT", help="draw the optimum; ends in .png, .svg or .pdf")
    parser.add_argument("--table", metavar="OUT", help="list it for a spreadsheet; ends in .csv, .tsv or .xlsx")
    add_latex_option(parser, "the theorem")


def execute(args: Namespace) -> Report:
    game = read_game(args, symbolic=True)
    _require_outputs(args)
    keywords = given(args, "assume", "between", "maximize", "samples", "workers", "time_limit", "equilibrium")
    found = exactvsi.sweep(game, args.vary, **keywords)
    data: dict[str, Any] = {name: getattr(found, name) for name in ("status", "reason", "objective", "symbol")}
    data["equilibrium"] = args.equilibrium
    data["pieces"] = [INTERVAL.write(interval) | {"optimum": optimum} for interval, optimum in found.pieces]
    data["samples"] = [sample._asdict() for sample in found.samples]
    data["gaps"] = list(map(INTERVAL.write, found.gaps))
    lines = [(stated := statement_of(found.certificate)).sentence]
    if found.gaps:
        lines += [
            f"No formula is proved for {set_in_words(found.symbol, found.gaps)}.",
            f"Stopped because {found.reason}.",
        ]

    def draw(path: str) -> None:
        exactvsi.plots.plot_sweep(found, units="average value" if args.average else "value").save(path)

    report = answer(found.status, stated.setting(), lines, data, found, stated.setting(objective=False))
    proof = certificate_file(args, found.certificate, args.certificate)
    return report.writing(proof, (args.table, partial(save_sweep, found)), (args.plot, draw))


def _require_outputs(args: Namespace) -> None:
    if args.plot is not None:
        from exactvsi.presentation.plots.picture import picture_format  # Matplotlib is slow to import

        picture_format(args.plot)
    if args.table is not None:
        table_ending(args.table)
    require_outputs([args.certificate, args.plot, args.table], [args.game], beside_answer=True)
