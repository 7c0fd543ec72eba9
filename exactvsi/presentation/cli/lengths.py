"""`exactvsi threshold --vary`, for a symbol other than the discount factor."""

from argparse import Namespace
from typing import Any

import exactvsi
from exactvsi.checker.wording import setting
from exactvsi.errors import InputError
from exactvsi.policies.strategy_names import assigned_names, shared_name
from exactvsi.presentation.cli import conditions
from exactvsi.presentation.cli.options import caveats, certificate_file, given, require_outputs
from exactvsi.presentation.cli.reading import read_game
from exactvsi.presentation.cli.report import Report, answer

_DEFAULTS = {"between": ["0", "0.999"], "width": "1e-6", "delta": "0"}


def against_a_letter(args: Namespace) -> Report:
    is_length = any(
        name.rpartition("=")[2].startswith("punish-for:") and name.endswith(f":{args.vary}")
        for name in args.strategy or ()
    )
    unused = (
        "at_most",
        "inducible",
        "epsilon",
        "certificates",
        "minimize",
        "subject_to",
        *_DEFAULTS,
        *["at_least", "policy"] * is_length,
    )
    for name in (name for name in unused if getattr(args, name) != _DEFAULTS.get(name)):
        raise InputError(f"--{name.replace('_', '-')} does not go with --vary {args.vary}")
    if not is_length:  # the exact set of its values says more than a bracket
        args.assume = None
        return conditions.execute(args)
    if args.latex:
        raise InputError(f"--latex does not go with --vary {args.vary}")
    game = read_game(args, symbolic=True)
    if shared_name(game, assigned_names(game, list(dict.fromkeys(args.strategy)))) != f"punish-for:{args.vary}":
        raise InputError(f"--vary {args.vary} needs all agents to follow punish-for:{args.vary}")
    if args.vary in (*game.parameters, *game.assigned):
        raise InputError(f"{args.vary} is a parameter already; give the length another letter, and no value", "--vary")
    require_outputs([args.certificate], [args.game], beside_answer=True)
    found = exactvsi.least_punishment(
        game, **given(args, "cooperate", "defect", "trigger", "on_path", "time_limit", "equilibrium")
    )
    data: dict[str, Any] = {"status": found.status, "statement": found.statement, "equilibrium": args.equilibrium}
    data |= {"least": found.least, "caveats": caveats(found.certificate)} if found.status == "solved" else {}
    report = answer(found.status, setting(game, None), [found.statement], data, found, "")
    return report.writing(certificate_file(args, found.certificate, args.certificate))
