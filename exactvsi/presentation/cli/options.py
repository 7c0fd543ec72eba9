"""The options that commands share, and what they do."""

import os
import sys
import warnings
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from typing import Any

import exactvsi
from exactvsi.arithmetic.formula_reading import assigned_texts
from exactvsi.arithmetic.formulas import DISCOUNT
from exactvsi.checker.certificate import Certificate
from exactvsi.errors import InputError, within
from exactvsi.formats.certificate_json import save_certificate
from exactvsi.formats.examples import example, example_names
from exactvsi.formats.files import require_writable
from exactvsi.formats.games import load_game
from exactvsi.formats.matrices import READINGS
from exactvsi.model.arguments import NOT_THE_DISCOUNT, remark_on_delta
from exactvsi.model.concepts import NAMES, Concept
from exactvsi.model.game import Game
from exactvsi.model.parameters import discount_formula
from exactvsi.model.policy import Policy
from exactvsi.progress import Progress


def add_game_options(parser: ArgumentParser) -> None:
    parser.add_argument("game", metavar="GAME", help=f"a game file, or an example: {', '.join(example_names())}")
    add_reading_options(group := parser.add_argument_group("the game"))
    group.add_argument("--maximize", metavar="WHAT", help="principal, welfare, an agent, or weights like Row=2,Col=-1")
    group.add_argument("--average", action="store_true", help="read and print values times 1 - discount")
    group.add_argument("--time-limit", type=float, metavar="SECONDS", help="then stop with what is proved so far")


def add_reading_options(group: Any) -> None:
    group.add_argument("--discount", metavar="G", help="use this discount factor")
    group.add_argument("--matrix", choices=READINGS, help="how to read a matrix whose cells could be single numbers")
    group.add_argument(
        "--parameters", metavar="T,R", help="the letters in its formulas, if the file does not list them"
    )
    group.add_argument("--set", action="append", metavar="T=5,R=3", help="give parameters values")
    group.add_argument("--state", help="start at this state")


def add_symbol_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("symbols")
    group.add_argument("--vary", metavar="NAME", help="a parameter, or `discount` to make that a symbol in [0, 1)")
    group.add_argument("--assume", action="append", metavar="'T > R'", help="only these values count; repeatable")


def add_workers_option(parser: ArgumentParser) -> None:
    parser.add_argument("--workers", type=int, metavar="N", help="use at most N processes (default: one for each core)")


def add_slack_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--slack",
        choices=["unscaled", "conditional"],
        default="unscaled",
        help="conditional: delta bounds the gain divided by the recommendation's probability",
    )


def add_equilibrium_option(parser: ArgumentParser, default: str | None = "correlated") -> None:
    parser.add_argument(
        "--equilibrium",
        choices=NAMES,
        default=default,
        help="an agent knows their own action (the default), the whole move (subgame perfect), or nothing",
    )


def add_strategy_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("a named strategy, in place of a policy file")
    group.add_argument("--strategy", metavar="NAME", help="grim, punish-for:K, tit-for-tat or win-stay-lose-shift")
    group.add_argument("--cooperate", metavar="A,B", help="each agent's action (default: their first)")
    group.add_argument("--defect", metavar="A,B", help="each agent's action (default: their last)")


def add_latex_option(parser: ArgumentParser, what: str = "the result") -> None:
    parser.add_argument("--latex", action="store_true", help=f"print {what} as LaTeX; with --json, under the key latex")


def given(args: Namespace, *names: str) -> dict[str, Any]:
    """Those of these options that have a value, as keywords."""
    return {name: value for name in names if (value := getattr(args, name)) is not None}


def read_policy(game: Game, args: Namespace) -> Policy | None:
    """From the policy file or the named strategy, whichever is given."""
    if args.strategy is None:
        if args.cooperate is not None or args.defect is not None:
            raise InputError("--cooperate and --defect go with --strategy only")
        return None if args.policy is None else exactvsi.load_policy(args.policy, game)
    if args.policy is not None:
        raise InputError("give a policy file or --strategy, and not both")
    return exactvsi.named_strategy(game, args.strategy, cooperate=args.cooperate, defect=args.defect)


def read_game_file(args: Namespace, stand_in: str | None = None, *, symbolic: bool = False) -> Game:
    """The game with `--discount`, `--set`, `--vary`, `--state` and `--equilibrium` applied, in its own units.

    A command that varies the discount factor gives a `stand_in`, since the file need not have one.
    """
    with within("--set"):
        values = assigned_texts(args.set or [])
    varied = DISCOUNT if getattr(args, "vary", None) == DISCOUNT else None
    factors = [text for text in (args.discount, values.pop(DISCOUNT, None), varied) if text is not None]
    if len(factors) > 1:
        raise InputError("only one of --discount, --set and --vary may say what the discount factor is")
    args.discount = factors[0] if factors else None  # a certificate records that it has its own
    discount = stand_in if args.discount is None else args.discount
    if not os.path.exists(args.game) and args.game in example_names():
        game = example(args.game)
        game = game if discount is None else game.at({}, discount_formula(discount))
    else:
        game = load_game(args.game, discount=discount, matrix=args.matrix, parameters=args.parameters)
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


def require_outputs(outputs: list[str | None], inputs: list[str | None]) -> None:
    """Refuse, before any work, an output that cannot be written or that would replace another file in use."""
    used = {os.path.realpath(path) for path in inputs if path and os.path.isfile(path)}
    for path in outputs:
        if path is not None:
            require_writable(path)
            if os.path.realpath(path) in used:
                raise InputError("this output would overwrite another file of the same command", file=path)
            used.add(os.path.realpath(path))


def write_certificate(args: Namespace, certificate: Certificate | None, path: str | None) -> None:
    if path and certificate is not None:
        overrides = tuple(name for name in ("discount", "state", "average") if getattr(args, name))
        save_certificate(replace(certificate, overrides=overrides), path)


def setting(game: Game, objective: str | None, average: bool) -> str:
    """The line that says what the numbers below it are about."""
    parts = [] if game.concept is Concept.CORRELATED else [f"{game.concept.value} equilibria"]
    parts += [] if objective is None else [f"objective {objective}"]
    parts += [f"{name} = {value}" for name, value in game.assigned.items()]
    parts += [] if str(game.discount) == DISCOUNT else [f"discount {game.discount}"]
    parts.append(f"start {game.states[game.start]}")
    return ", ".join([*parts, "average payoffs" if average else "discounted sums"])


class BracketPrinter:
    """Shows the narrowing bracket on standard error, once a run has lasted a while."""

    def __init__(self) -> None:
        self.due = 2.0

    def __call__(self, progress: Progress) -> None:
        if progress.seconds >= self.due:
            self.due = progress.seconds + max(1.0, progress.seconds / 10)
            policy = "" if progress.value is None else f", value {progress.value:.8g}, slack {progress.slack:.2g}"
            print(f"{progress.seconds:6.1f} s  unproved so far: upper {progress.upper:.8g}{policy}", file=sys.stderr)
