"""`exactvsi solve`"""

from argparse import ArgumentParser, Namespace
from functools import partial
from typing import Any

import exactvsi
from exactvsi.arithmetic.algebraic import Algebraic, polynomial_text
from exactvsi.arithmetic.numbers import Number, decimal, describe, number
from exactvsi.checker import wording
from exactvsi.checker.claims import Optimum
from exactvsi.checker.statements import Statement, statement_of
from exactvsi.errors import notify
from exactvsi.presentation.cli.options import (
    BracketPrinter,
    add_latex_option,
    add_objective_options,
    add_slack_option,
    caveats,
    certificate_file,
    given,
    only_approximately,
    require_outputs,
)
from exactvsi.presentation.cli.reading import add_equilibrium_option, add_game_options, read_game
from exactvsi.presentation.cli.report import Report, answer
from exactvsi.presentation.words import true_equilibrium


def configure(parser: ArgumentParser) -> None:
    add_game_options(parser)
    add_objective_options(parser)
    parser.add_argument("--epsilon", metavar="E", help="greatest gap to the optimum (default: feasible range / 1000)")
    parser.add_argument(
        "--delta",
        metavar="D",
        help="greatest slack, not the discount (default: 0 if that comes in reasonable time, else as epsilon)",
    )
    add_slack_option(parser)
    add_equilibrium_option(parser)
    parser.add_argument("--policy", metavar="OUT", help="write the policy here")
    parser.add_argument("--certificate", metavar="OUT", help="write the certificate here; .gz compresses it")
    parser.add_argument("--method", choices=["cuts", "grid", "turn-based"], default="cuts", help="default: cuts")
    parser.add_argument("--seed", type=int, default=0, help="of the search's tie-breaking (default: 0)")
    add_latex_option(parser)


def execute(args: Namespace) -> Report:
    game = read_game(args)
    require_outputs([args.policy, args.certificate], [args.game], beside_answer=True)
    keywords = given(args, "epsilon", "delta", "maximize", "slack", "method", "time_limit", "seed", "equilibrium")
    keywords |= given(args, "minimize", "subject_to")
    result = exactvsi.solve(game, progress=None if args.minimize else BracketPrinter(), **keywords)
    files = [certificate_file(args, result.certificate, args.certificate)]
    if result.policy is not None:
        files.append((args.policy, partial(exactvsi.save_policy, result.policy)))
    elif args.policy:
        notify(f"there is no policy{' yet' * (result.status != 'empty')}, so {args.policy} was not written")
    data: dict[str, Any] = {
        name: getattr(result, name)
        for name in (
            "status",
            "upper" if args.minimize is None else "lower",
            "value",
            "slack",
            "conditional_slack",
            "objective",
            "reason",
        )
    }
    data["equilibrium"] = args.equilibrium
    data["nodes"] = None if result.policy is None else len(result.policy.nodes)
    data["caveats"], lines = caveats(result.certificate), _figures(stated := statement_of(result.certificate))
    if isinstance(result.value, Algebraic) and result.value in (result.upper, result.lower):
        data["minimal_polynomial"] = polynomial_text(result.value.minimal_polynomial())
        lines.append(f"  minimal polynomial  {data['minimal_polynomial']}")
    if result.true_equilibrium is not None:
        data["true_value"] = result.true_equilibrium.value
    lines += wording.scope(stated.game) if isinstance(stated.claim, Optimum) else ()
    lines += true_equilibrium(result) + [f"Stopped because {result.reason}."] * bool(result.reason)
    remark = only_approximately(args, result.certificate)
    return answer(
        result.status, stated.setting(), lines, data, result, stated.setting(objective=False), remark
    ).writing(*files)


def _figures(stated: Statement) -> list[str]:
    claim, noun = stated.claim, wording.noun(stated.game)
    if not isinstance(claim, Optimum):
        return [stated.sentence]
    upper = describe(claim.upper, up=True, digits=(digits := _digits(claim.upper, claim.value)))
    lines = [f"  upper  {upper}: no {noun} is worth more"]
    if stated.policy is None or claim.value is None or claim.slack is None or claim.conditional_slack is None:
        return lines
    size = len(stated.policy.nodes)
    value = describe(claim.value, up=False, digits=digits)
    lines.append(f"  value  {value}: a policy of {size} node{'s' * (size != 1)} is worth at least this")
    if claim.slack == 0:
        return [*lines, f"  slack  0: the policy is a {noun}"]
    slack, conditional = (describe(x, up=True, digits=3) for x in (claim.slack, claim.conditional_slack))
    return [*lines, f"  slack  {slack}: no deviation plan gains more (conditional slack {conditional})"]


def _digits(upper: Number, value: Number | None) -> int:
    """Enough that rounding does not visibly widen the bracket."""
    if value is None or value == upper:
        return 8
    high, low = (number(decimal(x, up=True, digits=40)) for x in (upper, value))  # their fields may differ
    return 40 if high == low else min(max(8, len(str((high / (high - low)).floor())) + 2), 40)
