"""Putting untrusted evidence to the checker, for which a refusal is an answer and not an error."""

import logging
from collections.abc import Callable
from typing import NamedTuple

from exactvsi.checker.certificate import Evidence
from exactvsi.checker.replay import Replay
from exactvsi.errors import InputError, InvalidCertificate
from exactvsi.progress import log


class Guess(NamedTuple):
    """Evidence that may well be wrong. Any other that the checker rejects points to a fault in what made it."""

    evidence: Evidence


Offer = Evidence | Guess | None


def offered(offer: Offer) -> Evidence | None:
    return offer.evidence if isinstance(offer, Guess) else offer


def replayed(earlier: Replay, offer: Offer, test: Callable[[Replay], bool]) -> Replay | None:
    """The replay of other evidence about the same game, if the checker accepts what `test` asks and it is content."""
    if (evidence := offered(offer)) is None:
        return None
    try:
        replay = earlier if evidence is earlier.evidence else earlier.revised(evidence)
        return replay if test(replay) else None
    except (InvalidCertificate, InputError) as failure:  # the second, if a guess needs too large a field
        level, kind = (logging.INFO, "a guess") if isinstance(offer, Guess) else (logging.WARNING, "evidence")
        log.log(level, "the checker rejected %s: %s", kind, failure)
        return None
