"""`exactvsi check --verified` and `--coq`, for a certificate that the Python checker has found valid."""

from argparse import Namespace

from exactvsi.checker.certificate import Certificate
from exactvsi.checker.statements import statement_of
from exactvsi.presentation.cli.report import Exit, Report
from exactvsi.verified.development import development, save_development
from exactvsi.verified.running import Unfinished, verify
from exactvsi.verified.terms import NotCovered

PRINTED = 200  # joint actions, without --json


def taken_to_coq(args: Namespace, valid: Report, seconds: float | None) -> Report:
    certificate = valid.subject
    assert isinstance(certificate, Certificate)
    game, data, lines = statement_of(certificate).game, dict(valid.data), [valid.text]

    def not_verified(reason: str) -> Report:
        text = "\n".join([*lines, f"not verified: {reason}"])
        return Report(Exit.UNDECIDED, data | {"verified": False, "reason": reason}, text, certificate)

    try:
        if args.coq is not None:
            save_development(development(game, certificate), args.coq)
            data["coq"] = args.coq
            lines.append(f"The claim is stated in Claim.v, in {args.coq}. Run make there for Coq to check it.")
        if args.verified:
            found = verify(game, certificate, None if args.json else PRINTED, seconds)
            if not found.accepted:
                return not_verified("the checker that is proved in Coq refuses this certificate")
            data |= {"verified": True, "statement": found.statement}
            lines += ["verified by the checker that is proved in Coq, which read this:"]
            lines += [f"  {line}" for line in found.statement]
    except NotCovered as gap:
        return not_verified(f"the checker that is proved in Coq does not cover {gap}")
    except Unfinished as stop:
        return not_verified(f"the checker that is proved in Coq gave no verdict, as {stop}")
    return Report(Exit.OK, data, "\n".join(lines), certificate)
