"""A pytest plugin that puts each claim or bound which a test asks of the Python checker to the proved one too."""

from collections import Counter

import pytest
from flint import fmpq

from exactvsi import InvalidCertificate
from exactvsi.checker.certificate import Certificate
from exactvsi.checker.claims import EXACT, AtMost
from exactvsi.checker.replay import Replay
from exactvsi.verified.running import Unfinished, verify
from exactvsi.verified.terms import NotCovered

HUGE = fmpq(10**50)
verdicts = Counter()


def compare(replay, claim, failure=None):
    certificate = Certificate.about(replay.game, replay.objective, claim, replay.evidence)
    try:
        accepted = verify(replay.game, certificate, most=0).accepted
    except (InvalidCertificate, Unfinished):  # the program cannot even read a negative index
        accepted = False
    except NotCovered:
        return
    if accepted != (failure is None):
        pytest.fail(f"the checkers disagree on {claim}: Python says {failure or 'valid'}")
    verdicts[accepted] += 1


@pytest.fixture(autouse=True)
def both_checkers(monkeypatch):
    confirm, halfspaces = Replay.confirm, Replay.halfspaces

    def confirming(replay, claim):
        try:
            confirm(replay, claim)
        except InvalidCertificate as failure:
            compare(replay, claim, failure)
            raise
        compare(replay, claim)

    def bounding(replay, state, tolerance=EXACT):
        if state != replay.game.start:
            return halfspaces(replay, state, tolerance)
        try:
            found = halfspaces(replay, state, tolerance)
        except InvalidCertificate as failure:
            compare(replay, AtMost(True, HUGE, tolerance), failure)
            raise
        limits = [limit for weights, limit in found if weights == replay.objective.weights]
        compare(replay, AtMost(True, min([HUGE, *limits]), tolerance))
        return found

    monkeypatch.setattr(Replay, "confirm", confirming)
    monkeypatch.setattr(Replay, "halfspaces", bounding)


def pytest_terminal_summary(terminalreporter):
    terminalreporter.write_line(f"both checkers: {verdicts[True]} accepted, {verdicts[False]} refused")
