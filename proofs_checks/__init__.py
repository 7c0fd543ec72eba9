"""A check in exact arithmetic for every statement of the paper. `exactvsi lemmas` runs them all.

`proofs_checks.strategies` generates games and value sets for conjectures of your own.
"""

from proofs_checks.runner import STATEMENTS, Result, check_statement
from proofs_checks.statement import Options

__all__ = ["STATEMENTS", "Options", "Result", "check_statement"]
