"""`exactvsi solve`"""

from argparse import ArgumentParser, Namespace
from typing import Any

import exactvsi
from exactvsi.arithmetic.algebraic import Algebraic, polynomial_text
from exactvsi.arithmetic.numbers import Number, describe
from exactvsi.checker.statements import statement
from exactvsi.errors import notify
from exactvsi.model.game import Game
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
from exactvsi.questions.results import Solution


def configure(parser: ArgumentParser) -> None:
    add_game_options(parser)
    parser.add_argument("--epsilon", metavar="E", help="greatest gap to the optimum (default: 1/1000 of its range)")
    parser.add_argument(
        "--delta",
        metavar="D",
        help="greatest slack, not the discount; 0 asks for a true equilibrium (default: as epsilon)",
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
    require_outputs([args.policy, args.certificate], [args.game])
    keywords = given(args, "epsilon", "delta", "maximize", "slack", "method", "time_limit", "seed", "equilibrium")
    result = exactvsi.solve(game, progress=BracketPrinter(), **keywords)
    write_certificate(args, result.certificate, args.certificate)
    if args.policy and result.policy is not None:
        exactvsi.save_policy(result.policy, args.policy)
    elif args.policy:
        notify(f"there is no policy{' yet' * (result.status != 'empty')}, so {args.policy} was not written")
    data: dict[str, Any] = {
        name: getattr(result, name)
        for name in ("status", "upper", "value", "slack", "conditional_slack", "objective", "reason")
    }
    data["equilibrium"] = args.equilibrium
    data["nodes"] = None if result.policy is None else len(result.policy.nodes)
    lines = _figures(game, result)
    if isinstance(result.upper, Algebraic) and result.upper == result.value:
        data["minimal_polynomial"] = polynomial_text(result.upper.minimal_polynomial())
        lines.append(f"  minimal polynomial  {data['minimal_polynomial']}")
    lines += [f"Stopped because {result.reason}."] if result.reason else []
    about = setting(game, result.objective, args.average)
    return answer(result.status, about, lines, data, result, setting(game, None, args.average))


def _figures(game: Game, result: Solution) -> list[str]:
    if result.upper is None:
        return [statement(game, result.certificate.claim)]
    upper = describe(result.upper, up=True, digits=(digits := _digits(result.upper, result.value)))
    lines = [f"  upper  {upper}: no exact {game.concept.noun()} is worth more"]
    if result.policy is None or result.value is None or result.slack is None or result.conditional_slack is None:
        return lines
    size = len(result.policy.nodes)
    value = describe(result.value, up=False, digits=digits)
    lines.append(f"  value  {value}: a policy of {size} node{'s' * (size != 1)} is worth at least this")
    if result.slack == 0:
        return [*lines, f"  slack  0: the policy is an exact {game.concept.noun()}"]
    slack, conditional = (describe(x, up=True, digits=3) for x in (result.slack, result.conditional_slack))
    return [*lines, f"  slack  {slack}: no deviation plan gains more (conditional slack {conditional})"]


def _digits(upper: Number, value: Number | None) -> int:
    """Enough that rounding does not visibly widen the bracket."""
    if value is None or value == upper:
        return 8
    return min(max(8, len(str((upper / (upper - value)).floor())) + 2), 40)
