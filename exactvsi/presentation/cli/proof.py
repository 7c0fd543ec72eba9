"""`--proof`, for every command that has a certificate."""

from argparse import Namespace

import exactvsi
from exactvsi.checker.certificate import Certificate
from exactvsi.errors import notify
from exactvsi.presentation.cli.options import require_outputs
from exactvsi.presentation.cli.report import File, Report
from exactvsi.presentation.proofs.writing import proof_ending

_FILES = ("game", "policy", "sets", "certificate", "output", "save_policy", "table", "plot", "merge")


def require_proof_file(args: Namespace) -> None:
    proof_ending(args.proof)
    others = [getattr(args, name, None) for name in _FILES] + (getattr(args, "certificates", None) or [])
    require_outputs([args.proof], [], beside_answer=True, apart_from=others)


def proof_file(args: Namespace, report: Report) -> File:
    def write(path: str) -> None:
        subject = report.subject
        if (
            certificate := subject if isinstance(subject, Certificate) else getattr(subject, "certificate", None)
        ) is None:
            notify(f"this answer has no certificate, so there is no proof to write to {path}")
            return
        proof = exactvsi.written_proof(certificate, kept_in=args.certificate)
        proof.save(path)
        if not proof.complete:
            kept = f"in {args.certificate}" if args.certificate else "in the certificate, which --certificate writes"
            notify(f"{path} only summarises a part of the proof; the rest is {kept}")

    return args.proof, write
