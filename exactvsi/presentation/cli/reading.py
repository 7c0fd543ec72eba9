"""The options that choose a game, and reading it by them."""

import os
import sys
import warnings
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from typing import Any

from exactvsi.arithmetic.extensions import DISCOUNT
from exactvsi.checker.certificate import OVERRIDES
from exactvsi.errors import InputError, within
from exactvsi.formats.examples import example_names, example_path
from exactvsi.formats.games import loaded_game
from exactvsi.formats.loading import READINGS, SPACINGS, Loaded
from exactvsi.model.arguments import NOT_THE_DISCOUNT, remark_on_delta
from exactvsi.model.concepts import NAMES
from exactvsi.model.game import Game
from exactvsi.presentation.cli.terminal import printable


def add_game_options(parser: ArgumentParser) -> None:
    parser.add_argument("game", metavar="GAME", help=f"a game file, or an example: {', '.join(example_names())}")
    add_reading_options(group := parser.add_argument_group("the game"))
    group.add_argument("--maximize", metavar="WHAT", help="principal, welfare, an agent, or weights like Row=2,Col=-1")
    group.add_argument("--average", action="store_true", help="read and print values per period")
    group.add_argument("--time-limit", type=float, metavar="SECONDS", help="then stop with what is proved so far")


def add_reading_options(group: Any) -> None:
    group.add_argument("--discount", metavar="G", help="use this discount factor, or one each: Row=0.9,Col=0")
    group.add_argument("--rounds", type=int, metavar="T", help="end after T periods; a matrix is then undiscounted")
    group.add_argument("--grid", type=int, metavar="N", help="keep N evenly spaced actions of each interval")
    group.add_argument("--noise", metavar="E", help="each agent's action is reported wrongly with chance E")
    group.add_argument("--tremble", metavar="E", help="each agent's hand slips with chance E")
    group.add_argument("--matrix", choices=READINGS, help="how to read a matrix whose cells could be single numbers")
    group.add_argument(
        "--parameters", metavar="T,R", help="the letters in its formulas, if the file does not list them"
    )
    group.add_argument("--set", action="append", metavar="T=5,R=3", help="give parameters values")
    group.add_argument("--spaces", choices=SPACINGS, help="what single spaces do in aligned text, if it is unclear")
    group.add_argument("--quiet", action="store_true", help="do not show what was read; notices are still shown")
    group.add_argument("--state", help="start at this state")


def add_equilibrium_option(parser: ArgumentParser, default: str | None = "correlated") -> None:
    parser.add_argument(
        "--equilibrium",
        choices=NAMES,
        default=default,
        help="an agent knows their own action (the default), the whole move (subgame perfect), or nothing",
    )


def overridden(args: Namespace) -> tuple[str, ...]:
    return tuple(name for name in OVERRIDES if getattr(args, name))


def _loaded(args: Namespace, discount: str | None) -> Loaded:
    if not os.path.exists(args.game) and args.game in example_names():
        return loaded_game(example_path(args.game), discount, None, args.parameters, None, args.rounds)
    return loaded_game(args.game, discount, args.matrix, args.parameters, args.spaces, args.rounds)


def _has_own_factors(args: Namespace) -> bool:
    """Whether the file gives its players different ones, which a command that varies the discount must not level."""
    with warnings.catch_warnings(action="ignore"), suppress(InputError):
        return isinstance(_loaded(args, None).game.discount, tuple)
    return False


def read_game_file(args: Namespace, stand_in: str | None = None, *, symbolic: bool = False) -> Game:
    """The game with `--discount`, `--set`, `--vary`, `--state` and `--equilibrium` applied, in its own units.

    A command that varies the discount factor gives a `stand_in`, since the file need not have one.
    """
    values = {}
    if args.set:
        from exactvsi.arithmetic.formula_reading import assigned_texts

        with within("--set"):
            values = assigned_texts(args.set)
    varied = DISCOUNT if getattr(args, "vary", None) == DISCOUNT else None
    factors = [text for text in (args.discount, values.pop(DISCOUNT, None)) if text is not None]
    if len(factors) > 1 or (factors and varied and "=" not in factors[0]):
        raise InputError("only one of --discount, --set and --vary may say what the discount factor is")
    is_replaced = not factors and (varied or stand_in) and not _has_own_factors(args)
    game, kind = _loaded(args, factors[0] if factors else (varied or stand_in) if is_replaced else None)
    args.discount = factors[0] if factors else varied  # a certificate records that it has its own
    if varied and not is_replaced:
        from exactvsi.model.parameters import varying

        game = varying(game, DISCOUNT)
    if kind and not args.quiet:
        from exactvsi.presentation.echoing import as_read

        print(printable(as_read(game, f"{args.game} as a {kind}")), file=sys.stderr)
    if args.rounds is not None and args.discount is None and game.discount == 1:
        args.discount = "1"  # a matrix has it only because of the rounds
    if args.grid is not None:
        from exactvsi.model.grids import on_grid

        game = on_grid(game, args.grid)
    game = game if args.noise is None else game.with_noise(args.noise)
    game = game if args.tremble is None else game.with_tremble(args.tremble)
    if values and (getattr(args, "strategy", None) or getattr(args, "policy", None)):
        from exactvsi.presentation.cli.strategy_letters import with_strategy_letters

        game = with_strategy_letters(game, args)
    if vary := getattr(args, "vary", None):
        from exactvsi.arithmetic.symbol_names import declared_as, written_name

        args.vary = declared_as(written_name(vary), game.declared) or vary
    with within("--set"):
        game = game.with_values(values) if values else game
    if not symbolic:
        game.require_numbers()
    if args.discount is not None:  # whoever gives both knows them apart
        warnings.filterwarnings("ignore", NOT_THE_DISCOUNT)
    remark_on_delta(game, getattr(args, "delta", None))
    game = game.under(getattr(args, "equilibrium", None) or "correlated")
    with within("--state"):
        return game if args.state is None else game.with_start(args.state)


def read_game(args: Namespace, *, symbolic: bool = False) -> Game:
    game = read_game_file(args, symbolic=symbolic)
    return game.averaged() if args.average else game
