"""`exactvsi convert`"""

import warnings
from argparse import ArgumentParser, Namespace

from exactvsi.errors import InputError, Notice, notify
from exactvsi.formats.saving import ENDINGS, LAYOUTS, save_game
from exactvsi.presentation.cli.options import add_latex_option, require_outputs
from exactvsi.presentation.cli.reading import add_game_options, read_game
from exactvsi.presentation.cli.report import Exit, Report


def configure(parser: ArgumentParser) -> None:
    add_game_options(parser)
    parser.add_argument("-o", "--output", metavar="OUT", help=f"ends in {', '.join(ENDINGS)}")
    parser.add_argument(
        "--layout", choices=LAYOUTS, help="a table by state, matrices of pairs, two matrices, or a long table"
    )
    add_latex_option(parser, "the game")


def execute(args: Namespace) -> Report:
    require_outputs([args.output], [args.game])
    if args.output is None and (args.layout or not args.latex):
        raise InputError("name the file to write with -o, or print the game with --latex alone")
    game = read_game(args, symbolic=True)
    with warnings.catch_warnings(record=True, action="always", category=Notice) as caught:
        if args.output is not None:
            save_game(game, args.output, layout=args.layout)
        if args.grid is not None:
            notify("the file has only the actions of the grid, and answers about it will not say so")
        if args.maximize is not None:
            notify("a game file cannot keep the objective; give --maximize again when solving")
    notices = [str(warning.message) for warning in caught]
    for notice in notices:
        notify(notice)
    data = {"output": args.output, "agents": game.agents, "states": len(game.states), "notices": notices}
    return Report(Exit.OK, data, f"wrote {args.output}", game)
