"""`exactvsi verify`"""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from functools import partial
from typing import Any

import exactvsi
from exactvsi.arithmetic.extensions import missing_values
from exactvsi.checker.claims import AtLeast, AtMost, Inducible, inner
from exactvsi.checker.statements import statement_of
from exactvsi.checker.wording import setting
from exactvsi.errors import InputError, notify
from exactvsi.formats.histories import step_to_dict
from exactvsi.model.arguments import amount
from exactvsi.model.game import Game
from exactvsi.model.goals import asked_objective
from exactvsi.model.objective import Objective
from exactvsi.presentation.cli.options import (
    BracketPrinter,
    add_latex_option,
    add_objective_options,
    add_slack_option,
    add_strategy_options,
    add_symbol_options,
    add_workers_option,
    caveats,
    certificate_file,
    given,
    read_policy,
    require_outputs,
)
from exactvsi.presentation.cli.reading import add_equilibrium_option, add_game_options, read_game
from exactvsi.presentation.cli.report import Report, answer
from exactvsi.questions.results import Verdict
from exactvsi.questions.verification import verify


def add_claim_options(parser: ArgumentParser) -> None:
    claim = parser.add_argument_group("the claim")
    claim.add_argument("--at-most", metavar="X", help="no equilibrium is worth more than X")
    claim.add_argument("--at-least", metavar="X", help="some equilibrium, or the given policy, is worth at least X")
    claim.add_argument(
        "--inducible", metavar="Row=5,Col=5", help="some equilibrium comes within epsilon of these values"
    )
    claim.add_argument("--policy", metavar="FILE", help="this policy is an equilibrium")
    claim.add_argument("--on-path", action="store_true", help="only plans from the start count: Nash, not perfect")
    claim.add_argument("--epsilon", metavar="E", help="with --inducible (default: 0)")
    claim.add_argument("--delta", metavar="D", default="0", help="the slack allowed, not the discount (default: 0)")
    add_objective_options(parser)
    add_slack_option(parser)
    add_equilibrium_option(parser)
    add_strategy_options(parser)


def configure(parser: ArgumentParser) -> None:
    add_game_options(parser)
    add_claim_options(parser)
    add_symbol_options(parser)
    add_workers_option(parser)
    sets = parser.add_argument_group("or a claim about value sets")
    sets.add_argument("--sets", metavar="FILE", help="these sets V contain Phi(V), and are within xi of it")
    sets.add_argument("--xi", metavar="X", help="with --sets (default: 0)")
    parser.add_argument("--certificate", metavar="OUT", help="write the proof or refutation here; .gz compresses it")
    parser.add_argument("--save-policy", metavar="OUT", help="write the equilibrium that proves or refutes the claim")
    add_latex_option(parser)


def execute(args: Namespace) -> Report:
    game, for_all = read_game(args, symbolic=True), args.assume is not None or args.vary is not None
    if game.parameters and not for_all:
        raise InputError(f"{missing_values(game.parameters)}, or --assume to ask about all values")
    if args.save_policy is not None and given(args, "policy", "strategy", "sets"):
        raise InputError("--save-policy is for a policy that is found, by --at-least, --at-most or --inducible")
    require_outputs([args.certificate, args.save_policy], [args.game, args.policy, args.sets], beside_answer=True)
    if args.sets is not None or args.xi is not None:
        if for_all:
            raise InputError("--sets is about one game, and goes with neither --assume nor --vary")
        return _compare_sets(game, args)
    if for_all:
        verdict = _for_all(game, args)
    else:
        claim = read_claim(game, args)
        verdict = verify(game, args.time_limit, **claim, progress=None if args.minimize else BracketPrinter())
    data: dict[str, Any] = {"verdict": verdict.verdict, "reason": verdict.reason, "objective": verdict.objective}
    data |= {"equilibrium": args.equilibrium, "caveats": caveats(verdict.certificate)}
    for name in ("upper", "lower", "value", "slack", "conditional_slack"):
        if (figure := getattr(verdict, name)) is not None:
            data[name] = figure
    if verdict.deviation is not None:
        data["deviation"] = asdict(verdict.deviation) | {"history": list(map(step_to_dict, verdict.deviation.history))}
    if verdict.counterexample is not None:
        data["counterexample"] = verdict.counterexample
    objective = asked_objective(game, args.maximize, args.minimize, args.subject_to)
    about = setting(
        game, None if args.inducible else verdict.objective if objective.is_plain else objective.title(game)
    )
    report = answer(verdict.verdict, about, [verdict.reason], data, verdict, setting(game, None))
    saved = args.save_policy, partial(_save_policy, verdict)
    return report.writing(certificate_file(args, verdict.certificate, args.certificate), saved)


def _save_policy(verdict: Verdict, path: str) -> None:
    """Only one that the verdict rests on. Any other need not be an equilibrium."""
    stated = verdict.certificate and statement_of(verdict.certificate)
    claim = stated and inner(stated.claim)
    is_witness = isinstance(claim, AtMost | AtLeast | Inducible) and claim.holds != isinstance(claim, AtMost)
    if stated and stated.policy and is_witness:
        exactvsi.save_policy(stated.policy, path)
    else:
        notify(f"this answer rests on no single policy, so {path} was not written")


def _for_all(game: Game, args: Namespace) -> Verdict:
    claim = read_claim(game, args)
    if amount("delta", claim.pop("delta")) or claim.pop("epsilon") is not None:
        raise InputError("a claim about all values is about exact equilibria, and takes no --delta or --epsilon")
    if isinstance(claim["maximize"], Objective) and not claim["maximize"].is_plain:
        raise InputError("a claim about all values takes no --minimize, min(...) or --subject-to")
    del claim["slack"]  # with no slack, its two kinds agree
    return exactvsi.verify_for_all(game, **given(args, "assume", "vary", "workers", "time_limit"), **claim)


def _compare_sets(game: Game, args: Namespace) -> Report:
    others = given(args, "at_most", "at_least", "inducible", "policy", "strategy", "cooperate", "defect", "epsilon")
    if (
        args.sets is None
        or args.minimize
        or args.subject_to
        or others
        or args.delta != "0"
        or args.on_path
        or args.trigger
    ):
        raise InputError("--xi goes with --sets, and --sets with no other claim, --epsilon or --delta")
    if args.equilibrium != "correlated":
        raise InputError("--sets is about the paper's map Phi, and so about correlated equilibria only")
    verdict = exactvsi.verify_sets(game, args.sets, "0" if args.xi is None else args.xi, time_limit=args.time_limit)
    data = {name: getattr(verdict, name) for name in ("verdict", "reason", "distance", "epsilon", "delta")}
    for name in ("image_in_sets", "sets_near_image"):
        data[name] = (inclusion := getattr(verdict, name)) and inclusion._asdict()
    about = setting(game, None)
    report = answer(
        verdict.verdict, about, [verdict.reason], data | {"caveats": caveats(verdict.certificate)}, verdict, about
    )
    return report.writing(certificate_file(args, verdict.certificate, args.certificate))


def read_claim(game: Game, args: Namespace) -> dict[str, Any]:
    names = ("at_most", "at_least", "inducible", "epsilon", "delta", "maximize", "slack", "on_path", "equilibrium")
    claim = {"policy": read_policy(game, args), **{name: getattr(args, name) for name in names}}
    if args.maximize is not None or args.minimize is not None or args.subject_to:
        claim["maximize"] = asked_objective(game, args.maximize, args.minimize, args.subject_to)
    return claim
