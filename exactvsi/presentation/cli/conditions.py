"""`exactvsi conditions`"""

from argparse import ArgumentParser, Namespace
from typing import Any

import exactvsi
from exactvsi.checker.symbolic.claims import Criterion
from exactvsi.checker.symbolic.wording import requirement_in_words
from exactvsi.checker.wording import setting
from exactvsi.errors import InputError
from exactvsi.formats.symbolic_json import INTERVAL
from exactvsi.model.objective import Objective
from exactvsi.presentation.cli.options import (
    add_latex_option,
    add_strategy_options,
    add_symbol_options,
    caveats,
    certificate_file,
    given,
    read_policy,
    require_outputs,
)
from exactvsi.presentation.cli.reading import add_equilibrium_option, add_game_options, read_game
from exactvsi.presentation.cli.report import Report, answer


def configure(parser: ArgumentParser) -> None:
    add_game_options(parser)
    add_symbol_options(parser)
    parser.add_argument("--policy", metavar="FILE", help="the policy that is to be an equilibrium")
    add_strategy_options(parser)
    parser.add_argument("--on-path", action="store_true", help="only plans from the start count: Nash, not perfect")
    parser.add_argument("--at-least", metavar="X", help="the policy must also be worth this, which may be a formula")
    add_equilibrium_option(parser)
    parser.add_argument("--certificate", metavar="OUT", help="write the proof here; .gz compresses it")
    add_latex_option(parser, "the theorem")


def execute(args: Namespace) -> Report:
    game = read_game(args, symbolic=True)
    require_outputs([args.certificate], [args.game, args.policy], beside_answer=True)
    if (policy := read_policy(game, args)) is None:
        raise InputError("give --policy or --strategy")
    keywords = given(args, "assume", "vary", "on_path", "at_least", "maximize", "time_limit", "equilibrium")
    found = exactvsi.conditions(game, policy, **keywords)
    about = setting(game, args.at_least and Objective.of(game, args.maximize).name)
    data: dict[str, Any] = {"status": found.status, "statement": found.statement, "equilibrium": args.equilibrium}
    lines, data["caveats"] = [found.statement], caveats(found.certificate)
    if found.conditions is None:
        return answer(found.status, about, lines, data, found, about)
    data |= {"values": found.values, "conditions": list(map(str, found.conditions))}
    data["deviations"] = [incentive.deviations for incentive in found.conditions]
    if found.holds is not None:
        data |= {"symbol": found.symbol, "holds": list(map(INTERVAL.write, found.holds))}
    lines += ["Conditions:"] * bool(found.conditions)
    claim = found.certificate and found.certificate.claim
    assert isinstance(claim, Criterion)
    for position, incentive in enumerate(found.conditions):
        lines += [f"  {requirement_in_words(claim, position)}", *(f"    or else {d}" for d in incentive.deviations)]
    lines += ["Values:", *(f"  {player}: {value}" for player, value in found.values.items())]
    report = answer(found.status, about, lines, data, found, about)
    return report.writing(certificate_file(args, found.certificate, args.certificate))
