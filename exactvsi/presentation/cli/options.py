"""The options that commands share, and what they do."""

import os
import sys
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from typing import Any

import exactvsi
from exactvsi.arithmetic.formulas import DISCOUNT
from exactvsi.checker.certificate import Certificate
from exactvsi.errors import InputError
from exactvsi.formats.certificate_json import save_certificate
from exactvsi.formats.files import require_writable
from exactvsi.model.concepts import NAMES, Concept
from exactvsi.model.game import Game
from exactvsi.model.policy import Policy
from exactvsi.progress import Progress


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
