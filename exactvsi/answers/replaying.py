"""Putting untrusted evidence to the checker, for which a refusal is an answer and not an error."""

from collections.abc import Callable

from exactvsi.certificate import Evidence
from exactvsi.checker import Replay
from exactvsi.errors import InputError, InvalidCertificate
from exactvsi.game import Game
from exactvsi.objective import Objective


def replayed(
    game: Game, objective: Objective, evidence: Evidence | None, test: Callable[[Replay], bool]
) -> Replay | None:
    """The replay of the evidence, if the checker accepts what `test` asks of it and `test` is content."""
    try:
        replay = None if evidence is None else Replay(game, objective, evidence)
        return replay if replay is not None and test(replay) else None
    except (InvalidCertificate, InputError):  # the second, if a guess needs too large a field
        return None
