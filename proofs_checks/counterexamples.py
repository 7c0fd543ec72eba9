"""The statements about the paper's two hard games: the irrational one, and the one made from a formula."""

from proofs_checks.gap_sat import INAPPROXIMABILITY
from proofs_checks.irrationality import IRRATIONAL, LEAST_VALUES

STATEMENTS = (IRRATIONAL, LEAST_VALUES, INAPPROXIMABILITY)
