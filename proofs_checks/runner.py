"""Every statement, in the paper's order, and how to reach its verdict."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from exactvsi.errors import unknown
from proofs_checks import convergence, exact_map, gap_sat, grid_map, irrationality, turn_based
from proofs_checks.statement import Check, Finding, ForAllGames, NotApplicable, Options, Statement, run_checks

Verdict = Literal["holds", "fails"]

_ORDER = """
    prp:irrational thm:inapproximability prp:V-star prp:Phi-fixed-point lmm:Phi-properties lmm:Phi-monotonicity
    lmm:nested-sets thm:Phi-converge lmm:xPhi-Phi crl:approx-fixed prp:eps-neigh-inducible lmm:eps-neigh-inducible-alg
    prp:alg-iteration-output lmm:compute-inducibility thm:main-alg lmm:tPhi-termination
    prp:eps-neigh-inducible-turn-based thm:main-alg-c-turn sec:conclusion lmm:min-spi
"""
_DECLARED = [irrationality.IRRATIONAL, irrationality.LEAST_VALUES, gap_sat.INAPPROXIMABILITY]
_DECLARED += [statement for module in (exact_map, convergence, grid_map, turn_based) for statement in module.STATEMENTS]
STATEMENTS = {found.label: found for found in sorted(_DECLARED, key=lambda found: _ORDER.split().index(found.label))}


@dataclass(frozen=True)
class Result:
    """What the checks found. "Holds" means that they found no counterexample.

    If `is_stock`, a game was given, but the statement as printed was examined on the suite's own cases and not on it.
    """

    statement: Statement
    printed: Finding
    repair: Finding | None
    is_stock: bool = False

    @property
    def as_printed(self) -> Verdict:
        return _verdict(self.printed)

    @property
    def repaired(self) -> Verdict | None:
        return None if self.repair is None else _verdict(self.repair)

    @property
    def final(self) -> Finding:
        """The finding for the statement as it should read: repaired, if it has a repair."""
        return self.repair or self.printed


def select(labels: Iterable[str] = ()) -> list[Statement]:
    """The statements with these labels, or all of them."""
    chosen = dict.fromkeys(labels)
    for label in chosen:
        if label not in STATEMENTS:
            raise unknown("statement", label, STATEMENTS)
    return [STATEMENTS[label] for label in chosen or STATEMENTS]


def check_statement(statement: Statement | str, options: Options | None = None) -> Result:
    """Check a statement as printed, then as repaired. Raises `NotApplicable` if it cannot examine `options.game`.

    >>> check_statement("lmm:Phi-monotonicity", Options(examples=3)).as_printed
    'holds'
    """
    statement, options = select([statement])[0] if isinstance(statement, str) else statement, options or Options()
    printed, repaired = statement.printed, None if statement.repair is None else statement.repair.checks
    if options.game is not None:
        if not _on_games(repaired or printed):
            raise NotApplicable("it is about particular games")
        # A statement that is false as printed stays false, so its own witness is still computed.
        printed, repaired = _on_games(printed) or printed, repaired and _on_games(repaired)
    findings = run_checks(printed, options), None if repaired is None else run_checks(repaired, options)
    return Result(statement, *findings, options.game is not None and not _on_games(printed))


def _on_games(checks: Sequence[Check]) -> list[Check]:
    return [check for check in checks if isinstance(check, ForAllGames)]


def _verdict(finding: Finding) -> Verdict:
    return "holds" if finding.witness is None else "fails"
