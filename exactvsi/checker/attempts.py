"""Putting untrusted evidence to the checker, for which a refusal is an answer and not an error."""

from collections.abc import Callable

from exactvsi.checker import Replay
from exactvsi.checker.certificate import Evidence
from exactvsi.errors import InputError, InvalidCertificate


def replayed(earlier: Replay, evidence: Evidence | None, test: Callable[[Replay], bool]) -> Replay | None:
    """The replay of other evidence about the same game, if the checker accepts what `test` asks and it is content."""
    try:
        replay = None if evidence is None else earlier if evidence is earlier.evidence else earlier.revised(evidence)
        return replay if replay is not None and test(replay) else None
    except (InvalidCertificate, InputError):  # the second, if a guess needs too large a field
        return None
