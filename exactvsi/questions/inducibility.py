"""Whether some delta-equilibrium comes close to given values."""

from collections.abc import Mapping
from dataclasses import replace

from exactvsi.arithmetic.geometry.hulls import farthest_halfspace, nearest_mixture
from exactvsi.arithmetic.numbers import ONE, ZERO, Number, NumberLike, describe
from exactvsi.checker import Replay
from exactvsi.checker.attempts import replayed
from exactvsi.checker.certificate import Bound, Evidence
from exactvsi.checker.claims import Inducible, Tolerance
from exactvsi.checker.frame import Frame
from exactvsi.checker.statements import certified, statement_of
from exactvsi.checker.wording import unrounded
from exactvsi.errors import InputError, within
from exactvsi.model.arguments import remark_on_delta
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective, by_player
from exactvsi.model.policy import Policy
from exactvsi.policies.trimming import Rooted, trimmed
from exactvsi.policies.values import exact_evidence
from exactvsi.policies.witnesses import root_values, with_exact_values
from exactvsi.progress import Deadline, Listener, Run, Stuck
from exactvsi.questions.conclusions import nonnegative, shortened_slacks, tolerance_of
from exactvsi.questions.emptiness import Remainder
from exactvsi.questions.refinement import Refinement
from exactvsi.questions.results import Verdict
from exactvsi.search.layout.tables import ScaledGame

LONGEST_INEQUALITY = 120  # characters


def verify_inducible(
    game: Game,
    point: str | Mapping[str, NumberLike],
    *,
    epsilon: NumberLike = 0,
    delta: NumberLike = 0,
    slack: str = "unscaled",
    time_limit: float | None = None,
    progress: Listener | None = None,
    equilibrium: str = "correlated",
) -> Verdict:
    """Does some delta-equilibrium give each player named in `point` a value within `epsilon` of theirs?

    >>> from exactvsi import example
    >>> verify_inducible(example("cooperation"), "Row=3,Col=3").verdict
    'proved'
    """
    with within("the point"):
        values = dict(sorted(by_player(game, point).items()))
    remainder = Remainder(game := game.under(equilibrium), Objective.of(game))
    asked = values, nonnegative(epsilon, "epsilon"), tolerance_of(game, delta, slack)
    remark_on_delta(game, delta)
    with Deadline(time_limit).catching_interrupt() as deadline:
        verdict = remainder.answer(lambda left: _Question(left, *asked).decide(Run(deadline, progress)))
    return remainder.vacuous(Inducible(False, *asked)) if remainder.has_no_start else remainder.carried_back(verdict)


class _Question:
    def __init__(self, game: Game, point: Mapping[int, Number], epsilon: Number, tolerance: Tolerance) -> None:
        self.game, self.objective, self.epsilon, self.tolerance = game, Objective.of(game), epsilon, tolerance
        self.point, self.players, self.target = point, tuple(point), tuple(point.values())
        self.blank = Replay(game, self.objective, Evidence())
        self.nearest: Number | None = None  # the least distance of a delta-CE that has been proved

    def decide(self, run: Run) -> Verdict:
        if verdict := self._refute(Evidence()):
            return verdict
        if self.game.start in self.game.endings:
            return self._verdict(True, exact_evidence(Policy(self.game, (), {}), self.objective)) or self._undecided("")
        try:
            with run.deadline.enforced():
                return self._by_search(run)
        except (Stuck, InputError) as obstacle:  # the second, if a guess needs too large a field
            return self._undecided(str(obstacle))

    def _by_search(self, run: Run) -> Verdict:
        with Refinement(ScaledGame(self.game, self.objective), self.tolerance, run, self.players) as refinement:
            for level in refinement.levels():
                if verdict := self._refute(refinement.outer_evidence()):
                    return verdict
                for found in refinement.equilibria(level, self.players, exact_values=False):
                    if verdict := self._prove(found, run.deadline):
                        return verdict
                for evidence in refinement.exact_bounds(level, self.target):
                    if verdict := self._refute(evidence):
                        return verdict
        return self._refute(refinement.outer_evidence()) or self._undecided(refinement.reason)

    def _refute(self, evidence: Evidence | None) -> Verdict | None:
        if evidence is None:
            return None
        frame, start = Frame(self.game, self.objective, evidence.box), self.game.start
        facets = [index for bound in evidence.bounds for index in bound.cites]
        sides = [(evidence.cuts[index].direction, evidence.cuts[index].offset) for index in facets]
        for player in self.players:
            low, high = frame.box(player)[start]
            sides += [({player: -ONE}, -low), ({player: ONE}, high)]
        normals = [tuple(direction.get(player, ZERO) for player in self.players) for direction, _ in sides]
        weights = farthest_halfspace([(normal, limit) for normal, (_, limit) in zip(normals, sides)], self.target)
        direction = {
            p: sum((w * normal[k] for w, normal in zip(weights, normals)), ZERO) for k, p in enumerate(self.players)
        }
        if not any(direction.values()):
            return None
        bound = Bound(start, direction, {index: weight for index, weight in zip(facets, weights) if weight})
        return self._verdict(False, replace(evidence, bounds=[bound]))

    def _prove(self, found: Rooted, deadline: Deadline) -> Verdict | None:
        mixture, distance = nearest_mixture(root_values(found, self.players), self.target)
        start = {found.roots[position]: weight for position, weight in mixture.items()}
        evidence = trimmed(found._replace(roots=list(start)), start).evidence
        if verdict := self._verdict(True, evidence):
            return verdict
        replay = replayed(self.blank, evidence, lambda replay: replay.is_equilibrium(self.tolerance))
        if replay is None:
            return None
        error = replay.error(self.point)
        self.nearest = error if self.nearest is None else min(self.nearest, error)
        # The estimates' own error may be all that stands in the way.
        if error > distance and 2 * distance - error <= self.epsilon:
            exact = with_exact_values(found, self.objective, deadline)
            return None if exact is None else self._prove(exact, deadline)
        return None

    def _verdict(self, holds: bool, evidence: Evidence) -> Verdict | None:
        claim = Inducible(holds, self.point, self.epsilon, self.tolerance)
        replay = replayed(self.blank, evidence, lambda replay: bool(certified(replay, claim)))
        if replay is None:
            return None
        reason = statement_of(certificate := certified(replay, claim)).sentence
        found = Verdict("proved" if holds else "refuted", reason, self.objective.name, certificate)
        if holds:
            plain, conditional = shortened_slacks(replay, self.tolerance)
            return replace(found, policy=evidence.policy, slack=plain, conditional_slack=conditional)
        ((weights, limit),) = replay.halfspaces(self.game.start, self.tolerance)
        terms = (f"{unrounded(weight)} {self.game.players[player]}" for player, weight in weights.items())
        if len(side := " + ".join(terms).replace("+ -", "- ")) > LONGEST_INEQUALITY:
            return replace(found, reason=f"{reason} The certificate holds an inequality that shuts the point out.")
        return replace(found, reason=f"{reason} They all have {side} <= {describe(limit, up=True, digits=12)}.")

    def _undecided(self, reason: str) -> Verdict:
        near = "" if self.nearest is None else f"One comes within {describe(self.nearest, up=True, digits=3)}. "
        return Verdict("undecided", f"{near}The search stopped because {reason}.", self.objective.name)
