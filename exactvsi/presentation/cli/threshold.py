"""`exactvsi threshold`"""

from argparse import ArgumentParser, Namespace
from typing import Any

import exactvsi
from exactvsi.arithmetic.formulas import DISCOUNT
from exactvsi.arithmetic.numbers import describe, exact_text
from exactvsi.checker.symbolic.statements import set_in_words
from exactvsi.errors import notify
from exactvsi.formats.symbolic_json import INTERVAL
from exactvsi.presentation.cli.options import add_latex_option, given, require_outputs, write_certificate
from exactvsi.presentation.cli.reading import add_game_options, read_game_file
from exactvsi.presentation.cli.report import Report, answer
from exactvsi.presentation.cli.verify import add_claim_options, read_claim


def configure(parser: ArgumentParser) -> None:
    add_game_options(parser)
    add_claim_options(parser)
    parser.add_argument("--between", nargs=2, default=["0", "0.999"], metavar=("G0", "G1"), help="default: 0 0.999")
    parser.add_argument("--width", default="1e-6", metavar="W", help="of the bracket (default: 1e-6)")
    parser.add_argument("--certificates", nargs=2, metavar=("LOW", "HIGH"), help="write each end's certificate here")
    parser.add_argument("--certificate", metavar="OUT", help="write the proof of the exact threshold here")
    add_latex_option(parser)


def execute(args: Namespace) -> Report:
    game, paths = read_game_file(args, args.between[0]), args.certificates or [None, None]
    args.discount = args.discount or args.between[0]  # so that each certificate records that it has its own
    require_outputs([*paths, args.certificate], [args.game, args.policy])
    keywords = given(args, "average", "between", "width", "time_limit")
    result = exactvsi.threshold(game, **read_claim(game, args), **keywords)
    data: dict[str, Any] = {"status": result.status, "monotone": result.monotone, "reason": result.reason}
    units = "average payoffs" if args.average else "discounted sums"
    units = f"{args.equilibrium} equilibria, " * (args.equilibrium != "correlated") + units
    lines, data["equilibrium"] = [], args.equilibrium
    for name, probe, path in zip(("low", "high"), (result.low, result.high), paths):
        data[name], data[f"verdict_at_{name}"] = (probe.discount, probe.verdict.verdict) if probe else (None, None)
        if probe is not None:
            write_certificate(args, probe.verdict.certificate, path)
            lines.append(
                f"  {probe.verdict.verdict:7} at discount {describe(probe.discount, up=name == 'high', digits=10)}"
            )
    data["exact"] = result.exact
    if result.exact is not None:
        lines.append(f"The verdict changes at exactly {exact_text(result.exact)}.")
    if args.certificate and result.certificate is None:
        notify("no exact threshold was proved, so --certificate wrote nothing; --certificates writes the ends' proofs")
    write_certificate(args, result.certificate, args.certificate)
    if result.holds is not None:
        data["holds"] = list(map(INTERVAL.write, result.holds))
        where = set_in_words(DISCOUNT, result.holds)
        lines.append(f"The claim holds if and only if {where}." if where else "The claim holds at no discount.")
    elif result.high is not None:
        lines.append(
            "The claim is monotone in the discount, so this is its only crossing."
            if result.monotone
            else "This is one crossing. Monotonicity is known only for exact equilibria of one state, with --average."
        )
    lines += [f"Stopped because {result.reason}."] if result.reason else []
    return answer(result.status, units, lines, data, result, units)
