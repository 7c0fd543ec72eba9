"""`solve` for positive epsilon and delta: refine until the float policy meets both, then have it checked."""

from dataclasses import replace

import numpy as np

from exactvsi.arithmetic.arrays import Floats
from exactvsi.arithmetic.numbers import Number, rational
from exactvsi.bounds.rounded_cuts import outer_evidence
from exactvsi.checker import Replay
from exactvsi.checker.attempts import replayed
from exactvsi.checker.certificate import Evidence
from exactvsi.checker.claims import Tolerance
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.policies.simplifying import simplified
from exactvsi.progress import Run, Stuck
from exactvsi.questions.conclusions import solution
from exactvsi.questions.results import Solution
from exactvsi.search.candidate import Candidate
from exactvsi.search.driver import Search
from exactvsi.search.engine import Imprecise
from exactvsi.search.tables import ScaledGame

# The shares of epsilon and delta that the floats may use, try after try; the rest is for rounding.
SHARES = (0.95, 0.7, 0.3)


def approximately(
    game: Game, objective: Objective, epsilon: Number, tolerance: Tolerance, run: Run
) -> tuple[Solution, bool]:
    """The solution, and whether it was floating point that kept it from being solved."""
    scaled, blank = ScaledGame(game, objective), Replay(game, objective, Evidence())
    best = solution(blank, epsilon, tolerance)
    for attempt, share in enumerate(SHARES):
        search, failure = None, None
        try:
            allowed = np.maximum(scaled.scale(tolerance.delta) * share, 1e-300)
            allowed[-1] = max(scaled.scale(epsilon)[-1] * share, 1e-300)
            search = Search(scaled, run._replace(seed=run.seed + attempt), allowed, conditional=tolerance.conditional)
            _refine(search, epsilon * rational(share), allowed, tolerance.conditional)
        except Stuck as stuck:
            failure = stuck
        reason = str(failure or "rounding errors spoiled the proof")
        replay = None if search is None else _checked(search, blank)
        if replay is not None:
            found = solution(simplified(replay, tolerance), epsilon, tolerance, reason)
            best = found if found.policy is not None or best.policy is None else best
        best = replace(best, reason=reason if best.reason else "", history=tuple(search.history if search else ()))
        if best.status == "solved" or (failure is not None and not isinstance(failure, Imprecise)):
            return best, False
    return best, True


def _refine(search: Search, epsilon: Number, allowed: Floats, conditional: bool) -> None:
    gap = max(float(min(epsilon / search.plan.unit, rational(1e30))), 1e-300)

    def measure(candidate: Candidate) -> tuple[float, Floats]:
        slacks = np.zeros(len(allowed))
        slacks[candidate.choosers] = [candidate.slack(agent, conditional) for agent in candidate.choosers]
        return search.gap(candidate) / gap, slacks / allowed

    search.refine(measure)


def _checked(search: Search, blank: Replay) -> Replay | None:
    """With the cuts if the checker accepts them, and otherwise with the box alone."""
    scaled, outer = search.scaled, outer_evidence(search)
    plays = Evidence() if search.candidate is None else search.candidate.evidence([scaled.coordinates - 1])
    both = replace(plays, box=outer.box, cuts=outer.cuts, bounds=outer.bounds)
    for evidence in (both, replace(plays, box=outer.box)):
        if replay := replayed(blank, evidence, lambda replay: replay.upper() is not None):
            return replay
    return None
