"""`exactvsi sets`"""

from argparse import ArgumentParser, Namespace
from functools import partial

import exactvsi
from exactvsi.arithmetic.numbers import Point, decimal, exact_text
from exactvsi.checker.statements import statement_of
from exactvsi.formats.sets_json import save_sets, sets_to_dict
from exactvsi.presentation.cli.options import (
    BracketPrinter,
    add_latex_option,
    add_slack_option,
    caveats,
    certificate_file,
    given,
    only_approximately,
    require_outputs,
)
from exactvsi.presentation.cli.reading import add_equilibrium_option, add_game_options, read_game
from exactvsi.presentation.cli.report import Report, answer

MOST_SHOWN = 40  # vertices of one state


def configure(parser: ArgumentParser) -> None:
    add_game_options(parser)
    parser.add_argument(
        "--epsilon",
        metavar="E",
        help="how far a vertex may be from a value (default: exact where that is affordable, else range / 1000)",
    )
    parser.add_argument("--delta", metavar="D", help="greatest slack near each vertex (default: as for solve)")
    add_slack_option(parser)
    add_equilibrium_option(parser)
    parser.add_argument("-o", "--output", metavar="OUT", help="write the sets here, as `verify --sets` reads them")
    parser.add_argument("--certificate", metavar="OUT", help="write the certificate here; .gz compresses it")
    add_latex_option(parser)


def execute(args: Namespace) -> Report:
    game = read_game(args)
    require_outputs([args.output, args.certificate], [args.game], beside_answer=True)
    keywords = given(args, "epsilon", "delta", "slack", "time_limit", "equilibrium")
    result = exactvsi.value_sets(game, progress=BracketPrinter(), **keywords)
    data = sets_to_dict(result.coordinates, result.sets, result.exact)
    data |= {name: getattr(result, name) for name in ("status", "epsilon", "delta", "reason")}
    data |= {"equilibrium": args.equilibrium, "caveats": caveats(result.certificate)}
    stated = statement_of(result.certificate)
    about, lines = stated.setting(objective=False), [stated.sentence]
    for state, vertices in result.sets.items():
        lines += [f"{state} ({', '.join(result.coordinates)})", *(f"  {_shown(v)}" for v in vertices[:MOST_SHOWN])]
        lines += [f"  empty: no {game.concept.noun()} starts here"] * (not vertices)
        lines += [f"  and {len(vertices) - MOST_SHOWN} more; --json lists all"] * (len(vertices) > MOST_SHOWN)
    lines += [f"Stopped because {result.reason}."] if result.reason else []
    report = answer(result.status, about, lines, data, result, about, only_approximately(args, result.certificate))
    saved = args.output, partial(save_sets, result.coordinates, result.sets, exact=result.exact)
    return report.writing(certificate_file(args, result.certificate, args.certificate), saved)


def _shown(vertex: Point) -> str:
    texts = (text if len(text := exact_text(x)) <= 24 else f"~{decimal(x, up=False)}" for x in vertex)
    return f"({', '.join(texts)})"
