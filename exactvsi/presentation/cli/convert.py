"""`exactvsi convert`"""

import warnings
from argparse import ArgumentParser, Namespace

from exactvsi.errors import Notice, notify
from exactvsi.formats.games import ENDINGS, save_game
from exactvsi.presentation.cli.options import add_game_options, read_game, require_outputs
from exactvsi.presentation.cli.report import Exit, Report


def configure(parser: ArgumentParser) -> None:
    add_game_options(parser)
    parser.add_argument("-o", "--output", required=True, metavar="OUT", help=f"ends in {', '.join(ENDINGS)}")


def execute(args: Namespace) -> Report:
    require_outputs([args.output], [args.game])
    game = read_game(args)
    with warnings.catch_warnings(record=True, action="always", category=Notice) as caught:
        save_game(game, args.output)
        if args.maximize is not None:
            notify("a game file cannot keep the objective; give --maximize again when solving")
    notices = [str(warning.message) for warning in caught]
    for notice in notices:
        notify(notice)
    data = {"output": args.output, "agents": game.agents, "states": len(game.states), "notices": notices}
    return Report(Exit.OK, data, f"wrote {args.output}")
