"""A pytest plugin that puts each question which a test asks of the Python checker to the proved checker too."""

import re
from collections import Counter

import pytest
from flint import fmpq

from exactvsi import InvalidCertificate
from exactvsi.checker.certificate import Certificate
from exactvsi.checker.claims import EXACT, AtMost
from exactvsi.checker.replay import Replay
from exactvsi.verified.running import Unfinished, verify
from exactvsi.verified.terms import NotCovered

HAIR, HUGE = fmpq(1, 10**50), fmpq(10**50)
FORMALITIES = re.compile("XXXX")
counts = Counter()


def is_accepted(replay, claim):
    """None where the proved checker has no rule."""
    try:
        return verify(replay.game, Certificate.about(replay.game, replay.objective, claim, replay.evidence), 0).accepted
    except (InvalidCertificate, Unfinished):  # the program cannot even read a negative index
        return False
    except NotCovered:
        return None


def compare(replay, claim, failure):
    import os
    try:
        accepted = is_accepted(replay, claim)
    except Exception as e:
        accepted=repr(e)
    if accepted is None:
        return
    counts["refused" if failure else "accepted"]+=1
    if accepted != (not failure):
        open("/tmp/cb/dis","a").write(f"{os.environ.get('PYTEST_CURRENT_TEST','')[:130]} | {claim.kind} coq={accepted} py={failure}\n")


@pytest.fixture(autouse=True)
def both_checkers(monkeypatch):
    confirm, halfspaces = Replay.confirm, Replay.halfspaces

    def confirming(replay, claim):
        try:
            confirm(replay, claim)
        except InvalidCertificate as failure:
            compare(replay, claim, str(failure))
            raise
        compare(replay, claim, None)

    def bounding(replay, state, tolerance=EXACT):
        try:
            found = halfspaces(replay, state, tolerance)
        except InvalidCertificate as failure:
            if state == replay.game.start:
                compare(replay, AtMost(True, HUGE, tolerance), str(failure))
            raise
        limits = [limit for weights, limit in found if weights == replay.objective.weights]
        compare(replay, AtMost(True, min([HUGE, *limits]) if state == replay.game.start else HUGE, tolerance), None)
        return found

    monkeypatch.setattr(Replay, "confirm", confirming)
    monkeypatch.setattr(Replay, "halfspaces", bounding)


def pytest_terminal_summary(terminalreporter):
    terminalreporter.write_line(f"both checkers: {counts['accepted']} accepted, {counts['refused']} refused")
