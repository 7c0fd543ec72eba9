"""`exactvsi threshold`"""

from argparse import ArgumentParser, Namespace
from typing import Any

import exactvsi
from exactvsi.arithmetic.extensions import DISCOUNT, missing_values
from exactvsi.checker.wording import circumstances, exactly
from exactvsi.errors import notify
from exactvsi.formats.symbolic_json import INTERVAL
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.presentation.cli.lengths import against_a_letter
from exactvsi.presentation.cli.options import add_latex_option, certificate_file, given, require_outputs
from exactvsi.presentation.cli.reading import add_game_options, read_game_file
from exactvsi.presentation.cli.report import Report, answer
from exactvsi.presentation.cli.verify import add_claim_options, read_claim
from exactvsi.presentation.words import crossing, threshold_caveats


def configure(parser: ArgumentParser) -> None:
    add_game_options(parser)
    add_claim_options(parser)
    parser.add_argument("--between", nargs=2, default=["0", "0.999"], metavar=("G0", "G1"), help="default: 0 0.999")
    parser.add_argument("--vary", metavar="K", help="the length in punish-for:K, or a letter (default: discount)")
    parser.add_argument("--width", default="1e-6", metavar="W", help="of the bracket (default: 1e-6)")
    parser.add_argument("--certificates", nargs=2, metavar=("LOW", "HIGH"), help="write each end's certificate here")
    parser.add_argument("--certificate", metavar="OUT", help="write the proof of the exact threshold here")
    add_latex_option(parser)


def execute(args: Namespace) -> Report:
    args.vary = None if args.vary == DISCOUNT else args.vary
    if args.vary is not None:
        return against_a_letter(args)
    game, paths = read_game_file(args, args.between[0], symbolic=True), args.certificates or [None, None]
    if game.parameters:
        raise missing_values(game.parameters)
    args.discount = args.discount or args.between[0]  # so that each certificate records that it has its own
    require_outputs([*paths, args.certificate], [args.game, args.policy], beside_answer=True)
    claim = read_claim(game, args)
    result = exactvsi.threshold(game, **claim, **given(args, "average", "between", "width", "time_limit"))
    data: dict[str, Any] = {name: getattr(result, name) for name in ("status", "monotone", "reason", "exact")}
    data |= {"equilibrium": args.equilibrium, "caveats": threshold_caveats(result)}
    lines, files = [], [certificate_file(args, result.certificate, args.certificate)]
    for name, probe, path in zip(("low", "high"), (result.low, result.high), paths):
        data[name], data[f"verdict_at_{name}"] = (probe.discount, probe.verdict.verdict) if probe else (None, None)
        if probe is not None:
            files.append(certificate_file(args, probe.verdict.certificate, path))
            lines.append(
                f"  {probe.verdict.verdict:7} at discount {exactly(probe.discount, digits=10, up=name == 'high')}"
            )
    if args.certificate and result.certificate is None:
        notify("no exact threshold was proved, so --certificate wrote nothing; --certificates writes the ends' proofs")
    if result.holds is not None:
        data["holds"] = list(map(INTERVAL.write, result.holds))
    about = _setting(game, args, claim["maximize"])
    data["setting"] = about
    return answer(result.status, about, [*lines, *crossing(result)], data, result, about).writing(*files)


def _setting(game: Game, args: Namespace, objective: Objective | None) -> str:
    """The discount factor varies, and what the user left as it was goes without saying."""
    parts = [f"{args.equilibrium} equilibria"] * (args.equilibrium != "correlated")
    parts += [] if objective is None else [f"objective {objective.title(game)}"]
    parts += circumstances(game)
    if isinstance(game.discount, tuple):
        kept = [k for k, own in enumerate(game.discount) if own != max(game.discounts) and (k or game.pays_principal)]
        parts += [f"discount {game.discounts[k]} for {game.players[k]}" for k in kept]
    parts += [] if game.grid is None else [f"on a grid of {game.grid} actions"]
    parts += [f"{name} = {value}" for name, value in game.assigned.items()]
    parts += [] if args.state is None else [f"start {game.states[game.start]}"]
    return ", ".join([*parts, "average payoffs" if args.average else "discounted sums"])
