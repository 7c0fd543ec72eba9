"""`exactvsi sets`"""

from argparse import ArgumentParser, Namespace

import exactvsi
from exactvsi.arithmetic.numbers import Point, decimal, exact_text
from exactvsi.checker.statements import statement
from exactvsi.formats.sets_json import save_sets, sets_to_dict
from exactvsi.presentation.cli.options import (
    BracketPrinter,
    add_equilibrium_option,
    add_latex_option,
    add_slack_option,
    given,
    require_outputs,
    setting,
    write_certificate,
)
from exactvsi.presentation.cli.reading import add_game_options, read_game
from exactvsi.presentation.cli.report import Report, answer

MOST_SHOWN = 40  # vertices of one state


def configure(parser: ArgumentParser) -> None:
    add_game_options(parser)
    parser.add_argument(
        "--epsilon",
        metavar="E",
        help="how far a vertex may be from a value (default: exact where that is affordable, else range / 1000)",
    )
    parser.add_argument("--delta", metavar="D", help="greatest slack near each vertex (default: as epsilon)")
    add_slack_option(parser)
    add_equilibrium_option(parser)
    parser.add_argument("-o", "--output", metavar="OUT", help="write the sets here, as `verify --sets` reads them")
    parser.add_argument("--certificate", metavar="OUT", help="write the certificate here; .gz compresses it")
    add_latex_option(parser)


def execute(args: Namespace) -> Report:
    game = read_game(args)
    require_outputs([args.output, args.certificate], [args.game])
    keywords = given(args, "epsilon", "delta", "slack", "time_limit", "equilibrium")
    result = exactvsi.value_sets(game, progress=BracketPrinter(), **keywords)
    write_certificate(args, result.certificate, args.certificate)
    if args.output:
        save_sets(result.coordinates, result.sets, args.output, exact=result.exact)
    data = sets_to_dict(result.coordinates, result.sets, result.exact)
    data |= {name: getattr(result, name) for name in ("status", "epsilon", "delta", "reason")}
    data["equilibrium"] = args.equilibrium
    about, lines = setting(game, None, args.average), [statement(game, result.certificate.claim)]
    for state, vertices in result.sets.items():
        lines += [f"{state} ({', '.join(result.coordinates)})", *(f"  {_shown(v)}" for v in vertices[:MOST_SHOWN])]
        lines += [f"  empty: no {game.concept.noun()} starts here"] * (not vertices)
        lines += [f"  and {len(vertices) - MOST_SHOWN} more; --json lists all"] * (len(vertices) > MOST_SHOWN)
    lines += [f"Stopped because {result.reason}."] if result.reason else []
    return answer(result.status, about, lines, data, result, about)


def _shown(vertex: Point) -> str:
    texts = (text if len(text := exact_text(x)) <= 24 else f"~{decimal(x, up=False)}" for x in vertex)
    return f"({', '.join(texts)})"
