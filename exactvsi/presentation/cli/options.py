"""The options that commands share, and what they do."""

import os
import sys
import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import exactvsi
from exactvsi.checker.certificate import Certificate
from exactvsi.checker.claims import inner
from exactvsi.checker.statements import statement_of
from exactvsi.checker.wording import unproved_gain
from exactvsi.errors import InputError, notify
from exactvsi.formats.certificate_json import save_certificate
from exactvsi.formats.files import require_writable
from exactvsi.formats.policy_json import UNSEEN
from exactvsi.model.game import Game
from exactvsi.model.policy import Policy
from exactvsi.presentation.cli.reading import overridden
from exactvsi.presentation.cli.report import File
from exactvsi.progress import Deadline, Progress


def add_symbol_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("symbols")
    group.add_argument("--vary", metavar="NAME", help="a parameter, or `discount` to make that a symbol in [0, 1)")
    group.add_argument("--assume", action="append", metavar="'T > R'", help="only these values count; repeatable")


def add_workers_option(parser: ArgumentParser) -> None:
    parser.add_argument("--workers", type=int, metavar="N", help="use at most N processes (default: one for each core)")


def add_objective_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("other objectives; --maximize also takes 'min(Row, Col)'")
    group.add_argument("--minimize", metavar="WHAT", help="seek the worst equilibrium")
    group.add_argument("--subject-to", action="append", metavar="'Col >= 3'", help="only these count; repeatable")


def add_slack_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--slack",
        choices=["unscaled", "conditional"],
        default="unscaled",
        help="conditional: delta bounds the gain divided by the recommendation's probability",
    )


def add_strategy_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("a named strategy, in place of a policy file")
    group.add_argument(
        "--strategy",
        action="append",
        metavar="[AGENT=]NAME",
        help="grim, punish-for:K, tit-for-tat, win-stay-lose-shift, always-cooperate, always-defect, "
        "memory-one:p1,p2,p3,p4 or generous-tit-for-tat:q; repeat it to give each agent their own",
    )
    group.add_argument("--cooperate", metavar="A,B", help="each agent's action, or its value (default: their first)")
    group.add_argument("--defect", metavar="A,B", help="each agent's action, or its value (default: their last)")
    group.add_argument("--trigger", metavar="bad,worse", help="the signals that set off grim or punish-for:K")


def add_latex_option(parser: ArgumentParser, what: str = "the result") -> None:
    parser.add_argument("--latex", action="store_true", help=f"print {what} as LaTeX; with --json, under the key latex")


def given(args: Namespace, *names: str) -> dict[str, Any]:
    """Those of these options that have a value, as keywords."""
    return {name: value for name in names if (value := getattr(args, name)) is not None}


def strategies(args: Namespace) -> list[str]:
    """All but one at most name their agent."""
    names = list(dict.fromkeys(args.strategy))
    if sum("=" not in name for name in names) > 1:
        raise InputError("it is given more than once; say whose each is, as in Row=grim", "--strategy")
    return names


def read_policy(game: Game, args: Namespace) -> Policy | None:
    """From the policy file or the named strategy, whichever is given. The time that it takes comes off the limit."""
    if args.strategy is None and given(args, "cooperate", "defect", "trigger"):
        raise InputError("--trigger, --cooperate and --defect go with --strategy only")
    if args.strategy is not None and args.policy is not None:
        raise InputError("give a policy file or --strategy, and not both")
    with (deadline := Deadline(args.time_limit)).enforced():
        if args.strategy is not None:
            policy = exactvsi.named_strategy(game, strategies(args), **given(args, "cooperate", "defect", "trigger"))
        elif args.policy is not None:
            warnings.filterwarnings("ignore", UNSEEN)  # here the concept is known, so it is an error
            if (policy := exactvsi.load_policy(args.policy, game)).punishes_in_vain:
                raise InputError(UNSEEN, file=args.policy)
        else:
            return None
    args.time_limit = deadline.share(1)
    return policy


def require_outputs(
    outputs: list[str | None],
    inputs: list[str | None],
    *,
    beside_answer: bool = False,
    apart_from: Sequence[str | None] = (),
) -> None:
    """Refuse, before any work, an output that would replace another file in use, or that cannot be written.

    Where the outputs only come `beside_answer`, the work is still worth doing, and the user is told at once.
    """
    used = {os.path.realpath(path) for path in inputs if path and os.path.isfile(path)}
    used |= {os.path.realpath(path) for path in apart_from if path}  # outputs that are yet to be written
    for path in outputs:
        if path is not None:
            try:
                require_writable(path)
            except InputError as error:
                if not beside_answer:
                    raise
                notify(f"{error}; the answer will still be printed")
            if os.path.realpath(path) in used:
                raise InputError("this output would overwrite another file of the same command", file=path)
            used.add(os.path.realpath(path))


def certificate_file(args: Namespace, certificate: Certificate | None, path: str | None) -> File:
    def write(place: str) -> None:
        if certificate is not None:
            save_certificate(replace(certificate, overrides=overridden(args)), place)

    return path, write


def caveats(certificate: Certificate | None) -> list[str]:
    return [] if certificate is None else list(statement_of(certificate).caveats)


def only_approximately(args: Namespace, certificate: Certificate) -> str:
    """For the first line, where a result has slack that nobody asked for."""
    gain = args.delta is None and unproved_gain(inner(statement_of(certificate).claim))
    return f", with only an approximate equilibrium: {gain}" if gain else ""


class BracketPrinter:
    """Shows the narrowing bracket on standard error, once a run has lasted a while."""

    def __init__(self) -> None:
        self.due = 2.0

    def __call__(self, progress: Progress) -> None:
        if progress.seconds >= self.due:
            self.due = progress.seconds + max(1.0, progress.seconds / 10)
            policy = "" if progress.value is None else f", value {progress.value:.8g}, slack {progress.slack:.2g}"
            print(f"{progress.seconds:6.1f} s  unproved so far: upper {progress.upper:.8g}{policy}", file=sys.stderr)
