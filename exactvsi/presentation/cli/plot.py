"""`exactvsi plot`"""

import csv
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

import exactvsi
from exactvsi.errors import InputError
from exactvsi.presentation.cli.options import BracketPrinter, add_strategy_options, read_policy, require_outputs
from exactvsi.presentation.cli.reading import add_equilibrium_option, add_game_options, read_game, read_game_file
from exactvsi.presentation.cli.report import Exit, Report

if TYPE_CHECKING:
    from exactvsi.presentation.plots.picture import Picture

# The options that each kind of picture reads, beyond those that choose the game.
KINDS = {
    "sets": ("coordinates", "states", "no_feasible", "maximize", "epsilon", "equilibrium"),
    "concepts": ("coordinates", "states", "epsilon"),
    "iteration": ("coordinates", "states", "steps", "epsilon"),
    "bracket": ("maximize", "epsilon", "delta", "equilibrium"),
    "discounts": ("discounts", "maximize", "epsilon", "delta", "equilibrium"),
    "policy": ("policy", "strategy", "cooperate", "defect", "trigger", "maximize", "epsilon", "delta", "equilibrium"),
}


def configure(parser: ArgumentParser) -> None:
    add_game_options(parser)
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="ends in .png, .svg or .pdf")
    parser.add_argument("--kind", choices=KINDS, help="default: sets, or the kind that the other options call for")
    parser.add_argument("--epsilon", metavar="E", help="accuracy (default: finer than the eye)")
    parser.add_argument("--delta", metavar="D", help="greatest slack, for the kinds that solve (default: as for solve)")
    parser.add_argument("--coordinates", type=_items, metavar="A,B[,C]", help="the players on the axes")
    parser.add_argument("--states", type=_items, metavar="S,T", help="one panel each (default: the first six)")
    parser.add_argument("--no-feasible", action="store_true", default=None, help="leave out the feasible set")
    parser.add_argument("--steps", type=int, metavar="N", help="of the iteration")
    parser.add_argument("--discounts", type=_items, metavar="G,H", help="default: 0, 0.05, ..., 0.95")
    parser.add_argument("--policy", metavar="FILE", help="draw this policy (default: the one that solve finds)")
    add_strategy_options(parser)
    add_equilibrium_option(parser, None)


def _items(text: str) -> list[str]:
    """Separated by commas; a name that holds one goes in double quotes."""
    return next(csv.reader([text.replace("\n", " ").replace("\r", " ")[:100_000]], skipinitialspace=True), [])


def execute(args: Namespace) -> Report:
    from exactvsi.presentation.plots.picture import picture_format  # Matplotlib is slow to import

    implied = {"policy": args.policy or args.strategy, "discounts": args.discounts, "iteration": args.steps}
    kind = args.kind or next((kind for kind, given in implied.items() if given is not None), "sets")
    for option in sorted({option for options in KINDS.values() for option in options} - set(KINDS[kind])):
        if getattr(args, option) is not None:
            raise InputError(f"--{option.replace('_', '-')} does not go with --kind {kind}")
    picture_format(args.output)
    require_outputs([args.output], [args.game, args.policy])
    picture = _draw(kind, args)
    picture.save(args.output)
    data = {"status": "solved" if picture.complete else "stopped", "kind": kind, "output": args.output}
    if picture.complete:
        return Report(Exit.OK, data, f"wrote {args.output}")
    return Report(Exit.UNDECIDED, data, f"wrote {args.output}, which shows what was found before the work stopped")


def _draw(kind: str, args: Namespace) -> "Picture":
    from exactvsi import plots

    accuracy: dict[str, Any] = {"epsilon": args.epsilon, "time_limit": args.time_limit}
    sought: dict[str, Any] = {"maximize": args.maximize, "equilibrium": args.equilibrium or "correlated"}
    solving: dict[str, Any] = {"delta": args.delta, **sought, **accuracy}
    if kind == "discounts":
        return plots.plot_discounts(read_game_file(args, "0"), args.discounts, average=args.average, **solving)
    game = read_game(args, symbolic=bool(args.policy or args.strategy))
    units = "average value" if args.average else "value"
    view: dict[str, Any] = {"coordinates": args.coordinates, "states": args.states, "units": units, **accuracy}
    if kind == "sets":
        return plots.plot_sets(game, feasible=not args.no_feasible, **sought, **view)
    if kind == "concepts":
        return plots.plot_concepts(game, **view)
    if kind == "iteration":
        return plots.plot_iteration(game, steps=args.steps, **view)
    if (policy := read_policy(game, args)) is not None:
        return plots.plot_policy(policy)
    solution = exactvsi.solve(game, progress=BracketPrinter(), **solving)
    if kind == "bracket" or solution.policy is None:
        return plots.plot_bracket(solution)
    picture = plots.plot_policy(solution.policy)
    picture.complete = solution.status == "solved"
    return picture
